"""Results as JSON and CSV. Numbers are strings, so that no reader rounds them."""

from __future__ import annotations

import csv
import io
import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import fields
from typing import Any

from symshock.core.record_data import CheckData, DerivationData, StepData, TableData, ValueData, layout_of
from symshock.core.version import VERSION
from symshock.render import text

_NUMBER = re.compile(r"[-+]?[0-9]*\.?[0-9]+([eE][-+]?[0-9]+)?")


def to_json(record: dict[str, Any]) -> str:
    return json.dumps(record | {"version": VERSION}, indent=2, default=_public_fields) + "\n"


def _public_fields(record: Any) -> dict[str, Any]:
    return {each.name: getattr(record, each.name) for each in fields(record) if not each.name.startswith("_")}


def to_csv(rows: Iterable[Sequence[str]]) -> str:
    written = io.StringIO()
    csv.writer(written, lineterminator="\n").writerows([_spreadsheet_safe(cell) for cell in row] for row in rows)
    return written.getvalue()


def _spreadsheet_safe(cell: str) -> str:
    """A leading apostrophe stops a spreadsheet from taking text as a formula."""
    cell = cell.replace("\r", "\n")
    risky = cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\n"))
    return f"'{cell}" if risky and not _NUMBER.fullmatch(cell) else cell


def value_record(value: ValueData) -> dict[str, Any]:
    record = {
        "at": dict(value.at),
        "value": value.text,
        "error": value.error_text,
        "assurance": value.assurance,
        "method": value.method,
        "digits": str(value.digits),
    }
    return record if value.exact is None else record | {"exact": text.expression(value.exact)}


def table_json(table: TableData) -> str:
    results = [value_record(row) for row in table.rows]
    return to_json({"quantity": table.quantity, "results": results, "model": dict(table.model)})


def table_csv(table: TableData) -> str:
    """One row for each value. Each row names the model and the version, so that it stands on its own."""
    heading, *rows = text.table_cells(table.rows, table.quantity)
    own = ["value", "error", "assurance", "method", "digits", "quantity", "model", "version"]
    names = [f"at_{name}" if name in own else name for name in heading[:-4]]
    source = [table.quantity, json.dumps(dict(table.model)), VERSION]
    rows = [[*row, str(value.digits), *source] for row, value in zip(rows, table.rows, strict=True)]
    return to_csv([names + own, *rows])


def checks_json(checks: Iterable[CheckData]) -> str:
    return to_json({"checks": list(checks)})


def checks_csv(checks: Iterable[CheckData]) -> str:
    rows = [[c.label, c.verdict, c.evidence, c.basis, text.witness(c.witness) if c.witness else ""] for c in checks]
    return to_csv([["label", "verdict", "evidence", "basis", "witness"], *rows])


def formula_record(quantity: str, result: DerivationData, worked: DerivationData | None = None) -> dict[str, Any]:
    """`result` is laid out to stand alone, and `worked`, if it differs, to be shown step by step."""
    from symshock.render import latex

    last = result.steps[-1]
    decimals = layout_of(last).decimals
    equations = zip(text.equations(last), latex.equations(last), strict=True)
    return {
        "quantity": quantity,
        "notation": last.notation.text,
        "text": text.expression(result.expr, decimals),
        "latex": latex.equation(last),
        "equations": [{"text": plain, "latex": typeset} for plain, typeset in equations],
        "srepr": text.srepr(result.expr),
        "closed_form": result.closed_form,
        "conditions": [text.condition(holds, decimals) for holds in result.conditions],
        "steps": [_step_record(step, latex.equation(step)) for step in (worked or result).steps],
    }


def _step_record(step: StepData, typeset: str) -> dict[str, Any]:
    return {
        "rule": step.rule,
        "reason": step.reason,
        "text": text.equation(step),
        "latex": typeset,
        "conditions": [text.condition(holds, layout_of(step).decimals) for holds in step.conditions],
        "hypotheses": list(step.hypotheses),
        "source": step.source,
        "labels": list(step.labels),
    }
