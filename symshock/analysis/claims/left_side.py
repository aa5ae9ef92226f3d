"""The left side of a claim in plain text, as in `R(t) = exp(-t)`. It may name the subject, and say nothing more."""

from __future__ import annotations

import re

from symshock.analysis.claims.subjects import ClaimSubject
from symshock.core.names import GREEK, spelled_out
from symshock.core.syntax import Source
from symshock.formula import Query

_EQUALS = re.compile(r"(?<![<>!=]):?=(?!=)")
# One letter with its marks, since `logR` or `aR` would say more.
_LETTER = rf"(?:{'|'.join(GREEK.values())}|[^\W\d_])[\u0300-\u036f]?(?:bar|hat|tilde)?(?:\d+|_\w+|_\{{\w+\}})?"
_NAMED = re.compile(rf"({_LETTER}|MT[TB]F+|MRL|[a-z_]+)(?:[(\[]([\w,;|]+)[)\]])?")
_USUAL = {
    "reliability": ("R(t)", "S(t)", "Fbar(t)", "F\u0304(t)", "P(T>t)"),
    "cdf": ("F(t)", "P(T<=t)"),
    "pdf": ("f(t)",),
    "hazard": ("r(t)", "h(t)"),
    "cumulative_hazard": ("H(t)", "-lnR(t)"),
    "mean": ("E(T)", "MTTF"),
    "variance": ("Var(T)",),
}


def right_side(text: str, query: Query | None, subject: ClaimSubject) -> str:
    """The formula, without a left side that names the subject. `query` is None for a plain expression."""
    sign = next((each for each in _EQUALS.finditer(text[:200]) if _is_outside_brackets(text[: each.start()])), None)
    if sign is None:
        return text
    written = text[: sign.start()].strip()
    left, own = _compact(written), _USUAL.get(subject.label, ())
    other = next((name for name, usual in _USUAL.items() if left in usual and name != subject.label), None)
    if own and other:
        cause = f"{written} usually stands for {other}, but the claim is about {subject.label}"
    elif left in own or (query and left == _compact(query.quantity.notation.text)) or _is_name(left, query, subject):
        return text[sign.end() :].lstrip()
    else:
        example = f", as {query.quantity.notation.text} does" if query else ""
        cause = f"a left side may only name what the claim is about{example}"
    raise Source(text, "equals").error(0, f"{cause}; give the formula for it alone")


def _is_outside_brackets(before: str) -> bool:
    return sum(map(before.count, "([{")) == sum(map(before.count, ")]}"))


def _compact(text: str) -> str:
    plain = re.sub(r"\s", "", spelled_out(text)).translate(str.maketrans("[]−", "()-")).replace("≤", "<=")
    return re.sub(r"^Pr\(", "P(", re.sub(r"(?<=[(|-])tau\b", "T", plain))


def _is_name(left: str, query: Query | None, subject: ClaimSubject) -> bool:
    """Whether it is a new name, with the subject's variables in their order and then perhaps some parameters."""
    if not (found := _NAMED.fullmatch(left)):
        return False
    name, arguments = found[1], re.split("[,;|]", found[2]) if found[2] else []
    if name != subject.label and not re.fullmatch(rf"{_LETTER}|[A-Z]+", name):
        return False
    known = {*subject.axes, *(subject.names or ())}
    variables = [each.symbol.name for each in query.quantity.variables] if query else []
    if not arguments:
        return name not in known
    is_distinct = len(set(arguments)) == len(arguments)
    return is_distinct and arguments[: len(variables)] == variables and known >= set(arguments)
