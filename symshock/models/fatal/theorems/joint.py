"""The joint distribution of the lifetimes Yᵢ = min(σᵢ·Z + μᵢ, Xᵢ).

f, F and F̄ are the density, the cdf and the survival function of Z, and fᵢ, Fᵢ and F̄ᵢ those of Xᵢ. Each comes as a
name at a variable of its own, and a list of them follows the order of the components that it goes with.
"""

from __future__ import annotations

from collections.abc import Sequence

import sympy
from sympy import Expr, Integral, Mul, Piecewise, oo

from symshock.core.theorem import theorem
from symshock.models.fatal.spec import Z0, LatentTime, PieceDomain

INDEPENDENT = "the shock and the components' own lifetimes are independent"
CONTINUOUS = "they have densities"


def paper(place: str) -> str:
    return f"fatal-shock paper, {place}"


def at(function: Expr, time: Expr) -> Expr:
    """A named function at another value of its first variable."""
    return function.func(time, *function.args[1:])


def greatest(times: Sequence[Expr]) -> Expr:
    """Their maximum, without SymPy's comparison of every pair."""
    return sympy.Max(*times, evaluate=False) if len(times) > 1 else times[0]


def _product(functions: Sequence[Expr], times: Sequence[Expr]) -> Expr:
    return Mul(*map(at, functions, times))


@theorem("joint survival", INDEPENDENT)
def joint_survival(times: dict[LatentTime, Expr], shock: Expr, own: Sequence[Expr]) -> Expr:
    latest = greatest([component.standardised(time) for component, time in times.items()])
    return at(shock, latest) * _product(own, list(times.values()))


@theorem("piece of a set", INDEPENDENT, CONTINUOUS, source=paper("(3.3)"))
def struck_piece(domain: PieceDomain, densities: Sequence[Expr], tails: Sequence[Expr]) -> Expr:
    """The densities are the shock's and then those of the spared; the tails are those of the struck."""
    outlive = _product(tails, [each.arrival(Z0) for each in domain.struck])
    return Piecewise((_product(densities, list(domain.coordinates.values())) * outlive, domain.region), (0, True))


@theorem("piece of the empty set", INDEPENDENT, CONTINUOUS, source=paper("(3.4)"))
def spared_piece(domain: PieceDomain, densities: Sequence[Expr], shock_tail: Expr) -> Expr:
    latest = greatest([component.standardised(z) for component, z in domain.coordinates.items()])
    return _product(densities, list(domain.coordinates.values())) * at(shock_tail, latest)


@theorem("mass of a piece", INDEPENDENT, CONTINUOUS, source=paper("Proposition 1"))
def piece_mass(components: Sequence[LatentTime], z: Expr, shock_density: Expr, own: Sequence[Expr]) -> Expr:
    """`own` has the survival function of each component that the shock fails, and the cdf of each that it does not."""
    return Integral(at(shock_density, z) * _product(own, [each.arrival(z) for each in components]), (z, 0, oo))


@theorem("mass of the empty piece", INDEPENDENT, CONTINUOUS, source=paper("Proposition 1"))
def spared_mass(
    components: Sequence[LatentTime], x: Expr, shock_tail: Expr, densities: Sequence[Expr], cdfs: Sequence[Expr]
) -> Expr:
    """Over the time x of the latest failure, so that the shock need never come."""
    addends = []
    for place, last in enumerate(components):
        functions = [*cdfs[:place], densities[place], *cdfs[place + 1 :]]
        times = [last.arrival_at(each, x) for each in components]
        addends.append(at(shock_tail, sympy.expand_mul(last.standardised(x))) * _product(functions, times))
    return Integral(sympy.Add(*addends), (x, 0, oo))


def failing(x: Expr, z: Expr, scale: Expr, shock: Sequence[Expr], own: Sequence[Expr]) -> tuple[Expr, Expr]:
    """The density of a component's failing at x by itself, and by a shock at z. Each pair is a density and a tail."""
    return at(own[0], x) * at(shock[1], z), at(shock[0], z) * at(own[1], x) / scale


@theorem("unified density of a pair", INDEPENDENT, CONTINUOUS, source=paper("(4.4)"))
def pair_density(components: Sequence[LatentTime], shock: Sequence[Expr], own: Sequence[Sequence[Expr]]) -> Expr:
    """Of one or two components."""
    times, standardised = [each.x for each in components], [each.standardised(each.x) for each in components]
    alone = [
        sympy.Add(*failing(each.x, z, each.scale, shock, functions))
        for each, z, functions in zip(components, standardised, own, strict=True)
    ]
    if len(components) == 1:
        return alone[0]
    (first, second), (densities, tails) = standardised, zip(*own, strict=True)
    return Piecewise(
        (alone[0] * at(densities[1], times[1]), first > second),
        (alone[1] * at(densities[0], times[0]), second > first),
        (at(shock[0], first) * _product(tails, times), True),
    )


@theorem("latest standardised lifetime", source=paper("Section 4.2.2"))
def latest(components: Sequence[LatentTime]) -> Expr:
    return greatest([each.standardised(each.x) for each in components])


@theorem("size of the tie", source=paper("(4.4)"))
def tie_size(components: Sequence[LatentTime], z: Expr) -> Expr:
    return sympy.Add(*(sympy.Heaviside(each.standardised(each.x) - z, 1, evaluate=False) for each in components))


@theorem("factor of a component", source=paper("(4.2) and (4.3)"))
def factor(component: LatentTime, x: Expr, z: Expr, tied: Expr, shock: Sequence[Expr], own: Sequence[Expr]) -> Expr:
    """It has failed before the latest time z, or with others at z, or alone at z."""
    alone = sympy.Add(*failing(x, component.standardised(x), component.scale, shock, own))
    return Piecewise((at(own[0], x), component.standardised(x) < z), (at(own[1], x), tied > 1), (alone, True))


@theorem("factor of the shock", source=paper("(4.2)"))
def shock_factor(z: Expr, tied: Expr, shock_density: Expr) -> Expr:
    return Piecewise((at(shock_density, z), tied > 1), (1, True))


@theorem("unified density", INDEPENDENT, CONTINUOUS, source=paper("(4.4)"))
def density(factors: Sequence[Expr]) -> Expr:
    return Mul(*factors)
