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
        r"""The mean number of shocks by time t, each weighted by the probability that it has not caused a failure.

        .. math:: a(t) = \int_0^t q(w)\,\lambda(w)\,E\bigl[e^{-(t - w) V^{(1)}}\bigr]\,dw

        Damage is left aside. This is the convolution of :math:`q\lambda` with the transform of the hazard jump.

        Returns
        -------
        Formula
            A formula in ``t``.

        References
        ----------
        Mercier and Pham (2016), eq. (15); Cha and Mi (2007), eqs. (7) and (8).

        Examples
        --------
        >>> ss.ChaMi(intensity="lambda", hazard_jump="mu").shock_convolution().expr
        lambda*(1 - exp(-mu*t))/mu
        """
        return Formula(self._spec, quantities.SHOCK_CONVOLUTION)

    @quantity
    def damage_transform(self) -> Formula:
        r"""The Laplace transform of the damage at time t, on the event that shocks have caused no other failure.

        .. math::

           \tilde\nu_t(s) = \exp\Bigl(\int_0^t q(w)\,\lambda(w)\,E\bigl[e^{-(t - w) V^{(1)} - s V^{(2)}}\bigr]\,dw
           - \Lambda(t)\Bigr)

        Here :math:`\Lambda` is the integral of :math:`\lambda`. Without damage it does not depend on s.

        Returns
        -------
        Formula
            A formula in ``t`` and ``s``, for :math:`s \ge 0`.

        References
        ----------
        Mercier and Pham (2016), Theorem 7 and eq. (19).

        Examples
        --------
        >>> ss.MixedShock(intensity=1, damage_jump="d", threshold="L").damage_transform().expr
        exp(-t*(1 - exp(-d*s)))
        """
        return Formula(self._spec, quantities.DAMAGE_TRANSFORM)

    @quantity
    def reliability_transform(self) -> Formula:
        r"""The Laplace transform of the reliability at time t, as a function of the threshold L.

        .. math:: \int_0^\infty e^{-sL} R_L(t)\,dL = e^{-H(t)}\,\frac{E[e^{-s G_t}]}{s}\,\tilde\nu_t(s)

        Here :math:`H` is the integral of the baseline failure rate, and :math:`\tilde\nu_t` is `damage_transform`.

        Returns
        -------
        Formula
            A formula in ``t`` and ``s``, for :math:`s > 0`.

        References
        ----------
        Mercier and Pham (2016), eqs. (7) and (17).

        Examples
        --------
        >>> model = ss.MixedShock(intensity=1, damage_jump=1, threshold=2)
        >>> print(model.reliability_transform().evaluate(t=1, s=1, digits=6))
        0.531464
        """
        return Formula(self._spec, quantities.RELIABILITY_TRANSFORM)

    @quantity
    def fatal_probability(self) -> Formula:
        r"""The probability of having failed by time t from a fatal shock.

        .. math:: P_{\mathrm{fatal}}(t) = \int_0^t (1 - q(u))\,\lambda(u)\,R(u)\,du

        A fatal shock counts here, whatever damage it would have added.

        Returns
        -------
        Formula
            A formula in ``t``.

        References
        ----------
        :doc:`/mixed-shock` defines the three causes, whose probabilities sum to the cdf.

        Examples
        --------
        >>> model = ss.ChaMi(intensity=2, nonfatal=0.5, baseline=3)
        >>> print(model.fatal_probability().evaluate(t=1, digits=6))
        0.245421
        """
        return Formula(self._spec, quantities.CAUSE_PROBABILITIES["fatal"])

    @quantity
    def sudden_probability(self) -> Formula:
        r"""The probability of having failed by time t through the failure rate, the baseline's part included.

        .. math::

           P_{\mathrm{sudden}}(t) = \int_0^t E\Bigl[\Bigl(h(u) + \sum_{T_i \le u} V_i^{(1)}\Bigr)
           \mathbf{1}_{\{\tau > u\}}\Bigr]\,du

        Returns
        -------
        Formula
            A formula in ``t``.

        References
        ----------
        :doc:`/mixed-shock` defines the three causes, whose probabilities sum to the cdf.

        Examples
        --------
        >>> model = ss.ChaMi(intensity=2, nonfatal=0.5, baseline=3)
        >>> print(model.sudden_probability().evaluate(t=1, digits=6))
        0.736263
        """
        return Formula(self._spec, quantities.CAUSE_PROBABILITIES["sudden"])

    @quantity
    def soft_probability(self) -> Formula:
        r"""The probability of having failed by time t because wear and damage exceeded the threshold.

        .. math:: P_{\mathrm{soft}}(t) = 1 - R(t) - P_{\mathrm{fatal}}(t) - P_{\mathrm{sudden}}(t)

        It includes any atom of the lifetime. For `ChaMi` it is 0.

        Returns
        -------
        Formula
            A formula in ``t``.

        References
        ----------
        :doc:`/mixed-shock` defines the three causes, whose probabilities sum to the cdf.

        Examples
        --------
        >>> model = ss.MixedShock(intensity=1, damage_jump=1, threshold=2)
        >>> print(model.soft_probability().evaluate(t=1, digits=6))
        0.0803014
        """
        return Formula(self._spec, quantities.CAUSE_PROBABILITIES["soft"])

    @quantity
    def laplace_transform(self) -> Formula:
        r"""The Laplace transform of the lifetime's distribution.

        .. math::

           E[e^{-s\tau}] = 1 - s \int_0^\infty e^{-su} R(u) \, du

        Returns
        -------
        Formula
            A formula in ``s``.

        References
        ----------
        :doc:`/mixed-shock` says which damages give a closed form.

        Examples
        --------
        >>> ss.ChaMi(intensity="lambda", nonfatal=0).laplace_transform().expr
        lambda/(lambda + s)
        """
        return Formula(self._spec, quantities.LAPLACE_TRANSFORM)


