"""What the examination of a claim has seen, and the verdict that this supports."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import sympy

from symshock.core.branches import BINDERS, STAIRCASES, stair_level
from symshock.core.sign import Sign
from symshock.numeric import Point, sign
from symshock.records import Basis, Verdict
from symshock.symbolic.facts import sides
from symshock.verify.algebra import linear_coefficients, substituted
from symshock.verify.identity.cells import SymbolAxis
from symshock.verify.identity.critical_points import CriticalLevels
from symshock.verify.identity.evaluation import PointOutcome
from symshock.verify.switches import sign_at, switch_factors

_LEAST_POINTS = 8
_LEAST_VALUES = 3


@dataclass(frozen=True)
class Decision:
    """A verdict. A refuted one has a `point`, with the `claimed` and `found` values there.

    It is `vacuous` if the claim and the reference were found to have no point in common.
    """

    verdict: Verdict
    basis: Basis
    evidence: str
    point: Point = field(default_factory=dict)
    claimed: str = ""
    found: str = ""
    vacuous: bool = False

    def prefixed(self, words: str) -> Decision:
        return replace(self, evidence=f"{words}, {self.evidence}")


@dataclass(eq=False)
class Region:
    """Points at which every switch and every symbol has its entry of `signs`.

    `valid` are those of the `tried` points that are not known to be outside the model's domain. `agreed` holds points
    with their digits of agreement, and `obstacle` says why a point could not be compared.
    """

    example: Point
    claimed: sympy.Expr
    formula: sympy.Expr | None
    signs: dict[sympy.Expr, Sign]
    proved: bool | None = None
    tried: list[Point] = field(default_factory=list)
    valid: list[Point] = field(default_factory=list)
    agreed: list[tuple[Point, int]] = field(default_factory=list)
    by_limit: list[Point] = field(default_factory=list)
    by_convention: bool = False
    obstacle: str = ""

    @functools.cached_property
    def zeros(self) -> tuple[sympy.Expr, ...]:
        return tuple(each for each, side in self.signs.items() if side is Sign.ZERO)

    @property
    def has_symbol_at_zero(self) -> bool:
        return any(zero.is_Symbol for zero in self.zeros)

    @property
    def is_outside(self) -> bool:
        """Whether the model was invalid, or the quantity undefined, at each point tried."""
        return bool(self.tried) and not self.valid

    @property
    def needs_digits(self) -> bool:
        return not (self.proved or self.is_outside or (self.by_convention and self.zeros and not self.agreed))

    @property
    def is_singular(self) -> bool:
        """Whether it is a boundary on which the claim is 0/0."""
        return bool(self.zeros) and len(self.by_limit) == len(self.agreed)


@dataclass
class Evidence:
    """`failures` are the points at which the claim has no value, or none that could be found."""

    axes: Sequence[SymbolAxis]
    regions: dict[tuple[Sign, ...], Region] = field(default_factory=dict)
    failures: list[tuple[Point, PointOutcome]] = field(default_factory=list)
    singular: dict[sympy.Expr, None] = field(default_factory=dict)
    """The switches of which both sides must be tested."""
    remarks: dict[str, dict[frozenset[str], None]] = field(default_factory=dict)
    uncompared: int = 0

    @property
    def agreed(self) -> list[Point]:
        return [point for region in self.regions.values() for point, _ in region.agreed]

    def note(self, found: Iterable[CriticalLevels]) -> None:
        self.singular |= {switch: None for each in found if each.singular for switch in each.switches}

    def has_refuted(self) -> bool:
        return any(outcome.kind == "fails" for _, outcome in self.failures)

    def add_remark(self, remark: str, point: Point, region: Region) -> None:
        vanishing = (each for each in self._explicit(self.singular) if sign_at(each, point) is Sign.ZERO)
        zeros = {str(each) for each in (*region.zeros, *vanishing)}
        self.remarks.setdefault(remark, {})[frozenset(zeros)] = None

    def covers_all_by_proof(self) -> bool:
        """Whether algebra settled every region. Where a symbol is 0, or the claim is 0/0, digits may do."""
        left = [each for each in self.regions.values() if each.needs_digits]
        edges = all(each.agreed and (each.has_symbol_at_zero or each.is_singular) for each in left)
        return edges and any(each.proved and not each.is_outside for each in self.regions.values())

    def failure(self) -> Decision:
        """The verdict on a claim that lacks a value somewhere."""
        point, outcome = next((each for each in self.failures if each[1].kind == "fails"), self.failures[0])
        if outcome.kind == "fails":
            return Decision("refuted", "digits", outcome.cause + self._advice(), point, outcome.claimed, outcome.found)
        return Decision("undecided", "digits", f"at {shown(point)}, {outcome.cause}{self._advice()}")

    def _advice(self) -> str:
        """Where the claim does hold: as a condition that separates the good points from the bad, if there is one."""
        if len(agreed := self.agreed) < _LEAST_VALUES:
            return ""
        candidates = [factor for each in self._explicit(self.singular) for factor in switch_factors(each)]
        candidates += [axis.symbol for axis in self.axes]
        sure = [point for point, outcome in self.failures if outcome.kind == "fails"]
        for bad in filter(None, ([point for point, _ in self.failures], sure)):
            found = (each for switch in candidates for each in _separations(switch, agreed, bad))
            count, holds = max(found, key=lambda each: each[0], default=(0, ""))
            if count >= max(_LEAST_VALUES, len(agreed) / 2):
                return f'; it holds at all {count} points compared where {holds}, so try where = "{holds}"'
        return f"; it holds at {len(agreed)} other points{self._ranges()}, and `where` can limit it"

    def shortfall(self) -> str:
        """Why the points compared are too few to confirm the claim, or "" if they suffice."""
        regions = [each for each in self.regions.values() if each.needs_digits]
        for region in regions:
            if not region.agreed:
                place = f" near {shown(region.example)}" if region.example else ""
                return f"nothing was compared{place}: {region.obstacle or 'time ran out'}"
        if self.has_too_few():
            cause = next((each.obstacle for each in regions if each.obstacle), "the model is valid at hardly any")
            return f"too few points could be compared: {cause}"
        met, agreed = [point for each in regions for point in each.valid], self.agreed
        for switch in self._explicit(self.singular):
            seen = {sign_at(switch, point) for point in agreed}
            for point in met if not {Sign.NEGATIVE, Sign.POSITIVE} <= seen else ():
                if (side := sign_at(switch, point)).is_strict and side not in seen:
                    return f"nothing could be compared where {_written(switch, '>' if side is Sign.POSITIVE else '<')}"
        for stair in (each for region in regions for each in self._explicit(region.claimed.atoms(*STAIRCASES))):
            if len(met) > 1 and len({substituted(sympy.floor(stair_level(stair)), point) for point in agreed}) < 2:
                return f"no step of {str(stair)[:80]} was reached"
        return ""

    def has_too_few(self) -> bool:
        """Whether a region, or a symbol, was hardly varied although it could be."""
        regions = [each for each in self.regions.values() if each.needs_digits]
        agreed = [point for each in regions for point, _ in each.agreed]
        tried = [point for each in regions for point in each.tried]
        counts = [(len(agreed), len(tried), _LEAST_POINTS)]
        counts += [(len(each.agreed), len(each.tried), _LEAST_VALUES) for each in regions]
        for name in (axis.symbol for axis in self.axes):
            counts.append((len({each[name] for each in agreed}), len({each[name] for each in tried}), _LEAST_VALUES))
        return any(count < min(possible, preferred) for count, possible, preferred in counts)

    def proof(self) -> Decision:
        by_digits = [each for each in self.regions.values() if each.needs_digits and not each.is_singular]
        names = sorted({str(zero) for each in by_digits for zero in each.zeros if zero.is_Symbol})
        edges = f", and by digits at {' and at '.join(f'{name} = 0' for name in names)}" if names else ""
        return Decision("confirmed", "identity", f"an identity, proved symbolically{edges}{self._remarks()}")

    def agreement(self) -> Decision:
        regions = self.regions.values()
        digits, count = min(digits for each in regions for _, digits in each.agreed), len(self.agreed)
        branched = any(not zero.is_Symbol for each in regions for zero in each.zeros)
        places = f" at {count} points" * (count > 1) + " on every branch" * branched
        vague = f"; at {self.uncompared} more it has a value, but could not be compared" * (self.uncompared > 0)
        words = f"not proved, but agrees to {digits} digits{places}{self._ranges()}{vague}{self._remarks()}"
        return Decision("confirmed", "digits", words)

    def _explicit(self, found: Iterable[sympy.Expr]) -> list[sympy.Expr]:
        """Those that are quick to evaluate at a point."""
        symbols = {axis.symbol for axis in self.axes}
        return [each for each in found if set() < each.free_symbols <= symbols and not each.has(*BINDERS)]

    def _remarks(self) -> str:
        remarks = []
        for remark, places in self.remarks.items():
            widest = [sorted(each) for each in places if each and not any(set() < other < each for other in places)]
            where = " or ".join(" = ".join([*zeros, "0"]) for zeros in widest[:3])
            remarks.append(f"; {f'where {where}' if where else 'at single points'}, {remark}")
        return "".join(remarks)

    def _ranges(self) -> str:
        spans = []
        for axis in self.axes if len(agreed := self.agreed) > 1 else ():
            values = [float(point[axis.symbol]) for point in agreed]
            spans.append(f"{axis.symbol} from {min(values):.3g} to {max(values):.3g}")
        return f", with {', '.join(spans)}" if spans else ""


def _separations(switch: sympy.Expr, good: list[Point], bad: list[Point]) -> Iterator[tuple[int, str]]:
    """The relations of `switch` to 0 that hold at none of the bad points, each with its number of good ones."""
    ours, theirs = ([sign_at(switch, point) for point in points] for points in (good, bad))
    for relation in ("<", ">", "<=", ">=", "!="):
        if not any(side.satisfies(relation) for side in theirs):
            yield sum(bool(side.satisfies(relation)) for side in ours), _written(switch, relation)


def _written(switch: sympy.Expr, relation: str) -> str:
    """`switch relation 0`, solved for a symbol where that is plain."""
    left, right = sides(switch)
    if len(names := list(switch.free_symbols)) == 1 and (line := linear_coefficients(switch, names[0])):
        left, right = names[0], sympy.expand(names[0] - switch / line[0])
        relation = relation if sign(line[0]) > 0 else relation.translate(str.maketrans("<>", "><"))
    return f"{left} {relation} {right}"


def shown(point: Point) -> str:
    return ", ".join(f"{name} = {float(value):.10g}" for name, value in point.items()) or "this point"
