"""SymPy's faults that the package repairs."""

from decimal import Decimal

import pytest

import symshock as ss


@pytest.mark.parametrize("square", [44490767497272859828463, 978188756923448938700236182276357436])
def test_the_root_of_a_product_of_two_close_composites(square):
    found = ss.check_claim(f"sqrt({square})", rounds_to=f"{Decimal(square).sqrt():.4f}")
    assert found.verdict == "confirmed"
