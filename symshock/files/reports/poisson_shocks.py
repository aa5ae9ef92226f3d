"""What a report says about a Cha–Mi or Mercier–Pham model."""

from __future__ import annotations

from collections.abc import Iterator

import sympy

from symshock.core.symbols import t
from symshock.files.reports.wording import Description, Typesetter, joined
from symshock.models.mixed.spec import MixedShockSpec
from symshock.render.latex_printer import name_latex

_SOURCES = {
    "cha-mi": "J. H. Cha and J. Mi, Study of a stochastic failure model in a random environment, J. Appl. Prob. 44 "
    "(2007), 151–163.",
    "mixed-shock": "S. Mercier and H. H. Pham, A random shock model with mixed effect, including competing soft and "
    "sudden failures, and dependence, Methodol. Comput. Appl. Probab. 18 (2016), 377–400.",
}
_KNOWN_MODELS = {"fatal shocks": "An extreme shock model", "cumulative damage": "A cumulative shock model"}


def describe(spec: MixedShockSpec, show: Typesetter) -> Description:
    shocked = spec.survived_rate != 0
    informative = {
        "shock_convolution": shocked and spec.jumps.has_hazard and not (spec.jumps.shared and spec.can_wear_out),
        "damage_transform": shocked and spec.jumps.has_damage and spec.can_wear_out,
    }
    sentences = [*_shocks(spec, show), *(_jumps(spec, show) if shocked else ()), *_ageing(spec, show)]
    trivial = [name for name, wanted in informative.items() if not wanted]
    return Description(_title(spec), [*sentences, _failure(spec, show)], (), _SOURCES[spec.kind], trivial)


def _title(spec: MixedShockSpec) -> str:
    shocked = spec.survived_rate != 0
    features = {
        "fatal shocks": spec.fatal_rate != 0,
        "cumulative damage": shocked and spec.jumps.has_damage and spec.can_wear_out,
        "wear": spec.operational_time != 0 and spec.can_wear_out,
        "a failure rate raised by shocks": shocked and spec.jumps.has_hazard,
    }
    present = [name for name, has in features.items() if has]
    if not present:
        return "A lifetime that shocks do not shorten"
    if len(present) > 2:
        details = ["dependent jumps"] * bool(spec.jumps.shared) + ["wear"] * features["wear"]
        return "A mixed shock model" + (f" with {joined(details)}" if details else "")
    words = joined(present)
    return _KNOWN_MODELS.get(words, words.capitalize())


def _shocks(spec: MixedShockSpec, show: Typesetter) -> Iterator[str]:
    if spec.intensity == 0:
        return
    intensity = show.of_time(r"\lambda(t)", spec.intensity)
    yield f"Shocks arrive as a Poisson process of {'intensity' if spec.intensity.has(t) else 'rate'} {intensity}."
    if spec.nonfatal == 0:
        yield "Every shock is fatal."
    elif spec.nonfatal != 1:
        shock = r"A shock at time \(t\)" if spec.nonfatal.has(t) else "A shock"
        yield f"{shock} is survived with probability {show.of_time('q(t)', spec.nonfatal)}, and is otherwise fatal."


def _jumps(spec: MixedShockSpec, show: Typesetter) -> Iterator[str]:
    jumps, fields = spec.jumps, spec.fields
    added = []
    if jumps.has_hazard:
        added.append(f"{show.stated('V^{(1)}', fields['hazard_jump'])} to the failure rate")
    if jumps.has_damage:
        added.append(f"{show.stated('V^{(2)}', fields['damage_jump'])} to the damage")
    if not added:
        return
    variables = [show.stated(name_latex(name), law) for name, law in fields["random"].items()]
    where = f", where {joined(variables)}{' are independent' * (len(variables) > 1)}" if variables else ""
    yield f"Each shock{' that is survived' * (spec.nonfatal != 1)} adds {joined(added)}{where}."
    if jumps.parts:
        yield "These amounts are drawn afresh for each shock, independently of the shock times."
    if jumps.hazardous and jumps.damaging:
        yield f"The two jumps of one shock are {'dependent' if jumps.shared else 'independent'}."


def _ageing(spec: MixedShockSpec, show: Typesetter) -> Iterator[str]:
    if spec.baseline != 0:
        name = "r_0(t)" if spec.kind == "cha-mi" else "h(t)"
        yield f"The baseline failure rate is {show.of_time(name, spec.baseline)}."
    if spec.process:
        independent = ", and is independent of the shocks" * (spec.intensity != 0)
        yield rf"The wear by time \(t\) is {show.stated('G_t', spec.process)}{independent}."
    elif spec.wear != 0:
        yield rf"The wear by time \(t\) is {show.stated('G_t', spec.wear)}."


def _failure(spec: MixedShockSpec, show: Typesetter) -> str:
    shocked = spec.survived_rate != 0
    damaged, worn = shocked and spec.jumps.has_damage, spec.operational_time != 0
    load = "wear and damage together exceed" if damaged and worn else f"the {'wear' if worn else 'damage'} exceeds"
    threshold = show(spec.threshold) if spec.threshold.is_Symbol else show.stated("L", spec.threshold)
    ways = {
        "at a fatal shock": spec.fatal_rate != 0,
        "by its failure rate": spec.baseline != 0 or (shocked and spec.jumps.has_hazard),
        f"when {load} the threshold {threshold}": (damaged or worn) and spec.threshold != sympy.oo,
    }
    possible = [way for way, can in ways.items() if can]
    if possible == ["by its failure rate"]:
        return "Nothing else can fail the system."
    return f"The system fails {joined(possible, 'or')}." if possible else "Nothing can fail the system."
