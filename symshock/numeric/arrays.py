"""SymPy expressions as functions of NumPy arrays, without generating code."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import sympy
from numpy.typing import NDArray

from symshock.core.errors import UndefinedError
from symshock.numeric.digits import approximate

Array: TypeAlias = NDArray[np.floating[Any]]
_Arrays: TypeAlias = Mapping[sympy.Symbol, Any]

_ROUNDING = 2.0**-53
_RELATIONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}


def _special(name: str) -> Callable[..., Any]:
    def function(*arguments: Any) -> Any:
        from scipy import special

        return getattr(special, name)(*arguments)

    return function


def _reduction(combine: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    return lambda *parts: functools.reduce(combine, parts)


# Only functions that are good to a few units in the last place; any other goes through ball arithmetic.
_FUNCTIONS: dict[type, Callable[..., Any]] = {
    sympy.Add: _reduction(operator.add),
    sympy.Mul: _reduction(operator.mul),
    sympy.Pow: np.power,
    sympy.Min: _reduction(np.minimum),
    sympy.Max: _reduction(np.maximum),
    sympy.And: _reduction(np.logical_and),
    sympy.Or: _reduction(np.logical_or),
    sympy.Not: np.logical_not,
    sympy.Abs: np.abs,
    sympy.sign: np.sign,
    sympy.floor: np.floor,
    sympy.ceiling: np.ceil,
    sympy.Heaviside: np.heaviside,
    sympy.exp: np.exp,
    sympy.log: np.log,
    sympy.sin: np.sin,
    sympy.cos: np.cos,
    sympy.tan: np.tan,
    sympy.atan: np.arctan,
    sympy.sinh: np.sinh,
    sympy.cosh: np.cosh,
    sympy.tanh: np.tanh,
    sympy.erf: _special("erf"),
    sympy.erfc: _special("erfc"),
    sympy.Ei: _special("expi"),
    sympy.gamma: _special("gamma"),
}
_ROUGH_FUNCTIONS: dict[type, Callable[..., Any]] = {
    sympy.lowergamma: lambda a, x: _special("gammainc")(a, x) * _special("gamma")(a),
    sympy.uppergamma: lambda a, x: _special("gammaincc")(a, x) * _special("gamma")(a),
}


def decimal(number: float) -> sympy.Expr:
    """The exact decimal that a float prints as."""
    return sympy.Rational(repr(float(number))) if np.isfinite(number) else sympy.Number(float(number))


@functools.lru_cache(1024)
def to_float(number: sympy.Expr) -> float:
    if number is sympy.zoo:
        return float("nan")
    return float(number) if number.is_Number else float(approximate(number, {}, 17))


def array_function(expr: sympy.Expr, *variables: sympy.Symbol) -> Callable[..., Array]:
    """`expr` as a function of arrays, one for each variable, in plain floating point."""

    def function(*arrays: Any) -> Array:
        values = [np.asarray(array, dtype=float) for array in arrays]
        with np.errstate(all="ignore"):
            result = _value(expr, dict(zip(variables, values, strict=True)))
        return np.broadcast_to(np.asarray(result, dtype=float), np.broadcast_shapes(*[each.shape for each in values]))

    return function


def _value(expr: sympy.Basic, arrays: _Arrays) -> Any:
    if expr.is_Symbol:
        return arrays[expr]
    if expr in (sympy.true, sympy.false):
        return bool(expr)
    if expr.is_Relational:
        return _RELATIONS[expr.rel_op](_value(expr.lhs, arrays), _value(expr.rhs, arrays))
    if not expr.free_symbols:
        return np.float64(to_float(expr))
    if isinstance(expr, sympy.Piecewise):
        return _select(expr, arrays, [_value(value, arrays) for value, _ in expr.args])
    function = _FUNCTIONS.get(expr.func) or _ROUGH_FUNCTIONS.get(expr.func)
    if function is not None:
        return function(*[_value(part, arrays) for part in expr.args])
    symbols = list(expr.free_symbols)

    def one(*values: float) -> float:
        try:
            return float(approximate(expr, dict(zip(symbols, map(decimal, values), strict=True)), 16))
        except UndefinedError:
            return float("nan")

    return np.vectorize(one, otypes=[float])(*[arrays[name] for name in symbols])


def _select(expr: sympy.Piecewise, arrays: _Arrays, choices: Sequence[Any]) -> Any:
    return np.select([np.asarray(_value(condition, arrays)) for _, condition in expr.args], choices, np.nan)


def with_error(expr: sympy.Expr, arrays: _Arrays) -> tuple[Array, Array]:
    """The values of `expr` in floating point, and a running estimate of their rounding errors.

    The estimate is infinite or nan wherever floating point cannot be trusted at all.
    """
    with np.errstate(all="ignore"):
        value, error, *_ = np.broadcast_arrays(*_tracked(expr, arrays), *arrays.values())
    return np.array(value, dtype=float), np.array(error, dtype=float)


def _tracked(expr: sympy.Expr, arrays: _Arrays) -> tuple[Any, Any]:
    if expr.is_Symbol or not expr.free_symbols:
        value = _value(expr, arrays)
        return value, 0.0 if expr.is_Integer and abs(expr) < 2**53 else np.abs(value) * _ROUNDING
    if isinstance(expr, sympy.Piecewise):
        values, errors = zip(*[_tracked(value, arrays) for value, _ in expr.args], strict=True)
        error = _select(expr, arrays, errors)
        for relation in expr.atoms(sympy.Rel):
            gap, doubt = _tracked(relation.lhs - relation.rhs, arrays)
            error = np.where(np.abs(gap) > doubt, error, np.inf)
        return _select(expr, arrays, values), error
    if expr.func not in _FUNCTIONS:
        return np.nan, np.inf
    function = _FUNCTIONS[expr.func]
    values, errors = zip(*[_tracked(part, arrays) for part in expr.args], strict=True)
    result = function(*values)
    if expr.is_Add:
        return result, sum(errors) + _ROUNDING * sum(map(np.abs, values))
    # Underflow loses digits that no relative estimate sees.
    error = 2 * _ROUNDING * np.abs(result) + 2.0**-1070
    if expr.is_Mul:
        return result, error + np.abs(result) * sum(e / np.abs(v) for v, e in zip(values, errors, strict=True))
    for index, (value, doubt) in enumerate(zip(values, errors, strict=True)):
        # Wider steps than the error itself, so that their own rounding does not drown the slope.
        moved = [function(*values[:index], value + side * 16 * doubt, *values[index + 1 :]) for side in (-1, 1)]
        change = np.maximum(np.abs(moved[0] - result), np.abs(moved[1] - result))
        error = error + change / 16
    return result, error
