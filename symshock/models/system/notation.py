"""How the family's quantities are written. Components are counted from 0, and written from 1."""

from __future__ import annotations

from symshock.core.records import Notation

FAILURE_TO_CLOSE = Notation("F_close(t)", r"F_{\mathrm{close}}(t)")
FAILURE_TO_OPEN = Notation("F_open(t)", r"F_{\mathrm{open}}(t)")
LOWER_BOUND = Notation("R_lower(t)", r"R_{\mathrm{lower}}(t)")
UPPER_BOUND = Notation("R_upper(t)", r"R_{\mathrm{upper}}(t)")
DENOMINATOR = Notation("D(t)", "D(t)")
LIKELIHOOD = Notation("L(t)", "L(t)")
LIKELIHOOD_MEAN = Notation("E[L(t)]", r"\mathbb{E}[L(t)]")
LIKELIHOOD_LIMIT = Notation("E[L(oo)]", r"\mathbb{E}[L(\infty)]")


def of_component(letter: str, index: int) -> Notation:
    return Notation(f"{letter}_{index + 1}(t)", f"{letter}_{{{index + 1}}}(t)")


def signature(index: int) -> Notation:
    return Notation(f"s_{index + 1}", f"s_{{{index + 1}}}")


def birnbaum(index: int) -> Notation:
    return of_component("B", index)


def importance(measure: str, index: int) -> Notation:
    return Notation(f"I_{measure}({index + 1})", f"I_{measure}({index + 1})")


def weight(index: int) -> Notation:
    return Notation(f"alpha_{index + 1}(t)", rf"\alpha_{{{index + 1}}}(t)")


def transformed(index: int | None) -> Notation:
    if index is None:
        return Notation("sum of Astar_l(t)", r"\sum_l A^{*}_{l}(t)")
    return Notation(f"Astar_{index + 1}(t)", f"A^{{*}}_{{{index + 1}}}(t)")


def q_reliability(index: int | None) -> Notation:
    if index is None:
        return Notation("Q(min T_l > t)", r"Q(\min_l T_l > t)")
    return Notation(f"Q(T_{index + 1} > t)", f"Q(T_{{{index + 1}}} > t)")
