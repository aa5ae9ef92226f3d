"""The public class of run shock models."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import sympy

from symshock.core.aliases import Given, Scalar, Vector, Whole
from symshock.formula import Formula
from symshock.laws import Distribution, Law
from symshock.models.model import Model, ModelField, quantity
from symshock.models.run import quantities
from symshock.models.run.spec import RunShockSpec, State


class RunShock(Model, spec=RunShockSpec):
    r"""A system that fails at the first run of consecutive shocks above a level.

    With the levels :math:`c_1 < c_2 < \dots` and the run lengths :math:`k_1 > k_2 > \dots`, let N be the first n for
    which, for some i, the :math:`k_i` shocks up to the n-th all exceed :math:`c_i`. The lifetime is the sum

    .. math:: \tau = Y_1 + \dots + Y_N

    of the inter-arrival times. These are phase-type, so the lifetime is too. A state such as ``"1,0"`` lists the
    current run above each level.

    Parameters
    ----------
    runs
        The lengths :math:`k_1 > k_2 > \dots` of the fatal runs, lowest level first.
    probabilities
        The probability that a shock's size falls into each class between the levels, mildest first. There is one
        more class than there are levels.
    magnitude
        In place of ``probabilities``, the distribution of a shock's size.
    levels
        With ``magnitude``, the levels :math:`c_1 < c_2 < \dots`. A size equal to a level is not above it.
    counting
        With ``"consecutive"``, a shock ends the run of each level that it does not exceed. With ``"within-run"``,
        only a shock below the lowest level ends any.
    gap
        The inter-arrival time: `Exponential`, `Gamma` with a whole shape, or `PhaseType`.
    gap_in_state
        Another inter-arrival time for some states.
    start
        The probability of starting in each state, as after a repair. By default there is no run at the start.
    parameters
        Values for the symbols in the fields. Values and checks use them; derivations keep the symbols.

    References
    ----------
    Gong, Xie and Yang (2018), "Reliability assessment of system under a generalized run shock model". See
    :doc:`/run-shock`.

    Examples
    --------
    >>> ss.RunShock(runs=[2, 1], probabilities=[0.5, 0.3, 0.2], gap="Exponential(rate=lambda)").mean().expr
    26/(7*lambda)
    """

    runs = ModelField[tuple[sympy.Integer, ...]]("The lengths of the fatal runs, lowest level first.")
    probabilities = ModelField[tuple[sympy.Expr, ...] | None]("Those of the classes of size; None with ``magnitude``.")
    magnitude = ModelField[Law | None]("The distribution of a shock's size; None with ``probabilities``.")
    levels = ModelField[tuple[sympy.Expr, ...] | None]("The levels; None with ``probabilities``.")
    counting = ModelField[str]('How runs are counted: ``"consecutive"`` or ``"within-run"``.')
    gap = ModelField[Law]("The distribution of the inter-arrival time.")
    gap_in_state = ModelField[Mapping[str, Law]]("The inter-arrival times that differ from ``gap``, by state.")
    start = ModelField[Mapping[str, sympy.Expr]]("The probabilities of the starting states; empty for the default.")

    def __init__(
        self,
        *,
        runs: Iterable[Whole],
        probabilities: Vector | None = None,
        magnitude: Distribution | None = None,
        levels: Vector | None = None,
        counting: str = "consecutive",
        gap: Distribution,
        gap_in_state: Mapping[str, Distribution] | Mapping[State, Distribution] | None = None,
        start: Mapping[str, Scalar] | Mapping[State, Scalar] | None = None,
        parameters: Given | None = None,
    ) -> None:
        sizes = {"probabilities": probabilities, "magnitude": magnitude, "levels": levels}
        states = {"counting": counting, "gap_in_state": gap_in_state, "start": start}
        super().__init__({"runs": runs, "gap": gap, **sizes, **states}, parameters)

    @quantity
    def transition_matrix(self) -> Formula:
        r"""The transition matrix between the working states, from one shock to the next.

        .. math::

           p_{ij} = P(\text{the next shock leads from state } i \text{ to state } j)

        What a row lacks of the sum 1 is the probability of failure.

        Returns
        -------
        Formula
            Its ``expr`` is a SymPy matrix, and the ``labels`` of its last step name the states.

        References
        ----------
        Gong, Xie and Yang (2018), Section 3.1 and eq. (1); see also :doc:`/errata`.

        Examples
        --------
        >>> model = ss.RunShock(runs=[2, 1], probabilities=[0.5, 0.3, 0.2], gap="Exponential(rate=1)")
        >>> model.transition_matrix().expr
        Matrix([
        [1/2, 3/10],
        [1/2,    0]])
        """
        return Formula(self._spec, quantities.TRANSITION_MATRIX)

    @quantity
    def generator(self) -> Formula:
        r"""The generator of the lifetime's phase-type distribution.

        .. math::

           \mathbf{Q} = \mathbf{A} \otimes \mathbf{I} + (\mathbf{A}^0 \boldsymbol{\alpha}) \otimes \mathbf{P}

        Here :math:`(\boldsymbol{\alpha}, \mathbf{A})` represents the inter-arrival time, and
        :math:`\mathbf{A}^0 = -\mathbf{A}\mathbf{e}`. With ``gap_in_state`` it comes in the blocks
        :math:`\delta_{ij} \mathbf{A}_i + p_{ij} \mathbf{A}_i^0 \boldsymbol{\alpha}_j`.

        Returns
        -------
        Formula
            Its ``expr`` is a SymPy matrix, and the ``labels`` of its last step name the phases.

        References
        ----------
        Gong, Xie and Yang (2018), eqs. (2) and (6).

        Examples
        --------
        >>> model = ss.RunShock(runs=[2, 1], probabilities=[0.5, 0.3, 0.2], gap="Exponential(rate=1)")
        >>> model.generator().expr
        Matrix([
        [-1/2, 3/10],
        [ 1/2,   -1]])
        """
        return Formula(self._spec, quantities.GENERATOR)

    @quantity
    def initial_vector(self) -> Formula:
        r"""The probability of starting in each phase of `generator`, in its order.

        .. math::

           \boldsymbol{\beta} = \boldsymbol{\alpha} \otimes \mathbf{p}, \qquad
           R(t) = \boldsymbol{\beta} \exp(\mathbf{Q} t) \mathbf{e}

        Here :math:`\mathbf{p}` holds the probabilities of ``start``, and :math:`\mathbf{e}` is a column of ones.

        Returns
        -------
        Formula
            Its ``expr`` is a SymPy matrix, and the ``labels`` of its last step name the phases.

        References
        ----------
        Gong, Xie and Yang (2018), eqs. (2) and (3).

        Examples
        --------
        >>> model = ss.RunShock(runs=[2, 1], probabilities=[0.5, 0.3, 0.2], gap="Exponential(rate=1)")
        >>> model.initial_vector().expr
        Matrix([[1, 0]])
        """
        return Formula(self._spec, quantities.INITIAL_VECTOR)

    @quantity
    def shock_count_pmf(self) -> Formula:
        r"""The probability that the n-th shock is the fatal one.

        .. math::

           P(N = n) = \mathbf{p} \mathbf{P}^{n - 1} (\mathbf{I} - \mathbf{P}) \mathbf{e}

        Returns
        -------
        Formula
            A formula in ``n``.

        References
        ----------
        Gong, Xie and Yang (2018), Section 3.1.

        Examples
        --------
        >>> model = ss.RunShock(runs=[2, 1], probabilities=[0.5, 0.3, 0.2], gap="Exponential(rate=1)")
        >>> model.shock_count_pmf().evaluate(n=2).exact
        1/4
        """
        return Formula(self._spec, quantities.SHOCK_COUNT_PMF)

    @quantity
    def shock_count_mean(self) -> Formula:
        r"""The mean number of shocks until failure, the fatal one included.

        .. math::

           E[N] = \mathbf{p} (\mathbf{I} - \mathbf{P})^{-1} \mathbf{e}

        It is infinite if no shock can exceed the lowest level.

        Returns
        -------
        Formula
            A formula without variables.

        References
        ----------
        Gong, Xie and Yang (2018), Section 3.1, for the distribution of N.

        Examples
        --------
        >>> model = ss.RunShock(runs=[2, 1], probabilities=[0.5, 0.3, 0.2], gap="Exponential(rate=1)")
        >>> model.shock_count_mean().expr
        26/7
        """
        return Formula(self._spec, quantities.SHOCK_COUNT_MEAN)

    @quantity
    def shock_count_variance(self) -> Formula:
        r"""The variance of the number of shocks until failure.

        .. math::

           \operatorname{Var}[N] = 2 \mathbf{p} (\mathbf{I} - \mathbf{P})^{-2} \mathbf{e} - E[N] - E[N]^2

        Returns
        -------
        Formula
            A formula without variables.

        References
        ----------
        Gong, Xie and Yang (2018), Section 3.1, for the distribution of N.

        Examples
        --------
        >>> model = ss.RunShock(runs=[2, 1], probabilities=[0.5, 0.3, 0.2], gap="Exponential(rate=1)")
        >>> model.shock_count_variance().expr
        422/49
        """
        return Formula(self._spec, quantities.SHOCK_COUNT_VARIANCE)

    @quantity
    def shock_count_pgf(self) -> Formula:
        r"""The probability generating function of the number of shocks until failure.

        .. math::

           E[z^N] = z \mathbf{p} (\mathbf{I} - z \mathbf{P})^{-1} (\mathbf{I} - \mathbf{P}) \mathbf{e}

        Where its series diverges, ``evaluate`` raises `UndefinedError`.

        Returns
        -------
        Formula
            A formula in ``z``.

        References
        ----------
        Gong, Xie and Yang (2018), Section 3.1, for the distribution of N.

        Examples
        --------
        >>> model = ss.RunShock(runs=[2, 1], probabilities=[0.5, 0.3, 0.2], gap="Exponential(rate=1)")
        >>> model.shock_count_pgf().evaluate(z=0.5).exact
        11/57
        """
        return Formula(self._spec, quantities.SHOCK_COUNT_PGF)

    @quantity
    def laplace_transform(self) -> Formula:
        r"""The Laplace transform of the lifetime's distribution.

        .. math::

           E[e^{-s\tau}] = -\boldsymbol{\beta} (s \mathbf{I} - \mathbf{Q})^{-1} \mathbf{Q} \mathbf{e}

        Returns
        -------
        Formula
            A formula in ``s``.

        References
        ----------
        Gong, Xie and Yang (2018), eq. (2), for the distribution of the lifetime.

        Examples
        --------
        >>> model = ss.RunShock(runs=[2, 1], probabilities=[0.5, 0.3, 0.2], gap="Exponential(rate=1)")
        >>> model.laplace_transform().expr
        (4*s + 7)/(20*s**2 + 30*s + 7)
        """
        return Formula(self._spec, quantities.LAPLACE_TRANSFORM)
