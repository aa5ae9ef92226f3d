"""What is known of the failure rates of the standard laws, for all values of their parameters."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import sympy

from symshock.core.sign import Sign
from symshock.laws.arguments import known_sign
from symshock.laws.discrete import Discrete
from symshock.laws.gamma import Gamma
from symshock.laws.inverse_gaussian import InverseGaussian
from symshock.laws.law import Law
from symshock.laws.lognormal import LogNormal
from symshock.laws.pareto import ParetoII
from symshock.laws.uniform import Uniform
from symshock.laws.wear import GammaProcess, WearProcess
from symshock.laws.weibull import Weibull


@dataclass(frozen=True)
class Facts:
    """None stands for what is not known, or depends on the parameters."""

    name: str = ""
    """As in "the failure rate of …"."""
    course: tuple[int, ...] | None = None
    """The signs of the failure rate's slope, in order."""
    limit: sympy.Expr | None = None
    nbu: bool | None = None
    log_concave_cdf: bool = False
    family: object = None
    frailties: tuple[sympy.Expr, ...] = ()
    """Within one `family`, the failure rate is nowhere lower if none of these is."""


@functools.singledispatch
def facts_of(law: Law) -> Facts:
    return Facts()


def has_log_concave_cdf(wear: WearProcess) -> bool:
    """Whether P(G ≤ x) is known to be log-concave in the clock's reading."""
    return isinstance(wear, GammaProcess)


def _by_shape(name: str, shape: sympy.Expr) -> tuple[str, tuple[int, ...] | None]:
    side = known_sign(shape - 1, "shape")
    if side is Sign.UNKNOWN:
        return f"a {name} law", None
    if side is Sign.ZERO:
        return "an exponential law", ()
    return f"a {name} law of shape {'above' if side is Sign.POSITIVE else 'below'} 1", (side.value,)


@facts_of.register
def _gamma(law: Gamma) -> Facts:
    name, course = _by_shape("gamma", law.shape)
    return Facts(name, course, law.rate, log_concave_cdf=True, family="gamma", frailties=(law.rate, -law.shape))


@facts_of.register
def _weibull(law: Weibull) -> Facts:
    name, course = _by_shape("Weibull", law.shape)
    limit = None if course is None else 1 / law.scale if not course else sympy.oo if course == (1,) else sympy.S.Zero
    return Facts(name, course, limit, log_concave_cdf=True, family=("Weibull", law.shape), frailties=(-law.scale,))


@facts_of.register
def _lognormal(law: LogNormal) -> Facts:
    return Facts("a lognormal law", (1, -1), sympy.S.Zero, False, True, ("lognormal", law.sigma), (-law.mu,))


@facts_of.register
def _inverse_gaussian(law: InverseGaussian) -> Facts:
    # R(t) is about t^(-3/2)·exp(-limit·t), so R(2t) ends up above R(t)². The order is that of the likelihood ratio.
    limit = law.shape / (2 * law.mean**2)
    return Facts("an inverse Gaussian law", (1, -1), limit, False, True, "inverse Gaussian", (limit, -law.shape))


@facts_of.register
def _pareto(law: ParetoII) -> Facts:
    side = known_sign(law.location, "location")
    course = None if side is Sign.UNKNOWN else (-1,) if side is Sign.ZERO else (1, -1)
    return Facts("a Pareto law", course, sympy.S.Zero, False, True, ("Pareto", law.location), (law.shape, -law.scale))


@facts_of.register
def _uniform(law: Uniform) -> Facts:
    return Facts("a uniform law", (1,), log_concave_cdf=True, family="uniform", frailties=(-law.low, -law.high))


@facts_of.register
def _discrete(law: Discrete) -> Facts:
    low, high = law._support
    if low == high:
        return Facts("a fixed life", nbu=True, family="fixed", frailties=(-low,))
    # No two lives together are then shorter than a third.
    narrow = low.is_positive and bool(known_sign(2 * low - high, "values").satisfies(">="))
    return Facts("a law whose greatest value is at most twice its least", nbu=True) if narrow else Facts()
