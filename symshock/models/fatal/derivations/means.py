"""E φ(Y), term by term, and the covariance and correlation that follow from it."""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import sympy

from symshock.core.errors import AccuracyError, UndefinedError
from symshock.core.records import Condition, Derivation, Step
from symshock.core.symbols import fresh
from symshock.models.fatal import memoryless, notation
from symshock.models.fatal.derivations.laws import PAPER
from symshock.models.fatal.integrands import Integrands
from symshock.models.fatal.parts import Part, at_most, is_given, may_never_end
from symshock.models.fatal.stretches import integrated, kept
from symshock.models.fatal.terms import has_moment, involved, is_dominated, monomial, separated, terms
from symshock.numeric import Number, bits, value_of, working_precision
from symshock.numeric.quadrature import Divergent
from symshock.symbolic import tidy

if TYPE_CHECKING:
    from symshock.models.fatal.model import FatalShock

_MOST_SHOWN = 8
_INFINITIES = (sympy.oo, -sympy.oo, sympy.zoo, sympy.nan)
_CONVERGES = "the integrals converge absolutely"
_BY_PIECES = (
    "Integrate against every piece p_J, with x for the latest of the lifetimes. "
    "The earlier ones are integrated first, and the components that do not occur drop out."
)


@dataclass(frozen=True)
class _Mean:
    """The mean of one term. `doubtful` says that nothing but its evaluation can show it to exist."""

    steps: tuple[Step, ...]
    doubtful: bool = False

    @property
    def expr(self) -> sympy.Expr:
        return self.steps[-1].result

    @property
    def is_infinite(self) -> bool:
        return (self.expr.is_Mul and sympy.oo in self.expr.args) or self.expr in _INFINITIES


def expectation(model: FatalShock, function: sympy.Expr) -> Derivation:
    written, means = notation.mean(function, model._parts), _means(model, function)
    if len(means) == 1:
        return Derivation(tuple(replace(step, notation=written) for step in means[0].steps))
    steps = [step for mean in means for step in mean.steps if step.rule != "constant"]
    conditions = Derivation(tuple(steps)).conditions
    if len(means) > _MOST_SHOWN:
        reason = f"Add up the means of the {len(means)} terms. {steps[-1].reason}"
        return Derivation((Step("linearity", reason, written, _sum(function, means), conditions),))
    return Derivation(tuple(steps)).then(Step("linearity", "Add up the terms.", written, _sum(function, means)))


def mean_value(model: FatalShock, function: sympy.Expr) -> Number:
    means = _means(model, function)
    try:
        with working_precision(bits()) as ledger:
            found = value_of(_sum(function, means))
    except Divergent:
        if len(means) > 1:
            raise _undecided("one of its terms has no mean") from None
        raise UndefinedError("the expectation does not exist: its integral diverges") from None
    if ledger.marks and any(mean.doubtful for mean in means):
        raise _undecided("the function may grow too fast for the tails of the laws")
    return found


def _undecided(why: str) -> AccuracyError:
    return AccuracyError(f"it could not be decided whether the expectation exists: {why}")


def _means(model: FatalShock, function: sympy.Expr) -> list[_Mean]:
    return [_mean(model, term) for term in terms(function, model._parts)]


def _sum(function: sympy.Expr, means: list[_Mean]) -> sympy.Expr:
    infinite = [mean for mean in means if mean.is_infinite]
    if not infinite:
        total = sympy.Add(*(mean.expr for mean in means))
        return total if total.has(sympy.Integral) else tidy(total)
    if len(means) == 1:
        return means[0].expr
    # Powers that differ cannot cancel each other; other terms might.
    if not all(mean.steps[-1].rule == "tails" for mean in infinite) or any(mean.doubtful for mean in means):
        raise _undecided("one of its terms has no finite mean")
    total = sympy.oo if function.is_nonnegative else sympy.Add(*(mean.expr for mean in infinite))
    if total is sympy.nan:
        raise UndefinedError("the expectation has no finite value: terms of both signs have infinite means")
    return total


@functools.lru_cache(512)
def _mean(model: FatalShock, term: sympy.Expr) -> _Mean:
    parts, written = involved(term, model._parts), notation.mean(term, model._parts)
    if not parts:
        return _Mean((Step("constant", "A constant is its own mean.", written, term),))
    if (powers := monomial(term, parts)) is not None:
        constant, orders = powers
        solved = memoryless.moment(model._shock, orders)
        if has_moment(model, orders) is False or (solved is not None and sympy.false in solved.conditions):
            reason = "The joint tail of these components falls too slowly for the moment to exist."
            return _Mean((Step("tails", reason, written, constant * sympy.oo),))
        if solved is not None:
            result = tidy(constant * solved.expr) if solved.expr.is_number else constant * solved.expr
            return _Mean((Step(solved.rule, solved.reason, written, result, solved.conditions),))
    return _by_pieces(model, term, parts)


