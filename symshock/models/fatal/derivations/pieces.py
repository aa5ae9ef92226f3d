"""The pieces of Proposition 1, their masses, and the probability of a tie."""

from __future__ import annotations

from collections.abc import Sequence

import sympy

from symshock.core.symbols import fresh
from symshock.models.fatal import notation
from symshock.models.fatal.derivations import distributions
from symshock.models.fatal.derivations.distributions import NAMES, ON_SUPPORT, PAPER, greatest, may_never_end, merged
from symshock.models.fatal.derivations.integrands import Integrands
from symshock.models.fatal.derivations.piecewise import integrated, kept
from symshock.models.fatal.spec import Z0, FatalShockSpec, LatentTime, PieceDomain, at_most
from symshock.records import Derivation, Notation, Step
from symshock.symbolic import tidy


def piece_density(spec: FatalShockSpec, subset: tuple[int, ...]) -> Derivation:
    domain, count = spec.piece_domain(subset), len(spec.components)
    written = notation.piece(subset, count)
    if subset:
        places = "The map puts the shock's time z₀ in the places of J, and the other failures in the rest."
        reason = "The shock comes at z₀, which the components of J outlive and the others do not."
    else:
        places, reason = "The map is the identity.", "Every component fails by itself, and the shock comes later."
    general = sympy.Piecewise((_piece(domain, NAMES), domain.region), (0, True))
    special = sympy.Piecewise((merged(_piece(domain, ON_SUPPORT)), domain.support), (0, True))
    return NAMES.definitions(spec.latent_times).then(
        Step("definition", places, notation.piece(subset, count, "chi", r"\chi"), sympy.Tuple(*domain.map)),
        Step("Proposition 1", reason, written, general, source=f"{PAPER}, {'(3.3)' if subset else '(3.4)'}"),
        Step("substitution", "Insert the distributions, on their supports.", written, special),
    )


def _piece(domain: PieceDomain, laws: distributions.NamedFunctions) -> sympy.Expr:
    shock = domain.common
    factors = [laws.pdf(latent, z) for latent, z in domain.coordinates.items()]
    factors += [laws.survival(each, each.arrival(Z0), each.arrival(shock.low)) for each in domain.struck]
    if not domain.struck:
        latest = greatest([component.standardised(z) for component, z in domain.coordinates.items()])
        begun = any(at_most(each.arrival(shock.low), each.low) for each in domain.spared)
        factors.append(laws.survival(shock, latest, shock.low if begun else -sympy.oo))
    return sympy.Mul(*factors)


def piece_mass(spec: FatalShockSpec, subset: tuple[int, ...]) -> Derivation:
    domain = spec.piece_domain(subset)
    reason = "Given the shock's time, the components of J outlive it and the others do not, independently."
    return _probability(spec, domain.struck, domain.spared, notation.mass(subset), reason)


def tie_probability(spec: FatalShockSpec, i: int, j: int) -> Derivation:
    first, second, written = spec.latent_times[i], spec.latent_times[j], notation.tie(spec, i, j)
    if i == j:
        return Derivation((Step("identity", "A lifetime equals itself.", written, sympy.S.One),))
    tied = "lifetimes" if first.is_reached_with(second) else "standardised lifetimes U_i = (Y_i − shift_i)/scale_i"
    reason = f"The distributions are continuous, so two {tied} are equal only if the shock fails both components."
    return _probability(spec, (first, second), (), written, reason)


def _probability(
    spec: FatalShockSpec, struck: Sequence[LatentTime], spared: Sequence[LatentTime], written: Notation, reason: str
) -> Derivation:
    shock, z = spec.common, fresh("z", *spec.symbols)
    integrand = Integrands(shock, z).struck(struck, spared)
    if struck or not may_never_end(shock.law):
        alive = (NAMES.survival(each, each.arrival(z)) for each in struck)
        failed = (1 - NAMES.survival(each, each.arrival(z)) for each in spared)
        general = sympy.Integral(sympy.Mul(NAMES.pdf(shock, z), *alive, *failed), (z, 0, sympy.oo))
    else:
        reason = "Some component fails last, by itself and before the shock, which may never come."
        general = kept(integrand, z)
    solved = integrated(integrand, z)
    return NAMES.definitions(sorted((shock, *struck, *spared), key=lambda each: each.number)).then(
        Step("Proposition 1", reason, written, general, source=f"{PAPER}, Proposition 1"),
        Step(solved.rule, f"Insert the distributions. {solved.reason}", written, tidy(solved.expr), solved.conditions),
    )
