"""The public way to fit a model, whether the data are in a file or in memory."""

from __future__ import annotations

import os

from symshock.analysis.fitting import Fit, estimate, from_table
from symshock.core.aliases import Given
from symshock.core.errors import InputError
from symshock.files.data_table import read_lifetimes
from symshock.models.fatal import FatalShock
from symshock.models.model import Model


def fit(model: Model, data: object, at: Given | None = None, /, *, decimal: str | None = None, **named: object) -> Fit:
    """Estimate a fatal shock model's parameters by maximum likelihood.

    `data` has one row of component lifetimes for each system: an array, a data frame, a mapping of columns, or the path
    of a CSV file. `decimal`, "point" or "comma", settles a file that leaves it open. Parameters given by name are held.
    So are those with stored values, unless all have one.

    >>> model = FatalShock.marshall_olkin(common_rate="c", rates=["a", "a"])
    >>> round(fit(model, [[1, 1], [1, 2], [2, 1]]).estimates["c"].value, 4)
    0.411
    """
    if not isinstance(model, FatalShock):
        given = f"a {model.kind} model" if isinstance(model, Model) else f"a {type(model).__name__}"
        raise InputError("model", f"only a fatal-shock model can be fitted, not {given}")
    if isinstance(data, str | os.PathLike):
        return estimate(model, read_lifetimes(data, len(model._parts), decimal), at, named)
    if decimal is not None:
        raise InputError("decimal", "applies only to data in a file")
    return estimate(model, from_table(data, len(model._parts)), at, named)
