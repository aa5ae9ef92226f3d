"""From the damage routes to the lifetime's curves and the causes of failure."""

from __future__ import annotations

import functools

import sympy
from flint import arb

from symshock.core.errors import UndefinedError
from symshock.core.symbols import t
from symshock.laws import decay_of
from symshock.models.lifetime.numerics.curves import Curves, proved_residual_moment
from symshock.models.lifetime.numerics.onset import onset
from symshock.models.mixed.numerics import atoms, tails
from symshock.models.mixed.numerics.contours import delays
from symshock.models.mixed.numerics.convolution import accumulated
from symshock.models.mixed.numerics.damage_cdf import DamageRoute, Odds, Setting, value_at
from symshock.models.mixed.numerics.discrete import AtomSum
from symshock.models.mixed.numerics.interval import intact_weight
from symshock.models.mixed.numerics.inversion import Inversion
from symshock.models.mixed.numerics.lattice import lattice
from symshock.models.mixed.numerics.mixture import GammaMixture
from symshock.models.mixed.numerics.series import ShockSeries
from symshock.models.mixed.spec import MixedShockSpec
from symshock.numeric import Number, ball, memoized, sign, working_precision
from symshock.numeric.balls import within
from symshock.numeric.checked_quadrature import checked_integral, steep_points
from symshock.numeric.decay import Decay
from symshock.numeric.operators import between, landmarks
from symshock.numeric.precision import epsilon


def curves(spec: MixedShockSpec) -> list[Curves]:
    setting = Setting(spec)
    if not spec.can_wear_out:
        unsound = "nothing can pass a threshold here, so there is no transform to invert"
        refused = [ShockCurves(setting, _Unharmed(setting, name, unsound)) for name in ("talbot", "dehoog")]
        return [*(ShockCurves(setting, _Unharmed(setting, name)) for name in ("formula", "series")), *refused]
    mixture, series = GammaMixture(setting), ShockSeries(setting)
    proved = [mixture, series] if mixture.single else [series, mixture]
    inversions = [Inversion(setting, second) for second in ("cohen", "talbot", "dehoog")]
    return [ShockCurves(setting, route) for route in (*proved, AtomSum(setting), *inversions)]


class _Unharmed(DamageRoute):
    """With no soft failure every Qₙ is 1, and the series sums to exp(a) with nothing cut."""

    def __init__(self, setting: Setting, name: str, unsound: str = "") -> None:
        super().__init__(setting)
        self.name, self.unsound, self.automatic = name, unsound, name == "formula"

    def odds(self, time: sympy.Expr, level: sympy.Expr, rates: bool) -> Odds:
        return Odds(arb(1), arb(1), self.setting.shocks.slope(time) if rates else arb.nan(), arb(0))


