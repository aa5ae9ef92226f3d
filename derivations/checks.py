"""The ways in which a printed statement is held against what symshock computes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import mpmath
import sympy

import symshock as ss

from .paper import Part, Shown, Work

_DIGITS = 30
_QUADRATURE_DIGITS = 10
_SAMPLES = 400_000
_intervals = mpmath.MPIntervalContext()
_intervals.dps = _DIGITS + 10


def equal(label: str, found: Any, printed: Any, uses: Iterable[ss.Formula] = (), **scope: Any) -> Part:
    """`uses` are the formulas that `found` was made from, and `scope` is the `at` and `where` of `ss.check_claim`."""
    check = ss.check_claim(found, equals=printed, label=label, **scope)
    has_points = check.basis != "identity" and any(map(_has_symbols, (found, printed)))
    return Part.of(check, sources=_sources(found, printed, *uses), sampled=has_points or "at" in scope)


def _sources(*compared: object) -> frozenset[str]:
    return frozenset(step.source for each in compared if isinstance(each, ss.Formula) for step in each.steps)


def _has_symbols(side: Any) -> bool:
    if isinstance(side, list):
        return any(map(_has_symbols, side))
    return bool(getattr(side.expr if isinstance(side, ss.Formula) else side, "free_symbols", ()))


def supporting(check: ss.Check) -> Part:
    return Part.of(check, supporting=True)


def transcribed(check: ss.Check) -> Part:
    """For a statement that symshock uses without citing it, so that its steps cannot show this."""
    return Part.of(check, transcription=True)


def as_printed(label: str, left: str, found: object, printed: object, **scope: Any) -> Work:
    """Display the very expression that is checked."""
    yield Shown(left, printed)
    yield equal(label, found, printed, **scope)


def rounds(label: str, found: object, printed: object, **at: object) -> ss.Check:
    return ss.check_claim(found, rounds_to=printed, at=at, label=label)


def simulated(label: str, formula: ss.Formula, **settings: Any) -> Part:
    """The simulators follow the model's definition, and share no formula with the derivations."""
    return Part.of(formula.check(samples=_SAMPLES, **settings), label=label, sampled=True)


def same(label: str, found: object, printed: object, how: str = "by exact computation") -> ss.Check:
    """For what is no finite formula: lists of states, truth values and infinite limits."""
    if found == printed:
        return ss.Check(label, "confirmed", how, "identity")
    return ss.Check(label, "refuted", how, "identity", ss.Witness({}, str(printed), str(found)))


def answers(label: str, finding: ss.Finding, printed: str) -> ss.Check:
    """An answer that rests on a theorem is no evidence here, since those theorems are what is being checked."""
    if finding.answer == "undecided" or finding.basis == "theorem":
        return ss.Check(label, "undecided", f"no independent answer was found: {finding.evidence}", "search")
    check = same(label, finding.answer, printed, finding.evidence)
    return check if finding.basis == "formula" else Part.of(check, basis="search", sampled=True)


def located(finding: ss.Finding) -> list[Any]:
    """The change points or crossings of a finding, in closed form where they have one."""
    if not finding.values:
        raise ss.AccuracyError(f"no point was located: {finding.evidence}")
    return [value.text if value.exact is None else value.exact for value in finding.values]


def near(label: str, exact: Any, computed: Any, how: str, **at: object) -> ss.Check:
    """Hold a `Formula`'s value, or another exact number, against a floating-point number that was `computed`."""
    value = float(exact.evaluate(at) if isinstance(exact, ss.Formula) else exact)
    marks: dict[str, Any] = {"sources": _sources(exact), "sampled": True}
    if abs(float(computed) / value - 1) < 10.0**-_QUADRATURE_DIGITS:
        agreed = f"{how} also gives {value:.{_QUADRATURE_DIGITS}g}"
        return Part(label, "confirmed", f"for {_written(at)}: {agreed}" if at else agreed, "digits", **marks)
    witness = ss.Witness(_as_text(at), f"{float(computed):.15g}", f"{value:.15g}")
    return Part(label, "refuted", f"{how} gives another value", "digits", witness, **marks)


def enclosed(number: Any, **at: object) -> Any:
    """An interval that holds a `Value`, a `Formula`'s value at a point, a SymPy number or a decimal given as text."""
    if isinstance(number, ss.Formula | ss.Value):
        value = number.evaluate(at, digits=_DIGITS) if isinstance(number, ss.Formula) else number
        return _intervals.mpf(value.text) + _intervals.mpf(value.error_text) * _intervals.mpf([-1, 1])
    if isinstance(number, str):
        return _intervals.mpf(number)
    digits = _intervals.mpf(str(sympy.N(number, _DIGITS + 5, strict=True)))
    return digits * (1 + _intervals.mpf([-1, 1]) / 10**_DIGITS)


def at_most(label: str, cases: Iterable[tuple[Mapping[str, object], Any, Any]], *, complete: bool = False) -> ss.Check:
    """Each case is a point and two intervals, of which the first is said to be the smaller.

    The cases are `complete` if the statement speaks of no others.
    """
    points, unclear = [], []
    for point, small, large in cases:
        if small.a > large.b:
            witness = ss.Witness(_as_text(point), f"at most {decimal(large)}", decimal(small))
            return ss.Check(label, "refuted", "the inequality fails, by more than the error bounds", "digits", witness)
        points.append(point)
        if small.b > large.a:
            unclear.append(point)
    if unclear or not points:
        cause = f"the two sides cannot be told apart at {_written(unclear[0])}" if unclear else "nothing was compared"
        return ss.Check(label, "undecided", cause, "search")
    where = f"in {len(points)} comparisons, from {_written(points[0])} to {_written(points[-1])}"
    where = where if len(points) > 1 else f"at {_written(points[0])}"
    evidence = f"it holds {where}, by more than the error bounds"
    return Part(label, "confirmed", evidence, "digits" if complete else "search", sampled=not complete)


def below(label: str, lower: ss.Formula, upper: ss.Formula, times: Iterable[object]) -> ss.Check:
    return at_most(label, (({"t": time}, enclosed(lower, t=time), enclosed(upper, t=time)) for time in times))


def decimal(interval: Any, places: int = 6) -> str:
    return f"{float(interval.mid):.{places}f}"


def _as_text(point: Mapping[str, object]) -> dict[str, str]:
    return {name: str(value) for name, value in point.items()}


def _written(point: Mapping[str, object]) -> str:
    return ", ".join(f"{name} = {value}" for name, value in point.items())
