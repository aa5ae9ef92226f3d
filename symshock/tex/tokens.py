"""TeX's tokens, from pylatexenc, without what only changes the look, and with one spelling for each meaning."""

from __future__ import annotations

import dataclasses
import re
import unicodedata
from collections.abc import Iterator

from pylatexenc.latexwalker import LatexWalker, LatexWalkerEndOfStream, LatexWalkerParseError
from pylatexenc.macrospec import LatexContextDb

from symshock.core import limits
from symshock.core.errors import InputError
from symshock.core.functions import FUNCTIONS
from symshock.core.names import GREEK, LETTERS
from symshock.tex import vocabulary as words
from symshock.tex.source import Item, Kind, LatexSource

BEGIN, END = r"\begin ", r"\end "
_OPERATOR_NAMES = frozenset({"arcsin", "arccos", "sec", "csc", "Pr", "sgn", "Var", "Cov"})
_NO_FUNCTIONS = (r"\sqrt", r"\sum", r"\ne", r"\not")
_BARE_KEYWORD = re.compile(r"(?<![^\s,&{~])(where|otherwise|for|and|if)(?![^\s\\,.}~])")
_DOUBLE_STRUCK_ONE = re.compile(r"1\s*(\\!\s*){2,}(1(?!\d)|I)")
_LENGTH = re.compile(r"\*?(\[\s*-?[0-9.]*\s*([a-z]{2}|\\[a-z]+)\s*\])?")
# What "\frac", "\beta" or "\times" becomes in a string with escapes.
_ESCAPED = re.compile(r"[\a\b\f\v]|\t(?=imes|heta|au\b|ext|frac|ilde)|\r(?=ight|ho\b|floor)")
_PAIRS = {(":", "="): "=", ("=", ":"): "=", ("<", "="): r"\le", (">", "="): r"\ge"}
_PAIRS |= {(r"\not", "="): r"\ne", (r"\not", r"\in"): r"\notin"}


def tokens(source: LatexSource) -> list[Item]:
    if len(source.text) > limits.FORMULA_LENGTH:
        raise InputError(source.field, f"the formula is longer than the limit of {limits.FORMULA_LENGTH:,} characters")
    if found := _ESCAPED.search(source.text):
        cause = "a backslash has been taken for an escape; write '…' in a model file, and r\"…\" in Python"
        raise source.error(found.start(), cause)
    return _Scanner(list(_raw_tokens(source))).scanned()


def _raw_tokens(source: LatexSource) -> Iterator[Item]:
    walker = LatexWalker(source.text, latex_context=LatexContextDb(), tolerant_parsing=False)
    state, position, end = walker.make_parsing_state(), 0, 0
    while True:
        try:
            token = walker.get_token(position, parsing_state=state)
        except LatexWalkerEndOfStream:
            return
        except LatexWalkerParseError as error:
            raise source.error(error.pos, "the name of an environment is expected, in braces") from None
        position = token.pos + token.len
        if token.tok == "comment" or (token.tok == "char" and token.arg.isspace()):
            continue
        text = {"macro": "\\", "begin_environment": BEGIN, "end_environment": END}.get(token.tok, "") + token.arg
        blank, end = token.pos > end, position - len(token.post_space)
        yield Item("sign", text.rstrip("*") if "environment" in token.tok else text, token.pos, end, source, int(blank))


def _opens_math(text: str) -> bool:
    return text in ("$", "$$", r"\(", r"\[") or (text.startswith(BEGIN) and text[len(BEGIN) :] in words.DISPLAYS)


def _closes_math(text: str) -> bool:
    return text in ("$", "$$", r"\)", r"\]") or (text.startswith(END) and text[len(END) :] in words.DISPLAYS)


