"""Structures against a plain enumeration of their states."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest
import sympy

from symshock.core.errors import AccuracyError, InputError
from symshock.models.structure import read_structure

BRIDGE = [[1, 2], [4, 5], [1, 3, 5], [2, 3, 4]]


def subsets(size):
    return [frozenset(each) for count in range(size + 1) for each in itertools.combinations(range(size), count)]


def random_structure(seed):
    """A structure, and its definition as a function of the working components."""
    chance = random.Random(seed)
    size = chance.randint(2, 6)
    if seed % 4 == 0:
        needed = chance.randint(1, size)
        return read_structure(size, f"{needed}-out-of-{size}", None, None), lambda up: len(up) >= needed
    while True:
        sets = [set(chance.sample(range(size), chance.randint(1, min(size, 4)))) for _ in range(chance.randint(1, 7))]
        if set().union(*(each for each in sets if not any(other < each for other in sets))) == set(range(size)):
            break
    given = [[i + 1 for i in each] for each in sets]
    if seed % 2:
        return read_structure(size, None, given, None), lambda up: all(each & up for each in sets)
    return read_structure(size, None, None, given), lambda up: any(each <= up for each in sets)


@pytest.mark.parametrize("seed", range(48))
def test_against_enumeration(seed):
    structure, works = random_structure(seed)
    size, states = structure.size, subsets(structure.size)
    p = [Fraction(random.Random(seed + i).randint(1, 96), 97) for i in range(size)]
    q = [1 - each for each in p]

    def chance(event):
        return sum(math.prod(p[i] if i in up else q[i] for i in range(size)) for up in states if event(up))

    assert structure.reliability(p, q) == chance(works) == 1 - structure.unreliability(p, q)
    assert structure.formula([sympy.Rational(each) for each in p]) == chance(works)
    assert structure.birnbaum(p, q) == [chance(lambda up, i=i: works(up | {i}) > works(up - {i})) for i in range(size)]
    assert set(map(frozenset, structure.paths)) == {
        up for up in states if works(up) and not any(works(up - {i}) for i in up)
    }
    assert set(map(frozenset, structure.cuts)) == {
        states[-1] - up for up in states if not works(up) and all(works(up | {i}) for i in states[-1] - up)
    }
    orders = np.array(list(itertools.permutations(range(size))))
    fatal = [next(j for j in range(size) if not works(frozenset(np.flatnonzero(each > j)))) for each in orders]
    assert structure.lifetimes(orders.T).tolist() == fatal
    assert structure.signature == tuple(sympy.Rational(fatal.count(j), len(orders)) for j in range(size))


def test_bridges_in_series_stay_small_however_they_are_numbered():
    names = random.Random(1).sample(range(1, 51), 50)
    cuts = [[names[5 * block + i - 1] for i in cut] for block in range(10) for cut in BRIDGE]
    structure, p = read_structure(50, None, cuts, None), sympy.Rational(2, 3)
    assert len(structure.diagram.nodes) < 150
    assert structure.formula([p] * 50) == (2 * p**2 + 2 * p**3 - 5 * p**4 + 2 * p**5) ** 10
    with pytest.raises(AccuracyError, match="too many to list"):
        assert structure.paths


def test_series_and_parallel_blocks_are_written_as_products():
    a, b, c, d = p = sympy.symbols("a:d")
    assert read_structure(4, None, None, [[1, 2], [3, 4]]).formula(p) == 1 - (1 - a * b) * (1 - c * d)
    assert read_structure(4, None, [[1, 3], [2], [4]], None).formula(p) == b * d * (1 - (1 - a) * (1 - c))


def test_fields_that_agree_are_accepted():
    assert read_structure(5, None, BRIDGE, [[1, 4], [2, 5], [1, 3, 5], [2, 3, 4]]).cuts[0] == (0, 1)
    assert read_structure(3, "2 out of 3", [[1, 2], [1, 3], [2, 3]], None).needed == 2


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ((None, None, None), "structure: is missing"),
        (("4-out-of-3", None, None), "k > n"),
        (("0-out-of-3", None, None), "at least 1"),
        (("2-out-of-4", None, None), "there are 3"),
        (("bridge", None, None), "must be"),
        ((None, [[1, 2], [4]], None), "component 4 is out of range"),
        ((None, [[0, 1, 2]], None), "component 0 is out of range"),
        ((None, [[1, 2], [1, 2, 3]], None), "component 3 is irrelevant"),
        ((None, None, [1, 2, 3]), "list of lists"),
        ((None, None, [[1, 1], [2, 3]]), "twice"),
        ((None, None, [[], [1, 2, 3]]), "empty"),
        ((None, [[1], [2, 3]], [[1], [2, 3]]), "paths: disagree with the cuts"),
        (("series", [[1, 2, 3]], None), "cuts: disagree with the structure"),
    ],
)
def test_bad_structures_name_the_cause(fields, message):
    with pytest.raises(InputError, match=message):
        read_structure(3, *fields)
