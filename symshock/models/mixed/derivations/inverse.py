"""The general case: the inverse of Theorem 7's transform, left as it is."""

from __future__ import annotations

import sympy

from symshock.core.inverse import inverse_transform
from symshock.core.records import Step
from symshock.core.symbols import named, t
from symshock.laws import operational_time, subordinator
from symshock.models.mixed.derivations.integrals import ShockIntegrals
from symshock.models.mixed.derivations.series import PHI
from symshock.models.mixed.derivations.steps import Derived, derived, mercier_pham, written
from symshock.models.mixed.derivations.threshold import DamageCdf, ResidualThreshold
from symshock.models.mixed.derivations.transforms import damage_transform_of, exponential, wear_transform
from symshock.symbolic import derivative, tidy


class InverseTransform(DamageCdf):
    """Φ is the inverse of exp(J_t(s))·E exp(-s·G_t)/s. `lattice` is the step of a damage that has one."""

    source = mercier_pham("Theorem 7")

    def __init__(self, shocks: ShockIntegrals, room: ResidualThreshold, lattice: sympy.Expr | None = None) -> None:
        super().__init__(shocks, room)
        self._place = room.level
        self.reaches_level = lattice is not None and not room.process
        if self.reaches_level:
            # An inverse gives the mean of the two sides of a jump, so it is read half-way between the jumps.
            self._place = lattice * (sympy.floor(room.level / lattice) + sympy.S.Half)

    def _inverted(self, factor: sympy.Expr) -> sympy.Expr:
        s, process = self.shocks.s, self.room.process
        if factor == 0:
            return factor
        wear = subordinator(process).transform(operational_time(process), s) if process else 1
        constant, rest = factor.as_independent(s, as_Add=False)
        return constant * self._inverse(rest * wear * exponential(self.shocks.joint_convolution.expr) / s)

    def _inverse(self, transform: sympy.Expr) -> sympy.Expr:
        # Single values of s do not matter here, and SymPy would lift their cases out of the transform in an integral.
        s = self.shocks.s
        points = {each: isinstance(each, sympy.Ne) for each in transform.atoms(sympy.Eq, sympy.Ne) if each.has(s)}
        return inverse_transform(transform.subs(points), s, self._place)

    def value(self) -> Derived:
        shocks, s, level = self.shocks, self.shocks.s, sympy.Symbol("L")
        n = shocks.fresh("n", integer=True, nonnegative=True)
        wear, count = named("Ftilde_G", s), shocks.named_count
        exponent = named("J_t", s) if shocks.jumps.shared else named("a", t) * named("mutilde_2", s)
        series = sympy.exp(-count) * sympy.Sum(
            named(f"P_{n}", t, level) * count**n / sympy.factorial(n), (n, 0, sympy.oo)
        )
        steps = (
            Step(
                "series",
                "Condition on the number n of shocks. P_n is the chance of surviving n shocks at independent times "
                "of the density λ/Λ(t), and the wear.",
                PHI,
                series,
                source=mercier_pham("Proposition 2"),
            ),
            Step(
                "transform",
                "Each of the n shocks contributes the same factor to the transform in L.",
                written(f"P_{n}", "t, L", f"P_{{{n}}}"),
                inverse_transform(wear * (exponent / count) ** n, s, level),
                source=mercier_pham("eq. (12)"),
            ),
            Step(
                "inversion",
                "Sum the series under the transform. No explicit inverse was found, so it is kept.",
                PHI,
                inverse_transform(wear * named("nutilde_t", s), s, level),
                source=self.source,
            ),
        )
        return derived(self._inverted(sympy.S.One), damage_transform_of(shocks), wear_transform(shocks), *steps)

    def growth(self) -> Derived:
        shocks, s, process = self.shocks, self.shocks.s, self.room.process
        arriving = tidy(shocks.survived * shocks.damage_kernel.expr - shocks.joint_rate.expr)
        if process:
            return derived(
                self._inverted(arriving - derivative(operational_time(process), t) * subordinator(process).exponent(s)),
                shocks.joint_rate,
            )
        # The level moves through the density of the damage, whose transform leaves out the atom at 0.
        speed = derivative(self._place, t)
        density = self._inverse(exponential(shocks.joint_convolution.expr) - 1)
        return derived(self._inverted(arriving) + speed * density, shocks.joint_rate)

    def added_hazard(self) -> Derived:
        return derived(self._inverted(self.shocks.joint_rate.expr), self.shocks.joint_rate)
