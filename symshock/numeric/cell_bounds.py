"""Bounds on a formula in t over many cells of time at once.

Interval arithmetic sees every spike and every period, however narrow. It overrates a formula whose parts cancel, like
exp(t)/(1 + exp(t)); there a few samples give the bounds, but only on a cell where each part is seen to be smooth.
"""

from __future__ import annotations

import functools
import math
from typing import Any, NamedTuple

import numpy as np
import sympy
from flint import acb, arb
from numpy.typing import NDArray

from symshock.core.branches import JUMPS
from symshock.core.errors import AccuracyError
from symshock.core.functions import function_of, heads
from symshock.core.symbols import t
from symshock.core.work import checkpoint
from symshock.numeric.arrays import ROUNDING, Array, Mask, array_function, to_float
from symshock.numeric.evaluator import Scope, compiled
from symshock.numeric.precision import working_precision
from symshock.numeric.time_function import TimeFunction, rough_logarithms

_LARGEST, _SMALLEST = 1.7e308, 1e-320
_SAMPLE_OFFSETS = np.array([0, 0.1459, 0.3183, 0.4878, 0.6628, 0.8415, 1])[:, None]
"""Where a cell is sampled, on a logarithmic scale: unevenly, so that no period can hide between the samples."""
_MONOTONE, _OSCILLATING = heads("monotone"), heads("oscillating")


class _Bounds(NamedTuple):
    """`smooth` marks the cells on which samples show the whole shape."""

    lower: Array
    upper: Array
    smooth: Mask


def cell_bounds(expr: sympy.Expr, starts: Array, ends: Array, *, sampled: bool) -> tuple[Array, Array]:
    """The least and the greatest value on each cell, infinite where unknown. `sampled` is tighter, and costs more."""
    with np.errstate(all="ignore"):
        cells = _CellEvaluator(starts, ends, sampled)
        ranges = [cells.range(form) for form in _forms(expr)]
    return np.max([each.lower for each in ranges], axis=0), np.min([each.upper for each in ranges], axis=0)


@functools.lru_cache(256)
def _forms(expr: sympy.Expr) -> tuple[sympy.Expr, ...]:
    """t - floor(t) has useful bounds on a wide cell only as a remainder."""
    remainders = {each: each.args[0] - sympy.Mod(each.args[0], 1, evaluate=False) for each in expr.atoms(sympy.floor)}
    remainders |= {
        each: each.args[0] + sympy.Mod(-each.args[0], 1, evaluate=False) for each in expr.atoms(sympy.ceiling)
    }
    return tuple(dict.fromkeys([expr, expr.xreplace(remainders)]))


