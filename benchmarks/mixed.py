"""The Mercier–Pham family against mpmath and plain Python."""

from __future__ import annotations

import math
import random
import subprocess
import sys
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

import mpmath

import symshock as ss
from benchmarks.harness import Row, at_most, faster, median_seconds, peak_megabytes, seconds

ROW_3 = Path(__file__).parent.parent / "examples" / "table2-dependent.toml"
BY_HAND = "`invertlaplace` (Talbot) over `quad`"
HISTORIES = 10**6


def by_hand(time: Fraction, digits: int) -> mpmath.mpf:
    with mpmath.workdps(digits):
        t = mpmath.mpf(time.numerator) / time.denominator

        def transform(s: mpmath.mpc) -> mpmath.mpc:
            shocks = mpmath.quad(lambda w: mpmath.exp(-w) / (1 + t - w + s), [0, t]) / (1 + s)
            return mpmath.exp(shocks - t) / s

        return mpmath.invertlaplace(transform, 2, method="talbot")


def plain_loop(size: int) -> float:
    """The share of row 3's histories that work at t = 1."""
    draw, working = random.Random(1), 0
    for _ in range(size):
        time, exposure, damage, survived = draw.expovariate(1), 0.0, 0.0, True
        while time <= 1:
            jump = draw.expovariate(1)
            survived = survived and draw.random() < math.exp(-time)
            exposure += jump * (1 - time)
            damage += jump + draw.expovariate(1)
            time += draw.expovariate(1)
        working += survived and damage <= 2 and draw.expovariate(1) > exposure
    return working / size


def new_times(count: int, salt: int) -> list[Fraction]:
    return [1 + Fraction(step, salt) for step in range(1, count + 1)]


def values() -> Iterator[Row]:
    reliability = ss.load(ROW_3).reliability()
    warm = reliability.evaluate(t=1, digits=50)
    if abs(by_hand(Fraction(1), 50) - warm.value) > 1e-14:
        raise AssertionError("the baseline computes something else")

    baseline = median_seconds(lambda time: by_hand(time, 50), new_times(3, 101))
    ours = median_seconds(lambda time: reliability.evaluate(t=time, digits=50), new_times(9, 101))
    yield faster("Table 2 row 3, R(t) at 50 digits", BY_HAND, ours, baseline, 100)
    ours = median_seconds(lambda time: reliability.evaluate(t=time, digits=1000), new_times(3, 103))
    yield faster("the same at 1000 digits", "that baseline at 50 digits", ours, baseline, 1)

    curve = [Fraction(step, 41) for step in range(1, 201)]
    ours = seconds(lambda: reliability.table(t=curve, digits=15))
    baseline = seconds(lambda: [by_hand(time, 15) for time in curve])
    yield faster("a 200-point curve at 15 digits", "that baseline, point by point", ours, baseline, 100)


def simulation() -> Iterator[Row]:
    reliability = ss.load(ROW_3).reliability()

    def simulate(seed: int) -> None:
        if not reliability.check(t=1, samples=HISTORIES, seed=seed, method="Algorithm 12"):
            raise AssertionError("the simulation does not confirm the formula")

    simulate(0)
    ours, baseline = median_seconds(simulate, range(1, 8)), median_seconds(plain_loop, [HISTORIES] * 3)
    yield faster("10⁶ simulated histories, with the verdict", "a plain Python loop", ours, baseline, 20)

    program = "import symshock\nsymshock.load({!r}).reliability().check(t=1, samples={}, method='Algorithm 12')"
    small, large = (peak_megabytes(program.format(str(ROW_3), size)) for size in (HISTORIES, 10 * HISTORIES))
    outcome, target = f"{small:.0f} MB, and {large:.0f} MB at 10⁷", "under 300 MB, and no more at 10⁷"
    yield Row("their peak memory", "", target, math.nan, math.nan, outcome, small < 300 and large < 1.02 * small)


def start_up() -> Iterator[Row]:
    def process(*words: str) -> str:
        return subprocess.run([sys.executable, *words], capture_output=True, text=True, check=True).stderr

    baseline = median_seconds(lambda _: process("-c", "import sympy"), range(7))
    command = ("-m", "symshock", "eval", str(ROW_3), "reliability", "--digits", "50", "--at")
    ours = median_seconds(lambda time: process(*command, f"t={time}"), new_times(7, 107))
    yield at_most("`symshock eval` of row 3, whole process", '`python -c "import sympy"`', ours, baseline, 3)

    loaded = "sympy" in process("-X", "importtime", "-m", "symshock", "--help")
    ours = median_seconds(lambda _: process("-m", "symshock", "--help"), range(3))
    yield Row(
        "`symshock --help`", "the same", "loads no SymPy", ours, baseline, "SymPy" if loaded else "no SymPy", not loaded
    )


def growth() -> Iterator[Row]:
    reliability = ss.MixedShock(intensity="n", damage_jump="Exponential(rate=1)", threshold="L").reliability()

    def with_shocks(count: int) -> float:
        # A new threshold each time, so that no gamma cdf is shared between the runs.
        reliability.evaluate(t=1, n=count, L=count, digits=50)
        return median_seconds(lambda x: reliability.evaluate(t=x, n=count, L=count * x, digits=50), new_times(7, 109))

    few, many = with_shocks(1000), with_shocks(10_000)
    yield at_most("10,000 shocks with exponential damage, 50 digits", "itself with 1000", many, few, 15)


def measure() -> Iterator[Row]:
    for group in (values, simulation, start_up, growth):
        yield from group()
