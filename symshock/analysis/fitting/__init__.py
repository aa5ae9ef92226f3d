"""Maximum likelihood for the fatal shock model."""

from symshock.analysis.fitting.result import Estimate, Fit

__all__ = ["Estimate", "Fit"]
