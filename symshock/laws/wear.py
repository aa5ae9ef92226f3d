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
    """G_t is gamma with the shape `shape`, a non-decreasing formula in t, and the rate `rate`."""

    def __init__(self, *, shape: TimeFormula, rate: Scalar) -> None:
        self.shape, self.rate = time_formula(shape, "shape"), positive(rate, "rate")
        self._subordinator = GammaSubordinator(self.rate)
        super().__init__({"shape": self.shape, "rate": self.rate})


class InverseGaussianProcess(WearProcess):
    """G_t is inverse Gaussian with the mean `mean`, a non-decreasing formula in t, and the shape eta·mean²."""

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
