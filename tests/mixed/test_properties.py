"""Laws that every model must obey. `make stress` draws many more models than the ordinary run."""

import os

import pytest
from hypothesis import HealthCheck, Phase, given, note, seed, settings, strategies as st
from oracle import mp

import symshock as ss

SHARDS = 4
MODELS = int(os.environ.get("SYMSHOCK_STRESS_MODELS", 16))
DIGITS = 8

sizes = st.sampled_from(["1/4", "1/2", "0.7", "1", "3/2", "2", "3"])


def filled(*templates):
    return st.builds(str.format, st.sampled_from(templates), sizes, sizes)


intensities = filled(
    "{0}",
    "{0}*10",
    "{0}*t + {1}",
    "{0}*exp(-{1}*t)",
    "{0}/({1} + t)",
    "{0}/sqrt(t)",
    "{0}*(1 + sin({1}*t))",
    "{0}*exp(sin(t))",
    "Piecewise(({0}, t < {1}), (2, True))",
    "max(0, {0}*cos(3*t))",
    "{0} + 100*exp(-10^4*(t - {1})^2)",
)
GAMMAS = ("Exponential(rate={0})", "Gamma(shape={0}, rate={1})", "Gamma(shape=2, rate={0})")
OTHERS = (
    "Uniform(low=0, high={0})",
    "Uniform(low={0}, high={0} + {1})",
    "Discrete(values=[0, {0}, 1], probabilities=[0.2, 0.5, 0.3])",
    "InverseGaussian(mean={0}, shape={1})",
    "Weibull(shape={0}, scale={1})",
    "LogNormal(mu=-{0}, sigma={1}/2)",
    "ParetoII(shape=1 + {0}, scale={1})",
    "ParetoII(shape=2, scale={0}, location={1}/2)",
    "PhaseType(initial=[0.5, 0.5], generator=[[-3, {0}], [0, -{1}]])",
)
laws = st.one_of(filled(*GAMMAS), filled(*OTHERS))
independent_jumps = st.fixed_dictionaries(
    {"hazard_jump": st.one_of(st.just(0), sizes, filled(*GAMMAS), laws), "damage_jump": st.one_of(laws, laws, sizes)}
)
dependent_jumps = st.fixed_dictionaries(
    {
        "hazard_jump": filled("{0}*V", "V + {0}"),
        "damage_jump": filled("V + W", "{0}*V + W + {1}/4"),
        "random": st.fixed_dictionaries(
            {"V": st.one_of(filled(*GAMMAS), laws), "W": st.one_of(filled(*GAMMAS), sizes)}
        ),
    }
)
others = st.fixed_dictionaries(
    {
        "intensity": intensities,
        "nonfatal": filled("1", "0.9", "exp(-{0}*t)", "t/({0} + t)"),
        "baseline": filled("0", "{0}*t", "{0}/sqrt(t)"),
        "wear": filled(
            "0",
            "0",
            "{0}*t/2",
            "{0}*sqrt(t)/2",
            "GammaProcess(shape={0}*t, rate={1})",
            "InverseGaussianProcess(mean={0}*t, eta={1})",
        ),
        "threshold": st.sampled_from(["0.9", "2", "3.3", "6"]),
    }
)
models = st.builds(lambda jumps, rest: jumps | rest, st.one_of(independent_jumps, dependent_jumps), others)


def ends(value):
    centre, error = mp.mpf(value.text), mp.mpf(value.error_text)
    return centre - error * (1 + mp.mpf("1e-30")), centre + error * (1 + mp.mpf("1e-30"))


def by_every_route(model, formula, time):
    found = []
    for curves in model._curves:
        # mpmath's de Hoog takes seconds over a density's many parts, and has its own test of them.
        if not curves.unsound and (curves.name, formula.quantity) != ("dehoog", "pdf"):
            try:
                found.append(formula.evaluate(t=time, digits=DIGITS, method=curves.name))
            except ss.InputError as refusal:
                # Talbot's method can be found wanting only by trying it.
                assert "talbot is unsound" in str(refusal)
    return found


def obeys_the_laws(fields, time):
    note(f"ss.MixedShock(**{fields}) at t = {time}")
    model = ss.MixedShock(**fields)
    reliability = model.reliability().evaluate(t=time, digits=DIGITS)
    low, high = ends(reliability)

    # Round times often meet a jump of R exactly, where there is no density; the second time never does.
    for formula, at in ((model.reliability(), time), (model.pdf(), f"{time} + 1/997")):
        intervals = [ends(value) for value in by_every_route(model, formula, at)]
        assert max(lower for lower, _ in intervals) <= min(upper for _, upper in intervals)

    finer = model.reliability().evaluate(t=time, digits=2 * DIGITS)
    assert low <= mp.mpf(finer.text) <= high

    assert ends(model.reliability().evaluate(t=f"{time} + 0.05", digits=DIGITS))[0] <= high
    roomier = ss.MixedShock(**fields | {"threshold": f"{fields['threshold']} + 0.3"})
    assert ends(roomier.reliability().evaluate(t=time, digits=DIGITS))[1] >= low


def for_drawn_models(shard, law):
    effort = settings(
        max_examples=MODELS // SHARDS,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
        phases=[Phase.generate],
    )
    seed(shard)(effort(given(models, st.sampled_from(["0.03", "0.6", "1.1", "2.3"]))(law)))()


@pytest.mark.parametrize("shard", range(SHARDS))
def test_whole_models(shard):
    for_drawn_models(shard, lambda fields, time: obeys_the_laws(fields, time))
