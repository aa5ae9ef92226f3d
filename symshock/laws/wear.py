"""Wear processes: a subordinator that runs on an operational time, a non-decreasing formula in t."""

from __future__ import annotations

from typing import TypeAlias

import sympy

from symshock.core.aliases import Scalar, TimeFormula
from symshock.laws.arguments import positive, time_formula
from symshock.laws.described import Described
from symshock.laws.subordinators import GammaSubordinator, InverseGaussianSubordinator, Subordinator


class WearProcess(Described):
    """G_t = G(τ(t)), for a subordinator G. Its first field is the operational time τ."""

    _subordinator: Subordinator


class GammaProcess(WearProcess):
    r"""The gamma process of wear, which has independent increments.

    .. math:: G_t \sim \mathrm{Gamma}(a(t), \lambda)

    Parameters
    ----------
    shape : TimeFormula
        :math:`a(t)`, the operational time: a non-negative, non-decreasing formula in ``t``.
    rate : Scalar
        :math:`\lambda > 0`. The mean wear is :math:`a(t)/\lambda`.

    Raises
    ------
    InputError
        If the rate is not positive. The model that holds the process checks the shape.

    References
    ----------
    The manual's page :doc:`/mixed-shock`.

    Examples
    --------
    >>> ss.GammaProcess(shape="2*t", rate=3)
    GammaProcess(shape=2*t, rate=3)
    """

    def __init__(self, *, shape: TimeFormula, rate: Scalar) -> None:
        self.shape, self.rate = time_formula(shape, "shape"), positive(rate, "rate")
        self._subordinator = GammaSubordinator(self.rate)
        super().__init__({"shape": self.shape, "rate": self.rate})


class InverseGaussianProcess(WearProcess):
    r"""The inverse Gaussian process of wear, which has independent increments.

    .. math:: G_t \sim \mathrm{InverseGaussian}(m(t), \eta\, m(t)^2)

    Parameters
    ----------
    mean : TimeFormula
        :math:`m(t)`, the mean wear and the operational time: a non-negative, non-decreasing formula in ``t``.
    eta : Scalar
        :math:`\eta > 0`. The variance is :math:`m(t)/\eta`.

    Raises
    ------
    InputError
        If ``eta`` is not positive. The model that holds the process checks the mean.

    References
    ----------
    The manual's page :doc:`/mixed-shock`.

    Examples
    --------
    >>> ss.InverseGaussianProcess(mean="t^2", eta=4)
    InverseGaussianProcess(mean=t**2, eta=4)
    """

    def __init__(self, *, mean: TimeFormula, eta: Scalar) -> None:
        self.mean, self.eta = time_formula(mean, "mean"), positive(eta, "eta")
        self._subordinator = InverseGaussianSubordinator(self.eta)
        super().__init__({"mean": self.mean, "eta": self.eta})


Wear: TypeAlias = WearProcess | TimeFormula
"""A wear process, its text such as ``"GammaProcess(shape=t, rate=1)"``, or a formula in t."""


def subordinator(process: WearProcess) -> Subordinator:
    return process._subordinator  # noqa: SLF001


def operational_time(process: WearProcess) -> sympy.Expr:
    return next(iter(process.fields.values()))


def with_operational_time(process: WearProcess, time: sympy.Expr) -> WearProcess:
    return type(process)(**{**process.fields, next(iter(process.fields)): time})
