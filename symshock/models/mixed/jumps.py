"""The pair (V¹, V²) of a shock's effects on the failure rate and on the damage."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import sympy

from symshock.core.branches import branches_with
from symshock.core.domains import symbol_in
from symshock.core.errors import InputError
from symshock.core.parser import canonical_name, to_expr
from symshock.core.sign import Sign
from symshock.core.symbols import symbol
from symshock.laws import Law, to_law
from symshock.laws.arguments import known_sign, real
from symshock.laws.reading import to_law_or_formula


@dataclass(frozen=True)
class Part:
    """An independent variable X, which adds hazard·X to the failure rate and damage·X to the damage."""

    law: Law
    hazard: sympy.Expr
    damage: sympy.Expr


@dataclass(frozen=True)
class Jumps:
    """V¹ = hazard + Σ part.hazard·X and V² = damage + Σ part.damage·X."""

    hazard: sympy.Expr
    damage: sympy.Expr
    parts: tuple[Part, ...]

    @property
    def hazard_only(self) -> tuple[Part, ...]:
        return tuple(part for part in self.parts if part.damage == 0)

    @property
    def damage_only(self) -> tuple[Part, ...]:
        return tuple(part for part in self.parts if part.hazard == 0)

    @property
    def shared(self) -> tuple[Part, ...]:
        """The parts that make V¹ and V² dependent."""
        return tuple(part for part in self.parts if part.hazard != 0 and part.damage != 0)

    @property
    def damaging(self) -> tuple[Part, ...]:
        return tuple(part for part in self.parts if part.damage != 0)

    @property
    def has_hazard(self) -> bool:
        return self.hazard != 0 or any(part.hazard != 0 for part in self.parts)

    @property
    def has_damage(self) -> bool:
        return self.damage != 0 or bool(self.damaging)

    def transform(self, u: sympy.Expr, s: sympy.Expr) -> sympy.Expr:
        """μ̃(u, s) = E exp(-u·V¹ - s·V²)."""
        factors = [part.law.transform(part.hazard * u + part.damage * s) for part in self.parts]
        return sympy.Mul(sympy.exp(-self.hazard * u - self.damage * s), *factors)

    def without_damage(self) -> Jumps:
        parts = tuple(Part(part.law, part.hazard, sympy.S.Zero) for part in self.parts if part.hazard != 0)
        return Jumps(self.hazard, sympy.S.Zero, parts)


def read_random(given: object) -> dict[str, Law]:
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise InputError("random", "must map each name to its law")
    laws = {canonical_name(name, "random"): to_law(law, f"random.{name}") for name, law in given.items()}
    if "t" in laws or len(laws) < len(given):
        raise InputError(
            "random", "t is the time, and cannot name a variable" if "t" in laws else "a name is given twice"
        )
    return laws


def read_jump(given: object, random: Mapping[str, Law], field: str) -> Law | sympy.Expr:
    """A law, or a formula in the random variables. These may be 0, so that even V > 0 is a condition."""
    jump = to_law_or_formula(given, field)
    if not isinstance(jump, Law):
        variables = {name: symbol_in(name, "nonnegative") for name in random}
        written = to_expr(given, field, variables) if variables else jump
        if any(branches_with(written, each) for each in variables.values()):
            raise InputError(field, f"must be a linear combination of the variables in random, but is {written}")
    return jump


def combine(hazard: Law | sympy.Expr, damage: Law | sympy.Expr, random: Mapping[str, Law]) -> Jumps:
    """The jumps from two fields, each a law of its own or a linear combination of the laws in `random`."""
    hazard_constant, hazard_weights = _linear(hazard, random, "hazard_jump")
    damage_constant, damage_weights = _linear(damage, random, "damage_jump")
    parts = [Part(law, hazard_weights[name], damage_weights[name]) for name, law in random.items()]
    for name, part in zip(random, parts, strict=True):
        if part.hazard == part.damage == 0:
            raise InputError(f"random.{name}", "is used by neither hazard_jump nor damage_jump")
    if isinstance(hazard, Law):
        parts.append(Part(hazard, sympy.S.One, sympy.S.Zero))
    if isinstance(damage, Law):
        parts.append(Part(damage, sympy.S.Zero, sympy.S.One))
    return Jumps(hazard_constant, damage_constant, tuple(parts))


def _linear(jump: Law | sympy.Expr, random: Mapping[str, Law], field: str) -> tuple[sympy.Expr, dict[str, sympy.Expr]]:
    if isinstance(jump, Law):
        return sympy.S.Zero, dict.fromkeys(random, sympy.S.Zero)
    variables = [symbol(name) for name in random]
    formula = real(jump, field)
    weights = {variable.name: formula.diff(variable) for variable in variables}
    if any(weight.has(*variables) for weight in weights.values()):
        raise InputError(field, f"must be a linear combination of the variables in random, but is {formula}")
    constant = formula.xreplace(dict.fromkeys(variables, sympy.S.Zero))
    if any(known_sign(each, field) is Sign.NEGATIVE for each in (constant, *weights.values())):
        raise InputError(field, f"must not be negative or have a negative coefficient, but is {formula}")
    return constant, weights
