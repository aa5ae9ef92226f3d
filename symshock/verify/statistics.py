"""Confidence bounds for the mean of observations in [0, 1] that hold at every sample size."""

from __future__ import annotations

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Tally:
    """The size of a sample, its sum and its sum of squares."""

    count: int = 0
    total: float = 0.0
    squares: float = 0.0

    def __add__(self, other: Tally) -> Tally:
        return Tally(self.count + other.count, self.total + other.total, self.squares + other.squares)

    @property
    def mean(self) -> float:
        return self.total / self.count if self.count else math.nan

    def bounds(self, risk: float) -> tuple[float, float]:
        """An interval that misses the true mean with a probability below `risk`.

        It is the intersection of Hoeffding's relative-entropy bound, which suits rare events, and Maurer and Pontil's
        empirical Bernstein bound, which suits a small variance. Each side of each takes a quarter of the risk.
        """
        if self.count < 2:
            return 0.0, 1.0
        n, mean = self.count, self.mean
        variance = max(0.0, self.squares - n * mean * mean) / (n - 1)
        level = math.log(8 / risk)
        reach = math.sqrt(2 * variance * level / n) + 7 * level / (3 * (n - 1))
        entropy = math.log(4 / risk) / n
        return max(mean - reach, _farthest(mean, 0.0, entropy)), min(mean + reach, _farthest(mean, 1.0, entropy))


def _farthest(mean: float, end: float, entropy: float) -> float:
    """The probability between `mean` and `end` whose relative entropy from `mean` is `entropy`."""
    near, far = mean, end
    for _ in range(80):
        middle = (near + far) / 2
        if not 0 < middle < 1:
            break
        divergence = sum(a * math.log(a / b) for a, b in ((mean, middle), (1 - mean, 1 - middle)) if a > 0)
        near, far = (middle, far) if divergence < entropy else (near, middle)
    return far
