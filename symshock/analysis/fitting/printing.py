"""A fit in each form of output."""

from __future__ import annotations

from typing import Any

from symshock.analysis.fitting.result import Estimate, Fit
from symshock.core.records import Derivation, Step
from symshock.render import export, latex, markdown, text
from symshock.render.latex_printer import name_latex
from symshock.render.latex_text import escape, prose

_HEADING = ("parameter", "estimate", "standard error", "95% interval", "status")
_MOST_PATTERNS = 64


def printed(fit: Fit, form: str, equations: bool = False) -> str:
    steps = fit.equations if equations else ()
    if form == "json":
        return export.to_json(_record(fit, steps))
    if form == "csv":
        rows = [[name, *_figures(each).values()] for name, each in fit.estimates.items()]
        return export.to_csv(
            [["parameter", "value", "standard_error", "status"], *([c or "" for c in r] for r in rows)]
        )
    estimates = [[name, *_cells(each)] for name, each in fit.estimates.items()]
    summary = f"Log-likelihood {fit.log_likelihood:.10g}, from {fit.rows:,} rows."
    if form == "latex":
        return _typeset(fit, estimates, summary, steps)
    grid, sentence = (markdown.grid, markdown.escape) if form == "markdown" else (text.columns, str)
    blocks = [grid([list(_HEADING), *estimates]), sentence(summary), grid(_patterns(fit)), *map(sentence, fit.notes)]
    if steps:
        blocks.append((markdown if form == "markdown" else text).derivation(Derivation(steps), True))
    return "\n\n".join(blocks)


def _typeset(fit: Fit, estimates: list[list[str]], summary: str, steps: tuple[Step, ...]) -> str:
    def numbers(cell: str) -> str:
        return " to ".join(rf"\({latex.number(each)}\)" for each in cell.split(" to ") if each)

    rows = [[rf"\({name_latex(name)}\)", *map(numbers, cells), status] for name, *cells, status in estimates]
    heading, *patterns = ([escape(cell) for cell in row] for row in _patterns(fit))
    blocks = [latex.tabular([*map(escape, _HEADING)], rows), escape(summary), latex.tabular(heading, patterns)]
    return "\n\n".join(
        [*blocks, *map(prose, fit.notes), *([latex.derivation(Derivation(steps), True)] if steps else [])]
    )


def _cells(estimate: Estimate) -> list[str]:
    if estimate.standard_error is None:
        return ["" if estimate.value is None else f"{estimate.value:g}", "", "", estimate.status]
    interval = " to ".join(f"{end:.4g}" for end in estimate.interval())
    return [f"{estimate.value:.8g}", f"{estimate.standard_error:.3g}", interval, estimate.status]


def _patterns(fit: Fit) -> list[list[str]]:
    counts = list(fit.tie_patterns.items())
    rows = [[f"{{{', '.join(map(str, subset))}}}", str(count)] for subset, count in counts[:_MOST_PATTERNS]]
    if rest := counts[_MOST_PATTERNS:]:
        rows.append([f"{len(rest):,} other sets", str(sum(count for _, count in rest))])
    return [["failed last", "rows"], *rows]


def _figures(estimate: Estimate) -> dict[str, str | None]:
    return {
        "value": None if estimate.value is None else f"{estimate.value:.12g}",
        "standard_error": None if estimate.standard_error is None else f"{estimate.standard_error:.9g}",
        "status": estimate.status,
    }


def _record(fit: Fit, steps: tuple[Step, ...]) -> dict[str, Any]:
    record = {
        "estimates": {name: _figures(each) for name, each in fit.estimates.items()},
        "log_likelihood": f"{fit.log_likelihood:.12g}",
        "rows": str(fit.rows),
        "tie_patterns": {",".join(map(str, subset)): str(count) for subset, count in fit.tie_patterns.items()},
        "notes": list(fit.notes),
    }
    formulas = [export.formula_record(step.rule, Derivation((step,))) for step in steps]
    return record | ({"formulas": formulas} if steps else {})
