import csv
import io
import json

import mpmath
import pytest
import sympy
from sympy.matrices.expressions.matexpr import MatrixElement

from symshock.core.inverse_laplace import inverse_transform
from symshock.core.matrices import MatrixExponential
from symshock.core.parser import to_expr
from symshock.core.symbols import named, s, symbol, t
from symshock.records import Check, Derivation, Notation, Step, Table, Value
from symshock.render import export, latex, markdown, notebook, text
from symshock.render.latex_text import escape, prose

a, gamma = symbol("a"), symbol("gamma")
n = sympy.Symbol("n", integer=True, nonnegative=True)
w = symbol("w")
R = Notation("R(t)", "R(t)")
ONE_ARGUMENT = "erf erfc erfi Ei Si Ci Shi Chi fresnels fresnelc gamma loggamma factorial LambertW floor ceiling atan"
TWO_ARGUMENTS = "expint lowergamma uppergamma polygamma binomial besseli besselj besselk polylog Min Max"
RESULTS = [
    *(getattr(sympy, name)(t) for name in ONE_ARGUMENT.split()),
    *(getattr(sympy, name)(a, t) for name in TWO_ARGUMENTS.split()),
    sympy.E * sympy.pi * sympy.EulerGamma - gamma * sympy.sign(t - a) / sympy.sqrt(abs(t - 1)),
    t * sympy.hyper([1], [a + 2], -t) + sympy.hyper([], [a], t),
    sympy.Piecewise((1, sympy.Eq(a, 1)), (t, (t < 1) & sympy.Ne(a, 2) | (t >= 5)), (0, True)),
    sympy.exp(-sympy.Integral(sympy.exp(sympy.sin(w)), (w, 0, t))),
    sympy.Sum(sympy.Piecewise((1, sympy.Eq(n, 0)), ((-t) ** n, True)), (n, 0, sympy.oo)),
    inverse_transform(1 / (s + a), s, t),
    sympy.Heaviside(sympy.Sum(sympy.Max(0, t - n), (n, 0, sympy.oo)) - a, 0),
    sympy.Integer(10) ** 5000 * t / 3,
]


@pytest.mark.parametrize("expr", RESULTS, ids=lambda expr: type(expr).__name__)
def test_what_is_printed_reads_back(expr):
    assert to_expr(text.expression(expr), "f") == expr
    rebuilt = sympy.sympify(text.srepr(expr))
    assert (type(rebuilt).__name__, rebuilt.args) == (type(expr).__name__, expr.args)


def test_a_sum_over_roots_reads_back():
    root = sympy.Dummy("t")
    total = sympy.RootSum(root**3 + 2 * root + 1, sympy.Lambda(root, sympy.exp(root * t)))
    truth = sum(mpmath.exp(found) for found in mpmath.polyroots([1, 0, 2, 1]))
    for again in (to_expr(text.expression(total), "f"), sympy.sympify(text.srepr(total))):
        assert complex(again.subs(t, 1).evalf()) == pytest.approx(complex(truth))


def test_a_large_matrix_is_whole_as_a_result_and_summarised_as_a_step():
    matrix = sympy.ImmutableSparseMatrix(30, 30, {(0, 1): a})
    assert sympy.sympify(text.srepr(matrix)) == matrix
    step = Step("rule", "reason", R, matrix)
    assert text.equation(step) == "R(t) = a 30 × 30 matrix with 1 nonzero entry"
    assert text.derivation(Derivation((step,)), steps=False).startswith("R(t) = [[0, a, 0,")


