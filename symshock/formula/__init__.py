"""The object that users hold, and the records by which a model family defines a quantity."""

from symshock.formula.formula import Formula
from symshock.formula.quantity import TIME, Quantity, Route, Variable

__all__ = ["TIME", "Formula", "Quantity", "Route", "Variable"]
