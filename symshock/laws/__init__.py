"""One law or process a file: its formulas, what the numeric routes need of it, and its sampler."""

from symshock.laws.discrete import Discrete
from symshock.laws.from_hazard import FromHazard
from symshock.laws.gamma import Exponential, Gamma
from symshock.laws.inverse_gaussian import InverseGaussian
from symshock.laws.law import (
    Distribution,
    Law,
    capabilities,
    decay_of,
    probability_of_zero,
    probability_vectors,
    same_family,
    with_fields,
)
from symshock.laws.lognormal import LogNormal
from symshock.laws.pareto import ParetoII
from symshock.laws.phase_type import PhaseType
from symshock.laws.reading import to_law, to_law_or_formula, to_wear
from symshock.laws.uniform import Uniform
from symshock.laws.wear import (
    GammaProcess,
    InverseGaussianProcess,
    Wear,
    WearProcess,
    operational_time,
    subordinator,
    with_operational_time,
)
from symshock.laws.weibull import Weibull

__all__ = [
    "Discrete",
    "Distribution",
    "Exponential",
    "FromHazard",
    "Gamma",
    "GammaProcess",
    "InverseGaussian",
    "InverseGaussianProcess",
    "Law",
    "LogNormal",
    "ParetoII",
    "PhaseType",
    "Uniform",
    "Wear",
    "WearProcess",
    "Weibull",
    "capabilities",
    "decay_of",
    "operational_time",
    "probability_of_zero",
    "probability_vectors",
    "same_family",
    "subordinator",
    "to_law",
    "to_law_or_formula",
    "to_wear",
    "with_fields",
    "with_operational_time",
]
