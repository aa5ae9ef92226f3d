"""On mixed shock models with every kind of damage, all numeric routes agree, and R is monotone.

The models are dearer than most of `drawn`'s, since they are there for the series and the inversions.
"""

import random

import drawn
import pytest
from oracle import mp

import symshock as ss
from symshock.models.lifetime.numerics.curves import curves_of
from symshock.models.model import spec_of

DIGITS = 8
SIZES = "1/4", "1/2", "0.7", "1", "3/2", "2", "3"
INTENSITIES = (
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
WEARS = (
    "0",
    "0",
    "{0}*t/2",
    "{0}*sqrt(t)/2",
    "GammaProcess(shape={0}*t, rate={1})",
    "InverseGaussianProcess(mean={0}*t, eta={1})",
)


def drawn_fields(chooser):
    def filled(*templates):
        return chooser.choice(templates).format(chooser.choice(SIZES), chooser.choice(SIZES))

    def law():
        return filled(*chooser.choice([GAMMAS, OTHERS]))

    intensities = INTENSITIES
    if chooser.random() < 0.6:
        jumps = {
            "hazard_jump": chooser.choice([0, filled("{0}"), filled(*GAMMAS), law()]),
            "damage_jump": chooser.choice([law(), law(), filled("{0}")]),
        }
    else:
        # Each value of a dependent model's transform is an integral, and a double one unless V is a gamma variable.
        # A narrow burst, or a delay in the second case, makes the inversion take minutes.
        is_gamma = chooser.random() < 0.8
        intensities = INTENSITIES[:-1] if is_gamma else INTENSITIES[:1]
        shared, own = filled(*(GAMMAS if is_gamma else OTHERS)), filled(*GAMMAS, *["{0}"] * 3 * is_gamma)
        jumps = {
            "hazard_jump": filled("{0}*V", "V + {0}"),
            "damage_jump": filled("V + W", "{0}*V + W + {1}/4" if is_gamma else "{0}*V + W"),
            "random": {"V": shared, "W": own},
        }
    return jumps | {
        "intensity": filled(*intensities),
        "nonfatal": filled("1", "0.9", "exp(-{0}*t)", "t/({0} + t)"),
        "baseline": filled("0", "{0}*t", "{0}/sqrt(t)"),
        "wear": filled(*WEARS),
        "threshold": chooser.choice(["0.9", "2", "3.3", "6"]),
    }


def ends(value):
    centre, error = mp.mpf(value.text), mp.mpf(value.error_text)
    return centre - error * (1 + mp.mpf("1e-30")), centre + error * (1 + mp.mpf("1e-30"))


def by_every_route(model, formula, time):
    found = []
    for curves in curves_of(spec_of(model)):
        # mpmath's de Hoog takes seconds over a density's many parts, and has its own test of them.
        if not curves.unsound and (curves.name, formula.quantity) != ("dehoog", "pdf"):
            try:
                found.append(formula.evaluate(t=time, digits=DIGITS, method=curves.name))
            except ss.InputError as refusal:
                # Talbot's method can be found wanting only by trying it.
                assert "talbot is unsound" in str(refusal)
    return found


@pytest.mark.parametrize("seed", drawn.seeds(4, 0.012))
def test_all_routes_agree(seed):
    chooser = random.Random(seed)
    fields, time = drawn_fields(chooser), chooser.choice(["0.03", "0.6", "1.1", "2.3"])
    print(f"ss.MixedShock(**{fields}) at t = {time}")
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
