"""The phase-type lifetime of exponential components that share a load."""

from __future__ import annotations

import functools
import math
from collections import Counter

import sympy

from symshock.core.errors import AccuracyError
from symshock.core.sign import Sign
from symshock.core.work import checkpoint
from symshock.formula.specification import per_spec
from symshock.laws.arguments import known_sign
from symshock.laws.phases import Phases
from symshock.models.system.derivations.exponential_sums import ExponentialSum, Term, exponential
from symshock.models.system.spec import SystemSpec
from symshock.symbolic import tidy

_MOST_STATES = 2048
_MOST_SYMBOLIC_STATES = 32


class FailureChain(Phases):
    """Its phases are the `states` in which the system works, as the sets of failed components.

    In a k-out-of-n structure, components of equal rate are interchangeable, so they are taken to fail in order.
    Every move leads forwards, so formulas are solved state by state. That keeps them in short terms, where elimination
    and partial fractions would put each over one multiplied-out denominator.
    """

    def __init__(self, spec: SystemSpec) -> None:
        structure, rates = spec.structure, spec.rates or []
        self._is_rational = all(each.is_Rational for each in (*rates, *spec.load_factors))
        self.states, places, rows = [frozenset[int]()], {frozenset[int](): 0}, []
        for index, failed in enumerate(self.states):
            checkpoint()
            alive, factor = [i for i in range(structure.size) if i not in failed], spec.load_factors[len(failed)]
            rows.append({index: -sympy.expand(factor * sympy.Add(*(rates[each] for each in alive)))})
            first = {rates[each]: each for each in reversed(alive)}
            for each, count in Counter(first[rates[each]] if structure.needed else each for each in alive).items():
                if structure.works(frozenset(alive) - {each}):
                    if places.setdefault(failed | {each}, len(places)) == len(self.states):
                        self.states.append(failed | {each})
                    rows[index][places[failed | {each}]] = count * factor * rates[each]
            if len(places) > (most := _MOST_STATES if self._is_rational else _MOST_SYMBOLIC_STATES):
                kind = "" if self._is_rational else " unless all rates and factors are rational numbers"
                raise AccuracyError(f"load sharing with more than {most} working states is not supported{kind}")
        super().__init__({0: sympy.S.One}, rows)

    def mean(self) -> sympy.Expr:
        if self._is_rational:
            return self.field.expr(self.moment(1))
        visits, stays = [sympy.S.One], [1 / sympy.factor(rate) for rate in self.leaving]
        for inflow in self.inflows[1:]:
            visits.append(tidy(sympy.Add(*(visits[source] * rate * stays[source] for source, rate in inflow.items()))))
        return tidy(sympy.Add(*(visit * stay for visit, stay in zip(visits, stays, strict=True))))

    @functools.cached_property
    def state_probabilities(self) -> tuple[list[ExponentialSum], list[sympy.Expr]]:
        """The probability of each state at t, and the differences of rates that were taken not to be 0."""
        found, differences = [exponential(1, self.leaving[0])], []
        for leaving, inflow in zip(self.leaving[1:], self.inflows[1:], strict=True):
            entering = sum((found[source] * exponential(rate) for source, rate in inflow.items()), ExponentialSum())
            terms: list[Term] = []
            for (rate, power), coefficient in entering.terms.items():
                if not (difference := leaving - rate).is_Rational:
                    is_zero = known_sign(difference, "load_factors") is Sign.ZERO
                    differences.append(difference := sympy.S.Zero if is_zero else sympy.factor(difference))
                terms += _convolved(((rate, power), coefficient), leaving, difference)
            found.append(ExponentialSum(terms))
        return found, [each for each in differences if each.free_symbols]

    @functools.cached_property
    def reliability(self) -> ExponentialSum:
        return sum(self.state_probabilities[0], ExponentialSum())


def _convolved(term: Term, leaving: sympy.Expr, difference: sympy.Expr) -> list[Term]:
    """The convolution of a term with exp(-leaving·t). `difference` is `leaving` less the term's own rate."""
    (rate, power), coefficient = term
    if difference == 0:
        return [((rate, power + 1), coefficient / (power + 1))]
    found = [-coefficient * math.perm(power, power - k) / (-difference) ** (power - k + 1) for k in range(power + 1)]
    return [*(((rate, k), each) for k, each in enumerate(found)), ((leaving, 0), -found[0])]


failure_chain = per_spec(FailureChain)
