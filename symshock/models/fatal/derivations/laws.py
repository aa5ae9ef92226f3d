"""The laws by the paper's names, f and F̄ for the shock and fᵢ and F̄ᵢ for the components, or written out."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import sympy

from symshock.core.records import Notation, Step
from symshock.core.symbols import fresh, named
from symshock.models.fatal.parts import Part, at_most
from symshock.render import latex

PAPER = "fatal-shock paper"


@dataclass(frozen=True)
class Names:
    """`shock` is the subscript of the shock's functions."""

    shock: str = ""

    def pdf(self, part: Part, time: sympy.Expr) -> sympy.Expr:
        return named(self._name("f", part), time)

    def survival(self, part: Part, time: sympy.Expr, earliest: sympy.Expr = -sympy.oo) -> sympy.Expr:
        return named(self._name("Fbar", part), time)

    def steps(self, parts: Iterable[Part], *, densities: bool = True) -> list[Step]:
        """What the names stand for."""
        found = []
        for part in parts:
            x, whose = fresh("x", *part.law.symbols), f"X_{part.number}" if part.number else "the shock Z"
            functions = {"density": (self.pdf(part, x), part.law.pdf(x))} if densities else {}
            functions["tail"] = self.survival(part, x), part.law.survival(x)
            for word, (name, formula) in functions.items():
                written = Notation(str(name), latex.expression(name))
                found.append(Step("definition", f"The {word} of {whose}, for x > 0.", written, formula))
        return found

    def _name(self, letter: str, part: Part) -> str:
        return f"{letter}_{part.number or self.shock}".rstrip("_")


class _WrittenOut(Names):
    def pdf(self, part: Part, time: sympy.Expr) -> sympy.Expr:
        return part.law.pdf(time)

    def survival(self, part: Part, time: sympy.Expr, earliest: sympy.Expr = -sympy.oo) -> sympy.Expr:
        """`time` is known not to come before `earliest`."""
        if part.high.is_infinite and at_most(part.low, earliest):
            return part.law.survival_formula(time)
        return part.law.survival(time)


class _OnSupport(Names):
    """Written out for times before the ends of the supports, and for densities after their beginnings too."""

    def pdf(self, part: Part, time: sympy.Expr) -> sympy.Expr:
        return part.law.pdf_formula(time)

    def survival(self, part: Part, time: sympy.Expr, earliest: sympy.Expr = -sympy.oo) -> sympy.Expr:
        inside = part.law.survival_formula(time)
        return inside if at_most(part.low, earliest) else sympy.Piecewise((1, time < part.low), (inside, True))


NAMES, WRITTEN_OUT, ON_SUPPORT = Names(), _WrittenOut(), _OnSupport()


def begin_together(shock: Part, parts: Sequence[Part]) -> bool:
    """Whether each component can fail by itself from just the time at which the shock can reach it."""
    return all(sympy.expand(part.arrival(shock.low) - part.low) == 0 for part in parts)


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
