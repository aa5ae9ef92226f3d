"""Plain Unicode text as LaTeX that pdflatex takes with no font or input package. Nothing in it can act as a command."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Container

from symshock.core.names import GREEK

_CAPITALS = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
GREEK_COMMANDS = {name for name in GREEK.values() if name.islower() and name != "omicron"} | set(_CAPITALS.split())

_LATIN_TWINS = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
_SIGNS = (
    r"−- ×\times ·\cdot ⋅\cdot ÷\div ±\pm ∓\mp ≤\le ≥\ge ≠\ne ≈\approx ≡\equiv ∼\sim ∝\propto ≪\ll ≫\gg ≺\prec "
    r"≻\succ ∞\infty ∫\int ∑\sum ∏\prod √\surd ∂\partial ∇\nabla →\to ←\leftarrow ↔\leftrightarrow ⇒\Rightarrow "
    r"⇔\Leftrightarrow ↦\mapsto ↑\uparrow ↓\downarrow ∈\in ∉\notin ⊂\subset ⊆\subseteq ⊃\supset ⊇\supseteq ∪\cup "
    r"∩\cap ∅\emptyset ∖\setminus ∧\wedge ∨\vee ¬\neg ∀\forall ∃\exists ⊗\otimes ⊕\oplus ∘\circ ∗\ast ⊥\perp "
    r"⊤\top ⌊\lfloor ⌋\rfloor ⌈\lceil ⌉\rceil ⟨\langle ⟩\rangle ‖\| ⋯\cdots •\bullet ′{}' °{}^\circ ℓ\ell ℝ\mathbb{R} "
    r"ℕ\mathbb{N} 𝟙\mathbf{1} ℒ\mathcal{L} ϕ\phi ϵ\epsilon ϑ\vartheta µ\mu ½\tfrac12 << >> || \\backslash {\{ }\} "
    r"$\mathdollar ~\sim ** §\mathsection"
)
_MATH = (
    {entry[0]: entry[1:] for entry in _SIGNS.split()}
    | {letter: f"\\{name}" for letter, name in GREEK.items() if name in GREEK_COMMANDS}
    | _LATIN_TWINS
)
_TEXT_COMMANDS = {"…": "ldots", "ß": "ss", "ø": "o", "Ø": "O", "ł": "l", "Ł": "L", "æ": "ae", "œ": "oe"}
_TEXT = {sign: f"\\{sign}" for sign in "#%&_"} | {sign: rf"\{name}{{}}" for sign, name in _TEXT_COMMANDS.items()}
_TEXT |= {
    "^": r"\^{}",
    "[": "{[}",
    "]": "{]}",
    '"': "''",
    "`": "{`}",
    "–": "--",
    "—": "---",
    "‘": "{`}",
    "’": "'",
    "“": "{``}",
    "”": "''",
    "\u00a0": "~",
}
_MATH_ACCENTS = {"\u0303": "tilde", "\u0304": "bar", "\u0305": "bar", "\u0302": "hat", "\u0307": "dot"}
_TEXT_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc", strict=True)
)
_LONGEST_WORD = 14

# A lone letter with a subscript, as in G_t, or anything with an exponent, as in e^(−H).
_SCRIPT = re.compile(
    r"(?:(?<=[^\W\d_]|[\u0300-\u036f])(?<![A-Za-z]{2})(_)|(?<=\S)(\^))"
    r"(?:\{([^{}]{1,20})\}|\(((?:[^()]|\([^()]*\)){1,20})\)|([^\W_]{1,3})(?![^\W_]))"
)


# A Latin letter on its own is a symbol, unless it is the word "a" or "I", an initial, or part of "i.e." or "R's".
_SYMBOL = re.compile(
    r"(?:^|(?<=, )|(?<=and )|(?<=[A-Z]\. ))[A-Z]\. (?=[A-Z])|[A-Z]\. (?=[A-Z]\.)|i\.i\.d\.|i\.e\.|e\.g\."
    r"|\b[aAI](?= [^\W_])"
    r"|(?<![A-Za-zÀ-ÿ'’.])(?<![A-Za-z]_)(?<![0-9](?=e-?[0-9]))([A-Za-z])(?![A-Za-zÀ-ÿ\u0300-\u036f])"
)


def escape(text: str) -> str:
    """`text`, letter for letter."""
    return _typeset(unicodedata.normalize("NFC", text), set())


def _typeset(text: str, symbols: Container[int]) -> str:
    """`symbols` are the places of the letters to set in math mode."""
    pieces: list[str] = []
    unbroken = 0
    for found in re.finditer(r"(?s).[\u0300-\u036f]*", text):
        cluster = found[0]
        unbroken = 0 if cluster.isspace() else unbroken + 1
        if unbroken > _LONGEST_WORD and (not cluster.isalpha() or unbroken > 2 * _LONGEST_WORD):
            pieces.append(r"\allowbreak{}")
            unbroken = _LONGEST_WORD - 4
        if cluster == "-" and pieces[-1:] == ["-"]:
            pieces.append("{}")
        piece = rf"\({cluster}\)" if found.start() in symbols else _cluster(cluster)
        # Neighbouring superscripts or subscripts are joined, so that ⁽¹⁾ is one exponent.
        if pieces and piece[:6] in (r"\({}^{", r"\({}_{") and pieces[-1][:6] == piece[:6]:
            piece = f"{pieces.pop()[:-3]} {piece[6:]}"
        pieces.append(piece)
    return "".join(pieces)


def prose(text: str) -> str:
    """As `escape`, for sentences that speak of formulas: t is italic, and `G_t` and `e^(−H)` get their scripts."""
    text = unicodedata.normalize("NFC", text)
    pieces, done = [], 0
    for found in _SCRIPT.finditer(text):
        script = prose(found[3] or found[4] or found[5])
        pieces += [_with_symbols(text[done : found.start()]), rf"\({{}}{found[1] or found[2]}{{\text{{{script}}}}}\)"]
        done = found.end()
    return "".join([*pieces, _with_symbols(text[done:])])


def relation(text: str) -> str | None:
    """For math mode, if `text` is a relation among letters and numbers, such as R(t) > 0, and has no word."""
    if re.search("[A-Za-z]{2}", text) or not re.search("[<>≤≥≠=]", text):
        return None
    if not all(re.fullmatch(r"[A-Za-z0-9 ()+=/.,'-]", sign) or sign in _MATH for sign in text) or "\\" in text:
        return None
    return re.sub(" +", " ", "".join(f"{_MATH[sign]} " if sign in _MATH else sign for sign in text)).strip()


def _with_symbols(text: str) -> str:
    return _typeset(text, {found.start() for found in _SYMBOL.finditer(text) if found[1]})


def _cluster(cluster: str) -> str:
    """One letter with its accents."""
    if cluster in _TEXT:
        return _TEXT[cluster]
    if cluster in _MATH:
        return rf"\({_MATH[cluster]}\)"
    if cluster.isspace():
        return " "
    if cluster.isascii():
        return cluster if cluster.isprintable() else ""
    kind, plain = unicodedata.decomposition(cluster[0]), unicodedata.normalize("NFKC", cluster)
    if kind.startswith(("<super>", "<sub>")) and (plain in _MATH or re.fullmatch(r"[A-Za-z0-9+=()]", plain)):
        return rf"\({{}}{'^' if 'super' in kind else '_'}{{{_MATH.get(plain, plain)}}}\)"
    letter, *accents = list(unicodedata.normalize("NFD", cluster))
    latin = letter.isascii() and letter.isalpha()
    if accents and (letter in GREEK or (latin and len(cluster) > 1)) and set(accents) <= _MATH_ACCENTS.keys():
        return rf"\(\{_MATH_ACCENTS[accents[0]]}{{{_MATH.get(letter, letter)}}}\)"
    if latin and len(accents) == 1 and accents[0] in _TEXT_ACCENTS:
        return rf"\{_TEXT_ACCENTS[accents[0]]}{{{letter}}}"
    if plain != cluster:
        return escape(plain)
    return "".join(f"{{[}}U+{ord(unknown):04X}{{]}}" for unknown in cluster)
