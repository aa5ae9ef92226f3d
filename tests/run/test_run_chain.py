"""The chain against the paper's matrices, and against enumeration of short sequences of shocks."""

import itertools
import math
from fractions import Fraction

import pytest
import sympy
from sympy import Matrix, Rational

import symshock as ss
from symshock.formula import query_of
from symshock.numeric import approximate
from symshock.render import text

GAP = "PhaseType(initial=[0.5, 0.5], generator=[[-2, 2], [0, -2]])"
p1, p2, p3, n, z = map(ss.symbol, ("p1", "p2", "p3", "n", "z"))


def model(runs=(2, 1), probabilities=(0.5, 0.3, 0.2), gap=GAP, **fields):
    return ss.RunShock(runs=runs, probabilities=probabilities, gap=gap, **fields)


def has_failed(classes, runs, counting):
    """Read off the sequence itself, with no counters."""
    for level, length in enumerate(runs):
        for stretch in "".join(map(str, classes)).split("0"):
            marks = "".join("x" if int(each) > level else "." for each in stretch)
            if "x" * length in (marks.replace(".", "") if counting == "within-run" else marks):
                return True
    return False


def enumerated(runs, chances, counting, count, before=()):
    return sum(
        math.prod(chances[each] for each in classes)
        for classes in itertools.product(range(len(chances)), repeat=count)
        if has_failed((*before, *classes), runs, counting) and not has_failed((*before, *classes[:-1]), runs, counting)
    )


@pytest.mark.parametrize("counting", ["consecutive", "within-run"])
@pytest.mark.parametrize(
    ("runs", "weights", "start", "before"),
    [
        ((3,), (2, 5), None, ()),
        ((4, 2), (5, 3, 2), None, ()),
        ((4, 2), (0, 3, 2), None, ()),
        ((4, 2), (5, 0, 2), None, ()),
        ((4, 3), (5, 3, 2), {"3,1": 1}, (1, 1, 2)),
        ((4, 3, 2), (4, 3, 2, 1), None, ()),
    ],
)
def test_shock_count_by_enumeration(runs, weights, start, before, counting):
    chances = [Fraction(weight, sum(weights)) for weight in weights]
    pmf = model(runs, chances, counting=counting, start=start).shock_count_pmf()
    for count in range(7):
        expected = enumerated(runs, chances, counting, count, before)
        for method in ("iteration", "residues"):
            assert pmf.evaluate(n=count, method=method).exact == expected
        if expected:
            assert float(approximate(pmf.expr, {n: sympy.Integer(count)}, 15)) == pytest.approx(expected, rel=1e-13)


def test_symbolic_generating_function_by_enumeration():
    pgf = model((3, 2), ["p1", "p2", "p3"]).shock_count_pgf()
    assert sympy.Eq(p1 + p2 + p3, 1) in pgf.conditions
    series = sum(enumerated((3, 2), (1 - p2 - p3, p2, p3), "consecutive", count) * z**count for count in range(6))
    top, bottom = sympy.fraction(pgf.expr)
    assert sympy.rem(sympy.expand(series * bottom - top), z**6, z) == 0


def test_one_level_has_the_classical_moments_of_a_success_run():
    p, one = ss.symbol("p"), model([3], ["1 - p", "p"])
    q = 1 - p
    assert sympy.cancel(one.shock_count_mean().expr - (1 - p**3) / (q * p**3)) == 0
    assert sympy.cancel(one.shock_count_variance().expr - (1 / (q * p**3) ** 2 - 7 / (q * p**3) - p / q**2)) == 0


@pytest.mark.parametrize(("k1", "k2"), [(2, 1), (4, 2), (5, 4), (7, 3)])
def test_within_run_is_matrix_1(k1, k2):
    sizes = range(k1, k1 - k2, -1)
    blocks = [[sympy.zeros(rows, columns) for columns in sizes] for rows in sizes]
    for i, size in enumerate(sizes):
        blocks[i][0] += Matrix(size, k1, lambda _, column: p1 if column == 0 else 0)
        blocks[i][i] += Matrix(size, size, lambda row, column: p2 if column == row + 1 else 0)
        if i + 1 < k2:
            blocks[i][i + 1] += p3 * sympy.eye(size, size - 1)
    found = model((k1, k2), ["p1", "p2", "p3"], counting="within-run").transition_matrix()
    assert found.expr == Matrix.vstack(*[Matrix.hstack(*row) for row in blocks])
    assert len(found.steps[-1].labels) == k2 * (2 * k1 - k2 + 1) // 2
    assert found.steps[-1].labels[-1] == f"({k1 - 1},{k2 - 1})"


