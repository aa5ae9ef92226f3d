"""SymPy expressions as functions of NumPy arrays, without generating code."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
import sympy

from symshock.core.branches import JUMPS
from symshock.core.errors import AccuracyError, UndefinedError, tried
from symshock.core.functions import function_of
from symshock.core.late import Array as Array, Mask as Mask
from symshock.core.sign import RELATIONS
from symshock.core.work import checkpoint
from symshock.numeric.digits import approximate

_Arrays: TypeAlias = Mapping[sympy.Symbol, Any]
_ErrorTracker: TypeAlias = Callable[[sympy.Expr, _Arrays], tuple[Any, Any]]
"""Gives an expression's values and their rounding errors."""

ROUNDING = 2.0**-53
TINIEST = 5e-324
_CACHED_NUMBERS = 2**22
"""Of the values of subexpressions, which a system's formula repeats many times."""
_UNDERFLOW = 2.0**-1070
"""Underflow loses digits that no relative estimate sees."""
_ROUGH_ROUNDING = 1e-11
"""Covers the relative error of SciPy's incomplete gamma functions, at orders whose gamma function is a float."""
ARITHMETIC: dict[type, Callable[..., Any]] = {
    sympy.Add: lambda *terms: functools.reduce(operator.add, terms),
    sympy.Mul: lambda *factors: functools.reduce(operator.mul, factors),
    sympy.Pow: np.power,
}


def _on_arrays(expr: sympy.Basic) -> Any:
    """What gives the value of `expr` from those of its arguments in floating point, or None."""
    return ARITHMETIC.get(expr.func) or function_of(expr).on_arrays


def decimal(number: float) -> sympy.Expr:
    """The exact decimal that a float prints as."""
    return sympy.Rational(repr(float(number))) if np.isfinite(number) else sympy.Number(float(number))


@functools.lru_cache(1024)
def to_float(number: sympy.Expr) -> float:
    if number is sympy.zoo:
        return float("nan")
    return float(number) if number.is_Number else float(approximate(number, {}, 17))


def array_function(
    expr: sympy.Expr, *variables: sympy.Symbol, errors: Literal["ignore", "raise"] = "ignore"
) -> Callable[..., Array]:
    """`expr` as a function of arrays, one for each variable, in plain floating point. `errors` is NumPy's setting."""

    def function(*arrays: Any) -> Array:
        values = [np.asarray(array, dtype=float) for array in arrays]
        with np.errstate(all=errors):
            result = _value(expr, dict(zip(variables, values, strict=True)))
        return np.broadcast_to(np.asarray(result, dtype=float), np.broadcast_shapes(*[each.shape for each in values]))

    return function


def careful_values(expr: sympy.Expr, arrays: Mapping[sympy.Symbol, Array]) -> Array:
    """Plain floating point, and balls wherever that gives no finite number; nan only where there is no value."""
    found = np.array(array_function(expr, *arrays)(*arrays.values()))
    for index in np.flatnonzero(~np.isfinite(found)):
        checkpoint()
        found[index] = _by_balls(expr, {name: values[index] for name, values in arrays.items()})
    return found


def _value(expr: sympy.Basic, arrays: _Arrays) -> Any:
    if expr.is_Symbol:
        return arrays[expr]
    if expr in (sympy.true, sympy.false):
        return bool(expr)
    if expr.is_Relational:
        return RELATIONS[expr.rel_op](_value(expr.lhs, arrays), _value(expr.rhs, arrays))
    if not expr.free_symbols:
        return np.float64(to_float(expr))
    if isinstance(expr, sympy.Piecewise):
        choices = [_value(value, arrays) for value, _ in expr.args]
        return np.select([np.asarray(_value(condition, arrays)) for _, condition in expr.args], choices, np.nan)
    function = _on_arrays(expr)
    in_floats = function(*[_value(part, arrays) for part in expr.args]) if function else np.nan
    if function and not function_of(expr).rough:
        return in_floats
    symbols = list(expr.free_symbols)
    found, *columns = map(np.array, np.broadcast_arrays(in_floats, *[arrays[name] for name in symbols]))
    missing = np.isnan(found)
    rows = zip(*[column[missing] for column in columns], strict=True)
    found[missing] = [_by_balls(expr, dict(zip(symbols, row, strict=True))) for row in rows]
    return found


def _by_balls(expr: sympy.Expr, point: Mapping[sympy.Symbol, float]) -> float:
    if np.isnan(list(point.values())).any():
        return float("nan")
    exact = {name: decimal(value) for name, value in point.items()}
    return tried(lambda: float(approximate(expr, exact, 16)), UndefinedError, otherwise=float("nan"))


