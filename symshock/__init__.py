"""Exact formulas, LaTeX and verified reference values for shock models in reliability theory.

The names in `__all__` are the whole public interface; the submodules are private. Each name is imported on first use,
so that importing symshock costs nothing.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from symshock.core.version import VERSION

if TYPE_CHECKING:
    from symshock.analysis.ageing import ageing as ageing
    from symshock.analysis.claims import check_claim as check_claim
    from symshock.analysis.findings import Ageing as Ageing, Comparison as Comparison, Finding as Finding
    from symshock.analysis.fitting import Estimate as Estimate, Fit as Fit
    from symshock.analysis.orders import compare as compare
    from symshock.core.errors import (
        AccuracyError as AccuracyError,
        InputError as InputError,
        SymshockError as SymshockError,
        TimeLimitError as TimeLimitError,
        UndefinedError as UndefinedError,
    )
    from symshock.core.records import Check as Check, Step as Step, Table as Table, Value as Value, Witness as Witness
    from symshock.core.spelling import symbol as symbol
    from symshock.core.work import time_limit as time_limit
    from symshock.files.claims_file import check_claims as check_claims
    from symshock.files.fitting import fit as fit
    from symshock.files.model_file import load as load
    from symshock.files.plots import plot as plot
    from symshock.files.reports import report as report
    from symshock.formula import Formula as Formula
    from symshock.laws import (
        Discrete as Discrete,
        Exponential as Exponential,
        FromHazard as FromHazard,
        Gamma as Gamma,
        GammaProcess as GammaProcess,
        InverseGaussian as InverseGaussian,
        InverseGaussianProcess as InverseGaussianProcess,
        Law as Law,
        LogNormal as LogNormal,
        ParetoII as ParetoII,
        PhaseType as PhaseType,
        Uniform as Uniform,
        Weibull as Weibull,
    )
    from symshock.models.fatal.model import FatalShock as FatalShock, Piece as Piece
    from symshock.models.mixed.model import ChaMi as ChaMi, MixedShock as MixedShock
    from symshock.models.model import Model as Model
    from symshock.models.run.model import RunShock as RunShock
    from symshock.models.system.model import System as System

__version__ = VERSION

_HOMES = {
    "core.errors": ("AccuracyError", "InputError", "SymshockError", "TimeLimitError", "UndefinedError"),
    "core.records": ("Check", "Step", "Table", "Value", "Witness"),
    "core.spelling": ("symbol",),
    "core.work": ("time_limit",),
    "laws": (
        "Discrete",
        "Exponential",
        "FromHazard",
        "Gamma",
        "GammaProcess",
        "InverseGaussian",
        "InverseGaussianProcess",
        "Law",
        "LogNormal",
        "ParetoII",
        "PhaseType",
        "Uniform",
        "Weibull",
    ),
    "formula": ("Formula",),
    "models.model": ("Model",),
    "models.mixed.model": ("ChaMi", "MixedShock"),
    "models.run.model": ("RunShock",),
    "models.fatal.model": ("FatalShock", "Piece"),
    "analysis.fitting": ("Estimate", "Fit"),
    "files.fitting": ("fit",),
    "models.system.model": ("System",),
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
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'symshock' has no attribute {name!r}")
    return getattr(importlib.import_module(f"symshock.{_HOME_OF[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
