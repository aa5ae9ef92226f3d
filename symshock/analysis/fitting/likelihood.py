"""The logarithm of the unified density, summed over the rows.

Each distribution adds minus its cumulative hazard. A component that failed before the last adds the logarithm of its
failure rate, a tie adds that of the shock's, and a lone last component that of the sum of both. No subset is listed.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import sympy

from symshock.analysis.fitting.observations import Observations
from symshock.analysis.fitting.summand import TIME, compiled
from symshock.analysis.fitting.ties import Ties
from symshock.core import limits
from symshock.core.work import checkpoint
from symshock.models.fatal.spec import FatalShockSpec, LatentTime
from symshock.numeric.arrays import Array, Mask, to_float

Role = Literal["exposure", "earlier", "last"]

_BATCH = 2**14


@dataclass(frozen=True)
class Contribution:
    """The sum of `expr` over `times`: the lifetimes of component `number` in the given `rows`, or for 0 their z."""

    number: int
    role: Role
    expr: sympy.Expr
    times: Array
    rows: Mask


def contributions(spec: FatalShockSpec, observed: Observations, ties: Ties) -> list[Contribution]:
    """Refuses a row that the supports of the distributions rule out."""
    shock, times, last, z, tied = spec.common, observed.times, ties.last, ties.z, ties.tied
    lows, highs = (np.array([[to_float(each.law.support[side])] for each in spec.components]) for side in (0, 1))
    begun, can_strike = times >= lows, z >= to_float(shock.low)
    observed.refuse(times >= highs, "the component's distribution rules out a lifetime of {} or more")
    observed.refuse(last & (z >= to_float(shock.high)), "the shock surely comes before {}")
    observed.refuse(~begun & ~last, "the component cannot fail by itself at {}, and another outlived it")
    observed.refuse(last & ~can_strike & ~begun, "neither the component itself nor the shock allows a failure at {}")
    observed.refuse(last & ~can_strike & tied, "the shock cannot come as early as the tie at {}")
    found: list[tuple[int, Role, sympy.Expr, Mask]] = [
        (0, "exposure", -shock.law.cumulative_hazard_formula(TIME), z > to_float(shock.low)),
        (0, "last", _log(shock.law.hazard_formula(TIME)), tied),
    ]
    for component, own, is_last, has_begun in zip(spec.components, times, last, begun, strict=True):
        checkpoint()
        exposure, by_itself, by_either, by_shock = _formulas(shock, component)
        i, alone = component.number, is_last & ~tied
        found += [(i, "exposure", exposure, own > to_float(component.low)), (i, "earlier", by_itself, ~is_last)]
        found += [(i, "last", by_either, alone & has_begun & can_strike), (i, "last", by_itself, alone & ~can_strike)]
        found += [(i, "last", by_shock, alone & ~has_begun)]
    columns = z, *times
    return [Contribution(i, role, expr, columns[i][rows], rows) for i, role, expr, rows in found if rows.any()]


@functools.lru_cache(limits.COMPONENTS)
def _formulas(shock: LatentTime, own: LatentTime) -> tuple[sympy.Expr, sympy.Expr, sympy.Expr, sympy.Expr]:
    """Minus the cumulative hazard, and the log rates of failing by itself, by either cause, and by the shock."""
    hazard, strikes = own.law.hazard_formula(TIME), shock.law.hazard_formula(own.standardised(TIME)) / own.scale
    return -own.law.cumulative_hazard_formula(TIME), _log(hazard), sympy.log(hazard + strikes), _log(strikes)


def _log(product: sympy.Expr) -> sympy.Expr:
    """Taken apart, so that a high power does not overflow."""
    return sympy.expand_log(sympy.log(product))


@dataclass(frozen=True)
class QuadraticModel:
    """The log-likelihood, its gradient and minus its Hessian, in the logarithms of the parameters."""

    value: float
    gradient: Array
    information: Array

    @property
    def is_finite(self) -> bool:
        return bool(np.isfinite([self.value, self.gradient.sum(), self.information.sum()]).all())


class Likelihood:
    def __init__(self, terms: Sequence[Contribution], parameters: Sequence[sympy.Symbol], rows: int) -> None:
        self.terms, self.parameters, self.rows = terms, parameters, rows
        places = {each: place for place, each in enumerate(parameters)}
        self._places = {
            term.expr: np.array([places[each] for each in compiled(term.expr).parameters], dtype=int) for term in terms
        }

    def __call__(self, logarithms: Array) -> QuadraticModel:
        count = len(self.parameters)
        value, gradient, information = 0.0, np.zeros(count), np.zeros((count, count))
        with np.errstate(all="ignore"):
            for term in self.terms:
                places = self._places[term.expr]
                batches = self._summands(term, logarithms)
                totals = np.sum([[x.sum() if x.ndim else x * size for x in batch] for size, batch in batches], axis=0)
                value += totals[0]
                gradient[places] += totals[1 : 1 + len(places)]
                information[places[:, None], places] -= totals[1 + len(places) :].reshape(len(places), len(places))
        return QuadraticModel(float(value), gradient, information)

    def singular_rows(self, term: Contribution, logarithms: Array) -> Mask:
        """The rows in which the term or a derivative of it has no finite value."""
        with np.errstate(all="ignore"):
            sums = [np.broadcast_to(sum(each), size) for size, each in self._summands(term, logarithms)]
        rows = term.rows.copy()
        rows[term.rows] = ~np.isfinite(np.concatenate(sums))
        return rows

    def _summands(self, term: Contribution, logarithms: Array) -> Iterator[tuple[int, list[Any]]]:
        summand, values = compiled(term.expr), np.exp(logarithms[self._places[term.expr]])
        for start in range(0, len(term.times), _BATCH):
            checkpoint()
            times = term.times[start : start + _BATCH]
            yield len(times), summand(times, values)
