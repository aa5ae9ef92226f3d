"""Cha and Mi (2007): each shock adds μ to the failure rate."""

# The modules add their results to the paper, in the order of its sections.
from . import compound, examples, orders  # noqa: F401
from .model import paper

__all__ = ["paper"]
