"""The shock and the components, each with the clock on which it sees the shock."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterable
from dataclasses import dataclass

import sympy

from symshock.core.errors import InputError
from symshock.core.symbols import symbol, t
from symshock.laws import Law, capabilities, decay_of, to_law_or_formula
from symshock.laws.arguments import is_concrete, known_sign, listed, nonnegative, positive, whole
from symshock.models.structure.reading import listed_components
from symshock.symbolic import integrate


@dataclass(frozen=True)
class Part:
    """Component `number`, which a shock at z reaches at scale·z + shift. The shock itself is number 0."""

    number: int
    law: Law
    scale: sympy.Expr = sympy.S.One
    shift: sympy.Expr = sympy.S.Zero

    @functools.cached_property
    def x(self) -> sympy.Symbol:
        """Its coordinate."""
        return symbol(f"x{self.number}")

    @property
    def low(self) -> sympy.Expr:
        return self.law.support[0]

    @property
    def high(self) -> sympy.Expr:
        return self.law.support[1]

    @property
    def clock(self) -> tuple[sympy.Expr, sympy.Expr]:
        return self.scale, self.shift

    def arrival(self, z: sympy.Expr) -> sympy.Expr:
        """When a shock at z reaches it."""
        return z if z.is_infinite else self.scale * z + self.shift

    def standardised(self, time: sympy.Expr) -> sympy.Expr:
        """The time of a shock that reaches it at `time`."""
        return time if time.is_infinite else (time - self.shift) / self.scale

    def on_clock_of(self, other: Part, time: sympy.Expr) -> sympy.Expr:
        """When `other` is reached by the shock that reaches this part at `time`."""
        return time if other.clock == self.clock else sympy.expand_mul(other.arrival(self.standardised(time)))


def at_most(a: sympy.Expr, b: sympy.Expr) -> bool:
    """Whether a ≤ b whatever the parameters."""
    if a == b or a.is_infinite or b.is_infinite:
        return bool(a == b or a == -sympy.oo or b == sympy.oo)
    gap = b - a
    return bool(known_sign(gap if gap.is_number else sympy.expand(gap), "components").satisfies(">="))


def is_given(law: Law) -> bool:
    """Whether the law has neither a parameter nor an unspecified function."""
    rate = capabilities(law).defining_hazard
    return not law.symbols if rate is None else is_concrete(rate)


def may_never_end(law: Law) -> bool:
    """Whether the variable may be infinite, which only a law given by its hazard leaves open."""
    if (rate := capabilities(law).defining_hazard) is None:
        return False
    if is_given(law) and decay_of(law).least > 0:
        return False
    return integrate(rate, t, 0, sympy.oo, fallback=False).expr is not sympy.oo


def read_law(value: object, field: str) -> Law:
    law = to_law_or_formula(value, field)
    if not isinstance(law, Law) or law.atoms:
        raise InputError(field, f"must be a continuous law, such as Exponential(rate=1), not {str(law)[:60]}")
    return law


def read_components(components: object, scale: object, shift: object) -> tuple[Part, ...]:
    entries = listed_components(components)
    columns = zip(entries, one_each(scale, "scale", entries, 1), one_each(shift, "shift", entries, 0), strict=True)
    return tuple(
        Part(number, read_law(law, f"components[{number}]"), positive(factor, "scale"), nonnegative(delay, "shift"))
        for number, (law, factor, delay) in enumerate(columns, 1)
    )


def one_each(value: object, field: str, components: list[object], default: int) -> list[object]:
    entries: list[object] = [default] * len(components) if value is None else listed(value, field)
    if len(entries) != len(components):
        raise InputError(field, f"needs one entry for each of the {len(components)} components, but has {len(entries)}")
    return entries


def read_number(value: object, field: str, count: int) -> int:
    number = whole(value, field, 1)
    if number > count:
        raise InputError(field, f"there is no component {number}; they are numbered 1 to {count}")
    return number


def read_subset(value: object, field: str, count: int) -> tuple[int, ...]:
    """Component numbers, from a collection, one number, or text such as "1, 3" and "{}"."""
    if isinstance(value, str):
        value = [entry for entry in re.split(r"[\s,;]+", value.strip().strip("{}[]()∅")) if entry]
    numbers = [read_number(each, field, count) for each in (value if isinstance(value, Iterable) else [value])]
    if len(set(numbers)) < len(numbers):
        raise InputError(field, f"the set {numbers} names a component twice")
    return tuple(sorted(numbers))
