"""From a specification and the record of a quantity to its formula, its values and its check."""

from symshock.formula.formula import Formula, query_of
from symshock.formula.quantity import Quantity, Route, Variable, one_route, wherever_valid
from symshock.formula.query import Query

__all__ = ["Formula", "Quantity", "Query", "Route", "Variable", "one_route", "query_of", "wherever_valid"]
