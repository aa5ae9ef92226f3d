"""The public way to fit a model, whether the data are in a file or in memory."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import TypeAlias

from numpy.typing import ArrayLike

from symshock.analysis.fitting import Fit
from symshock.analysis.fitting.estimation import estimate
from symshock.analysis.fitting.observations import from_table
from symshock.core.aliases import Given, Scalar
from symshock.core.errors import InputError
from symshock.files.data_table import read_lifetimes
from symshock.models.fatal.model import FatalShock
from symshock.models.fatal.spec import FatalShockSpec
from symshock.models.model import Model, spec_of

LifetimeData: TypeAlias = str | os.PathLike[str] | ArrayLike | Mapping[str, ArrayLike]
"""Observed lifetimes: the path of a CSV file, an array or data frame with one system a row, or columns by name."""


def fit(
    model: Model, data: LifetimeData, at: Given | None = None, /, *, decimal: str | None = None, **named: Scalar
) -> Fit:
    r"""Estimate a fatal shock model's parameters by maximum likelihood.

    With the density r of `FatalShock.joint_density` and the observed rows :math:`y^{(1)}, \dots, y^{(m)}`,

    .. math:: \hat\theta = \operatorname*{arg\,max}_\theta \sum_{k = 1}^m \ln r\left(y^{(k)}; \theta\right).

    Parameters with stored values are held at them, unless all have one. Those values are then a starting point.

    Parameters
    ----------
    model
        A `FatalShock` with symbols for what is to be estimated.
    data
        One row of component lifetimes for each system, none censored. Columns named ``x1``, ``x2``, … are found by
        name; otherwise they count in order.
    at
        Values at which to hold parameters.
    decimal
        The decimal mark, ``"point"`` or ``"comma"``, for a file that leaves it open.
    **named
        Further values at which to hold parameters.

    Returns
    -------
    Fit
        The estimates, with their standard errors.

    Raises
    ------
    InputError
        If a cell is no possible lifetime, or a free parameter moves a support, a break in a failure rate or the tie
        set, so that the likelihood is not regular in it.
    AccuracyError
        If no maximum is found.

    Notes
    -----
    It works in floating point, by Newton's method from several starts, so its digits are not guaranteed.

    References
    ----------
    The fatal-shock paper, eq. (4.4), for r. See :doc:`/fitting`.

    Examples
    --------
    >>> model = ss.FatalShock.marshall_olkin(common_rate="c", rates=["a", "a"])
    >>> round(ss.fit(model, [[1, 1], [1, 2], [2, 1]]).estimates["c"].value, 4)
    0.411
    """
    if not (isinstance(model, FatalShock) and isinstance(spec := spec_of(model), FatalShockSpec)):
        given = f"a {model.kind} model" if isinstance(model, Model) else f"a {type(model).__name__}"
        raise InputError("model", f"only a fatal-shock model can be fitted, not {given}")
    if isinstance(data, str | os.PathLike):
        return estimate(model, spec, read_lifetimes(data, len(spec.components), decimal), at, named)
    if decimal is not None:
        raise InputError("decimal", "applies only to data in a file")
    return estimate(model, spec, from_table(data, len(spec.components)), at, named)
