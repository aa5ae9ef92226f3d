"""Whole equations, checked against a model whose quantities are known by hand."""

import pytest
import sympy
from flint import arb

import symshock as ss
from symshock.analysis.claims import read_claim
from symshock.analysis.claims.claim import subject_of
from symshock.analysis.claims.latex import topic_of
from symshock.formula import query_of
from symshock.numeric import approximate
from symshock.tex.equations import read_latex
from symshock.tex.source import LatexSource
from symshock.tex.topic import Topic

# Two components in series: the life is exponential with the rate a + b.
PAIR = ss.System(components=["Exponential(rate=a)", "Exponential(rate=b)"], structure="series")
R = "e^{-(a+b)t}"
RUN = ss.RunShock(runs=[1], probabilities=["1 - p", "p"], gap="Exponential(rate=2)")


def check(latex, quantity="reliability", model=PAIR, **more):
    return ss.check_claim(getattr(model, quantity)(), latex=latex.replace("@", R), **more)


@pytest.mark.parametrize(
    "latex",
    [
        r"$$ R(t) = @ $$",
        r"\[ \bar F_{\rm sys}(t) := @, \qquad t \geq 0. \]",
        r"\begin{equation*}\boxed{G(t; a, b) = @}\tag{3}\label{eq:r}\end{equation*}",
        r"R(x) = e^{-(a+b)x} \quad (x > 0)",
        r"\mathbb{P}(\tau > u) = e^{-(a+b)u}, \quad \forall u \in [0, \infty),\ a, b > 0",
        r"\bar H(t) = \Pr\{T > t\} = 1 - F(t) = @",
        r"@ = R(t)",
        r"e^{-at} e^{-bt} = @",
        r"R(0) = 1",
        r"R(t) &= e^{-(a+b)\min(t, 1)}, \\ &= @, \quad t < 1",
        r"g(t) = \min(t, 1), \quad t < 1 \\ R(t) = e^{-(a+b)g(t)}",
        r"\begin{eqnarray} R(t) & = & e^{-at} e^{-bt} = \nonumber \\[2mm] & = & @. \end{eqnarray}",
        r"\begin{align} f(t) &= 7, & R(t) &= @ \\ -\ln R(t) &= 8 \quad\text{and}\quad F(t) = 9 \end{align}",
        r"\begin{align} R(t) &= 1 + @ \\ &\quad - 1 = @ \end{align}",
        r"\begin{equation}\begin{split} R(t) = {} & e^{-at} \\ & \times e^{-bt} \end{split}\end{equation}",
        r"\left\{\begin{array}{l} F(t) = 1 - R(t) \\ R(t) = @ \end{array}\right.",
        r"R(t) = e^{-\Lambda(t)}, \text{ where } \Lambda(t) = \int_0^t h(u)\,du \text{ and } h(t) = c,\ c = a + b.",
        r"\[ R(t) = e^{-ct} \] where $c = a + b$, for all $t \ge 0$.",
        r"c = a + b, \qquad R(t) = e^{-ct}",
        r"R(t) = R_1(t) R_2(t), \quad R_1(t) = e^{-at}, \quad R_2(t) = e^{-bt}",
        r"R(t) = Q_{2-1}(t) Q_0(t) \text{ where } Q_n(t) = e^{-nat},\ n = 1, 2, \dots, \quad Q_0(t) = e^{-bt}",
        r"R(t) = -G'(t) \text{ where } G(x) = e^{-(a+b)x}/(a + b),\ x > 0",
        r"R(t) = e^{-\int_0^t g(u)\,du} \text{ where } g(x) = \frac{2}{x^2}\int_0^x (a + b) u\,du",
        r"R(t) = \begin{cases} 1 & t < 0 \\ @ & t > 0 \end{cases}",
        r"R(t) = 1, \quad t < 0 \\ R(t) = @, \quad t \ge 0",
        r"R(t) = e^{-2at} \quad \text{if } a = b",
        r"R(t) = e^{-(a+b)\min(t, 1)}, \quad 0 \le t \le 1",
        r"\Rightarrow R(t; \lambda(\cdot), a) = P(t < T) = 1 - P(T \le t) = @, \qquad (3.1)",
        r"$$ R(t) = \underbrace{e^{-at}}_{\text{first}} \overbrace{e^{-bt}}^2 \eqno(3) $$",
        r"R(t) = e^{-ct}, \text{ where } c = a + b > 0",
        r"R(t) = \exp(-at) \bar G(t), \quad \bar G(t) = e^{-bt}",
        r"R(t) &= A(t) B(t), \\ &\text{where } A(t) \\ &\quad = e^{-at}, \\ &B(t) \\ &\quad = e^{-bt}",
        r"R(t) = 1/G(t),\ t < 1 \text{ where } G(t) = \begin{cases} e^{(a+b)t} & t < 1 \\ 0 & t \ge 1 \end{cases}",
        r"R(t) = 1\!\!1[t \ge 0] \exp(-\int_0^t a \mathop{}\!\mathrm{d}u - \int_0^t b \dd{u})",
        r"R(t) = \begin{cases} @ & t < 1 \\ e^{-at} e^{-bt} & t < 2 \\ @ & t \ge 2 \end{cases}",
    ],
)
def test_a_right_equation_is_confirmed(latex):
    assert check(latex).verdict == "confirmed"


