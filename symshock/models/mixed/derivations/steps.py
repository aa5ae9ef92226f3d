"""Intermediate results with the steps that led to them."""

from __future__ import annotations

from dataclasses import dataclass

import sympy

from symshock.records import Condition, Derivation, Notation, Step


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


def substitution(notation: Notation, result: sympy.Expr, conditions: tuple[Condition, ...] = ()) -> Step:
    return Step("substitution", "Substitute the results above.", notation, result, conditions)
