"""One SymPy expression as LaTeX, on one line, in the notation of the reliability literature."""

from __future__ import annotations

import itertools
import re
from typing import Any

import sympy
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter
from sympy.printing.precedence import PRECEDENCE

from symshock.core.names import spelled_out
from symshock.render import printing
from symshock.render.latex_text import GREEK_COMMANDS, escape
from symshock.render.latex_width import width

OPEN_ENDED = (*printing.OPERATORS, sympy.Piecewise, sympy.Mod)

_ACCENTED = re.compile(r"(.+?)(tilde|bar|hat|star|)")
_WIDEST_EXPONENT = 11.0
# The usual letter of each function, which gives way to a parameter of that name.
_LETTER_OF = {"lowergamma": "gamma", "uppergamma": "Gamma", "polygamma": "psi", "besseli": "I", "besselk": "K"}


def name_latex(name: str) -> str:
    """`lambda0` is λ₀ and `nutilde_t` is ν̃ₜ. A name of several letters is upright, so that it is not a product."""
    found = re.fullmatch(r"([A-Za-z]+)(?:_?([0-9]+)|_([A-Za-z0-9]+(?:_[A-Za-z0-9]+)*))?", spelled_out(name))
    if not found:
        return rf"\text{{{escape(name)}}}"
    stem, subscript = found[1], found[2] or found[3]
    letter, accent = _ACCENTED.fullmatch(stem).groups()  # type: ignore[union-attr]
    if not accent or not (len(letter) == 1 or letter in GREEK_COMMANDS):
        printed = _word(stem)
    else:
        printed = f"{{{_word(letter)}^*}}" if accent == "star" else rf"\{accent}{{{_word(letter)}}}"
    return f"{printed}_{{{','.join(map(_word, subscript.split('_')))}}}" if subscript else printed


def is_divisor(factor: sympy.Expr) -> bool:
    return bool(factor.is_Pow and factor.exp.is_Rational and factor.exp < 0)


def indicated(expr: sympy.Basic) -> sympy.Rel | None:
    """The condition that `expr` is the indicator of, if it is one."""
    if not isinstance(expr, sympy.Heaviside) or expr.args[1] not in (0, 1):
        return None
    return sympy.Rel(expr.args[0], 0, ">" if expr.args[1] == 0 else ">=", evaluate=False)


def cases(rows: list[str]) -> str:
    row_break = r" \\[2ex] " if any(re.search(r"\\(frac|int|sum|bigg)", row) for row in rows) else r" \\ "
    body = row_break.join(rf"\displaystyle {row}" for row in rows)
    return rf"\begin{{cases}} {body} \end{{cases}}"


def _word(word: str) -> str:
    if word in GREEK_COMMANDS:
        return f"\\{word}"
    return word if len(word) == 1 or word.isdigit() else rf"\mathrm{{{word}}}"


