"""How simulated components test the family's own quantities."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy

from symshock.core.errors import UndefinedError
from symshock.formula import Formula
from symshock.models.fatal import boxes, pilot
from symshock.models.fatal.derivations.means import mean_value
from symshock.models.fatal.parts import Part
from symshock.models.fatal.routes import latest
from symshock.models.fatal.simulator import Drawn, observe
from symshock.models.fatal.terms import has_moment, involved
from symshock.numeric import Point, ball, working_precision
from symshock.numeric.arrays import Array, careful_values, to_float
from symshock.verify.simulation import PILOT_SEED, RISK, Experiment, Reader, run

if TYPE_CHECKING:
    from symshock.models.fatal.model import FatalShock

_MOST_PIECES = 16
_RAREST = 3000
"""`check` leaves out an event that a default simulation would see fewer times than this."""
_CLIP = 50
"""Observations are cut off at this many times their root mean square, which balances the bias against the range."""


def _experiment(
    model: FatalShock, look: Callable[[Drawn], Any], name: str = "histories", **settings: Any
) -> Experiment:
    def draw(random: np.random.Generator, size: int) -> Array:
        return observe(model, random, size, look)

    return Experiment(name, draw, cost=model._history_cost(math.inf), **settings)


def joint_reliability(model: FatalShock, *point: sympy.Expr) -> list[Experiment]:
    times = np.array([[to_float(time)] for time in point])
    return [_experiment(model, lambda drawn: (drawn.lifetimes > times).all(axis=0), event=True)]


def marginal_reliability(model: FatalShock, i: int, time: sympy.Expr) -> list[Experiment]:
    at = to_float(time)
    return [_experiment(model, lambda drawn: drawn.lifetimes[i - 1] > at, event=True)]


def tie_probability(model: FatalShock, i: int, j: int) -> list[Experiment]:
    return [_experiment(model, lambda drawn: (drawn.struck[i - 1] & drawn.struck[j - 1]) | (i == j), event=True)]


def piece_mass(model: FatalShock, subset: tuple[int, ...]) -> list[Experiment]:
    return [_experiment(model, lambda drawn: drawn.struck_exactly(subset), event=True)]


def piece_density(model: FatalShock, subset: tuple[int, ...], *point: sympy.Expr) -> list[Experiment]:
    layout = model._layout(subset)
    times = dict(zip(layout.coordinates, point, strict=True))
    lead = model._shock if subset else min(latest(times)[1], key=lambda part: part.number)

    def place(times: dict[Part, sympy.Expr]) -> Point:
        return {z: times[part] for part, z in layout.coordinates.items()}

    return [_in_box(model, "histories", boxes.around(model, lead, times, layout.struck), subset, place)]


def joint_density(model: FatalShock, *times: sympy.Expr) -> list[Experiment]:
    """At the point that a check chose itself, a tie set is tried as well."""
    point = {part.x: time for part, time in zip(model._parts, times, strict=True)}
    found = [_density_near(model, point)]
    if point == pilot.density_point(model) and (tied := pilot.tied_point(model)) is not None:
        found += filter(_is_visible, [_density_near(model, tied)])
    return found


def _density_near(model: FatalShock, point: Point) -> Experiment:
    times = {part: point[part.x] for part in model._parts}
    z, last = latest(times)
    if len(last) == 1:
        box = boxes.around(model, last.pop(), times)
        return _in_box(model, "no tie", box, None, lambda times: {part.x: time for part, time in times.items()})
    shock, layout = model._shock, model._layout(sorted(part.number for part in last))
    box = boxes.around(model, shock, {shock: z, **{part: times[part] for part in layout.spared}}, layout.struck)

    def place(times: dict[Part, sympy.Expr]) -> Point:
        return {part.x: part.arrival(times[shock]) if part in last else times[part] for part in model._parts}

    return _in_box(model, "tie", box, layout.subset, place)


def _in_box(
    model: FatalShock,
    name: str,
    box: boxes.Box,
    subset: tuple[int, ...] | None,
    place: Callable[[dict[Part, sympy.Expr]], Point],
) -> Experiment:
    ranges = [f"{f'Y{part.number}' if part.number else 'Z'} in {axis}" for part, axis in box.items()]
    cause = "" if subset is None else f", with the shock failing {{{', '.join(map(str, subset))}}}"
    return _experiment(
        model,
        lambda drawn: boxes.holds(box, drawn) & (subset is None or drawn.struck_exactly(subset)),
        name,
        predict=lambda read: boxes.chance(model, box, read, lambda times: read(place(times))),
        measures=f"the chance of {', '.join(ranges[:4])}{', …' * (len(ranges) > 4)}{cause}",
        event=True,
    )


def _mean(model: FatalShock, function: sympy.Expr) -> float:
    """A bound on the size of the mean. It only sizes a simulation, so one that does not exist counts as infinite."""
    try:
        with working_precision(40):
            found = mean_value(model, function)
            return math.inf if found is sympy.oo else float(ball(found).abs_upper())
    except UndefinedError:
        return math.inf


def _clipped(model: FatalShock, function: sympy.Expr, bias: float = 0.0, **settings: Any) -> list[Experiment]:
    """The mean of φ(Y). Cutting φ off at ±c moves that by at most E φ²/4c; with E φ² infinite, nothing can be said."""
    square = _mean(model, function**2)
    if math.isinf(square + bias):
        return []
    parts = involved(function, model._parts) or model._parts[:1]
    cap = _CLIP * math.sqrt(square) or 1.0
    low = 0.0 if function.is_nonnegative else -cap

    def look(drawn: Drawn) -> Array:
        seen = careful_values(function, {part.x: drawn.lifetimes[part.number - 1].clip(max=1e300) for part in parts})
        return (np.clip(seen, low, cap) - low) / (cap - low)

    return [_experiment(model, look, unit=cap - low, offset=low, slack=square / (4 * cap) + bias, **settings)]


def expectation(model: FatalShock, function: sympy.Expr) -> list[Experiment]:
    return _clipped(model, function)


def covariance(model: FatalShock, i: int, j: int, **settings: Any) -> list[Experiment]:
    """Centring on the pilot's means adds the product of their errors."""
    centred = [model._part(number).x - pilot.mean(model, number) for number in (i, j)]
    bias = math.prod(_mean(model, each) for each in centred)
    return _clipped(model, math.prod(centred), bias, **settings)


