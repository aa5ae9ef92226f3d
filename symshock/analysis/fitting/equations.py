"""The log-likelihood and the score equations as formulas, with sums over the data."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import sympy
from sympy.core.function import AppliedUndef

from symshock.analysis.fitting.likelihood import Role
from symshock.analysis.fitting.summand import TIME
from symshock.core.substitution import nodes
from symshock.core.symbols import fresh, is_named, named
from symshock.core.theorem import theorem
from symshock.records import Notation, Step
from symshock.render import latex, text
from symshock.symbolic import steps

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


@theorem("likelihood", "the rows are independent")
def log_likelihood(summands: Sequence[Summand], data: Sequence[sympy.Expr]) -> sympy.Expr:
    return sympy.Add(*(_sum(each.expr, datum, each.size) for each, datum in zip(summands, data, strict=True)))


@theorem("score")
def score(log_likelihood: sympy.Expr, parameter: sympy.Symbol) -> sympy.Expr:
    return sympy.Derivative(log_likelihood, parameter)


def equations(summands: Sequence[Summand], parameters: Sequence[sympy.Symbol]) -> tuple[Step, ...]:
    index = fresh("r", *parameters, integer=True, positive=True)
    data = tuple(named(name, index) for name in _names(summands))
    written = Notation("log L", r"\ln L", named("logL", *parameters, latex=r"\ln L"))
    general = steps.applied(log_likelihood, _LEGEND, written, tuple(summands), data)
    return general, *(_score(general, parameter) for parameter in parameters)


def _score(likelihood: Step, parameter: sympy.Symbol) -> Step:
    written = Notation(
        f"d log L/d {text.expression(parameter)}",
        rf"\frac{{\partial \ln L}}{{\partial {latex.expression(parameter)}}}",
    )
    general = steps.applied(score, "The score is the slope of the log-likelihood.", written, likelihood, parameter)
    return steps.evaluated(general, _differentiated, "score", "Differentiate. At a regular estimate this is 0.")


def _differentiated(formula: sympy.Expr) -> sympy.Expr:
    def gathered(total: sympy.Sum) -> sympy.Expr:
        index, first, count = total.limits[-1]
        term = total.func(total.function, *total.limits[:-1]) if total.limits[1:] else total.function
        datum = next((each for each in nodes(term, AppliedUndef) if is_named(each) and each.args == (index,)), None)
        if datum is None:
            return total if term.has(index) else term * (count - first + 1)
        return _sum(sympy.powsimp(term.xreplace({datum: TIME})), datum, count)

    slopes = {each: each.expr.diff(*each.variables) for each in nodes(formula, sympy.Derivative)}
    found = formula.xreplace(slopes)
    return found.xreplace({each: gathered(each) for each in nodes(found, sympy.Sum)})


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
