"""The definitions of the family's own quantities."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import sympy

from symshock.core.records import Derivation, Notation
from symshock.core.symbols import s, t
from symshock.formula import TIME, Quantity, Route, Variable
from symshock.models.lifetime.quantities import curve_routes
from symshock.numeric import Point

if TYPE_CHECKING:
    from symshock.models.mixed.model import PoissonShocks
    from symshock.verify.simulation import Experiment

_SHOCK_FIELDS = ("intensity", "nonfatal", "hazard_jump", "random")


def derived(name: str, model: PoissonShocks) -> Derivation:
    # Values do not need the derivations, so they are imported late.
    from symshock.models.mixed import derivations

    derivation: Derivation = getattr(derivations, name)(model)
    return derivation


def _simulated(name: str) -> Callable[[PoissonShocks, Point], Sequence[Experiment]]:
    def experiments(model: PoissonShocks, point: Point) -> Sequence[Experiment]:
        from symshock.models.mixed import experiments

        return [getattr(experiments, name)(model, *point.values())]

    return experiments


def _transform_routes(name: str) -> Callable[[PoissonShocks, Point], list[Route]]:
    def routes(model: PoissonShocks, point: Point) -> list[Route]:
        from symshock.models.mixed import transforms

        return [Route("formula", functools.partial(getattr(transforms, name), model, *point.values()))]

    return routes


def _telling_frequency(model: PoissonShocks) -> sympy.Expr:
    from symshock.models.mixed.experiments import telling_frequency

    return telling_frequency(model)


def _transform(name: str, notation: Notation, variables: tuple[Variable, ...], uses: tuple[str, ...]) -> Quantity:
    derive = functools.partial(derived, name)
    return Quantity(name, notation, derive, variables, _transform_routes(name), _simulated(name), uses)


SHOCK_CONVOLUTION = _transform("shock_convolution", Notation("a(t)", "a(t)"), (TIME,), _SHOCK_FIELDS)
DAMAGE_TRANSFORM = _transform(
    "damage_transform",
    Notation("nutilde_t(s)", r"\tilde{\nu}_t(s)"),
    (TIME, Variable(s, "nonnegative", _telling_frequency)),
    (*_SHOCK_FIELDS, "damage_jump"),
)
RELIABILITY_TRANSFORM = _transform(
    "reliability_transform",
    Notation("Rtilde_t(s)", r"e^{-H(t)}\,\tilde{\phi}_t(s)"),
    (TIME, Variable(s, "positive", _telling_frequency)),
    (*_SHOCK_FIELDS, "damage_jump", "baseline", "wear"),
)


def _cause(cause: str) -> Quantity:
    def value(curves: Any, point: Point) -> Any:
        return curves.cause_probability(cause, point[t])

    name = f"{cause}_probability"
    notation = Notation(f"P_{cause}(t)", rf"P_{{\mathrm{{{cause}}}}}(t)")
    return Quantity(name, notation, functools.partial(derived, name), (TIME,), curve_routes(value), _simulated(name))


CAUSES = {cause: _cause(cause) for cause in ("fatal", "sudden", "soft")}
