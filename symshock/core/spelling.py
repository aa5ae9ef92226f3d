"""The public way from a name to its symbol. The package itself uses `core.symbols`, with names already spelled out."""

from __future__ import annotations

import sympy

from symshock.core import symbols
from symshock.core.names import canonical_name


def symbol(name: str) -> sympy.Symbol:
    """The SymPy symbol that a name stands for in symshock's formulas.

    Use it to substitute into ``Formula.expr``, or to differentiate it. The symbol is positive, so it differs from a
    plain ``sympy.Symbol`` of the same name. The page :doc:`/model-files` defines the names.

    Parameters
    ----------
    name : str
        A letter, and then letters, digits and underscores. Greek letters and subscripts are spelled out, so that
        ``"λ₁"`` and ``"lambda1"`` give the same symbol.

    Returns
    -------
    sympy.Symbol
        The positive symbol of that name.

    Raises
    ------
    InputError
        If it is not a name, or is that of a constant such as ``pi`` or of a function such as ``exp``.

    Examples
    --------
    >>> ss.symbol("λ₁")
    lambda1
    >>> ss.symbol("t").is_positive
    True
    """
    return symbols.symbol(canonical_name(name, "name"))
