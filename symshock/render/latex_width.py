"""How wide a formula will be set, in ems of Computer Modern. The estimate errs on the wide side."""

from __future__ import annotations

import re
from collections.abc import Iterator

_TOKEN = re.compile(r"\\(?:begin|end)\{\w+\}|\\[A-Za-z]+|\\.|\S")
_SPACING = re.compile(r"\\rule\[.*?\]\{.*?\}\{.*?\}|\[2ex\]")
_SCRIPT_SIZE = 0.78
_SPACED_SIGN = 1.3
_WORDS = "exp ln log sin cos tan cot sinh cosh tanh coth min max arctan arcsin arccos"
_UNSEEN = (
    r"\displaystyle \scriptstyle \mathrm \mathbf \mathcal \operatorname \text \tilde \bar \hat \limits \! \nonumber"
)
_WIDTHS = (
    dict.fromkeys(["+", "-", "=", "<", ">", r"\le", r"\leq", r"\ge", r"\geq", r"\neq", r"\times"], _SPACED_SIGN)
    | dict.fromkeys("()[]|.!", 0.4)
    | dict.fromkeys("0123456789/", 0.5)
    | dict.fromkeys(_UNSEEN.split(), 0.0)
    | {f"\\{word}": 0.5 * len(word) + 0.3 for word in _WORDS.split()}
    | {r"\left": 0.3, r"\right": 0.25, r"\biggl": 0.4, r"\biggr": 0.4, r"\,": 0.2, r"\;": 0.3, ",": 0.45, "t": 0.4}
    | {r"\bigl": 0.1, r"\bigr": 0.1}
    | {r"\int": 1.2, r"\sum": 1.7, r"\sqrt": 1.0, r"\infty": 1.0, r"\quad": 1.0, r"\qquad": 2.0, "m": 0.9, "w": 0.75}
)


def width(latex: str) -> float:
    return _group(iter(_TOKEN.findall(_SPACING.sub("", latex))), 1.0)


def _group(tokens: Iterator[str], size: float) -> float:
    """Up to the closing brace, or the end of an environment, whose columns are as wide as their widest cells."""
    widest: dict[int, float] = {}
    column, cell = 0, 0.0
    for token in tokens:
        if token == "}" or token.startswith(r"\end"):
            break
        if token in ("&", r"\\"):
            widest[column] = max(widest.get(column, 0.0), cell)
            column, cell = column + 1 if token == "&" else 0, 0.0
        else:
            cell += _item(token, tokens, size)
    widest[column] = max(widest.get(column, 0.0), cell)
    return sum(widest.values()) + len(widest) - 1


def _item(token: str, tokens: Iterator[str], size: float) -> float:
    def argument(size: float) -> float:
        return _item(next(tokens, ""), tokens, size)

    if token == "{":
        return _group(tokens, size)
    if token.startswith(r"\begin"):
        return _group(tokens, size) + 1.2
    if token in (r"\frac", r"\tfrac", r"\binom"):
        return max(argument(size), argument(size)) + (1.6 if token == r"\binom" else 0.3)
    if token in ("^", "_"):
        return argument(size * _SCRIPT_SIZE)
    usual = _WIDTHS.get(token, 0.82 if token.lstrip("\\")[:1].isupper() else 0.58)
    return size * (0.8 if size < 1 and usual == _SPACED_SIGN else usual)
