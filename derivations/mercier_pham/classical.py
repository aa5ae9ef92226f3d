"""Section 2: six older models as special cases."""

from __future__ import annotations

from typing import Any

import sympy
from sympy import exp, oo

import symshock as ss

from ..checks import equal
from ..paper import Shown, Work
from .definition import reliability_by_definition
from .model import (
    DAMAGE,
    L,
    accumulated,
    damage_series,
    eta,
    gamma_cdf,
    h,
    lam,
    n,
    nonfatal,
    paper,
    q,
    rate,
    series_of_symshock,
    t,
    theta,
    x,
)


def by_definition(intensity: Any, nonfatal: Any = 1, baseline: Any = 0, hazard_jump: Any = 0, **soft: Any) -> Any:
    """R(t) for the fields of a row, while the wear is within the threshold."""

    def in_time(field: Any) -> Any:
        return sympy.Lambda(t, field)

    def transform(u: Any, _: Any) -> Any:
        if not isinstance(hazard_jump, ss.Exponential):
            return exp(-u * hazard_jump)
        age = sympy.Dummy(positive=True)
        return sympy.factor(sympy.integrate(exp(-(age + eta) * x) * eta, (x, 0, oo))).subs(age, u)

    within = gamma_cdf(n, theta * (L - soft.get("wear", 0))) if soft else None
    return reliability_by_definition(transform, within, in_time(intensity), in_time(nonfatal), in_time(baseline))


@paper.result("table-1", "Table 1: six older models", special_cases=True)
def table_1() -> Work:
    r"""Each row is entered as a special case of the general model. Its reliability, by conditioning on the
    number of shocks, is compared with the expression that belongs to the older model. We write that from its
    description in this paper; we have not consulted the originals, except Cha and Mi (2007).
    Damage is \(\mathcal{E}(\theta)\), and a random \(V^{(1)}\) is \(\mathcal{E}(\eta)\)."""
    shocks, survived, mu = accumulated(lam), accumulated(lambda u: q(u) * lam(u)), ss.symbol("mu")
    general, damaged = {"intensity": lam(t), "nonfatal": q(t)}, {"damage_jump": DAMAGE, "threshold": L}
    rows: dict[str, tuple[dict[str, Any], Any]] = {
        "Brown and Proschan": (general, exp(-accumulated(lambda u: (1 - q(u)) * lam(u)))),
        "Cha and Finkelstein": (
            {**general, **damaged, "wear": t},
            exp(-shocks) * damage_series(survived, L - t),
        ),
        "Cha and Mi (2007)": (
            {"intensity": lam(t), "baseline": h(t), "hazard_jump": mu},
            exp(-accumulated(h) - shocks + exp(-mu * t) * accumulated(lambda u: exp(mu * u) * lam(u))),
        ),
        "Cha and Mi (2011), as in the paper's Section 7": (
            {**general, "baseline": h(t), "hazard_jump": ss.Exponential(rate=eta)},
            exp(-accumulated(h) - accumulated(lambda u: (1 - eta / (eta + t - u) * q(u)) * lam(u))),
        ),
        "Esary, Marshall and Proschan": ({"intensity": rate, **damaged}, exp(-rate * t) * damage_series(rate * t, L)),
        "Qian, Nakamura and Nakagawa": (
            {"intensity": lam(t), "nonfatal": nonfatal, **damaged},
            exp(-shocks) * damage_series(nonfatal * shocks, L),
        ),
    }
    for name, (fields, reliability) in rows.items():
        ends = "wear" in fields
        yield name + (r", for \(t \le L\):" if ends else ":")
        yield Shown("R(t)", reliability)
        yield equal(name, by_definition(**fields), reliability, where=t < L if ends else None)
        whole = sympy.Piecewise((reliability, t <= L), (0, True)) if ends else reliability
        yield series_of_symshock("the six rows against symshock", ss.MixedShock(**fields).reliability(), whole)
