"""The way in: a claim of any kind is read, and then decided."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Protocol, TypeAlias

import sympy

from symshock.analysis.claims.claim import Claim
from symshock.core.aliases import Given, Matrix, Scalar, Vector
from symshock.core.errors import InputError
from symshock.formula import Formula
from symshock.formula.points import Values
from symshock.records import Check

ClaimExpression: TypeAlias = Scalar | Vector | Matrix | sympy.MatrixBase
"""A formula or a decimal, or a vector or a matrix of them."""
ClaimCondition: TypeAlias = str | bool | sympy.Basic
"""A relation such as ``"t < 1"``."""


class ReadClaim(Protocol):
    label: str

    @property
    def given(self) -> Values:
        """The indices and the fixed values."""

    def check(self) -> Check: ...


def check_claim(
    subject: Formula | ClaimExpression,
    /,
    *,
    equals: Formula | ClaimExpression | None = None,
    latex: str | None = None,
    rounds_to: ClaimExpression | None = None,
    notation: Mapping[str, Scalar] | None = None,
    at: Given | None = None,
    where: ClaimCondition | Sequence[ClaimCondition] | None = None,
    label: str | None = None,
) -> Check:
    r"""Decide whether a quantity, or an expression, equals a formula or rounds to a printed decimal.

    A formula :math:`g` is claimed to equal the subject :math:`f` for all values of its symbols at which `where` holds,
    the model is valid and the quantity is defined. A decimal :math:`d` whose last place is :math:`10^k` is claimed to
    satisfy :math:`|f - d| \le 10^k/2`.

    Parameters
    ----------
    subject : Formula, str, SymPy expression or matrix
        A quantity of a model, or any expression. In an expression, ``t`` starts at 0 and other names are positive.
    equals : Formula, str, SymPy expression or matrix, optional
        The claimed formula, or nested lists of them. Give one of this, `latex` and `rounds_to`.
    latex : str, optional
        The claimed formula or equation, as a manuscript has it. Each member of a chain a = b = c is decided.
    rounds_to : str or nested lists of str, optional
        The claimed decimal. Give it as text, since a float loses its trailing zeros.
    notation : mapping of str to str, optional
        What the names in `latex` mean, where the model does not say: a formula, a parameter or a quantity.
    at : mapping, optional
        One value for each variable or parameter that is fixed. A parameter that the claim does not mention takes the
        value that the model stores, if there is one. With `rounds_to`, every symbol needs a value.
    where : str, SymPy relation or a list of them, optional
        Conditions outside which `equals` says nothing. By default there are none.
    label : str, optional
        The name of the check. By default it is that of the quantity, or ``"identity"``.

    Returns
    -------
    Check
        ``"confirmed"``, by a proof or by 30 digits or more at many points; ``"refuted"``, with a witness; or
        ``"undecided"``, with what could not be examined. With `latex`, the evidence and ``details["reading"]`` show
        how it was read.

    Raises
    ------
    InputError
        If the claim is malformed or ambiguous, uses an unknown name, or fixes a value that is out of range.

    Notes
    -----
    A confirmation by digits is no proof. The evidence says which it is, and names every value that was fixed.

    References
    ----------
    :doc:`/claims` describes the method, :doc:`/latex` what is read, and :doc:`/promises` what each verdict establishes.

    Examples
    --------
    >>> print(ss.check_claim("cosh(t) - sinh(t)", equals="exp(-t)"))
    identity: confirmed (an identity, proved symbolically)
    >>> ss.check_claim("log(3)/2", rounds_to="0.5494").verdict
    'refuted'
    >>> hazard = ss.ChaMi(intensity="lambda", hazard_jump="mu").hazard()
    >>> ss.check_claim(hazard, latex=r"r(t) = \lambda(1 - e^{-\theta t})", notation={r"\theta": "mu"}).verdict
    'confirmed'
    """
    parts = {"equals": equals, "latex": latex, "rounds_to": rounds_to, "notation": notation, "where": where}
    return read_claim(subject, **parts, at=at, label=label, background=None).check()


def read_claim(
    subject: object,
    *,
    equals: object = None,
    latex: object = None,
    rounds_to: object = None,
    notation: object = None,
    where: object = None,
    at: Given | None = None,
    label: str | None = None,
    background: Values | None = None,
) -> ReadClaim:
    """A claim that is well formed. `latex` may be a `LatexSource`, which knows its place in a manuscript."""
    if sum(each is not None for each in (equals, latex, rounds_to)) != 1:
        raise InputError(
            "equals", "a claim needs either equals or rounds_to, or latex in place of equals, and only one"
        )
    if latex is not None:
        from symshock.analysis.claims.latex import LatexClaim

        return LatexClaim(subject, latex, notation, at, where, label, background)
    if notation is not None:
        raise InputError("notation", "applies only to a claim in LaTeX")
    return Claim(subject, equals, rounds_to, at, where, label, background)
