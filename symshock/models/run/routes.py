"""The numeric routes. All are exact or proved."""

from __future__ import annotations

import functools
import itertools
from abc import abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import sympy
from flint import arb, arb_poly, fmpq, fmpq_poly

from symshock.core.errors import AccuracyError, UndefinedError
from symshock.core.work import checkpoint
from symshock.formula import Route
from symshock.laws.phases import HIGHEST_SOLVED_MOMENT
from symshock.models.lifetime.curves import Curves, FormulaCurves
from symshock.models.run.chain import Chain
from symshock.models.run.lifetime import Lifetime
from symshock.numeric import Number, Point, ball, memoized, sign, value_of, working_precision
from symshock.numeric.balls import total, within
from symshock.numeric.decay import FAST, NO_DECAY, Decay
from symshock.numeric.precision import epsilon
from symshock.numeric.rational_inverse import in_full, laplace_inverse, series_term
from symshock.symbolic.fractions import Field, Ratio, coefficients

if TYPE_CHECKING:
    from symshock.models.run.model import RunShock

_MOST_UPDATES = 30_000_000
"""How many multiplications a route may spend on stepping a vector through a chain."""
_MOST_EXACT_BITS = 300_000
_HIGH_DEGREE = 300


def curves_of(model: RunShock) -> Sequence[Curves]:
    if not model._chain.can_fail:
        return [FormulaCurves(sympy.S.One, NO_DECAY)]
    lifetime = model._lifetime
    routes = [Squaring(lifetime), Uniformisation(lifetime)]
    # A return to the first state comes within the longest run, which bounds the degree of the transform.
    poles = sum(len(gap) * min(lifetime.gaps.count(gap), model._runs[0]) for gap in lifetime.distinct_gaps)
    return routes[::-1] if poles > _HIGH_DEGREE else routes


def _value(field: Field, ratio: Ratio, x: sympy.Expr | None = None) -> Number:
    found = field.value(ratio, x)
    return in_full(lambda: field.value(ratio, x)) if isinstance(found, arb) else found


class _PhaseCurves(Curves):
    """The moments are rational in the rates, whichever way the curves are found."""

    def __init__(self, lifetime: Lifetime) -> None:
        self._lifetime = lifetime

    @abstractmethod
    def _curve(self, curve: str, time: sympy.Expr) -> arb:
        """One of the curves whose transforms `Lifetime` has, at a positive time."""

    def reliability(self, time: sympy.Expr) -> Number:
        return self._curve("reliability", time) if sign(time) else sympy.S.One

    def cdf(self, time: sympy.Expr) -> Number:
        return self._curve("cdf", time) if sign(time) else sympy.S.Zero

    def pdf(self, time: sympy.Expr) -> Number:
        if sign(time):
            return self._curve("pdf", time)
        phases = self._lifetime.phases
        return value_of(sympy.Add(*[chance * phases.exits[index] for index, chance in phases.initial.items()]))

    def cumulative_hazard(self, time: sympy.Expr) -> Number:
        return super().cumulative_hazard(time) if sign(time) else sympy.S.Zero

    def decay(self) -> Decay:
        return FAST

    def landmarks(self, lower: sympy.Expr, upper: sympy.Expr) -> list[sympy.Expr]:
        return []

    @memoized(16)
    def moment(self, order: sympy.Expr) -> Number:
        if order.is_Integer and order <= HIGHEST_SOLVED_MOMENT:
            return _value(self._lifetime.phases.field, self._lifetime.phases.moment(int(order)))
        poles = self._lifetime.fractions("pdf")
        return value_of(poles.power_integral(order)) if poles.is_sound else super().moment(order)

    def variance(self) -> Number:
        return _value(self._lifetime.phases.field, self._lifetime.variance)

    def residual_moment(self, time: sympy.Expr, order: sympy.Expr) -> Number:
        if order != 1:
            return super().residual_moment(time, order)
        return self._curve("remainder", time) if sign(time) else self.moment(order)


class Squaring(_PhaseCurves):
    """Inverts the exact transform. The work grows only with the logarithm of the time and of the stiffness."""

    name = "squaring"

    @memoized(64)
    def _polynomials(self, curve: str) -> tuple[arb_poly, arb_poly]:
        field, ratio = self._lifetime.field, getattr(self._lifetime, curve)
        return field.balls(ratio.top), field.balls(ratio.bottom)

    def _curve(self, curve: str, time: sympy.Expr) -> arb:
        return in_full(lambda: laplace_inverse(*self._polynomials(curve), ball(time)))


