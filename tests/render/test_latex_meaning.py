"""However a formula is broken across lines, a reader must find the same function in it."""

import random
import re
from decimal import Decimal

import sympy
from sympy.parsing.sympy_parser import implicit_multiplication, parse_expr, standard_transformations

from symshock.core.decimals import Decimals
from symshock.core.parser import to_expr
from symshock.core.symbols import symbol
from symshock.records import Notation, Step
from symshock.render import latex, text

POINT = {symbol("a"): sympy.Rational(7, 10), symbol("b"): sympy.Rational(13, 10), symbol("t"): sympy.Rational(2, 5)}
LAYOUT = r"\\(begin|end)\{aligned\}|\\\\|&|\\q?quad|\{\}|\\!|\\left|\\right|\\bigg?[lr]|\\operatorname|\n"


def random_positive(draw, depth):
    if depth == 0:
        return draw.choice([*POINT, *POINT, sympy.Rational(draw.randint(1, 40), draw.randint(1, 7))])
    x, y, z = (random_positive(draw, draw.choice([depth - 1, depth - 1, depth // 2])) for _ in range(3))
    small = draw.choice([*POINT])
    shapes = [
        lambda: x + y + z,
        lambda: x * y / z,
        lambda: abs_by_value(x - y - z) + small,
        lambda: x * sympy.exp(-y / (1 + y)),
        lambda: x ** draw.choice([2, -2, sympy.S.Half, sympy.Rational(-3, 2), small, -small / 2]) * y,
    ]
    return draw.choice(shapes)()


def abs_by_value(expr):
    return expr if expr.evalf(subs=POINT) > 0 else -expr


def read_aloud(typeset):
    plain = re.sub(LAYOUT, " ", typeset).partition("=")[2].replace("{exp}", "exp")
    plain = plain.replace(r"\{", "(").replace(r"\}", ")").replace("[", "(").replace("]", ")")
    for _ in range(plain.count("{")):
        plain = re.sub(r"\\frac\{([^{}]*)\}\{([^{}]*)\}", r"((\1)/(\2))", plain)
        plain = re.sub(r"(\^|sqrt)\{([^{}]*)\}", r"\1(\2)", plain)
    plain = re.sub(r"\\times|\\cdot", "*", plain).replace("\\", " ").replace("^", "**")
    names = {name.name: value for name, value in POINT.items()} | {"e": sympy.E}
    return parse_expr(plain, names, (*standard_transformations, implicit_multiplication))


def test_a_broken_formula_has_the_same_value():
    draw, broken = random.Random(2), 0
    for _ in range(25):
        expr = random_positive(draw, 3) - random_positive(draw, 2)
        for ems in (20, 34, 500):
            typeset = latex.equation(Step("", "", Notation("R", "R"), expr), ems)
            broken += "aligned" in typeset
            truth = expr.evalf(30, subs=POINT)
            assert abs(read_aloud(typeset).evalf(30) - truth) <= 1e-20 * abs(truth), typeset
    assert broken > 20


def test_text_has_the_same_value_whatever_its_signs_roots_and_decimals():
    draw, decimals = random.Random(3), Decimals(frozenset({Decimal("0.5")}))
    for _ in range(25):
        x, y, z = (random_positive(draw, 1) for _ in range(3))
        expr = x / (-y - z) - z * (x - y) ** draw.choice([1, 2, 3, -1]) / 4 + sympy.sqrt(2 * x) / sympy.sqrt(6 * y)
        pasted = to_expr(text.expression(expr, decimals), "f")
        assert abs(pasted.evalf(30, subs=POINT) / expr.evalf(30, subs=POINT) - 1) < 1e-20, expr