@pytest.mark.parametrize(
    ("latex", "cause"),
    [
        (r"R(2t) = @", "does not plainly name"),
        (r"R(t, x) = @", "does not plainly name"),
        (r"R(a) = @", "does not plainly name"),
        (r"R(x) = @", "t is not known"),
        (r"\ln R(t) = -(a+b)t", "does not plainly name"),
        (r"\frac{d}{dt}R(t) = @", "does not plainly name"),
        (r"R^2(t) = @", "does not plainly name"),
        (r"G'(t) = @", "does not plainly name"),
        (r"P(T > 2t) = @", "does not plainly name"),
        (r"1 - R(t) = 1 - @", "stands for cdf"),
        (r"F_T(x) = 1 - e^{-(a+b)x}", "stands for cdf"),
        (r"P(T \le t) = 1 - @", "stands for cdf"),
        (r"E[X] = 1/(a + b)", "stands for mean"),
        (r"a = @", "ambiguous"),
        (r"R(t) \approx 1 - (a+b)t", "rounds_to"),
        (r"R(t) \le 1", "only an equality"),
        (r"R(t) = @ \le 1", "only an equality"),
        (r"R(t) = 1, \quad t \to 0", "not read in a condition"),
        (r"R(t) = @, \quad n = 0, 1, \dots", "n is not known"),
        (r"R(t) = @, \quad t = 2, 4, \dots", "steps of 1"),
        (r"R(t) = @, \quad 0 < a, b < 1", "ambiguous"),
        (r"R(t) = 1, \quad t < 0", "never holds"),
        (r"R(t) =", "ends too soon"),
        (r"R(t) = \begin{cases} @ & t < 2 \\ e^{-(a+b)\max(t, 2)} & t > 1 \end{cases}", "overlaps"),
        (r"R(t) = \begin{cases} @ & t \ge 0 \\ 7 & t > 1 \end{cases}", "overlaps"),
        (r"R(t) = P(T \le t) = @", "a probability"),
        (r"R(t) = e^{-\int_0^t (ab)(s)\,ds}", "a function at that argument"),
        (r"R(t) = (1 * a)(b)", "a function at that argument"),
        (r"R(t) = 1 - 2F(t)", "F is not known"),
        (r"R(t) = [-e^{-t}]_0^1", "between two limits"),
        (r"R(t) = @ \text{ where } a \text{ is the mean}", "condition"),
        (r"A(t) = @, \quad B(t) = 1", "could be A(t) or B(t)"),
        (r"R(t) = c \text{ where } c = 2k,\ k = c/2", "circular"),
        (r"R(t) = c \text{ where } c = 1,\ c = 2", "twice"),
        (r"R(t) = G(t - 1) \text{ where } G(x) = e^{-x},\ x \ge 0", "may not hold"),
        (r"R(t) = G(2t) \text{ where } G(t) = c,\ c = e^{-t}", "ambiguous"),
        (
            "R(t) = c_0, " + ", ".join(f"c_{{{k}}} = c_{{{k + 1}}} c_{{{k + 1}}}" for k in range(25)) + ", c_{25} = 1",
            "limit",
        ),
    ],
    ids=lambda text: text[:30],
)
def test_an_equation_that_might_get_a_wrong_verdict_is_refused(latex, cause, monkeypatch):
    monkeypatch.setattr("symshock.core.limits.LATEX_FACTORS", 500)
    with pytest.raises(ss.InputError) as refusal:
        check(latex)
    assert cause in str(refusal.value)


def test_the_first_member_that_fails_is_named_with_its_place_and_reading():
    text = f"R(t) &= {R} \\\\\n &= e^{{-at}} \\\\\n &= 2"
    source = LatexSource(text, "equation", lambda offset: f"paper.tex, line {10 + text.count(chr(10), 0, offset)}")
    found = read_claim(PAIR.reliability(), latex=source).check()
    assert found.verdict == "refuted"
    assert found.evidence.startswith("paper.tex, line 11: member 2 of 3, read as exp(-a*t)")
    assert (found.details["member"], found.details["reading"].split(" = ")[1:]) == ("2", ["exp(-a*t)", "2"])
    with pytest.raises(ss.InputError, match=r"equation: paper\.tex, line 12: z is not known"):
        read_claim(PAIR.reliability(), latex=LatexSource(text[:-1] + "z", "equation", source.place))


