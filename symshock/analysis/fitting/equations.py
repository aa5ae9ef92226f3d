"""The log-likelihood and the score equations as formulas, with sums over the data."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import sympy

from symshock.analysis.fitting.likelihood import Role
from symshock.analysis.fitting.summand import TIME
from symshock.core.symbols import fresh, named
from symshock.records import Notation, Step
from symshock.render import latex, text

_LETTERS = {"exposure": "x", "earlier": "e", "last": "u"}
_SHOCK_LETTERS = {"exposure": "z", "last": "w"}
_LEGEND = (
    "Take the logarithm of the unified density, and add up the rows. Of component i, x_i runs over the lifetimes, e_i "
    "over those that another outlived, and u_i over those that were last alone. Of the greatest standardised "
    "lifetimes, z runs over all, and w over the tied ones. Times before a support begins are left out."
)


class Summand(NamedTuple):
    """A contribution to the likelihood without its data."""

    number: int
    role: Role
    expr: sympy.Expr
    size: int


def equations(summands: Sequence[Summand], parameters: Sequence[sympy.Symbol]) -> tuple[Step, ...]:
    index, names = fresh("r", *parameters, integer=True, positive=True), _names(summands)

    def summed(exprs: Sequence[sympy.Expr]) -> sympy.Expr:
        triples = zip(exprs, names, summands, strict=True)
        return sympy.Add(*(_sum(expr, named(name, index), summand.size) for expr, name, summand in triples))

    steps = [Step("likelihood", _LEGEND, Notation("log L", r"\ln L"), summed([each.expr for each in summands]))]
    for parameter in parameters:
        written = Notation(
            f"d log L/d {text.expression(parameter)}",
            rf"\frac{{\partial \ln L}}{{\partial {latex.expression(parameter)}}}",
        )
        score = summed([sympy.powsimp(each.expr.diff(parameter)) for each in summands])
        steps.append(Step("score", "Differentiate. At a regular estimate this is 0.", written, score))
    return tuple(steps)


def _names(summands: Sequence[Summand]) -> list[str]:
    """A second subscript tells apart the last failures that only one of the two causes explains."""
    seen, names = Counter[str](), []
    for each in summands:
        name = f"{_LETTERS[each.role]}_{each.number}" if each.number else _SHOCK_LETTERS[each.role]
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name}_{seen[name]}")
    return names


def _sum(expr: sympy.Expr, datum: sympy.Expr, count: int) -> sympy.Expr:
    """What does not depend on the data is taken out of the sum."""
    total = sympy.S.Zero
    for addend in sympy.Add.make_args(expr):
        constant, rest = addend.as_independent(TIME, as_Add=False)
        over = (*datum.args, 1, count)
        total += constant * (sympy.Sum(rest.xreplace({TIME: datum}), over) if rest.has(TIME) else count * rest)
    return total
