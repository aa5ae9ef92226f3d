import pytest
from scipy import stats

from symshock.verify.simulation import SIGNIFICANCE_LEVEL
from symshock.verify.statistics import Tally


@pytest.mark.parametrize(("size", "probability"), [(50, 0.5), (500, 0.002), (500, 0.3), (500, 0.998)])
@pytest.mark.parametrize("risk", [0.05, SIGNIFICANCE_LEVEL])
def test_the_exact_probability_of_a_false_alarm_is_below_the_risk(size, probability, risk):
    bounds = [Tally(size, hits, hits).bounds(risk) for hits in range(size + 1)]
    missed = [hits for hits, (low, high) in enumerate(bounds) if not low <= probability <= high]
    assert missed
    assert stats.binom.pmf(missed, size, probability).sum() < risk


def test_a_small_variance_narrows_the_bounds():
    low, high = Tally(10**6, 500_000.0, 250_100.0).bounds(SIGNIFICANCE_LEVEL)
    assert 0.4998 < low < 0.5 < high < 0.5002
