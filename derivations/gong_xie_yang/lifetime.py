"""Sections 3.2 to 5: the lifetime as a phase-type distribution."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any

import mpmath
import sympy
from sympy import Matrix, Rational, eye, kronecker_product, ones, zeros
from sympy.polys.matrices import DomainMatrix

import symshock as ss

from ..checks import below, equal, near, rounds, same, simulated, transcribed
from ..paper import Figure, Shown, Work
from .model import INTER_ARRIVALS, LONGER, PROBABILITIES, TYPES, inter_arrival, matrix_1, paper, system

s = ss.symbol("s")
INFORMAL = "This refutes one reading of an informal remark on a figure: that the two distributions are equal."
_floats = mpmath.MPContext()
_floats.dps = 25


def generator_6(chain: Matrix, times: list[tuple[Matrix, Matrix]]) -> Matrix:
    """Equation (6)."""

    def block(i: int, j: int) -> Matrix:
        own = times[i][1]
        return chain[i, j] * (-own * ones(own.rows, 1)) * times[j][0] + (
            own if i == j else zeros(own.rows, times[j][1].rows)
        )

    return Matrix(sympy.BlockMatrix([[block(i, j) for j in range(chain.rows)] for i in range(chain.rows)]))


def kronecker_2(chain: Matrix) -> tuple[Matrix, Matrix]:
    """Equation (2), for a new system and the inter-arrival times of type 1."""
    alpha, own = INTER_ARRIVALS[1]
    generator = kronecker_product(own, eye(chain.rows)) + kronecker_product(-own * ones(2, 1) * alpha, chain)
    return kronecker_product(alpha, eye(chain.rows)[0, :]), generator


def solved(matrix: Matrix, column: Matrix) -> Matrix:
    left, right = DomainMatrix.from_Matrix(matrix).unify(DomainMatrix.from_Matrix(column))
    return left.to_field().lu_solve(right.to_field()).to_Matrix()


def transform_of(initial: Matrix, generator: Matrix) -> Any:
    """The Laplace transform of the distribution (3)."""
    return sympy.cancel(
        (initial * solved(s * eye(generator.rows) - generator, -generator * ones(generator.rows, 1)))[0]
    )


def transform_by_definition(chain: Matrix, times: Sequence[tuple[Matrix, Matrix]], start: Matrix) -> Any:
    """From a state, the life is one inter-arrival time, and then the life from the next state, or nothing."""
    waits = sympy.diag(*itertools.starmap(transform_of, times))
    fatal = (eye(chain.rows) - chain) * ones(chain.rows, 1)
    return sympy.cancel((start * solved(eye(chain.rows) - waits * chain, waits * fatal))[0])


def lifetime_formulas(
    label: str, model: ss.RunShock, transform: Any, beta: Matrix, generator: Matrix, time: int
) -> Work:
    """Equations (3) to (5), against the `transform` that the definition gives, and against symshock."""
    yield same(f"{label} and (3) from the definition", transform, transform_of(beta, generator), "one transform")
    remaining = solved(-generator, ones(generator.rows, 1))
    yield equal("(4) from the definition", -transform.diff(s).subs(s, 0), (beta * remaining)[0])
    alive = _floats.matrix(beta.tolist()) * _floats.expm(_floats.matrix(generator.tolist()) * time)
    residual = (alive * _floats.matrix(remaining.tolist()))[0] / sum(alive)
    tail = sympy.cancel((1 - transform) / s)
    # These are the transforms of R, and of its integral from t on.
    inverses = [inverted(each, time) for each in (tail, sympy.cancel((tail.subs(s, 0) - tail) / s))]
    yield near("(5) from the definition", inverses[1] / inverses[0], residual, "the matrix exponential", t=time)
    yield transcribed(near("(3) against symshock", model.cdf(), 1 - sum(alive), "the matrix exponential", t=time))
    yield transcribed(equal("(4) against symshock", model.mean(), (beta * remaining)[0]))
    yield simulated(f"R({time}) against simulated shocks", model.reliability(), t=time)


def inverted(transform: Any, time: int) -> Any:
    top, bottom = (list(map(_floats.convert, sympy.Poly(each, s).all_coeffs())) for each in sympy.fraction(transform))
    return _floats.invertlaplace(lambda point: _floats.polyval(top, point) / _floats.polyval(bottom, point), time)


@paper.result("proposition-1", "Proposition 1 and equations (3) to (5)", special_cases=True)
def proposition_1() -> Work:
    r"""By (2), a sum of \(N\) inter-arrival times with the distribution \(\mathrm{PH}(\alpha, A)\) is of phase type,
    with \(\beta = \alpha \otimes p\) and \(Q = A \otimes I + (A^0 \alpha) \otimes P\). Equations (3) to (5) then give
    \(F(t) = 1 - \beta e^{Qt} e^\top\), the mean \(-\beta Q^{-1} e^\top\) and the mean residual life. They are tested
    for \(k = (4, 2)\), with the corrected \(P\) and the inter-arrival times of type 1. Without phases, the life
    from a state is one inter-arrival time and then, unless the shock is fatal, the life from the next state. So the
    Laplace transforms \(\phi_i\) of the lives solve
    \[ \phi_i(s) = \tilde f_i(s) \Bigl(1 - \sum_j p_{ij} + \sum_j p_{ij} \phi_j(s)\Bigr), \]
    where \(\tilde f_i\) is that of the inter-arrival time. We compare the solution with the transform of (3), its slope
    at 0 with (4), and the mean residual life that its inversion gives with (5)."""
    chain = Matrix(LONGER.transition_matrix().expr)
    transform = transform_by_definition(chain, [INTER_ARRIVALS[1]] * chain.rows, eye(chain.rows)[0, :])
    yield from lifetime_formulas("(2)", LONGER, transform, *kronecker_2(chain), 10)
    yield "For the paper's system of type 1, symshock's derivation of the reliability is as follows."
    yield TYPES[1].reliability()


@paper.result("equation-6", "Equation (6): inter-arrival times that depend on the state", special_cases=True)
def equation_6() -> Work:
    r"""If the time spent in state \(i\) is \(\mathrm{PH}(\alpha_i, A_i)\), the generator has the blocks
    \(p_{ij} A_i^0 \alpha_j\), with \(A_i\) added on the diagonal. After a repair to state \(i\) with the probability
    \(\pi_i\), Section 5 starts it from \(\beta = (\pi_1 \alpha_1, \dots, \pi_n \alpha_n)\). Both are tested on the
    system of type 2, with \(\pi = (2/3, 1/3)\)."""
    repaired = system(gap_in_state={"1,0": inter_arrival(2)}, start={"0,0": "2/3", "1,0": "1/3"})
    chain, times = matrix_1(2, 1, PROBABILITIES), [INTER_ARRIVALS[1], INTER_ARRIVALS[2]]
    generator, beta = generator_6(chain, times), (2 * times[0][0] / 3).row_join(times[1][0] / 3)
    yield Shown("Q", generator)
    yield "The linear equations of the last section, with each state's own inter-arrival time, give"
    transform = transform_by_definition(chain, times, Matrix([[2, 1]]) / 3)
    yield Shown("E e^{-sT}", sympy.factor(transform))
    yield from lifetime_formulas("(6)", repaired, transform, beta, generator, 1)
    yield transcribed(equal("(6) against symshock", repaired.generator(), generator))


@paper.result("generators", "Section 4.2: the three generators")
def generators() -> Work:
    r"""The paper prints the generators below, of which the second is rounded to two places, with halves rounded up. We
    show them exactly. The three inter-arrival times are said to have the means 0.75, 0.75 and 0.25."""
    printed = {
        1: ("0.5 0 0.5 0", "-2 0 2 0; 0 -2 0 2; 0.5 0.3 -1.5 0.3; 0.5 0 0.5 -2"),
        2: ("0.5 0.5 0 0", "-2.00 2.00 0.00 0.00; 0.50 -1.50 0.42 0.18; 0.42 0.42 -1.67 0.00; 0.16 0.16 0.63 -1.25"),
        3: ("0.5 0.5 0 0", "-2 2 0 0; 0.5 -1.5 0.48 0.12; 1 1 -8 4; 1 1 12 -16"),
    }
    for kind, (initial, rows) in printed.items():
        model, entries = TYPES[kind], [row.split() for row in rows.split(";")]
        yield Shown(f"Q_{kind}", model.generator().expr)
        yield (rounds if kind == 2 else equal)(f"the generator of type {kind}", model.generator(), entries)
        yield equal(f"the initial vector of type {kind}", model.initial_vector(), [initial.split()])
    yield equal(
        "the mean inter-arrival times",
        [inter_arrival(kind).moment(1) for kind in INTER_ARRIVALS],
        ["0.75", "0.75", "0.25"],
    )


@paper.result("figure-5", "Figure 5: the vulnerable system is less reliable")
def figure_5() -> Work:
    r"""The reliability of type 3 lies below those of types 1 and 2."""
    times = [Rational(step, 4) for step in range(1, 41)]
    for kind in (1, 2):
        yield below(f"type 3 against type {kind}", TYPES[3].reliability(), TYPES[kind].reliability(), times)
    curves = {f"type {kind}": model.reliability() for kind, model in TYPES.items()}
    yield Figure("The three types of system (the paper's Figure 5).", "R(t)", curves, 10)


@paper.result("types-1-2-alike", "Types 1 and 2 have the same lifetime", recorded="refuted", caveats=(INFORMAL,))
def types_alike() -> Work:
    r"""From Figure 5 the paper concludes that the lifetimes of types 1 and 2 differ only in their representation. The
    curves are indeed very close, but as a statement about distributions this does not hold: \(R(1)\) is 0.745768 for
    type 1 and 0.740684 for type 2. Their inter-arrival times in the state \((1, 0)\) share a mean, and not a
    distribution."""
    first, second = TYPES[1].reliability(), TYPES[2].reliability()
    yield equal("R(1) of type 2 is that of type 1", second, first, at={"t": 1})
    one, other = first.to_numpy(), second.to_numpy()
    difference = {"": lambda times: one(times) - other(times)}
    yield Figure("The reliability of type 1 less that of type 2.", "R_1(t) - R_2(t)", difference, 10)


@paper.result("types-1-2-alike-corrected", "Types 1 and 2 have the same mean")
def types_alike_corrected() -> Work:
    r"""Both lifetimes have the mean \(39/14\). The point that the paper draws from the comparison also stands: when
    every state has the inter-arrival time of type 1, the construction (6) gives exactly the distribution of the sum
    (2)."""
    yield equal("the means", [TYPES[kind].mean().expr for kind in (1, 2)], [Rational(39, 14)] * 2)
    chain, (alpha, _) = matrix_1(2, 1, PROBABILITIES), INTER_ARRIVALS[1]
    in_blocks = transform_of(alpha.row_join(zeros(1, 2)), generator_6(chain, [INTER_ARRIVALS[1]] * 2))
    yield equal("(2) and (6) give one Laplace transform", transform_of(*kronecker_2(chain)), in_blocks)
    for kind, value in ((1, "0.745768"), (2, "0.740684")):
        yield rounds(f"R(1) of type {kind}", TYPES[kind].reliability(), value, t=1)
