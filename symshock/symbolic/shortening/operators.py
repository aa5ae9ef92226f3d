"""Integrals, sums and inverse transforms: a short body, constant factors outside, and no range on which it is 0."""

from __future__ import annotations

from collections.abc import Iterator

import sympy

from symshock.symbolic.shortening.knowledge import Known
from symshock.symbolic.shortening.regions import Shorten


def operator_forms(operator: sympy.Expr, known: Known, shorten: Shorten) -> Iterator[sympy.Expr]:
    """Forms that are equal to it."""
    for form in _ranges(operator, known):
        if (inside := _known_inside(form, known)) is None:
            continue
        body, variables = shorten(_body(form), inside), _variables(form)
        factors = sympy.Mul.make_args(body) if body.is_commutative and body != 0 else ()
        # An empty range gives 0 even where a factor has no value, as 1/t has none at t = 0.
        outside = [each for each in factors if not each.has(*variables) and known.finite(each)]
        rest = sympy.Mul(*(each for each in factors if each not in outside))
        if outside and rest != 1 and (built := _with_body(form, rest)) is not None:
            yield sympy.Mul(*outside, built)
        if (built := _with_body(form, body)) is not None:
            yield built


def _body(operator: sympy.Expr) -> sympy.Expr:
    return operator.fun.expr if isinstance(operator, sympy.RootSum) else operator.args[0]


def _variables(operator: sympy.Expr) -> list[sympy.Symbol]:
    if isinstance(operator, sympy.InverseLaplaceTransform):
        return [operator.args[1]]
    return list(operator.fun.variables if isinstance(operator, sympy.RootSum) else operator.variables)


def _known_inside(operator: sympy.Expr, known: Known) -> Known | None:
    if not isinstance(operator, sympy.Integral | sympy.Sum):
        return known.binding(*_variables(operator), unsigned=True)
    if any(len(limit) != 3 for limit in operator.limits):
        return None
    for variable, lower, upper in reversed(operator.limits):
        in_order = upper is sympy.oo or known.positive(upper - lower, strict=False)
        is_real = known.is_real(lower) and known.is_real(upper)
        known = known.binding(variable, unsigned=not is_real)
        for end, relation in ((lower, sympy.Ge), (upper, sympy.Le)):
            if in_order and is_real and not end.has(variable):
                known = known.given(relation(variable, end, evaluate=False))
    return known


def _with_body(operator: sympy.Expr, body: sympy.Expr) -> sympy.Expr | None:
    """None if SymPy will not build it as it is. It lifts a Piecewise out of an inner integral, at times wrongly."""
    if body == _body(operator):
        return operator
    if body == 0:
        return body
    if isinstance(operator, sympy.RootSum):
        return operator._new(operator.poly, sympy.Lambda(operator.fun.variables, body), auto=False)  # noqa: SLF001
    built = operator.func(body, *operator.args[1:])
    return built if built.args == (body, *operator.args[1:]) or not body.has(sympy.Piecewise) else None


def _ranges(operator: sympy.Expr, known: Known) -> Iterator[sympy.Expr]:
    """The operator, and the same over other ranges."""
    yield operator
    if not isinstance(operator, sympy.Integral | sympy.Sum) or len(operator.limits[-1]) != 3:
        return
    if isinstance(operator, sympy.Sum):
        yield from _shifted(operator)
    elif len(operator.limits) == 1 and isinstance(operator.function, sympy.Piecewise):
        yield from _split(operator, known)


def _shifted(total: sympy.Sum) -> Iterator[sympy.Expr]:
    """The sum from 0 on, if its terms hold n − 1 where it starts at 1."""
    *inner, (index, lower, upper) = total.limits
    if lower.is_Integer and lower > 0 and not inner and total.function.has(index - lower):
        count = sympy.Symbol(index.name, integer=True, nonnegative=True)
        if not total.function.has(sympy.Piecewise, sympy.Sum, sympy.Integral) and (
            count == index or not total.has(count)
        ):
            yield sympy.Sum(total.function.xreplace({index: count + lower}), (count, 0, upper - lower))


def _split(integral: sympy.Integral, known: Known) -> Iterator[sympy.Expr]:
    """The integral over the only stretch on which its integrand is not 0."""
    ((x, lower, upper),) = integral.limits
    stretches = []
    for value, condition in integral.function.args:
        is_bound = isinstance(condition, sympy.Rel) and condition.rel_op not in ("==", "!=") and condition.lts == x
        if not (is_bound or condition is sympy.true):
            return
        end = condition.gts if is_bound else upper
        for low, high in ((lower, end), (end, upper)):
            if end.has(x) or not (high is sympy.oo or known.positive(high - low, strict=False)):
                return
        stretches += [(value, lower, end)] * (value != 0)
        lower = end
    if lower == upper and len(stretches) == 1 and not stretches[0][0].has(sympy.Piecewise):
        yield sympy.Integral(stretches[0][0], (x, *stretches[0][1:]))
