"""The definitions of the family's own quantities. They name components by number, since models get substituted."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import TYPE_CHECKING

import sympy

from symshock.core.errors import InputError
from symshock.core.parser import to_expr
from symshock.core.symbols import t
from symshock.formula import Quantity, Route, Variable
from symshock.models.family import Family
from symshock.models.fatal import notation, routes

if TYPE_CHECKING:
    from symshock.models.fatal.model import FatalShock


FAMILY = Family("fatal")


def _telling(name: str, key: object, *arguments: object) -> Callable[[FatalShock], sympy.Expr]:
    return lambda model: FAMILY.late("pilot", name)(model, *arguments)[key]


def joint(kind: str, model: FatalShock) -> Quantity:
    name, letter = f"joint_{kind}", "r" if kind == "density" else "S"
    written = notation.applied(letter, letter, "x", 1, len(model._parts))
    times = tuple(Variable(part.x, telling=_telling(f"{kind}_point", part.x)) for part in model._parts)
    return FAMILY.quantity(name, written, times, by=("formula", getattr(routes, name)))


def marginal_reliability(i: int) -> Quantity:
    time, route = Variable(t, telling=_telling("medians", i - 1)), ("formula", routes.marginal_reliability)
    return FAMILY.quantity("marginal_reliability", notation.marginal(i), (time,), (i,), route)


def tie_probability(model: FatalShock, i: int, j: int) -> Quantity:
    return FAMILY.quantity("tie_probability", notation.tie(model._part(i), model._part(j)), (), (i, j))


def piece_density(model: FatalShock, subset: tuple[int, ...]) -> Quantity:
    coordinates = model._layout(subset).coordinates.values()
    times = tuple(Variable(z, telling=_telling("piece_point", z, subset)) for z in coordinates)
    return FAMILY.quantity("piece_density", notation.piece(subset, len(model._parts)), times, (subset,))


def piece_mass(model: FatalShock, subset: tuple[int, ...]) -> Quantity:
    return FAMILY.quantity("piece_mass", notation.mass(subset), (), (subset,))


def association(name: str, i: int, j: int) -> Quantity:
    return FAMILY.quantity(name, notation.pair("Cov" if name == "covariance" else "Corr", i, j), (), (i, j))


def expectation(model: FatalShock, of: object) -> Quantity:
    function = to_expr(of, "of")
    others = sorted(function.free_symbols - {part.x for part in model._parts}, key=str)
    for other in others:
        if re.fullmatch(r"[xXyY]_?\d*", other.name):
            raise InputError("of", f"{other.name} is no lifetime here; they are x1 to x{len(model._parts)}")
    if function.has(sympy.oo, -sympy.oo) and not function.has(sympy.Integral, sympy.Sum):
        raise InputError("of", "must be finite")

    mean_value, simulated = FAMILY.late("derivations.means", "mean_value"), FAMILY.late("experiments", "expectation")
    return FAMILY.quantity(
        "expectation",
        notation.mean(function, model._parts),
        tuple(Variable(other, "positive") for other in others),
        (function,),
        routes=lambda model, point: [Route("formula", lambda: mean_value(model, function.xreplace(point)))],
        experiments=lambda model, point: simulated(model, function.xreplace(point)),
    )
