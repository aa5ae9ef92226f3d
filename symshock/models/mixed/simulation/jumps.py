"""Draws of a shock's jumps, with sums of fixed damages that land on a threshold exactly."""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np
import sympy
from flint import arb

from symshock.laws.sampling import sampler_float
from symshock.models.mixed.spec import JumpPart, MixedShockSpec
from symshock.numeric import ball, working_precision
from symshock.numeric.arrays import Array

EXACT_BITS = 1200
"""Enough to keep beside 1 any number that a float can hold."""
_LARGEST_JUMP = 1e290
_SMALLEST_JUMP = 1e-320


class SplitDamage(NamedTuple):
    """A damage, or a sum of them, in three parts.

    Its fixed values are split into a `coarse` part on a grid, whose sums floats hold exactly, and the `fine` rest.
    `spread` comes from continuous distributions, and is never 0 where they take part.
    A part that is always 0 is a plain 0.
    """

    coarse: Array | float = 0.0
    fine: Array | float = 0.0
    spread: Array | float = 0.0

    @property
    def whole(self) -> Array | float:
        return self.coarse + self.fine + self.spread


class JumpSampler:
    def __init__(self, spec: MixedShockSpec) -> None:
        self._jumps, self._threshold = spec.jumps, spec.threshold
        size = 1.0 if spec.threshold.is_infinite else sampler_float(spec.threshold)
        self._grid = math.ldexp(1, math.frexp(size)[1] - 50)
        with working_precision(EXACT_BITS):
            self._constant = self._split(ball(self._jumps.damage))
            self._atoms = {part: self._atom_table(part) for part in self._jumps.damaging if part.law.atoms}
        self._finest = max([abs(self._constant[1]), *(np.abs(fine).max() for _, _, fine in self._atoms.values())])

    def draw(self, random: np.random.Generator, size: int) -> tuple[Array, SplitDamage]:
        """The jumps of the failure rate, and of the damage."""
        hazard, damage = np.full(size, sampler_float(self._jumps.hazard)), SplitDamage(*self._constant)
        for part in self._jumps.parts:
            drawn = part.law.draw(random, size)
            if part.hazard != 0:
                hazard += _weighted(drawn, part.hazard)
            if part in self._atoms:
                values, coarse, fine = self._atoms[part]
                index = np.searchsorted(values, drawn).clip(max=values.size - 1)
                surplus = _weighted(drawn - values[index], part.damage)
                damage = SplitDamage(damage.coarse + coarse[index], damage.fine + fine[index] + surplus, damage.spread)
            elif part.damage != 0:
                damage = damage._replace(spread=damage.spread + _weighted(drawn, part.damage, _SMALLEST_JUMP))
        return hazard, damage

    def left(self, damage: SplitDamage, wear: arb) -> Array:
        """What `wear` and a sum of damages leave of the threshold. Its sign is right, and a tie gives 0."""
        with working_precision(EXACT_BITS):
            coarse, fine = self._split(ball(self._threshold) - wear)
        fixed = (coarse - damage.coarse) + (fine - damage.fine)
        # Only the rounding of the fine parts is forgiven, which is below 1e-20 of the threshold.
        return np.where(np.abs(fixed) <= 2.0**-20 * (abs(fine) + self._finest), 0.0, fixed) - damage.spread

    def _atom_table(self, part: JumpPart) -> Array:
        """Three rows: the rising values of a discrete variable, and the coarse and fine parts of their damages."""
        return np.array(sorted((float(ball(x)), *self._split(ball(part.damage * x))) for x, _ in part.law.atoms)).T

    def _split(self, number: arb) -> tuple[float, float]:
        if not abs(number) < 2.0**53 * self._grid:
            return max(-_LARGEST_JUMP, min(float(number), _LARGEST_JUMP)), 0.0
        coarse = round(float(number) / self._grid) * self._grid
        return coarse, 0.0 if (number - coarse).contains(0) else float(number - coarse)


def _weighted(drawn: Array, weight: sympy.Expr, least: float = -math.inf) -> Array:
    with np.errstate(over="ignore"):
        return np.clip(drawn if weight == 1 else sampler_float(weight) * drawn, least, _LARGEST_JUMP)


jump_sampler = functools.lru_cache(32)(JumpSampler)
