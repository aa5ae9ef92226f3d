"""What is known of the symbols at one place in a formula."""

from __future__ import annotations

import dataclasses
import itertools
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias

import sympy

from symshock.core.branches import BINDERS
from symshock.core.substitution import nodes
from symshock.core.work import checkpoint
from symshock.symbolic.facts import Inequality, sign_part
from symshock.symbolic.shortening.measure import length

Region: TypeAlias = tuple[Inequality, ...]
"""Inequalities that all hold."""

_MOST_REGIONS = 16
_MOST_BOUNDS = 10
_LONGEST_BOUND = 40
_MOST_CASES = 6
_MOST_RIVALS = 4


@dataclass(frozen=True)
class Known:
    """One of the `regions` holds. Whatever their own assumptions say, `from_zero` may be 0, and `unsigned` anything."""

    from_zero: frozenset[sympy.Symbol] = frozenset()
    unsigned: frozenset[sympy.Symbol] = frozenset()
    regions: tuple[Region, ...] = ((),)

    def given(self, condition: sympy.Basic, *, holds: bool = True) -> Known:
        """With that condition, or its negation, as far as it can be put as a few inequalities."""
        return _given(self, condition, holds)

    def implies(self, condition: sympy.Basic) -> bool:
        return not self.given(condition, holds=False).regions

    def excludes(self, condition: sympy.Basic) -> bool:
        return not self.given(condition).regions

    def positive(self, quantity: sympy.Expr, *, strict: bool = True) -> bool:
        bound = self.inequality(quantity, strict=strict)
        return bound is not None and all(_follows(bound, region) for region in self.regions)

    def finite(self, expr: sympy.Expr) -> bool:
        """Whether it is seen to have a value throughout, and so has each of its parts."""
        if expr.is_Pow:
            is_tail = isinstance(expr.base, sympy.uppergamma | sympy.gamma | sympy.factorial)
            is_defined = is_tail or self.positive(expr.exp, strict=False) or self.positive(expr.base)
        elif isinstance(expr, sympy.gamma | sympy.log | sympy.factorial | sympy.uppergamma):
            is_defined = self.positive(expr.args[0], strict=not isinstance(expr, sympy.factorial))
            is_defined &= all(self.positive(start, strict=False) for start in expr.args[1:])
        else:
            is_entire = isinstance(expr, sympy.Add | sympy.Mul | sympy.exp | sympy.sin | sympy.cos | sympy.floor)
            is_defined = is_entire or bool(expr.is_Symbol or expr.is_Rational or expr.is_NumberSymbol)
        return is_defined and all(map(self.finite, expr.args))

    def is_real(self, expr: sympy.Basic) -> bool:
        return not self.unsigned or self.unsigned.isdisjoint(expr.free_symbols)

    def binding(self, variable: sympy.Symbol, *, unsigned: bool = False) -> Known:
        """Inside an operator, where `variable` hides any outer symbol of its name."""
        own = {variable, _loose(variable)}
        regions = (tuple(each for each in region if not each.quantity.has(*own)) for region in self.regions)
        others = self.unsigned | {variable} if unsigned else self.unsigned - {variable}
        return Known(self.from_zero, others, tuple(dict.fromkeys(regions)))

    def inequality(self, quantity: sympy.Expr, *, strict: bool) -> Inequality | None:
        """`quantity > 0` in symbols that assume only what is true, or None if it is nothing to reason with."""
        if length(quantity) > _LONGEST_BOUND or not self.is_real(quantity):
            return None
        if quantity.has(*BINDERS, sympy.Piecewise, sympy.oo, -sympy.oo, sympy.zoo, sympy.nan):
            return None
        if any(map(is_crowded, nodes(quantity, sympy.Min, sympy.Max))):
            return None
        shift, rest = quantity.as_coeff_Add()
        side, whole = rest.as_coeff_Mul()
        if isinstance(whole, sympy.floor) and shift.is_Integer and abs(side) == 1:
            # ⌊x⌋ ≥ k says that x ≥ k, and ⌊x⌋ ≤ k that x < k + 1.
            return self.inequality(side * whole.args[0] + shift - int(strict) + int(side == -1), strict=side == -1)
        return Inequality(sign_part(quantity.xreplace(self.loosened())), strict)

    def loosened(self) -> dict[sympy.Symbol, sympy.Symbol]:
        return {each: _loose(each) for each in self.from_zero}


