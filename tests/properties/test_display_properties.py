"""On drawn models of every family, the displayed equations say what the formula says, and its text pastes back."""

import random

import drawn
import pytest
import sympy
from displayed import require_same

from symshock.core.parser import to_expr
from symshock.core.symbols import symbol
from symshock.formula import display, query_of
from symshock.numeric import approximate
from symshock.render import latex, text


@pytest.mark.parametrize("seed", drawn.seeds(8, 0.1, offset=1))
def test_the_displayed_equations_are_the_formula(seed):
    chooser = random.Random(f"display {seed}")
    case = drawn.model(seed, symbolic=chooser.random() < 0.5)
    print(case)
    formula = getattr(case.model, chooser.choice(["reliability", "pdf", "pdf"]))()
    at = {"t": case.ordinary[0], **{name: str(value) for name, value in case.model.parameters.items()}}
    require_same(formula, at)

    worked = display.worked(query_of(formula))
    assert "#" not in text.derivation(worked, steps=True) + latex.derivation(worked, steps=True)
    if not formula.expr.has(sympy.InverseLaplaceTransform):
        point = {symbol(name): sympy.Rational(value) for name, value in at.items()}
        printed = text.expression(formula.expr, query_of(formula).spec.decimals)
        pasted, truth = (approximate(each, point, 8) for each in (to_expr(printed, "text"), formula.expr))
        assert abs(pasted.mid() - truth.mid()) <= 1e-6 * abs(truth.mid()) + 10 * truth.rad()
