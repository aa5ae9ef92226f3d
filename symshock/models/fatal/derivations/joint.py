"""The joint survival function."""

from __future__ import annotations

import sympy

from symshock.core.symbols import t
from symshock.models.fatal import notation
from symshock.models.fatal.derivations.distributions import INSERT, Definitions, LatentFunction, merged
from symshock.models.fatal.spec import FatalShockSpec, LatentTime, at_most
from symshock.models.fatal.theorems import joint as theorems
from symshock.records import Derivation, Notation
from symshock.symbolic import steps


def joint_reliability(spec: FatalShockSpec) -> Derivation:
    reason = "Every Y_i exceeds x_i when every X_i does and the shock has reached no component by its x_i."
    return _outliving(spec, {each: each.x for each in spec.components}, notation.joint("S", spec), reason)


def marginal_reliability(spec: FatalShockSpec, i: int) -> Derivation:
    reason = f"Y_{i} exceeds t when X_{i} does and the shock has not reached the component."
    return _outliving(spec, {spec.latent_times[i]: t}, notation.marginal(i), reason)


def _outliving(spec: FatalShockSpec, times: dict[LatentTime, sympy.Expr], written: Notation, reason: str) -> Derivation:
    laws, shock = Definitions(spec), spec.common
    general = steps.applied(
        theorems.joint_survival, reason, written, times, laws.survival(shock), list(map(laws.survival, times))
    )
    begun = shock.high.is_infinite and at_most(shock.low, sympy.S.Zero) and any(each.shift == 0 for each in times)

    def form(function: LatentFunction, x: sympy.Expr) -> sympy.Expr:
        return function.on_support(x) if function.latent is shock and begun else function.everywhere(x)

    last = steps.rewritten(general, lambda formula: merged(laws.inserted(formula, form)), "substitution", INSERT)
    return steps.derivation(last)
