"""The paper's model, its numerical example and its matrix (1)."""

from __future__ import annotations

from typing import Any

import sympy
from sympy import Matrix, Rational

import symshock as ss

from ..paper import Paper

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


TYPES = {1: system(), **{kind: system(gap_in_state={"1,0": inter_arrival(kind)}) for kind in (2, 3)}}
LONGER = system((4, 2))
