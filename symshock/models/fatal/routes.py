"""Values straight from the laws, at a cost that grows with the number of components and not of their subsets."""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import sympy
from flint import arb

from symshock.core.errors import AccuracyError
from symshock.core.symbols import t
from symshock.formula.values import formula_value
from symshock.laws import Law, decay_of
from symshock.models.fatal import conditioning
from symshock.models.fatal.parts import Part, at_most
from symshock.models.lifetime.numerics import leading
from symshock.models.lifetime.numerics.curves import Curves, FormulaCurves, alike, is_zero
from symshock.models.lifetime.numerics.leading import Leading
from symshock.models.lifetime.numerics.onset import least_value
from symshock.models.lifetime.quantities import RELIABILITY
from symshock.numeric import Number, ball, memoized, sign, value_of
from symshock.numeric.decay import Decay
from symshock.numeric.evaluator import Scope
from symshock.numeric.operators import between, landmarks
from symshock.numeric.pieces import pieces
from symshock.symbolic import limit

if TYPE_CHECKING:
    from symshock.models.fatal.model import FatalShock

_MOST_EXPANDED = 10
"""With more components, a moment in closed form would have too many terms."""


@functools.lru_cache(8192)
def _formula(law: Law, name: str) -> sympy.Expr:
    return getattr(law, f"{name}_formula")(t)


def _law_at(name: str, before: int, after: int, law: Law, time: sympy.Expr) -> Number:
    low, high = law.support
    side = sign(time - low)
    if side < 0 or (side == 0 and name != "pdf"):
        return sympy.Integer(before)
    if not high.is_infinite and sign(time - high) >= 0:
        return sympy.Integer(after)
    return formula_value(_formula(law, name), {t: time})


survival = functools.partial(_law_at, "survival", 1, 0)
failure = functools.partial(_law_at, "cdf", 0, 1)
density = functools.partial(_law_at, "pdf", 0, 0)


def _is_infinite(number: Number) -> bool:
    return not isinstance(number, arb) and bool(number.is_infinite)


def _doubt(number: Number) -> arb:
    return number.rad() if isinstance(number, arb) else arb(0)


def _product(factors: Sequence[Number]) -> Number:
    if any(map(is_zero, factors)):
        return sympy.S.Zero
    return sympy.oo if any(map(_is_infinite, factors)) else math.prod(alike(*factors))


def latest(times: dict[Part, sympy.Expr]) -> tuple[sympy.Expr, set[Part]]:
    """The greatest of the standardised times, and exactly which components attain it."""
    standardised = {part: part.standardised(time) for part, time in times.items()}
    z = functools.reduce(_later, standardised.values())
    return z, {part for part, each in standardised.items() if sign(z - each) == 0}


def joint_reliability(model: FatalShock, *times: sympy.Expr) -> Number:
    return _outliving(model, dict(zip(model._parts, times, strict=True)))


def marginal_reliability(model: FatalShock, i: int, time: sympy.Expr) -> Number:
    return _outliving(model, {model._part(i): time})


def _outliving(model: FatalShock, times: dict[Part, sympy.Expr]) -> Number:
    alive = [survival(part.law, time) for part, time in times.items()]
    return _product([survival(model._shock.law, latest(times)[0]), *alive])


def joint_density(model: FatalShock, *point: sympy.Expr) -> Number:
    times, common = dict(zip(model._parts, point, strict=True)), model._shock.law
    z, last = latest(times)
    earlier = [density(part.law, time) for part, time in times.items() if part not in last]
    by_shock = [density(common, z), *(survival(part.law, times[part]) for part in last)]
    if len(last) > 1:
        return _product([*by_shock, *earlier])
    (part,) = last
    ways = _product([*by_shock, 1 / part.scale]), _product([density(part.law, times[part]), survival(common, z)])
    return _product([sympy.oo if any(map(_is_infinite, ways)) else sum(alike(*ways)), *earlier])


