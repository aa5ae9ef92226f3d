"""A formula as a paper has it: a short equation, and the definitions of the names in it."""

from symshock.formula.display.definitions import written_out
from symshock.formula.display.layouts import result, worked

__all__ = ["result", "worked", "written_out"]
