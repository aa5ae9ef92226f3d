"""The unified density as the paper sets it: two cases, with products over the set J of the latest components."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import sympy

from symshock.core.records import Notation
from symshock.core.symbols import named, symbol
from symshock.laws import Law, capabilities, same_family, with_fields
from symshock.models.fatal.derivations.laws import NAMES, begin_together
from symshock.models.fatal.parts import Part
from symshock.render import latex, text
from symshock.render.latex_lines import lines
from symshock.render.latex_printer import Printer, name_latex
from symshock.render.latex_width import width

if TYPE_CHECKING:
    from symshock.models.fatal.model import FatalShock

_LETTERS = {"rate": "lambda", "shape": "alpha", "scale": "sigma", "shift": "mu", "location": "mu", "high": "b"}
_SPARE_LETTERS = ("theta", "kappa", "eta", "rho", "omega", "xi", "beta", "delta", "c", "d", "g", "q", "v")
_MOST_DEFINED = 4
_CASE_ROOM = 22.0
_ROW_ROOM = 21.0
_RANGES = {"j in J": r"j \in J", "j not in J": r"j \notin J", "i != j": r"i \ne j"}
_EXPLAINED = Notation(
    "f, Fbar and f_j, Fbar_j are the densities and tails of Z and X_j",
    r"f, \bar{F} \text{ and } f_j, \bar{F}_j \text{ are the densities and tails of } Z \text{ and } X_j",
)
_DENSITIES = Notation("f = -Fbar' and f_j = -Fbar_j'", r"f = -\bar{F}',\quad f_j = -\bar{F}_j'")
_CONDITIONS = r"|J| \ge 2", r"J = \{j\}"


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


class _Indexed:
    """Gives one symbol with an index to a number that differs between the components."""

    def __init__(self, model: FatalShock) -> None:
        self._taken = {re.sub(r"_?\d+$", "", each.name) for each in model.symbols}
        self._letters: dict[tuple[sympy.Expr, ...], str] = {}
        self.lists: dict[str, tuple[sympy.Expr, ...]] = {}
        self._parts = model._parts

    def __call__(self, field: str, value: Callable[[Part], sympy.Expr], index: str) -> sympy.Expr:
        values = tuple(map(value, self._parts))
        if len(set(values)) == 1:
            return values[0]
        if values not in self._letters:
            self._letters[values] = _stem(values) or self._new_letter(field, values)
        return symbol(f"{self._letters[values]}_{index}")

    def _new_letter(self, field: str, values: tuple[sympy.Expr, ...]) -> str:
        choices = (_LETTERS.get(field, "theta"), *_SPARE_LETTERS)
        letter = next((each for each in choices if each not in self._taken), f"{field}value")
        self._taken.add(letter)
        self.lists[letter] = values
        return letter

    def clock(self, index: str) -> tuple[sympy.Expr, sympy.Expr]:
        return self("scale", lambda part: part.scale, index), self("shift", lambda part: part.shift, index)

    def law(self, index: str) -> Law:
        first = self._parts[0].law
        return with_fields(first, {name: self(name, _field(name), index) for name in first.fields})


def _field(name: str) -> Callable[[Part], sympy.Expr]:
    return lambda part: part.law.fields[name]


def _stem(values: Sequence[sympy.Expr]) -> str | None:
    """The a of a1, a2, a3."""
    found = [re.fullmatch(rf"([A-Za-z]+)_?{number}", str(value)) for number, value in enumerate(values, 1)]
    stems = {match and match[1] for match in found}
    return stems.pop() if len(stems) == 1 else None


def general(model: FatalShock) -> Notation:
    """In terms of f, F̄, f_j and F̄_j, with the measure."""
    count = len(model._parts)
    measure = Notation(
        f"nu = Leb^{count} + sum(chi_J of Leb^({count + 1} - |J|) on B_J, for |J| >= 2), B_J being where J is latest",
        rf"\nu = \lambda^{{{count}}} + \sum_{{|J| \ge 2}} \lambda^{{{count + 1} - |J|}}"
        r"\big|_{B_J} \circ \chi_J^{-1},\quad B_J = \{J \text{ is latest}\}",
    )
    return _in_names(model, [measure])


def special(model: FatalShock) -> Notation:
    """With the laws inserted if one formula serves all components, and otherwise with the names explained."""
    shock, parts = model._shock, model._parts
    one_family = same_family(part.law for part in parts)
    plain = all(
        isinstance(value, sympy.Expr) and capabilities(part.law).piecewise_hazard is None
        for part in (shock, *parts)
        for value in part.law.fields.values()
    )
    if one_family and plain and begin_together(shock, parts):
        return _inserted(model)
    if len(parts) > _MOST_DEFINED:
        return _in_names(model, [_EXPLAINED])
    x = _unused("x", model)
    tails = [_definition(NAMES.survival(part, x), part.law.survival(x)) for part in (shock, *parts)]
    return _in_names(model, [_DENSITIES, *tails])


def _unused(name: str, model: FatalShock) -> sympy.Symbol:
    return symbol(f"{name}star") if symbol(name) in model.symbols else symbol(name)


def _in_names(model: FatalShock, notes: list[Notation]) -> Notation:
    indexed, z, xi, xj = _Indexed(model), _unused("z", model), symbol("x_i"), symbol("x_j")
    own, alive, strikes = named("f_j", xj), named("Fbar_j", xj), named("f", z)
    ways = own * named("Fbar", z) + strikes * alive / indexed.clock("j")[0]
    tie = [_Factor(strikes), _Factor(own, "j not in J"), _Factor(alive, "j in J")]
    return _set(model, indexed, tie, [_Factor(ways), _Factor(named("f_i", xi), "i != j")], notes)


def _inserted(model: FatalShock) -> Notation:
    indexed, z, xi, xj = _Indexed(model), _unused("z", model), symbol("x_i"), symbol("x_j")
    common, law_j, law_i = model._shock.law, indexed.law("j"), indexed.law("i")
    scale, shift = indexed.clock("j")
    rates = law_j.hazard_formula(xj) + common.hazard_formula(z) / scale
    if all(capabilities(law).cumulative_hazard_power is not None for law in (common, law_j)):
        i = sympy.Symbol("i", integer=True)
        spent = sympy.Sum(
            law_i.cumulative_hazard_formula(xi), (i, 1, len(model._parts))
        ) + common.cumulative_hazard_formula(z)
        alive = _Factor(sympy.exp(sympy.Mul(-1, spent, evaluate=False), evaluate=False))
        tie = [
            _Factor(common.hazard_formula(z)),
            _Factor(law_j.hazard_formula(xj), "j not in J", bracketed=True),
            alive,
        ]
        single = [_Factor(rates), _Factor(law_i.hazard_formula(xi), "i != j", bracketed=True), alive]
    else:
        arrival = scale * z + shift
        ways = (
            law_j.pdf_formula(arrival) * common.survival_formula(z)
            + common.pdf_formula(z) * law_j.survival_formula(arrival) / scale
        )
        tie = [
            _Factor(common.pdf_formula(z)),
            _Factor(law_j.pdf_formula(xj), "j not in J"),
            _Factor(law_j.survival_formula(arrival), "j in J"),
        ]
        single = [_Factor(sympy.factor_terms(sympy.powsimp(ways))), _Factor(law_i.pdf_formula(xi), "i != j")]
    low, high = law_i.support
    limits = [each for each in (xi >= low, xi < high, z < model._shock.high) if each is not sympy.true]
    inside = Notation(
        f"r = 0 unless {' and '.join(map(text.expression, limits))}, for every i",
        r"r = 0 \text{ unless } " + r",\ ".join(map(latex.expression, limits)) + r" \text{ for every } i",
    )
    return _set(model, indexed, tie, single, [inside] if limits else [])


def _set(
    model: FatalShock, indexed: _Indexed, tie: list[_Factor], single: list[_Factor], notes: list[Notation]
) -> Notation:
    scale, shift = indexed.clock("j")
    z, time = _unused("z", model), (symbol("x_j") - shift) / scale
    latest = Notation(
        f"where {z} is the greatest {text.expression(time)}, and J is the set of the j that attain it",
        rf"\text{{where }} {latex.expression(z)} = \max_j {_Factor(time).latex},\quad "
        rf"J = \left\{{j : {latex.expression(time)} = {latex.expression(z)}\right\}}",
    )
    lists = [_listed(letter, values) for letter, values in indexed.lists.items()]
    body = r" \\[3.5ex] ".join(map(_case, (tie, single), _CONDITIONS))
    cases = rf"\begin{{cases}} {body} \end{{cases}}"
    plain = [
        " * ".join(factor.text for factor in tie) + "  if |J| >= 2,",
        " * ".join(factor.text for factor in single) + "  if J = {j},",
    ]
    rows = [latest, *lists, *notes]
    return Notation(
        "\n".join([*plain, *(row.text for row in rows)]),
        "\n".join([cases, *(rf"\quad {line}" for row in rows for line in row.latex.split("\n"))]),
    )


def _case(factors: list[_Factor], condition: str) -> str:
    rows = [""]
    for factor in factors:
        if rows[-1] and width(rows[-1] + factor.latex) > _CASE_ROOM:
            rows.append(r"\quad \times")
        rows[-1] += f" {factor.latex}"
    return r" \\ ".join(rf"\displaystyle{row}" for row in rows) + f" & {condition}"


def _listed(letter: str, values: tuple[sympy.Expr, ...]) -> Notation:
    return _equation(letter, name_latex(letter), sympy.Tuple(*values))


def _definition(name: sympy.Expr, formula: sympy.Expr) -> Notation:
    return _equation(text.expression(name), latex.expression(name), formula)


def _equation(plain: str, typeset: str, value: sympy.Basic) -> Notation:
    broken = "\n\\qquad ".join(lines(value, Printer(value), _ROW_ROOM))
    return Notation(f"{plain} = {text.expression(value)}", f"{typeset} = {broken}")
