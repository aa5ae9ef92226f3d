"""Reading and checking the fields `structure`, `cuts` and `paths`."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable

from symshock.core import limits
from symshock.core.errors import InputError
from symshock.core.work import checkpoint
from symshock.laws.arguments import listed, whole
from symshock.models.structure.diagram import Sets, in_order
from symshock.models.structure.structure import Structure

_OUT_OF = re.compile(r"(\d{1,9})[-_ ]*out[-_ ]*of[-_ ]*(\d{1,9})")


def listed_components(value: object) -> list[object]:
    entries = listed(value, "components")
    if len(entries) > limits.COMPONENTS:
        raise InputError("components", f"there are {len(entries):,}, and the limit is {limits.COMPONENTS:,}")
    return entries


def read_structure(size: int, structure: object, cuts: object, paths: object, default: str | None = None) -> Structure:
    """The structure of `size` components. A field that was left out is None; those that are given must agree."""
    found = {"structure": _named(structure, size)} if structure is not None else {}
    given = {"cuts": cuts, "paths": paths}
    found |= {field: _of_sets(sets, field, size) for field, sets in given.items() if sets is not None}
    if not found and default is None:
        raise InputError("structure", 'is missing: give "series", "parallel" or "k-out-of-n", or else cuts or paths')
    (first_field, first), *others = found.items() or [("structure", _named(default, size))]
    for field, other in others:
        if (working := _difference(first, other)) is not None:
            one, two = (first_field, field) if first.works(working) else (field, first_field)
            state = f"with only the components {[each + 1 for each in sorted(working)]} working"
            cause = f"disagree with the {first_field}: {state}, the system works by the {one} but not by the {two}"
            raise InputError(field, cause)
    return first


def _named(name: object, size: int) -> Structure:
    word = name.strip().lower() if isinstance(name, str) else ""
    if word in ("series", "parallel"):
        return Structure(size, size if word == "series" else 1)
    if (match := _OUT_OF.fullmatch(word)) is None:
        raise InputError("structure", f'must be "series", "parallel" or like "2-out-of-3", not {str(name)[:60]!r}')
    needed, among = map(int, match.groups())
    if needed > among:
        raise InputError("structure", f"{word} has k > n: it needs {needed} working components of only {among}")
    if needed == 0:
        raise InputError("structure", f"{word} never fails: k must be at least 1")
    if among != size:
        raise InputError("structure", f"{word} is for {among} components, but there are {size}")
    return Structure(size, needed)


def _of_sets(value: object, field: str, size: int) -> Structure:
    sets = _minimal({_one_set(each, field, size) for each in listed(value, field)})
    if missing := set(range(size)).difference(*sets):
        raise InputError(field, f"component {min(missing) + 1} is irrelevant: it is in no minimal {field[:-1]} set")
    length = len(sets[0])
    if len(sets[-1]) == length and len(sets) == math.comb(size, length):
        return Structure(size, size - length + 1 if field == "cuts" else length)
    return Structure(size, sets=sets, by_cuts=field == "cuts")


def _one_set(value: object, field: str, size: int) -> frozenset[int]:
    if isinstance(value, str) or not isinstance(value, Iterable):
        raise InputError(field, "must be a list of lists of component numbers, such as [[1, 2], [3]]")
    numbers = [whole(each, field) for each in value]
    if not numbers:
        raise InputError(field, "holds an empty set")
    for number in numbers:
        if not 1 <= number <= size:
            raise InputError(field, f"component {number} is out of range: the components are numbered 1 to {size}")
        if numbers.count(number) > 1:
            raise InputError(field, f"the set {numbers} names component {number} twice")
    return frozenset(number - 1 for number in numbers)


def _minimal(sets: set[frozenset[int]]) -> Sets:
    kept: list[frozenset[int]] = []
    for each in sorted(sets, key=len):
        checkpoint()
        if not any(smaller < each for smaller in kept):
            kept.append(each)
    return in_order(kept)


def _difference(first: Structure, second: Structure) -> frozenset[int] | None:
    """Working components for which only one of the structures works, if there are any."""
    if first.needed is not None and second.needed is not None:
        return None if first == second else frozenset(range(min(first.needed, second.needed)))
    for one, other in ((first, second), (second, first)):
        for path in map(frozenset, one.paths):
            if not other.works(path):
                return path
    return None
