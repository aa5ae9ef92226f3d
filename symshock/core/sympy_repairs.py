"""Repairs of faults in SymPy that any exact number can run into. Each only prevents a crash."""

from __future__ import annotations

from collections.abc import Iterable

import sympy


def _cache_primes(n: int, factors: Iterable[int]) -> None:
    type(sympy.factor_cache).add(sympy.factor_cache, n, [each for each in factors if sympy.isprime(each)])


# A root of an integer factors it only partly. SymPy 1.14 then offers its cache a composite factor, which raises:
# https://github.com/sympy/sympy/issues/28621
sympy.factor_cache.add = _cache_primes
