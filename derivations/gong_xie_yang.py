"""Gong, Xie and Yang (2018): failure at a run of shocks above either of two levels."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from typing import Any

import mpmath
import sympy
from sympy import Matrix, Rational, eye, kronecker_product, ones, zeros

import symshock as ss

from .checks import as_printed, below, equal, near, rounds, same, simulated
from .paper import Figure, Paper, Shown, Work

paper = Paper(
    "gong-xie-yang",
    "Gong, Xie and Yang (2018)",
    r"M.~Gong, M.~Xie and Y.~Yang, \emph{Reliability assessment of system under a generalized run shock model} (2018).",
    r"""Independent shocks are mild (at most \(c_1\)), medium, or severe (above \(c_2\)) with the probabilities \(p_1\),
    \(p_2\) and \(p_3\). The system fails at \(k_1\) consecutive shocks above \(c_1\), or at \(k_2 < k_1\) consecutive
    shocks above \(c_2\). The state \((s, t)\) holds the lengths of the two current runs, and \(N\) is the number of
    shocks until failure. The times between shocks are of phase type, and \(R(t)\) is the reliability. In the paper's
    numerical example \(k = (2, 1)\) and \(p = (0.5, 0.3, 0.2)\); its systems of types 1, 2 and 3 differ in the
    distribution of the time spent in the state \((1, 0)\). We read the entry \(-1.667\) of the type 2 distribution as
    \(-5/3\), which gives the stated mean.""",
    (r"Just above (1), the diagonal block \(P_{j,j}\) is \(S_{k_1 - j + 1}\), with \(j\) in place of \(i\).",),
)

p1, p2, p3 = SYMBOLS = tuple(map(ss.symbol, ("p1", "p2", "p3")))
PROBABILITIES = Rational(1, 2), Rational(3, 10), Rational(1, 5)
HALF = Rational(1, 2)
# The initial vector and the generator of the time spent in the state (1, 0), for each type of system.
INTER_ARRIVALS = {
    1: (Matrix([[HALF, HALF]]), Matrix([[-2, 2], [0, -2]])),
    2: (Matrix([[7, 3]]) / 10, Matrix([[Rational(-5, 3), 0], [Rational(5, 8), Rational(-5, 4)]])),
    3: (Matrix([[8, 2]]) / 10, Matrix([[-8, 4], [12, -16]])),
}
_floats = mpmath.MPContext()
_floats.dps = 25


def inter_arrival(kind: int) -> ss.PhaseType:
    return ss.PhaseType(initial=list(INTER_ARRIVALS[kind][0]), generator=INTER_ARRIVALS[kind][1])


def system(runs: tuple[int, int] = (2, 1), probabilities: Any = PROBABILITIES, **more: Any) -> ss.RunShock:
    return ss.RunShock(runs=runs, probabilities=probabilities, gap=inter_arrival(1), **more)


def matrix_1(k1: int, k2: int, probabilities: Any) -> Matrix:
    """Equation (1), from its blocks E, S and T."""
    mild, medium, severe = probabilities

    def block(row: int, column: int) -> Matrix:
        def entry(i: int, j: int) -> Any:
            in_e, in_s, in_t = column == j == 0, (column, j) == (row, i + 1), (column, j) == (row + 1, i)
            return mild * int(in_e) + medium * int(in_s) + severe * int(in_t)

        return Matrix(k1 - row, k1 - column, entry)

    return Matrix(sympy.BlockMatrix([[block(row, column) for column in range(k2)] for row in range(k2)]))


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


def lifetime_formulas(model: ss.RunShock, beta: Matrix, generator: Matrix, time: int) -> Work:
    """Equations (3) to (5), by the matrix exponential."""
    remaining = -generator.inv() * ones(generator.rows, 1)
    alive = _floats.matrix(beta.tolist()) * _floats.expm(_floats.matrix(generator.tolist()) * time)
    yield near("(3)", model.cdf(), 1 - sum(alive), "the matrix exponential", t=time)
    yield equal("(4)", model.mean(), (beta * remaining)[0])
    residual = (alive * _floats.matrix(remaining.tolist()))[0] / sum(alive)
    yield near("(5)", model.mean_residual_life(), residual, "the matrix exponential", t=time)


def reached(k1: int, k2: int, on_medium: Callable[[int], int]) -> tuple[list[tuple[int, int]], set[tuple[int, int]]]:
    """The working states, row by row, and the failed ones. `on_medium` says what a medium shock leaves of t."""
    working, failed, waiting = set(), set(), [(0, 0)]
    while waiting:
        s, severe = state = waiting.pop()
        if s == k1 or severe == k2:
            failed.add(state)
        elif state not in working:
            working.add(state)
            waiting += [(s + 1, on_medium(severe)), (s + 1, severe + 1)]
    return sorted(working, key=lambda state: state[::-1]), failed


TYPES = {1: system(), **{kind: system(gap_in_state={"1,0": inter_arrival(kind)}) for kind in (2, 3)}}
LONGER = system((4, 2))


@paper.result("example-1", "Example 1: the chain for k = (2, 1)")
def example_1() -> Work:
    r"""With the three absorbing states merged into one, the paper's chain is"""
    model = system(probabilities=SYMBOLS)
    chain = Matrix(model.transition_matrix().expr)
    merged = chain.row_join((eye(2) - chain) * ones(2, 1)).col_join(Matrix([[0, 0, 1]]))
    printed = Matrix([[p1, p2, p3], [p1, 0, p2 + p3], [0, 0, 1]])
    yield Shown("P'", printed)
    total = {p1: 1 - p2 - p3}
    yield equal("the matrix", merged.subs(total), printed.subs(total))
    yield r"and \(N\) has the probabilities \(f(x) = \alpha A^{x-1} A^0\), whose generating function is"
    z = ss.symbol("z")
    generating = sympy.factor((z * Matrix([[1, 0]]) * (eye(2) - z * printed[:2, :2]).inv() * printed[:2, 2])[0])
    yield Shown("E z^N", generating)
    yield equal("the distribution of N", model.shock_count_pgf().expr.subs(total), generating.subs(total), where=z < 1)


