"""The joint survival function, and the unified density."""

from __future__ import annotations

import sympy

from symshock.core.symbols import t
from symshock.core.work import checkpoint
from symshock.models.fatal import notation
from symshock.models.fatal.derivations import display, distributions
from symshock.models.fatal.derivations.distributions import NAMES, ON_SUPPORT, PAPER, WRITTEN_OUT, greatest, merged
from symshock.models.fatal.spec import FatalShockSpec, LatentTime
from symshock.records import Derivation, Notation, Step


def joint_reliability(spec: FatalShockSpec) -> Derivation:
    reason = "Every Y_i exceeds x_i when every X_i does and the shock has reached no component by its x_i."
    return _outliving(spec, {each: each.x for each in spec.components}, notation.joint("S", spec), reason)


def marginal_reliability(spec: FatalShockSpec, i: int) -> Derivation:
    reason = f"Y_{i} exceeds t when X_{i} does and the shock has not reached the component."
    return _outliving(spec, {spec.latent_times[i]: t}, notation.marginal(i), reason)


def _outliving(spec: FatalShockSpec, times: dict[LatentTime, sympy.Expr], written: Notation, reason: str) -> Derivation:
    z = greatest([component.standardised(time) for component, time in times.items()])
    earliest = sympy.S.Zero if any(each.shift == 0 for each in times) else -sympy.oo

    def formula(laws: distributions.NamedFunctions) -> sympy.Expr:
        alive = (laws.survival(component, time) for component, time in times.items())
        return sympy.Mul(laws.survival(spec.common, z, earliest), *alive)

    return NAMES.definitions([spec.common, *times], densities=False).then(
        Step("independence", reason, written, formula(NAMES)),
        Step("substitution", "Insert the survival functions.", written, merged(formula(WRITTEN_OUT))),
    )


def joint_density(spec: FatalShockSpec) -> Derivation:
    reason = (
        "Add up the pieces of Proposition 1 at x. With one latest component, it has failed by itself or by the shock; "
        "with several, the shock has failed them all."
    )
    measure = "the reference measure is ν, restricted to ties at the maximum (which the paper's (4.1) omits)"
    written, general, source = notation.joint("r", spec), _unified(spec, NAMES), f"{PAPER}, (4.4)"
    return NAMES.definitions(spec.latent_times).then(
        Step("unified density", reason, written, general, (measure,), source, _display=display.general(spec)),
        Step("substitution", "Insert the distributions.", written, _written_out(spec), _display=display.special(spec)),
    )


def _written_out(spec: FatalShockSpec) -> sympy.Expr:
    if not distributions.begin_together(spec):
        return _unified(spec, WRITTEN_OUT)
    ends = [(each, sympy.Min(each.high, each.arrival(spec.common.high))) for each in spec.components]
    outside = sympy.Or(*(sympy.Or(component.x < component.low, component.x >= end) for component, end in ends))
    return _unified(spec, ON_SUPPORT, outside)


def _unified(
    spec: FatalShockSpec, laws: distributions.NamedFunctions, outside: sympy.Basic = sympy.false
) -> sympy.Expr:
    """(4.4), with its second case written once for each component and its first as one product."""
    shock, components = spec.common, spec.components
    standardised = [each.standardised(each.x) for each in components]
    densities = [laws.pdf(each, each.x) for each in components]
    bounded = laws is ON_SUPPORT
    alive = [laws.survival(each, each.x, each.low if bounded else -sympy.oo) for each in components]
    branches, tied = [] if outside is sympy.false else [(sympy.S.Zero, outside)], []
    for index, (component, z) in enumerate(zip(components, standardised, strict=True)):
        checkpoint()
        spared = laws.survival(shock, z, shock.low if bounded else -sympy.oo)
        ways = merged(densities[index] * spared) + merged(laws.pdf(shock, z) * alive[index] / component.scale)
        value = sympy.Mul(_collected(ways), *densities[:index], *densities[index + 1 :])
        if len(components) == 1:
            return sympy.Piecewise(*branches, (value, True))
        rival = greatest(standardised[:index] + standardised[index + 1 :])
        branches.append((merged(value), sympy.Gt(z, rival, evaluate=False)))
        tied.append(_cases((densities[index], sympy.Lt(z, rival, evaluate=False)), (alive[index], True)))
    if len(components) == 2:
        return _cases(*branches, (merged(sympy.Mul(laws.pdf(shock, standardised[0]), *alive)), True))
    return _cases(*branches, (sympy.Mul(laws.pdf(shock, greatest(standardised)), *tied), True))


def _cases(*branches: tuple[sympy.Expr, sympy.Basic | bool]) -> sympy.Expr:
    """As they stand: SymPy would compare the arguments of every maximum again."""
    return sympy.Piecewise(*branches, evaluate=False)


def _collected(total: sympy.Expr) -> sympy.Expr:
    """A sum of two products, with the factors that they share taken out."""
    if not total.is_Add:
        return total
    # Dividing by them would leave exp(-a - b)·exp(a + b) standing.
    factors = [frozenset(sympy.Mul.make_args(term)) for term in total.args]
    shared = frozenset.intersection(*factors)
    return sympy.Mul(*shared) * sympy.Add(*(sympy.Mul(*(each - shared)) for each in factors))
