"""A paper is a list of results, and a result is a function that yields its checks and what its report shows."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import symshock as ss


@dataclass(frozen=True)
class Shown:
    """A displayed equation. `left` is LaTeX, and `right` is a SymPy expression or matrix."""

    left: str
    right: Any


@dataclass(frozen=True)
class Grid:
    """A table of plain texts."""

    heading: Sequence[str]
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Figure:
    """Curves on (0, end], each a `Formula` in t or a function of an array. Only a report evaluates them."""

    caption: str
    y_axis: str
    curves: Mapping[str, Any]
    end: float
    marks: Sequence[float] = ()


Item: TypeAlias = "ss.Check | ss.Formula | Shown | Grid | Figure | str"
"""A `Formula` stands for its derivation, and a string is a paragraph of LaTeX."""

Work: TypeAlias = Iterator[Item]

_WEAKEST_FIRST = ("simulation", "search", "digits", "theorem", "identity")


@dataclass(frozen=True)
class Result:
    """`recorded` is the verdict that is expected. It plays no part in reaching the verdict."""

    label: str
    title: str
    work: Callable[[], Work]
    recorded: str
    on_instances: bool

    @property
    def statement(self) -> str:
        """What the paper says, in LaTeX."""
        return inspect.getdoc(self.work) or ""

    def run(self) -> Outcome:
        items: list[Item] = []
        try:
            for item in self.work():
                items.append(item)
        except ss.TimeLimitError:
            raise
        except ss.AccuracyError as error:
            items.append(ss.Check("the computation", "undecided", str(error), "digits"))
        return Outcome(self, tuple(items))


@dataclass(frozen=True)
class Outcome:
    result: Result
    items: tuple[Item, ...]

    @property
    def parts(self) -> list[ss.Check]:
        return [item for item in self.items if isinstance(item, ss.Check)]

    @property
    def check(self) -> ss.Check:
        """The parts as one check, whose evidence is that of the parts that decide it."""
        for verdict in ("refuted", "undecided", "confirmed"):
            if deciding := [part for part in self.parts if part.verdict == verdict]:
                break
        else:
            return ss.Check(self.result.label, "undecided", "nothing was checked", "digits")
        labels: dict[str, list[str]] = {}
        for part in deciding:
            labels.setdefault(part.evidence, []).append(part.label)
        scope = ", tested on instances only" if self.result.on_instances and verdict == "confirmed" else ""
        findings = " ".join(f"[{'; '.join(dict.fromkeys(names))}] {evidence}." for evidence, names in labels.items())
        basis = min((part.basis for part in deciding), key=_WEAKEST_FIRST.index)
        # Proofs of instances are no proof of the statement.
        basis = min(basis, "search", key=_WEAKEST_FIRST.index) if scope else basis
        evidence = f"{self.result.title}{scope}. {findings}"
        return ss.Check(self.result.label, deciding[0].verdict, evidence, basis, deciding[0].witness)

    @property
    def is_as_recorded(self) -> bool:
        return bool(self.check.verdict == self.result.recorded)


@dataclass(frozen=True)
class Paper:
    """`model` says how it is read, `remarks` are points of notation, and `addition` is what is new; in LaTeX."""

    name: str
    title: str
    citation: str
    model: str
    remarks: Sequence[str] = ()
    addition: str = ""
    results: list[Result] = field(default_factory=list)

    def result(
        self, label: str, title: str, *, recorded: str = "confirmed", on_instances: bool = False
    ) -> Callable[[Callable[[], Work]], Callable[[], Work]]:
        """Add a result, whose docstring states it.

        One that is recorded as refuted yields the printed claim as its only check, so that nothing else can refute it.
        The result `<label>-corrected` follows it.
        """

        def add(work: Callable[[], Work]) -> Callable[[], Work]:
            self.results.append(Result(f"{self.name}/{label}", title, work, recorded, on_instances))
            return work

        return add
