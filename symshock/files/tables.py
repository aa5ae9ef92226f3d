"""Quantities asked for by name, where indices such as i may take several values like any variable."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from typing import TypeAlias

import sympy

from symshock.formula import Formula
from symshock.models.model import Model, formula_named, quantities_of
from symshock.records import Notation, Table

Grid: TypeAlias = Mapping[str, Sequence[sympy.Expr]]
"""The values of each name. Together they stand for every combination."""


def quantity_named(written: str) -> str:
    return "_".join(written.casefold().replace("-", " ").split())


def formulas_at(model: Model, quantity: str, at: Grid) -> tuple[list[Formula], Grid]:
    """One formula for each combination of the quantity's arguments, and the rest of `at`."""
    # `of` is never a variable or a parameter, so a quantity that does not take it gets to say so.
    names = [name for name in at if name in (*quantities_of(type(model)).get(quantity, ()), "of")]
    combinations = itertools.product(*(at[name] for name in names))
    formulas = [formula_named(model, quantity, dict(zip(names, values, strict=True))) for values in combinations]
    return formulas, {name: values for name, values in at.items() if name not in names}


def tabulate(
    model: Model, quantity: str, at: Grid, digits: int, method: str | None = None, executor: Executor | None = None
) -> Table:
    formulas, rest = formulas_at(model, quantity, at)
    first, *more = (formula.table(rest, digits=digits, method=method, executor=executor) for formula in formulas)
    if not more:
        return first
    rows = tuple(row for table in (first, *more) for row in table)
    return dataclasses.replace(first, rows=rows, _notation=plain_notation(quantity))


def plain_notation(quantity: str) -> Notation:
    """For several formulas together, each of which has a notation of its own."""
    words = quantity.replace("_", " ")
    return Notation(words, rf"\text{{{words}}}")
