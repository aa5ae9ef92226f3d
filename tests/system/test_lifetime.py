"""Lifetimes and importance, against enumeration, matrix exponentials and defining integrals."""

import itertools
import pickle
import tomllib

import pytest
import sympy

import symshock as ss
from symshock.files.templates import template

BRIDGE = [[1, 2], [4, 5], [1, 3, 5], [2, 3, 4]]
t = ss.symbol("t")


def exponentials(*rates):
    return [ss.Exponential(rate=rate) for rate in rates]


def weibulls(*shapes):
    return [ss.Weibull(shape=shape, scale=1) for shape in shapes]


def agrees(value, expected, digits=20):
    return abs(expected - value.value) <= abs(expected) * 10.0 ** (1 - digits)


def bridge_works(up):
    return all(set(cut) & up for cut in BRIDGE)


def by_enumeration(mp, chances, works):
    return mp.fsum(
        mp.fprod(p if up else 1 - p for p, up in zip(chances, state, strict=True))
        for state in itertools.product((0, 1), repeat=len(chances))
        if works({i for i, up in enumerate(state, 1) if up})
    )


def test_the_bridge_and_its_bounds(mp):
    bridge = ss.System(components=exponentials(1, 2, 3, 4, 5), cuts=BRIDGE)
    truth = by_enumeration(mp, [mp.exp(-mp.mpf(i) / 4) for i in range(1, 6)], bridge_works)
    assert agrees(bridge.reliability().evaluate(t=0.25, digits=30), truth, 30)
    assert bridge.esary_proschan_lower().evaluate(t=0.25).value < truth - 0.01
    assert bridge.esary_proschan_upper().evaluate(t=0.25).value > truth + 0.01
    assert bridge.minimal_paths == ((1, 4), (2, 5), (1, 3, 5), (2, 3, 4)) == bridge.dual().minimal_cuts
    assert [str(bridge.signature(i).expr) for i in range(1, 6)] == ["0", "1/5", "3/5", "1/5", "0"]


def test_importance_against_every_order_of_failure():
    rates, shares = (1, 2, 3, 4, 5), dict.fromkeys(range(1, 6), 0)
    for order in itertools.permutations(shares):
        chance = sympy.prod(sympy.Rational(i, sum(order[k:])) for k, i in enumerate(order))
        shares[next(i for k, i in enumerate(order) if not bridge_works(set(order[k + 1 :])))] += chance
    for factors in (None, [2, 7, 3]):
        bridge = ss.System(components=exponentials(*rates), cuts=BRIDGE, load_factors=factors)
        assert {i: bridge.barlow_proschan(i).evaluate().exact for i in shares} == shares


@pytest.mark.parametrize("method", ["density", "compensator"])
def test_importance_by_quadrature(mp, method):
    system = ss.System(components=[*weibulls(2), "Uniform(low=0, high=2)", *exponentials(1)], structure="2-out-of-3")
    truth = mp.quad(lambda u: 2 * u * mp.exp(-u * u) * (u / 2 * mp.exp(-u) + (1 - u / 2) * -mp.expm1(-u)), [0, 1, 2])
    truth += mp.quad(lambda u: 2 * u * mp.exp(-u * u - u), [2, 4, 12])
    value = system.barlow_proschan(1).evaluate(digits=20, method=method)
    assert agrees(value, truth) and value.assurance == "proved"


def test_importance_where_the_system_may_never_fail(mp):
    system = ss.System(components=["FromHazard(rate=exp(-t))", *exponentials(1)], structure="parallel")
    truth = mp.quad(lambda x: mp.exp(x - 1) * (1 - x), [0, 1])
    assert agrees(system.barlow_proschan(1).evaluate(digits=20), truth)
    assert system.mean().evaluate().exact == sympy.oo


def test_tails_keep_their_digits(mp):
    system = ss.System(components=exponentials(1, 2, 3), structure="parallel")
    assert agrees(system.cdf().evaluate(t="1e-40", digits=20), mp.mpf("6e-120"))
    assert agrees(system.reliability().evaluate(t=1000, digits=20), mp.exp(-1000))
    assert agrees(system.birnbaum(1).evaluate(t="1e-40", digits=20), mp.mpf("6e-80"))


def test_half_of_a_hundred(mp):
    system = ss.System(
        components=exponentials(*(sympy.Rational(i, 100) for i in range(1, 101))), structure="50-out-of-100"
    )
    counts = [mp.one]
    for i in range(1, 101):
        p = mp.exp(-mp.mpf(i) / 50)
        counts = [(1 - p) * same + p * fewer for same, fewer in zip([*counts, 0], [0, *counts], strict=True)]
    assert agrees(system.reliability().evaluate(t=2, digits=30), mp.fsum(counts[50:]), 30)
    with pytest.raises(ss.AccuracyError, match="only its values"):
        assert system.reliability().expr


