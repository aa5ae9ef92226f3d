"""A claim that names an equation of a manuscript."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

from symshock.analysis.claims import ReadClaim
from symshock.core.errors import InputError
from symshock.files.manuscript import Manuscript
from symshock.formula.points import Values
from symshock.records import Check
from symshock.tex.source import LatexSource

_UNREAD_TEXT = 'The text around an equation, and other equations, are not read: a "where" there goes into `notation`.'


class EquationClaim:
    """`read` makes a claim of the equation's LaTeX. The verdict gets the equation's label, file and line."""

    def __init__(
        self, table: Mapping[str, Any], manuscript: Manuscript | None, read: Callable[[LatexSource], ReadClaim]
    ) -> None:
        for key in table.keys() & {"equals", "latex", "rounds_to"}:
            raise InputError("equation", f"takes the place of {key}; give only one of them")
        if manuscript is None:
            cause = "names an equation of a manuscript; give its file with --manuscript, or call check_manuscript"
            raise InputError("equation", cause)
        self._equation = equation = manuscript.equation(table["equation"])
        try:
            self._claim = read(LatexSource(equation.latex, "equation", lambda offset: str(equation.place_of(offset))))
        except InputError as error:
            if error.field != "equation":
                raise
            notes = [_UNREAD_TEXT, *manuscript.unread[:5]] if "is not known" in error.cause else []
            raise InputError(f"equation {equation.label}", "\n".join([error.cause, *notes])) from None
        self.label = self._claim.label

    @property
    def given(self) -> Values:
        return self._claim.given

    def check(self) -> Check:
        return self._placed(self._claim.check())

    def cut_short(self, check: Check) -> Check:
        """A verdict that was given without deciding the claim, with the equation's place."""
        place = str(self._equation.place)
        return self._placed(dataclasses.replace(check, evidence=f"{place}: {check.evidence}", details={"place": place}))

    def _placed(self, check: Check) -> Check:
        file, _, line = check.details["place"].rpartition(":")
        details = {**check.details, "equation": self._equation.label, "file": file, "line": line}
        return dataclasses.replace(check, label=self.label, details=details)