@paper.result("state-count", "The number of states", on_instances=True)
def state_count() -> Work:
    r"""The chain has \(k_2 (2k_1 - k_2 + 1)/2\) transient states and \(k_1 + 1\) absorbing ones. We count them for
    every \(k_2 < k_1 \le 8\)."""
    pairs = [(k1, k2) for k2, k1 in itertools.combinations(range(1, 9), 2)]
    sizes = [system(pair).transition_matrix().expr.rows for pair in pairs]
    yield same("the transient states", sizes, [k2 * (2 * k1 - k2 + 1) // 2 for k1, k2 in pairs], "by enumeration")
    absorbing = [len(reached(*pair, lambda severe: severe)[1]) for pair in pairs]
    yield same("the absorbing states", absorbing, [k1 + 1 for k1, _ in pairs], "by enumeration")


@paper.result("transition-rule", "The transition rule and matrix (1)", recorded="refuted")
def transition_rule() -> Work:
    r"""Section 2 defines failure by \(k_2\) \emph{consecutive} severe shocks. In Section 3.1 a medium shock takes \((s,
    t)\) to \((s + 1, t)\), although it interrupts the run of severe shocks. So with \(k = (4, 2)\) the chain fails on
    the sequence severe, medium, severe, which the definition survives. With \(p = (0.5, 0.3, 0.2)\), the mean number of
    shocks is 17.1388 by (1) and 18.3046 by the definition. The two agree when \(k_2 = 1\), so the paper's example and
    its numerical results are not affected."""
    chain = matrix_1(4, 2, PROBABILITIES)
    yield equal("E N for k = (4, 2)", LONGER.shock_count_mean(), sum((eye(7) - chain).inv()[0, :]))


@paper.result("transition-rule-corrected", "The transition rule, corrected", on_instances=True)
def transition_rule_corrected() -> Work:
    r"""Let a medium shock take \((s, t)\) to \((s + 1, 0)\). The states stay the same, and (2) to (6) apply as they
    are. For \(k = (4, 2)\), with the states in the paper's order, the matrix becomes"""
    states, _ = reached(4, 2, lambda severe: 0)

    def step(row: int, column: int) -> Any:
        s, severe = states[row]
        return {(0, 0): p1, (s + 1, 0): p2, (s + 1, severe + 1): p3}.get(states[column], 0)

    chain = Matrix(len(states), len(states), step)
    yield from as_printed("the matrix", "P", system((4, 2), SYMBOLS).transition_matrix().expr, chain)

    def survival(count: int) -> Any:
        """P(N > count) from the definition, with no chain."""
        probability = dict(zip("lms", PROBABILITIES, strict=True))
        sequences = map("".join, itertools.product(probability, repeat=count))
        spared = (each for each in sequences if "ss" not in each and "mmmm" not in each.replace("s", "m"))
        return sum(sympy.prod(map(probability.get, each)) for each in spared)

    numeric = chain.subs(dict(zip(SYMBOLS, PROBABILITIES, strict=True)))
    by_chain, listed = [sum((numeric**count)[0, :]) for count in range(8)], list(map(survival, range(8)))
    yield same("P(N > n) for n ≤ 7", listed, by_chain, "by listing every sequence of shocks")
    yield rounds("E N", LONGER.shock_count_mean(), "18.3046")
    yield simulated("E N against simulated shocks", LONGER.shock_count_mean())


@paper.result("matrix-1", "Matrix (1), for another way of counting", on_instances=True)
def within_run() -> Work:
    r"""Alternatively, (1) can be kept and the definition changed. It is exact for a system that fails at \(k_2\) severe
    shocks, consecutive or not, within one run of shocks above \(c_1\). symshock offers this as
    \texttt{counting = within-run}."""
    for runs in ((4, 2), (5, 3)):
        chain = system(runs, SYMBOLS, counting="within-run").transition_matrix().expr
        yield same(f"(1) for k = {runs}", Matrix(chain), matrix_1(*runs, SYMBOLS), "every entry is the same")
    mean = system((4, 2), counting="within-run").shock_count_mean()
    yield rounds("E N for k = (4, 2)", mean, "17.1388")
    yield simulated("E N against simulated shocks", mean)


@paper.result("proposition-1", "Proposition 1 and equations (3) to (5)", on_instances=True)
def proposition_1() -> Work:
    r"""By (2), a sum of \(N\) inter-arrival times with the distribution \(\mathrm{PH}(\alpha, A)\) is of phase type,
    with \(\beta = \alpha \otimes p\) and \(Q = A \otimes I + (A^0 \alpha) \otimes P\). Equations (3) to (5) then give
    \(F(t) = 1 - \beta e^{Qt} e^\top\), the mean \(-\beta Q^{-1} e^\top\) and the mean residual life. They are tested
    for \(k = (4, 2)\), with the corrected \(P\) and the inter-arrival times of type 1."""
    beta, generator = kronecker_2(Matrix(LONGER.transition_matrix().expr))
    yield from lifetime_formulas(LONGER, beta, generator, 10)
    yield simulated("R(10) against simulated shocks", LONGER.reliability(), t=10)
    yield "For the paper's system of type 1, symshock's derivation of the reliability is as follows."
    yield TYPES[1].reliability()


@paper.result("equation-6", "Equation (6): inter-arrival times that depend on the state", on_instances=True)
def equation_6() -> Work:
    r"""If the time spent in state \(i\) is \(\mathrm{PH}(\alpha_i, A_i)\), the generator has the blocks
    \(p_{ij} A_i^0 \alpha_j\), with \(A_i\) added on the diagonal. After a repair to state \(i\) with the probability
    \(\pi_i\), Section 5 starts it from \(\beta = (\pi_1 \alpha_1, \dots, \pi_n \alpha_n)\). Both are tested on the
    system of type 2, with \(\pi = (2/3, 1/3)\)."""
    repaired = system(gap_in_state={"1,0": inter_arrival(2)}, start={"0,0": "2/3", "1,0": "1/3"})
    generator = generator_6(matrix_1(2, 1, PROBABILITIES), [INTER_ARRIVALS[1], INTER_ARRIVALS[2]])
    yield from as_printed("(6)", "Q", repaired.generator(), generator)
    yield from lifetime_formulas(
        repaired, (2 * INTER_ARRIVALS[1][0] / 3).row_join(INTER_ARRIVALS[2][0] / 3), generator, 1
    )
    yield simulated("R(1) against simulated shocks", repaired.reliability(), t=1)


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


@paper.result("types-1-2-alike", "Types 1 and 2 have the same lifetime", recorded="refuted")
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
    in_blocks, s = generator_6(matrix_1(2, 1, PROBABILITIES), [INTER_ARRIVALS[1]] * 2), ss.symbol("s")
    transform = (
        INTER_ARRIVALS[1][0].row_join(zeros(1, 2)) * (s * eye(4) - in_blocks).LUsolve(-in_blocks * ones(4, 1))
    )[0]
    yield equal("(2) and (6) give one Laplace transform", TYPES[1].laplace_transform(), transform)
    for kind, value in ((1, "0.745768"), (2, "0.740684")):
        yield rounds(f"R(1) of type {kind}", TYPES[kind].reliability(), value, t=1)
