"""The statements that the run shock model rests on.

The number N of shocks until failure has the discrete phase-type distribution of p and P, an inter-arrival time the
continuous one of α and A, with the exit rates A₀, and the lifetime that of β and Q. e is a column of ones.
"""

from __future__ import annotations

from collections.abc import Sequence

import sympy
from sympy import Expr, Identity, Inverse, KroneckerProduct, MatPow, MatrixExpr, OneMatrix

from symshock.core.matrices import MatrixExponential, explicit, scalar
from symshock.core.symbols import t
from symshock.core.theorem import theorem

_MAGNITUDES = "the magnitudes are independent and identically distributed"
_GAPS = "the inter-arrival times are independent, of each other and of the magnitudes"
_FAILS = "the system fails at some time"


def paper(place: str) -> str:
    return f"Gong, Xie and Yang (2018), {place}"


def _ones(matrix: MatrixExpr) -> MatrixExpr:
    return OneMatrix(matrix.rows, 1)


def _complement(matrix: MatrixExpr) -> MatrixExpr:
    return Identity(matrix.rows) - matrix


@theorem("chain of the runs", _MAGNITUDES, source=paper("Section 2"))
def transition_matrix(successors: Sequence[Sequence[int | None]], probabilities: Sequence[Expr]) -> sympy.MatrixBase:
    """`successors[i][c]` is the state to which a shock of class c leads from state i, unless it is fatal."""
    entries = {
        (state, after): probability
        for state, row in enumerate(successors)
        for after, probability in zip(row, probabilities, strict=True)
        if after is not None
    }
    return explicit(entries, len(successors), len(successors))


@theorem("time to absorption", "n ≥ 1", source=paper("Section 3.1"))
def count_pmf(start: MatrixExpr, chain: MatrixExpr, n: Expr) -> Expr:
    return scalar(start, MatPow(chain, n - 1), _complement(chain), _ones(chain))


@theorem("generating function", "its series converges")
def count_pgf(start: MatrixExpr, chain: MatrixExpr, z: Expr) -> Expr:
    return scalar(z, start, Inverse(_complement(z * chain)), _complement(chain), _ones(chain))


@theorem("mean time to absorption", _FAILS)
def count_mean(start: MatrixExpr, chain: MatrixExpr) -> Expr:
    return scalar(start, Inverse(_complement(chain)), _ones(chain))


@theorem("variance of the time to absorption", _FAILS)
def count_variance(start: MatrixExpr, chain: MatrixExpr, mean: Expr) -> Expr:
    return scalar(2, start, MatPow(_complement(chain), -2), _ones(chain)) - mean - mean**2


@theorem("shocks of a Poisson process", _GAPS, source=paper("eq. (2)"))
def poisson_generator(rate: Expr, chain: MatrixExpr) -> MatrixExpr:
    return sympy.MatMul(rate, chain - Identity(chain.rows))


@theorem("start of a random sum", _GAPS, source=paper("eq. (2)"))
def kronecker_start(gap_start: MatrixExpr, start: MatrixExpr) -> MatrixExpr:
    return KroneckerProduct(gap_start, start)


@theorem("generator of a random sum", _GAPS, source=paper("eq. (2)"))
def kronecker_generator(gap_start: MatrixExpr, rates: MatrixExpr, exits: MatrixExpr, chain: MatrixExpr) -> MatrixExpr:
    return sympy.MatAdd(KroneckerProduct(rates, Identity(chain.rows)), KroneckerProduct(exits * gap_start, chain))


@theorem("start by blocks", source=paper("Section 4.1"))
def block_start(gap_starts: MatrixExpr, start: MatrixExpr) -> MatrixExpr:
    return start * gap_starts


@theorem("generator by blocks", "an inter-arrival time depends only on the current state", source=paper("eq. (6)"))
def block_generator(gap_starts: MatrixExpr, rates: MatrixExpr, exits: MatrixExpr, chain: MatrixExpr) -> MatrixExpr:
    """The first three are block-diagonal, with one block for each state."""
    return rates + exits * chain * gap_starts


@theorem("phase-type reliability", source=paper("eq. (3)"))
def reliability(start: MatrixExpr, generator: MatrixExpr) -> Expr:
    return scalar(start, MatrixExponential(generator * t), _ones(generator))


@theorem("phase-type density")
def density(start: MatrixExpr, generator: MatrixExpr) -> Expr:
    return scalar(-1, start, MatrixExponential(generator * t), generator, _ones(generator))


@theorem("phase-type transform")
def laplace_transform(start: MatrixExpr, generator: MatrixExpr, s: Expr) -> Expr:
    return scalar(-1, start, Inverse(s * Identity(generator.rows) - generator), generator, _ones(generator))


@theorem("phase-type mean", _FAILS, source=paper("eq. (4)"))
def mean(start: MatrixExpr, generator: MatrixExpr) -> Expr:
    return scalar(-1, start, Inverse(generator), _ones(generator))


@theorem("phase-type moment", _FAILS)
def moment(start: MatrixExpr, generator: MatrixExpr, order: Expr) -> Expr:
    return scalar(sympy.gamma(order + 1), start, MatPow(-generator, -order), _ones(generator))


@theorem("phase-type residual life", _FAILS, source=paper("eq. (5)"))
def mean_residual_life(start: MatrixExpr, generator: MatrixExpr, reliability: Expr) -> Expr:
    return scalar(-1, start, MatrixExponential(generator * t), Inverse(generator), _ones(generator)) / reliability