class ChaMi(_PoissonShockModel, spec=ChaMiSpec):
    r"""A system whose failure rate rises at each shock of a Poisson process.

    Shocks arrive at the times :math:`T_1 < T_2 < \dots` of a Poisson process of intensity :math:`\lambda(t)`. The one
    at :math:`T_i` is fatal with probability :math:`1 - q(T_i)`, and otherwise adds :math:`V_i^{(1)}` to the failure
    rate. The jumps are independent and identically distributed. Given the shocks, the failure rate is

    .. math:: h(t) + \sum_{T_i \le t} V_i^{(1)}.

    With :math:`\Lambda` and :math:`H` the integrals of :math:`\lambda` and :math:`h`, and :math:`a` the
    `shock_convolution`, the reliability is

    .. math:: R(t) = e^{a(t) - \Lambda(t) - H(t)}.

    This is `MixedShock` without wear, damage and threshold. Cha and Mi write :math:`r_0` for :math:`h`, :math:`m` for
    :math:`\Lambda` and :math:`\mu` for a constant jump, and have :math:`q = 1`.

    Parameters
    ----------
    intensity
        The intensity :math:`\lambda(t) \ge 0` of the Poisson process of shocks: the mean number of shocks per unit
        time, as a constant or a formula in ``t``.
    hazard_jump
        The amount :math:`V^{(1)} \ge 0` that a shock adds to the failure rate for good: a constant, a distribution, or
        a linear combination of the names in ``random``. The default is 0.
    baseline
        The failure rate :math:`h(t) \ge 0` without shocks, as a constant or a formula in ``t``. The default is 0.
    nonfatal
        The probability :math:`q(t)` that a shock at time t is not fatal. The default is 1.
    random
        Independent random variables by name, drawn afresh at each shock, for a jump that is a sum of several.
        Coefficients must not be negative.
    parameters
        Values for the symbols in the fields. Values and checks use them; derivations keep the symbols.

    Raises
    ------
    InputError
        If a field is out of its range, or uses ``x`` in place of the time ``t``. A formula in ``t`` that leaves its
        range only later is refused when a question reaches that time.

    References
    ----------
    Cha and Mi (2007), "Study of a stochastic failure model in a random environment", eq. (9) and Theorem 1. See
    :doc:`/mixed-shock`.

    Examples
    --------
    >>> ss.ChaMi(intensity="lambda", hazard_jump="mu").hazard().expr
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
    r"""A system under Poisson shocks that may be fatal, raise its failure rate and add to its damage.

    Shocks arrive at the times :math:`T_1 < T_2 < \dots` of a Poisson process of intensity :math:`\lambda(t)`. The one
    at :math:`T_i` is fatal with probability :math:`1 - q(T_i)`. Otherwise it brings a pair of jumps
    :math:`(V_i^{(1)}, V_i^{(2)})`. The pairs are independent and identically distributed, but the two jumps of one
    shock may be dependent. Given the shocks, the failure rate and the total degradation are

    .. math:: h(t) + \sum_{T_i \le t} V_i^{(1)} \qquad \text{and} \qquad G_t + \sum_{T_i \le t} V_i^{(2)}.

    The system fails at a *fatal* shock, at that failure rate (a *sudden* failure), or when the degradation exceeds
    :math:`L` (a *soft* failure), whichever is first. With :math:`H` the integral of :math:`h`, and :math:`F_{G_t}` the
    distribution function of the wear,

    .. math::

       R(t) = e^{-H(t)}\,E\Bigl[F_{G_t}\Bigl(L - \sum_{T_i \le t} V_i^{(2)}\Bigr)
       \prod_{T_i \le t} q(T_i)\,e^{-V_i^{(1)} (t - T_i)}\Bigr].

    Parameters
    ----------
    intensity
        The intensity :math:`\lambda(t) \ge 0` of the Poisson process of shocks: the mean number of shocks per unit
        time, as a constant or a formula in ``t``.
    nonfatal
        The probability :math:`q(t)` that a shock at time t is not fatal. The default is 1.
    baseline
        The failure rate :math:`h(t) \ge 0` without shocks, as a constant or a formula in ``t``. The default is 0.
    hazard_jump
        The amount :math:`V^{(1)} \ge 0` that a shock adds to the failure rate for good: a constant, a distribution, or
        a linear combination of the names in ``random``. The default is 0.
    damage_jump
        The damage :math:`V^{(2)} \ge 0` that a shock adds, in any of the same three forms. The default is 0.
    wear
        The degradation :math:`G_t` without shocks: a non-decreasing formula in ``t``, a `GammaProcess` or an
        `InverseGaussianProcess`. It is independent of the shocks. The default is 0.
    threshold
        The failure threshold :math:`L \ge 0`. Wear and damage that equal it are withstood. The default is infinity, for
        no soft failure.
    random
        Independent random variables by name, drawn afresh at each shock. The two jumps are dependent when their
        formulas share a name. Coefficients must not be negative.
    parameters
        Values for the symbols in the fields. Values and checks use them; derivations keep the symbols.

    Raises
    ------
    InputError
        If a field is out of its range, or uses ``x`` in place of the time ``t``. A formula in ``t`` that leaves its
        range only later is refused when a question reaches that time.

    References
    ----------
    Mercier and Pham (2016), "A random shock model with mixed effect, including competing soft and sudden failures, and
    dependence", Section 2 and Proposition 1. See :doc:`/mixed-shock`.

    Examples
    --------
    A system that withstands two shocks:

    >>> model = ss.MixedShock(intensity=1, damage_jump=1, threshold=2)
    >>> print(model.reliability().evaluate(t=1, digits=10))
    0.9196986029

    Dependent jumps, as in the third row of the paper's Table 2:

    >>> model = ss.MixedShock(
    ...     intensity=1,
    ...     nonfatal="exp(-t)",
    ...     hazard_jump="V",
    ...     damage_jump="V + W",
    ...     threshold=2,
    ...     random={"V": "Exponential(rate=1)", "W": "Exponential(rate=1)"},
    ... )
    >>> print(model.reliability().evaluate(t=1, digits=10))
    0.4802530314
    >>> model.nonfatal
    exp(-t)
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

    @quantity
    def shock_count_pmf(self) -> Formula:
        r"""The probability that the system fails at the n-th shock.

        .. math::

           P(N = n) = q^{n - 1} G_{n - 1} - q^n G_n

        Here :math:`G_n` is the probability that n damage jumps stay within the threshold.

        Returns
        -------
        Formula
            A formula in ``n``.

        References
        ----------
        :doc:`/mixed-shock` says where the shock count exists, and which damages give a closed form.

        Examples
        --------
        >>> model = ss.MixedShock(intensity="lambda", damage_jump="Exponential(rate=mu)", threshold="K")
        >>> print(model.shock_count_pmf().evaluate(n=1, mu=1, K=2, digits=5, **{'lambda': 1}))
        0.13534
        """
        return Formula(self._spec, quantities.SHOCK_COUNT_PMF)

    @quantity
    def shock_count_mean(self) -> Formula:
        r"""The mean number of shocks until failure, the last one included.

        .. math::

           E[N] = \sum_{n \ge 0} q^n G_n

        Returns
        -------
        Formula
            A formula without variables.

        References
        ----------
        :doc:`/mixed-shock` says where the shock count exists, and which damages give a closed form.

        Examples
        --------
        >>> model = ss.MixedShock(intensity="lambda", damage_jump="Exponential(rate=mu)", threshold="K")
        >>> model.shock_count_mean().expr
        K*mu + 1
        """
        return Formula(self._spec, quantities.SHOCK_COUNT_MEAN)

    @quantity
    def shock_count_variance(self) -> Formula:
        r"""The variance of the number of shocks until failure.

        .. math::

           \operatorname{Var}[N] = \sum_{n \ge 0} (2n + 1) q^n G_n - E[N]^2

        Returns
        -------
        Formula
            A formula without variables.

        References
        ----------
        :doc:`/mixed-shock` says where the shock count exists, and which damages give a closed form.

        Examples
        --------
        >>> model = ss.MixedShock(intensity="lambda", damage_jump="Exponential(rate=mu)", threshold="K")
        >>> model.shock_count_variance().expr
        K*mu
        """
        return Formula(self._spec, quantities.SHOCK_COUNT_VARIANCE)

    @quantity
    def shock_count_pgf(self) -> Formula:
        r"""The probability generating function of the number of shocks until failure.

        .. math::

           E[z^N] = 1 - (1 - z) \sum_{n \ge 0} (qz)^n G_n

        Returns
        -------
        Formula
            A formula in ``z``.

        References
        ----------
        :doc:`/mixed-shock` says where the shock count exists, and which damages give a closed form.

        Examples
        --------
        >>> ss.MixedShock(intensity=1, damage_jump=1, threshold=2).shock_count_pgf().expr
        z**3
        """
        return Formula(self._spec, quantities.SHOCK_COUNT_PGF)

    # The six older models of Mercier and Pham's Table 1.

    @classmethod
    def brown_proschan(
        cls, *, intensity: TimeFormula, nonfatal: TimeFormula, parameters: Given | None = None
    ) -> MixedShock:
        r"""Build the extreme shock model, in which a shock is either fatal or harmless.

        .. math:: R(t) = \exp\Bigl(-\int_0^t (1 - q(w))\,\lambda(w)\,dw\Bigr)

        Parameters
        ----------
        intensity
            The intensity :math:`\lambda(t) \ge 0` of the Poisson process of shocks: the mean number of shocks per unit
            time, as a constant or a formula in ``t``.
        nonfatal
            The probability :math:`q(t)` that a shock at time t is not fatal.
        parameters
            Values for the symbols in the fields. Values and checks use them; derivations keep the symbols.

        Returns
        -------
        MixedShock
            The model without jumps, baseline failure rate or wear.

        References
        ----------
        Brown and Proschan (1983), as listed in Table 1 of Mercier and Pham (2016).

        Examples
        --------
        >>> ss.MixedShock.brown_proschan(intensity="lambda", nonfatal=0.75).reliability().expr
        exp(-lambda*t/4)
        """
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
        r"""Build the model in which each shock that is not fatal adds an exponential amount to the system's age.

        .. math:: G_t = t, \qquad V^{(2)} \sim \operatorname{Exp}(\theta), \qquad V^{(1)} = h = 0

        Parameters
        ----------
        intensity
            The intensity :math:`\lambda(t) \ge 0` of the Poisson process of shocks: the mean number of shocks per unit
            time, as a constant or a formula in ``t``.
        damage_rate
            The rate :math:`\theta > 0` of the exponential damage.
        threshold
            :math:`L`, the greatest age, with what the shocks have added, at which the system works.
        nonfatal
            The probability :math:`q(t)` that a shock at time t is not fatal. The default is 1.
        parameters
            Values for the symbols in the fields. Values and checks use them; derivations keep the symbols.

        Returns
        -------
        MixedShock
            The model with ``wear="t"``.

        References
        ----------
        Cha and Finkelstein (2009), as listed in Table 1 of Mercier and Pham (2016).

        Examples
        --------
        >>> ss.MixedShock.cha_finkelstein(intensity=1, damage_rate=2, threshold=3).damage_jump
        Exponential(rate=2)
        """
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
        hazard_jump: Scalar,
        baseline: TimeFormula = 0,
        parameters: Given | None = None,
    ) -> MixedShock:
        r"""Build the model in which each shock adds a constant to the failure rate.

        .. math:: r(t) = h(t) + \mu e^{-\mu t} \int_0^t e^{\mu w} \lambda(w)\,dw

        Parameters
        ----------
        intensity
            The intensity :math:`\lambda(t) \ge 0` of the Poisson process of shocks: the mean number of shocks per unit
            time, as a constant or a formula in ``t``.
        hazard_jump
            The constant :math:`\mu \ge 0` that a shock adds to the failure rate.
        baseline
            The failure rate :math:`h(t) \ge 0` without shocks, as a constant or a formula in ``t``. The default is 0.
        parameters
            Values for the symbols in the fields. Values and checks use them; derivations keep the symbols.

        Returns
        -------
        MixedShock
            The model without fatal shocks, damage or wear. `ChaMi` has the same lifetime.

        References
        ----------
        Cha and Mi (2007), Theorem 1, as listed in Table 1 of Mercier and Pham (2016).

        Examples
        --------
        >>> ss.MixedShock.cha_mi_2007(intensity="lambda", hazard_jump="mu").hazard().expr
        lambda*(1 - exp(-mu*t))
        """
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
        r"""Build the model in which a shock is fatal, or adds a random amount to the failure rate.

        .. math:: V^{(2)} = G_t = 0, \qquad R(t) = e^{a(t) - \Lambda(t) - H(t)}

        Here :math:`a` is `shock_convolution`, and :math:`\Lambda` and :math:`H` are the integrals of :math:`\lambda`
        and :math:`h`.

        Parameters
        ----------
        intensity
            The intensity :math:`\lambda(t) \ge 0` of the Poisson process of shocks: the mean number of shocks per unit
            time, as a constant or a formula in ``t``.
        hazard_jump
            The amount :math:`V^{(1)} \ge 0` that a shock adds to the failure rate: a distribution or a constant.
        nonfatal
            The probability :math:`q(t)` that a shock at time t is not fatal. The default is 1.
        baseline
            The failure rate :math:`h(t) \ge 0` without shocks, as a constant or a formula in ``t``. The default is 0.
        parameters
            Values for the symbols in the fields. Values and checks use them; derivations keep the symbols.

        Returns
        -------
        MixedShock
            The model without damage or wear. `ChaMi` has the same lifetime.

        References
        ----------
        Cha and Mi (2011), as listed in Table 1 of Mercier and Pham (2016).

        Examples
        --------
        >>> ss.MixedShock.cha_mi_2011(intensity=1, hazard_jump="Exponential(rate=1)").reliability().expr
        (t + 1)*exp(-t)
        """
        return cls(
            intensity=intensity, hazard_jump=hazard_jump, nonfatal=nonfatal, baseline=baseline, parameters=parameters
        )

    @classmethod
    def esary_marshall_proschan(
        cls, *, intensity: Scalar, damage_jump: Distribution, threshold: Scalar, parameters: Given | None = None
    ) -> MixedShock:
        r"""Build the cumulative damage model, in which shocks at a constant rate add damage and do nothing else.

        .. math::

           R(t) = \sum_{n \ge 0} e^{-\lambda t} \frac{(\lambda t)^n}{n!}\,
           P\bigl(V_1^{(2)} + \dots + V_n^{(2)} \le L\bigr)

        Parameters
        ----------
        intensity
            The constant intensity :math:`\lambda \ge 0` of the Poisson process of shocks.
        damage_jump
            The damage :math:`V^{(2)} \ge 0` that a shock adds: a distribution or a constant.
        threshold
            The failure threshold :math:`L \ge 0`. A damage that equals it is withstood.
        parameters
            Values for the symbols in the fields. Values and checks use them; derivations keep the symbols.

        Returns
        -------
        MixedShock
            The model in which every failure is soft.

        References
        ----------
        Esary, Marshall and Proschan (1973), Section 4, as listed in Table 1 of Mercier and Pham (2016).

        Examples
        --------
        >>> model = ss.MixedShock.esary_marshall_proschan(intensity=1, damage_jump=1, threshold=1)
        >>> model.reliability().expr
        (t + 1)*exp(-t)
        """
        rate = real(intensity, "intensity")
        return cls(intensity=rate, damage_jump=damage_jump, threshold=threshold, parameters=parameters)

    @classmethod
    def qian_nakamura_nakagawa(
        cls,
        *,
        intensity: TimeFormula,
        nonfatal: Scalar,
        damage_jump: Distribution,
        threshold: Scalar,
        parameters: Given | None = None,
    ) -> MixedShock:
        r"""Build the model in which a shock is fatal with a constant probability, and otherwise adds damage.

        .. math::

           R(t) = \sum_{n \ge 0} e^{-\Lambda(t)} \frac{(q \Lambda(t))^n}{n!}\,
           P\bigl(V_1^{(2)} + \dots + V_n^{(2)} \le L\bigr)

        Here :math:`\Lambda` is the integral of :math:`\lambda`.

        Parameters
        ----------
        intensity
            The intensity :math:`\lambda(t) \ge 0` of the Poisson process of shocks: the mean number of shocks per unit
            time, as a constant or a formula in ``t``.
        nonfatal
            The constant probability :math:`q` that a shock is not fatal.
        damage_jump
            The damage :math:`V^{(2)} \ge 0` that a shock adds: a distribution or a constant.
        threshold
            The failure threshold :math:`L \ge 0`. A damage that equals it is withstood.
        parameters
            Values for the symbols in the fields. Values and checks use them; derivations keep the symbols.

        Returns
        -------
        MixedShock
            The model without a failure rate or wear.

        References
        ----------
        Qian, Nakamura and Nakagawa (1999), as listed in Table 1 of Mercier and Pham (2016).

        Examples
        --------
        >>> model = ss.MixedShock.qian_nakamura_nakagawa(intensity=2, nonfatal=0.5, damage_jump=1, threshold=1)
        >>> model.reliability().expr
        (t + 1)*exp(-2*t)
        """
        q = real(nonfatal, "nonfatal")
        return cls(intensity=intensity, nonfatal=q, damage_jump=damage_jump, threshold=threshold, parameters=parameters)
