"""Special functions on complex balls.

Each gives nan on a ball that touches its branch cut. So a finite result also certifies that the function is analytic
on the ball, which the quadrature's error bound needs.
"""

from __future__ import annotations

from collections.abc import Callable

import sympy
from flint import acb, arb

from symshock.numeric.balls import within
from symshock.numeric.gamma_ladder import gamma_cdf

NAN = acb(arb.nan(), arb.nan())
_FAR = arb(2**20)


def _off_cut(z: acb) -> bool:
    """Whether `z` avoids the negative axis and 0."""
    return bool(z.real > 0 or not z.imag.contains(0))


def _exp(z: acb) -> acb:
    if abs(z.real) > _FAR and z.real.rad() > 2.0**-8:
        # flint's own bound on such a ball is too crude for a quadrature to converge.
        size = within(z.real.upper().exp())
        return acb(size, 0 if z.imag.is_zero() else size)
    return z.exp()


def power(base: acb, exponent: acb) -> acb:
    if base.is_zero() and exponent.real > 0:
        return base
    return base.pow(exponent, analytic=True)


def _lower_gamma(order: acb, z: acb) -> acb:
    if z.is_zero() and order.real > 0:
        return z
    if (
        z.imag.is_zero()
        and order.imag.is_zero()
        and order.real > 0
        and 0 < z.real < 10**7
        and z.rel_accuracy_bits() > 16
    ):
        return acb(gamma_cdf(order.real, z.real) * order.real.gamma())
    return z.gamma_lower(order) if _off_cut(z) or (order.imag.is_zero() and order.real.is_integer()) else NAN


def _upper_gamma(order: acb, z: acb) -> acb:
    if z.is_zero() and order.real > 0:
        return order.gamma()
    whole = order.imag.is_zero() and order.real.is_integer() and order.real > 0
    return z.gamma_upper(order) if _off_cut(z) or whole else NAN


def _exponential_integral(z: acb) -> acb:
    # Left of 0 this continues the real function, where the principal branch would jump by 2πi.
    if z.real < 0:
        return -(-z).expint(1)
    return z.ei() if z.real > 0 else NAN


def _bessel(method: Callable[[acb, acb], acb]) -> Callable[[acb, acb], acb]:
    def bessel(order: acb, z: acb) -> acb:
        whole = order.imag.is_zero() and order.real.is_integer()
        return method(z, order) if _off_cut(z) or z.is_zero() or whole else NAN

    return bessel


def hypergeometric(upper: list[acb], lower: list[acb], z: acb) -> acb:
    if len(upper) > len(lower) + 1 or (len(upper) > len(lower) and not _off_cut(1 - z)):
        return NAN
    return z.hypgeom(upper, lower)


def _binomial(n: acb, k: acb) -> acb:
    if k.imag.is_zero() and k.real.is_integer():
        return (n - k + 1).rising(k) * (k + 1).rgamma() if k.real >= 0 else acb(0)
    return (n + 1).gamma() * (k + 1).rgamma() * (n - k + 1).rgamma()


ANALYTIC: dict[type, Callable[..., acb]] = {
    sympy.exp: _exp,
    sympy.log: lambda z: z.log(analytic=True),
    sympy.sin: acb.sin,
    sympy.cos: acb.cos,
    sympy.tan: acb.tan,
    sympy.cot: acb.cot,
    sympy.sinh: acb.sinh,
    sympy.cosh: acb.cosh,
    sympy.tanh: acb.tanh,
    sympy.coth: acb.coth,
    sympy.atan: lambda z: z.atan() if _off_cut(1 + z * z) else NAN,
    sympy.asinh: lambda z: z.asinh() if _off_cut(1 + z * z) else NAN,
    sympy.asin: lambda z: z.asin() if _off_cut(1 - z * z) else NAN,
    sympy.acos: lambda z: z.acos() if _off_cut(1 - z * z) else NAN,
    sympy.atanh: lambda z: z.atanh() if _off_cut(1 - z * z) else NAN,
    sympy.acosh: lambda z: z.acosh() if _off_cut(z - 1) else NAN,
    sympy.erf: acb.erf,
    sympy.erfc: acb.erfc,
    sympy.erfi: acb.erfi,
    sympy.Ei: _exponential_integral,
    sympy.expint: lambda order, z: z.expint(order) if _off_cut(z) else NAN,
    sympy.Si: acb.si,
    sympy.Shi: acb.shi,
    sympy.Ci: lambda z: z.ci() if _off_cut(z) else NAN,
    sympy.Chi: lambda z: z.chi() if _off_cut(z) else NAN,
    sympy.fresnels: acb.fresnel_s,
    sympy.fresnelc: acb.fresnel_c,
    sympy.gamma: acb.gamma,
    sympy.loggamma: lambda z: z.lgamma() if _off_cut(z) else NAN,
    sympy.factorial: lambda z: (z + 1).gamma(),
    sympy.binomial: _binomial,
    sympy.RisingFactorial: acb.rising,
    sympy.beta: lambda a, b: a.gamma() * b.gamma() * (a + b).rgamma(),
    sympy.lowergamma: _lower_gamma,
    sympy.uppergamma: _upper_gamma,
    sympy.polygamma: lambda order, z: z.polygamma(order) if _off_cut(z) else NAN,
    sympy.zeta: acb.zeta,
    sympy.besseli: _bessel(acb.bessel_i),
    sympy.besselj: _bessel(acb.bessel_j),
    sympy.besselk: lambda order, z: z.bessel_k(order) if _off_cut(z) else NAN,
    sympy.polylog: lambda order, z: z.polylog(order) if _off_cut(1 - z) else NAN,
    sympy.LambertW: lambda z: z.lambertw() if _off_cut(z + acb(-1).exp()) else NAN,
}

REAL_ONLY: dict[type, Callable[..., arb]] = {
    sympy.Abs: abs,
    sympy.sign: arb.sgn,
    sympy.floor: arb.floor,
    sympy.ceiling: arb.ceil,
    sympy.erfinv: arb.erfinv,
    sympy.erfcinv: arb.erfcinv,
    sympy.Heaviside: lambda x, at_zero: at_zero if x.is_zero() else (x.sgn() + 1) / 2,
    sympy.Min: lambda first, *rest: first.min(REAL_ONLY[sympy.Min](*rest)) if rest else first,
    sympy.Max: lambda first, *rest: first.max(REAL_ONLY[sympy.Max](*rest)) if rest else first,
}

CONSTANTS: dict[sympy.Basic, Callable[[], acb]] = {
    sympy.pi: acb.pi,
    sympy.E: lambda: acb(1).exp(),
    sympy.EulerGamma: lambda: acb(arb.const_euler()),
    sympy.I: lambda: acb(0, 1),
    sympy.oo: lambda: acb(arb.pos_inf()),
    -sympy.oo: lambda: acb(arb.neg_inf()),
    sympy.nan: lambda: NAN,
    sympy.zoo: lambda: NAN,
}
