import math

import mpmath
import sympy
from typeset import assert_compiles_cleanly, needs_tex

from symshock.core.parser import to_expr
from symshock.core.symbols import symbol, t
from symshock.files.typesetting import write_document
from symshock.records import Check, Derivation, Notation, Step, Table, Value, Witness
from symshock.render import latex, latex_checks, latex_values
from symshock.render.document import Document
from symshock.render.figure import Band, Curve, Plot

R = Notation("R(t)", "R(t)")
AWKWARD = (
    r'50% of $x_1$ & #2 \input{secret} ~ ^ <a|b> [x] -- "é ñ ü ő" λ ν̃_t(s) F̄ V⁽¹⁾ x₁₂ ≤ ∞ e^(−H) 中 😀 ' + "7" * 150
)
LONG = " + ".join(f"{k}*a{k}*t^{k}*exp(-mu*t/{k})" for k in range(1, 11))
FORMULAS = [
    LONG,
    f"exp(-({LONG}))*(1 + t)/(2 + t)",
    f"({LONG})/(1 + {LONG})",
    f"Integral(sqrt(1 + {LONG}), (t, 0, L))",
    f"Sum(({LONG})^n/n!, (n, 0, oo))",
    f"Piecewise(({LONG}, t < 1), (lowergamma(t, {LONG}), {LONG} < 2), (0, True))",
    "2*Piecewise(" + ", ".join(f"(t^{k}, t < {k})" for k in range(1, 60)) + ")",
    f"InverseLaplaceTransform(({LONG})/s, s, L)",
    f"hyper((1,), (2,), {LONG})*t^({LONG})",
    "3^400*t/7^300 + 1",
    "RootSum(" + " + ".join(f"{7**k}*r^{k}" for k in range(14)) + ", Lambda(r, exp(r*t)/(r + 1)))",
    "*".join(f"(W{k} + M{k}*t)" for k in range(25)),
]


def derivation():
    steps = [
        Step("rule", "A long formula", R, to_expr(text, "f"), (t < symbol("L"), "λ is bounded")) for text in FORMULAS
    ]
    labels = tuple(f"{k},0" for k in range(14))
    wide = sympy.ImmutableMatrix(14, 14, lambda i, j: symbol("lambda") * (i - j) / 3)
    steps += [
        Step("rule", AWKWARD, R, wide, source=AWKWARD, labels=labels),
        Step("rule", "A vector", R, wide[:1, :3], labels=labels[:3]),
        Step("rule", "A large matrix", R, sympy.ImmutableMatrix(sympy.eye(40))),
    ]
    return Derivation(tuple(steps))


def table(rows, digits):
    text = "1." + "23456789" * (digits // 8) + "e-31"
    zero = mpmath.mpf(0)
    values = (
        Value(
            zero,
            zero,
            "proved",
            "series" if k % 2 else "closed form",
            digits,
            text,
            "1e-80",
            at={"t": f"{k}/3", "a_b": "2"},
        )
        for k in range(rows)
    )
    return Table(tuple(values), "reliability", R, {})


CHECKS = [
    Check(AWKWARD, "refuted", AWKWARD, "digits", Witness({"t": "1"}, "0." + "3" * 90, "0.4")),
    Check("[plain]", "confirmed", "an identity", "identity"),
    Check(AWKWARD, "undecided", AWKWARD, "simulation"),
]


@needs_tex
def test_a_document_of_awkward_parts_fits_its_pages(tmp_path):
    document = Document(AWKWARD, "subtitle")
    document.section(AWKWARD)
    document.paragraph(AWKWARD, " and ", to_expr(LONG, "f"))
    document.derivation(derivation())
    document.table(table(50, 48))
    document.table(table(2, 1000))
    document.grid(["a", "b"], [[AWKWARD[:90], AWKWARD[:90]]])
    document.checks(CHECKS * 30)
    curves = [Curve("_$\\oops$", [0, 1, 2], [1, math.nan, 0]), Curve("λ = 1", [0, 1, 2], [1, 0.5, 0.2])]
    document.figure(Plot(Notation("t", "t"), R, curves, [Band("band", [0, 2], [0, 0], [1, 0.5])], [1]), AWKWARD)
    written = write_document(document, tmp_path, "trial")
    assert [path.name for path in written] == ["trial.tex", "trial-figure-1.pdf", "trial.pdf"]
    assert_compiles_cleanly(written[0])


@needs_tex
def test_fragments_fit_a_plain_article(tmp_path):
    alone = Derivation(derivation().steps[1:2])
    fragments = [
        latex.derivation(derivation(), steps=True),
        rf"\[{latex.derivation(alone, steps=False)}\]",
        latex_values.table(table(3, 48)),
        latex_checks.checks(CHECKS * 8),
    ]
    opening = r"\documentclass{article}\usepackage{amsmath,amssymb,booktabs,graphicx}\allowdisplaybreaks\sloppy"
    source = tmp_path / "pasted.tex"
    source.write_text("\n\n".join([opening, r"\begin{document}", *fragments, r"\end{document}"]), "ascii")
    assert_compiles_cleanly(source)