class Uniformisation(_PhaseCurves):
    """Steps the generator at the ticks of a Poisson clock. Every term is positive, and the rest is bounded."""

    name = "uniformisation"

    def _curve(self, curve: str, time: sympy.Expr) -> arb:
        return in_full(lambda: self._poisson_sum(curve, time))

    def _poisson_sum(self, curve: str, time: sympy.Expr) -> arb:
        phases = self._lifetime.phases
        rate = ball(phases.fastest)
        ticks = rate * ball(time)
        if ticks * sum(map(len, phases.rows)) > _MOST_UPDATES:
            raise AccuracyError(f"uniformisation would take {ticks.str(2, radius=False)} steps, which is too many")
        worth = self._worth(curve, rate)
        highest = arb(1) if curve == "cdf" else functools.reduce(arb.max, worth)
        weight, found, failed = (-ticks).exp(), arb(0), arb(0)
        for count, chances in enumerate(phases.uniformised(rate), 1):
            term = total(chance * worth[index] for index, chance in chances.items())
            found += weight * (failed if curve == "cdf" else term)
            failed += term
            weight *= ticks / count
            if count > ticks and (rest := highest * weight / (1 - ticks / (count + 1))) < found.mid() * epsilon():
                break
        return found + within(rest)

    def _worth(self, curve: str, rate: arb) -> list[arb]:
        """What each phase adds to the curve; for the cdf, what it adds at each tick."""
        phases = self._lifetime.phases
        if curve == "reliability":
            return [arb(1)] * len(phases)
        if curve == "remainder":
            return [ball(phases.field.value(mean)) for mean in phases.means]
        return [ball(each) / (rate if curve == "cdf" else 1) for each in phases.exits]


def laplace_transform(model: RunShock, s: sympy.Expr) -> Number:
    return _value(model._lifetime.field, model._lifetime.pdf, s)


def count_mean(model: RunShock) -> Number:
    chain = model._chain
    return _value(chain.clocked.field, chain.mean) if chain.can_fail else sympy.oo


def count_variance(model: RunShock) -> Number:
    chain = model._chain
    return _value(chain.clocked.field, chain.variance) if chain.can_fail else sympy.oo


def count_pgf(model: RunShock, z: sympy.Expr) -> Number:
    field, function = model._chain.field, model._chain.generating_function
    if sign(abs(z) - 1) > 0:
        # The denominator divides 1 less a series of positive terms, so it has one positive zero: the radius.
        bottom = Ratio(function.bottom)
        if not ball(_value(field, bottom / bottom.after(field.zero), abs(z))) > 0:
            raise UndefinedError(f"the series of E[z^N] diverges at z = {z}")
    return _value(field, function, z)


def mass_routes(model: RunShock, point: Point) -> list[Route]:
    chain, (n,) = model._chain, map(int, point.values())
    routes = [Route("iteration", lambda: _iterated_mass(chain, n)), Route("squaring", lambda: _squared_mass(chain, n))]
    # Only iteration knows that a chance is exactly 0, which can happen within the first two runs.
    return routes if n <= 2 * chain.runs[0] else routes[::-1]


def _stays_exact(chain: Chain, n: int) -> bool:
    return not chain.field.unknowns and n * max(each.q.bit_length() - 1 for each in chain.chances) <= _MOST_EXACT_BITS


def _number(found: Any) -> Number:
    return found if isinstance(found, arb) else sympy.Rational(int(found.p), int(found.q))


def _iterated_mass(chain: Chain, n: int) -> Number:
    if n == 0:
        return sympy.S.Zero
    if n * sum(map(len, chain.rows)) > _MOST_UPDATES:
        raise AccuracyError(f"iteration would take {n:,} steps, which is too many")
    exact = _stays_exact(chain, n)
    numbers = {each: fmpq(each.p, each.q) if exact else ball(each) for each in chain.entries}
    chances = {index: numbers[chance] for index, chance in chain.initial.items()}
    for _ in itertools.repeat(None, n - 1):
        checkpoint()
        before, chances = chances, {}
        for index, chance in before.items():
            for column, step in chain.rows[index].items():
                chances[column] = chances.get(column, 0) + chance * numbers[step]
    exits = chain.clocked.exits
    ending = {each: fmpq(each.p, each.q) if exact else ball(each) for each in set(exits)}
    return _number(sum((chance * ending[exits[index]] for index, chance in chances.items()), fmpq(0)))


def _squared_mass(chain: Chain, n: int) -> Number:
    if n == 0:
        return sympy.S.Zero
    parts = chain.mass_series.top, chain.mass_series.bottom
    if _stays_exact(chain, n):
        top, bottom = (fmpq_poly([each.leading_coefficient() for each in coefficients(part)]) for part in parts)
        return _number(series_term(top, bottom, n))
    return in_full(lambda: series_term(chain.field.balls(parts[0]), chain.field.balls(parts[1]), n))


def mean_shocks(model: RunShock) -> float:
    """For the cost of a simulation, and the scale on which to look at it."""
    with working_precision(64):
        return float(ball(count_mean(model)))