def _by_pieces(model: FatalShock, term: sympy.Expr, parts: list[Part]) -> _Mean:
    written, x = notation.mean(term, model._parts), fresh("x", term, *model.symbols)
    proper = _finite_lifetimes(model, parts)
    builder = Integrands(model._shock, x, [part.x for part in parts])
    constant, factors = separated(term, parts) or (sympy.S.One, None)
    integrand = builder.separable(factors) if factors else builder.joint(term, parts)
    if stray := kept(integrand, x).free_symbols - term.free_symbols - model.symbols:
        # SymPy lifts the cases of an inner integrand out of its integral, and the variable with them.
        raise AccuracyError(
            f"the cases of the integrand could not be kept inside the integral over {min(stray, key=str)}"
        )
    conditions = (*proper, *dict.fromkeys(builder.conditions))
    first = Step(
        "Proposition 1", _BY_PIECES, written, constant * kept(integrand, x), conditions, f"{PAPER}, Proposition 1"
    )
    solved, dominated = integrated(integrand, x), is_dominated(model, term)
    result = tidy(constant * solved.expr) if solved.closed else None
    if result in (sympy.oo, -sympy.oo) and (term.is_nonnegative or term.is_nonpositive) and len(parts) == 1:
        return _Mean((first, Step(solved.rule, "The integral diverges.", written, result)))
    if result is not None and not result.has(*_INFINITIES):
        return _Mean((first, Step(solved.rule, solved.reason, written, result, solved.conditions)))
    # Taken apart, the integral would be longer, and its parts might cancel.
    return _Mean((first if dominated else replace(first, conditions=(*conditions, _CONVERGES)),), not dominated)


def _finite_lifetimes(model: FatalShock, parts: list[Part]) -> tuple[Condition, ...]:
    """The pieces hold only the finite lifetimes, so they must hold everything."""
    endless = [part for part in parts if may_never_end(model._shock.law) and may_never_end(part.law)]
    for part in endless:
        if is_given(model._shock.law) and is_given(part.law):
            raise AccuracyError(f"component {part.number} may never fail, and the pieces hold only finite lifetimes")
    return ("every component fails at some time",) if endless else ()


def covariance(model: FatalShock, i: int, j: int) -> Derivation:
    first, second, written = model._part(i), model._part(j), notation.pair("Cov", i, j)
    means = [_moment(model, part.x) for part in (first, second)]
    if i != j and (lost := [number for number, mean in zip((i, j), means, strict=True) if mean.expr == sympy.oo]):
        raise UndefinedError(f"the covariance does not exist, since the mean of Y{lost[0]} is infinite")
    if i != j and any(at_most(part.high, part.arrival(model._shock.low)) for part in (first, second)):
        reason = "The shock always comes too late for one of the two, so they are independent."
        return Derivation((Step("independence", reason, written, sympy.S.Zero),))
    mixed = _moment(model, first.x * second.x)
    result = sympy.oo if mixed.expr == sympy.oo else _shortest(mixed.expr - means[0].expr * means[1].expr)
    reason = "Subtract the product of the means from the mean of the product."
    return _joined(*means, mixed).then(Step("covariance", reason, written, result))


def correlation(model: FatalShock, i: int, j: int) -> Derivation:
    variances = [covariance(model, number, number) for number in (i, j)]
    for number, variance in zip((i, j), variances, strict=True):
        if variance.expr == sympy.oo:
            raise UndefinedError(f"the correlation does not exist, since the variance of Y{number} is infinite")
    mixed = covariance(model, i, j)
    if i == j or mixed.expr == 0:
        result = sympy.Integer(i == j)
    elif all(each.closed_form for each in (mixed, *variances)):
        result = _shortest(mixed.expr / _deviation(variances[0]) / _deviation(variances[1]))
    else:
        # To find the signs under the roots, SymPy would evaluate the integrals.
        roots = (sympy.Pow(each.expr, -sympy.S.Half, evaluate=False) for each in variances)
        result = sympy.Mul(mixed.expr, *roots, evaluate=False)
    reason = "Divide the covariance by the two standard deviations."
    return _joined(mixed, *variances).then(Step("correlation", reason, notation.pair("Corr", i, j), result))


def _deviation(variance: Derivation) -> sympy.Expr:
    """Its square root, taken of each factor by itself if the conditions make them all positive."""
    margins = {each.gts - each.lts for each in variance.conditions if isinstance(each, sympy.Gt | sympy.Lt)}
    powers = [factor.as_base_exp() for factor in sympy.Mul.make_args(variance.expr)]
    if all(base in margins or base.is_positive for base, _ in powers):
        return sympy.Mul(*(base ** (exponent / 2) for base, exponent in powers))
    return sympy.sqrt(variance.expr)


def _moment(model: FatalShock, term: sympy.Expr) -> Derivation:
    mean = _mean(model, term)
    if mean.doubtful and all(is_given(part.law) for part in (model._shock, *involved(term, model._parts))):
        raise _undecided(f"the tails of the laws leave {mean.steps[-1].notation.text} open")
    return Derivation(mean.steps)


def _shortest(expr: sympy.Expr) -> sympy.Expr:
    """Factored, if it is a rational function of a few parameters and that is shorter."""
    if expr.has(sympy.Integral):
        return expr
    small = 0 < len(expr.free_symbols) <= 8 and sympy.count_ops(expr) < 300 and not expr.has(sympy.Function)
    choices = [tidy(expr), *([sympy.factor(expr)] if small and expr.is_rational_function() else [])]
    return min(choices, key=sympy.count_ops)


def _joined(*derivations: Derivation) -> Derivation:
    return Derivation(tuple(dict.fromkeys(step for each in derivations for step in each.steps)))
