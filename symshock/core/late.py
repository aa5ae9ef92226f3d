"""Functions of a module that is slow to import, which most values never call."""

from __future__ import annotations

import importlib
from collections.abc import Callable
from typing import Any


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
