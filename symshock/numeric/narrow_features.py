"""Where a smooth formula has a narrow feature, which a quadrature by values could step over.

A step or a peak has a point of inflection, and the rules sample the ends of their panels, so one cut there shows it to
them. The search goes through the subexpressions from the inside out, by the signs of their derivatives, which no
distance can hide. Each starts from the zeros, turning points and inflections of its own parts: a window is found by
its two steps, and a peak by the turning point of its exponent.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterator
from typing import TypeAlias

import sympy
from flint import acb, arb

from symshock.core.errors import AccuracyError
from symshock.core.work import checkpoint
from symshock.numeric.balls import log2, magnitude, midpoint
from symshock.numeric.evaluator import Scope, ball, cached_diff, compiled, real_function
from symshock.numeric.precision import bits, mark_unproved, working_precision
from symshock.numeric.roots import refine_bracket

_RealFunction: TypeAlias = Callable[[arb], arb]

_SINUSOIDS = sympy.sin, sympy.cos
_MOST_OPERATIONS = 80
"""A longer subexpression is left to its parts."""
_MOST_POINTS = 20_000
_CONTRAST = 64
"""A feature is narrow if its slope is this many times that of its surroundings."""


def narrow_features(
    expr: sympy.Expr, variable: sympy.Symbol, lower: sympy.Expr, upper: sympy.Expr, scope: Scope
) -> list[sympy.Expr]:
    """A round number within each narrow feature of `expr`, which is analytic between the limits."""
    if expr.is_polynomial(variable) and not any(map(_is_sharp, expr.atoms(sympy.Pow))):
        return []
    # SymPy's derivative of tanh cancels wholly far from the step.
    expr = expr.replace(sympy.tanh, lambda inner: 1 - 2 / (1 + sympy.exp(2 * inner)))
    finest = max(64, bits())
    with working_precision(2 * finest + 64):
        low = ball(lower).mid()
        high = (low + (abs(low) + 1) * arb((1, finest)) if upper.is_infinite else ball(upper)).mid()
        search = _FeatureSearch(variable, low, high, scope, finest)
        try:
            return [midpoint(cut) for part in search.without_mild_sinusoids(expr) for cut in search.cuts(part)]
        except _TooManyPeriods:
            mark_unproved("an integrand whose peaks could not be listed", "estimated")
            return []


class _TooManyPeriods(Exception):
    """A sinusoid turns too often for the grid to follow it."""


def _is_sharp(node: sympy.Expr) -> bool:
    """Whether the node can be much steeper than its parts."""
    if node.is_Pow:
        return not (node.exp.is_Integer and 0 < node.exp < 16)
    return node.is_Function and not isinstance(node, _SINUSOIDS)


@functools.lru_cache(1024)
def _nodes(expr: sympy.Expr, variable: sympy.Symbol) -> tuple[sympy.Expr, ...]:
    """The subexpressions that have a shape of their own, each after its parts, but none with a bound variable."""
    found = (node for node in sympy.postorder_traversal(expr) if _depends_on(node, variable))
    free = (node for node in dict.fromkeys(found) if node.free_symbols <= expr.free_symbols)
    return tuple(node for node in free if not node.is_Symbol and node.count_ops() <= _MOST_OPERATIONS)


def _depends_on(node: sympy.Basic, variable: sympy.Symbol) -> bool:
    return isinstance(node, sympy.Expr) and not isinstance(node, sympy.Lambda) and node.has(variable)


def _further_derivatives(node: sympy.Expr, variable: sympy.Symbol) -> list[sympy.Expr]:
    """Those of a sum of powers from the third on, the highest first."""
    found = [node]
    while node.is_Add and node.is_polynomial(variable) and found[-1].has(variable) and len(found) < 32:
        found.append(cached_diff(found[-1], variable))
    return found[:2:-1]


class _FeatureSearch:
    def __init__(self, variable: sympy.Symbol, low: arb, high: arb, scope: Scope, finest: int) -> None:
        self._variable, self._low, self._high, self._scope = variable, low, high, scope
        self._curve = functools.partial(real_function, variable=variable, scope=scope)
        self._resolution = arb((1, -finest))
        self._nearest = (high - low).min(arb(1)) * self._resolution
        self._grid = [(low + (high - low) * share).mid() for share in (0.4384, 0.7071, 1 - self._resolution)]
        offset = (high - low) * 0.1732
        while offset > self._nearest:
            self._grid.append((low + offset).mid())
            offset /= 16
        self._grid.sort()

    def without_mild_sinusoids(self, expr: sympy.Expr) -> list[sympy.Expr]:
        """The formulas to search. A plain sinusoid hides nothing, and following every one of its periods is costly."""
        sinusoids = [sinusoid for sinusoid in sympy.ordered(expr.atoms(*_SINUSOIDS)) if sinusoid.has(self._variable)]
        sinusoids = [sinusoid for sinusoid in sinusoids if sinusoid.free_symbols <= expr.free_symbols]
        sharp = [node for node in _nodes(expr, self._variable) if _is_sharp(node) and node.has(*sinusoids)]
        if not all(self._is_mild(node, sinusoids) for node in sharp):
            return [expr]
        # Unlike heights, so that nothing cancels.
        heights = {sinusoid: sympy.Rational(61, 100 + 3 * number) for number, sinusoid in enumerate(sinusoids)}
        return [each.xreplace(heights) for each in (*(sinusoid.args[0] for sinusoid in sinusoids), expr)]

    def _is_mild(self, node: sympy.Expr, sinusoids: list[sympy.Expr]) -> bool:
        """Whether the node, as a function of the sinusoids' height, keeps its size on a strip around [-1, 1]."""
        heights = {sinusoid: sympy.Dummy() for sinusoid in sinusoids if node.has(sinusoid)}
        function, names = compiled(node.xreplace(heights)), list(heights.values())
        if len(names) > 3:
            return False
        for x in (self._grid[0], self._grid[len(self._grid) // 2], self._grid[-1]):
            scope, sizes = self._scope.with_ball(self._variable, acb(x)), []
            for eighths in itertools.product(range(-7, 8, 2), repeat=len(names)):
                for name, eighth in zip(names, eighths, strict=True):
                    scope = scope.with_ball(name, acb(arb(eighth / 8, 1 / 8), arb(0, 1 / 8)))
                sizes.append(magnitude(function(scope)))
            if not max(sizes) <= _CONTRAST**2 * min(sizes) or not max(sizes).is_finite():
                return False
        return True

    def cuts(self, expr: sympy.Expr) -> Iterator[arb]:
        for node in _nodes(expr, self._variable):
            if isinstance(node, _SINUSOIDS):
                self._follow(self._curve(node.args[0]))
            slope = cached_diff(node, self._variable)
            try:
                curves = [self._curve(each) for each in (node, slope, cached_diff(slope, self._variable))]
            except AccuracyError:
                # SymPy writes a few derivatives with functions that have no values here.
                continue
            if sum(part.has(self._variable) for part in node.args) == 1 and (node.is_Add or node.is_Mul):
                # A shift or a multiple has the shape of its part.
                self._zeros(curves[0])
                continue
            # By Rolle's theorem, the zeros of each derivative separate those of the one before.
            for curve in (*map(self._curve, _further_derivatives(node, self._variable)), *reversed(curves)):
                self._zeros(curve)
            yield from self._narrow_among(self._zeros(curves[2]), curves[1])

    def _follow(self, phase: _RealFunction) -> None:
        """Refine the grid until a sinusoid turns by at most a radian between neighbours."""
        phases = [phase(x) for x in self._grid]
        if not sum(abs(b - a) for a, b in itertools.pairwise(phases)) < _MOST_POINTS // 2:
            raise _TooManyPeriods
        pending = list(itertools.pairwise(zip(self._grid, phases, strict=True)))
        while pending:
            checkpoint()
            left, right = pending.pop()
            if abs(right[1] - left[1]) > 1 and right[0] - left[0] > self._nearest:
                x = ((left[0] + right[0]) / 2).mid()
                self._grid.append(x)
                pending += [(left, middle := (x, phase(x))), (middle, right)]
        self._grid.sort()

    def _zeros(self, curve: _RealFunction) -> list[arb]:
        """The changes of sign between the grid's points. The grid gains a point on either side of each."""
        checkpoint()
        signed = [(x, value > 0) for x in self._grid if (value := curve(x)) > 0 or value < 0]
        found = []
        for (a, before), (b, after) in itertools.pairwise(signed):
            if before != after:
                width = (b - self._low) * self._resolution
                rising = curve if after else lambda x: -curve(x)
                left, right = refine_bracket(rising, a, b, width)
                found.append(((left + right) / 2).mid())
                self._grid += [side for each in (left - width, right + width) if a < (side := each.mid()) < b]
        self._grid.sort()
        return found

    def _narrow_among(self, inflections: list[arb], slope: _RealFunction) -> Iterator[arb]:
        def steepness(x: arb) -> arb:
            return abs(slope(x.mid()).mid())

        points = [self._grid[0], *inflections, self._high]
        for index, x in enumerate(points[:-1]):
            peak = steepness(x)
            # The first point is the lower limit, from which a formula may settle at once.
            distances = [points[beside] - x for beside in (index + 1, index - 1) if beside >= 0]
            flat = [d for d in distances if all(_CONTRAST * steepness(x + d * s) < peak for s in (0.35, 0.65))]
            if not flat:
                continue
            near, far = int(log2(self._nearest)), int(log2(flat[0]))
            while far - near > 1:
                middle = (near + far) // 2
                keeps = 2 * steepness(x + flat[0].sgn() * arb((1, middle))) > peak
                near, far = (middle, far) if keeps else (near, middle)
            # A singular limit is steepest at the nearest point, and the quadrature sees that by itself.
            if index or near > log2(self._nearest) + 8:
                unit = arb((1, near))
                yield (x / unit + (0.5 if index else 1)).mid().floor() * unit
