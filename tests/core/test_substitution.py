"""Definitions are put in without freeing a bound variable."""

import sympy
from sympy import Eq, Integral, Piecewise, Sum

from symshock.core.substitution import expanded
from symshock.core.symbols import named, symbol
from symshock.numeric import approximate


def test_cases_of_an_index_stay_inside_their_sum():
    u, n = symbol("u"), sympy.Symbol("n", integer=True, nonnegative=True)
    term = named("G", n, u)
    whole = expanded(Integral(u * Sum(term, (n, 0, 2)), (u, 0, 1)), {term: Piecewise((1, Eq(n, 0)), (u**n, True))})
    assert not whole.free_symbols
    assert abs(float(approximate(whole, {}, 10)) - (1 / 2 + 1 / 3 + 1 / 4)) < 1e-9
