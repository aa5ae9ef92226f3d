"""The findings on ageing and on stochastic orders."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Generic, Literal, TypeAlias, TypeVar

from symshock.records import Value, Witness
from symshock.render import text

FindingBasis: TypeAlias = Literal["theorem", "formula", "search"]
"""What an answer about ageing or an order rests on."""
_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Conclusion(Generic[_Value]):
    """Something that was proved, and why it holds."""

    value: _Value
    reason: str
    basis: FindingBasis = "theorem"


@dataclass(frozen=True)
class Finding:
    r"""One answer about ageing or an order, and what it rests on.

    A finding has no truth value, since ``"undecided"`` is neither true nor false: compare its ``answer``.

    Attributes
    ----------
    question : str
        What was asked, such as ``"shape of the failure rate"``.
    answer : str
        One of the answers that `Ageing` and `Comparison` list, or ``"undecided"``.
    basis : {"theorem", "formula", "search"}
        ``"theorem"`` if the hypotheses of one were proved for all :math:`t`, ``"formula"`` for a proof on the derived
        formula or on bounds for it, and ``"search"`` if values at single times witness the answer, or if there is none.
    evidence : str
        The theorem, the proof or the search, in words.
    values : tuple of Value
        The limit, or up to eight change points or crossings. The ``exact`` of each is its closed form, if it has one.
    witness : Witness or None
        Times with :math:`R(s + t) > R(s)\,R(t)`, if a search found them.

    References
    ----------
    :doc:`/ageing` says what each answer establishes.

    Examples
    --------
    >>> limit = ss.ageing(ss.ChaMi(intensity=2, hazard_jump=1)).limit
    >>> limit.answer, limit.basis
    ('2', 'theorem')
    """

    question: str
    answer: str
    basis: FindingBasis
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
        return iter(vars(self).values())

    def __str__(self) -> str:
        return "\n".join(map(str, self))

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> dict[str, str]:
        return _bundle(self, str(self))


@dataclass(frozen=True)
class Ageing(_Findings):
    r"""How a lifetime ages, as `ageing` returns it. Iteration gives the three findings in order.

    Attributes
    ----------
    limit : Finding
        :math:`\lim_{t\to\infty} r(t)`: a number, a formula or ``"oo"``. It is ``"none"`` if the lifetime is bounded, or
        the failure rate keeps oscillating.
    shape : Finding
        By the successive signs of :math:`r'(t)`: ``"increasing"``, ``"decreasing"``, ``"constant"``,
        ``"upside-down unimodal"`` (it rises, then falls), ``"right-side-up unimodal"`` (the reverse),
        ``"upside-down bathtub"`` and ``"bathtub"`` (the same two, flat at the turn), or ``"non-monotone"`` (it turns at
        least twice).
    nbu : Finding
        ``"yes"`` if :math:`R(s + t) \le R(s)\,R(t)` for all :math:`s, t \ge 0`, and ``"no"`` if that fails somewhere.

    References
    ----------
    :doc:`/ageing` says what each answer establishes.

    Examples
    --------
    >>> [finding.answer for finding in ss.ageing(ss.ChaMi(intensity=2, hazard_jump=1))]
    ['2', 'increasing', 'yes']
    """

    limit: Finding
    shape: Finding
    nbu: Finding


@dataclass(frozen=True)
class Comparison(_Findings):
    r"""Which of two lifetimes is the smaller, as `compare` returns it. Iteration gives the two findings in order.

    Each answer is ``"first smaller"`` or ``"second smaller"`` (the two may be equal), ``"equal"``, ``"crossing"`` if
    neither order holds, or ``"undecided"``.

    Attributes
    ----------
    failure_rate : Finding
        The failure-rate order. The first is the smaller if :math:`R_2(t)/R_1(t)` never decreases.
    stochastic : Finding
        The usual stochastic order. The first is the smaller if :math:`R_1(t) \le R_2(t)` for all :math:`t`.

    References
    ----------
    :doc:`/ageing` says what each answer establishes.

    Examples
    --------
    >>> found = ss.compare(ss.ChaMi(intensity=2, hazard_jump=1), ss.ChaMi(intensity=1, hazard_jump=1))
    >>> found.failure_rate.answer, found.stochastic.answer
    ('first smaller', 'first smaller')
    """

    failure_rate: Finding
    stochastic: Finding


def undecided(question: str, why: str) -> Finding:
    return Finding(question, "undecided", "search", why)


def value_text(value: Value) -> str:
    """The closed form, if there is one, and the digits."""
    if value.exact is None:
        return value.text
    exact = text.expression(value.exact)
    return exact if value.exact.is_Rational or value.exact.is_infinite else f"{exact} = {value.text}"


def table_rows(findings: Iterable[Finding]) -> list[list[str]]:
    rows = [[each.question, each.answer, each.basis, text.grounds(each.evidence, each.witness)] for each in findings]
    return [["question", "answer", "basis", "evidence"], *rows]


def _bundle(findings: Iterable[Finding], plain: str) -> dict[str, str]:
    from symshock.render import notebook

    return notebook.grid(table_rows(findings)) | {"text/plain": plain}
