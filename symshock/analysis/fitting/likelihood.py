"""The logarithm of the unified density, summed over the rows.

Each law adds minus its cumulative hazard. A component that failed before the last adds the logarithm of its hazard, a
tie adds that of the shock's, and a lone last component adds that of the sum of both. No subset is ever listed.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import sympy
from numpy.typing import NDArray

from symshock.analysis.fitting.observations import Observations
from symshock.analysis.fitting.summand import TIME, prepared
from symshock.analysis.fitting.ties import Ties
from symshock.core import limits
from symshock.core.work import checkpoint
from symshock.models.fatal.parts import Part
from symshock.numeric.arrays import Array, to_float

Role = Literal["exposure", "earlier", "last"]

_BATCH = 2**14


@dataclass(frozen=True)
class Term:
    """The sum of `expr` over `times`. They are those of `part` in the given `rows`, on its own clock."""

    part: Part
    role: Role
    expr: sympy.Expr
    times: Array
    rows: NDArray[np.bool_]


def terms_of(shock: Part, parts: Sequence[Part], observed: Observations, ties: Ties) -> list[Term]:
    """Refuses a row that the supports of the laws rule out."""
    times, last, z, tied = observed.times, ties.last, ties.z, ties.tied
    lows, highs = (np.array([[to_float(part.law.support[side])] for part in parts]) for side in (0, 1))
    begun, can_strike = times >= lows, z >= to_float(shock.low)
    observed.refuse(times >= highs, "the component's law rules out a lifetime of {} or more")
    observed.refuse(last & (z >= to_float(shock.high)), "the shock surely comes before {}")
    observed.refuse(~begun & ~last, "the component cannot fail by itself at {}, and another outlived it")
    observed.refuse(last & ~can_strike & ~begun, "neither the component's law nor the shock allows a failure at {}")
    observed.refuse(last & ~can_strike & tied, "the shock cannot come as early as the tie at {}")

    def term(part: Part, role: Role, expr: sympy.Expr, rows: NDArray[np.bool_]) -> Iterator[Term]:
        if rows.any():
            yield Term(part, role, expr, (times[part.number - 1] if part.number else z)[rows], rows)

    found = [
        *term(shock, "exposure", -shock.law.cumulative_hazard_formula(TIME), z > to_float(shock.low)),
        *term(shock, "last", _log(shock.law.hazard_formula(TIME)), tied),
    ]
    for part, own, is_last, has_begun in zip(parts, times, last, begun, strict=True):
        checkpoint()
        (exposure, by_itself, by_either, by_shock), alone = _formulas(shock, part), is_last & ~tied
        found += term(part, "exposure", exposure, own > to_float(part.low))
        found += term(part, "earlier", by_itself, ~is_last)
        found += term(part, "last", by_either, alone & has_begun & can_strike)
        found += term(part, "last", by_itself, alone & ~can_strike)
        found += term(part, "last", by_shock, alone & ~has_begun)
    return found


@functools.lru_cache(limits.COMPONENTS)
def _formulas(shock: Part, part: Part) -> tuple[sympy.Expr, sympy.Expr, sympy.Expr, sympy.Expr]:
    """Minus the cumulative hazard, and the log rates of failing by itself, by either cause, and by the shock."""
    hazard, strikes = part.law.hazard_formula(TIME), shock.law.hazard_formula(part.standardised(TIME)) / part.scale
    return -part.law.cumulative_hazard_formula(TIME), _log(hazard), sympy.log(hazard + strikes), _log(strikes)


def _log(product: sympy.Expr) -> sympy.Expr:
    """Taken apart, so that a high power does not overflow."""
    return sympy.expand_log(sympy.log(product))


@dataclass(frozen=True)
class Local:
    """The log-likelihood, its gradient and minus its Hessian, in the logarithms of the parameters."""

    value: float
    gradient: Array
    information: Array

    @property
    def is_finite(self) -> bool:
        return bool(np.isfinite([self.value, self.gradient.sum(), self.information.sum()]).all())


class Likelihood:
    def __init__(self, terms: Sequence[Term], parameters: Sequence[sympy.Symbol], rows: int) -> None:
        self.terms, self.parameters, self.rows = terms, parameters, rows
        places = {each: place for place, each in enumerate(parameters)}
        self._places = {
            term.expr: np.array([places[each] for each in prepared(term.expr).parameters], dtype=int) for term in terms
        }

    def __call__(self, logarithms: Array) -> Local:
        count = len(self.parameters)
        value, gradient, information = 0.0, np.zeros(count), np.zeros((count, count))
        with np.errstate(all="ignore"):
            for term in self.terms:
                places = self._places[term.expr]
                totals = np.sum(
                    [
                        [each.sum() if each.ndim else each * size for each in summands]
                        for size, summands in self._summands(term, logarithms)
                    ],
                    axis=0,
                )
                value += totals[0]
                gradient[places] += totals[1 : 1 + len(places)]
                information[places[:, None], places] -= totals[1 + len(places) :].reshape(len(places), len(places))
        return Local(float(value), gradient, information)

    def singular_rows(self, term: Term, logarithms: Array) -> NDArray[np.bool_]:
        """The rows in which the term or a derivative of it has no finite value."""
        with np.errstate(all="ignore"):
            sums = [np.broadcast_to(sum(each), size) for size, each in self._summands(term, logarithms)]
        rows = term.rows.copy()
        rows[term.rows] = ~np.isfinite(np.concatenate(sums))
        return rows

    def _summands(self, term: Term, logarithms: Array) -> Iterator[tuple[int, list[Any]]]:
        summand, values = prepared(term.expr), np.exp(logarithms[self._places[term.expr]])
        for start in range(0, len(term.times), _BATCH):
            checkpoint()
            times = term.times[start : start + _BATCH]
            yield len(times), summand(times, values)
