"""The definition of the Cha–Mi and Mercier–Pham models."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import sympy

from symshock.core.aliases import Given
from symshock.core.errors import InputError
from symshock.core.records import Derivation
from symshock.core.symbols import symbol
from symshock.formula import Formula
from symshock.laws import Exponential, WearProcess, operational_time, to_wear
from symshock.laws.arguments import is_concrete, nonnegative, real, time_formula
from symshock.laws.described import symbols_in
from symshock.models.lifetime.numerics.curves import Curves
from symshock.models.mixed import quantities
from symshock.models.mixed.jumps import combine, read_jump, read_random
from symshock.models.mixed.quantities import FAMILY
from symshock.models.model import Model, quantity
from symshock.models.parameters import refuse_x_for_time
from symshock.numeric.signs import require_nondecreasing, require_nonnegative, require_rate

if TYPE_CHECKING:
    import numpy as np

    from symshock.numeric.arrays import Array
    from symshock.verify.simulation import Experiment

_FIRST_MOMENT = sympy.Rational(1, 2**20)
"""A model must be valid at least this long to be built. The rest is checked as far as each question reaches."""


class PoissonShocks(Model):
    """What both classes are. Cha and Mi's leaves out the last three of the fields."""

    def __init__(self, given: dict[str, Any], parameters: Given | None) -> None:
        fields = {name: time_formula(given[name], name) for name in ("intensity", "nonfatal", "baseline")}
        random = read_random(given["random"])
        fields["hazard_jump"] = read_jump(given["hazard_jump"], random, "hazard_jump")
        if "threshold" in given:
            fields["damage_jump"] = read_jump(given["damage_jump"], random, "damage_jump")
            fields["wear"] = to_wear(given["wear"], "wear")
            fields["threshold"] = nonnegative(given["threshold"], "threshold", infinite=True)
        fields["random"] = random

        self._intensity, self._nonfatal, self._baseline = fields["intensity"], fields["nonfatal"], fields["baseline"]
        self._wear: WearProcess | sympy.Expr = fields.get("wear", sympy.S.Zero)
        self._clock = (
            operational_time(self._wear) if isinstance(self._wear, WearProcess) else time_formula(self._wear, "wear")
        )
        self._threshold = fields.get("threshold", sympy.oo)
        self._jumps = combine(fields["hazard_jump"], fields.get("damage_jump", sympy.S.Zero), random)

        formulas = {"intensity": self._intensity, "nonfatal": self._nonfatal, "baseline": self._baseline}
        refuse_x_for_time({**formulas, "wear": self._clock}, parameters)
        for field, value in fields.items():
            jump = field.endswith("_jump") and isinstance(value, sympy.Expr)
            for name in () if jump else sorted(each.name for each in symbols_in(value) if each.name in random):
                raise InputError(field, f"uses the random variable {name}, which only a jump's formula may do")
        super().__init__(fields, parameters)
        self._validate(_FIRST_MOMENT)

    @functools.cached_property
    def symbols(self) -> frozenset[sympy.Symbol]:
        return symbols_in(self.fields) - {symbol(name) for name in self.fields["random"]}

    @property
    def _can_wear_out(self) -> bool:
        """Whether soft failure is possible at all."""
        return not self._threshold.is_infinite and (self._jumps.has_damage or self._clock != 0)

    @quantity
    def shock_convolution(self) -> Formula:
        """a(t) = ∫₀ᵗ q(w)·λ(w)·μ̃₁(t - w) dw, where μ̃₁ is the transform of the hazard jump."""
        return Formula(self, quantities.SHOCK_CONVOLUTION)

    @quantity
    def damage_transform(self) -> Formula:
        """ν̃_t(s): the transform of the damage at t, weighted by the chance of having survived all else but h."""
        return Formula(self, quantities.DAMAGE_TRANSFORM)

    @quantity
    def reliability_transform(self) -> Formula:
        """The Laplace transform of R(t) as a function of the threshold."""
        return Formula(self, quantities.RELIABILITY_TRANSFORM)

    @quantity
    def fatal_probability(self) -> Formula:
        """The chance of having failed by t from a fatal shock."""
        return Formula(self, quantities.CAUSES["fatal"])

    @quantity
    def sudden_probability(self) -> Formula:
        """The chance of having failed by t through the failure rate, the baseline's part included."""
        return Formula(self, quantities.CAUSES["sudden"])

    @quantity
    def soft_probability(self) -> Formula:
        """The chance of having failed by t because wear and damage passed the threshold."""
        return Formula(self, quantities.CAUSES["soft"])

    def _validate(self, horizon: sympy.Expr) -> None:
        for field, rate in (("intensity", self._intensity), ("baseline", self._baseline)):
            if is_concrete(rate):
                require_rate(field, rate, horizon)
        if is_concrete(self._nonfatal):
            require_nonnegative("nonfatal", self._nonfatal, horizon, "must lie in [0, 1], but is negative")
            require_nonnegative("nonfatal", 1 - self._nonfatal, horizon, "must lie in [0, 1], but is above 1")
        if is_concrete(self._clock):
            require_nondecreasing("wear", self._clock, horizon)

    def _derive_reliability(self) -> Derivation:
        return FAMILY.derived("reliability", self)

    def _derive_pdf(self) -> Derivation:
        return FAMILY.derived("pdf", self)

    def _derive_hazard(self) -> Derivation:
        return FAMILY.derived("hazard", self)

    def _make_curves(self) -> Sequence[Curves]:
        from symshock.models.mixed.routes import curves_of

        return curves_of(self)

    def _lifetimes(self, random: np.random.Generator, size: int, horizon: float) -> Array:
        from symshock.models.mixed.simulator import histories

        return histories(self, random, size, horizon)[0]

    def _history_cost(self, horizon: float) -> float:
        from symshock.models.mixed.simulator import history_cost

        return history_cost(self, horizon)

    def _reliability_experiments(self, time: sympy.Expr) -> list[Experiment]:
        from symshock.models.mixed.experiments import reliability

        return reliability(self, time)

    def _own_formulas_to_check(self) -> Iterator[Formula]:
        from symshock.models.mixed.experiments import telling_formulas

        yield from telling_formulas(self)


