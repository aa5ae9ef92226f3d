"""How every family puts its quantities together."""

from __future__ import annotations

import functools
import importlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from symshock.core.records import Derivation, Notation
from symshock.formula import Quantity, Route, Variable
from symshock.numeric import Number, Point

if TYPE_CHECKING:
    from symshock.models.model import Model
    from symshock.verify.simulation import Experiment


@dataclass(frozen=True)
class Family:
    """A folder of `models/`, whose modules `derivations` and `experiments` have a function named after each quantity.

    A derivation gets the model and the quantity's arguments, such as a component's number. An experiment or a value
    gets those and then the values of the variables. The modules are imported on first use, since most values need
    neither the derivations nor NumPy.
    """

    folder: str

    def late(self, module: str, name: str) -> Callable[..., Any]:
        """A function of one of the family's modules, which is imported when the function is called."""

        def call(*arguments: object) -> Any:
            return getattr(importlib.import_module(f"symshock.models.{self.folder}.{module}"), name)(*arguments)

        return call

    def derived(self, name: str, model: Model, *arguments: object) -> Derivation:
        derivation: Derivation = self.late("derivations", name)(model, *arguments)
        return derivation

    def quantity(
        self,
        name: str,
        notation: Notation,
        variables: tuple[Variable, ...] = (),
        arguments: tuple[object, ...] = (),
        by: tuple[str, Callable[..., Number]] | None = None,
        **settings: Any,
    ) -> Quantity:
        """`by` is the name and the function of its only route. `settings` are any other fields of the `Quantity`."""

        def experiments(model: Model, point: Point) -> list[Experiment]:
            found = self.late("experiments", name)(model, *arguments, *point.values())
            return found if isinstance(found, list) else [found]

        if by is not None:
            method, value = by
            settings["routes"] = lambda model, point: [
                Route(method, functools.partial(value, model, *arguments, *point.values()))
            ]
        settings.setdefault("experiments", experiments)
        return Quantity(name, notation, lambda model: self.derived(name, model, *arguments), variables, **settings)