def corners(law: Law, upper: sympy.Expr) -> list[sympy.Expr]:
    """The times up to `upper` at which the density is not smooth, or has a narrow peak."""
    low, high = law.support
    upper = upper if high.is_infinite else sympy.Min(upper, high)
    inside = landmarks(_formula(law, "pdf"), t, low, upper) if sign(upper - low) > 0 else []
    return [low, *inside, *([] if high.is_infinite else [high])]


class ShockCurves(Curves):
    """The system's lifetime, by conditioning on the shock."""

    name = "conditioning"

    def __init__(self, model: FatalShock) -> None:
        self._model, self._shock, self._parts, self._structure = model, model._shock, model._parts, model._structure
        self._groups = conditioning.by_clock(model._parts)

    def reliability(self, time: sympy.Expr) -> Number:
        if sign(time - self._start) <= 0:
            return sympy.S.One
        if sign(self.end() - time) <= 0:
            return sympy.S.Zero
        groups = conditioning.safest_first(self._groups, time)
        spared, works = _together(self._of_shock(survival, groups, time), self._of_parts(survival, time))
        fails = [1 - each for each in works]
        return conditioning.reliability(self._structure, self._structure.reliability, groups, spared, works, fails)

    def cdf(self, time: sympy.Expr) -> Number:
        """As a sum of its own, since 1 - R loses all its digits at the start of a lognormal life."""
        if sign(time - self._start) <= 0 or sign(self.end() - time) <= 0:
            return super().cdf(time)
        groups = conditioning.safest_first(self._groups, time)
        reached, (spared,), works, fails = _together(
            self._of_shock(failure, groups, time),
            self._of_shock(survival, groups[-1:], time),
            *(self._of_parts(each, time) for each in (survival, failure)),
        )
        shares = [*(later - earlier for earlier, later in itertools.pairwise(reached)), spared]
        stages = zip(shares, conditioning.stages(groups, works, fails), strict=True)
        return reached[0] + sum(share * self._structure.unreliability(*stage) for share, stage in stages)

    def pdf(self, time: sympy.Expr) -> Number:
        if sign(time - self._start) < 0 or sign(self.end() - time) <= 0:
            return sympy.S.Zero
        groups = conditioning.safest_first(self._groups, time)
        strikes, densities = self._of_shock(density, groups, time), self._of_parts(density, time)
        if not any(map(_is_infinite, (*strikes, *densities))):
            return self._flow(time, groups, strikes, densities)
        if time == 0 and (found := self.early_cdf().density()) is not None:
            return found
        poles = ([sympy.Integer(int(_is_infinite(each))) for each in rates] for rates in (strikes, densities))
        return sympy.oo if ball(self._flow(time, groups, *poles)) > 0 else self._pdf_at_a_pole(time)

    def early_cdf(self) -> Leading:
        zero, structure = sympy.S.Zero, self._structure
        shock, *fails = (leading.of_law(each.law, density(each.law, zero)) for each in (self._shock, *self._parts))
        found: Leading = structure.unreliability([leading.SURE] * len(fails), fails)
        # The shock reaches the groups without a shift in the order of their scales.
        groups = [group for group in conditioning.safest_first(self._groups, zero) if group[0].shift == 0][::-1]
        reached = [shock.coefficient * ball(group[0].scale) ** -ball(shock.power) for group in groups]
        works = [leading.SURE] * len(fails)
        for group, share in zip(groups, conditioning.steps_down(reached) if groups else (), strict=True):
            for part in group:
                works[part.number - 1], fails[part.number - 1] = leading.NEVER, leading.SURE
            found += Leading(share, shock.power) * structure.unreliability(works, fails)
        return found

    def _flow(
        self, time: sympy.Expr, groups: conditioning.Groups, strikes: list[Number], densities: list[Number]
    ) -> Number:
        """The system's density, given the shock's on each group's clock and the components' own."""
        strikes = [_product([each, 1 / group[0].scale]) for each, group in zip(strikes, groups, strict=True)]
        chances = self._of_shock(survival, groups, time), *(self._of_parts(each, time) for each in (survival, failure))
        spared, works, fails, strikes, densities = _together(*chances, strikes, densities)
        structure = self._structure
        found, before, lost_before = 0, 0, 1
        unreached: list[int] = []
        shares = conditioning.steps_down(spared)
        for group, strike, share, stage in zip(
            groups, strikes, shares, conditioning.stages(groups, works, fails), strict=True
        ):
            # The probability that reaching this group fails the system, in the form that cancels less.
            alive, lost = structure.reliability(*stage), structure.unreliability(*stage)
            found += strike * min(alive - before, lost_before - lost, key=_doubt)
            before, lost_before = alive, lost
            unreached += [part.number - 1 for part in group]
            pivotal = structure.birnbaum(*stage)
            found += share * sum(pivotal[index] * densities[index] for index in unreached)
        return found

    def decay(self) -> Decay:
        return self._decay

    def start(self) -> sympy.Expr:
        return self._life(least_value)

    def end(self) -> sympy.Expr:
        return self._end

    def lower_bound(self, time: sympy.Expr) -> arb:
        return arb(0) if self._decay.least > 0 else self._by_formula.lower_bound(time)

    def landmarks(self, lower: sympy.Expr, upper: sympy.Expr) -> list[sympy.Expr]:
        found = [corner for part in self._parts for corner in corners(part.law, upper)]
        for part, *_ in self._groups:
            found += map(part.arrival, corners(self._shock.law, part.standardised(upper)))
        return between(lower, [*found, *conditioning.crossings(self._groups)], upper)[1:-1]

    @memoized(16)
    def residual_moment(self, time: sympy.Expr, order: sympy.Expr) -> Number:
        if len(self._parts) <= _MOST_EXPANDED:
            with contextlib.suppress(AccuracyError):
                return self._by_formula.residual_moment(time, order)
        return super().residual_moment(time, order)

    def _pdf_at_a_pole(self, time: sympy.Expr) -> Number:
        """An infinite density may meet a chance of 0, so only the limit from the right can tell."""
        branch = pieces(self._model._derived(RELIABILITY).expr, t, time, time + 1, Scope())[0].expr
        found = None if branch is None else limit(-branch.diff(t).xreplace({t: t + time}), t, sympy.S.Zero)
        if found is None:
            raise AccuracyError(f"a law's density is infinite at t = {time}, and no limit was found for the system's")
        return value_of(found)

    def _of_parts(self, function: functools.partial[Number], time: sympy.Expr) -> list[Number]:
        return [function(part.law, time) for part in self._parts]

    def _of_shock(
        self, function: functools.partial[Number], groups: conditioning.Groups, time: sympy.Expr
    ) -> list[Number]:
        return [function(self._shock.law, group[0].standardised(time)) for group in groups]

    @functools.cached_property
    def _by_formula(self) -> FormulaCurves:
        return FormulaCurves(self._model._derived(RELIABILITY).expr, self._decay)

    @functools.cached_property
    def _decay(self) -> Decay:
        return decay_of(self._shock.law) + self._structure.decay([decay_of(part.law) for part in self._parts])

    @functools.cached_property
    def _start(self) -> sympy.Expr:
        return self._life(lambda law: law.support[0])

    @functools.cached_property
    def _end(self) -> sympy.Expr:
        return self._life(lambda law: law.support[1])

    def _life(self, value: Callable[[Law], sympy.Expr]) -> sympy.Expr:
        """The system's lifetime if each variable takes this value of its law."""
        shock = value(self._shock.law)
        ends = [_earlier(value(part.law), part.arrival(shock)) for part in self._parts]
        return self._structure.combine(ends, _earlier, _later, sympy.S.Zero, sympy.oo)


def _earlier(a: sympy.Expr, b: sympy.Expr) -> sympy.Expr:
    return a if at_most(a, b) else b


def _later(a: sympy.Expr, b: sympy.Expr) -> sympy.Expr:
    return b if at_most(a, b) else a


def _together(*lists: list[Number]) -> list[list[Number]]:
    """The lists, ready for arithmetic with each other."""
    numbers = iter(alike(*(number for each in lists for number in each)))
    return [[next(numbers) for _ in each] for each in lists]
