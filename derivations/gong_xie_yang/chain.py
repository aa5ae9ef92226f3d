"""Sections 2 and 3.1: the chain of the two run lengths."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from typing import Any

import sympy
from sympy import Matrix, eye, ones

import symshock as ss

from ..checks import as_printed, equal, rounds, same, simulated, transcribed
from ..paper import Shown, Work
from .model import LONGER, PROBABILITIES, SYMBOLS, matrix_1, p1, p2, p3, paper, system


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


def run_lengths(shocks: str) -> tuple[int, int]:
    """The state after some mild (l), medium (m) and severe (s) shocks, by the definition."""
    return len(shocks) - len(shocks.rstrip("ms")), len(shocks) - len(shocks.rstrip("s"))


def against_sequences(chain: Matrix, too_severe: Callable[[str], bool]) -> ss.Check:
    """Hold a chain for k₁ = 4 against the definition, in which `too_severe` judges one run above c₁."""
    probability, listed, by_chain = dict(zip("lms", PROBABILITIES, strict=True)), [], []
    for count in range(8):
        sequences = map("".join, itertools.product(probability, repeat=count))
        spared = (each for each in sequences if not any(len(run) >= 4 or too_severe(run) for run in each.split("l")))
        listed.append(sum(sympy.prod(map(probability.get, each)) for each in spared))
        by_chain.append(sum((chain**count)[0, :]))
    return same("P(N > n) for n ≤ 7", listed, by_chain, "by listing every sequence of shocks")


@paper.result("example-1", "Example 1: the chain for k = (2, 1)")
def example_1() -> Work:
    r"""The states are \((0, 0)\), \((1, 0)\), \((2, 0)\), \((1, 1)\) and \((2, 1)\), of which the last three are
    absorbing. We add each kind of shock to a sequence that leads to a state, count the runs again, and so find the
    paper's matrix"""
    whole = Matrix([[p1, p2, 0, p3, 0], [p1, 0, p2, 0, p3], [0, 0, 1, 0, 0], [0, 0, 0, 1, 0], [0, 0, 0, 0, 1]])
    leading = ["", "m", "mm", "s", "ms"]
    states = list(map(run_lengths, leading))

    def step(row: int, column: int) -> Any:
        if states[row][0] == 2 or states[row][1] == 1:
            return int(row == column)
        return sum(
            p for p, kind in zip(SYMBOLS, "lms", strict=True) if run_lengths(leading[row] + kind) == states[column]
        )

    found = Matrix(5, 5, step)
    yield from as_printed("the 5×5 matrix", "P", found, whole)
    yield "With the three absorbing states merged into one, it is"
    printed = Matrix([[p1, p2, p3], [p1, 0, p2 + p3], [0, 0, 1]])
    yield from as_printed("the merged matrix", "P'", found[:3, :2].row_join(found[:3, 2:] * ones(3, 1)), printed)
    model, total = system(probabilities=SYMBOLS), {p1: 1 - p2 - p3}
    yield equal(
        "symshock's matrix of the working states",
        model.transition_matrix().expr.subs(total),
        printed[:2, :2].subs(total),
    )
    yield r"and \(N\) has the probabilities \(f(x) = \alpha A^{x-1} A^0\), whose generating function is"
    z = ss.symbol("z")
    generating = sympy.factor((z * Matrix([[1, 0]]) * (eye(2) - z * printed[:2, :2]).inv() * printed[:2, 2])[0])
    yield Shown("E z^N", generating)
    yield equal("the distribution of N", model.shock_count_pgf().expr.subs(total), generating.subs(total), where=z < 1)


@paper.result("state-count", "The number of states", special_cases=True)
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


@paper.result("transition-rule-corrected", "The transition rule, corrected", special_cases=True)
def transition_rule_corrected() -> Work:
    r"""Let a medium shock take \((s, t)\) to \((s + 1, 0)\). The states stay the same, and (2) to (6) apply as they
    are. For \(k = (4, 2)\), with the states in the paper's order, the matrix becomes"""
    states, _ = reached(4, 2, lambda severe: 0)

    def step(row: int, column: int) -> Any:
        s, severe = states[row]
        return {(0, 0): p1, (s + 1, 0): p2, (s + 1, severe + 1): p3}.get(states[column], 0)

    chain = Matrix(len(states), len(states), step)
    yield Shown("P", chain)
    yield against_sequences(chain.subs(dict(zip(SYMBOLS, PROBABILITIES, strict=True))), lambda run: "ss" in run)
    yield transcribed(equal("the matrix against symshock", system((4, 2), SYMBOLS).transition_matrix().expr, chain))
    yield rounds("E N", LONGER.shock_count_mean(), "18.3046")
    yield simulated("E N against simulated shocks", LONGER.shock_count_mean())


@paper.result("matrix-1", "Matrix (1), for another way of counting", special_cases=True)
def within_run() -> Work:
    r"""Alternatively, (1) can be kept and the definition changed. It is exact for a system that fails at \(k_2\) severe
    shocks, consecutive or not, within one run of shocks above \(c_1\). symshock offers this as
    \texttt{counting = within-run}."""
    yield against_sequences(matrix_1(4, 2, PROBABILITIES), lambda run: run.count("s") >= 2)
    for runs in ((4, 2), (5, 3)):
        chain = system(runs, SYMBOLS, counting="within-run").transition_matrix().expr
        yield transcribed(
            same(f"(1) for k = {runs}", Matrix(chain), matrix_1(*runs, SYMBOLS), "every entry is the same")
        )
    mean = system((4, 2), counting="within-run").shock_count_mean()
    yield rounds("E N for k = (4, 2)", mean, "17.1388")
    yield simulated("E N against simulated shocks", mean)
