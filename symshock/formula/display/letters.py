"""The letters of names: those that an author would choose, and none that the model uses itself."""

from __future__ import annotations

import itertools
import re
from collections.abc import Mapping, Sequence
from enum import Enum

import sympy
from sympy.core.function import AppliedUndef

from symshock.core.names import LETTERS
from symshock.core.roots import SumOverRoots, root_sum_parts
from symshock.core.substitution import head, nodes
from symshock.core.symbols import is_named, named, unused_name
from symshock.formula.display.definitions import rebuilt
from symshock.render.latex_printer import name_latex
from symshock.render.printing import dummy_names


class Role(Enum):
    """What a name stands for, with the letters that suit it."""

    CASE = "g"
    ROOTS = "D Q P"
    NUMERATOR = "A U"
    DENOMINATOR = "B V"
    POLYNOMIAL = "P Q U"
    RATE = "rho theta kappa"
    CONSTANT = "c C kappa"
    EXPONENT = "g psi"
    SERIES = "S"
    PARTIAL_SUM = "S U"
    OPERATOR = "G J"
    OTHER = "A B C"


_SPARE = "U V W Y Z Phi Psi Omega xi chi zeta eta"
_ROOTS = ("s", "z", "x", "rho", "xi")


def stem(name: str) -> str:
    """The letter that a reader knows a name by: a for a1 and for a_t(s)."""
    return re.split("[^A-Za-z]", name)[0]


class Letters:
    """For `formulas`, which are displayed together. `own` is the left side of the result."""

    def __init__(self, formulas: Sequence[sympy.Basic], model: Sequence[sympy.Basic], own: sympy.Basic) -> None:
        found = [each for formula in (*formulas, own) for each in nodes(formula, AppliedUndef, sympy.Symbol)]
        matrices = [each for formula in formulas for each in nodes(formula, sympy.MatrixSymbol)]
        names = {head(each): each for each in (*filter(is_named, found), *matrices) if head(each) != head(own)}
        theirs = {name_latex(each.name) for each in (*found, *model) if not is_named(each) and not each.is_Dummy}
        self._taken = {stem(each.name) for each in (*found, *model, *matrices) if not each.is_Dummy}
        numbered = (each for each in (*found, *model) if each.name != stem(each.name) or getattr(each, "indices", 0))
        self._subscripted = {stem(each.name) for each in numbered}
        self._reserved = {each.name for each in (own, *own.args, *model) if hasattr(each, "name")}
        self._dummies = {each: name for each, name in dummy_names(*formulas).items() if each.name != "None"}
        self._renamed = {key: self._other(name) for key, name in names.items() if name_latex(name.name) in theirs}

    def _other(self, name: sympy.Expr) -> str:
        letter, rest = stem(name.name), str(name.name).removeprefix(stem(name.name))
        near = [letter.swapcase()] * (len(letter) == 1 and letter not in "eirRfFt") + [f"{letter}hat"]
        return self._first_free([*near, *_SPARE.split()]) + rest

    def _first_free(self, letters: Sequence[str]) -> str:
        endless = (f"{letter}{'star' * count}" for count in itertools.count() for letter in letters)
        self._taken.add(letter := next(each for each in endless if each not in self._taken))
        return letter

    def plain(self, expr: sympy.Basic) -> sympy.Basic:
        """With no name that clashes, with symbols for dummies, and with sums over roots in their displayed form."""

        def change(node: sympy.Basic) -> sympy.Basic | None:
            if isinstance(node, sympy.RootSum):
                term, variable, polynomial = root_sum_parts(node)
                return self._over_roots(self.plain(term), self.plain(variable), self.plain(polynomial))
            if node in self._dummies:
                return sympy.Symbol(self._dummies[node], **node.assumptions0)
            if isinstance(node, sympy.MatrixSymbol):
                return sympy.MatrixSymbol(self._renamed.get(node, node.name), *node.shape)
            if isinstance(node, AppliedUndef) and node.func in self._renamed:
                return named(self._renamed[node.func], *map(self.plain, node.args), indices=node.indices)
            return node if isinstance(node, sympy.MatrixBase) else None

        return rebuilt(expr, change)

    def _over_roots(self, term: sympy.Expr, variable: sympy.Symbol, polynomial: sympy.Expr) -> SumOverRoots:
        used = {each.name for each in nodes(sympy.Tuple(term, polynomial), sympy.Symbol) if each != variable}
        used |= self._reserved
        root = sympy.Symbol(next((each for each in _ROOTS if each not in used), unused_name("z", used)))
        self._taken.add(root.name)
        return SumOverRoots(term.xreplace({variable: root}), root, polynomial.xreplace({variable: root}))

    def renames(self, name: sympy.Basic) -> bool:
        return head(name) in self._renamed

    def in_prose(self, sentence: str) -> str:
        """With the new letters of the functions that it speaks of."""
        for old, new in self._renamed.items():
            name = getattr(old, "__name__", str(old))
            letter = stem(new).removesuffix("hat")
            shown = LETTERS.get(letter, letter) + "\u0302" * ("hat" in new) + new.removeprefix(stem(new))
            sentence = re.sub(rf"(?<!\w){re.escape(LETTERS.get(name, name))}(?=[(_′])", shown, sentence)
        return sentence

    def chosen(self, roles: Mapping[sympy.Basic, Role], hosts: Mapping[sympy.Basic, sympy.Basic]) -> dict[object, str]:
        """A letter for each role, with numbers if several names have it. They are given by the names' heads.

        The cases of a function R are R_1, R_2, …; `hosts` has the left side of the equation that holds each name.
        """
        letters: dict[object, str] = {}
        for role in Role:
            alike = [name for name in roles if roles[name] is role]
            for own, names in sympy.sift(alike, lambda name: self._inherited(roles[name], hosts[name])).items():
                letter = own or self._first_free([*role.value.split(), *_SPARE.split()])
                numbered = bool(own) or len(names) > 1
                letters |= {name.func: letter + f"_{place}" * numbered for place, name in enumerate(names, 1)}
        return letters

    def _inherited(self, role: Role, host: sympy.Basic) -> str:
        is_free = isinstance(host, AppliedUndef) and host.args and host.name.isalpha() and not host.latex
        return str(host.name) if role is Role.CASE and is_free and host.name not in self._subscripted else ""
