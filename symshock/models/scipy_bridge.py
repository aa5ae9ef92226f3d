"""A model's lifetime as a SciPy distribution."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

from symshock.formula import Formula
from symshock.formula.specification import Specification
from symshock.models.lifetime import quantities
from symshock.models.lifetime.family import sample
from symshock.models.lifetime.numerics.curves import best_curves
from symshock.models.lifetime.quantities import LifetimeQuantity
from symshock.numeric import working_precision
from symshock.numeric.arrays import Array, decimal, to_float
from symshock.numeric.balls import from_mpf

_DIGITS = 17
_TINY = np.finfo(float).tiny


@functools.lru_cache(64)
def _function(spec: Specification, quantity: LifetimeQuantity) -> Callable[..., Array]:
    return Formula(spec, quantity).to_numpy()


def _each(function: Callable[[float], float], array: Array) -> Array:
    return np.reshape([function(float(entry)) for entry in np.ravel(array)], np.shape(array))


class _ScipyLifetime(stats.rv_continuous):  # type: ignore[misc]
    """`make_distribution` passes on nan, infinities and the ends of the support, which a frozen distribution hides."""

    def __init__(self, spec: Specification, **settings: Any) -> None:
        super().__init__(**settings)
        self._spec = spec

    def _updated_ctor_param(self) -> dict[str, Any]:
        return {**super()._updated_ctor_param(), "spec": self._spec}

    def _shape_info(self) -> list[object]:
        return []

    def _open_support_mask(self, x: Array) -> Any:
        # SciPy would take the cdf to be 0 and 1 at the ends, where there may be atoms.
        return (self.a <= x) & (x <= self.b) & np.isfinite(x)

    def _values(self, quantity: LifetimeQuantity, x: Array, at_infinity: float) -> Array:
        endless = np.isposinf(x)
        return np.where(endless, at_infinity, _function(self._spec, quantity)(np.where(endless, np.nan, x)))

    def _logarithms(self, quantity: LifetimeQuantity, x: Array, found: Array) -> Array:
        """Those of the values `found`, or of the true values where these are beyond the range of floats."""

        def exactly(time: float) -> float:
            value = Formula(self._spec, quantity).evaluate(t=time, digits=_DIGITS)
            if value.exact is not None and (value.exact == 0 or value.exact.is_infinite):
                return -np.inf if value.exact == 0 else np.inf
            with working_precision(128):
                return float(from_mpf(value.value).log()) if value.value else -np.inf

        with np.errstate(divide="ignore"):
            logarithms = np.array(np.log(found))
        lost = np.isfinite(x) & ((found < _TINY) | np.isinf(found))
        logarithms[lost] = _each(exactly, np.asarray(x)[lost])
        return logarithms

    def _pdf(self, x: Array) -> Array:
        return self._values(quantities.PDF, x, 0)

    def _cdf(self, x: Array) -> Array:
        return self._values(quantities.CDF, x, 1)

    def _sf(self, x: Array) -> Array:
        return self._values(quantities.RELIABILITY, x, 0)

    def _logpdf(self, x: Array) -> Array:
        return self._logarithms(quantities.PDF, x, self._pdf(x))

    def _logcdf(self, x: Array) -> Array:
        failed = self._cdf(x)
        logarithms, late = self._logarithms(quantities.CDF, x, failed), failed > 0.5
        logarithms[late] = np.log1p(-self._sf(np.asarray(x)[late]))
        return logarithms

    def _logsf(self, x: Array) -> Array:
        return -self._values(quantities.CUMULATIVE_HAZARD, x, np.inf)

    def _quantile(self, level: float, upper: bool) -> float:
        if not 0 < level < 1:
            return float(self.a if level == upper else self.b if level == (not upper) else np.nan)
        p = 1 - decimal(level) if upper else decimal(level)
        return float(Formula(self._spec, quantities.QUANTILE).evaluate(p=p, digits=_DIGITS))

    def _ppf(self, q: Array) -> Array:
        return _each(functools.partial(self._quantile, upper=False), q)

    def _isf(self, q: Array) -> Array:
        return _each(functools.partial(self._quantile, upper=True), q)

    def _constant(self, quantity: LifetimeQuantity) -> float:
        return float(Formula(self._spec, quantity).evaluate(digits=_DIGITS))

    def _munp(self, n: int) -> float:
        return self._constant(quantities.moment(int(n))) if n else 1.0

    def _stats(self, moments: str = "mv") -> tuple[float | None, ...]:
        wanted = {"m": quantities.MEAN, "v": quantities.VARIANCE}
        found = (self._constant(each) if name in moments else None for name, each in wanted.items())
        return *found, None, None

    def _rvs(self, size: tuple[int, ...], random_state: Any) -> Array:
        seed = int.from_bytes((np.random.default_rng() if random_state is None else random_state).bytes(16))
        return sample(self._spec, int(np.prod(size)), seed).reshape(size)


def distribution(spec: Specification) -> Any:
    with working_precision(64):
        start, end = best_curves(spec).start(), best_curves(spec).end()
    return _ScipyLifetime(spec, a=to_float(start), b=to_float(end), name=spec.kind, shapes=None)()
