"""Gong, Xie and Yang's model: failure at a run of shocks above a level."""

from symshock.models.run.model import RunShock

__all__ = ["RunShock"]
