"""The function φ of an expectation: its terms, how fast they grow, and whether their means exist."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeAlias

import sympy

from symshock.core.errors import InputError
from symshock.core.work import checkpoint
from symshock.laws import decay_of
from symshock.models.fatal.parts import Part, is_given
from symshock.numeric import sign

if TYPE_CHECKING:
    from symshock.models.fatal.model import FatalShock

Powers: TypeAlias = dict[Part, sympy.Expr]

_MOST_PRODUCTS = 20_000
_LOGARITHM = sympy.Rational(1, 1000)
_BOUNDED = (sympy.sin, sympy.cos, sympy.tanh, sympy.atan, sympy.erf, sympy.erfc, sympy.sign, sympy.Heaviside)


def involved(expr: sympy.Expr, parts: Sequence[Part]) -> list[Part]:
    symbols = expr.free_symbols
    return [part for part in parts if part.x in symbols]


def terms(expr: sympy.Expr, parts: Sequence[Part]) -> tuple[sympy.Expr, ...]:
    """`expr` multiplied out as far as that separates its variables."""
    checkpoint()
    variables = [part.x for part in involved(expr, parts)]
    if not variables or (len(variables) == 1 and not expr.is_polynomial(*variables)):
        return (expr,)
    if isinstance(expr, sympy.log) and (split := sympy.expand_log(expr)) != expr:
        return terms(split, parts)
    if isinstance(expr, sympy.exp):
        return (sympy.Mul(*map(sympy.exp, terms(expr.exp, parts))),)
    if expr.is_Add:
        return tuple(sympy.Add.make_args(sympy.Add(*(term for each in expr.args for term in terms(each, parts)))))
    if expr.is_Mul:
        return functools.reduce(_multiplied, (terms(factor, parts) for factor in expr.args))
    if expr.is_Pow and expr.exp.is_Integer and 0 < expr.exp < _MOST_PRODUCTS and not expr.base.is_Symbol:
        return functools.reduce(_multiplied, itertools.repeat(terms(expr.base, parts), int(expr.exp)))
    return (expr,)


def _multiplied(first: tuple[sympy.Expr, ...], second: tuple[sympy.Expr, ...]) -> tuple[sympy.Expr, ...]:
    checkpoint()
    if len(first) * len(second) > _MOST_PRODUCTS:
        raise InputError("of", f"multiplies out to more than {_MOST_PRODUCTS:,} terms")
    return tuple(sympy.Add.make_args(sympy.Add(*(a * b for a in first for b in second))))


def separated(term: sympy.Expr, parts: Sequence[Part]) -> tuple[sympy.Expr, dict[Part, sympy.Expr]] | None:
    """A constant and one factor for each variable, if the term is such a product."""
    constant, factors = sympy.S.One, dict[Part, sympy.Expr]()
    for factor in sympy.Mul.make_args(term):
        match involved(factor, parts):
            case []:
                constant *= factor
            case [part]:
                factors[part] = factors.get(part, 1) * factor
            case _:
                return None
    return constant, dict(sorted(factors.items(), key=lambda item: item[0].number))


def monomial(term: sympy.Expr, parts: Sequence[Part]) -> tuple[sympy.Expr, Powers] | None:
    """The constant and the exponents of a product of positive powers."""
    if (found := separated(term, parts)) is None:
        return None
    pairs = {part: factor.as_base_exp() for part, factor in found[1].items()}
    if all(base == part.x and power.is_number and power.is_positive for part, (base, power) in pairs.items()):
        return found[0], {part: power for part, (_, power) in pairs.items()}
    return None


def growth(expr: sympy.Expr, parts: Sequence[Part]) -> list[Powers] | None:
    """Products of powers of the 1 + xᵢ whose sum bounds a multiple of |expr| away from 0; None if none were found."""
    if not involved(expr, parts) or isinstance(expr, _BOUNDED):
        return [{}]
    if expr.is_Symbol:
        return [dict.fromkeys(involved(expr, parts), sympy.S.One)]
    if isinstance(expr, sympy.exp):
        return [{}] if expr.exp.as_independent(*(part.x for part in parts), as_Add=True)[1].is_nonpositive else None
    if isinstance(expr, sympy.log):
        return _raised(growth(expr.args[0], parts), _LOGARITHM) if _stays_up(expr.args[0], parts) else None
    if expr.is_Pow and expr.exp.is_number:
        if expr.exp.is_positive:
            return _raised(growth(expr.base, parts), expr.exp)
        return [{}] if _stays_up(expr.base, parts) else None
    arguments = [value for value, _ in expr.args] if isinstance(expr, sympy.Piecewise) else expr.args
    found = [each for argument in arguments if (each := growth(argument, parts)) is not None]
    if len(found) < len(arguments):
        return None
    if isinstance(expr, sympy.Min) and all(argument.is_nonnegative for argument in arguments):
        return min(found, key=lambda each: max(sum(powers.values()) for powers in each))
    if expr.is_Mul:
        return [
            {part: sum(powers.get(part, 0) for powers in chosen) for part in set[Part]().union(*chosen)}
            for chosen in itertools.product(*found)
        ]
    like_a_sum = sympy.Add | sympy.Max | sympy.Min | sympy.Abs | sympy.Piecewise | sympy.floor | sympy.ceiling
    return list(itertools.chain(*found)) if isinstance(expr, like_a_sum) else None


def _raised(bounds: list[Powers] | None, exponent: sympy.Expr) -> list[Powers] | None:
    return bounds and [{part: power * exponent for part, power in powers.items()} for powers in bounds]


def _stays_up(expr: sympy.Expr, parts: Sequence[Part]) -> bool:
    """Whether `expr` is positive, and does not tend to 0 as its variables grow."""
    if isinstance(expr, sympy.Max | sympy.Min):
        return all(_stays_up(argument, parts) for argument in expr.args)
    addends = sympy.Add.make_args(expr)
    return all(each.is_nonnegative for each in addends) and any(monomial(each, parts) for each in addends)


def has_moment(model: FatalShock, powers: Powers) -> bool | None:
    """Whether E ∏ Yᵢ^kᵢ is finite, or None if the laws' tails leave it open.

    A set of components outlives a time with the product of their tails and the shock's, so the moment is finite when,
    for every set, the exponents of those tails sum to more than the set's powers.
    """
    laws = [model._shock.law, *(part.law for part in powers)]
    if not all(map(is_given, laws)):
        return None
    shock, *decays = (decay_of(law) for law in laws)

    def is_light(common: sympy.Expr, exponents: list[sympy.Expr]) -> bool:
        margins = [exponent - power for exponent, power in zip(exponents, powers.values(), strict=True)]
        short = [margin for margin in margins if not margin.is_infinite and sign(margin) <= 0]
        return bool(not short or common.is_infinite or sign(common + sum(short)) > 0)

    if is_light(shock.least, [decay.least for decay in decays]):
        return True
    return None if is_light(shock.most, [decay.most for decay in decays]) else False


def is_dominated(model: FatalShock, term: sympy.Expr) -> bool:
    """Whether large lifetimes are known to add only a finite amount to the mean of |term|."""
    parts = involved(term, model._parts)
    if not model._shock.high.is_infinite or not any(part.high.is_infinite for part in parts):
        return True
    bounds = growth(term, parts)
    return bounds is not None and all(has_moment(model, powers) for powers in bounds)
