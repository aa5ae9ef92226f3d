"""Decide an identity that holds unspecified functions: by algebra, or else on instances of the functions."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import sympy
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from symshock.core.branches import JUMPS
from symshock.core.symbols import symbol
from symshock.verify.identity.evidence import Decision
from symshock.verify.identity.proof import proves_equal

_x = sympy.Dummy("x", positive=True)
_INSTANCES = (
    (1 + 2 * sympy.exp(-_x)) / 4,
    (3 + 4 * _x) / (5 + 5 * _x),
    sympy.Rational(2, 3) * sympy.exp(-_x / 3) + _x * sympy.exp(-2 * _x) / 2,
    1 + _x + _x**2 / 3,
)
"""A decreasing, an increasing, a unimodal and an unbounded one. The first three can also be probabilities."""


def decide_for_functions(
    claimed: sympy.Expr, formula: sympy.Expr, decide: Callable[[sympy.Expr, sympy.Expr], Decision]
) -> Decision:
    """`decide` settles each pair in which the functions are specified."""
    both = sympy.Tuple(claimed, formula)
    signed = [each for each in both.free_symbols if not each.is_positive]
    # One proof covers positive values only, and a branch or a root may tell the others apart.
    is_uniform = all(each.is_nonnegative and not _has_edge(both, each) for each in signed)
    if (is_uniform or claimed == formula) and proves_equal(claimed, formula):
        return Decision("confirmed", "identity", "an identity, proved symbolically for unspecified functions")
    calls = claimed.atoms(AppliedUndef) | formula.atoms(AppliedUndef)
    names, silent, doubt = sorted({call.func.__name__ for call in calls}), 0, None
    for chosen in _assignments(names):
        decision = decide(_specified(claimed, chosen), _specified(formula, chosen))
        written = ", ".join(f"{name}(x) = {each.xreplace({_x: sympy.Symbol('x')})}" for name, each in chosen.items())
        if decision.verdict == "refuted":
            return decision.prefixed(f"with {written}")
        # One instance may make the quantity itself diverge, and so say nothing.
        silent += decision.vacuous
        if decision.verdict == "undecided" and (not decision.vacuous or silent > 1):
            doubt = decision.prefixed(f"with {written}")
    if doubt:
        return doubt
    evidence = f"not proved in general, but tested on {len(_INSTANCES) - silent} instances of {' and '.join(names)}"
    return Decision("confirmed", "digits", f"{evidence}, each by a proof or by digits")


def _has_edge(expr: sympy.Basic, name: sympy.Symbol) -> bool:
    """Whether a condition or a step is lost once `name` is taken to be positive."""
    positive = expr.xreplace({name: symbol(name.name)})
    return len(positive.atoms(Relational, *JUMPS)) != len(expr.atoms(Relational, *JUMPS))


def _assignments(names: list[str]) -> Iterator[dict[str, sympy.Expr]]:
    for turn in range(len(_INSTANCES)):
        shapes = (divmod(turn + place, len(_INSTANCES)) for place in range(len(names)))
        yield {name: _INSTANCES[shape] / (1 + lap) for name, (lap, shape) in zip(names, shapes, strict=True)}


def _specified(expr: sympy.Expr, chosen: dict[str, sympy.Expr]) -> sympy.Expr:
    def instance(call: sympy.Expr) -> sympy.Expr:
        argument = sympy.Add(*(weight * each for weight, each in enumerate(call.args, 1)))
        return chosen[call.func.__name__].xreplace({_x: argument})

    expr = expr.replace(lambda part: isinstance(part, AppliedUndef), instance)
    expr = expr.replace(lambda part: isinstance(part, sympy.Derivative), lambda part: part.expr.diff(*part.variables))
    return expr.replace(sympy.Subs, lambda body, variables, point: body.subs(zip(variables, point, strict=True)))