def correlation(model: FatalShock, i: int, j: int) -> list[Experiment]:
    def predict(read: Reader) -> float:
        return read({}) * math.sqrt(math.prod(float(model.covariance(k, k).evaluate(digits=6)) for k in (i, j)))

    return covariance(model, i, j, predict=predict, measures="the covariance that it implies")


def _is_visible(experiment: Experiment) -> bool:
    share = float(experiment.draw(pilot.random(), pilot.SIZE).mean())
    return min(share, 1 - share) * experiment.default_samples >= _RAREST


def telling_formulas(model: FatalShock) -> Iterator[Formula]:
    """The quantities that a simulation of the usual size can decide, with the commonest pieces."""
    yield from (model.marginal_reliability(1), model.joint_reliability())
    if _is_visible(_density_near(model, pilot.density_point(model))):
        yield model.joint_density()
    for subset in sorted(
        (subset for subset, _ in pilot.common_subsets(model)[:_MOST_PIECES]), key=lambda s: (len(s), s)
    ):
        if _is_visible(*piece_mass(model, subset)):
            yield model.piece_mass(subset)
            if _is_visible(*piece_density(model, subset, *pilot.piece_point(model, subset).values())):
                yield model.piece_density(subset)
    if len(model._parts) == 1:
        return
    if _is_visible(*tie_probability(model, 1, 2)):
        yield model.tie_probability(1, 2)
    first, second = model._parts[:2]
    if has_moment(model, dict.fromkeys((first, second), sympy.Integer(2))):
        if any(map(_is_sharp, expectation(model, first.x * second.x))):
            yield model.expectation(first.x * second.x)
        if any(map(_is_sharp, covariance(model, 1, 2))):
            yield from (model.covariance(1, 2), model.correlation(1, 2))


def _is_sharp(experiment: Experiment) -> bool:
    """Whether a mean is far enough from 0 for a simulation of the usual size to confirm it."""
    tally = run(experiment, experiment.default_samples, PILOT_SEED)
    low, high = tally.bounds(RISK)
    return experiment.unit * (high - low) / 2 + experiment.slack < 0.2 * abs(
        experiment.offset + experiment.unit * tally.mean
    )
