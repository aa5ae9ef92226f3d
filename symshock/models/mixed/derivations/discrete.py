"""Damage that takes finitely many values: the shocks of each size form a Poisson process of their own."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property

import sympy
from sympy import factorial

from symshock.core.records import Step
from symshock.core.symbols import named, t
from symshock.models.mixed.derivations.integrals import ShockIntegrals, scaled
from symshock.models.mixed.derivations.series import PHI
from symshock.models.mixed.derivations.steps import Derived, derived, mercier_pham, stated, written
from symshock.models.mixed.derivations.threshold import FEW_TERMS, DamageCdf, ResidualThreshold, flat_sum, total
from symshock.models.mixed.spec import Jumps
from symshock.symbolic import tidy

_MOST_COMBINATIONS = 1000
_ZERO = sympy.S.Zero


class Stream:
    """The survived shocks that add the damage `size`. `outcomes` pairs chances with their shares of the hazard jump."""

    def __init__(
        self, shocks: ShockIntegrals, size: sympy.Expr, outcomes: list[tuple[sympy.Expr, sympy.Expr]], index: int
    ) -> None:
        self.shocks, self.size, self._outcomes, self.index = shocks, size, outcomes, index
        self.chance = sympy.Add(*(chance for chance, _ in outcomes))

    @cached_property
    def _kernel(self) -> Derived:
        jumps, u = self.shocks.jumps, self.shocks.u
        common = Jumps(jumps.hazard, _ZERO, jumps.hazard_only).transform(u, _ZERO)
        return Derived(common * sympy.Add(*(chance * sympy.exp(-jump * u) for chance, jump in self._outcomes)))

    @cached_property
    def mean(self) -> Derived:
        """This stream's part of a(t)."""
        whole, notation = self.shocks, written(f"a_{self.index}", "t", f"a_{{{self.index}}}")
        damage = (
            "no damage"
            if self.size == 0
            else f"the damage {self.size}"
            if self.size.is_Rational
            else "one size of damage"
        )
        reason = f"This is the part of a(t) from the shocks that add {damage}."
        if whole.jumps.shared:
            return whole.convolved(self._kernel, notation, reason, mercier_pham("eq. (19)"))
        if self.chance == 1:
            return whole.convolution
        return stated(
            Step("thinning", reason, notation, scaled(self.chance, whole.convolution.expr)), whole.convolution
        )

    @cached_property
    def added_rate(self) -> Derived:
        """This stream's part of b(t)."""
        if self.shocks.jumps.shared:
            return self.shocks.added_rate(self._kernel, self.mean, f"_{self.index}")
        return derived(scaled(self.chance, self.shocks.shock_rate.expr), self.shocks.shock_rate)

    @property
    def intensity(self) -> sympy.Expr:
        return self.chance * self.shocks.survived


def streams(shocks: ShockIntegrals) -> list[Stream] | None:
    """One stream for each size of damage, or None if there are not finitely many."""
    jumps = shocks.jumps
    outcomes = [(sympy.S.One, _ZERO, jumps.damage)]
    for part in jumps.damaging:
        if not part.law.atoms:
            return None
        outcomes = [
            (chance * its, hazard + part.hazard * value, size + part.damage * value)
            for chance, hazard, size in outcomes
            for value, its in part.law.atoms
        ]
        if len(outcomes) > _MOST_COMBINATIONS:
            return None
    by_size = sympy.sift(outcomes, lambda outcome: outcome[2])
    sizes = sorted(by_size, key=lambda size: (size != 0, sympy.default_sort_key(size)))
    first = int(sizes[0] != 0)
    return [Stream(shocks, size, [each[:2] for each in by_size[size]], n) for n, size in enumerate(sizes, first)]


def lattice_step(found: list[Stream]) -> sympy.Expr | None:
    """The largest number of which every size is a multiple, if they are all rational."""
    sizes = [stream.size for stream in found]
    if not all(size.is_Rational for size in sizes):
        return None
    return sympy.Rational(math.gcd(*(size.p for size in sizes)), math.lcm(*(size.q for size in sizes)))


