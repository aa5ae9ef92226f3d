"""Random input: trees that this file's own writer sets in several styles, and token soup."""

import random

import drawn
import pytest
import sympy
from latex_reading import TIME, read, reading, same

import symshock as ss

LEAVES = {
    "t": TIME,
    "a": ss.symbol("a"),
    "b": ss.symbol("b"),
    r"\mu": ss.symbol("mu"),
    r"\lambda_1": ss.symbol("lambda1"),
    r"\lambda_{2}": ss.symbol("lambda2"),
    r"\mathrm{rate}": ss.symbol("rate"),
    "3": sympy.Integer(3),
    "12": sympy.Integer(12),
    "0.25": sympy.Rational(1, 4),
}
BRACKETS = [
    ("(", ")"),
    (r"\left(", r"\right)"),
    (r"\bigl(", r"\bigr)"),
    (r"\Big[", r"\Big]"),
    (r"\left\{", r"\right\}"),
]
SUM, PRODUCT, POWER, ATOM = range(4)


class Author:
    """Draws a tree, and writes it with no more brackets than it needs. Each part is (value, text, binding)."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.pick = self.random.choice
        self.blank = self.pick(["", " "])
        self.times = self.pick([" ", " ", r"\,", r" \cdot ", r"\times "])
        self.euler = self.pick(["e", r"\mathrm{e}", r"{\rm e}"])
        self.fraction = self.pick([r"\frac{%s}{%s}", r"\dfrac{%s}{%s}", r"{%s \over %s}"])
        self.differential = self.pick([r"\,d", r"\,\mathrm{d}", r"\;{\rm d}"])

    def enclosed(self, part, binding=ATOM + 1):
        # Square brackets and braces around a lone quotient would be a sign for rounding.
        opening, closing = self.pick(BRACKETS if part[2] == SUM else BRACKETS[:3])
        return part[1] if part[2] >= binding else opening + part[1] + closing

    def tree(self, depth, leaves=LEAVES):
        if depth == 0 or self.random.random() < 0.15:
            text = self.pick(list(leaves))
            return leaves[text], text, ATOM
        a, b = self.tree(depth - 1, leaves), self.tree(depth - 1, leaves)
        kinds = [self.sum, self.sum, self.product, self.product, self.quotient, self.power, self.function]
        if leaves is LEAVES and self.random.random() < 0.1:
            return self.operator(depth - 1)
        return self.pick(kinds)(a, b)

    def sum(self, a, b):
        # The absolute value keeps every part from being negative.
        if self.random.random() < 0.3 and a[0] != b[0]:
            inside = f"{a[1]}{self.blank}-{self.blank}{self.enclosed(b, PRODUCT)}"
            return abs(a[0] - b[0]) + 1, rf"\left|{inside}\right|+1", SUM
        return a[0] + b[0], f"{a[1]}{self.blank}+{self.blank}{b[1]}", SUM

    def product(self, a, b):
        left, right = self.enclosed(a, PRODUCT), self.enclosed(b, PRODUCT)
        needs_sign = right[0].isdigit() or (left[-1].isdigit() and right.startswith((r"\frac", r"\dfrac", "{")))
        return a[0] * b[0], left + (r" \cdot " if needs_sign else self.times) + right, PRODUCT

    def quotient(self, a, b):
        if self.random.random() < 0.3:
            return a[0] / b[0], f"({self.enclosed(a, PRODUCT)}/{self.enclosed(b, POWER)})", PRODUCT
        return a[0] / b[0], self.fraction % (a[1], b[1]), POWER

    def power(self, a, b):
        exponent, text = self.pick([(2, "2"), (2, "{2}"), (-1, "{-1}"), (sympy.S.Half, "{1/2}"), (LEAVES["a"], "a")])
        return a[0] ** exponent, f"{self.enclosed(a, ATOM)}^{text} ", POWER

    def function(self, a, b):
        inside = self.enclosed(a)
        return self.pick(
            [
                (sympy.exp(-a[0]), f"{self.euler}^{{-{self.enclosed(a, PRODUCT)}}}", POWER),
                (sympy.exp(-a[0]), rf"\exp\{{-{self.enclosed(a, PRODUCT)}\}}", POWER),
                (sympy.sqrt(a[0]), rf"\sqrt{{{a[1]}}}", POWER),
                (sympy.log(1 + a[0]), rf"\ln(1+{a[1]})", POWER),
                (sympy.cos(a[0]) + 2, rf"\cos{inside}+2", SUM),
                (sympy.erf(a[0]), rf"\operatorname{{erf}}{inside}", POWER),
                (sympy.Min(a[0], b[0], evaluate=False), rf"\min\{{{a[1]},{b[1]}\}}", POWER),
            ]
        )

    def operator(self, depth):
        if self.random.random() < 0.5:
            k = sympy.Symbol("k", positive=True)
            body = self.tree(depth, LEAVES | {"k": k})
            total = sum(body[0].xreplace({k: sympy.Integer(each)}) for each in (1, 2, 3))
            return total, rf"\left(\sum_{{k=1}}^3 {self.enclosed(body, PRODUCT)}\right)", ATOM
        body = self.tree(depth, dict(LEAVES))
        text = rf"\int_0^{{b}} {self.enclosed(body, PRODUCT)} \cdot u{self.differential} u\,"
        return body[0] * LEAVES["b"] ** 2 / 2, f"({text})", ATOM


@pytest.mark.parametrize("seed", drawn.seeds(2, 0.1))
def test_a_tree_in_any_style_is_read_as_that_tree(seed):
    for count in range(10):
        value, text, _ = Author(f"{seed} {count}").tree(3)
        assert same(read(text), value), text


SOUP = r"""a b t u n e d 1 2 0 . , ; + - / = < ^ _ ! ' | & ( ) [ ] { } { } $ % \\ \{ \} \lambda \mu_1 \frac \sqrt \sum
\prod \int \sum_{n=0}^{2} \int_0^t du \left \right \left( \right) \over \binom \sin \ln \exp \min \Gamma \gamma \infty
\le \in \dots \quad \, \text{ \text{where} \text{if} \text{and} \text{otherwise} \mathrm \mathbf \rm \bar \label \cdot
\begin{cases} \end{cases} \begin{pmatrix} \end{pmatrix} \begin{align} \end{align} \begin \[ \] \lfloor \rfloor R(t)
{}_1F_1 \mathcal{L}^{-1}_s \bmod \hline \mathbb{N} E Q_n λ ² \ """.split()  # noqa: SIM905
VALID = [
    r"R ( t ) = \exp \left\{ - \lambda t + \frac { a } { \mu } ( 1 - e ^ { - \mu t } ) \right\} , \quad t \ge 0 .",
    r"\sum _ { n = 0 } ^ \infty \frac { t ^ n } { n ! } \gamma ( n + 1 , a ) + \int _ 0 ^ t \sin b u \, d u",
    r"\begin{cases} a & 0 \le t < 1 \\ | t - b | & \text{otherwise} \end{cases} \mathbf { 1 } \{ t \in [ 0 , 2 ) \}",
    r"f ( t ) &= Q _ 2 ( t ) \\ &= G ' ( t ) \text{where} Q _ n ( x ) = x ^ n , n = 1 , 2 , \dots , G ( x ) = x",
    r"\[ a \begin{pmatrix} 1 & {}_1F_1 ( a ; b ; t ) \\ 0 & \prod _ { i = 1 } ^ 2 \lambda _ i \end{pmatrix} \]",
    r"\sum _ { r : r ^ 2 + 1 = 0 } e ^ { r t } + \mathcal{L} ^ { - 1 } _ s [ 1 / s ] ( t ) + \frac { d } { d t } t",
]


def mutated(draw):
    if draw.random() < 0.3:
        return " ".join(draw.choices(SOUP, k=draw.randint(1, 8)))
    tokens = draw.choice(VALID).split()
    for _ in range(draw.randint(1, 3)):
        at = draw.randrange(len(tokens))
        tokens[at : at + draw.choice([0, 1, 1, 2])] = draw.choices(draw.choice([SOUP, tokens]), k=draw.randint(0, 1))
    return " ".join(tokens)


@pytest.mark.parametrize("seed", drawn.seeds(2, 0.1, offset=1))
def test_any_text_gives_a_formula_or_a_clear_error(seed):
    draw, outcomes = random.Random(seed), set()
    for text in (mutated(draw) for _ in range(150)):
        try:
            outcomes.add(bool(reading(text).members))
        except ss.InputError as refusal:
            assert "takes longer" not in refusal.cause, text
            outcomes.add("refused")
    assert outcomes == {True, "refused"}
