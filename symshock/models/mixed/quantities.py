"""The definitions of the family's own quantities."""

from __future__ import annotations

from symshock.core.records import Notation
from symshock.core.symbols import s, t
from symshock.formula import TIME, Quantity, Variable
from symshock.formula.quantity import wherever_valid
from symshock.models.family import Family
from symshock.models.lifetime.quantities import curve_routes

FAMILY = Family("mixed")
_SHOCK_FIELDS = ("intensity", "nonfatal", "hazard_jump", "random")
_telling_frequency = FAMILY.late("experiments", "telling_frequency")


def _transform(name: str, notation: Notation, variables: tuple[Variable, ...], uses: tuple[str, ...]) -> Quantity:
    route = "formula", FAMILY.late("transforms", name)
    return FAMILY.quantity(name, notation, variables, by=route, uses=uses, margins=wherever_valid)


SHOCK_CONVOLUTION = _transform("shock_convolution", Notation("a(t)", "a(t)"), (TIME,), _SHOCK_FIELDS)
DAMAGE_TRANSFORM = _transform(
    "damage_transform",
    Notation("nutilde_t(s)", r"\tilde{\nu}_t(s)"),
    (TIME, Variable(s, "nonnegative", _telling_frequency)),
    (*_SHOCK_FIELDS, "damage_jump"),
)
RELIABILITY_TRANSFORM = _transform(
    "reliability_transform",
    Notation("Rtilde_t(s)", r"e^{-H(t)}\,\tilde{\phi}_t(s)"),
    (TIME, Variable(s, "positive", _telling_frequency)),
    (*_SHOCK_FIELDS, "damage_jump", "baseline", "wear"),
)


def _cause(cause: str) -> Quantity:
    notation = Notation(f"P_{cause}(t)", rf"P_{{\mathrm{{{cause}}}}}(t)")
    routes = curve_routes(lambda curves, point: curves.cause_probability(cause, point[t]))
    return FAMILY.quantity(f"{cause}_probability", notation, (TIME,), routes=routes)


CAUSES = {cause: _cause(cause) for cause in ("fatal", "sudden", "soft")}
