"""Turns the items of one formula into SymPy, refusing whatever could be read in two ways."""

from __future__ import annotations

from decimal import Decimal

import sympy

from symshock.core import limits
from symshock.core.reader import exact_decimal
from symshock.tex import calculus, calls, conditions, operators, vocabulary as words
from symshock.tex.cursor import Cursor, is_digits, is_number_next, is_relation, is_sum, unbraced
from symshock.tex.lookup import named_value
from symshock.tex.names import Name, WrittenName, flattened, lone_name, take_name
from symshock.tex.scope import NameScope
from symshock.tex.source import Item, Items, has, written

_LOOSE = {r"\bmod": "mod", r"\wedge": "min", r"\vee": "max"}
_ROUNDINGS = {words.BAR: "abs", r"\lfloor": "floor", r"\lceil": "ceiling"}
_TIMES = (words.TIMES, "*")


class LatexReader(NameScope):
    _depth = 0

    def formula(self, items: Items, near: Item) -> sympy.Expr:
        cursor = Cursor(_joined(unbraced(items)), near)
        terms = [self._signed_term(cursor)]
        if (loose := cursor.peek()).text in _LOOSE and cursor.items[0].text != "-":
            while cursor.accept(loose.text):
                terms.append(self._term(cursor))
            if cursor.is_done and (len(terms) == 2 or loose.text != r"\bmod"):
                return self.built(loose, _LOOSE[loose.text], *terms)
        is_plain = not has(cursor.items, *_LOOSE)
        while is_plain and cursor.peek().text in ("+", "-"):
            terms.append(self._signed_term(cursor))
        if not cursor.is_done and (loose := next((each for each in cursor.items if each.text in _LOOSE), near)) != near:
            raise loose.ambiguous(written([loose]), "between two terms", "between two sums; use brackets")
        cursor.finish()
        return self.built(cursor.items[0], sympy.Add, *terms) if len(terms) > 1 else terms[0]

    def _signed_term(self, cursor: Cursor) -> sympy.Expr:
        signs = ""
        while sign := cursor.accept("+", "-"):
            signs += sign.text
        return (-1) ** signs.count("-") * self._term(cursor) if "-" in signs else self._term(cursor)

    def _term(self, cursor: Cursor) -> sympy.Expr:
        first, factors = cursor.peek(), [self.factor(cursor)]
        while True:
            sign = cursor.accept("/", *_TIMES)
            if sign is None and not words.starts_operand(cursor.peek()) and not is_number_next(cursor):
                return self.built(first, sympy.Mul, *factors) if len(factors) > 1 else factors[0]
            if sign is None:
                _require_clear_product(cursor)
            elif sign.text == "*" and cursor.peek(-2).text == "(":
                raise sign.ambiguous("*", "a product", "a convolution")
            is_negative = sign is not None and cursor.accept("-") is not None
            start, factor = cursor.at, self.factor(cursor)
            if sign and sign.text == "/":
                if words.starts_operand(after := cursor.peek()):
                    a, b = written(cursor.since(start)), written([after])
                    raise after.ambiguous(f"…/{a} {b}", f"…/({a} {b})", f"(…/{a}) {b}")
                factor = self.built(sign, sympy.Pow, factor, sympy.S.NegativeOne)
            factors.append(-factor if is_negative else factor)

    def factor(self, cursor: Cursor) -> sympy.Expr:
        self.count(cursor.peek())
        if self._depth > limits.FORMULA_NESTING:
            raise cursor.peek().error(f"the formula is nested past the limit of {limits.FORMULA_NESTING}")
        self._depth += 1
        try:
            return self._factor(cursor)
        finally:
            self._depth -= 1

    def _factor(self, cursor: Cursor) -> sympy.Expr:
        first = cursor.peek()
        if found := take_name(cursor, self.stems):
            value, is_raised = named_value(self, cursor, found), bool(found.power)
        elif first.text == "{" and _is_transparent(cursor):
            cursor.open_braces()
            return self.factor(cursor)
        else:
            value, is_raised = self._atom(cursor), False
        if mark := cursor.accept("!"):
            if is_raised or cursor.peek().text == "!":
                raise mark.ambiguous("this factorial", "that of the whole", "that of a part; use brackets")
            value = self.built(mark, "factorial", value)
        value = self._with_scripts(cursor, value)
        if arrow := cursor.accept(r"\uparrow"):
            return self.built(arrow, sympy.Pow, value, self.factor(cursor))
        return value

    def _with_scripts(self, cursor: Cursor, value: sympy.Expr) -> sympy.Expr:
        base, mark = cursor.peek(-1), cursor.peek()
        scripts = cursor.scripts()
        for place, script in list(scripts.items()):
            if flattened(script) == "+":
                value = self.built(mark, "max", value, sympy.S.Zero)
                del scripts[place]
        if "_" in scripts and base.text == "(":
            raise mark.ambiguous("(a)_n", "a rising factorial", r"a falling one; write it with \Gamma")
        if "_" in scripts:
            raise mark.error("a subscript is not expected here")
        return self.raised(value, scripts.get("^", ()))

    def _atom(self, cursor: Cursor) -> sympy.Expr:
        item = cursor.peek()
        if is_number_next(cursor):
            return self._number(cursor)
        if conditions.is_cases(item):
            return self.built(item, "piecewise", *conditions.cases(self, cursor.take()))
        if item.kind == "group":
            return self._bracket(cursor)
        match item.text:
            case r"\frac" | r"\binom":
                return self._stacked(cursor)
            case r"\sqrt":
                cursor.take()
                degree = cursor.accept("[")
                power = self.quotient(item, sympy.S.One, self.formula(degree.items, item)) if degree else sympy.S.Half
                return self.built(item, sympy.Pow, self.formula(cursor.argument(), item), power)
            case r"\infty":
                cursor.take()
                return sympy.oo
            case r"\pFq":
                return calls.hypergeometric(self, cursor)
            case r"\int":
                return operators.integral(self, cursor)
            case r"\sum" | r"\prod":
                return operators.series(self, cursor)
        if item.kind == "environment":
            raise item.error("a matrix is read only as a whole side of an equation, perhaps after a factor")
        raise cursor.unexpected()

    def _stacked(self, cursor: Cursor) -> sympy.Expr:
        before, item = cursor.peek(-1), cursor.take()
        is_after_whole = before.kind == "digit" and _is_coefficient(cursor, cursor.at - 2)
        above, below = cursor.argument(), cursor.argument()
        if item.text == r"\binom":
            return self.built(item, "binomial", self.formula(above, item), self.formula(below, item))
        if is_after_whole and is_digits(above) and is_digits(below):
            fraction = f"{flattened(above)}/{flattened(below)}"
            raise item.ambiguous(
                "a fraction after a number", f"the number + {fraction}", f"the number times {fraction}"
            )
        slope = calculus.derivative(self, cursor, above, below)
        return self.quotient(item, self.formula(above, item), self.formula(below, item)) if slope is None else slope

    def _number(self, cursor: Cursor) -> sympy.Expr:
        first, digits = cursor.peek(), ""
        while is_number_next(cursor) and not (digits and cursor.peek().space):
            digits += cursor.take().text
            if cursor.peek().text == r"\backslash" and cursor.peek(1).kind == "digit":  # It goes on in the next line.
                cursor.take()
                digits += cursor.take().text
        after = cursor.peek()
        if digits.count(".") > 1:
            raise first.error("this is not a number")
        if (digits[0] == "0" and digits[1:2].isdigit()) or flattened(after.items) == "," == flattened([after]):
            raise first.error("a decimal comma or a thousands separator is not read; write 0.5 or 1000")
        exponent = [cursor.peek(ahead) for ahead in range(3)]
        is_scientific = after.text in ("e", "E") and exponent[1].text in ("+", "-") and exponent[2].kind == "digit"
        if is_scientific and not any(each.space for each in exponent):
            raise first.ambiguous(digits + written(exponent), r"a power of 10, with \times 10^{…}", "a sum with e")
        if digits == "1" and (after.text == "_" or (after.text == r"\{" and is_relation(after.items))):
            found = WrittenName(Name(words.INDICATOR), first, unbraced(cursor.scripts().get("_", ())))
            if (value := calls.indicator_call(self, cursor, found)) is None:
                raise first.error(r"an indicator is written as 1_{\{t < a\}}")
            return value
        return self.built(first, exact_decimal, Decimal(digits))

    def _bracket(self, cursor: Cursor) -> sympy.Expr:
        before, group = cursor.peek(-1), cursor.take()
        if group.text == "[" and is_relation(group.items):
            return conditions.indicator(self, conditions.condition(self, group.items, group), group)
        if group.text in ("[", r"\{") and _is_lone_quotient(before, group, cursor.peek()):
            part = "whole" if group.text == "[" else "fractional"
            raise group.ambiguous(written([group]), "a bracket", rf"the {part} part, which is written with \lfloor")
        if group.text == "[" and {cursor.peek().text, cursor.peek(2).text} == {"_", "^"}:
            raise group.error("a bracket between two limits is not read; write out the difference")
        if group.text == before.text == "(" and before.kind == "group" and self._may_be_applied(before, group):
            raise before.ambiguous(written([before, group]), "a product", "a function at that argument")
        if not group.items:
            raise group.error("the brackets are empty")
        value = self.formula(group.items, group)
        return self.built(group, _ROUNDINGS[group.text], value) if group.text in _ROUNDINGS else value

    def _may_be_applied(self, first: Item, second: Item) -> bool:
        """As in (qλ)(s) and (F * G)(x). Nobody puts a variable in brackets to multiply by it."""
        name = lone_name(second.items)
        value = self.value_of(name, second) if name and self.knows(name) else None
        return value is not None and (self.varies(value) or has(first.items, "*"))


