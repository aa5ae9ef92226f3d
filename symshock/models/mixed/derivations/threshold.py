"""The room that the wear leaves for damage, and what each way of filling it must supply."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import sympy

from symshock.core.records import Step
from symshock.core.symbols import t
from symshock.laws import WearProcess, operational_time, subordinator
from symshock.models.mixed.derivations.integrals import ShockIntegrals
from symshock.models.mixed.derivations.steps import Derived, mercier_pham, stated, written
from symshock.symbolic import derivative, folded

FEW_TERMS = 6


@dataclass(frozen=True)
class ResidualThreshold:
    """The system works while the damage, plus the `process` if there is one, is at most `level`.

    With a process, both the level and its clock are positive.
    """

    level: sympy.Expr
    process: WearProcess | None = None

    def holds(self, damage: sympy.Expr) -> sympy.Expr:
        """The chance that there is room for `damage`, which must not pass the level."""
        return (
            subordinator(self.process).cdf(operational_time(self.process), self.level - damage)
            if self.process
            else sympy.S.One
        )

    def withstands(self, damage: sympy.Expr) -> sympy.Basic:
        """That `damage` leaves room just after t. One that equals the level does only while the wear stands still."""
        speed = folded(derivative(self.level, t))
        if self.process or not isinstance(speed, sympy.Piecewise):
            return damage <= self.level if speed == 0 and not self.process else damage < self.level
        still = earlier = sympy.false
        for value, condition in speed.args:
            still, earlier = still | (condition & ~earlier & (value == 0)), earlier | condition
        return (damage < self.level) | ((damage <= self.level) & still)

    def shrinking(self, damage: sympy.Expr) -> sympy.Expr:
        """The derivative of that chance with respect to t."""
        return derivative(self.holds(damage), t)

    def most(self, step: sympy.Expr, used: sympy.Expr, *, strictly: bool) -> sympy.Expr:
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
        reason = "This is the chance that the wear alone is at most L at the time t."
        return stated(Step("wear", reason, notation, self.holds(sympy.S.Zero), source=mercier_pham("eq. (3)")))


class DamageCdf(ABC):
    """φ_t(L) = exp(harmless - Λ(t))·Φ, where `harmless` is the part of a(t) from shocks that add no damage.

    A filling gives Φ and the two other sums of its kind that the density and the causes of failure need.
    """

    source = mercier_pham("Proposition 1")
    reaches_level = False
    """Whether its formulas also hold where the level is 0."""

    def __init__(self, shocks: ShockIntegrals, room: ResidualThreshold) -> None:
        self.shocks, self.room = shocks, room

    def harmless(self) -> Derived:
        return Derived(sympy.S.Zero)

    def harmless_rates(self) -> tuple[sympy.Expr, Derived]:
        """The intensity of the survived shocks that add no damage, and the failure rate that they have added."""
        return sympy.S.Zero, Derived(sympy.S.Zero)

    @abstractmethod
    def value(self) -> Derived:
        """Φ."""

    @abstractmethod
    def growth(self) -> Derived:
        """∂Φ/∂t."""

    @abstractmethod
    def added_hazard(self) -> Derived:
        """Φ with each history weighted by the failure rate that its damaging shocks have added."""


def total(term: Callable[[sympy.Expr], sympy.Expr], index: sympy.Symbol, first: int, last: sympy.Expr) -> sympy.Expr:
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
