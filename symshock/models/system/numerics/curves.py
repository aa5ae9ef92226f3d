"""The numeric routes to a system's lifetime, and the bounds on its reliability."""

from __future__ import annotations

import math

import sympy

from symshock.models.lifetime.numerics.curves import Curves, FormulaCurves
from symshock.models.system.derivations.failure_chain import FailureChain, failure_chain
from symshock.models.system.numerics.components import reliabilities_at
from symshock.models.system.numerics.independent import independent_curves
from symshock.models.system.numerics.loaded_pair import LoadedPair
from symshock.models.system.spec import SystemSpec
from symshock.numeric import Number, value_of
from symshock.numeric.decay import FAST_DECAY


def curves(spec: SystemSpec) -> list[Curves]:
    if not spec.shares_load:
        return [independent_curves(spec)]
    spec.require_solvable()
    return [LoadedPair(spec) if spec.rates is None else LoadedExponentials(failure_chain(spec))]


class LoadedExponentials(FormulaCurves):
    name = "chain"

    def __init__(self, chain: FailureChain) -> None:
        self._sum = chain.reliability
        super().__init__(self._sum.expr, FAST_DECAY)

    def landmarks(self, lower: sympy.Expr, upper: sympy.Expr) -> list[sympy.Expr]:
        return []

    def start(self) -> sympy.Expr:
        return sympy.S.Zero

    def moment(self, order: sympy.Expr) -> Number:
        return value_of(self._sum.moment(order))


def esary_proschan(spec: SystemSpec, lower: bool, time: sympy.Expr) -> Number:
    now, bound = reliabilities_at(spec, time), 0
    if lower:
        return math.prod(1 - math.prod(now.fails[i] for i in cut) for cut in spec.structure.cuts)
    for path in spec.structure.paths:
        bound += (1 - bound) * math.prod(now.works[i] for i in path)
    return bound
