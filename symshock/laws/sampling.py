"""The seed and the size that a user asks a sample with."""

from __future__ import annotations

from typing import TYPE_CHECKING

from symshock.core import limits
from symshock.core.errors import InputError
from symshock.laws.arguments import whole

if TYPE_CHECKING:
    import numpy as np


def generator(seed: object) -> np.random.Generator:
    import numpy as np

    if seed is None or isinstance(seed, np.random.Generator):
        return np.random.default_rng(seed)
    return np.random.default_rng(whole(seed, "seed"))


def sample_size(size: object, field: str = "size", least: int = 0, most: int = limits.SAMPLES // 100) -> int:
    """The default for `most` suits a sample that is held in memory."""
    count = whole(size, field, least)
    if count > most:
        raise InputError(field, f"is {count:,}, and the limit is {most:,}")
    return count
