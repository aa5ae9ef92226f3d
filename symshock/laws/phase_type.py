"""Phase-type distributions: the time until a finite Markov process is absorbed."""

from __future__ import annotations

import functools
import itertools
from collections import defaultdict
from collections.abc import Callable
from typing import TYPE_CHECKING

import sympy
from flint import arb, fmpq_poly

from symshock.core import limits
from symshock.core.aliases import Matrix, Vector
from symshock.core.errors import InputError
from symshock.core.late import Array, np
from symshock.core.sign import Sign
from symshock.core.work import checkpoint
from symshock.laws.arguments import known_sign, listed, nonnegative, real
from symshock.laws.capability import Capabilities, GammaMixture, PhaseRepresentation
from symshock.laws.phases import HIGHEST_SOLVED_MOMENT, Phases, Row
from symshock.laws.sampling import above
from symshock.laws.standard import StandardLaw
from symshock.numeric import ball
from symshock.numeric.balls import total
from symshock.symbolic.rational_functions import FunctionField, RationalFunction, coefficients
from symshock.symbolic.residues import PartialFractions

if TYPE_CHECKING:
    from symshock.laws.jump_chain import JumpChain

_MOST_CASES = 3


class PhaseType(StandardLaw):
    r"""The phase-type distribution: the time until a finite Markov process is absorbed.

    .. math:: P(X > x) = \alpha\, e^{Tx}\, \mathbf{1}

    Parameters
    ----------
    initial : Vector
        :math:`\alpha`, the probability of starting in each phase. It sums to 1, so there is no atom at 0.
    generator : Matrix
        :math:`T`, the rates between the phases, as rows. What a row lacks of the sum 0 is its rate of absorption.

    Raises
    ------
    InputError
        If ``generator`` is no subgenerator of the size of ``initial``, or some phase never leads to absorption.

    Notes
    -----
    Where two symbolic rates may coincide the formulas have a case for that, unless there are more than three such
    cases: then give the equal rates one name.

    References
    ----------
    The manual's page :doc:`/model-files`.

    Examples
    --------
    >>> ss.PhaseType(initial=[1, 0], generator=[[-2, 2], [0, -2]]).survival("t")
    (2*t + 1)*exp(-2*t)
    """

    def __init__(self, *, initial: Vector, generator: Matrix) -> None:
        entries = listed(initial.flat() if isinstance(initial, sympy.MatrixBase) else initial, "initial")
        self.initial = tuple(nonnegative(entry, "initial") for entry in entries)
        if len(self.initial) > limits.CHAIN_PHASES:
            raise InputError("initial", f"has {len(self.initial):,} phases, and the limit is {limits.CHAIN_PHASES:,}")
        self.generator = _square(generator, len(self.initial))
        if known_sign(_total((*self.initial, -sympy.S.One)), "initial").is_strict:
            raise InputError(
                "initial",
                f"must sum to 1, but sums to {sympy.Add(*self.initial)}; there can be no atom at 0, so divide it by "
                "its sum if the rest is what you mean",
            )
        _require_generator(self.generator)
        self._phases = Phases(_sparse(completed(self.initial)), [_sparse(row) for row in self.generator])
        super().__init__({"initial": self.initial, "generator": self.generator})

    @functools.cached_property
    def _ratio(self) -> RationalFunction:
        return self._phases.transform(self._phases.field)

    @functools.cached_property
    def _density(self) -> PartialFractions:
        return PartialFractions(self._phases.field, self._ratio)

    @functools.cached_property
    def _tail(self) -> PartialFractions:
        return PartialFractions(self._phases.field, (1 - self._ratio) / self._phases.field.x)

    @functools.cached_property
    def _coincidences(self) -> list[tuple[sympy.Basic, PhaseType]]:
        """The distributions into which this one turns where two of its poles meet."""
        differences = [each.lhs for each in self._density.conditions if isinstance(each, sympy.Ne)]
        cases = []
        for difference in differences if len(differences) <= _MOST_CASES else ():
            for name in sorted(difference.free_symbols, key=str):
                if (slope := difference.diff(name)).is_Rational:
                    value = sympy.expand(name - difference / slope)
                    try:
                        cases.append((sympy.Eq(name, value), self.with_values({name: value})))
                    except InputError:
                        continue
                    break
        return cases

    def _by_cases(self, special: Callable[[PhaseType], sympy.Expr], general: sympy.Expr) -> sympy.Expr:
        return sympy.Piecewise(*[(special(law), case) for case, law in self._coincidences], (general, True))

    def survival_formula(self, x: sympy.Expr) -> sympy.Expr:
        if x == 0:
            return sympy.S.One
        return self._by_cases(lambda law: law.survival_formula(x), self._tail.exponentials(x))

    def pdf_formula(self, x: sympy.Expr) -> sympy.Expr:
        if x == 0:
            return sympy.Add(*[weight * self._phases.exits[index] for index, weight in self._phases.initial.items()])
        return self._by_cases(lambda law: law.pdf_formula(x), self._density.exponentials(x))

    def hazard_formula(self, x: sympy.Expr) -> sympy.Expr:
        return self.pdf_formula(x) / self.survival_formula(x)

    def transform_formula(self, s: sympy.Expr) -> sympy.Expr:
        return self._phases.field.expr(self._ratio, s)

    def moment_formula(self, k: sympy.Expr) -> sympy.Expr:
        if k.is_Integer and 0 < k <= HIGHEST_SOLVED_MOMENT:
            return self._phases.field.expr(self._phases.moment(int(k)))
        if not self._density.is_sound:
            return super().moment_formula(k)
        return self._by_cases(lambda law: law.moment_formula(k), self._density.power_integral(k))

    @functools.cached_property
    def _has_real_poles(self) -> bool:
        """Talbot's contour would miss a pole far from the real axis, so all must be real."""
        rows = self._phases.rows
        if len(rows) <= 2 or any(all(end(row) == index for index, row in enumerate(rows)) for end in (min, max)):
            return True
        if self._phases.field.unknowns:
            return False
        denom = fmpq_poly([each.leading_coefficient() for each in coefficients(self._ratio.denom)])
        return all(root.imag.is_zero() for root, _ in denom.complex_roots())

    @functools.cached_property
    def _capabilities(self) -> Capabilities:
        return Capabilities(
            analytic_transform=True,
            talbot_applies=lambda: self._has_real_poles,
            delayed_transforms=self._undelayed,
            gamma_mixture=self._gamma_mixture,
            phase_type=PhaseRepresentation(len(self.initial), lambda: self._phases),
            float_cumulative_hazard=lambda times: self._jump_chain.cumulative_hazard(times),
            probability_vectors=(self.initial,),
        )

    def _gamma_mixture(self) -> GammaMixture:
        def weights(rate: arb, count: int) -> list[arb]:
            exits = [ball(each) / rate for each in self._phases.exits]
            states = itertools.islice(self._phases.uniformised(rate), count)
            return [total(probability * exits[index] for index, probability in each.items()) for each in states]

        return GammaMixture(sympy.S.One, self._phases.fastest, weights)

    @functools.cached_property
    def typical_value(self) -> sympy.Expr:
        return self.moment_formula(sympy.S.One)

    @functools.cached_property
    def _jump_chain(self) -> JumpChain:
        from symshock.laws.jump_chain import JumpChain

        # The exits are summed exactly: in floats a slow one is lost beside fast moves.
        rows = [[*row, -_total(tuple(row))] for row in self.generator]
        return JumpChain([*map(self._float, self.initial)], [[*map(self._float, row)] for row in rows])

    def draw(self, random: np.random.Generator, size: int) -> Array:
        return above(self._jump_chain.draw(random, size))


