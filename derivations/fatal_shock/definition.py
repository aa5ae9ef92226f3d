"""The distribution of Y = min(Z, X), for unspecified distributions. Nothing here uses a formula of symshock's."""

from __future__ import annotations

import functools
import itertools
from typing import Any

import sympy
from sympy import Max, Min, prod

from .model import Order, Subset, f, maximum, others, tail, x, z


@functools.cache
def on_event(subset: Subset, size: int) -> tuple[tuple[Any, ...], Any, Any]:
    """Y, its density in z and the other xᵢ, and their region, where the shock fails just the components of `subset`.

    The joint density of Z and the Xᵢ is integrated over each variable that Y does not depend on.
    """
    spared, lapse = others(subset, size), sympy.Dummy(positive=True)
    failures = []
    for i in range(1, size + 1):
        (first, second) = (maximum, x[i]) if i in subset else (x[i], maximum)
        failures.append(Min(maximum, x[i]).subs(second, first + lapse))
    density = prod(f[i](time) for i, time in enumerate((maximum, *x[1 : size + 1])))
    for j in subset:
        density = beyond(density, j, x[j], maximum)
    if not subset:
        return tuple(failures), beyond(density, 0, maximum, Max(*x[1 : size + 1])), sympy.true
    return tuple(failures), density, sympy.And(*(x[i] < maximum for i in spared))


def beyond(density: Any, index: int, variable: Any, start: Any) -> Any:
    """The integral from `start` on, over the variable with the density f[index] = −tail[index]′."""
    primitive = sympy.integrate(density.subs(f[index](variable), -tail[index](variable).diff(variable)), variable)
    return primitive.subs(tail[index](variable), 0) - primitive.subs(variable, start)


def joint_tail(times: dict[int, Any], latest: Any) -> Any:
    """Every Yᵢ exceeds its time if its Xᵢ does, and Z exceeds the `latest` of them."""
    return tail[0](latest) * prod(tail[i](time) for i, time in times.items())


def box_density(groups: Order) -> Any:
    """The density of Y where the groups fail in turn, each at the time of its first member.

    It is the mixed derivative, in the upper ends of the groups' ranges, of the probability of a box. That probability
    is the alternating sum of the joint tail at the corners.
    """
    lower = {i: x[group[0]] for group in groups for i in group}
    upper = {i: z[group[0]] for group in groups for i in group}
    total, last = sympy.S.Zero, groups[-1][0]
    for raised in itertools.product((False, True), repeat=len(lower)):
        corner = {i: (upper if up else lower)[i] for i, up in zip(lower, raised, strict=True)}
        # A corner that leaves a group at its lower end has no share in the derivative.
        if set(upper.values()) <= set(corner.values()):
            total += (-1) ** sum(raised) * joint_tail(corner, upper[last])
    for group in groups:
        end = z[group[0]]
        slopes = {each(end).diff(end): -density(end) for each, density in zip(tail, f, strict=True)}
        total = total.diff(end).xreplace(slopes).xreplace({end: x[group[0]]})
    return sympy.factor(total)
