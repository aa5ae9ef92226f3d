"""The limit of the failure rate."""

from __future__ import annotations

import functools
import itertools

import sympy

from symshock.analysis import search
from symshock.analysis.charts import exact_value
from symshock.analysis.findings import Finding, Ground, undecided, written
from symshock.analysis.life import Life, missing_values
from symshock.core.errors import AccuracyError
from symshock.core.symbols import t
from symshock.laws import WearProcess
from symshock.laws.arguments import is_concrete
from symshock.models.mixed.jumps import Part
from symshock.models.mixed.model import PoissonShocks
from symshock.numeric import sign, working_precision
from symshock.numeric.decay import far_order
from symshock.numeric.pieces import BRANCHING, last_piece
from symshock.render import text
from symshock.symbolic import limit, tidy

QUESTION = "limit of the failure rate"
_SETTLED = 1e-8


def limit_finding(life: Life, digits: int) -> Finding:
    if not life.end.is_infinite:
        evidence = f"the system has surely failed after t = {written(exact_value(life.end, digits))}"
        return Finding(QUESTION, "none", "formula", evidence)
    if life.shocks and (found := _by_theorem(life.shocks)):
        return _exactly(found[0], "theorem", found[1], digits)
    if not life.unknowns and (rate := _slowest_rate(life.formula("reliability"))) is not None:
        return _exactly(rate, "formula", "R(t) is a sum of exponential terms, and this is the slowest rate", digits)
    if (hazard := life.formula("hazard")) is not None and (rate := far_limit(hazard)) is not None:
        return _exactly(rate, "formula", "it is the limit of the derived r(t)", digits)
    return undecided(QUESTION, why) if (why := missing_values([life])) else _searched(life)


def _exactly(rate: sympy.Expr, basis: Ground, evidence: str, digits: int) -> Finding:
    if rate.free_symbols:
        return Finding(QUESTION, text.expression(rate), basis, evidence)
    value = exact_value(rate, digits)
    return Finding(QUESTION, written(value), basis, evidence, (value,))


def far_limit(expr: sympy.Expr) -> sympy.Expr | None:
    """The limit as t grows, if one is found."""
    expr = tidy(expr)
    if not expr.has(t):
        return expr
    if is_concrete(expr):
        try:
            with working_precision(128):
                expr = last_piece(expr, t).expr
        except AccuracyError:
            return None
        constant, rest = sympy.expand_mul(expr).as_independent(t, as_Add=True)
        order = far_order(rest)
        if rest == 0 or (order and order.power > 0 and order.lower.is_finite() and order.upper.is_finite()):
            return constant
        if order and order.power < 0 and order.lower > 0:
            return sympy.oo
    return None if expr.has(*BRANCHING) else limit(expr, t, sympy.oo, seconds=10)


def _by_theorem(model: PoissonShocks) -> tuple[sympy.Expr, str] | None:
    jumps, survived = model._jumps, model._intensity * model._nonfatal
    if model._can_wear_out and (jumps.shared or model._clock.has(t) or isinstance(model._wear, WearProcess)):
        return None
    if not jumps.has_hazard and not model._can_wear_out:
        return None
    baseline, fatal, others = map(far_limit, (model._baseline, model._intensity - survived, survived))
    if baseline is None or fatal is None or others is None:
        return None
    if model._can_wear_out:
        if others.is_infinite or not jumps.has_damage or _chance_of_none(jumps.damage, jumps.damaging) != 0:
            return None
        reason = "Mercier–Pham's Corollary 4 gives h(∞) + λ(∞), as the jumps are independent, each shock does damage"
        return baseline + fatal + others, f"{reason}, the wear is constant, and h, λ and q have limits"
    spared = _chance_of_none(jumps.hazard, (*jumps.hazard_only, *jumps.shared))
    if spared is None or spared == 1:
        return None
    if model._nonfatal == 1 and not jumps.parts:
        reason = "Cha–Mi's Theorem 2 gives r₀(∞) + λ(∞), as both limits exist"
    else:
        reason = "the argument of Cha–Mi's Theorem 2 gives h(∞) + λ(∞)·(1 − q(∞)·P(V¹ = 0)), as the limits exist"
    return baseline + fatal + others * (1 - spared), reason


def _chance_of_none(constant: sympy.Expr, parts: tuple[Part, ...]) -> sympy.Expr | None:
    if constant != 0:
        return sympy.S.Zero if constant.is_positive else None
    return sympy.Mul(*(part.law._chance_of_zero() for part in parts))


def _slowest_rate(reliability: sympy.Expr | None) -> sympy.Expr | None:
    """The rate that outlasts the others, if R(t) is a sum of powers times real exponentials, and of root sums."""
    if reliability is None or reliability.has(sympy.Integral, sympy.Sum) or sympy.count_ops(reliability) > 2000:
        return None
    sums = {each: sympy.Dummy() for each in reliability.atoms(sympy.RootSum) if each.has(t)}
    masked, rates = sympy.expand(reliability.xreplace(sums)), []
    for total, mask in sums.items():
        real, polynomial = (
            total.poly.real_roots() if total.poly.domain.is_QQ or total.poly.domain.is_ZZ else [],
            total.poly,
        )
        if not masked.diff(mask).is_number or not real or not polynomial.is_irreducible:
            return None
        (root,), top = total.fun.variables, complex(real[-1].evalf(20)).real
        growths = {each.exp for each in total.fun.expr.atoms(sympy.exp)}
        if growths != {root * t} or any(
            abs(z.imag) > 0 and z.real > top - 1e-9 for z in map(complex, polynomial.nroots(maxsteps=500))
        ):
            return None
        rates.append(-real[-1])
    for term in sympy.Add.make_args(masked.xreplace(dict.fromkeys(sums.values(), sympy.S.Zero))):
        growth = sympy.Add(*(part.exp for part in sympy.Mul.make_args(term) if isinstance(part, sympy.exp)))
        if not (growth.diff(t).is_number and sympy.powsimp(term * sympy.exp(-growth)).is_polynomial(t)):
            return None
        rates += [-growth.diff(t)] if term != 0 else []
    return min(rates, key=functools.cmp_to_key(lambda a, b: sign(a - b)), default=None)


def _searched(life: Life) -> Finding:
    late = search.range_of([life], life.end).times[-1]
    times = [search.short(float(late) * factor) for factor in (0.37, 1, 2.3, 5.9)]
    found = search.sampled(functools.partial(life.ball, "hazard"), times, 12)
    rates = [float(each) for each in found.values()]
    listing = ", ".join(f"r({float(time):.3g}) = {float(rate):.9g}" for time, rate in found.items())
    if len(rates) > 2 and all(abs(a - b) <= _SETTLED * b for a, b in itertools.pairwise(rates[-3:])):
        return Finding(
            QUESTION, f"about {rates[-1]:.7g}", "search", f"the values settle, which proves nothing: {listing}"
        )
    return undecided(QUESTION, f"no limit was found, and the values do not settle: {listing or 'none could be had'}")