def is_crowded(extreme: sympy.Min | sympy.Max) -> bool:
    """Whether it is slow to build again, since SymPy compares all pairs of its arguments."""
    return len(extreme.args) > _MOST_RIVALS


def _loose(own: sympy.Symbol) -> sympy.Symbol:
    return sympy.Symbol(own.name, nonnegative=True, integer=own.is_integer)


@lru_cache(maxsize=4096)
def _given(known: Known, condition: sympy.Basic, holds: bool) -> Known:
    if (alternatives := _regions(known, condition, holds)) is None:
        return known
    both = (_intersection(old, new) for old in known.regions for new in alternatives)
    regions = tuple(dict.fromkeys(region for region in both if region is not None))
    return known if len(regions) > _MOST_REGIONS else dataclasses.replace(known, regions=regions)


def _regions(known: Known, condition: sympy.Basic, holds: bool) -> list[Region] | None:
    """Regions that cover the set where the condition has that truth value, or None for everywhere."""
    if condition is sympy.true or condition is sympy.false:
        return None if bool(condition) == holds else []
    if isinstance(condition, sympy.Not):
        return _regions(known, condition.args[0], not holds)
    if isinstance(condition, sympy.And | sympy.Or):
        parts = [_regions(known, part, holds) for part in condition.args]
        told = [part for part in parts if part is not None]
        if isinstance(condition, sympy.Or) == holds:
            return list(itertools.chain(*told)) if len(told) == len(parts) else None
        found = [sum(choice, ()) for choice in itertools.islice(itertools.product(*told), _MOST_REGIONS + 1)]
        return found if len(found) <= _MOST_REGIONS else None
    if not isinstance(condition, sympy.Rel) or not all(isinstance(side, sympy.Expr) for side in condition.args):
        return None
    if (cases := by_cases(condition)) is not None:
        return _regions(known, cases, holds)
    relation = (condition if holds else condition.negated).rel_op
    strict, difference = relation in ("<", ">", "!="), condition.lhs - condition.rhs
    above, below = known.inequality(difference, strict=strict), known.inequality(-difference, strict=strict)
    if above is None or below is None:
        return None
    if relation in ("==", "!="):
        return [(above, below)] if relation == "==" else [(above,), (below,)]
    return [(above,) if ">" in relation else (below,)]


def by_cases(relation: sympy.Rel) -> sympy.Basic | None:
    """The same condition without the Piecewise that it holds, if that has a few finite cases and always a value."""
    found = [] if relation.has(*BINDERS, sympy.zoo, sympy.nan) else nodes(relation, sympy.Piecewise)
    if not found or sum(len(each.args) for each in found) > _MOST_CASES or found[0].args[-1].cond is not sympy.true:
        return None
    alternatives: list[sympy.Basic] = []
    earlier: list[sympy.Basic] = []
    for value, condition in found[0].args:
        sides = [side.xreplace({found[0]: value}) for side in relation.args]
        if any(side.has(sympy.zoo, sympy.nan) for side in sides):
            return None
        # SymPy would take t > 0 to be true.
        own = relation.func(*sides, evaluate=all(side.is_number for side in sides))
        alternatives.append(sympy.And(*earlier, condition, own))
        earlier.append(~condition)
    return sympy.Or(*alternatives)


def _intersection(region: Region, more: Region) -> Region | None:
    """None if it is seen to be empty."""
    for bound in more:
        checkpoint()
        if _follows(Inequality(-bound.quantity, not bound.strict), region):
            return None
        if len(region) < _MOST_BOUNDS and not _follows(bound, region):
            region = (*(old for old in region if not _follows(old, (bound,))), bound)
    return region


@lru_cache(maxsize=16384)
def _follows(bound: Inequality, region: Region) -> bool:
    return bound.follows_from(region)
