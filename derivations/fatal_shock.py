"""The density of the fatal shock model: components that one common shock fails together."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Sequence
from typing import Any

import sympy
from sympy import Max, Piecewise, Rational, exp, oo, prod

import symshock as ss

from .checks import as_printed, equal, same, simulated
from .paper import Grid, Paper, Shown, Work

paper = Paper(
    "fatal-shock",
    "The density of the fatal shock model",
    "a paper on the density of the fatal shock model. Our copy has no title or authors, so we cite it by its subject.",
    r"""The variables \(Z, X_1, \dots, X_n\) are independent, with the densities \(f, f_i\) and the tails
    \(\bar F, \bar F_i\). Component \(i\) fails at \(Y_i = \min(Z, X_i)\), so the common shock \(Z\) can fail several at
    once, and \(Y\) has no Lebesgue density. The paper splits its distribution by the set \(J\) of components that the
    shock fails. The map \(\chi_J\) puts the time \(z_0\) of the shock in the places of \(J\), and \(z_1, z_2, \dots\)
    in the others. Several checks use exponential distributions with the rate \(1/2\) for \(Z\) and the rates 1, 2 and 3
    for the \(X_i\); we call this the exponential example.""",
)

Subset = tuple[int, ...]
Order = Sequence[Subset]
z, x, a, alpha, mu, sigma = (
    sympy.symbols(f"{name}:5", positive=True) for name in ("z", "x", "a", "alpha", "mu", "sigma")
)
maximum = ss.symbol("z")
f = [sympy.Function(f"f_{i}" if i else "f") for i in range(5)]
tail = [sympy.Function(f"Fbar_{i}" if i else "Fbar") for i in range(5)]
EXAMPLE = ss.FatalShock.marshall_olkin(common_rate=Rational(1, 2), rates=[1, 2, 3])

# Every order in which three components can fail, by the kind of set that the measure (4.1) charges.
BELOW_MAXIMUM = "two tied below the maximum"
ORDERS: dict[str, list[Order]] = {
    "no tie": list(itertools.permutations([(1,), (2,), (3,)])),
    "two tied at the maximum": [[(3,), (1, 2)], [(2,), (1, 3)], [(1,), (2, 3)]],
    "all three tied": [[(1, 2, 3)]],
    BELOW_MAXIMUM: [[(1, 2), (3,)], [(1, 3), (2,)], [(2, 3), (1,)]],
}


def exponential(size: int) -> ss.FatalShock:
    return ss.FatalShock.marshall_olkin(common_rate=alpha[0], rates=alpha[1 : size + 1])


def in_general(formula: ss.Formula) -> Any:
    """The step before the distributions are put in, which holds unspecified densities and tails."""
    return formula.steps[-2].result


def others(subset: Subset, size: int) -> list[int]:
    return [i for i in range(1, size + 1) if i not in subset]


def written(subset: Subset) -> str:
    return "{" + ", ".join(map(str, subset)) + "}" if subset else "∅"


def piece_name(subset: Subset) -> str:
    return rf"p_{{\{{{','.join(map(str, subset))}\}}}}" if subset else r"p_\emptyset"


def inequalities(conditions: Sequence[Any]) -> set[tuple[Any, Any]]:
    """As pairs of a smaller and a larger side, with a minimum on the larger side written out."""
    return {(each.lts, bound) for each in conditions for bound in sympy.Min.make_args(each.gts)}


def times_in_order(groups: Order) -> dict[int, Any]:
    """Each component's time if the groups fail in turn. Positive symbols as spacings settle every branch."""
    return {i: time for group, time in zip(groups, itertools.accumulate(z), strict=False) for i in group}


def unified(
    label: str, density: Any, printed: Callable[[Subset], Any], scales: Any = (1,) * 3, shifts: Any = (0,) * 3
) -> ss.Check:
    """Compare a joint density with the case that is printed for the set J at the maximum, whose value is `maximum`."""
    ratios = []
    for groups in (order for kind, orders in ORDERS.items() if kind != BELOW_MAXIMUM for order in orders):
        times, subset = times_in_order(groups), groups[-1]
        point = {x[i]: scales[i - 1] * time + shifts[i - 1] for i, time in times.items()} | {maximum: times[subset[0]]}
        ratios.append(sympy.simplify(density.xreplace(point) / printed(subset).xreplace(point)))
    return equal(f"{label}, in ten orders of failure", ratios, [1] * len(ratios))


