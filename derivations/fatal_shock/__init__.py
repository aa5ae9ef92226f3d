"""The density of the fatal shock model: components that one common shock fails together."""

# The modules add their results to the paper, in the order of its sections.
from . import pieces, unified  # noqa: F401
from .model import paper

__all__ = ["paper"]
