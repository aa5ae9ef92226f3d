"""Gong, Xie and Yang (2018): failure at a run of shocks above either of two levels."""

# The modules add their results to the paper, in the order of its sections.
from . import chain, lifetime  # noqa: F401
from .model import paper

__all__ = ["paper"]
