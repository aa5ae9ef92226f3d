"""The definition of the run shock model."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import sympy

from symshock.core import limits
from symshock.core.errors import InputError
from symshock.core.records import Derivation
from symshock.formula import Formula
from symshock.formula.points import Given, Values
from symshock.laws import Law, arguments, probability_vectors, to_law
from symshock.models.lifetime.curves import Curves
from symshock.models.model import Model, quantity
from symshock.models.run import derivations, fields, quantities
from symshock.models.run.chain import Chain, count_states, state_name
from symshock.models.run.lifetime import Lifetime
from symshock.models.run.routes import curves_of

if TYPE_CHECKING:
    import numpy as np

    from symshock.numeric.arrays import Array


class RunShock(Model):
    """The system fails at the first run of `runs[i]` shocks above the i-th level, for any i, lowest level first.

    A shock's size falls into the classes between the levels with the given `probabilities`, mildest first, or it has
    the law `magnitude` and is compared with `levels`. `gap` is the phase-type law of the time between shocks. A state
    such as "1,0" lists the current run of each level; `gap_in_state` gives some states another gap, and `start` gives
    the chance of starting in each.

    With `counting="within-run"`, only a shock below the lowest level ends a run, as in Gong, Xie and Yang's matrix (1).

    >>> RunShock(runs=[2, 1], probabilities=[0.5, 0.3, 0.2], gap="Exponential(rate=lambda)").mean().expr
    26/(7*lambda)
    """

    kind = "run-shock"

    def __init__(
        self,
        *,
        runs: object,
        probabilities: object = None,
        magnitude: object = None,
        levels: object = None,
        counting: object = "consecutive",
        gap: object,
        gap_in_state: object = None,
        start: object = None,
        parameters: Given | None = None,
    ) -> None:
        self._runs, self._counting = fields.read_runs(runs), fields.read_counting(counting)
        self._magnitude: Law | None = None
        self._levels: tuple[sympy.Expr, ...] = ()
        sizes = self._read_sizes(probabilities, magnitude, levels)
        self._gap = fields.read_gap(gap, "gap")
        self._gap_in_state = fields.by_state(gap_in_state, "gap_in_state", self._runs, fields.read_gap)
        start = fields.by_state(start, "start", self._runs, arguments.nonnegative)
        self._start = start or {(0,) * len(self._runs): sympy.S.One}
        arguments.probabilities(list(self._start.values()), "start")

        states = count_states(self._runs, limits.CHAIN_PHASES)
        usual = (states - len(self._gap_in_state)) * fields.phase_count(self._gap)
        fields.require_size(states, usual + sum(map(fields.phase_count, self._gap_in_state.values())))
        described = {
            "runs": tuple(map(sympy.Integer, self._runs)),
            **sizes,
            "counting": self._counting,
            "gap": self._gap,
            "gap_in_state": {state_name(state): law for state, law in self._gap_in_state.items()},
            "start": {state_name(state): chance for state, chance in start.items()},
        }
        super().__init__(described, parameters)

    def _read_sizes(self, probabilities: object, magnitude: object, levels: object) -> dict[str, Any]:
        if probabilities is not None:
            if magnitude is not None or levels is not None:
                raise InputError("probabilities", "cannot be given together with magnitude and levels, which fix them")
            self._chances = fields.read_probabilities(probabilities, self._runs)
            return {"probabilities": self._chances}
        if magnitude is None and levels is None:
            raise InputError("probabilities", "is missing; give it, or give magnitude and levels")
        if magnitude is None or levels is None:
            raise InputError(
                "levels" if levels is None else "magnitude", "is missing; magnitude and levels go together"
            )
        self._magnitude, self._levels = to_law(magnitude, "magnitude"), fields.read_levels(levels, self._runs)
        self._chances = fields.class_chances(self._magnitude, self._levels)
        return {"magnitude": self._magnitude, "levels": self._levels}

    @quantity
    def transition_matrix(self) -> Formula:
        """The chances of passing between the working states at a shock. The last step's `labels` name the states."""
        return Formula(self, quantities.TRANSITION_MATRIX)

    @quantity
    def generator(self) -> Formula:
        """The lifetime's generator: by the Kronecker formula, or in blocks by state once `gap_in_state` is given."""
        return Formula(self, quantities.GENERATOR)

    @quantity
    def initial_vector(self) -> Formula:
        """The chance of starting in each phase of `generator`, in its order."""
        return Formula(self, quantities.INITIAL_VECTOR)

    @quantity
    def shock_count_pmf(self) -> Formula:
        """The chance that the n-th shock is the fatal one."""
        return Formula(self, quantities.SHOCK_COUNT_PMF)

    @quantity
    def shock_count_mean(self) -> Formula:
        """The mean number of shocks until failure, the fatal one included."""
        return Formula(self, quantities.SHOCK_COUNT_MEAN)

    @quantity
    def shock_count_variance(self) -> Formula:
        """The variance of the number of shocks until failure."""
        return Formula(self, quantities.SHOCK_COUNT_VARIANCE)

    @quantity
    def shock_count_pgf(self) -> Formula:
        """E z^N, for the number N of shocks until failure."""
        return Formula(self, quantities.SHOCK_COUNT_PGF)

    @quantity
    def laplace_transform(self) -> Formula:
        """E exp(-s·τ), for the lifetime τ."""
        return Formula(self, quantities.LAPLACE_TRANSFORM)

    @functools.cached_property
    def _chain(self) -> Chain:
        chances = tuple(fields.plain_zero(chance, "probabilities") for chance in self._chances)
        start = {state: fields.plain_zero(chance, "start") for state, chance in self._start.items()}
        return Chain(self._runs, chances, self._counting, start)

    @functools.cached_property
    def _lifetime(self) -> Lifetime:
        usual = fields.phases_of(self._gap)
        own = {state: fields.phases_of(law) for state, law in self._gap_in_state.items()}
        return Lifetime(self._chain, [own.get(state, usual) for state in self._chain.states])

    @property
    def _distributions(self) -> list[tuple[sympy.Expr, ...]]:
        """The lists of chances that were given, each of which must sum to 1."""
        gaps = [self._gap, *self._gap_in_state.values()]
        initials = [initial for gap in gaps for initial in probability_vectors(gap)]
        return [*[self._chances] * (self._magnitude is None), tuple(self._start.values()), *initials]

    def _telling_parameters(self, given: Values) -> Values:
        """Chances that are bare parameters share what the others leave, which values picked blindly never would."""
        known = {**self.parameters, **given}
        for chances in self._distributions:
            rest = [chance.xreplace({each: known.get(each.name, each) for each in self.symbols}) for chance in chances]
            free = [chance for chance in rest if chance.is_Symbol]
            if free and (left := 1 - sympy.Add(*rest) + sympy.Add(*free)).is_number and left > 0:
                shares = {each: len(free) + 1 - place for place, each in enumerate(free)}
                known |= {each.name: left * shares[each] / sum(map(shares.get, free)) for each in free}  # type: ignore[arg-type]
        return super()._telling_parameters(known)

    def _derive_reliability(self) -> Derivation:
        return derivations.reliability(self)

    _derive_pdf = derivations.pdf
    _derive_hazard = derivations.hazard
    _derive_mean_residual_life = derivations.mean_residual_life
    _derive_moment = derivations.moment
    _derive_variance = derivations.variance
    _derive_quantile = derivations.quantile

    def _make_curves(self) -> Sequence[Curves]:
        return curves_of(self)

    def _lifetimes(self, random: np.random.Generator, size: int, horizon: float) -> Array:
        from symshock.models.run.simulator import lifetimes

        return lifetimes(self, random, size, horizon)

    def _history_cost(self, horizon: float) -> float:
        from symshock.models.run.simulator import history_cost

        return history_cost(self, horizon)

    def _own_formulas_to_check(self) -> Iterator[Formula]:
        from symshock.models.run.experiments import telling_formulas

        yield from telling_formulas(self)

    def _default_quantities(self) -> tuple[str, ...]:
        return "transition_matrix", "shock_count_mean", "mean", "reliability"
