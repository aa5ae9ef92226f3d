"""How the family's quantities are written, in the symbols of Mercier and Pham (2016), and how steps cite."""

from symshock.records import Notation

SHOCK_CONVOLUTION = Notation("a(t)", "a(t)")
DAMAGE_TRANSFORM = Notation("nutilde_t(s)", r"\tilde{\nu}_t(s)")
RELIABILITY_TRANSFORM = Notation("Rtilde_t(s)", r"e^{-H(t)}\,\tilde{\phi}_t(s)")
PHI = Notation("phi_t(L)", r"\phi_t(L)")


def cause_probability(cause: str) -> Notation:
    return Notation(f"P_{cause}(t)", rf"P_{{\mathrm{{{cause}}}}}(t)")


def written(name: str, arguments: str, latex: str = "") -> Notation:
    return Notation(f"{name}({arguments})", f"{latex or name}({arguments})")


def mercier_pham(place: str) -> str:
    return f"Mercier and Pham (2016), {place}"


def cha_mi(place: str) -> str:
    return f"Cha and Mi (2007), {place}"
