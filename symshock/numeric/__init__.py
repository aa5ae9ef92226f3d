"""Ball arithmetic: precision, quadrature, roots and inversion.

Importing `operators` here also registers its compilers, so the evaluator knows integrals and sums wherever it is used.
"""

from symshock.numeric.digits import approximate, evaluate_to_digits, value_of
from symshock.numeric.evaluator import Number, Point, ball, sign
from symshock.numeric.operators import integral
from symshock.numeric.precision import bits, mark_unproved, memoized, working_precision

__all__ = [
    "Number",
    "Point",
    "approximate",
    "ball",
    "bits",
    "evaluate_to_digits",
    "integral",
    "mark_unproved",
    "memoized",
    "sign",
    "value_of",
    "working_precision",
]
