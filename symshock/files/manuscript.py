"""A LaTeX manuscript on disk: its files, and its equations by their labels."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path

from symshock.core import limits
from symshock.core.errors import InputError, suggestion
from symshock.files.decoding import PathLike, path_text, read_bytes, readings
from symshock.tex.document.rows import LabelledEquation
from symshock.tex.document.scanner import DocumentScanner
from symshock.tex.document.stream import FileLine, OpenFile

_MOST_SUGGESTED = 20


class Manuscript:
    """`unread` says which of the files that it inputs were not read, and why."""

    def __init__(self, path: PathLike) -> None:
        self._name = path_text(path, "manuscript")
        folder = _ManuscriptFolder(self._name)
        scanner = DocumentScanner(folder.read(self._name), folder)
        scanner.scan()
        self._equations, self._others, self.unread = scanner.equations, scanner.others, list(folder.unread)

    def equation(self, label: object) -> LabelledEquation:
        if not isinstance(label, str) or not label.strip():
            raise InputError("equation", 'must be the \\label of an equation, as in equation = "eq:rate"')
        found = [each for each in (*self._equations, *self._others) if each.label == label.strip()]
        if not found:
            raise InputError("equation", self._missing(label.strip()[:80]))
        if len(found) > 1:
            places = " and ".join(str(each.place) for each in found[:3])
            raise InputError("equation", f"the label {label} is used more than once, at {places}; rename one")
        if found[0].fault:
            raise InputError("equation", f"{label} at {found[0].place} cannot be read: {found[0].fault}")
        return found[0]

    def uncovered(self, labels: Iterable[str]) -> dict[str, str]:
        """The "file:line" of each labelled equation other than these, in their order."""
        wanted = {label.strip() for label in labels if label}
        covered = {each.rows for each in (*self._equations, *self._others) if each.label in wanted}
        return {each.label: str(each.place) for each in self._equations if each.rows not in covered}

    def _missing(self, label: str) -> str:
        labels = list(dict.fromkeys(each.label for each in self._equations))
        alike = [each for each in labels if each.partition(":")[2] == label]
        advice = f"did you mean {alike[0]}?" if alike else suggestion(label, labels)
        if advice.startswith("the choices") and len(labels) > _MOST_SUGGESTED:
            advice = f"its equations are {', '.join(labels[:_MOST_SUGGESTED])}, …"
        advice = advice if labels else "it has no labelled equations"
        return "\n    ".join([f"{self._name} has no \\label{{{label}}} outside comments; {advice}", *self.unread[:5]])


class _ManuscriptFolder:
    """Opens the files that a manuscript names, within its folder and within the limits."""

    def __init__(self, main: str) -> None:
        self._shown = os.path.dirname(main)
        self._root = Path(os.path.realpath(self._shown or "."))
        self._bytes = self._count = self._lookups = 0
        self._packages: set[str] = set()
        self.unread: dict[str, None] = {}

    def read(self, name: str) -> OpenFile:
        raw = read_bytes(name, limits.MANUSCRIPT_BYTES)
        self._bytes, self._count = self._bytes + len(raw), self._count + 1
        if self._bytes > limits.MANUSCRIPT_BYTES:
            raise InputError(name, f"with it, the manuscript is past the limit of {limits.MANUSCRIPT_BYTES:,} bytes")
        if self._count > limits.MANUSCRIPT_FILES:
            raise InputError(name, f"with it, the manuscript is past the limit of {limits.MANUSCRIPT_FILES} files")
        if raw.startswith(b"%PDF-"):
            raise InputError(name, "this is a PDF; give the LaTeX source")
        return OpenFile(name, next(readings(raw, name)))

    def open(self, name: str, suffix: str, inside: list[OpenFile], place: FileLine, *, needed: bool) -> OpenFile | None:
        self._lookups += 1
        if self._lookups > 10 * limits.MANUSCRIPT_FILES:
            raise InputError(str(place), f"the manuscript is past the limit of {limits.MANUSCRIPT_FILES} files")
        # TeX looks from the main file's folder, and the import package from that of the file that asks.
        folders = dict.fromkeys([self._shown, os.path.dirname(inside[-1].name)])
        names = [name + suffix] if suffix == ".sty" else [name + suffix, name]
        for path in (os.path.normpath(os.path.join(folder, each)) for folder in folders for each in names):
            if not Path(os.path.realpath(path)).is_relative_to(self._root):
                cause = f"{name[:80]} lies outside the manuscript's folder, so it is not read"
                if needed:
                    raise InputError(str(place), f"{cause}; copy it into the folder")
                self.unread[f"{place}: {cause}"] = None
                return None
            if os.path.isfile(path):
                return self._nested(path, inside, place)
        if suffix != ".sty":
            self.unread[f"{place}: {name[:80]} is not in the manuscript's folder, so it is not read"] = None
        return None

    def _nested(self, path: str, inside: list[OpenFile], place: FileLine) -> OpenFile | None:
        if path in self._packages:
            return None
        self._packages |= {path} if path.endswith(".sty") else set()
        if any(os.path.realpath(each.name) == os.path.realpath(path) for each in inside):
            chain = " → ".join([*(each.name for each in inside), path])
            raise InputError(str(place), f"the files input each other in a cycle: {chain}")
        if len(inside) > limits.MANUSCRIPT_INPUT_DEPTH:
            raise InputError(str(place), f"files are input past the limit of {limits.MANUSCRIPT_INPUT_DEPTH} levels")
        return self.read(path)
