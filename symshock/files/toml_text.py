"""Reads TOML with exact decimals, and explains the mistakes that people make in it."""

from __future__ import annotations

import re
import tomllib
from decimal import Decimal, InvalidOperation
from typing import Any

from symshock.core import limits
from symshock.core.errors import InputError
from symshock.core.names import spelled_out
from symshock.core.syntax import Source

# What word processors and web pages put in place of the signs that TOML needs.
_PASTED = str.maketrans({**dict.fromkeys("“”„‟", '"'), **dict.fromkeys("‘’", "'"), **dict.fromkeys("−–", "-")})
_INVISIBLE = re.compile("[\u200b-\u200f\u2060\ufeff]")
_BARE_KEY = re.compile(r"(?m)^([ \t]*)(\w+)(?=[ \t]*=)")
# tomllib takes quadratic time and memory on a key of many parts.
_DEEP_KEY = re.compile(rf"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){{{limits.FORMULA_NESTING}}}""")
_HINTS = (
    (r"^[^=\"']*=\s*[-+]?[0-9]+,[0-9]+", "this has a decimal comma; write decimals with a point, as in 0.5"),
    (r"^\s*[\w\"-]+\s*:", "write name = value, not name: value"),
    (r"\\", "a backslash has no use in a model file; write lambda, not \\lambda"),
    (r"=\s*(#.*)?$", "the value is missing"),
    (r"^[^=]*=[^\"']*([A-Za-z(*/^]|[^\x00-\x7f]|(?<![0-9])\.)", 'put a formula or a word in quotes, as in "2*t"'),
)


def parse_toml(text: str, name: str) -> dict[str, Any]:
    """`name` is the file's, for messages."""
    if _DEEP_KEY.search(text):
        raise InputError(name, f"a key is nested past the limit of {limits.FORMULA_NESTING}")
    try:
        try:
            return tomllib.loads(text, parse_float=Decimal)
        except tomllib.TOMLDecodeError:
            text = _mended(text)
            return tomllib.loads(text, parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        raise _explained(str(error), text, name) from None
    except RecursionError:
        raise InputError(name, f"lists are nested past the limit of {limits.FORMULA_NESTING}") from None
    except (ValueError, InvalidOperation):
        raise InputError(name, "a number is too long for TOML; put it in quotes") from None


def _mended(text: str) -> str:
    """With plain quotes, spaces and minus signs, and with Greek keys spelled out, none of which changes a meaning."""
    text = re.sub(r"[^\S\n]", " ", _INVISIBLE.sub("", text.translate(_PASTED)))
    text = re.sub(r"(?m)^ *```\w* *$", "", text)  # the fence of a Markdown code block
    return _BARE_KEY.sub(lambda key: key[1] + spelled_out(key[2]), text)


def _explained(message: str, text: str, name: str) -> InputError:
    lines = text.rstrip("\n").split("\n")
    found = re.fullmatch(r"(?s)(.*) \(at (?:line (\d+), column (\d+)|end of document)\)", message)
    if not found:
        return InputError(name, message)
    number = min(int(found[2] or len(lines)), len(lines))
    line = lines[number - 1]
    cause = found[1][:1].lower() + found[1][1:200]
    if "overwrite" in cause or "twice" in cause:
        cause = "this is given twice"
    elif line.count('"') % 2:
        cause = "a quote is never closed"
    else:
        cause = next((hint for pattern, hint in _HINTS if re.search(pattern, line[:500])), cause)
    key = re.match(r"\s*([\w-]{1,40})\s*[=:]", line)
    place = f"{name}, line {number}" + (f", {key[1]}" if key else "")
    return Source(line, place).error(min(int(found[3] or len(line) + 1) - 1, len(line)), cause)
