"""A formula as a function of NumPy arrays, good to near double precision everywhere."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy

from symshock.core.errors import AccuracyError, InputError
from symshock.core.parser import canonical_name
from symshock.core.symbols import symbol
from symshock.core.work import tracked
from symshock.formula import values
from symshock.formula.points import Values, parameter_value
from symshock.numeric.arrays import Array, decimal, with_error

if TYPE_CHECKING:
    from symshock.formula.formula import Formula
    from symshock.formula.quantity import Quantity
    from symshock.models.model import Model

_TRUSTED_ERROR = 2e-14


def vectorize(formula: Formula, given: Values) -> Callable[..., Any]:
    model, quantity = formula._model, formula._quantity
    variables = {each.symbol.name: each.symbol for each in quantity.variables}
    parameters = {**model.parameters, **{k: parameter_value(v, k) for k, v in given.items() if k not in variables}}
    free = [name for name in (*variables, *values.needed_parameters(model, quantity)) if name not in given | parameters]
    symbols = [variables.get(name, symbol(name)) for name in free]
    expr = _guarded_formula(values.with_numbers(model, parameters), quantity)
    expr = expr.xreplace({variables[name]: given[name] for name in variables if name in given})

    def exact_point(row: Array) -> Values:
        return {**given, **dict(zip(free, map(decimal, row), strict=True))}

    def function(*positional: Any, **named: Any) -> Any:
        arrays = np.broadcast_arrays(*_in_order(free, positional, named))
        shape = arrays[0].shape if arrays else ()
        rows = np.stack([array.ravel() for array in arrays], axis=1) if arrays else np.zeros((1, 0))
        known = ~np.isnan(rows).any(axis=1)
        for row in _extremes(rows[known], [name not in variables for name in free]):
            values.bind(model, quantity, {name: _finite(value, name) for name, value in exact_point(row).items()})
        found, error = (
            np.broadcast_to(each, known.shape) for each in with_error(expr, dict(zip(symbols, rows.T, strict=True)))
        )
        result = np.where(known, found, np.nan)
        doubtful = known & ~((error <= _TRUSTED_ERROR * np.abs(found)) & np.isfinite(found))
        distinct, places = np.unique(rows[doubtful], axis=0, return_inverse=True)
        exact = [float(formula._value(exact_point(row), 17, None)) for row in tracked("evaluating", list(distinct))]
        result[doubtful] = np.array(exact)[places.ravel()]
        return result.reshape(shape)[()]

    function.__doc__ = f"{quantity.name}({', '.join(free)})"
    return function


def _guarded_formula(model: Model, quantity: Quantity) -> sympy.Expr:
    """The formula where its conditions hold; nan elsewhere, and where it is too long to write."""
    try:
        derived = model._derived(quantity)
    except AccuracyError:
        return sympy.nan
    if isinstance(derived.expr, sympy.MatrixBase):
        raise InputError(quantity.name, "is a matrix; its expr holds the entries")
    relations = [each for each in derived.conditions if not isinstance(each, str)]
    return sympy.Piecewise((derived.expr, sympy.And(*relations)), (sympy.nan, True))


def _finite(value: sympy.Expr, name: str) -> sympy.Expr:
    if value.is_infinite:
        raise InputError(name, "must be finite")
    return value


def _in_order(names: list[str], positional: tuple[Any, ...], named: dict[str, Any]) -> list[Array]:
    given = dict(zip(names, positional, strict=False))
    keywords = {canonical_name(name, "to_numpy"): value for name, value in named.items()}
    if len(positional) + len(named) != len(names) or given.keys() | keywords.keys() != set(names):
        raise InputError("to_numpy", f"the function takes exactly these arguments: {', '.join(names) or 'none'}")
    try:
        return [np.asarray((given | keywords)[name], dtype=float) for name in names]
    except (TypeError, ValueError):
        raise InputError("to_numpy", "the function takes real numbers and arrays of them") from None


def _extremes(rows: Array, is_parameter: list[bool]) -> list[Array]:
    """For each set of parameter values, the least and the greatest variables: if those are valid, all are."""
    if not rows.size:
        return list(rows)
    if not any(is_parameter):
        return [rows.min(axis=0), rows.max(axis=0)]
    groups = np.unique(rows[:, is_parameter], axis=0, return_inverse=True)[1].ravel()
    order = np.argsort(groups, kind="stable")
    starts = np.flatnonzero(np.diff(groups[order], prepend=-1))
    return [*np.minimum.reduceat(rows[order], starts), *np.maximum.reduceat(rows[order], starts)]
