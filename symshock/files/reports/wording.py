"""A model's values as LaTeX for running text, and the record of what a report says about a model."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import sympy

from symshock.core.decimals import Decimals
from symshock.laws.described import Described, class_name
from symshock.render import latex
from symshock.render.latex_printer import name_latex
from symshock.render.latex_text import escape

_LARGEST_MATRIX = 6
_SYMBOL_FIELDS = ("mu", "sigma", "eta")


@dataclass(frozen=True)
class Description:
    """The title and the source are plain text. The sentences, and the entries of the list after them, are LaTeX."""

    title: str
    sentences: Sequence[str]
    entries: Sequence[tuple[str, str]] = ()
    source: str = ""
    trivial: Sequence[str] = ()
    """Those of the family's default quantities that say nothing of their own in this model."""


@dataclass(frozen=True)
class Typesetter:
    decimals: Decimals

    def __call__(self, value: object) -> str:
        if isinstance(value, Described):
            given = {name: each for name, each in value.fields.items() if (name, each) != ("location", 0)}
            return f"{escape(class_name(value))}({self(given)})"
        if isinstance(value, Mapping):
            return ", ".join(rf"{_field_name(key)}~\(=\) {self(each)}" for key, each in value.items())
        if isinstance(value, list | tuple):
            if 1 < len(value) <= _LARGEST_MATRIX and all(isinstance(row, list | tuple) for row in value):
                rows = (" & ".join(latex.expression(each, self.decimals) for each in row) for row in value)
                return r"\(\left(\begin{smallmatrix}" + r" \\ ".join(rows) + r"\end{smallmatrix}\right)\)"
            return f"({', '.join(map(self, value))})"
        return latex.inline(value, decimals=self.decimals) if isinstance(value, sympy.Basic) else escape(str(value))

    def stated(self, left: str, value: object) -> str:
        """`left = value` or `left ~ distribution`; the value alone if it is the symbol `left` itself."""
        if isinstance(value, sympy.Symbol) and _unbraced(name_latex(value.name)) == _unbraced(left):
            return self(value)
        relation = r"\sim" if isinstance(value, Described) else "="
        return rf"\({left} {relation}\) {self(value)}"

    def of_time(self, left: str, value: sympy.Expr) -> str:
        """A constant needs no name."""
        return self.stated(left, value) if any(each.name == "t" for each in value.free_symbols) else self(value)


def _field_name(name: str) -> str:
    return rf"\({name_latex(name)}\)" if name in _SYMBOL_FIELDS else escape(name)


def _unbraced(latex: str) -> str:
    return latex.replace("{", "").replace("}", "")


def joined(parts: Iterable[str], word: str = "and") -> str:
    """As in a sentence: a, b and c."""
    *first, last = parts
    return f"{', '.join(first)} {word} {last}" if first else last
