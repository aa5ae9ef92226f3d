"""How the family's quantities are written, in the symbols of Mercier and Pham (2016)."""

import sympy

from symshock.core.symbols import named, t
from symshock.records import Notation

SHOCK_CONVOLUTION = Notation("a(t)", "a(t)")
DAMAGE_TRANSFORM = Notation("nutilde_t(s)", r"\tilde{\nu}_t(s)")
RELIABILITY_TRANSFORM = Notation("Rtilde_t(s)", r"e^{-H(t)}\,\tilde{\phi}_t(s)")


def cause_probability(cause: str) -> Notation:
    return written(f"P_{cause}", t, latex=rf"P_{{\mathrm{{{cause}}}}}")


def written(name: str, *arguments: sympy.Symbol, indices: int = 0, latex: str = "") -> Notation:
    """A function of the `arguments`, of which the first `indices` stand as its subscript."""
    below, inside = arguments[:indices], arguments[indices:]
    text = name + "".join(f"_{each}" for each in below) + f"({', '.join(map(str, inside))})"
    typeset = (latex or name) + "".join(f"_{_grouped(sympy.latex(each))}" for each in below)
    typeset += f"({', '.join(map(sympy.latex, inside))})"
    return Notation(text, typeset, named(name, *arguments, indices=indices, latex=latex))


def _grouped(latex: str) -> str:
    return latex if len(latex) == 1 else f"{{{latex}}}"