@pytest.mark.parametrize(
    ("expr", "expected"),
    [
        (1 - sympy.exp(-t / 2), "1 - e^{-t/2}"),
        (symbol("rate_1") * symbol("lambda0"), r"\lambda_{0} \mathrm{rate}_{1}"),
        (named("Lambda", t) * named("nutilde_t", s), r"\tilde{\nu}_{t}(s) \Lambda(t)"),
        (sympy.exp(-10 * t) + sympy.exp(-2 * t), "e^{-2 t} + e^{-10 t}"),
        ((a + 1) * sympy.Integral(w, (w, 0, t)), r"\left(a + 1\right) \int_{0}^{t} w\,\mathrm{d}w"),
        (-sympy.Sum(t**n, (n, 0, 3)) / a, r"-\frac{1}{a} \sum_{n=0}^{3} t^{n}"),
        (-3 * t * 2**t / (4 * a**2 * (t + 1)), r"-\frac{3 t \cdot 2^{t}}{4 a^{2} \left(t + 1\right)}"),
        ((t - 1) / sympy.sqrt(a), r"\frac{t - 1}{\sqrt{a}}"),
        (sympy.Sum(t**n, (n, 0, 3)) ** 2, r"\left(\sum_{n=0}^{3} t^{n}\right)^{2}"),
        (named("Fbar", t), r"\bar{F}(t)"),
        (sympy.lowergamma(gamma, t), r"\operatorname{lowergamma}(\gamma, t)"),
        (sympy.Heaviside(t - 1, 1), r"\mathbf{1}\!\left\{t \geq 1\right\}"),
        (sympy.Ne(a, sympy.floor(a)), r"a \notin \mathbb{Z}"),
        (sympy.Symbol("100%"), r"\text{100\%}"),
    ],
)
def test_latex_uses_the_fields_notation(expr, expected):
    assert latex.expression(expr) == expected


lam, mu, level, p, u = map(symbol, ("lambda", "mu", "K", "p", "u"))
Q, beta = sympy.MatrixSymbol("Q", 3, 3), sympy.MatrixSymbol("beta", 1, 3)


@pytest.mark.parametrize(
    ("expr", "plain", "typeset"),
    [
        (
            lam * sympy.exp(-lam * t - mu * level) * sympy.besseli(0, 2 * sympy.sqrt(lam * mu * level * t)),
            "lambda*exp(-lambda*t - mu*K)*besseli(0, 2*sqrt(lambda*mu*K*t))",
            r"\lambda e^{-\lambda t - \mu K} I_{0}\left(2 \sqrt{\lambda \mu K t}\right)",
        ),
        ((1 + p + p**2) / (lam * p**3), "(1 + p + p**2)/(lambda*p**3)", r"\frac{1 + p + p^{2}}{\lambda p^{3}}"),
        (
            sympy.exp(lam / mu * (1 - sympy.exp(-mu * t))),
            "exp(lambda*(1 - exp(-mu*t))/mu)",
            r"\exp\left\{\frac{\lambda}{\mu} \left(1 - e^{-\mu t}\right)\right\}",
        ),
        (sympy.exp(-(a + p) * t), "exp(-(a + p)*t)", r"e^{-\left(a + p\right) t}"),
        (t + 1 / (-a - p), "t - 1/(a + p)", r"t - \frac{1}{a + p}"),
        (-a * (t - 1), "a*(1 - t)", r"a \left(1 - t\right)"),
        (1 / sympy.sqrt(2 * sympy.pi), "1/sqrt(2*pi)", r"\frac{1}{\sqrt{2 \pi}}"),
        (-sympy.Derivative(named("R", t), t), "-R'(t)", "-R'(t)"),
        (
            sympy.Derivative(named("J", t, s, indices=1), t),
            "d/dt J_t(s)",
            r"\frac{\partial}{\partial t} J_{t}(s)",
        ),
        (
            sympy.Heaviside(named("R", u) - 1 + p, 0, evaluate=False),
            "1{R(u) > 1 - p}",
            r"\mathbf{1}\!\left\{R(u) > 1 - p\right\}",
        ),
        (
            MatrixElement(beta * MatrixExponential(Q * t) * sympy.OneMatrix(3, 1), 0, 0),
            "beta*exp(Q*t)*e",
            r"\boldsymbol{\beta} \exp(\mathbf{Q} t) \mathbf{e}",
        ),
        ((sympy.Identity(3) - Q) ** -1, "(I - Q)**(-1)", r"\left(\mathbf{I} - \mathbf{Q}\right)^{-1}"),
        (
            sympy.Sum(t**n, (n, 0, 3)) - 1,
            "Sum(t**n, (n, 0, 3)) - 1",
            r"\left(\sum_{n=0}^{3} t^{n}\right) - 1",
        ),
    ],
)
def test_a_formula_is_written_as_an_author_would(expr, plain, typeset):
    assert (text.expression(expr), latex.expression(expr)) == (plain, typeset)


