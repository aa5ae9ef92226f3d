"""The only ways to make a step, each of which computes its result from the steps before it.

A chain starts from what the model gives and from theorems. An earlier result enters a theorem by its name, as a(t).
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterable, Iterator
from typing import TypeAlias

import sympy
from sympy.core.function import AppliedUndef

from symshock.core import substitution
from symshock.core.record_data import Grounds, grounds_of
from symshock.core.symbols import named
from symshock.core.theorem import Theorem
from symshock.records import Condition, Derivation, Notation, Step
from symshock.symbolic.integration import Solved, integrate

Rewriting: TypeAlias = Callable[[sympy.Basic], sympy.Basic]
"""Gives an equal formula in another form."""
Integrator: TypeAlias = Callable[[sympy.Expr, sympy.Symbol, sympy.Expr, sympy.Expr], Solved]

SUBSTITUTE = "Substitute the results above."


@dataclasses.dataclass(frozen=True)
class Mention:
    """An operand that is a formula in a step's name, such as 2·a(t), or Gₙ at the threshold."""

    step: Step
    formula: Callable[[sympy.Expr], sympy.Expr]


def given(
    rule: str,
    reason: str,
    notation: Notation,
    result: sympy.Basic,
    conditions: Iterable[Condition] = (),
    labels: tuple[str, ...] = (),
) -> Step:
    """What is read off the model's definition: a field, a distribution's own formula, a matrix of rates."""
    return Step(rule, reason, notation, result, tuple(conditions), labels=labels, _grounds=Grounds())


def abbreviation(reason: str, notation: Notation, result: sympy.Basic) -> Step:
    """A name for a part of a formula. It asserts nothing: the rewriting that brings it in must be an equality."""
    return given("abbreviation", reason, notation, result)


def applied(
    theorem: Theorem,
    reason: str,
    notation: Notation,
    *operands: object,
    conditions: Iterable[Condition] = (),
    source: str | None = None,
    labels: tuple[str, ...] = (),
) -> Step:
    """The theorem's statement for `operands`. A step among them, or in a list among them, enters by its name.

    `source` cites another paper that states the same.
    """
    uses: list[Step] = []

    def by_name(operand: object) -> object:
        if isinstance(operand, Step):
            uses.append(operand)
            return name_of(operand)
        if isinstance(operand, Mention):
            return operand.formula(by_name(operand.step))
        return [by_name(each) for each in operand] if isinstance(operand, list) else operand

    result = theorem.statement(*map(by_name, operands))
    used = _used(result, uses)
    result = substitution.without_binding(result, substitution.outer_symbols(_definitions(used)))
    cited = theorem.source if source is None else source
    grounds = Grounds(uses=used, theorem=theorem.name)
    return Step(
        theorem.name,
        reason,
        notation,
        result,
        tuple(conditions),
        cited,
        labels,
        hypotheses=theorem.hypotheses,
        _grounds=grounds,
    )


def rewritten(
    step: Step,
    by: Rewriting,
    rule: str,
    reason: str,
    *uses: Step,
    conditions: Iterable[Condition] = (),
    labels: tuple[str, ...] = (),
) -> Step:
    """The same quantity in the form `by(step.result)`, which may hold the names of `uses` besides the old ones."""
    result, conditions = by(step.result), tuple(conditions)
    if result == step.result and not conditions:
        return step
    grounds = Grounds(step, _used(result, [*uses_of(step), *uses]))
    return Step(rule, reason, step.notation, result, conditions, labels=labels, _grounds=grounds)


def evaluated(
    step: Step,
    by: Rewriting | None = None,
    rule: str = "substitution",
    reason: str = SUBSTITUTE,
    conditions: Iterable[Condition] = (),
    labels: tuple[str, ...] = (),
) -> Step:
    """The same quantity with every name written out, and then rewritten `by`."""
    whole = written_out(step)
    return rewritten(step, lambda _: by(whole) if by else whole, rule, reason, conditions=conditions, labels=labels)


