"""A report on one model: its assumptions, derivations, reference values, checks and figures."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from pathlib import Path

import sympy

from symshock.core.aliases import Given, Scalar, Vector
from symshock.core.errors import AccuracyError, UndefinedError
from symshock.core.parser import canonical_name
from symshock.core.work import tracked
from symshock.files import bands, plots
from symshock.files.decoding import PathLike
from symshock.files.tables import Grid, formulas_at, quantity_named
from symshock.files.typesetting import refuse_taken, write_document
from symshock.formula import Formula, display, points, query_of
from symshock.formula.parameters import default_parameters
from symshock.formula.points import Values
from symshock.formula.specification import Specification
from symshock.formula.values import require_digits
from symshock.laws.described import Described, class_name
from symshock.models.lifetime.family import default_quantities
from symshock.models.model import Model, quantities_of, spec_of
from symshock.records import Check, Derivation, Step, Table, Value
from symshock.render import latex, latex_tables, text
from symshock.render.definitions import DEFINITIONS
from symshock.render.document import Document
from symshock.render.latex_printer import name_latex
from symshock.render.latex_text import escape

_STEM = "report"
_TABLE_ROWS = 8
_EXTRA_DIGITS = 15
_PROMISE = (
    "Every printed digit is right, and the error bounds the distance from the printed value to the true one. An exact "
    "value is a rational number, rounded only for printing. A proved value comes from ball arithmetic, with every "
    "truncation and quadrature error bounded. A cross-checked value is one on which two different algorithms agree."
)
_SIMULATION = (
    "The simulation draws from the definition of the model, and shares no formula with the derivation. It tests the "
    "derived formulas themselves, those above and others of the model. An undecided check is not a pass."
)


def report(
    model: Model,
    folder: PathLike,
    at: Given | None = None,
    /,
    *,
    quantities: Sequence[str] = (),
    digits: int = 30,
    samples: int | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    **named: Scalar | Vector,
) -> list[Path]:
    """Write a LaTeX report on a model: its assumptions, derivations, reference values, checks and figures.

    A file that symshock did not write, or that was edited since, is never overwritten.

    Parameters
    ----------
    model
        The model.
    folder
        Where to write ``report.tex``, its figures and, if TeX is installed, ``report.pdf``.
    at
        One value for each parameter, and any values for the variables of the tables. A parameter that has none gets
        a typical one, which the report names.
    quantities
        The names of the quantities to derive and tabulate. By default, the main ones of the model's kind.
    digits
        The number of significant digits in the tables.
    samples
        The number of simulated histories for each check.
    seed
        The seed of the simulations.
    executor
        A ``concurrent.futures`` executor that shares the work.
    **named
        Further values, such as ``t=[1, 2]``.

    Returns
    -------
    list of pathlib.Path
        The files that were written.

    References
    ----------
    :doc:`/reports` describes the document.

    Examples
    --------
    >>> model = ss.ChaMi(intensity=1, nonfatal=0)
    >>> ss.report(model, "exponential", quantities=["mean"], samples=2000)[0].name
    'report.tex'
    """
    spec_of(model)
    given = [*(at or {}), *named] if at is None or isinstance(at, Mapping) else []
    grid = plots.as_grid(at, named, [canonical_name(name, "at") for name in given])
    names = [quantities] if isinstance(quantities, str) else quantities
    return Report(model, names, grid, digits, executor).write(folder, samples, seed)[0]


class Report:
    """Parameters take one value each, and get a typical one if they have none; variables may take several."""

    def __init__(self, model: Model, names: Sequence[str], at: Grid, digits: int, executor: Executor | None) -> None:
        self._model, self._digits, self._executor = model, require_digits(digits), executor
        self._named = bool(names)
        spec = spec_of(model)
        symbols = set(spec.names)
        self._at = {name: values for name, values in at.items() if name not in symbols}
        self._formulas = [
            formula
            for name in dict.fromkeys(map(quantity_named, names or ("reliability", *default_quantities(spec), "mean")))
            for formula in formulas_at(model, name, self._part(quantities_of(type(model)).get(name, ())))[0]
        ]
        used = [
            name for formula in self._formulas for name in (*formula.variables, *query_of(formula).quantity.arguments)
        ]
        given = points.single({name: values for name, values in at.items() if name not in used}, {}, [*used, *symbols])
        self._chosen = sorted(symbols - given.keys() - model.parameters.keys())
        self.parameters: Values = default_parameters(spec, given)
        self._numeric = spec.with_numbers(self.parameters)

    def write(
        self, folder: PathLike, samples: int | None, seed: int, claims: Sequence[Check] = (), subtitle: str = ""
    ) -> tuple[list[Path], list[Check]]:
        """The files written, and the checks that they report."""
        refuse_taken(folder, _STEM)
        simulated = self._model.check(self.parameters, samples=samples, seed=seed, executor=self._executor)
        document = Document(DEFINITIONS[self._model.kind].title, subtitle)
        self._describe(document)
        self._tabulate(document, self._derive(document))
        document.section("Checks")
        document.paragraph(_SIMULATION)
        document.checks(simulated)
        if claims:
            document.subsection("Claims")
            document.checks(claims)
        self._draw(document, seed)
        return write_document(document, folder, _STEM), [*simulated, *claims]

    def _part(self, names: Sequence[str]) -> Grid:
        return {name: values for name, values in self._at.items() if name in names}

    def _describe(self, document: Document) -> None:
        definition = DEFINITIONS[self._model.kind]
        document.section("The model")
        document.paragraph(definition.assumptions)
        document.raw(latex_tables.listing(_field_entries(spec_of(self._model))))
        if self.parameters:
            values = ", ".join(
                rf"\({name_latex(name)} = {latex_tables.number(value)}\)"
                for name, value in sorted(points.shown(self.parameters).items())
            )
            document.raw(f"The formulas hold for positive parameters. The values, checks and figures use {values}.")
        if self._chosen:
            document.paragraph(f"No value was given for {', '.join(self._chosen)}, so symshock chose one.")
        if definition.source:
            document.raw(escape(f"The model follows {definition.source}"))

    def _derive(self, document: Document) -> list[Formula]:
        """Returns the formulas that have values, which a matrix has not."""
        numeric = list(self._formulas)
        document.section("Derivation")
        shown: set[Step] = set()
        for formula in tracked("deriving", self._formulas):
            document.subsection(_heading(formula))
            try:
                *lead, last = display.worked(query_of(formula)).steps
            except (AccuracyError, UndefinedError) as error:
                document.paragraph(f"There is no formula: {error}.")
                continue
            if isinstance(last.result, sympy.MatrixBase):
                numeric.remove(formula)
            if last in shown:
                document.paragraph("As derived above,")
                document.equation(display.result(query_of(formula)).last)
                continue
            if not shown.isdisjoint(lead):
                document.paragraph("This continues from the steps above.")
            document.derivation(Derivation((*(step for step in lead if step not in shown), last)))
            shown.update(lead, [last])
        return numeric

    def _tabulate(self, document: Document, formulas: Sequence[Formula]) -> None:
        document.section("Reference values")
        document.paragraph(_PROMISE)
        for formula in tracked("tabulating", formulas):
            rows: list[Value] = []
            missing = []
            for point in tracked("evaluating", points.grid(self._table_points(formula), {}, formula.variables)):
                try:
                    rows.append(formula.evaluate(point | self.parameters, digits=self._digits_of(formula)))
                except (AccuracyError, UndefinedError) as error:
                    missing.append(f"{f' at {text.point(points.shown(point))}' if point else ''}: {error}")
            if rows:
                document.table(Table(tuple(rows), formula.quantity, query_of(formula).quantity.notation, {}))
            for reason in missing:
                document.paragraph(f"No value of {query_of(formula).quantity.notation.text} is given{reason}.")

    def _digits_of(self, formula: Formula) -> int:
        """A mean that nobody asked for is not worth minutes of nested quadrature."""
        extra = formula.quantity == "mean" and not self._named
        return min(self._digits, _EXTRA_DIGITS) if extra else self._digits

    def _table_points(self, formula: Formula) -> Grid:
        grid = {each.symbol.name: [each.default(self._numeric)] for each in query_of(formula).quantity.variables}
        if "t" in grid:
            end = plots.typical_end(self._numeric)
            step = plots.round_step(end / _TABLE_ROWS)
            grid["t"] = [step * count for count in range(1, int(end / step) + 1)]
        return {**grid, **self._part(formula.variables)}

    def _draw(self, document: Document, seed: int) -> None:
        document.section("Figures")
        fixed = {name: [value] for name, value in self.parameters.items()}
        curves = [self._model.reliability(), self._model.hazard()]
        curves += [each for each in self._formulas if len(each.variables) == 1]
        for formula in tracked("plotting", list(dict.fromkeys(curves))):
            banded = formula.quantity in bands.BANDED
            subject = plots.PlottedQuantity.of("formula" * banded, formula)
            try:
                plot = plots.plan([subject], fixed, band_seed=seed if banded else None, executor=self._executor)
            except (AccuracyError, UndefinedError) as error:
                document.paragraph(f"{_heading(formula)} is not drawn: {error}.")
                continue
            caption = f"{_heading(formula)}."
            if banded:
                what = "the average over each interval" if formula.quantity in ("hazard", "pdf") else "the whole curve"
                caption += (
                    f" The band, from {bands.HISTORIES:,} simulated lifetimes, covers {what} with 99% confidence."
                )
            document.figure(plot, caption)


def _heading(formula: Formula) -> str:
    words = {"cdf": "distribution function", "pdf": "density"}.get(formula.quantity, formula.quantity)
    arguments = text.point(points.shown(query_of(formula).quantity.arguments))
    return words.replace("_", " ").capitalize() + (f" ({arguments})" if arguments else "")


def _field_entries(spec: Specification) -> Iterator[tuple[str, str]]:
    for name, value in spec.fields.items():
        head = rf"\textit{{{escape(name.replace('_', ' ').capitalize())}}}:"
        if isinstance(value, Mapping):
            for key, each in value.items():
                label = rf"\({name_latex(key)}\)" if name == "random" else f"({escape(str(key))})"
                yield head, _stated(label, each)
        elif name == "components":
            yield from ((rf"\textit{{Component {place}}}:", _typeset(each)) for place, each in enumerate(value, 1))
        elif value is not None:
            notation = DEFINITIONS[spec.kind].notation.get(name)
            yield head, _stated(rf"\({notation}\)", value) if notation else _typeset(value)


def _stated(left: str, value: object) -> str:
    relation = r"\(\sim\)" if isinstance(value, Described) else r"\(=\)"
    return f"{left} {relation} {_typeset(value)}"


def _typeset(value: object) -> str:
    """A field's value as running text."""
    if isinstance(value, Described):
        return f"{class_name(value)}({_typeset(value.fields)})"
    if isinstance(value, Mapping):
        given = ((key, each) for key, each in value.items() if each is not None and each != {})
        return ", ".join(rf"{escape(str(key))} \(=\) {_typeset(each)}" for key, each in given)
    if isinstance(value, list | tuple):
        return f"({', '.join(map(_typeset, value))})"
    return latex.inline(value) if isinstance(value, sympy.Basic) else escape(str(value))
