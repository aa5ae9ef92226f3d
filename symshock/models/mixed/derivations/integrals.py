"""The integrals over the shock process that every formula is built from."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import sympy
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from symshock.core.branches import BRANCHING, JUMPS
from symshock.core.symbols import fresh, named, t
from symshock.models.mixed.derivations.steps import Derived, derived, stated
from symshock.models.mixed.notation import cha_mi, mercier_pham, written
from symshock.models.mixed.spec import Jumps, MixedShockSpec
from symshock.records import Condition, Notation, Step
from symshock.symbolic import Solved, derivative, evidently_positive, integrate, tidy


class ShockIntegrals:
    """A model's ingredients in the papers' notation. Each integral is derived when it is first asked for."""

    def __init__(self, spec: MixedShockSpec) -> None:
        self.spec, self.jumps = spec, spec.jumps
        self.u, self.w, self.s = self.fresh("u"), self.fresh("w"), self.fresh("s")
        in_cha_mi = spec.kind == "cha-mi"
        self.baseline_name = "r₀" if in_cha_mi else "h"
        self._count_name, self._count_latex = ("m", "m") if in_cha_mi else ("Lambda", r"\Lambda")

    def fresh(self, name: str, *beside: sympy.Basic, **assumptions: bool) -> sympy.Symbol:
        return fresh(name, t, *self.spec.symbols, *beside, **assumptions)

    @property
    def is_cha_mi_2007(self) -> bool:
        """Whether the failure rate is the one of that paper: no fatal shocks, and a constant jump."""
        constant = self.jumps.hazard != 0 and not self.jumps.hazardous
        return bool(constant and self.spec.nonfatal == 1 and not self.spec.can_wear_out)

    @cached_property
    def count(self) -> Derived:
        """Λ(t)."""
        reason = "The mean number of shocks by t is the integral of the intensity λ."
        return self._integral(self.spec.intensity, reason, written(self._count_name, "t", self._count_latex))

    @cached_property
    def baseline(self) -> Derived:
        """H(t)."""
        rate, reason = self.spec.baseline, f"H is the integral of the baseline failure rate {self.baseline_name}."
        return Derived(rate) if rate == 0 else self._integral(rate, reason, written("H", "t"))

    def _integral(self, rate: sympy.Expr, reason: str, notation: Notation) -> Derived:
        return stated(solved_step(integrate(rate.xreplace({t: self.w}), self.w, 0, t), reason, notation))

    @property
    def named_count(self) -> sympy.Expr:
        return named(self._count_name, t)

    @property
    def named_baseline(self) -> sympy.Expr:
        return sympy.S.Zero if self.spec.baseline == 0 else named("H", t)

    @property
    def named_joint(self) -> sympy.Expr:
        """J_t(s), or the factors into which it separates."""
        if self.jumps.shared:
            return named("J_t", self.s)
        return named("a", t) * (named("mutilde_2", self.s) if self.jumps.has_damage else 1)

    @cached_property
    def kernel(self) -> Derived:
        """μ̃₁(u)."""
        if not self.jumps.has_hazard:
            return Derived(sympy.S.One)
        reason = "The hazard jump V⁽¹⁾ of a shock of age u is survived with the probability μ̃₁(u) = E exp(−u·V⁽¹⁾)."
        notation = written("mutilde_1", self.u.name, r"\tilde{\mu}_1")
        return stated(Step("jump transform", reason, notation, self.jumps.transform(self.u, sympy.S.Zero)))

    @cached_property
    def convolution(self) -> Derived:
        """a(t)."""
        reason = "With no hazard jump, a(t) is the mean number of shocks that are not fatal."
        if self.jumps.has_hazard:
            reason = "Weight the intensity by the probability of surviving a shock at w, and then its effect up to t."
        source = cha_mi("eqs. (7) and (8)") if self.is_cha_mi_2007 else mercier_pham("eq. (15)")
        return self.convolved(self.kernel, written("a", "t"), reason, source)

    @cached_property
    def shock_rate(self) -> Derived:
        """b(t) = (qλ)(t) - a'(t): the failure rate that the survived shocks have added, given survival."""
        return self.added_rate(self.kernel, self.convolution, "")

    def added_rate(self, kernel: Derived, convolution: Derived, index: str) -> Derived:
        """The convolution of q·λ with minus the derivative of `kernel`, whose own convolution is known."""
        slope = tidy(-derivative(kernel.expr, self.u))
        if slope == 0:
            return Derived(slope)
        notation, of = written(f"b{index}", "t", f"b_{{{index[1:]}}}" if index else ""), f"a{index}"
        meaning = f"The part of −{of}′(t) that is due to earlier shocks is the failure rate that they have added."
        if not (ratio := tidy(slope / kernel.expr)).has(self.u):
            reason = f"{meaning} With a constant hazard jump, it is that jump times {of}(t)."
            return stated(Step("constant jump", reason, notation, tidy(_scaled(ratio, convolution.expr))), convolution)
        reason = f"{meaning} Its kernel is minus the derivative of that of {of}(t)."
        direct, rate = self.convolved(Derived(slope), notation, reason, fallback=False), self.spec.survived_rate
        if direct.expr.has(sympy.Integral) and not convolution.expr.has(sympy.Integral) and not rate.has(*JUMPS):
            result = tidy(rate * self._at_age_zero(kernel.expr) - derivative(convolution.expr, t))
            reason = f"{meaning} Differentiate {of}(t), and leave out the shock at t."
            return stated(Step("derivative", reason, notation, result), convolution)
        return derived(direct.expr, kernel, direct)

    def _at_age_zero(self, kernel: sympy.Expr) -> sympy.Expr:
        """A kernel's value at u = 0, where the transforms of the distributions that add no damage are 1."""
        own = Jumps(sympy.S.Zero, sympy.S.Zero, self.jumps.hazard_only).transform(self.u, sympy.S.Zero)
        return sympy.S.One if kernel == self.kernel.expr else tidy(kernel / own).xreplace({self.u: sympy.S.Zero})

    def convolved(
        self, kernel: Derived, notation: Notation, reason: str, source: str = "", *, fallback: bool = True
    ) -> Derived:
        """∫₀ᵗ (qλ)(w)·kernel(t - w) dw: first as it is defined, then solved."""
        shifted = kernel.expr.xreplace({self.u: t - self.w})
        if self.spec.survived_rate.atoms(AppliedUndef):
            # The general theorem is stated with exp(-μt) outside the integral.
            shifted = shifted.replace(sympy.exp, lambda exponent: sympy.expand(sympy.exp(exponent)))
        integrand = self.spec.survived_rate.xreplace({t: self.w}) * shifted
        solved, kept = integrate(integrand, self.w, 0, t, fallback=fallback), sympy.Integral(integrand, (self.w, 0, t))
        if not _is_analytic(solved, self.s) and self.s not in self.spec.symbols:
            solved = Solved(kept, "kept", "The integral is kept.")
        conditions = self._nonfatal_conditions()
        if solved.rule in ("kept", "zero"):
            return stated(solved_step(replace(solved, conditions=conditions), reason, notation, source), kernel)
        definition = Step("convolution", reason, notation, kept, conditions, source)
        return stated(solved_step(solved, "", notation), kernel, definition)

    def _nonfatal_conditions(self) -> tuple[Condition, ...]:
        """What a symbolic q must satisfy. A q without parameters is tested by the model itself."""
        q = self.spec.nonfatal
        if q.free_symbols <= {t} or q.has(*BRANCHING) or evidently_positive(1 - q):
            return ()
        return ("0 ≤ q(w) ≤ 1 up to t",) if q.has(t) else tuple(c for c in (q >= 0, q <= 1) if c != sympy.true)

    @cached_property
    def joint_kernel(self) -> Derived:
        """μ̃(u, s)."""
        reason = "The joint transform of the jumps, E exp(−u·V⁽¹⁾ − s·V⁽²⁾), is a product over their independent parts."
        notation = written("mutilde", f"{self.u.name}, {self.s.name}", r"\tilde{\mu}")
        return stated(Step("jump transform", reason, notation, self.jumps.transform(self.u, self.s)))

    @cached_property
    def damage_kernel(self) -> Derived:
        """μ̃₂(s)."""
        notation = written("mutilde_2", self.s.name, r"\tilde{\mu}_2")
        reason = "The transform of the damage jump is μ̃₂(s) = E exp(−s·V⁽²⁾)."
        return stated(Step("jump transform", reason, notation, self.jumps.transform(sympy.S.Zero, self.s)))

    @cached_property
    def joint_convolution(self) -> Derived:
        """J_t(s) = ((qλ) * μ̃(·, s))(t), in a form that also holds for a complex s to the right of 0."""
        if not self.jumps.shared:
            return derived(self.convolution.expr * self.damage_kernel.expr, self.convolution, self.damage_kernel)
        reason = "Convolve the intensity of the survived shocks with μ̃(·, s)."
        notation = written("J_t", self.s.name)
        return self.convolved(self.joint_kernel, notation, reason, mercier_pham("eq. (19)"), fallback=False)

    @cached_property
    def joint_rate(self) -> Derived:
        """B_t(s) = (qλ)(t)·μ̃₂(s) - ∂J_t(s)/∂t."""
        if not self.jumps.shared:
            return derived(self.shock_rate.expr * self.damage_kernel.expr, self.shock_rate, self.damage_kernel)
        slope = Derived(tidy(-derivative(self.joint_kernel.expr, self.u)))
        reason = "The part of −∂J_t(s)/∂t that is due to earlier shocks has −∂μ̃(u, s)/∂u as its kernel."
        return self.convolved(slope, written("B_t", self.s.name), reason, fallback=False)


