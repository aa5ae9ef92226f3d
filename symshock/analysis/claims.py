"""Decide claims: a formula for a quantity, or a printed decimal."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from decimal import Decimal

import sympy
from sympy.core.function import AppliedUndef

from symshock.analysis.claim_reading import Entries, condition, decimal, entries
from symshock.analysis.claim_subjects import Expression, Quantity, Subject, expression_truth, with_values
from symshock.core.errors import InputError, UndefinedError, suggestion
from symshock.core.parser import to_expr
from symshock.core.records import Check, Witness
from symshock.core.symbols import symbol
from symshock.core.work import tracked
from symshock.formula import Formula, points
from symshock.formula.points import Given, Values
from symshock.render import text
from symshock.verify.cells import Axis
from symshock.verify.identity import Decision, decide
from symshock.verify.instances import decide_for_functions
from symshock.verify.rounding import decide_rounding


def check_claim(
    subject: object,
    /,
    *,
    equals: object = None,
    rounds_to: object = None,
    at: Given | None = None,
    where: object = None,
    label: str | None = None,
) -> Check:
    """Decide whether `subject` `equals` a formula, or `rounds_to` a printed decimal.

    The subject is a model's `Formula`, or any expression or matrix. A formula must hold for all values of its symbols,
    except that `at` fixes some and `where`, a condition or a list of them, limits the rest. A parameter that the claim
    does not mention takes the value that the model stores, if there is one.

    >>> print(check_claim("cosh(t) - sinh(t)", equals="exp(-t)"))
    identity: confirmed (an identity, proved symbolically)
    >>> check_claim("log(3)/2", rounds_to="0.5494").verdict
    'refuted'
    """
    return Claim(subject, equals, rounds_to, at, where, label).check()


class Claim:
    """A claim that has been read, and found to be well formed. `background` stands beside the stored values."""

    def __init__(
        self,
        subject: object,
        equals: object,
        rounds_to: object,
        at: Given | None,
        where: object,
        label: str | None,
        background: Mapping[str, sympy.Expr] | None = None,
    ) -> None:
        if (equals is None) == (rounds_to is None):
            raise InputError("equals", "a claim needs either equals or rounds_to, and not both")
        if rounds_to is not None and where is not None:
            raise InputError("where", "a decimal is claimed at one point; give it in `at`")
        self._where = condition(where, "where")
        self._claimed: Entries[sympy.Expr | Decimal] = (
            entries(equals, "equals", to_expr) if rounds_to is None else entries(rounds_to, "rounds_to", decimal)
        )
        in_formula = {name for each in self._claimed.values() for name in getattr(each, "free_symbols", ())}
        mentioned = in_formula | self._where.free_symbols
        self._subject: Subject
        if isinstance(subject, Formula):
            self._subject = Quantity(subject)
            self._admit_symbols(subject, in_formula, mentioned)
        else:
            self._subject = Expression(subject, [equals, where], mentioned)
        axes = self._subject.axes
        self.label = self._subject.label if label is None else str(label)
        names = [*axes, *(subject._names if isinstance(subject, Formula) else ())]
        self._fixed: Values = {
            name: value
            for name, value in {**self._subject.stored, **(background or {})}.items()
            if name in axes
            and axes[name].symbol not in mentioned
            and not (equals is not None and axes[name].is_variable)
        }
        self._fixed |= _pinned(at, names)
        self._subject.require(self._fixed)
        self._axes = [axis for name, axis in axes.items() if name not in self._fixed]
        for axis in self._axes if rounds_to is not None else ():
            raise InputError(axis.symbol.name, "has no value, and rounds_to needs one; give it in `at`")

    def _admit_symbols(self, formula: Formula, in_formula: set[sympy.Symbol], mentioned: set[sympy.Symbol]) -> None:
        """A claim may use the quantity's indices, and parameters on which the quantity does not depend."""
        indices = {name: value for name, value in formula._arguments.items() if value.is_number}
        for name in sorted(each.name for each in mentioned):
            if name in formula._names:
                self._subject.axes.setdefault(name, Axis(symbol(name)))
            elif name not in indices:
                field = "equals" if name in {each.name for each in in_formula} else "where"
                cause = f"{name} is neither a variable of {formula.quantity} nor a parameter of the model"
                raise InputError(field, f"{cause}; {suggestion(name, formula._names)}")

    @property
    def given(self) -> Values:
        """The indices and the fixed values."""
        return self._subject.arguments | self._fixed

    def check(self) -> Check:
        decision = self._decision()
        at = points.shown(self._subject.arguments | {k.name: v for k, v in decision.point.items()} | self._fixed)
        limits = [text.point(points.shown(self.given))]
        limits += [] if self._where is sympy.true else [text.condition(self._where)]
        scope = " and ".join(filter(None, limits))
        if decision.verdict == "refuted":
            witness = Witness(at, decision.claimed, decision.found)
            return Check(self.label, "refuted", decision.evidence, decision.basis, witness)
        evidence = f"for {scope}: {decision.evidence}" if scope else decision.evidence
        return Check(self.label, decision.verdict, evidence, decision.basis)

    def _decision(self) -> Decision:
        formulas = self._subject.formulas
        if None in formulas.values() and () not in self._claimed:
            return Decision("undecided", "digits", "the matrix could not be derived")
        claimed = self._claimed
        if len(claimed) == len(formulas) == 1:
            claimed = dict(zip(formulas, claimed.values(), strict=True))
        if formulas.keys() != claimed.keys():
            return Decision("refuted", "identity", "the sizes differ", {}, _size(claimed), _size(formulas))
        decisions = {}
        for index in tracked("comparing entries", list(claimed)) if len(claimed) > 1 else claimed:
            if (pair := (claimed[index], formulas[index], str(claimed[index]))) not in decisions:
                decision = self._entry(index, claimed[index])
                if index and decision.verdict != "confirmed":
                    place = ", ".join(map(str, index))
                    decision = dataclasses.replace(decision, evidence=f"in entry ({place}), {decision.evidence}")
                if decision.verdict == "refuted":
                    return decision
                decisions[pair] = decision
        weakest = min(decisions.values(), key=lambda each: (each.verdict == "confirmed", each.basis == "identity"))
        if len(claimed) == 1 or weakest.verdict != "confirmed":
            return weakest
        how = "by a proof" if weakest.basis == "identity" else "by digits"
        return dataclasses.replace(weakest, evidence=f"each of the {len(claimed)} entries holds, {how}")

    def _entry(self, index: tuple[int, ...], claimed: sympy.Expr | Decimal) -> Decision:
        truth = self._subject.truth(index, self._fixed)
        try:
            if isinstance(claimed, Decimal):
                return decide_rounding(claimed, truth)
            known = {name: value for name, value in self._subject.arguments.items() if value.is_number} | self._fixed
            claimed, where = with_values(claimed, known), with_values(self._where, known)
            if truth.formula is not None and (claimed.has(AppliedUndef) or truth.formula.has(AppliedUndef)):
                domain = where & truth.conditions
                return decide_for_functions(
                    claimed, truth.formula, lambda a, b: decide(a, expression_truth(b), self._axes, domain)
                )
            return decide(claimed, truth, self._axes, where)
        except UndefinedError as error:
            return Decision("refuted", "digits", str(error), {}, str(claimed), "no value")


def _pinned(at: Given | None, names: list[str]) -> Values:
    rows = points.grid(at, {}, names)
    if len(rows) > 1:
        raise InputError("at", "takes one value for each name; write a claim for each point")
    return rows[0]


def _size(found: Mapping[tuple[int, ...], object]) -> str:
    last = max(found)
    return f"a {last[0]}×{last[1]} matrix" if len(last) == 2 else f"a vector of {last[0]}" if last else "a scalar"
