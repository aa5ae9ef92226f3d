"""What a model family states about one quantity: how to derive it, compute it and simulate it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import sympy

from symshock.core.errors import InputError
from symshock.core.records import Derivation, Notation
from symshock.core.symbols import t
from symshock.numeric import Number, Point, sign

if TYPE_CHECKING:
    from flint import arb

    from symshock.verify.simulation import Experiment


@dataclass(frozen=True)
class Variable:
    """A variable of a quantity. `telling` picks a value for a check, given the model with all its numbers."""

    symbol: sympy.Symbol
    domain: Literal["real", "nonnegative", "positive", "probability", "count"] = "nonnegative"
    telling: Callable[[Any], sympy.Expr] = lambda model: sympy.S.Half

    def require(self, value: sympy.Expr) -> None:
        side, name = sign(value), self.symbol.name
        if self.domain == "count" and not (value.is_Integer and side >= 0):
            raise InputError(name, f"must be a whole number from 0 on, not {value}")
        if self.domain == "probability" and (side <= 0 or sign(1 - value) <= 0):
            raise InputError(name, f"must lie strictly between 0 and 1, not {value}")
        if self.domain == "positive" and side <= 0:
            raise InputError(name, f"must be positive, not {value}")
        if self.domain == "nonnegative" and side < 0:
            raise InputError(name, f"must not be negative, but is {value}")


TIME = Variable(t, telling=lambda model: model._telling_times()[1])


@dataclass(frozen=True)
class Route:
    """One way to a value. `compute` works at the working precision, and raises `AccuracyError` to pass to the next.

    A route with a reason in `unsound` is never run; the reason is what a user who forces it is told. `--method`
    chooses by any one word of the name. A route that is not `automatic` runs only when it is forced.
    """

    name: str
    compute: Callable[[], Number]
    unsound: str = ""
    automatic: bool = True


def wherever_valid(model: object) -> list[sympy.Expr]:
    """The `margins` of a quantity whose formula asks only that the model be valid."""
    return []


@dataclass(frozen=True)
class Quantity:
    """`derive` gets the model as it is. The other functions get it with numbers for its parameters, and the point.

    Without `routes`, values come from the derived formula. `uses` names the fields that matter, if not all do, so that
    the parameters of the others need no value. `whole_life` says that the model must be valid at all times, not only
    up to t. `read` evaluates a displayed formula for a check, where plain evaluation will not do.

    `margins` gets the model as it is, and gives expressions that are all positive only where the formula is the
    quantity. They stand for the conditions that are sentences, and let floating point use the formula.
    """

    name: str
    notation: Notation
    derive: Callable[[Any], Derivation]
    variables: tuple[Variable, ...] = ()
    routes: Callable[[Any, Point], Sequence[Route]] | None = None
    experiments: Callable[[Any, Point], Sequence[Experiment]] | None = None
    uses: tuple[str, ...] | None = None
    whole_life: bool = False
    read: Callable[[sympy.Expr, Point], arb] | None = None
    margins: Callable[[Any], Sequence[sympy.Expr]] | None = None
