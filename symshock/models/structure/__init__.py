"""Coherent structures: which sets of working components keep a system working."""

from symshock.models.structure.reading import read_structure
from symshock.models.structure.structure import ComponentReliabilities, Structure

__all__ = ["ComponentReliabilities", "Structure", "read_structure"]
