"""The values of a(t) and of the two transforms at real arguments."""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy
from flint import arb

from symshock.core.symbols import t
from symshock.laws import WearProcess, subordinator
from symshock.models.mixed.numeric.densities import real_transform
from symshock.models.mixed.numeric.exposure import accumulated, convolution
from symshock.numeric import ball

if TYPE_CHECKING:
    from symshock.models.mixed.model import PoissonShocks


def shock_convolution(model: PoissonShocks, time: sympy.Expr) -> arb:
    return convolution(model._nonfatal * model._intensity, model._jumps.without_damage()).value(time)


def damage_transform(model: PoissonShocks, time: sympy.Expr, s: sympy.Expr) -> arb:
    jumps = model._jumps
    shocks = convolution(model._nonfatal * model._intensity, jumps, s).value(time) * ball(sympy.exp(-s * jumps.damage))
    for part in jumps.damage_only:
        shocks *= real_transform(part.law, s * part.damage)
    return (shocks - accumulated(model._intensity)(time)).exp()


def reliability_transform(model: PoissonShocks, time: sympy.Expr, s: sympy.Expr) -> arb:
    exponent = subordinator(model._wear).exponent(s) if isinstance(model._wear, WearProcess) else s
    lost = accumulated(model._baseline)(time) + ball(exponent * model._clock, {t: time})
    return (-lost).exp() * damage_transform(model, time, s) / ball(s)
