"""The unified density as the paper sets it: two cases, with products over the set J of the latest components."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import sympy

from symshock.core.symbols import named, symbol
from symshock.laws import Law, capabilities, same_family, with_fields
from symshock.models.fatal.derivations.distributions import NAMES, begin_together
from symshock.models.fatal.spec import FatalShockSpec
from symshock.records import Notation
from symshock.render import latex, text
from symshock.render.latex_lines import lines
from symshock.render.latex_printer import Printer, name_latex
from symshock.render.latex_width import width

_LETTERS = {"rate": "lambda", "shape": "alpha", "scale": "sigma", "shift": "mu", "location": "mu", "high": "b"}
_SPARE_LETTERS = ("theta", "kappa", "eta", "rho", "omega", "xi", "beta", "delta", "c", "d", "g", "q", "v")
_MOST_DEFINED = 4
_CASE_EMS = 22.0
_ROW_EMS = 21.0
_RANGES = {"j in J": r"j \in J", "j not in J": r"j \notin J", "i != j": r"i \ne j"}
_EXPLAINED = Notation(
    "f, Fbar and f_j, Fbar_j are the densities and tails of Z and X_j",
    r"f, \bar{F} \text{ and } f_j, \bar{F}_j \text{ are the densities and tails of } Z \text{ and } X_j",
)
_DENSITIES = Notation("f = -Fbar' and f_j = -Fbar_j'", r"f = -\bar{F}',\quad f_j = -\bar{F}_j'")
_XI, _XJ = symbol("x_i"), symbol("x_j")


@dataclass(frozen=True)
class _Factor:
    """`expr`, or its product over a range of its index."""

    expr: sympy.Expr
    over: str = ""
    bracketed: bool = False

    @property
    def text(self) -> str:
        plain = text.expression(self.expr)
        return f"prod({plain} for {self.over})" if self.over else f"({plain})" if self.expr.is_Add else plain

    @property
    def latex(self) -> str:
        body = latex.expression(self.expr)
        body = rf"\left({body}\right)" if self.expr.is_Add else body
        body = rf"\prod_{{{_RANGES[self.over]}}} {body}" if self.over else body
        return rf"\Bigl({body}\Bigr)" if self.bracketed else body


class _TwoCases:
    """Sets one formula. A number that differs between the components gets one symbol with an index."""

    def __init__(self, spec: FatalShockSpec) -> None:
        self._spec, self._z = spec, _unused("z", spec)
        self._taken = {re.sub(r"_?\d+$", "", each.name) for each in spec.symbols}
        self._letters: dict[tuple[sympy.Expr, ...], str] = {}

    def in_names(self, *notes: Notation) -> Notation:
        own, alive, strikes = named("f_j", _XJ), named("Fbar_j", _XJ), named("f", self._z)
        ways = own * named("Fbar", self._z) + strikes * alive / self._scale_and_shift()[0]
        tie = [_Factor(strikes), _Factor(own, "j not in J"), _Factor(alive, "j in J")]
        return self._set(tie, [_Factor(ways), _Factor(named("f_i", _XI), "i != j")], *notes)

    def inserted(self) -> Notation:
        z, common, law_j, law_i = self._z, self._spec.common.law, self._law("j"), self._law("i")
        scale, shift = self._scale_and_shift()
        if all(capabilities(law).cumulative_hazard_power is not None for law in (common, law_j)):
            every = sympy.Symbol("i", integer=True), 1, len(self._spec.components)
            hazard = sympy.Sum(law_i.cumulative_hazard_formula(_XI), every) + common.cumulative_hazard_formula(z)
            alive = _Factor(sympy.exp(sympy.Mul(-1, hazard, evaluate=False), evaluate=False))
            strikes, own = common.hazard_formula(z), law_j.hazard_formula(_XJ)
            tie = [_Factor(strikes), _Factor(own, "j not in J", bracketed=True), alive]
            others = _Factor(law_i.hazard_formula(_XI), "i != j", bracketed=True)
            single = [_Factor(own + strikes / scale), others, alive]
        else:
            strikes, outlives = common.pdf_formula(z), law_j.survival_formula(scale * z + shift)
            ways = law_j.pdf_formula(scale * z + shift) * common.survival_formula(z) + strikes * outlives / scale
            tie = [_Factor(strikes), _Factor(law_j.pdf_formula(_XJ), "j not in J"), _Factor(outlives, "j in J")]
            single = [_Factor(sympy.factor_terms(sympy.powsimp(ways))), _Factor(law_i.pdf_formula(_XI), "i != j")]
        low, high = law_i.support
        limits = [
            each for each in (sympy.Ge(_XI, low), sympy.Lt(_XI, high), z < common.support[1]) if each is not sympy.true
        ]
        inside = Notation(
            f"r = 0 unless {' and '.join(map(text.expression, limits))}, for every i",
            r"r = 0 \text{ unless } " + r",\ ".join(map(latex.expression, limits)) + r" \text{ for every } i",
        )
        return self._set(tie, single, *([inside] if limits else []))

    def _set(self, tie: list[_Factor], single: list[_Factor], *notes: Notation) -> Notation:
        z, (scale, shift) = self._z, self._scale_and_shift()
        time = (_XJ - shift) / scale
        latest = Notation(
            f"where {z} is the greatest {text.expression(time)}, and J is the set of the j that attain it",
            rf"\text{{where }} {latex.expression(z)} = \max_j {_Factor(time).latex},\quad "
            rf"J = \left\{{j : {latex.expression(time)} = {latex.expression(z)}\right\}}",
        )
        listed = ((letter, values) for values, letter in self._letters.items() if not _stem(values))
        rows = [latest, *(_equation(name, name_latex(name), sympy.Tuple(*values)) for name, values in listed), *notes]
        plain = (" * ".join(factor.text for factor in case) for case in (tie, single))
        cases = r" \\[3.5ex] ".join(map(_case, (tie, single), (r"|J| \ge 2", r"J = \{j\}")))
        below = (rf"\quad {line}" for row in rows for line in row.latex.split("\n"))
        return Notation(
            "\n".join(["{}  if |J| >= 2,\n{}  if J = {{j}},".format(*plain), *(row.text for row in rows)]),
            "\n".join([rf"\begin{{cases}} {cases} \end{{cases}}", *below]),
        )

    def _scale_and_shift(self) -> tuple[sympy.Expr, sympy.Expr]:
        scales, shifts = zip(*(each.scale_and_shift for each in self._spec.components), strict=True)
        return self._indexed("scale", scales, "j"), self._indexed("shift", shifts, "j")

    def _law(self, index: str) -> Law:
        laws = [each.law for each in self._spec.components]
        columns = {name: tuple(law.fields[name] for law in laws) for name in laws[0].fields}
        return with_fields(laws[0], {name: self._indexed(name, values, index) for name, values in columns.items()})

    def _indexed(self, field: str, values: tuple[sympy.Expr, ...], index: str) -> sympy.Expr:
        if len(set(values)) == 1:
            return values[0]
        if values not in self._letters:
            free = (each for each in (_LETTERS.get(field, "theta"), *_SPARE_LETTERS) if each not in self._taken)
            self._letters[values] = _stem(values) or next(free, f"{field}value")
            self._taken.add(self._letters[values])
        return symbol(f"{self._letters[values]}_{index}")


def _stem(values: Sequence[sympy.Expr]) -> str | None:
    """The a of a1, a2, a3."""
    found = [re.fullmatch(rf"([A-Za-z]+)_?{number}", str(value)) for number, value in enumerate(values, 1)]
    stems = {match and match[1] for match in found}
    return stems.pop() if len(stems) == 1 else None


def general(spec: FatalShockSpec) -> Notation:
    """In terms of f, F̄, f_j and F̄_j, with the measure."""
    count = len(spec.components)
    measure = Notation(
        f"nu = Leb^{count} + sum(chi_J of Leb^({count + 1} - |J|) on B_J, for |J| >= 2), B_J being where J is latest",
        rf"\nu = \lambda^{{{count}}} + \sum_{{|J| \ge 2}} \lambda^{{{count + 1} - |J|}}"
        r"\big|_{B_J} \circ \chi_J^{-1},\quad B_J = \{J \text{ is latest}\}",
    )
    return _TwoCases(spec).in_names(measure)


def special(spec: FatalShockSpec) -> Notation:
    """With the distributions inserted if one formula serves all components, and otherwise with the names explained."""
    laws = [latent.law for latent in spec.latent_times]
    # Only a family with one smooth formula can be written with symbols for its fields.
    smooth = all(capabilities(law).piecewise_hazard is None for law in laws)
    plain = all(isinstance(value, sympy.Expr) for law in laws for value in law.fields.values())
    if smooth and plain and same_family(laws[1:]) and begin_together(spec):
        return _TwoCases(spec).inserted()
    if len(spec.components) > _MOST_DEFINED:
        return _TwoCases(spec).in_names(_EXPLAINED)
    x = _unused("x", spec)
    formulas = {NAMES.survival(latent, x): latent.law.survival(x) for latent in spec.latent_times}
    definitions = (_equation(text.expression(name), latex.expression(name), each) for name, each in formulas.items())
    return _TwoCases(spec).in_names(_DENSITIES, *definitions)


def _unused(name: str, spec: FatalShockSpec) -> sympy.Symbol:
    return symbol(f"{name}star") if symbol(name) in spec.symbols else symbol(name)


def _case(factors: list[_Factor], condition: str) -> str:
    rows = [""]
    for factor in factors:
        if rows[-1] and width(rows[-1] + factor.latex) > _CASE_EMS:
            rows.append(r"\quad \times")
        rows[-1] += f" {factor.latex}"
    return r" \\ ".join(rf"\displaystyle{row}" for row in rows) + f" & {condition}"


def _equation(plain: str, typeset: str, value: sympy.Basic) -> Notation:
    broken = "\n\\qquad ".join(lines(value, Printer(value), _ROW_EMS))
    return Notation(f"{plain} = {text.expression(value)}", f"{typeset} = {broken}")
