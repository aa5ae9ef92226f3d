"""What a fit reports."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import TYPE_CHECKING, Literal

from symshock.core.errors import InputError, UndefinedError
from symshock.core.records import Step, Steps

if TYPE_CHECKING:
    import sympy

    from symshock.models.fatal import FatalShock


@dataclass(frozen=True)
class Estimate:
    """One parameter. Only a `regular` one has a standard error.

    On the `boundary` its value is 0 or infinite. If it is `unidentified`, the data leave it open, and it is None.
    """

    value: float | None
    standard_error: float | None
    status: Literal["regular", "boundary", "unidentified"]

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        """The Wald confidence interval, taken on the logarithm since parameters are positive."""
        if not (isinstance(level, float) and 0 < level < 1):
            raise InputError("level", f"must lie strictly between 0 and 1, not {level!r:.40}")
        if self.value is None or self.standard_error is None:
            raise UndefinedError(f"an estimate with the status {self.status!r} has no confidence interval")
        reach = -NormalDist().inv_cdf((1 - level) / 2) * self.standard_error / self.value
        return self.value * math.exp(-reach), self.value * math.exp(reach) if reach < 700 else math.inf


@dataclass(frozen=True)
class Fit:
    """The maximum of the likelihood.

    `tie_patterns` counts the rows by the set of components that failed last. `notes` holds whatever a reader of the
    estimates must know.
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
        """The log-likelihood, then its derivative by each parameter, which the estimates make 0."""
        return Steps(self._equations())

    @property
    def model(self) -> FatalShock:
        """The model, with the estimates as the stored values of its parameters."""
        for name, estimate in self.estimates.items():
            if estimate.status != "regular":
                raise UndefinedError(f"the fit gives no model, since {name} has the status {estimate.status!r}")
        values = {name: estimate.value for name, estimate in self.estimates.items()}
        return type(self._model)(**self._model.fields, parameters={**self._held, **values})

    def __str__(self) -> str:
        from symshock.analysis.fitting.printing import printed

        return printed(self, "text")

    def _repr_markdown_(self) -> str:
        from symshock.analysis.fitting.printing import printed

        return printed(self, "markdown")
