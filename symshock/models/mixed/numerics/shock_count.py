"""Values of the shock count, and of the lifetime's transform.

Where there is no closed form they come from the mean of a related model, whose routes serve every damage.
"""

from __future__ import annotations

import functools
from collections.abc import Callable

import sympy
from flint import arb

from symshock.core.errors import AccuracyError, UndefinedError
from symshock.core.symbols import s, symbol
from symshock.formula import Route
from symshock.formula.specification import per_spec
from symshock.formula.values import require_conditions
from symshock.models.lifetime.numerics.curves import Curves, alike, best_curves, curves_of
from symshock.models.mixed.derivations import shock_count
from symshock.models.mixed.derivations.renewal import renewal_of
from symshock.models.mixed.spec import MixedShockSpec
from symshock.numeric import Number, Point, ball, sign, value_of, working_precision
from symshock.records import Derivation

_ONE = sympy.S.One
_MOST_SUMMED = 60


@per_spec
def at_unit_rate(spec: MixedShockSpec, nonfatal: sympy.Expr) -> MixedShockSpec:
    """The model with the intensity 1, whose lifetime is the sum of N standard exponential times."""
    return spec.read({**spec.fields, "intensity": 1, "nonfatal": nonfatal})


def _routes(formula: Route | None, related: MixedShockSpec, read: Callable[[Curves], Number]) -> list[Route]:
    others = (
        Route(each.name, functools.partial(read, each), each.unsound, each.automatic) for each in curves_of(related)
    )
    return [formula, *others] if formula else list(others)


def _formula(
    derive: Callable[[MixedShockSpec], Derivation], spec: MixedShockSpec, point: Point, *, if_closed: bool = True
) -> Route:
    general, place = shock_count.for_numbers(spec)
    derivation = functools.cache(lambda: derive(general))

    def compute() -> Number:
        if if_closed and not derivation().closed_form:
            raise AccuracyError("there is no closed form")
        require_conditions(derivation(), {**place, **point})
        return value_of(derivation().expr, {**place, **point})

    return Route("formula", compute)


def _one_less(factor: sympy.Expr, curves: Curves) -> Number:
    weight, mean = alike(factor, curves.moment(_ONE))
    return 1 - weight * mean


def pmf_routes(spec: MixedShockSpec, n: sympy.Expr) -> list[Route]:
    derived, q = shock_count.pmf(spec), spec.nonfatal
    if n == 0 or not derived.expr.has(sympy.InverseLaplaceTransform):
        return [Route("formula", lambda: sympy.S.Zero if n == 0 else value_of(derived.expr, {symbol("n"): n}))]

    def by_sums() -> Number:
        return ball(q ** (n - 1)) * (_fits(spec, int(n) - 1) - ball(q) * _fits(spec, int(n)))

    return [Route("convolution", by_sums)]


def _fits(spec: MixedShockSpec, count: int) -> arb:
    """Gₙ. At the unit rate, a model whose one damage is the sum of n of these has the density 1 − Gₙ at t = 0."""
    if count == 0:
        return arb(1)
    if sign(spec.threshold - count * spec.jumps.damage_support[0]) <= 0:
        return arb(0)
    return 1 - ball(best_curves(_with_summed_damage(spec, count)).pdf(sympy.S.Zero))


@per_spec
def _with_summed_damage(spec: MixedShockSpec, count: int) -> MixedShockSpec:
    if count * len(spec.jumps.damaging) > _MOST_SUMMED:
        raise AccuracyError(f"for this damage, the sum of more than {_MOST_SUMMED} variables is not computed")
    parts = {f"V{place}": part for place, part in enumerate(spec.jumps.damaging * count)}
    damage = count * spec.jumps.damage + sympy.Add(*(part.damage * symbol(name) for name, part in parts.items()))
    random = {name: part.law for name, part in parts.items()}
    return spec.read({"intensity": 1, "damage_jump": damage, "threshold": spec.threshold, "random": random})


def mean_routes(spec: MixedShockSpec) -> list[Route]:
    shock_count.count_conditions(spec)
    return _routes(_formula(shock_count.mean, spec, {}), at_unit_rate(spec, spec.nonfatal), lambda c: c.moment(_ONE))


def variance_routes(spec: MixedShockSpec) -> list[Route]:
    def of_count(curves: Curves) -> Number:
        if (spread := curves.variance()) is sympy.oo:
            return spread
        spread, mean = alike(spread, curves.moment(_ONE))
        return spread - mean

    shock_count.count_conditions(spec)
    return _routes(_formula(shock_count.variance, spec, {}), at_unit_rate(spec, spec.nonfatal), of_count)


def pgf_routes(spec: MixedShockSpec, z: sympy.Expr) -> list[Route]:
    shock_count.count_conditions(spec)
    ratio, renewal = spec.nonfatal * z, renewal_of(spec)
    if (never_fails := spec.nonfatal * renewal.harmless == 1) or z in (0, 1):
        return [Route("formula", lambda: sympy.S.Zero if never_fails else z)]
    if sign(abs(ratio) * renewal.harmless - 1) >= 0:
        raise UndefinedError(f"the series of the generating function diverges at z = {z}")
    derive = functools.partial(shock_count.pgf, z=z)
    if sign(ratio) >= 0 and sign(1 - ratio) >= 0:
        return _routes(_formula(derive, spec, {}), at_unit_rate(spec, ratio), functools.partial(_one_less, 1 - z))
    if renewal.needs_inversion and sign(abs(ratio) - 1) > 0:
        raise AccuracyError("for this damage, the generating function is computed only where |q·z| ≤ 1")
    return [_formula(derive, spec, {}, if_closed=False)]


def transform_routes(spec: MixedShockSpec, rate: sympy.Expr) -> list[Route]:
    """exp(-s·t)·R(t) is the reliability of the model with s added to its baseline."""
    curves = best_curves(spec)
    with working_precision(64):
        if curves.start() is sympy.oo:
            return [Route("formula", lambda: sympy.S.Zero)]
    if rate == 0:
        return [Route("formula", functools.partial(_failure_probability, curves))]
    steady = spec.can_wear_out and shock_count.is_steady(spec)
    formula = _formula(shock_count.laplace_transform, spec, {s: rate}) if steady else None
    discounted = spec.read({**spec.fields, "baseline": spec.baseline + rate})
    return _routes(formula, discounted, functools.partial(_one_less, rate))


def _failure_probability(curves: Curves) -> Number:
    if not curves.decay().lower_index > 0:
        raise AccuracyError("at s = 0 this is the probability of ever failing, which could not be shown to be 1")
    return _ONE
