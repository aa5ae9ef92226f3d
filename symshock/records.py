"""The records that results are made of. The renderers are imported late, since most records are never displayed."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import overload

from symshock.core.record_data import (
    Assurance as Assurance,
    Basis as Basis,
    CheckData,
    Condition as Condition,
    DerivationData,
    Notation as Notation,
    StepData,
    TableData,
    ValueData,
    Verdict as Verdict,
    Witness as Witness,
)

ALIVE = "R(t) > 0"
AFTER_ZERO = "t > 0"
"""A sentence, since SymPy takes this relation to be true of the positive symbol t."""


class Displayed:
    """Gives a record its notebook display."""

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> dict[str, str]:
        from symshock.render import notebook

        return notebook.bundle(self)


@dataclass(frozen=True)
class Step(Displayed, StepData):
    """One equation of a derivation, ``notation = result``, with the rule that gave it.

    Steps come from :attr:`Formula.steps` and :attr:`Fit.equations`.

    Parameters
    ----------
    rule : str
        The short name of the theorem or the rule of integration.
    reason : str
        A sentence, in plain text, that says why the equation holds.
    notation : Notation
        The left side, with the attributes ``text`` and ``latex``.
    result : sympy.Basic
        The right side: an expression or a matrix.
    conditions : tuple, default ()
        Where the equation holds, as SymPy relations, or as sentences where no relation can say it.
    source : str, default ""
        The paper, with the number of the equation or theorem that the step applies or works out.
    labels : tuple of str, default ()
        The names of a matrix's rows and columns.
    hypotheses : tuple of str, default ()
        What the theorem assumes, if the step applies one.

    References
    ----------
    The manual's page :doc:`/reports` shows how steps are typeset.

    Examples
    --------
    >>> step = ss.ChaMi(intensity="lambda", hazard_jump="mu").hazard().steps[-1]
    >>> step.notation.text, step.result
    ('r(t)', lambda*(1 - exp(-mu*t)))
    """


@dataclass(frozen=True)
class DisplayedEquation:
    """One of `Formula.equations`. Each form has both sides, and `latex` is a fragment for math mode."""

    text: str
    latex: str

    def __str__(self) -> str:
        return self.text

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {self.latex}$"


class Steps(Displayed, tuple[Step, ...]):
    """A tuple that a notebook shows as a numbered derivation."""


@dataclass(frozen=True)
class Derivation(DerivationData):
    """Steps in order. The result of the last is the answer, written out with no reference to the others."""

    steps: tuple[Step, ...]

    @property
    def last(self) -> Step:
        return self.steps[-1]


@dataclass(frozen=True, repr=False)
class Value(Displayed, ValueData):
    r"""A number in which every printed digit is right.

    For the true value :math:`x`, the printed number :math:`\hat x` and the printed error :math:`\varepsilon`,

    .. math:: |\hat x - x| \le \varepsilon.

    Values come from :meth:`Formula.evaluate`. ``str(value)`` is ``text``, and ``float(value)`` is a Python float.

    Parameters
    ----------
    value : mpmath.mpf
        The number, with all its digits.
    error : mpmath.mpf
        A bound on its distance from the true value.
    assurance : {"exact", "proved", "cross-checked"}
        How that bound is known: by exact arithmetic, by ball arithmetic, or by the agreement of two algorithms.
    method : str
        The numerical method that gave it.
    digits : int
        The number of significant digits.
    text : str
        The number as printed.
    error_text : str
        The error as printed.
    quantity : str, default ""
        The name of the quantity, such as ``"reliability"``.
    at : mapping of str to str, default {}
        The value of each variable and parameter.
    exact : sympy.Expr or None, default None
        The number itself, where it is known: always when the assurance is ``"exact"``, infinity included, and
        sometimes otherwise, as :math:`\ln(3)/2` for a change point.

    Notes
    -----
    mpmath prints and computes at its own precision. To see all the digits of ``value``, use ``text``, or raise
    ``mpmath.mp.dps``.

    References
    ----------
    The manual's page :doc:`/promises` defines the assurances.

    Examples
    --------
    >>> value = ss.ChaMi(intensity=2, hazard_jump=1).hazard().evaluate(t=1, digits=20)
    >>> value.text, value.assurance
    ('1.2642411176571153568', 'proved')
    """

    def __float__(self) -> float:
        return float(self.value)

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"Value({self.text} ± {self.error_text}, {self.assurance}, {self.method})"


@dataclass(frozen=True, repr=False)
class Table(Displayed, TableData, Sequence[Value]):
    """A sequence of values of one quantity, with the fields of the model that they belong to.

    Tables come from :meth:`Formula.table`.

    Parameters
    ----------
    rows : tuple of Value
        One value for each combination of the variables and parameters.
    quantity : str
        The name of the quantity, such as ``"reliability"``.
    model : mapping
        The model's fields, as its file would give them.

    References
    ----------
    The manual's page :doc:`/command-line` defines the CSV and JSON formats.

    Examples
    --------
    >>> table = ss.ChaMi(intensity=2, hazard_jump=1).hazard().table(t=[1, 2], digits=6)
    >>> [(row.at["t"], row.text) for row in table]
    [('1', '1.26424'), ('2', '1.72933')]
    """

    rows: tuple[Value, ...]

    @overload
    def __getitem__(self, index: int) -> Value: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Value]: ...
    def __getitem__(self, index: int | slice) -> Value | Sequence[Value]:
        return self.rows[index]

    def __len__(self) -> int:
        return len(self.rows)

    def to_csv(self) -> str:
        """Write the table as CSV, in which each row stands on its own.

        Returns
        -------
        str
            A heading, and for each value its point, error, assurance and method, the model and symshock's version.

        Examples
        --------
        >>> table = ss.ChaMi(intensity=2, hazard_jump=1).hazard().table(t=[1], digits=6)
        >>> print(table.to_csv())
        t,value,error,assurance,method,digits,quantity,model,version
        1,1.26424,...,proved,...,6,hazard,...
        """
        from symshock.render import export

        return export.table_csv(self)

    def to_json(self) -> str:
        """Write the table as JSON, with numbers as strings so that no reader rounds them.

        Returns
        -------
        str
            An object with the keys ``quantity``, ``results``, ``model`` and ``version``.

        Examples
        --------
        >>> import json
        >>> table = ss.ChaMi(intensity=2, hazard_jump=1).hazard().table(t=[1], digits=6)
        >>> json.loads(table.to_json())["results"][0]["value"]
        '1.26424'
        """
        from symshock.render import export

        return export.table_json(self)

    def __repr__(self) -> str:
        return f"Table({self.quantity}, {list(self.rows)})"


@dataclass(frozen=True)
class Check(Displayed, CheckData):
    """A verdict and its evidence. A check is true only when it is confirmed.

    Checks come from :meth:`Formula.check`, :meth:`Model.check`, :func:`check_claim` and :func:`check_claims`.

    Parameters
    ----------
    label : str
        What was checked.
    verdict : {"confirmed", "refuted", "undecided"}
        The outcome.
    evidence : str
        What was compared, and with what result.
    basis : {"identity", "digits", "simulation", "theorem", "search"}
        What the verdict rests on; ``"identity"`` is a symbolic proof.
    witness : Witness or None, default None
        For a refutation, the point and both values.
    details : mapping of str to str, default {}
        The figures of the evidence, such as the sample size and the seed.

    References
    ----------
    The manual's page :doc:`/promises` says what each verdict establishes.

    Examples
    --------
    >>> hazard = ss.ChaMi(intensity=2, hazard_jump=1).hazard()
    >>> check = ss.check_claim(hazard, at={"t": 1}, rounds_to="1.26")
    >>> check.verdict, check.basis, bool(check)
    ('confirmed', 'digits', True)
    """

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
