"""The steps that set up the chain and the lifetime's generator, in the paper's orders."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import sympy

from symshock.core.records import Condition, Notation, Step
from symshock.laws import probability_vectors
from symshock.laws.phases import Phases, Row
from symshock.models.run import notation
from symshock.models.run.chain import State, state_name
from symshock.symbolic import evidently_positive
from symshock.symbolic.fractions import Field

if TYPE_CHECKING:
    from symshock.models.run.model import RunShock

_MOST_DENSE_ENTRIES = 10_000
_RULES = {
    "consecutive": "A shock lengthens the run of each level that it exceeds, and ends the others.",
    "within-run": "A shock lengthens the run of each level that it exceeds, and only one below all levels ends them.",
}


def paper(place: str) -> str:
    return f"Gong, Xie and Yang (2018), {place}"


def _label(state: State) -> str:
    return f"({state_name(state)})"


def _plain(entry: sympy.Expr) -> sympy.Expr:
    if not entry.is_Add or entry.is_number:
        return entry
    field = Field([entry])
    return min(entry, field.expr(field.of(entry)), key=sympy.count_ops)


def _matrix(rows: Sequence[Row], order: Sequence[int]) -> sympy.MatrixBase:
    """The rows, with their columns in `order`."""
    places = {index: place for place, index in enumerate(order)}
    plain = {entry: _plain(entry) for entry in {entry for row in rows for entry in row.values()}}
    entries = {(i, places[column]): plain[entry] for i, row in enumerate(rows) for column, entry in row.items()}
    matrix = sympy.ImmutableSparseMatrix(len(rows), len(order), entries)
    return matrix if len(rows) * len(order) > _MOST_DENSE_ENTRIES else sympy.ImmutableMatrix(matrix)


def _not_negative(entries: Iterable[sympy.Expr]) -> list[Condition]:
    return [entry >= 0 for entry in entries if not entry.is_number and not evidently_positive(entry)]


def _chance_conditions(chances: Sequence[sympy.Expr]) -> tuple[Condition, ...]:
    total = _plain(sympy.Add(*chances))
    return *_not_negative(chances), *([] if total.is_number else [sympy.Eq(total, 1)])


def class_steps(model: RunShock) -> list[Step]:
    """The chances of the classes, where they come from a magnitude."""
    if model._magnitude is None:
        return []
    rising = tuple(low < high for low, high in itertools.pairwise(model._levels) if (low < high) is not sympy.true)
    count = len(model._chances)
    written = Notation(
        f"({', '.join(f'p{c + 1}' for c in range(count))})", f"({', '.join(f'p_{{{c + 1}}}' for c in range(count))})"
    )
    reason = "The levels divide the magnitudes into classes, mildest first; a shock exactly at a level is not above it."
    return [Step("classes", reason, written, sympy.ImmutableMatrix([model._chances]), rising, paper("Section 2"))]


def transition_step(model: RunShock) -> Step:
    chain = model._chain
    rows, order = chain.rows_for(chain.given), chain.paper_order
    reason = (
        f"A state lists the current run above each level. {_RULES[chain.counting]} What a row lacks of the sum 1 is "
        "the chance of failure."
    )
    return Step(
        "chain",
        reason,
        notation.TRANSITION_MATRIX,
        _matrix([rows[index] for index in order], order),
        _chance_conditions(model._chances) if model._magnitude is None else (),
        paper("eq. (1)" if chain.counting == "within-run" else "the definition in Section 2"),
        tuple(_label(chain.states[index]) for index in order),
    )


def start_step(model: RunShock) -> Step:
    chain = model._chain
    return Step(
        "start",
        "The chance of starting in each state. N has the discrete phase-type law of p and P.",
        notation.START,
        _matrix([chain.initial], chain.paper_order),
        _chance_conditions(tuple(model._start.values())),
        labels=tuple(_label(chain.states[index]) for index in chain.paper_order),
    )


def chain_steps(model: RunShock) -> list[Step]:
    return [*class_steps(model), transition_step(model), start_step(model)]


def named_gaps(model: RunShock) -> list[tuple[str, str, Phases, tuple[Condition, ...]]]:
    """For each gap in use: its subscript, the words for it, its phases, and what its parameters must meet."""
    found = {}
    for index in model._chain.paper_order:
        state, phases = model._chain.states[index], model._lifetime.gaps[index]
        if phases in found:
            continue
        law, own = model._gap_in_state.get(state, model._gap), state in model._gap_in_state
        conditions: tuple[Condition, ...] = ()
        for initial in probability_vectors(law):
            rates = [rate for i, row in enumerate(phases.rows) for column, rate in row.items() if column != i]
            conditions = *_chance_conditions(initial), *_not_negative([*rates, *phases.exits])
        words = f"the gap in state {_label(state)}" if own else "the usual gap" if model._gap_in_state else "a gap"
        found[phases] = state_name(state) if own else "", words, phases, conditions
    return list(found.values())


def indexed(text: str, latex: str, subscript: str, argument: str = "") -> Notation:
    if not subscript:
        return Notation(f"{text}{argument}", f"{latex}{argument}")
    return Notation(f"{text}[{subscript}]{argument}", f"{latex}_{{({subscript})}}{argument}")


def gap_steps(model: RunShock) -> list[Step]:
    steps = []
    for subscript, words, phases, conditions in named_gaps(model):
        order = range(len(phases))
        initial, rates = indexed("alpha", r"\boldsymbol{\alpha}", subscript), indexed("A", r"\mathbf{A}", subscript)
        steps += [
            Step("gap", f"The initial vector of {words}.", initial, _matrix([phases.initial], order)),
            Step("gap", "Its generator.", rates, _matrix(phases.rows, order), conditions),
        ]
    return steps


def _phase_order(model: RunShock) -> tuple[list[int], tuple[str, ...]]:
    """The Kronecker product runs through the states for each phase of the gap; the blocks do the reverse."""
    chain, lifetime = model._chain, model._lifetime
    pairs = [(state, phase) for state in chain.paper_order for phase in range(len(lifetime.gaps[state]))]
    if not model._gap_in_state:
        pairs.sort(key=lambda pair: pair[1])
    single = len(pairs) == len(chain.states)
    labels = tuple(_label(chain.states[state]) + ("" if single else f":{phase + 1}") for state, phase in pairs)
    return [lifetime.offsets[state] + phase for state, phase in pairs], labels


def initial_step(model: RunShock) -> Step:
    order, labels = _phase_order(model)
    rule = "β holds πᵢ·αᵢ for each state i, where πᵢ is its entry of p" if model._gap_in_state else "β = α ⊗ p"
    reason = f"A phase of the lifetime is a state with a phase of its gap. {rule}."
    source = paper("Section 5" if model._gap_in_state else "eq. (2)")
    vector = _matrix([model._lifetime.initial], order)
    return Step("initial-vector", reason, notation.INITIAL_VECTOR, vector, (), source, labels)


def generator_step(model: RunShock) -> Step:
    order, labels = _phase_order(model)
    rows = model._lifetime.block_rows(model._chain.rows_for(model._chain.given))
    matrix = _matrix([rows[index] for index in order], order)
    if model._gap_in_state:
        rule, source = "blocks", paper("eq. (6)")
        reason = "The block of Q from state i to state j is pᵢⱼ·Aᵢ⁰·αⱼ, plus Aᵢ if j = i, where Aᵢ⁰ = −Aᵢ·e"
    else:
        rule, source = "kronecker", paper("eq. (2)")
        reason = "The lifetime is a sum of N gaps, so Q = A ⊗ I + (A⁰·α) ⊗ P, where A⁰ = −A·e"
    return Step(rule, f"{reason} and e is a column of ones.", notation.GENERATOR, matrix, (), source, labels)


def lifetime_steps(model: RunShock) -> list[Step]:
    return [*chain_steps(model), *gap_steps(model), initial_step(model), generator_step(model)]
