"""Exact integration by a table of rules, and the guarded door to SymPy's solvers."""

from symshock.symbolic.guard import guarded
from symshock.symbolic.integration import Solved, integrate
from symshock.symbolic.solvers import limit, proves_zero, solve
from symshock.symbolic.tidying import tidy

__all__ = ["Solved", "guarded", "integrate", "limit", "proves_zero", "solve", "tidy"]