@functools.cache
def mass(kind: str) -> Any:
    """The integral of (4.4) over one kind of set, in `EXAMPLE`."""
    density, total = EXAMPLE.joint_density().expr, sympy.S.Zero
    for groups in ORDERS[kind]:
        point = {x[i]: time for i, time in times_in_order(groups).items()}
        total += sympy.integrate(
            sympy.expand(density.xreplace(point)), *((spacing, 0, oo) for spacing in z[: len(groups)])
        )
    return total


@paper.result("maps", "Section 2: the maps for n = 4")
def maps() -> Work:
    r"""The paper lists \(\chi_J\) for the fifteen non-empty sets, such as \(\chi_{\{1,3\}}(z_0, z_1, z_2) = (z_0, z_1,
    z_0, z_2)\)."""
    listed = "0123 1023 1203 1230 0012 0102 0120 1002 1020 1200 0001 0010 0100 1000 0000"
    printed = [tuple(z[int(index)] for index in each) for each in listed.split()]
    yield same("the fifteen maps", [piece.map for piece in exponential(4).pieces() if piece.subset], printed)


@paper.result("proposition-1", "Proposition 1: the pieces of the distribution", on_instances=True)
def proposition_1() -> Work:
    r"""By (3.1) to (3.5), the distribution of \(Y\) is the sum over \(J\) of the densities \(p_J\), carried over by
    \(\chi_J\). Section 4.1 lists them for \(n = 2\) and 3, and we compare each one, for unspecified distributions. For
    \(n = 3\) they are as follows, where for a non-empty \(J\) the piece vanishes unless \(z_0\) is its largest
    argument."""
    for size in (2, 3):
        pieces = list(exponential(size).pieces())
        for piece in pieces:
            spared = others(piece.subset, size)
            own = z[1 : len(spared) + 1]
            printed = prod(f[i](time) for i, time in zip(spared, own, strict=True))
            printed *= f[0](z[0]) * prod(tail[j](z[0]) for j in piece.subset) if piece.subset else tail[0](Max(*own))
            if size == 3:
                yield Shown(piece_name(piece.subset), printed)
            last = sympy.And(*(z[0] > time for time in own if piece.subset))
            label = f"the {len(pieces)} pieces for n = {size}"
            yield equal(label, in_general(piece.density), Piecewise((printed, last), (0, True)))
        total = sympy.factor(sum(piece.mass.expr for piece in pieces))
        yield equal(f"the total mass for n = {size} and any exponential distributions", total, 1)
    yield "In the exponential example, the pieces have these masses."
    pieces = list(EXAMPLE.pieces())
    yield Grid(["J", *(written(p.subset) for p in pieces)], [["mass", *(str(p.mass.expr) for p in pieces)]])
    yield simulated("the mass of J = {1, 2} in the example", EXAMPLE.piece_mass([1, 2]))


@paper.result("expectations", "Proposition 1: expected values", on_instances=True)
def expectations() -> Work:
    r"""The second half of Proposition 1 gives \(E\varphi(Y)\) as the sum of the integrals of \((\varphi \circ \chi_J)\,
    p_J\). We integrate the printed pieces for \(n = 2\), exponential distributions of the rates \(\alpha_0, \alpha_1,
    \alpha_2\) and \(\varphi = Y_1 Y_2\), and find"""
    early, late, total = z[1], z[1] + z[2], sympy.S.Zero
    rate0, rate1, rate2 = alpha[:3]
    for first, second in ((rate1, rate2), (rate2, rate1)):
        # The later failure is the component's own, in the piece of the empty set, or else the shock's.
        density = first * exp(-first * early) * (second + rate0) * exp(-(second + rate0) * late)
        total += sympy.integrate(sympy.expand(early * late * density), (z[2], 0, oo), (z[1], 0, oo))
    total += sympy.integrate(z[0] ** 2 * rate0 * exp(-(rate0 + rate1 + rate2) * z[0]), (z[0], 0, oo))
    derived = sympy.factor(exponential(2).expectation("x1*x2").expr)
    yield from as_printed("E Y₁Y₂", "E Y_1 Y_2", derived, sympy.factor(total))
    yield simulated("E Y₁Y₂ in the exponential example", EXAMPLE.expectation("x1*x2"))


