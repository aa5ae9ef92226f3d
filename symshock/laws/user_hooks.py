"""Guards around a user's subclass of Law, so that the engine gets from its hooks only exact, well-formed results."""

from __future__ import annotations

import functools
import inspect
import weakref
from collections.abc import Callable, Iterable
from typing import Any

import sympy

from symshock.core.domains import rebound
from symshock.core.errors import InputError
from symshock.core.late import Array, np
from symshock.core.parser import substitute, to_expr
from symshock.core.symbols import fresh, t
from symshock.laws.arguments import known_sign, listed, nonnegative, positive, probabilities, real
from symshock.laws.described import Described, symbols_in
from symshock.laws.hooks import ATTRIBUTES, FORMULAS, ON_SUPPORT, Hooks, derived_decay
from symshock.laws.sampling import above, sampler_float
from symshock.laws.validation import defines, refusal, validate
from symshock.symbolic import limit

_VARIABLES = dict.fromkeys(ON_SUPPORT, "x") | {"transform_formula": "s", "moment_formula": "k", "sum_cdf_formula": "nx"}
_AT_LOWER_END = {"survival_formula": 1, "cdf_formula": 0, "cumulative_hazard_formula": 0}
_GUARDED: weakref.WeakSet[Callable[..., Any]] = weakref.WeakSet()


def guard_hooks(cls: Any) -> None:
    """Put a guard around the constructor and each hook of the class."""
    guards: dict[str, Callable[..., Any]] = {name: functools.partial(_guarded_formula, name) for name in FORMULAS}
    for name, guard in (guards | {"__init__": _guarded_init, "draw": _guarded_draw}).items():
        if (hook := getattr(cls, name)) not in _GUARDED:
            setattr(cls, name, guarded := guard(hook))
            _GUARDED.add(guarded)
    for name in ATTRIBUTES:
        # A property would hide the checked value that the instance holds.
        if isinstance(member := getattr(cls, name), property) and member.fget:
            setattr(cls, name, cached := functools.cached_property(member.fget))
            cached.__set_name__(cls, name)


def _guarded_init(init: Callable[..., None]) -> Callable[..., None]:
    signature = inspect.signature(init)

    @functools.wraps(init)
    def guarded(law: Hooks, *positional: object, **given: object) -> None:
        bound = signature.bind(law, *positional, **given)
        bound.apply_defaults()
        fields = {name: _exact(value, name) for name, value in list(bound.arguments.items())[1:]}
        if inspect.getattr_static(type(law), "__init__") is not guarded:  # reached through super()
            init(law, **fields)
            return
        Described.__init__(law, fields)
        init(law, **fields)
        _read_attributes(law)
        for name in () if law.atoms else FORMULAS:
            getattr(law, name)(*[t] * len(_VARIABLES[name]))
        if not (law.atoms or law.symbols):
            validate(law)
            if law.tail_index is None and (decay := derived_decay(law)).lower_index == decay.upper_index > 0:
                law.tail_index = decay.lower_index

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


@functools.lru_cache(1024)
def _template(name: str, hook: Callable[..., Any], law: Hooks) -> tuple[list[sympy.Symbol], sympy.Expr | None]:
    """A hook is only ever called with symbols, so that one checked formula serves every argument."""
    variables = [fresh(letter, *law.symbols) for letter in _VARIABLES[name]]
    try:
        found = hook(law, *variables)
    except TypeError as error:
        raise refusal(law, name, f"must build its formula with SymPy, since it is given symbols: {error}") from error
    if found is None and name == "sum_cdf_formula":
        return variables, None
    if isinstance(found, str):
        raise refusal(law, name, "must return a SymPy expression, not text")
    _require_own_symbols(law, name, found, variables)
    formula = to_expr(found, f"{type(law).__name__}.{name}")
    for unspecified in formula.atoms(sympy.core.function.AppliedUndef):
        raise refusal(law, name, f"has the unspecified function {unspecified}; only FromHazard can hold one")
    return variables, formula


def _guarded_formula(name: str, hook: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(hook)
    def guarded(law: Hooks, *arguments: sympy.Expr) -> Any:
        if law.atoms:
            return hook(law, *arguments)
        variables, formula = _template(name, hook, law)
        if formula is None:
            return None
        at_lower_end = name in ON_SUPPORT and arguments[0] == law.support[0]
        if at_lower_end and name in _AT_LOWER_END:
            return sympy.Integer(_AT_LOWER_END[name])
        taken = {each.name for each in sympy.Tuple(*arguments).atoms(sympy.Symbol)}
        found = substitute(rebound(formula, taken), dict(zip(variables, arguments, strict=True)), name)
        if at_lower_end and found.has(sympy.nan, sympy.zoo):
            return found if (value := limit(formula, variables[0], arguments[0])) is None else value
        return found

    return guarded


def _guarded_draw(hook: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(hook)
    def guarded(law: Hooks, random: np.random.Generator, size: int) -> Array:
        for name in sorted(each.name for each in law.symbols):
            raise InputError(name, "the parameter has no value")
        found = np.asarray(hook(law, random, size))
        if found.shape != (size,) or found.dtype.kind not in "fiu":
            raise refusal(law, "draw", f"must return {size} floats, not the shape {found.shape} of type {found.dtype}")
        low, high = (np.inf if end.is_infinite else sampler_float(end) for end in law.support)
        # The sampler's own arithmetic may round a draw just past an end.
        inside = (found >= low * (1 - 1e-12)) & (found <= high * (1 + 1e-12))
        if not inside.all():
            raise refusal(law, "draw", f"gave {found[~inside][0]}, which is outside the support")
        draws: Array = found.astype(float).clip(low, high)
        return draws if law.atoms else above(draws, low)

    return guarded
