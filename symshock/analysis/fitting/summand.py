"""One summand of the log-likelihood with its derivatives, as a list of array operations that share their work."""

from __future__ import annotations

import functools
import operator
from typing import Any

import numpy as np
import sympy
from sympy.codegen.cfunctions import log1p

from symshock.core.errors import InputError
from symshock.numeric.arrays import ARITHMETIC, Array, array_function, to_float

TIME = sympy.Dummy("time", positive=True)

_OPERATIONS = ARITHMETIC | {sympy.Pow: operator.pow, sympy.exp: np.exp, sympy.log: np.log, log1p: np.log1p}


class CompiledSummand:
    """Gives the value, then the gradient and the rows of the Hessian in the logarithms of `parameters`."""

    def __init__(self, expr: sympy.Expr) -> None:
        self.parameters = sorted(expr.free_symbols - {TIME}, key=str)
        # A Pareto distribution near its exponential limit needs log(1 + x) for tiny x.
        expr = expr.replace(_is_log_of_one_plus, lambda node: log1p(node.args[0] - 1))
        first = [each * expr.diff(each) for each in self.parameters]
        if any(each.has(sympy.meijerg, sympy.Derivative, sympy.Integral) for each in (expr, *first)):
            cause = "cannot be fitted: a cumulative hazard, or its derivative, has no closed form"
            raise InputError(", ".join(map(str, self.parameters)) or "model", cause)
        pairs = [(max(i, j), min(i, j)) for i in range(len(first)) for j in range(len(first))]
        second = {(i, j): self.parameters[j] * first[i].diff(self.parameters[j]) for i, j in set(pairs)}
        self._slots = {symbol: slot for slot, symbol in enumerate((TIME, *self.parameters))}
        self._operations: list[tuple[Any, list[int]]] = []
        self._results = [self._slot(each) for each in (expr, *first, *map(second.__getitem__, pairs))]

    def __call__(self, times: Array, values: Array) -> list[Any]:
        known = [times, *values]
        for operation, slots in self._operations:
            known.append(operation(*[known[slot] for slot in slots]))
        return [known[slot] for slot in self._results]

    def _slot(self, expr: sympy.Expr) -> int:
        if expr not in self._slots:
            if not expr.free_symbols:
                self._operations.append((functools.partial(np.float64, to_float(expr)), []))
            elif expr.func in _OPERATIONS:
                # Numbers are combined before they meet an array.
                arguments = sorted(expr.args, key=lambda each: each.has(TIME) and not expr.is_Pow)
                self._operations.append((_OPERATIONS[expr.func], list(map(self._slot, arguments))))
            else:
                arguments = list(expr.free_symbols)
                self._operations.append((array_function(expr, *arguments), list(map(self._slot, arguments))))
            self._slots[expr] = len(self._slots)
        return self._slots[expr]


compiled = functools.lru_cache(4096)(CompiledSummand)


def _is_log_of_one_plus(node: sympy.Basic) -> bool:
    return bool(isinstance(node, sympy.log) and node.args[0].is_Add and node.args[0].as_coeff_Add()[0] == 1)
