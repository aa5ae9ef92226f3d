"""Walks through a document as TeX would, and keeps its labels and displayed equations."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Callable
from typing import Protocol

from symshock.tex.document.definitions import VERBATIM, DefinitionReader
from symshock.tex.document.expander import MacroExpander
from symshock.tex.document.macros import Macro, MacroTable, Meaning
from symshock.tex.document.rows import DISPLAYS, Display, LabelledEquation
from symshock.tex.document.stream import CannotFollow, FileLine, OpenFile, PlacedToken, TokenStream, joined


def _commands(names: str) -> list[str]:
    return [f"\\{name}" for name in names.split()]


_VERBATIM = _commands("verbatim* comment lstlisting minted Verbatim filecontents filecontents*")
_BUILT_IN: dict[str, Meaning] = {"\\bgroup": "{", "\\egroup": "}", **dict.fromkeys(_VERBATIM, VERBATIM)}
# A style may define these again, but only for how they look or what they report.
_FIXED = frozenset(
    [*_commands("begin end label input include document enddocument subequations endsubequations \\ nonumber tag")]
    + _commands("def gdef let newcommand renewcommand providecommand DeclareMathOperator usepackage else fi")
    + [f"\\{end}{name}" for name in DISPLAYS for end in ("", "end")]
)
# Braces after these are a group, or an argument that is set in one.
_GROUPING = frozenset(
    _commands("textbf textit emph text mbox footnote caption textcolor color resizebox scalebox noindent par item")
    + _commands("small footnotesize normalsize centering allowdisplaybreaks medskip bigskip smallskip maketitle \\")
)
# These take a macro as one argument, where `^` takes only the first token of its expansion.
_ARGUMENTS = dict.fromkeys(_commands("frac dfrac tfrac cfrac nicefrac binom dbinom tbinom"), 2) | dict.fromkeys(
    _commands("bar hat tilde mathrm mathbf mathit mathbb mathcal boldsymbol bm operatorname text boxed"), 1
)
_FLOATS = ("figure", "table", "tikzpicture", "center", "algorithm")
_LEAVE = "\\end "
"""With an environment's name, a token that ends its group. No document can write one."""
_BETWEEN_ARGUMENTS = re.compile(r"[ *]*(\[[^]]*\])?\s*")
_LENGTH = re.compile(r"[-+\d.\s]*(pt|mm|cm|in|ex|em|bp|\\(jot|\w*skip\w*))")
_INLINE_VERBATIM = r"\*?(?:\[[^]\n]{0,200}\])?(?:\{[^}\n]{0,2000}\}|(.).{0,2000}?\1)"


class DocumentFolder(Protocol):
    def open(self, name: str, suffix: str, inside: list[OpenFile], place: FileLine, *, needed: bool) -> OpenFile | None:
        """The file of that name, or None if it is not to be read. One that is `needed` may not lie elsewhere."""


