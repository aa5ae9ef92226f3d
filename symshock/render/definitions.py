"""What a report says about each kind of model: its name, its assumptions, and the notation for its fields."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Definition:
    title: str
    assumptions: str
    source: str
    notation: Mapping[str, str] = field(default_factory=dict)


_SHOCKS = "Shocks arrive as a Poisson process of intensity λ(t). A shock at time t is survived with probability q(t). "
_SHOCK_NOTATION = {"intensity": r"\lambda(t)", "nonfatal": "q(t)", "hazard_jump": "V^{(1)}"}

DEFINITIONS = {
    "cha-mi": Definition(
        "A failure rate raised by shocks",
        _SHOCKS + "Each shock that is survived adds V⁽¹⁾ to the failure rate, which is r₀(t) without shocks. The jumps "
        "are independent of each other and of the shock times, and have the same distribution.",
        "J. H. Cha and J. Mi, Study of a stochastic failure model in a random environment, J. Appl. Prob. 44 (2007), "
        "151–163.",
        _SHOCK_NOTATION | {"baseline": "r_0(t)"},
    ),
    "mixed-shock": Definition(
        "A shock model with soft and sudden failures",
        _SHOCKS + "Each shock that is survived adds V⁽¹⁾ to the failure rate, which is h(t) without shocks, and V⁽²⁾ "
        "to the damage. The pairs of jumps are independent of each other and have the same distribution, but the two "
        "of a pair may be dependent. The wear G_t does not decrease, and is independent of the shocks. The system "
        "fails at a fatal shock, by its failure rate, or when wear and damage together exceed L.",
        "S. Mercier and H. H. Pham, A random shock model with mixed effect, including competing soft and sudden "
        "failures, and dependence, Methodol. Comput. Appl. Probab. 18 (2016), 377–400.",
        _SHOCK_NOTATION | {"baseline": "h(t)", "damage_jump": "V^{(2)}", "wear": "G_t", "threshold": "L"},
    ),
    "run-shock": Definition(
        "A run shock model",
        "The sizes of the shocks are independent and identically distributed, and the inter-arrival times are of "
        "phase type. The system fails as soon as, for some level i, there has been a run of k_i shocks above that "
        "level. With consecutive counting, any shock at or below a level ends that level's run. With within-run "
        "counting, the severe shocks are counted within one run above the lowest level.",
        "M. Gong, M. Xie and Y. Yang, Reliability assessment of system under a generalized run shock model (2018).",
        {"runs": "k", "probabilities": "p", "levels": "c"},
    ),
    "fatal-shock": Definition(
        "A fatal shock model",
        "Component i has a lifetime X_i of its own, and a common shock comes at time Z. All of these are independent "
        "and continuous. The component fails at X_i, or at Z times its scale plus its shift if that is earlier, so "
        "several components can fail by the same shock. The lifetime quantities describe the system of these "
        "components that has the given structure.",
        "",
        {"common": "Z"},
    ),
    "system": Definition(
        "A coherent system",
        "The system works while the components of at least one minimal path do. Without load sharing, the components' "
        "lifetimes are independent. With it, after j failures each survivor's hazard is its own unloaded hazard, at "
        "its own age, times the j-th load factor.",
        "V. C. Bueno, Reliability measure of a relay parallel system under dependence conditions (2013).",
    ),
}
