"""Expands macros and follows conditionals, as far as that can be done without running TeX."""

from __future__ import annotations

import re

from symshock.core import limits
from symshock.core.errors import InputError
from symshock.core.work import checkpoint
from symshock.tex.document.macros import Macro, MacroTable, Opaque, redefined_by
from symshock.tex.document.stream import CannotFollow, PlacedToken, TokenStream

_PRIMITIVE_TESTS = re.compile(
    r"\\if(|x|true|false|num|dim|odd|case|cat|defined|csname|[mhv]mode|inner|void|[hv]box|eof)"
)
_SPARE_TOKENS = 1000
_OPERANDS = {"\\ifx": 2, "\\ifcat": 2, "\\ifdefined": 1, "\\unless": 1}


class MacroExpander:
    """Gives the tokens that remain when macros are expanded. A `CannotFollow` leaves it ready to go on."""

    def __init__(self, stream: TokenStream, table: MacroTable) -> None:
        self._stream, self._table = stream, table
        self.in_equation = False
        self._made = 0
        self._nesting = 0
        self._before_use = 1, 0

    def next(self, *, as_run: bool = False) -> PlacedToken | None:
        while True:
            checkpoint()
            if not self._stream.file.waiting and not self._nesting:
                self._made, self._before_use = 0, (len(self._table.groups), len(self._table.doubts))
            if (token := self._stream.next(as_run=as_run)) is None:
                return None
            if self._stream.work > limits.MANUSCRIPT_TOKENS:
                cause = f"the macros and equations are past the limit of {limits.MANUSCRIPT_TOKENS:,} tokens in all"
                raise InputError(str(token.place), cause)
            if (left := self._expand(token)) is not None:
                return left

    def text(self, tokens: list[PlacedToken], use: PlacedToken) -> str:
        """What an argument such as a label or a file's name expands to."""
        self._stream.push([*tokens, *use.made("\\endcsname")])
        return self._name().strip()

    def _name(self) -> str:
        found = []
        while (token := self._nested()) and token.text != "\\endcsname":
            found.append(token.text)
        return "".join(found)

    def _nested(self, once: PlacedToken | None = None) -> PlacedToken | None:
        """The next token, or one step of expansion, for a command that is itself being expanded."""
        self._nesting += 1
        try:
            if self._nesting > limits.MACRO_DEPTH:
                raise CannotFollow(f"commands are nested past the limit of {limits.MACRO_DEPTH}")
            return self._expand(once) if once else self.next()
        finally:
            self._nesting -= 1

    def _expand(self, token: PlacedToken) -> PlacedToken | None:
        """One step. The result is None if the token has been replaced or used up."""
        meaning = self._table[token.text]
        if isinstance(meaning, Macro):
            self._replace(token, meaning)
        elif not token.is_command and meaning == token.text:
            return token
        elif self._is_test(token):
            self._test(token, meaning if isinstance(meaning, str) else token.text)
        elif isinstance(meaning, Opaque):
            self._doubt_what_it_defines(token)
            raise CannotFollow(meaning.reason)
        elif meaning in ("\\else", "\\or", "\\fi"):
            self._end_branch(meaning)
        elif meaning == "\\csname":
            self._stream.push(token.made(f"\\{self._name()}"))
        elif meaning == "\\expandafter":
            first, second = self._stream.visible(), self._stream.visible()
            self._stream.push([first, second] if self._nested(second) else [first])
        else:
            return token._replace(text=meaning)
        return None

    def _replace(self, use: PlacedToken, macro: Macro) -> None:
        try:
            tokens = macro.expansion(use, self._stream)
        except CannotFollow as error:
            self._doubt_what_it_defines(use)
            raise CannotFollow(f"{use.text} cannot be expanded: {error}") from None
        # An argument that is passed on once is no growth.
        self._made += len(macro.body) + max(0, len(tokens) - len({*map(id, tokens)})) + 1
        groups, doubts = self._before_use
        depth = max(use.depth, len(self._table.groups) - groups, len(self._table.doubts) - doubts)
        if depth < limits.MACRO_DEPTH and self._made <= limits.MACRO_TOKENS:
            self._stream.push(tokens)
            return
        self._doubt_what_it_defines(use)
        self._stream.work += len(tokens)
        # In an equation, the rest may hold its label and its end.
        kept = [each for each in self._stream.file.waiting if each.depth <= 1] if use.depth > 1 else []
        self._stream.file.waiting, self._made = kept, limits.MACRO_TOKENS - _SPARE_TOKENS
        if not kept and not self.in_equation:
            self._table.close_to(groups)
        del self._table.doubts[doubts:]
        limit = f"{limits.MACRO_DEPTH} levels" if depth >= limits.MACRO_DEPTH else f"{limits.MACRO_TOKENS:,} tokens"
        raise CannotFollow(f"{use.text} expands past the limit of {limit}; does it call itself?")

    def _doubt_what_it_defines(self, use: PlacedToken) -> None:
        for name in redefined_by(self._table[use.text]):
            reason = f"{name} may be changed by {use.text} at {use.place}, which symshock cannot follow"
            self._table.define(name, Opaque(reason, redefined_by(self._table[name])))

    def _is_test(self, token: PlacedToken) -> bool:
        """Whether it has a `\\fi`. A package's `\\ifthenelse{…}` takes its branches as arguments."""
        meaning = self._table[token.text]
        name = token.text if isinstance(meaning, Opaque) else meaning
        if isinstance(name, Macro) or name == "\\iff" or not name.startswith(("\\if", "\\unless")):
            return False
        is_known = _PRIMITIVE_TESTS.fullmatch(name) or name == "\\unless" or self._is_flag(name)
        return bool(is_known) or (self._stream.peek() != "{" and not name.startswith(("\\ifdef", "\\ifundef")))

    def _is_flag(self, name: str) -> bool:
        return self._table[f"\\{name[3:]}true"] != f"\\{name[3:]}true"

    def _test(self, token: PlacedToken, name: str) -> None:
        if len(self._table.doubts) > limits.MANUSCRIPT_NESTING:
            raise InputError(str(token.place), f"conditionals are nested past the limit of {limits.MANUSCRIPT_NESTING}")
        outcome = self._outcome(name)
        if outcome is None:
            self._table.doubts.append(f"{token.text} at {token.place}")
            self._refuse_equation(self._table.doubts[-1])
        elif outcome or self._skip_branch(("\\else", "\\fi")) == "\\else":
            self._table.doubts.append("")

    def _outcome(self, name: str) -> bool | None:
        if name == "\\if":
            first, second = self._nested(), self._nested()
            is_plain = first and second and not (first.is_command or second.is_command)
            return first.text == second.text if first and second and is_plain else None
        operands = [self._table[self._stream.visible().text] for _ in range(_OPERANDS.get(name, 0))]
        if name == "\\ifdefined" and isinstance(operands[0], Macro):
            return True
        return {"\\iftrue": True, "\\iffalse": False, "\\ifmmode": self.in_equation or None}.get(name)

    def _end_branch(self, name: str) -> None:
        doubts = self._table.doubts
        if not doubts:
            self._refuse_equation(f"a {name} without its \\if")
            return
        doubt = doubts[-1]
        if name == "\\else" and not doubt:
            name = self._skip_branch(("\\fi",))
        if name == "\\fi":
            doubts.pop()
        if doubt:
            self._refuse_equation(doubt)

    def _refuse_equation(self, doubt: str) -> None:
        if self.in_equation:
            raise CannotFollow(f"it depends on {doubt}, which symshock cannot follow")

    def _skip_branch(self, ends: tuple[str, ...]) -> str:
        depth = 0
        while token := self._stream.next(as_run=True):
            checkpoint()
            meaning = self._table[token.text]
            if depth == 0 and isinstance(meaning, str) and meaning in ends:
                return meaning
            if meaning == "\\newif":
                self._stream.visible()
            depth += (meaning != "\\unless" and self._is_test(token)) - (meaning == "\\fi")
        return "\\fi"
