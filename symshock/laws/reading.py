"""A distribution or a process from what a user gave for a field."""

from __future__ import annotations

from typing import TypeVar

import sympy

from symshock.core.errors import InputError
from symshock.core.parser import Call, parse_call, to_expr
from symshock.laws.arguments import nonnegative
from symshock.laws.described import Described, KeywordOnly, field_names
from symshock.laws.discrete import Discrete
from symshock.laws.hooks import DERIVED
from symshock.laws.law import Law
from symshock.laws.standard import LAWS, StandardLaw, refuse_overrides
from symshock.laws.wear import GammaProcess, InverseGaussianProcess, WearProcess

_Kind = TypeVar("_Kind", bound=Described)

_PROCESSES: tuple[type[WearProcess], ...] = (GammaProcess, InverseGaussianProcess)


def to_law(value: object, field: str) -> Law:
    """A bare formula is the distribution of that constant."""
    read = to_law_or_formula(value, field)
    return read if isinstance(read, Law) else Discrete(values=[nonnegative(read, field)], probabilities=[1])


def to_law_or_formula(value: object, field: str) -> Law | sympy.Expr:
    return _read(value, field, Law, "a distribution or a formula")


def to_wear(value: object, field: str) -> WearProcess | sympy.Expr:
    return _read(value, field, WearProcess, "a formula in t, a GammaProcess or an InverseGaussianProcess")


def _read(value: object, field: str, base: type[_Kind], wanted: str) -> _Kind | sympy.Expr:
    if isinstance(value, str):
        known: dict[str, type[Described]] = {kind.__name__: kind for kind in (*LAWS, *_PROCESSES)}
        value = parse_call(value, field, {name: field_names(kind) for name, kind in known.items()})
        if isinstance(value, Call):
            call = value
            try:
                value = known[call.name](**call.arguments)
            except InputError as error:
                raise InputError(field, f"{call.name}'s {error.field} {error.cause}") from None
    if not isinstance(value, KeywordOnly):
        return to_expr(value, field)
    if not isinstance(value, base):
        raise InputError(field, f"must be {wanted}, not a {type(value).__name__}")
    if isinstance(value, StandardLaw):
        refuse_overrides(type(value), DERIVED)
    return value
