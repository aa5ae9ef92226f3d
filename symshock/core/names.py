"""Names as people spell them: Greek letters, subscripts, and the words that a parameter cannot take."""

from __future__ import annotations

import re
import unicodedata

from symshock.core.errors import InputError

_SMALL_GREEK = "αβγδεζηθικλμνξοπρστυφχψω"


def _letter_name(letter: str) -> str:
    return unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")


GREEK = {letter: _letter_name(letter) for letter in _SMALL_GREEK} | {
    letter.upper(): _letter_name(letter).capitalize() for letter in _SMALL_GREEK
}
LETTERS = {name: letter for letter, name in GREEK.items()}
CONSTANTS = frozenset({"e", "E", "pi", "oo", "EulerGamma"})
INFINITIES = frozenset({"∞", "inf", "infinity", "infty"})
# Written without brackets, these are a slip and never a parameter. `gamma`, `Si` and the like are fair names.
NEED_BRACKETS = frozenset(
    {"exp", "log", "ln", "sqrt", "abs", "sin", "cos", "tan", "atan", "sinh", "cosh", "tanh", "erf", "erfc", "piecewise"}
)
NOT_NUMBERS = frozenset({"true", "false", "nan", "zoo"})


def spelled_out(name: str) -> str:
    """`name` in ASCII where it can be: `λ₁` is `lambda1`."""
    return "".join(GREEK.get(letter, letter) for letter in unicodedata.normalize("NFKC", name))


def canonical_name(text: object, field: str) -> str:
    """The name of the parameter or variable that `text` stands for."""
    written = getattr(text, "name", None) if getattr(text, "is_Symbol", False) else text
    if not isinstance(written, str):
        raise InputError(field, f"a name must be text, not {type(text).__name__}")
    name = spelled_out(written.strip())
    if name in CONSTANTS or name.casefold() in INFINITIES:
        raise InputError(field, f"{written} is a constant, so it cannot be given a value")
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
        raise InputError(field, f"{written[:40]!r} is not a name; start with a letter, and use letters, digits and _")
    if name.casefold() in NEED_BRACKETS | NOT_NUMBERS:
        raise InputError(field, f"{written} has a meaning of its own, so it cannot name a parameter")
    return name
