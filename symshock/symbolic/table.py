"""The rule table: reduce an integral to standard terms, and choose the rule for each."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import sympy
from sympy import exp, log, oo

from symshock.core.work import checkpoint
from symshock.symbolic.facts import Facts, Unsolved
from symshock.symbolic.pieces import smooth_pieces
from symshock.symbolic.polynomials import HIGHEST_DEGREE, degree_bound
from symshock.symbolic.rules import divergence, exponentials, logarithms, powers, rational, substitutions, waves
from symshock.symbolic.span import CUT_OFFS, Span
from symshock.symbolic.terms import Term, summands
from symshock.symbolic.tidying import tidy

_DEEPEST = 4
# A substitution counts for so much that no second one follows it: they would go round in circles.
_SUBSTITUTION_DEPTH = 3
_BY_PARTS = (log, sympy.atan, sympy.erf, sympy.erfc, sympy.erfi, sympy.lowergamma, sympy.uppergamma, sympy.Ei)


@dataclass(frozen=True)
class Outcome:
    """What the rules solved, and the integrals that are left over."""

    solved: sympy.Expr
    left: tuple[tuple[sympy.Expr, Span], ...] = ()


def look_up(integrand: sympy.Expr, span: Span, depth: int = 0) -> Outcome:
    """Integrate as many terms as the rules can, over a span that may have either end infinite or be reversed."""
    x, lower, upper, facts = span.x, span.lower, span.upper, span.facts
    if lower == upper or integrand == 0:
        return Outcome(sympy.S.Zero)
    if lower == oo or upper == -oo or (lower != -oo and upper != oo and facts.positive(lower - upper)):
        return look_up(-integrand, Span(x, upper, lower, facts), depth)
    if lower == -oo:
        if not x.is_real or x.is_nonnegative:
            raise Unsolved
        halves = [(span.at(integrand, -x), Span(x, sympy.S.Zero if upper == oo else -upper, oo, facts))]
        halves += [(integrand, Span(x, sympy.S.Zero, oo, facts))] if upper == oo else []
    else:
        halves = [(integrand, span)]
    outcomes = [_smooth(*piece, depth) for half in halves for piece in smooth_pieces(*half)]
    left = tuple(integral for outcome in outcomes for integral in outcome.left)
    infinities = {outcome.solved for outcome in outcomes} & {oo, -oo}
    if infinities and (left or len(infinities) > 1):
        raise Unsolved
    return Outcome(infinities.pop() if infinities else sympy.Add(*(outcome.solved for outcome in outcomes)), left)


def _whole(integrand: sympy.Expr, span: Span, depth: int) -> sympy.Expr:
    """The finite value of an integral that another rule has led to."""
    if depth > _DEEPEST:
        raise Unsolved
    outcome = look_up(integrand, span, depth)
    if outcome.left or outcome.solved in (oo, -oo):
        raise Unsolved
    return outcome.solved


def _smooth(integrand: sympy.Expr, span: Span, depth: int) -> Outcome:
    values, left = [], []
    products, rules = summands(integrand, span.x), dict(span.facts.rules)
    for product in products:
        checkpoint()
        if (value := _product(product, span, depth)) is None:
            left.append(product)
        else:
            values.append((product, value))
    total = sympy.Add(*(value for _, value in values))
    if all(tidy(total.diff(cut)) == 0 for cut in CUT_OFFS if total.has(cut)):
        total = total.xreplace(dict.fromkeys(CUT_OFFS, sympy.S.Zero))
    else:
        left += [product for product, value in values if value.has(*CUT_OFFS)]
        total = sympy.Add(*(value for _, value in values if not value.has(*CUT_OFFS)))
    if not left:
        return Outcome(total)
    with span.facts.attempt():
        span.facts.rules = {}
        return Outcome(divergence.infinity(left, span))
    if len(left) < len(products):
        return Outcome(total, ((sympy.Add(*left), span),))
    span.facts.rules = rules
    return Outcome(total, ((integrand, span),))


def _product(product: sympy.Expr, span: Span, depth: int) -> sympy.Expr | None:
    facts: Facts = span.facts
    if product == 0:
        return product
    with facts.attempt():
        return _term(Term.of(product, span), product, depth)
    if depth + _SUBSTITUTION_DEPTH > _DEEPEST:
        return None
    # A substitution whose result needs an exponent to be fractional gets its turn again after all the others.
    fractional, queue = facts.fractional, [(inner, True) for inner in substitutions.candidates(product, span)]
    for inner, picky in queue:
        with facts.attempt():
            value = _whole(*substitutions.substituted(product, inner, span), depth + _SUBSTITUTION_DEPTH)
            if picky and facts.fractional != fractional:
                queue.append((inner, False))
                raise Unsolved
            return value
    return None


def _term(term: Term, product: sympy.Expr, depth: int) -> sympy.Expr:
    span = term.span
    if term.others:
        return _with_function(term, product, depth)
    if not span.is_linear(term.exponent):
        return _with_curved_exponent(term)
    total = rational.quadratic_parts(term) if term.quadratics else sympy.S.Zero
    shift, rate = span.coefficients(term.exponent, 1)
    for multiplier, lines in rational.simple_parts(term):
        if not lines:
            total += span.between(exponentials.elementary_primitive(replace(term, polynomial=multiplier)))
        elif len(lines) == 1:
            ((line, p),) = lines
            own_shift, own_rate = line.rebase(shift, rate)
            if term.wave:
                total += multiplier * exp(own_shift) * waves.power_wave(line, p, own_rate, term.wave, span)
            else:
                total += multiplier * exp(own_shift) * exponentials.power_exponential(line, p, own_rate)
        elif len(lines) > 2 or term.wave:
            raise Unsolved
        elif rate == 0:
            total += multiplier * exp(shift) * powers.two_powers(lines[0], lines[1])
        else:
            total += multiplier * exponentials.two_powers_exponential(lines[0], lines[1], shift, rate)
    return total


def _with_curved_exponent(term: Term) -> sympy.Expr:
    span = term.span
    if term.wave or term.quadratics:
        raise Unsolved
    if degree_bound(term.exponent, span.x) <= HIGHEST_DEGREE and not term.lines:
        return exponentials.gaussian(term.polynomial, term.exponent, span)
    total, given = sympy.S.Zero, term.lines or [(span.positive_line(span.x), sympy.S.Zero)]
    for multiplier, lines in rational.simple_parts(replace(term, lines=given)):
        if len(lines) != 1:
            raise Unsolved
        total += multiplier * exponentials.bessel(*lines[0], term.exponent, span)
    return total


def _with_function(term: Term, product: sympy.Expr, depth: int) -> sympy.Expr:
    """A term with one further factor: a power of a logarithm, or a function whose derivative the table knows."""
    factor, *more = term.others
    function, count = factor.as_base_exp()
    if more or term.quadratics or not isinstance(function, _BY_PARTS) or not (count.is_Integer and count > 0):
        raise Unsolved
    *parameters, argument = function.args
    if count > HIGHEST_DEGREE or any(parameter.has(term.span.x) for parameter in parameters):
        raise Unsolved
    if not term.span.is_linear(argument):
        return _split_logarithm(function, product / function, term.span, depth)
    plain = replace(term, others=[])
    # With an exponential, parts give the familiar Ei where the direct rule would give a hypergeometric function.
    attempts: list[Callable[[], sympy.Expr]] = [lambda: _by_parts(plain, factor, function, depth)]
    if isinstance(function, log):
        attempts.insert(term.exponent.has(term.span.x), lambda: _with_logarithm(plain, function, int(count), depth))
    for attempt in attempts:
        with term.span.facts.attempt():
            return attempt()
    raise Unsolved


def _split_logarithm(function: sympy.Expr, rest: sympy.Expr, span: Span, depth: int) -> sympy.Expr:
    """The logarithm of a product of powers of lines, as a sum of logarithms."""
    inside = Term.of(function.args[0] ** -1, span) if isinstance(function, log) else None
    if inside is None or inside.wave or inside.others or inside.quadratics or not inside.lines or rest.has(function):
        raise Unsolved
    numerator = Term.of(inside.polynomial**-1, span)
    if numerator.polynomial.has(span.x) or numerator.quadratics:
        raise Unsolved
    span.facts.require(numerator.polynomial)
    logs = [p * log(line.expr) for line, p in numerator.lines] + [-p * log(line.expr) for line, p in inside.lines]
    return _whole(rest * sympy.Add(log(numerator.polynomial), -inside.exponent, *logs), span, depth + 1)


def _with_logarithm(term: Term, logarithm: sympy.Expr, count: int, depth: int) -> sympy.Expr:
    span = term.span
    if term.wave:
        raise Unsolved
    logged = span.positive_line(logarithm.args[0])
    shift, rate = logged.rebase(*span.coefficients(term.exponent, 1))
    total = sympy.S.Zero
    for multiplier, lines in rational.simple_parts(replace(term, lines=term.lines or [(logged, sympy.S.Zero)])):
        if not lines:
            total += _with_logarithm(replace(term, polynomial=multiplier, lines=[]), logarithm, count, depth)
            continue
        (line, p), *more = lines
        if more:
            raise Unsolved
        if span.facts.vanishes(line.root - logged.root):
            value = (line.slope / logged.slope) ** p * logarithms.power_log(logged, p, count, rate)
        elif rate != 0 or count > 1:
            raise Unsolved
        elif span.facts.vanishes(p + 1):
            value = logarithms.log_over_line(logged, line)
        else:
            value = _by_parts(Term(span, lines=[(line, p)]), logarithm, logarithm, depth)
        total += multiplier * exp(shift) * value
    return total


def _by_parts(term: Term, factor: sympy.Expr, function: sympy.Expr, depth: int) -> sympy.Expr:
    """The integral of factor·term, for a power of `function` and a term with an elementary primitive."""
    span, facts, x = term.span, term.span.facts, term.span.x
    argument = function.args[-1]
    # These two fall faster than any polynomial grows, so the primitive need not vanish at infinity.
    falls = isinstance(function, sympy.erfc | sympy.uppergamma) and facts.positive(argument.diff(x))
    if span.endless and isinstance(function, sympy.erfi | sympy.Ei | sympy.uppergamma) and not falls:
        raise Unsolved
    free = falls and not term.exponent.has(x)
    finite = replace(term, span=replace(span, upper=span.lower + 1)) if free and span.endless else term
    primitive = _primitive(finite, free)
    ends = [(-1, span.lower)] if span.endless else [(-1, span.lower), (1, span.upper)]
    if isinstance(function, sympy.lowergamma | sympy.uppergamma):
        facts.require(function.args[0])
        span.positive_line(argument)
    elif isinstance(function, log | sympy.Ei):
        line = span.positive_line(argument) if isinstance(function, log) else span.line(argument)[1]
        line.require_apart_from_zero()
        if 0 in line.ends:
            if span.endless:
                raise Unsolved
            # A primitive that vanishes where the logarithm is infinite leaves no boundary term there.
            primitive -= span.at(primitive, ends.pop(line.ends.index(0))[1])
    edges = sympy.Add(*(sign * span.at(factor * primitive, end) for sign, end in ends))
    rest = _whole(factor.diff(x) * primitive, span, depth + 1)
    facts.use("parts", "integration by parts")
    return edges - rest


def _primitive(term: Term, may_grow: bool) -> sympy.Expr:
    """An elementary primitive that is continuous on the span and, unless it `may_grow`, vanishes at infinity."""
    span, facts = term.span, term.span.facts
    if not term.lines:
        return exponentials.elementary_primitive(term)
    if len(term.lines) > 1 or term.wave or term.exponent.has(span.x):
        raise Unsolved
    total = sympy.S.Zero
    for multiplier, lines in rational.simple_parts(term):
        if not lines:
            total += exponentials.elementary_primitive(replace(term, polynomial=multiplier))
            continue
        ((line, p),) = lines
        if facts.vanishes(p + 1):
            raise Unsolved
        line.require_integrable(p)
        if line.upper == oo and not may_grow:
            facts.require(-p - 1)
        total += multiplier * exp(term.exponent) * line.expr ** (p + 1) / ((p + 1) * line.slope)
    return total
