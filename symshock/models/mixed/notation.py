"""How the family's quantities are written, in the symbols of Mercier and Pham (2016)."""

from symshock.core.records import Notation

SHOCK_CONVOLUTION = Notation("a(t)", "a(t)")
DAMAGE_TRANSFORM = Notation("nutilde_t(s)", r"\tilde{\nu}_t(s)")
RELIABILITY_TRANSFORM = Notation("Rtilde_t(s)", r"e^{-H(t)}\,\tilde{\phi}_t(s)")
PHI = Notation("phi_t(L)", r"\phi_t(L)")


def cause_probability(cause: str) -> Notation:
    return Notation(f"P_{cause}(t)", rf"P_{{\mathrm{{{cause}}}}}(t)")
