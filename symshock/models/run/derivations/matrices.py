"""The steps that set up the chain and the lifetime's generator, in the paper's orders."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence

import sympy

from symshock.laws import probability_vectors
from symshock.laws.phases import Phases, Row
from symshock.models.run import notation
from symshock.models.run.derivations.chain import chain_of
from symshock.models.run.derivations.phase_type import lifetime_of
from symshock.models.run.spec import RunShockSpec, State, state_name
from symshock.records import Condition, Derivation, Notation, Step
from symshock.symbolic import evidently_positive
from symshock.symbolic.rational_functions import FunctionField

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
    field = FunctionField([entry])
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


def _probability_conditions(probabilities: Sequence[sympy.Expr]) -> tuple[Condition, ...]:
    total = _plain(sympy.Add(*probabilities))
    return *_not_negative(probabilities), *([] if total.is_number else [sympy.Eq(total, 1)])


def class_steps(spec: RunShockSpec) -> list[Step]:
    """The probabilities of the classes, where they come from a magnitude."""
    if spec.magnitude is None:
        return []
    rising = tuple(low < high for low, high in itertools.pairwise(spec.levels) if (low < high) is not sympy.true)
    count = len(spec.probabilities)
    written = Notation(
        f"({', '.join(f'p{c + 1}' for c in range(count))})", f"({', '.join(f'p_{{{c + 1}}}' for c in range(count))})"
    )
    reason = "The levels divide the magnitudes into classes, mildest first; a shock exactly at a level is not above it."
    return [Step("classes", reason, written, sympy.ImmutableMatrix([spec.probabilities]), rising, paper("Section 2"))]


def transition_step(spec: RunShockSpec) -> Step:
    chain = chain_of(spec)
    rows, order = chain.rows_for(chain.given), chain.paper_order
    reason = (
        f"A state lists the current run above each level. {_RULES[chain.counting]} What a row lacks of the sum 1 is "
        "the probability of failure."
    )
    return Step(
        "chain",
        reason,
        notation.TRANSITION_MATRIX,
        _matrix([rows[index] for index in order], order),
        _probability_conditions(spec.probabilities) if spec.magnitude is None else (),
        paper("eq. (1)" if chain.counting == "within-run" else "the definition in Section 2"),
        tuple(_label(chain.states[index]) for index in order),
    )


def start_step(spec: RunShockSpec) -> Step:
    chain = chain_of(spec)
    return Step(
        "start",
        "The probability of starting in each state. N has the discrete phase-type distribution of p and P.",
        notation.START,
        _matrix([chain.initial], chain.paper_order),
        _probability_conditions(tuple(spec.start.values())),
        labels=tuple(_label(chain.states[index]) for index in chain.paper_order),
    )


def chain_steps(spec: RunShockSpec) -> Derivation:
    return transition_matrix(spec).then(start_step(spec))


def named_gaps(spec: RunShockSpec) -> list[tuple[str, str, Phases, tuple[Condition, ...]]]:
    """For each inter-arrival time in use: its subscript, its name, its phases, and its conditions."""
    found = {}
    for index in chain_of(spec).paper_order:
        state, phases = chain_of(spec).states[index], lifetime_of(spec).gaps[index]
        if phases in found:
            continue
        law, own = spec.gap_in_state.get(state, spec.gap), state in spec.gap_in_state
        conditions: tuple[Condition, ...] = ()
        for initial in probability_vectors(law):
            rates = [rate for i, row in enumerate(phases.rows) for column, rate in row.items() if column != i]
            conditions = *_probability_conditions(initial), *_not_negative([*rates, *phases.exits])
        words = "the usual inter-arrival time" if spec.gap_in_state else "an inter-arrival time"
        words = f"the inter-arrival time in state {_label(state)}" if own else words
        found[phases] = state_name(state) if own else "", words, phases, conditions
    return list(found.values())


def indexed(text: str, latex: str, subscript: str, argument: str = "") -> Notation:
    if not subscript:
        return Notation(f"{text}{argument}", f"{latex}{argument}")
    return Notation(f"{text}[{subscript}]{argument}", f"{latex}_{{({subscript})}}{argument}")


def gap_steps(spec: RunShockSpec) -> list[Step]:
    steps = []
    for subscript, words, phases, conditions in named_gaps(spec):
        order = range(len(phases))
        initial, rates = indexed("alpha", r"\boldsymbol{\alpha}", subscript), indexed("A", r"\mathbf{A}", subscript)
        steps += [
            Step("gap", f"The initial vector of {words}.", initial, _matrix([phases.initial], order)),
            Step("gap", "Its generator.", rates, _matrix(phases.rows, order), conditions),
        ]
    return steps


def _phase_order(spec: RunShockSpec) -> tuple[list[int], tuple[str, ...]]:
    """The Kronecker product runs through the states for each phase of `gap`; the blocks do the reverse."""
    chain, lifetime = chain_of(spec), lifetime_of(spec)
    pairs = [(state, phase) for state in chain.paper_order for phase in range(len(lifetime.gaps[state]))]
    if not spec.gap_in_state:
        pairs.sort(key=lambda pair: pair[1])
    single = len(pairs) == len(chain.states)
    labels = tuple(_label(chain.states[state]) + ("" if single else f":{phase + 1}") for state, phase in pairs)
    return [lifetime.offsets[state] + phase for state, phase in pairs], labels


def initial_step(spec: RunShockSpec) -> Step:
    order, labels = _phase_order(spec)
    rule = "β holds πᵢ·αᵢ for each state i, where πᵢ is its entry of p" if spec.gap_in_state else "β = α ⊗ p"
    reason = f"A phase of the lifetime is a state with a phase of its inter-arrival time. {rule}."
    source = paper("Section 5" if spec.gap_in_state else "eq. (2)")
    vector = _matrix([lifetime_of(spec).initial], order)
    return Step("initial-vector", reason, notation.INITIAL_VECTOR, vector, (), source, labels)


def generator_step(spec: RunShockSpec) -> Step:
    order, labels = _phase_order(spec)
    rows = lifetime_of(spec).block_rows(chain_of(spec).rows_for(chain_of(spec).given))
    matrix = _matrix([rows[index] for index in order], order)
    if spec.gap_in_state:
        rule, source = "blocks", paper("eq. (6)")
        reason = "The block of Q from state i to state j is pᵢⱼ·Aᵢ⁰·αⱼ, plus Aᵢ if j = i, where Aᵢ⁰ = −Aᵢ·e"
    else:
        rule, source = "kronecker", paper("eq. (2)")
        reason = "The lifetime is a sum of N inter-arrival times, so Q = A ⊗ I + (A⁰·α) ⊗ P, where A⁰ = −A·e"
    return Step(rule, f"{reason} and e is a column of ones.", notation.GENERATOR, matrix, (), source, labels)


def lifetime_steps(spec: RunShockSpec) -> Derivation:
    return chain_steps(spec).then(*gap_steps(spec), initial_step(spec), generator_step(spec))


def transition_matrix(spec: RunShockSpec) -> Derivation:
    return Derivation((*class_steps(spec), transition_step(spec)))


def generator(spec: RunShockSpec) -> Derivation:
    return transition_matrix(spec).then(*gap_steps(spec), generator_step(spec))


def initial_vector(spec: RunShockSpec) -> Derivation:
    return Derivation((start_step(spec), *gap_steps(spec), initial_step(spec)))
