"""The value of E φ(Y), from the means of its terms."""

from __future__ import annotations

import sympy

from symshock.core.errors import UndefinedError
from symshock.models.fatal.derivations.means import sum_of_means, term_means, undecided
from symshock.models.fatal.spec import FatalShockSpec
from symshock.numeric import Number, bits, value_of, working_precision
from symshock.numeric.quadrature import Divergent


def expectation(spec: FatalShockSpec, function: sympy.Expr) -> Number:
    means = term_means(spec, function)
    try:
        with working_precision(bits()) as audit:
            found = value_of(sum_of_means(function, means))
    except Divergent:
        if len(means) > 1:
            raise undecided("one of its terms has no mean") from None
        raise UndefinedError("the expectation does not exist: its integral diverges") from None
    if audit.unproved and any(mean.doubtful for mean in means):
        raise undecided("the function may grow too fast for the tails of the distributions")
    return found
