"""The formulas of the Cha–Mi and Mercier–Pham models, step by step. There is one function for each quantity."""

from symshock.models.mixed.derivations.causes import fatal_probability, soft_probability, sudden_probability
from symshock.models.mixed.derivations.lifetime import hazard, pdf, reliability
from symshock.models.mixed.derivations.transforms import damage_transform, reliability_transform, shock_convolution

__all__ = [
    "damage_transform",
    "fatal_probability",
    "hazard",
    "pdf",
    "reliability",
    "reliability_transform",
    "shock_convolution",
    "soft_probability",
    "sudden_probability",
]