def test_the_papers_generators():
    first = model()
    assert first.initial_vector().expr * 2 == Matrix([[1, 0, 1, 0]])
    assert first.generator().expr * 10 == Matrix([[-20, 0, 20, 0], [0, -20, 0, 20], [5, 3, -15, 3], [5, 0, 5, -20]])
    third = model(gap_in_state={"1,0": "PhaseType(initial=[0.8, 0.2], generator=[[-8, 4], [12, -16]])"})
    assert third.initial_vector().expr * 2 == Matrix([[1, 1, 0, 0]])
    rows = [[-2, 2, 0, 0], [0.5, -1.5, 0.48, 0.12], [1, 1, -8, 4], [1, 1, 12, -16]]
    assert third.generator().expr == Matrix(rows).applyfunc(lambda entry: Rational(str(round(entry, 2))))


def test_kronecker_and_block_forms_give_one_law():
    fields = {"runs": (3, 2), "start": {"0,0": 0.75, "2,1": 0.25}}
    kronecker, blocks = model(**fields), model(**fields, gap_in_state={(1, 0): GAP})
    assert [each.generator().steps[-1].rule for each in (kronecker, blocks)] == ["kronecker", "blocks"]
    rates, restart = Matrix([[-2, 2], [0, -2]]), Matrix([[0, 0], [1, 1]])
    product = sympy.kronecker_product
    assert kronecker.generator().expr == product(rates, sympy.eye(5)) + product(
        restart, blocks.transition_matrix().expr
    )
    assert kronecker.generator().expr != blocks.generator().expr
    for each in (kronecker, blocks):
        law = ss.PhaseType(initial=each.initial_vector().expr, generator=each.generator().expr)
        assert law.transform("s") == kronecker.laplace_transform().expr == blocks.laplace_transform().expr


def test_a_shock_exactly_at_a_level_is_not_above_it():
    sizes = "Discrete(values=[1, 2, 3], probabilities=[0.5, 0.3, 0.2])"
    found = ss.RunShock(runs=[2, 1], magnitude=sizes, levels=[1, 2], gap=GAP)
    assert found.transition_matrix().expr * 10 == Matrix([[5, 3], [5, 0]])


def test_matrices_print_with_labels_or_are_summarised():
    assert r"\text{(1,0)}" in model().transition_matrix().latex()
    assert r"80 \(\times\) 80 matrix" in model((10, 5)).generator().latex()
    assert "80 × 80 matrix" in text.derivation(query_of(model((10, 5)).mean()).derivation, steps=True)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"probabilities": [0.5, 0.3, 0.3]}, "probabilities: must sum to 1"),
        ({"probabilities": [0.5, 0.5]}, "probabilities: must have 3 entries"),
        ({"probabilities": None}, "probabilities: is missing"),
        ({"levels": [1, 2]}, "probabilities: cannot be given together"),
        ({"probabilities": None, "magnitude": GAP}, "levels: is missing"),
        ({"probabilities": None, "magnitude": GAP, "levels": [2, 1]}, "levels: must increase"),
        ({"probabilities": None, "magnitude": GAP, "levels": [1]}, "levels: must have 2 entries"),
        ({"runs": [2, 2]}, "runs: must decrease"),
        ({"runs": [2, 0]}, "runs: must be a whole number from 1"),
        ({"runs": [10**12, 2]}, "runs: the chain would have .* the limit is 20,000"),
        ({"runs": [200, 100]}, "runs: the chain would have 30,100 phases"),
        ({"gap": "Gamma(shape=10^9, rate=1)"}, "gap: the chain would have"),
        ({"gap": "Gamma(shape=2.5, rate=1)"}, "gap: .* not Gamma with the shape 5/2: .* Markov chain"),
        ({"gap": "Weibull(shape=2, scale=1)"}, "gap: .* not Weibull"),
        ({"gap": 2}, "gap: .* not a fixed or discrete time"),
        ({"gap": "PhaseType(initial=[1, 0], generator=[[-1, 1], [2, -1]])"}, "gap: PhaseType's generator row 2"),
        ({"counting": "within"}, "counting: .* did you mean within-run"),
        ({"gap_in_state": {"2,0": GAP}}, 'gap_in_state: "2,0" is an unknown state: .* has failed'),
        ({"gap_in_state": {"1": GAP}}, 'gap_in_state: "1" is an unknown state'),
        ({"gap_in_state": {"1,0": GAP, "(1, 0)": GAP}}, "given twice"),
        ({"gap_in_state": {"1,0": 3}}, 'gap_in_state: "1,0": must be Exponential'),
        ({"runs": [3, 2], "start": {"0,1": 1}}, 'start: "0,1" is an unknown state: .* cannot be longer'),
        ({"start": {"1,0": 0.5}}, "start: must sum to 1"),
        ({"start": "1,0"}, "start: must be a table"),
    ],
)
def test_refusals(fields, message):
    with pytest.raises(ss.InputError, match=message):
        model(**fields)


def test_parameters_are_held_to_the_same_rules():
    with pytest.raises(ss.InputError, match="probabilities: must sum to 1"):
        model(probabilities=["p1", "p2", "p3"]).mean().evaluate(p1=0.5, p2=0.3, p3=0.3)