def with_error(expr: sympy.Expr, arrays: _Arrays) -> tuple[Array, Array]:
    """The values of `expr` in floating point, and a running estimate of their rounding errors.

    The estimate is infinite or nan wherever floating point cannot be trusted at all.
    """

    @functools.lru_cache(_CACHED_NUMBERS // max([1, *map(np.size, arrays.values())]))
    def cached(part: sympy.Expr) -> tuple[Any, Any]:
        return from_parts(part, arrays, lambda inner, _: cached(inner))

    with np.errstate(all="ignore"):
        value, error, *_ = np.broadcast_arrays(*cached(expr), *arrays.values())
    cached.cache_clear()
    return np.array(value, dtype=float), np.array(error, dtype=float)


def from_parts(expr: sympy.Expr, arrays: _Arrays, track: _ErrorTracker) -> tuple[Any, Any]:
    """One step of `with_error`: `track` gives the values and errors of the parts of `expr`."""
    if expr.is_Symbol:
        return arrays[expr], np.abs(arrays[expr]) * ROUNDING
    if not expr.free_symbols:
        return _constant(expr)
    if isinstance(expr, sympy.Piecewise):
        return _branches(expr, arrays, track)
    if not (function := _on_arrays(expr)):
        return np.float64(np.nan), np.float64(np.inf)
    values, errors = zip(*[track(part, arrays) for part in expr.args], strict=True)
    result = function(*values)
    if expr.is_Add:
        return result, sum(errors) + ROUNDING * sum(map(np.abs, values))
    if expr.is_Mul:
        return _product(values, errors)
    error = (_ROUGH_ROUNDING if function_of(expr).rough else 2 * ROUNDING) * np.abs(result) + _UNDERFLOW
    if expr.func in (sympy.sin, sympy.cos):
        # A difference over many periods says nothing of the slope.
        return result, error + errors[0] * np.minimum(1, np.sqrt(1 - result**2) + errors[0] + 2e-8)
    if expr.func is sympy.Mod:
        radius = errors[0] + errors[1] * (np.abs(values[0] / values[1]) + 1)
        return result, np.where(np.minimum(np.abs(result), np.abs(values[1] - result)) > radius, error + radius, np.inf)
    for index, (value, radius) in enumerate(zip(values, errors, strict=True)):
        if np.ndim(radius) or radius != 0:
            # Wider steps than the error itself, so that their own rounding does not drown the slope.
            moved = [function(*values[:index], value + side * 16 * radius, *values[index + 1 :]) for side in (-1, 1)]
            change = np.maximum(np.abs(moved[0] - result), np.abs(moved[1] - result))
            error = error + (change if isinstance(expr, JUMPS) else change / 16)
    return result, error


def _constant(number: sympy.Expr) -> tuple[Any, Any]:
    try:
        value = np.float64(to_float(number))
    except (AccuracyError, UndefinedError):
        # It may stand in a branch that is never taken.
        return np.float64(np.nan), np.float64(np.inf)
    return value, 0.0 if number.is_Integer and abs(number) < 2**53 else np.abs(value) * ROUNDING + _UNDERFLOW


def _product(values: Sequence[Any], errors: Sequence[Any]) -> tuple[Any, Any]:
    """Factor by factor, since a partial product may underflow although the whole does not."""
    result, error = values[0], errors[0]
    for value, radius in zip(values[1:], errors[1:], strict=True):
        error = error * (np.abs(value) + radius) + np.abs(result) * radius
        result = result * value
        error = error + (ROUNDING * np.abs(result) + _UNDERFLOW)
    return result, error


def _branches(expr: sympy.Piecewise, arrays: _Arrays, track: _ErrorTracker) -> tuple[Any, Any]:
    values, errors = zip(*[track(value, arrays) for value, _ in expr.args], strict=True)
    holds, known = zip(*[_truth_values(condition, arrays, track) for _, condition in expr.args], strict=True)
    stops = [np.asarray(each | ~certain) for each, certain in zip(holds, known, strict=True)]
    radii = [np.where(certain, error, np.inf) for certain, error in zip(known, errors, strict=True)]
    return np.select(list(map(np.asarray, holds)), values, np.nan), np.select(stops, radii, np.inf)


def _truth_values(condition: sympy.Basic, arrays: _Arrays, track: _ErrorTracker) -> tuple[Any, Any]:
    """Whether a condition holds, and whether that is certain in spite of rounding."""
    if condition in (sympy.true, sympy.false):
        return np.bool_(bool(condition)), np.True_
    if condition.is_Relational:
        difference, radius = track(condition.lhs - condition.rhs, arrays)
        return RELATIONS[condition.rel_op](difference, 0), np.abs(difference) > radius
    if condition.func not in (sympy.And, sympy.Or, sympy.Not):
        return np.False_, np.False_
    holds, known = zip(*[_truth_values(part, arrays, track) for part in condition.args], strict=True)
    return _on_arrays(condition)(*holds), functools.reduce(np.logical_and, known)