class ShockStream:
    """The survived shocks that add the damage `size`."""

    def __init__(self, shocks: ShockIntegrals, size: sympy.Expr, index: int) -> None:
        self.shocks, self.size, self.index, self._outcomes = shocks, size, index, shocks.jumps.outcomes[size]
        self.probability = sympy.Add(*(probability for probability, _ in self._outcomes))
        self.intensity = self.probability * shocks.spec.survived_rate

    @cached_property
    def _kernel(self) -> Derived:
        u = self.shocks.u
        shared = sympy.Add(*(probability * sympy.exp(-jump * u) for probability, jump in self._outcomes))
        return Derived(self.shocks.jumps.unshared_hazard().transform(u, sympy.S.Zero) * shared)

    @cached_property
    def mean(self) -> Derived:
        """This stream's part of a(t)."""
        whole, notation = self.shocks, written(f"a_{self.index}", "t", f"a_{{{self.index}}}")
        damage = f"the damage {self.size}" if self.size.is_Rational else "one size of damage"
        reason = f"This is the part of a(t) from the shocks that add {'no damage' if self.size == 0 else damage}."
        if whole.jumps.shared:
            return whole.convolved(self._kernel, notation, reason, mercier_pham("eq. (19)"))
        if self.probability == 1:
            return whole.convolution
        thinned = _scaled(self.probability, whole.convolution.expr)
        return stated(Step("thinning", reason, notation, thinned), whole.convolution)

    @cached_property
    def added_rate(self) -> Derived:
        """This stream's part of b(t)."""
        if self.shocks.jumps.shared:
            return self.shocks.added_rate(self._kernel, self.mean, f"_{self.index}")
        return derived(_scaled(self.probability, self.shocks.shock_rate.expr), self.shocks.shock_rate)


def _is_analytic(solved: Solved, s: sympy.Symbol) -> bool:
    """Whether nothing in the result rests on the order of real numbers s."""
    relations = sympy.Tuple(solved.expr, *solved.conditions).atoms(Relational, sympy.Abs)
    return not any(each.has(s) for each in relations if not isinstance(each, sympy.Eq))


def _scaled(factor: sympy.Expr, expr: sympy.Expr) -> sympy.Expr:
    """The product, taken inside the branches if `expr` is piecewise."""
    if isinstance(expr, sympy.Piecewise):
        return sympy.Piecewise(*((factor * branch, condition) for branch, condition in expr.args))
    return factor * expr


def solved_step(solved: Solved, reason: str, notation: Notation, source: str = "") -> Step:
    return Step(solved.rule, f"{reason} {solved.reason}".strip(), notation, solved.expr, solved.conditions, source)
