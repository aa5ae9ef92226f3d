"""SymPy's faults that the package repairs."""

import mpmath
import pytest

import symshock as ss


@pytest.mark.parametrize("square", [44490767497272859828463, 978188756923448938700236182276357436])
def test_the_root_of_a_product_of_two_close_composites(square):
    found = ss.ChaMi(intensity="1/(2*sqrt(t))", nonfatal=0).cumulative_hazard().evaluate(t=square, digits=30)
    with mpmath.workdps(40):
        assert abs(found.value / mpmath.sqrt(square) - 1) < 1e-29
