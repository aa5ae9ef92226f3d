"""Mercier and Pham (2016): shocks that kill, raise the failure rate and add damage."""

# The modules add their results to the paper, in the order of its sections.
from . import classical, conditioning, expansions, laplace, orders, tables  # noqa: F401
from .model import paper

__all__ = ["paper"]
