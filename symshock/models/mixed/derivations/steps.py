"""Intermediate results with the steps that led to them."""

from __future__ import annotations

from dataclasses import dataclass

import sympy

from symshock.core.records import Derivation, Notation, Step


@dataclass(frozen=True)
class Derived:
    expr: sympy.Expr
    steps: tuple[Step, ...] = ()


def derivation(*parts: Derived | Step) -> Derivation:
    """The steps of all the parts in order. A step that several of them need is shown once."""
    steps = (step for part in parts for step in (part.steps if isinstance(part, Derived) else (part,)))
    return Derivation(tuple(dict.fromkeys(steps)))


def derived(expr: sympy.Expr, *parts: Derived | Step) -> Derived:
    return Derived(expr, derivation(*parts).steps)


def stated(step: Step, *before: Derived | Step) -> Derived:
    """The result of `step`, which follows the others."""
    return derived(step.result, *before, step)


def written(name: str, arguments: str, latex: str = "") -> Notation:
    return Notation(f"{name}({arguments})", f"{latex or name}({arguments})")


def mercier_pham(place: str) -> str:
    return f"Mercier and Pham (2016), {place}"


def cha_mi(place: str) -> str:
    return f"Cha and Mi (2007), {place}"
