"""What a distribution defines, and how the rest follows from its survival function or its atoms."""

from __future__ import annotations

import functools
from collections.abc import Callable

import sympy

from symshock.core.errors import InputError
from symshock.core.late import Array, np
from symshock.core.symbols import fresh, t
from symshock.laws.capability import Pairs
from symshock.laws.described import Described
from symshock.numeric import approximate
from symshock.numeric.decay import Decay, decay_of_rate, order_for_large_t
from symshock.symbolic import derivative

ON_SUPPORT = ("survival_formula", "cdf_formula", "pdf_formula", "hazard_formula", "cumulative_hazard_formula")
FORMULAS = (*ON_SUPPORT, "transform_formula", "moment_formula", "sum_cdf_formula")
ATTRIBUTES = ("atoms", "support", "tail_index", "typical_value")
DERIVED = ("survival", "cdf", "pdf", "transform", "moment")
"""The methods of `Law` that follow from the hooks."""


class Hooks(Described):
    """The members of `Law` that a subclass may define."""

    @functools.cached_property
    def atoms(self) -> Pairs:
        """Hook: the pairs (value, probability) of a discrete distribution. By default none, for a continuous one."""
        return []

    @functools.cached_property
    def support(self) -> tuple[sympy.Expr, sympy.Expr]:
        r"""Hook: the least and the greatest value. By default those of the atoms, or else 0 and :math:`\infty`."""
        values = [value for value, _ in self.atoms]
        return (sympy.Min(*values), sympy.Max(*values)) if values else (sympy.S.Zero, sympy.oo)

    @functools.cached_property
    def tail_index(self) -> sympy.Expr | None:
        r"""Hook: the :math:`\alpha` for which :math:`x^\alpha P(X > x)` ends up between two positive constants.

        Just the moments below that order are finite. It is ``sympy.oo`` if every moment is finite. By default it is
        derived from the survival function, and None where that fails.
        """
        return None if self.support[1].is_infinite else sympy.oo

    @functools.cached_property
    def typical_value(self) -> sympy.Expr:
        """Hook: about the median, as a scale for numerical work. By default it is searched for."""
        low, high = self.support
        if not high.is_infinite:
            return self.moment_formula(sympy.S.One) if self.atoms else (low + high) / 2
        times = (low + sympy.S(2) ** exponent for exponent in range(-40, 64, 2))
        return next((x for x in times if approximate(self.cumulative_hazard_formula(x), {}, 3) > 0.25), low + 1)

    def survival_formula(self, x: sympy.Expr) -> sympy.Expr:
        """Hook: :math:`P(X > x)` on the support. A continuous distribution must define it.

        Parameters
        ----------
        x : sympy.Expr
            A point of the support.

        Returns
        -------
        sympy.Expr
            A continuous formula that falls from 1 to 0 over the support. It may be piecewise.

        Examples
        --------
        >>> ss.Uniform(low=1, high=3).survival_formula(ss.symbol("x"))
        3/2 - x/2
        """
        if not self.atoms:
            raise InputError(type(self).__name__, "must define survival_formula, or atoms if it is discrete")
        return sympy.Add(*[sympy.Piecewise((probability, x < value), (0, True)) for value, probability in self.atoms])

    def cdf_formula(self, x: sympy.Expr) -> sympy.Expr:
        r"""Hook: :math:`P(X \le x)` on the support.

        Parameters
        ----------
        x : sympy.Expr
            A point of the support.

        Returns
        -------
        sympy.Expr
            By default 1 minus the survival function.

        Examples
        --------
        >>> ss.Exponential(rate=2).cdf_formula(ss.symbol("x"))
        1 - exp(-2*x)
        """
        return 1 - self.survival_formula(x)

    def pdf_formula(self, x: sympy.Expr) -> sympy.Expr:
        """Hook: the density :math:`f(x)` on the support.

        Parameters
        ----------
        x : sympy.Expr
            A point of the support.

        Returns
        -------
        sympy.Expr
            By default minus the derivative of the survival function.

        Raises
        ------
        InputError
            If the distribution is discrete.

        Examples
        --------
        >>> ss.Uniform(low=1, high=3).pdf_formula(ss.symbol("x"))
        1/2
        """
        if self.atoms:
            raise InputError(type(self).__name__, "a discrete distribution has no density")
        return -derivative(self.survival_formula(t), t).xreplace({t: x})

    def hazard_formula(self, x: sympy.Expr) -> sympy.Expr:
        """Hook: the failure rate :math:`f(x)/P(X > x)` on the support.

        Parameters
        ----------
        x : sympy.Expr
            A point of the support.

        Returns
        -------
        sympy.Expr
            By default that quotient.

        Examples
        --------
        >>> ss.Weibull(shape=2, scale=1).hazard_formula(ss.symbol("x"))
        2*x
        """
        return sympy.powsimp(self.pdf_formula(x) / self.survival_formula(x))

    def cumulative_hazard_formula(self, x: sympy.Expr) -> sympy.Expr:
        r"""Hook: the cumulative hazard :math:`-\log P(X > x)` on the support.

        Parameters
        ----------
        x : sympy.Expr
            A point of the support.

        Returns
        -------
        sympy.Expr
            By default that logarithm.

        Examples
        --------
        >>> ss.Weibull(shape=2, scale=1).cumulative_hazard_formula(ss.symbol("x"))
        x**2
        """
        return -sympy.log(self.survival_formula(x))

    def transform_formula(self, s: sympy.Expr) -> sympy.Expr:
        r"""Hook: the Laplace transform :math:`E\,e^{-sX}`.

        Parameters
        ----------
        s : sympy.Expr
            A point with a positive real part. The formula must hold at complex ones too.

        Returns
        -------
        sympy.Expr
            By default the defining integral or sum.

        Examples
        --------
        >>> ss.Exponential(rate=2).transform_formula(ss.symbol("s"))
        2/(s + 2)
        """
        return self._expectation(lambda x: sympy.exp(-s * x), s)

    def moment_formula(self, k: sympy.Expr) -> sympy.Expr:
        r"""Hook: :math:`E\,X^k`, where it is finite.

        Parameters
        ----------
        k : sympy.Expr
            A positive order below `tail_index`. It need not be whole.

        Returns
        -------
        sympy.Expr
            By default the defining integral or sum.

        Examples
        --------
        >>> ss.Exponential(rate=1).moment_formula(ss.symbol("k"))
        gamma(k + 1)
        """
        return self._expectation(lambda x: x**k, k)

    def sum_cdf_formula(self, n: sympy.Expr, x: sympy.Expr) -> sympy.Expr | None:
        r"""Hook: :math:`P(X_1 + \dots + X_n \le x)` for independent copies. It gives mixed shocks a series.

        Parameters
        ----------
        n : sympy.Expr
            A whole number from 1 on.
        x : sympy.Expr
            Any positive point, in the support or not.

        Returns
        -------
        sympy.Expr or None
            By default None, for no closed form.

        Examples
        --------
        >>> ss.Exponential(rate=1).sum_cdf_formula(ss.symbol("n"), ss.symbol("x"))
        lowergamma(n, x)/gamma(n)
        """
        return None

    def draw(self, random: np.random.Generator, size: int) -> Array:
        """Hook: the sampler. It should use none of the formulas, since ``check`` compares the two.

        Parameters
        ----------
        random : numpy.random.Generator
            The only source of randomness to use.
        size : int
            The number of draws.

        Returns
        -------
        numpy.ndarray
            Independent draws, as floats.

        Raises
        ------
        InputError
            If a continuous distribution does not define it. Only simulation needs it.

        Examples
        --------
        >>> import numpy as np
        >>> ss.Exponential(rate=1).draw(np.random.default_rng(1), 3).shape
        (3,)
        """
        if not self.atoms:
            raise InputError(type(self).__name__, "cannot be simulated, since it does not define draw(random, size)")
        values, probabilities = ([*map(self._float, column)] for column in zip(*self.atoms, strict=True))
        drawn: Array = random.choice(values, size, p=probabilities)
        return drawn

    def _expectation(self, function: Callable[[sympy.Expr], sympy.Expr], beside: sympy.Expr) -> sympy.Expr:
        if self.atoms:
            return sympy.Add(*[probability * function(value) for value, probability in self.atoms])
        x = fresh("x", beside, *self.symbols)
        return sympy.Integral(function(x) * self.pdf_formula(x), (x, *self.support))


@functools.lru_cache(256)
def derived_decay(law: Hooks) -> Decay:
    """What can be proved of an unbounded tail from the failure rate, the survival function and the density."""
    if law.symbols:
        return Decay()
    decay = decay_of_rate(law.hazard_formula(t))
    # If t·f(t) keeps to a falling power of t, so does its integral against dt/t, which is the survival function.
    for formula in law.survival_formula(t), t * law.pdf_formula(t):
        if decay.lower_index != decay.upper_index and (order := order_for_large_t(formula)) and order.power > 0:
            power = sympy.Rational(order.power)
            least, most = power if order.upper.is_finite() else 0, power if order.lower > 0 else sympy.oo
            decay = Decay(sympy.Max(decay.lower_index, least), sympy.Min(decay.upper_index, most))
    return decay
