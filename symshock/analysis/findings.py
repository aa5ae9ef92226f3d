"""The answers about ageing and order."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Generic, Literal, TypeVar

from symshock.core.records import Value, Witness
from symshock.render import text

Ground = Literal["theorem", "formula", "search"]
_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Known(Generic[_Value]):
    """Something that was proved, and why it holds."""

    value: _Value
    reason: str
    basis: Ground = "theorem"


@dataclass(frozen=True)
class Finding:
    """One answer, and what it rests on.

    `basis` is "theorem" if its hypotheses were proved, "formula" if the answer was read off the derived formula for
    all t, and "search" if values at some times witness it, or if it is undecided. `values` are the limit, the change
    points or the crossings; the `exact` of each is its closed form, if it has one.
    """

    question: str
    answer: str
    basis: Ground
    evidence: str
    values: tuple[Value, ...] = ()
    witness: Witness | None = None

    def __bool__(self) -> bool:
        raise TypeError("a finding is neither true nor false; compare its answer")

    def __str__(self) -> str:
        lines = [f"{self.question}: {self.answer}", text.indented(f"by {self.basis}: {self.evidence}")]
        return "\n".join([*lines, *([text.indented(f"witness {text.witness(self.witness)}")] if self.witness else [])])

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> dict[str, str]:
        return _bundle([self], str(self))


@dataclass(frozen=True)
class _Findings:
    def __iter__(self) -> Iterator[Finding]:
        return (getattr(self, field.name) for field in dataclasses.fields(self))

    def __str__(self) -> str:
        return "\n".join(map(str, self))

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> dict[str, str]:
        return _bundle(list(self), str(self))


@dataclass(frozen=True)
class Ageing(_Findings):
    """The limit and the shape of the failure rate, and whether the lifetime is new better than used."""

    limit: Finding
    shape: Finding
    nbu: Finding


@dataclass(frozen=True)
class Comparison(_Findings):
    """Which of two lifetimes is the smaller, in the failure-rate order and in the usual stochastic order."""

    failure_rate: Finding
    stochastic: Finding


def undecided(question: str, why: str) -> Finding:
    return Finding(question, "undecided", "search", why)


def written(value: Value) -> str:
    """The closed form, if there is one, and the digits."""
    if value.exact is None:
        return value.text
    exact = text.expression(value.exact)
    return exact if value.exact.is_Rational or value.exact.is_infinite else f"{exact} = {value.text}"


def cells(findings: list[Finding]) -> list[list[str]]:
    rows = [[each.question, each.answer, each.basis, text.grounds(each.evidence, each.witness)] for each in findings]
    return [["question", "answer", "basis", "evidence"], *rows]


def _bundle(findings: list[Finding], plain: str) -> dict[str, str]:
    from symshock.render import notebook

    return notebook.grid(cells(findings)) | {"text/plain": plain}
