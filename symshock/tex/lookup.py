"""What a name means where it stands: a variable, a parameter, a definition, a function or a constant."""

from __future__ import annotations

import difflib
from dataclasses import replace

import sympy

from symshock.core.errors import InputError
from symshock.tex import calculus, calls, operators, vocabulary as words
from symshock.tex.cursor import Cursor, is_digits, is_relation, unbraced
from symshock.tex.names import Name, WrittenName, flattened, listed, lone_name, moment_name
from symshock.tex.scope import Meaning, NameScope
from symshock.tex.source import Item, Items, has, split, written

_CONSTANTS = {Name("e"): sympy.E, Name("pi"): sympy.pi, Name("gamma", "E"): sympy.EulerGamma}
_NOT_READ = {
    words.DOTS: r"dots are not read; write the general term in a \sum",
    r"\pm": r"\pm stands for two formulas; write a claim for each",
    r"\lim": "a limit is not read",
    r"\lg": r"\lg is ambiguous; it could be \log_2 or \log_{10}",
    r"\%": "write a percentage as a decimal",
}


def named_value(scope: NameScope, cursor: Cursor, found: WrittenName) -> sympy.Expr:
    """The value of a name, with its arguments if it takes any, and with its power."""
    found = replace(found, name=scope.usual(found.name))
    name, item, bracket = found.name, found.first, cursor.bracket()
    if name == Name("e") and item.kind == "word":
        return scope.raised(sympy.E, found.power)
    if (moment := moment_name(found, bracket)) and any(each.name == moment for each in scope.meanings):
        cursor.take()
        return named_value(scope, cursor, WrittenName(moment, item))
    if not scope.is_bound(name) and (meanings := [each for each in scope.meanings if each.name == name]):
        return _defined(scope, cursor, found, meanings[0])
    if (value := calls.indicator_call(scope, cursor, found)) is not None:
        return value
    special, function = calls.special_name(scope, found, bracket), calls.function_name(found)
    value = scope.value_of(name, item)
    has_list = bracket is not None and has(bracket.items, ",")
    if value is not None and not (has_list and (special or function)) and not (function and item.text != name.stem):
        if bracket and (function or special not in (None, *calls.RARE)) and not _is_letter(scope, found):
            raise item.ambiguous(f"{name}{written([bracket])}", f"the function {special or function}", "a product")
        return _constant(scope, found, value, bracket)
    if function:
        return calls.call(scope, cursor, found, function)
    if (value := _by_pattern(scope, cursor, found)) is not None:
        return value
    if special:
        return calls.special_call(scope, cursor, found, special)
    if name in _CONSTANTS:
        return scope.raised(_CONSTANTS[name], found.power)
    if name.stem in (r"\mathcal L", r"\mathfrak L") and found.power:
        return calculus.inverse_transform(scope, cursor, found)
    if name.stem == "CRootOf" and bracket:
        return calls.polynomial_root(scope, cursor, found)
    raise _unknown(scope, found, bracket)


def _is_letter(scope: NameScope, found: WrittenName) -> bool:
    return scope.is_bound(found.name) and not found.subscript and found.name.stem not in ("Gamma", "Phi")


def _constant(scope: NameScope, found: WrittenName, value: sympy.Expr, bracket: Item | None) -> sympy.Expr:
    """A parameter before a bracket is a product. But nobody writes λ times t as λ(t)."""
    if bracket and bracket.text == "(" and not found.power and scope.is_variable(inside := lone_name(bracket.items)):
        fix = f"a function, which `notation` can define as '{found.name}({inside})'"
        raise found.first.ambiguous(f"{found.name}({inside})", f"the product {found.name} {inside}", fix)
    if found.name == Name("e") and found.power:
        raise found.first.ambiguous("e", "the e of this formula", r"Euler's number, which is \mathrm{e}")
    return scope.raised(value, found.power)


def _defined(scope: NameScope, cursor: Cursor, found: WrittenName, meaning: Meaning) -> sympy.Expr:
    item, bracket = found.first, cursor.bracket()
    parameter = scope.known.get(found.name)
    if meaning.arguments and parameter is not None:
        if bracket is None:
            return scope.raised(parameter, found.power)
        if len(listed(bracket.items)) == 1 and not lone_name(bracket.items):
            raise item.ambiguous(f"{found.name}{written([bracket])}", "the function", "the parameter times the bracket")
    # A letter of the subscript that has no value is a mere label.
    values = {index: value for index in meaning.indices if (value := scope.value_of(index, item)) is not None}
    if meaning.indices and len(values) == len(meaning.indices):
        return _instance(scope, cursor, found, meaning, list(values.values()))
    return _applied(scope, cursor, found, meaning, values)


def _applied(
    scope: NameScope, cursor: Cursor, found: WrittenName, meaning: Meaning, indices: dict[Name, sympy.Expr]
) -> sympy.Expr:
    item, bracket = found.first, cursor.bracket()
    if not meaning.arguments:
        value = scope.expanded(meaning, indices, item)
        if meaning.is_notation and bracket and bracket.text == "(" and not value.is_Symbol and scope.varies(value):
            raise item.ambiguous(f"{found.name}(…)", "a product", f"a function, which is mapped as '{found.name}(t)'")
        return _constant(scope, found, value, bracket)
    values = calls.arguments(scope, unbraced([cursor.take()])[0]) if bracket else []
    if len(values) != len(meaning.arguments):
        raise item.error(f"{found.name} is defined as {meaning.name}({', '.join(map(str, meaning.arguments))})")
    if flattened(found.power).startswith("-"):
        raise item.ambiguous(f"{found.name}^{{{written(found.power)}}}", "an inverse function", "a reciprocal")
    primes = len(found.name.mark) - len(meaning.name.mark)

    def value_at(*point: sympy.Expr) -> sympy.Expr:
        return scope.expanded(meaning, indices | dict(zip(meaning.arguments, point, strict=True)), item)

    if not primes:
        return scope.raised(value_at(*values), found.power)
    if len(values) > 1:
        raise item.error(f"{meaning.name} has several arguments, so a prime does not say which varies")
    slope = calculus.differentiated(scope, value_at, Name("x", mark="'"), values[0], item, primes)
    return scope.raised(slope, found.power)


