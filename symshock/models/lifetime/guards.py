"""Expressions that are positive where a lifetime's formulas mean what they say."""

from __future__ import annotations

import sympy
from sympy.core.relational import Relational

from symshock.core.branches import JUMPS, STAIRCASES, own_switches, stair_level
from symshock.core.symbols import t
from symshock.models.lifetime.rewriting import by_branch


def alive(reliability: sympy.Expr) -> sympy.Expr:
    """The reliability without its exponential factors, which only underflow."""

    def lasting(branch: sympy.Expr) -> sympy.Expr:
        return sympy.Mul(*(factor for factor in sympy.Mul.make_args(branch) if factor.func is not sympy.exp))

    return by_branch(lasting, reliability)


def off_jumps(reliability: sympy.Expr) -> list[sympy.Expr]:
    """They vanish wherever the reliability could jump."""
    switches = [switch for node in reliability.atoms(Relational, *JUMPS) for switch in own_switches(node)]
    switches += [sympy.sin(sympy.pi * stair_level(node), evaluate=False) for node in reliability.atoms(*STAIRCASES)]
    moving = (each for each in switches if each.has(t) and each.free_symbols <= reliability.free_symbols)
    return [sympy.Abs(each, evaluate=False) for each in dict.fromkeys(moving)]
