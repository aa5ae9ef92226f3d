"""Reading and checking the fields of a run shock model."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

import sympy

from symshock.core import limits
from symshock.core.errors import InputError, suggestion
from symshock.core.sign import Sign
from symshock.laws import Law, capabilities, to_law
from symshock.laws.arguments import known_sign, listed, nonnegative, probabilities, whole
from symshock.laws.phases import Phases
from symshock.models.run.chain import State, state_name

_Entry = TypeVar("_Entry")
_COUNTINGS = ("consecutive", "within-run")


def read_runs(value: object) -> tuple[int, ...]:
    runs = tuple(whole(entry, "runs", 1) for entry in listed(value, "runs"))
    for lower, higher in itertools.pairwise(runs):
        if higher >= lower:
            raise InputError(
                "runs",
                f"must decrease, lowest level first, but {higher} follows {lower}: a run above a higher level is also "
                "one above the lower",
            )
    return runs


def read_counting(value: object) -> str:
    word = re.sub(r"[_\s]+", "-", str(value).strip()).casefold()
    if word not in _COUNTINGS:
        raise InputError("counting", f"{str(value)[:40]!r} is no way of counting; {suggestion(word[:40], _COUNTINGS)}")
    return word


def read_probabilities(value: object, runs: Sequence[int]) -> tuple[sympy.Expr, ...]:
    if (count := len(entries := listed(value, "probabilities"))) != len(runs) + 1:
        raise InputError("probabilities", f"must have {len(runs) + 1} entries, one more than runs, but has {count}")
    return probabilities(entries, "probabilities")


def read_levels(value: object, runs: Sequence[int]) -> tuple[sympy.Expr, ...]:
    levels = tuple(nonnegative(entry, "levels") for entry in listed(value, "levels"))
    if len(levels) != len(runs):
        raise InputError("levels", f"must have {len(runs)} entries, one for each of runs, but has {len(levels)}")
    for lower, higher in itertools.pairwise(levels):
        if known_sign(higher - lower, "levels").satisfies("<="):
            raise InputError("levels", f"must increase, but {higher} follows {lower}")
    return levels


def class_chances(magnitude: Law, levels: Sequence[sympy.Expr]) -> tuple[sympy.Expr, ...]:
    above = [sympy.S.One, *map(magnitude.survival, levels), sympy.S.Zero]
    return tuple(more - fewer for more, fewer in itertools.pairwise(above))


def plain_zero(chance: sympy.Expr, field: str) -> sympy.Expr:
    """0 for a chance that is 0 in disguise, since a step that cannot happen must not be in the chain."""
    return sympy.S.Zero if known_sign(chance, field) is Sign.ZERO else chance


def read_gap(value: object, field: str) -> Law:
    law = to_law(value, field)
    if capabilities(law).phase_type:
        return law
    name = "a fixed or discrete time" if law.atoms else type(law).__name__
    if gamma := capabilities(law).gamma:
        name = f"Gamma with the shape {gamma.shape}"
    raise InputError(
        field,
        f"must be Exponential, Gamma with a whole number for its shape, or PhaseType, not {name}: only with such gaps "
        "is the system a finite Markov chain",
    )


def phase_count(gap: Law) -> int:
    representation = capabilities(gap).phase_type
    assert representation is not None
    return representation.order


def phases_of(gap: Law) -> Phases:
    representation = capabilities(gap).phase_type
    assert representation is not None
    return representation.phases()


def by_state(
    table: object, field: str, runs: Sequence[int], read: Callable[[object, str], _Entry]
) -> dict[State, _Entry]:
    if table is None:
        return {}
    if not isinstance(table, Mapping):
        raise InputError(field, f'must be a table with states such as "{state_name((0,) * len(runs))}" for its keys')
    entries: dict[State, _Entry] = {}
    for written, value in table.items():
        state = _state(written, field, runs)
        if state in entries:
            raise InputError(field, f'the state "{state_name(state)}" is given twice')
        try:
            entries[state] = read(value, field)
        except InputError as error:
            raise InputError(field, f'"{state_name(state)}": {error.cause}') from None
    return dict(sorted(entries.items()))


def _state(written: object, field: str, runs: Sequence[int]) -> State:
    text = state_name(written) if isinstance(written, tuple) else str(written)
    parts = [part.strip() for part in text.strip().strip("()[]").split(",")]
    if len(parts) != len(runs) or not all(re.fullmatch("[0-9]{1,9}", part) for part in parts):
        cause = f'a state lists the current run of each level, as in "{state_name((0,) * len(runs))}"'
    else:
        state = tuple(map(int, parts))
        if any(length >= run for length, run in zip(state, runs, strict=True)):
            cause = f"with runs = {list(runs)} the system has failed by then"
        elif state != tuple(sorted(state, reverse=True)):
            cause = "the run above a level cannot be longer than that above a lower one, which comes first"
        else:
            return state
    raise InputError(field, f'"{text[:40]}" is an unknown state: {cause}')


def require_size(states: int, phases: int) -> None:
    if phases > limits.CHAIN_PHASES:
        raise InputError(
            "runs" if states > limits.CHAIN_PHASES or states * states > phases else "gap",
            f"the chain would have {phases:,} phases or more, counting those of the gap in every state, and the limit "
            f"is {limits.CHAIN_PHASES:,}",
        )
