"""The commands that the reader knows, and the one spelling that stands for each set of synonyms."""

from __future__ import annotations

from symshock.tex.source import Item


def _commands(names: str) -> frozenset[str]:
    return frozenset(f"\\{name}" for name in names.split())


def _spellings(table: dict[str, str]) -> dict[str, str]:
    return {other: usual for usual, others in table.items() for other in others.split()}


ROW, GAP, COLUMN = "\\\\", r"\quad", "&"
BREAKS = (ROW, GAP, COLUMN)
TIMES, DOTS, BAR, INDICATOR = r"\cdot", r"\dots", "|", "𝟙"
WHERE, IF, AND, OR, OTHERWISE = "<where>", "<if>", "<and>", "<or>", "<otherwise>"

SYNONYMS = _spellings(
    {
        "-": "− – ‐",
        TIMES: r"\times × · ⋅ ∙ \centerdot",
        "*": r"\ast \star ∗",
        "/": r"\div ÷ ∕ \slash",
        "=": r"\equiv \coloneqq \eqqcolon \triangleq \defeq ≡ ≔",
        "<": r"\lt",
        ">": r"\gt",
        r"\le": r"\leq \leqslant \leqq ≤ ⩽",
        r"\ge": r"\geq \geqslant \geqq ≥ ⩾",
        r"\ne": r"\neq ≠",
        r"\in": "∈",
        r"\approx": r"≈ \simeq \cong \doteq \approxeq",
        r"\to": r"\rightarrow \longrightarrow →",
        r"\infty": "∞",
        r"\int": "∫",
        r"\sum": "∑",
        r"\prod": "∏",
        r"\frac": r"\dfrac \tfrac \cfrac \nicefrac \sfrac",
        r"\binom": r"\dbinom \tbinom",
        r"\bmod": r"\mod",
        r"\wedge": r"\land ∧",
        r"\vee": r"\lor ∨",
        r"\neg": r"\lnot",
        r"\top": r"\intercal",
        "'": r"\prime ′",
        ":": r"\colon",
        "[": r"\lbrack",
        "]": r"\rbrack",
        r"\{": r"\lbrace",
        r"\}": r"\rbrace",
        r"\lfloor": "⌊",
        r"\rfloor": "⌋",
        r"\lceil": "⌈",
        r"\rceil": "⌉",
        BAR: r"\vert",
        DOTS: r"\ldots \cdots \dotsc \dotsb \dotsm …",
        ROW: r"\cr \newline",
        GAP: r"\hfill",
        r"\bar": r"\overline \widebar",
        r"\tilde": r"\widetilde",
        r"\hat": r"\widehat",
        r"\mathbf": r"\bf \boldsymbol \bm \pmb",
        r"\mathbb": r"\mathbbm \mathds \Bbb",
        r"\mathcal": r"\cal \mathscr",
    }
)
KEYWORDS = _spellings(
    {
        WHERE: "where with here",
        IF: r"if for when whenever provided that all any every each \forall",
        AND: "and",
        OR: "or",
        OTHERWISE: "otherwise else elsewhere",
    }
)
VARIANTS = {f"var{name}": name for name in ("epsilon", "phi", "theta", "rho", "kappa", "sigma")} | {"ell": "l"}

IGNORED = _commands(
    "displaystyle textstyle scriptstyle scriptscriptstyle limits nolimits nonumber notag allowbreak nobreak relax ! / "
    "boxed mathop mathbin mathrel mathord smash ensuremath lefteqn shoveleft shoveright mathstrut strut mathclap it "
    "mathit mathnormal small footnotesize scriptsize normalsize noindent qedhere displaybreak negthinspace substack"
)
SPACES = _commands(", ; : > thinspace medspace thickspace enspace space") | {"\\ ", "\\\n", "\\\t", "~"}
DROPPED_ARGUMENTS = dict.fromkeys(
    _commands("label tag phantom vphantom hphantom color textcolor vspace stackrel overset hspace scalebox"), 1
) | {r"\rule": 2, r"\resizebox": 2}
SIZES = _commands("left right middle mleft mright") | {
    f"\\{size}{side}" for size in ("big", "Big", "bigg", "Bigg") for side in ("", "l", "r", "m")
}
UPRIGHT = _commands("mathrm operatorname mathsf mathtt mathup")
TEXT = _commands(
    "text texttt textrm textit textup textnormal textsf mbox hbox intertext shortintertext resizebox scalebox"
)
DECORATIONS = _commands("bar tilde hat check dot ddot vec underline mathbf mathbb mathcal mathfrak")

DISPLAYS = frozenset(
    {"equation", "align", "alignat", "flalign", "gather", "multline", "eqnarray", "displaymath", "math", "dmath"}
    | {"IEEEeqnarray"}
)
ALIGNMENTS = frozenset({"aligned", "alignedat", "split", "gathered", "multlined", "subequations"})
WITH_COLUMNS = frozenset({"array", "alignat", "alignedat", "IEEEeqnarray"})

BRACKETS = {"{": "}", "(": ")", "[": "]", r"\{": r"\}", r"\lfloor": r"\rfloor", r"\lceil": r"\rceil"}
BRACKETS |= {r"\lvert": r"\rvert"}
PARENTHESES = ("(", "[", r"\{")
COMPARISONS = {"=": "==", "<": "<", ">": ">", r"\le": "<=", r"\ge": ">=", r"\ne": "!="}
RELATIONS = (*COMPARISONS, *_commands(r"in notin approx sim propto to ll gg asymp lesssim gtrsim Rightarrow implies"))
NO_EQUALITY = tuple(sign for sign in RELATIONS if sign != "=")
CONSEQUENCES = _commands("Rightarrow Longrightarrow implies therefore")
INFIXES = ("+", "-", "/", "*", TIMES, r"\bmod", r"\wedge", r"\vee", r"\uparrow")
LARGE_OPERATORS = (r"\sum", r"\prod", r"\int")
PREFIXES = (r"\frac", r"\binom", r"\sqrt", r"\infty", r"\pFq", *LARGE_OPERATORS)
_NO_OPERANDS = frozenset({*RELATIONS, *INFIXES, *BREAKS, r"\mid", r"\over", r"\choose", r"\hline", r"\neg"})


def is_command(item: Item) -> bool:
    return item.kind == "sign" and item.text[:1] == "\\" and item.text not in _NO_OPERANDS


def starts_operand(item: Item) -> bool:
    return item.kind in ("letter", "word", "digit", "group", "environment") or is_command(item)


def ends_operand(item: Item) -> bool:
    return item.kind in ("letter", "word", "digit", "group", "environment") or item.text in ("!", "'", r"\infty")
