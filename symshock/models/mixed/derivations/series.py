"""Series in the number of survived shocks: Corollary 4 and Examples 5 and 8 of Mercier and Pham."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass, replace

import sympy
from sympy import binomial, factorial

from symshock.core.symbols import named, t
from symshock.laws import Gamma, Law, capabilities
from symshock.models.mixed.derivations.integrals import ShockIntegrals
from symshock.models.mixed.derivations.steps import Derived, derived, stated
from symshock.models.mixed.derivations.threshold import CdfForm, IndexedTerm, ResidualThreshold, written_sum
from symshock.models.mixed.derivations.transforms import damage_transform_of
from symshock.models.mixed.notation import mercier_pham, written
from symshock.models.mixed.spec import Jumps
from symshock.records import Step
from symshock.symbolic import derivative, tidy


@dataclass(frozen=True)
class SumCdfs:
    """Q_n = P(G_t + n damage jumps ≤ L) for n from 1 to `last`, and how it was found."""

    cdf: IndexedTerm
    last: sympy.Expr
    reason: str
    source: str = mercier_pham("eq. (14)")
    earlier: SumCdfs | None = None
    """The form from which this one follows."""


def damage_sums(shocks: ShockIntegrals, residual: ResidualThreshold) -> SumCdfs | None:
    """Q_n, if the sum of n damage jumps has a known distribution."""
    if (single := single_law(shocks.jumps)) is None:
        return None
    (law, scale), shift, wear, tau = single, shocks.jumps.damage, residual.process, residual.tau
    last = sympy.oo if shift == 0 else residual.most_steps(shift, sympy.S.Zero, strictly=True)
    if wear is None:
        if law.sum_cdf_formula(shocks.fresh("n", integer=True, positive=True), t) is None:
            return None
        reason = "The sum of n damage jumps has a known cdf, here at the threshold less the wear."
        source = mercier_pham("Example 5" if _is_exponential(law) else "eq. (14)")
        return SumCdfs(lambda n: law.sum_cdf_formula(n, (residual.level - n * shift) / scale), last, reason, source)
    if (advance := wear.time_of(law, scale)) is not None:
        reason = "The damage jumps belong to the wear's own family, so each of them only advances its operational time."
        return SumCdfs(lambda n: wear.cdf(tau + n * advance, residual.level - n * shift), last, reason)
    if (gamma := capabilities(law).gamma) is None:
        return None
    x, shape, rate = shocks.fresh("x"), gamma.shape, gamma.rate / scale

    def convolved(n: sympy.Expr) -> sympy.Expr:
        density = x ** (n * shape - 1) * sympy.exp(-rate * x)
        integral = sympy.Integral(residual.holds(n * shift + x) * density, (x, 0, residual.level - n * shift))
        return rate ** (n * shape) / sympy.gamma(n * shape) * integral

    reason = "The sum of n damage jumps has a gamma density, which is convolved with the cdf of the wear."
    by_integral = SumCdfs(convolved, last, reason, mercier_pham("Example 5"))
    if wear.gamma_rate is None:
        return by_integral
    k, ratio = shocks.fresh("k", integer=True, nonnegative=True), rate / wear.gamma_rate

    def mixed(n: sympy.Expr) -> sympy.Expr:
        further = wear.cdf(tau + n * shape + k, residual.level - n * shift)
        terms = binomial(n * shape + k - 1, k) * (1 - ratio) ** k * further
        return ratio ** (n * shape) * sympy.Sum(terms, (k, 0, sympy.oo))

    reason = (
        "Expand that density in gamma densities with the rate of the wear, and integrate term by term. The cdfs fall "
        "like 1/k!, so the series converges for any two rates."
    )
    return SumCdfs(mixed, last, reason, "", by_integral)


def single_law(jumps: Jumps) -> tuple[Law, sympy.Expr] | None:
    """The random part of the damage jump as a multiple of one continuous distribution."""
    first, *others = parts = jumps.damaging
    if not others:
        return None if first.law.atoms else (first.law, first.damage)
    gammas = [(each.shape, each.rate / part.damage) for part in parts if (each := capabilities(part.law).gamma)]
    if len(gammas) < len(parts) or len({rate for _, rate in gammas}) > 1:
        return None
    return Gamma(shape=sympy.Add(*(shape for shape, _ in gammas)), rate=gammas[0][1]), sympy.S.One


def _is_exponential(law: Law) -> bool:
    return (gamma := capabilities(law).gamma) is not None and gamma.shape == 1


class ShockCountSeries(CdfForm):
    """Φ = Σ c_n·Q_n, with c_0 = 1."""

    def __init__(self, shocks: ShockIntegrals, residual: ResidualThreshold, sums: SumCdfs) -> None:
        super().__init__(shocks, residual)
        self.sums, self.last, self.n = sums, sums.last, shocks.fresh("n", integer=True, positive=True)
        gammas = all(capabilities(part.law).gamma for part in shocks.jumps.damaging)
        self.reaches_level = sums.last == sympy.oo and gammas

    @abstractmethod
    def weight(self, n: sympy.Expr) -> sympy.Expr:
        """c_n."""

    @abstractmethod
    def weight_slope(self, n: sympy.Expr) -> sympy.Expr:
        """The derivative of c_n with respect to t."""

    @abstractmethod
    def expansion(self) -> Derived:
        """The steps up to the series for φ_t(L)."""

    def rates(self) -> Derived:
        """The steps that the derivatives of the weights need."""
        return Derived(sympy.S.Zero)

    def _sum(self, weight: IndexedTerm) -> sympy.Expr:
        return written_sum(lambda n: weight(n) * self.sums.cdf(n), self.n, 1, self.last)

    def value(self) -> Derived:
        first, *later = [self.sums.earlier, self.sums] if self.sums.earlier else [self.sums]
        n, notation = self.n, written(f"Q_{self.n}", "t, L", f"Q_{{{self.n}}}")
        end = "" if first.last == sympy.oo else " until the jumps' constant parts pass the threshold, and then Q_n = 0"
        start = "Q₀ is the cdf of the wear at L" if self.residual.process else "Q₀ = 1"
        scoped = replace(first, reason=f"{first.reason} {start}, and this holds from n = 1 on{end}.")
        steps = [Step("sum of jumps", way.reason, notation, way.cdf(n), (), way.source) for way in (scoped, *later)]
        value = self.residual.holds(sympy.S.Zero) + self._sum(self.weight)
        return derived(value, self.expansion(), self.residual.wear_cdf(), *steps)

    def slope(self) -> Derived:
        wearing = written_sum(lambda n: self.weight(n) * tidy(derivative(self.sums.cdf(n), t)), self.n, 1, self.last)
        return derived(self.residual.holds_slope(sympy.S.Zero) + wearing + self._sum(self.weight_slope), self.rates())


class IndependentSeries(ShockCountSeries):
    """Independent jumps, for which the weights are those of a Poisson distribution with the mean a(t)."""

    def weight(self, n: sympy.Expr) -> sympy.Expr:
        return self.shocks.convolution.expr**n / factorial(n)

    def weight_slope(self, n: sympy.Expr) -> sympy.Expr:
        return tidy(self.shocks.spec.survived_rate - self.shocks.shock_rate.expr) * self.weight(n - 1)

    def added_hazard(self) -> Derived:
        return derived(self._sum(lambda n: self.rates().expr * self.weight(n - 1)), self.rates())

    def rates(self) -> Derived:
        return self.shocks.shock_rate

    def expansion(self) -> Derived:
        reason = (
            "The jumps V⁽¹⁾ and V⁽²⁾ are independent, so conditioning on the number n of shocks separates a(t) from "
            "Q_n, the probability that the wear and n damage jumps stay within L."
        )
        source = mercier_pham("Corollary 4")
        series = self._series_step("series", reason, "Q", lambda n: named("a", t) ** n / factorial(n), source)
        return stated(series, self.shocks.convolution)


class BinomialSeries(ShockCountSeries):
    """Both jumps are multiples of one exponential variable, and q·λ is constant. ν̃_t(s) is then a power."""

    def __init__(self, shocks: ShockIntegrals, residual: ResidualThreshold, sums: SumCdfs) -> None:
        super().__init__(shocks, residual, sums)
        (part,) = shocks.jumps.parts
        gamma = capabilities(part.law).gamma
        assert gamma is not None
        self.power = tidy(shocks.spec.survived_rate * gamma.rate / part.hazard)
        self.ratio = part.hazard * t / gamma.rate
        if self.power.is_Integer:
            self.last = self.power

    @staticmethod
    def fits(shocks: ShockIntegrals) -> bool:
        jumps = shocks.jumps
        exponential = all(_is_exponential(part.law) for part in jumps.parts)
        alone = len(jumps.parts) == len(jumps.shared) == 1 and jumps.hazard == jumps.damage == 0
        return bool(exponential and alone and not tidy(shocks.spec.survived_rate).has(t))

    def weight(self, n: sympy.Expr) -> sympy.Expr:
        return binomial(self.power, n) * self.ratio**n

    def weight_slope(self, n: sympy.Expr) -> sympy.Expr:
        return self.shocks.spec.survived_rate * binomial(self.power - 1, n - 1) * self.ratio ** (n - 1)

    def added_hazard(self) -> Derived:
        def term(n: sympy.Expr) -> sympy.Expr:
            """Its weight is (qλ)(t)·c_(n-1), less the derivative of c_n."""
            weight = self.shocks.spec.survived_rate * binomial(self.power - 1, n - 2) * self.ratio ** (n - 1)
            return weight * self.sums.cdf(n)

        return Derived(written_sum(term, self.n, 2, self.last + 1))

    def expansion(self) -> Derived:
        reason = (
            "Expand ν̃_t(s) by the binomial theorem in powers of μ̃₂(s), which is valid for large s, and invert term by "
            "term. Q_n is the probability that the wear and n damage jumps stay within L; it falls like 1/n!, so "
            "the series converges for every t."
        )
        series = self._series_step("binomial series", reason, "Q", self.weight, mercier_pham("Example 8"))
        return stated(series, damage_transform_of(self.shocks))