def completed(probabilities: tuple[sympy.Expr, ...]) -> tuple[sympy.Expr, ...]:
    """They sum to 1 identically. If they do so only by assumption, the first free one makes up the rest."""
    missing = -_total((*probabilities, -sympy.S.One))
    if missing == 0:
        return probabilities
    free = next(index for index, probability in enumerate(probabilities) if not probability.is_Rational)
    before, after = probabilities[:free], probabilities[free + 1 :]
    return *before, 1 - sympy.Add(*before, *after), *after


def _total(entries: tuple[sympy.Expr, ...]) -> sympy.Expr:
    plain = sympy.Add(*entries)
    if plain.is_Rational:
        return plain
    field = FunctionField([plain])
    return field.expr(field.of(plain))


def _sparse(entries: tuple[sympy.Expr, ...]) -> Row:
    return {index: entry for index, entry in enumerate(entries) if known_sign(entry, "generator") is not Sign.ZERO}


def _square(value: object, size: int) -> tuple[tuple[sympy.Expr, ...], ...]:
    rows = listed(value.tolist() if hasattr(value, "tolist") else value, "generator")
    if len(rows) != size:
        raise InputError("generator", f"must have {size} rows, one for each entry of initial, but has {len(rows)}")
    square = []
    for number, row in enumerate(rows, 1):
        try:
            square.append(tuple(real(entry, "generator") for entry in listed(row, "generator")))
        except InputError as error:
            raise InputError("generator", f"row {number}: {error.cause}") from None
        if len(square[-1]) != size:
            raise InputError("generator", f"row {number} must have {size} entries, but has {len(square[-1])}")
    return tuple(square)


def _require_generator(rows: tuple[tuple[sympy.Expr, ...], ...]) -> None:
    sources, ending = defaultdict(list), []
    for index, row in enumerate(rows):
        checkpoint()
        name = f"row {index + 1}"
        if known_sign(row[index], "generator").satisfies(">="):
            raise InputError("generator", f"{name} must have a negative diagonal entry, not {row[index]}")
        for column, entry in _sparse(row).items():
            if column != index and known_sign(entry, "generator") is Sign.NEGATIVE:
                raise InputError("generator", f"{name} has the negative rate {entry} in column {column + 1}")
            sources[column].append(index)
        side = known_sign(_total(row), "generator")
        if side is Sign.POSITIVE:
            raise InputError("generator", f"{name} must not sum to more than 0, but sums to {sympy.Add(*row)}")
        if side is not Sign.ZERO:
            ending.append(index)
    for index in ending:
        ending += [source for source in sources.pop(index, ()) if source in sources]
    for index in sorted(sources)[:1]:
        raise InputError("generator", f"row {index + 1} is a phase from which absorption is never reached")
