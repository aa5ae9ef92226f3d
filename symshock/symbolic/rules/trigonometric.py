"""A sine or cosine times a power."""

from __future__ import annotations

import sympy
from sympy import cos, hyper, oo, pi, sin, sqrt

from symshock.symbolic.facts import Unsolved
from symshock.symbolic.intervals import LinearForm, SymbolicInterval
from symshock.symbolic.rules.exponentials import power_exponential, reducible


def power_sinusoid(
    form: LinearForm, p: sympy.Expr, rate: sympy.Expr, sinusoid: sympy.Expr, interval: SymbolicInterval
) -> sympy.Expr:
    """The integral of y^p·exp(rate·y)·sinusoid."""
    facts = form.facts
    phase, frequency = form.rebase(*interval.coefficients(sinusoid.args[0], 1))
    direction = facts.sign(frequency)
    if not direction:
        return sinusoid.func(phase) * power_exponential(form, p, rate)
    # From here on the sinusoid is sin(phase + frequency·y), with a positive frequency.
    if isinstance(sinusoid, cos):
        phase += pi / 2
    phase, frequency = direction * phase, direction * frequency
    form.require_integrable(p)
    if rate != 0:
        return direction * _damped(form, p, -rate, phase, frequency)
    if form.upper == oo and not (reducible(p) and p < 0):
        raise Unsolved
    if reducible(p):
        return direction * form.between(lambda y: _reduced(form, p, phase, frequency, y))
    facts.require_off_poles(p + 1)
    facts.use("hypergeometric", "the power series of the sine and cosine")

    def series(order: sympy.Expr, denom: sympy.Expr, y: sympy.Expr) -> sympy.Expr:
        return y**order / order * hyper((order / 2,), (denom, order / 2 + 1), -((frequency * y) ** 2) / 4)

    def primitive(y: sympy.Expr) -> sympy.Expr:
        if y == 0:
            return sympy.S.Zero
        half = sympy.S.Half
        return sin(phase) * series(p + 1, half, y) + cos(phase) * frequency * series(p + 2, 3 * half, y)

    return direction * form.between(primitive)


def _reduced(form: LinearForm, p: sympy.Expr, phase: sympy.Expr, frequency: sympy.Expr, y: sympy.Expr) -> sympy.Expr:
    """A primitive of y^p·sin(phase + frequency·y), for a reducible p."""
    angle = oo if y == oo else sympy.expand_mul(frequency * y)
    if p == -1:
        form.facts.use("sine integral", "the definitions of Si and Ci")
        cosine_integral = sympy.EulerGamma + sympy.log(frequency) + form.log(y) if y == 0 else sympy.Ci(angle)
        return sin(phase) * cosine_integral + cos(phase) * sympy.Si(angle)
    if p == -sympy.S.Half:
        form.facts.use("Fresnel", "the definitions of the Fresnel integrals")
        reach = sqrt(2 * angle / pi)
        return sqrt(2 * pi / frequency) * (sin(phase) * sympy.fresnelc(reach) + cos(phase) * sympy.fresnels(reach))
    if p < 0:
        edge = 0 if y == oo else y ** (p + 1) * sin(phase + angle)
        return (edge - frequency * _reduced(form, p + 1, phase + pi / 2, frequency, y)) / (p + 1)
    return (p * _reduced(form, p - 1, phase + pi / 2, frequency, y) - y**p * cos(phase + angle)) / frequency


def _damped(form: LinearForm, p: sympy.Expr, decay: sympy.Expr, phase: sympy.Expr, frequency: sympy.Expr) -> sympy.Expr:
    """The integral of y^p·exp(-decay·y)·sin(phase + frequency·y) over all positive y."""
    if form.ends != (0, oo):
        raise Unsolved
    form.facts.require(decay)
    form.facts.require(p + 1)
    form.facts.use("gamma", "the gamma integral with a complex rate")
    size = sympy.gamma(p + 1) / (decay**2 + frequency**2) ** ((p + 1) / 2)
    return size * sin(phase + (p + 1) * sympy.atan(frequency / decay)) / form.slope
