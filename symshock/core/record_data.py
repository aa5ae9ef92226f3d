"""The fields of the records, which is all that the renderers need.

The records that users hold extend these with a display, for which they import the renderers.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

import mpmath
import sympy

from symshock.core.decimals import FRACTIONS, Decimals

Assurance: TypeAlias = Literal["exact", "proved", "cross-checked"]
"""How the error bound of a value is known."""
Verdict: TypeAlias = Literal["confirmed", "refuted", "undecided"]
"""The outcome of a check."""
Basis: TypeAlias = Literal["identity", "digits", "simulation", "theorem", "search"]
"""What a verdict rests on."""

Condition: TypeAlias = "sympy.Basic | str"
"""A SymPy relation, or a plain sentence where no relation can say it."""


@dataclass(frozen=True)
class Notation:
    """The left side of an equation, as text and as LaTeX. It never holds user text."""

    text: str
    latex: str
    term: sympy.Basic | None = field(default=None, compare=False, repr=False)
    """What stands for it in later steps: a `named` function of every variable that it has, or a matrix symbol."""


@dataclass(frozen=True)
class Grounds:
    """How a step was computed: by rewriting its `premise`, by a `theorem`, or, with neither, from the model."""

    premise: StepData | None = None
    uses: tuple[StepData, ...] = ()
    """The steps whose names its result holds."""
    theorem: str = ""


Definition: TypeAlias = tuple[sympy.Basic, sympy.Basic]
"""A name, such as a(t), and what it stands for."""


@dataclass(frozen=True)
class Presentation:
    """A step's result as it is displayed. Each of the definitions may use the names of those after it."""

    result: sympy.Basic
    definitions: tuple[Definition, ...] = ()
    decimals: Decimals = FRACTIONS

    @property
    def parts(self) -> tuple[sympy.Basic, ...]:
        return self.result, *(side for definition in self.definitions for side in definition)


@dataclass(frozen=True)
class StepData:
    rule: str
    reason: str
    notation: Notation
    result: sympy.Basic
    conditions: tuple[Condition, ...] = ()
    source: str = ""
    labels: tuple[str, ...] = ()
    _display: Presentation | None = field(default=None, repr=False)
    hypotheses: tuple[str, ...] = ()
    _grounds: Grounds | None = field(default=None, compare=False, repr=False)


def layout_of(step: StepData) -> Presentation:
    return step._display or Presentation(step.result)  # noqa: SLF001


def source_of(step: StepData) -> str:
    """That of the theorem which it applies, or which it works out."""
    premise = grounds_of(step).premise
    return step.source or (source_of(premise) if premise else "")


def grounds_of(step: StepData) -> Grounds:
    return step._grounds or Grounds()  # noqa: SLF001


@dataclass(frozen=True)
class DerivationData:
    steps: tuple[StepData, ...]

    @property
    def expr(self) -> sympy.Basic:
        return self.steps[-1].result

    @property
    def conditions(self) -> tuple[Condition, ...]:
        return tuple(dict.fromkeys(condition for step in self.steps for condition in step.conditions))

    @property
    def closed_form(self) -> bool:
        """True when no integral, inverse transform or infinite sum remains."""
        infinite = any(limit[-1].is_infinite for total in self.expr.atoms(sympy.Sum) for limit in total.limits)
        return not infinite and not self.expr.has(sympy.Integral, sympy.InverseLaplaceTransform)


@dataclass(frozen=True, repr=False)
class ValueData:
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


@dataclass(frozen=True, repr=False)
class TableData:
    rows: tuple[ValueData, ...]
    quantity: str
    _notation: Notation
    model: Mapping[str, Any]


def column_notation(table: TableData) -> Notation:
    """The heading of the column of values."""
    return table._notation  # noqa: SLF001


@dataclass(frozen=True)
class Witness:
    """A point at which a statement fails, with what it claims there and what was found.

    Parameters
    ----------
    at : mapping of str to str
        The value of each variable and parameter at that point.
    claimed : str
        What the statement gives there.
    found : str
        What was computed or simulated there.

    References
    ----------
    The manual's page :doc:`/promises` says what a refutation establishes.

    Examples
    --------
    >>> hazard = ss.ChaMi(intensity=2, hazard_jump=1).hazard()
    >>> witness = ss.check_claim(hazard, at={"t": 1}, rounds_to="1.27").witness
    >>> witness.at["t"], witness.claimed, witness.found
    ('1', '1.27', '1.264...')
    """

    at: Mapping[str, str]
    claimed: str
    found: str


@dataclass(frozen=True)
class Compared:
    """What a check compared, in the parts that a table needs. Its label and evidence say the same in words."""

    left: Notation | None
    at: Mapping[str, str]
    simulation: str = ""
    """The simulation's name, if the quantity has several."""
    measures: str = ""
    """What was simulated, if that is not the quantity itself."""
    claimed: tuple[sympy.Basic | str, ...] | None = None
    """The members of a claimed equation, or a decimal as it was printed. None for a simulation."""
    where: sympy.Basic = sympy.true
    decimals: Decimals = FRACTIONS


@dataclass(frozen=True)
class CheckData:
    label: str
    verdict: Verdict
    evidence: str
    basis: Basis
    witness: Witness | None = None
    details: Mapping[str, str] = field(default_factory=dict)
    _comparison: Compared | None = field(default=None, compare=False, repr=False)


def comparison_of(check: CheckData) -> Compared | None:
    return check._comparison  # noqa: SLF001
