"""The threshold that the wear leaves for the damage, and what each form of the damage cdf must supply."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import sympy

from symshock.core.symbols import named, t
from symshock.laws.subordinators import Subordinator
from symshock.models.mixed.derivations.integrals import ShockIntegrals, ShockStream
from symshock.models.mixed.derivations.steps import Derived, stated
from symshock.models.mixed.notation import PHI, mercier_pham, written
from symshock.records import Step
from symshock.symbolic import derivative, fold_piecewise

IndexedTerm: TypeAlias = Callable[[sympy.Expr], sympy.Expr]
"""The term of a sum, as a function of its index."""
FEW_TERMS = 6
_NOTHING = Derived(sympy.S.Zero)
L = sympy.Symbol("L")
"""The threshold in a step that states a theorem."""


@dataclass(frozen=True)
class ResidualThreshold:
    """The system works while the damage, plus the `process` if there is one, is at most `level`.

    With a process, both the level and its operational time are positive.
    """

    level: sympy.Expr
    process: Subordinator | None = None
    tau: sympy.Expr = sympy.S.Zero
    """The operational time of the process."""

    def holds(self, damage: sympy.Expr) -> sympy.Expr:
        """The probability that the system works with `damage`, which must not pass the level."""
        return self.process.cdf(self.tau, self.level - damage) if self.process else sympy.S.One

    def withstands(self, damage: sympy.Expr) -> sympy.Basic:
        """That `damage` is withstood just after t. One that equals the level is only while the wear stands still."""
        speed = fold_piecewise(derivative(self.level, t))
        if self.process or not isinstance(speed, sympy.Piecewise):
            return damage <= self.level if speed == 0 and not self.process else damage < self.level
        still = earlier = sympy.false
        for value, condition in speed.args:
            still, earlier = still | (condition & ~earlier & (value == 0)), earlier | condition
        return (damage < self.level) | ((damage <= self.level) & still)

    def holds_slope(self, damage: sympy.Expr) -> sympy.Expr:
        """The derivative of `holds` with respect to t."""
        return derivative(self.holds(damage), t)

    def most_steps(self, step: sympy.Expr, used: sympy.Expr, *, strictly: bool) -> sympy.Expr:
        """How many further steps stay within the level, or `strictly` below it."""
        count = (self.level - used) / step
        # SymPy would turn floor(8 - 2t) into floor(-2t) + 8.
        plain = not (count.is_Add and count.free_symbols)
        return sympy.ceiling(count, evaluate=plain) - 1 if strictly else sympy.floor(count, evaluate=plain)

    def wear_cdf(self) -> Derived:
        """F_G(L), as a step if the wear is random."""
        if not self.process:
            return Derived(sympy.S.One)
        notation = written("F_G", "L", "F_{G_t}")
        reason = "This is the probability that the wear alone is at most L at the time t."
        return stated(Step("wear", reason, notation, self.holds(sympy.S.Zero), source=mercier_pham("eq. (3)")))


class CdfForm(ABC):
    """φ_t(L) = exp(harmless - Λ(t))·Φ, where `harmless` is the part of a(t) from shocks that add no damage.

    Φ is the cdf of wear plus damage at L, up to a factor. A form gives Φ and the two like sums that the density
    and the causes of failure need.
    """

    reaches_level = False
    """Whether its formulas also hold where the level is 0."""

    def __init__(self, shocks: ShockIntegrals, residual: ResidualThreshold) -> None:
        self.shocks, self.residual = shocks, residual
        self._harmless: ShockStream | None = None

    def harmless(self) -> Derived:
        return self._harmless.mean if self._harmless else _NOTHING

    def harmless_rates(self) -> tuple[sympy.Expr, Derived]:
        """The intensity of the survived shocks that add no damage, and the failure rate that they have added."""
        return (self._harmless.intensity, self._harmless.added_rate) if self._harmless else (sympy.S.Zero, _NOTHING)

    @abstractmethod
    def value(self) -> Derived:
        """Φ."""

    @abstractmethod
    def slope(self) -> Derived:
        """∂Φ/∂t."""

    @abstractmethod
    def added_hazard(self) -> Derived:
        """Φ with each history weighted by the failure rate that its damaging shocks have added."""

    def _series_step(self, rule: str, reason: str, name: str, weight: IndexedTerm, source: str) -> Step:
        """φ_t(L) as a series in the number of shocks, whose probabilities are written with that `name`."""
        n = self.shocks.fresh("n", integer=True, nonnegative=True)
        series = sympy.Sum(weight(n) * named(f"{name}_{n}", t, L), (n, 0, sympy.oo))
        return Step(rule, reason, PHI, sympy.exp(-self.shocks.named_count) * series, source=source)


def written_sum(term: IndexedTerm, index: sympy.Symbol, first: int, last: sympy.Expr) -> sympy.Expr:
    """A sum, written out if it has only a few terms."""
    if last.is_Integer and last - first < FEW_TERMS:
        terms = sympy.Add(*(term(sympy.Integer(n)) for n in range(first, last + 1)))
        return terms.replace(
            sympy.lowergamma, lambda n, x: sympy.lowergamma(n, x, evaluate=bool(n.is_Integer and n <= FEW_TERMS))
        )
    if (general := term(index)) == 0:
        return general
    constant, rest = general.as_independent(index, as_Add=False)
    return constant * flat_sum(rest, (index, first, last))


def flat_sum(term: sympy.Expr, limits: tuple[sympy.Symbol, int, sympy.Expr]) -> sympy.Expr:
    """A sum. If the term is a multiple of another sum, the two signs stand side by side."""
    inner, factors = sympy.sift(sympy.Mul.make_args(term), lambda part: isinstance(part, sympy.Sum), binary=True)
    if len(inner) != 1:
        return sympy.Sum(term, limits)
    return sympy.Sum(sympy.Mul(*factors, inner[0].function), *inner[0].limits, limits)
