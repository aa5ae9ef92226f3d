"""The unified density: for a pair by its three cases, and for more as a product of one factor for each component."""

from __future__ import annotations

import functools
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import sympy

from symshock.core.substitution import expanded, nodes
from symshock.core.symbols import named, symbol, unused_name
from symshock.core.work import checkpoint
from symshock.laws import capabilities, same_family, with_fields
from symshock.models.fatal import notation
from symshock.models.fatal.derivations.distributions import (
    INSERT,
    Definitions,
    LatentFunction,
    begin_together,
    branchwise,
    cases,
    merged,
    written,
)
from symshock.models.fatal.spec import FatalShockSpec, LatentTime
from symshock.models.fatal.theorems import joint as theorems
from symshock.records import Derivation, Step
from symshock.symbolic import steps

_LETTERS = {"rate": "lambda", "shape": "alpha", "scale": "sigma", "shift": "mu", "location": "mu", "high": "b"}
_SPARE_LETTERS = ("theta", "kappa", "eta", "rho", "omega", "xi", "beta", "delta", "c", "d", "q", "v")
_MEASURE = "the reference measure is ν, which charges only the ties at the maximum"


def joint_density(spec: FatalShockSpec) -> Derivation:
    return steps.derivation(_of_a_pair(spec) if len(spec.components) <= 2 else _by_factors(spec))


def _outside(spec: FatalShockSpec, component: LatentTime, x: sympy.Expr) -> sympy.Basic:
    """Where the density vanishes on account of this component, as far as `_form` leaves that open."""
    if not begin_together(spec):
        return sympy.false
    return sympy.Or(x < component.low, x >= sympy.Min(component.high, component.arrival(spec.common.high)))


def _unless(outside: sympy.Basic, density: sympy.Expr) -> sympy.Expr:
    if outside is sympy.false:
        return density
    return cases(
        (sympy.S.Zero, outside), *(density.args if isinstance(density, sympy.Piecewise) else [(density, True)])
    )


def _inserted(spec: FatalShockSpec, laws: Definitions, formula: sympy.Expr) -> sympy.Expr:
    """Each branch as one product."""
    form = LatentFunction.on_support if begin_together(spec) else LatentFunction.everywhere

    def product(value: sympy.Expr) -> sympy.Expr:
        sums = (sympy.Add.make_args(each) for each in sympy.Mul.make_args(value))
        factors = (_collected(sympy.Add(*(merged(laws.inserted(term, form)) for term in each))) for each in sums)
        return merged(sympy.Mul(*factors))

    return branchwise(formula, product)


def _of_a_pair(spec: FatalShockSpec) -> Step:
    laws, components = Definitions(spec), spec.components
    reason = (
        "A component that is latest alone has failed by itself or by the shock; in a tie, the shock has failed both."
    )
    general = steps.applied(
        theorems.pair_density,
        reason,
        notation.joint("r", spec),
        components,
        laws.pair(spec.common),
        list(map(laws.pair, components)),
        conditions=[_MEASURE],
    )
    outside = sympy.Or(*(_outside(spec, each, each.x) for each in components))
    return steps.rewritten(
        general, lambda formula: _unless(outside, _inserted(spec, laws, formula)), "substitution", INSERT
    )


@dataclass(frozen=True)
class _AlikeComponents:
    """Components with one formula. `typical` has a symbol for each number in which they differ."""

    members: list[LatentTime]
    typical: LatentTime
    columns: dict[tuple[sympy.Expr, ...], sympy.Symbol]
    """That symbol, by the members' values of it."""

    def values(self, member: LatentTime) -> list[sympy.Expr]:
        return [column[self.members.index(member)] for column in self.columns]


def _families(spec: FatalShockSpec) -> list[_AlikeComponents]:
    groups: list[list[LatentTime]] = []
    for component in spec.components:
        checkpoint()
        if group := next((group for group in groups if _alike(group[0], component)), None):
            group.append(component)
        else:
            groups.append([component])
    return [_family(group, {re.sub(r"_?\d+$", "", name) for name in spec.names}) for group in groups]


def _alike(first: LatentTime, second: LatentTime) -> bool:
    """Only a family with one smooth formula can be written with symbols for its fields."""
    laws = [first.law, second.law]
    smooth = all(capabilities(law).piecewise_hazard is None for law in laws)
    plain = all(isinstance(value, sympy.Expr) for law in laws for value in law.fields.values())
    return first.law == second.law or (smooth and plain and same_family(laws))


def _family(members: list[LatentTime], taken: set[str]) -> _AlikeComponents:
    columns: dict[tuple[sympy.Expr, ...], sympy.Symbol] = {}

    def typical(field: str, values: Sequence[sympy.Expr]) -> sympy.Expr:
        if all(each == values[0] for each in values):
            return values[0]
        if tuple(values) not in columns:
            used = taken | {each.name for each in columns.values()}
            free = (each for each in (_LETTERS.get(field, "theta"), *_SPARE_LETTERS) if each not in used)
            columns[tuple(values)] = symbol(next(free, unused_name("value", used)))
        return columns[tuple(values)]

    law = members[0].law
    fields = {name: typical(name, [each.law.fields[name] for each in members]) for name in law.fields}
    law = with_fields(law, fields) if columns else law
    scale, shift = (
        typical("scale", [each.scale for each in members]),
        typical("shift", [each.shift for each in members]),
    )
    return _AlikeComponents(members, replace(members[0], law=law, scale=scale, shift=shift), columns)