@pytest.mark.parametrize(("structure", "mean"), [("parallel", sympy.oo), ("2-out-of-3", 2), ("series", 0.5)])
def test_whether_the_mean_exists_follows_from_the_tails(structure, mean):
    # With p = 1/(1 + t), 2-out-of-3 has the reliability 3p² - 2p³.
    system = ss.System(components=["ParetoII(shape=1, scale=1)"] * 3, structure=structure)
    assert float(system.mean().evaluate()) == float(mean)


@pytest.mark.parametrize(("rates", "factors"), [((1, 2, 3), (2, 5)), ((1, 1, 1), (1.5, 3)), ((1, 1, 2), (2, 2))])
def test_load_sharing_against_the_matrix_exponential(mp, rates, factors):
    states = [frozenset(each) for count in range(3) for each in itertools.combinations(range(3), count)]
    generator = mp.zeros(len(states))
    for row, failed in enumerate(states):
        for i in set(range(3)) - failed:
            generator[row, row] -= (rate := rates[i] * (1, *factors)[len(failed)])
            if failed | {i} in states:
                generator[row, states.index(failed | {i})] = rate
    system = ss.System(components=exponentials(*rates), structure="parallel", load_factors=factors)
    assert agrees(system.reliability().evaluate(t=1, digits=20), mp.fsum(mp.expm(generator)[0, :]))
    assert agrees(system.moment(2).evaluate(digits=20), 2 * mp.fsum((generator**-2)[0, :]))


def test_freunds_pair_also_where_its_formula_has_no_value():
    pair = ss.System(components=exponentials("a", "a"), structure="parallel", load_factors=["c"])
    a, c = ss.symbol("a"), ss.symbol("c")
    truth = (2 * sympy.exp(-a * c * t) - c * sympy.exp(-2 * a * t)) / (2 - c)
    assert sympy.simplify(pair.reliability().expr - truth) == 0
    assert pair.reliability().conditions == (sympy.Ne(c, 2),)
    assert float(pair.reliability().evaluate(t=1, a=1, c=2)) == pytest.approx(3 * float(sympy.exp(-2)), rel=1e-14)
    assert sympy.simplify(pair.mean().expr - 1 / (2 * a) - 1 / (a * c)) == 0


def test_a_loaded_pair_of_other_laws(mp):
    pair = ss.System(components=weibulls(2, 1), structure="parallel", load_factors=[3])

    def reliability(time):
        first = mp.quad(lambda u: 2 * u * mp.exp(-u * u - u - 3 * (time - u)), [0, time])
        return mp.exp(-time * time - time) + first + mp.quad(lambda u: mp.exp(-u - 3 * time**2 + 2 * u * u), [0, time])

    assert agrees(pair.reliability().evaluate(t=1, digits=20), reliability(mp.one))
    assert agrees(pair.pdf().evaluate(t=1, digits=15), -mp.diff(reliability, 1), 15)


def test_the_mean_of_a_loaded_pair(mp):
    # The squared lifetimes are Freund's pair, with the reliability 3·exp(-2x) - 2·exp(-3x).
    pair = ss.System(components=weibulls(2, 2), structure="parallel", load_factors=[3])
    mean = mp.sqrt(mp.pi) / 2 * (3 / mp.sqrt(2) - 2 / mp.sqrt(3))
    assert agrees(pair.mean().evaluate(digits=20), mean)
    assert pair.mean().check(samples=20_000)
    rest = mp.quad(lambda u: 3 * mp.exp(-2 * u * u) - 2 * mp.exp(-3 * u * u), [1, 3, 9])
    assert agrees(pair.mean_residual_life().evaluate(t=1), rest / (3 * mp.exp(-2) - 2 * mp.exp(-3)), 15)
    # Uniform lifetimes are 1 - exp(-x) of Freund's, which leaves the integral of 3(1 - t)² - 2(1 - t)³.
    bounded = ss.System(components=["Uniform(low=0, high=1)"] * 2, structure="parallel", load_factors=[3])
    assert agrees(bounded.mean().evaluate(digits=20), mp.mpf(0.5))


def test_a_bridge_of_cha_mi_units(mp):
    units = [ss.ChaMi(intensity=f"{i}*nu", hazard_jump=ss.Exponential(rate=1), parameters={"nu": 1}) for i in (1, 2)]
    bridge = ss.System(components=[units[i % 2] for i in range(5)], cuts=BRIDGE)
    chances = [mp.exp(-(1 + i % 2) * (1 - mp.log(2))) for i in range(5)]
    assert agrees(bridge.reliability().evaluate(t=1, digits=20), by_enumeration(mp, chances, bridge_works))
    assert bridge.reliability().check(t=1, samples=20_000)
    assert pickle.loads(pickle.dumps(bridge)) == bridge


