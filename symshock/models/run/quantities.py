"""The definitions of the family's own quantities."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import sympy

from symshock.core.symbols import s, symbol
from symshock.formula import Quantity, Route, Variable
from symshock.models.run import derivations, notation, routes
from symshock.numeric import Number, Point

if TYPE_CHECKING:
    from symshock.models.run.model import RunShock
    from symshock.verify.simulation import Experiment

_CHAIN_FIELDS = ("probabilities", "magnitude", "levels", "start")


def _from_experiments(name: str) -> Callable[..., Any]:
    def call(*arguments: object) -> Any:
        # NumPy is imported only once something is simulated.
        from symshock.models.run import experiments

        return getattr(experiments, name)(*arguments)

    return call


def _quantity(name: str, *variables: Variable, **settings: Any) -> Quantity:
    def experiments(model: RunShock, point: Point) -> Sequence[Experiment]:
        found = _from_experiments(name)(model, *point.values())
        return [] if found is None else [found]

    written, derive = getattr(notation, name.upper()), getattr(derivations, name)
    return Quantity(name, written, derive, variables, experiments=experiments, **settings)


def _matrix(name: str, **settings: Any) -> Quantity:
    return _quantity(name, read=_from_experiments(f"read_{name}"), **settings)


def _by(method: str, value: Callable[..., Number]) -> Callable[[RunShock, Point], list[Route]]:
    return lambda model, point: [Route(method, functools.partial(value, model, *point.values()))]


def _telling(name: str) -> Callable[[RunShock], sympy.Expr]:
    return _from_experiments(f"telling_{name}")


TRANSITION_MATRIX = _matrix("transition_matrix", uses=_CHAIN_FIELDS)
GENERATOR = _matrix("generator")
INITIAL_VECTOR = _matrix("initial_vector")
SHOCK_COUNT_PMF = _quantity(
    "shock_count_pmf",
    Variable(symbol("n"), "count", _telling("count")),
    routes=routes.mass_routes,
    uses=_CHAIN_FIELDS,
)
SHOCK_COUNT_MEAN = _quantity("shock_count_mean", routes=_by("elimination", routes.count_mean), uses=_CHAIN_FIELDS)
SHOCK_COUNT_VARIANCE = _quantity(
    "shock_count_variance", routes=_by("elimination", routes.count_variance), uses=_CHAIN_FIELDS
)
SHOCK_COUNT_PGF = _quantity(
    "shock_count_pgf",
    Variable(symbol("z"), "real", _telling("base")),
    routes=_by("elimination", routes.count_pgf),
    uses=_CHAIN_FIELDS,
)
LAPLACE_TRANSFORM = _quantity(
    "laplace_transform",
    Variable(s, "nonnegative", _telling("frequency")),
    routes=_by("elimination", routes.laplace_transform),
)