def test_the_evidence_says_what_was_assumed_and_what_was_left_out():
    evidence = check(r"R(t) = \exp\log @, \quad t < 1, \qquad f(t) = 3").evidence
    assert all(part in evidence for part in ("for t < 1", "natural logarithm", "f(t) is not checked"))


def test_a_condition_in_words_can_only_spare_a_claim():
    assert check(r"\[ R(t) = @ \] provided that the load (if any) is low; \(a > 1\).").verdict == "confirmed"
    assert check(r"\[ R(t) = 1 \] provided that the load is low.").verdict == "undecided"


def test_notation_maps_names_to_formulas_parameters_and_quantities():
    notation = {r"\Lambda(x)": "(a + b)*x", r"\theta": "a", r"\bar G": "reliability", "F": "pdf", "m": r"\frac{1}{a+b}"}
    assert check(r"\bar G(t) = e^{-\Lambda(2t)/2} = e^{-\theta t - bt} = e^{-t/m}", notation=notation)
    assert check(r"r(t) = \frac{F(t)}{\bar G(t)} = -\frac{d}{dt}\ln\bar G(t)", "hazard", notation=notation)
    assert check(r"\mathrm{MTTF} = \int_0^\infty \bar G(u)\,du", "mean", notation=notation)
    assert check(r"F(t) = @", notation={"F": "reliability"})
    assert check(r"R(t) = e^{-t/a - bt}", notation={"a": "1/a"})
    assert check(r"1 - \bar G(t) = 1 - @", notation=notation).verdict == "undecided"
    for wrong in ({"a + b": "1"}, {r"\theta": "c"}, {r"\theta": "a +"}, [1]):
        with pytest.raises(ss.InputError, match="notation"):
            check(r"\theta", notation=wrong)


def test_the_middle_of_a_chain_may_use_the_usual_names():
    found = check(r"r(t) = \frac{f_T(t)}{\bar F_T(t)} = -\frac{R'(t)}{R(t)} = a + b", "hazard")
    assert found.verdict == "confirmed"
    assert "R for reliability" in found.evidence
    assert check(r"E(T) = \int_0^\infty R(t)\,dt = \frac{1}{a + b}", "mean")
    # The author's F may be another function, but the last member is plainly wrong.
    assert check(r"R(t) = 1 + F(t) = @").verdict == "undecided"
    assert check(r"R(t) = 1 + F(t) = e^{-at}").details["member"] == "2"
    assert check(r"R(t) = 1 + F(t) = @", notation={"F": "cdf"}).verdict == "refuted"


def test_each_range_of_a_quantity_is_decided():
    assert check(r"R(t) = @ \text{ for } t < 2, \quad R(t) = @ \text{ for } t > 1")
    assert check(r"R(t) = @ \text{ for } t < 2, \quad R(t) = 0 \text{ for } t > 1").verdict == "refuted"


def test_a_displayed_series_of_transforms_is_recognised_and_a_changed_one_is_not():
    formula = ss.MixedShock(intensity=2, damage_jump="Weibull(shape=2, scale=1)", threshold=3).reliability()
    subject, printed = subject_of(formula, [], None), formula.latex()
    assert ss.check_claim(formula, latex=printed).basis == "identity"
    for right, wrong in (("n!", "(n + 1)!"), ("n=0", "n=1"), ("(3)", "(2)"), (r"\sqrt{\pi}", r"\pi")):
        topic = topic_of(subject, query_of(formula), None)
        (member,) = read_latex(LatexSource(printed.replace(right, wrong), "latex"), topic).members
        assert subject.recognised(member.value) == member.value


def test_a_displayed_sum_over_roots_is_confirmed():
    formula = ss.RunShock(runs=[3], probabilities=["1 - p", "p"], gap="Exponential(rate=1)").reliability()
    assert ss.check_claim(formula, latex=formula.latex()).verdict == "confirmed"


def test_a_series_with_a_first_case_may_stand_in_an_integral():
    latex = r"\int_0^\infty e^{-2u} \sum_{n \ge 0} G_n \frac{u^n}{n!}\,du \text{ where } G_n = 2^{-n},\ G_0 = 3"
    value = read_latex(LatexSource(latex, "latex"), Topic("it", [])).members[0].value
    # The integral of 2e^(-2u) + e^(-3u/2).
    assert abs(approximate(value, {}, 15) - arb(5) / 3) < 1e-12


