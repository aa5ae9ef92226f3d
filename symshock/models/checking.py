"""Check all of a model's formulas in one run."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

import sympy

from symshock.core.errors import AccuracyError, InputError, UndefinedError
from symshock.core.records import Check
from symshock.core.symbols import t
from symshock.core.work import tracked
from symshock.formula import TIME, Formula, points
from symshock.formula.checking import Settings, not_simulated, require_checkable, simulation_checks
from symshock.formula.points import Given, Values
from symshock.formula.values import with_numbers
from symshock.verify.simulation import MOST_COMPARISONS

if TYPE_CHECKING:
    from symshock.models.model import Model

_LIGHT_TAIL = sympy.Integer(3)
"""A mean is checked only if this moment is finite too; a heavier tail would leave a simulation undecided."""


_Entry: TypeAlias = "tuple[Formula, tuple[tuple[str, sympy.Expr], ...]] | _Obstacle"


@dataclass(frozen=True)
class _Obstacle:
    """Stands in the plan for what could not be planned."""

    label: str
    reason: str


def model_checks(model: Model, at: Given | None, named: Given, settings: Settings) -> Iterator[Check]:
    """Each check as soon as it is made. Bad input is refused by the call itself, before the first of them."""
    parameters = sorted(each.name for each in model.symbols)
    variables = {
        name for each, arguments in model._quantities().items() if not arguments for name in model._variables_of(each)
    }
    rows = points.grid(at, named, [*sorted(variables), *parameters])
    plan = list(dict.fromkeys(entry for row in rows for entry in _plan(model, row, settings)))
    if 4 * len(plan) > MOST_COMPARISONS:
        raise InputError("at", f"asks for {len(plan):,} checks, and the limit is {MOST_COMPARISONS // 4:,}")
    for entry in plan:
        if not isinstance(entry, _Obstacle):
            require_checkable(entry[0], dict(entry[1]), settings)
    return (check for entry in tracked("checking", plan) for check in _checks_of(entry, settings))


def _checks_of(entry: _Entry, settings: Settings) -> list[Check]:
    if isinstance(entry, _Obstacle):
        return [not_simulated(entry.label, AccuracyError(entry.reason))]
    return simulation_checks(entry[0], dict(entry[1]), settings)


def _plan(model: Model, row: Values, settings: Settings) -> Iterator[_Entry]:
    names = {each.name for each in model.symbols}
    parameters = model._telling_parameters({name: value for name, value in row.items() if name in names})
    numeric = with_numbers(model, parameters)
    try:
        for time in [row["t"]] if "t" in row else numeric._telling_times():
            yield model.reliability(), (("t", time), *parameters.items())
    except AccuracyError as error:
        yield _Obstacle("reliability", str(error))
    if settings.method is not None:
        # A forced method is one of the simulations of the reliability.
        return
    groups = {
        "hazard": [numeric.hazard()],
        "mean": _mean(numeric),
        "other quantities": numeric._own_formulas_to_check(),
    }
    for label, formulas in groups.items():
        try:
            for chosen in formulas:
                # Where a parameter has the name of a variable, only the model with its numbers has the formula.
                clash = not names.isdisjoint((*chosen.variables, *chosen._arguments))
                formula = chosen if clash else model._formula(chosen.quantity, chosen._arguments)
                # A quantity with a time of its own choosing keeps it.
                shared = {each.symbol.name for each in formula._quantity.variables if each is TIME or each.symbol != t}
                point = {name: value for name, value in row.items() if name in shared - names}
                yield formula, tuple((point if clash else {**point, **parameters}).items())
        except (AccuracyError, UndefinedError) as error:
            yield _Obstacle(label, str(error))


def _mean(model: Model) -> Iterator[Formula]:
    try:
        model._require_valid(sympy.oo)
    except InputError:
        # A model that is defined only for a while has no mean.
        return
    if model._best_curves.decay().has_moment(_LIGHT_TAIL):
        yield model.mean()