class Printer(LatexPrinter):  # type: ignore[misc]
    """Prints any part of `expressions`, naming things alike in all of them."""

    def __init__(self, *expressions: sympy.Basic) -> None:
        super().__init__({"ln_notation": True, "inv_trig_style": "full", "order": printing.order(*expressions)})
        self._polynomials: dict[sympy.PurePoly, str] = {}
        self._dummies = printing.dummy_names(*expressions)
        self._names = {found.name for expression in expressions for found in expression.atoms(sympy.Symbol)}

    def __call__(self, expr: sympy.Basic) -> str:
        return str(self._print(expr))

    def _print(self, expr: Any, **options: Any) -> str:
        name = type(expr).__name__
        if _LETTER_OF.get(name) in self._names:
            return self._applied(rf"\operatorname{{{name}}}", expr.args, options.get("exp"))
        return str(super()._print(expr, **options))

    def _applied(self, name: str, arguments: Any, power: str | None) -> str:
        inside = ", ".join(map(self, arguments))
        tall = re.search(r"\\(frac|int|sum|left|begin)", inside)
        call = rf"{name}\!\left({inside}\right)" if tall else f"{name}({inside})"
        return f"{call}^{{{power}}}" if power else call

    def _as_ordered_terms(self, expr: sympy.Add, order: str | None = None) -> list[Any]:
        return printing.in_reading_order(super()._as_ordered_terms(expr, order))

    terms = _as_ordered_terms

    def _print_Symbol(self, symbol: sympy.Symbol, style: str = "plain") -> str:
        return name_latex(self._dummies.get(symbol, symbol.name))

    _print_Dummy = _print_Symbol

    def _print_Function(self, call: sympy.Expr, exp: str | None = None) -> str:
        if not isinstance(call, AppliedUndef):
            return str(super()._print_Function(call, exp))
        indices, arguments = printing.indices_and_arguments(call)
        name = getattr(call, "latex", "") or name_latex(call.func.__name__)
        name += f"_{{{','.join(map(self, indices))}}}" if indices else ""
        if arguments:
            return self._applied(name, arguments, exp)
        return f"{name}^{{{exp}}}" if exp else name

    def _print_Rational(self, number: sympy.Rational) -> str:
        sign, numer = "-" if number.p < 0 else "", printing.integer_digits(abs(number.p))
        return sign + (numer if number.q == 1 else rf"\frac{{{numer}}}{{{printing.integer_digits(number.q)}}}")

    def _print_ExpBase(self, power: sympy.exp, exp: str | None = None) -> str:
        exponent = self._exponent(power.exp)
        if width(exponent) > _WIDEST_EXPONENT or re.search(r"\\(frac|int|sum|begin)|e\^", exponent):
            return self._applied(r"\exp", power.args, exp)
        return rf"\left(e^{{{exponent}}}\right)^{{{exp}}}" if exp else f"e^{{{exponent}}}"

    def _exponent(self, exponent: sympy.Expr) -> str:
        """A simple fraction goes on one line, as in e^(−t/2)."""
        coefficient, rest = exponent.as_coeff_Mul(rational=True)
        divisors = [factor for factor in sympy.Mul.make_args(rest) if is_divisor(factor)]
        denom = coefficient.q / sympy.Mul(*divisors)
        if denom != 1 and denom.is_Atom and not (numer := exponent * denom).is_Add:
            return f"{self(numer)}/{self(denom)}"
        return self(exponent)

    def _helper_print_standard_power(self, power: sympy.Pow, template: str) -> str:
        base = self.parenthesize(power.base, PRECEDENCE["Pow"])
        is_fraction = power.base.is_Rational and not power.base.is_Integer
        if (is_fraction or isinstance(power.base, OPEN_ENDED)) and not base.startswith(r"\left("):
            base = rf"\left({base}\right)"
        elif power.base.is_Symbol and "^" in base:
            base = f"{{{base}}}"
        return template % (base, self._exponent(power.exp))

    def _print_Heaviside(self, step: sympy.Heaviside, exp: str | None = None) -> str:
        if (holds := indicated(step)) is None:
            return self._applied(r"\operatorname{Heaviside}", step.pargs, exp)
        return rf"\mathbf{{1}}\!\left\{{{self(holds)}\right\}}"

    def _print_Piecewise(self, piecewise: sympy.Piecewise) -> str:
        return cases([f"{self(value)} & {self._when(holds)}" for value, holds in piecewise.args])

    def _when(self, holds: sympy.Basic) -> str:
        return r"\text{otherwise}" if holds is sympy.true else rf"\text{{if }} {self(holds)}"

    def _print_Unequality(self, relation: sympy.Ne) -> str:
        number = printing.non_integer(relation)
        return str(self._print_Relational(relation)) if number is None else rf"{self(number)} \notin \mathbb{{Z}}"

    def _print_EulerGamma(self, constant: sympy.Expr) -> str:
        return r"\gamma_{\mathrm{E}}"

    def _print_And(self, whole: sympy.And | sympy.Or) -> str:
        parts = sorted(whole.args, key=sympy.default_sort_key)
        bracketed = (f"({self(part)})" if isinstance(part, sympy.And | sympy.Or) else self(part) for part in parts)
        return rf" \text{{ {type(whole).__name__.lower()} }} ".join(bracketed)

    _print_Or = _print_And

    def factors(self, product: sympy.Expr) -> list[sympy.Expr]:
        """An integral or the like comes last, so that no factor seems to belong to it."""
        ordered = sympy.Mul.make_args(product) if self.order == "none" else product.as_ordered_factors()
        return sorted(ordered, key=lambda factor: isinstance(factor, OPEN_ENDED))

    def _print_Mul(self, product: sympy.Mul) -> str:
        # SymPy's own simplifies each exponent to decide where it goes, which can take minutes.
        coefficient, rest = product.as_coeff_Mul(rational=True)
        numer, denom = [sympy.Integer(abs(coefficient.p))], [sympy.Integer(coefficient.q)]
        after: list[sympy.Expr] = []
        for factor in self.factors(rest):
            if is_divisor(factor):
                denom.append(factor.base if factor.exp == -1 else sympy.Pow(factor.base, -factor.exp, evaluate=False))
            else:
                (after if isinstance(factor, OPEN_ENDED) else numer).append(factor)
        numer, denom = ([factor for factor in side if factor != 1] for side in (numer, denom))
        sign = "- " if coefficient < 0 else ""
        if not denom:
            return sign + (self._side_by_side(numer + after) or "1")
        above, below = (self(side[0]) if len(side) == 1 else self._side_by_side(side) for side in (numer, denom))
        if len(denom) == 1 and coefficient.q != 1 and re.search(r"\\(frac|sum|int)", above):
            return f"{self(coefficient)} {self._side_by_side([f for f in numer if not f.is_Integer] + after)}"
        return rf"{sign}\frac{{{above or 1}}}{{{below}}} {self._side_by_side(after)}".rstrip()

    def _side_by_side(self, factors: list[sympy.Expr]) -> str:
        printed = ""
        for place, factor in enumerate(factors, 1):
            shown = self(factor)
            if factor.is_Add or shown.startswith("-") or (isinstance(factor, OPEN_ENDED) and place < len(factors)):
                shown = rf"\left({shown}\right)"
            printed += (r" \cdot " if printed and re.match(r"[0-9]|\\frac", shown) else " ") + shown
        return printed.strip()

    def operator(self, expr: sympy.Basic) -> tuple[str, sympy.Expr, str] | None:
        """What stands before and after the body of an integral, a sum or an inverse transform."""
        if isinstance(expr, sympy.Integral):
            signs = (rf"\int{self._range(*limit[1:])}" for limit in reversed(expr.limits))
            return " ".join(signs), expr.function, "".join(rf"\,\mathrm{{d}}{self(v)}" for v in expr.variables)
        if isinstance(expr, sympy.Sum):
            signs = (rf"\sum_{{{self(n)}={self(low)}}}^{{{self(high)}}}" for n, low, high in reversed(expr.limits))
            return " ".join(signs), expr.function, ""
        if isinstance(expr, sympy.RootSum):
            variable, polynomial, term = printing.root_sum_parts(expr)
            name = self._polynomials.get(expr.poly)
            zero = f"{name}({self(variable)})" if name else self(polynomial)
            return rf"\sum_{{{self(variable)}:\; {zero} = 0}}", term, ""
        if isinstance(expr, sympy.InverseLaplaceTransform):
            return (
                rf"\mathcal{{L}}^{{-1}}_{{{self(expr.args[1])}}}",
                expr.args[0],
                rf"\left({self(expr.args[2])}\right)",
            )
        return None

    def name_polynomials(self, expr: sympy.Basic) -> dict[str, sympy.Expr]:
        """From now on, a polynomial of `expr` that is too long to stand under a sum goes by the name returned."""
        named = {}
        for total in sympy.preorder_traversal(expr):
            if isinstance(total, sympy.RootSum):
                variable, polynomial, _ = printing.root_sum_parts(total)
                if width(self(polynomial)) > _WIDEST_EXPONENT:
                    taken = {*map(name_latex, self._names), *self._polynomials.values()}
                    free = next(name for k in itertools.count() if (name := name_latex(f"D{k or ''}")) not in taken)
                    named[f"{self._polynomials.setdefault(total.poly, free)}({self(variable)})"] = polynomial
        return named

    def _range(self, *ends: sympy.Expr) -> str:
        """The limits of an integral. A single one is the upper."""
        return "".join(f"{mark}{{{self(end)}}}" for mark, end in zip("_^"[2 - len(ends) :], ends, strict=True))

    def _print_Integral(self, expr: sympy.Expr) -> str:
        before, body, after = self.operator(expr)  # type: ignore[misc]
        bracketed = body.is_Add or body.could_extract_minus_sign()
        return rf"{before} \left({self(body)}\right){after}" if bracketed else f"{before} {self(body)}{after}"

    _print_Sum = _print_RootSum = _print_Integral

    def _print_InverseLaplaceTransform(self, transform: sympy.Expr, exp: str | None = None) -> str:
        before, body, after = self.operator(transform)  # type: ignore[misc]
        printed = rf"{before}\!\left[{self(body)}\right]\!{after}"
        return rf"\left({printed}\right)^{{{exp}}}" if exp else printed

    def _print_hyper(self, series: sympy.hyper, exp: str | None = None) -> str:
        above, below = (", ".join(map(self, side)) or "-" for side in (series.ap, series.bq))
        name = f"{{}}_{{{len(series.ap)}}}F_{{{len(series.bq)}}}"
        printed = rf"\,{name}\!\left({above}; {below}; {self(series.argument)}\right)"
        return f"{printed}^{{{exp}}}" if exp else printed
