"""Proposition 1's sums over the pieces, gathered into integrals over the latest of the coordinates."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import sympy

from symshock.core.errors import AccuracyError
from symshock.core.symbols import fresh
from symshock.models.fatal.parts import Part, may_never_end
from symshock.models.fatal.stretches import Stretches, View, constant, product, total
from symshock.symbolic import integrate

_MOST_JOINED = 5
_CANCELLING = (sympy.Ei, sympy.expint)
"""Far out, differences of these cancel so badly that the integral is better kept."""


@dataclass
class Integrands:
    """Builds functions of `x` by integrating over the `variables`, and gathers the `conditions` for that."""

    shock: Part
    x: sympy.Symbol
    variables: Sequence[sympy.Symbol] = ()
    conditions: list[sympy.Basic] = field(default_factory=list)

    def struck(self, struck: Sequence[Part], spared: Sequence[Part]) -> Stretches:
        """For the chance that the shock fails the `struck`, while the `spared` have failed by themselves."""
        shock = View(self.shock, self.shock, self.x)
        if not struck and may_never_end(self.shock.law):
            # No shock may come, so the latest failure is integrated over instead.
            return total(
                product(
                    [
                        View(self.shock, last, self.x).survival,
                        *((view.pdf if view.part is last else view.cdf) for view in self._views(spared, last)),
                    ]
                )
                for last in spared
            )
        alive = (view.survival for view in self._views(struck, self.shock))
        return product([shock.pdf, *alive, *(view.cdf for view in self._views(spared, self.shock))])

    def separable(self, factors: dict[Part, sympy.Expr]) -> Stretches:
        """For E ∏ φᵢ(Yᵢ). Given the shock the components are independent, so no subset is listed."""
        found = []
        for last in factors:
            others = self._views([part for part in factors if part is not last], last)
            failed = {view: self._partial_mean(view, factors[view.part]) for view in others}
            either = {view: total([failed[view], self._at(view, factors[view.part], view.survival)]) for view in others}
            weight = constant(factors[last].xreplace({last.x: self.x}))
            by_itself, by_shock = self._failures(last)
            # A tie is counted with its first member.
            tied = (failed[view] if view.part.number < last.number else either[view] for view in others)
            found += [product([weight, by_itself, *failed.values()]), product([weight, by_shock, *tied])]
        return total(found)

    def joint(self, function: sympy.Expr, parts: Sequence[Part]) -> Stretches:
        """For E φ(Y), piece by piece."""
        if len(parts) > _MOST_JOINED:
            raise AccuracyError(f"a term joins {len(parts)} variables without being a product; {_MOST_JOINED} may")
        found = []
        for latest in _subsets(parts):
            last, *tied = latest
            by_itself, by_shock = self._failures(last)
            alive = (view.survival for view in self._views(tied, last))
            weight = product([by_shock, *alive]) if tied else total([by_itself, by_shock])
            placed = function.xreplace({view.part.x: view.time for view in self._views(latest, last)})
            earlier = self._views([part for part in parts if part not in latest], last)
            found.append(self._over_earlier(placed, weight, earlier))
        return total(found)

    def _views(self, parts: Sequence[Part], anchor: Part) -> list[View]:
        return [View(part, anchor, self.x) for part in parts]

    def _failures(self, part: Part) -> tuple[Stretches, Stretches]:
        """The density of the component's failing at x by itself, and by the shock."""
        own, shock = self._views([part, self.shock], part)
        return product([own.pdf, shock.survival]), product([constant(1 / part.scale), shock.pdf, own.survival])

    def _at(self, view: View, factor: sympy.Expr, weight: Stretches) -> Stretches:
        return {stretch: expr * factor.xreplace({view.part.x: view.time}) for stretch, expr in weight.items()}

    def _partial_mean(self, view: View, factor: sympy.Expr) -> Stretches:
        """E[φᵢ(Xᵢ); Xᵢ comes before the shock]."""
        part = view.part
        whole = 0 if part.high.is_infinite else self._inner(factor, part, part.high)
        return view.by_support(0, self._until_shock(factor, view), whole)

    def _over_earlier(self, function: sympy.Expr, weight: Stretches, earlier: list[View]) -> Stretches:
        if not earlier:
            return product([weight, constant(function)])
        view, *rest = earlier
        found = []
        if during := product([weight, view.by_support(0, 1, 0)]):
            found.append(self._over_earlier(self._until_shock(function, view), during, rest))
        if after := product([weight, view.by_support(0, 0, 1)]):
            found.append(self._over_earlier(self._inner(function, view.part, view.part.high), after, rest))
        return total(found)

    def _until_shock(self, function: sympy.Expr, view: View) -> sympy.Expr:
        """The integral against the part's density, up to a shock that comes within its support."""
        part, reach = view.part, sympy.Dummy("reach", positive=True)
        in_reach = function.xreplace({self.x: part.on_clock_of(view.anchor, part.low + reach)})
        found = self._inner(in_reach, part, part.low + reach)
        if function.has(self.x) and found.has(*_CANCELLING) and not function.has(sympy.Piecewise):
            found = self._inner(in_reach, part, part.low + reach, solve=False)
        return found.xreplace({reach: view.time - part.low})

    def _inner(self, function: sympy.Expr, part: Part, upper: sympy.Expr, *, solve: bool = True) -> sympy.Expr:
        w = fresh(f"w{part.number}", function, upper, *part.law.symbols)
        integrand = function.xreplace({part.x: w}) * part.law.pdf_formula(w)
        if solve:
            solved = integrate(integrand, w, part.low, upper, fallback=False)
            # Only a condition on the parameters can be passed on.
            moving = {self.x, *upper.atoms(sympy.Dummy), *self.variables}
            finite = not solved.expr.has(sympy.oo, -sympy.oo, sympy.nan)
            if finite and not any(each.has(*moving) for each in solved.conditions):
                self.conditions += solved.conditions
                return solved.expr
        return sympy.Integral(integrand, (w, part.low, upper))


def _subsets(parts: Sequence[Part]) -> Iterator[tuple[Part, ...]]:
    for size in range(1, len(parts) + 1):
        yield from itertools.combinations(parts, size)
