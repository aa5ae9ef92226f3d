"""The definition of the fatal shock model."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeVar

import sympy

from symshock.core.aliases import Given
from symshock.core.records import Derivation
from symshock.formula import Formula, Quantity
from symshock.laws import Exponential, ParetoII, Uniform
from symshock.laws.arguments import listed, nonnegative, positive
from symshock.models.fatal import quantities
from symshock.models.fatal.parts import Part, one_each, read_components, read_law, read_number, read_subset
from symshock.models.fatal.pieces import Layout
from symshock.models.fatal.quantities import FAMILY
from symshock.models.lifetime.numerics.curves import Curves
from symshock.models.model import Model, quantity
from symshock.models.structure import read_structure

if TYPE_CHECKING:
    import numpy as np

    from symshock.numeric.arrays import Array

_Method = TypeVar("_Method", bound=Callable[..., Formula])


@dataclass(frozen=True)
class Piece:
    """The part of the joint law on which the shock fails exactly the components in `subset`, the paper's J.

    `density` is p_J, a function of `variables`: the shock's time z0, unless J is empty, and the times of the other
    components. It is 0 outside `support`, and its integral is `mass`. `map` is χ_J, the lifetimes in those variables.
    For two or more components, the measure ν is Lebesgue measure on `region`, carried over by the map.
    """

    subset: tuple[int, ...]
    variables: tuple[sympy.Symbol, ...]
    map: tuple[sympy.Expr, ...]
    region: sympy.Basic
    support: sympy.Basic
    density: Formula
    mass: Formula


def _quantity_of_a_set(method: _Method) -> _Method:
    """As `quantity`, which would read the set as a number."""
    method.__dict__["argument_names"] = ("of",)
    return method


class FatalShock(Model):
    """Components with the lifetimes Yᵢ = min(scaleᵢ·Z + shiftᵢ, Xᵢ), where the shock Z has the law `common` and the Xᵢ
    have the laws `components`, all independent. The lifetime is that of their system, by default in parallel.

    >>> model = FatalShock(common="Exponential(rate=c)", components=["Exponential(rate=a)", "Exponential(rate=b)"])
    >>> model.tie_probability(1, 2).expr
    c/(a + b + c)
    """

    kind = "fatal-shock"

    def __init__(
        self,
        *,
        common: object,
        components: object,
        scale: object = None,
        shift: object = None,
        structure: object = None,
        cuts: object = None,
        paths: object = None,
        parameters: Given | None = None,
    ) -> None:
        self._shock = Part(0, read_law(common, "common"))
        self._parts = parts = read_components(components, scale, shift)
        self._structure = read_structure(len(parts), structure, cuts, paths, default="parallel")
        fields: dict[str, object] = {"common": self._shock.law, "components": tuple(part.law for part in parts)}
        if any(part.scale != 1 for part in parts):
            fields["scale"] = tuple(part.scale for part in parts)
        if any(part.shift != 0 for part in parts):
            fields["shift"] = tuple(part.shift for part in parts)
        super().__init__(fields | self._structure.fields, parameters)

    @classmethod
    def marshall_olkin(
        cls, *, common_rate: object, rates: object, structure: object = None, parameters: Given | None = None
    ) -> FatalShock:
        """Marshall and Olkin's model with one common shock: every law is exponential."""
        return cls(
            common=Exponential(rate=positive(common_rate, "common_rate")),
            components=[Exponential(rate=positive(rate, "rates")) for rate in listed(rates, "rates")],
            structure=structure,
            parameters=parameters,
        )

    @classmethod
    def pareto(
        cls,
        *,
        common_shape: object,
        shapes: object,
        scales: object = None,
        locations: object = None,
        structure: object = None,
        parameters: Given | None = None,
    ) -> FatalShock:
        """The multivariate Pareto law: a standard Pareto shock reaches each component on its own scale and location."""
        entries = listed(shapes, "shapes")
        scale = [positive(each, "scales") for each in one_each(scales, "scales", entries, 1)]
        shift = [nonnegative(each, "locations") for each in one_each(locations, "locations", entries, 0)]
        return cls(
            common=ParetoII(shape=positive(common_shape, "common_shape"), scale=1),
            components=[
                ParetoII(shape=positive(shape, "shapes"), scale=unit, location=location)
                for shape, unit, location in zip(entries, scale, shift, strict=True)
            ],
            scale=scale,
            shift=shift,
            structure=structure,
            parameters=parameters,
        )

    @classmethod
    def uniform(
        cls, *, common_high: object, highs: object, structure: object = None, parameters: Given | None = None
    ) -> FatalShock:
        """Every law is uniform, from 0 to its own upper end."""
        return cls(
            common=Uniform(low=0, high=positive(common_high, "common_high")),
            components=[Uniform(low=0, high=positive(high, "highs")) for high in listed(highs, "highs")],
            structure=structure,
            parameters=parameters,
        )

    @quantity
    def joint_density(self) -> Formula:
        """The density of (Y₁, …, Yₙ) at x1, …, xn, with respect to the measure ν that charges ties at the maximum."""
        return Formula(self, quantities.joint("density", self))

    @quantity
    def joint_reliability(self) -> Formula:
        """P(Y₁ > x1, …, Yₙ > xn)."""
        return Formula(self, quantities.joint("reliability", self))

    @quantity
    def marginal_reliability(self, i: object) -> Formula:
        """P(Yᵢ > t)."""
        return Formula(self, quantities.marginal_reliability(*self._numbers(i=i)))

    @quantity
    def tie_probability(self, i: object, j: object) -> Formula:
        """The chance that the shock fails both components, so that their standardised lifetimes are equal."""
        return Formula(self, quantities.tie_probability(self, *self._numbers(i=i, j=j)))

    @quantity
    def covariance(self, i: object, j: object) -> Formula:
        """The covariance of Yᵢ and Yⱼ. It may be infinite, and is undefined if one of the means is."""
        return Formula(self, quantities.association("covariance", *self._numbers(i=i, j=j)))

    @quantity
    def correlation(self, i: object, j: object) -> Formula:
        """The correlation of Yᵢ and Yⱼ, which is undefined if one of the variances is infinite."""
        return Formula(self, quantities.association("correlation", *self._numbers(i=i, j=j)))

    @quantity
    def expectation(self, of: object) -> Formula:
        """E φ(Y), where `of` is φ as a formula in x1, …, xn. Any other name in it is a variable of the result."""
        return Formula(self, quantities.expectation(self, of))

    @_quantity_of_a_set
    def piece_density(self, of: object) -> Formula:
        """p_J of Proposition 1, where `of` is the set J of the components that the shock fails."""
        return self._of_piece(quantities.piece_density, of)

    @_quantity_of_a_set
    def piece_mass(self, of: object) -> Formula:
        """The integral of p_J: the chance that the shock fails exactly the components in `of`."""
        return self._of_piece(quantities.piece_mass, of)

    def pieces(self) -> Iterator[Piece]:
        """The 2ⁿ pieces of the joint law, by the size of their subset."""
        numbers = range(1, len(self._parts) + 1)
        for size in range(len(numbers) + 1):
            for subset in itertools.combinations(numbers, size):
                layout = self._layout(subset)
                variables = tuple(layout.coordinates.values())
                lifetimes = tuple(each.xreplace(self._spelling) for each in layout.map)
                region, support = (each.xreplace(self._spelling) for each in (layout.region, layout.support))
                yield Piece(
                    subset, variables, lifetimes, region, support, self.piece_density(subset), self.piece_mass(subset)
                )

    def sample_components(
        self, size: int, at: Given | None = None, /, *, seed: int | None = None, **named: object
    ) -> Array:
        """Simulated lifetimes (Y₁, …, Yₙ), one system a row."""
        from symshock.laws.sampling import generator, sample_size
        from symshock.models.fatal.simulator import observe

        return observe(self._numeric(at, named), generator(seed), sample_size(size), lambda drawn: drawn.lifetimes.T)

    def _numbers(self, **indices: object) -> list[int]:
        return [read_number(value, name, len(self._parts)) for name, value in indices.items()]

    def _part(self, number: int) -> Part:
        return self._parts[number - 1]

    def _layout(self, subset: Sequence[int]) -> Layout:
        spared = tuple(part for part in self._parts if part.number not in subset)
        return Layout(self._shock, tuple(map(self._part, subset)), spared)

    def _of_piece(self, define: Callable[[FatalShock, tuple[int, ...]], Quantity], of: object) -> Formula:
        subset = read_subset(of, "of", len(self._parts))
        formula = Formula(self, define(self, subset))
        formula._arguments = {"of": sympy.FiniteSet(*subset)}
        return formula

    def _derive_reliability(self) -> Derivation:
        return FAMILY.derived("reliability", self)

    def _make_curves(self) -> Sequence[Curves]:
        from symshock.models.fatal.routes import ShockCurves

        return [ShockCurves(self)]

    def _lifetimes(self, random: np.random.Generator, size: int, horizon: float) -> Array:
        from symshock.models.fatal.simulator import observe

        return observe(self, random, size, lambda drawn: self._structure.lifetimes(drawn.lifetimes))

    def _history_cost(self, horizon: float) -> float:
        return len(self._parts) + 1.0

    def _own_formulas_to_check(self) -> Iterator[Formula]:
        from symshock.models.fatal.experiments import telling_formulas

        yield from telling_formulas(self)

    def _default_quantities(self) -> tuple[str, ...]:
        return "joint_density", "joint_reliability", "reliability"
