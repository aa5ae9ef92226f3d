"""How the transform's quantities are written. Components are counted from 0, and written from 1."""

from __future__ import annotations

import sympy

from symshock.core.symbols import named, symbol, t
from symshock.records import Notation

DENOMINATOR = Notation("D(t)", "D(t)", named("D", t))
LIKELIHOOD = Notation("L(t)", "L(t)")
LIKELIHOOD_MEAN = Notation("E[L(t)]", r"\mathbb{E}[L(t)]")
LIKELIHOOD_LIMIT = Notation("E[L(oo)]", r"\mathbb{E}[L(\infty)]")


def failure_times(size: int) -> list[sympy.Symbol]:
    return [symbol(f"x{index + 1}") for index in range(size)]


def weight(index: int) -> Notation:
    return Notation(f"alpha_{index + 1}(t)", rf"\alpha_{{{index + 1}}}(t)", named(f"alpha_{index + 1}", t))


def transformed(index: int | None) -> Notation:
    if index is None:
        return Notation("sum of Astar_l(t)", r"\sum_l A^{*}_{l}(t)")
    return Notation(f"Astar_{index + 1}(t)", f"A^{{*}}_{{{index + 1}}}(t)")


def q_reliability(index: int | None) -> Notation:
    if index is None:
        return Notation("Q(min T_l > t)", r"Q(\min_l T_l > t)")
    return Notation(f"Q(T_{index + 1} > t)", f"Q(T_{{{index + 1}}} > t)")
