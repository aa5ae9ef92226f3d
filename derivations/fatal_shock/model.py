"""The paper's model and its symbols."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence
from typing import Any

import sympy
from sympy import Rational, exp

import symshock as ss

from ..paper import Paper

paper = Paper(
    "fatal-shock",
    "The density of the fatal shock model",
    "a paper on the density of the fatal shock model. Our copy has no title or authors, so we cite it by its subject.",
    r"""The variables \(Z, X_1, \dots, X_n\) are independent, with the densities \(f, f_i\) and the tails
    \(\bar F, \bar F_i\). Component \(i\) fails at \(Y_i = \min(Z, X_i)\), so the common shock \(Z\) can fail several at
    once, and \(Y\) has no Lebesgue density. The paper splits its distribution by the set \(J\) of components that the
    shock fails. The map \(\chi_J\) puts the time \(z_0\) of the shock in the places of \(J\), and \(z_1, z_2, \dots\)
    in the others. Several checks use exponential distributions with the rate \(1/2\) for \(Z\) and the rates 1, 2 and 3
    for the \(X_i\); we call this the exponential example.""",
    (
        r"""In the list of uniform pieces for \(n = 4\), several subscripts of the \(a_i\) are illegible in our copy. We
        read those as the formula for a general \(J\), just above the list, has them.""",
    ),
    cited_as="fatal-shock paper",
)

Subset = tuple[int, ...]
Order = Sequence[Subset]
z, x, a, alpha, mu, sigma = (
    sympy.symbols(f"{name}:5", positive=True) for name in ("z", "x", "a", "alpha", "mu", "sigma")
)
maximum = ss.symbol("z")
f = [sympy.Function(f"f_{i}" if i else "f") for i in range(5)]
tail = [sympy.Function(f"Fbar_{i}" if i else "Fbar") for i in range(5)]
EXAMPLE = ss.FatalShock.marshall_olkin(common_rate=Rational(1, 2), rates=[1, 2, 3])
EXAMPLE_RATES = dict(zip(alpha, (Rational(1, 2), 1, 2, 3), strict=False))


@functools.cache
def exponential(size: int) -> ss.FatalShock:
    return ss.FatalShock.marshall_olkin(common_rate=alpha[0], rates=alpha[1 : size + 1])


def with_exponentials(expr: Any) -> Any:
    """With the distributions of `exponential` in place of the unspecified ones."""
    for density, survival, rate in zip(f, tail, alpha, strict=True):
        expr = expr.replace(density, sympy.Lambda(maximum, rate * exp(-rate * maximum)))
        expr = expr.replace(survival, sympy.Lambda(maximum, exp(-rate * maximum)))
    return expr


def in_order(integrand: Any, variables: Sequence[Any]) -> Any:
    """The integral of an exponential polynomial with branches, over the set on which the variables rise in turn."""
    spacings = [sympy.Dummy(positive=True) for _ in variables]
    spaced = integrand.xreplace(dict(zip(variables, itertools.accumulate(spacings), strict=True)))
    total = sympy.S.Zero
    for term in filter(None, sympy.Add.make_args(sympy.expand(spaced))):
        # Each term is a product of gamma integrals, which SymPy's `integrate` is slow to find.
        constant, rest = term.as_independent(*spacings, as_Add=False)
        exponent = sympy.expand(sympy.log(rest), force=True)
        for spacing in spacings:
            shape = exponent.coeff(sympy.log(spacing)) + 1
            constant *= sympy.gamma(shape) / (-exponent.coeff(spacing)) ** shape
        total += constant
    return total


def subsets(size: int) -> list[Subset]:
    """The non-empty ones."""
    return [each for count in range(1, size + 1) for each in itertools.combinations(range(1, size + 1), count)]


def others(subset: Subset, size: int) -> list[int]:
    return [i for i in range(1, size + 1) if i not in subset]