def integrated(step: Step, solver: Integrator = integrate, then: Rewriting | None = None) -> Step:
    """The same quantity with every name written out, and the outermost integrals of the step given to `solver`."""
    definitions, found = _definitions(uses_of(step)), {}
    for integral in _outermost_integrals(step.result):
        ((variable, *ends),) = integral.limits
        lower, upper = (substitution.expanded(end, definitions) for end in ends)
        found[integral] = solver(substitution.expanded(integral.function, definitions), variable, lower, upper)
    places = {integral: sympy.Dummy() for integral in found}
    values = {places[integral]: solved.expr for integral, solved in found.items()}
    whole = substitution.expanded(step.result.xreplace(places), definitions | values)
    return rewritten(
        step,
        lambda _: then(whole) if then else whole,
        ", ".join(dict.fromkeys(solved.rule for solved in found.values())) or "substitution",
        " ".join(dict.fromkeys(solved.reason for solved in found.values())) or SUBSTITUTE,
        conditions=dict.fromkeys(condition for solved in found.values() for condition in solved.conditions),
    )


def _outermost_integrals(expr: sympy.Basic) -> Iterator[sympy.Integral]:
    if isinstance(expr, sympy.Integral):
        yield expr
    elif not isinstance(expr, sympy.Sum):
        for part in expr.args:
            yield from _outermost_integrals(part)


def name_of(step: Step) -> sympy.Basic:
    """How later steps refer to it. Without a term in its notation, it is a constant to them."""
    written = step.notation
    return named(written.text, latex=written.latex) if written.term is None else written.term


def uses_of(step: Step) -> tuple[Step, ...]:
    """The steps whose names its result holds."""
    return tuple(each for each in grounds_of(step).uses if isinstance(each, Step))


def premise_of(step: Step) -> Step | None:
    """The step that it rewrites."""
    premise = grounds_of(step).premise
    return premise if isinstance(premise, Step) else None


def written_out(step: Step) -> sympy.Basic:
    """Its result, with no name left in it."""
    definitions = _definitions(_used(step.result, uses_of(step)))
    return substitution.expanded(step.result, definitions) if definitions else step.result


def _definitions(uses: Iterable[Step]) -> dict[sympy.Basic, sympy.Basic]:
    return {name_of(each): written_out(each) for each in uses}


def _used(result: sympy.Basic, uses: Iterable[Step]) -> tuple[Step, ...]:
    distinct = dict.fromkeys(uses)
    names = substitution.nodes(result, AppliedUndef, sympy.Symbol, sympy.MatrixSymbol) if distinct else ()
    present = set(map(substitution.head, names))
    used = tuple(each for each in distinct if substitution.head(name_of(each)) in present)
    assert len({substitution.head(name_of(each)) for each in used}) == len(used), "two results have one name"
    return used


def derivation(last: Step) -> Derivation:
    """`last`, after all the steps that it rests on. One that several need is shown once."""
    ordered: dict[Step, None] = {}

    def visit(step: Step) -> None:
        if step not in ordered:
            for earlier in filter(None, (premise_of(step), *uses_of(step))):
                visit(earlier)
            ordered[step] = None

    visit(last)
    return Derivation((*(step for step in ordered if step != last), last))


def mapped(derived: Derivation, change: Callable[[Step], Step]) -> Derivation:
    """Each step changed, and linked to the changed steps before it. `change` keeps a step's grounds."""
    done: dict[Step, Step] = {}

    def visit(step: Step) -> Step:
        if step not in done:
            premise, grounds = premise_of(step), grounds_of(step)
            linked = Grounds(premise and visit(premise), tuple(map(visit, uses_of(step))), grounds.theorem)
            done[step] = change(dataclasses.replace(step, _grounds=step._grounds and linked))  # noqa: SLF001
        return done[step]

    return Derivation(tuple(map(visit, derived.steps)))


def renamed(derived: Derivation, rename: Callable[[Notation], Notation], reword: Callable[[Step], str]) -> Derivation:
    """The same steps under other names, with their reasons reworded."""
    changed = {step.notation: rename(step.notation) for step in derived.steps}
    names = {old.term: new.term for old, new in changed.items() if old.term != new.term}

    def change(step: Step) -> Step:
        result = substitution.expanded(step.result, names) if uses_of(step) else step.result
        return dataclasses.replace(step, notation=changed[step.notation], result=result, reason=reword(step))

    return mapped(derived, change)
