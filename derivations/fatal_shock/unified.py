"""Section 4.2: one density for the whole distribution, and its two special cases."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from typing import Any

import sympy
from sympy import exp, prod

import symshock as ss

from ..checks import equal, same, simulated
from ..paper import Grid, Shown, Work
from .definition import box_density
from .model import (
    EXAMPLE,
    EXAMPLE_RATES,
    Order,
    Subset,
    alpha,
    exponential,
    f,
    in_order,
    maximum,
    mu,
    others,
    paper,
    sigma,
    subsets,
    tail,
    with_exponentials,
    x,
    z,
)

# Every order in which three components can fail, by the kind of set that the measure (4.1) charges.
BELOW_MAXIMUM = "two tied below the maximum"
ORDERS: dict[str, list[Order]] = {
    "no tie": list(itertools.permutations([(1,), (2,), (3,)])),
    "two tied at the maximum": [[(3,), (1, 2)], [(2,), (1, 3)], [(1,), (2, 3)]],
    "all three tied": [[(1, 2, 3)]],
    BELOW_MAXIMUM: [[(1, 2), (3,)], [(1, 3), (2,)], [(2, 3), (1,)]],
}


def times_in_order(groups: Order) -> dict[int, Any]:
    """Each component's time if the groups fail in turn. Positive symbols as spacings settle every branch."""
    return {i: time for group, time in zip(groups, itertools.accumulate(z), strict=False) for i in group}


def unified(
    label: str, density: ss.Formula, printed: Callable[[Subset], Any], scales: Any = (1,) * 3, shifts: Any = (0,) * 3
) -> ss.Check:
    """Compare a joint density with the case that is printed for the set J at the maximum, whose value is `maximum`."""
    ratios = []
    for groups in (order for kind, orders in ORDERS.items() if kind != BELOW_MAXIMUM for order in orders):
        times, subset = times_in_order(groups), groups[-1]
        point = {x[i]: scales[i - 1] * time + shifts[i - 1] for i, time in times.items()} | {maximum: times[subset[0]]}
        ratios.append(density.expr.xreplace(point) / printed(subset).xreplace(point))
    return equal(f"{label}, in ten orders of failure", ratios, [1] * len(ratios), uses=[density])


def printed_density(subset: Subset, size: int = 3) -> Any:
    """Equation (4.4), where the components of `subset` are at the maximum."""
    j, spared = subset[0], prod(f[i](x[i]) for i in others(subset, size))
    if len(subset) == 1:
        return (f[j](x[j]) * tail[0](x[j]) + f[0](x[j]) * tail[j](x[j])) * spared
    return f[0](maximum) * spared * prod(tail[j](maximum) for j in subset)


def tied(groups: Order) -> dict[Any, Any]:
    """Each time as that of the first member of its group."""
    return {x[i]: x[group[0]] for group in groups for i in group} | {maximum: x[groups[-1][0]]}


def integral(density: Any, groups: Order) -> Any:
    """Over the set on which the groups fail in turn, in `EXAMPLE`."""
    example = with_exponentials(density.xreplace(tied(groups))).xreplace(EXAMPLE_RATES)
    return in_order(example, [x[group[0]] for group in groups])


def mass(kind: str) -> Any:
    """The integral of (4.4) over one kind of set, in `EXAMPLE`."""
    return sum(integral(printed_density(groups[-1]), groups) for groups in ORDERS[kind])


@paper.result("measure-4.1", "Equation (4.4) as a density for the measure (4.1)", recorded="refuted")
def measure() -> Work:
    r"""The measure \(\nu\) of (4.1) adds to Lebesgue measure that of every set on which the components of some \(J\)
    are tied. For \(n \ge 3\) this includes ties below the maximum, such as \(x_1 = x_2 < x_3\). These have probability
    0, and (4.2) rightly vanishes on them. The unified formula (4.4), however, sees a unique maximum there and is
    positive. So it integrates to more than 1 against \(\nu\). In the exponential example its integrals are as follows.
    The case \(n = 2\) is not affected, nor is a likelihood, since such ties are never observed."""
    found = {kind: mass(kind) for kind in ORDERS}
    rows = [[kind, str(each)] for kind, each in (found | {"in all": sum(found.values())}).items()]
    yield Grid(["set", "integral of (4.4)"], rows)
    yield equal("the total mass is 1", sum(found.values()), 1)


@paper.result("measure-4.1-corrected", "The measure, corrected", special_cases=True)
def measure_corrected() -> Work:
    r"""In (4.1), restrict the term of each \(J\) to the points at which the tied value exceeds the other coordinates.
    Then (4.4) is a density as it stands. Keeping \(\nu\), and setting (4.4) to 0 wherever there is a tie below the
    maximum, serves equally well. In the exponential example, each kind of set then gets its probability."""
    found = {kind: mass(kind) for kind in ORDERS if kind != BELOW_MAXIMUM}
    yield equal("the total mass is 1", sum(found.values()), 1)
    probabilities = [
        sum(p.mass.expr for p in EXAMPLE.pieces() if max(len(p.subset), 1) == count) for count in (1, 2, 3)
    ]
    yield equal("no tie, a tie of two and a tie of three", list(found.values()), probabilities)
    yield simulated("the probability that all three are tied", EXAMPLE.piece_mass([1, 2, 3]))


