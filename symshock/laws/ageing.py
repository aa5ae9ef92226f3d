"""What is known of the failure rate of a distribution, for all values of its parameters."""

from __future__ import annotations

from dataclasses import dataclass

import sympy

from symshock.core.sign import Sign
from symshock.laws.arguments import known_sign


@dataclass(frozen=True)
class AgeingFacts:
    """None stands for what is not known, or depends on the parameters."""

    name: str = ""
    """As in "the failure rate of …"."""
    slope_signs: tuple[int, ...] | None = None
    """The signs of the failure rate's slope, in order."""
    limit: sympy.Expr | None = None
    """The failure rate at infinity."""
    nbu: bool | None = None
    log_concave_cdf: bool = False
    family: object = None
    order_keys: tuple[sympy.Expr, ...] = ()
    """Within one `family`, the failure rate is nowhere lower if none of these is."""


def by_shape(name: str, shape: sympy.Expr) -> tuple[str, tuple[int, ...] | None]:
    """The name and the slope's signs in a family whose failure rate rises for a shape above 1, and falls below it."""
    side = known_sign(shape - 1, "shape")
    if side is Sign.UNKNOWN:
        return f"a {name} distribution", None
    if side is Sign.ZERO:
        return "an exponential distribution", ()
    return f"a {name} distribution of shape {'above' if side is Sign.POSITIVE else 'below'} 1", (side.value,)


def of_finite_range(low: sympy.Expr, high: sympy.Expr) -> AgeingFacts:
    """What follows from the least and the greatest value of a discrete distribution."""
    if low == high:
        return AgeingFacts("a fixed life", nbu=True, family="fixed", order_keys=(-low,))
    # No two lives together are then shorter than a third.
    if low.is_positive and known_sign(2 * low - high, "values").satisfies(">="):
        return AgeingFacts("a distribution whose greatest value is at most twice its least", nbu=True)
    return AgeingFacts()
