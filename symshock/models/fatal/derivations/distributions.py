"""The distributions by the paper's names, f and F̄ for the shock and fᵢ and F̄ᵢ for the components, or in full."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import sympy

from symshock.core.symbols import fresh, named, t
from symshock.laws import Law, capabilities, decay_of
from symshock.laws.arguments import is_concrete
from symshock.models.fatal.spec import FatalShockSpec, LatentTime, at_most
from symshock.records import Derivation, Notation, Step
from symshock.render import latex
from symshock.symbolic import integrate

PAPER = "fatal-shock paper"


@dataclass(frozen=True)
class NamedFunctions:
    """`shock` is the subscript of the shock's functions."""

    shock: str = ""

    def pdf(self, latent: LatentTime, time: sympy.Expr) -> sympy.Expr:
        return named(self._name("f", latent), time)

    def survival(self, latent: LatentTime, time: sympy.Expr, earliest: sympy.Expr = -sympy.oo) -> sympy.Expr:
        return named(self._name("Fbar", latent), time)

    def definitions(self, latent_times: Iterable[LatentTime], *, densities: bool = True) -> Derivation:
        """What the names stand for."""
        found = []
        for latent in latent_times:
            x, whose = fresh("x", *latent.law.symbols), f"X_{latent.number}" if latent.number else "the shock Z"
            functions = {"density": (self.pdf(latent, x), latent.law.pdf(x))} if densities else {}
            functions["survival function"] = self.survival(latent, x), latent.law.survival(x)
            for word, (name, formula) in functions.items():
                written = Notation(str(name), latex.expression(name))
                found.append(Step("definition", f"The {word} of {whose}, for x > 0.", written, formula))
        return Derivation(tuple(found))

    def _name(self, letter: str, latent: LatentTime) -> str:
        return f"{letter}_{latent.number or self.shock}".rstrip("_")


class _WrittenOut(NamedFunctions):
    def pdf(self, latent: LatentTime, time: sympy.Expr) -> sympy.Expr:
        return latent.law.pdf(time)

    def survival(self, latent: LatentTime, time: sympy.Expr, earliest: sympy.Expr = -sympy.oo) -> sympy.Expr:
        """`time` is known not to come before `earliest`."""
        if latent.high.is_infinite and at_most(latent.low, earliest):
            return latent.law.survival_formula(time)
        return latent.law.survival(time)


class _OnSupport(NamedFunctions):
    """Written out for times before the ends of the supports, and for densities after their beginnings too."""

    def pdf(self, latent: LatentTime, time: sympy.Expr) -> sympy.Expr:
        return latent.law.pdf_formula(time)

    def survival(self, latent: LatentTime, time: sympy.Expr, earliest: sympy.Expr = -sympy.oo) -> sympy.Expr:
        inside = latent.law.survival_formula(time)
        return inside if at_most(latent.low, earliest) else sympy.Piecewise((1, time < latent.low), (inside, True))


NAMES, WRITTEN_OUT, ON_SUPPORT = NamedFunctions(), _WrittenOut(), _OnSupport()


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


def greatest(times: Sequence[sympy.Expr]) -> sympy.Expr:
    """Their maximum, without SymPy's comparison of every pair."""
    return sympy.Max(*times, evaluate=False) if len(times) > 1 else times[0]


def merged(product: sympy.Expr) -> sympy.Expr:
    """A product with its exponentials, and its powers of one base, joined."""
    exponents: dict[sympy.Expr, list[sympy.Expr]] = {}
    for factor in sympy.Mul.make_args(product):
        base, exponent = (factor, sympy.S.One) if factor.is_Rational else factor.as_base_exp()
        exponents.setdefault(base, []).append(exponent)
    if all(len(each) == 1 for each in exponents.values()):
        return product
    return sympy.Mul(*(base ** sympy.Add(*each) for base, each in exponents.items()))
