"""A model's lifetime as a SciPy distribution."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import stats

from symshock.numeric import working_precision
from symshock.numeric.arrays import Array, decimal, to_float

if TYPE_CHECKING:
    from symshock.models.model import Model


@functools.lru_cache(64)
def _function(model: Model, quantity: str) -> Callable[..., Array]:
    return model._formula(quantity).to_numpy()


class _Lifetime(stats.rv_continuous):  # type: ignore[misc]
    def __init__(self, model: Model, **settings: Any) -> None:
        super().__init__(**settings)
        self._model = model

    def _updated_ctor_param(self) -> dict[str, Any]:
        return {**super()._updated_ctor_param(), "model": self._model}

    def _pdf(self, x: Array) -> Array:
        finite = np.isfinite(x)
        return np.where(finite, _function(self._model, "pdf")(np.where(finite, x, np.nan)), 0)

    def _cdf(self, x: Array) -> Array:
        return _function(self._model, "cdf")(x)

    def _sf(self, x: Array) -> Array:
        return _function(self._model, "reliability")(x)

    def _logsf(self, x: Array) -> Array:
        return -_function(self._model, "cumulative_hazard")(x)

    def _ppf(self, q: Array) -> Array:
        return np.reshape([float(self._model.quantile().evaluate(p=p, digits=17)) for p in np.ravel(q)], np.shape(q))

    def _isf(self, q: Array) -> Array:
        times = [self._model.quantile().evaluate(p=1 - decimal(float(tail)), digits=17) for tail in np.ravel(q)]
        return np.reshape([float(time) for time in times], np.shape(q))

    def _munp(self, n: int) -> float:
        return float(self._model.moment(int(n)).evaluate(digits=17)) if n else 1.0

    def _stats(self, moments: str = "mv") -> tuple[float | None, ...]:
        wanted = {"m": self._model.mean, "v": self._model.variance}
        found = (
            float(formula().evaluate(digits=17)) if letter in moments else None for letter, formula in wanted.items()
        )
        return *found, None, None

    def _rvs(self, size: tuple[int, ...], random_state: Any) -> Array:
        seed = int.from_bytes(random_state.bytes(16))
        return self._model.sample(int(np.prod(size)), seed=seed).reshape(size)


def distribution(model: Model) -> Any:
    # The support is open at its end, so an atom there needs the next float.
    with working_precision(64):
        end = np.nextafter(to_float(model._best_curves.end()), np.inf)
    return _Lifetime(model, a=0.0, b=end, name=model.kind, shapes=None)()
