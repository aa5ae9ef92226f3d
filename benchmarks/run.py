"""Run shock models against the matrix exponential of their generator in mpmath."""

from __future__ import annotations

import mpmath

import symshock as ss
from benchmarks.harness import Row, faster, median_seconds, peak_megabytes, seconds

_DIGITS, _TIME, _MOST_MEGABYTES = 50, 5, 500
_GAP = "PhaseType(initial=[0.5, 0.5], generator=[[-2, 2], [0, -2]])"
_BASELINE = "mpmath.expm, runs = [10, 5]"


def _model(runs: list[int], severe: int = 200) -> ss.Model:
    return ss.RunShock(runs=runs, probabilities=[0.5, f"{500 - severe}/1000", f"{severe}/1000"], gap=_GAP)


def _small(severe: int) -> ss.Value:
    return _model([10, 5], severe).reliability().evaluate(t=_TIME, digits=_DIGITS)


def large() -> None:
    model = _model([50, 20])
    if model.mean().evaluate().assurance != "exact":
        raise AssertionError("the mean is not exact")
    model.reliability().evaluate(t=_TIME, digits=_DIGITS)


def _baseline_seconds() -> float:
    """Only the exponential is timed, though symshock's time includes building the model."""
    model, context = _model([10, 5]), mpmath.MPContext()
    context.dps = _DIGITS + 2
    initial, generator = (
        context.matrix([[context.mpf(entry.p) / entry.q for entry in row] for row in formula.expr.tolist()])
        for formula in (model.initial_vector(), model.generator())
    )
    found = []
    taken = seconds(lambda: found.append(context.fsum(initial * context.expm(generator * _TIME))))
    if abs(found[0] - _small(200).value) > context.mpf(10) ** (1 - _DIGITS):
        raise AssertionError("the baseline and symshock disagree")
    return taken


def measure() -> list[Row]:
    baseline = _baseline_seconds()
    small, big = median_seconds(_small, (199, 201, 203, 207, 209)), seconds(large)
    megabytes = peak_megabytes("from benchmarks.run import large; large()")
    return [
        faster("run shock, runs = [10, 5]: R(5), 50 digits", _BASELINE, small, baseline, 100),
        Row(
            "run shock, runs = [50, 20] (1620 phases): exact mean, and R(5) to 50 digits",
            _BASELINE,
            f"no slower, under {_MOST_MEGABYTES} MB",
            big,
            baseline,
            f"{baseline / big:.3g}× faster, {megabytes:.0f} MB",
            big < baseline and megabytes < _MOST_MEGABYTES,
        ),
    ]
