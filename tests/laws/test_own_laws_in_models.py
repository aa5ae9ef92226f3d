"""A user's distribution serves wherever one is expected. SciPy is the independent source."""

import pickle

import numpy as np
import pytest
import sympy
from laws.own_laws import Binomial, Lindley, LogLogistic, Rayleigh, Triangular, each_law
from scipy import integrate, stats

import symshock as ss

KINKS = (0.25, 0.5, 1, 2)


def value(formula, **given):
    return float(formula.evaluate(**given, digits=10))


def quad(function, high):
    edges = [0, *(each for each in KINKS if each < high), high]
    return sum(integrate.quad(function, edges[i], edges[i + 1], epsabs=1e-11)[0] for i in range(len(edges) - 1))


def confirmed(formula, **given):
    return formula.check(**given, samples=40_000).verdict == "confirmed"


@each_law
def test_as_a_hazard_jump(make, peer):
    reliability = ss.ChaMi(intensity=2, hazard_jump=make()).reliability()
    survived = quad(lambda x: peer.pdf(x) * -np.expm1(-x) / x, np.inf)
    assert value(reliability, t=1) == pytest.approx(np.exp(2 * (survived - 1)), rel=1e-8)


@each_law
def test_as_a_damage_jump(make, peer):
    """Against Panjer's recursion on a fine grid."""
    count, step = 6000, 1.5 / 6000.5
    masses = np.diff(peer.cdf(step * (np.arange(count + 2) - 0.5)))
    weighted, total = np.arange(count + 1) * masses, np.full(count + 1, np.exp(masses[0] - 1))
    for n in range(1, count + 1):
        total[n] = weighted[n:0:-1] @ total[:n] / n
    reliability = ss.MixedShock(intensity=1, damage_jump=make(), threshold=1.5).reliability()
    assert value(reliability, t=1) == pytest.approx(total.sum(), rel=1e-6)


@each_law
def test_as_a_component_and_as_a_fatal_shock(make, peer):
    system = ss.System(components=[make(), "Exponential(rate=1)"], structure="parallel")
    assert value(system.mean()) == pytest.approx(1 + quad(lambda x: peer.sf(x) * -np.expm1(-x), np.inf), rel=1e-8)
    fatal = ss.FatalShock(common=make(), components=[make(), make()], structure="parallel")
    assert value(fatal.mean()) == pytest.approx(quad(lambda x: peer.sf(x) * (1 - peer.cdf(x) ** 2), np.inf), rel=1e-8)
    assert all(confirmed(model.reliability(), t=round(peer.median(), 2)) for model in (system, fatal))


@each_law
def test_under_a_load(make, peer):
    reliability = ss.System(components=[make(), make()], structure="parallel", load_factors=[2]).reliability()
    # The survivor of a first failure at u lasts with the probability (S(t)/S(u))², so the integral is a logarithm.
    alive = peer.sf(0.75)
    assert value(reliability, t=0.75) == pytest.approx(alive**2 * (1 - 2 * np.log(alive)), rel=1e-8)
    # The simulator estimates the cumulative hazard from draws, so it confirms only middling probabilities.
    assert confirmed(reliability, t=round(peer.ppf(0.55), 2))


@each_law
def test_as_a_magnitude(make, peer):
    model = ss.RunShock(runs=[2], magnitude=make(), levels=[0.75], gap="Exponential(rate=1)")
    p = peer.sf(0.75)
    assert value(model.mean()) == pytest.approx((1 + p) / p**2, rel=1e-8)
    assert confirmed(model.mean())


def test_a_discrete_damage():
    reliability = ss.MixedShock(intensity=1, damage_jump=Binomial(trials=2, p="p"), threshold=2).reliability()
    truth = sum(stats.poisson.pmf(n, 1) * stats.binom.cdf(2, 2 * n, 0.3) for n in range(40))
    assert value(reliability, t=1, p=0.3) == pytest.approx(truth, rel=1e-9)
    assert confirmed(reliability, t=1, p=0.3)


def test_a_shared_jump_is_confirmed_by_simulation():
    model = ss.MixedShock(intensity=1, random={"V": Lindley()}, hazard_jump="V", damage_jump="V", threshold=1.5)
    assert confirmed(model.reliability(), t=1)


def test_a_heavy_tail_gives_no_finite_mean():
    for shape, finite in ((0.9, False), (1, False), (1.5, True)):
        mean = value(ss.System(components=[LogLogistic(shape="a")], structure="series").mean(), a=shape)
        assert mean == pytest.approx(stats.fisk(shape).mean() if finite else np.inf)


def test_a_symbolic_kink():
    law = Triangular(low=0, mode="m", high=1)
    model = ss.System(components=[law], structure="series")
    assert value(model.mean(), m=0.2) == pytest.approx(0.4)
    assert confirmed(model.pdf(), t=0.5, m=0.2)
    fatal = ss.FatalShock(common="Exponential(rate=1)", components=[law, law])
    with pytest.raises(ss.InputError, match="break in a failure rate"):
        ss.fit(fatal, [[0.1, 0.2], [0.3, 0.3]])


def test_a_wrong_sampler_is_refuted():
    class Wrong(Rayleigh):
        def draw(self, random, size):
            return 1.2 * super().draw(random, size)

    assert ss.System(components=[Wrong(sigma=1)], structure="series").reliability().check(t=1).verdict == "refuted"


def test_it_cannot_be_an_inter_arrival_time():
    with pytest.raises(ss.InputError, match="not Rayleigh"):
        ss.RunShock(runs=[2], probabilities=[0.5, 0.5], gap=Rayleigh(sigma=1))


def test_symbolic_formulas_pickling_and_reports(tmp_path):
    model = ss.System(components=[Rayleigh(sigma="a")] * 2, structure="series")
    assert model.hazard().expr == 2 * ss.symbol("t") / ss.symbol("a") ** 2
    assert sympy.simplify(model.mean().expr - sympy.sqrt(sympy.pi) * ss.symbol("a") / 2) == 0
    assert pickle.loads(pickle.dumps(model)) == model
    assert "Rayleigh(sigma=a)" in repr(model)
    ss.report(ss.System(components=[Rayleigh(sigma=1)], structure="series"), tmp_path)
    assert any("Rayleigh" in each.read_text("utf-8") for each in tmp_path.glob("*.tex"))


def test_ageing():
    def nbu(law):
        return ss.ageing(ss.System(components=[law], structure="series")).nbu.answer

    assert nbu(Rayleigh(sigma=1)) == "yes"
    assert nbu(LogLogistic(shape=2)) == "no"
    assert nbu(Triangular(low=0, mode=1, high=2)) != "no"


def test_fitting():
    def model(sigma):
        return ss.FatalShock(common="Exponential(rate=0.5)", components=[Rayleigh(sigma=sigma)] * 2)

    fit = ss.fit(model("a"), model(2).sample_components(2000, seed=1))
    assert fit.estimates["a"].value == pytest.approx(2, rel=0.1)
