"""The general case: the inverse of Theorem 7's transform, left as it is."""

from __future__ import annotations

import sympy

from symshock.core.inverse_laplace import inverse_transform
from symshock.core.symbols import named, t
from symshock.models.mixed.derivations.integrals import ShockIntegrals
from symshock.models.mixed.derivations.steps import Derived, derived
from symshock.models.mixed.derivations.threshold import CdfForm, L, ResidualThreshold
from symshock.models.mixed.derivations.transforms import damage_transform_of, exp_with_powers, wear_transform
from symshock.models.mixed.notation import PHI, mercier_pham, written
from symshock.records import Step
from symshock.symbolic import derivative, tidy


class InverseTransform(CdfForm):
    """Φ is the inverse of exp(J_t(s))·E exp(-s·G_t)/s. `lattice` is the step of a damage that has one."""

    def __init__(self, shocks: ShockIntegrals, residual: ResidualThreshold, lattice: sympy.Expr | None = None) -> None:
        super().__init__(shocks, residual)
        self._place = residual.level
        self.reaches_level = lattice is not None and not residual.process
        if self.reaches_level:
            # An inverse gives the mean of the two sides of a jump, so it is read half-way between the jumps.
            self._place = lattice * (sympy.floor(residual.level / lattice) + sympy.S.Half)

    def _inverted(self, factor: sympy.Expr) -> sympy.Expr:
        s, process = self.shocks.s, self.residual.process
        if factor == 0:
            return factor
        wear = process.transform(self.residual.tau, s) if process else 1
        constant, rest = factor.as_independent(s, as_Add=False)
        return constant * self._inverse(rest * wear * exp_with_powers(self.shocks.joint_convolution.expr) / s)

    def _inverse(self, transform: sympy.Expr) -> sympy.Expr:
        # Single values of s do not matter here, and SymPy would lift their cases out of the transform in an integral.
        s = self.shocks.s
        points = {each: isinstance(each, sympy.Ne) for each in transform.atoms(sympy.Eq, sympy.Ne) if each.has(s)}
        return inverse_transform(transform.subs(points), s, self._place)

    def value(self) -> Derived:
        shocks, s, n = self.shocks, self.shocks.s, self.shocks.fresh("n", integer=True, nonnegative=True)
        wear, count, source = named("Ftilde_G", s), shocks.named_count, mercier_pham("Proposition 2")
        reason = (
            "Condition on the number n of shocks. P_n is the probability of surviving n shocks at independent times "
            "of the density λ/Λ(t), and the wear."
        )
        series = self._series_step("series", reason, "P", lambda n: count**n / sympy.factorial(n), source)
        reason = "Each of the n shocks contributes the same factor to the transform in L."
        term = inverse_transform(wear * (shocks.named_joint / count) ** n, s, L)
        power = Step("transform", reason, written(f"P_{n}", "t, L", f"P_{{{n}}}"), term, (), mercier_pham("eq. (12)"))
        reason = "Sum the series under the transform. No explicit inverse was found, so it is kept."
        whole = inverse_transform(wear * named("nutilde_t", s), s, L)
        steps = series, power, Step("inversion", reason, PHI, whole, source=mercier_pham("Theorem 7"))
        return derived(self._inverted(sympy.S.One), damage_transform_of(shocks), wear_transform(shocks), *steps)

    def slope(self) -> Derived:
        shocks, s, process = self.shocks, self.shocks.s, self.residual.process
        arriving = tidy(shocks.spec.survived_rate * shocks.damage_kernel.expr - shocks.joint_rate.expr)
        if process:
            wearing = derivative(self.residual.tau, t) * process.exponent(s)
            return derived(self._inverted(arriving - wearing), shocks.joint_rate)
        # The level moves through the density of the damage, whose transform leaves out the atom at 0.
        speed = derivative(self._place, t)
        density = self._inverse(exp_with_powers(shocks.joint_convolution.expr) - 1)
        return derived(self._inverted(arriving) + speed * density, shocks.joint_rate)

    def added_hazard(self) -> Derived:
        return derived(self._inverted(self.shocks.joint_rate.expr), self.shocks.joint_rate)
