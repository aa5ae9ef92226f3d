"""A component, whether it is a law or a model: its formulas, its values and its sampler."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
from typing import TYPE_CHECKING

import sympy
from flint import arb

from symshock.core.errors import AccuracyError, InputError, UndefinedError
from symshock.core.records import Condition
from symshock.core.symbols import fresh, t
from symshock.formula.values import formula_value
from symshock.laws import Law, capabilities, decay_of, to_law
from symshock.models.continuity import may_jump
from symshock.models.lifetime.numerics import leading
from symshock.models.lifetime.numerics.curves import Curves, FormulaCurves
from symshock.models.lifetime.numerics.onset import least_value
from symshock.models.lifetime.quantities import PDF, RELIABILITY
from symshock.models.lifetime.rewriting import by_branch, minus_log
from symshock.models.model import Model
from symshock.models.structure.reading import listed_components
from symshock.numeric import Number, ball, integral, memoized, sign, working_precision
from symshock.numeric.balls import midpoint
from symshock.numeric.decay import Decay
from symshock.numeric.operators import landmarks
from symshock.symbolic import Solved, derivative, integrate

if TYPE_CHECKING:
    import numpy as np

    from symshock.numeric.arrays import Array


def read_components(value: object) -> tuple[Law | Model, ...]:
    entries = listed_components(value)
    found = []
    for number, entry in enumerate(entries, 1):
        try:
            found.append(entry if isinstance(entry, Model) else to_law(entry, "components"))
        except InputError as error:
            raise InputError("components", f"component {number}: {error.cause}") from None
    return tuple(found)


class Component:
    """The formulas are in t. Only they may be asked of a component that has parameters."""

    def __init__(self, source: Law | Model) -> None:
        self.source = source

    @functools.cached_property
    def survival(self) -> sympy.Expr:
        return self.source.survival(t) if isinstance(self.source, Law) else self.source._derived(RELIABILITY).expr

    @functools.cached_property
    def density(self) -> sympy.Expr:
        if isinstance(self.source, Model):
            return self.source._derived(PDF).expr
        return self.source.pdf(t) if self.continuous else derivative(-self.survival, t)

    @functools.cached_property
    def lasting(self) -> tuple[sympy.Expr, sympy.Basic]:
        """The survival function while it is positive, and the condition on t for that."""
        if not isinstance(self.survival, sympy.Piecewise) or self.survival.args[-1].expr != 0:
            return self.survival, sympy.true
        *early, (last, condition) = self.survival.args[:-1]
        if isinstance(self.source, Model):
            condition = sympy.Or(condition, *(each.cond for each in early))
        return sympy.Piecewise(*early, (last, True)), condition

    @functools.cached_property
    def cumulative_hazard(self) -> sympy.Expr:
        """While it is finite."""
        return by_branch(minus_log, self.lasting[0])

    @property
    def conditions(self) -> tuple[Condition, ...]:
        return () if isinstance(self.source, Law) else self.source._derived(RELIABILITY).conditions

    @functools.cached_property
    def rate(self) -> sympy.Expr | None:
        """The failure rate, if the component is a law that keeps it constant."""
        if isinstance(self.source, Model) or not isinstance(self.survival, sympy.exp):
            return None
        rate = sympy.expand(-self.survival.exp / t)
        return None if rate.has(t) else rate

    @property
    def is_plain(self) -> bool:
        """Whether its formulas can be bounded on a complex ball, as a proved quadrature needs."""
        return isinstance(self.source, Law) and not self.survival.has(sympy.Integral, sympy.Sum)

    @functools.cached_property
    def continuous(self) -> bool:
        return not may_jump(self.source)

    @functools.cached_property
    def curves(self) -> Curves:
        return LawCurves(self) if isinstance(self.source, Law) else self.source._best_curves

    @functools.cached_property
    def bulk(self) -> list[sympy.Expr]:
        """Times that enclose most of the density, so that a quadrature cannot miss it."""
        found = []
        for level in (sympy.Rational(1, 10**4), sympy.S.Half, 1 - sympy.Rational(1, 10**4)):
            with contextlib.suppress(AccuracyError), working_precision(40):
                if (time := ball(self.curves.quantile(level))).is_finite():
                    found.append(midpoint(time))
        return found

    def tail(self, power: sympy.Expr, order: sympy.Expr) -> Solved | None:
        """∫ order·u^(order - 1)·R(u)^power du from t on, for a t within the life, where that has a closed form."""
        if not (self.is_plain and isinstance(self.source, Law)):
            return None
        u = fresh("u", self.survival, power, order)
        integrand = (order * t ** (order - 1) * raised(self.lasting[0], power)).xreplace({t: u})
        end = self.source.support[1]
        solved = integrate(integrand, u, t, end, fallback=False)
        if not solved.closed or solved.expr.has(sympy.oo):
            return None
        open_ones = tuple(each for each in solved.conditions if (t <= end) not in sympy.Or.make_args(each))
        return dataclasses.replace(solved, conditions=open_ones)

    def draw(self, random: np.random.Generator, size: int, horizon: float) -> Array:
        if isinstance(self.source, Law):
            return self.source.draw(random, size)
        return self.source._lifetimes(random, size, horizon)


def raised(survival: sympy.Expr, power: sympy.Expr) -> sympy.Expr:
    """A power of a positive reliability."""
    return by_branch(lambda each: sympy.exp(power * each.exp) if isinstance(each, sympy.exp) else each**power, survival)


def _value(expr: sympy.Expr, time: sympy.Expr) -> Number:
    # An exponential is hardly ever rational, and looking for exact roots at a quadrature's nodes is costly.
    is_node = time.is_Rational and time.q > 2**32 and time.q.bit_count() == 1
    if (is_node or (isinstance(expr, sympy.exp) and time != 0)) and (found := ball(expr, {t: time})).is_finite():
        return found
    return formula_value(expr, {t: time})


class LawCurves(FormulaCurves):
    def __init__(self, component: Component) -> None:
        super().__init__(component.survival)
        assert isinstance(component.source, Law)
        self._component, self._law = component, component.source

    @memoized(256)
    def reliability(self, time: sympy.Expr) -> Number:
        return _value(self._expr, time)

    def cdf(self, time: sympy.Expr) -> Number:
        if isinstance(self._expr, sympy.exp) and time != 0:
            return -ball(self._expr.exp, {t: time}).expm1()
        return super().cdf(time) if time == 0 else _value(self._cdf, time)

    @functools.cached_property
    def _cdf(self) -> sympy.Expr:
        return self._law.cdf(t) if self._component.continuous else 1 - self._expr

    def pdf(self, time: sympy.Expr) -> Number:
        self._refuse_atom(time)
        return _value(self._component.density, time)

    def has_atom(self, time: sympy.Expr) -> bool:
        return any(sign(time - value) == 0 for value, _ in self._law.atoms)

    def early_cdf(self) -> leading.Leading:
        return leading.of_law(self._law, self.pdf(sympy.S.Zero))

    def start(self) -> sympy.Expr:
        return least_value(self._law)

    def landmarks(self, lower: sympy.Expr, upper: sympy.Expr) -> list[sympy.Expr]:
        rate = capabilities(self._law).piecewise_hazard
        # A step of the rate is only a bend in the survival function.
        steps = [] if rate is None else landmarks(rate, t, lower, upper)
        return steps + super().landmarks(lower, upper)

    def decay(self) -> Decay:
        return decay_of(self._law)

    def lower_bound(self, time: sympy.Expr) -> arb:
        return self._never_failing()

    @memoized(64)
    def _never_failing(self) -> arb:
        rate = capabilities(self._law).defining_hazard
        if rate is not None and self.decay().most == 0:
            with contextlib.suppress(AccuracyError, UndefinedError):
                return (-integral(rate, t, sympy.S.Zero, sympy.oo)).exp().lower()
        return arb(0)
