"""A true formula is never refuted, and a mutated one is never confirmed unless it is equal.

The formulas are those derived for drawn models. Whether two of them differ is settled by mpmath.
"""

import itertools
import random

import drawn
import mpmath
import pytest
import sympy
from sympy import Rational

import symshock as ss

MUTANTS = 50
REWRITINGS = 2
QUANTITIES = ("reliability", "hazard", "pdf", "cdf", "cumulative_hazard", "mean")
RUN_QUANTITIES = ("shock_count_pmf", "shock_count_pgf", "shock_count_mean")
mp = mpmath.MPContext()
mp.dps = 200
FUNCTIONS = {
    "Add": lambda *terms: mp.fsum(terms),
    "Mul": lambda *factors: mp.fprod(factors),
    "Pow": mp.power,
    "Abs": abs,
    "Min": min,
    "Max": max,
    "lowergamma": lambda a, x: mp.gammainc(a, 0, x),
    "uppergamma": mp.gammainc,
}


def closed_form(seed):
    """The first model from this seed on with a short closed form that is not constant, and that formula."""
    for attempt in itertools.count(seed, 1_000_000_000):
        draw, rng = drawn.model(attempt, symbolic=True), random.Random(attempt)
        if draw.model.kind == "run-shock" and rng.random() < 0.6:
            formula = getattr(draw.model, rng.choice(RUN_QUANTITIES))()
        else:
            formula = getattr(draw.model, rng.choices(QUANTITIES, (4, 2, 2, 1, 1, 1))[0])()
        try:
            with ss.time_limit(2):
                expr = formula.expr
        except (ss.AccuracyError, ss.UndefinedError, ss.TimeLimitError):
            continue
        is_plain = not expr.has(sympy.Sum, sympy.RootSum, sympy.oo, sympy.nan)
        if formula.closed_form and is_plain and expr.free_symbols and sympy.count_ops(expr) <= 60:
            return draw, formula, rng
    raise AssertionError


def scope(formula):
    return [each for each in formula.conditions if not isinstance(each, str)]


def rewritten(expr, rng):
    """An equal formula, as text."""
    x, k, w = min(expr.free_symbols, key=str), sympy.Symbol("k", integer=True), sympy.Symbol("w", real=True)

    def each_exponential(form):
        return expr.replace(lambda part: isinstance(part, sympy.exp), lambda part: form(part.exp))

    forms = [
        lambda: expr,
        lambda: sympy.expand(expr, log=False),
        lambda: sympy.factor_terms(expr),
        lambda: each_exponential(lambda u: sympy.cosh(u) + sympy.sinh(u)),
        lambda: each_exponential(lambda u: sympy.Sum(u**k / sympy.factorial(k), (k, 0, sympy.oo))),
        lambda: f"({expr})*(sin({x})^2 + cos({x})^2)",
        lambda: f"({expr})*({x}^2 - 4)/(({x} - 2)*({x} + 2))",
        lambda: f"Piecewise(({expr}, {x} < 3/2), ({sympy.expand_mul(expr)}, True))",
        lambda: f"({expr})*(max({x}, 1) + min({x}, 1) - {x})",
        lambda: f"({expr})*{sympy.Integral(sympy.exp(-w), (w, 0, sympy.oo))}",
        lambda: f"({expr})*Integral(Heaviside(w), (w, -1 - {x}^2, 1))",
        lambda: f"({expr})*(erf({x}) + erfc({x}))",
    ]
    return str(rng.choice(forms)())


def slipped(expr, rng):
    """The formula with one slip of the pen, which may happen to change nothing."""
    places = [path for path in paths(expr) if isinstance(part_at(expr, path), sympy.Expr)]
    part = part_at(expr, path := rng.choice(places))
    slips = [2 * part, -part, part + 1, part * (1 + Rational(1, 10 ** rng.choice([3, 12, 28, 70])))]
    slips += [rng.choice(sorted(expr.free_symbols, key=str))] if part.is_Atom else [rng.choice(part.args)]
    slip = rng.choice([each for each in slips if isinstance(each, sympy.Expr)])
    try:
        return replaced(expr, path, slip)
    except (TypeError, ValueError):
        return 2 * expr


def paths(expr):
    yield ()
    for place, part in enumerate(expr.args):
        yield from ((place, *path) for path in paths(part))


def part_at(expr, path):
    return part_at(expr.args[path[0]], path[1:]) if path else expr


def replaced(expr, path, new):
    if not path:
        return new
    parts = list(expr.args)
    parts[path[0]] = replaced(parts[path[0]], path[1:], new)
    return expr.func(*parts)


