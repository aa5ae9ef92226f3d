"""Section 6.1: the simulation algorithm and Table 2."""

from __future__ import annotations

from typing import Any

import sympy

import symshock as ss

from ..checks import at_most, decimal, enclosed, equal, rounds, simulated
from ..paper import Grid, Work
from .model import COMPLETE, DEPENDENT, INDEPENDENT, UNIT, paper, system

ROWS = {"independent": INDEPENDENT, "equal": COMPLETE, "dependent": DEPENDENT}
HISTORIES = 10**5
# The printed estimate and 95% interval, by row and method.
SIMULATED = {
    ("independent", 1): ("0.5196", "0.5181", "0.5212"),
    ("independent", 2): ("0.5195", "0.5184", "0.5205"),
    ("equal", 1): ("0.5049", "0.5033", "0.5064"),
    ("equal", 2): ("0.5049", "0.5039", "0.5059"),
    ("dependent", 1): ("0.4809", "0.4793", "0.4824"),
    ("dependent", 2): ("0.4813", "0.4801", "0.4825"),
}
# Squaring the integrand of (9) squares q and doubles the hazard jump, so its mean is again a reliability.
SQUARED = {
    row: system(nonfatal=squared, hazard_jump="2V", damage_jump=damage, random=dict.fromkeys(names, UNIT))
    for row, squared, damage, names in (
        ("independent", "exp(-2t)", "W", "VW"),
        ("equal", "1/4", "V", "V"),
        ("dependent", "exp(-2t)", "V + W", "VW"),
    )
}


def variance(row: str, method: int) -> Any:
    """Of one history: an indicator in Method 1, and the integrand of (9) in Method 2."""
    mean = enclosed(ROWS[row].reliability(), t=1)
    return (mean if method == 1 else enclosed(SQUARED[row].reliability(), t=1)) - mean**2


def half_width(row: str, method: int) -> Any:
    return enclosed("1.96") * (variance(row, method) / HISTORIES) ** 0.5


def printed_half_width(row: str, method: int) -> Any:
    _, low, high = SIMULATED[row, method]
    return (enclosed(high) - enclosed(low)) / 2


@paper.result("algorithm-12", "Algorithm 12: Method 1", special_cases=True)
def algorithm_12() -> Work:
    r"""The algorithm draws whole histories and counts those that survive. It is run for the three rows of Table 2, at
    \(t = 1\). Its step 6 inverts \(\kappa(t) = \sum_{i \le j} (t - T_i) V_i^{(1)}\) by \(\kappa^{-1}(u) = (u + \sum_{i
    \le j} T_i V_i^{(1)}) / \sum_{i \le j} V_i^{(1)}\)."""
    u, shocks = ss.symbol("u"), [(ss.symbol(f"T{i}"), ss.symbol(f"V{i}")) for i in (1, 2, 3)]
    inverse = (u + sum(time * jump for time, jump in shocks)) / sympy.Add(*(jump for _, jump in shocks))
    yield equal("step 6, for j = 3", sum((inverse - time) * jump for time, jump in shocks), u)
    for row, model in ROWS.items():
        yield simulated(f"{row} jumps", model.reliability(), t=1, method="algorithm-12")


@paper.result("table-2", "Table 2: the values of R(1)")
def table_2() -> Work:
    r"""The rows are: \(q(t) = e^{-t}\) with independent jumps; \(q = 1/2\) with equal jumps; and \(q(t) = e^{-t}\) with
    the dependent jumps \(V^{(2)} = V^{(1)} + W^{(2)}\). The paper only simulates the third. Every digit in the last
    column is proved, by a series with a bound on its remainder."""
    printed, rows = {"independent": "0.5198", "equal": "0.5054"}, []
    for row, model in ROWS.items():
        reliability = model.reliability()
        value = reliability.evaluate(t=1, digits=25, method="series").text
        rows.append([row, SIMULATED[row, 1][0], SIMULATED[row, 2][0], printed.get(row, "–"), value])
        if row in printed:
            yield rounds(f"the printed value for {row} jumps", reliability, printed[row], t=1)
        inverted = reliability.evaluate(t=1, digits=30, method="talbot").text
        yield rounds(f"Laplace inversion against the series, for {row} jumps", inverted, value)
    yield Grid(["jumps", "Method 1", "Method 2", "Method 3 or 4", "computed here"], rows)
    sides = []
    for (row, method), (_, low, high) in SIMULATED.items():
        point, truth = {"row": list(ROWS).index(row) + 1, "method": method}, enclosed(ROWS[row].reliability(), t=1)
        sides += [(point, enclosed(low), truth), (point, truth, enclosed(high))]
    yield at_most("the true value lies within both ends of each printed interval", sides, complete=True)


@paper.result("table-2-intervals", "Table 2: the width of the intervals", recorded="refuted")
def intervals() -> Work:
    r"""Table 2 gives 95\% confidence intervals from \(10^5\) histories. In Method 1 a history is a Bernoulli trial, so
    such an interval has the half-width \(1.96 \sqrt{R (1 - R) / 10^5}\). In the first row that is 0.0031, whereas the
    printed \([0.5181, 0.5212]\) has the half-width 0.00155. The other five intervals are also narrower than this
    sample size allows. No conclusion of the paper depends on them."""
    # Each printed end may be off by up to a unit in its last place.
    widest = printed_half_width("independent", 1) + enclosed("0.0001")
    label = "the half-width, against the most that the printed ends allow"
    yield at_most(label, [({"row": 1, "method": 1}, half_width("independent", 1), widest)])


@paper.result("table-2-intervals-corrected", "Table 2: the intervals, corrected")
def intervals_corrected() -> Work:
    r"""Let \(\sigma^2\) be the variance of one history. In Method 2 it is known exactly too, since the square of the
    integrand of (9) is the integrand for \(q^2\) and \(2V^{(1)}\). The last column has the intervals for \(10^5\)
    histories, about the paper's estimates. All six printed half-widths agree with \(1.96\,\sigma^2 / \sqrt{10^5}\),
    which suggests that the variance took the place of the standard deviation."""
    rows, misses, differences = [], [], []
    for (row, method), (estimate, _, _) in SIMULATED.items():
        point, half = {"row": list(ROWS).index(row) + 1, "method": method}, half_width(row, method)
        centre, printed = enclosed(estimate), printed_half_width(row, method)
        by_variance = half * variance(row, method) ** 0.5
        interval = f"[{decimal(centre - half, 4)}, {decimal(centre + half, 4)}]"
        rows.append([row, str(method), *(decimal(each, 5) for each in (printed, by_variance, half)), interval])
        misses.append((point, abs(centre - enclosed(ROWS[row].reliability(), t=1)), half))
        differences.append((point, abs(printed - by_variance), enclosed("0.00005")))
    yield Grid(["jumps", "method", "printed half-width", "with σ²", "with σ", "95% interval"], rows)
    yield at_most("each corrected interval holds the true value", misses, complete=True)
    yield at_most("the printed half-widths are those with σ², to within rounding", differences, complete=True)
