"""What a report says about a run shock model."""

from __future__ import annotations

from collections.abc import Iterator

from symshock.files.reports.wording import Description, Typesetter, joined
from symshock.models.run.spec import RunShockSpec, state_name

_SOURCE = "M. Gong, M. Xie and Y. Yang, Reliability assessment of system under a generalized run shock model (2018)."


def describe(spec: RunShockSpec, show: Typesetter) -> Description:
    levels, is_extreme = len(spec.runs), spec.runs == (1,)
    title = "An extreme shock model" if is_extreme else "A run shock model" + f" with {levels} levels" * (levels > 1)
    exception = ", but for the states listed below" * bool(spec.gap_in_state)
    sentences = [
        f"The inter-arrival times of the shocks are independent, with the distribution {show(spec.gap)}{exception}."
    ]
    sentences += [*_magnitudes(spec, show), *_failure(spec), *(() if is_extreme else _states(spec, show))]
    entries = [(f"In the state ({state_name(state)}):", show(law)) for state, law in spec.gap_in_state.items()]
    return Description(title, sentences, entries, _SOURCE, ["transition_matrix"] * is_extreme)


def _magnitudes(spec: RunShockSpec, show: Typesetter) -> Iterator[str]:
    count = len(spec.runs)
    if spec.magnitude is not None:
        levels = joined(show.stated(f"c_{{{place}}}", level) for place, level in enumerate(spec.levels, 1))
        yield f"Their magnitudes are independent, with the distribution {show(spec.magnitude)}."
        yield f"The critical {'levels are' if count > 1 else 'level is'} {levels}."
        return
    between = (rf"between \(c_{{{place}}}\) and \(c_{{{place + 1}}}\)" for place in range(1, count))
    classes = zip(
        [r"at most the level \(c_{1}\)", *between, rf"above \(c_{{{count}}}\)"], spec.probabilities, strict=True
    )
    shares = (f"{words} with probability {show.stated(f'p_{{{at}}}', p)}" for at, (words, p) in enumerate(classes, 1))
    yield f"Independently of the others, a shock's magnitude is {joined(shares)}."


def _failure(spec: RunShockSpec) -> Iterator[str]:
    def run(level: int, length: int) -> str:
        if length == 1:
            return rf"one shock above \(c_{{{level}}}\)"
        if level > 1 and spec.counting == "within-run":
            return rf"\(k_{{{level}}} = {length}\) shocks above \(c_{{{level}}}\) within one run above \(c_{{1}}\)"
        return rf"\(k_{{{level}}} = {length}\) consecutive shocks above \(c_{{{level}}}\)"

    runs = (f"at {run(level, length)}" for level, length in enumerate(spec.runs, 1))
    yield f"The system fails {joined(runs, 'or')}."
    yield r"The number of shocks until then, the last included, is \(N\)."


def _states(spec: RunShockSpec, show: Typesetter) -> Iterator[str]:
    if len(spec.runs) == 1:
        yield "Its state is the length of the current run."
    else:
        yield "Its state lists the shocks counted so far above each level, the lowest level first."
    starts = {state: probability for state, probability in spec.start.items() if probability != 0}
    if any(map(any, starts)):
        shares = (f"({state_name(state)})" + f" with probability {show(p)}" * (p != 1) for state, p in starts.items())
        yield f"It starts in the state {joined(shares)}."
