"""The function φ of an expectation: its terms, how fast they grow, and whether their means exist."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence
from typing import TypeAlias

import sympy

from symshock.core.errors import InputError
from symshock.core.work import checkpoint
from symshock.laws import decay_of
from symshock.models.fatal.derivations.distributions import is_given
from symshock.models.fatal.spec import FatalShockSpec, LatentTime
from symshock.numeric import sign

Powers: TypeAlias = dict[LatentTime, sympy.Expr]
_Factors: TypeAlias = dict[LatentTime, sympy.Expr]

_MOST_PRODUCTS = 20_000
_LOGARITHM = sympy.Rational(1, 1000)
_BOUNDED = (sympy.sin, sympy.cos, sympy.tanh, sympy.atan, sympy.erf, sympy.erfc, sympy.sign, sympy.Heaviside)


def involved(expr: sympy.Expr, components: Sequence[LatentTime]) -> list[LatentTime]:
    symbols = expr.free_symbols
    return [each for each in components if each.x in symbols]


def terms(expr: sympy.Expr, components: Sequence[LatentTime]) -> tuple[sympy.Expr, ...]:
    """`expr` multiplied out as far as that separates its variables."""
    checkpoint()
    variables = [each.x for each in involved(expr, components)]
    if not variables or (len(variables) == 1 and not expr.is_polynomial(*variables)):
        return (expr,)
    if isinstance(expr, sympy.log) and (split := sympy.expand_log(expr)) != expr:
        return terms(split, components)
    if isinstance(expr, sympy.exp):
        return (sympy.Mul(*map(sympy.exp, terms(expr.exp, components))),)
    if expr.is_Add:
        return tuple(sympy.Add.make_args(sympy.Add(*(term for each in expr.args for term in terms(each, components)))))
    if expr.is_Mul:
        return functools.reduce(_multiplied, (terms(factor, components) for factor in expr.args))
    if expr.is_Pow and expr.exp.is_Integer and 0 < expr.exp < _MOST_PRODUCTS and not expr.base.is_Symbol:
        return functools.reduce(_multiplied, itertools.repeat(terms(expr.base, components), int(expr.exp)))
    return (expr,)


def _multiplied(first: tuple[sympy.Expr, ...], second: tuple[sympy.Expr, ...]) -> tuple[sympy.Expr, ...]:
    checkpoint()
    if len(first) * len(second) > _MOST_PRODUCTS:
        raise InputError("of", f"multiplies out to more than {_MOST_PRODUCTS:,} terms")
    return tuple(sympy.Add.make_args(sympy.Add(*(a * b for a in first for b in second))))


def separated(term: sympy.Expr, components: Sequence[LatentTime]) -> tuple[sympy.Expr, _Factors] | None:
    """A constant and one factor for each variable, if the term is such a product."""
    constant, factors = sympy.S.One, dict[LatentTime, sympy.Expr]()
    for factor in sympy.Mul.make_args(term):
        match involved(factor, components):
            case []:
                constant *= factor
            case [component]:
                factors[component] = factors.get(component, 1) * factor
            case _:
                return None
    return constant, dict(sorted(factors.items(), key=lambda item: item[0].number))


def monomial(term: sympy.Expr, components: Sequence[LatentTime]) -> tuple[sympy.Expr, Powers] | None:
    """The constant and the exponents of a product of positive powers."""
    if (found := separated(term, components)) is None:
        return None
    pairs = {component: factor.as_base_exp() for component, factor in found[1].items()}
    if all(base == component.x and power.is_number and power.is_positive for component, (base, power) in pairs.items()):
        return found[0], {component: power for component, (_, power) in pairs.items()}
    return None


def growth(expr: sympy.Expr, components: Sequence[LatentTime]) -> list[Powers] | None:
    """Products of powers of the 1 + xᵢ whose sum bounds a multiple of |expr| away from 0; None if none were found."""
    if not involved(expr, components) or isinstance(expr, _BOUNDED):
        return [{}]
    if expr.is_Symbol:
        return [dict.fromkeys(involved(expr, components), sympy.S.One)]
    if isinstance(expr, sympy.exp):
        _, varying = expr.exp.as_independent(*(each.x for each in components), as_Add=True)
        return [{}] if varying.is_nonpositive else None
    if isinstance(expr, sympy.log):
        return _raised(growth(expr.args[0], components), _LOGARITHM) if _stays_up(expr.args[0], components) else None
    if expr.is_Pow and expr.exp.is_number:
        if expr.exp.is_positive:
            return _raised(growth(expr.base, components), expr.exp)
        return [{}] if _stays_up(expr.base, components) else None
    arguments = [value for value, _ in expr.args] if isinstance(expr, sympy.Piecewise) else expr.args
    found = [each for argument in arguments if (each := growth(argument, components)) is not None]
    if len(found) < len(arguments):
        return None
    if isinstance(expr, sympy.Min) and all(argument.is_nonnegative for argument in arguments):
        return min(found, key=lambda each: max(sum(powers.values()) for powers in each))
    if expr.is_Mul:
        return [
            {each: sum(powers.get(each, 0) for powers in chosen) for each in set[LatentTime]().union(*chosen)}
            for chosen in itertools.product(*found)
        ]
    like_a_sum = sympy.Add | sympy.Max | sympy.Min | sympy.Abs | sympy.Piecewise | sympy.floor | sympy.ceiling
    return list(itertools.chain(*found)) if isinstance(expr, like_a_sum) else None


def _raised(bounds: list[Powers] | None, exponent: sympy.Expr) -> list[Powers] | None:
    return bounds and [{component: power * exponent for component, power in powers.items()} for powers in bounds]


def _stays_up(expr: sympy.Expr, components: Sequence[LatentTime]) -> bool:
    """Whether `expr` is positive, and does not tend to 0 as its variables grow."""
    if isinstance(expr, sympy.Max | sympy.Min):
        return all(_stays_up(argument, components) for argument in expr.args)
    addends = sympy.Add.make_args(expr)
    return all(each.is_nonnegative for each in addends) and any(monomial(each, components) for each in addends)


def has_moment(spec: FatalShockSpec, powers: Powers) -> bool | None:
    """Whether E ∏ Yᵢ^kᵢ is finite, or None if the distributions' tails leave it open.

    A set of components outlives a time with the product of their tails and the shock's, so the moment is finite when,
    for every set, the exponents of those tails sum to more than the set's powers.
    """
    laws = [spec.common.law, *(each.law for each in powers)]
    if not all(map(is_given, laws)):
        return None
    shock, *decays = (decay_of(law) for law in laws)

    def is_light(common: sympy.Expr, exponents: list[sympy.Expr]) -> bool:
        excesses = [exponent - power for exponent, power in zip(exponents, powers.values(), strict=True)]
        short = [each for each in excesses if not each.is_infinite and sign(each) <= 0]
        return bool(not short or common.is_infinite or sign(common + sum(short)) > 0)

    if is_light(shock.lower_index, [decay.lower_index for decay in decays]):
        return True
    return None if is_light(shock.upper_index, [decay.upper_index for decay in decays]) else False


def is_dominated(spec: FatalShockSpec, term: sympy.Expr) -> bool:
    """Whether large lifetimes are known to add only a finite amount to the mean of |term|."""
    components = involved(term, spec.components)
    if not spec.common.high.is_infinite or not any(each.high.is_infinite for each in components):
        return True
    bounds = growth(term, components)
    return bounds is not None and all(has_moment(spec, powers) for powers in bounds)
