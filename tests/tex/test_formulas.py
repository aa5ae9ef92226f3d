"""Single formulas: each is read as the plain text beside it, or refused for the reason given."""

import pytest
import sympy
from latex_reading import read, same

import symshock as ss
from symshock.core.parser import to_expr

# fmt: off
READ = [
    (r"\frac12 + \dfrac{a}{b} + \tfrac ab + {a \over b + 1} + \frac1\lambda", "1/2 + 2*a/b + a/(b + 1) + 1/lambda"),
    (r"1 \over a + b", "1/(a + b)"),
    (r"\sqrt{a t} + \sqrt[3]{t} + \sqrt2 a", "sqrt(a*t) + t^(1/3) + sqrt(2)*a"),
    (r"\Bigl[a + \bigl\{b + \left(t + 1\right)^2\bigr\}^2\Bigr]\Big(a+1\Big{)}", "(a + (b + (t + 1)^2)^2)*(a + 1)"),
    (r"\exp\{-at\} + \mathrm{e}^{-bt} + {\rm e}^{t} + \text{e}^a + exp(-t) + \exp{-a b}",
     "exp(-a*t) + exp(-b*t) + exp(t) + exp(a) + exp(-t) + exp(-a*b)"),
    (r"\cos\omega t + \sin a\cos b + \sin 2\pi t + \sin\frac{t}{2}",
     "cos(omega*t) + sin(a)*cos(b) + sin(2*pi*t) + sin(t/2)"),
    (r"\sin\omega t\, e^{-at} + \cos\omega(t - a) + \sin^2 t",
     "sin(omega*t)*exp(-a*t) + cos(omega*(t - a)) + sin(t)^2"),
    (r"\ln a + b - \log_2 t + \ln\ln(t + 3) + \ln|a - b|", "log(a) + b - log2(t) + log(log(t + 3)) + log(abs(a - b))"),
    (r"\ln{\left(t \right)}^{2} + \sec t", "log(t)^2 + 1/cos(t)"),
    (r"\lambda(1 - p)t + \mu(t - a) + \lambda[1 + t]", "lambda*(1 - p)*t + mu*(t - a) + lambda*(1 + t)"),
    (r"\lambda_1 + \lambda_{2}^2 + {\lambda_1}^3 + \lambda^4_2 + \lambda_1t",
     "lambda1 + lambda2^2 + lambda1^3 + lambda2^4 + lambda1*t"),
    (r"\mathrm{rate} + rate\,t + \tilde{\nu} + \varepsilon + \mu_{\rm c} + \mu_\text{c}^2 + {a^*}",
     "rate + rate*t + nutilde + epsilon + mu_c + mu_c^2 + astar"),
    ("λ₁ t² − μ·a × 2", "lambda1*t^2 - 2*mu*a"),
    (r"0.1 t + .5 + 1.5\times10^{-3} + t\,2^a + t^2 3^a", "t/10 + 1/2 + 3/2000 + t*2^a + t^2*3^a"),
    (r"a/b \cdot t + a/(b t) + t^a/a! + a \cdot -b", "a*t/b + a/(b*t) + t^a/a! - a*b"),
    (r"\binom{a}{2} + {a \choose 3} + (a + 1)!", "binomial(a, 2) + binomial(a, 3) + (a + 1)!"),
    (r"\lfloor t/a \rfloor + \left\lceil t \right\rceil + |a - b| + \left|t - |a - 1|\right| + |a||b - 1|",
     "floor(t/a) + ceil(t) + abs(a - b) + abs(t - abs(a - 1)) + a*abs(b - 1)"),
    (r"\min(a, t) + \max\{a, b, 1\} + (t - a)_+ + [t - b]^+ + (t - 1)_+^2 + (t \wedge b)",
     "min(a, t) + max(a, b, 1) + max(t - a, 0) + max(t - b, 0) + max(t - 1, 0)^2 + min(t, b)"),
    (r"\mathbf{1}\{t > a\} + 2\cdot 1_{\{t \le b\}} + 4I(t < 1) + 8\mathbb{1}_{[a, b)}(t) + 16[t \ge 1]",
     "Piecewise((1, t > a), (0, True)) + Piecewise((2, t <= b), (0, True)) + Piecewise((4, t < 1), (16, True))"
     " + Piecewise((8, (a <= t) & (t < b)), (0, True))"),
    (r"2\begin{cases} a, & 0 \le t < 1, \\ b & \text{if $t < 2$ and } a > b \\ t, & \text{otherwise.} \end{cases}",
     "2*Piecewise((a, t < 1), (b, (t < 2) & (a > b)), (t, True))"),
    (r"\left\{\begin{array}{ll} a & t \in [0, 1] \\ b & \mbox{for } t > 1 \end{array}\right.",
     "Piecewise((a, t <= 1), (b, True))"),
    (r"\left\{ {\begin{array}{*{20}{c}} {a - 1,} & {t < a} \\ 0 & {{\rm{if }}\ t \ge a} \end{array}} \right.",
     "Piecewise((a - 1, t < a), (0, True))"),
    (r"\Gamma(a) + \Gamma(a, t) + 2\gamma(a, t) + \Gamma^2(b) + B(a, b)",
     "gamma(a) + uppergamma(a, t) + 2*lowergamma(a, t) + gamma(b)^2 + gamma(a)*gamma(b)/gamma(a + b)"),
    (r"I_0(t) + \mathrm{Ei}(t) + \operatorname{erf}(t)^2 + \Phi(t) + E_1(a t) + \gamma_{\mathrm{E}}",
     "besseli(0, t) + Ei(t) + erf(t)^2 + (1 + erf(t/sqrt(2)))/2 + expint(1, a*t) + EulerGamma"),
    (r"{}_1F_1(a; b; -t) + a\,_2F_1(1, a; b; -t) + {}_0F_1(-; b; t)",
     "hyper((a,), (b,), -t) + a*hyper((1, a), (b,), -t) + hyper((), (b,), t)"),
    (r"\sum_{n=0}^\infty \frac{t^n}{n!} - 1 + \sum\limits_{n \ge 1} 2^{-n} a", "exp(t) - 1 + a"),
    (r"\sum_{i=1}^{2} \lambda_i e^{-\lambda_{3-i} t}", "lambda1*exp(-lambda2*t) + lambda2*exp(-lambda1*t)"),
    (r"\sum_{i=1}^2 t^i \prod_{j=1, j \ne i}^2 \frac{\lambda_j}{\lambda_j + i}",
     "t*lambda2/(lambda2 + 1) + t^2*lambda1/(lambda1 + 2)"),
    (r"\prod_{k=1}^3 (a + k) \prod_{k=1}^2 (b + k) + 1", "(a + 1)*(a + 2)*(a + 3)*(b + 1)*(b + 2) + 1"),
    (r"\sum_{0 \le k < 3} (t^k + 1) + a", "4 + t + t^2 + a"),
    (r"\int_0^t u + 1\,\mathrm{d}u\, a + \int_0^t \frac{du}{1 + u} + \int_0^t dt\, t",
     "a*(t^2/2 + t) + log(1 + t) + t^2/2"),
    (r"\int_0^t\!\int_0^u (u - v)\,dv\,du + \int_{-1}^1 {u^2\,{\rm d}u}", "t^3/6 + 2/3"),
    (r"-\frac{d}{dt} e^{-at} + \frac{\partial (a t^2)}{\partial a}", "a*exp(-a*t) + t^2"),
    (r"a \left[ 1 + t \right. \nonumber \\ & \left. {} + b \right] \\ & \quad \times t % a comment", "a*(1 + t + b)*t"),
    (r"a \times \\ \times b + {} \\ + t", "a*b + t"),
    (r"{a + b} + {a t}b + {(a + 1)}^2 + {e^{t}}^2", "a + b + a*t*b + (a + 1)^2 + exp(2*t)"),
]
REFUSED = [
    (r"a/bt", r"…/(b t) or (…/b) t"), (r"1/2t", "ambiguous"), (r"e^{-t/2a}", "ambiguous"), (r"a/b(1 + t)", "ambiguous"),
    (r"\sin t/2", "ambiguous"), (r"\cos\omega t^2", "ambiguous"), (r"\ln 2 t", "ambiguous"),
    (r"\sin t (1 + a)", "ambiguous"), (r"\ln(1 + t)^2", "ambiguous"), (r"\cos(a + b)t", "ambiguous"),
    (r"\sin^{-1} t", "an inverse function or a reciprocal"), (r"\lg t", "ambiguous"), (r"\ln{1 + t}", "ambiguous"),
    (r"t^23", "^{23…}"), (r"\lambda_12", "ambiguous"), (r"2\frac12", "the number + 1/2"), (r"\frac123", "missing"),
    (r"a2", "a_2"), (r"1e-3", "power of 10"), (r"1\,000", "missing"), (r"1,000", "thousands"), (r"0{,}5", "comma"),
    (r"\max(t, 1,000)", "thousands"), (r"(1,5) t", "comma"), (r"|a|b|t|", "two ways"), (r"2{a + b}", "ambiguous"),
    (r"{a t}^2", "ambiguous"), (r"1 - {a - b}", "ambiguous"), (r"[t/a]", "whole part"), (r"a^{(2)}", "a derivative"),
    (r"(a)_2", "rising"), (r"a!!", "ambiguous"), (r"\lambda(t)", r"'\lambda(t)'"), (r"a - \\ - b", "one minus"),
    (r"\sum_{n=0}^3 t^n + b", "the end of this sum"), (r"\sum_{n=0}^\infty t^n + n", "the end of this sum"),
    (r"\prod_{k=1}^3 (a + k) b", "the end of this product"), (r"\sum_n t^n", "range"),
    (r"\sum_{i=1}^\infty \lambda_i", "must be a number"), (r"\sum_{i=1}^3 \lambda_i", r"\lambda_{i} is not known"),
    (r"\int e^{-u} du", "limits"), (r"\int_0^t e^{-u}", "differential"), (r"\int_0^t u\,dF(u)", "density"),
    (r"\theta t", r"map '\theta'"), (r"G(t)", "map 'G(t)'"), (r"W(t)", "not known"), (r"\foo{t}", r"command \foo"),
    (r"\gamma + 1", "Euler"), (r"1 + t + \dots", "dots"), (r"a \pm b", "two formulas"), (r"(a + b", "never closed"),
    (r"a + b)", "no bracket"), (r"(a]", "does not close"), (r"a +", "expected"), (r"\frac{a}{}", "expected"),
    ("", "empty"),
    (r"e^-t", "expected"), (r"t^(a + b)", "opening bracket"), (r"t^a^b", "second"), (r"(a \over b)", "braces"),
    (r"\frac{1}{0}", "division by zero"), (r"\sqrt{-1}", "not real"), ("\frac{a}{b}", "escape"),
    (r"a \quad (b)", "condition"),
    (r"9^{9^{9^9}}", "limit"), ("(" * 101 + "t" + ")" * 101, "limit"), ("t+" * 50_001, "limit"),
    (r"\ln" * 500 + " t", "limit"),
    (r"\input{secret}", "not known"), (r"\begin{vmatrix} a \end{vmatrix}", "not read"),
    (r"\begin{cases} a & \text{otherwise} \\ b & t < 1 \end{cases}", "last"),
]
# fmt: on


