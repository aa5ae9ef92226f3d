"""The numeric routes. All are exact or proved."""

from __future__ import annotations

import functools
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
from symshock.numeric.poles import Expansion, Roots, expansion, exponential_sum, geometric_sum, power_integral
from symshock.numeric.precision import epsilon
from symshock.numeric.rational_inverse import in_full, laplace_inverse, series_term, squarings_needed
from symshock.symbolic.fractions import Field, Ratio, coefficients

if TYPE_CHECKING:
    from symshock.models.run.model import RunShock

_MOST_UPDATES = 30_000_000
"""How many multiplications a route may spend on stepping a vector through a chain."""
_MOST_EXACT_BITS = 300_000
_HIGH_DEGREE = 200


def curves_of(model: RunShock) -> Sequence[Curves]:
    if not model._chain.can_fail:
        return [FormulaCurves(sympy.S.One, NO_DECAY)]
    lifetime = model._lifetime
    routes = [Algebraic(lifetime), Uniformisation(lifetime)]
    return routes[::-1] if lifetime.most_poles > _HIGH_DEGREE else routes


def _value(field: Field, ratio: Ratio, x: sympy.Expr | None = None) -> Number:
    found = field.value(ratio, x)
    return in_full(lambda: field.value(ratio, x)) if isinstance(found, arb) else found


def _poles_are_quicker(squarings: int, degree: int) -> bool:
    return squarings > 11 + degree // 8


class _PhaseCurves(Curves):
    """The moments are rational in the rates, whichever way the curves are found."""

    def __init__(self, lifetime: Lifetime) -> None:
        self._lifetime = lifetime

    @abstractmethod
    def _curve(self, curve: str, time: sympy.Expr) -> arb:
        """One of the curves whose transforms `Lifetime` has, at a positive time."""

    def _real_moment(self, order: sympy.Expr) -> Number:
        raise AccuracyError(f"{self.name} gives no moment of the order {order}")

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
        return self._real_moment(order)

    def variance(self) -> Number:
        return _value(self._lifetime.phases.field, self._lifetime.variance)

    def residual_moment(self, time: sympy.Expr, order: sympy.Expr) -> Number:
        if order != 1:
            return super().residual_moment(time, order)
        return self._curve("remainder", time) if sign(time) else self.moment(order)


class Algebraic(_PhaseCurves):
    """Inverts the exact transform: by squaring at moderate times, and pole by pole where the time is far or stiff."""

    name = "algebraic"

    @memoized(64)
    def _polynomials(self, curve: str) -> tuple[arb_poly, arb_poly]:
        field, ratio = self._lifetime.field, getattr(self._lifetime, curve)
        return field.balls(ratio.top), field.balls(ratio.bottom)

    @functools.cached_property
    def _poles(self) -> list[tuple[Roots, int]]:
        """Those of the density's transform are also those of the reliability's and the remainder's."""
        return self._lifetime.field.roots(self._lifetime.pdf.bottom)

    @property
    def _has_poles(self) -> bool:
        return all(roots.are_distinct for roots, _ in self._poles)

    @memoized(32)
    def _fractions(self, curve: str) -> Expansion:
        return expansion(*self._polynomials(curve), self._poles)

    def _curve(self, curve: str, time: sympy.Expr) -> arb:
        with working_precision(256):
            bottom = self._polynomials("pdf")[1]
            far = _poles_are_quicker(squarings_needed(bottom, ball(time)), bottom.degree())
        if not (far and self._has_poles):
            return in_full(lambda: laplace_inverse(*self._polynomials(curve), ball(time)))
        if curve == "cdf":
            return in_full(lambda: 1 - exponential_sum(self._fractions("reliability"), ball(time)))
        return in_full(lambda: exponential_sum(self._fractions(curve), ball(time)))

    def _real_moment(self, order: sympy.Expr) -> Number:
        if not self._has_poles:
            return self.residual_moment(sympy.S.Zero, order)
        return in_full(lambda: power_integral(self._fractions("pdf"), ball(order)))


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
    lifetime = model._lifetime
    if s.is_Rational and model._chain.can_fail:
        return _value(lifetime.field, lifetime.transform_at(lifetime.field.of(s)))
    return _value(lifetime.field, lifetime.pdf, s)


