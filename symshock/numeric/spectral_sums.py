"""A sum of exponentials over the roots of a polynomial, as the reliability of a phase-type lifetime is.

It is exact at t = 0, where its terms cancel, and a sum of real terms with named constants elsewhere.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, ClassVar, TypeAlias

import sympy
from flint import acb, acb_poly, arb

from symshock.core.errors import AccuracyError
from symshock.core.symbols import t
from symshock.core.work import checkpoint
from symshock.numeric.evaluator import Scope, compiled, complex_ball, rational_roots
from symshock.numeric.precision import bits, memoized, working_precision

_HIGHEST_DEGREE = 300
_SORTING_BITS = 512
_LONGEST_EXACT = 40
_ROOT = sympy.Symbol("root")


class NamedConstant(sympy.Dummy):  # type: ignore[misc]
    """A real number that algebra treats as a symbol. `exact` is its closed form, if it has one."""

    enclose: Callable[[], arb]
    exact: sympy.Expr | None


def _constant(enclose: Callable[[], arb], exact: sympy.Expr | None = None) -> NamedConstant:
    constant = NamedConstant(real=True)
    constant.enclose, constant.exact = memoized(4)(enclose), exact
    return constant


class SpectralSum(sympy.Function):  # type: ignore[misc]
    """At (k, t), the k-th derivative of Σ weight(r, t)·exp(rate(r)·t), over the roots r of `polynomial`."""

    polynomial: ClassVar[sympy.Poly]
    weight: ClassVar[sympy.Expr]
    rate: ClassVar[sympy.Expr]

    @classmethod
    def eval(cls, order: sympy.Integer, time: sympy.Expr) -> sympy.Expr | None:
        if time != 0:
            return None
        kind: _Subclass = cls
        if not cls.polynomial.domain.is_Numerical:
            return (cls.rate / _ROOT) ** order * _power_sum(kind, int(order))
        polynomial = cls.polynomial.to_field()
        parts = _weight(kind, order).subs(t, 0).as_numer_denom()
        numer, denom = (sympy.Poly(each, polynomial.gen).to_field() for each in parts)
        # The sum of g over the roots of P is the residue of g·P′/P at infinity.
        rest = (numer * denom.invert(polynomial) * polynomial.diff()).rem(polynomial)
        return rest.nth(polynomial.degree() - 1) / polynomial.LC()

    def fdiff(self, argindex: int = 2) -> sympy.Expr:
        return self.func(self.args[0] + 1, self.args[1])

    @property
    def written_out(self) -> sympy.Expr:
        return _written_out(self.func, self.args[0]).xreplace({t: self.args[1]})


_Subclass: TypeAlias = Any
"""A subclass of `SpectralSum`. mypy does not take a SymPy class to be hashable."""


def with_spectral_sums(expr: sympy.Expr) -> sympy.Expr:
    """`expr` with `SpectralSum` for each root sum in t."""
    return expr.xreplace({each: _spectral_sum(each)(0, t) for each in expr.atoms(sympy.RootSum) if each.has(t)})


@functools.lru_cache(256)
def _spectral_sum(total: sympy.RootSum) -> type[SpectralSum]:
    polynomial, root = sympy.Poly.new(total.poly.rep, _ROOT), _ROOT
    body = total.fun.expr.xreplace({total.fun.variables[0]: root})
    growth = sympy.Add(*(part.exp for part in sympy.Mul.make_args(body) if isinstance(part, sympy.exp)))
    weight, rate = sympy.powsimp(body * sympy.exp(-growth)), sympy.expand(growth / t)
    plain = weight.is_polynomial(t) and weight.is_rational_function(root) and (rate / root).is_number
    if not plain or total.free_symbols != {t} or polynomial.degree() > _HIGHEST_DEGREE:
        raise AccuracyError("the root sum is not a short sum of exponentials")
    return type(sympy.Dummy().name, (SpectralSum,), {"polynomial": polynomial, "weight": weight, "rate": rate})


@functools.lru_cache(1024)
def _weight(kind: _Subclass, order: int) -> sympy.Expr:
    if order == 0:
        return kind.weight
    before = _weight(kind, order - 1)
    return before.diff(t) + kind.rate * before


@functools.lru_cache(64)
def _residue_numerator(kind: _Subclass) -> list[sympy.Expr]:
    """The coefficients, highest first, of the N for which the weight is N(r)/P′(r)."""
    own, size = kind.polynomial.all_coeffs(), kind.polynomial.degree()
    parts = [sympy.collect(sympy.expand_mul(each), _ROOT, evaluate=False) for each in kind.weight.as_numer_denom()]
    numer, denom = ([part.pop(_ROOT**power, sympy.S.Zero) for power in reversed(range(size))] for part in parts)
    ratio = size * own[0] / denom[0] if denom[0] != 0 else sympy.S.Zero
    differences = (sympy.expand_mul(ratio * each - (size - k) * own[k]) for k, each in enumerate(denom))
    if any(parts) or kind.weight.has(t) or any(difference != 0 for difference in differences):
        raise AccuracyError("the root sum has no exact value at 0")
    return [ratio * each for each in numer]


@functools.lru_cache(1024)
def _power_sum(kind: _Subclass, order: int) -> sympy.Expr:
    """Σ weight(r)·r^order, a coefficient of N/P at infinity. Dividing by P′ in a field of constants takes too long."""
    checkpoint()
    own, numer = kind.polynomial.all_coeffs(), _residue_numerator(kind)
    earlier = (own[back] * _power_sum(kind, order - back) for back in range(1, min(order + 1, len(own))))
    found = ((numer[order] if order < len(numer) else 0) - sympy.Add(*earlier)) / own[0]
    if not found.has(NamedConstant) and len(sympy.Add.make_args(found := sympy.expand_mul(found))) < _LONGEST_EXACT:
        return found
    scope = functools.partial(_scope_of, found.atoms(NamedConstant))
    return _constant(lambda: compiled(found)(scope()).real)


def _scope_of(constants: set[NamedConstant]) -> Scope:
    return functools.reduce(lambda scope, each: scope.with_ball(each, acb(each.enclose())), constants, Scope())


@memoized(64)
def _roots(polynomial: sympy.Poly) -> list[acb]:
    coefficients = polynomial.all_coeffs()[::-1]
    if all(each.is_Rational for each in coefficients):
        return [root for root, _ in rational_roots(sympy.Tuple(*coefficients), bits())]
    tolerance = arb((1, -bits()))
    with working_precision(4 * bits()):
        try:
            return list(acb_poly([*map(complex_ball, coefficients)]).roots(tol=tolerance, maxprec=4 * bits()))
        except ValueError:
            raise AccuracyError("the poles could not be told apart") from None


@functools.lru_cache(256)
def _root_balls(polynomial: sympy.Poly) -> tuple[list[acb], list[acb]]:
    """Balls around the real roots, in rising order, and around those above the real axis."""
    with working_precision(_SORTING_BITS):
        roots = _roots(polynomial)
        # A root is real if its mirror image meets no other root.
        real = [a for a in roots if [b is a for b in roots if b.overlaps(a.conjugate())] == [True]]
        upper = [root for root in roots if root.imag > 0]
        if len(real) + 2 * len(upper) != polynomial.degree():
            raise AccuracyError("the poles could not be told apart")
        return sorted(real, key=lambda root: root.real.mid()), upper


def _at_root(polynomial: sympy.Poly, enclosure: acb, expr: sympy.Expr, part: str) -> arb:
    with working_precision(max(2 * bits(), _SORTING_BITS)):
        near = [root for root in _roots(polynomial) if root.overlaps(enclosure)]
        value = compiled(expr)(Scope().with_ball(polynomial.gen, near[0] if len(near) == 1 else enclosure))
        return value.real if part == "real" else value.imag


@functools.lru_cache(256)
def _axis(polynomial: sympy.Poly) -> sympy.Expr | None:
    """The real part about which the roots are symmetric, if any. Digits cannot settle such ties."""
    first, second, *_ = polynomial.all_coeffs()
    axis = -second / (first * polynomial.degree())
    if not axis.is_Rational:
        return None
    centred = sympy.expand(polynomial.as_expr().xreplace({_ROOT: _ROOT + axis}))
    return axis if centred.xreplace({_ROOT: -_ROOT}) == centred else None


def _by_symmetry(polynomial: sympy.Poly, is_real: bool, index: int) -> sympy.Expr | None:
    """The real part of a root on the axis or left of it, from that of its mirror image."""
    axis, balls = _axis(polynomial), _root_balls(polynomial)[0 if is_real else 1]
    if axis is None:
        return None
    with working_precision(_SORTING_BITS):
        mirror = 2 * complex_ball(axis) - balls[index].conjugate()
        twins = [other for other, enclosure in enumerate(balls) if enclosure.overlaps(mirror)]
        if len(twins) == 1 and balls[index].real < mirror.real:
            return 2 * axis - _named(polynomial, is_real, twins[0], _ROOT, "real")
    return axis if twins == [index] else None


@functools.lru_cache(4096)
def _named(polynomial: sympy.Poly, is_real: bool, index: int, expr: sympy.Expr, part: str) -> sympy.Expr:
    if not expr.has(polynomial.gen):
        return expr if part == "real" else sympy.S.Zero
    closed = is_real and expr == polynomial.gen and polynomial.domain.is_Numerical
    exact = sympy.CRootOf(polynomial, index) if closed else None
    enclosure = _root_balls(polynomial)[0 if is_real else 1][index]
    if (expr, part) == (_ROOT, "real") and (tied := _by_symmetry(polynomial, is_real, index)) is not None:
        return tied
    return _constant(functools.partial(_at_root, polynomial, enclosure, expr, part), exact)


@functools.lru_cache(1024)
def _written_out(kind: _Subclass, order: int) -> sympy.Expr:
    def named(is_real: bool, index: int, weight: sympy.Expr, part: str = "real") -> sympy.Expr:
        powers = sympy.collect(sympy.expand_mul(weight), t, evaluate=False) if weight.has(t) else {1: weight}
        return sympy.Add(*(power * _named(polynomial, is_real, index, each, part) for power, each in powers.items()))

    polynomial, (real, upper), terms = kind.polynomial, _root_balls(kind.polynomial), []
    root, unit = polynomial.gen, kind.rate / polynomial.gen
    for index in range(len(real)):
        # All the derivatives share these constants, so that the slowest term cancels where it should.
        term = named(True, index, kind.weight) * sympy.exp(unit * named(True, index, root) * t)
        terms.append(term.diff(t, order))
    for index in range(len(upper)):
        decay, phase = (unit * named(False, index, root, part) * t for part in ("real", "imag"))
        cosine, sine = (named(False, index, _weight(kind, order), part) for part in ("real", "imag"))
        terms.append(2 * sympy.exp(decay) * (cosine * sympy.cos(phase) - sine * sympy.sin(phase)))
    return sympy.Add(*terms)