@pytest.mark.parametrize(("latex", "plain"), READ)
def test_a_formula_is_read_as_its_author_means_it(latex, plain):
    assert same(read(latex), to_expr(plain, "plain"))


@pytest.mark.parametrize(("latex", "cause"), REFUSED, ids=lambda text: text[:30])
def test_what_is_ambiguous_unknown_or_too_large_is_refused(latex, cause):
    with pytest.raises(ss.InputError) as refusal:
        read(latex)
    assert cause in str(refusal.value)


def test_a_refusal_points_at_the_place():
    with pytest.raises(ss.InputError) as refusal:
        read(r"t + a/b\mu")
    line, caret = str(refusal.value).splitlines()[-2:]
    assert line[caret.index("^") :] == r"\mu"


@pytest.mark.parametrize(
    ("latex", "names", "plain"),
    [
        (r"\gamma(1 + t) + \gamma(2, t)", "gamma", "gamma*(1 + t) + lowergamma(2, t)"),
        (r"\int_0^t d u \,\mathrm{d}u + \int_0^t e^{-u/d} du", "d", "d*t^2/2 + d*(1 - exp(-t/d))"),
        (r"K(1 + t) + K_0(2t)", "K", "K*(1 + t) + besselk(0, 2*t)"),
        (r"\pi_1 \pi + \varphi", "pi1 phi", "pi1*pi + phi"),
        (r"\Gamma(1 + t)", "Gamma", None),
        (r"I_0(2t)", "I0", None),
        (r"\int_0^t d u\, du", "d", None),
        (r"\frac{d}{dt} t^2", "d", None),
        (r"ab", "a b ab", None),
        (r"a_1", "a1 a_1", None),
        (r"\phi + \varphi", "phi", None),
    ],
)
def test_the_model_settles_a_letter_or_it_is_refused(latex, names, plain):
    if plain:
        assert same(read(latex, names), to_expr(plain, "plain"))
    else:
        with pytest.raises(ss.InputError, match=r"ambiguous|two of the model's names|varphi is not known"):
            read(latex, names)


def test_a_bound_variable_assumes_only_what_its_limits_allow():
    integral = read(r"\int_{-1}^{t} \sqrt{u^2}\,du")
    assert integral.function == sympy.Abs(integral.variables[0])
