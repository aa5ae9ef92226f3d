"""The definition of a coherent system."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import sympy

from symshock.core.aliases import Given
from symshock.core.errors import InputError
from symshock.core.records import Derivation
from symshock.formula import Formula, Quantity
from symshock.laws.arguments import listed, nonnegative, positive, whole
from symshock.laws.sampling import generator, sample_size
from symshock.models.lifetime import derivations as generic
from symshock.models.lifetime.numerics.curves import Curves
from symshock.models.model import Model, quantity
from symshock.models.structure import Structure, read_structure
from symshock.models.structure.structure import numbered
from symshock.models.system import exponential, quantities, routes
from symshock.models.system.components import Component, read_components
from symshock.models.system.loaded_pair import LoadedPair
from symshock.models.system.quantities import FAMILY
from symshock.models.system.snapshots import require_finite_compensators, snapshot
from symshock.numeric import working_precision

if TYPE_CHECKING:
    import numpy as np

    from symshock.numeric.arrays import Array


class System(Model):
    """A coherent system of `components`, which are laws or other models, and are numbered from 1.

    Give its `structure` ("series", "parallel", or "2-out-of-3", which works while 2 work), or its minimal `cuts` or
    `paths`. The components are independent, unless they share a load: after j failures, each survivor's hazard is its
    own times the j-th of `load_factors`. That is solved for exponential components, and for a pair of any laws.

    >>> System(components=["Exponential(rate=1)", "Exponential(rate=2)"], structure="parallel").mean().expr
    7/6
    """

    kind = "system"

    def __init__(
        self,
        *,
        components: object,
        structure: object = None,
        cuts: object = None,
        paths: object = None,
        load_factors: object = None,
        parameters: Given | None = None,
    ) -> None:
        sources = read_components(components)
        distinct = {source: Component(source) for source in sources}
        self._components = [distinct[source] for source in sources]
        self._structure = read_structure(len(sources), structure, cuts, paths)
        given = _read_factors(load_factors, self._structure)
        self._factors = (sympy.S.One, *given, *[sympy.S.One] * (len(sources) - 1 - len(given)))
        self._has_factors = any(factor != 1 for factor in given)
        self._shares_load = self._has_factors and any(each != 1 for each in given[: self._structure.most_failures])
        if self._has_factors:
            self._require_continuous("load sharing")
        loads = {"load_factors": given} if self._has_factors else {}
        super().__init__({"components": sources, **self._structure.fields, **loads}, parameters)

    @property
    def minimal_cuts(self) -> tuple[tuple[int, ...], ...]:
        """The smallest sets of components whose failure fails the system."""
        return numbered(self._structure.cuts)

    @property
    def minimal_paths(self) -> tuple[tuple[int, ...], ...]:
        """The smallest sets of components that keep the system working."""
        return numbered(self._structure.paths)

    def dual(self) -> System:
        """The system of the same components whose minimal paths are this one's minimal cuts."""
        dual = self._structure.dual.fields
        factors = self.fields.get("load_factors")
        return System(components=self.fields["components"], load_factors=factors, parameters=self._parameters, **dual)

    @quantity
    def mean(self) -> Formula:
        """The mean lifetime, which may be infinite."""
        return Formula(self, quantities.LOADED_PAIR_MEAN) if self._shares_load and not self._rates else super().mean()

    @quantity
    def failure_to_close(self) -> Formula:
        """The chance that by t a circuit of relays no longer closes, if the components' lifetimes are for closing."""
        return Formula(self, quantities.FAILURE_TO_CLOSE)

    @quantity
    def failure_to_open(self) -> Formula:
        """The chance that by t a circuit of relays no longer opens, if the components' lifetimes are for opening."""
        return Formula(self, quantities.FAILURE_TO_OPEN)

    @quantity
    def esary_proschan_lower(self) -> Formula:
        """A lower bound on R(t): the product of the minimal cuts' reliabilities. It is R(t) if no two overlap."""
        self._require_independent("the Esary–Proschan bound")
        return Formula(self, quantities.ESARY_PROSCHAN_LOWER)

    @quantity
    def esary_proschan_upper(self) -> Formula:
        """An upper bound on R(t), which takes the minimal paths to be independent."""
        self._require_independent("the Esary–Proschan bound")
        return Formula(self, quantities.ESARY_PROSCHAN_UPPER)

    @quantity
    def signature(self, i: object) -> Formula:
        """The chance that the i-th failure is the system's, if all orders are equally likely, whatever the laws."""
        return Formula(self, quantities.signature(self._index(i)))

    @quantity
    def birnbaum(self, i: object) -> Formula:
        """The chance that at t the other components leave the system's state to component i."""
        self._require_independent("Birnbaum importance")
        return Formula(self, quantities.birnbaum(self._index(i)))

    @quantity
    def barlow_proschan(self, i: object) -> Formula:
        """The chance that the failure of component i is the one that fails the system."""
        self._require_continuous("Barlow–Proschan importance")
        return Formula(self, quantities.barlow_proschan(self._index(i)))

    @quantity
    def compensator_denominator(self) -> Formula:
        """D(t), while no component has failed. In a parallel system it is ∏exp(A) - ∏(exp(A) - 1)."""
        return self._transformed(quantities.COMPENSATOR_DENOMINATOR)

    @quantity
    def compensator_weight(self, i: object) -> Formula:
        """α_i(t), the factor on component i's intensity under Q, while no component has failed."""
        return self._transformed(quantities.compensator_weight(self._index(i)))

    @quantity
    def transformed_compensator(self, i: object = None) -> Formula:
        """A*_i(t) = ∫α_i dA_i, while no component has failed. Without `i`, the sum of them all, ΣA - ln D."""
        return self._transformed(quantities.transformed_compensator(None if i is None else self._index(i)))

    @quantity
    def likelihood_ratio(self) -> Formula:
        """L(t), the density of Q on the history up to t, where the components fail at x1, …, xn.

        For a component that works at t, any later time will do.
        """
        return self._transformed(quantities.likelihood_ratio(len(self._components)))

    @quantity
    def likelihood_mean(self) -> Formula:
        """E L(t), which is 1 at every finite t."""
        return self._transformed(quantities.LIKELIHOOD_MEAN)

    @quantity
    def likelihood_limit(self) -> Formula:
        """E L(∞) for a pair: the chance under Q that both components ever fail. In parallel it is below 1."""
        self._require_pair("likelihood_limit")
        self._require_unbounded()
        return self._transformed(quantities.LIKELIHOOD_LIMIT)

    @quantity
    def q_reliability(self, i: object = None) -> Formula:
        """The chance under Q that no component has failed by t; with `i`, that this one of a pair has not.

        The first is the system's reliability under P only if the components are independent.
        """
        if i is not None:
            self._require_pair("q_reliability of one component")
        return self._transformed(quantities.q_reliability(None if i is None else self._index(i)))

    @quantity
    def q_importance(self, i: object) -> Formula:
        """The chance under Q that component i is the first to fail."""
        self._require_unbounded()
        return self._transformed(quantities.q_importance(self._index(i)))

    def histories(
        self,
        size: int,
        at: Given | None = None,
        /,
        *,
        until: object = "oo",
        measure: str = "P",
        seed: int | None = None,
        **named: object,
    ) -> tuple[Array, Array]:
        """Failure times simulated under the measure "P" or "Q", one row a history, and each history's L(until).

        A component that still works at `until` has an infinite time.
        """
        from symshock.models.system import simulator

        if measure not in ("P", "Q"):
            raise InputError("measure", f'must be "P" or "Q", not {str(measure)[:40]!r}')
        self._require_continuous("the compensator transform")
        model, horizon = self._numeric(at, named), nonnegative(until, "until", infinite=True)
        if not horizon.is_number:
            raise InputError("until", f"must be a number, not {horizon}")
        if horizon.is_infinite:
            model._require_unbounded()
        else:
            with working_precision(64):
                require_finite_compensators(snapshot(model, horizon).works, horizon)
        return simulator.weighted_histories(model, generator(seed), sample_size(size), float(horizon), measure == "Q")

    def _index(self, i: object) -> int:
        number = whole(i, "i", 1)
        if number > len(self._components):
            raise InputError("i", f"{number} is out of range: there are {len(self._components)} components")
        return number - 1

    def _transformed(self, definition: Quantity) -> Formula:
        self._require_continuous("the compensator transform")
        return Formula(self, definition)

    def _require_continuous(self, what: str) -> None:
        for number, each in enumerate(self._components, 1):
            if not each.continuous:
                cause = f"component {number} can fail at a fixed time, and {what} needs continuous lifetimes"
                raise InputError("components", cause)

    def _require_unbounded(self) -> None:
        for number, each in enumerate(self._components, 1):
            if each.lasting[1] is not sympy.true:
                raise InputError(
                    "components", f"component {number} has a bounded life, and Q is defined only within it"
                )

    def _require_independent(self, what: str) -> None:
        if self._shares_load:
            raise InputError("load_factors", f"{what} is for independent components, and these share a load")

    def _require_pair(self, what: str) -> None:
        if len(self._components) != 2:
            raise InputError("components", f"{what} is supported for a pair only; histories() simulates any number")

    def _require_solvable(self) -> None:
        if self._shares_load and self._rates is None and len(self._components) > 2:
            number = next(number for number, each in enumerate(self._components, 1) if each.rate is None)
            raise InputError(
                "load_factors",
                f"load sharing among more than two components is not supported unless all are exponential, "
                f"and component {number} is not; sample() still simulates the system",
            )

    @functools.cached_property
    def _rates(self) -> list[sympy.Expr] | None:
        """The components' rates, if all are exponential."""
        rates = [each.rate for each in self._components]
        return None if any(rate is None for rate in rates) else rates

    @property
    def _is_symmetric(self) -> bool:
        return self._structure.needed is not None and len(set(self._components)) == 1

    @functools.cached_property
    def _exponential_sum(self) -> exponential.ExponentialSum | None:
        """The reliability of independent exponential components, unless it has too many terms."""
        return None if self._rates is None else exponential.independent_reliability(self._structure, self._rates)

    @functools.cached_property
    def _chain(self) -> exponential.Chain:
        assert self._rates is not None
        return exponential.Chain(self._structure, self._rates, self._factors)

    @functools.cached_property
    def _unloaded(self) -> Curves:
        """The curves that the system would have if its components were independent."""
        return routes.Independent(self)

    @functools.cached_property
    def _dual(self) -> System:
        return self.dual()

    def _make_curves(self) -> Sequence[Curves]:
        if not self._shares_load:
            return [self._unloaded]
        self._require_solvable()
        return [LoadedPair(self) if self._rates is None else routes.LoadedExponentials(self._chain)]

    def _validate(self, horizon: sympy.Expr) -> None:
        for number, each in enumerate(self.fields["components"], 1):
            try:
                if isinstance(each, Model):
                    each._require_valid(horizon)
            except InputError as error:
                raise InputError("components", f"component {number}'s {error.field} {error.cause}") from None

    def _derive_reliability(self) -> Derivation:
        return FAMILY.derived("reliability", self)

    def _derive_pdf(self) -> Derivation:
        return FAMILY.derived("pdf", self) if self._is_made_of_models else generic.pdf(self)

    def _derive_hazard(self) -> Derivation:
        return FAMILY.derived("hazard", self) if self._is_made_of_models else generic.hazard(self)

    def _derive_moment(self, order: sympy.Expr) -> Derivation:
        return FAMILY.derived("moment", self, order)

    @property
    def _is_made_of_models(self) -> bool:
        return any(isinstance(each.source, Model) for each in self._components)

    def _lifetimes(self, random: np.random.Generator, size: int, horizon: float) -> Array:
        from symshock.models.system import simulator

        return simulator.lifetimes(self, random, size, horizon)

    def _sampled(self, random: np.random.Generator, size: int) -> Array:
        from symshock.models.system import simulator

        try:
            return super()._sampled(random, size)
        except simulator.RoughEstimate:
            from symshock.models.system.computed_clocks import computed_clocks

            return self._structure.lifetimes(
                simulator.follow(self, random, size, math.inf, timers=computed_clocks(self)).times
            )

    def _simulation_bias(self, horizon: float) -> float:
        from symshock.models.system import simulator

        return simulator.bias(self, horizon)

    def _history_cost(self, horizon: float) -> float:
        sources = self.fields["components"]
        draws = math.fsum(each._history_cost(horizon) if isinstance(each, Model) else 1 for each in sources)
        return draws * (10 * len(sources) if self._shares_load else 1)

    def _own_formulas_to_check(self) -> Iterator[Formula]:
        from symshock.models.system.experiments import telling_formulas

        yield from telling_formulas(self)


def _read_factors(value: object, structure: Structure) -> tuple[sympy.Expr, ...]:
    if value is None or (isinstance(value, list | tuple) and not value):
        return ()
    factors = tuple(positive(each, "load_factors") for each in listed(value, "load_factors"))
    fewest, most = structure.most_failures, structure.size - 1
    if len(factors) > most:
        raise InputError(
            "load_factors", f"has {len(factors)} entries, but after {most + 1} failures no component is left"
        )
    if len(factors) < fewest:
        raise InputError(
            "load_factors", f"needs an entry for each of the {fewest} failures that the system can survive"
        )
    return factors
