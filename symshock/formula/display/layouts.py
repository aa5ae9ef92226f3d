"""A derivation as it is displayed: its result alone, or step by step."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Sequence

import sympy
from sympy.core.function import AppliedUndef

from symshock.core.branches import BRANCHING
from symshock.core.errors import embellished
from symshock.core.record_data import Definition, Presentation, grounds_of
from symshock.core.substitution import head, nodes
from symshock.core.symbols import named, t
from symshock.formula.display.definitions import Definitions, names_in, needed, rebuilt
from symshock.formula.display.length import MOST_DEFINITIONS, TOO_LONG, is_long, length
from symshock.formula.display.letters import Letters
from symshock.formula.display.naming import Naming
from symshock.formula.display.premises import forms_in_names, is_summed_up, lineage, wants_names, with_definitions
from symshock.formula.query import Query
from symshock.laws.described import leaves
from symshock.records import ALIVE, Condition, Derivation, Notation, Step
from symshock.render import latex, text
from symshock.symbolic import steps

_DEFINITION_COST = 8
_FAR_LONGER = 3
# A derivation's own names say what a part means, which is worth some length.
_PREFERENCE = 0.5


def result(query: Query) -> Derivation:
    """The last step alone, with all the conditions, laid out with every definition that it needs."""
    if (key := (result, query.quantity.name, *query.quantity.arguments.items())) not in query.spec.memo:
        derived = query.derivation
        ranges = (_while_alive(derived) if each == ALIVE else each for each in derived.conditions)
        conditions = tuple(dict.fromkeys(each for each in ranges if each is not sympy.true))
        whole = Presentation(derived.expr, decimals=query.spec.decimals)
        layout = whole if derived.expr.is_Matrix else embellished(lambda: _standing_alone(query), plain=whole)
        last = dataclasses.replace(derived.last, conditions=conditions, _display=layout)
        query.spec.memo[key] = Derivation((last,))
    known: Derivation = query.spec.memo[key]
    return known


def _while_alive(derived: Derivation) -> Condition:
    """t < 2 for "R(t) > 0", if R is 0 from 2 on and positive before."""
    survival = next((step.result for step in reversed(derived.steps) if step.notation.text == "R(t)"), None)
    if survival is not None and survival.is_positive:
        return sympy.true
    if not isinstance(survival, sympy.Piecewise) or survival.args[-1] != (0, True):
        return ALIVE
    ends = []
    for value, when in survival.args[:-1]:
        is_bound = isinstance(when, sympy.Lt | sympy.Le | sympy.Gt | sympy.Ge) and when.lts == t and not when.gts.has(t)
        # A smooth formula that does not rise can vanish only at the end of its range.
        if not is_bound or value == 0 or value.has(*BRANCHING):
            return ALIVE
        ends.append(when.gts)
    return t < sympy.Max(*ends)


def _standing_alone(query: Query) -> Presentation:
    last = query.derivation.last
    forms: list[tuple[sympy.Basic, Definitions]] = [(last.result, {})]
    if wants_names(last):
        forms += [found for each in forms_in_names(last) if (found := with_definitions(each))]
    totals = [sum(map(length, (form, *definitions.values()))) for form, definitions in forms]
    if len(forms) > 1 and (is_summed_up(last) or totals[0] > _FAR_LONGER * min(totals)):
        del forms[0]
    layouts = []
    for form, definitions in forms:
        letters = _letters(query, [form, *definitions, *definitions.values()])
        (shown,), known = _shortened(query, letters, [(steps.name_of(last), form)], definitions)
        layouts.append(Presentation(shown, tuple(needed([shown], known).items()), query.spec.decimals))
    costs = [_cost(each) * (_PREFERENCE if own else 1) for each, (_, own) in zip(layouts, forms, strict=True)]
    return layouts[costs.index(min(costs))]


def _cost(layout: Presentation) -> float:
    lengths = [length(layout.result), *(length(body) for _, body in layout.definitions)]
    excess = sum(max(0, each - TOO_LONG) for each in lengths) + 20 * max(0, len(layout.definitions) - MOST_DEFINITIONS)
    return sum(lengths) + _DEFINITION_COST * len(layout.definitions) + 10 * excess


def _letters(query: Query, formulas: Sequence[sympy.Basic]) -> Letters:
    fields = (each for each in leaves(query.spec.fields) if isinstance(each, sympy.Basic))
    model = [*query.spec.symbols, *(each for field in fields for each in nodes(field, AppliedUndef))]
    return Letters(formulas, model, steps.name_of(query.derivation.last))


def _shortened(
    query: Query, letters: Letters, equations: Sequence[Definition], definitions: Definitions
) -> tuple[list[sympy.Basic], Definitions]:
    """The right sides, and the definitions, with names for the parts of what is long and with their final letters."""
    plain = {letters.plain(name): letters.plain(body) for name, body in definitions.items()}
    naming = Naming([letters.plain(right) for _, right in equations], plain, query.spec.symbols)
    naming.shorten()
    in_order = needed(naming.results, naming.definitions)
    roles = {name: naming.roles[name] for name in in_order if name in naming.roles}
    sides = [*zip((letters.plain(left) for left, _ in equations), naming.results, strict=True), *in_order.items()]
    chosen = letters.chosen(roles, {name: left for left, right in reversed(sides) for name in names_in(right, roles)})

    def change(node: sympy.Basic) -> sympy.Basic | None:
        return named(chosen[node.func], *(rebuilt(each, change) for each in node.args)) if node.func in chosen else None

    lettered = {rebuilt(name, change): rebuilt(body, change) for name, body in in_order.items()}
    return [rebuilt(each, change) for each in naming.results], lettered


def worked(query: Query) -> Derivation:
    """The steps, of which none is very long. Each defines the names that no step before it does."""
    return embellished(lambda: _laid_out(query), plain=query.derivation)


def _laid_out(query: Query) -> Derivation:
    shown = _worth_showing(query.derivation)
    letters = _letters(query, [each for step in shown for each in (steps.name_of(step), step.result)])
    flexible = [step for step in shown if not step.result.is_Matrix]
    results, definitions = _shortened(query, letters, [(steps.name_of(step), step.result) for step in flexible], {})
    forms, defined, laid_out = dict(zip(flexible, results, strict=True)), set[object](), []
    for step in shown:
        form = forms[step] if step in forms else letters.plain(step.result)
        new = tuple(each for each in needed([form], definitions).items() if head(each[0]) not in defined)
        defined.update(head(name) for name, _ in new)
        layout = Presentation(form, new, query.spec.decimals)
        laid_out.append(dataclasses.replace(_relettered(step, letters), _display=layout))
    # Whether it is in closed form is read off the last result, which must so be the whole one.
    return Derivation((*laid_out[:-1], dataclasses.replace(laid_out[-1], result=query.derivation.expr)))


def _relettered(step: Step, letters: Letters) -> Step:
    step = dataclasses.replace(step, reason=letters.in_prose(step.reason))
    if not letters.renames(name := steps.name_of(step)):
        return step
    name = letters.plain(name)
    return dataclasses.replace(step, notation=Notation(text.expression(name), latex.expression(name), name))


def _worth_showing(derived: Derivation) -> list[Step]:
    """Without the long steps that only write out names, or that the next step rewrites at once."""
    shown = {step: step for step in derived.steps}
    for step in reversed(derived.steps):
        if step not in shown or step.result.is_Matrix or not wants_names(step):
            continue
        form = next(forms_in_names(step), step)
        if form != step and form in shown:
            _drop(shown, step, form)
        elif is_long(step.result) and (premise := steps.premise_of(step)) in shown and _is_passing(premise):
            earlier, own = shown.pop(premise), shown[step]
            reason, conditions = f"{earlier.reason} {own.reason}", (*earlier.conditions, *own.conditions)
            shown[step] = dataclasses.replace(own, reason=reason, conditions=conditions)
    return list(shown.values())


def _is_passing(step: Step) -> bool:
    rewrites = steps.premise_of(step) is not None and not grounds_of(step).theorem
    return rewrites and is_long(step.result) and not steps.uses_of(step) and not step.result.is_Matrix


def _drop(shown: dict[Step, Step], step: Step, form: Step) -> None:
    """Leave out the steps after `form`, up to `step`. It takes over their conditions."""
    conditions = list(shown[form].conditions)
    for later in itertools.takewhile(form.__ne__, lineage(step)):
        conditions += shown.pop(later, later).conditions
    shown[form] = dataclasses.replace(shown[form], conditions=tuple(dict.fromkeys(conditions)))
