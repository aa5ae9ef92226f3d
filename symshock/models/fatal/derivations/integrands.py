"""Proposition 1's sums over the pieces, gathered into integrals over the latest of the coordinates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import sympy

from symshock.core.errors import AccuracyError
from symshock.core.symbols import fresh
from symshock.models.fatal.derivations.distributions import may_never_end
from symshock.models.fatal.derivations.piecewise import PiecewiseSum, RescaledLaw, constant, product, total
from symshock.models.fatal.spec import LatentTime
from symshock.symbolic import integrate

_MOST_JOINED = 5
_CANCELLING = (sympy.Ei, sympy.expint)
"""Far out, differences of these cancel so badly that the integral is better kept."""


@dataclass
class Integrands:
    """Builds functions of `x` by integrating over the `variables`, and gathers the `conditions` for that."""

    shock: LatentTime
    x: sympy.Symbol
    variables: Sequence[sympy.Symbol] = ()
    conditions: list[sympy.Basic] = field(default_factory=list)

    def struck(self, struck: Sequence[LatentTime], spared: Sequence[LatentTime]) -> PiecewiseSum:
        """For the probability that the shock fails the `struck`, while the `spared` have failed by themselves."""
        if not struck and may_never_end(self.shock.law):
            # No shock may come, so the latest failure is integrated over instead.
            return total(self._last_by_itself(last, spared) for last in spared)
        shock, *outliving = self._rescaled([self.shock, *struck], self.shock)
        failed = (each.cdf for each in self._rescaled(spared, self.shock))
        return product(shock.pdf, *(each.survival for each in outliving), *failed)

    def separable(self, factors: dict[LatentTime, sympy.Expr]) -> PiecewiseSum:
        """For E ∏ φᵢ(Yᵢ). Given the shock the components are independent, so no subset is listed."""
        found = []
        for last in factors:
            others = self._rescaled([each for each in factors if each is not last], last)
            failed = {each: self._partial_mean(each, factors[each.latent]) for each in others}
            either = {each: total([failed[each], self._struck_mean(each, factors[each.latent])]) for each in others}
            weight = constant(factors[last].xreplace({last.x: self.x}))
            by_itself, by_shock = self._failures(last)
            # A tie is counted with its first member.
            tied = (failed[each] if each.latent.number < last.number else either[each] for each in others)
            found += [product(weight, by_itself, *failed.values()), product(weight, by_shock, *tied)]
        return total(found)

    def joint(self, function: sympy.Expr, components: Sequence[LatentTime]) -> PiecewiseSum:
        """For E φ(Y), piece by piece."""
        if len(components) > _MOST_JOINED:
            raise AccuracyError(f"a term joins {len(components)} variables without being a product; {_MOST_JOINED} may")
        found = []
        for latest in filter(None, sympy.subsets(components)):
            last, *tied = latest
            by_itself, by_shock = self._failures(last)
            alive = (each.survival for each in self._rescaled(tied, last))
            weight = product(by_shock, *alive) if tied else total([by_itself, by_shock])
            placed = function.xreplace({each.latent.x: each.time for each in self._rescaled(latest, last)})
            earlier = self._rescaled([each for each in components if each not in latest], last)
            found.append(self._over_earlier(placed, weight, earlier))
        return total(found)

    def _rescaled(self, latent_times: Sequence[LatentTime], anchor: LatentTime) -> list[RescaledLaw]:
        return [RescaledLaw(each, anchor, self.x) for each in latent_times]

    def _failures(self, component: LatentTime) -> tuple[PiecewiseSum, PiecewiseSum]:
        """The density of the component's failing at x by itself, and by the shock."""
        own, shock = self._rescaled([component, self.shock], component)
        return product(own.pdf, shock.survival), product(constant(1 / component.scale), shock.pdf, own.survival)

    def _last_by_itself(self, last: LatentTime, components: Sequence[LatentTime]) -> PiecewiseSum:
        """The density of `last`'s failing at x, after the other components and before the shock."""
        shock, *own = self._rescaled([self.shock, *components], last)
        return product(shock.survival, *(each.pdf if each.latent is last else each.cdf for each in own))

    def _struck_mean(self, own: RescaledLaw, factor: sympy.Expr) -> PiecewiseSum:
        """E[φᵢ(Yᵢ); the shock comes before Xᵢ]."""
        return {where: expr * factor.xreplace({own.latent.x: own.time}) for where, expr in own.survival.items()}

    def _partial_mean(self, own: RescaledLaw, factor: sympy.Expr) -> PiecewiseSum:
        """E[φᵢ(Xᵢ); Xᵢ comes before the shock]."""
        component = own.latent
        whole = 0 if component.high.is_infinite else self._inner(factor, component, component.high)
        return own.by_support(0, self._until_shock(factor, own), whole)

    def _over_earlier(self, function: sympy.Expr, weight: PiecewiseSum, earlier: list[RescaledLaw]) -> PiecewiseSum:
        if not earlier:
            return product(weight, constant(function))
        own, *rest = earlier
        found = []
        if during := product(weight, own.by_support(0, 1, 0)):
            found.append(self._over_earlier(self._until_shock(function, own), during, rest))
        if after := product(weight, own.by_support(0, 0, 1)):
            found.append(self._over_earlier(self._inner(function, own.latent, own.latent.high), after, rest))
        return total(found)

    def _until_shock(self, function: sympy.Expr, own: RescaledLaw) -> sympy.Expr:
        """The integral against the component's density, up to a shock that comes within its support."""
        component, reach = own.latent, sympy.Dummy("reach", positive=True)
        in_reach = function.xreplace({self.x: component.arrival_at(own.anchor, component.low + reach)})
        found = self._inner(in_reach, component, component.low + reach)
        if function.has(self.x) and found.has(*_CANCELLING) and not function.has(sympy.Piecewise):
            found = self._inner(in_reach, component, component.low + reach, solve=False)
        return found.xreplace({reach: own.time - component.low})

    def _inner(self, function: sympy.Expr, component: LatentTime, upper: sympy.Expr, solve: bool = True) -> sympy.Expr:
        w = fresh(f"w{component.number}", function, upper, *component.law.symbols)
        integrand = function.xreplace({component.x: w}) * component.law.pdf_formula(w)
        if solve:
            solved = integrate(integrand, w, component.low, upper, fallback=False)
            # Only a condition on the parameters can be passed on.
            moving = {self.x, *upper.atoms(sympy.Dummy), *self.variables}
            finite = not solved.expr.has(sympy.oo, -sympy.oo, sympy.nan)
            if finite and not any(each.has(*moving) for each in solved.conditions):
                self.conditions += solved.conditions
                return solved.expr
        return sympy.Integral(integrand, (w, component.low, upper))
