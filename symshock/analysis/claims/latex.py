"""A claim in LaTeX: each member of its equation is a claim of its own."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Iterable, Mapping

import sympy
from sympy.core.function import AppliedUndef

from symshock.analysis.claims.claim import Claim, subject_of
from symshock.analysis.claims.subjects import ClaimSubject
from symshock.analysis.fields import formulas_in
from symshock.core.aliases import Given
from symshock.core.decimals import Decimals, typed_numbers
from symshock.core.errors import InputError, SymshockError
from symshock.core.record_data import comparison_of
from symshock.core.symbols import symbol
from symshock.formula import Formula, Query, query_of
from symshock.formula.points import Values
from symshock.models.model import formula_named, model_of, quantities_of
from symshock.records import Check
from symshock.render import text
from symshock.render.latex_printer import name_latex
from symshock.tex.equations import Member, read_latex
from symshock.tex.source import LatexSource
from symshock.tex.topic import MappedQuantity, Topic

_LONGEST_READING = 300
_USUAL = {
    "reliability": r"R(t); S(t); \bar F(t); \bar H(t); P(T > t); P(T \ge t); P(t < T); 1 - F(t); 1 - P(T \le t)",
    "cdf": r"F(t); P(T \le t); P(T < t); 1 - P(T > t); 1 - R(t); 1 - S(t); 1 - \bar F(t)",
    "pdf": r"f(t); F'(t); -R'(t); -S'(t); -\bar F'(t)",
    "hazard": r"r(t); h(t); \lambda(t); f(t)/R(t); \frac{f(t)}{R(t)}; \frac{f(t)}{\bar F(t)}; \frac{f(t)}{S(t)}",
    "cumulative_hazard": r"H(t); \Lambda(t); -\ln R(t); -\ln S(t); -\ln \bar F(t)",
    "mean_residual_life": r"m(t); \mathrm{MRL}(t); E(T - t | T > t); E(T - t | T \ge t)",
    "mean": r"E(T); E T; \mathrm{MTTF}",
    "variance": r"\mathrm{Var}(T); \mathrm{Var} T; \sigma^2",
    "quantile": r"F^{-1}(p); Q(p)",
}
_IMPLIED = {"R": "reliability", "S": "reliability", r"\bar F": "reliability", "F": "cdf", "f": "pdf"}
_IMPLIED |= {"r": "hazard", "h": "hazard"}


class LatexClaim:
    """It has the members of a `Claim` that files and commands use."""

    def __init__(
        self,
        subject: object,
        latex: object,
        notation: object,
        at: Given | None,
        where: object,
        label: str | None,
        background: Values | None = None,
    ) -> None:
        if not isinstance(latex, str | LatexSource):
            raise InputError("latex", f"must be text, not {type(latex).__name__}")
        self._source = LatexSource(latex, "latex") if isinstance(latex, str) else latex
        query = query_of(subject) if isinstance(subject, Formula) else None
        reading = read_latex(self._source, topic_of(subject_of(subject, [where], at), query, notation))
        self._members, self._notes = reading.members, reading.notes
        self._claims = [self._claim(each, subject, at, where, label, background) for each in self._members]
        self.label = self._claims[0].label

    def _claim(
        self,
        member: Member,
        subject: object,
        at: Given | None,
        where: object,
        label: str | None,
        background: Values | None,
    ) -> Claim:
        conditions = [where] if member.condition is sympy.true else [where, member.condition]
        try:
            return Claim(subject, member.value, None, at, conditions, label, background)
        except InputError as error:
            if error.field == "equals" or (error.field == "where" and where is None):
                raise self._source.error(member.start, error.cause) from None
            raise

    @property
    def given(self) -> Values:
        return {name: value for claim in self._claims for name, value in claim.given.items()}

    def check(self) -> Check:
        """The first member that is refuted, or else the one that is least sure."""
        checks = []
        for member, claim in zip(self._members, self._claims, strict=True):
            check = claim.check()
            if check.verdict == "refuted" and member.doubt:
                cause = f"{member.doubt}; the formula differs ({text.grounds(check.evidence, check.witness)})"
                check = dataclasses.replace(check, verdict="undecided", evidence=cause, witness=None)
            checks.append(check)
            if check.verdict == "refuted":
                break
        sureness = [
            (each.verdict != "refuted", each.verdict == "confirmed", each.basis == "identity") for each in checks
        ]
        place = min(range(len(checks)), key=lambda at: sureness[at][: 2 + (checks[at].verdict == "confirmed")])
        return self._reported(checks, place)

    def _reported(self, checks: list[Check], place: int) -> Check:
        check, count = checks[place], len(self._members)
        readings = [_shown(member.value) for member in self._members]
        details = {"reading": " = ".join(readings)} | ({"notes": "; ".join(self._notes)} if self._notes else {})
        told = range(count) if check.verdict == "confirmed" else [place]
        parts = [
            f"{f'member {at + 1} of {count}, ' * (count > 1)}read as {_shortened(readings[at])}: {checks[at].evidence}"
            for at in told
        ]
        evidence = "; ".join([*parts, *self._notes])
        if count > 1 and check.verdict != "confirmed":
            details["member"] = str(place + 1)
        if self._source.place:
            details["place"] = self._source.place(self._members[told[0]].start)
            evidence = f"{details['place']}: {evidence}"
        if compared := comparison_of(check):
            members = tuple(each.value for each in self._members if isinstance(each.value, sympy.Basic))
            decimals = Decimals.among(frozenset(typed_numbers(self._source.text)), set())
            compared = dataclasses.replace(compared, claimed=members, decimals=decimals)
            check = dataclasses.replace(check, _comparison=compared)
        return dataclasses.replace(check, label=self.label, evidence=evidence, details={**check.details, **details})


def _shown(value: sympy.Expr | list[list[sympy.Expr]]) -> str:
    return text.expression(sympy.ImmutableMatrix(value) if isinstance(value, list) else value)


def _shortened(reading: str) -> str:
    reading = " ".join(reading.split())
    return reading if len(reading) <= _LONGEST_READING else f"{reading[:_LONGEST_READING]}…"


def topic_of(subject: ClaimSubject, query: Query | None, notation: object) -> Topic:
    notation = {} if notation is None else notation
    if not isinstance(notation, Mapping) or not all(isinstance(key, str) for key in notation):
        raise InputError("notation", r"""must be a table, as in { '\theta' = "mu", '\bar F' = "reliability" }""")
    names = [*subject.axes, *subject.symbols, *(subject.names or ())]
    values = [(name_latex(name), subject.symbols.get(name, symbol(name))) for name in dict.fromkeys(names)]
    values += [(name_latex(name), value) for name, value in subject.arguments.items() if value.is_number]
    notation = _unspecified(formulas_in(query.spec) if query else subject.formulas.values()) | dict(notation)
    if query is None:
        return Topic("the subject", values, [subject.symbols["t"]] * ("t" in subject.axes), notation=notation)
    quantities, name = _quantities(query), query.quantity.name
    own = {other: [each.quantity.notation.latex] for other, each in quantities.items()}
    own[name] += [r"E(T^{k})"] * (name == "moment" and "k" in subject.arguments)
    if subject.arguments.get("k") == 1 and name == "moment":
        del own["mean"]
    usual = {other: written.split(";") for other, written in _USUAL.items()} if name in _USUAL else {}
    if name == "joint_reliability":
        events = [(f"X_{{{at}}}", name_latex(each)) for at, each in enumerate(query.variables, 1)]
        usual[name] = [f"P({', '.join(f'{life} > {time}' for life, time in events)})"]
    mapped = {key: _mapped(key, value, query, quantities) for key, value in notation.items()}
    implied = {key: _quantity(key, quantities[each]) for key, each in _IMPLIED.items() if usual and each in quantities}
    return Topic(name, values, [subject.symbols[each] for each in query.variables], own, usual, mapped, implied)


def _unspecified(formulas: Iterable[sympy.Basic]) -> dict[str, sympy.Expr]:
    """The notation for SymPy functions that have no formula, such as λ(t)."""
    calls = {call for each in formulas for call in each.atoms(AppliedUndef) if len(call.args) == 1}
    return {f"{name_latex(call.name)}(x)": call.func(symbol("x")) for call in calls}


def _quantities(query: Query) -> dict[str, Query]:
    """The claim's own, and those of its model that take no index."""
    model = model_of(query.spec)
    found: dict[str, Query] = {}
    for name, arguments in quantities_of(type(model)).items():
        try:
            found |= {} if arguments else {name: query_of(formula_named(model, name))}
        except SymshockError:
            continue
    return found | {query.quantity.name: query}


def _mapped(key: str, value: object, query: Query, quantities: Mapping[str, Query]) -> object:
    name = value.strip() if isinstance(value, str) else ""
    if name not in quantities:
        return value
    if name in query.names:
        raise InputError(
            f"notation, {key[:60]}", f"{name} is both a quantity and a parameter; for the latter write ({name})"
        )
    return _quantity(key, quantities[name])


def _quantity(key: str, other: Query) -> MappedQuantity:
    name = other.quantity.name

    @functools.cache
    def formula() -> sympy.Expr:
        if isinstance(expr := other.derivation.expr, sympy.MatrixBase):
            raise InputError(f"notation, {key[:60]}", f"{name} is a matrix, so it cannot stand in a formula")
        return expr

    return MappedQuantity(name, [each.symbol for each in other.quantity.variables], formula)
