"""Read a formula's displayed equations, by other means than the package's own."""

import re

import sympy
from sympy.core.function import AppliedUndef

from symshock.core.record_data import layout_of
from symshock.core.roots import SumOverRoots
from symshock.formula import display, query_of
from symshock.numeric import approximate

_LAYOUT = (
    r"\\\\(\[\w+\])?|\\(begin|end)\{\w+\}|\\text\{[^}]*\}|\\[,;! ]"
    r"|\\(left|right|[bB]igg?[lr]?|q?quad|times|cdot|displaystyle|math(rm|bb|cal))\b"
)


def marks(latex):
    """The symbols that a reader sees: each name, number, sign and opening bracket is one."""
    bare = re.sub(r"\\operatorname\{(\w+)\}", r"\\\1 ", re.sub(_LAYOUT, " ", latex))
    return len(re.findall(r"\\[A-Za-z]+|\\\{|\d+(?:\.\d+)?|[^\s\\{})\]&^_,.]", bare))


def read(layout):
    """By SymPy's own substitution, one definition after the other, so a name that is defined too early stays."""
    expr = layout.result
    for name, body in layout.definitions:
        expr = expr.replace(name.func, sympy.Lambda(name.args, body)) if name.args else expr.xreplace({name: body})
    assert not expr.atoms(AppliedUndef)

    def root_sum(term, root, polynomial):
        for cases in (each for each in polynomial.atoms(sympy.Piecewise) if each.has(root)):
            rows = ((sympy.Tuple(term, root, polynomial).xreplace({cases: value}), when) for value, when in cases.args)
            return sympy.Piecewise(*((root_sum(*row), when) for row, when in rows))
        slopes = {each: each.doit(deep=False) for each in term.atoms(sympy.Derivative)}
        return sympy.RootSum(polynomial, sympy.Lambda(root, term.xreplace(slopes)), root, auto=False)

    return expr.replace(SumOverRoots, root_sum)


def require_same(formula, at):
    """A symbol that `at` leaves out is 0.7 or more. Integrals over all times are compared by their integrands."""
    sides = [read(layout_of(display.result(query_of(formula)).last)), formula.expr]
    if all(isinstance(each, sympy.Integral) for each in sides) and sides[0].limits == sides[1].limits:
        sides = [each.function for each in sides]
    free = sorted(sides[1].free_symbols, key=str)
    point = {each: sympy.Rational(at.get(each.name, f"{7 + place}/10")) for place, each in enumerate(free)}
    shown, truth = (approximate(each, point, 8) for each in sides)
    assert abs(shown.mid() - truth.mid()) <= 1e-6 * abs(truth.mid()) + 10 * truth.rad(), formula