def test_cases_and_conditions_read_as_a_paper_has_them():
    cases = sympy.Piecewise((1, t < 1), (2 - t, t < 2), (0, True))
    derived = Derivation((Step("rule", "reason", R, cases, (p <= 1, "R(t) > 0", "the roots are distinct")),))
    assert text.derivation(derived, steps=False).splitlines() == [
        "R(t) = 1       if t < 1",
        "       2 - t   if 1 ≤ t < 2",
        "       0       otherwise",
        "    provided that p ≤ 1, R(t) > 0 and the roots are distinct",
    ]
    assert latex.pasteable(derived, steps=False).endswith(r"\(p \leq 1\), \(R(t) > 0\) and the roots are distinct.")
    assert to_expr(export.formula_record("reliability", derived)["text"], "f") == cases


def test_printing_evaluates_no_integral(monkeypatch):
    number = sympy.Integral(sympy.exp(sympy.sin(w)), (w, 0, 1))
    expr = (number - number**2 + 1) * (t + number)
    monkeypatch.setattr(sympy.Integral, "evalf", lambda *_, **__: pytest.fail("evaluated"))
    for printed in (text.expression(expr), text.srepr(expr), latex.expression(expr)):
        assert printed.count("sin") == 3


def test_a_broken_formula_keeps_every_term_and_sign():
    terms = [(-1) ** k * (k + 2) * symbol(f"a{k}") for k in range(40)]
    broken = latex.derivation(Derivation((Step("rule", "reason", R, sympy.exp(sum(terms))),)), steps=False)
    assert broken.count(r"\\") >= 3
    for k in range(1, 40):
        assert f"{'+-'[k % 2]} {k + 2} a_{{{k}}}" in broken


def test_text_cannot_become_a_latex_command():
    assert escape(r"\input{x} 5% a_b") == r"\(\backslash\)input\(\{\)x\(\}\) 5\% a\_b"
    assert prose("G_t, hazard_jump") == r"\(G\)\({}_{\text{\(t\)}}\), hazard\_jump"
    assert prose("J. H. Cha's a(t) is a rate, i.e. 1e-3") == r"J. H. Cha's \(a\)(\(t\)) is a rate, i.e. 1e-3"


def table(at):
    value = Value(mpmath.mpf(-0.5), mpmath.mpf(0), "exact", "<b>|", 3, "-0.500", "0", at=at)
    return Table((value,), "covariance", R, {"model": "cha-mi", "intensity": "2*t"})


def test_an_exported_table_says_where_it_is_from():
    (row,) = csv.DictReader(io.StringIO(export.table_csv(table({"t": "1", "error": "2"}))))
    assert (row["t"], row["at_error"], row["value"], row["error"]) == ("1", "2", "-0.500", "0")
    exported = json.loads(export.table_json(table({"t": "1"})))
    assert exported["model"] == json.loads(row["model"]) == {"model": "cha-mi", "intensity": "2*t"}
    assert exported["version"] == row["version"]


@pytest.mark.parametrize("cell", ["=1+1", "@SUM(A1)", "-1+cmd", " +a", "\t=1"])
def test_text_cannot_become_a_spreadsheet_formula(cell):
    assert list(csv.reader(io.StringIO(export.to_csv([[cell]])))) == [["'" + cell]]


def test_text_cannot_become_markup():
    check = Check("<script>", "confirmed", "a | b", "identity")
    for shown in (check, table({}), table({})[0], notebook.ModelSummary("cha-mi", {"random": {"V": "<b>"}})):
        assert "&lt;" in notebook.bundle(shown)["text/html"]
    assert markdown.checks([check]).splitlines()[2] == r"| \<script\> | confirmed | by proof | a \| b |"