def count_mean(model: RunShock) -> Number:
    chain = model._chain
    return _value(chain.clocked.field, chain.mean) if chain.can_fail else sympy.oo


def count_variance(model: RunShock) -> Number:
    chain = model._chain
    return _value(chain.clocked.field, chain.variance) if chain.can_fail else sympy.oo


def count_pgf(model: RunShock, z: sympy.Expr) -> Number:
    chain, field = model._chain, model._chain.field
    if z.is_Rational and abs(z) <= 1 and chain.can_fail:
        return _value(field, chain.mean_product(field, [field.of(z)] * len(chain.states)))
    function = chain.generating_function
    if sign(abs(z) - 1) > 0:
        # The denominator divides 1 less a series of positive terms, so it has one positive zero: the radius.
        bottom = Ratio(function.bottom)
        if not ball(_value(field, bottom / bottom.after(field.zero), abs(z))) > 0:
            raise UndefinedError(f"the series of E[z^N] diverges at z = {z}")
    return _value(field, function, z)


def mass_routes(model: RunShock, point: Point) -> list[Route]:
    chain, (n,) = model._chain, map(int, point.values())
    routes = [Route("iteration", lambda: _iterated_mass(chain, n)), Route("residues", lambda: _residue_mass(chain, n))]
    # Only iteration knows that a chance is exactly 0, which can happen within the first two runs.
    return routes if n <= 2 * chain.runs[0] else routes[::-1]


def _stays_exact(chain: Chain, n: int) -> bool:
    return not chain.field.unknowns and n * max(each.q.bit_length() - 1 for each in chain.chances) <= _MOST_EXACT_BITS


def _number(found: Any) -> Number:
    return found if isinstance(found, arb) else sympy.Rational(int(found.p), int(found.q))


def _iterated_mass(chain: Chain, n: int) -> Number:
    if n < max(1, chain.runs[-1] - max(chain.states[index][0] for index in chain.initial)):
        return sympy.S.Zero
    if n * sum(map(len, chain.rows)) > _MOST_UPDATES:
        raise AccuracyError(f"iteration would take {n:,} steps, which is too many")
    exact = _stays_exact(chain, n)
    numbers = {each: fmpq(each.p, each.q) if exact else ball(each) for each in chain.entries}
    chances = {index: numbers[chance] for index, chance in chain.initial.items()}
    for _ in range(n - 1):
        checkpoint()
        before, chances = chances, {}
        for index, chance in before.items():
            for column, step in chain.rows[index].items():
                chances[column] = chances.get(column, 0) + chance * numbers[step]
    exits = chain.clocked.exits
    ending = {each: fmpq(each.p, each.q) if exact else ball(each) for each in set(exits)}
    return _number(sum((chance * ending[exits[index]] for index, chance in chances.items()), fmpq(0)))


def _residue_mass(chain: Chain, n: int) -> Number:
    if n == 0:
        return sympy.S.Zero
    parts = chain.mass_series.top, chain.mass_series.bottom
    if _stays_exact(chain, n):
        top, bottom = (fmpq_poly([each.leading_coefficient() for each in coefficients(part)]) for part in parts)
        return _number(series_term(top, bottom, n))

    def polynomials() -> tuple[arb_poly, arb_poly]:
        return chain.field.balls(parts[0]), chain.field.balls(parts[1])

    if _poles_are_quicker(n.bit_length(), chain.runs[0]) and all(roots.are_distinct for roots, _ in chain.poles):
        return in_full(lambda: geometric_sum(expansion(*polynomials(), chain.poles), n))
    return in_full(lambda: series_term(*polynomials(), n))


def mean_shocks(model: RunShock) -> float:
    """For the cost of a simulation, and the scale on which to look at it."""
    with working_precision(64):
        return float(ball(count_mean(model)))
