"""Sections 2 to 4.1: the pieces of the distribution."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any

import sympy
from sympy import Max, Piecewise, prod

import symshock as ss

from ..checks import equal, same, simulated, transcribed
from ..paper import Grid, Shown, Work
from .definition import joint_tail, on_event
from .model import (
    EXAMPLE,
    Subset,
    a,
    exponential,
    f,
    in_order,
    maximum,
    others,
    paper,
    subsets,
    tail,
    with_exponentials,
    x,
    z,
)


def written(subset: Subset) -> str:
    return "{" + ", ".join(map(str, subset)) + "}" if subset else "∅"


def piece_name(subset: Subset) -> str:
    return rf"p_{{\{{{','.join(map(str, subset))}\}}}}" if subset else r"p_\emptyset"


def inequalities(conditions: Sequence[Any]) -> set[tuple[Any, Any]]:
    """As pairs of a smaller and a larger side, with a minimum on the larger side written out."""
    return {(each.lts, bound) for each in conditions for bound in sympy.Min.make_args(each.gts)}


def chi(subset: Subset, size: int, shock: Any, own: Sequence[Any]) -> tuple[Any, ...]:
    places = dict(zip(others(subset, size), own, strict=True))
    return tuple(places.get(i, shock) for i in range(1, size + 1))


def printed_piece(subset: Subset, size: int, shock: Any, own: Sequence[Any]) -> Any:
    """Equations (3.3) and (3.4)."""
    alone = prod(f[i](time) for i, time in zip(others(subset, size), own, strict=True))
    if not subset:
        return within(alone * tail[0](Max(*own)), shock)
    return within(f[0](shock) * alone * prod(tail[j](shock) for j in subset), shock, *own)


def within(density: Any, shock: Any, *own: Any) -> Any:
    """A piece, as its density and its region."""
    return density, sympy.And(*(time < shock for time in own))


def derived_piece(subset: Subset, size: int, shock: Any, own: Sequence[Any]) -> tuple[Any, Any]:
    """Y and its piece by the definition, in these variables."""
    failures, density, region = on_event(subset, size)
    names = {maximum: shock} | {x[i]: time for i, time in zip(others(subset, size), own, strict=True)}
    return sympy.Tuple(*failures).xreplace(names), (density.xreplace(names), region.xreplace(names))


def own_times(subset: Subset, size: int) -> Sequence[Any]:
    return list(z[1 : size - len(subset) + 1])


def exponential_piece(subset: Subset, size: int) -> Any:
    density, region = printed_piece(subset, size, z[0], own_times(subset, size))
    return Piecewise((with_exponentials(density), region), (0, True))


@paper.result("maps", "Section 2: the maps for n = 4")
def maps() -> Work:
    r"""The paper lists \(\chi_J\) for the fifteen non-empty sets, such as \(\chi_{\{1,3\}}(z_0, z_1, z_2) = (z_0, z_1,
    z_0, z_2)\)."""
    listed = "0123 1023 1203 1230 0012 0102 0120 1002 1020 1200 0001 0010 0100 1000 0000"
    printed = [tuple(z[int(index)] for index in each) for each in listed.split()]
    yield same("the fifteen maps", [piece.map for piece in exponential(4).pieces() if piece.subset], printed)


@paper.result("equations-3.1-3.2", "Equations (3.1) and (3.2): the mean on one event", special_cases=True)
def one_event() -> Work:
    r"""Let \(A(J)\) be the event that the shock fails just the components of a non-empty \(J\). Equation (3.1) writes
    \(E[\varphi(Y)\,1_{A(J)}]\) as the integral of
    \[ \varphi(\chi_J(z, (x_i)_{i \notin J}))\, f(z) \prod_{i \notin J} f_i(x_i)\, 1\{x_i < z\} \prod_{j \in J} \bar
    F_j(z), \]
    and (3.2) renames the variables \(z_0, z_1, \dots\). We start from the joint density \(f(z) \prod_i f_i(x_i)\), find
    each \(\min(z, x_i)\) on \(A(J)\), and integrate over \(x_j \ge z\) for \(j \in J\). This is done for \(n = 4\),
    every \(J\) and unspecified distributions. For the paper's example, \(J = \{1, 3\}\), it gives"""
    how = "the same arguments, density and region"
    failures, piece = derived_piece((1, 3), 4, z[0], z[1:3])
    yield Shown(r"\chi_{\{1,3\}}", failures)
    yield Shown(piece_name((1, 3)), piece[0])
    yield r"where \(z_0\) exceeds \(z_1\) and \(z_2\)."
    printed = within(f[0](z[0]) * f[2](z[1]) * f[4](z[2]) * tail[1](z[0]) * tail[3](z[0]), *z[:3])
    yield same("the example", (failures, piece), ((z[0], z[1], z[0], z[2]), printed), how)
    for subset in subsets(4):
        labelled = {"(3.1)": (maximum, [x[i] for i in others(subset, 4)]), "(3.2)": (z[0], own_times(subset, 4))}
        for label, names in labelled.items():
            stated = chi(subset, 4, *names), printed_piece(subset, 4, *names)
            yield same(label, derived_piece(subset, 4, *names), stated, how)


