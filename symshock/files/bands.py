"""Bands from simulated lifetimes, between which a true curve should run."""

from __future__ import annotations

import math

import numpy as np

from symshock.core.errors import InputError
from symshock.core.work import tracked
from symshock.formula.specification import Specification
from symshock.laws.sampling import generator
from symshock.models.lifetime import simulation
from symshock.numeric.arrays import Array
from symshock.render.figure import Band

BANDED = ("reliability", "cdf", "cumulative_hazard", "hazard", "pdf")
HISTORIES = 10_000
_RISK = 0.01
_BINS = 25
_FEWEST_AT_RISK = 200
_BATCH = 1000


def simulation_band(spec: Specification, quantity: str, times: list[float], seed: int) -> Band:
    """A 99% band for the whole curve. For a rate it bounds the average over each of some short intervals."""
    if quantity not in BANDED:
        raise InputError("band", f"a simulation band is drawn only for {', '.join(BANDED)}")
    random, horizon = generator(seed), max(times)
    batches = [
        simulation.lifetimes(spec, random, _BATCH, horizon) for _ in tracked("simulating", range(HISTORIES // _BATCH))
    ]
    lifetimes = np.sort(np.concatenate(batches))
    if quantity in ("hazard", "pdf"):
        x, low, high = _rate_band(lifetimes, np.linspace(min(times), horizon, _BINS + 1), quantity == "hazard")
    else:
        x = np.array(sorted(times))
        low, high = _survival_band(lifetimes, x, quantity)
    return Band("simulation, 99% band", x.tolist(), low.tolist(), high.tolist())


def _working(lifetimes: Array, times: Array) -> Array:
    return (lifetimes.size - np.searchsorted(lifetimes, times, side="right")).astype(float)


def _survival_band(lifetimes: Array, times: Array, quantity: str) -> tuple[Array, Array]:
    """By the Dvoretzky–Kiefer–Wolfowitz inequality."""
    share = _working(lifetimes, times) / lifetimes.size
    margin = math.sqrt(math.log(2 / _RISK) / (2 * lifetimes.size))
    low, high = np.maximum(share - margin, 0), np.minimum(share + margin, 1)
    if quantity == "cumulative_hazard":
        return -np.log(high), -np.log(np.where(low > 0, low, np.nan))
    return (low, high) if quantity == "reliability" else (1 - high, 1 - low)


def _rate_band(lifetimes: Array, edges: Array, among_survivors: bool) -> tuple[Array, Array, Array]:
    """Clopper–Pearson limits for the share that fails in each interval, with the risk divided among the intervals."""
    from scipy.special import betaincinv

    working = _working(lifetimes, edges)
    failed = working[:-1] - working[1:]
    tried = working[:-1] if among_survivors else np.full(_BINS, float(lifetimes.size))
    tail = _RISK / (2 * _BINS)
    low = np.where(failed > 0, betaincinv(failed, tried - failed + 1, tail), 0)
    high = betaincinv(failed + 1, tried - failed, 1 - tail)
    limits = np.where(tried >= _FEWEST_AT_RISK, [low, high], np.nan)
    rates = (-np.log1p(-limits) if among_survivors else limits) / np.diff(edges)
    return np.repeat(edges, 2)[1:-1], np.repeat(rates[0], 2), np.repeat(rates[1], 2)
