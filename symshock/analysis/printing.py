"""Findings in each form of output."""

from __future__ import annotations

from typing import Any

from symshock.analysis.findings import Ageing, Comparison, Finding, table_rows
from symshock.render import export, latex_tables, markdown, text
from symshock.render.latex_text import escape, prose


def printed(found: Ageing | Comparison, form: str, about: dict[str, Any]) -> str:
    """`about` holds the models and the values of their parameters, which JSON names too."""
    if form == "json":
        return export.to_json({name: _record(each) for name, each in vars(found).items()} | about)
    if form == "latex":
        return latex_tables.listing(map(_item, found))
    to_table = export.to_csv if form == "csv" else markdown.grid
    return str(found) if form == "text" else to_table(table_rows(found))


def _item(finding: Finding) -> tuple[str, str]:
    grounds = prose(text.grounds(finding.evidence, finding.witness))
    return rf"\textbf{{{escape(finding.question)}}}:", f"{escape(finding.answer)}, by {finding.basis}: {grounds}."


def _record(finding: Finding) -> dict[str, Any]:
    return {
        "answer": finding.answer,
        "basis": finding.basis,
        "evidence": finding.evidence,
        "values": [export.value_record(value) for value in finding.values],
        "witness": finding.witness,
    }
