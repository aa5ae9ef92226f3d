"""Where each piece p_J of Proposition 1 lives, and its map χ_J."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import sympy

from symshock.core.symbols import symbol
from symshock.models.fatal.parts import Part


@dataclass(frozen=True)
class Layout:
    """The shock comes at z0 and fails the `struck`; the `spared` have failed by themselves, at z1, z2, …"""

    shock: Part
    struck: tuple[Part, ...]
    spared: tuple[Part, ...]

    @property
    def subset(self) -> tuple[int, ...]:
        return tuple(part.number for part in self.struck)

    @property
    def z0(self) -> sympy.Symbol:
        return symbol("z0")

    @functools.cached_property
    def coordinates(self) -> dict[Part, sympy.Symbol]:
        """Each variable, by the part whose own time it is."""
        own = {part: symbol(f"z{place}") for place, part in enumerate(self.spared, 1)}
        return {self.shock: self.z0, **own} if self.struck else own

    @property
    def map(self) -> tuple[sympy.Expr, ...]:
        parts = sorted((*self.struck, *self.spared), key=lambda part: part.number)
        return tuple(self.coordinates.get(part, part.arrival(self.z0)) for part in parts)

    @property
    def region(self) -> sympy.Basic:
        """Where the shock comes last, whatever the laws."""
        earlier = self.spared if self.struck else ()
        return sympy.And(*(self.coordinates[part] < part.arrival(self.z0) for part in earlier))

    @property
    def support(self) -> sympy.Basic:
        limits = [(part.arrival(self.z0), part.high) for part in self.struck]
        limits += [(z, part.high) for part, z in self.coordinates.items()]
        if not self.struck:
            limits += [(z, part.arrival(self.shock.high)) for part, z in self.coordinates.items()]
        begun = (z >= part.low for part, z in self.coordinates.items())
        return sympy.And(self.region, *begun, *(time < end for time, end in _tightest(limits)))


def _tightest(limits: list[tuple[sympy.Expr, sympy.Expr]]) -> list[tuple[sympy.Expr, sympy.Expr]]:
    ends: dict[sympy.Expr, sympy.Expr] = {}
    for time, end in limits:
        ends[time] = sympy.Min(ends.get(time, sympy.oo), end)
    return [(time, end) for time, end in ends.items() if not end.is_infinite]
