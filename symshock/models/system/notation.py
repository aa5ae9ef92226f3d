"""How the family's quantities are written. Components are counted from 0, and written from 1."""

from __future__ import annotations

import re
from collections.abc import Iterable

import sympy
from sympy.core.function import AppliedUndef

from symshock.core.symbols import named, t
from symshock.records import Notation

FAILURE_TO_CLOSE = Notation("F_close(t)", r"F_{\mathrm{close}}(t)")
FAILURE_TO_OPEN = Notation("F_open(t)", r"F_{\mathrm{open}}(t)")
DUAL_RELIABILITY = Notation("R_dual(t)", r"R_{\mathrm{dual}}(t)", named("R_dual", t, latex=r"R_{\mathrm{dual}}"))
LOWER_BOUND = Notation("R_lower(t)", r"R_{\mathrm{lower}}(t)")
UPPER_BOUND = Notation("R_upper(t)", r"R_{\mathrm{upper}}(t)")
_COMPONENT_LETTERS = frozenset("ABKPS")
"""Those that a system gives to its components, and that mean something else in a model."""


def of_component(letter: str, index: int) -> Notation:
    return Notation(f"{letter}_{index + 1}(t)", f"{letter}_{{{index + 1}}}(t)", named(f"{letter}_{index + 1}", t))


def numbered(own: Notation, index: int) -> Notation | None:
    """A name in a component's own derivation, with the component's number: a₂(t), or J⁽²⁾ₜ(s) if it has a subscript."""
    term, (head, bracket, arguments) = own.term, own.latex.partition("(")
    if not isinstance(term, AppliedUndef) or not own.text.startswith(term.name) or re.search(r"\^|\\left", head):
        return None
    if "_" in head or term.name in _COMPONENT_LETTERS:
        name, mark = f"{term.name}^({index + 1})", f"^{{({index + 1})}}"
    else:
        name, mark = f"{term.name}_{index + 1}", f"_{{{index + 1}}}"
    latex = (head.rpartition("_")[0] if term.indices else head) + mark
    new = named(name, *term.args, indices=term.indices, latex=latex)
    return Notation(name + own.text.removeprefix(term.name), head + mark + bracket + arguments, new)


def state(failed: Iterable[int]) -> Notation:
    numbers = [str(each + 1) for each in sorted(failed)] or ["0"]
    text, latex = f"P_{'_'.join(numbers)}", f"P_{{{','.join(numbers)}}}"
    return Notation(f"{text}(t)", f"{latex}(t)", named(text, t, latex=latex))


def initial_vector(states: int) -> Notation:
    return Notation("beta", r"\boldsymbol{\beta}", sympy.MatrixSymbol("beta", 1, states))


def generator(states: int) -> Notation:
    return Notation("G", r"\mathbf{G}", sympy.MatrixSymbol("G", states, states))


def working_states(failed: int) -> Notation:
    return Notation(f"N_{failed}", f"N_{{{failed}}}")


def signature(index: int) -> Notation:
    return Notation(f"s_{index + 1}", f"s_{{{index + 1}}}")


def importance(measure: str, index: int) -> Notation:
    return Notation(f"I_{measure}({index + 1})", f"I_{measure}({index + 1})")
