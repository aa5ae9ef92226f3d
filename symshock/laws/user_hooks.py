"""Guards around a user's subclass of Law, so that the engine gets from its hooks only exact, well-formed results."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Iterable
from typing import Any

import sympy

from symshock.core.domains import rebound
from symshock.core.errors import InputError
from symshock.core.late import Array, np
from symshock.core.parser import substitute, to_expr
from symshock.core.symbols import fresh
from symshock.laws.arguments import known_sign, listed, nonnegative, positive, probabilities, real
from symshock.laws.described import Described, leaves, require_numbers, symbols_in
from symshock.laws.hooks import ATTRIBUTES, DERIVED, FORMULAS, ON_SUPPORT, Hooks, derived_decay
from symshock.laws.sampling import above, sampler_float
from symshock.laws.validation import defines, refusal, validate
from symshock.symbolic import limit

_VARIABLES = dict.fromkeys(ON_SUPPORT, "x") | {"transform_formula": "s", "moment_formula": "k", "sum_cdf_formula": "nx"}
_AT_LOWER_END = {"survival_formula": 1, "cdf_formula": 0, "cumulative_hazard_formula": 0}
_MOST_WRITTEN_DIGITS = 12
"""A float with more digits is taken to come from rounding."""


def guard_class(cls: Any) -> None:
    """Called for each new instance, since a decorator or a notebook may change the class after its definition."""
    if not hasattr(cls.__init__, "is_guarded"):
        cls.__init__ = _guarded_init(cls.__init__)
    # A dataclass brings its own three.
    cls.__eq__, cls.__hash__, cls.__setattr__ = Described.__eq__, Described.__hash__, _set_attribute
    for name in ATTRIBUTES:
        # A property would hide the checked value that the instance holds.
        if isinstance(member := getattr(cls, name), property) and member.fget:
            setattr(cls, name, cached := functools.cached_property(member.fget))
            cached.__set_name__(cls, name)


def _set_attribute(law: Hooks, name: str, value: object) -> None:
    if "_key" in vars(law) and not name.startswith("_"):
        raise refusal(law, name, "cannot be changed, since distributions are immutable; build a new one")
    object.__setattr__(law, name, value)


def _guarded_init(init: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(init)
    def guarded(law: Hooks, *positional: object, **given: object) -> None:
        bound = inspect.signature(init).bind(law, *positional, **given)
        bound.apply_defaults()
        fields = {name: _exact(value, name) for name, value in list(bound.arguments.items())[1:]}
        if "fields" in vars(law):  # reached through super()
            init(law, **fields)
            return
        Described.__init__(law, fields)
        try:
            init(law, **fields)
        except TypeError as error:
            raise refusal(law, "__init__", f"fails on its arguments, which are SymPy expressions: {error}") from error
        for name in (name for name in DERIVED if defines(law, name)):
            raise refusal(law, name, f"cannot be overridden; the hook is {name}_formula")
        _read_attributes(law)
        formulas = () if law.atoms else tuple(_guard_formula(law, name) for name in FORMULAS)
        # Caches go by the key, and the formulas may rest on more than the arguments, such as a global variable.
        key = type(law), *fields.items(), *formulas, *law.atoms, law.support, law.tail_index
        vars(law).update(_key=key, draw=functools.partial(_guarded_draw, law, law.draw))
        if not (law.atoms or law.symbols):
            validate(law)
            if law.tail_index is None and (decay := derived_decay(law)).lower_index == decay.upper_index > 0:
                vars(law)["tail_index"] = decay.lower_index

    vars(guarded)["is_guarded"] = True
    return guarded


def _exact(value: object, field: str) -> object:
    if value is None or isinstance(value, Hooks):
        return value
    if isinstance(value, Iterable) and not isinstance(value, str):
        return tuple(_exact(entry, field) for entry in listed(value, field))
    return real(value, field, infinite=True)


def _read_attributes(law: Hooks) -> None:
    """Replace the attributes that the user gave by their exact, checked values."""
    given = [name for name in ATTRIBUTES if name in vars(law) or defines(law, name)]
    for name in given:
        field = f"{type(law).__name__}.{name}"
        if callable(value := getattr(law, name)) and not isinstance(value, sympy.Basic):
            raise InputError(field, "must be an attribute or a property, not a method")
        if name == "atoms" and value == []:
            continue
        _require_exact(law, name, () if name == "typical_value" else value)
        if name == "atoms":
            values, weights = zip(*(_pair(atom, field) for atom in listed(value, field)), strict=True)
            atoms = zip(values, probabilities(weights, field), strict=True)
            value = [(nonnegative(place, field), weight) for place, weight in atoms if weight != 0]
        elif name == "support":
            low, high = _pair(value, field)
            value = low, high = nonnegative(low, field), positive(high, field, infinite=True)
            if not high.is_infinite and known_sign(high - low, field).satisfies("<="):
                raise InputError(field, f"must rise, but {high} is not above {low}")
        elif value is not None or name != "tail_index":
            value = positive(value, field, infinite=name == "tail_index")
        _require_own_symbols(law, name, value)
        setattr(law, name, value)
    if law.atoms:
        for name in (*given[1:], *(name for name in FORMULAS if defines(law, name))):
            raise refusal(law, name, "must not be defined, since its atoms alone define a discrete distribution")


def _pair(value: object, field: str) -> list[object]:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise InputError(field, f"needs a pair of numbers, not {value}")
    return list(value)


def _require_own_symbols(law: Hooks, name: str, value: object, variables: Iterable[sympy.Symbol] = ()) -> None:
    found = value.free_symbols if isinstance(value, sympy.Basic) else symbols_in(value)
    for stray in sorted(found - {*law.symbols, *variables}, key=str):
        raise refusal(law, name, f"has the symbol {stray}, which comes from no argument of the hook or of __init__")


def _require_exact(law: Hooks, name: str, value: object) -> None:
    """A float is the decimal that it prints as, but arithmetic on floats rounds: 0.5/9 is not 1/18."""
    parts = [sympy.Float(each) if isinstance(each, float) else each for each in leaves(value)]
    for number in (float(each) for part in parts if isinstance(part, sympy.Basic) for each in part.atoms(sympy.Float)):
        if number != float(f"{number:.{_MOST_WRITTEN_DIGITS}g}"):
            raise refusal(law, name, f"has the rounded number {number}; write 0.5 as sympy.Rational(1, 2), and so on")


def _guard_formula(law: Hooks, name: str) -> sympy.Tuple | None:
    """Call a hook once, with symbols. From then on, that checked formula stands in for it on the instance."""
    variables = [fresh(letter, *law.symbols) for letter in _VARIABLES[name]]
    try:
        found = getattr(law, name)(*variables)
    except TypeError as error:
        raise refusal(law, name, f"must build its formula with SymPy, since it is given symbols: {error}") from error
    if found is None and name == "sum_cdf_formula":
        return None
    if isinstance(found, str):
        raise refusal(law, name, "must return a SymPy expression, not text")
    if "hazard" in name and not defines(law, name) and sympy.S(found).has(sympy.zoo, sympy.nan):
        raise refusal(law, "survival_formula", "has a piece that is 0 or undefined; leave it out, and give the support")
    _require_own_symbols(law, name, found, variables)
    _require_exact(law, name, found)
    formula = to_expr(found, f"{type(law).__name__}.{name}")
    for unspecified in formula.atoms(sympy.core.function.AppliedUndef):
        raise refusal(law, name, f"has the unspecified function {unspecified}; only FromHazard can hold one")
    if name in ON_SUPPORT:
        (x,), (low, high) = variables, law.support
        # Pieces outside the support go, since a survival function of 0 has no failure rate.
        truth = {(low, x): sympy.true, (x, high): sympy.true, (x, low): sympy.false, (high, x): sympy.false}
        cases = formula.atoms(sympy.Lt, sympy.Le, sympy.Gt, sympy.Ge)
        formula = formula.xreplace({case: truth.get((case.lts, case.gts), case) for case in cases})
    setattr(law, name, functools.partial(_value, law, name, variables, formula))
    return sympy.Tuple(formula).as_dummy()  # so that the names of bound variables do not count


def _value(law: Hooks, name: str, variables: list[sympy.Symbol], formula: sympy.Expr, *arguments: sympy.Expr) -> Any:
    at_lower_end = name in ON_SUPPORT and arguments[0] == law.support[0]
    if at_lower_end and name in _AT_LOWER_END:
        return sympy.Integer(_AT_LOWER_END[name])
    taken = {each.name for each in sympy.Tuple(*arguments).atoms(sympy.Symbol)}
    found = substitute(rebound(formula, taken), dict(zip(variables, arguments, strict=True)), name)
    if at_lower_end and found.has(sympy.nan, sympy.zoo):
        return found if (value := limit(formula, variables[0], arguments[0])) is None else value
    return found


def _guarded_draw(law: Hooks, hook: Callable[..., Any], random: np.random.Generator, size: int) -> Array:
    require_numbers(law)
    found = np.asarray(hook(random, size))
    if found.shape != (size,) or found.dtype.kind not in "fiu":
        raise refusal(law, "draw", f"must return {size} floats, not the shape {found.shape} of type {found.dtype}")
    low, high = (np.inf if end.is_infinite else sampler_float(end) for end in law.support)
    # The sampler's own arithmetic may round a draw just past an end.
    inside = (found >= low * (1 - 1e-12)) & (found <= high * (1 + 1e-12))
    if not inside.all():
        raise refusal(law, "draw", f"gave {found[~inside][0]}, which is outside the support")
    draws: Array = found.astype(float).clip(low, high)
    return draws if law.atoms else above(draws, low)