def _instance(
    scope: NameScope, cursor: Cursor, found: WrittenName, meaning: Meaning, indices: list[sympy.Expr]
) -> sympy.Expr:
    """Qₙ at these indices. One that is defined for itself, such as Q₀, comes before the general definition."""
    item, start = found.first, cursor.at
    branches = []
    for other in scope.meanings:
        numbers = other.name.subscript.split(",")
        is_case = replace(other.name, subscript=meaning.name.subscript) == meaning.name and len(numbers) == len(indices)
        if is_case and all(number.isdigit() and len(number) < 10 for number in numbers):
            holds = sympy.And(*map(sympy.Eq, indices, map(int, numbers)))
            if holds is not sympy.false:
                cursor.at = start
                branches.append((_applied(scope, cursor, found, other, {}), holds))
                if holds is sympy.true:
                    return branches[-1][0]
    cursor.at = start
    general = _applied(scope, cursor, found, meaning, dict(zip(meaning.indices, indices, strict=True)))
    return scope.built(item, "piecewise", *branches, (general, sympy.true)) if branches else general


def _by_pattern(scope: NameScope, cursor: Cursor, found: WrittenName) -> sympy.Expr | None:
    """Such as Qₙ₋₁ where Qₙ is defined, D′ where D is, or λᵢ where λ₁ and λ₂ are parameters."""
    name, item = found.name, found.first
    plain = replace(name, mark=name.mark.rstrip("'"))
    alike = [each for each in scope.meanings if (each.name.stem, each.name.mark) == (plain.stem, plain.mark)]
    for meaning in alike:
        if meaning.name == plain and meaning.arguments:
            return _defined(scope, cursor, found, meaning)
    parts = split(found.subscript, ",") if found.subscript else []
    general = [each for each in alike if each.indices and len(each.indices) == len(parts)]
    numbered = [each for each in (*scope.known, *(each.name for each in alike)) if each.subscript[:1].isdigit()]
    if not parts or not (general or any(each.stem == name.stem for each in numbered)):
        return None
    if len(parts) == 1 and not general and all(each.kind == "letter" for each in parts[0]):
        parts = [[each] for each in parts[0]]  # As in λᵢⱼ.
    if not all(_is_index(scope, part) for part in parts):
        return None
    indices = [scope.formula(part, item) for part in parts]
    if all(index.is_Integer and 0 <= index < 10**9 for index in indices):
        for joint in (",", ""):
            exact = replace(name, subscript=joint.join(map(str, indices)))
            if exact != name and exact in numbered:
                return named_value(scope, cursor, replace(found, name=exact))
    if len(general) > 1:
        raise item.ambiguous(str(name), *(f"an instance of {each.name}" for each in general))
    if general and (general[0].arguments or not name.mark.endswith("'")):
        return _instance(scope, cursor, found, general[0], indices)
    if any(index.free_symbols for index in indices):
        raise operators.unknown_index(item, f"the index of {name} must be a number, or run between numbers", *indices)
    return None


def _is_index(scope: NameScope, items: Items) -> bool:
    """Not a label, and not such as ij or 2i, which might be two indices."""
    letters = [each for each in items if each.kind in ("letter", "word")]
    is_single = len(items) == 1 or is_digits(items) or has(items, "+", "-")
    return is_single and all(scope.knows(Name(each.text)) for each in letters)


def _unknown(scope: NameScope, found: WrittenName, bracket: Item | None) -> InputError:
    name, item = found.name, found.first
    if name.stem in _NOT_READ:
        return item.error(_NOT_READ[name.stem])
    if name.mark.startswith("(") and scope.knows(replace(name, mark="")):
        return item.ambiguous(str(name), "a power", "a derivative", "another name, which `notation` can define")
    letter = name.stem.split()[-1]
    if bracket and (
        is_relation(bracket.items) if letter in ("P", "Pr") else letter == "E" and not lone_name(bracket.items)
    ):
        return item.error("a probability or an expectation is read only as a whole side that names the quantity")
    choices = [str(each) for each in (*scope.known, *(meaning.name for meaning in scope.meanings))]
    nearest = difflib.get_close_matches(str(name), choices, n=1, cutoff=0.7)
    hint = f"did you mean {nearest[0]}?" if nearest else f"the names are {', '.join(choices[:20]) or 'none'}."
    if name == Name("gamma") and not bracket:
        hint += r" Euler's constant is \gamma_{\mathrm{E}}."
    what = f"the command {name}" if item.kind == "sign" and item.text not in words.DECORATIONS else str(name)
    key = f"{name}({written(bracket.items)})" if bracket and lone_name(bracket.items) else str(name)
    also = f", or '{name}(x)' if it is a function" if bracket and bracket.text == "(" and key == str(name) else ""
    return item.error(f"{what} is not known here; {hint} To give it a meaning, map '{key}' in `notation`{also}")
