"""From a model and observations to estimates, each with what the data can say about it."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import sympy
from sympy.core.function import AppliedUndef

from symshock.analysis.fitting.equations import Summand, equations
from symshock.analysis.fitting.likelihood import Likelihood, Term, terms_of
from symshock.analysis.fitting.maximum import Summit, climb, principal
from symshock.analysis.fitting.observations import Observations
from symshock.analysis.fitting.result import Estimate, Fit
from symshock.analysis.fitting.ties import Ties, find_ties, ties_below
from symshock.core.branches import BRANCHING
from symshock.core.errors import AccuracyError, InputError
from symshock.formula.points import Given, Values, parameter_value, single, written
from symshock.formula.values import with_numbers
from symshock.laws import capabilities
from symshock.laws.described import symbols_in
from symshock.models.fatal import FatalShock
from symshock.numeric.arrays import Array, decimal, to_float

_SCOUTING_ROWS = 4000
_SCATTERED_STARTS = 4
_INVOLVED = 1e-3
_DRIFTED = 0.1


def estimate(model: FatalShock, observed: Observations, at: Given | None, named: Given) -> Fit:
    held = _held(model, at, named)
    free = with_numbers(model, held)
    assert isinstance(free, FatalShock)
    _require_regular(free)
    ties = find_ties(free._parts, observed)
    terms = terms_of(free._shock, free._parts, observed, ties)
    likelihood = Likelihood(terms, sorted(free.symbols, key=lambda each: _natural(each.name)), len(ties.z))
    summit = _highest(likelihood, list(_starts(free, model, likelihood, observed, ties)), observed, ties)
    estimates = _estimates(likelihood, summit)
    _require_valid(free, likelihood, summit)
    notes = (
        *observed.notes,
        *([f"Held fixed: {', '.join(f'{name} = {written(value)}' for name, value in held.items())}."] if held else []),
        *_remarks(estimates),
        *_warnings(free, terms, observed, ties),
    )
    summands = tuple(Summand(term.part.number, term.role, term.expr, len(term.times)) for term in terms)
    derive = functools.partial(equations, summands, tuple(likelihood.parameters))
    return Fit(estimates, summit.local.value, likelihood.rows, ties.patterns(), notes, model, held, derive)


def _natural(name: str) -> tuple[str, int]:
    stem = name.rstrip("0123456789")
    return stem, int(name[len(stem) :][:18] or -1)


def _held(model: FatalShock, at: Given | None, named: Given) -> Values:
    """Stored values are held too, unless that would leave nothing to estimate."""
    names = sorted(each.name for each in model.symbols)
    given = {name: parameter_value(value, name) for name, value in single(at, named, names).items()}
    if len(given) == len(names):
        raise InputError("model", "has no free parameter; name what is to be estimated, as in Exponential(rate=a1)")
    everything = {**model.parameters, **given}
    return everything if len(everything) < len(names) else given


def _require_regular(model: FatalShock) -> None:
    for part in (model._shock, *model._parts):
        moved = {
            "scale": ("the tie set", part.scale),
            "shift": ("the tie set", part.shift),
            "support": ("the end of a law's support", part.law.support),
        }
        if (rate := capabilities(part.law).piecewise_hazard) is not None:
            if rate.has(AppliedUndef):
                raise InputError("model", "has an unspecified function, so its likelihood has no value")
            kinks = (each for each in rate.atoms(sympy.Rel, *BRANCHING) if not each.is_Piecewise)
            moved["rate"] = "a break in a failure rate", tuple(kinks)
        for what, expr in moved.values():
            for name in sorted(each.name for each in symbols_in(expr)):
                raise InputError(
                    name, f"moves {what}, so the likelihood is not regular in it; hold it at a known value instead"
                )


def _starts(
    free: FatalShock, model: FatalShock, likelihood: Likelihood, observed: Observations, ties: Ties
) -> Iterator[Array]:
    """Values on the scale of the data, then the stored ones, then some around the first."""
    guesses: dict[sympy.Symbol, float] = {}
    for part, times in zip((free._shock, *free._parts), (ties.z, *observed.times), strict=True):
        waited = times[times > to_float(part.low)] - to_float(part.low)
        typical = 2 * float(np.median(waited)) if waited.size else 1.0
        for name, value in part.law.fields.items():
            for parameter in symbols_in(value):
                size = {"rate": 1 / typical, "scale": typical, "mean": typical}.get(name, 1.0)
                guesses.setdefault(parameter, 1 / size if value == 1 / parameter else size)
    first = np.log([guesses[each] for each in likelihood.parameters])
    yield first
    # With constant rates the likelihood is concave in them.
    rates = [capabilities(part.law).memoryless_rate for part in (free._shock, *free._parts)]
    if all(rate is not None and rate.is_Atom for rate in rates):
        return
    if model.parameters:
        yield np.log(
            [to_float(model.parameters.get(each.name, decimal(guesses[each]))) for each in likelihood.parameters]
        )
    random = np.random.default_rng(0)
    for _ in range(_SCATTERED_STARTS):
        yield first + random.normal(0, 0.7, len(first))


def _highest(likelihood: Likelihood, starts: list[Array], observed: Observations, ties: Ties) -> Summit:
    usable = [start for start in starts if likelihood(start).is_finite]
    if not usable:
        _refuse_singular(likelihood, starts[0], observed, ties)
    if len(usable) > 1 and likelihood.rows > 2 * _SCOUTING_ROWS:
        # A few rows show which start leads highest. The edges that they suggest may not be those of all the rows.
        scouts = _thinned(likelihood)
        summits = [climb(scouts, start) for start in usable]
        inside = [each for each in summits if each.converged and not principal(each.local, scouts.rows)[2].size]
        best = [max(inside, key=lambda each: each.local.value).place] if inside else []
        usable = [usable[0], *(each for each in best if likelihood(each).is_finite)]
    summits = [climb(likelihood, start) for start in usable]
    summit = max(summits, key=lambda each: (each.converged, each.local.value))
    if not summit.converged:
        name = likelihood.parameters[int(np.abs(summit.place - usable[0]).argmax())]
        raise AccuracyError(
            f"no maximum was found: the likelihood keeps rising as {name} runs off, so it may have none"
        )
    return summit


def _thinned(likelihood: Likelihood) -> Likelihood:
    kept = np.random.default_rng(0).random(likelihood.rows) < _SCOUTING_ROWS / likelihood.rows
    terms = [replace(term, times=term.times[kept[term.rows]], rows=term.rows[kept]) for term in likelihood.terms]
    return Likelihood([term for term in terms if term.times.size], likelihood.parameters, int(kept.sum()))


def _refuse_singular(likelihood: Likelihood, start: Array, observed: Observations, ties: Ties) -> None:
    bad = np.zeros(observed.times.shape, dtype=bool)
    for term in likelihood.terms:
        rows = likelihood.singular_rows(term, start)
        bad |= (np.arange(len(bad)) == term.part.number - 1)[:, None] & rows if term.part.number else ties.last & rows
    observed.refuse(bad, "the density at {} is 0, infinite or out of range, so the likelihood is not regular")
    raise AccuracyError("the likelihood overflows; give the lifetimes in another unit")


def _estimates(likelihood: Likelihood, summit: Summit) -> dict[str, Estimate]:
    curvatures, directions, flat = principal(summit.local, likelihood.rows)
    if (curvatures < 0).any():
        raise AccuracyError("no maximum was found: the search ended on a saddle of the likelihood")
    errors = np.sqrt(directions**2 @ (1 / curvatures))
    found = {}
    for place, parameter in enumerate(likelihood.parameters):
        value, drift = math.exp(summit.place[place]), summit.drift[place]
        if np.linalg.norm(flat[place]) < _INVOLVED:
            found[parameter.name] = Estimate(value, value * float(errors[place]), "regular")
        elif abs(drift) > _DRIFTED:
            found[parameter.name] = Estimate(math.inf if drift > 0 else 0.0, None, "boundary")
        else:
            found[parameter.name] = Estimate(None, None, "unidentified")
    return found


def _require_valid(model: FatalShock, likelihood: Likelihood, summit: Summit) -> None:
    """A formula such as a - b can leave the range of a law while every hazard in the data stays positive."""
    values = {each: decimal(math.exp(place)) for each, place in zip(likelihood.parameters, summit.place, strict=True)}
    try:
        model.with_values(values)
    except InputError as error:
        raise AccuracyError(f"the likelihood is highest where the model is not valid ({error})") from None


def _remarks(estimates: dict[str, Estimate]) -> Iterator[str]:
    edges = [
        f"{name} tends to {'infinity' if each.value else 0}"
        for name, each in estimates.items()
        if each.status == "boundary"
    ]
    if edges:
        yield (
            f"The likelihood is highest on the boundary, as {' and '.join(edges)}. "
            "The other standard errors take that limit as known."
        )
    if open_ones := [name for name, each in estimates.items() if each.status == "unidentified"]:
        yield f"The data do not identify {', '.join(open_ones)}: other values are just as likely."


def _warnings(model: FatalShock, terms: Sequence[Term], observed: Observations, ties: Ties) -> Iterator[str]:
    if count := ties_below(observed, ties, model._parts):
        yield f"In {count:,} of the rows, equal lifetimes are not the last. They count as separate failures."
    seen = {term.part for term in terms if term.role == ("earlier" if term.part.number else "last")}
    for part in (model._shock, *model._parts):
        shape = capabilities(part.law).cumulative_hazard_power
        if part not in seen and symbols_in(shape):
            cause = f"component {part.number}'s own law" if part.number else "the shock"
            yield f"No failure is surely due to {cause}, so an ever greater {shape} may beat this maximum."
