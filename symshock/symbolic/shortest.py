"""The form in which a formula is shown. The search for it is imported late, since no value needs it."""

from __future__ import annotations

from collections.abc import Collection, Iterable

import sympy

from symshock.core.record_data import Condition
from symshock.core.symbols import t


def simplest(
    expr: sympy.Basic,
    given: Iterable[Condition] = (),
    *,
    from_zero: Collection[sympy.Symbol] = (t,),
    unsigned: Collection[sympy.Symbol] = (),
) -> sympy.Basic:
    """The shortest form found of a formula or a matrix, which equals it wherever it has a value and `given` holds.

    Whatever they assume, the symbols `from_zero` may be 0, and those that are `unsigned` may be any complex number.
    The work is bounded by the formula's size, and a large one is left as it is.
    """
    from symshock.symbolic.shortening.derivations import shortest_form

    return shortest_form(expr, given, from_zero, unsigned)