def _joined(items: Items) -> list[Item]:
    """Some authors repeat a sign on the next line."""
    kept: list[Item] = []
    is_broken = False
    for item in items:
        if item.text in words.BREAKS:
            is_broken |= item.text == words.ROW
            continue
        is_repeated = is_broken and bool(kept) and kept[-1].text == item.text
        if is_repeated and item.text == "-":
            raise item.ambiguous("a minus on both sides of a line break", "one minus", "two")
        if not (is_repeated and item.text == words.TIMES):
            kept.append(item)
        is_broken = False
    return kept


def _is_coefficient(cursor: Cursor, at: int) -> bool:
    """Whether the digit at that place ends a number, and is not a script."""
    return at == 0 or cursor.items[at - 1].text not in ("^", "_")


def _require_clear_product(cursor: Cursor) -> None:
    before, item = cursor.peek(-1), cursor.peek()
    if not is_number_next(cursor):
        return
    if before.kind == "digit" and (not item.space or _is_coefficient(cursor, cursor.at - 1)):
        raise item.error(f"an operator is missing before {written([item])}; a number has no spaces")
    if before.kind == "letter" and not item.space and _is_coefficient(cursor, cursor.at - 1):
        a, b = written([before]), written([item])
        raise item.ambiguous(a + b, f"{a}_{b}", f"{a}^{b}", rf"{a} \cdot {b}")
    if item.text == ".":
        raise item.ambiguous("this point", "a decimal point", "a product")


