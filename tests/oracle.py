"""Plain mpmath for expected values, in a context of its own, and the comparison that every value must pass."""

import mpmath

mp = mpmath.MPContext()
mp.dps = 70


def assert_right(value, truth, known_digits=60):
    """Every printed digit is right, and the stated error covers the true one without being wider than promised."""
    truth, printed, error = mp.mpf(truth), mp.mpf(value.text), mp.mpf(value.error_text)
    unit = abs(truth) * mp.mpf(10) ** (1 - value.digits)
    doubt = abs(truth) * mp.mpf(10) ** -known_digits
    assert abs(printed - truth) <= error + doubt, (value, mp.nstr(truth, value.digits + 3))
    assert error <= unit


def poisson(mean, n):
    return mp.exp(-mean) * mp.mpf(mean) ** n / mp.factorial(n)


def gamma_cdf(shape, x):
    return mp.gammainc(shape, 0, x, regularized=True) if shape else mp.mpf(1)
