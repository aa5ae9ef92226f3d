"""The distributions by the paper's names, f, F and F̄ for the shock and fᵢ, Fᵢ and F̄ᵢ for the components."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Literal, NamedTuple, TypeAlias

import sympy

from symshock.core.substitution import expanded, head
from symshock.core.symbols import fresh, named, t
from symshock.laws import Law, capabilities, decay_of
from symshock.laws.arguments import is_concrete
from symshock.models.fatal.spec import FatalShockSpec, LatentTime, at_most
from symshock.records import Notation, Step
from symshock.render import latex, text
from symshock.symbolic import integrate, steps

Kind: TypeAlias = Literal["density", "cdf", "survival function"]
_LETTERS: dict[Kind, str] = {"density": "f", "cdf": "F", "survival function": "Fbar"}
INSERT = "Insert the distributions."


def written(term: sympy.Expr) -> Notation:
    return Notation(text.expression(term), latex.expression(term), term)


class LatentFunction(NamedTuple):
    kind: Kind
    latent: LatentTime
    name: sympy.Expr

    def everywhere(self, time: sympy.Expr) -> sympy.Expr:
        law = self.latent.law
        return (law.pdf if self.kind == "density" else law.cdf if self.kind == "cdf" else law.survival)(time)

    def on_support(self, time: sympy.Expr) -> sympy.Expr:
        law = self.latent.law
        formulas = {"density": law.pdf_formula, "cdf": law.cdf_formula, "survival function": law.survival_formula}
        return formulas[self.kind](time)

    def after(self, earliest: sympy.Expr, time: sympy.Expr) -> sympy.Expr:
        """For a time that comes neither before `earliest` nor after the support; a density's is within the support."""
        if self.kind == "density" or at_most(self.latent.low, earliest):
            return self.on_support(time)
        return sympy.Piecewise((1, time < self.latent.low), (self.on_support(time), True))


class Definitions:
    """Makes the steps that define the names, and knows what each name stands for."""

    def __init__(self, spec: FatalShockSpec, shock: str = "") -> None:
        """`shock` is the subscript of the shock's functions."""
        self._shock, self._shifted = shock, any(each.shift != 0 for each in spec.components)
        self._symbols = spec.symbols
        self.functions: dict[object, LatentFunction] = {}

    def variable(self, name: str, *beside: sympy.Basic) -> sympy.Symbol:
        """With shifts, a function is also taken at negative times."""
        return fresh(name, *self._symbols, *beside, **{"real" if self._shifted else "positive": True})

    def step(self, kind: Kind, latent: LatentTime, *fields: sympy.Symbol, whose: str = "") -> Step:
        """`fields` are further arguments, which the distribution has for parameters."""
        subscript, x = latent.number or self._shock, self.variable("x", *fields)
        name = named(f"{_LETTERS[kind]}_{subscript}".rstrip("_"), x, *fields)
        self.functions[head(name)] = function = LatentFunction(kind, latent, name)
        whose = whose or (f"X_{latent.number}" if latent.number else "the shock Z")
        reason = f"The {kind} of {whose}{'' if self._shifted else f', for {x} > 0'}."
        return steps.given("definition", reason, written(name), function.everywhere(x))

    def pdf(self, latent: LatentTime) -> Step:
        return self.step("density", latent)

    def cdf(self, latent: LatentTime) -> Step:
        return self.step("cdf", latent)

    def survival(self, latent: LatentTime) -> Step:
        return self.step("survival function", latent)

    def pair(self, latent: LatentTime) -> list[Step]:
        return [self.pdf(latent), self.survival(latent)]

    def inserted(self, formula: sympy.Expr, form: Callable[[LatentFunction, sympy.Expr], sympy.Expr]) -> sympy.Expr:
        """With each function in the `form` that holds where the formula takes it."""
        forms: Mapping[sympy.Basic, sympy.Basic] = {
            each.name: form(each, each.name.args[0]) for each in self.functions.values()
        }
        return expanded(formula, forms)


def begin_together(spec: FatalShockSpec) -> bool:
    """Whether each component can fail by itself from just the time at which the shock can reach it."""
    return all(sympy.expand(each.arrival(spec.common.low) - each.low) == 0 for each in spec.components)


def is_given(law: Law) -> bool:
    """Whether the distribution has neither a parameter nor an unspecified function."""
    rate = capabilities(law).defining_hazard
    return not law.symbols if rate is None else is_concrete(rate)


def may_never_end(law: Law) -> bool:
    """Whether the variable may be infinite, which only a distribution given by its failure rate leaves open."""
    if (rate := capabilities(law).defining_hazard) is None or (is_given(law) and decay_of(law).lower_index > 0):
        return False
    return integrate(rate, t, 0, sympy.oo, fallback=False).expr is not sympy.oo


def merged(product: sympy.Expr) -> sympy.Expr:
    """A product with its exponentials, and its powers of one base, joined."""
    exponents: dict[sympy.Expr, list[sympy.Expr]] = {}
    for factor in sympy.Mul.make_args(product):
        base, exponent = (factor, sympy.S.One) if factor.is_Rational else factor.as_base_exp()
        exponents.setdefault(base, []).append(exponent)
    if all(len(each) == 1 for each in exponents.values()):
        return product
    return sympy.Mul(*(base ** sympy.Add(*each) for base, each in exponents.items()))


def branchwise(expr: sympy.Expr, change: Callable[[sympy.Expr], sympy.Expr]) -> sympy.Expr:
    if not isinstance(expr, sympy.Piecewise):
        return change(expr)
    return cases(*((change(value), condition) for value, condition in expr.args))


def cases(*branches: tuple[sympy.Expr, sympy.Basic | bool]) -> sympy.Expr:
    """As they stand: SymPy would compare the arguments of every maximum again."""
    return sympy.Piecewise(*branches, evaluate=False)
