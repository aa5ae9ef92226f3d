"""The definitions of the family's own quantities. They name components by number, since models get substituted."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import sympy

from symshock.core.errors import InputError
from symshock.core.parser import to_expr
from symshock.core.records import Derivation
from symshock.core.symbols import t
from symshock.formula import Quantity, Route, Variable
from symshock.models.fatal import notation, routes
from symshock.numeric import Number, Point

if TYPE_CHECKING:
    from symshock.models.fatal.model import FatalShock
    from symshock.verify.simulation import Experiment


def derived(name: str, model: FatalShock, *arguments: object) -> Derivation:
    # Most values do not need the derivations, so they are imported late.
    from symshock.models.fatal import derivations

    derivation: Derivation = getattr(derivations, name)(model, *arguments)
    return derivation


def _deriving(name: str, *arguments: object) -> Callable[[FatalShock], Derivation]:
    return lambda model: derived(name, model, *arguments)


def _simulated(name: str, *arguments: object) -> Callable[[FatalShock, Point], Sequence[Experiment]]:
    def experiments(model: FatalShock, point: Point) -> Sequence[Experiment]:
        from symshock.models.fatal import experiments

        found: Sequence[Experiment] = getattr(experiments, name)(model, point, *arguments)
        return found

    return experiments


def _route(name: str, value: Callable[[FatalShock, Point], Number]) -> Callable[[FatalShock, Point], list[Route]]:
    return lambda model, point: [Route(name, functools.partial(value, model, point))]


def _telling(name: str, key: object, *arguments: object) -> Callable[[FatalShock], sympy.Expr]:
    def telling(model: FatalShock) -> Any:
        from symshock.models.fatal import pilot

        return getattr(pilot, name)(model, *arguments)[key]

    return telling


def joint(kind: str, model: FatalShock) -> Quantity:
    name, letter = f"joint_{kind}", "r" if kind == "density" else "S"
    return Quantity(
        name,
        notation.applied(letter, letter, "x", 1, len(model._parts)),
        _deriving(name),
        tuple(Variable(part.x, telling=_telling(f"{kind}_point", part.x)) for part in model._parts),
        _route("formula", getattr(routes, name)),
        _simulated(name),
    )


def marginal_reliability(i: int) -> Quantity:
    name = "marginal_reliability"
    return Quantity(
        name,
        notation.marginal(i),
        _deriving(name, i),
        (Variable(t, telling=_telling("medians", i - 1)),),
        _route("formula", lambda model, point: routes.outliving(model, {model._part(i): point[t]})),
        _simulated(name, i),
    )


def tie_probability(model: FatalShock, i: int, j: int) -> Quantity:
    name, written = "tie_probability", notation.tie(model._part(i), model._part(j))
    return Quantity(name, written, _deriving(name, i, j), experiments=_simulated(name, i, j))


def piece_density(model: FatalShock, subset: tuple[int, ...]) -> Quantity:
    name, coordinates = "piece_density", model._layout(subset).coordinates.values()
    return Quantity(
        name,
        notation.piece(subset, len(model._parts)),
        _deriving(name, subset),
        tuple(Variable(z, telling=_telling("piece_point", z, subset)) for z in coordinates),
        experiments=_simulated(name, subset),
    )


def piece_mass(model: FatalShock, subset: tuple[int, ...]) -> Quantity:
    name = "piece_mass"
    return Quantity(name, notation.mass(subset), _deriving(name, subset), experiments=_simulated(name, subset))


def association(name: str, i: int, j: int) -> Quantity:
    written = notation.pair("Cov" if name == "covariance" else "Corr", i, j)
    return Quantity(name, written, _deriving(name, i, j), experiments=_simulated(name, i, j))


def expectation(model: FatalShock, of: object) -> Quantity:
    function = to_expr(of, "of")
    others = sorted(function.free_symbols - {part.x for part in model._parts}, key=str)
    for other in others:
        if re.fullmatch(r"[xXyY]_?\d*", other.name):
            raise InputError("of", f"{other.name} is no lifetime here; they are x1 to x{len(model._parts)}")
    if function.has(sympy.oo, -sympy.oo) and not function.has(sympy.Integral, sympy.Sum):
        raise InputError("of", "must be finite")

    def value(model: FatalShock, point: Point) -> Number:
        from symshock.models.fatal.derivations.means import mean_value

        return mean_value(model, function.xreplace(point))

    return Quantity(
        "expectation",
        notation.mean(function, model._parts),
        _deriving("expectation", function),
        tuple(Variable(other, "positive") for other in others),
        _route("formula", value),
        _simulated("expectation", function),
    )
