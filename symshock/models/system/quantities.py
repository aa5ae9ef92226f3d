"""The definitions of the family's own quantities. Components are counted from 0."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import sympy

from symshock.core.records import Notation
from symshock.core.symbols import symbol, t
from symshock.formula import TIME, Quantity, Route, Variable
from symshock.models.family import Family
from symshock.models.lifetime.guards import alive
from symshock.models.lifetime.quantities import CDF, MEAN
from symshock.models.system import notation, values
from symshock.numeric import Point

if TYPE_CHECKING:
    from symshock.models.system.model import System
    from symshock.verify.simulation import Experiment


FAMILY = Family("system")
_early_time = FAMILY.late("experiments", "early_time")
_read_by_values = FAMILY.late("experiments", "read_by_values")
_EARLY_TIME = Variable(t, telling=_early_time)


def _defined(
    name: str, written: Notation, variables: tuple[Variable, ...], method: str, *index: int | None, **settings: Any
) -> Quantity:
    """A quantity whose value is the function of its name in `values`."""
    return FAMILY.quantity(name, written, variables, index, (method, getattr(values, name)), **settings)


def _transformed(
    name: str, written: Notation, variables: tuple[Variable, ...], method: str, *index: int | None
) -> Quantity:
    """One that ends where a component has surely failed."""

    def all_alive(system: System) -> list[sympy.Expr]:
        return [alive(each.survival) for each in dict.fromkeys(system._components)]

    return _defined(name, written, variables, method, *index, margins=all_alive)


def _relay(name: str, written: Notation, *, dual: bool) -> Quantity:
    def routes(system: System, point: Point) -> Sequence[Route]:
        return CDF.routes(system._dual if dual else system, point) if CDF.routes else ()

    def simulated(system: System, point: Point) -> Sequence[Experiment]:
        return CDF.experiments(system._dual if dual else system, point) if CDF.experiments else ()

    time = Variable(t, telling=lambda system: TIME.telling(system._dual if dual else system))
    return FAMILY.quantity(name, written, (time,), routes=routes, experiments=simulated)


FAILURE_TO_CLOSE = _relay("failure_to_close", notation.FAILURE_TO_CLOSE, dual=False)
FAILURE_TO_OPEN = _relay("failure_to_open", notation.FAILURE_TO_OPEN, dual=True)
ESARY_PROSCHAN_LOWER = _defined("esary_proschan_lower", notation.LOWER_BOUND, (TIME,), "cuts")
ESARY_PROSCHAN_UPPER = _defined("esary_proschan_upper", notation.UPPER_BOUND, (TIME,), "paths")
COMPENSATOR_DENOMINATOR = _transformed("compensator_denominator", notation.DENOMINATOR, (_EARLY_TIME,), "diagram")
LIKELIHOOD_MEAN = _transformed("likelihood_mean", notation.LIKELIHOOD_MEAN, (_EARLY_TIME,), "martingale")
LIKELIHOOD_LIMIT = _defined("likelihood_limit", notation.LIKELIHOOD_LIMIT, (), "quadrature", read=_read_by_values)
LOADED_PAIR_MEAN = dataclasses.replace(MEAN, read=_read_by_values)


def signature(index: int) -> Quantity:
    return _defined("signature", notation.signature(index), (), "diagram", index, uses=())


def birnbaum(index: int) -> Quantity:
    return _defined("birnbaum", notation.birnbaum(index), (TIME,), "diagram", index)


def barlow_proschan(index: int) -> Quantity:
    def routes(system: System, point: Point) -> list[Route]:
        system._require_solvable()
        if system._shares_load:
            # The load then changes when the failures come, but not their order.
            values.require_sure_failure(system)
        return [
            Route("density", functools.partial(values.q_importance, system, index)),
            Route("compensator", functools.partial(values.importance_by_compensator, system, index), automatic=False),
        ]

    return FAMILY.quantity("barlow_proschan", notation.importance("P", index), (), (index,), routes=routes)


def compensator_weight(index: int) -> Quantity:
    return _transformed("compensator_weight", notation.weight(index), (TIME,), "diagram", index)


def transformed_compensator(index: int | None) -> Quantity:
    method = "diagram" if index is None else "quadrature"
    return _transformed("transformed_compensator", notation.transformed(index), (TIME,), method, index)


def likelihood_ratio(size: int) -> Quantity:
    def failure(index: int) -> Variable:
        # The last component outlives t.
        share = sympy.Rational(2 * index + 2, 2 * size - 1)
        return Variable(symbol(f"x{index + 1}"), "positive", lambda system: share * _early_time(system))

    return _transformed("likelihood_ratio", notation.LIKELIHOOD, (_EARLY_TIME, *map(failure, range(size))), "diagram")


def q_reliability(index: int | None) -> Quantity:
    method = "diagram" if index is None else "quadrature"
    return _transformed("q_reliability", notation.q_reliability(index), (_EARLY_TIME,), method, index)


def q_importance(index: int) -> Quantity:
    return _defined("q_importance", notation.importance("Q", index), (), "density", index)
