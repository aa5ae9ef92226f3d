"""Damage that takes finitely many values: the shocks of each size form a Poisson process of their own."""

from __future__ import annotations

import math

import sympy
from sympy import factorial

from symshock.core.symbols import named, t
from symshock.models.mixed.derivations import threshold
from symshock.models.mixed.derivations.integrals import ShockIntegrals, ShockStream
from symshock.models.mixed.derivations.steps import Derived, derived
from symshock.models.mixed.derivations.threshold import FEW_TERMS, CdfForm, IndexedTerm, L, ResidualThreshold
from symshock.models.mixed.notation import PHI, mercier_pham
from symshock.records import Step
from symshock.symbolic import tidy

_MOST_COMBINATIONS = 1000
_ZERO = sympy.S.Zero


def streams(shocks: ShockIntegrals) -> list[ShockStream] | None:
    """One stream for each size of damage, or None if there are not finitely many."""
    jumps = shocks.jumps
    if not jumps.has_discrete_damage or math.prod(len(part.law.atoms) for part in jumps.damaging) > _MOST_COMBINATIONS:
        return None
    sizes = sorted(jumps.outcomes, key=lambda size: (size != 0, sympy.default_sort_key(size)))
    return [ShockStream(shocks, size, index) for index, size in enumerate(sizes, int(sizes[0] != 0))]


def lattice_step(found: list[ShockStream]) -> sympy.Expr | None:
    """The largest number of which every size is a multiple, if they are all rational."""
    sizes = [stream.size for stream in found]
    if not all(size.is_Rational for size in sizes):
        return None
    return sympy.Rational(math.gcd(*(size.p for size in sizes)), math.lcm(*(size.q for size in sizes)))


class DiscreteSum(CdfForm):
    """Φ sums over the numbers of shocks of each size whose damage stays within the threshold."""

    reaches_level = True

    def __init__(self, shocks: ShockIntegrals, residual: ResidualThreshold, found: list[ShockStream]) -> None:
        super().__init__(shocks, residual)
        self._harmless = next((stream for stream in found if stream.size == 0), None)
        self._streams = [stream for stream in found if stream.size != 0]
        names = ["n"] if len(self._streams) == 1 else [f"n_{stream.index}" for stream in self._streams]
        self._indices = [shocks.fresh(name, integer=True, nonnegative=True) for name in names]

    def _counts(self, last: IndexedTerm, used: sympy.Expr, depth: int = 0) -> sympy.Expr:
        """Over the counts of the streams from `depth` on, the sum of their weights times `last` of the damage."""
        if depth == len(self._streams):
            return last(used)
        stream, index = self._streams[depth], self._indices[depth]
        most = self.residual.most_steps(stream.size, used, strictly=self.residual.process is not None)
        mean = stream.mean.expr

        def term(n: sympy.Expr) -> sympy.Expr:
            return mean**n / factorial(n) * self._counts(last, used + n * stream.size, depth + 1)

        if len(self._streams) > 2:
            return threshold.flat_sum(term(index), (index, 0, most))
        if len(self._streams) == 1 and not self.residual.process and not (most.is_Integer and most < FEW_TERMS):
            poisson = sympy.uppergamma(most + 1, mean, evaluate=False) / factorial(most, evaluate=False)
            return last(used) * sympy.exp(mean) * poisson
        return threshold.written_sum(term, index, 0, most)

    def _after(self, stream: ShockStream) -> sympy.Expr:
        """Φ once a shock of this stream has added its damage."""
        fits = self.residual.withstands(stream.size)
        if fits == sympy.false:
            return _ZERO
        factors = sympy.Mul.make_args(self._counts(self.residual.holds, stream.size))
        common, rest = sympy.sift(factors, lambda factor: isinstance(factor, sympy.exp), binary=True)
        return sympy.Mul(*common, sympy.Piecewise((sympy.Mul(*rest), fits), (0, True)))

    def value(self) -> Derived:
        means = [stream.mean for stream in self._streams]
        steps = [self._expansion()] if self._streams else []
        value = self._counts(self.residual.holds, _ZERO)
        return derived(value, self.harmless(), *means, self.residual.wear_cdf(), *steps)

    def _expansion(self) -> Step:
        whole = len(self._streams) == 1 and not self._harmless and not self.shocks.jumps.shared
        names = [named("a" if whole else f"a_{stream.index}", t) for stream in self._streams]
        damage = sympy.Add(*(n * stream.size for n, stream in zip(self._indices, self._streams, strict=True)))
        weights = sympy.Mul(*(name**n / factorial(n) for name, n in zip(names, self._indices, strict=True)))
        series = sympy.Sum(weights * named("F_G", L - damage), *((n, 0, sympy.oo) for n in self._indices))
        front = sympy.exp((named("a_0", t) if self._harmless else 0) - self.shocks.named_count)
        reason = "The shocks of each size of damage form independent Poisson processes, so condition on their numbers."
        if whole:
            reason = "Every survived shock adds the same damage, so condition on their number."
        reason += " The cdf F_G of the wear vanishes below 0, which leaves finitely many terms."
        source = mercier_pham("Corollary 4" if whole else "Proposition 2")
        return Step("series", reason, PHI, front * series, source=source)

    def slope(self) -> Derived:
        rates = [stream.added_rate for stream in self._streams]
        arriving = (tidy(stream.intensity - stream.added_rate.expr) * self._after(stream) for stream in self._streams)
        wearing = self._counts(self.residual.holds_slope, _ZERO) if self.residual.process else _ZERO
        return derived(sympy.Add(wearing, *arriving), *rates)

    def added_hazard(self) -> Derived:
        rates = [stream.added_rate for stream in self._streams]
        return derived(sympy.Add(*(stream.added_rate.expr * self._after(stream) for stream in self._streams)), *rates)
