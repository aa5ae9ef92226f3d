"""The `[[claims]]` of a model file."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from symshock.analysis.claims import ReadClaim, read_claim
from symshock.core.aliases import Given, Scalar, Vector
from symshock.core.errors import InputError, suggestion
from symshock.core.parser import canonical_name
from symshock.core.work import tracked
from symshock.files.decoding import PathLike
from symshock.files.model_file import load_with_claims
from symshock.files.tables import quantity_named
from symshock.formula import points
from symshock.formula.points import Values
from symshock.models.model import Model, formula_named, quantities_of, spec_of, variables_of
from symshock.records import Check, Checks
from symshock.render import text

if TYPE_CHECKING:
    from symshock.files.manuscript import Manuscript

_KEYS = ("label", "quantity", "equals", "latex", "equation", "rounds_to", "notation", "at", "where", "of")


def check_claims(path: PathLike, at: Given | None = None, /, **named: Scalar | Vector) -> list[Check]:
    """Decide the ``[[claims]]`` of a model file, each as `check_claim` does.

    Parameters
    ----------
    path
        The model file.
    at
        Values that replace those of the file's ``[parameters]``. With a list, a claim is decided for each value.
    **named
        Further values.

    Returns
    -------
    list of Check
        The verdicts, in the order of the file.

    References
    ----------
    :doc:`/claims` describes how claims are written and decided.

    Examples
    --------
    >>> [check.verdict for check in ss.check_claims("examples/claims.toml")]
    ['confirmed', 'confirmed', 'refuted']
    """
    model, tables = load_with_claims(path)
    require_known_names(model, at, named)
    return decide_claims(read_claims(model, tables, {**(at or {}), **named}))


class ManuscriptChecks(Checks):
    """Verdicts, and in `uncovered` the "file:line" of each labelled equation that no claim covers."""

    uncovered: dict[str, str]


def check_manuscript(
    path: PathLike, manuscript: PathLike, at: Given | None = None, /, **named: Scalar | Vector
) -> ManuscriptChecks:
    r"""Decide the ``[[claims]]`` of a model file, which may name equations of a LaTeX manuscript by their labels.

    Parameters
    ----------
    path
        The model file.
    manuscript
        The main ``.tex`` file. It is read, with the files that it inputs from its folder, and never run.
    at
        Values that replace those of the file's ``[parameters]``. With a list, a claim is decided for each value.
    **named
        Further values.

    Returns
    -------
    list of Check
        The verdicts, in the order of the model file. That on an equation has ``equation``, ``file`` and ``line`` among
        its details. The list's attribute ``uncovered`` maps the label of each other equation to its ``"file:line"``.

    Raises
    ------
    InputError
        If a label is missing or used twice, or a claimed equation cannot be read without a guess.

    References
    ----------
    :doc:`/manuscripts` says what a label names, and which macros are followed.

    Examples
    --------
    >>> checks = ss.check_manuscript("examples/manuscript/model.toml", "examples/manuscript/paper.tex")
    >>> {check.label: check.verdict for check in checks}
    {'eq:survival': 'confirmed', 'eq:rate': 'confirmed', 'eq:density': 'refuted'}
    >>> list(checks.uncovered)
    ['eq:given']
    """
    from symshock.files.manuscript import Manuscript

    model, tables = load_with_claims(path)
    require_known_names(model, at, named)
    paper = Manuscript(manuscript)
    checks = ManuscriptChecks(decide_claims(read_claims(model, tables, {**(at or {}), **named}, paper)))
    checks.uncovered = paper.uncovered(table.get("equation", "") for table in tables)
    return checks


def decide_claims(claims: Sequence[ReadClaim]) -> list[Check]:
    return Checks(claim.check() for claim in tracked("deciding claims", claims))


def unfinished(claim: ReadClaim, cause: str) -> Check:
    from symshock.files.manuscript_claims import EquationClaim

    check = Check(claim.label, "undecided", cause, "digits")
    return claim.cut_short(check) if isinstance(claim, EquationClaim) else check


def read_claims(
    model: Model, tables: Sequence[Mapping[str, Any]], at: Given | None = None, manuscript: Manuscript | None = None
) -> list[ReadClaim]:
    """The claims, or an error for the first that is malformed. With lists in `at`, one for each value that it uses."""
    rows = points.grid(at, {}, [canonical_name(name, "at") for name in at or {}]) if tables else []
    claims: list[ReadClaim] = []
    for number, table in enumerate(tables, 1):
        with _naming(number, table):
            read = [_claim(model, table, row, number, manuscript) for row in rows]
        distinct = {tuple(claim.given.items()): claim for claim in read}
        for claim in distinct.values() if len(distinct) > 1 else ():
            claim.label += f" at {text.point(points.shown(claim.given))}"
        claims += distinct.values()
    return claims


def _claim(
    model: Model, table: Mapping[str, Any], background: Values, number: int, manuscript: Manuscript | None
) -> ReadClaim:
    for key in table:
        if key not in _KEYS:
            raise InputError(key[:60], f"a claim has no such key; {suggestion(key[:60], _KEYS)}")
    if not isinstance(name := table.get("quantity"), str):
        raise InputError("quantity", 'must name what the claim is about, as in quantity = "hazard"')
    if not isinstance(written := table.get("at", {}), dict):
        raise InputError("at", "must be a table, as in at = { t = 1 }")
    at = {canonical_name(key, "at"): value for key, value in written.items()}
    if len(at) < len(written) or ("of" in at and "of" in table):
        raise InputError("at", "a name is given twice")
    at |= {"of": table["of"]} if "of" in table else {}
    name = quantity_named(name)
    expected = quantities_of(type(model)).get(name, ())
    # A moment's order is a variable, which the command line does not fix for a formula.
    spare = {key: background[key] for key in expected if key in background and name != "moment"}
    formula = formula_named(model, name, spare | {key: at.pop(key) for key in expected if key in at})
    parts = {key: table.get(key) for key in ("equals", "rounds_to", "notation", "where")}
    label = table.get("label", table.get("equation", f"claim {number}"))

    def read(latex: object) -> ReadClaim:
        return read_claim(formula, **parts, latex=latex, at=at, label=label, background=background)

    if "equation" not in table:
        return read(table.get("latex"))
    from symshock.files.manuscript_claims import EquationClaim

    return EquationClaim(table, manuscript, read)


def require_known_names(model: Model, at: Given | None, named: Given | None = None) -> None:
    quantities = quantities_of(type(model))
    variables = {each for name, arguments in quantities.items() for each in (*arguments, *variables_of(model, name))}
    points.grid(at, named or {}, sorted(variables | {*spec_of(model).names}))


@contextmanager
def _naming(number: int, table: Mapping[str, Any]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        label = f" ({str(table['label'])[:60]})" if "label" in table else ""
        raise InputError(f"claim {number}{label}, {error.field}", error.cause) from None
