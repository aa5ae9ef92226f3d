"""The chances of independent components at one time, and integrals over time of functions of them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy
from flint import arb

from symshock.core.errors import AccuracyError
from symshock.core.symbols import t
from symshock.core.work import checkpoint
from symshock.models.structure.reliabilities import ComponentReliabilities
from symshock.models.system.derivations.components import components_of
from symshock.models.system.numerics.components import (
    central_quantiles,
    component_curves,
    reliabilities_at,
    reliability_formulas,
)
from symshock.models.system.numerics.independent import independent_curves
from symshock.models.system.spec import SystemSpec
from symshock.numeric import Point, approximate, ball, bits, integral, sign, working_precision
from symshock.numeric.balls import midpoint, within
from symshock.numeric.checked_quadrature import checked_integral
from symshock.numeric.operators import between

_MOST_DOUBLINGS = 20_000
_DOUBLINGS_AT_ONCE = 16


Integrand = Callable[[ComponentReliabilities, Callable[[int], Any], Callable[[sympy.Expr], Any]], Any]
"""Takes the snapshot, a function from a component to its density, and one that makes an exact number fit them."""


def integral_between(
    spec: SystemSpec, integrand: Integrand, lower: sympy.Expr, upper: sympy.Expr, *watched: int
) -> arb:
    """The integral between finite times. `watched` are the components whose densities it uses."""
    components, curves = components_of(spec), component_curves(spec)
    if (written := reliability_formulas(spec)) is not None:
        return integral(sympy.S(integrand(written, lambda i: components[i].density, sympy.S)), t, lower, upper)

    def value(time: sympy.Expr) -> arb:
        return arb(integrand(reliabilities_at(spec, time, exact=False), lambda i: ball(curves[i].pdf(time)), ball))

    # The landmarks show where a law's probability lies, but not a model's.
    unseen = {curves[index] for index, each in enumerate(components) if index in watched or not each.is_plain}
    bulk = [time for each in unseen for time in central_quantiles(each)]
    return checked_integral(value, between(lower, bulk + independent_curves(spec).landmarks(lower, upper), upper))


def integral_over_life(spec: SystemSpec, index: int, part: Callable[[sympy.Expr, sympy.Expr], arb]) -> arb:
    """The sum of `part` over all times, where it is at most the chance that this component fails the system then."""
    lives = component_curves(spec)[index], independent_curves(spec)
    end = sympy.Min(*(each.end() for each in lives))

    def rest(time: sympy.Expr) -> arb:
        if sign(end - time) <= 0:
            return arb(0)
        with working_precision(bits() + 64):
            return min((each.upper_bound(time) - each.lower_bound(time)).upper() for each in lives)

    reached = sympy.S.One
    while reached > sympy.S.Half**_MOST_DOUBLINGS and independent_curves(spec).upper_bound(reached / 2) < 0.01:
        checkpoint()
        reached /= 4
    total = part(sympy.S.Zero, sympy.Min(reached, end))
    while reached < 2**_MOST_DOUBLINGS:
        if not total.is_finite():
            return total
        negligible, start = total.abs_upper() * arb((1, -bits())), reached
        if (left := rest(reached)) <= negligible:
            return total + within(left)
        reached *= 2
        while reached < start * 2**_DOUBLINGS_AT_ONCE and not rest(reached) <= negligible and negligible > 0:
            reached *= 2
        total += part(start, sympy.Min(reached, end))
    raise AccuracyError("the chance of a later failure does not become negligible at any time that can be reached")


def evaluate_improper(expr: sympy.Expr, point: Point) -> arb:
    """A displayed formula whose integrals to infinity have no bound that a proved quadrature could find."""

    def estimated(whole: sympy.Integral) -> sympy.Expr:
        ((variable, lower, _),) = whole.limits
        points = [lower.xreplace(point), sympy.oo]
        with working_precision(36):
            found = checked_integral(lambda place: ball(whole.function, {**point, variable: place}), points)
        return midpoint(found)

    endless = [each for each in expr.atoms(sympy.Integral) if each.limits[-1][-1].is_infinite]
    outer = [each for each in endless if len(each.limits) == 1 and each.free_symbols <= point.keys()]
    found = approximate(expr.xreplace({each: estimated(each) for each in outer}), point, 6)
    return found + within(abs(found) * 1e-5) if outer else found
