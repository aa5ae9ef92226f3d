"""Exact integration by a table of rules, and SymPy's solvers under a deadline."""

from symshock.symbolic.derivatives import derivative
from symshock.symbolic.facts import evidently_positive
from symshock.symbolic.guard import guarded
from symshock.symbolic.integration import Solved, integrate
from symshock.symbolic.shortest import simplest
from symshock.symbolic.solvers import limit, proves_zero, solve
from symshock.symbolic.splitting import fold_piecewise
from symshock.symbolic.tidying import tidy

__all__ = [
    "Solved",
    "derivative",
    "evidently_positive",
    "fold_piecewise",
    "guarded",
    "integrate",
    "limit",
    "proves_zero",
    "simplest",
    "solve",
    "tidy",
]
