"""SymPy's solvers, each under a deadline and with its answer tested numerically."""

from __future__ import annotations

import random
from collections.abc import Iterable
from functools import lru_cache

import sympy
from flint import arb
from sympy import oo
from sympy.core.function import AppliedUndef

from symshock.core.errors import UNDECIDED, InputError, UndefinedError
from symshock.core.functions import FUNCTIONS
from symshock.core.sign import Sign
from symshock.core.work import within_time
from symshock.numeric import Point, approximate, working_precision
from symshock.numeric.evaluator import sign_of
from symshock.symbolic.guard import guarded
from symshock.symbolic.tidying import tidy

_DIGITS = 20
_SECONDS = 3.0
_SCALES = (sympy.Rational(1, 9), sympy.S.One, sympy.Integer(4))
_OPAQUE = (sympy.Integral, sympy.Sum, sympy.InverseLaplaceTransform, sympy.Derivative, sympy.Subs)
_UNKNOWN = (AppliedUndef, *_OPAQUE)
_ELEMENTARY = (sympy.exp, sympy.log, sympy.sin, sympy.cos, sympy.tan, sympy.atan, sympy.sinh, sympy.cosh, sympy.tanh)
_NOT_SHOWN = {sympy.cot, sympy.coth, sympy.asin, sympy.acos, sympy.asinh, sympy.acosh, sympy.atanh, sympy.ceiling}
_NOT_SHOWN |= {sympy.Mod, sympy.Heaviside, sympy.erfinv, sympy.erfcinv, sympy.bessely}
_SHOWN = {sympy.hyper, *(function.head for function in FUNCTIONS.values())} - _NOT_SHOWN


def presentable(expr: object) -> bool:
    """Whether a result is written in real terms, with functions that symshock can evaluate, print and read."""
    if not isinstance(expr, sympy.Expr) or expr.has(sympy.I, sympy.nan, sympy.zoo, sympy.Float, *_OPAQUE):
        return False
    if expr.has(sympy.Limit, sympy.AccumBounds, sympy.RootSum, sympy.CRootOf):
        return False
    roots = (power.base for power in expr.atoms(sympy.Pow) if not power.exp.is_integer)
    if any(inside.is_negative for inside in (*roots, *(each.args[0] for each in expr.atoms(sympy.log)))):
        return False
    return all(call.func in _SHOWN for call in expr.atoms(sympy.Function))


@lru_cache(maxsize=512)
def tested_integral(integral: sympy.Integral, seconds: float = 2.0) -> sympy.Expr | None:
    """SymPy's closed form of an integral, if it is presentable and agrees with quadrature at every sample point."""
    if integral.function.has(*_UNKNOWN) or _is_hopeless(integral):
        return None
    found = guarded("integrate", integral.function, *integral.limits, seconds=seconds)
    if not presentable(found) or found.has(oo, -oo):
        return None
    found = tidy(found)
    return found if all(_agree(found, integral, point) for point in _sample_points(integral.free_symbols)) else None


def _is_hopeless(integral: sympy.Integral) -> bool:
    """Whether a special function stands in an exponent, as in most R(t). SymPy then only uses up its time."""
    calls = (call for power in integral.function.atoms(sympy.exp) for call in power.atoms(sympy.Function))
    return any(call.has(*integral.variables) and not isinstance(call, _ELEMENTARY) for call in calls)


def limit(expr: sympy.Expr, variable: sympy.Symbol, point: sympy.Expr, *, seconds: float = 3.0) -> sympy.Expr | None:
    """The limit, from the right if `point` is finite, or None if none was found that the values bear out."""
    point = sympy.S(point)
    if not expr.has(variable):
        return expr
    if expr.has(*_UNKNOWN):
        return None
    found = guarded("limit", expr, variable, point, seconds=seconds)
    if not presentable(found) or (found.has(oo, -oo) and not found.is_Atom):
        return None
    samples = _sample_points((expr.free_symbols | point.free_symbols) - {variable})
    return tidy(found) if all(_approaches(expr, variable, point, found, sample) for sample in samples) else None


def _approaches(expr: sympy.Expr, variable: sympy.Symbol, point: sympy.Expr, goal: sympy.Expr, sample: Point) -> bool:
    """Whether the distance from the goal falls steadily, and by half at least, over many orders of magnitude."""
    distance = 1 / expr if goal.is_infinite else expr - goal
    sizes = []
    for far in (10**3, 10**6, 10**30):
        x = sympy.sign(point) * far if point.is_infinite else point.subs(sample) + sympy.Rational(1, far)
        if (value := _value_at(distance, {**sample, variable: x})) is None:
            break
        sizes.append(value if goal == oo else -value if goal == -oo else abs(value))
    if len(sizes) < 2 or (goal.is_infinite and not sizes[-1] > 0):
        return False
    return bool(sizes[-1] < 1e-30 or (sizes[-1] < 0.75 * abs(sizes[-2]) and sizes[-1] < 0.5 * abs(sizes[0])))


