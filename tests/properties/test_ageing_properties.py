"""The answers of `ageing` and `compare` agree with one another, and with a dense scan of the models' own values.

The scan shares nothing with the proofs: it asks `evaluate` for 30 digits at times of its own.
"""

import functools
import itertools
import random
import time
from fractions import Fraction

import drawn
import mpmath
import pytest

import symshock as ss
from symshock.models.model import model_of, spec_of

mp = mpmath.MPContext()
mp.dps = 120
DIGITS = 30
SCAN_SECONDS = 0.5
LEAST_TIMES = 6
COURSES = {
    "constant": [],
    "increasing": [1],
    "decreasing": [-1],
    "upside-down unimodal": [1, -1],
    "upside-down bathtub": [1, -1],
    "right-side-up unimodal": [-1, 1],
    "bathtub": [-1, 1],
}
SIDES = {"equal": set(), "first smaller": {1}, "second smaller": {-1}}
MIRRORED = {"first smaller": "second smaller", "second smaller": "first smaller"}


def value(model, quantity, when, digits=DIGITS):
    """The least and the greatest that it may be, or None where the model has no such value."""
    try:
        with ss.time_limit(5):
            found = getattr(model, quantity)().evaluate(t=when, digits=digits)
    except (ss.AccuracyError, ss.UndefinedError, ss.TimeLimitError):
        return None
    if found.exact is not None and found.exact.is_infinite:
        return mp.inf, mp.inf
    middle, error = mp.mpf(found.text), mp.mpf(found.error_text)
    return middle - error, middle + error


def side(one, other):
    return int(one[0] > other[1]) - int(one[1] < other[0])


def scan_times(*draws):
    """Dense through the life, then far to both sides, and beside the break points, in an order that covers early."""
    rng = random.Random(draws[0].seed)
    ages = [*(rng.uniform(0, 6) for _ in range(50)), *(10 ** rng.uniform(-7, 3) for _ in range(30))]
    times = [Fraction(age).limit_denominator(10**12) * rng.choice(draws).scale for age in ages]
    times += [
        Fraction(each) * (1 + Fraction(step, 10**7)) for draw in draws for each in draw.breaks for step in (-1, 1)
    ]
    rng.shuffle(times)
    return times


def scan(curve, times):
    """As many of the times as a slow model allows."""
    found, started = {}, time.process_time()
    for count, when in enumerate(times):
        if count >= LEAST_TIMES and time.process_time() - started > SCAN_SECONDS:
            break
        if (seen := curve(when)) is not None:
            found[when] = seen
    return dict(sorted(found.items()))


def runs(sides):
    return [each for each, _ in itertools.groupby(filter(None, sides))]


def is_part(seen, course):
    rest = iter(course)
    return all(each in rest for each in seen)


def assert_stretches(finding, steps):
    """Between the listed times, a chart that is proved for all t leaves no room for a change of sign."""
    cuts = [mp.mpf(each.text) for each in finding.values]
    if "for all t" not in finding.evidence or "later" in finding.evidence or "between t" in finding.evidence:
        return
    for low, high in itertools.pairwise([0, *cuts, mp.inf]):
        inside = [sign for a, b, sign in steps if low * (1 + 1e-9) < number(a) and number(b) < high * (1 - 1e-9)]
        assert len(runs(inside)) < 2, (low, high)


def number(fraction):
    return mp.mpf(fraction.numerator) / fraction.denominator


def assert_shape(draw, found):
    rates = scan(functools.partial(value, draw.model, "hazard"), scan_times(draw))
    steps = [(a, b, side(y, x)) for (a, x), (b, y) in itertools.pairwise(rates.items())]
    course = COURSES.get(found.shape.answer)
    assert course is None or is_part(runs(sign for _, _, sign in steps), course)
    assert_stretches(found.shape, steps)
    if course is not None and found.limit.values and found.limit.answer != "oo":
        limit = mp.mpf(found.limit.values[0].text)
        late = [side((limit * (1 - 1e-13), limit * (1 + 1e-13)), rate) for rate in list(rates.values())[-1:]]
        assert is_part(runs([*(sign for _, _, sign in steps), *late]), course)
    if found.limit.answer == "oo":
        assert course is None or course[-1] == 1
    if found.limit.answer == "none" and "oscillating" in found.limit.evidence:
        assert found.shape.answer == "non-monotone"


def assert_limit(draw, limit):
    """Far beyond every scale of the model, the rate is near its limit, or at least is coming nearer."""
    if not limit.values or limit.answer == "oo":
        return
    goal, unit = mp.mpf(limit.values[0].text), draw.scale * Fraction(1009, 997)
    with ss.time_limit(20):
        rates = scan(lambda when: quickly(draw.model, when), [unit * 10**12, unit * 10**16])
    gaps = [abs(rate[0] - goal) for rate in rates.values()]
    assert len(gaps) < 2 or gaps[1] < 0.5 * gaps[0] or gaps[1] < 1e-6 * max(goal, 1e-9 / number(unit))