def _factor(spec: FatalShockSpec, family: _AlikeComponents, letter: str, z: Step, tied: Step) -> Step:
    laws, typical, fields = Definitions(spec), family.typical, list(family.columns.values())
    x, own = laws.variable("x"), [each for each in fields if each in typical.law.symbols]
    whose = ", ".join(f"X_{each.number}" for each in family.members) if len(family.members) < 5 else "these components"
    functions = [laws.step(kind, typical, *own, whose=whose) for kind in ("density", "survival function")]
    reason = "A component has failed earlier, or by the shock in a tie, or alone: by itself or by the shock."
    operands = typical, x, z, tied, laws.pair(spec.common), functions
    general = steps.applied(theorems.factor, reason, written(named(letter, x, *fields)), *operands)
    outside = _outside(spec, typical, x)
    return steps.rewritten(
        general, lambda formula: _unless(outside, _inserted(spec, laws, formula)), "insertion", INSERT
    )


def _by_factors(spec: FatalShockSpec) -> Step:
    components, families, laws = spec.components, _families(spec), Definitions(spec)
    z, k, g = (unused_name(letter, spec.names) for letter in "zkg")
    latest = steps.applied(theorems.latest, "The latest of the standardised lifetimes.", written(named(z)), components)
    tied = steps.applied(theorems.tie_size, "How many attain it.", written(named(k)), components, latest)
    mentions = {}
    for family in families:
        step = _factor(spec, family, g if len(families) == 1 else f"{g}_{family.typical.number}", latest, tied)
        for each in family.members:
            arguments = each.x, *family.values(each)
            mentions[each] = steps.Mention(step, functools.partial(_at, arguments))
    reason, name = "A tie at the maximum needs the shock to come then.", written(named(f"{g}_0"))
    shock = steps.applied(theorems.shock_factor, reason, name, latest, tied, laws.pdf(spec.common))
    reason, factors = "Add up the pieces of Proposition 1 at x.", [shock, *(mentions[each] for each in components)]
    general = steps.applied(theorems.density, reason, notation.joint("r", spec), factors, conditions=[_MEASURE])
    by_cases = _Cases(spec, shock, mentions, latest, tied, laws)
    return steps.rewritten(general, by_cases, "substitution", "Take the cases one by one.")


def _at(arguments: Sequence[sympy.Expr], name: sympy.Expr) -> sympy.Expr:
    return name.func(*arguments)


@dataclass(frozen=True)
class _Cases:
    """Writes the formula out with one case for each component that may be latest alone, and one for all ties."""

    spec: FatalShockSpec
    shock: Step
    factors: dict[LatentTime, steps.Mention]
    latest: Step
    tied: Step
    laws: Definitions

    def __call__(self, formula: sympy.Expr) -> sympy.Expr:
        (density,) = (each for each in nodes(self.shock.result, sympy.Function) if each.func in self.laws.functions)
        strikes = _inserted(self.spec, self.laws, theorems.at(density, self.latest.result))
        whole = formula.xreplace({steps.name_of(self.shock): self.shock.result.xreplace({density: strikes})})
        one, several = (whole.xreplace(self._size(count)) for count in (1, 2))
        standardised = {each: each.standardised(each.x) for each in self.factors}
        names = {each: factor.formula(steps.name_of(factor.step)) for each, factor in self.factors.items()}
        earlier, alone, in_tie, outside = {}, {}, {}, {}
        for each, name in names.items():
            checkpoint()
            outside[name], earlier[name], alone[name], in_tie[name] = self._ways(each, name)
        branches, ties = [], {}
        for each, name in names.items():
            checkpoint()
            rival = theorems.greatest([time for other, time in standardised.items() if other is not each])
            value = merged(one.xreplace(earlier | {name: alone[name]}))
            branches.append((value, sympy.Gt(standardised[each], rival, evaluate=False)))
            before = sympy.Lt(standardised[each], rival, evaluate=False)
            ties[name] = cases((earlier[name], before), (in_tie[name], True))
        return _unless(sympy.Or(*outside.values()), cases(*branches, (several.xreplace(ties), True)))

    def _size(self, count: int) -> dict[sympy.Basic, sympy.Expr]:
        """That of the tie, if so many components attain the maximum."""
        indicators = nodes(self.tied.result, sympy.Heaviside)
        values = {each: sympy.Integer(place < count) for place, each in enumerate(indicators)}
        return {steps.name_of(self.tied): self.tied.result.xreplace(values)}

    def _ways(self, component: LatentTime, name: sympy.Expr) -> list[sympy.Basic]:
        """Where its factor vanishes, and its value if it fails earlier than the latest, alone then, and in the tie."""
        step, z = self.factors[component].step, steps.name_of(self.latest)
        factor, outside = expanded(name, {steps.name_of(step): step.result}), sympy.false
        if isinstance(factor, sympy.Piecewise) and factor.args[0].expr == 0 and not factor.args[0].cond.has(z):
            outside, factor = factor.args[0].cond, sympy.Piecewise(*factor.args[1:])
        comparisons = [each for each in nodes(factor, sympy.Rel) if each.has(z) and each.has(component.x)]
        ways = (sympy.true, 1), (sympy.false, 1), (sympy.false, 2)
        return [outside, *(factor.xreplace(dict.fromkeys(comparisons, early) | self._size(n)) for early, n in ways)]


def _collected(total: sympy.Expr) -> sympy.Expr:
    """A sum of two products, with the factors that they share taken out."""
    if not total.is_Add:
        return total
    # Dividing by them would leave exp(-a - b)·exp(a + b) standing.
    factors = [frozenset(sympy.Mul.make_args(term)) for term in total.args]
    shared = frozenset.intersection(*factors)
    return sympy.Mul(*shared) * sympy.Add(*(sympy.Mul(*(each - shared)) for each in factors))
