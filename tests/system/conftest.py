import mpmath
import pytest


@pytest.fixture
def mp():
    context = mpmath.MPContext()
    context.dps = 40
    return context