class DocumentScanner:
    """After `scan`, `equations` has one entry for each label of an equation, and `others` those of anything else."""

    def __init__(self, main: OpenFile, folder: DocumentFolder) -> None:
        self.equations: list[LabelledEquation] = []
        self.others: list[LabelledEquation] = []
        self._folder, self._stream, self._table = folder, TokenStream(main), MacroTable(_BUILT_IN, _FIXED)
        self._expander = MacroExpander(self._stream, self._table)
        self._display: Display | None = None
        self._family: tuple[list[tuple[str, FileLine]], list[Display]] | None = None
        self._command = ""
        self._is_inline = False
        self._at_begin: list[PlacedToken] = []
        self._before_file: list[tuple[int, int]] = [(1, 0)]
        """For each open file, how many groups and conditionals were open before it."""
        self._may_have_ended: set[int] = set()
        handlers: dict[str, Callable[[PlacedToken], object]] = {
            "begin": self._begin,
            "end": self._end,
            "label": self._label,
            "[ " + " ".join(DISPLAYS): self._open_display,
            "] " + " ".join(f"end{name}" for name in DISPLAYS): lambda _: self._close_display(),
            "subequations endsubequations": self._subequations,
            "input include subfile import subimport InputIfFileExists": self._input,
            "usepackage RequirePackage": self._packages,
            "endinput": self._end_input,
            "AtBeginDocument": lambda _: self._defer(),
            "ensuremath": lambda _: self._stream.push(self._stream.argument()),
            "relax protect xspace long outer protected endcsname ignorespaces": lambda _: None,
            "begingroup": lambda token: self._table.open("\\begingroup", token.place),
            "endgroup": lambda _: self._table.close("\\begingroup"),
            "makeatletter makeatother catcode": self._at_sign,
            "verb lstinline url href": self._verbatim,
            "string noexpand meaning show": self._unexpanded,
        }
        self._handlers = {name: each for names, each in handlers.items() for name in _commands(names)}
        self._handlers["$"] = self._dollar
        self._handlers |= DefinitionReader(self._stream, self._table).commands

    def scan(self) -> None:
        while self._stream.files:
            try:
                if (token := self._expander.next(as_run=self._display is None)) is None:
                    self._close_file()
                elif handler := self._handlers.get(token.text):
                    self._command = ""
                    handler(token)
                elif token.text.startswith(_LEAVE):
                    self._table.close(token.text.removeprefix(_LEAVE))
                else:
                    self._plain(token)
            except CannotFollow as error:
                self._command = "a command that precedes it"
                if self._display:
                    self._display.rows[-1].fault = self._display.rows[-1].fault or str(error)
                    # A branch may hold whole rows.
                    self._display.fault = self._display.fault or (str(error) if any(self._table.doubts) else "")
        self._close_display("its environment is never closed")

    def _plain(self, token: PlacedToken) -> None:
        if token.text == "{":
            self._table.open("{", token.place, self._command)
            self._command = ""
        elif token.text == "}":
            self._command = group.argument_of if (group := self._table.close("{")) else ""
        elif token.is_command:
            self._command = "" if token.text in _GROUPING else f"{token.text} at {token.place}"
        elif self._command and not _BETWEEN_ARGUMENTS.fullmatch(token.text):
            self._command = ""
        if self._display:
            self._in_display(token, self._display)

    def _in_display(self, token: PlacedToken, display: Display) -> None:
        stream = self._stream
        stream.work += 1
        if token.text in ("\\nonumber", "\\notag", "\\IEEEnonumber"):
            display.rows[-1].is_numbered = False
        elif token.text in ("\\tag", "\\intertext", "\\shortintertext"):
            stream.take("*")
            stream.argument()
        else:
            display.add(token)
        if token.text in ("&", "\\\\") and self._table.groups[-1].name in DISPLAYS:
            self._table.restore()
        if token.text == "\\\\":
            stream.take("*")
            with contextlib.suppress(CannotFollow):
                if (space := stream.optional()) is not None and not _LENGTH.fullmatch(joined(space)):
                    stream.push([*token.made("["), *space, *token.made("]")])
        if token.text in _ARGUMENTS and stream.peek() not in ("*", "["):
            arguments = [stream.argument() for _ in range(_ARGUMENTS[token.text])]
            opener, closer = (PlacedToken(brace, token.place, token.depth) for brace in "{}")
            stream.push([each for argument in arguments for each in (opener, *argument, closer)])

    def _begin(self, token: PlacedToken) -> None:
        name = self._expander.text(self._stream.argument(), token)
        meaning = self._table[f"\\{name}"]
        if meaning == VERBATIM or getattr(meaning, "body", ()) in (("\\comment",), (VERBATIM,)):
            self._stream.skip_environment(name)
            return
        self._table.open(name, token.place)
        if name == "document":
            self._stream.push(self._at_begin)
            self._at_begin = []
        elif self._is_followed(name):
            self._stream.push(token.made(f"\\{name}"))
        elif self._display:
            for each in token.made("\\begin", "{", *name, "}"):
                self._display.add(each)

    def _end(self, token: PlacedToken) -> None:
        name = self._expander.text(self._stream.argument(), token)
        if name == "document":
            self._table.close(name)
            # A subfile is a document of its own.
            is_inner = any(group.name == name for group in self._table.groups)
            for file in [] if any(self._table.doubts) else self._stream.files[-1 if is_inner else 0 :]:
                file.waiting, file.position = [], len(file.text)
        elif self._is_followed(name):
            self._stream.push(token.made(f"\\end{name}", _LEAVE + name))
        else:
            self._table.close(name)
            for each in token.made("\\end", "{", *name, "}") if self._display else ():
                self._display.add(each)  # type: ignore[union-attr]

    def _is_followed(self, environment: str) -> bool:
        is_authors = self._table[f"\\{environment}"] != f"\\{environment}"
        return is_authors or environment in DISPLAYS or environment == "subequations"

    def _label(self, token: PlacedToken) -> None:
        self._stream.optional()
        label = self._expander.text(self._stream.argument(), token)
        if self._display:
            self._display.rows[-1].labels.append((label, token.place))
        elif self._family:
            self._family[0].append((label, token.place))
        else:
            fault = "it is in none of the environments that are read, such as equation and align"
            self.others.append(LabelledEquation(label, token.place, fault=fault))

    def _dollar(self, token: PlacedToken) -> None:
        """Two of them open or close a display, unless the first ends a formula in the text."""
        may_pair = self._display.name == "$" if self._display else not self._is_inline
        after = self._stream.next() if may_pair else None
        if after is None or after.text != "$":
            self._stream.push([after] if after else [])
            self._is_inline = not self._is_inline and not self._display
            self._plain(token)
        elif self._display:
            self._close_display()
        else:
            self._open_display(token._replace(text="$$"))

    def _open_display(self, token: PlacedToken) -> None:
        self._close_display("its environment is never closed")
        self._is_inline = False
        name = "displaymath" if token.text == "\\[" else token.text[1:]
        self._display, self._expander.in_equation = Display(name, token.place), True
        if "alignat" in name or name.startswith("IEEE"):
            self._stream.optional()
            self._stream.argument()

    def _close_display(self, fault: str = "") -> None:
        if display := self._display:
            self._display, self._expander.in_equation = None, False
            display.fault = display.fault or fault
            self.equations += display.equations()
            if self._family:
                self._family[1].append(display)

    def _subequations(self, token: PlacedToken) -> None:
        """Their label names an equation only if they are the rows of one."""
        family, self._family = self._family, ([], []) if token.text == "\\subequations" else None
        labels, displays = family or ([], [])
        chains = [(display, chain) for display in displays for chain in display.chains()] if labels else []
        inner = [label for _, chain in chains for row in chain for label, _ in row.labels]
        fault = f"it names {len(chains)} equations; " + (f"use {', '.join(inner[:9])}" if inner else "label each one")
        for label, place in labels:
            found = LabelledEquation(label, place, fault=fault)
            if len(chains) == 1:
                found = chains[0][0].equation(label, chains[0][1], place)
            (self.others if inner else self.equations).append(found)

    def _input(self, token: PlacedToken) -> None:
        if self._stream.peek() == "{":
            count = 2 if token.text.endswith("import") else 1
            name = "/".join(self._expander.text(self._stream.argument(), token).rstrip("/") for _ in range(count))
        else:
            written = []
            while (each := self._stream.next()) and not each.text.isspace():
                if each.text == "}" or (each.is_command and not isinstance(self._table[each.text], Macro)):
                    self._stream.push([each])
                    break
                written.append(each)
            name = self._expander.text(written, token)
        self._open_file(name.strip('"'), ".tex", token)

    def _packages(self, token: PlacedToken) -> None:
        self._stream.optional()
        name, _, others = self._expander.text(self._stream.argument(), token).partition(",")
        if others:
            self._stream.push([each._replace(depth=0) for each in token.made("\\usepackage", "{", *others, "}")])
        self._open_file(name.strip(), ".sty", token)

    def _open_file(self, name: str, suffix: str, token: PlacedToken) -> None:
        # What a figure or a table defines ends with it.
        needed = not any(group.name.rstrip("*") in _FLOATS for group in self._table.groups)
        if file := self._folder.open(name, suffix, self._stream.files, token.place, needed=needed):
            file.at_is_letter = suffix == ".sty" or self._stream.file.at_is_letter
            self._stream.files.append(file)
            self._before_file.append((len(self._table.groups), len(self._table.doubts)))
        elif self._display:
            raise CannotFollow(f"it inputs {name}, which was not found")

    def _end_input(self, token: PlacedToken) -> None:
        file, doubts = self._stream.file, self._table.doubts
        if doubt := next(filter(None, doubts), ""):
            # The rest of the file may never be read.
            if len(self._stream.files) not in self._may_have_ended:
                self._may_have_ended.add(len(self._stream.files))
                doubts.insert(doubts.index(doubt), doubt)
        elif token.depth or file.text[file.text.rfind("\\endinput", 0, file.position) : file.position].count("\n") == 0:
            file.text = file.text[: file.text.find("\n", file.position) + 1 or None]
        else:
            file.position = len(file.text)

    def _close_file(self) -> None:
        self._may_have_ended.discard(len(self._stream.files))
        file, (groups, doubts) = self._stream.files.pop(), self._before_file.pop()
        del self._table.doubts[doubts:]
        if file.name.endswith(".sty"):
            # A package closes its groups, so one that seems open was not understood.
            for group in self._table.groups[groups:]:
                group.argument_of = f"a group in {file.name}"
            self._table.close_to(groups)

    def _defer(self) -> None:
        self._at_begin += [] if (is_doubted := any(self._table.doubts)) else self._stream.argument()
        self._command = "\\AtBeginDocument" * is_doubted

    def _at_sign(self, token: PlacedToken) -> None:
        if token.text != "\\catcode":
            self._stream.file.at_is_letter = token.text == "\\makeatletter"
        elif self._stream.take("`") and self._stream.visible().text.endswith("@"):
            self._stream.take("=")
            self._stream.file.at_is_letter = self._stream.take("1") and self._stream.take("1")

    def _verbatim(self, token: PlacedToken) -> None:
        self._stream.skip(_INLINE_VERBATIM)
        raise CannotFollow(f"{token.text} is no part of a formula")

    def _unexpanded(self, token: PlacedToken) -> None:
        if self._stream.peek() not in "{}":
            self._stream.next()
        raise CannotFollow(f"it uses {token.text}, which symshock cannot follow")