def quickly(model, when):
    try:
        with ss.time_limit(0.2):
            return value(model, "hazard", when, 10)
    except ss.TimeLimitError:
        return None


def assert_nbu(draw, found):
    level = functools.cache(functools.partial(value, draw.model, "cumulative_hazard"))

    def excess(s, t, digits=DIGITS):
        parts = [level(each, digits) for each in (s, t, s + t)]
        return None if None in parts else side(parts[2], [a + b for a, b in zip(*parts[:2], strict=True)])

    if witness := found.nbu.witness:
        s, t = (Fraction(witness.at[name]) for name in "st")
        assert found.nbu.answer == "no"
        assert excess(s, t, 12) == -1 or excess(s, t) == -1 or excess(s, t, 100) == -1
    if found.nbu.answer == "yes":
        times = scan_times(draw)[:16]
        assert -1 not in scan(lambda pair: excess(*pair), list(itertools.pairwise(times))).values()
        assert found.shape.answer not in ("decreasing", "right-side-up unimodal", "bathtub")
        assert found.limit.answer != "0" or found.shape.answer == "constant" or "single times" in found.shape.evidence
    if found.shape.answer in ("increasing", "constant") and "single times" not in found.shape.evidence:
        assert found.nbu.answer == "yes"


@pytest.mark.parametrize("seed", drawn.seeds(4, 0.08))
def test_ageing_agrees_with_itself_and_with_a_scan(seed):
    draw = drawn.model(seed)
    if value(draw.model, "reliability", draw.scale / 10**30, 5) == (0, 0):
        with pytest.raises(ss.UndefinedError, match="surely failed"):
            ss.ageing(draw.model)
        return
    found = ss.ageing(draw.model, digits=15)
    print(draw, found, sep="\n")
    assert found.shape.basis != "search" or found.shape.answer in ("non-monotone", "undecided")
    assert found.nbu.basis != "search" or found.nbu.answer == "undecided" or found.nbu.witness
    assert found.limit.basis != "search" or found.limit.answer == "undecided"
    if draw.family == "run" and "probabilities" in draw.text:
        assert found.limit.answer != "undecided"
    assert all("search" in each.evidence or "no limit" in each.evidence for each in found if each.answer == "undecided")
    assert_shape(draw, found)
    assert_limit(draw, found.limit)
    assert_nbu(draw, found)


def rival(draw):
    """Half of the time the same model with one number changed, so that orders are common; else another of its scale."""
    rng = random.Random(f"rival {draw.seed}")
    twin = drawn.model(draw.seed, symbolic=True)
    for name, stored in twin.model.parameters.items() if rng.random() < 0.6 else ():
        try:
            changed = {**twin.model.parameters, name: stored * rng.choice([9, 11]) / 10}
            return twin, model_of(spec_of(twin.model).numeric(changed, {}))
        except ss.InputError:
            continue
    others = (drawn.model(draw.seed + step) for step in itertools.count(rng.randint(1, 4)))
    other = next(each for each in others if each.scale == draw.scale)
    return other, other.model


@pytest.mark.parametrize("seed", drawn.seeds(2, 0.04, offset=2))
def test_compare_agrees_with_itself_and_with_a_scan(seed):
    draw = drawn.model(seed)
    other, model = rival(draw)
    found, mirrored = ss.compare(draw.model, model, digits=10), ss.compare(model, draw.model, digits=10)
    print(draw, repr(model), found, sep="\n")
    for one, back in zip(found, mirrored, strict=True):
        assert one.basis != "search" or one.answer in ("crossing", "undecided")
        # A proof or a search that runs out of time one way round may just end in time the other way.
        assert "undecided" in (one.answer, back.answer) or back.answer == MIRRORED.get(one.answer, one.answer)
    rates, usual = found.failure_rate.answer, found.stochastic.answer
    assert rates not in SIDES or usual == rates
    assert usual not in ("crossing", "equal") or rates == usual

    def gap(quantity, when):
        a, b = (value(each, quantity, when) for each in (draw.model, model))
        return None if a is None or b is None or a[0] == b[0] == mp.inf else (a[0] - b[1], a[1] - b[0])

    times = scan_times(draw, other)
    for finding, quantity in ((found.failure_rate, "hazard"), (found.stochastic, "cumulative_hazard")):
        gaps = scan(functools.partial(gap, quantity), times) if finding.answer != "undecided" else {}
        steps = [(when, when, side(each, (0, 0))) for when, each in gaps.items()]
        assert finding.answer not in SIDES or set(runs(sign for _, _, sign in steps)) <= SIDES[finding.answer]
        assert_stretches(finding, steps)
    if rates in SIDES:
        assert set(runs(side(b, a) for a, b in itertools.pairwise(gaps.values()))) <= SIDES[rates]
