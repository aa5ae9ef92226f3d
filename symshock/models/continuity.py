"""Whether a lifetime has a density."""

from __future__ import annotations

import sympy

from symshock.core.symbols import t
from symshock.laws import Law, WearProcess
from symshock.laws.described import Described, leaves
from symshock.models.mixed.model import PoissonShocks


def may_jump(source: Described) -> bool:
    """Whether failure at some one time may have a positive chance, for a law or a model."""
    if isinstance(source, Law):
        return bool(source.atoms)
    if isinstance(source, PoissonShocks):
        return _may_wear_out_at_once(source)
    # The other families fail at the end of a continuous time, or when a component does.
    return any(may_jump(part) for part in leaves(source.fields.get("components", ())) if isinstance(part, Described))


def _may_wear_out_at_once(model: PoissonShocks) -> bool:
    clock = model._clock
    if not model._can_wear_out or clock == 0:
        return False
    if not isinstance(model._wear, WearProcess) or model._threshold == 0:
        return True
    from symshock.verify.continuity import is_continuous

    return clock.xreplace({t: sympy.S.Zero}) != 0 or not is_continuous(clock)
