"""Exact formulas, LaTeX and verified reference values for shock models in reliability theory.

The names in `__all__` are the whole public interface; the submodules are private. Each name is imported on first use,
so that importing symshock costs nothing.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from symshock.core.version import VERSION as __version__

_HOMES = {
    "core.errors": ("AccuracyError", "InputError", "SymshockError", "TimeLimitError", "UndefinedError"),
    "core.records": ("Check", "Step", "Table", "Value", "Witness"),
    "core.symbols": ("symbol",),
    "core.work": ("time_limit",),
    "laws": (
        "Discrete",
        "Exponential",
        "FromHazard",
        "Gamma",
        "GammaProcess",
        "InverseGaussian",
        "InverseGaussianProcess",
        "LogNormal",
        "ParetoII",
        "PhaseType",
        "Uniform",
        "Weibull",
    ),
    "formula": ("Formula",),
    "models.model": ("Model",),
    "models.mixed": ("ChaMi", "MixedShock"),
    "models.run": ("RunShock",),
    "models.fatal": ("FatalShock", "Piece"),
    "analysis.fitting": ("Estimate", "Fit"),
    "files.fitting": ("fit",),
    "models.system": ("System",),
    "analysis.ageing": ("ageing",),
    "analysis.orders": ("compare",),
    "analysis.findings": ("Ageing", "Comparison", "Finding"),
    "analysis.claims": ("check_claim",),
    "files.claims_file": ("check_claims",),
    "files.model_file": ("load",),
    "files.plots": ("plot",),
    "files.reports": ("report",),
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'symshock' has no attribute {name!r}")
    return getattr(importlib.import_module(f"symshock.{_HOME_OF[name]}"), name)