def planted(expr, point, rng):
    """The formula spoilt at `point` but hardly anywhere else, as text."""
    name = rng.choice(sorted(each.name for each in expr.free_symbols))
    x, v = name, f"({point[name]})"
    ratio = f"({x}/{v})"
    factors = [
        f"erf(10^{rng.choice([2, 9])}*({ratio} - 1)^2)",
        f"(1 + exp(-10^12*({ratio} - 1)^2))",
        f"(1 + exp(-{rng.choice([150, 5000])}))",
        f"Integral(1 + exp(-{rng.choice([150, 5000])}*(1 + w)), (w, 0, 1))",
        f"Piecewise((2, {x} == {v}), (1, True))",
        f"Piecewise((2, And({ratio} > 1 - 1e-20, {ratio} < 1 + 1e-20)), (1, True))",
        f"(1 + floor({ratio}^2))",
        f"(1 + 1.001*{ratio})*Sum((-1.001*{ratio})^k, (k, 0, oo))",
        f"(0.999 - {ratio})*Integral(exp(({ratio} - 0.999)*w), (w, 0, oo))",
        f"(1 + asin(sin(1.58*{ratio})) - 1.58*{ratio})",
        f"(sqrt({ratio}^2 - 1.998*{ratio} + 0.998001) + {ratio} + 0.001)",
        f"Integral(Heaviside(w), (w, {ratio} - 0.999, 1)) + ({expr})*Max(0, {ratio} - 0.9999)",
        "tanh(300)",
    ]
    return f"({expr})*{rng.choice(factors)}"


def valid_points(draw, formula):
    """Points by name at which the quantity is finite and not 0, and the formula's conditions hold."""
    stored = dict(draw.model.parameters)
    values = {"t": draw.ordinary, "n": (2, 3, 5, 8), "z": ("1/2", "-1/3", "9/10")}
    for chosen in itertools.product(*(values[name] for name in formula.variables)):
        point = stored | dict(zip(formula.variables, map(Rational, chosen), strict=True))
        at = {ss.symbol(name): value for name, value in point.items()}
        if all(each.xreplace(at) for each in scope(formula)):
            try:
                value = formula.evaluate(point, digits=3).value
            except (ss.AccuracyError, ss.UndefinedError):
                continue
            if 0 < abs(value) < float("inf"):
                yield point


def by_mpmath(expr, at):
    """Conditions are decided exactly, since a witness often lies on a boundary."""
    if isinstance(expr, sympy.Piecewise):
        return next((by_mpmath(value, at) for value, holds in expr.args if holds.xreplace(at)), mp.nan)
    if expr.is_Atom or isinstance(expr, sympy.floor | sympy.ceiling | sympy.Heaviside):
        return mp.convert(expr.xreplace(at).evalf(mp.dps))
    if isinstance(expr, sympy.hyper):
        upper, lower = ([by_mpmath(each, at) for each in side] for side in (expr.ap, expr.bq))
        return mp.hyper(upper, lower, by_mpmath(expr.argument, at))
    name = type(expr).__name__
    function = FUNCTIONS.get(name) or getattr(mp, name.lower())
    return function(*(by_mpmath(part, at) for part in expr.args))


def differ(first, second, point):
    """By more than a few units in the 100th digit."""
    at = {ss.symbol(name): sympy.sympify(value, rational=True) for name, value in point.items()}
    values = []
    for each in (first, second):
        try:
            values.append(by_mpmath(each, at))
        except (ZeroDivisionError, ValueError, TypeError):
            values.append(mp.nan)
    a, b = values
    return not (a == b or abs(a - b) <= min(abs(a), abs(b)) / 10**100)


@pytest.mark.parametrize("seed", drawn.seeds(4, 0.05))
def test_rewritten_and_mutated_formulas(seed):
    draw, formula, rng = closed_form(seed)
    expr, points = formula.expr, list(valid_points(draw, formula))

    def decided(claim):
        check = ss.check_claim(
            formula, equals=claim, where=scope(formula) + ["t > 0"] * ("t > 0" in formula.conditions)
        )
        return check, f"{draw}\n{formula.quantity} = {claim}\n{check}\n{check.witness}"

    for _ in range(REWRITINGS):
        check, story = decided(rewritten(expr, rng))
        assert check.verdict != "refuted", story

    for turn in range(MUTANTS):
        if points and turn % 12 == 0:
            check, story = decided(planted(expr, rng.choice(points), rng))
            assert check.verdict != "confirmed", story
            continue
        while (mutant := slipped(expr, rng)).has(sympy.nan, sympy.zoo, sympy.I):
            pass
        try:
            check, story = decided(mutant)
        except ss.InputError as refusal:
            assert "not real" in str(refusal)
            check, story = decided(mutant := 3 * expr)
        if check.verdict == "confirmed":
            assert not any(differ(mutant, expr, point) for point in points), story
        elif check.verdict == "refuted" and " " not in check.witness.claimed:
            # A formula need not have a value at t = 0, where the quantity is its limit.
            assert differ(mutant, expr, check.witness.at) or check.witness.at.get("t") == "0", story
