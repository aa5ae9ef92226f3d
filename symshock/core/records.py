"""The records that results are made of."""

from __future__ import annotations

import importlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from types import ModuleType
from typing import Any, Literal, TypeAlias, overload

import mpmath
import sympy

Assurance: TypeAlias = Literal["exact", "proved", "cross-checked"]
Verdict: TypeAlias = Literal["confirmed", "refuted", "undecided"]
Basis: TypeAlias = Literal["identity", "digits", "simulation", "theorem", "search"]

Condition: TypeAlias = "sympy.Basic | str"
"""A SymPy relation, or a plain sentence where no relation can say it."""
AFTER_ZERO = "t > 0"
"""A sentence, since SymPy takes this relation to be true of the positive symbol t."""


def _renderer(name: str) -> ModuleType:
    """Looked up on use, so that this layer does not depend on the renderers."""
    return importlib.import_module(f"symshock.render.{name}")


class Displayed:
    """Gives a record its notebook display."""

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> dict[str, str]:
        bundle: dict[str, str] = _renderer("notebook").bundle(self)
        return bundle


@dataclass(frozen=True)
class Notation:
    """The left side of an equation, as text and as LaTeX. It never holds user text."""

    text: str
    latex: str


@dataclass(frozen=True)
class Step(Displayed):
    """One computed equation, `notation = result`, with the rule that gave it.

    `reason` and `source` are plain text, in which Greek letters are welcome. `labels` names the rows and columns of a
    matrix. `_display` is the same result in index notation, where SymPy cannot say it; newlines separate its lines.
    """

    rule: str
    reason: str
    notation: Notation
    result: sympy.Basic
    conditions: tuple[Condition, ...] = ()
    source: str = ""
    labels: tuple[str, ...] = ()
    _display: Notation | None = field(default=None, repr=False)


class Steps(Displayed, tuple[Step, ...]):
    """A tuple that a notebook shows as a numbered derivation."""


@dataclass(frozen=True)
class Derivation:
    """Steps in order. The result of the last is the answer, written out with no reference to the others."""

    steps: tuple[Step, ...]

    @property
    def expr(self) -> sympy.Basic:
        return self.steps[-1].result

    @property
    def conditions(self) -> tuple[Condition, ...]:
        return tuple(dict.fromkeys(condition for step in self.steps for condition in step.conditions))

    @property
    def closed_form(self) -> bool:
        """True when no integral, inverse transform or infinite sum remains."""
        endless = any(limit[-1].is_infinite for total in self.expr.atoms(sympy.Sum) for limit in total.limits)
        return not endless and not self.expr.has(sympy.Integral, sympy.InverseLaplaceTransform)

    def then(self, *steps: Step) -> Derivation:
        return Derivation((*self.steps, *steps))


@dataclass(frozen=True, repr=False)
class Value(Displayed):
    """A number in which every printed digit is right.

    `text` is the printed value and `error_text` bounds its distance from the truth; `value` and `error` are the same
    as mpmath numbers. `exact` holds the number itself where it is known: always when the assurance is `exact`,
    infinity included, and sometimes otherwise, as log(3)/2 for a change point.
    """

    value: mpmath.mpf
    error: mpmath.mpf
    assurance: Assurance
    method: str
    digits: int
    text: str
    error_text: str
    quantity: str = ""
    at: Mapping[str, str] = field(default_factory=dict)
    exact: sympy.Expr | None = None

    def __float__(self) -> float:
        return float(self.value)

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"Value({self.text} ± {self.error_text}, {self.assurance}, {self.method})"


@dataclass(frozen=True, repr=False)
class Table(Displayed, Sequence[Value]):
    """Values of one quantity, with the fields of the model that they belong to."""

    rows: tuple[Value, ...]
    quantity: str
    _notation: Notation
    model: Mapping[str, Any]

    @overload
    def __getitem__(self, index: int) -> Value: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Value]: ...
    def __getitem__(self, index: int | slice) -> Value | Sequence[Value]:
        return self.rows[index]

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Value]:
        return iter(self.rows)

    def to_csv(self) -> str:
        """The reference table as CSV: each row has the value, its error and method, the model and the version."""
        written: str = _renderer("export").table_csv(self)
        return written

    def to_json(self) -> str:
        """The same as JSON, with numbers as strings."""
        written: str = _renderer("export").table_json(self)
        return written

    def __repr__(self) -> str:
        return f"Table({self.quantity}, {list(self.rows)})"


@dataclass(frozen=True)
class Witness:
    """A point at which a statement fails, with what it claims there and what was found."""

    at: Mapping[str, str]
    claimed: str
    found: str


@dataclass(frozen=True)
class Check(Displayed):
    """A verdict and its evidence. It is true only when confirmed.

    `details` holds the figures of the evidence as text, such as the sample size and the seed.
    """

    label: str
    verdict: Verdict
    evidence: str
    basis: Basis
    witness: Witness | None = None
    details: Mapping[str, str] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return self.verdict == "confirmed"

    def __str__(self) -> str:
        return f"{self.label}: {self.verdict} ({self.evidence})"


class Checks(Displayed, list[Check]):
    """A list that a notebook shows as a table."""


def worst(checks: Iterable[Check]) -> Verdict:
    """The verdict of several checks together. No check at all decides nothing."""
    verdicts = {check.verdict for check in checks}
    if "refuted" in verdicts:
        return "refuted"
    return "confirmed" if verdicts == {"confirmed"} else "undecided"
