"""The steps that name the components' formulas, and the step that puts them into a system's."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence

import sympy

from symshock.core.substitution import expanded, nodes
from symshock.formula.specification import Specification, per_spec
from symshock.models.lifetime import derivations as generic
from symshock.models.system import notation
from symshock.models.system.derivations.components import ComponentFormulas, components_of
from symshock.models.system.spec import SystemSpec
from symshock.records import Derivation, Step
from symshock.symbolic import fold_piecewise, steps, tidy

MOST_TIDIED = 8
_MOST_DERIVED = 5
_MOST_LISTED = 12


@per_spec
def kinds(spec: SystemSpec) -> list[list[int]]:
    """The components, grouped by their distributions. Each group goes by the number of its first."""
    groups = defaultdict(list)
    for index, each in enumerate(components_of(spec)):
        groups[each.survival, each.conditions].append(index)
    return list(groups.values())


def by_kind(spec: SystemSpec, step: Callable[[list[int]], Step]) -> list[Step]:
    """A step for each component, which alike ones share."""
    found: dict[int, Step] = {}
    for group in kinds(spec):
        found |= dict.fromkeys(group, step(group))
    return [found[index] for index in sorted(found)]


def introduced(
    spec: SystemSpec,
    letter: str,
    reason: str,
    formula: Callable[[ComponentFormulas], sympy.Expr],
    derive: Callable[[Specification], Derivation] | None = None,
) -> list[Step]:
    """Each component's `formula`. A model's comes from `derive`, with its steps where they can be told apart.

    `reason` has a place, {}, for the components that it is of.
    """

    def step(group: list[int]) -> Step:
        each, whose = components_of(spec)[group[0]], _whose(spec, group)
        if isinstance(each.source, Specification):
            whose += f", a {each.source.kind} model"
        if derive and isinstance(each.source, Specification):
            derived = derive(each.source)
            if len(kinds(spec)) <= _MOST_DERIVED and (own := _numbered(derived, group[0], _whose(spec, group))):
                return own
            result, conditions = derived.expr, derived.conditions
        else:
            result, conditions = formula(each), each.conditions
        written = notation.of_component(letter, group[0])
        return steps.given("component", reason.format(whose), written, result, conditions)

    return by_kind(spec, step)


def _whose(spec: SystemSpec, group: list[int]) -> str:
    if len(group) == 1:
        return f"component {group[0] + 1}"
    return "each component" if len(group) == len(spec.components) else f"each of the components {listing(group)}"


def _numbered(derived: Derivation, index: int, whose: str) -> Step | None:
    written = {step.notation: notation.numbered(step.notation, index) for step in derived.steps}
    if None in written.values():
        return None

    def reword(step: Step) -> str:
        return step.reason if steps.premise_of(step) else f"{whose.capitalize()}: {step.reason}"

    return steps.renamed(derived, lambda old: written[old] or old, reword).last


@per_spec
def reliabilities(spec: SystemSpec) -> list[Step]:
    reason = f"The {'unloaded ' * spec.has_load_factors}reliability of {{}}."
    return introduced(spec, "R", reason, lambda each: each.survival, generic.reliability)


def positive_reliabilities(spec: SystemSpec) -> list[Step]:
    """Without the branch in which a component has surely failed."""
    reason = f"The {'unloaded ' * spec.has_load_factors}reliability of {{}}, while it is positive."
    within = introduced(spec, "S", reason, lambda each: each.positive_survival)
    pairs = zip(reliabilities(spec), within, strict=True)
    return [whole if whole.result == part.result else part for whole, part in pairs]


def densities(spec: SystemSpec, derive: Callable[[Specification], Derivation] | None = None) -> list[Step]:
    return introduced(
        spec, "f", f"The {'unloaded ' * spec.has_load_factors}density of {{}}.", lambda each: each.density, derive
    )


def as_polynomial(spec: SystemSpec, general: Step) -> Step:
    """Multiplied out, if a few alike components make that shorter."""
    if len(kinds(spec)) > 1 or len(spec.components) > MOST_TIDIED:
        return general

    def shortest(formula: sympy.Expr) -> sympy.Expr:
        return min(formula, sympy.expand(_summed(formula)), key=sympy.count_ops)

    return steps.rewritten(general, shortest, "polynomial", "Multiply out, since the components are alike.")


def _summed(formula: sympy.Expr) -> sympy.Expr:
    """With the terms of its sums written out."""

    def terms(total: sympy.Sum) -> sympy.Expr:
        ((j, first, last),) = total.limits
        return sympy.Add(*(total.function.xreplace({j: sympy.Integer(each)}) for each in range(first, last + 1)))

    return formula.xreplace({total: terms(total) for total in nodes(formula, sympy.Sum)})


def substituted(spec: SystemSpec, general: Step) -> Step:
    """With the components put in."""
    values = {steps.name_of(each): steps.written_out(each) for each in steps.uses_of(general)}

    def put_in(formula: sympy.Expr) -> sympy.Expr:
        return cleaned(spec, powers_merged(expanded(_summed(formula), values)))

    return steps.rewritten(general, put_in, "substitution", steps.SUBSTITUTE)


def powers_merged(expr: sympy.Expr) -> sympy.Expr:
    """SymPy leaves a power of exp(-∫r) as it is, since it does not know that the integral is real."""
    powers = [each for each in nodes(expr, sympy.Pow) if isinstance(each.base, sympy.exp)]
    return expr.xreplace({each: sympy.exp(each.exp * each.base.exp) for each in powers}) if powers else expr


def cleaned(spec: SystemSpec, expr: sympy.Expr) -> sympy.Expr:
    """Multiplied out where that is shorter. A large system is better read in its factors."""
    if len(spec.components) > MOST_TIDIED and not spec.is_symmetric:
        return expr
    return tidy(fold_piecewise(expr) if expr.has(sympy.Piecewise) and not expr.has(*generic.UNEVALUATED) else expr)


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
    count = len(structure.sets)
    sets = ", ".join(map(listing, structure.sets)) if count <= _MOST_LISTED else f"({count} in all)"
    if structure.by_cuts:
        return f"The system works until one of its minimal cuts {sets} has failed entirely."
    return f"The system works while one of its minimal paths {sets} works entirely."
