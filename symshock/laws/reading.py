"""A law or a process from what a user gave for a field."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeVar

import sympy

from symshock.core.errors import InputError
from symshock.core.parser import Call, parse_call, to_expr
from symshock.laws.arguments import nonnegative
from symshock.laws.described import Described, KeywordOnly, field_names
from symshock.laws.discrete import Discrete
from symshock.laws.from_hazard import FromHazard
from symshock.laws.gamma import Exponential, Gamma
from symshock.laws.inverse_gaussian import InverseGaussian
from symshock.laws.law import Law
from symshock.laws.lognormal import LogNormal
from symshock.laws.pareto import ParetoII
from symshock.laws.phase_type import PhaseType
from symshock.laws.uniform import Uniform
from symshock.laws.wear import GammaProcess, InverseGaussianProcess, WearProcess
from symshock.laws.weibull import Weibull

_Kind = TypeVar("_Kind", bound=Described)

LAWS: tuple[type[Law], ...] = (
    Exponential,
    Gamma,
    Weibull,
    Uniform,
    ParetoII,
    LogNormal,
    InverseGaussian,
    PhaseType,
    Discrete,
    FromHazard,
)
PROCESSES: tuple[type[WearProcess], ...] = (GammaProcess, InverseGaussianProcess)


def to_law(value: object, field: str) -> Law:
    """A bare formula is the law of that constant."""
    read = to_law_or_formula(value, field)
    return read if isinstance(read, Law) else Discrete(values=[nonnegative(read, field)], probabilities=[1])


def to_law_or_formula(value: object, field: str) -> Law | sympy.Expr:
    return _read(value, field, LAWS, "a law or a formula")


def to_wear(value: object, field: str) -> WearProcess | sympy.Expr:
    return _read(value, field, PROCESSES, "a formula in t, a GammaProcess or an InverseGaussianProcess")


def _read(value: object, field: str, kinds: Sequence[type[_Kind]], wanted: str) -> _Kind | sympy.Expr:
    if isinstance(value, str):
        known: dict[str, type[Described]] = {kind.__name__: kind for kind in (*LAWS, *PROCESSES)}
        value = parse_call(value, field, {name: field_names(kind) for name, kind in known.items()})
        if isinstance(value, Call):
            call = value
            try:
                value = known[call.name](**call.arguments)
            except InputError as error:
                raise InputError(field, f"{call.name}'s {error.field} {error.cause}") from None
    if not isinstance(value, KeywordOnly):
        return to_expr(value, field)
    if not isinstance(value, tuple(kinds)):
        raise InputError(field, f"must be {wanted}, not a {type(value).__name__}")
    return value