class ChaMi(PoissonShocks):
    """Poisson shocks of rate `intensity`; each is survived with the chance `nonfatal` and adds `hazard_jump` to the
    failure rate, which is `baseline` without shocks.

    >>> ChaMi(intensity="lambda", hazard_jump="mu").hazard().expr
    lambda*(1 - exp(-mu*t))
    """

    kind = "cha-mi"

    def __init__(
        self,
        *,
        intensity: object,
        hazard_jump: object = 0,
        baseline: object = 0,
        nonfatal: object = 1,
        random: object = None,
        parameters: Given | None = None,
    ) -> None:
        given = {"intensity": intensity, "hazard_jump": hazard_jump, "baseline": baseline, "nonfatal": nonfatal}
        super().__init__({**given, "random": random}, parameters)

    def _default_quantities(self) -> tuple[str, ...]:
        return "hazard", "reliability"


class MixedShock(PoissonShocks):
    """As `ChaMi`, and each survived shock also adds `damage_jump`. The system works while `wear` plus the damage is at
    most `threshold`. The jumps are dependent when both are linear combinations of the laws named in `random`.

    >>> model = MixedShock(intensity=1, damage_jump=1, threshold=2)
    >>> print(model.reliability().evaluate(t=1, digits=10))
    0.9196986029
    """

    kind = "mixed-shock"

    def __init__(
        self,
        *,
        intensity: object,
        nonfatal: object = 1,
        baseline: object = 0,
        hazard_jump: object = 0,
        damage_jump: object = 0,
        wear: object = 0,
        threshold: object = sympy.oo,
        random: object = None,
        parameters: Given | None = None,
    ) -> None:
        given = {"intensity": intensity, "hazard_jump": hazard_jump, "baseline": baseline, "nonfatal": nonfatal}
        soft = {"damage_jump": damage_jump, "wear": wear, "threshold": threshold}
        super().__init__({**given, **soft, "random": random}, parameters)

    def _default_quantities(self) -> tuple[str, ...]:
        return "shock_convolution", "damage_transform", "reliability"

    # The six older models of Mercier and Pham's Table 1.

    @classmethod
    def brown_proschan(cls, *, intensity: object, nonfatal: object, parameters: Given | None = None) -> MixedShock:
        """Brown and Proschan (1983): a shock is either fatal or harmless."""
        return cls(intensity=intensity, nonfatal=nonfatal, parameters=parameters)

    @classmethod
    def cha_finkelstein(
        cls,
        *,
        intensity: object,
        damage_rate: object,
        threshold: object,
        nonfatal: object = 1,
        parameters: Given | None = None,
    ) -> MixedShock:
        """Cha and Finkelstein (2009): the wear is the age, and each shock adds an exponential amount to it."""
        damage = Exponential(rate=real(damage_rate, "damage_rate"))
        return cls(
            intensity=intensity,
            nonfatal=nonfatal,
            damage_jump=damage,
            wear="t",
            threshold=threshold,
            parameters=parameters,
        )

    @classmethod
    def cha_mi_2007(
        cls, *, intensity: object, hazard_jump: object, baseline: object = 0, parameters: Given | None = None
    ) -> MixedShock:
        """Cha and Mi (2007): each shock adds a constant to the failure rate."""
        jump = real(hazard_jump, "hazard_jump")
        return cls(intensity=intensity, hazard_jump=jump, baseline=baseline, parameters=parameters)

    @classmethod
    def cha_mi_2011(
        cls,
        *,
        intensity: object,
        hazard_jump: object,
        nonfatal: object = 1,
        baseline: object = 0,
        parameters: Given | None = None,
    ) -> MixedShock:
        """Cha and Mi (2011): a shock is fatal, or adds a random amount to the failure rate."""
        return cls(
            intensity=intensity, hazard_jump=hazard_jump, nonfatal=nonfatal, baseline=baseline, parameters=parameters
        )

    @classmethod
    def esary_marshall_proschan(
        cls, *, intensity: object, damage_jump: object, threshold: object, parameters: Given | None = None
    ) -> MixedShock:
        """Esary, Marshall and Proschan (1973): shocks at a constant rate add damage, and do nothing else."""
        rate = real(intensity, "intensity")
        return cls(intensity=rate, damage_jump=damage_jump, threshold=threshold, parameters=parameters)

    @classmethod
    def qian_nakamura_nakagawa(
        cls,
        *,
        intensity: object,
        nonfatal: object,
        damage_jump: object,
        threshold: object,
        parameters: Given | None = None,
    ) -> MixedShock:
        """Qian, Nakamura and Nakagawa (1999): a shock is fatal with a constant chance, and otherwise adds damage."""
        chance = real(nonfatal, "nonfatal")
        return cls(
            intensity=intensity, nonfatal=chance, damage_jump=damage_jump, threshold=threshold, parameters=parameters
        )