def solve(equation: sympy.Basic, variable: sympy.Symbol, *, seconds: float = 3.0) -> list[sympy.Expr] | None:
    """Real solutions of an Eq, or zeros of an expression; None if SymPy gives up.

    Each solves the equation wherever it is real. SymPy may have missed others, so an empty list proves nothing.
    """
    residual = equation.lhs - equation.rhs if isinstance(equation, sympy.Eq) else equation
    if not isinstance(residual, sympy.Expr) or residual.has(*_UNKNOWN):
        return None
    found = guarded("solve", residual, variable, seconds=seconds)
    if not isinstance(found, list):
        return None
    samples = _sample_points(residual.free_symbols - {variable})
    return [tidy(root) for root in found if presentable(root) and _solves(root, residual, variable, samples)]


def _solves(root: sympy.Expr, residual: sympy.Expr, variable: sympy.Symbol, samples: list[Point]) -> bool:
    values = ((sample, _value_at(root, sample)) for sample in samples)
    allowed = [sample for sample, value in values if value is not None and (value > 0 or not variable.is_positive)]
    return bool(allowed) and all(_agree(residual.subs(variable, root), sympy.S.Zero, sample) for sample in allowed)


def proves_zero(expr: sympy.Expr, *, seconds: float = 3.0) -> bool:
    """Whether algebra reduces `expr` to 0. False means only that no proof was found."""
    if (expr := tidy(expr)) == 0:
        return True
    values = (_value_at(expr, point) for point in _sample_points(expr.free_symbols))
    if not expr.has(*_UNKNOWN) and any(value is not None and not value.contains(0) for value in values):
        return False
    # `simplify` lets bound variables escape, so it sees integrals and sums only as symbols.
    masked = expr.xreplace({part: sympy.Dummy() for part in expr.atoms(*_OPAQUE)})
    as_exponentials = masked.rewrite([sympy.sinh, sympy.cosh, sympy.tanh], sympy.exp)
    return bool(tidy(as_exponentials) == 0 or guarded("simplify", as_exponentials, seconds=seconds) == 0)


@lru_cache(maxsize=4096)
def proved_sign(number: sympy.Expr) -> Sign:
    """The sign of an exact number, with algebra to prove the zeros that digits cannot."""
    if number.has(sympy.nan, sympy.zoo):
        raise UndefinedError("there is no value")
    found = sign_of(number)
    return Sign.ZERO if found is Sign.UNKNOWN and proves_zero(number) else found


def _sample_points(symbols: Iterable[sympy.Symbol]) -> list[Point]:
    """Seeded points: small, middling and large, each also in the opposite order, and then with all values equal."""
    names = list(sympy.ordered(symbols))
    if not names:
        return [{}]
    draw = random.Random(len(names))
    rows: list[list[sympy.Expr]] = []
    for scale in _SCALES:
        row = [scale * sympy.Rational(n, 101) for n in draw.sample(range(30, 290), len(names))]
        rows += [row, [scale * sympy.Rational(320, 101) - value for value in row]]
    rows += [[sympy.Integer(value)] * len(names) for value in (1, 2)]
    points = [dict(zip(names, row, strict=True)) for row in rows]
    for index, point in enumerate(points):
        for name in names:
            if name.is_integer:
                point[name] = sympy.ceiling(point[name])
            if name.is_nonpositive or (not name.is_nonnegative and index % 3 == 1):
                point[name] = -point[name]
    return [*points]


def _value_at(expr: sympy.Expr, point: Point) -> arb | None:
    """The real value, or None if there is none or it cannot be had quickly."""
    return within_time(_SECONDS, lambda: approximate(expr, point, _DIGITS), (*UNDECIDED, InputError))


def _agree(first: sympy.Expr, second: sympy.Expr, point: Point) -> bool:
    """Whether both have a value at the point, and the same one."""
    if (one := _value_at(first, point)) is None or (other := _value_at(second, point)) is None:
        return False
    with working_precision(4 * _DIGITS):
        return bool(abs(one - other) <= abs(other) * 1e-15 or (one.contains(0) and abs(one) + abs(other) < 1e-40))
