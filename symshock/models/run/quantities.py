"""The definitions of the family's own quantities."""

from __future__ import annotations

from typing import Any

from symshock.core.symbols import s, symbol
from symshock.formula import Quantity, Variable
from symshock.models.family import Family
from symshock.models.run import notation, routes

FAMILY = Family("run")
_CHAIN_FIELDS = ("probabilities", "magnitude", "levels", "start")
_COUNT = Variable(symbol("n"), "count", FAMILY.late("experiments", "telling_count"))
_BASE = Variable(symbol("z"), "real", FAMILY.late("experiments", "telling_base"))
_FREQUENCY = Variable(s, "nonnegative", FAMILY.late("experiments", "telling_frequency"))


def _of_chain(name: str, *variables: Variable, **settings: Any) -> Quantity:
    """A quantity that does not depend on the gaps."""
    return FAMILY.quantity(name, getattr(notation, name.upper()), variables, uses=_CHAIN_FIELDS, **settings)


TRANSITION_MATRIX = _of_chain("transition_matrix", read=FAMILY.late("experiments", "read_transition_matrix"))
SHOCK_COUNT_PMF = _of_chain("shock_count_pmf", _COUNT, routes=routes.mass_routes)
SHOCK_COUNT_MEAN = _of_chain("shock_count_mean", by=("elimination", routes.count_mean))
SHOCK_COUNT_VARIANCE = _of_chain("shock_count_variance", by=("elimination", routes.count_variance))
SHOCK_COUNT_PGF = _of_chain(
    "shock_count_pgf", _BASE, by=("elimination", routes.count_pgf), margins=lambda _: [1 - _BASE.symbol**2]
)
GENERATOR = FAMILY.quantity("generator", notation.GENERATOR, read=FAMILY.late("experiments", "read_generator"))
INITIAL_VECTOR = FAMILY.quantity(
    "initial_vector", notation.INITIAL_VECTOR, read=FAMILY.late("experiments", "read_initial_vector")
)
LAPLACE_TRANSFORM = FAMILY.quantity(
    "laplace_transform", notation.LAPLACE_TRANSFORM, (_FREQUENCY,), by=("elimination", routes.laplace_transform)
)