class _CellEvaluator:
    def __init__(self, starts: Array, ends: Array, sampled: bool) -> None:
        self._starts, self._ends = starts, ends
        self._everywhere = np.ones(starts.shape, dtype=bool)
        self._sampled = (starts > 0) & sampled
        self._samples = np.minimum(starts * np.exp(np.log1p((ends - starts) / starts) * _SAMPLE_OFFSETS), ends)
        self._known: dict[sympy.Expr, _Bounds] = {t: _Bounds(starts, ends, self._sampled)}

    def range(self, expr: sympy.Expr) -> _Bounds:
        if expr not in self._known:
            self._known[expr] = self._of_formula(expr) if expr.free_symbols else self._of_number(expr)
        return self._known[expr]

    def _of_number(self, number: sympy.Expr) -> _Bounds:
        value = np.full(self._starts.shape, to_float(number))
        is_float = number.is_Rational and np.isfinite(value).all() and number == sympy.Rational(to_float(number))
        lower, upper = (value, value) if is_float or number.is_infinite else _outward(value, value)
        return _Bounds(lower, upper, self._everywhere)

    def _of_formula(self, expr: sympy.Expr) -> _Bounds:
        if isinstance(expr, sympy.Piecewise):
            return self._of_branches(expr)
        if isinstance(expr, sympy.Min | sympy.Max):
            return self._of_extreme(expr)
        if isinstance(expr, sympy.Mod):
            return self._of_remainder(*map(self.range, expr.args))
        if function_of(expr).shape == "monotone" and expr.func in JUMPS:
            inner, x = self.range(expr.args[0]), sympy.Dummy()
            lower, upper = map(array_function(expr.func(x, *expr.args[1:]), x), inner[:2])
            return _Bounds(lower, upper, lower == upper)
        parts = [self.range(part) for part in _parts(expr)]
        lower, upper = _outward(*self._by_rule(expr, parts))
        smooth = functools.reduce(np.logical_and, [part.smooth for part in parts], self._sampled)
        if isinstance(expr, _OSCILLATING):
            smooth = smooth & (parts[-1].upper - parts[-1].lower < 1)
        found = _Bounds(lower, upper, smooth.copy())
        loose = _may_be_loose(expr, parts, found)
        for cells, dependent in ((smooth & loose, True), (smooth & ~loose, False)):
            if cells.any():
                self._sample(expr, found, np.flatnonzero(cells), dependent=dependent)
        return found

    def _by_rule(self, expr: sympy.Expr, parts: list[_Bounds]) -> tuple[Array, Array]:
        if not _has_rule(expr):
            return self._by_balls(expr)
        if expr.is_Add:
            # Rounding follows the size of the terms, not that of their sum.
            lower, upper = np.sum([_outward(part.lower, part.upper) for part in parts], axis=0)
            return lower, upper
        if expr.is_Mul:
            return functools.reduce(lambda a, b: _outward(*_product(a, b)), [part[:2] for part in parts])
        if expr.is_Pow:
            return _power(*parts, whole=bool(expr.exp.is_Integer))
        lower, upper, _ = parts[-1]
        if isinstance(expr, sympy.sin | sympy.cos):
            return _sinusoid_bounds(lower, upper, np.pi / 2 if isinstance(expr, sympy.sin) else 0.0)
        if isinstance(expr, sympy.Abs | sympy.cosh):
            lower, upper = _absolute(lower, upper)
            return (lower, upper) if isinstance(expr, sympy.Abs) else (np.cosh(lower), np.cosh(upper))
        function = expr.func(*expr.args[:-1], t, evaluate=False)
        if function_of(expr).rough or not function_of(expr).on_arrays:
            ends = np.stack([lower, upper])
            values = TimeFunction(function).attempt(np.nan_to_num(ends), 1e-300)
            first, last = np.where(np.isfinite(ends), values, np.nan)
            return _outward(np.minimum(first, last), np.maximum(first, last), 2e-9)
        first, last = map(array_function(function, t), (lower.clip(0) if expr.func is sympy.log else lower, upper))
        return np.minimum(first, last), np.maximum(first, last)

    def _by_balls(self, expr: sympy.Expr) -> tuple[Array, Array]:
        function, found = compiled(expr), np.full((2, self._starts.size), np.nan)
        with working_precision(96):
            for index, (start, end) in enumerate(zip(self._starts, self._ends, strict=True)):
                checkpoint()
                try:
                    value = function(Scope().with_ball(t, acb(arb(start).union(arb(end)))))
                except AccuracyError:
                    continue
                if value.is_finite() and abs(value) < _LARGEST:
                    found[:, index] = float(value.real.lower()), float(value.real.upper())
        return found[0], found[1]

    def _sample(self, expr: sympy.Expr, found: _Bounds, cells: NDArray[np.intp], *, dependent: bool) -> None:
        """Unmark the cells on which `expr` is not smooth, and tighten the others if its parts may cancel."""
        times = self._samples[:, cells]
        if dependent:
            (signs, sizes), noise = TimeFunction(expr, blurred=True).logarithms(times), 1e-6
        else:
            signs, sizes, errors = rough_logarithms(expr, times)
            noise = 1e-6 + 4 * np.where(np.isnan(errors) | np.isinf(sizes), np.inf, errors).max(axis=0)
        values = signs * np.exp(sizes)
        one_sign = (signs == signs[0]).all(axis=0)
        low, high, straight = _extent(values, noise * np.abs(values).max(axis=0))
        log_low, log_high, geometric = _extent(sizes, noise + 4e-9 * np.abs(sizes).max(axis=0))
        geometric &= one_sign
        # A peak between the samples of a product shows in their logarithms, where they themselves all underflow.
        straight &= ~(one_sign & (log_high > sizes.max(axis=0) + 1)) | (not expr.is_Mul)
        found.smooth[cells] = straight | geometric | np.isinf(noise)
        if dependent:
            first, last = signs[0] * np.exp(log_low), signs[0] * np.exp(log_high)
            low = np.where(geometric, np.minimum(first, last), np.where(straight, low, -np.inf))
            high = np.where(geometric, np.maximum(first, last), np.where(straight, high, np.inf))
            low, high = _outward(low, high, 1e-5)
            found.lower[cells], found.upper[cells] = np.fmax(found.lower[cells], low), np.fmin(found.upper[cells], high)

    def _of_extreme(self, expr: sympy.Expr) -> _Bounds:
        parts, side = [self.range(part) for part in expr.args], 1 if isinstance(expr, sympy.Max) else -1
        lower, upper = (side * np.max([side * part[end] for part in parts], axis=0) for end in (0, 1))
        leads = np.array([part.upper >= lower if side > 0 else part.lower <= upper for part in parts])
        return _Bounds(lower, upper, (leads.sum(axis=0) == 1) & (leads & [part.smooth for part in parts]).any(axis=0))

    def _of_remainder(self, number: _Bounds, modulus: _Bounds) -> _Bounds:
        first, last = map(np.floor, _outward(*_product(number[:2], _reciprocal(*modulus[:2]))))
        taken = _outward(*_product((first, first), modulus[:2]))
        inside = first == last
        lower = np.fmax(np.minimum(modulus.lower, 0), np.where(inside, number.lower - taken[1], np.nan))
        upper = np.fmin(np.maximum(modulus.upper, 0), np.where(inside, number.upper - taken[0], np.nan))
        return _Bounds(lower, upper, inside & number.smooth & modulus.smooth)

    def _of_branches(self, expr: sympy.Piecewise) -> _Bounds:
        lower, upper = np.full(self._starts.shape, np.inf), np.full(self._starts.shape, -np.inf)
        open_, untouched, smooth = self._everywhere, self._everywhere, ~self._everywhere
        for value, condition in expr.args:
            (may, must), branch = self._holds(condition), self.range(value)
            lower = np.where(open_ & may, np.minimum(lower, branch.lower), lower)
            upper = np.where(open_ & may, np.maximum(upper, branch.upper), upper)
            smooth = smooth | (untouched & must & branch.smooth)
            open_, untouched = open_ & ~must, untouched & ~may
        return _Bounds(np.where(untouched, -np.inf, lower), np.where(untouched, np.inf, upper), smooth)

    def _holds(self, condition: sympy.Basic) -> tuple[Mask, Mask]:
        """Where it may hold, and where it holds throughout. Single points do not count."""
        if condition in (sympy.true, sympy.false):
            return self._everywhere & bool(condition), self._everywhere & bool(condition)
        if isinstance(condition, sympy.And | sympy.Or):
            combine = np.all if isinstance(condition, sympy.And) else np.any
            may, must = combine([self._holds(part) for part in condition.args], axis=0)
            return may, must
        if not condition.is_Relational:
            plain = sympy.to_nnf(condition, simplify=False)
            return (self._everywhere, ~self._everywhere) if plain == condition else self._holds(plain)
        left, right = self.range(condition.lhs), self.range(condition.rhs)
        sides = {"<": left.lower < right.upper, ">": left.upper > right.lower}
        sides["="] = (left.lower <= right.upper) & (left.upper >= right.lower)
        wanted = "<>" if condition.rel_op == "!=" else condition.rel_op
        may, fails = ([sides[each] for each in sides if (each in wanted) == taken] for taken in (True, False))
        return np.any(may, axis=0), ~np.any(fails, axis=0)


