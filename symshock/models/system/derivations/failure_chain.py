"""The Markov chain of the failed components, where exponential ones share a load."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import sympy

from symshock.core.errors import AccuracyError
from symshock.core.sign import Sign
from symshock.core.work import checkpoint
from symshock.formula.specification import per_spec
from symshock.laws.arguments import known_sign
from symshock.models.structure import Structure
from symshock.models.system.derivations.exponential_sums import ExponentialSum, Term, exponential
from symshock.models.system.spec import SystemSpec
from symshock.symbolic import tidy

_MOST_STATES = 2048
_MOST_SYMBOLIC_STATES = 32


@dataclass(frozen=True)
class State:
    """A working state, as the failed components. `rate` leaves it, and `entries` lead to it from earlier states."""

    failed: frozenset[int]
    rate: sympy.Expr
    entries: tuple[tuple[int, sympy.Expr], ...]


class FailureChain:
    """The Markov chain of the failed components under load sharing.

    In a k-out-of-n structure, components of equal rate are interchangeable, so they are taken to fail in order.
    """

    def __init__(self, structure: Structure, rates: Sequence[sympy.Expr], factors: Sequence[sympy.Expr]) -> None:
        most = _MOST_STATES if all(each.is_Rational for each in (*rates, *factors)) else _MOST_SYMBOLIC_STATES
        everything = frozenset(range(structure.size))
        self.states: list[State] = []
        level: dict[frozenset[int], list[tuple[int, sympy.Expr]]] = {frozenset(): []}
        for factor in factors:
            following = defaultdict(list)
            for failed, entries in level.items():
                checkpoint()
                alive = sorted(everything - failed)
                first = {rates[each]: each for each in reversed(alive)}
                for each, count in Counter(first[rates[each]] if structure.needed else each for each in alive).items():
                    if structure.works(everything - failed - {each}):
                        following[failed | {each}].append((len(self.states), count * factor * rates[each]))
                total = sympy.expand(factor * sympy.Add(*(rates[each] for each in alive)))
                self.states.append(State(failed, total, tuple(entries)))
            if len(self.states) + len(following) > most:
                kind = "" if most == _MOST_STATES else " unless all rates and factors are rational numbers"
                raise AccuracyError(f"load sharing with more than {most} working states is not supported{kind}")
            level = following

    def visits(self) -> list[sympy.Expr]:
        """The chance of ever being in each state."""
        found = [sympy.S.One]
        for state in self.states[1:]:
            shares = (found[source] * rate / sympy.factor(self.states[source].rate) for source, rate in state.entries)
            found.append(tidy(sympy.Add(*shares)))
        return found

    def occupation(self) -> tuple[list[ExponentialSum], list[sympy.Expr]]:
        """The chance of being in each state at t, and the differences of rates that were taken not to be 0."""
        found = [exponential(1, self.states[0].rate)]
        gaps: dict[sympy.Expr, None] = {}
        for state in self.states[1:]:
            inflow = sum((found[source] * exponential(rate) for source, rate in state.entries), ExponentialSum())
            terms: list[Term] = []
            for (rate, power), coefficient in inflow.terms.items():
                gap = state.rate - rate
                if not gap.is_Rational:
                    gap = sympy.S.Zero if known_sign(gap, "load_factors") is Sign.ZERO else sympy.factor(gap)
                    gaps[gap] = None
                terms += _delayed(coefficient, power, rate, state.rate, gap)
            found.append(ExponentialSum(terms))
        return found, [gap for gap in gaps if gap.free_symbols]


def _delayed(coefficient: sympy.Expr, power: int, rate: sympy.Expr, leaving: sympy.Expr, gap: sympy.Expr) -> list[Term]:
    """The convolution of coefficient·t^power·exp(-rate·t) with exp(-leaving·t); `gap` is leaving - rate."""
    if gap == 0:
        return [((rate, power + 1), coefficient / (power + 1))]
    parts = [-coefficient * math.perm(power, power - k) / (-gap) ** (power - k + 1) for k in range(power + 1)]
    return [*(((rate, k), part) for k, part in enumerate(parts)), ((leaving, 0), -parts[0])]


@per_spec
def failure_chain(spec: SystemSpec) -> FailureChain:
    assert spec.rates is not None
    return FailureChain(spec.structure, spec.rates, spec.load_factors)
