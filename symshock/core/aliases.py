"""The types of what users pass in."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, SupportsIndex, TypeAlias

import sympy

Scalar: TypeAlias = float | Fraction | Decimal | str | sympy.Expr
"""A number, or a formula in parameters. A float means the decimal that it prints as."""
TimeFormula: TypeAlias = Scalar
"""A formula in the time t and in parameters, or a constant."""
Whole: TypeAlias = SupportsIndex | str
"""A whole number."""
Vector: TypeAlias = Iterable[Scalar]
"""A list, a tuple or an array of scalars."""
Matrix: TypeAlias = Iterable[Vector]
"""A list of rows, or a two-dimensional array."""
ComponentSets: TypeAlias = Iterable[Iterable[Whole]]
"""Sets of component numbers, which start at 1."""
Given: TypeAlias = Mapping[Any, Scalar | Vector]
"""Values of variables and parameters, by name or by symbol."""
