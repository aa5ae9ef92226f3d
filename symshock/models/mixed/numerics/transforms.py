"""The values of a(t) and of the two transforms at real arguments."""

from __future__ import annotations

import sympy
from flint import arb

from symshock.core.symbols import t
from symshock.laws import WearProcess, subordinator
from symshock.models.mixed.numerics.convolution import accumulated, convolution
from symshock.models.mixed.numerics.densities import real_transform
from symshock.models.mixed.spec import MixedShockSpec
from symshock.numeric import ball


def shock_convolution(spec: MixedShockSpec, time: sympy.Expr) -> arb:
    return convolution(spec.nonfatal * spec.intensity, spec.jumps.without_damage()).value(time)


def damage_transform(spec: MixedShockSpec, time: sympy.Expr, s: sympy.Expr) -> arb:
    jumps = spec.jumps
    shocks = convolution(spec.nonfatal * spec.intensity, jumps, s).value(time) * ball(sympy.exp(-s * jumps.damage))
    for part in jumps.damage_only:
        shocks *= real_transform(part.law, s * part.damage)
    return (shocks - accumulated(spec.intensity)(time)).exp()


def reliability_transform(spec: MixedShockSpec, time: sympy.Expr, s: sympy.Expr) -> arb:
    exponent = subordinator(spec.wear).exponent(s) if isinstance(spec.wear, WearProcess) else s
    lost = accumulated(spec.baseline)(time) + ball(exponent * spec.operational_time, {t: time})
    return (-lost).exp() * damage_transform(spec, time, s) / ball(s)
