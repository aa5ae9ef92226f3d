"""Distributions on finitely many values."""

from __future__ import annotations

from symshock.core.aliases import Vector
from symshock.core.errors import InputError
from symshock.laws import arguments
from symshock.laws.standard import StandardLaw


class Discrete(StandardLaw):
    r"""A distribution on finitely many values.

    .. math:: P(X = x_i) = p_i

    Parameters
    ----------
    values : Vector
        The :math:`x_i \ge 0`.
    probabilities : Vector
        The :math:`p_i \ge 0`, one for each value. They sum to 1.

    Raises
    ------
    InputError
        If an entry is negative, the lists differ in length, or the probabilities do not sum to 1.

    Notes
    -----
    It has no density, so ``pdf`` raises an error.

    References
    ----------
    The manual's page :doc:`/model-files`.

    Examples
    --------
    >>> ss.Discrete(values=[1, 3], probabilities=[0.5, 0.5]).moment(1)
    2
    """

    def __init__(self, *, values: Vector, probabilities: Vector) -> None:
        self.values = tuple(arguments.nonnegative(value, "values") for value in arguments.listed(values, "values"))
        self.probabilities = arguments.probabilities(probabilities, "probabilities")
        if len(self.values) != len(self.probabilities):
            raise InputError("probabilities", f"must be one for each of the {len(self.values)} values")
        self.atoms = [atom for atom in zip(self.values, self.probabilities, strict=True) if atom[1] != 0]
        super().__init__({"values": self.values, "probabilities": self.probabilities})
