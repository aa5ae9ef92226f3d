"""How the fatal shock model's work grows with the number of components and of rows."""

from __future__ import annotations

import functools
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

import symshock as ss
from benchmarks.harness import Row, at_most, median_seconds
from symshock.analysis.fitting.likelihood import Likelihood, contributions
from symshock.analysis.fitting.observations import from_table
from symshock.analysis.fitting.ties import find_ties
from symshock.models.fatal.spec import FatalShockSpec
from symshock.models.model import spec_of

_GROWTH = 15


def _model(count: int, rates: list[object] | None = None) -> ss.FatalShock:
    return ss.FatalShock.marshall_olkin(common_rate="c" if rates else 1, rates=rates or range(1, count + 1))


def _density(count: int) -> float:
    density = _model(count).joint_density()
    points = np.random.default_rng(1).random((15, count)).round(6)
    points[:, ::3] = 1
    return median_seconds(lambda point: density.evaluate(dict(zip(density.variables, point, strict=True))), points)


def _reliability(count: int) -> float:
    reliability = _model(count).reliability()
    return median_seconds(lambda time: reliability.evaluate(t=time), np.linspace(0.5, 2, 15))


def _likelihood(count: int) -> float:
    """From the data to the log-likelihood with its gradient and Hessian, for one free rate a distribution."""
    model = _model(count, [f"a{number}" for number in range(1, count + 1)])
    spec = spec_of(model)
    assert isinstance(spec, FatalShockSpec)
    parameters = sorted(spec.symbols, key=str)

    def evaluate(data: object) -> None:
        observed = from_table(data, count)
        terms = contributions(spec, observed, find_ties(spec, observed))
        Likelihood(terms, parameters, len(observed.rows))(np.zeros(len(parameters)))

    samples = [model.sample_components(2000, dict.fromkeys(parameters, 1), seed=seed) for seed in range(7)]
    # Each summand is differentiated once, when a row first needs it, which only for small n is in the first sample.
    for data in samples:
        evaluate(data)
    return median_seconds(evaluate, samples)


def _fit_of_a_file(rows: int) -> float:
    model = _model(2, ["a", "b"])
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "lifetimes.csv")
        lifetimes = model.sample_components(rows, a=1, b=2, c=0.5, seed=1)
        np.savetxt(path, lifetimes, "%.9f", ",", header="x1,x2", comments="")
        return median_seconds(functools.partial(ss.fit, model), [path] * 3)


def measure() -> list[Row]:
    by_components: dict[str, Callable[[int], float]] = {
        "Joint density": _density,
        "Parallel reliability": _reliability,
        "Likelihood": _likelihood,
    }
    rows = [at_most(f"{work}, n = 100", "n = 10", cost(100), cost(10), _GROWTH) for work, cost in by_components.items()]
    fit = at_most("Fit of a CSV file, 10⁶ rows", "10⁵ rows", _fit_of_a_file(10**6), _fit_of_a_file(10**5), _GROWTH)
    return [*rows, fit]
