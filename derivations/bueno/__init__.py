"""Bueno (2013): a change of measure that turns a parallel system into a series system."""

# The modules add their results to the paper, in the order of its sections.
from . import pair, pair_importance, parallel_system, preservation  # noqa: F401
from .model import paper

__all__ = ["paper"]