class _Scanner:
    def __init__(self, raw: list[Item]) -> None:
        self._raw, self._at = raw, 0
        self._found: list[Item] = []
        self._space, self._size = 0, ""
        # For each open brace: whether it is kept, and whether math goes on after it.
        self._braces: list[tuple[bool, bool]] = []
        self._in_math, depth = True, 0
        for token in raw:
            depth += (token.text == "{") - (token.text == "}")
            self._in_math &= depth > 0 or not _opens_math(token.text)

    def scanned(self) -> list[Item]:
        while self._at < len(self._raw):
            token = self._raw[self._at]
            self._at += 1
            self._space = max(self._space, token.space)
            if not self._layout(token) and not self._mode(token):
                (self._math if self._in_math else self._text)(token)
        if self._braces:
            raise self._raw[-1].error("a { is never closed")
        return self._found

    def _next(self, ahead: int = 0) -> str:
        return self._raw[self._at + ahead].text if self._at + ahead < len(self._raw) else ""

    def _emit(self, token: Item, kind: Kind, text: str, closing: str = "") -> None:
        end = self._raw[self._at - 1].end
        self._found.append(Item(kind, text, token.start, end, token.source, self._space, (), closing or self._size))
        self._space, self._size = 0, ""

    def _skip(self, opening: str, closing: str) -> str:
        """Pass over one argument, if it is there."""
        start, depth = self._at, 0
        while self._next() and (depth or (self._at == start and self._next() == opening)):
            depth += (self._next() == opening) - (self._next() == closing)
            self._at += 1
        if depth:
            raise self._raw[start].error(f"this {opening} is never closed")
        return "".join(token.text for token in self._raw[start + 1 : self._at - 1]) if self._at > start else ""

    def _skip_to(self, position: int) -> None:
        while self._next() and self._raw[self._at].start < position:
            self._at += 1

    def _layout(self, token: Item) -> bool:
        text = token.text
        if text in words.DROPPED_ARGUMENTS:
            self._at += self._next() == "*"
            self._skip("[", "]")
            for _ in range(words.DROPPED_ARGUMENTS[text]):
                self._skip("{", "}")
        if text in words.IGNORED and self._next() == "{" and self._next(1) == "}":  # As in \mathop{}\!\mathrm{d}.
            self._at += 2
        if text in (r"\underbrace", r"\overbrace"):
            self._drop_caption()
        elif text in (r"\eqno", r"\leqno"):
            while self._next() and not _closes_math(self._next()):
                self._at += 1
        elif text in (r"\hspace", r"\qquad"):
            self._emit(token, "sign", words.GAP)
            self._emit(token, "sign", words.GAP)
        elif text in words.SPACES:
            self._space = 2
        elif text == words.ROW:
            self._emit(token, "sign", text)
            self._skip_to(_LENGTH.match(token.source.text, token.end).end())  # type: ignore[union-attr]
        else:
            return text in words.IGNORED or (text in words.DROPPED_ARGUMENTS and text not in words.TEXT)
        return True

    def _drop_caption(self) -> None:
        """What stands below or above a brace is a remark, so only the formula within it is kept."""
        start = self._at
        self._skip("{", "}")
        end = self._at
        if self._next() in ("_", "^"):
            self._at += 1 + (self._next(1) in (*words.TEXT, *words.UPRIGHT))
            if self._next() == "{":
                self._skip("{", "}")
            else:
                self._at += 1
        del self._raw[end : self._at]
        self._at = start

    def _mode(self, token: Item) -> bool:
        """Follow the braces, and the changes between math and text."""
        text = token.text
        if text == "{" or (text in words.TEXT and self._next() == "{"):
            self._at += text != "{"
            self._braces.append((is_kept := self._in_math and text == "{", self._in_math))
            self._in_math = is_kept
        elif text == "}":
            if not self._braces:
                raise token.error("this } has no bracket to close")
            is_kept, self._in_math = self._braces.pop()
        elif _opens_math(text) or _closes_math(text):
            self._in_math = _opens_math(text) and not (_closes_math(text) and self._in_math)
            if text.removeprefix(BEGIN) in words.WITH_COLUMNS:
                self._skip("{", "}")
            is_kept, text = not self._braces, words.ROW
        else:
            return False
        if is_kept:
            self._emit(token, "sign", text)
        return True

    def _run(self, first: str) -> str:
        """`first`, and the letters that follow it without a blank."""
        start = self._at
        while self._next().isalpha() and not self._raw[self._at].space:
            self._at += 1
        return first + "".join(token.text for token in self._raw[start : self._at])

    def _word(self, token: Item, word: str) -> None:
        if (keyword := words.KEYWORDS.get(word.lower())) and not (self._found and self._found[-1].text == "_"):
            self._emit(token, "keyword", keyword, word.lower())
        else:
            self._emit(token, "word", GREEK.get(word, word))

    def _text(self, token: Item) -> None:
        if token.text.isalpha():
            self._word(token, self._run(token.text))
        elif token.text in (",", ";", ".", words.GAP) or token.text.isdigit():
            self._math(token)
        elif token.text.removeprefix(BEGIN).removeprefix(END) != "subequations":
            self._emit(token, "prose", f"<{token.text}>")

    def _math(self, token: Item) -> None:
        text = words.SYNONYMS.get(token.text, token.text)
        if pair := _PAIRS.get((text, self._next())):
            self._at += 1
            self._emit(token, "sign", pair)
        elif found := _DOUBLE_STRUCK_ONE.match(token.source.text, token.start):
            self._skip_to(found.end())
            self._emit(token, "word", words.INDICATOR)
        elif text == r"\dd":  # As the package physics defines it.
            self._emit(token, "word", "d")
        elif text in words.SIZES:
            self._sized(token)
        elif text in words.UPRIGHT or text == r"\rm":
            self._upright(token)
        elif text.startswith(BEGIN):
            if text[len(BEGIN) :] in ("array", *words.ALIGNMENTS) and self._next(1) in "tbc" and self._next(2) == "]":
                self._skip("[", "]")
            self._emit(token, "sign", text, self._skip("{", "}") if text[len(BEGIN) :] in words.WITH_COLUMNS else "")
        elif text == "." == self._next() == self._next(1):
            self._at += 2
            self._emit(token, "sign", words.DOTS)
        elif text in words.KEYWORDS and not text.isalpha():
            self._word(token, text)
        elif found := _BARE_KEYWORD.match(token.source.text, token.start):
            self._skip_to(found.end())
            self._word(token, found[0])
        elif len(text) == 1 and unicodedata.decomposition(text).startswith(("<super>", "<sub>")):
            self._script(token)
        else:
            self._emit(token, *_classified(text))

    def _sized(self, token: Item) -> None:
        """A size is dropped, but it tells an opening bar from a closing one."""
        side = "l" if token.text.endswith(("left", "l")) else "r" if token.text.endswith(("right", "r")) else ""
        if self._next() == ".":
            self._at += 1
        elif side and words.SYNONYMS.get(self._next(), self._next()) == words.BAR:
            self._at += 1
            self._emit(token, "sign", rf"\{side}vert")
        elif self._next():
            self._size = token.text
            self._raw[self._at] = dataclasses.replace(self._raw[self._at], start=token.start)

    def _upright(self, token: Item) -> None:
        self._at += self._next() == "*"
        if self._next().isalpha():
            self._at += 1
            first = self._raw[self._at - 1].text
            self._word(token, self._run(first) if token.text == r"\rm" else first)
        elif self._next() == "{" and token.text != r"\rm":
            length = 1
            while self._next(length).isalpha() or self._next(length) in words.SPACES:
                length += 1
            word = "".join(filter(str.isalpha, map(self._next, range(1, length))))
            if word and self._next(length) == "}":
                self._at += length + 1
                self._word(token, word)

    def _script(self, token: Item) -> None:
        """Unicode's raised and lowered characters, as in t² and λ₁."""
        level = unicodedata.decomposition(token.text).split()[0]
        run = token.text
        while len(self._next()) == 1 and unicodedata.decomposition(self._next()).startswith(level):
            run += self._next()
            self._at += 1
        for letter in f"{'^' if level == '<super>' else '_'}{{{unicodedata.normalize('NFKC', run)}}}":
            self._emit(token, *_classified(words.SYNONYMS.get(letter, letter)))


def _classified(text: str) -> tuple[Kind, str]:
    if text.startswith("\\"):
        name = text[1:]
        if name in LETTERS or name in words.VARIANTS:
            return "letter", name
        if name.removeprefix("var") in LETTERS and name[3].isupper():
            return "letter", name.removeprefix("var")
        is_function = name in _OPERATOR_NAMES or (name.casefold() in FUNCTIONS and text not in _NO_FUNCTIONS)
        return ("word", name) if is_function else ("sign", text)
    letter = text if text == words.INDICATOR else unicodedata.normalize("NFKC", text)
    if letter in GREEK or (len(letter) == 1 and letter.isascii() and letter.isalpha()):
        return "letter", GREEK.get(letter, letter)
    if letter == words.INDICATOR:
        return "word", letter
    return ("digit", letter) if len(letter) == 1 and letter in "0123456789" else ("sign", text)
