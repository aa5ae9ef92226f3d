"""Maximum likelihood for the fatal shock model."""

from symshock.analysis.fitting.estimation import estimate
from symshock.analysis.fitting.observations import Observations, column_numbers, from_table
from symshock.analysis.fitting.result import Estimate, Fit

__all__ = ["Estimate", "Fit", "Observations", "column_numbers", "estimate", "from_table"]
