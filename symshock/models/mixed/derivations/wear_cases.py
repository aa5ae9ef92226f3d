"""The form of the damage cdf that applies at each stage of the wear, and one formula for them all."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import sympy
from sympy import Eq, Piecewise

from symshock.core.substitution import nodes
from symshock.core.symbols import is_named
from symshock.models.lifetime.rewriting import by_branch
from symshock.models.mixed.derivations.discrete import DiscreteSum, lattice_step, streams
from symshock.models.mixed.derivations.integrals import ShockIntegrals
from symshock.models.mixed.derivations.inverse import InverseForm, InvertedSeries
from symshock.models.mixed.derivations.operands import new_conditions
from symshock.models.mixed.derivations.series import BinomialSeries, IndependentSeries, damage_sums
from symshock.models.mixed.derivations.threshold import CdfForm, ResidualThreshold, with_sums
from symshock.records import Condition, Step
from symshock.symbolic import evidently_positive, steps

_MOST_NESTED_SUMS = 6
_ZERO = sympy.S.Zero


@dataclass(frozen=True)
class WearCase:
    """The formula that applies `when` that holds and no earlier case does. After the last, the system has failed."""

    when: sympy.Basic
    form: CdfForm
    special: bool = False
    """Whether it is for a process that has not started, or a wear that equals the threshold."""


def wear_cases(shocks: ShockIntegrals) -> list[WearCase]:
    threshold, process, tau = shocks.spec.threshold, shocks.spec.subordinator, shocks.spec.operational_time
    if process is None:
        return _without_process(shocks, tau, sympy.true)
    found = [] if evidently_positive(tau) else _without_process(shocks, _ZERO, Eq(tau, 0))
    found = [WearCase(case.when, case.form, special=True) for case in found]
    if threshold != 0:
        found.append(WearCase(sympy.true, _form(shocks, ResidualThreshold(threshold, process, tau))))
    return found


def _without_process(shocks: ShockIntegrals, wear: sympy.Expr, when: sympy.Basic) -> list[WearCase]:
    threshold = shocks.spec.threshold
    form = _form(shocks, ResidualThreshold(threshold - wear))
    if shocks.jumps.has_discrete_damage and form.reaches_level:
        found = [WearCase(when & (wear <= threshold), form)]
    else:
        # With the whole threshold used up, only a system that no shock has damaged still works.
        undamaged = DiscreteSum(shocks, ResidualThreshold(_ZERO), [])
        found = [
            WearCase(when & (wear < threshold), form),
            WearCase(when & Eq(wear, threshold), undamaged, special=True),
        ]
    return [case for case in found if case.when != sympy.false]


def _form(shocks: ShockIntegrals, residual: ResidualThreshold) -> CdfForm:
    inverted = InverseForm if shocks.jumps.shared else InvertedSeries
    if (found := streams(shocks)) is not None:
        lattice = lattice_step(found)
        many = len(found) > _MOST_NESTED_SUMS and (lattice is not None or residual.process)
        return inverted(shocks, residual, lattice) if many else DiscreteSum(shocks, residual, found)
    if (sums := damage_sums(shocks, residual)) is not None:
        if not shocks.jumps.shared:
            return IndependentSeries(shocks, residual, sums)
        if BinomialSeries.fits(shocks):
            return BinomialSeries(shocks, residual, sums)
    return inverted(shocks, residual)


def joined(
    cases: list[WearCase],
    formula: Callable[[CdfForm], Step],
    then: steps.Rewriting = lambda branch: branch,
    conditions: tuple[Condition, ...] = (),
    *,
    with_phi: bool = False,
) -> Step:
    """The `formula` in every case, written out. The steps are those of the main case; the others are like them.

    `with_phi` puts Φ in one step before the other names.
    """
    main = next((case for case in cases if not case.special), cases[0])
    general = formula(main.form)
    specials = {case: formula(case.form) for case in cases if case is not main}
    shown = steps.derivation(general).steps
    shared = [used for each in specials.values() for used in steps.uses_of(each) if used in shown]
    uses = with_sums(general.result, *steps.uses_of(general))[1] if with_phi else ()

    def branch(case: WearCase, own: sympy.Expr) -> sympy.Expr:
        if case is main:
            return with_sums(own, *steps.uses_of(general))[0] if with_phi else own
        special = specials[case]
        if all(used in shown for used in steps.uses_of(special)):
            return special.result
        return case.form.finished(special.result, *steps.uses_of(special))

    def by_cases(own: sympy.Expr) -> sympy.Expr:
        return Piecewise(*((branch(case, own), case.when) for case in cases), (0, True))

    whole = steps.rewritten(general, by_cases, *_explained(cases, main), *uses, *shared)

    def written_out(named: sympy.Expr) -> sympy.Expr:
        def finished(part: sympy.Expr) -> sympy.Expr:
            if not any(map(is_named, nodes(part, sympy.Function))):
                return then(part)
            return then(main.form.finished(part, *steps.uses_of(whole)))

        return by_branch(finished, named)

    hidden = [condition for each in specials.values() for condition in steps.derivation(each).conditions]
    conditions = new_conditions(whole, (*hidden, *conditions))
    return steps.rewritten(whole, written_out, "substitution", main.form.finishing, conditions=conditions)


def _explained(cases: list[WearCase], main: WearCase) -> tuple[str, str]:
    if len(cases) == 1 and main.when == sympy.true:
        return "substitution", "Put in Φ."
    if main.form.shocks.spec.process:
        return "cases", "Until the wear has started, the same steps apply to the damage alone."
    reason = "Where the wear equals the threshold, no damage is withstood. " * (len(cases) > 1)
    return "cases", reason + "Once the wear has passed the threshold, the system has failed."
