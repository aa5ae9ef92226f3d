"""Distributions as a user writes them, with public names only, and their peers in SciPy."""

import pytest
import sympy
from scipy import stats

import symshock as ss


class Rayleigh(ss.Law):
    def __init__(self, *, sigma):
        if sigma.is_nonpositive:
            raise ss.InputError("sigma", "must be positive")
        self.sigma = sigma

    def survival_formula(self, x):
        return sympy.exp(-(x**2) / (2 * self.sigma**2))

    def draw(self, random, size):
        return random.rayleigh(float(self.sigma), size)


class LogLogistic(ss.Law):
    """It says nothing of its heavy tail."""

    def __init__(self, *, shape, scale=1):
        self.shape, self.scale = shape, scale

    def survival_formula(self, x):
        return 1 / (1 + (x / self.scale) ** self.shape)

    def moment_formula(self, k):
        angle = sympy.pi * k / self.shape
        return self.scale**k * angle / sympy.sin(angle)

    def draw(self, random, size):
        u = random.random(size)
        return float(self.scale) * (u / (1 - u)) ** (1 / float(self.shape))


class Triangular(ss.Law):
    def __init__(self, *, low, mode, high):
        self.mode, self.support = mode, (low, high)

    def survival_formula(self, x):
        (low, high), mode = self.support, self.mode
        rising = 1 - (x - low) ** 2 / ((high - low) * (mode - low))
        return sympy.Piecewise((rising, x < mode), ((high - x) ** 2 / ((high - low) * (high - mode)), True))

    def draw(self, random, size):
        return random.triangular(float(self.support[0]), float(self.mode), float(self.support[1]), size)


class Beta22(ss.Law):
    support = (0, 1)

    def survival_formula(self, x):
        return 1 - 3.0 * x**2 + 2 * x**3

    def draw(self, random, size):
        return random.beta(2, 2, size)


class Frechet(ss.Law):
    """Flat at 0, where its formula is undefined, and heavy-tailed."""

    def survival_formula(self, x):
        return 1 - sympy.exp(-(x**-3))

    def draw(self, random, size):
        return random.standard_exponential(size) ** (-1 / 3)


class Lindley(ss.Law):
    def survival_formula(self, x):
        return sympy.exp(-x) + x * sympy.exp(-x) / 2

    def transform_formula(self, s):
        return (2 + s) / (2 * (1 + s) ** 2)

    def draw(self, random, size):
        return random.standard_gamma(random.integers(1, 3, size))


class Binomial(ss.Law):
    def __init__(self, *, trials, p):
        self.trials, self.p = trials, p

    @property
    def atoms(self):
        n, p = self.trials, self.p
        return [(k, sympy.binomial(n, k) * p**k * (1 - p) ** (n - k)) for k in range(n + 1)]


class Shifted(ss.Law):
    def __init__(self, *, base, by):
        self.base, self.by = base, by
        self.support = tuple(end + by for end in base.support)

    def survival_formula(self, x):
        return self.base.survival_formula(x - self.by)

    def draw(self, random, size):
        return self.base.draw(random, size) + float(self.by)


LAWS = [
    (lambda: Rayleigh(sigma=0.8), stats.rayleigh(scale=0.8)),
    (lambda: LogLogistic(shape=2.5), stats.fisk(2.5)),
    (lambda: Triangular(low=0.5, mode=1, high=2), stats.triang(1 / 3, 0.5, 1.5)),
    (Beta22, stats.beta(2, 2)),
    (Frechet, stats.invweibull(3)),
    (lambda: Shifted(base=Frechet(), by=0.25), stats.invweibull(3, 0.25)),
    (lambda: Shifted(base=ss.Gamma(shape=2, rate=3), by=0.25), stats.gamma(2, 0.25, 1 / 3)),
]
each_law = pytest.mark.parametrize(("make", "peer"), LAWS, ids=[f"{peer.dist.name}{peer.args}" for _, peer in LAWS])
