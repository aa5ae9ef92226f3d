import pytest

import symshock as ss

MODEL = ss.ChaMi(intensity=2, hazard_jump=1)


@pytest.mark.parametrize(
    ("make", "form", "mark"),
    [
        (lambda: MODEL, "text/html", "hazard_jump"),
        (lambda: MODEL.hazard(), "text/latex", "e^{-t}"),
        (lambda: MODEL.hazard().steps, "text/markdown", "**2.**"),
        (lambda: MODEL.hazard().steps[-1], "text/markdown", "e^{-t}"),
        (lambda: MODEL.hazard().evaluate(t=1), "text/html", "1.26424111765712"),
        (lambda: MODEL.hazard().table(t=range(100)), "text/html", "40 more rows"),
        (lambda: ss.check_claim(MODEL.hazard(), equals="t", label="<b>"), "text/html", "&lt;b&gt;"),
        (lambda: MODEL.check(t=1, samples=5000, method="formula-9"), "text/html", "confirmed"),
    ],
)
def test_records_display(make, form, mark):
    assert mark in make()._repr_mimebundle_()[form]