def test_a_moment_can_be_defined_like_any_name():
    moments = r"\mathbb{E}[\tau^{2}] = 2E(\tau)^2, \quad \mathbb{E}[\tau] = \frac{1}{a + b}"
    assert check(r"\operatorname{Var}[\tau] = E[\tau^2] - \mathbb{E}[\tau]^{2} \text{ where } " + moments, "variance")


def test_a_function_without_a_formula_is_known_by_its_name():
    model = ss.ChaMi(intensity=sympy.Function("lambda")(ss.symbol("t")), hazard_jump="mu")
    assert check(r"r(t) = \mu \int_0^t e^{-\mu(t - u)} \lambda(u)\,du", "hazard", model)


def test_each_member_takes_the_stored_values_that_it_does_not_mention():
    model = ss.System(components=["Exponential(rate=a)"], structure="series", parameters={"a": 2})
    assert check(r"E(T) = \frac1a = 0.5", "mean", model)
    assert check(r"E(T) = \frac1a = \frac{a}{4}", "mean", model).verdict == "refuted"


def test_a_list_of_indices_restricts_a_count():
    assert check(r"P(N = k) = p(1-p)^{k-1}, \quad k = 1, 2, \ldots", "shock_count_pmf", RUN)
    assert check(r"P(N = k) = p(1-p)^{k-1}, \quad k = 0, 1, \ldots", "shock_count_pmf", RUN).verdict == "refuted"
    with pytest.raises(ss.InputError, match="stands for shock_count_mean"):
        check(r"E[N] = 1/p", "mean", RUN)


def test_an_index_on_the_left_must_be_that_of_the_claim():
    assert ss.check_claim(PAIR.moment(2), latex=r"E[X^n] = \frac{n!}{(a+b)^n}")
    for left in ("B_@(t)", "I_@(t)", "I_@^B(t)", "I_B^{(@)}(t)", "I_B(@; t)"):
        assert ss.check_claim(PAIR.birnbaum(1), latex=left.replace("@", "1") + " = e^{-bt}")
        with pytest.raises(ss.InputError):
            ss.check_claim(PAIR.birnbaum(1), latex=left.replace("@", "2") + " = e^{-bt}")
    with pytest.raises(ss.InputError):
        ss.check_claim(PAIR.moment(2), latex="E[X^3] = 1")


def test_variables_on_the_left_keep_their_order():
    joint = ss.FatalShock(common="Exponential(rate=1)", components=["Exponential(rate=2)", "Exponential(rate=3)"])
    for left in ("P(Y > y, X > x)", "P(X_2 > x, X_1 > y)"):
        with pytest.raises(ss.InputError, match="does not plainly name"):
            check(left + r" = e^{-2x - 3y - \max(x, y)}", "joint_reliability", joint)
    assert check(r"\bar F(x, y) = P(X > x, Y > y) = e^{-2x - 3y - \max(x, y)}", "joint_reliability", joint)
    with pytest.raises(ss.InputError, match="does not plainly name"):
        check(r"S(x_2, x_1) = e^{-2x_2 - 3x_1 - \max(x_1, x_2)}", "joint_reliability", joint)


@pytest.mark.parametrize(
    ("latex", "verdict"),
    [
        (r"M = \begin{pmatrix} a & 2a \\ 0 & a^2 \end{pmatrix}", "confirmed"),
        (r"a \left[\begin{array}{cc} 1 & 0 \\ 2 & a \\ \end{array}\right]^T", "confirmed"),
        (r"\begin{bmatrix} a & 0 \\ 2a & a^2 \end{bmatrix}", "refuted"),
        (r"\begin{bmatrix} a & 2a \\ 0 & a^2 \end{bmatrix}_{2 \times 2}", "confirmed"),
        (r"(a, 2a)", "refuted"),
    ],
)
def test_matrices(latex, verdict):
    assert ss.check_claim([["a", "2*a"], [0, "a^2"]], latex=latex).verdict == verdict


def test_a_file_has_notation_for_all_claims_and_for_one(tmp_path):
    path = tmp_path / "model.toml"
    path.write_text(
        """model = "system"
components = ["Exponential(rate=a)"]
structure = "series"
[notation]
'\\theta' = "a"
[[claims]]
quantity = "hazard"
latex = '\\theta'
[[claims]]
quantity = "mean"
latex = '\\theta'
notation = { '\\theta' = "1/a" }
[[claims]]
quantity = "mean"
equals = "a"
"""
    )
    assert [each.verdict for each in ss.check_claims(path)] == ["confirmed", "confirmed", "refuted"]


@pytest.mark.parametrize("parts", [{"latex": "1", "equals": "1"}, {"latex": 1}, {"equals": "1", "notation": {}}])
def test_parts_that_do_not_go_together_are_refused(parts):
    with pytest.raises(ss.InputError):
        ss.check_claim("1", **parts)
