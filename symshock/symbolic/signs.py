"""The sign of an exact number, with algebra to prove the zeros that digits cannot."""

from __future__ import annotations

import functools

import sympy

from symshock.core.errors import UndefinedError
from symshock.core.sign import Sign
from symshock.numeric.evaluator import sign_of
from symshock.symbolic.solvers import proves_zero


@functools.lru_cache(4096)
def proved_sign(number: sympy.Expr) -> Sign:
    if number.has(sympy.nan, sympy.zoo):
        raise UndefinedError("there is no value")
    found = sign_of(number)
    return Sign.ZERO if found is Sign.UNKNOWN and proves_zero(number) else found
