"""The steps that introduce the components, and ways to put their formulas together."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import sympy

from symshock.core.symbols import named, t
from symshock.formula.specification import Specification
from symshock.models.lifetime.derivations import UNEVALUATED
from symshock.models.system import notation
from symshock.models.system.derivations.components import ComponentFormulas, components_of
from symshock.models.system.spec import SystemSpec
from symshock.records import Derivation, Step
from symshock.symbolic import fold_piecewise, tidy

_MOST_TIDIED = 8
_Formula = Callable[[ComponentFormulas], sympy.Expr]


def _firsts(spec: SystemSpec) -> list[int]:
    """For each component, the one that stands for it in the steps: itself, unless all are alike."""
    size = len(spec.components)
    return [0] * size if len(set(spec.components)) == 1 else list(range(size))


def names(spec: SystemSpec, letter: str, time: sympy.Expr = t) -> list[sympy.Expr]:
    return [named(f"{letter}_{index + 1}", time) for index in _firsts(spec)]


def introduced(spec: SystemSpec, letter: str, meaning: str, formula: _Formula) -> Derivation:
    """One step for each of `names`."""
    steps, firsts = [], dict.fromkeys(_firsts(spec))
    for index in firsts:
        each = components_of(spec)[index]
        whose = f"component {index + 1}" if len(firsts) == len(spec.components) else "each of the identical components"
        origin = f", a {each.source.kind} model" if isinstance(each.source, Specification) else ""
        written = notation.of_component(letter, index)
        steps.append(Step("component", f"The {meaning} of {whose}{origin}.", written, formula(each), each.conditions))
    return Derivation(tuple(steps))


def reliabilities(spec: SystemSpec) -> Derivation:
    return introduced(spec, "R", f"{'unloaded ' * spec.has_load_factors}reliability", lambda each: each.survival)


def substituted(spec: SystemSpec, general: Step, result: sympy.Expr) -> Derivation:
    """A formula in the names of the components' reliabilities, and then its `result` with them put in."""
    last = Step("substitution", "Put in the components' reliabilities.", general.notation, result)
    return reliabilities(spec).then(general, last)


def reliabilities_and_densities(spec: SystemSpec) -> Derivation:
    densities = introduced(spec, "f", f"{'unloaded ' * spec.has_load_factors}density", lambda each: each.density)
    return reliabilities(spec).then(*densities.steps)


def cleaned(spec: SystemSpec, expr: sympy.Expr) -> sympy.Expr:
    """Multiplied out where that is shorter. A large system is better read in its factors."""
    if len(spec.components) > _MOST_TIDIED and not spec.is_symmetric:
        return expr
    return tidy(fold_piecewise(expr) if expr.has(sympy.Piecewise) and not expr.has(*UNEVALUATED) else expr)


def listing(indices: Sequence[int]) -> str:
    return "{" + ", ".join(str(index + 1) for index in indices) + "}"


def described(spec: SystemSpec) -> str:
    """A sentence that says when the system works."""
    structure = spec.structure
    if structure.is_series:
        return "The system works while all of its components do."
    if structure.is_parallel:
        return "The system works until all of its components have failed."
    if structure.needed is not None:
        return f"The system works while {structure.needed} of its {structure.size} components do."
    sets = ", ".join(map(listing, structure.sets)) if len(structure.sets) <= 12 else f"({len(structure.sets)} in all)"
    if structure.by_cuts:
        return f"The system works until one of its minimal cuts {sets} has failed entirely."
    return f"The system works while one of its minimal paths {sets} works entirely."
