"""Reads the commands that define commands."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable

from symshock.tex.document.macros import Macro, MacroTable, Meaning, Opaque, macro_body, redefined_by
from symshock.tex.document.stream import CannotFollow, PlacedToken, TokenStream, joined

VERBATIM = "\\verbatim"
_UNDEFINED = ("\\relax", "\\undefined", "\\@undefined")
_OPERATORS = "arccos arcsin arctan cos cosh cot coth det exp inf lim ln log max min Pr sin sinh sup tan tanh binom"
_NOT_FOLLOWED = (
    "chardef mathchardef futurelet DeclareMathSymbol DeclareMathDelimiter DeclareMathAccent DeclarePairedDelimiterX "
    "DeclarePairedDelimiterXPP newcommandx renewcommandx appto preto gappto gpreto apptocmd pretocmd patchcmd "
    "g@addto@macro undef pgfmathsetmacro csdef csgdef csedef cslet csletcs @namedef NewEnviron RenewEnviron "
    "NewDocumentEnvironment RenewDocumentEnvironment"
)


class DefinitionReader:
    """`commands` has the function that reads each such command, from just after its name."""

    def __init__(self, stream: TokenStream, table: MacroTable) -> None:
        self._stream, self._table = stream, table
        self._is_global = False
        readers: dict[str, Callable[[PlacedToken], None]] = {
            "def gdef edef xdef": self._def,
            "let": self._let,
            "NewCommandCopy RenewCommandCopy DeclareCommandCopy LetLtxMacro": self._copy,
            "global": self._global,
            "newcommand renewcommand providecommand DeclareRobustCommand newrobustcmd renewrobustcmd": self._command,
            "NewDocumentCommand RenewDocumentCommand ProvideDocumentCommand DeclareDocumentCommand": self._by_signature,
            "newenvironment renewenvironment": self._environment,
            "DeclareMathOperator": self._operator,
            "DeclarePairedDelimiter": self._delimiters,
            "newif": self._flag,
            "excludecomment includecomment lstnewenvironment DefineVerbatimEnvironment": self._verbatim,
            _NOT_FOLLOWED: self._not_followed,
        }
        self.commands = {f"\\{name}": read for names, read in readers.items() for name in names.split()}

    def _define(self, definer: PlacedToken, name: str, read: Callable[[], Meaning]) -> None:
        is_global, self._is_global = self._is_global or definer.text in ("\\gdef", "\\xdef"), False
        try:
            meaning = read()
        except CannotFollow as error:
            meaning = Opaque(f"the definition of {name} at {definer.place} cannot be followed: {error}")
        if name in "{} \n":
            return
        if name[0] not in "\\~":
            meaning = Opaque(f"the character {name} is made a command at {definer.place}, which symshock cannot follow")
        old = self._table[name]
        if definer.text.casefold().startswith("\\provide") and (
            name in _standard() if old == name else old not in _UNDEFINED
        ):
            return
        if definer.text == "\\newcommand" and isinstance(old, Macro) and old != meaning:
            meaning = Opaque(f"{name} is defined again by \\newcommand at {definer.place}, which LaTeX refuses")
        self._table.define(name, meaning, is_global=is_global)

    def _name(self) -> str:
        if not (name := joined(self._stream.argument())):
            raise CannotFollow("a name is missing")
        return name

    def _global(self, definer: PlacedToken) -> None:
        while self._stream.take("\\long") or self._stream.take("\\protected"):
            pass
        self._is_global = self._stream.peek() in ("\\def", "\\edef", "\\let", "\\expandafter")
        # A flag's setter is a macro for a \let.
        self._is_global |= getattr(self._table[self._stream.peek()], "body", ())[:1] in (("\\let",), ("\\def",))

    def _def(self, definer: PlacedToken) -> None:
        def read() -> Meaning:
            parameters, body = [each.text for each in self._stream.until(["{"])], self._stream.until(["}"])
            parts: list[list[str]] = [[]]
            for text in parameters:
                parts.append([]) if text == "#" else parts[-1].append(text)
            if [part[:1] for part in parts[1:]] != [[str(number)] for number in range(1, len(parts))]:
                raise CannotFollow("its parameters are not #1, #2, …")
            delimiters = tuple(tuple(part[1:]) for part in parts[1:])
            macro = Macro(macro_body(body, len(delimiters)), delimiters, prefix=tuple(parts[0]))
            if definer.text in ("\\edef", "\\xdef"):
                reason = f"{name} is defined by {definer.text} at {definer.place}, which symshock cannot follow"
                return Opaque(reason, redefined_by(macro))
            return macro

        name = self._stream.visible().text
        self._define(definer, name, read)

    def _let(self, definer: PlacedToken) -> None:
        name = self._stream.visible().text
        self._stream.take("=")
        self._define(definer, name, lambda: self._table[self._stream.visible().text])

    def _copy(self, definer: PlacedToken) -> None:
        self._define(definer, self._name(), lambda: self._table[self._name()])

    def _command(self, definer: PlacedToken) -> None:
        self._stream.take("*")
        self._define(definer, self._name(), self._macro)

    def _macro(self) -> Macro:
        count = joined(self._stream.optional() or ()) or "0"
        default, body = self._stream.optional(), self._stream.argument()
        if count not in list("0123456789"):
            raise CannotFollow("the number of its arguments is no digit")
        return Macro(macro_body(body, int(count)), ((),) * int(count), None if default is None else _texts(default))

    def _by_signature(self, definer: PlacedToken) -> None:
        def read() -> Macro:
            signature, body = [each for each in self._stream.argument() if each.text != " "], self._stream.argument()
            if not (found := re.fullmatch(r"(O\{[^{}]*\})?(m{0,8})", joined(signature))):
                raise CannotFollow("only arguments of the kind m, and a first of the kind O, are read")
            default = _texts(signature[2 : len(signature) - len(found[2]) - 1]) if found[1] else None
            count = len(found[2]) + bool(found[1])
            return Macro(macro_body(body, count), ((),) * count, default)

        self._define(definer, self._name(), read)

    def _environment(self, definer: PlacedToken) -> None:
        self._stream.take("*")
        name = self._name()
        self._define(definer, f"\\{name}", self._macro)
        self._define(definer, f"\\end{name}", lambda: Macro(macro_body(self._stream.argument(), 0)))

    def _operator(self, definer: PlacedToken) -> None:
        self._stream.take("*")
        name, word = self._name(), _texts(self._stream.argument())
        self._define(definer, name, lambda: Macro(("\\operatorname", "{", *word, "}")))

    def _delimiters(self, definer: PlacedToken) -> None:
        name, left, right = self._name(), _texts(self._stream.argument()), _texts(self._stream.argument())
        # The optional argument is a size.
        self._define(definer, name, lambda: Macro(("\\left", *left, 1, "\\right", *right), ((), ()), (), starred=True))

    def _flag(self, definer: PlacedToken) -> None:
        name = self._name()
        self._table.define(name, "\\iffalse")
        for value in ("true", "false"):
            self._table.define(f"\\{name[3:]}{value}", Macro(("\\let", name, f"\\if{value}")))

    def _verbatim(self, definer: PlacedToken) -> None:
        self._table.define(f"\\{self._name()}", "\\relax" if definer.text == "\\includecomment" else VERBATIM)
        self._skip_arguments()

    def _not_followed(self, definer: PlacedToken) -> None:
        self._stream.take("*")
        name = "\\" + self._name().removeprefix("\\")
        self._skip_arguments()
        reason = f"{name} is defined by {definer.text} at {definer.place}, which symshock cannot follow"
        self._define(definer, name, lambda: Opaque(reason))

    def _skip_arguments(self) -> None:
        while self._stream.optional() is not None or (self._stream.take("{") and [self._stream.until(["}"])]):
            pass


def _texts(tokens: list[PlacedToken]) -> tuple[str, ...]:
    return tuple(token.text for token in tokens)


@functools.cache
def _standard() -> frozenset[str]:
    """The commands that LaTeX has, and so `\\providecommand` leaves alone."""
    from pylatexenc.latex2text import get_default_latex_context_db

    known = get_default_latex_context_db().iter_macro_specs(["latex-base", "latex-approximations"])
    return frozenset(f"\\{name}" for name in (*_OPERATORS.split(), *(each.macroname for each in known)))
