"""Gₙ, the probability that n damage jumps stay within the threshold, and the sums of its series."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable

import sympy
from sympy import Eq, Piecewise, binomial

from symshock.core.errors import AccuracyError
from symshock.core.inverse_laplace import inverse_transform
from symshock.core.substitution import expanded, nodes
from symshock.core.symbols import fresh, named, symbol, t
from symshock.core.work import checkpoint
from symshock.formula.specification import per_spec
from symshock.laws import capabilities
from symshock.laws.phases import Phases
from symshock.models.mixed.derivations.series import single_law
from symshock.models.mixed.spec import MixedShockSpec
from symshock.records import Condition, Notation, Step
from symshock.symbolic import steps, tidy
from symshock.symbolic.rational_functions import FunctionField
from symshock.symbolic.residues import PartialFractions

_MOST_SIZES = 6
_MOST_PHASES = 8
_MOST_TOTALS = 2000
_MOST_SYMBOLIC_TOTALS = 12
_FEW_TERMS = 6
_MOST_BITS, _LONGEST_POWER = 4000, 50
_ZERO, _ONE = sympy.S.Zero, sympy.S.One


class DamageRenewal:
    """The series are Uⱼ(z) = Σ C(n + j, j)·zⁿ·Gₙ from n = 0 on, so that U₀(1) is 1 plus the renewal function."""

    def __init__(self, spec: MixedShockSpec) -> None:
        self._jumps, self._level = spec.jumps, spec.threshold
        self._beside = (t, *spec.symbols)
        # The formula of a discrete damage is read at n = 0 too, so nothing may take n to be positive.
        sign = "nonnegative" if spec.jumps.has_discrete_damage else "positive"
        self.n = fresh("n", *self._beside, integer=True, **{sign: True})
        self._s = fresh("s", *self._beside)

    @functools.cached_property
    def _sizes(self) -> dict[sympy.Expr, sympy.Expr] | None:
        """The probability of each damage, if finitely many matter."""
        if self._level.is_infinite:
            return {_ZERO: _ONE}
        if not self._jumps.has_discrete_damage:
            # Any continuous damage passes the threshold 0, as 1 does.
            return {_ONE: _ONE} if self._level == 0 else None
        if math.prod(len(part.law.atoms) for part in self._jumps.damaging) <= _MOST_TOTALS:
            sizes = {size: sympy.Add(*(way[0] for way in ways)) for size, ways in self._jumps.outcomes.items()}
            if len(sizes) <= _MOST_SIZES:
                return {size: probability for size, probability in sizes.items() if probability != 0}
        raise AccuracyError(f"no formula counts the shocks when the damage takes more than {_MOST_SIZES} values")

    @property
    def harmless(self) -> sympy.Expr:
        """The probability that a shock brings the threshold no nearer. The series converge up to |z| = 1/that."""
        return (self._sizes or {}).get(_ZERO, _ZERO)

    @property
    def needs_inversion(self) -> bool:
        """Whether its series are summed under an inverse transform that is kept."""
        kept = self.cdf.result.has(sympy.InverseLaplaceTransform) and self.last is sympy.oo
        return bool(kept and self._rational is None)

    @functools.cached_property
    def last(self) -> sympy.Expr:
        """No more jumps than this fit."""
        least = sympy.Min(*self._sizes) if self._sizes else self._jumps.damage_support[0]
        return sympy.floor(self._level / least) if least.is_positive else sympy.oo

    @property
    def has_long_powers(self) -> bool:
        """Whether the closed forms may hold a number to a power that is too long to write out."""
        return bool(self._sizes and len(self._sizes) == 1 and self.last.is_Integer and self.last > _LONGEST_POWER)

    @functools.cached_property
    def cdf(self) -> Step:
        n, s = self.n, self._s
        if self._sizes is not None:
            result = self._multinomial(list(self._sizes.items()), n, _ZERO)
        elif (result := self._explicit()) is None:
            result = inverse_transform(self._jumps.transform(_ZERO, s) ** n / s, s, self._level)
        reason = "The probability that the damage of n shocks is at most the threshold."
        return steps.given("damage sum", reason, Notation(f"G_{n}", f"G_{{{n}}}", named("G", n, indices=1)), result)

    def _multinomial(self, sizes: list[tuple[sympy.Expr, sympy.Expr]], n: sympy.Expr, used: sympy.Expr) -> sympy.Expr:
        (size, probability), *others = sizes
        if not others:
            fits = _ONE if used + size == 0 else sympy.Heaviside(self._level - used - n * size, 1)
            return probability**n * fits
        j = fresh("j", n, *self._beside, integer=True, nonnegative=True)
        rest = self._multinomial(others, n - j, used + j * size)
        return sympy.Sum(binomial(n, j) * probability**j * rest, (j, 0, n))

    def _explicit(self) -> sympy.Expr | None:
        if (single := single_law(self._jumps)) is None:
            return None
        (law, scale), left = single, self._level - self.n * self._jumps.damage
        return law.sum_cdf_formula(self.n, (left if left == self._level else sympy.Max(0, left)) / scale)

    def one_less(self, n: sympy.Expr) -> sympy.Expr | None:
        """G(n - 1) - G(n), where it is simpler than the two: exponential jumps that fit are a Poisson number."""
        single = None if self._sizes is not None or self._jumps.damage != 0 else single_law(self._jumps)
        if single is None or (rate := capabilities(single[0]).memoryless_rate) is None:
            return None
        mean = rate * self._level / single[1]
        return sympy.exp(-mean) * mean ** (n - 1) / sympy.factorial(n - 1)

    def summed(self, general: Step, *, may_be_one: bool = False, off_one: bool = False) -> Step:
        """The step with its series in Gₙ summed.

        A closed form may divide by 1 - z. With `may_be_one`, z = 1 is a case of its own, and `off_one` rules it out.
        """
        if any(each.has(Piecewise) for each in nodes(general.result, sympy.Sum)):
            # With a parameter's cases in it, a term is no polynomial times a power.
            return steps.evaluated(general)
        apart: list[Condition] = []
        found = {each: self._sum(each.function, may_be_one, apart) for each in nodes(general.result, sympy.Sum)}
        if None not in found.values():
            reason = "Sum the series." if self._sizes else "Sum the series, by its transform in the threshold."
            whole, conditions = _put_in(general.result, found), dict.fromkeys(apart)
            needed = [each for each in conditions if _divides_by(whole, each)]
            if off_one and self._has_pole_at_one:
                needed += dict.fromkeys(
                    c for each in found for c in _off_one(self._terms(each.function)[0], whole, needed)
                )
            return steps.rewritten(general, lambda _: whole, "renewal function", reason, conditions=needed)
        if not self.needs_inversion:
            return steps.evaluated(general, lambda whole: whole.replace(sympy.Sum, _written_out))
        found = {each: self._under_transform(each.function) for each in found}
        reason = "Sum the series under the transform."
        return steps.rewritten(general, lambda whole: tidy(whole.xreplace(found)), "inversion", reason)

    def _terms(self, term: sympy.Expr) -> tuple[sympy.Expr, list[tuple[sympy.Expr, int]]]:
        """z, and the multiples of the Uⱼ that make up the series of `term`."""
        n, factors = self.n, sympy.Mul.make_args(term.xreplace({steps.name_of(self.cdf): _ONE}))
        powers, rest = sympy.sift(factors, lambda each: each.as_base_exp()[1].has(n), binary=True)
        polynomial, multiples = sympy.Poly(sympy.Mul(*rest), n), []
        while not polynomial.is_zero:
            j = polynomial.degree()
            multiples.append((polynomial.LC() * math.factorial(j), j))
            polynomial -= sympy.Poly(polynomial.LC() * sympy.rf(n + 1, j), n)
        return sympy.Mul(*powers).xreplace({n: _ONE}), multiples

    def _sum(self, term: sympy.Expr, may_be_one: bool, apart: list[Condition]) -> sympy.Expr | None:
        """What keeps the poles of its transform apart is added to `apart`."""
        z, multiples = self._terms(term)

        def at(ratio: sympy.Expr) -> sympy.Expr | None:
            total = _ZERO
            for multiple, j in multiples:
                if (series := self._closed(ratio, j, apart)) is None or series is sympy.oo:
                    return series
                total += multiple * (series - 1)
            return total

        usual = at(z)
        if usual is None or not (may_be_one and z.free_symbols) or not self._has_pole_at_one:
            return usual
        apart[:] = [each for each in apart if not (isinstance(each, sympy.Ne) and tidy(each.lhs / (1 - z)).is_number)]
        return Piecewise((at(_ONE), Eq(z, 1)), (usual, True))

    @property
    def _has_pole_at_one(self) -> bool:
        """Whether the closed form divides by 1 - z."""
        return len(self._sizes) == 1 if self._sizes is not None else self._rational is not None

    def _closed(self, z: sympy.Expr, j: int, apart: list[Condition]) -> sympy.Expr | None:
        if self._sizes is not None:
            return self._constant(z, j) if len(self._sizes) == 1 else self._by_recursion(self._sizes, z, j)
        if self._rational is not None:
            return self._by_poles(z, j, apart)
        single = single_law(self._jumps) if self._jumps.damage == 0 else None
        if single is None or (series := capabilities(single[0]).renewal_series) is None:
            return None
        total = _raised(lambda ratio: series(ratio, self._level / single[1]), z, j)
        return total.replace(sympy.Sum, _written_out)

    def _constant(self, z: sympy.Expr, j: int) -> sympy.Expr | None:
        count = self.last + 1
        if z == 1:
            return sympy.rf(count, j + 1) / math.factorial(j + 1)
        number = z.as_content_primitive()[0]
        if count.is_Integer and count * (max(number.p, number.q).bit_length() - 1) > _MOST_BITS:
            # SymPy would write out every digit of the power.
            return None
        return _raised(lambda ratio: (1 - (0 if count is sympy.oo else ratio**count)) / (1 - ratio), z, j)

    def _by_recursion(self, sizes: dict[sympy.Expr, sympy.Expr], z: sympy.Expr, j: int) -> sympy.Expr | None:
        """Condition on the first jump, from the greatest total damage that fits down to none."""
        if not all(each.is_Rational for each in (self._level, *sizes)):
            return None
        field = FunctionField([z, *sizes.values()])
        totals = _totals(sizes, self._level, _MOST_SYMBOLIC_TOTALS if field.unknowns else _MOST_TOTALS)
        if totals is None:
            return None
        weights = {size: field.of(z) * field.of(probability) for size, probability in sizes.items()}
        moving, sums = 1 - weights.pop(_ZERO, field.zero), dict.fromkeys(totals, field.one)
        for _ in range(j + 1):
            for total in totals:
                checkpoint()
                later = (weight * sums[total + size] for size, weight in weights.items() if total + size in sums)
                sums[total] = sum(later, sums[total]) / moving
        return field.expr(sums[_ZERO])

    @functools.cached_property
    def _rational(self) -> list[tuple[Phases, sympy.Expr]] | None:
        """The parts of a damage of phase type, with their multiples."""
        parts = [(capabilities(part.law).phase_type, part.damage) for part in self._jumps.damaging]
        known = [(each, scale) for each, scale in parts if each is not None]
        if self._jumps.damage != 0 or len(known) < len(parts) or sum(each.order for each, _ in known) > _MOST_PHASES:
            return None
        return [(each.phases(), scale) for each, scale in known]

    def _by_poles(self, z: sympy.Expr, j: int, apart: list[Condition]) -> sympy.Expr:
        """The transform of Uⱼ is 1/(s·(1 - z·μ̃₂(s))^(j + 1))."""
        parts = self._rational or []
        field = FunctionField([z, *(entry for phases, scale in parts for entry in (scale, *phases.entries))])
        jumps = (phases.transform(field).after(field.x * field.of(scale)) for phases, scale in parts)
        transform = (1 - math.prod(jumps, start=field.of(z))) ** -(j + 1) / field.x
        poles = PartialFractions(field, transform)
        apart += poles.conditions
        return poles.exponentials(self._level)

    def _under_transform(self, term: sympy.Expr) -> sympy.Expr:
        z, multiples = self._terms(term)
        s = fresh("s", z, *self._beside)
        rest = 1 - z * self._jumps.transform(_ZERO, s)
        whole = sympy.Add(*(multiple / rest ** (j + 1) for multiple, j in multiples))
        return inverse_transform(whole / s, s, self._level) - sympy.Add(*(multiple for multiple, _ in multiples))


renewal_of = per_spec(DamageRenewal)


def _put_in(expr: sympy.Expr, sums: dict[sympy.Expr, sympy.Expr]) -> sympy.Expr:
    whole = sympy.piecewise_fold(expanded(expr, sums)) if any(s.is_Piecewise for s in sums.values()) else None
    return tidy(expanded(expr, sums) if whole is None else whole)


def _off_one(z: sympy.Expr, expr: sympy.Expr, stated: Iterable[Condition]) -> list[Condition]:
    """That the ratio z is not 1, if it may be, `expr` has no value there, and it is not `stated` yet."""
    above, below = sympy.fraction(sympy.together(z))
    gap = sympy.expand(below - above)

    def vanishes(part: sympy.Expr) -> bool:
        return bool(part.is_rational_function() and sympy.gcd(sympy.numer(sympy.together(part)), gap).free_symbols)

    divisors = (each.base for each in nodes(expr, sympy.Pow) if each.exp.is_negative)
    may_vanish = (vanishes(each) or (each.is_Add and not each.is_rational_function()) for each in divisors)
    if not gap.free_symbols or not (expr.has(sympy.RootSum) or any(may_vanish)):
        return []
    if any(isinstance(each, sympy.Ne) and vanishes(each.lhs - each.rhs) for each in stated):
        return []
    # SymPy takes the variable of a transform to be positive, though it may be 0.
    if gap.as_independent(symbol("s"), as_Add=False)[1] == symbol("s"):
        return ["s > 0"]
    return [] if (condition := sympy.Ne(above, below)) is sympy.true else [condition]


def _divides_by(expr: sympy.Expr, condition: Condition) -> bool:
    """False only where the condition rules out the zero of a factor that has cancelled."""
    if not isinstance(condition, sympy.Ne) or expr.has(sympy.RootSum):
        return True
    symbols = condition.free_symbols
    return any(each.exp.is_negative and each.base.is_Add and each.has(*symbols) for each in nodes(expr, sympy.Pow))


def _raised(series: Callable[[sympy.Expr], sympy.Expr], z: sympy.Expr, j: int) -> sympy.Expr:
    """Uⱼ(z) from U₀."""
    ratio = sympy.Dummy("z", positive=True)
    return (ratio**j * series(ratio)).diff(ratio, j).xreplace({ratio: z}) / math.factorial(j)


def _totals(sizes: Iterable[sympy.Expr], level: sympy.Expr, most: int) -> list[sympy.Expr] | None:
    """The sums of the sizes up to `level`, falling, if there are at most `most`."""
    found, newest = {_ZERO}, {_ZERO}
    while newest and len(found) <= most:
        newest = {total + size for total in newest for size in sizes if total + size <= level} - found
        found |= newest
    return sorted(found, reverse=True) if len(found) <= most else None


def _written_out(term: sympy.Expr, *limits: sympy.Tuple) -> sympy.Expr:
    index, first, last = limits[-1]
    if len(limits) > 1 or not (last - first).is_Integer or last - first >= _FEW_TERMS:
        return sympy.Sum(term, *limits)
    terms = (term.xreplace({index: first + count}) for count in range(last - first + 1))
    return sympy.Add(*terms).replace(sympy.Sum, _written_out)
