"""The public class of fatal shock models."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import sympy

from symshock.core.aliases import ComponentSets, Given, Scalar, Vector, Whole
from symshock.core.late import Array
from symshock.formula import Formula
from symshock.laws import Distribution, Exponential, Law, ParetoII, Uniform
from symshock.laws.arguments import listed, nonnegative, positive
from symshock.laws.sampling import generator, sample_size
from symshock.models.fatal import quantities
from symshock.models.fatal.spec import FatalShockSpec, one_each
from symshock.models.model import Model, ModelField, quantity


@dataclass(frozen=True)
class Piece:
    r"""The part of the joint distribution on which the shock fails exactly the components in a set J.

    `FatalShock.pieces` yields them. Together they give, for any function :math:`\varphi`,

    .. math:: E \varphi(Y) = \sum_J \int \varphi(\chi_J(z))\, p_J(z)\, dz.

    Parameters
    ----------
    subset : tuple of int
        The set J.
    variables : tuple of sympy.Symbol
        The shock's time ``z0``, unless J is empty, and the failure times ``z1``, ``z2``, … of the other components.
    map : tuple of sympy.Expr
        The map :math:`\chi_J`: the lifetimes in those variables.
    region : sympy.Basic
        Where the shock comes after the other failures. For two or more components in J, the measure :math:`\nu` of
        `FatalShock.joint_density` has the image of Lebesgue measure on it.
    support : sympy.Basic
        The condition outside which the density is 0. Every variable is positive besides.
    density : Formula
        The density :math:`p_J`, as from `FatalShock.piece_density`.
    mass : Formula
        Its integral, as from `FatalShock.piece_mass`.

    References
    ----------
    The fatal-shock paper, Proposition 1 and eqs. (3.3) to (3.5).

    Examples
    --------
    >>> model = ss.FatalShock.marshall_olkin(common_rate="c", rates=["a", "b"])
    >>> piece = list(model.pieces())[1]
    >>> piece.subset, piece.map, piece.region
    ((1,), (z0, z1), z1 < z0)
    """

    subset: tuple[int, ...]
    variables: tuple[sympy.Symbol, ...]
    map: tuple[sympy.Expr, ...]
    region: sympy.Basic
    support: sympy.Basic
    density: Formula
    mass: Formula


class FatalShock(Model, spec=FatalShockSpec):
    r"""Components that one common shock can fail together.

    Component i has a lifetime :math:`X_i` of its own, and the shock comes at the time Z. All are independent and
    continuous, and the component fails at

    .. math:: Y_i = \min(\sigma_i Z + \mu_i,\ X_i).

    The model's lifetime :math:`\tau` is that of the system of these components. Below, :math:`f` and :math:`\bar F`
    are the density and the survival function of Z, and :math:`f_i` and :math:`\bar F_i` those of :math:`X_i`.

    Parameters
    ----------
    common
        The distribution of the shock's time Z.
    components
        The distributions of :math:`X_1, \dots, X_n`.
    scale
        The positive factors :math:`\sigma_i`, by default all 1.
    shift
        The delays :math:`\mu_i \ge 0`, by default all 0.
    structure
        The system: ``"series"``, ``"parallel"`` or the like of ``"2-out-of-3"``. By default it is parallel.
    cuts
        In place of ``structure``, the system's minimal cut sets, such as ``[[1], [2, 3]]``.
    paths
        In place of ``structure``, its minimal path sets.
    parameters
        Values for the symbols in the fields. Values and checks use them; derivations keep the symbols.

    References
    ----------
    The fatal-shock paper, on the density of the fatal shock model. See :doc:`/fatal-shock`.

    Examples
    --------
    >>> model = ss.FatalShock(common="Exponential(rate=c)", components=["Exponential(rate=a)", "Exponential(rate=b)"])
    >>> model.tie_probability(1, 2).expr
    c/(a + b + c)
    """

    _spec: FatalShockSpec
    common = ModelField[Law]("The distribution of the shock's time.")
    components = ModelField[tuple[Law, ...]]("The distributions of the components' own lifetimes.")
    structure = ModelField[str | None]("The name of a k-out-of-n system, series and parallel included; otherwise None.")
    cuts = ModelField[tuple[tuple[int, ...], ...] | None]("The minimal cut sets, if they define the system; else None.")
    paths = ModelField[tuple[tuple[int, ...], ...] | None]("The minimal path sets, if they define it; else None.")

    def __init__(
        self,
        *,
        common: Distribution,
        components: Iterable[Distribution],
        scale: Vector | None = None,
        shift: Vector | None = None,
        structure: str | None = None,
        cuts: ComponentSets | None = None,
        paths: ComponentSets | None = None,
        parameters: Given | None = None,
    ) -> None:
        system = {"components": components, "structure": structure, "cuts": cuts, "paths": paths}
        super().__init__({"common": common, "scale": scale, "shift": shift, **system}, parameters)

    @property
    def scale(self) -> tuple[sympy.Expr, ...]:
        r"""The factors :math:`\sigma_i` on the shock's time, one for each component."""
        return tuple(each.scale.xreplace(self._spec.spelling) for each in self._spec.components)

    @property
    def shift(self) -> tuple[sympy.Expr, ...]:
        r"""The delays :math:`\mu_i` with which the shock reaches the components."""
        return tuple(each.shift.xreplace(self._spec.spelling) for each in self._spec.components)

    @classmethod
    def marshall_olkin(
        cls, *, common_rate: Scalar, rates: Vector, structure: str | None = None, parameters: Given | None = None
    ) -> FatalShock:
        r"""Marshall and Olkin's model with one common shock, in which every distribution is exponential.

        .. math:: P(Y_1 > x_1, \dots, Y_n > x_n) = \exp\Bigl(-\lambda_0 \max_i x_i - \sum_i \lambda_i x_i\Bigr)

        Parameters
        ----------
        common_rate
            The shock's rate :math:`\lambda_0`.
        rates
            The components' own rates :math:`\lambda_1, \dots, \lambda_n`.
        structure
            The system: ``"series"``, ``"parallel"`` or the like of ``"2-out-of-3"``. By default it is parallel.
        parameters
            Values for the symbols in the fields. Values and checks use them; derivations keep the symbols.

        Returns
        -------
        FatalShock
            The model.

        References
        ----------
        The fatal-shock paper, the first special case of eq. (4.4).

        Examples
        --------
        >>> model = ss.FatalShock.marshall_olkin(common_rate="c", rates=["a", "b"])
        >>> model.correlation(1, 2).expr
        c/(a + b + c)
        """
        common = Exponential(rate=positive(common_rate, "common_rate"))
        components = [Exponential(rate=positive(rate, "rates")) for rate in listed(rates, "rates")]
        return cls(common=common, components=components, structure=structure, parameters=parameters)

    @classmethod
    def pareto(
        cls,
        *,
        common_shape: Scalar,
        shapes: Vector,
        scales: Vector | None = None,
        locations: Vector | None = None,
        structure: str | None = None,
        parameters: Given | None = None,
    ) -> FatalShock:
        r"""The multivariate Pareto distribution.

        A standard Pareto shock reaches each component on that component's own scale and location. With
        :math:`u_i = (x_i - \mu_i)/\sigma_i \ge 0`,

        .. math:: P(Y_1 > x_1, \dots, Y_n > x_n) = \bigl(1 + \max_i u_i\bigr)^{-\alpha_0} \prod_i (1 + u_i)^{-\alpha_i}.

        Parameters
        ----------
        common_shape
            The shock's shape :math:`\alpha_0`.
        shapes
            The components' own shapes :math:`\alpha_1, \dots, \alpha_n`.
        scales
            The scales :math:`\sigma_i`, by default all 1.
        locations
            The locations :math:`\mu_i`, by default all 0.
        structure
            The system: ``"series"``, ``"parallel"`` or the like of ``"2-out-of-3"``. By default it is parallel.
        parameters
            Values for the symbols in the fields. Values and checks use them; derivations keep the symbols.

        Returns
        -------
        FatalShock
            The model.

        References
        ----------
        The fatal-shock paper, the second special case of eq. (4.4).

        Examples
        --------
        >>> ss.FatalShock.pareto(common_shape=1, shapes=[2, 3]).expectation("x1").expr
        1/2
        """
        entries = listed(shapes, "shapes")
        scale = [positive(each, "scales") for each in one_each(scales, "scales", entries, 1)]
        shift = [nonnegative(each, "locations") for each in one_each(locations, "locations", entries, 0)]
        common = ParetoII(shape=positive(common_shape, "common_shape"), scale=1)
        laws = [
            ParetoII(shape=positive(shape, "shapes"), scale=unit, location=location)
            for shape, unit, location in zip(entries, scale, shift, strict=True)
        ]
        return cls(common=common, components=laws, scale=scale, shift=shift, structure=structure, parameters=parameters)

    @classmethod
    def uniform(
        cls, *, common_high: Scalar, highs: Vector, structure: str | None = None, parameters: Given | None = None
    ) -> FatalShock:
        r"""The model in which every distribution is uniform, from 0 to its own upper end.

        .. math:: Z \sim U(0, b_0), \qquad X_i \sim U(0, b_i)

        Parameters
        ----------
        common_high
            The shock's upper end :math:`b_0`.
        highs
            The components' own upper ends :math:`b_1, \dots, b_n`.
        structure
            The system: ``"series"``, ``"parallel"`` or the like of ``"2-out-of-3"``. By default it is parallel.
        parameters
            Values for the symbols in the fields. Values and checks use them; derivations keep the symbols.

        Returns
        -------
        FatalShock
            The model.

        References
        ----------
        The fatal-shock paper, the example with n = 4.

        Examples
        --------
        >>> ss.FatalShock.uniform(common_high=2, highs=[1, 3, 4, 5]).piece_mass([1, 3]).expr
        17/7200
        """
        common = Uniform(low=0, high=positive(common_high, "common_high"))
        components = [Uniform(low=0, high=positive(high, "highs")) for high in listed(highs, "highs")]
        return cls(common=common, components=components, structure=structure, parameters=parameters)

    @quantity
    def joint_density(self) -> Formula:
        r"""The joint density of the components' lifetimes, ties included.

        Let z be the greatest of the standardised times :math:`(x_j - \mu_j)/\sigma_j`, and J the set of the components
        that attain it. Then

        .. math::

           r(x) = \prod_{i \notin J} f_i(x_i) \times \begin{cases}
           f(z) \prod_{j \in J} \bar F_j(x_j) & \text{if } |J| \ge 2, \\
           f_j(x_j) \bar F(z) + f(z) \bar F_j(x_j)/\sigma_j & \text{if } J = \{j\}.
           \end{cases}

        It is a density with respect to the measure :math:`\nu` that adds the ties at the maximum to Lebesgue measure.
        Ties are decided exactly.

        Returns
        -------
        Formula
            A formula in ``x1``, …, ``xn``.

        References
        ----------
        The fatal-shock paper, eq. (4.4), with the scales and shifts of Section 4.2.2; see also :doc:`/errata`.

        Examples
        --------
        >>> model = ss.FatalShock.marshall_olkin(common_rate=1, rates=[1, 2])
        >>> print(model.joint_density().evaluate(x1=1, x2=1, digits=5))
        0.018316
        """
        return Formula(self._spec, quantities.joint_density(self._spec))

    @quantity
    def joint_reliability(self) -> Formula:
        r"""The joint survival function of the components' lifetimes.

        .. math::

           P(Y_1 > x_1, \dots, Y_n > x_n) = \bar F\Bigl(\max_i \frac{x_i - \mu_i}{\sigma_i}\Bigr) \prod_i \bar F_i(x_i)

        Returns
        -------
        Formula
            A formula in ``x1``, …, ``xn``.

        References
        ----------
        :doc:`/fatal-shock` defines it.

        Examples
        --------
        >>> model = ss.FatalShock.marshall_olkin(common_rate="c", rates=["a", "b"])
        >>> model.joint_reliability().expr
        exp(-a*x1 - b*x2 - c*Max(x1, x2))
        """
        return Formula(self._spec, quantities.joint_reliability(self._spec))

    @quantity
    def marginal_reliability(self, i: Whole) -> Formula:
        r"""The reliability of one component, which the shock may fail too.

        .. math:: P(Y_i > t) = \bar F\Bigl(\frac{t - \mu_i}{\sigma_i}\Bigr) \bar F_i(t)

        Parameters
        ----------
        i
            The component's number, counted from 1.

        Returns
        -------
        Formula
            A formula in ``t``.

        References
        ----------
        :doc:`/fatal-shock` defines it.

        Examples
        --------
        >>> model = ss.FatalShock.marshall_olkin(common_rate="c", rates=["a", "b"])
        >>> model.marginal_reliability(1).expr
        exp(-t*(a + c))
        """
        return Formula(self._spec, quantities.marginal_reliability(self._spec.read_number(i, "i")))

    @quantity
    def tie_probability(self, i: Whole, j: Whole) -> Formula:
        r"""The probability that the shock fails both components, so that their standardised lifetimes are equal.

        .. math:: \int_0^\infty f(z)\, \bar F_i(\sigma_i z + \mu_i)\, \bar F_j(\sigma_j z + \mu_j)\, dz

        For :math:`i = j` it is 1.

        Parameters
        ----------
        i, j
            The numbers of two components, counted from 1.

        Returns
        -------
        Formula
            A formula without variables.

        References
        ----------
        The fatal-shock paper, Proposition 1.

        Examples
        --------
        >>> model = ss.FatalShock.marshall_olkin(common_rate="c", rates=["a", "b"])
        >>> model.tie_probability(1, 2).expr
        c/(a + b + c)
        """
        return Formula(self._spec, quantities.tie_probability(self._spec, *self._pair(i, j)))

    @quantity
    def covariance(self, i: Whole, j: Whole) -> Formula:
        r"""The covariance of two components' lifetimes. It may be infinite.

        .. math:: \operatorname{Cov}[Y_i, Y_j] = E[Y_i Y_j] - E[Y_i]\, E[Y_j]

        For :math:`i \ne j` and an infinite mean, the formula raises `UndefinedError`.

        Parameters
        ----------
        i, j
            The numbers of two components, counted from 1.

        Returns
        -------
        Formula
            A formula without variables.

        References
        ----------
        The fatal-shock paper, Proposition 1, for the means.

        Examples
        --------
        >>> ss.FatalShock.marshall_olkin(common_rate=1, rates=[1, 2]).covariance(1, 2).expr
        1/24
        """
        return Formula(self._spec, quantities.covariance(*self._pair(i, j)))

    @quantity
    def correlation(self, i: Whole, j: Whole) -> Formula:
        r"""The correlation of two components' lifetimes.

        .. math::

           \operatorname{Corr}[Y_i, Y_j] =
           \frac{\operatorname{Cov}[Y_i, Y_j]}{\sqrt{\operatorname{Var}[Y_i] \operatorname{Var}[Y_j]}}

        If one of the variances is infinite, the formula raises `UndefinedError`.

        Parameters
        ----------
        i, j
            The numbers of two components, counted from 1.

        Returns
        -------
        Formula
            A formula without variables.

        References
        ----------
        The fatal-shock paper, Proposition 1, for the means.

        Examples
        --------
        >>> model = ss.FatalShock.marshall_olkin(common_rate="c", rates=["a", "b"])
        >>> model.correlation(1, 2).expr
        c/(a + b + c)
        """
        return Formula(self._spec, quantities.correlation(*self._pair(i, j)))

    @quantity
    def expectation(self, of: Scalar) -> Formula:
        r"""The mean of a function of the components' lifetimes. It may be infinite.

        .. math:: E \varphi(Y) = \sum_J \int \varphi(\chi_J(z))\, p_J(z)\, dz

        The sum is over the `pieces`. The formula raises `UndefinedError` if the mean does not exist, and
        `AccuracyError` if that cannot be decided.

        Parameters
        ----------
        of
            The function :math:`\varphi`, as a formula in ``x1``, …, ``xn``. A term that is not a product of functions
            of one lifetime may involve at most five.

        Returns
        -------
        Formula
            A formula in any other names that ``of`` holds.

        References
        ----------
        The fatal-shock paper, Proposition 1.

        Examples
        --------
        >>> model = ss.FatalShock.marshall_olkin(common_rate="c", rates=["a", "b"])
        >>> model.expectation("x1").expr
        1/(a + c)
        """
        return Formula(self._spec, quantities.expectation(self._spec, of))

    @quantity
    def piece_density(self, of: Iterable[Whole] | Whole) -> Formula:
        r"""The density of the piece on which the shock fails exactly the components in a set J.

        Let the shock come at :math:`z_0`, and let the k-th of the other components, :math:`i_k`, fail at
        :math:`z_k < \sigma_{i_k} z_0 + \mu_{i_k}`. Then

        .. math:: p_J(z) = f(z_0) \prod_{j \in J} \bar F_j(\sigma_j z_0 + \mu_j) \prod_k f_{i_k}(z_k).

        For the empty set there is no :math:`z_0`, and :math:`\bar F(\max_k (z_k - \mu_k)/\sigma_k)` takes the place of
        :math:`f(z_0)`.

        Parameters
        ----------
        of
            The set J, as component numbers such as ``[1, 3]``, or as text such as ``"1,3"`` and ``"{}"``.

        Returns
        -------
        Formula
            A formula in ``z0``, ``z1``, and so on.

        References
        ----------
        The fatal-shock paper, Proposition 1 and eqs. (3.3) and (3.4).

        Examples
        --------
        >>> model = ss.FatalShock.marshall_olkin(common_rate="c", rates=["a", "b"])
        >>> model.piece_density([1, 2]).expr
        c*exp(-z0*(a + b + c))
        """
        return Formula(self._spec, quantities.piece_density(self._spec, self._spec.read_subset(of, "of")))

    @quantity
    def piece_mass(self, of: Iterable[Whole] | Whole) -> Formula:
        r"""The probability that the shock fails exactly the components in a set J.

        .. math:: P(A(J)) = \int p_J(z)\, dz

        Parameters
        ----------
        of
            The set J, as component numbers such as ``[1, 3]``, or as text such as ``"1,3"`` and ``"{}"``.

        Returns
        -------
        Formula
            A formula without variables.

        References
        ----------
        The fatal-shock paper, Proposition 1.

        Examples
        --------
        >>> model = ss.FatalShock.marshall_olkin(common_rate="c", rates=["a", "b"])
        >>> model.piece_mass([1, 2]).expr
        c/(a + b + c)
        """
        return Formula(self._spec, quantities.piece_mass(self._spec.read_subset(of, "of")))

    def pieces(self) -> Iterator[Piece]:
        r"""Split the joint distribution by the set J of the components that the shock fails.

        There are :math:`2^n` pieces, and their masses sum to 1 if every component fails at some time.

        Yields
        ------
        Piece
            Each piece, the smaller sets first.

        References
        ----------
        The fatal-shock paper, Proposition 1.

        Examples
        --------
        >>> model = ss.FatalShock.marshall_olkin(common_rate=1, rates=[1, 2])
        >>> {piece.subset: piece.mass.expr for piece in model.pieces()}
        {(): 5/12, (1,): 1/4, (2,): 1/12, (1, 2): 1/4}
        """
        spelling = self._spec.spelling
        for subset in sympy.subsets(range(1, len(self._spec.components) + 1)):
            domain, density, mass = self._spec.piece_domain(subset), self.piece_density(subset), self.piece_mass(subset)
            lifetimes = tuple(each.xreplace(spelling) for each in domain.map)
            region, support = domain.region.xreplace(spelling), domain.support.xreplace(spelling)
            yield Piece(subset, tuple(domain.coordinates.values()), lifetimes, region, support, density, mass)

    def sample_components(
        self, size: int, at: Given | None = None, /, *, seed: int | None = None, **named: Scalar
    ) -> Array:
        r"""Simulate the components' lifetimes :math:`(Y_1, \dots, Y_n)` from the model's definition.

        The rows are independent, and are the kind of data that `fit` takes.

        Parameters
        ----------
        size
            The number of systems.
        at
            Values of parameters, which override the stored ones.
        seed
            The seed of the random numbers. By default each call differs.
        **named
            Further values of parameters.

        Returns
        -------
        numpy.ndarray
            One row for each system and one column for each component.

        References
        ----------
        :doc:`/fatal-shock` defines the lifetimes.

        Examples
        --------
        >>> model = ss.FatalShock.marshall_olkin(common_rate="c", rates=["a", "b"])
        >>> model.sample_components(1000, a=1, b=2, c=1, seed=1).shape
        (1000, 2)
        """
        from symshock.models.fatal.simulation.histories import observe

        spec = self._spec.numeric(at, named)
        return observe(lambda drawn: drawn.lifetimes.T, spec, generator(seed), sample_size(size))

    def _pair(self, i: object, j: object) -> tuple[int, int]:
        return self._spec.read_number(i, "i"), self._spec.read_number(j, "j")
