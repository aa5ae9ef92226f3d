"""E φ(Y), term by term, and the covariance and correlation that follow from it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import sympy

from symshock.core.errors import AccuracyError, UndefinedError
from symshock.core.symbols import fresh
from symshock.formula.specification import per_spec
from symshock.models.fatal import notation
from symshock.models.fatal.derivations import memoryless
from symshock.models.fatal.derivations.distributions import PAPER, is_given, may_never_end
from symshock.models.fatal.derivations.integrands import Integrands
from symshock.models.fatal.derivations.piecewise import integrated, kept
from symshock.models.fatal.derivations.terms import has_moment, involved, is_dominated, monomial, separated, terms
from symshock.models.fatal.spec import FatalShockSpec, LatentTime, at_most
from symshock.records import Condition, Derivation, Step
from symshock.symbolic import tidy

_MOST_SHOWN = 8
_INFINITIES = (sympy.oo, -sympy.oo, sympy.zoo, sympy.nan)
_CONVERGES = "the integrals converge absolutely"
_BY_PIECES = (
    "Integrate against every piece p_J, with x for the latest of the lifetimes. "
    "The earlier ones are integrated first, and the components that do not occur drop out."
)


@dataclass(frozen=True)
class TermMean(Derivation):
    """The mean of one term. `doubtful` says that nothing but its evaluation can show it to exist."""

    doubtful: bool = False

    @property
    def is_infinite(self) -> bool:
        return (self.expr.is_Mul and sympy.oo in self.expr.args) or self.expr in _INFINITIES


def expectation(spec: FatalShockSpec, function: sympy.Expr) -> Derivation:
    written, means = notation.mean(function, spec), term_means(spec, function)
    if len(means) == 1:
        return Derivation(tuple(replace(step, notation=written) for step in means[0].steps))
    shown = Derivation(tuple(step for mean in means for step in mean.steps if step.rule != "constant"))
    if len(means) > _MOST_SHOWN:
        reason = f"Add up the means of the {len(means)} terms. {shown.steps[-1].reason}"
        return Derivation((Step("linearity", reason, written, sum_of_means(function, means), shown.conditions),))
    return shown.then(Step("linearity", "Add up the terms.", written, sum_of_means(function, means)))


def undecided(why: str) -> AccuracyError:
    return AccuracyError(f"it could not be decided whether the expectation exists: {why}")


def term_means(spec: FatalShockSpec, function: sympy.Expr) -> list[TermMean]:
    return [_mean(spec, term) for term in terms(function, spec.components)]


def sum_of_means(function: sympy.Expr, means: list[TermMean]) -> sympy.Expr:
    infinite = [mean for mean in means if mean.is_infinite]
    if not infinite:
        total = sympy.Add(*(mean.expr for mean in means))
        return total if total.has(sympy.Integral) else tidy(total)
    if len(means) == 1:
        return means[0].expr
    # Powers that differ cannot cancel each other; other terms might.
    if not all(mean.steps[-1].rule == "tails" for mean in infinite) or any(mean.doubtful for mean in means):
        raise undecided("one of its terms has no finite mean")
    total = sympy.oo if function.is_nonnegative else sympy.Add(*(mean.expr for mean in infinite))
    if total is sympy.nan:
        raise UndefinedError("the expectation has no finite value: terms of both signs have infinite means")
    return total


@per_spec
def _mean(spec: FatalShockSpec, term: sympy.Expr) -> TermMean:
    components, written = involved(term, spec.components), notation.mean(term, spec)
    if not components:
        return TermMean((Step("constant", "A constant is its own mean.", written, term),))
    if (powers := monomial(term, components)) is not None:
        constant, orders = powers
        solved = memoryless.moment(spec.common, orders)
        if has_moment(spec, orders) is False or (solved is not None and sympy.false in solved.conditions):
            reason = "The joint tail of these components falls too slowly for the moment to exist."
            return TermMean((Step("tails", reason, written, constant * sympy.oo),))
        if solved is not None:
            result = tidy(constant * solved.expr) if solved.expr.is_number else constant * solved.expr
            return TermMean((Step(solved.rule, solved.reason, written, result, solved.conditions),))
    return _by_pieces(spec, term, components)


def _by_pieces(spec: FatalShockSpec, term: sympy.Expr, components: list[LatentTime]) -> TermMean:
    written, x = notation.mean(term, spec), fresh("x", term, *spec.symbols)
    proper = _finite_lifetimes(spec, components)
    builder = Integrands(spec.common, x, [each.x for each in components])
    constant, factors = separated(term, components) or (sympy.S.One, None)
    integrand = builder.separable(factors) if factors else builder.joint(term, components)
    integral, conditions = kept(integrand, x), (*proper, *dict.fromkeys(builder.conditions))
    for stray in sorted(integral.free_symbols - term.free_symbols - spec.symbols, key=str):
        # SymPy lifts the cases of an inner integrand out of its integral, and the variable with them.
        raise AccuracyError(f"the cases of the integrand could not be kept inside the integral over {stray}")
    first = Step("Proposition 1", _BY_PIECES, written, constant * integral, conditions, f"{PAPER}, Proposition 1")
    solved, dominated = integrated(integrand, x), is_dominated(spec, term)
    result = tidy(constant * solved.expr) if solved.closed else None
    if result in (sympy.oo, -sympy.oo) and (term.is_nonnegative or term.is_nonpositive) and len(components) == 1:
        return TermMean((first, Step(solved.rule, "The integral diverges.", written, result)))
    if result is not None and not result.has(*_INFINITIES):
        return TermMean((first, Step(solved.rule, solved.reason, written, result, solved.conditions)))
    # Taken apart, the integral would be longer, and its parts might cancel.
    return TermMean((first if dominated else replace(first, conditions=(*conditions, _CONVERGES)),), not dominated)


def _finite_lifetimes(spec: FatalShockSpec, components: list[LatentTime]) -> tuple[Condition, ...]:
    """The pieces hold only the finite lifetimes, so they must hold everything."""
    endless = [each for each in components if may_never_end(spec.common.law) and may_never_end(each.law)]
    for each in endless:
        if is_given(spec.common.law) and is_given(each.law):
            raise AccuracyError(f"component {each.number} may never fail, and the pieces hold only finite lifetimes")
    return ("every component fails at some time",) if endless else ()


def covariance(spec: FatalShockSpec, i: int, j: int) -> Derivation:
    first, second, written = spec.latent_times[i], spec.latent_times[j], notation.pair("Cov", i, j)
    means = [_moment(spec, each.x) for each in (first, second)]
    if i != j and (lost := [number for number, mean in zip((i, j), means, strict=True) if mean.expr == sympy.oo]):
        raise UndefinedError(f"the covariance does not exist, since the mean of Y{lost[0]} is infinite")
    if i != j and any(at_most(each.high, each.arrival(spec.common.low)) for each in (first, second)):
        reason = "The shock always comes too late for one of the two, so they are independent."
        return Derivation((Step("independence", reason, written, sympy.S.Zero),))
    mixed = _moment(spec, first.x * second.x)
    result = sympy.oo if mixed.expr == sympy.oo else _shortest(mixed.expr - means[0].expr * means[1].expr)
    reason = "Subtract the product of the means from the mean of the product."
    return _joined(*means, mixed).then(Step("covariance", reason, written, result))


def correlation(spec: FatalShockSpec, i: int, j: int) -> Derivation:
    variances = [covariance(spec, number, number) for number in (i, j)]
    for number, variance in zip((i, j), variances, strict=True):
        if variance.expr == sympy.oo:
            raise UndefinedError(f"the correlation does not exist, since the variance of Y{number} is infinite")
    mixed = covariance(spec, i, j)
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
    positive = {each.gts - each.lts for each in variance.conditions if isinstance(each, sympy.Gt | sympy.Lt)}
    powers = [factor.as_base_exp() for factor in sympy.Mul.make_args(variance.expr)]
    if all(base in positive or base.is_positive for base, _ in powers):
        return sympy.Mul(*(base ** (exponent / 2) for base, exponent in powers))
    return sympy.sqrt(variance.expr)


def _moment(spec: FatalShockSpec, term: sympy.Expr) -> Derivation:
    mean = _mean(spec, term)
    if mean.doubtful and all(is_given(each.law) for each in (spec.common, *involved(term, spec.components))):
        raise undecided(f"the tails of the distributions leave {mean.steps[-1].notation.text} open")
    return mean


def _shortest(expr: sympy.Expr) -> sympy.Expr:
    """Factored, if it is a rational function of a few parameters and that is shorter."""
    if expr.has(sympy.Integral):
        return expr
    small = 0 < len(expr.free_symbols) <= 8 and sympy.count_ops(expr) < 300 and not expr.has(sympy.Function)
    choices = [tidy(expr), *([sympy.factor(expr)] if small and expr.is_rational_function() else [])]
    return min(choices, key=sympy.count_ops)


def _joined(*derivations: Derivation) -> Derivation:
    return Derivation(tuple(dict.fromkeys(step for each in derivations for step in each.steps)))
