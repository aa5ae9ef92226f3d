"""Coherent and relay systems, with Bueno's compensator transform."""

from symshock.models.system.model import System

__all__ = ["System"]
