"""The definitions of the lifetime's quantities."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import sympy

from symshock.core.errors import InputError
from symshock.core.symbols import symbol, t
from symshock.formula import TIME, Quantity, Route, Variable
from symshock.formula.quantity import wherever_valid
from symshock.laws.arguments import positive
from symshock.models.lifetime import margins, notation
from symshock.models.lifetime.curves import Curves
from symshock.models.lifetime.quantiles import read_displayed
from symshock.numeric import Number, Point

if TYPE_CHECKING:
    from symshock.models.model import Model
    from symshock.verify.simulation import Experiment

_p, _k = symbol("p"), symbol("k")


def curve_routes(value: Callable[[Any, Point], Number]) -> Callable[[Model, Point], list[Route]]:
    """One route for each of a model's `Curves`, on which `value` computes the quantity."""

    def routes(model: Model, point: Point) -> list[Route]:
        return [
            Route(curves.name, functools.partial(value, curves, point), curves.unsound, curves.automatic)
            for curves in model._curves
        ]

    return routes


def _simulated(name: str, *values: sympy.Expr) -> Callable[[Model, Point], Sequence[Experiment]]:
    def experiments(model: Model, point: Point) -> Sequence[Experiment]:
        # NumPy is imported only once something is simulated.
        from symshock.models.lifetime import experiments

        return [getattr(experiments, name)(model, *[value.xreplace(point) for value in values])]

    return experiments


def _while_alive(model: Model) -> list[sympy.Expr]:
    return [margins.alive(model._derived(RELIABILITY).expr)]


def _off_atoms(model: Model) -> list[sympy.Expr]:
    return margins.off_jumps(model._derived(RELIABILITY).expr)


def _of_time(name: str, experiment: str, **settings: Any) -> Quantity:
    return Quantity(
        name,
        getattr(notation, name.upper()),
        lambda model: getattr(model, f"_derive_{name}")(),
        (TIME,),
        curve_routes(lambda curves, point: getattr(curves, name)(point[t])),
        _simulated(experiment, t),
        **settings,
    )


RELIABILITY = Quantity(
    "reliability",
    notation.RELIABILITY,
    lambda model: model._derive_reliability(),
    (TIME,),
    curve_routes(lambda curves, point: curves.reliability(point[t])),
    lambda model, point: model._reliability_experiments(point[t]),
    margins=wherever_valid,
)
CDF = _of_time("cdf", "failure", margins=wherever_valid)
PDF = _of_time("pdf", "density", margins=_off_atoms)
HAZARD = _of_time("hazard", "hazard", margins=lambda model: _while_alive(model) + _off_atoms(model))
CUMULATIVE_HAZARD = _of_time("cumulative_hazard", "cumulative_hazard", margins=wherever_valid)
MEAN_RESIDUAL_LIFE = _of_time("mean_residual_life", "residual_life", whole_life=True, margins=_while_alive)
MEAN = Quantity(
    "mean",
    notation.moment(sympy.S.One),
    lambda model: model._derive_moment(sympy.S.One),
    routes=curve_routes(lambda curves, point: curves.moment(sympy.S.One)),
    experiments=_simulated("moment", sympy.S.One),
)
VARIANCE = Quantity(
    "variance",
    notation.VARIANCE,
    lambda model: model._derive_variance(),
    routes=curve_routes(lambda curves, point: curves.variance()),
    experiments=_simulated("variance"),
)
QUANTILE = Quantity(
    "quantile",
    notation.QUANTILE,
    lambda model: model._derive_quantile(),
    (Variable(_p, "probability"),),
    curve_routes(lambda curves, point: curves.quantile(point[_p])),
    _simulated("quantile", _p),
    read=read_displayed,
)


def moment(k: object) -> Quantity:
    order = _k if k is None else positive(k, "k")
    if k is not None and not order.is_number:
        raise InputError("k", f"must be a number, not {order}; leave it out for a formula in k")

    def value(curves: Curves, point: Point) -> Number:
        return curves.moment(order.xreplace(point))

    return Quantity(
        "moment",
        notation.moment(order),
        lambda model: model._derive_moment(order),
        (Variable(_k, "positive", lambda model: sympy.Integer(2)),) if k is None else (),
        curve_routes(value),
        _simulated("moment", order),
    )
