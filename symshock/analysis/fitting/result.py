"""What a fit reports, in each form of output."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import Any, Literal

import sympy

from symshock.core.errors import InputError, UndefinedError
from symshock.models.fatal.model import FatalShock
from symshock.models.model import spec_of
from symshock.records import Derivation, Step, Steps
from symshock.render import export, latex, latex_tables, markdown, text
from symshock.render.latex_printer import name_latex
from symshock.render.latex_text import escape, prose

_HEADING = ("parameter", "estimate", "standard error", "95% interval", "status")
_MOST_PATTERNS = 64


@dataclass(frozen=True)
class Estimate:
    r"""The maximum likelihood estimate of one parameter, from `fit`.

    Its standard error comes from the observed information :math:`I = -\nabla^2 \ln L(\hat\theta)`:

    .. math:: \operatorname{se}(\hat\theta_k) = \sqrt{(I^{-1})_{kk}}

    Parameters
    ----------
    value : float or None
        The estimate. It is 0 or ``inf`` on the boundary, and None if it is unidentified.
    standard_error : float or None
        Its standard error, which only a regular estimate has.
    status : {"regular", "boundary", "unidentified"}
        Whether the maximum is an interior one, is reached only in a limit, or leaves the parameter open.

    References
    ----------
    :doc:`/fitting` says what an estimate means.

    Examples
    --------
    >>> model = ss.FatalShock.marshall_olkin(common_rate="c", rates=["a", "a"])
    >>> estimate = ss.fit(model, [[1, 1], [1, 2], [2, 1]]).estimates["c"]
    >>> round(estimate.value, 3), estimate.status
    (0.411, 'regular')
    """

    value: float | None
    standard_error: float | None
    status: Literal["regular", "boundary", "unidentified"]

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        r"""The Wald confidence interval, taken on the logarithm since parameters are positive.

        .. math:: \hat\theta \exp\left(\pm z_{(1 + \text{level})/2}\, \operatorname{se}(\hat\theta)/\hat\theta\right)

        Here :math:`z_p` is the standard normal quantile. The interval needs a large sample.

        Parameters
        ----------
        level
            The confidence level, strictly between 0 and 1.

        Returns
        -------
        tuple of float
            The lower and the upper end.

        Raises
        ------
        UndefinedError
            If the estimate is not regular.

        References
        ----------
        :doc:`/fitting` says what an estimate means.

        Examples
        --------
        >>> [round(end, 3) for end in ss.Estimate(2.0, 0.1, "regular").interval()]
        [1.813, 2.206]
        """
        if not (isinstance(level, float) and 0 < level < 1):
            raise InputError("level", f"must lie strictly between 0 and 1, not {level!r:.40}")
        if self.value is None or self.standard_error is None:
            raise UndefinedError(f"an estimate with the status {self.status!r} has no confidence interval")
        reach = -NormalDist().inv_cdf((1 - level) / 2) * self.standard_error / self.value
        return self.value * math.exp(-reach), self.value * math.exp(reach) if reach < 700 else math.inf


@dataclass(frozen=True)
class Fit:
    r"""The maximum of a fatal shock model's likelihood, as `fit` returns it.

    With the joint density r and the observed rows :math:`y^{(1)}, \dots, y^{(m)}`, the estimates maximise

    .. math:: \ln L(\theta) = \sum_{k = 1}^m \ln r\left(y^{(k)}; \theta\right).

    Printing a fit gives a table of them.

    Parameters
    ----------
    estimates : mapping of str to Estimate
        The estimate of each parameter that was not held.
    log_likelihood : float
        The greatest value of :math:`\ln L`.
    rows : int
        The number m of systems observed.
    tie_patterns : mapping of tuple of int to int
        For each set of components, the number of rows in which exactly these failed last.
    notes : tuple of str
        Whatever a reader of the estimates must know.

    References
    ----------
    The fatal-shock paper, eq. (4.4), for r. See :doc:`/fitting`.

    Examples
    --------
    >>> model = ss.FatalShock.marshall_olkin(common_rate="c", rates=["a", "a"])
    >>> fitted = ss.fit(model, [[1, 1], [1, 2], [2, 1]])
    >>> fitted.rows, fitted.tie_patterns
    (3, {(1,): 1, (2,): 1, (1, 2): 1})
    """

    estimates: Mapping[str, Estimate]
    log_likelihood: float
    rows: int
    tie_patterns: Mapping[tuple[int, ...], int]
    notes: tuple[str, ...]
    _model: FatalShock = field(repr=False, compare=False)
    _held: Mapping[str, sympy.Expr] = field(repr=False, compare=False)
    _equations: Callable[[], tuple[Step, ...]] = field(repr=False, compare=False)

    @property
    def equations(self) -> tuple[Step, ...]:
        r"""The log-likelihood :math:`\ln L`, then each score :math:`\partial \ln L/\partial \theta_k`, as formulas.

        They hold sums over the data, which the first step's reason explains. A regular estimate makes its score 0.

        Examples
        --------
        >>> model = ss.FatalShock.marshall_olkin(common_rate="c", rates=["a", "a"])
        >>> [step.rule for step in ss.fit(model, [[1, 1], [1, 2], [2, 1]]).equations]
        ['likelihood', 'score', 'score']
        """
        return Steps(self._equations())

    @property
    def model(self) -> FatalShock:
        """The model, with the estimates and the held values as the stored values of its parameters.

        Raises
        ------
        UndefinedError
            If an estimate is not regular.

        Examples
        --------
        >>> model = ss.FatalShock.marshall_olkin(common_rate="c", rates=["a", "a"])
        >>> print(ss.fit(model, [[1, 1], [1, 2], [2, 1]]).model.mean().evaluate(digits=3))
        1.70
        """
        for name, estimate in self.estimates.items():
            if estimate.status != "regular":
                raise UndefinedError(f"the fit gives no model, since {name} has the status {estimate.status!r}")
        values = {name: estimate.value for name, estimate in self.estimates.items()}
        return type(self._model)(**spec_of(self._model).fields, parameters={**self._held, **values})

    def __str__(self) -> str:
        return printed(self, "text")

    def _repr_markdown_(self) -> str:
        return printed(self, "markdown")


def printed(fit: Fit, form: str, equations: bool = False) -> str:
    steps = fit.equations if equations else ()
    if form == "json":
        return export.to_json(_record(fit, steps))
    if form == "csv":
        rows = [[name, *(cell or "" for cell in _figures(each).values())] for name, each in fit.estimates.items()]
        return export.to_csv([["parameter", "value", "standard_error", "status"], *rows])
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
        return " to ".join(rf"\({latex_tables.number(each)}\)" for each in cell.split(" to ") if each)

    rows = [[rf"\({name_latex(name)}\)", *map(numbers, cells), status] for name, *cells, status in estimates]
    heading, *patterns = ([escape(cell) for cell in row] for row in _patterns(fit))
    blocks = [
        latex_tables.tabular([*map(escape, _HEADING)], rows),
        escape(summary),
        latex_tables.tabular(heading, patterns),
    ]
    equations = [latex.derivation(Derivation(steps), True)] if steps else []
    return "\n\n".join([*blocks, *map(prose, fit.notes), *equations])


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