def test_a_relay_fails_to_open_by_the_dual():
    relay = ss.System(components=exponentials(1, 2), structure="parallel")
    assert relay.failure_to_open().expr == 1 - sympy.exp(-3 * t)
    assert sympy.expand(relay.failure_to_close().expr - (1 - sympy.exp(-t)) * (1 - sympy.exp(-2 * t))) == 0


def test_the_template_loads(tmp_path):
    (path := tmp_path / "system.toml").write_text(template("system"), encoding="utf-8")
    assert tomllib.loads(template("system"))["structure"] == "2-out-of-3"
    assert ss.load(path).mean().evaluate().exact == sympy.Rational(1, 2) + sympy.Rational(2, 3) - sympy.Rational(2, 4)


@pytest.mark.parametrize(
    ("fields", "ask", "message"),
    [
        ({"components": ["Exponential(rate=1)", "Exp(1)"]}, None, "components: component 2"),
        ({"load_factors": [2]}, None, "needs an entry for each of the 2 failures"),
        ({"load_factors": [2, 3, 4]}, None, "has 3 entries"),
        ({"load_factors": [2, 0]}, None, "load_factors: must be positive"),
        ({"load_factors": [2, 3]}, lambda m: m.reliability().evaluate(t=1), "not supported unless all are exponential"),
        ({"load_factors": [2, 3]}, lambda m: m.mean().expr, "not supported unless all are exponential"),
        ({"load_factors": [2, 3]}, lambda m: m.birnbaum(1), "share a load"),
        ({"load_factors": [2, 3]}, lambda m: m.esary_proschan_lower(), "share a load"),
        ({}, lambda m: m.birnbaum(4), "i: 4 is out of range"),
        ({}, lambda m: m.q_reliability(1), "for a pair only"),
        ({}, lambda m: m.histories(5, measure="R"), "measure"),
        ({"components": [1, *weibulls(2)]}, lambda m: m.barlow_proschan(2), "component 1 can fail at a fixed time"),
    ],
)
def test_bad_input_names_the_cause(fields, ask, message):
    with pytest.raises(ss.InputError, match=message):
        ask(ss.System(**{"components": weibulls(1, 2, 3), "structure": "parallel", **fields}))


@pytest.mark.parametrize(("shape", "threshold"), [("t + 1", 1), ("floor(t)", 1), ("t", 0)])
def test_importance_is_refused_where_random_wear_fails_a_component_at_a_fixed_time(shape, threshold):
    """The densities would leave that chance out, and the importances would not sum to 1."""
    unit = ss.MixedShock(intensity=0, wear=f"GammaProcess(shape={shape}, rate=1)", threshold=threshold)
    with pytest.raises(ss.InputError, match="component 1 can fail at a fixed time"):
        ss.System(components=[unit, "Exponential(rate=1)"], structure="series").barlow_proschan(1)


def test_importance_is_offered_where_random_wear_only_starts_late():
    unit = ss.MixedShock(intensity=0, wear="GammaProcess(shape=max(0, t - a), rate=1)", threshold=1)
    system = ss.System(components=[unit, "Exponential(rate=1)"], structure="series")
    assert system.barlow_proschan(1).quantity == "barlow_proschan"


def test_a_loaded_pair_of_bounded_lives_has_no_condition_on_t():
    alike = ss.System(components=["Uniform(low=0, high=a)"] * 2, structure="parallel", load_factors=[3])
    # The first failure comes at a/3 on average, and the survivor lasts a quarter of the 2a/3 that are left.
    assert (alike.mean().expr, alike.mean().conditions) == (ss.symbol("a") / 2, ())
    lives = ["Uniform(low=0, high=2)", "Uniform(low=0, high=3)"]
    unlike = ss.System(components=lives, structure="parallel", load_factors=[3])
    assert unlike.reliability().conditions == ()
    # The first failure comes at 7/9 on average. The survivor has 17/9 of its range left, and lasts a quarter of that.
    assert unlike.mean().expr == sympy.Rational(7, 9) + sympy.Rational(17, 36)


@pytest.mark.parametrize("factor", [1, 2, 3])
def test_the_mean_of_alike_weibulls_holds_for_every_load(factor, mp):
    mean = ss.System(components=["Weibull(shape=k, scale=1)"] * 2, structure="parallel", load_factors=["c"]).mean()
    # The cubed lifetimes are a sum of two exponential times, of the rates 2 and c.
    survival = lambda x: mp.exp(-2 * x) * (1 + 2 * (mp.expm1((2 - factor) * x) / (2 - factor) if factor != 2 else x))  # noqa: E731
    found = mean.expr.subs({ss.symbol("c"): factor, ss.symbol("k"): 3})
    assert not mean.conditions
    assert abs(float(found) - mp.quad(lambda u: survival(u**3), [0, 1, 2, 5])) < 1e-12
