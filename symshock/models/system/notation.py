"""How the family's quantities are written. Components are counted from 0, and written from 1."""

from __future__ import annotations

from symshock.records import Notation

FAILURE_TO_CLOSE = Notation("F_close(t)", r"F_{\mathrm{close}}(t)")
FAILURE_TO_OPEN = Notation("F_open(t)", r"F_{\mathrm{open}}(t)")
LOWER_BOUND = Notation("R_lower(t)", r"R_{\mathrm{lower}}(t)")
UPPER_BOUND = Notation("R_upper(t)", r"R_{\mathrm{upper}}(t)")


def of_component(letter: str, index: int) -> Notation:
    return Notation(f"{letter}_{index + 1}(t)", f"{letter}_{{{index + 1}}}(t)")


def signature(index: int) -> Notation:
    return Notation(f"s_{index + 1}", f"s_{{{index + 1}}}")


def importance(measure: str, index: int) -> Notation:
    return Notation(f"I_{measure}({index + 1})", f"I_{measure}({index + 1})")
