"""The joint survival function, and the unified density."""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy

from symshock.core.records import Derivation, Notation, Step
from symshock.core.symbols import t
from symshock.core.work import checkpoint
from symshock.models.fatal import notation
from symshock.models.fatal.derivations import two_cases
from symshock.models.fatal.derivations.laws import (
    NAMES,
    ON_SUPPORT,
    PAPER,
    WRITTEN_OUT,
    Names,
    begin_together,
    greatest,
    merged,
)
from symshock.models.fatal.parts import Part

if TYPE_CHECKING:
    from symshock.models.fatal.model import FatalShock


def joint_reliability(model: FatalShock) -> Derivation:
    written = notation.applied("S", "S", "x", 1, len(model._parts))
    reason = "Every Y_i exceeds x_i when every X_i does and the shock has reached no component by its x_i."
    return _outliving(model, {part: part.x for part in model._parts}, written, reason)


def marginal_reliability(model: FatalShock, i: int) -> Derivation:
    reason = f"Y_{i} exceeds t when X_{i} does and the shock has not reached the component."
    return _outliving(model, {model._part(i): t}, notation.marginal(i), reason)


def _outliving(model: FatalShock, times: dict[Part, sympy.Expr], written: Notation, reason: str) -> Derivation:
    z = greatest([part.standardised(time) for part, time in times.items()])
    earliest = sympy.S.Zero if any(part.shift == 0 for part in times) else -sympy.oo

    def formula(laws: Names) -> sympy.Expr:
        alive = (laws.survival(part, time) for part, time in times.items())
        return sympy.Mul(laws.survival(model._shock, z, earliest), *alive)

    return Derivation(tuple(NAMES.steps([model._shock, *times], densities=False))).then(
        Step("independence", reason, written, formula(NAMES)),
        Step("substitution", "Insert the tails.", written, merged(formula(WRITTEN_OUT))),
    )


def joint_density(model: FatalShock) -> Derivation:
    written = notation.applied("r", "r", "x", 1, len(model._parts))
    reason = (
        "Add up the pieces of Proposition 1 at x. With one latest component, it has failed by itself or by the shock; "
        "with several, the shock has failed them all."
    )
    measure = "the reference measure is ν, restricted to ties at the maximum (which the paper's (4.1) omits)"
    general = _unified(model, NAMES)
    return Derivation(tuple(NAMES.steps([model._shock, *model._parts]))).then(
        Step(
            "unified density",
            reason,
            written,
            general,
            (measure,),
            f"{PAPER}, (4.4)",
            _display=two_cases.general(model),
        ),
        Step("substitution", "Insert the laws.", written, _written_out(model), _display=two_cases.special(model)),
    )


def _written_out(model: FatalShock) -> sympy.Expr:
    if not begin_together(model._shock, model._parts):
        return _unified(model, WRITTEN_OUT)
    ends = [(part, sympy.Min(part.high, part.arrival(model._shock.high))) for part in model._parts]
    outside = sympy.Or(*(sympy.Or(part.x < part.low, part.x >= end) for part, end in ends))
    return _unified(model, ON_SUPPORT, outside)


def _unified(model: FatalShock, laws: Names, outside: sympy.Basic = sympy.false) -> sympy.Expr:
    """(4.4), with its second case written once for each component and its first as one product."""
    shock, parts = model._shock, model._parts
    standardised = [part.standardised(part.x) for part in parts]
    densities = [laws.pdf(part, part.x) for part in parts]
    bounded = laws is ON_SUPPORT
    alive = [laws.survival(part, part.x, part.low if bounded else -sympy.oo) for part in parts]
    branches, tied = [] if outside is sympy.false else [(sympy.S.Zero, outside)], []
    for index, (part, z) in enumerate(zip(parts, standardised, strict=True)):
        checkpoint()
        spared = laws.survival(shock, z, shock.low if bounded else -sympy.oo)
        ways = merged(densities[index] * spared) + merged(laws.pdf(shock, z) * alive[index] / part.scale)
        value = sympy.Mul(_collected(ways), *densities[:index], *densities[index + 1 :])
        if len(parts) == 1:
            return sympy.Piecewise(*branches, (value, True))
        rival = greatest(standardised[:index] + standardised[index + 1 :])
        branches.append((merged(value), sympy.Gt(z, rival, evaluate=False)))
        tied.append(_cases((densities[index], sympy.Lt(z, rival, evaluate=False)), (alive[index], True)))
    if len(parts) == 2:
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
