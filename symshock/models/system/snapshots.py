"""The chances of independent components at one time, and integrals over time of functions of them."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import sympy
from flint import arb

from symshock.core.errors import AccuracyError, UndefinedError
from symshock.core.symbols import t
from symshock.core.work import checkpoint
from symshock.models.lifetime.numerics.curves import alike, is_zero
from symshock.models.structure import Structure
from symshock.numeric import Number, ball, bits, integral, sign, working_precision
from symshock.numeric.balls import within
from symshock.numeric.checked_quadrature import checked_integral
from symshock.numeric.operators import between

if TYPE_CHECKING:
    from symshock.models.system.components import Component
    from symshock.models.system.model import System

_MOST_FACTORS = 300
_MOST_DOUBLINGS = 20_000
_DOUBLINGS_AT_ONCE = 16


class Snapshot:
    """Each component's chances of working and of having failed: all exact numbers, all balls, or all formulas."""

    def __init__(self, structure: Structure, works: Sequence[Any], fails: Sequence[Any]) -> None:
        self.structure, self.works, self.fails = structure, works, fails

    @functools.cached_property
    def reliability(self) -> Any:
        return self.structure.reliability(self.works, self.fails)

    @functools.cached_property
    def birnbaum(self) -> list[Any]:
        # A lone component's is the integer 1, which adding this zero makes a number of the same kind.
        return [each + 0 * self.works[0] for each in self.structure.birnbaum(self.works, self.fails)]

    def weight(self, index: int) -> Any:
        """α, which is also the chance that the component is critical, given that the system works."""
        return self.works[index] * self.birnbaum[index] / self.reliability

    def replaced(self, index: int, works: Any) -> Snapshot:
        before, after = slice(index), slice(index + 1, None)
        changed = [*self.works[before], works, *self.works[after]], [*self.fails[before], 1 - works, *self.fails[after]]
        return Snapshot(self.structure, *changed)


def snapshot(system: System, time: sympy.Expr, *, exact: bool = True) -> Snapshot:
    """In balls, unless all the chances are rational and `exact` is wanted."""
    known = {each: chances(each, time) for each in dict.fromkeys(system._components)}
    numbers = [number for each in system._components for number in known[each]]
    ready = alike(*numbers) if exact else [ball(number) for number in numbers]
    return Snapshot(system._structure, ready[::2], ready[1::2])


def chances(component: Component, time: sympy.Expr) -> tuple[Number, Number]:
    works = component.curves.reliability(time)
    return works, component.curves.cdf(time) if isinstance(works, arb) and works > 0.999 else 1 - works


def require_finite_compensators(works: Sequence[Number], time: sympy.Expr) -> None:
    for number, chance in enumerate(works, 1):
        if is_zero(chance):
            raise UndefinedError(f"component {number} has surely failed by t = {time}, so its compensator is infinite")


def formulas(system: System) -> Snapshot | None:
    """The snapshot as formulas in t, where a quadrature with a proved bound can afford them."""
    length = system._structure.diagram.fold(0, 0, lambda component, low, high: 1 + low + high)[-1]
    if length > _MOST_FACTORS or not all(each.is_plain for each in system._components):
        return None
    works = [each.survival for each in system._components]
    return Snapshot(system._structure, works, [1 - each for each in works])


Integrand = Callable[[Snapshot, Callable[[int], Any], Callable[[sympy.Expr], Any]], Any]
"""Takes the snapshot, a function from a component to its density, and one that makes an exact number fit them."""


def over_time(system: System, integrand: Integrand, lower: sympy.Expr, upper: sympy.Expr, *watched: int) -> arb:
    """The integral between finite times. `watched` are the components whose densities it uses."""
    components = system._components
    if (written := formulas(system)) is not None:
        return integral(sympy.S(integrand(written, lambda i: components[i].density, sympy.S)), t, lower, upper)

    def value(time: sympy.Expr) -> arb:
        return arb(integrand(snapshot(system, time, exact=False), lambda i: ball(components[i].curves.pdf(time)), ball))

    # The landmarks show where a law's probability lies, but not a model's.
    unseen = {components[index] for index in watched} | {each for each in components if not each.is_plain}
    bulk = [time for each in unseen for time in each.bulk]
    return checked_integral(value, between(lower, bulk + system._unloaded.landmarks(lower, upper), upper))


def over_life(system: System, index: int, part: Callable[[sympy.Expr, sympy.Expr], arb]) -> arb:
    """The sum of `part` over all times, where it is at most the chance that this component fails the system then."""
    lives = system._components[index].curves, system._unloaded
    end = sympy.Min(*(each.end() for each in lives))

    def rest(time: sympy.Expr) -> arb:
        if sign(end - time) <= 0:
            return arb(0)
        with working_precision(bits() + 64):
            return min((each.upper_bound(time) - each.lower_bound(time)).upper() for each in lives)

    reached = sympy.S.One
    while reached > sympy.S.Half**_MOST_DOUBLINGS and system._unloaded.upper_bound(reached / 2) < 0.01:
        checkpoint()
        reached /= 4
    total = part(sympy.S.Zero, sympy.Min(reached, end))
    while reached < 2**_MOST_DOUBLINGS:
        if not total.is_finite():
            return total
        negligible, start = total.abs_upper() * arb((1, -bits())), reached
        if (left := rest(reached)) <= negligible:
            return total + within(left)
        reached *= 2
        while reached < start * 2**_DOUBLINGS_AT_ONCE and not rest(reached) <= negligible and negligible > 0:
            reached *= 2
        total += part(start, sympy.Min(reached, end))
    raise AccuracyError("the chance of a later failure does not become negligible at any time that can be reached")
