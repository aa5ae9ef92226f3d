"""The exponential distribution."""

from __future__ import annotations

import dataclasses
import functools

import sympy

from symshock.core.aliases import Scalar
from symshock.laws.arguments import positive
from symshock.laws.capability import Capabilities
from symshock.laws.gamma import Gamma
from symshock.laws.standard import StandardLaw


class Exponential(Gamma):
    r"""The exponential distribution, which is the gamma distribution of shape 1.

    .. math:: P(X > x) = e^{-\lambda x}

    Parameters
    ----------
    rate : Scalar
        :math:`\lambda > 0`, the constant failure rate. The mean is :math:`1/\lambda`.

    Raises
    ------
    InputError
        If a parameter is outside its range.

    References
    ----------
    The manual's page :doc:`/model-files`.

    Examples
    --------
    >>> ss.Exponential(rate=2).survival("t")
    exp(-2*t)
    """

    def __init__(self, *, rate: Scalar) -> None:
        self.shape, self.rate = sympy.S.One, positive(rate, "rate")
        StandardLaw.__init__(self, {"rate": self.rate})

    def cumulative_hazard_formula(self, x: sympy.Expr) -> sympy.Expr:
        return self.rate * x

    @functools.cached_property
    def _capabilities(self) -> Capabilities:
        return dataclasses.replace(super()._capabilities, memoryless_rate=self.rate, cumulative_hazard_power=self.shape)
