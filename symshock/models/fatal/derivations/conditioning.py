"""The order in which the shock reaches the components, which may change with time."""

from __future__ import annotations

import functools
import itertools

import sympy

from symshock.models.fatal.theorems.system import Groups
from symshock.numeric import sign


def safest_first(groups: Groups, time: sympy.Expr) -> Groups:
    """In the order of the least shock time that spares them just after `time`."""

    def compare(a: tuple[sympy.Expr, sympy.Expr], b: tuple[sympy.Expr, sympy.Expr]) -> int:
        return sign(a[0] - b[0]) or sign(b[1] - a[1])

    return sorted(groups, key=lambda each: functools.cmp_to_key(compare)((each[0].standardised(time), each[0].scale)))


def crossings(groups: Groups) -> list[sympy.Expr]:
    """The times at which that order changes."""
    return [
        (a.shift * b.scale - b.shift * a.scale) / (b.scale - a.scale)
        for (a, *_), (b, *_) in itertools.combinations(groups, 2)
        if sign(b.scale - a.scale)
    ]
