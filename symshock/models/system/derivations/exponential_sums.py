"""Sums of exponentials, and the closed forms that they give for independent exponential components."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import sympy

from symshock.core.symbols import t
from symshock.core.work import checkpoint
from symshock.formula.specification import per_spec
from symshock.models.structure import ComponentReliabilities, Structure
from symshock.models.system.spec import SystemSpec
from symshock.symbolic import tidy

_MOST_PRODUCTS = 200_000
Term = tuple[tuple[sympy.Expr, int], sympy.Expr]


class ExponentialSum:
    """Σ coefficient·t^power·exp(-rate·t), as the coefficients by (rate, power)."""

    def __init__(self, terms: Iterable[Term] = ()) -> None:
        sums: dict[tuple[sympy.Expr, int], sympy.Expr] = {}
        for key, coefficient in terms:
            sums[key] = sums[key] + coefficient if key in sums else coefficient
        self.terms = {key: each if each.is_Rational else tidy(each) for key, each in sums.items() if each != 0}

    def __add__(self, other: ExponentialSum | int) -> ExponentialSum:
        return ExponentialSum((*self.terms.items(), *_as_sum(other).terms.items()))

    def __mul__(self, other: ExponentialSum | int) -> ExponentialSum:
        checkpoint()
        return ExponentialSum(
            ((rate + other_rate, power + other_power), coefficient * factor)
            for (other_rate, other_power), factor in _as_sum(other).terms.items()
            for (rate, power), coefficient in self.terms.items()
        )

    __radd__, __rmul__ = __add__, __mul__

    @property
    def expr(self) -> sympy.Expr:
        terms = (each * t**power * sympy.exp(-sympy.factor(rate) * t) for (rate, power), each in self.terms.items())
        return sympy.Add(*terms)

    def moment(self, order: sympy.Expr) -> sympy.Expr:
        """Its integral against order·t^(order - 1), from 0 to infinity."""
        terms = (
            each * math.prod(order + j for j in range(power)) / sympy.factor(rate) ** (order + power)
            for (rate, power), each in self.terms.items()
        )
        return sympy.gamma(order + 1) * sympy.Add(*terms)


def exponential(coefficient: object, rate: sympy.Expr = sympy.S.Zero) -> ExponentialSum:
    return ExponentialSum([((rate, 0), sympy.S(coefficient))])


def _as_sum(value: ExponentialSum | int) -> ExponentialSum:
    return exponential(value) if isinstance(value, int) else value


def _multiplied_out(structure: Structure, rates: Sequence[sympy.Expr]) -> ComponentReliabilities | None:
    """The components' reliabilities as sums, unless their products would be too many."""
    totals, most = {sympy.S.Zero}, _MOST_PRODUCTS // len(structure.diagram.nodes)
    for rate in rates:
        totals |= {total + rate for total in totals}
        if len(totals) > (most if rate.is_Rational else min(most, 1024)):
            return None
    works = [exponential(1, rate) for rate in rates]
    return ComponentReliabilities(structure, works, [1 + -1 * each for each in works])


@per_spec
def reliability(spec: SystemSpec) -> ExponentialSum | None:
    """That of independent components, if all are exponential and it has not too many terms."""
    if spec.rates and spec.structure.is_series:
        return exponential(1, sympy.Add(*spec.rates))
    sums = _multiplied_out(spec.structure, spec.rates) if spec.rates else None
    return None if sums is None else sums.reliability


def importance(spec: SystemSpec, index: int) -> sympy.Expr | None:
    """The probability that the system fails with this component, on the same conditions."""
    if (rates := spec.rates) is None:
        return None
    if spec.structure.is_series or (spec.structure.needed is not None and len(set(rates)) == 1):
        return rates[index] / sympy.Add(*rates)
    sums = _multiplied_out(spec.structure, rates)
    return None if sums is None else rates[index] * (sums.works[index] * sums.birnbaum[index]).moment(sympy.S.One)
