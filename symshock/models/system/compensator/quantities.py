"""The records of the transform's quantities, and what they ask of a system. Components are counted from 0."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import sympy

from symshock.core.errors import InputError
from symshock.core.late import LateModule
from symshock.core.symbols import t
from symshock.formula import Quantity, Variable, one_route
from symshock.models.lifetime.guards import alive
from symshock.models.lifetime.quantities import TIME
from symshock.models.system.compensator import notation, numerics
from symshock.models.system.derivations.components import components_of, survivals
from symshock.models.system.notation import importance
from symshock.models.system.numerics.importance import by_density
from symshock.models.system.numerics.integrals import evaluate_improper
from symshock.models.system.spec import SystemSpec, of_component

if TYPE_CHECKING:
    from symshock.models.system.compensator import experiments
    from symshock.models.system.compensator.derivations import measure, transform
else:
    experiments = LateModule("symshock.models.system.compensator.experiments")
    measure = LateModule("symshock.models.system.compensator.derivations.measure")
    transform = LateModule("symshock.models.system.compensator.derivations.transform")

_MOST_CHECKED_COMPONENTS = 8
"""With more, the likelihood ratio varies too much for a sample to be informative."""
_EARLY_TIME = Variable(t, default=experiments.early_time)


def _all_alive(spec: SystemSpec) -> list[sympy.Expr]:
    """The transform ends where a component has surely failed."""
    return [alive(each) for each in dict.fromkeys(survivals(spec))]


DENOMINATOR = Quantity(
    "compensator_denominator",
    notation.DENOMINATOR,
    (_EARLY_TIME,),
    derive=transform.compensator_denominator,
    routes=one_route("diagram", numerics.compensator_denominator),
    experiments=experiments.compensator_denominator,
    guards=_all_alive,
)
LIKELIHOOD_MEAN = Quantity(
    "likelihood_mean",
    notation.LIKELIHOOD_MEAN,
    (_EARLY_TIME,),
    derive=measure.likelihood_mean,
    routes=one_route("martingale", numerics.likelihood_mean),
    experiments=experiments.likelihood_mean,
    guards=_all_alive,
)
LIKELIHOOD_LIMIT = Quantity(
    "likelihood_limit",
    notation.LIKELIHOOD_LIMIT,
    derive=measure.likelihood_limit,
    routes=one_route("quadrature", numerics.likelihood_limit),
    experiments=experiments.likelihood_limit,
    evaluate_displayed=evaluate_improper,
)


def compensator_weight(index: int) -> Quantity[SystemSpec]:
    return Quantity(
        "compensator_weight",
        notation.weight(index),
        (TIME,),
        derive=transform.compensator_weight,
        routes=one_route("diagram", numerics.compensator_weight),
        experiments=experiments.compensator_weight,
        guards=_all_alive,
        **of_component(index),
    )


def transformed_compensator(index: int | None) -> Quantity[SystemSpec]:
    return Quantity(
        "transformed_compensator",
        notation.transformed(index),
        (TIME,),
        derive=transform.transformed_compensator,
        routes=one_route("diagram" if index is None else "quadrature", numerics.transformed_compensator),
        experiments=experiments.transformed_compensator,
        guards=_all_alive,
        **of_component(index),
    )


def likelihood_ratio(size: int) -> Quantity[SystemSpec]:
    def failure(index: int, name: sympy.Symbol) -> Variable:
        # The last component outlives t.
        share = sympy.Rational(2 * index + 2, 2 * size - 1)
        return Variable(name, "positive", lambda spec: share * experiments.early_time(spec))

    return Quantity(
        "likelihood_ratio",
        notation.LIKELIHOOD,
        (_EARLY_TIME, *map(failure, range(size), notation.failure_times(size))),
        derive=measure.likelihood_ratio,
        routes=one_route("diagram", numerics.likelihood_ratio),
        experiments=experiments.likelihood_ratio,
        guards=_all_alive,
    )


def q_reliability(index: int | None) -> Quantity[SystemSpec]:
    return Quantity(
        "q_reliability",
        notation.q_reliability(index),
        (_EARLY_TIME,),
        derive=measure.q_reliability,
        routes=one_route("diagram" if index is None else "quadrature", numerics.q_reliability),
        experiments=experiments.q_reliability,
        guards=_all_alive,
        **of_component(index),
    )


def q_importance(index: int) -> Quantity[SystemSpec]:
    return Quantity(
        "q_importance",
        importance("Q", index),
        derive=measure.q_importance,
        routes=one_route("density", by_density),
        experiments=experiments.q_importance,
        **of_component(index),
    )


def default_checks(spec: SystemSpec, index: int) -> Iterator[Quantity[Any]]:
    if spec.structure.size <= _MOST_CHECKED_COMPONENTS:
        yield from (compensator_weight(index), LIKELIHOOD_MEAN)
        if experiments.may_fail_early(spec):
            yield q_reliability(None)


def require_pair(spec: SystemSpec, what: str) -> None:
    if spec.structure.size != 2:
        raise InputError("components", f"{what} is supported for a pair only; histories() simulates any number")


def require_unbounded(spec: SystemSpec) -> None:
    for number, each in enumerate(components_of(spec), 1):
        if each.within_life is not sympy.true:
            raise InputError("components", f"component {number} has a bounded life, and Q is defined only within it")
