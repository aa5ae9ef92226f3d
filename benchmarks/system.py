"""Large systems against a plain sum over the states of a small one."""

from __future__ import annotations

import itertools

import mpmath

import symshock as ss
from benchmarks.harness import Row, faster, median_seconds, seconds

DIGITS = 50
BRIDGE_CUTS = [[1, 2], [4, 5], [1, 3, 5], [2, 3, 4]]


def components(count: int, variant: int) -> list[str]:
    return [f"Weibull(shape={100 + i}/100, scale={200 + 7 * i + variant}/100)" for i in range(count)]


def half_of_a_hundred(variant: int) -> ss.Value:
    system = ss.System(components=components(100, variant), structure="50-out-of-100")
    return system.reliability().evaluate(t=4, digits=DIGITS)


def ten_bridges(variant: int) -> ss.Value:
    cuts = [[5 * bridge + i for i in cut] for bridge in range(10) for cut in BRIDGE_CUTS]
    return ss.System(components=components(50, variant), cuts=cuts).reliability().evaluate(t=1, digits=DIGITS)


def sum_over_states() -> object:
    """8 out of 16 of the same components, at t = 2."""
    context = mpmath.MPContext()
    context.dps = DIGITS + 5
    works = [context.exp(-((context.mpf(200) / (200 + 7 * i)) ** (context.mpf(100 + i) / 100))) for i in range(16)]
    probabilities = [(1 - each, each) for each in works]
    return context.fsum(
        context.fprod(pair[up] for pair, up in zip(probabilities, state, strict=True))
        for state in itertools.product((0, 1), repeat=16)
        if sum(state) >= 8
    )


def measure() -> list[Row]:
    """Our times include reading the distributions and the structure, for new components each time."""
    baseline, name = seconds(sum_over_states), "mpmath, summing the 2¹⁶ states of 16 components"
    works = {"50-out-of-100 different components": half_of_a_hundred, "ten bridges in series": ten_bridges}
    return [
        faster(f"{DIGITS} digits of R(t), {what}", name, median_seconds(work, (1, 2, 3)), baseline, 1)
        for what, work in works.items()
    ]
