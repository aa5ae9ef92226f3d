"""Changes to the printed formulas that symshock uses too, which the independent checks must catch."""

from symshock_derivations.bueno import printed as bueno
from symshock_derivations.fatal_shock.pieces import printed_piece
from symshock_derivations.fatal_shock.unified import printed_density
from symshock_derivations.gong_xie_yang.lifetime import generator_6, kronecker_2
from symshock_derivations.gong_xie_yang.model import matrix_1
from symshock_derivations.mercier_pham.conditioning import two_sizes_term
from symshock_derivations.mercier_pham.laplace import printed_transform

# A result, the old and the new text, and the function that holds it, if not the result's own.
TRANSCRIBED = [
    ("cha-mi/theorem-1", "r0(t) + mu * weighted", "r0(t) + weighted", None),
    ("cha-mi/theorem-1", "exp(weighted)", "exp(2 * weighted)", None),
    ("cha-mi/equations-3-8", "mean * t**2", "mean * t", None),
    ("cha-mi/corollary-1", "rate * (1 - exp(-mu * t))", "rate", None),
    ("mercier-pham/table-1", "(1 - q(u)) * lam(u)", "q(u) * lam(u)", None),
    ("mercier-pham/proposition-2", " / factorial(count)", "", two_sizes_term),
    ("mercier-pham/remark-3-corrected", "exp(-t) * two_sizes_term", "two_sizes_term", None),
    ("mercier-pham/corollary-4", "named**n / factorial(n)", "named**n", None),
    ("mercier-pham/corollary-4", "transform(t - w)", "transform(w)", None),
    ("mercier-pham/example-5", "(k, n, oo)", "(k, n + 1, oo)", None),
    ("mercier-pham/theorem-7", "q(w) * lam(w)", "lam(w)", printed_transform),
    ("mercier-pham/example-8", "t**n / factorial(n - 1)", "t**n / factorial(n)", None),
    ("gong-xie-yang/transition-rule-corrected", "(s + 1, 0): p2", "(s + 1, severe): p2", None),
    ("gong-xie-yang/matrix-1", "(row + 1, i)", "(row + 1, 0)", matrix_1),
    ("gong-xie-yang/proposition-1", "alpha, chain)", "alpha, chain.T)", kronecker_2),
    ("gong-xie-yang/equation-6", "times[j][0]", "times[i][0]", generator_6),
    ("fatal-shock/proposition-1", "tail[j](shock)", "f[j](shock)", printed_piece),
    ("fatal-shock/proposition-1", "Max(*own)", "own[0]", printed_piece),
    ("fatal-shock/expectations", "tail[j](shock)", "f[j](shock)", printed_piece),
    ("fatal-shock/unified-density", " + f[0](x[j]) * tail[j](x[j])", "", printed_density),
    ("fatal-shock/unified-density", "f[0](maximum)", "tail[0](maximum)", printed_density),
    ("bueno/theorem-2.3", "len(hazards))", "len(hazards)) + 1", bueno.denominator),
    ("bueno/theorem-2.3", "place != index", "place == index", bueno.weight),
    ("bueno/theorem-2.3", "at(failure)", "at(time)", bueno.likelihood_ratio),
    ("bueno/corollary-2.4-independent", "len(hazards))", "len(hazards)) + 1", bueno.denominator),
    ("bueno/corollary-2.4-dependent-corrected", " - exp(-(a + b) * t)", "", None),
    ("bueno/importance-under-q-corrected", "place != index", "place == index", bueno.weight),
    ("bueno/theorem-3.1", "(-1) ** (k - 1)", "(-1) ** min(k - 1, 1)", bueno.alternating),
    ("bueno/identical-components", "(size - 1)", "size", None),
]
