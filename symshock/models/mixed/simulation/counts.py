"""The number of shocks until failure, in a model that fails only at shocks. Their times play no part."""

from __future__ import annotations

import numpy as np
from flint import arb

from symshock.core.errors import AccuracyError
from symshock.core.work import checkpoint
from symshock.models.mixed.simulation.jumps import SplitDamage, jump_sampler
from symshock.models.mixed.spec import MixedShockSpec
from symshock.numeric.arrays import Array, to_float

_MOST_SHOCKS = 20_000


def shock_counts(spec: MixedShockSpec, random: np.random.Generator, size: int, most: float) -> Array:
    """Infinite where `most` shocks are survived."""
    counts, alive, count = np.full(size, np.inf), np.arange(size), 0
    jumps, q, damage = jump_sampler(spec), to_float(spec.nonfatal), SplitDamage(*np.zeros((3, size)))
    while alive.size and count < most and spec.causes:
        checkpoint()
        if (count := count + 1) > _MOST_SHOCKS:
            raise AccuracyError(f"a history has more than {_MOST_SHOCKS:,} shocks, too many to count one by one")
        going = random.random(alive.size) < q
        if spec.can_wear_out:
            damage = SplitDamage(*map(np.add, damage, jumps.draw(random, alive.size)[1]))
            going &= jumps.left(damage, arb(0)) >= 0
            damage = SplitDamage(*(np.asarray(part)[going] for part in damage))
        counts[alive[~going]], alive = count, alive[going]
    return counts
