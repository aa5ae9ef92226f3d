"""Go back from a written-out result to the forms that it had in the names of its derivation."""

from __future__ import annotations

from collections.abc import Iterator

import sympy

from symshock.core.record_data import indexed_form
from symshock.core.substitution import expanded, head, nodes
from symshock.formula.display.definitions import Definitions, names_in, needed
from symshock.formula.display.length import LONG, is_long, length
from symshock.records import Step
from symshock.render.printing import OPERATORS
from symshock.symbolic import simplest, steps

_TRIVIAL = 9
_UNSOLVED = (*OPERATORS, sympy.Derivative, sympy.Limit, sympy.MatrixExpr, sympy.MatrixBase)


def forms_in_names(step: Step) -> Iterator[Step]:
    """The step and its premises, from the latest back, that have names and are no less solved than it."""
    whole = steps.written_out(step) if steps.uses_of(step) else step.result
    return (each for each in lineage(step) if _uses(each) and not indexed_form(each) and _as_solved(each, whole))


def lineage(step: Step) -> Iterator[Step]:
    """The step, its premise, and so on."""
    yield step
    if (premise := steps.premise_of(step)) is not None:
        yield from lineage(premise)


def _uses(step: Step) -> list[Step]:
    return [each for each in steps.uses_of(step) if names_in(step.result, [steps.name_of(each)])]


def _as_solved(step: Step, result: sympy.Basic) -> bool:
    own, kept = nodes(step.result, *_UNSOLVED), nodes(result, *_UNSOLVED)
    return _unsolved(step) <= set(map(_kind, kept)) and len(own) <= len(kept) and not step.result.is_Matrix


def _unsolved(step: Step) -> set[type]:
    return set(map(_kind, nodes(step.result, *_UNSOLVED))).union(*map(_unsolved, _uses(step)))


def _kind(node: sympy.Basic) -> type:
    return next(kind for kind in _UNSOLVED if isinstance(node, kind))


def with_definitions(step: Step) -> tuple[sympy.Basic, Definitions] | None:
    """Its result and what its names stand for, of which the trivial ones are put in. None if two share a name."""
    definitions: Definitions = {}
    defining: dict[object, Step] = {}

    def form(shown: Step) -> sympy.Basic:
        trivial: Definitions = {}
        for used in _uses(shown):
            name = steps.name_of(used)
            if defining.setdefault(head(name), used) != used:
                raise LookupError
            if name not in definitions:
                long = is_long(used.result) and not _uses(used)
                definitions[name] = form(next(forms_in_names(used), used) if long else used)
            if length(definitions[name]) <= _TRIVIAL or _is_slight(shown.result, name, definitions[name]):
                trivial[name] = definitions[name]
        return simplest(expanded(shown.result, trivial) if trivial else shown.result)

    try:
        result = form(step)
    except LookupError:
        return None
    return result, needed([result], definitions)


def _is_slight(host: sympy.Basic, name: sympy.Basic, body: sympy.Basic) -> bool:
    """Whether the host is little more than the name, as in R(t) = φ(t)."""
    return head(host) == head(name) and length(body) <= 4 * LONG