def _parts(expr: sympy.Expr) -> tuple[sympy.Expr, ...]:
    """The arguments, but none of an operator, whose bound variable has no range."""
    if expr.is_Add or expr.is_Mul:
        # The parts that neither oscillate nor branch stay together, since they are smooth on wide cells too.
        irregular = [part for part in expr.args if part.has(*_OSCILLATING, *JUMPS)]
        if irregular and len(expr.args) > len(irregular) + 1:
            return expr.func(*[part for part in expr.args if part not in irregular], evaluate=False), *irregular
    if isinstance(expr, sympy.hyper):
        return (expr.argument,)
    plain = expr.is_Add or expr.is_Mul or expr.is_Pow or expr.is_Function
    return tuple(expr.args) if plain and all(part.free_symbols <= {t} for part in expr.args) else ()


def _may_be_loose(expr: sympy.Expr, parts: list[_Bounds], found: _Bounds) -> Mask:
    """A rule is sharp for one moving part, unless that cancels against a constant or has left the floats' range."""
    if not _has_rule(expr) or sum(bool(part.free_symbols) for part in _parts(expr)) > 1:
        return np.ones_like(found.smooth)
    if expr.is_Add:
        return (found.lower < 0) & (found.upper > 0)
    shrinks = expr.func is sympy.log or (expr.is_Pow and not expr.exp.is_Integer)
    return ((parts[0].upper > 1e300) | (parts[0].lower < 1e-300)) & bool(shrinks)


