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
from symshock.numeric import approximate, working_precision
from symshock.numeric.decay import far_order
from symshock.numeric.pieces import BRANCHING, last_piece
from symshock.render import text
from symshock.symbolic import limit, tidy
from symshock.verify.algebra import briefly
from symshock.verify.branches import BINDERS
from symshock.verify.simulation import short

QUESTION = "limit of the failure rate"
_SETTLED = 1e-8
_DIGITS = 60
_MARGIN = sympy.Rational(1, 10**40)


def limit_finding(life: Life, digits: int) -> Finding:
    if not life.end.is_infinite:
        evidence = f"the system has surely failed after t = {written(exact_value(life.end, digits))}"
        return Finding(QUESTION, "none", "formula", evidence)
    if life.shocks and (found := _by_theorem(life.shocks)):
        return _exactly(found[0], "theorem", found[1], digits)
    if not life.unknowns and (rate := _slowest_rate(life.formula("reliability"))) is not None:
        return _exactly(rate, "formula", "R(t) is a sum of exponential terms, and this is the slowest rate", digits)
    hazard = life.formula("hazard")
    if hazard is not None and _never_settles(hazard):
        return Finding(QUESTION, "none", "formula", "r(t) keeps oscillating")
    if hazard is not None and (rate := far_limit(hazard)) is not None:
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


def _never_settles(expr: sympy.Expr) -> bool:
    """Whether it is a sum of waves that is not constant, plus something with a finite limit."""
    if not is_concrete(expr) or expr.has(*BRANCHING, *BINDERS):
        return False
    still = {wave: sympy.Dummy() for wave in expr.atoms(sympy.sin, sympy.cos) if wave.args[0].diff(t).is_number}
    terms = sympy.Add.make_args(sympy.expand_mul(expr)) if still else ()
    waves = sympy.Add(*(term for term in terms if term.has(t) and not term.xreplace(still).has(t)))
    if waves == 0 or (rest := far_limit(sympy.Add(*terms) - waves)) is None or rest.is_infinite:
        return False
    # A sum of waves comes back near each of its values again and again.
    return not approximate(waves.xreplace({t: sympy.S.One}) - waves, {t: sympy.Rational(17, 10)}, 10).contains(0)


def _by_theorem(model: PoissonShocks) -> tuple[sympy.Expr, str] | None:
    jumps, survived = model._jumps, model._intensity * model._nonfatal
    if not jumps.has_hazard and not model._can_wear_out:
        return None
    baseline, fatal = far_limit(model._baseline), far_limit(model._intensity - survived)
    if model._can_wear_out and sympy.oo in (baseline, fatal):
        return sympy.oo, "r(t) is at least h + (1 − q)·λ, which grows without bound"
    if baseline is None or fatal is None or (others := far_limit(survived)) is None:
        return None
    spared = _chance_of_none(jumps.hazard, (*jumps.hazard_only, *jumps.shared))
    if model._can_wear_out:
        if others.is_infinite or model._clock.has(t) or isinstance(model._wear, WearProcess):
            return None
        if spared != 0 and (jumps.shared or _chance_of_none(jumps.damage, jumps.damaging) != 0):
            return None
        reason = "Mercier–Pham's Theorem 7 leads to h(∞) + λ(∞), as the limits exist, the wear is constant"
        return baseline + fatal + others, f"{reason} and every shock {'raises the rate' if spared == 0 else 'damages'}"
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
    """The rate that outlasts the others, if R(t) is a sum of powers times exponentials, waves and root sums."""
    if reliability is None or reliability.has(sympy.Integral, sympy.Sum, *BRANCHING):
        return None
    sums = {each: sympy.Dummy() for each in reliability.atoms(sympy.RootSum) if each.has(t)}
    try:
        with briefly():
            terms = sympy.Add.make_args(sympy.expand(reliability.xreplace(sums)))
            modes = [_modes(term, {mask: total for total, mask in sums.items()}) for term in terms]
    except AccuracyError:
        return None
    if not all(modes):
        return None
    _, steady, rate = min(itertools.chain(*modes), key=lambda mode: mode[:2])
    return rate if steady else None


def _modes(term: sympy.Expr, sums: dict[sympy.Dummy, sympy.RootSum]) -> list[tuple[sympy.Expr, bool, sympy.Expr]]:
    """How fast each part of a term dies away, to many digits; whether it does so without waves; and the exact rate."""
    for mask in sums.keys() & term.free_symbols:
        polynomial, body = sums[mask].poly, sums[mask].fun
        plain = {each.exp for each in body.expr.atoms(sympy.exp)} == {body.variables[0] * t}
        if not (plain and (term / mask).is_number and polynomial.domain.is_Numerical and polynomial.is_irreducible):
            return []
        waves = [-sympy.re(root) for root in polynomial.nroots(n=_DIGITS, maxsteps=500) if not root.is_real]
        real = [((-root).evalf(_DIGITS), True, -root) for root in polynomial.real_roots(radicals=False)[-1:]]
        return [*real, *((speed - _MARGIN, False, speed) for speed in waves)]
    growth = sympy.Add(*(part.exp for part in sympy.Mul.make_args(term) if isinstance(part, sympy.exp)))
    waves = [wave for wave in term.atoms(sympy.sin, sympy.cos) if wave.has(t)]
    rest, rate = sympy.powsimp(term * sympy.exp(-growth)).xreplace(dict.fromkeys(waves, sympy.S.One)), -growth.diff(t)
    return [(rate.evalf(_DIGITS), not waves, rate)] if rate.is_number and rest.is_polynomial(t) else []


def _searched(life: Life) -> Finding:
    late = search.range_of([life], life.end).times[-1]
    times = [short(float(late) * factor) for factor in (0.37, 1, 2.3, 5.9)]
    found = search.sampled(functools.partial(life.ball, "hazard"), times, 12)
    rates = [float(each) for each in found.values()]
    listing = ", ".join(f"r({float(time):.3g}) = {float(rate):.9g}" for time, rate in found.items())
    if len(rates) > 2 and all(abs(a - b) <= _SETTLED * b for a, b in itertools.pairwise(rates[-3:])):
        return Finding(
            QUESTION, f"about {rates[-1]:.7g}", "search", f"the values settle, which proves nothing: {listing}"
        )
    return undecided(QUESTION, f"no limit was found, and the values do not settle: {listing or 'none could be had'}")
