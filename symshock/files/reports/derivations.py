"""A report's derivations, in which a step that an earlier section has is cited by its number."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Sequence

import sympy

from symshock.core.errors import AccuracyError, UndefinedError
from symshock.core.record_data import Definition, grounds_of, layout_of
from symshock.core.substitution import head
from symshock.core.work import tracked
from symshock.files.reports.wording import joined
from symshock.formula import Formula, display, points, query_of
from symshock.formula.display.definitions import Definitions, needed
from symshock.records import Derivation, Step
from symshock.render import text
from symshock.render.document import Document
from symshock.symbolic.steps import name_of

_HEADINGS = {
    "cdf": "distribution function",
    "pdf": "density",
    "hazard": "failure rate",
    "mean": "mean lifetime",
    "shock_count_mean": "mean number of shocks",
    "shock_count_variance": "variance of the number of shocks",
    "shock_count_pmf": "distribution of the number of shocks",
    "shock_count_pgf": "generating function of the number of shocks",
    "damage_transform": "transform of the damage",
}


def heading(formula: Formula) -> str:
    arguments = text.point(points.shown(query_of(formula).quantity.arguments))
    words = _HEADINGS.get(formula.quantity, formula.quantity).replace("_", " ").capitalize()
    return words + (f" ({arguments})" if arguments else "")


def write_derivations(document: Document, formulas: Sequence[Formula]) -> list[Formula]:
    """Returns the formulas that have values, which a matrix has not."""
    numeric, printed = list(formulas), _PrintedSteps(document)
    document.section("Derivation")
    for formula in tracked("deriving", formulas):
        document.subsection(heading(formula))
        try:
            worked = display.worked(query_of(formula))
        except (AccuracyError, UndefinedError) as error:
            document.paragraph(f"There is no formula: {error}.")
            continue
        if isinstance(worked.expr, sympy.MatrixBase):
            numeric.remove(formula)
        printed.add(worked)
    return numeric


class _PrintedSteps:
    """The equations of the document so far, with their numbers."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._numbers: dict[tuple[str, sympy.Basic], int] = {}
        self._definitions: dict[sympy.Basic, tuple[sympy.Basic, int]] = {}
        """The latest meaning of each name for a part of a formula, and where it stands."""

    def add(self, worked: Derivation) -> None:
        definitions = dict(each for step in worked.steps for each in layout_of(step).definitions)
        if (known := self._number(worked.last, definitions)) is not None:
            self._document.raw(rf"\({worked.last.notation.latex}\) is given by ({known}).")
            return
        fresh, cited = self._sifted(worked.steps, definitions)
        fresh, borrowed = self._with_definitions(fresh, definitions)
        if numbers := sorted({*cited, *borrowed}):
            self._document.raw(f"This builds on {_ranges(numbers)}.")
        for step, number in zip(fresh, self._document.derivation(Derivation(tuple(fresh))), strict=True):
            self._numbers |= dict.fromkeys(_keys(step, definitions), number)
            self._definitions |= {name: (body, number) for name, body in layout_of(step).definitions}

    def _number(self, step: Step, definitions: Definitions) -> int | None:
        return next((self._numbers[key] for key in _keys(step, definitions) if key in self._numbers), None)

    def _sifted(self, steps: Sequence[Step], definitions: Definitions) -> tuple[list[Step], list[int]]:
        """The new steps, and the numbers of those that they use. What leads up to a known equation goes with it."""
        fresh: list[Step] = []
        known: dict[str, tuple[Step, int]] = {}
        for step in reversed(steps):
            if step.notation.latex in known:
                continue
            if (number := self._number(step, definitions)) is None:
                fresh.append(step)
            else:
                known[step.notation.latex] = step, number
        used = [number for step, number in known.values() if any(_uses(each, step, definitions) for each in fresh)]
        return fresh[::-1], used or [number for _, number in known.values()]

    def _with_definitions(self, steps: Sequence[Step], definitions: Definitions) -> tuple[list[Step], list[int]]:
        """Each step defines the names that it is the first to use, but for those that keep an earlier meaning."""
        kept = {name for name, body in definitions.items() if self._definitions.get(name, (None,))[0] == body}
        kept = {name for name in kept if needed([name], definitions).keys() <= kept}
        laid_out, borrowed, defined = [], [], set(kept)
        for step in steps:
            layout = layout_of(step)
            used = needed([layout.result], definitions)
            borrowed += [self._definitions[name][1] for name in used if name in kept]
            new: tuple[Definition, ...] = tuple(each for each in used.items() if each[0] not in defined)
            defined.update(used)
            laid_out.append(dataclasses.replace(step, _display=dataclasses.replace(layout, definitions=new)))
        return laid_out, borrowed


def _uses(step: Step, earlier: Step, definitions: Definitions) -> bool:
    grounds, shown = grounds_of(step), layout_of(step).result
    if any(each and each.notation == earlier.notation for each in (step, grounds.premise, *grounds.uses)):
        return True
    return any(each.has(head(name_of(earlier))) for each in (shown, *needed([shown], definitions).values()))


def _keys(step: Step, definitions: Definitions) -> list[tuple[str, sympy.Basic]]:
    """What tells an equation, whatever the names that a section gives to its parts."""
    shown = layout_of(step).result
    whole = sympy.Tuple(shown, *(sympy.Tuple(*each) for each in needed([shown], definitions).items()))
    return [(step.notation.latex, step.result), (step.notation.latex, whole)]


def _ranges(numbers: Iterable[int]) -> str:
    runs: list[list[int]] = []
    for number in numbers:
        if runs and runs[-1][-1] == number - 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    parts = ([f"({run[0]})--({run[-1]})"] if len(run) > 2 else [f"({each})" for each in run] for run in runs)
    return joined(each for part in parts for each in part)
