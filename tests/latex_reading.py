"""Reads LaTeX without a model, and compares formulas at points with SymPy's own evaluation."""

import random

import sympy

from symshock.core.domains import symbol_in
from symshock.core.parser import to_expr
from symshock.render.latex_printer import name_latex
from symshock.tex.equations import read_latex
from symshock.tex.source import LatexSource
from symshock.tex.topic import Topic

NAMES = "a b p lambda mu omega lambda1 lambda2 rate nutilde epsilon mu_c astar"
TIME = symbol_in("t", "nonnegative")


def reading(latex, names=NAMES):
    values = [("t", TIME), *((name_latex(name), symbol_in(name, "positive")) for name in names.split())]
    return read_latex(LatexSource(latex, "latex"), Topic("the subject", values, [TIME]))


def read(latex, names=NAMES):
    (member,) = reading(latex, names).members
    return to_expr(member.value, "latex", {"t": TIME})


def same(found, expected):
    draw, found = random.Random(0), found.replace(_is_easy, lambda each: each.doit())
    symbols = sorted(found.free_symbols | expected.free_symbols, key=str)
    for _ in range(4):
        values = {each.name: sympy.Rational(draw.randint(20, 250), 101) for each in symbols}
        a, b = (sympy.N(side.subs({each: values[each.name] for each in symbols}), 15) for side in (found, expected))
        if not abs(a - b) <= 1e-8 * (1 + abs(b)):
            return False
    return True


def _is_easy(node):
    """SymPy evaluates no double integral by quadrature, and a finite sum only slowly."""
    limits = getattr(node, "limits", ())
    return len(limits) > 1 or (isinstance(node, sympy.Sum) and limits[0][2].is_Integer)
