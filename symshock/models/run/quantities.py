"""The records of the family's own quantities, and its registration."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING, Any

from symshock.core.late import LateModule
from symshock.core.symbols import s, symbol
from symshock.formula import Quantity, Variable, one_route
from symshock.models.lifetime import notation as shared
from symshock.models.lifetime.family import Family, LifetimeDerivations, Simulator, register
from symshock.models.lifetime.quantities import MEAN, MEAN_RESIDUAL_LIFE, RELIABILITY
from symshock.models.run import notation
from symshock.models.run.derivations import lifetime, matrices, shock_count
from symshock.models.run.numerics import curves, shock_count as count_values
from symshock.models.run.spec import RunShockSpec

if TYPE_CHECKING:
    from symshock.models.lifetime import experiments as lifetime_experiments
    from symshock.models.run import experiments
    from symshock.models.run.simulation import histories
else:
    lifetime_experiments = LateModule("symshock.models.lifetime.experiments")
    experiments = LateModule("symshock.models.run.experiments")
    histories = LateModule("symshock.models.run.simulation.histories")

_of_the_chain = functools.partial(Quantity[RunShockSpec], uses=("probabilities", "magnitude", "levels", "start"))
"""A quantity on which the inter-arrival times have no bearing."""

TRANSITION_MATRIX = _of_the_chain(
    "transition_matrix",
    notation.TRANSITION_MATRIX,
    derive=matrices.transition_matrix,
    experiments=experiments.transition_matrix,
    evaluate_displayed=experiments.evaluate_transition_matrix,
)
GENERATOR = Quantity(
    "generator",
    notation.GENERATOR,
    derive=matrices.generator,
    experiments=experiments.generator,
    evaluate_displayed=experiments.evaluate_generator,
)
INITIAL_VECTOR = Quantity(
    "initial_vector",
    notation.INITIAL_VECTOR,
    derive=matrices.initial_vector,
    experiments=experiments.initial_vector,
    evaluate_displayed=experiments.evaluate_initial_vector,
)
SHOCK_COUNT_PMF = _of_the_chain(
    "shock_count_pmf",
    shared.SHOCK_COUNT_PMF,
    (Variable(symbol("n"), "count", experiments.typical_count),),
    derive=shock_count.shock_count_pmf,
    routes=count_values.pmf_routes,
    experiments=experiments.shock_count_pmf,
)
SHOCK_COUNT_MEAN = _of_the_chain(
    "shock_count_mean",
    shared.SHOCK_COUNT_MEAN,
    derive=shock_count.shock_count_mean,
    routes=one_route("elimination", count_values.mean),
    experiments=experiments.shock_count_mean,
)
SHOCK_COUNT_VARIANCE = _of_the_chain(
    "shock_count_variance",
    shared.SHOCK_COUNT_VARIANCE,
    derive=shock_count.shock_count_variance,
    routes=one_route("elimination", count_values.variance),
    experiments=experiments.shock_count_variance,
)
SHOCK_COUNT_PGF = _of_the_chain(
    "shock_count_pgf",
    shared.SHOCK_COUNT_PGF,
    (Variable(symbol("z"), "real", experiments.typical_z),),
    derive=shock_count.shock_count_pgf,
    routes=one_route("elimination", count_values.pgf),
    experiments=experiments.shock_count_pgf,
    guards=lambda spec: [1 - symbol("z") ** 2],
)
LAPLACE_TRANSFORM = Quantity(
    "laplace_transform",
    shared.LAPLACE_TRANSFORM,
    (Variable(s, "nonnegative", lifetime_experiments.typical_s),),
    derive=lifetime.laplace_transform,
    routes=one_route("elimination", curves.laplace_transform),
    experiments=lifetime_experiments.laplace_transform,
)


def _default_checks(spec: RunShockSpec) -> list[Quantity[Any]]:
    counts = SHOCK_COUNT_PMF, SHOCK_COUNT_MEAN, SHOCK_COUNT_VARIANCE, SHOCK_COUNT_PGF
    structure = TRANSITION_MATRIX, GENERATOR, INITIAL_VECTOR
    return [MEAN_RESIDUAL_LIFE, LAPLACE_TRANSFORM, *counts, *structure] if experiments.has_checks(spec) else []


register(
    RunShockSpec,
    Family(
        derivations=LifetimeDerivations(
            reliability=lifetime.reliability,
            pdf=lifetime.pdf,
            hazard=lifetime.hazard,
            mean_residual_life=lifetime.mean_residual_life,
            moment=lifetime.moment,
            variance=lifetime.variance,
            quantile=lifetime.quantile,
        ),
        curves=curves.curves,
        simulator=Simulator(histories.lifetimes, histories.history_cost),
        default_checks=_default_checks,
        default_quantities=lambda spec: (TRANSITION_MATRIX, SHOCK_COUNT_MEAN, MEAN, RELIABILITY),
    ),
)
