"""The pieces of Proposition 1, their masses, and the chance of a tie."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import sympy

from symshock.core.records import Derivation, Notation, Step
from symshock.core.symbols import fresh
from symshock.models.fatal import notation
from symshock.models.fatal.derivations.laws import NAMES, ON_SUPPORT, PAPER, Names, greatest, merged
from symshock.models.fatal.integrands import Integrands
from symshock.models.fatal.parts import Part, at_most, may_never_end
from symshock.models.fatal.pieces import Layout
from symshock.models.fatal.stretches import integrated, kept
from symshock.symbolic import tidy

if TYPE_CHECKING:
    from symshock.models.fatal.model import FatalShock


def piece_density(model: FatalShock, subset: tuple[int, ...]) -> Derivation:
    layout, count = model._layout(subset), len(model._parts)
    written = notation.piece(subset, count)
    if subset:
        places = "The map puts the shock's time z₀ in the places of J, and the other failures in the rest."
        reason = "The shock comes at z₀, which the components of J outlive and the others do not."
    else:
        places, reason = "The map is the identity.", "Every component fails by itself, and the shock comes later."
    return Derivation(tuple(NAMES.steps([model._shock, *model._parts]))).then(
        Step("definition", places, notation.piece(subset, count, "chi", r"\chi"), sympy.Tuple(*layout.map)),
        Step(
            "Proposition 1",
            reason,
            written,
            sympy.Piecewise((_piece(layout, NAMES), layout.region), (0, True)),
            source=f"{PAPER}, {'(3.3)' if subset else '(3.4)'}",
        ),
        Step(
            "substitution",
            "Insert the laws, on their supports.",
            written,
            sympy.Piecewise((merged(_piece(layout, ON_SUPPORT)), layout.support), (0, True)),
        ),
    )


def _piece(layout: Layout, laws: Names) -> sympy.Expr:
    shock = layout.shock
    factors = [laws.pdf(part, z) for part, z in layout.coordinates.items()]
    factors += [laws.survival(part, part.arrival(layout.z0), part.arrival(shock.low)) for part in layout.struck]
    if not layout.struck:
        latest = greatest([part.standardised(z) for part, z in layout.coordinates.items()])
        begun = any(at_most(part.arrival(shock.low), part.low) for part in layout.spared)
        factors.append(laws.survival(shock, latest, shock.low if begun else -sympy.oo))
    return sympy.Mul(*factors)


def piece_mass(model: FatalShock, subset: tuple[int, ...]) -> Derivation:
    layout = model._layout(subset)
    reason = "Given the shock's time, the components of J outlive it and the others do not, independently."
    return _chance(model, layout.struck, layout.spared, notation.mass(subset), reason)


def tie_probability(model: FatalShock, i: int, j: int) -> Derivation:
    first, second = model._part(i), model._part(j)
    written = notation.tie(first, second)
    if i == j:
        return Derivation((Step("identity", "A lifetime equals itself.", written, sympy.S.One),))
    tied = "lifetimes" if first.clock == second.clock else "standardised lifetimes U_i = (Y_i − shift_i)/scale_i"
    reason = f"The laws are continuous, so two {tied} are equal only if the shock fails both components."
    return _chance(model, (first, second), (), written, reason)


def _chance(
    model: FatalShock, struck: Sequence[Part], spared: Sequence[Part], written: Notation, reason: str
) -> Derivation:
    shock, z = model._shock, fresh("z", *model.symbols)
    integrand = Integrands(shock, z).struck(struck, spared)
    steps = NAMES.steps([shock, *sorted((*struck, *spared), key=lambda part: part.number)])
    if struck or not may_never_end(shock.law):
        alive = (NAMES.survival(part, part.arrival(z)) for part in struck)
        failed = (1 - NAMES.survival(part, part.arrival(z)) for part in spared)
        general = sympy.Integral(sympy.Mul(NAMES.pdf(shock, z), *alive, *failed), (z, 0, sympy.oo))
    else:
        reason = "Some component fails last, by itself and before the shock, which may never come."
        general = kept(integrand, z)
    solved = integrated(integrand, z)
    return Derivation(tuple(steps)).then(
        Step("Proposition 1", reason, written, general, source=f"{PAPER}, Proposition 1"),
        Step(solved.rule, f"Insert the laws. {solved.reason}", written, tidy(solved.expr), solved.conditions),
    )
