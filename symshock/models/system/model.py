"""The definition of a coherent system."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal, cast

import sympy

from symshock.core.aliases import ComponentSets, Given, Scalar, Vector, Whole
from symshock.core.errors import InputError
from symshock.formula import Formula, Quantity
from symshock.laws import Distribution, Law
from symshock.laws.arguments import nonnegative
from symshock.laws.sampling import generator, sample_size
from symshock.models.model import Model, ModelField, model_of, quantity, spec_of
from symshock.models.structure.reading import listed_components
from symshock.models.structure.structure import numbered
from symshock.models.system import quantities
from symshock.models.system.compensator import quantities as compensator
from symshock.models.system.compensator.numerics import before_failures
from symshock.models.system.spec import SystemSpec
from symshock.numeric import working_precision

if TYPE_CHECKING:
    from symshock.numeric.arrays import Array


class System(Model, spec=SystemSpec):
    """A coherent system of `components`, which are laws or other models, and are numbered from 1.

    Give its `structure` ("series", "parallel", or "2-out-of-3", which works while 2 work), or its minimal `cuts` or
    `paths`. The components are independent, unless they share a load: after j failures, each survivor's hazard is its
    own times the j-th of `load_factors`. That is solved for exponential components, and for a pair of any laws.

    >>> System(components=["Exponential(rate=1)", "Exponential(rate=2)"], structure="parallel").mean().expr
    7/6
    """

    _spec: SystemSpec
    components = ModelField[tuple[Law | Model, ...]]("The components, each a distribution or a model.")
    structure = ModelField[str | None]("The name of a k-out-of-n structure, however it was given; otherwise None.")
    cuts = ModelField[tuple[tuple[int, ...], ...] | None]("The minimal cuts, if they define it; see `minimal_cuts`.")
    paths = ModelField[tuple[tuple[int, ...], ...] | None]("The minimal paths, if they define it; see `minimal_paths`.")
    load_factors = ModelField[tuple[sympy.Expr, ...] | None]("The factors after 1, 2, … failures; None if all are 1.")

    def __init__(
        self,
        *,
        components: Iterable[Distribution | Model],
        structure: str | None = None,
        cuts: ComponentSets | None = None,
        paths: ComponentSets | None = None,
        load_factors: Vector | None = None,
        parameters: Given | None = None,
    ) -> None:
        lifetimes = [spec_of(each) if isinstance(each, Model) else each for each in listed_components(components)]
        sets = {"structure": structure, "cuts": cuts, "paths": paths}
        super().__init__({"components": lifetimes, "load_factors": load_factors, **sets}, parameters)

    @property
    def minimal_cuts(self) -> tuple[tuple[int, ...], ...]:
        """The smallest sets of components whose failure fails the system."""
        return numbered(self._spec.structure.cuts)

    @property
    def minimal_paths(self) -> tuple[tuple[int, ...], ...]:
        """The smallest sets of components that keep the system working."""
        return numbered(self._spec.structure.paths)

    def dual(self) -> System:
        """The system of the same components whose minimal paths are this one's minimal cuts."""
        return cast(System, model_of(self._spec.dual))

    @quantity
    def mean(self) -> Formula:
        """The mean lifetime, which may be infinite."""
        is_loaded_pair = self._spec.shares_load and not self._spec.rates
        return Formula(self._spec, quantities.LOADED_PAIR_MEAN) if is_loaded_pair else super().mean()

    @quantity
    def failure_to_close(self) -> Formula:
        """The chance that by t a circuit of relays no longer closes, if the components' lifetimes are for closing."""
        return Formula(self._spec, quantities.FAILURE_TO_CLOSE)

    @quantity
    def failure_to_open(self) -> Formula:
        """The chance that by t a circuit of relays no longer opens, if the components' lifetimes are for opening."""
        return Formula(self._spec, quantities.FAILURE_TO_OPEN)

    @quantity
    def esary_proschan_lower(self) -> Formula:
        """A lower bound on R(t): the product of the minimal cuts' reliabilities. It is R(t) if no two overlap."""
        self._spec.require_independent("the Esary–Proschan bound")
        return Formula(self._spec, quantities.esary_proschan(lower=True))

    @quantity
    def esary_proschan_upper(self) -> Formula:
        """An upper bound on R(t), which takes the minimal paths to be independent."""
        self._spec.require_independent("the Esary–Proschan bound")
        return Formula(self._spec, quantities.esary_proschan(lower=False))

    @quantity
    def signature(self, i: Whole) -> Formula:
        """The chance that the i-th failure is the system's, if all orders are equally likely, whatever the laws."""
        return Formula(self._spec, quantities.signature(self._spec.index(i)))

    @quantity
    def birnbaum(self, i: Whole) -> Formula:
        """The chance that at t the other components leave the system's state to component i."""
        self._spec.require_independent("Birnbaum importance")
        return Formula(self._spec, quantities.birnbaum(self._spec.index(i)))

    @quantity
    def barlow_proschan(self, i: Whole) -> Formula:
        """The chance that the failure of component i is the one that fails the system."""
        self._spec.require_continuous("Barlow–Proschan importance")
        return Formula(self._spec, quantities.barlow_proschan(self._spec.index(i)))

    @quantity
    def compensator_denominator(self) -> Formula:
        """D(t), while no component has failed. In a parallel system it is ∏exp(A) - ∏(exp(A) - 1)."""
        return self._transformed(compensator.DENOMINATOR)

    @quantity
    def compensator_weight(self, i: Whole) -> Formula:
        """α_i(t), the factor on component i's intensity under Q, while no component has failed."""
        return self._transformed(compensator.compensator_weight(self._spec.index(i)))

    @quantity
    def transformed_compensator(self, i: Whole | None = None) -> Formula:
        """A*_i(t) = ∫α_i dA_i, while no component has failed. Without `i`, the sum of them all, ΣA - ln D."""
        return self._transformed(compensator.transformed_compensator(None if i is None else self._spec.index(i)))

    @quantity
    def likelihood_ratio(self) -> Formula:
        """L(t), the density of Q on the history up to t, where the components fail at x1, …, xn.

        For a component that works at t, any later time will do.
        """
        return self._transformed(compensator.likelihood_ratio(self._spec.structure.size))

    @quantity
    def likelihood_mean(self) -> Formula:
        """E L(t), which is 1 at every finite t."""
        return self._transformed(compensator.LIKELIHOOD_MEAN)

    @quantity
    def likelihood_limit(self) -> Formula:
        """E L(∞) for a pair: the chance under Q that both components ever fail. In parallel it is below 1."""
        compensator.require_pair(self._spec, "likelihood_limit")
        compensator.require_unbounded(self._spec)
        return self._transformed(compensator.LIKELIHOOD_LIMIT)

    @quantity
    def q_reliability(self, i: Whole | None = None) -> Formula:
        """The chance under Q that no component has failed by t; with `i`, that this one of a pair has not.

        The first is the system's reliability under P only if the components are independent.
        """
        if i is not None:
            compensator.require_pair(self._spec, "q_reliability of one component")
        return self._transformed(compensator.q_reliability(None if i is None else self._spec.index(i)))

    @quantity
    def q_importance(self, i: Whole) -> Formula:
        """The chance under Q that component i is the first to fail."""
        compensator.require_unbounded(self._spec)
        return self._transformed(compensator.q_importance(self._spec.index(i)))

    def histories(
        self,
        size: int,
        at: Given | None = None,
        /,
        *,
        until: Scalar = "oo",
        measure: Literal["P", "Q"] = "P",
        seed: int | None = None,
        **named: Scalar,
    ) -> tuple[Array, Array]:
        """Failure times simulated under the measure "P" or "Q", one row a history, and each history's L(until).

        A component that still works at `until` has an infinite time.
        """
        from symshock.models.system.compensator import simulation

        if measure not in ("P", "Q"):
            raise InputError("measure", f'must be "P" or "Q", not {str(measure)[:40]!r}')
        self._spec.require_continuous("the compensator transform")
        spec, horizon = self._spec.numeric(at, named), nonnegative(until, "until", infinite=True)
        if not horizon.is_number:
            raise InputError("until", f"must be a number, not {horizon}")
        if horizon.is_infinite:
            compensator.require_unbounded(spec)
        else:
            with working_precision(64):
                before_failures(spec, horizon)
        return simulation.sample(spec, generator(seed), sample_size(size), float(horizon), measure == "Q")

    def _transformed(self, record: Quantity[SystemSpec]) -> Formula:
        self._spec.require_continuous("the compensator transform")
        return Formula(self._spec, record)
