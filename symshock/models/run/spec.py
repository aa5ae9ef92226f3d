"""The specification of a run shock model, and the checks on its fields."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self, TypeAlias, TypeVar

import sympy

from symshock.core import limits
from symshock.core.errors import InputError, suggestion
from symshock.formula.points import Values
from symshock.formula.specification import Specification
from symshock.laws import Law, capabilities, probability_vectors, to_law
from symshock.laws.arguments import known_sign, listed, nonnegative, probabilities, whole
from symshock.laws.capability import PhaseRepresentation

State: TypeAlias = tuple[int, ...]
"""The current run above each level, lowest level first."""

_Entry = TypeVar("_Entry")
_COUNTINGS = ("consecutive", "within-run")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RunShockSpec(Specification):
    kind = "run-shock"
    runs: tuple[int, ...]
    probabilities: tuple[sympy.Expr, ...]
    """Those of the classes of size, whether given or found from `magnitude` and `levels`."""
    magnitude: Law | None
    levels: tuple[sympy.Expr, ...]
    counting: str
    gap: Law
    gap_in_state: Mapping[State, Law]
    start: Mapping[State, sympy.Expr]

    @classmethod
    def read(cls, given: Mapping[str, Any]) -> Self:
        runs, counting = _read_runs(given["runs"]), _read_counting(given["counting"])
        sizes = _read_sizes(given.get("probabilities"), given.get("magnitude"), given.get("levels"), runs)
        gap = _read_gap(given["gap"], "gap")
        gap_in_state = _by_state(given["gap_in_state"], "gap_in_state", runs, _read_gap)
        start = _by_state(given["start"], "start", runs, nonnegative)
        probabilities(list(start.values()) or [1], "start")
        states = _count_states(runs, limits.CHAIN_PHASES)
        usual = (states - len(gap_in_state)) * representation(gap).order
        _require_size(states, usual + sum(representation(law).order for law in gap_in_state.values()))
        return cls(
            fields={
                "runs": tuple(map(sympy.Integer, runs)),
                **sizes,
                "counting": counting,
                "gap": gap,
                "gap_in_state": {state_name(state): law for state, law in gap_in_state.items()},
                "start": {state_name(state): probability for state, probability in start.items()},
            },
            runs=runs,
            probabilities=sizes.get("probabilities") or _class_probabilities(**sizes),
            magnitude=sizes.get("magnitude"),
            levels=sizes.get("levels", ()),
            counting=counting,
            gap=gap,
            gap_in_state=gap_in_state,
            start=start or {(0,) * len(runs): sympy.S.One},
        )

    @property
    def probability_vectors(self) -> list[tuple[sympy.Expr, ...]]:
        return [*[self.probabilities] * (self.magnitude is None), tuple(self.start.values())]

    def preferred_parameters(self, known: Values) -> Values:
        """Probabilities that are bare parameters share what the others leave."""
        initials = [each for gap in (self.gap, *self.gap_in_state.values()) for each in probability_vectors(gap)]
        for vector in (*self.probability_vectors, *initials):
            rest = [entry.xreplace({each: known.get(each.name, each) for each in self.symbols}) for entry in vector]
            free = [entry for entry in rest if entry.is_Symbol]
            if free and (left := 1 - sympy.Add(*rest) + sympy.Add(*free)).is_number and left > 0:
                shares = {each: len(free) + 1 - place for place, each in enumerate(free)}
                known = known | {each.name: left * shares[each] / sum(shares[each] for each in free) for each in free}
        return known


def state_name(state: State) -> str:
    return ",".join(map(str, state))


def _count_states(runs: Sequence[int], most: int) -> int:
    """How many states there are, or some number above `most` if there are more."""
    if runs[0] > most:
        return runs[0]
    ending_in = [1] * runs[0]
    for run in runs[1:]:
        if sum(ending_in) > most:
            break
        ending_in = list(itertools.accumulate(reversed(ending_in)))[::-1][:run]
    return sum(ending_in)


def _read_runs(value: object) -> tuple[int, ...]:
    runs = tuple(whole(entry, "runs", 1) for entry in listed(value, "runs"))
    for lower, higher in itertools.pairwise(runs):
        if higher >= lower:
            raise InputError(
                "runs",
                f"must decrease, lowest level first, but {higher} follows {lower}: a run above a higher level is also "
                "one above the lower",
            )
    return runs


def _read_counting(value: object) -> str:
    word = re.sub(r"[_\s]+", "-", str(value).strip()).casefold()
    if word not in _COUNTINGS:
        raise InputError("counting", f"{str(value)[:40]!r} is no way of counting; {suggestion(word[:40], _COUNTINGS)}")
    return word


def _read_sizes(given: object, magnitude: object, levels: object, runs: Sequence[int]) -> dict[str, Any]:
    """The field `probabilities`, or the two that stand in for it."""
    if given is not None:
        if magnitude is not None or levels is not None:
            raise InputError("probabilities", "cannot be given together with magnitude and levels, which fix them")
        if (count := len(entries := listed(given, "probabilities"))) != len(runs) + 1:
            raise InputError("probabilities", f"must have {len(runs) + 1} entries, one more than runs, but has {count}")
        return {"probabilities": probabilities(entries, "probabilities")}
    if magnitude is None and levels is None:
        raise InputError("probabilities", "is missing; give it, or give magnitude and levels")
    if magnitude is None or levels is None:
        raise InputError("levels" if levels is None else "magnitude", "is missing; magnitude and levels go together")
    return {"magnitude": to_law(magnitude, "magnitude"), "levels": _read_levels(levels, runs)}


def _read_levels(value: object, runs: Sequence[int]) -> tuple[sympy.Expr, ...]:
    levels = tuple(nonnegative(entry, "levels") for entry in listed(value, "levels"))
    if len(levels) != len(runs):
        raise InputError("levels", f"must have {len(runs)} entries, one for each of runs, but has {len(levels)}")
    for lower, higher in itertools.pairwise(levels):
        if known_sign(higher - lower, "levels").satisfies("<="):
            raise InputError("levels", f"must increase, but {higher} follows {lower}")
    return levels


def _class_probabilities(magnitude: Law, levels: Sequence[sympy.Expr]) -> tuple[sympy.Expr, ...]:
    above = [sympy.S.One, *map(magnitude.survival, levels), sympy.S.Zero]
    return tuple(more - fewer for more, fewer in itertools.pairwise(above))


def _read_gap(value: object, field: str) -> Law:
    law = to_law(value, field)
    if capabilities(law).phase_type:
        return law
    name = "a fixed or discrete time" if law.atoms else type(law).__name__
    if gamma := capabilities(law).gamma:
        name = f"Gamma with the shape {gamma.shape}"
    raise InputError(
        field,
        f"must be Exponential, Gamma with a whole number for its shape, or PhaseType, not {name}: only with such "
        "inter-arrival times is the system a finite Markov chain",
    )


def representation(gap: Law) -> PhaseRepresentation:
    """The phase-type form of an inter-arrival time, which `read` has required of it."""
    found = capabilities(gap).phase_type
    assert found is not None
    return found


def _by_state(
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


def _require_size(states: int, phases: int) -> None:
    if phases > limits.CHAIN_PHASES:
        raise InputError(
            "runs" if states > limits.CHAIN_PHASES or states * states > phases else "gap",
            f"the chain would have {phases:,} phases or more, counting those of gap in every state, and the limit "
            f"is {limits.CHAIN_PHASES:,}",
        )
