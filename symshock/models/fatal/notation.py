"""How the family's quantities are written."""

from __future__ import annotations

from collections.abc import Sequence

import sympy

from symshock.core.symbols import symbol
from symshock.models.fatal.spec import FatalShockSpec
from symshock.records import Notation

_MOST_LISTED = 5


def applied(text: str, latex: str, letter: str, first: int, last: int) -> Notation:
    """A function of the variables from `first` to `last`."""
    numbers = range(first, last + 1)
    shown = [str(each) for each in numbers] if len(numbers) <= _MOST_LISTED else [str(first), "", str(last)]
    plain = ", ".join(letter + each if each else "..." for each in shown)
    typeset = ", ".join(f"{letter}_{{{each}}}" if each else r"\dots" for each in shown)
    return Notation(f"{text}({plain})", f"{latex}({typeset})")


def joint(letter: str, spec: FatalShockSpec) -> Notation:
    return applied(letter, letter, "x", 1, len(spec.components))


def subset(numbers: Sequence[int]) -> Notation:
    inside = ",".join(map(str, numbers))
    return Notation(f"{{{inside}}}", rf"\{{{inside}\}}" if numbers else r"\varnothing")


def piece(numbers: Sequence[int], count: int) -> Notation:
    name = subset(numbers)
    return applied(f"p_{name.text}", f"p_{{{name.latex}}}", "z", int(not numbers), count - len(numbers))


def mass(numbers: Sequence[int]) -> Notation:
    name = subset(numbers)
    return Notation(f"P(A({name.text}))", f"P(A({name.latex}))")


def marginal(i: int) -> Notation:
    return Notation(f"P(Y{i} > t)", f"P(Y_{{{i}}} > t)")


def tie(spec: FatalShockSpec, i: int, j: int) -> Notation:
    letter = "Y" if spec.latent_times[i].is_reached_with(spec.latent_times[j]) else "U"
    return Notation(f"P({letter}{i} = {letter}{j})", f"P({letter}_{{{i}}} = {letter}_{{{j}}})")


def pair(operator: str, i: int, j: int) -> Notation:
    return Notation(f"{operator}[Y{i}, Y{j}]", rf"\operatorname{{{operator}}}[Y_{{{i}}}, Y_{{{j}}}]")


def mean(function: sympy.Expr, spec: FatalShockSpec) -> Notation:
    from symshock.render import latex, text

    lifetimes = function.xreplace({each.x: symbol(f"Y{each.number}") for each in spec.components})
    return Notation(f"E[{text.expression(lifetimes)}]", rf"\mathbb{{E}}\left[{latex.expression(lifetimes)}\right]")
