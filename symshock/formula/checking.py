"""Check a displayed formula against simulations of the model's definition."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import sympy
from flint import arb

from symshock.core import limits
from symshock.core.errors import AccuracyError, InputError, UndefinedError, suggestion
from symshock.core.records import Check, Derivation, Witness, worst
from symshock.core.symbols import symbol
from symshock.core.work import within
from symshock.formula import values
from symshock.formula.points import Values, shown
from symshock.formula.workers import spread
from symshock.laws.arguments import whole
from symshock.laws.sampling import sample_size
from symshock.numeric import Point, approximate
from symshock.numeric.balls import from_mpf
from symshock.verify.simulation import Experiment, batches, judge, run_batch
from symshock.verify.statistics import Tally

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from symshock.formula.formula import Formula

_DIGITS = 5
_READING_SECONDS = 90.0


@dataclass(frozen=True)
class Settings:
    """How to simulate. `samples` is chosen by the cost of a history unless given; `method` names one simulation."""

    samples: int | None = None
    seed: int = 0
    executor: Executor | None = None
    method: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "seed", whole(self.seed, "seed"))
        if self.samples is not None:
            object.__setattr__(self, "samples", sample_size(self.samples, "samples", 2, limits.SAMPLES))


def telling_point(formula: Formula, given: Values) -> Values:
    """`given`, with a telling value for each parameter and variable that it leaves out."""
    variables = {variable.symbol.name: variable for variable in formula._quantity.variables}
    parameters = formula._model._telling_parameters({name: given[name] for name in given if name not in variables})
    model = values.with_numbers(formula._model, parameters)
    return {
        **{name: given[name] if name in given else each.telling(model) for name, each in variables.items()},
        **parameters,
    }


def require_checkable(formula: Formula, given: Values, settings: Settings) -> None:
    """Refuse a point or a method that `simulation_checks` would refuse."""
    given = telling_point(formula, given)
    values.bind(formula._model, formula._quantity, given)
    if settings.method is not None and (experiments := _experiments(formula, tuple(given.items()))):
        _selected(experiments, settings.method)


def simulation_checks(
    formula: Formula, given: Values, settings: Settings, expr: sympy.Expr | None = None
) -> list[Check]:
    """One check for each simulation of the quantity. `expr` stands in for the derived formula."""
    given = telling_point(formula, given)
    binding = values.bind(formula._model, formula._quantity, given)
    at = shown({**formula._arguments, **binding.values})
    label = formula.quantity + (f" at {', '.join(f'{name} = {value}' for name, value in at.items())}" if at else "")
    key = tuple(given.items())
    experiments = _experiments(formula, key)
    if not experiments:
        return [Check(label, "undecided", "this quantity has no simulation here", "simulation")]
    reading = _Reading(formula, binding, expr)
    checks = []
    for index in _selected(experiments, settings.method):
        experiment = experiments[index]
        samples = settings.samples or experiment.default_samples
        work = functools.partial(_simulate, formula, key, index, samples, settings.seed)
        tally = sum(spread("simulating", work, batches(samples), settings.executor), Tally())
        name = f"{label} ({experiment.name})" if len(experiments) > 1 else label
        checks.append(reading.judged(name, experiment, tally, settings.seed, at))
    return checks


def combined(checks: Sequence[Check]) -> Check:
    """One verdict from several simulations of one value: the sharpest decides, unless another refutes."""
    if len(checks) == 1:
        return checks[0]
    refuted = worst(checks) == "refuted"
    lead = next((check for check in checks if check.verdict == ("refuted" if refuted else "confirmed")), checks[0])
    evidence = ". And ".join(check.evidence for check in checks)
    return dataclasses.replace(lead, label=lead.label.rpartition(" (")[0], evidence=evidence)


def _selected(experiments: Sequence[Experiment], method: str | None) -> list[int]:
    def folded(name: str) -> str:
        return "".join(filter(str.isalnum, name)).casefold()

    chosen = [index for index, each in enumerate(experiments) if method is None or folded(each.name) == folded(method)]
    if not chosen:
        names = [each.name for each in experiments]
        raise InputError("method", f"{str(method)[:40]!r} is no simulation here; {suggestion(str(method), names)}")
    return chosen


@functools.lru_cache(32)
def _experiments(formula: Formula, key: tuple[tuple[str, sympy.Expr], ...]) -> Sequence[Experiment]:
    binding = values.bind(formula._model, formula._quantity, dict(key))
    return formula._quantity.experiments(binding.model, binding.point) if formula._quantity.experiments else ()


def _simulate(
    formula: Formula, key: tuple[tuple[str, sympy.Expr], ...], index: int, samples: int, seed: int, batch: int
) -> Tally:
    return run_batch(_experiments(formula, key)[index], samples, seed, batch)


def _cut_off(expr: sympy.Expr, horizon: sympy.Expr) -> sympy.Expr:
    """End the integrals of series and inverse transforms at `horizon`. Far out they cancel, at great cost."""
    costly = (sympy.Sum, sympy.InverseLaplaceTransform)
    endless = [each for each in expr.atoms(sympy.Integral) if each.limits[-1][-1] is sympy.oo and each.has(*costly)]
    return expr.xreplace(
        {each: sympy.Integral(each.function, *each.limits[:-1], (*each.limits[-1][:2], horizon)) for each in endless}
    )


class _Reading:
    """The numbers that a displayed formula gives."""

    def __init__(self, formula: Formula, binding: values.Binding, expr: sympy.Expr | None) -> None:
        self._quantity, self._binding = formula._quantity, binding
        try:
            self._derivation: Derivation | None = formula._derivation
        except AccuracyError:
            # Too long to write out. Nothing is displayed, so the numeric route is what there is to check.
            self._derivation = None
        self._expr = self._derivation.expr if expr is None and self._derivation else expr
        self._point = {**{symbol(name): value for name, value in binding.values.items()}, **binding.point}
        self._known: dict[tuple[tuple[sympy.Symbol, sympy.Expr], ...], arb] = {}

    def judged(self, label: str, experiment: Experiment, tally: Tally, seed: int, at: dict[str, str]) -> Check:
        if self._expr is not None and math.isfinite(experiment.horizon):
            self._expr = _cut_off(self._expr, sympy.Rational(experiment.horizon))
        try:
            prediction = within(_READING_SECONDS, lambda: self._prediction(experiment))
            obstacle = f"it took more than {_READING_SECONDS:.0f} s"
        except (AccuracyError, UndefinedError) as error:
            prediction, obstacle = None, str(error)
        if prediction is None:
            return Check(label, "undecided", f"the displayed formula could not be evaluated: {obstacle}", "simulation")
        check = judge(label, experiment, tally, prediction[0], seed, at, prediction[1])
        if self._expr is None:
            return dataclasses.replace(check, evidence=f"the numeric route, there being no formula; {check.evidence}")
        return check if check.verdict == "refuted" else self._against_route(check, at)

    def _prediction(self, experiment: Experiment) -> tuple[float, float]:
        """What the formula predicts, and how far its own evaluation may be off."""
        if self._derivation:
            values.require_conditions(self._derivation, self._point)
        doubts = [0.0]

        def read(changes: Point) -> float:
            found = self._ball(changes)
            doubts.append(float(found.rad() / abs(found.mid())) if not found.mid().is_zero() else 0.0)
            return float(found)

        if experiment.predict is None:
            found = self._ball({})
            # A value too small for a float is still not "never".
            lost = not found.is_zero() and float(found) == 0
            return float(found), max(float(found.rad()), 1e-300 if lost or not found.is_exact() else 0)
        predicted = experiment.predict(read)
        return predicted, min(max(doubts), 1.0) * abs(predicted)

    def _ball(self, changes: Point) -> arb:
        key = tuple(changes.items())
        if key not in self._known and self._expr is None:
            moved = dataclasses.replace(self._binding, point={**self._binding.point, **changes})
            self._known[key] = from_mpf(values.compute(self._quantity, moved, 10, None).value)
        elif key not in self._known:
            point, special = {**self._point, **changes}, self._quantity.read
            self._known[key] = special(self._expr, point) if special else approximate(self._expr, point, _DIGITS)
        return self._known[key]

    def _against_route(self, check: Check, at: dict[str, str]) -> Check:
        """The numeric route sees far smaller slips than a simulation can."""
        if self._quantity.routes is None or isinstance(self._expr, sympy.MatrixBase):
            return check
        try:
            value = within(_READING_SECONDS, lambda: values.compute(self._quantity, self._binding, 8, None))
            displayed = within(_READING_SECONDS, lambda: self._ball({}))
        except (AccuracyError, UndefinedError):
            return check
        if value is None or displayed is None:
            return check
        if not abs(float(displayed) - float(value)) > 10 * float(displayed.rad()) + 1e-6 * abs(float(value)):
            return check
        evidence = f"the displayed formula differs from the {value.assurance} value of the {value.method} route"
        return Check(check.label, "refuted", evidence, "digits", Witness(at, f"{float(displayed):.8g}", value.text))
