"""A paper is a list of results, and a result is a function that yields its checks and what its report shows."""

from __future__ import annotations

import dataclasses
import functools
import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import symshock as ss

from . import citations

ON_INSTANCES = "on instances only"
TRANSCRIPTION = "a transcription, since symshock uses this statement itself"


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


@dataclass(frozen=True)
class Part(ss.Check):
    """One check of a result, with what it is worth. Any part can refute the result."""

    sources: frozenset[str] = frozenset()
    """What symshock cites in deriving the formulas that are compared."""
    sampled: bool = False
    """It looks at some points, or at a random sample, and says nothing of the others."""
    supporting: bool = False
    """It tests again, on an instance, what other parts show."""
    transcription: bool = False
    """It compares a statement with symshock's own copy of it."""

    @classmethod
    def of(cls, check: ss.Check, **changes: Any) -> Part:
        return cls(**{each.name: getattr(check, each.name) for each in dataclasses.fields(check)} | changes)

    @property
    def finding(self) -> str:
        return f"{TRANSCRIPTION}; {self.evidence}" if self.transcription and self else str(self.evidence)


Item: TypeAlias = "ss.Check | ss.Formula | Shown | Grid | Figure | str"
"""A `Formula` stands for its derivation, and a string is a paragraph of LaTeX."""

Work: TypeAlias = Iterator[Item]

_WEAKEST_FIRST = ("simulation", "search", "digits", "theorem", "identity")


@dataclass(frozen=True)
class Result:
    """See `Paper.result`. `recorded` is the verdict that is expected, and plays no part in reaching the verdict."""

    label: str
    title: str
    work: Callable[[], Work]
    recorded: str = "confirmed"
    special_cases: bool = False
    caveats: tuple[str, ...] = ()
    cited_as: str = ""
    states: str = ""

    @property
    def statement(self) -> str:
        """What the paper says, in LaTeX."""
        return inspect.getdoc(self.work) or ""

    def items(self) -> Work:
        """The work, in which a comparison is a transcription if symshock cites for it what this result states."""
        stated = citations.places(f"{self.title}; {self.states}")
        for item in self.work():
            if isinstance(item, ss.Check):
                part = Part.of(item)
                is_copied = bool(stated & citations.cited(self.cited_as, part.sources))
                yield Part.of(part, transcription=part.transcription or is_copied)
            else:
                yield item

    def run(self) -> Outcome:
        items: list[Item] = []
        try:
            for item in self.items():
                items.append(item)
        except ss.TimeLimitError:
            raise
        except ss.AccuracyError as error:
            items.append(Part("the computation", "undecided", str(error), "digits"))
        return Outcome(self, tuple(items))


@dataclass(frozen=True)
class Outcome:
    result: Result
    items: tuple[Item, ...]

    @property
    def parts(self) -> list[Part]:
        return [item for item in self.items if isinstance(item, Part)]

    @property
    def deciding(self) -> list[Part]:
        """The parts that the verdict rests on. A transcription confirms nothing."""
        for verdict in ("refuted", "undecided"):
            if failed := [part for part in self.parts if part.verdict == verdict]:
                return failed
        independent = [part for part in self.parts if not part.transcription]
        return [part for part in independent if not part.supporting] or independent

    @property
    def on_instances(self) -> bool:
        """Whether it is confirmed for less than it states."""
        is_confirmed = bool(self.deciding) and all(self.deciding)
        return is_confirmed and (self.result.special_cases or any(part.sampled for part in self.deciding))

    @property
    def has_transcription(self) -> bool:
        return any(part.transcription and part for part in self.parts)

    @functools.cached_property
    def check(self) -> ss.Check:
        """The parts as one check. Its evidence carries the marks and the caveats, since every format shows that."""
        result, deciding = self.result, self.deciding
        if not deciding:
            cause = "only transcriptions were checked" if self.parts else "nothing was checked"
            return ss.Check(result.label, "undecided", cause, "digits")
        labels: dict[str, list[str]] = {}
        for part in self.parts if all(deciding) else deciding:
            labels.setdefault(part.finding, []).append(part.label)
        sentences = [f"{result.title}, tested {ON_INSTANCES}." if self.on_instances else f"{result.title}."]
        sentences += [f"Caveat: {caveat}" for caveat in result.caveats]
        sentences += [f"[{'; '.join(dict.fromkeys(names))}] {finding}." for finding, names in labels.items()]
        # Proofs of instances are no proof of the statement.
        basis = min([part.basis for part in deciding] + ["search"] * self.on_instances, key=_WEAKEST_FIRST.index)
        return ss.Check(result.label, deciding[0].verdict, " ".join(sentences), basis, deciding[0].witness)

    @property
    def is_as_recorded(self) -> bool:
        return bool(self.check.verdict == self.result.recorded)


@dataclass(frozen=True)
class Paper:
    """`model` says how it is read, `remarks` are points of notation, and `addition` is what is new; in LaTeX.

    `cited_as` is how the steps of symshock's derivations name it, if not by its title.
    """

    name: str
    title: str
    citation: str
    model: str
    remarks: Sequence[str] = ()
    addition: str = ""
    cited_as: str = ""
    results: list[Result] = field(default_factory=list)

    def result(
        self,
        label: str,
        title: str,
        *,
        states: str = "",
        recorded: str = "confirmed",
        special_cases: bool = False,
        caveats: tuple[str, ...] = (),
    ) -> Callable[[Callable[[], Work]], Callable[[], Work]]:
        """Add a result, whose docstring states it.

        `states` lists its equations and theorems besides those in the title. `special_cases` records what no check can
        tell: that the statement covers more models than are checked. `caveats` are plain sentences on how it is read.

        One that is recorded as refuted yields the printed claim as its only check, so that nothing else can refute it.
        The result `<label>-corrected` follows it.
        """

        def add(work: Callable[[], Work]) -> Callable[[], Work]:
            name, cited_as = f"{self.name}/{label}", self.cited_as or self.title
            self.results.append(Result(name, title, work, recorded, special_cases, caveats, cited_as, states))
            return work

        return add