class ShockCurves(Curves):
    def __init__(self, setting: Setting, route: DamageRoute) -> None:
        self._setting, self._route = setting, route
        self.name, self.automatic = route.name, route.automatic
        self._wears = not isinstance(route, _Unharmed)

    @property
    def unsound(self) -> str:  # type: ignore[override]
        return self._route.unsound

    def _killing(self, time: sympy.Expr) -> arb:
        """-log R₀ = H + Λ - a."""
        setting = self._setting
        direct = accumulated(setting.baseline)(time) + accumulated(setting.fatal_rate)(time)
        if not setting.jumps.has_hazard:
            return direct
        return direct + accumulated(setting.survived_rate)(time) - setting.shocks.value(time)

    @memoized(1024)
    def _odds(self, time: sympy.Expr, rates: bool) -> Odds:
        setting = self._setting
        if not self._wears:
            return self._route.odds(time, sympy.oo, rates)
        level, begun = setting.level(time), not setting.ticks(time).is_zero()
        if sign(level) < begun:
            return Odds(*[arb(0)] * 4)
        if not begun and setting.shocks.value(time).is_zero():
            if not rates:
                return Odds(arb(1))
            largest = setting.jumps.damage + sum(each.damage * each.law.support[1] for each in setting.jumps.damaging)
            fitting = 1 if sign(level - largest) > 0 else atoms.fitting_probability(setting, time)
            if fitting is not None:
                wearing = self._route.odds(time, level, rates).wearing if setting.process else arb(0)
                return Odds(arb(1), ball(fitting), arb(0), wearing)
        return self._route.odds(time, level, rates)

    def _cause_rates(self, time: sympy.Expr) -> dict[str, arb]:
        """The density of failing from each cause, over R₀."""
        setting, odds = self._setting, self._odds(time, True)
        if odds.intact.is_zero():
            return dict.fromkeys(("fatal", "sudden", "soft"), arb(0))
        damaged = self._wears and setting.jumps.has_damage
        crossing = odds.intact - odds.after_shock if damaged else arb(0)
        # Before the first shock, an infinite intensity meets a chance of 0, and their product may tend to anything.
        rate = value_at(setting.survived_rate, time) if damaged or self._has_heavy_jump else arb(0)
        if crossing.is_zero() and not rate.is_finite():
            raise UndefinedError(f"the intensity is infinite at t = {time}, so the density is only a limit there")
        return {
            "fatal": value_at(setting.fatal_rate, time) * odds.intact,
            "sudden": value_at(setting.baseline, time) * odds.intact + odds.sudden,
            "soft": odds.wearing + rate * crossing,
        }

    @functools.cached_property
    def _has_heavy_jump(self) -> bool:
        return any(part.hazard != 0 and decay_of(part.law).least <= 1 for part in self._setting.jumps.parts)

    def reliability(self, time: sympy.Expr) -> arb:
        if (weight := intact_weight(self._route, time)) is not None:
            return (-accumulated(self._setting.baseline + self._setting.intensity)(time)).exp() * weight
        intact = self._odds(time, False).intact
        return intact if intact.is_zero() else (-self._killing(time)).exp() * intact

    def cdf(self, time: sympy.Expr) -> arb:
        intact, killing = self._odds(time, False).intact, self._killing(time)
        return arb(1) if intact.is_zero() else (-killing).exp() * (1 - intact) - (-killing).expm1()

    def cumulative_hazard(self, time: sympy.Expr) -> Number:
        intact = self._odds(time, False).intact
        return sympy.oo if intact.is_zero() else self._killing(time) - intact.log()

    def has_atom(self, time: sympy.Expr) -> bool:
        return self._wears and atoms.has_atom(self._setting, time)

    def pdf(self, time: sympy.Expr) -> arb:
        self._refuse_atom(time)
        return (-self._killing(time)).exp() * sum(self._cause_rates(time).values())

    def hazard(self, time: sympy.Expr) -> arb:
        self._refuse_atom(time)
        intact = self._odds(time, True).intact
        if intact.is_zero():
            self._alive(time)
        return sum(self._cause_rates(time).values()) / intact

    def cause_probability(self, cause: str, time: sympy.Expr) -> Number:
        """A shock that is fatal adds no damage, so no failure has two causes."""
        possible = self._possible_causes(time)
        if cause not in possible:
            return sympy.S.Zero
        if len(possible) == 1:
            return self.cdf(time)
        if cause == "soft":
            # Wear can give the lifetime atoms and spikes, which a quadrature of the density would not count.
            return self.cdf(time) - sum(ball(self.cause_probability(each, time)) for each in ("fatal", "sudden"))

        def density(at: sympy.Expr) -> arb:
            if cause == "fatal":
                return value_at(self._setting.fatal_rate, at) * self.reliability(at)
            return (-self._killing(at)).exp() * self._cause_rates(at)[cause]

        last = time if sign(self.end() - time) > 0 else self.end()
        if last == 0:
            return sympy.S.Zero
        # A spike in a density is a step in the cdf, and any step above the working precision is found.
        return checked_integral(density, self._resolved(last)) + within(epsilon() * self.cdf(time))

    @memoized(8)
    def _resolved(self, last: sympy.Expr) -> list[sympy.Expr]:
        points = between(sympy.S.Zero, self.landmarks(sympy.S.Zero, last), last)
        return between(sympy.S.Zero, points + steep_points(self.cdf, points), last)

    def _possible_causes(self, time: sympy.Expr) -> list[str]:
        setting = self._setting
        last = time if sign(self.end() - time) > 0 else self.end()
        shocked = not setting.shocks.value(last).is_zero()
        raised = shocked and setting.jumps.has_hazard and (not self._wears or atoms.can_withstand_a_shock(setting))
        happens = {
            "fatal": not accumulated(setting.fatal_rate)(last).is_zero(),
            "sudden": not accumulated(setting.baseline)(last).is_zero() or raised,
            "soft": self._wears
            and (
                (shocked and setting.jumps.has_damage)
                or not setting.ticks(time).is_zero()
                or sign(setting.level(time)) < 0
            ),
        }
        return [cause for cause, possible in happens.items() if possible]

    def landmarks(self, lower: sympy.Expr, upper: sympy.Expr) -> list[sympy.Expr]:
        setting = self._setting
        formulas = [setting.intensity, setting.nonfatal, setting.baseline]
        if self._wears and setting.clock.has(t):
            formulas.append(setting.clock)
            if setting.process is None:
                corners = lattice(delays(setting.jumps, setting.threshold), setting.threshold).points
                formulas += [sympy.sign(setting.threshold - each - setting.clock, evaluate=False) for each in corners]
        return [time for formula in formulas for time in landmarks(formula, t, lower, upper)]

    def start(self) -> sympy.Expr:
        setting = self._setting
        harmful = setting.jumps.has_hazard or (self._wears and setting.jumps.has_damage)
        # Any number of shocks can come in any stretch of time.
        rates = [setting.baseline, setting.intensity if harmful else setting.fatal_rate]
        rates += [setting.clock] if self._wears and setting.process else []
        return sympy.Min(self.end(), *map(onset, rates))

    def end(self) -> sympy.Expr:
        return tails.end_of_life(self._setting) if self._wears else sympy.oo

    @functools.cached_property
    def _decay(self) -> Decay:
        with working_precision(128):
            return tails.decay(self._setting)

    def decay(self) -> Decay:
        return self._decay

    def upper_bound(self, time: sympy.Expr) -> arb:
        unharmed = (-self._killing(time)).exp()
        return unharmed.min(tails.chernoff_bound(self._setting, time)) if self._wears else unharmed

    def lower_bound(self, time: sympy.Expr) -> arb:
        return tails.everlasting(self._setting, time)

    @memoized(16)
    def residual_moment(self, time: sympy.Expr, order: sympy.Expr) -> Number:
        setting, proved = self._setting, None
        if not self._wears:
            terms = [accumulated(rate).closed_form for rate in (setting.baseline, setting.intensity)]
            shocks = setting.shocks.closed_form
            if shocks is not None and None not in terms:
                proved = proved_residual_moment(sympy.exp(shocks - sympy.Add(*terms)), time, order)
        return super().residual_moment(time, order) if proved is None else proved