def _has_rule(expr: sympy.Expr) -> bool:
    if expr.is_Add or expr.is_Mul or expr.is_Pow:
        return True
    known = isinstance(expr, (*_MONOTONE, sympy.sin, sympy.cos, sympy.Abs, sympy.cosh))
    return known and not any(part.free_symbols for part in expr.args[:-1])


def _outward(lower: Any, upper: Any, relative: float = 4 * ROUNDING) -> tuple[Array, Array]:
    """Widened for rounding and underflow. An end that overflowed is only known to be large; nan is unknown."""
    lower, upper = np.minimum(lower, _LARGEST), np.maximum(upper, -_LARGEST)
    below = np.maximum(lower - relative * np.abs(lower) - _SMALLEST, np.where(np.signbit(lower), -np.inf, 0.0))
    above = np.minimum(upper + relative * np.abs(upper) + _SMALLEST, np.where(np.signbit(upper), -0.0, np.inf))
    return np.fmax(below, -np.inf), np.fmin(above, np.inf)


def _product(first: tuple[Array, ...], second: tuple[Array, ...]) -> tuple[Array, Array]:
    corners = np.array(
        [np.where((a == 0) | (b == 0), np.copysign(0, a) * np.copysign(0, b), a * b) for a in first for b in second]
    )
    lower, upper = corners.min(axis=0), corners.max(axis=0)
    # The sign of a 0 says on which side of it a product that underflowed may lie.
    signs = np.signbit(corners)
    return np.copysign(lower, 0.5 - signs.any(axis=0)), np.copysign(upper, 0.5 - signs.all(axis=0))


def _reciprocal(lower: Array, upper: Array) -> tuple[Array, Array]:
    one_sign = (lower >= 0) | (upper <= 0)
    below, above = 1 / np.where(upper == 0, -0.0, upper), 1 / np.where(lower == 0, 0.0, lower)
    return np.where(one_sign, below, -np.inf), np.where(one_sign, above, np.inf)


def _absolute(lower: Array, upper: Array) -> tuple[Array, Array]:
    return np.maximum(np.maximum(lower, -upper), 0), np.maximum(-lower, upper)


def _power(base: _Bounds, exponent: _Bounds, *, whole: bool) -> tuple[Array, Array]:
    if not whole:
        # A valid formula takes such a power only of what is not negative.
        corners = np.array([np.abs(each.clip(0)) ** power for each in base[:2] for power in exponent[:2]])
        return corners.min(axis=0), corners.max(axis=0)
    power = float(exponent.lower.max(initial=-math.inf))
    lower, upper = base[:2] if power % 2 else _absolute(*base[:2])
    lower, upper = lower ** abs(power), upper ** abs(power)
    return (lower, upper) if power > 0 else _reciprocal(*_outward(lower, upper))


def _sinusoid_bounds(lower: Array, upper: Array, peak: float) -> tuple[Array, Array]:
    """The range of a cosine that has a maximum at `peak`."""
    first, last = _outward((lower - peak) / (2 * np.pi), (upper - peak) / (2 * np.pi), 8 * ROUNDING)
    ends = [np.sin(each) if peak else np.cos(each) for each in (lower, upper)]
    has_trough, has_peak = (np.floor(last + shift) >= np.ceil(first + shift) for shift in (0.5, 0))
    return np.where(has_trough, -1, np.minimum(*ends)), np.where(has_peak, 1, np.maximum(*ends))


def _extent(samples: Array, noise: Any) -> tuple[Array, Array, Mask]:
    """The range of a curve through each column of samples, and whether that curve is nearly straight."""
    weights = (_SAMPLE_OFFSETS[1:-1] - _SAMPLE_OFFSETS[:-2]) / (_SAMPLE_OFFSETS[2:] - _SAMPLE_OFFSETS[:-2])
    bend = np.abs(samples[1:-1] - (1 - weights) * samples[:-2] - weights * samples[2:]).max(axis=0)
    low, high = samples.min(axis=0), samples.max(axis=0)
    return low - 2 * bend, high + 2 * bend, np.asarray(bend <= (high - low) / 32 + noise)
