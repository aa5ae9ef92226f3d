"""Poisson shocks that may kill, raise the failure rate and add damage: Cha and Mi (2007), Mercier and Pham (2016)."""

from symshock.models.mixed.model import ChaMi, MixedShock

__all__ = ["ChaMi", "MixedShock"]
