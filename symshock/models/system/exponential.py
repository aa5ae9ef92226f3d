"""Closed forms for exponential components, with or without load sharing."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import sympy

from symshock.core.errors import AccuracyError
from symshock.core.sign import Sign
from symshock.core.symbols import t
from symshock.core.work import checkpoint
from symshock.laws.arguments import known_sign
from symshock.models.structure import Structure
from symshock.symbolic import tidy

_MOST_STATES = 2048
_MOST_SYMBOLIC_STATES = 32
_MOST_PRODUCTS = 200_000
_Term = tuple[tuple[sympy.Expr, int], sympy.Expr]


class ExponentialSum:
    """Σ coefficient·t^power·exp(-rate·t), as the coefficients by (rate, power)."""

    def __init__(self, terms: Iterable[_Term] = ()) -> None:
        sums: dict[tuple[sympy.Expr, int], sympy.Expr] = {}
        for key, coefficient in terms:
            sums[key] = sums[key] + coefficient if key in sums else coefficient
        self.terms = {key: each if each.is_Rational else tidy(each) for key, each in sums.items() if each != 0}

    def __add__(self, other: ExponentialSum | int) -> ExponentialSum:
        return ExponentialSum((*self.terms.items(), *_as_sum(other).terms.items()))

    def __mul__(self, other: ExponentialSum | int) -> ExponentialSum:
        checkpoint()
        return ExponentialSum(
            ((rate + other_rate, power + other_power), coefficient * factor)
            for (other_rate, other_power), factor in _as_sum(other).terms.items()
            for (rate, power), coefficient in self.terms.items()
        )

    __radd__, __rmul__ = __add__, __mul__

    @property
    def expr(self) -> sympy.Expr:
        return sympy.Add(
            *(each * t**power * sympy.exp(-sympy.factor(rate) * t) for (rate, power), each in self.terms.items())
        )

    def moment(self, order: sympy.Expr) -> sympy.Expr:
        """Its integral against order·t^(order - 1), from 0 to infinity."""
        return sympy.gamma(order + 1) * sympy.Add(
            *(
                each * math.prod(order + j for j in range(power)) / sympy.factor(rate) ** (order + power)
                for (rate, power), each in self.terms.items()
            )
        )


def _single(coefficient: object, rate: sympy.Expr = sympy.S.Zero) -> ExponentialSum:
    return ExponentialSum([((rate, 0), sympy.S(coefficient))])


def _as_sum(value: ExponentialSum | int) -> ExponentialSum:
    return _single(value) if isinstance(value, int) else value


def _chances(structure: Structure, rates: Sequence[sympy.Expr]) -> tuple[list[ExponentialSum], ...] | None:
    """Each component's chances of working and of having failed, unless their products would be too many."""
    totals, most = {sympy.S.Zero}, _MOST_PRODUCTS // len(structure.diagram.nodes)
    for rate in rates:
        totals |= {total + rate for total in totals}
        if len(totals) > (most if rate.is_Rational else min(most, 1024)):
            return None
    works = [_single(1, rate) for rate in rates]
    return works, [1 + -1 * each for each in works]


def independent_reliability(structure: Structure, rates: Sequence[sympy.Expr]) -> ExponentialSum | None:
    if structure.is_series:
        return _single(1, sympy.Add(*rates))
    chances = _chances(structure, rates)
    return chances and structure.reliability(*chances)  # type: ignore[return-value]


def importance(structure: Structure, rates: Sequence[sympy.Expr], index: int) -> sympy.Expr | None:
    """The chance that the system fails with this component."""
    if structure.is_series or (structure.needed is not None and len(set(rates)) == 1):
        return rates[index] / sympy.Add(*rates)
    if (chances := _chances(structure, rates)) is None:
        return None
    return rates[index] * (chances[0][index] * structure.birnbaum(*chances)[index]).moment(sympy.S.One)


@dataclass(frozen=True)
class State:
    """A working state, as the failed components. `rate` leaves it, and `entries` lead to it from earlier states."""

    failed: frozenset[int]
    rate: sympy.Expr
    entries: tuple[tuple[int, sympy.Expr], ...]


class Chain:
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
        found = [_single(1, self.states[0].rate)]
        gaps: dict[sympy.Expr, None] = {}
        for state in self.states[1:]:
            inflow = sum((found[source] * _single(rate) for source, rate in state.entries), ExponentialSum())
            terms: list[_Term] = []
            for (rate, power), coefficient in inflow.terms.items():
                gap = state.rate - rate
                if not gap.is_Rational:
                    gap = sympy.S.Zero if known_sign(gap, "load_factors") is Sign.ZERO else sympy.factor(gap)
                    gaps[gap] = None
                terms += _delayed(coefficient, power, rate, state.rate, gap)
            found.append(ExponentialSum(terms))
        return found, [gap for gap in gaps if gap.free_symbols]


def _delayed(
    coefficient: sympy.Expr, power: int, rate: sympy.Expr, leaving: sympy.Expr, gap: sympy.Expr
) -> list[_Term]:
    """The convolution of coefficient·t^power·exp(-rate·t) with exp(-leaving·t); `gap` is leaving - rate."""
    if gap == 0:
        return [((rate, power + 1), coefficient / (power + 1))]
    parts = [-coefficient * math.perm(power, power - k) / (-gap) ** (power - k + 1) for k in range(power + 1)]
    return [*(((rate, k), part) for k, part in enumerate(parts)), ((leaving, 0), -parts[0])]
