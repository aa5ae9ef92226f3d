"""Standard output for results and standard error for messages, in whatever encoding they have."""

from __future__ import annotations

import codecs
import io
import os
import re
import sys
import unicodedata
import warnings

from symshock.core.errors import InputError
from symshock.core.names import GREEK

_SPELLINGS = "−- –- —- ×* ·* ≤<= ≥>= ≠!= ≈~ ±+/- …... ∞oo ∫integral ∑sum ∏product √sqrt →-> ′' ‘' ’' “\" ”\" ⊗(x)"
_ASCII = {entry[0]: entry[1:] for entry in _SPELLINGS.split()} | GREEK | {"\u0303": "~", "\u0304": "bar"}
# A label from a file must not be able to move the cursor or rewrite a verdict.
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def prepare() -> None:
    codecs.register_error("symshock", _spell_out)
    warnings.showwarning = lambda message, *_, **__: note(f"warning: {message}")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="symshock")


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(letter: str) -> str:
    raised = "^" if unicodedata.decomposition(letter).startswith("<super>") else ""
    plain = _ASCII.get(letter) or "".join(_ASCII.get(part, part) for part in unicodedata.normalize("NFKD", letter))
    return raised + (plain.encode("ascii", "ignore").decode() or "?")


def emit(result: str) -> None:
    """Print a result."""
    try:
        print(_CONTROL.sub("?", result.rstrip("\n")), flush=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        discard_output()
        raise InputError("standard output", f"cannot be written: {error.strerror}") from None


def note(message: str) -> None:
    """Print a message that is no part of the result."""
    print(_CONTROL.sub("?", message), file=sys.stderr, flush=True)


def discard_output() -> None:
    """Spare the user a second error when Python flushes the stream at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