class DiscreteSum(DamageCdf):
    """Φ sums over the numbers of shocks of each size for which there is room."""

    source = mercier_pham("Proposition 2")
    reaches_level = True

    def __init__(self, shocks: ShockIntegrals, room: ResidualThreshold, found: list[Stream]) -> None:
        super().__init__(shocks, room)
        self._harmless = next((stream for stream in found if stream.size == 0), None)
        self._streams = [stream for stream in found if stream.size != 0]
        self._indices = [
            shocks.fresh("n" if len(self._streams) == 1 else f"n_{stream.index}", integer=True, nonnegative=True)
            for stream in self._streams
        ]

    def harmless(self) -> Derived:
        return self._harmless.mean if self._harmless else Derived(_ZERO)

    def harmless_rates(self) -> tuple[sympy.Expr, Derived]:
        return (self._harmless.intensity, self._harmless.added_rate) if self._harmless else super().harmless_rates()

    def _counts(self, last: Callable[[sympy.Expr], sympy.Expr], used: sympy.Expr, depth: int = 0) -> sympy.Expr:
        """Over the counts of the streams from `depth` on, the sum of their weights times `last` of the damage."""
        if depth == len(self._streams):
            return last(used)
        stream, index = self._streams[depth], self._indices[depth]
        most, mean = self.room.most(stream.size, used, strictly=self.room.process is not None), stream.mean.expr

        def term(n: sympy.Expr) -> sympy.Expr:
            return mean**n / factorial(n) * self._counts(last, used + n * stream.size, depth + 1)

        if len(self._streams) > 2:
            return flat_sum(term(index), (index, 0, most))
        if len(self._streams) == 1 and not self.room.process and not (most.is_Integer and most < FEW_TERMS):
            poisson = sympy.uppergamma(most + 1, mean, evaluate=False) / factorial(most, evaluate=False)
            return last(used) * sympy.exp(mean) * poisson
        return total(term, index, 0, most)

    def _after(self, stream: Stream) -> sympy.Expr:
        """Φ once a shock of this stream has taken its room."""
        fits = self.room.withstands(stream.size)
        if fits == sympy.false:
            return _ZERO
        factors = sympy.Mul.make_args(self._counts(self.room.holds, stream.size))
        common, rest = sympy.sift(factors, lambda factor: isinstance(factor, sympy.exp), binary=True)
        return sympy.Mul(*common, sympy.Piecewise((sympy.Mul(*rest), fits), (0, True)))

    def value(self) -> Derived:
        means = [stream.mean for stream in self._streams]
        steps = [self._expansion()] if self._streams else []
        return derived(self._counts(self.room.holds, _ZERO), self.harmless(), *means, self.room.wear_cdf(), *steps)

    def _expansion(self) -> Step:
        whole = len(self._streams) == 1 and not self._harmless and not self.shocks.jumps.shared
        names = [named("a" if whole else f"a_{stream.index}", t) for stream in self._streams]
        damage = sympy.Add(*(n * stream.size for n, stream in zip(self._indices, self._streams, strict=True)))
        weights = sympy.Mul(*(name**n / factorial(n) for name, n in zip(names, self._indices, strict=True)))
        series = sympy.Sum(
            weights * named("F_G", sympy.Symbol("L") - damage), *((n, 0, sympy.oo) for n in self._indices)
        )
        front = sympy.exp((named("a_0", t) if self._harmless else 0) - self.shocks.named_count)
        reason = (
            "The shocks of each size of damage form independent Poisson processes, so condition on their numbers. "
            if not whole
            else "Every survived shock adds the same damage, so condition on their number. "
        )
        reason += "The cdf F_G of the wear vanishes below 0, which leaves finitely many terms."
        return Step("series", reason, PHI, front * series, source=mercier_pham("Corollary 4") if whole else self.source)

    def growth(self) -> Derived:
        rates = [stream.added_rate for stream in self._streams]
        arriving = (tidy(stream.intensity - stream.added_rate.expr) * self._after(stream) for stream in self._streams)
        wearing = self._counts(self.room.shrinking, _ZERO) if self.room.process else _ZERO
        return derived(sympy.Add(wearing, *arriving), *rates)

    def added_hazard(self) -> Derived:
        rates = [stream.added_rate for stream in self._streams]
        return derived(sympy.Add(*(stream.added_rate.expr * self._after(stream) for stream in self._streams)), *rates)
