"""Cut a range at the break points of Piecewise, Min, Max, Abs and their kin."""

from __future__ import annotations

from dataclasses import dataclass, replace

import sympy

from symshock.core.branches import BRANCHING, STAIRCASES, SignOracle, resolved
from symshock.core.errors import tried
from symshock.core.sign import Sign
from symshock.core.work import checkpoint
from symshock.symbolic.cases import by_cases, joined
from symshock.symbolic.facts import CaseFacts, Unsolved
from symshock.symbolic.intervals import SymbolicInterval
from symshock.symbolic.polynomials import degree_bound, factored


class _BreakPoint(Exception):
    """Something changes sign at `point`, which is inside the interval."""

    def __init__(self, point: sympy.Expr) -> None:
        self.point = point


def smooth_parts(integrand: sympy.Expr, interval: SymbolicInterval) -> list[tuple[sympy.Expr, SymbolicInterval]]:
    """Intervals that make up the given one, each with the formula that the integrand has inside it."""
    if not _needs_cutting(integrand, interval.x):
        return [(integrand, interval)]
    if not interval.infinite:
        interval.facts.require(interval.upper - interval.lower, strict=False)
    parts, waiting = [], [interval]
    while waiting:
        checkpoint()
        part = waiting.pop()
        try:
            branch = resolved(integrand, _Interior(part))
        except _BreakPoint as found:
            waiting += [replace(part, lower=found.point), replace(part, upper=found.point)]
            continue
        if branch is sympy.nan or _needs_cutting(branch, interval.x):
            raise Unsolved
        parts.append((branch, part))
    return parts


def fold_piecewise(expr: sympy.Expr) -> sympy.Expr:
    """An expression with Piecewise parts as a single Piecewise, without the combinations that cannot occur.

    Cases of a bound variable stay where they are.
    """
    free = expr.free_symbols - {name for part in expr.atoms(sympy.Integral, sympy.Sum) for name in part.variables}

    def work(problem: sympy.Tuple, facts: CaseFacts) -> sympy.Expr:
        unit = SymbolicInterval(sympy.Dummy(), sympy.S.Zero, sympy.S.One, facts)
        chosen = resolved(problem[0], _WithinCase(unit, free))
        if chosen is sympy.nan:
            raise Unsolved
        return chosen.replace(lambda part: isinstance(part, sympy.Sum) and part.function == 0, lambda _: sympy.S.Zero)

    return tried(lambda: joined(by_cases(work, sympy.Tuple(expr)))[0], Unsolved, otherwise=expr)


def _needs_cutting(expr: sympy.Expr, x: sympy.Symbol) -> bool:
    return any(node.has(x) for node in expr.atoms(*BRANCHING) if not isinstance(node, STAIRCASES))


@dataclass
class _Interior(SignOracle):
    """The inside of an interval, single points aside. What its facts leave open is decided by cases."""

    interval: SymbolicInterval

    def concerns(self, expr: sympy.Basic) -> bool:
        return bool(expr.has(self.interval.x))

    def sign(self, switch: sympy.Expr) -> Sign:
        return Sign(_sign(switch, self.interval))

    def satisfies(self, switch: sympy.Expr, relation: str) -> bool | None:
        """Among the parameters, a relation makes two cases where a sign would make three."""
        if switch.has(self.interval.x):
            return super().satisfies(switch, relation)
        if relation in ("==", "!="):
            return self.interval.facts.vanishes(switch) == (relation == "==")
        return self.interval.facts.at_least(switch if relation in (">=", "<") else -switch, 0) == ("=" in relation)


@dataclass
class _WithinCase(_Interior):
    """One case of the `free` symbols."""

    free: set[sympy.Symbol]
    enters_binders = True

    def concerns(self, expr: sympy.Basic) -> bool:
        return bool(expr.has(sympy.Piecewise))

    def decides(self, node: sympy.Expr) -> bool:
        return isinstance(node, sympy.Piecewise) and all(case.cond.free_symbols <= self.free for case in node.args)


def _sign(expr: sympy.Expr, interval: SymbolicInterval) -> int:
    """The sign inside the interval."""
    x, facts = interval.x, interval.facts
    if not expr.has(x):
        return facts.sign(expr)
    if expr.is_positive or expr.is_negative:
        return 1 if expr.is_positive else -1
    if degree_bound(expr, x) == 1:
        offset, slope = interval.coefficients(expr, 1)
        direction = facts.sign(slope)
        return direction * _side(-offset / slope, interval) if direction else facts.sign(offset)
    if expr.is_Mul:
        return int(sympy.Mul(*(_sign(factor, interval) for factor in expr.args)))
    if expr.is_Pow and expr.exp.is_Integer:
        return _sign(expr.base, interval) if expr.exp.is_odd else abs(_sign(expr.base, interval))
    if expr.is_Add and (product := factored(expr)).is_Mul and sum(factor.has(x) for factor in product.args) > 1:
        return _sign(product, interval)
    if degree_bound(expr, x) == 2:
        return _sign_of_quadratic(expr, interval)
    return _sign_of_monotone(expr, interval)


def _side(point: sympy.Expr, interval: SymbolicInterval) -> int:
    """The sign of x - point."""
    if interval.facts.at_least(interval.lower, point):
        return 1
    if not interval.infinite and interval.facts.at_least(point, interval.upper):
        return -1
    raise _BreakPoint(point)


def _sign_of_quadratic(expr: sympy.Expr, interval: SymbolicInterval) -> int:
    c, b, a = interval.coefficients(expr, 2)
    if not (direction := interval.facts.sign(a)):
        return _sign(b * interval.x + c, interval)
    if interval.facts.at_least(4 * a * c, b**2):
        return direction
    centre, radius = -b / (2 * a), sympy.sqrt(b**2 - 4 * a * c) / (2 * a)
    return direction * _side(centre - radius, interval) * _side(centre + radius, interval)


def _sign_of_monotone(expr: sympy.Expr, interval: SymbolicInterval) -> int:
    """The sign of offset + scale·g(u), where g is an exponential, a logarithm or a power, by inverting g."""
    facts = interval.facts
    offset, varying = expr.as_independent(interval.x, as_Add=True)
    scale, core = sympy.factor_terms(varying).as_independent(interval.x, as_Add=False)
    if not (direction := facts.sign(scale)):
        return facts.sign(offset)
    level = -offset / scale
    if isinstance(core, sympy.log):
        return direction * _sign(core.args[0] - sympy.exp(level), interval)
    base, power = core.as_base_exp()
    if power == 1 or (base.has(interval.x) and power.has(interval.x)) or _sign(base, interval) <= 0:
        raise Unsolved
    if facts.at_least(0, level):
        return direction
    if power.has(interval.x):
        return direction * _sign(power * sympy.log(base) - sympy.log(level), interval)
    if facts.vanishes(power):
        raise Unsolved
    return direction * facts.sign(power) * _sign(base - level ** (1 / power), interval)
