"""The family's formulas, step by step."""

from symshock.models.fatal.derivations.joint import joint_density, joint_reliability, marginal_reliability
from symshock.models.fatal.derivations.lifetime import reliability
from symshock.models.fatal.derivations.means import correlation, covariance, expectation
from symshock.models.fatal.derivations.pieces import piece_density, piece_mass, tie_probability

__all__ = [
    "correlation",
    "covariance",
    "expectation",
    "joint_density",
    "joint_reliability",
    "marginal_reliability",
    "piece_density",
    "piece_mass",
    "reliability",
    "tie_probability",
]
