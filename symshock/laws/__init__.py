"""One law or process a file: its formulas, what the numeric routes need of it, and its sampler."""

from symshock.laws.discrete import Discrete
from symshock.laws.from_hazard import FromHazard
from symshock.laws.gamma import Exponential, Gamma
from symshock.laws.inverse_gaussian import InverseGaussian
from symshock.laws.law import Law
from symshock.laws.lognormal import LogNormal
from symshock.laws.pareto import ParetoII
from symshock.laws.phase_type import PhaseType
from symshock.laws.reading import to_law, to_law_or_formula, to_wear
from symshock.laws.uniform import Uniform
from symshock.laws.wear import GammaProcess, InverseGaussianProcess, WearProcess
from symshock.laws.weibull import Weibull

__all__ = [
    "Discrete",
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
    "WearProcess",
    "Weibull",
    "to_law",
    "to_law_or_formula",
    "to_wear",
]
