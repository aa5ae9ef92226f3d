"""Prove where a formula in t is positive, zero or negative, from t = 0 to infinity.

Each analytic piece is factored. A factor keeps its sign beside a finite end by a bound on its first derivative that
does not vanish there, and towards infinity by a bound against its largest term. Ball arithmetic isolates the zeros in
between. Where any of this fails, there is no chart.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterator

import sympy
from flint import acb, arb

from symshock.analysis.charts import START, Chart, Cut, at
from symshock.core.errors import AccuracyError, UndefinedError
from symshock.core.symbols import t
from symshock.core.work import within
from symshock.laws.arguments import is_concrete
from symshock.numeric import approximate, ball, bits, sign, working_precision
from symshock.numeric.asymptotes import Order, order_at_infinity, order_at_zero
from symshock.numeric.balls import log2, midpoint
from symshock.numeric.evaluator import Scope, compiled
from symshock.numeric.pieces import BRANCHING, Piece, sign_changes
from symshock.numeric.roots import narrow_crossing
from symshock.symbolic import derivative, evidently_positive, proves_zero, tidy
from symshock.symbolic.polynomials import degree_bound
from symshock.verify.algebra import briefly, factors_in
from symshock.verify.branches import BINDERS
from symshock.verify.continuity import PRECISION, branches_in_time, exact_pieces, exact_sign, jump_between
from symshock.verify.zeros import zero_between

_SECONDS = 15.0
_LONGEST = 1500
_SHORT = 20
_HIGHEST_ORDER = 16
_MOST_WAVES = 4
_Stretches = Iterator[tuple[Cut, int]]


@functools.lru_cache(256)
def sign_chart(expr: sympy.Expr, end: sympy.Expr = sympy.oo) -> Chart | None:
    """The signs of `expr` before `end`, but for isolated times. With parameters, only an evident sign is found."""
    if (side := _evident(expr)) is not None:
        return Chart.of([(START, side)])
    return _attempt(expr, lambda: (each for piece in exact_pieces(expr, end) for each in _stretches(piece)))


@functools.lru_cache(256)
def slope_chart(expr: sympy.Expr, end: sympy.Expr = sympy.oo) -> Chart | None:
    """Where `expr` rises, stays and falls, jumps included."""
    if not branches_in_time(expr):
        return sign_chart(derivative(expr, t), end)

    def stretches() -> _Stretches:
        found = exact_pieces(expr, end)
        for before, piece in zip([None, *found], found, strict=False):
            if before and (jump := jump_between(before, piece)):
                yield at(piece.lower), jump
            yield from _stretches(Piece(piece.lower, piece.upper, derivative(piece.expr, t)))

    return _attempt(expr, stretches)


def never_negative(expr: sympy.Expr) -> bool:
    """Whether it is proved."""
    chart = sign_chart(expr)
    return chart is not None and -1 not in chart.runs


def never_falls(expr: sympy.Expr) -> bool:
    """Whether it is proved."""
    chart = slope_chart(expr)
    return chart is not None and -1 not in chart.runs


def _attempt(expr: sympy.Expr, stretches: Callable[[], _Stretches]) -> Chart | None:
    if not is_concrete(expr) or expr.has(*BINDERS, sympy.Derivative) or sympy.count_ops(expr) > _LONGEST:
        return None
    try:
        with working_precision(PRECISION):
            return within(_SECONDS, lambda: Chart.of(stretches()))
    except (AccuracyError, UndefinedError):
        return None


def _evident(expr: sympy.Expr) -> int | None:
    """The sign, if quick rules show it. The expression may touch 0."""
    if sympy.count_ops(expr) > _LONGEST:
        return None
    if (expr := tidy(expr)) == 0:
        return 0
    if expr.has(*BINDERS):
        return None
    if cases := [each for each in expr.atoms(sympy.Piecewise) if not any(pair.cond.has(t) for pair in each.args)]:
        case = min(cases, key=sympy.default_sort_key)
        sides = {_evident(_where(expr.xreplace({case: value}), condition)) for value, condition in case.args}
        return sides.pop() if len(sides) == 1 else None
    if expr.has(*BRANCHING):
        return None
    waves = {wave: sympy.Dummy() for wave in expr.atoms(sympy.sin, sympy.cos) if wave.has(t)}
    masked, corners = expr.xreplace(waves), [expr]
    if len(waves) <= _MOST_WAVES and all(degree_bound(masked, each) <= 1 for each in waves.values()):
        # What is linear in each wave is least and greatest where each is -1 or 1.
        ends = itertools.product((sympy.S.NegativeOne, sympy.S.One), repeat=len(waves))
        corners = [masked.xreplace(dict(zip(waves.values(), each, strict=True))) for each in ends]
    for side in (1, -1):
        if all(each == 0 or _is_positive(side * each) for each in corners) and any(each != 0 for each in corners):
            return side
    return None


def _is_positive(expr: sympy.Expr) -> bool:
    """SymPy is asked about short expressions only, since it finds the roots of any polynomial that it is shown."""
    if sympy.count_ops(expr) <= _SHORT:
        return evidently_positive(expr)
    if expr.is_Pow:
        return _is_positive(expr.base)
    return bool(expr.is_Add or expr.is_Mul) and all(map(_is_positive, expr.args))


def _where(expr: sympy.Expr, condition: sympy.Basic) -> sympy.Expr:
    tied = isinstance(condition, sympy.Eq) and condition.lhs.is_Symbol
    return expr.xreplace({condition.lhs: condition.rhs}) if tied else expr


def _stretches(piece: Piece) -> _Stretches:
    expr, lower, upper = tidy(piece.expr), piece.lower, piece.upper
    if (side := _evident(expr)) is not None or proves_zero(expr):
        yield at(lower), side or 0
        return
    with briefly():
        factors = _odd_factors(expr)
    cuts = {cut for factor in factors for cut in _zeros(factor, lower, upper)}
    ordered = [at(lower), *sorted(cuts, key=lambda cut: ball(cut.low).mid()), at(upper)]
    for cut, following in itertools.pairwise(ordered):
        if not following.low.is_infinite and not ball(following.low - cut.high) > 0:
            raise AccuracyError("two zeros could not be told apart")
        yield cut, _sign_between(expr, cut.high, following.low)


def _odd_factors(expr: sympy.Expr) -> set[sympy.Expr]:
    """The factors that can change the sign of `expr`."""
    found = set()
    for part in sympy.fraction(sympy.together(expr)):
        for outer in sympy.Mul.make_args(part):
            if not (outer.is_Pow and outer.exp.is_even):
                for factor in factors_in(outer, t):
                    base, power = factor.args if factor.is_Pow and factor.exp.is_Integer else (factor, sympy.S.One)
                    found |= {base} if power.is_odd and base.has(t) and not _evident(base) else set()
    return found


def _sign_between(expr: sympy.Expr, low: sympy.Expr, high: sympy.Expr) -> int:
    for share in (sympy.Rational(37, 100), sympy.Rational(71, 101)):
        value = approximate(expr, {t: low + (low + 1 if high.is_infinite else high - low) * share}, 10)
        if value > 0 or value < 0:
            return 1 if value > 0 else -1
    raise AccuracyError("the sign could not be told")


def _zeros(factor: sympy.Expr, lower: sympy.Expr, upper: sympy.Expr) -> Iterator[Cut]:
    """Every time strictly between the ends at which an analytic factor may change its sign."""
    reach = ball(lower + 1 if upper.is_infinite else upper - lower).mid() / 4
    start = ball(lower) + _clear_beside(factor, lower, 1, reach)
    if upper.is_infinite:
        factor = _over_largest_term(factor)
        stop = _clear_from(factor, start.upper())
    else:
        stop = ball(upper) - _clear_beside(factor, upper, -1, reach)
    ends = [start.lower()]
    while ends[-1] < stop.upper():
        ends.append((4 * ends[-1]).min(stop.upper()).upper())
    for a, b in itertools.pairwise(map(midpoint, ends)):
        for low, high in sign_changes(factor, t, a, b, Scope()):
            if sign(high - a) >= 0 and sign(b - low) >= 0:
                yield _single_zero(factor, low, high)


def _single_zero(factor: sympy.Expr, low: sympy.Expr, high: sympy.Expr) -> Cut:
    if low == high:
        return at(low)
    exact = zero_between(factor, t, low, high)
    with working_precision(4 * bits()):
        slope = _at(derivative(factor, t), ball(low).union(ball(high)))
        crosses = _at(factor, ball(low)) * _at(factor, ball(high)) < 0 and (slope > 0 or slope < 0)
    if exact is not None and (
        crosses or all(_clear_beside(factor, exact, side, ball(exact) / 2) > ball(high - low) for side in (1, -1))
    ):
        return at(exact)
    if not crosses:
        raise AccuracyError("a zero may be multiple")

    def enclose() -> arb:
        width = ball(high) * arb((1, -bits()))
        with working_precision(2 * bits() + 4 * PRECISION):
            a, b = narrow_crossing(lambda x: _at(factor, x) * slope.sgn(), ball(low), ball(high), width)
            return a.union(b)

    return Cut(low, high, enclose)


def _at(expr: sympy.Expr, place: arb) -> arb:
    return compiled(expr)(Scope().with_ball(t, acb(place))).real


def _is_signed(order: Order | None) -> bool:
    return order is not None and bool(order.lower > 0 or order.upper < 0)


def _clear_beside(expr: sympy.Expr, end: sympy.Expr, direction: int, reach: arb) -> arb:
    """A distance from `end` within which `expr` has no zero."""
    near = expr.xreplace({t: end + direction * t})
    for _ in range(_HIGHEST_ORDER):
        for halvings in (0, 3, 8, 16, 30, 50):
            if _is_signed(order_at_zero(near, t, width := reach.mid() * arb((1, -halvings)))):
                return width
        if near.has(sympy.Derivative) or exact_sign(near.xreplace({t: sympy.S.Zero})) != 0:
            break
        near = tidy(derivative(near, t))
    raise AccuracyError("the sign beside an end could not be proved")


def _over_largest_term(expr: sympy.Expr) -> sympy.Expr:
    """`expr` divided by the positive factors of the term that is largest far out."""
    terms = sympy.Add.make_args(expr)
    largest = max(terms, key=lambda term: log2(_at(term, arb((1, 200)))))
    scale = sympy.Mul(*(part for part in sympy.Mul.make_args(largest) if part.is_positive))
    return sympy.Add(*(sympy.powsimp(term / scale) for term in terms))


def _clear_from(expr: sympy.Expr, start: arb) -> arb:
    """A time after which `expr` has no zero."""
    for doublings in (1, 3, 5, 7, 9, 12, 16, 24, 40):
        if _is_signed(order_at_infinity(expr, t, beyond := start.max(arb(1)).upper() * 2**doublings)):
            return beyond
    raise AccuracyError("the sign towards infinity could not be proved")
