"""Modules that are slow to import, and that most values never need."""

from __future__ import annotations

import importlib
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeAlias

__all__ = ["Array", "LateModule", "Mask", "np"]


class LateModule:
    """Stands for a module, and imports it when one of its functions is called.

    The real import goes beside it under `TYPE_CHECKING`, so that mypy, editors and the import contracts follow it.
    """

    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, function: str) -> Callable[..., Any]:
        if function.startswith("_"):
            raise AttributeError(function)
        return lambda *given, **named: getattr(importlib.import_module(self._name), function)(*given, **named)


class _LateNumPy:
    """For a module that samples with NumPy, but that a value needs too."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return vars(self).setdefault(name, getattr(importlib.import_module("numpy"), name))


if TYPE_CHECKING:
    import numpy as np
else:
    np = _LateNumPy()

Array: TypeAlias = "np.typing.NDArray[np.floating[Any]]"
"""A NumPy array of floats."""
Mask: TypeAlias = "np.typing.NDArray[np.bool_]"
