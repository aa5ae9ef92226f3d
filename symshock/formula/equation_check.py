"""What a check needs to hold the displayed equations against the formula."""

from __future__ import annotations

import sympy
from flint import arb

from symshock.core.errors import AccuracyError
from symshock.core.record_data import layout_of
from symshock.core.substitution import nodes
from symshock.formula import display
from symshock.formula.query import Query
from symshock.numeric import Point, ball, working_precision

_NEGLIGIBLE = 1e-12
_DOUBLINGS = 12


def as_read(query: Query) -> sympy.Expr | None:
    """The equations with their definitions put in. None if the formula is displayed as it is."""
    layout = layout_of(display.result(query).last)
    return None if layout.result == query.derivation.expr else display.written_out(layout)


def with_series_cut(expr: sympy.Expr, point: Point) -> sympy.Expr:
    """End each series of inverse transforms where its terms are lost in their errors, since it would never settle."""
    cut = {}
    for series in nodes(expr, sympy.Sum):
        (index, start, end), *outer = series.limits
        is_noisy = series.has(sympy.InverseLaplaceTransform) and not series.has(sympy.factorial)
        if is_noisy and end is sympy.oo and not outer and series.free_symbols <= point.keys():
            cut[series] = sympy.Sum(series.function, (index, start, _last_term(series.function, index, start, point)))
    return expr.xreplace(cut)


def _last_term(term: sympy.Expr, index: sympy.Symbol, start: sympy.Expr, point: Point) -> sympy.Expr:
    largest = 0.0
    for doubling in range(_DOUBLINGS):
        with working_precision(64):
            size = float(abs(ball(term, {**point, index: start + 2**doubling - 1})).upper())
        if size < _NEGLIGIBLE * (largest := max(largest, size)):
            return start + 2**doubling
    return sympy.oo


def apart(first: arb, second: arb) -> bool:
    """Whether two balls, whose radii may be mere estimates, cannot be of one number."""
    with working_precision(64):
        if first.is_nan():
            raise AccuracyError("they have no value there")
        if not (first.is_finite() and second.is_finite()):
            return float(first) != float(second)
        if abs(first.mid() - second.mid()) > 10 * (first.rad() + second.rad()) + 1e-9 * abs(second):
            return True
        if first.rad() > 10 * second.rad() + 1e-3 * abs(second) and not second.contains(0):
            raise AccuracyError("they gave fewer than three digits")
        return False