@paper.result("unified-density", "Equations (4.2) to (4.4): the unified density", special_cases=True)
def unified_density() -> Work:
    r"""From here on \(\nu\) is the corrected measure. Let \(J\) be the set of components at the maximum \(z\). Then
    (4.4) is
    \[ r(x) = \prod_{i \notin J} f_i(x_i) \times \begin{cases}
    f(z) \prod_{j \in J} \bar F_j(z) & \text{if } |J| \ge 2, \\
    f_j(z) \bar F(z) + f(z) \bar F_j(z) & \text{if } J = \{j\}, \end{cases} \]
    whose two cases are (4.2) and (4.3). We derive it from the joint tail, which by independence is
    \[ P(Y_1 > x_1, \dots, Y_n > x_n) = \bar F(\max_i x_i) \prod_i \bar F_i(x_i). \]
    Let tied components share a range \((x, u]\). The probability of such a box is the alternating sum of the tail at
    its corners, and the density is its mixed derivative in the upper ends \(u\), at \(u = x\). This is done for \(n \le
    4\), every \(J\) and unspecified distributions. For \(n = 3\), the four kinds of set give"""
    kinds = {
        "x_1 < x_2 < x_3": "no tie",
        "x_3 < x_1 = x_2": "two tied at the maximum",
        "x_1 = x_2 = x_3": "all three tied",
        "x_1 = x_2 < x_3": BELOW_MAXIMUM,
    }
    for region, kind in kinds.items():
        yield Shown(rf"r(x)\big|_{{{region}}}", box_density(ORDERS[kind][0]))
    for size in (2, 3, 4):
        for subset in subsets(size):
            groups = [*((i,) for i in others(subset, size)), subset]
            printed = sympy.factor(printed_density(subset, size).xreplace(tied(groups)))
            yield same(f"(4.4) for n = {size}", box_density(groups), printed, "by differentiating the joint tail")
    below = [box_density(groups) for groups in ORDERS[BELOW_MAXIMUM]]
    yield same("(4.2) is 0 at a tie below the maximum", below, [0] * 3, "by differentiating the joint tail")
    density, label = exponential(3).joint_density(), "the exponential case against symshock"
    yield unified(label, density, lambda subset: with_exponentials(printed_density(subset)))


@paper.result("marshall-olkin", "Section 4.2.1: the Marshall–Olkin distribution", special_cases=True)
def marshall_olkin() -> Work:
    r"""With exponential distributions of the rates \(\alpha_0, \dots, \alpha_n\), the density is \(c \exp(-\sum_i
    \alpha_i x_i - \alpha_0 z) \prod_{i \notin J} \alpha_i\), where \(c = \alpha_0\) for a tie and \(c = \alpha_0 +
    \alpha_j\) for \(J = \{j\}\). We compare it for \(n = 3\) and all rates."""

    def printed(subset: Subset) -> Any:
        factor = alpha[0] + alpha[subset[0]] if len(subset) == 1 else alpha[0]
        exponent = -sum(alpha[i] * x[i] for i in (1, 2, 3)) - alpha[0] * maximum
        return factor * prod(alpha[i] for i in others(subset, 3)) * exp(exponent)

    yield unified("the printed density", exponential(3).joint_density(), printed)


@paper.result("pareto", "Section 4.2.2: the multivariate Pareto distribution", special_cases=True)
def pareto() -> Work:
    r"""Here \(Y_i = \min(\sigma_i Z + \mu_i, X_i)\), with Pareto distributions of the second kind, and \(J\) is the set
    at which \(u_i = (x_i - \mu_i)/\sigma_i\) reaches its maximum \(z\). The density is
    \[ r(x) = c\,(1 + z)^{-\alpha_0 - \sum_{j \in J} \alpha_j - 1} \prod_{i \notin J} \frac{\alpha_i}{\sigma_i}
    (1 + u_i)^{-\alpha_i - 1}, \]
    where \(c = \alpha_0\) for a tie and \(c = (\alpha_0 + \alpha_j)/\sigma_j\) for \(J = \{j\}\). We compare it for
    \(n = 3\) and all parameters. For \(\mu_i = \sigma_i = 1\) it becomes a product of powers of the \(x_i\), the case
    that the paper attributes to Hanagal."""

    def printed(subset: Subset) -> Any:
        factor = (alpha[0] + alpha[subset[0]]) / sigma[subset[0]] if len(subset) == 1 else alpha[0]
        own = (alpha[i] / sigma[i] * (1 + (x[i] - mu[i]) / sigma[i]) ** (-alpha[i] - 1) for i in others(subset, 3))
        return factor * (1 + maximum) ** (-alpha[0] - sum(alpha[j] for j in subset) - 1) * prod(own)

    def density(scales: Any, locations: Any) -> Any:
        model = ss.FatalShock.pareto(common_shape=alpha[0], shapes=alpha[1:4], scales=scales, locations=locations)
        return model.joint_density()

    yield unified("the printed density", density(sigma[1:4], mu[1:4]), printed, sigma[1:4], mu[1:4])
    units, ones = dict.fromkeys([*mu, *sigma], 1), [1] * 3
    yield unified("Hanagal's case", density(ones, ones), lambda subset: printed(subset).subs(units), ones, ones)
