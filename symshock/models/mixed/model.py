"""The public classes of the Cha–Mi and Mercier–Pham models."""

from __future__ import annotations

from collections.abc import Mapping

import sympy

from symshock.core.aliases import Given, Scalar, TimeFormula
from symshock.formula import Formula
from symshock.laws import Distribution, Exponential, Law, Wear, WearProcess
from symshock.laws.arguments import real
from symshock.models.mixed import quantities
from symshock.models.mixed.spec import ChaMiSpec, MixedShockSpec
from symshock.models.model import Model, ModelField, quantity


class _PoissonShockModel(Model):
    """The fields and quantities that `ChaMi` and `MixedShock` share."""

    intensity = ModelField[sympy.Expr](r"The rate :math:`\lambda(t)` of the Poisson process of shocks.")
    nonfatal = ModelField[sympy.Expr]("The probability :math:`q(t)` that a shock at t is not fatal.")
    baseline = ModelField[sympy.Expr]("The failure rate :math:`h(t)` without shocks.")
    hazard_jump = ModelField[Law | sympy.Expr]("What a shock adds to the failure rate, :math:`V^{(1)}`.")
    random = ModelField[Mapping[str, Law]]("The independent random variables of the jumps' formulas, by name.")

    @quantity
    def shock_convolution(self) -> Formula:
        """a(t) = ∫₀ᵗ q(w)·λ(w)·μ̃₁(t - w) dw, where μ̃₁ is the transform of the hazard jump."""
        return Formula(self._spec, quantities.SHOCK_CONVOLUTION)

    @quantity
    def damage_transform(self) -> Formula:
        """ν̃_t(s): the transform of the damage at t, weighted by the chance of having survived all else but h."""
        return Formula(self._spec, quantities.DAMAGE_TRANSFORM)

    @quantity
    def reliability_transform(self) -> Formula:
        """The Laplace transform of R(t) as a function of the threshold."""
        return Formula(self._spec, quantities.RELIABILITY_TRANSFORM)

    @quantity
    def fatal_probability(self) -> Formula:
        """The chance of having failed by t from a fatal shock."""
        return Formula(self._spec, quantities.CAUSE_PROBABILITIES["fatal"])

    @quantity
    def sudden_probability(self) -> Formula:
        """The chance of having failed by t through the failure rate, the baseline's part included."""
        return Formula(self._spec, quantities.CAUSE_PROBABILITIES["sudden"])

    @quantity
    def soft_probability(self) -> Formula:
        """The chance of having failed by t because wear and damage passed the threshold."""
        return Formula(self._spec, quantities.CAUSE_PROBABILITIES["soft"])


class ChaMi(_PoissonShockModel, spec=ChaMiSpec):
    """Poisson shocks of rate `intensity`; each is survived with the chance `nonfatal` and adds `hazard_jump` to the
    failure rate, which is `baseline` without shocks.

    >>> ChaMi(intensity="lambda", hazard_jump="mu").hazard().expr
    lambda*(1 - exp(-mu*t))
    """

    def __init__(
        self,
        *,
        intensity: TimeFormula,
        hazard_jump: Distribution = 0,
        baseline: TimeFormula = 0,
        nonfatal: TimeFormula = 1,
        random: Mapping[str, Distribution] | None = None,
        parameters: Given | None = None,
    ) -> None:
        given = {"intensity": intensity, "hazard_jump": hazard_jump, "baseline": baseline, "nonfatal": nonfatal}
        super().__init__({**given, "random": random}, parameters)


class MixedShock(_PoissonShockModel, spec=MixedShockSpec):
    """As `ChaMi`, and each survived shock also adds `damage_jump`. The system works while `wear` plus the damage is at
    most `threshold`. The jumps are dependent when both are linear combinations of the laws named in `random`.

    >>> model = MixedShock(intensity=1, damage_jump=1, threshold=2)
    >>> print(model.reliability().evaluate(t=1, digits=10))
    0.9196986029
    """

    damage_jump = ModelField[Law | sympy.Expr]("The damage :math:`V^{(2)}` that a shock adds.")
    wear = ModelField[WearProcess | sympy.Expr]("The wear :math:`G_t`: a process, or a formula in t.")
    threshold = ModelField[sympy.Expr]("The most wear and damage that the system withstands, :math:`L`.")

    def __init__(
        self,
        *,
        intensity: TimeFormula,
        nonfatal: TimeFormula = 1,
        baseline: TimeFormula = 0,
        hazard_jump: Distribution = 0,
        damage_jump: Distribution = 0,
        wear: Wear = 0,
        threshold: Scalar = sympy.oo,
        random: Mapping[str, Distribution] | None = None,
        parameters: Given | None = None,
    ) -> None:
        given = {"intensity": intensity, "hazard_jump": hazard_jump, "baseline": baseline, "nonfatal": nonfatal}
        soft = {"damage_jump": damage_jump, "wear": wear, "threshold": threshold}
        super().__init__({**given, **soft, "random": random}, parameters)

    # The six older models of Mercier and Pham's Table 1.

    @classmethod
    def brown_proschan(
        cls, *, intensity: TimeFormula, nonfatal: TimeFormula, parameters: Given | None = None
    ) -> MixedShock:
        """Brown and Proschan (1983): a shock is either fatal or harmless."""
        return cls(intensity=intensity, nonfatal=nonfatal, parameters=parameters)

    @classmethod
    def cha_finkelstein(
        cls,
        *,
        intensity: TimeFormula,
        damage_rate: Scalar,
        threshold: Scalar,
        nonfatal: TimeFormula = 1,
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
        cls,
        *,
        intensity: TimeFormula,
        hazard_jump: Distribution,
        baseline: TimeFormula = 0,
        parameters: Given | None = None,
    ) -> MixedShock:
        """Cha and Mi (2007): each shock adds a constant to the failure rate."""
        jump = real(hazard_jump, "hazard_jump")
        return cls(intensity=intensity, hazard_jump=jump, baseline=baseline, parameters=parameters)

    @classmethod
    def cha_mi_2011(
        cls,
        *,
        intensity: TimeFormula,
        hazard_jump: Distribution,
        nonfatal: TimeFormula = 1,
        baseline: TimeFormula = 0,
        parameters: Given | None = None,
    ) -> MixedShock:
        """Cha and Mi (2011): a shock is fatal, or adds a random amount to the failure rate."""
        return cls(
            intensity=intensity, hazard_jump=hazard_jump, nonfatal=nonfatal, baseline=baseline, parameters=parameters
        )

    @classmethod
    def esary_marshall_proschan(
        cls, *, intensity: TimeFormula, damage_jump: Distribution, threshold: Scalar, parameters: Given | None = None
    ) -> MixedShock:
        """Esary, Marshall and Proschan (1973): shocks at a constant rate add damage, and do nothing else."""
        rate = real(intensity, "intensity")
        return cls(intensity=rate, damage_jump=damage_jump, threshold=threshold, parameters=parameters)

    @classmethod
    def qian_nakamura_nakagawa(
        cls,
        *,
        intensity: TimeFormula,
        nonfatal: TimeFormula,
        damage_jump: Distribution,
        threshold: Scalar,
        parameters: Given | None = None,
    ) -> MixedShock:
        """Qian, Nakamura and Nakagawa (1999): a shock is fatal with a constant chance, and otherwise adds damage."""
        chance = real(nonfatal, "nonfatal")
        return cls(
            intensity=intensity, nonfatal=chance, damage_jump=damage_jump, threshold=threshold, parameters=parameters
        )
