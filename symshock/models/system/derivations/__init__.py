"""The derivations of a system's formulas, each under the name of its quantity."""

from symshock.models.system.derivations.importance import barlow_proschan, birnbaum, q_importance, signature
from symshock.models.system.derivations.lifetime import (
    esary_proschan_lower,
    esary_proschan_upper,
    failure_to_close,
    failure_to_open,
    hazard,
    moment,
    pdf,
    reliability,
)
from symshock.models.system.derivations.measure import (
    likelihood_limit,
    likelihood_mean,
    likelihood_ratio,
    q_reliability,
)
from symshock.models.system.derivations.transform import (
    compensator_denominator,
    compensator_weight,
    transformed_compensator,
)

__all__ = [
    "barlow_proschan",
    "birnbaum",
    "compensator_denominator",
    "compensator_weight",
    "esary_proschan_lower",
    "esary_proschan_upper",
    "failure_to_close",
    "failure_to_open",
    "hazard",
    "likelihood_limit",
    "likelihood_mean",
    "likelihood_ratio",
    "moment",
    "pdf",
    "q_importance",
    "q_reliability",
    "reliability",
    "signature",
    "transformed_compensator",
]
