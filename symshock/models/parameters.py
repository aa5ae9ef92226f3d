"""The values of a model's parameters: those that it stores, and telling ones for a check."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import sympy

from symshock.core.errors import InputError, suggestion
from symshock.core.parser import canonical_name
from symshock.core.symbols import symbol
from symshock.formula.points import Given, Values, parameter_value
from symshock.formula.values import with_numbers
from symshock.laws.described import leaves
from symshock.models.constraints import constraints, dependents

if TYPE_CHECKING:
    from symshock.models.model import Model

_TELLING = tuple(sympy.Rational(numerator, 100) for numerator in (70, 130, 45, 170, 90, 230, 55, 110, 35, 190, 80))
_SCALES = tuple(map(sympy.Rational, (1, "1/5", "1/50", 5, "1/1000", 1000, "1/1000000", 1000000)))


def read_parameters(model: Model, given: Given | None) -> Values:
    """The stored values, with those of any models inside this one."""
    if given is not None and not isinstance(given, Mapping):
        raise InputError("parameters", "must map each name to its value")
    names = sorted(each.name for each in model.symbols)
    values: Values = {}
    for written, value in (given or {}).items():
        name = canonical_name(written, "parameters")
        if name not in names:
            hint = suggestion(name, names) if names else "the model has no parameters"
            raise InputError("parameters", f"nothing in the model uses {name}; {hint}")
        if name in values:
            raise InputError("parameters", f"{name} is given twice")
        values[name] = parameter_value(value, name)
    inherited: Values = {}
    for part in leaves(model.fields):
        for name, value in getattr(part, "_parameters", {}).items():
            if inherited.setdefault(name, value) != value and name not in values:
                raise InputError(name, "has different values in two components; rename it in one of them")
    return inherited | values


def refuse_x_for_time(formulas: Mapping[str, sympy.Expr], parameters: Given | None) -> None:
    """The papers write λ(x), which here would silently be a constant."""
    declared = isinstance(parameters, Mapping) and any(canonical_name(name, "parameters") == "x" for name in parameters)
    for field, formula in formulas.items():
        names = {each.name for each in formula.free_symbols}
        if "x" in names and "t" not in names and not declared:
            raise InputError(field, "x is not the time; write t, or give the parameter x a value among the parameters")


def telling_parameters(model: Model, given: Values) -> Values:
    """`given` and the stored values, with distinct values near 1 for the rest, such that the model is valid."""
    known = {**model.parameters, **{name: parameter_value(value, name) for name, value in given.items()}}
    missing = sorted(each.name for each in model.symbols if each.name not in known)
    if not missing:
        return known
    refusals, tied = [], dependents(constraints(model), known)
    free = [name for name in missing if name not in tied]
    for scale in _SCALES:
        for turn in range(len(_TELLING)):
            chosen = {
                name: scale * (_TELLING[(turn + index) % len(_TELLING)] + sympy.Rational(index // len(_TELLING), 97))
                for index, name in enumerate(free)
            }
            at = {symbol(name): value for name, value in chosen.items()}
            try:
                chosen |= {name: parameter_value(value.xreplace(at), name) for name, value in tied.items()}
                with_numbers(model, known | chosen)._require_valid(sympy.oo)
            except InputError as refusal:
                refusals.append(refusal)
            else:
                return known | chosen
    raise InputError(missing[0], f"has no value, and none was found that makes the model valid ({refusals[0]})")
