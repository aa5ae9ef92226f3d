"""The functions that a formula may call: the usual ones, and all that symshock itself prints."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import sympy

from symshock.core.bounded import build
from symshock.core.inverse import inverse_transform

_HIGHEST_DEGREE = 1000


@dataclass(frozen=True)
class Function:
    """`takes` has a letter for each argument, and a final + repeats the last.

    The letters are n (number), c (condition), v (variable), l (list of numbers), b (branch), r (range) and f (Lambda).
    """

    name: str
    takes: str
    make: Callable[..., Any]
    example: str = ""

    def kinds(self, count: int) -> str | None:
        """The kind of each of `count` arguments, or None if that is not how many it takes."""
        fixed = self.takes.rstrip("+")
        if count == len(fixed) or (count > len(fixed) and fixed != self.takes):
            return fixed.ljust(count, fixed[-1])
        return None

    @property
    def usage(self) -> str:
        return self.example or f"{self.name}({', '.join(['a', 'b', 'c'][: len(self.takes)])})"


def _bounded(head: Any) -> Callable[..., Any]:
    return lambda *arguments: build(head, arguments)


def _polynomial(expr: sympy.Expr, variable: sympy.Symbol) -> sympy.Poly:
    powers = [power for power in expr.atoms(sympy.Pow) if power.base.has(variable)]
    if any(power.base != variable or not power.exp.is_Integer or power.exp > _HIGHEST_DEGREE for power in powers):
        raise ValueError(f"the polynomial must be expanded, with a degree of at most {_HIGHEST_DEGREE}")
    return sympy.Poly(expr, variable)


def _root_sum(polynomial: sympy.Expr, term: sympy.Lambda) -> sympy.Expr:
    # RootSum(...) itself would factor the polynomial and sum rational terms, which can take minutes.
    return sympy.RootSum._new(sympy.PurePoly(_polynomial(polynomial, term.variables[0])), term, auto=False)


def _root(polynomial: sympy.Expr, index: sympy.Expr) -> sympy.Expr:
    if len(polynomial.free_symbols) != 1:
        raise ValueError("the polynomial must have one variable")
    return sympy.CRootOf(_polynomial(polynomial, *polynomial.free_symbols), index)


def _enclosing(operator: Any) -> Callable[..., Any]:
    def make(body: sympy.Expr, *ranges: tuple[sympy.Expr, ...]) -> sympy.Expr:
        # SymPy lifts a Piecewise out of an inner integral or sum, and its bound variable with it.
        for inner in body.atoms(sympy.Integral, sympy.Sum):
            cases = [branch.cond for piecewise in inner.atoms(sympy.Piecewise) for branch in piecewise.args]
            if any(case.has(*inner.variables) for case in cases):
                raise ValueError("split the inner integral or sum at the break points of its Piecewise")
        return operator(body, *ranges)

    return make


def _piecewise(*branches: tuple[sympy.Expr, Any]) -> sympy.Expr:
    return sympy.Piecewise(*branches)


_SYMPY_NAMES = {
    "n": "exp log sin cos tan cot asin acos atan sinh cosh tanh coth asinh acosh atanh Abs sign floor ceiling "
    "erf erfc erfi erfinv erfcinv Ei Si Ci Shi Chi fresnels fresnelc gamma loggamma factorial LambertW",
    "nn": "expint lowergamma uppergamma polygamma binomial besseli besselj besselk bessely polylog Mod Eq Ne",
    "n+": "Heaviside",
    "nn+": "Min Max",
    "c": "Not",
    "cc+": "And Or",
}
_ALL = [
    *(
        Function(name, takes, _bounded(getattr(sympy, name)))
        for takes, names in _SYMPY_NAMES.items()
        for name in names.split()
    ),
    Function("sqrt", "n", lambda x: build(sympy.Pow, (x, sympy.S.Half))),
    Function("ln", "n", sympy.log),
    Function("log2", "n", lambda x: sympy.log(x) / sympy.log(2)),
    Function("log10", "n", lambda x: sympy.log(x) / sympy.log(10)),
    Function("arctan", "n", _bounded(sympy.atan)),
    Function("ceil", "n", _bounded(sympy.ceiling)),
    Function("hyper", "lln", sympy.hyper, "hyper((1,), (2,), t)"),
    Function("Piecewise", "b+", _piecewise, "Piecewise((1, t < 1), (3, True))"),
    Function("Integral", "nr+", _enclosing(sympy.Integral), "Integral(exp(-w), (w, 0, t))"),
    Function("Sum", "nr+", _enclosing(sympy.Sum), "Sum(t^n/factorial(n), (n, 0, oo))"),
    Function("Lambda", "vn", sympy.Lambda, "Lambda(r, exp(r*t)) inside RootSum; to multiply, write lambda*(…)"),
    Function("RootSum", "nf", _root_sum, "RootSum(r^3 + r + 1, Lambda(r, exp(r*t)))"),
    Function("CRootOf", "nn", _root, "CRootOf(r^3 + r + 1, 0)"),
    Function(
        "InverseLaplaceTransform",
        "nvn",
        inverse_transform,
        "InverseLaplaceTransform(1/(s + 1), s, t)",
    ),
]
FUNCTIONS = {function.name.casefold(): function for function in _ALL}
