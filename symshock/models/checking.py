"""Check all of a model's formulas in one run."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import sympy

from symshock.core.errors import AccuracyError, InputError
from symshock.core.records import Check
from symshock.core.symbols import t
from symshock.core.work import tracked
from symshock.formula import TIME, Formula, points
from symshock.formula.checking import Settings, require_checkable, simulation_checks
from symshock.formula.points import Given, Values
from symshock.formula.values import with_numbers
from symshock.verify.simulation import MOST_COMPARISONS

if TYPE_CHECKING:
    from symshock.models.model import Model

_LIGHT_TAIL = sympy.Integer(3)
"""A mean is checked only if this moment is finite too; a heavier tail would leave a simulation undecided."""


def lifetime_formulas(model: Model) -> list[Formula]:
    """The quantities of every model that a simulation can tell apart. `model` has numbers for its parameters."""
    try:
        model._require_valid(sympy.oo)
        light = model._best_curves.decay().has_moment(_LIGHT_TAIL)
    except (AccuracyError, InputError):
        light = False
    return [model.hazard(), *([model.mean()] if light else [])]


def model_checks(model: Model, at: Given | None, named: Given, settings: Settings) -> Iterator[Check]:
    """Each check as soon as it is made. Bad input is refused by the call itself, before the first of them."""
    parameters = sorted(each.name for each in model._symbols)
    variables = {
        name for each, arguments in model._quantities().items() if not arguments for name in model._variables_of(each)
    }
    plan: dict[tuple[Formula, tuple[tuple[str, sympy.Expr], ...]], None] = {}
    for row in points.grid(at, named, [*sorted(variables), *parameters]):
        plan |= dict.fromkeys((formula, tuple(given.items())) for formula, given in _plan(model, row, settings))
    if 4 * len(plan) > MOST_COMPARISONS:
        raise InputError("at", f"asks for {len(plan):,} checks, and the limit is {MOST_COMPARISONS // 4:,}")
    for formula, given in plan:
        require_checkable(formula, dict(given), settings)
    return (
        check
        for formula, given in tracked("checking", list(plan))
        for check in simulation_checks(formula, dict(given), settings)
    )


def _plan(model: Model, row: Values, settings: Settings) -> list[tuple[Formula, Values]]:
    names = {each.name for each in model._symbols}
    parameters = model._telling_parameters({name: value for name, value in row.items() if name in names})
    numeric = with_numbers(model, parameters)
    plan = [
        (model.reliability(), {"t": time, **parameters})
        for time in ([row["t"]] if "t" in row else numeric._telling_times())
    ]
    # A forced method is one of the simulations of the reliability.
    for chosen in numeric._formulas_to_check() if settings.method is None else ():
        if names.isdisjoint((*chosen.variables, *chosen._arguments)):
            formula = model._formula(chosen.quantity, chosen._arguments)
            # A quantity with a time of its own choosing keeps it.
            shared = [each.symbol.name for each in formula._quantity.variables if each is TIME or each.symbol != t]
            plan.append((formula, {**{name: row[name] for name in shared if name in row}, **parameters}))
    return plan
