"""Values for the parameters that a check is not given."""

from __future__ import annotations

import sympy

from symshock.core.errors import InputError
from symshock.core.symbols import symbol
from symshock.formula.constraints import constraints, dependents
from symshock.formula.points import Values, parameter_value
from symshock.formula.specification import Specification

_NEAR_ONE = tuple(sympy.Rational(numerator, 100) for numerator in (70, 130, 45, 170, 90, 230, 55, 110, 35, 190, 80))
_SCALES = tuple(map(sympy.Rational, (1, "1/5", "1/50", 5, "1/1000", 1000, "1/1000000", 1000000)))


def default_parameters(spec: Specification, given: Values) -> Values:
    """`given` and the stored values, with distinct values near 1 for the rest, such that the model is valid."""
    known = spec.preferred_parameters({**spec.parameters, **given})
    known = {name: parameter_value(value, name) for name, value in known.items()}
    missing = [name for name in spec.names if name not in known]
    if not missing:
        return known
    refusals, tied = [], dependents(constraints(spec), known)
    free = [name for name in missing if name not in tied]
    for scale in _SCALES:
        for turn in range(len(_NEAR_ONE)):
            chosen = {
                name: scale * (_NEAR_ONE[(turn + index) % len(_NEAR_ONE)] + sympy.Rational(index // len(_NEAR_ONE), 97))
                for index, name in enumerate(free)
            }
            at = {symbol(name): value for name, value in chosen.items()}
            try:
                chosen |= {name: parameter_value(value.xreplace(at), name) for name, value in tied.items()}
                spec.with_numbers(known | chosen).require_valid(sympy.oo)
            except InputError as refusal:
                refusals.append(refusal)
            else:
                return known | chosen
    raise InputError(missing[0], f"has no value, and none was found that makes the model valid ({refusals[0]})")