@paper.result("uniform", "Section 4.1: uniform distributions for n = 4")
def uniform() -> Work:
    r"""Let \(Z\) be uniform on \([0, a_0]\) and \(X_i\) on \([0, a_i]\). The paper lists sixteen pieces. On its stated
    range, each is \(\prod_{j \in J} (a_j - z_0)_+ / (a_0 a_1 a_2 a_3 a_4)\), except that \(p_\emptyset\) has the
    numerator \((a_0 - \max z_i)_+\). For all \(a_i\), we compare where each is positive, up to a boundary, and its
    value there. For instance, where it is positive, symshock finds"""
    model, found, printed = ss.FatalShock.uniform(common_high=a[0], highs=a[1:]), {}, {}
    yield Shown(piece_name((1, 3)), model.piece_density([1, 3]).expr.args[0][0])
    for piece in model.pieces():
        spared = others(piece.subset, 4)
        own = z[1 : len(spared) + 1]
        stated = [time <= a[i] for i, time in zip(spared, own, strict=True)]
        if piece.subset:
            stated += [z[0] <= a[0], *(time < z[0] for time in own), *(z[0] < a[j] for j in piece.subset)]
            numerator = prod(a[j] - z[0] for j in piece.subset)
        else:
            stated += [time < a[0] for time in own]
            numerator = a[0] - Max(*own)
        (value, inside), (elsewhere, _) = piece.density.expr.args
        found[piece.subset] = sympy.expand(value), inequalities(sympy.And.make_args(inside)), elsewhere
        printed[piece.subset] = sympy.expand(numerator / prod(a)), inequalities(stated), 0
    for subset in printed:
        yield same("the sixteen pieces", found[subset], printed[subset], "the same value on the same set")
    pieces = ss.FatalShock.uniform(common_high=4, highs=[2, 3, 5, 6]).pieces()
    yield equal("the total mass for a = (4, 2, 3, 5, 6)", sum(piece.mass.expr for piece in pieces), 1)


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


@paper.result("measure-4.1-corrected", "The measure, corrected", on_instances=True)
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


@paper.result("unified-density", "Equations (4.2) to (4.4): the unified density", on_instances=True)
def unified_density() -> Work:
    r"""From here on \(\nu\) is the corrected measure. Let \(J\) be the set of components at the maximum \(z\). Then
    (4.4) is
    \[ r(x) = \prod_{i \notin J} f_i(x_i) \times \begin{cases}
    f(z) \prod_{j \in J} \bar F_j(z) & \text{if } |J| \ge 2, \\
    f_j(z) \bar F(z) + f(z) \bar F_j(z) & \text{if } J = \{j\}, \end{cases} \]
    whose two cases are (4.2) and (4.3). We compare it for \(n = 3\) and unspecified distributions, in every order of
    failures. In the exponential example, it is also compared with the third mixed derivative of the joint tail."""

    def printed(subset: Subset) -> Any:
        j, spared = subset[0], prod(f[i](x[i]) for i in others(subset, 3))
        if len(subset) == 1:
            return (f[j](x[j]) * tail[0](x[j]) + f[0](x[j]) * tail[j](x[j])) * spared
        return f[0](maximum) * spared * prod(tail[j](maximum) for j in subset)

    yield unified("(4.4)", in_general(exponential(3).joint_density()), printed)
    joint_tail = EXAMPLE.joint_reliability().expr.xreplace({Max(*x[1:4]): x[3]})
    third_is_last = [x[1] < x[3], x[2] < x[3]]
    yield equal("the mixed derivative", EXAMPLE.joint_density(), -joint_tail.diff(*x[1:4]), where=third_is_last)


@paper.result("marshall-olkin", "Section 4.2.1: the Marshall–Olkin distribution", on_instances=True)
def marshall_olkin() -> Work:
    r"""With exponential distributions of the rates \(\alpha_0, \dots, \alpha_n\), the density is \(c \exp(-\sum_i
    \alpha_i x_i - \alpha_0 z) \prod_{i \notin J} \alpha_i\), where \(c = \alpha_0\) for a tie and \(c = \alpha_0 +
    \alpha_j\) for \(J = \{j\}\). We compare it for \(n = 3\) and all rates."""

    def printed(subset: Subset) -> Any:
        factor = alpha[0] + alpha[subset[0]] if len(subset) == 1 else alpha[0]
        exponent = -sum(alpha[i] * x[i] for i in (1, 2, 3)) - alpha[0] * maximum
        return factor * prod(alpha[i] for i in others(subset, 3)) * exp(exponent)

    yield unified("the printed density", exponential(3).joint_density().expr, printed)


@paper.result("pareto", "Section 4.2.2: the multivariate Pareto distribution", on_instances=True)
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
        return model.joint_density().expr

    yield unified("the printed density", density(sigma[1:4], mu[1:4]), printed, sigma[1:4], mu[1:4])
    units, ones = dict.fromkeys([*mu, *sigma], 1), [1] * 3
    yield unified("Hanagal's case", density(ones, ones), lambda subset: printed(subset).subs(units), ones, ones)