@paper.result(
    "proposition-1", "Proposition 1: the pieces of the distribution", states="(3.3) to (3.5)", special_cases=True
)
def proposition_1() -> Work:
    r"""By (3.3) to (3.5), the distribution of \(Y\) is the sum over \(J\) of the densities \(p_J\), carried over by
    \(\chi_J\). We derive each as in the last section, for \(n \le 4\) and unspecified distributions; for the empty set,
    \(z\) is integrated instead, beyond the last failure. For \(n = 3\) they are as follows, where for a non-empty \(J\)
    the piece vanishes unless \(z_0\) is its largest argument."""
    for size in (2, 3, 4):
        for subset in [(), *subsets(size)]:
            names = z[0], own_times(subset, size)
            _, found = derived_piece(subset, size, *names)
            if size == 3:
                yield Shown(piece_name(subset), found[0])
            label = f"the {2**size} pieces for n = {size}"
            yield same(label, found, printed_piece(subset, size, *names), "from the definition")
    for size in (2, 3):
        pieces = list(exponential(size).pieces())
        for piece in pieces:
            printed = exponential_piece(piece.subset, size)
            yield equal("the exponential pieces against symshock", piece.density, printed)
        total = sympy.factor(sum(piece.mass.expr for piece in pieces))
        yield equal(f"the total mass for n = {size} and any exponential distributions", total, 1)
    yield "In the exponential example, the pieces have these masses."
    pieces = list(EXAMPLE.pieces())
    yield Grid(["J", *(written(p.subset) for p in pieces)], [["mass", *(str(p.mass.expr) for p in pieces)]])
    yield simulated("the mass of J = {1, 2} in the example", EXAMPLE.piece_mass([1, 2]))


@paper.result("expectations", "Proposition 1: expected values", special_cases=True)
def expectations() -> Work:
    r"""The second half of Proposition 1 gives \(E\varphi(Y)\) as the sum of the integrals of \((\varphi \circ \chi_J)\,
    p_J\). We integrate the printed pieces for \(n = 2\), exponential distributions of the rates \(\alpha_0, \alpha_1,
    \alpha_2\) and \(\varphi = Y_1 Y_2\), and find"""
    total = sympy.S.Zero
    for subset in [(), *subsets(2)]:
        own = own_times(subset, 2)
        variables = [z[0], *own] if subset else own
        integrand = prod(chi(subset, 2, z[0], own)) * exponential_piece(subset, 2)
        total += sum(in_order(integrand, order) for order in itertools.permutations(variables))
    yield Shown("E Y_1 Y_2", sympy.factor(total))
    yield r"By the definition, this mean is the integral of \(P(Y_1 > x_1, Y_2 > x_2)\) over the quadrant."
    joint = with_exponentials(joint_tail({1: x[1], 2: x[2]}, Max(*x[1:3])))
    yield equal(
        "E Y₁Y₂ from the definition", sum(in_order(joint, order) for order in itertools.permutations(x[1:3])), total
    )
    yield transcribed(equal("E Y₁Y₂ against symshock", exponential(2).expectation("x1*x2"), total))
    yield simulated("E Y₁Y₂ in the exponential example", EXAMPLE.expectation("x1*x2"))


@paper.result("lists", "Section 4.1: the lists for n = 2 and 3")
def lists() -> Work:
    r"""The paper writes out the four pieces for \(n = 2\) and the eight for \(n = 3\), in the variables \(x\), \(y\)
    and \(z\). We enter each as printed, and compare it with the piece that the definition gives."""
    u, v, w = map(ss.symbol, "xyz")
    (g, f1, f2, f3, _), (bar, bar1, bar2, bar3, _) = f, tail
    listed: dict[int, dict[Subset, Any]] = {
        2: {
            (): within(f1(u) * f2(v) * bar(Max(u, v)), u),
            (1,): within(g(u) * f2(v) * bar1(u), u, v),
            (2,): within(g(u) * f1(v) * bar2(u), u, v),
            (1, 2): within(g(u) * bar1(u) * bar2(u), u),
        },
        3: {
            (): within(f1(u) * f2(v) * f3(w) * bar(Max(u, v, w)), u),
            (1,): within(g(u) * f2(v) * f3(w) * bar1(u), u, v, w),
            (2,): within(g(u) * f1(v) * f3(w) * bar2(u), u, v, w),
            (3,): within(g(u) * f1(v) * f2(w) * bar3(u), u, v, w),
            (1, 2): within(g(u) * f3(v) * bar1(u) * bar2(u), u, v),
            (1, 3): within(g(u) * f2(v) * bar1(u) * bar3(u), u, v),
            (2, 3): within(g(u) * f1(v) * bar2(u) * bar3(u), u, v),
            (1, 2, 3): within(g(u) * bar1(u) * bar2(u) * bar3(u), u),
        },
    }
    for size, pieces in listed.items():
        for subset, printed in pieces.items():
            own = [v, w][: size - len(subset)] if subset else [u, v, w][:size]
            _, found = derived_piece(subset, size, u, own)
            yield same(f"the list for n = {size}", found, printed, "the same density on the same region")


@paper.result("uniform", "Section 4.1: uniform distributions for n = 4")
def uniform() -> Work:
    r"""Let \(Z\) be uniform on \([0, a_0]\) and \(X_i\) on \([0, a_i]\). The paper lists sixteen pieces. On its stated
    range, each is \(\prod_{j \in J} (a_j - z_0)_+ / (a_0 a_1 a_2 a_3 a_4)\), except that \(p_\emptyset\) has the
    numerator \((a_0 - \max z_i)_+\). For all \(a_i\), we compare where each is positive, up to a boundary, and its
    value there. For instance, where it is positive, symshock finds"""
    model, found, printed = ss.FatalShock.uniform(common_high=a[0], highs=a[1:]), {}, {}
    yield Shown(piece_name((1, 3)), model.piece_density([1, 3]).expr.args[0][0])
    # For each J as listed, the subscripts of the bounds on z₁, z₂, ….
    listed = ":1234 1:234 2:134 3:124 4:123 12:34 13:24 14:23 23:14 24:13 34:12 123:4 124:3 134:2 234:1 1234:"
    bounds = dict(entry.split(":") for entry in listed.split())
    for piece in model.pieces():
        spared = list(map(int, bounds["".join(map(str, piece.subset))]))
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