def _is_transparent(cursor: Cursor) -> bool:
    """Braces are not printed. So they may be dropped, or kept, only where both give the same formula."""
    before, group, after = cursor.peek(-1), cursor.peek(), cursor.peek(1)
    items = group.items
    if not items or items[0].text in words.LARGE_OPERATORS:
        return False
    if after.text in ("^", "_", "!"):
        if _is_one_factor(items):
            return False
    elif not is_sum(items) and items[0].text not in ("+", "-"):
        return True
    elif before.text in ("", "+") and not (
        is_sum(items) and (words.starts_operand(after) or after.text in ("/", *_TIMES))
    ):
        return False
    raise group.ambiguous(written([group]), "a bracket", "what is printed, which has none")


def _is_one_factor(items: Items) -> bool:
    cursor = Cursor(unbraced(items), items[0])
    if is_digits([item for item in items if item.text != "."]):
        return True
    if take_name(cursor):
        cursor.accept(*words.PARENTHESES)
    else:
        for _ in range({r"\frac": 2, r"\binom": 2, r"\sqrt": 1}.get(cursor.take().text, 0)):
            cursor.argument()
    cursor.scripts()
    return cursor.is_done


def _is_lone_quotient(before: Item, group: Item, after: Item) -> bool:
    """Brackets that group nothing, as in [K/d], are an older sign for rounding."""
    items = group.items
    is_quotient = has(items, "/") or (len(items) == 3 and items[0].text == r"\frac")
    is_alone = before.text in ("", "+", "-") and after.text in ("", "+", "-")
    return is_quotient and is_alone and not is_sum(items) and not has(items, words.ROW)
