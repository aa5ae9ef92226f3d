"""Draws Z and the Xᵢ, and takes the minima. It uses none of the model's formulas."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symshock.core.work import checkpoint
from symshock.laws.sampling import above, sampler_float
from symshock.models.fatal.spec import FatalShockSpec, LatentTime
from symshock.models.lifetime.simulation import in_batches
from symshock.numeric.arrays import Array
from symshock.verify.simulation import require_resolved


@dataclass(frozen=True)
class LatentSample:
    """One row for each component and one column for each system. The shock reaches it at its time in `arrivals`."""

    shock: Array
    own: Array
    arrivals: Array

    @functools.cached_property
    def lifetimes(self) -> Array:
        return np.minimum(self.own, self.arrivals)

    @functools.cached_property
    def struck(self) -> NDArray[np.bool_]:
        """Whether the shock failed it."""
        ties = ((self.own == self.arrivals) & np.isfinite(self.own)).any(axis=0)
        require_resolved(ties, "whether the shock came before a component's own failure")
        return np.asarray(self.arrivals < self.own)

    @property
    def ended(self) -> NDArray[np.bool_]:
        """Whether all the components of a system fail at some time."""
        return np.asarray(np.isfinite(self.lifetimes).all(axis=0))

    def of(self, number: int) -> Array:
        """The Yᵢ of that number, or Z for 0."""
        return np.asarray(self.lifetimes[number - 1]) if number else self.shock

    def struck_exactly(self, subset: tuple[int, ...]) -> NDArray[np.bool_]:
        wanted = np.isin(np.arange(1, len(self.struck) + 1), subset)
        return np.asarray((self.struck == wanted[:, None]).all(axis=0) & self.ended)


def draw(spec: FatalShockSpec, random: np.random.Generator, size: int) -> LatentSample:
    checkpoint()
    shock, *own = (latent.law.draw(random, size) for latent in spec.latent_times)
    return LatentSample(shock, np.array(own), np.array([_arrivals(component, shock) for component in spec.components]))


def _arrivals(component: LatentTime, shock: Array) -> Array:
    if component.scale_and_shift == (1, 0):
        return shock
    shift = sampler_float(component.shift)
    with np.errstate(over="ignore"):
        return np.where(np.isinf(shock), shock, above(sampler_float(component.scale) * shock + shift, shift))


def observe(look: Callable[[LatentSample], Any], spec: FatalShockSpec, random: np.random.Generator, size: int) -> Array:
    """What `look` sees in each of `size` systems, drawn a few at a time so that many components fit in memory."""
    seen = in_batches(lambda random, size: np.asarray(look(draw(spec, random, size)), float), 2 * len(spec.components))
    return seen(random, size)


def lifetimes(spec: FatalShockSpec, random: np.random.Generator, size: int, horizon: float) -> Array:
    return observe(lambda drawn: spec.structure.lifetimes(drawn.lifetimes), spec, random, size)
