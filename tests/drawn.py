"""Seeded draws of valid models of every family, for the property tests.

`model(seed)` always gives the same model, and its `text` rebuilds it after `import symshock as ss`.
"""

import inspect
import os
import random
import zlib
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import symshock as ss

FAMILIES = ("mixed", "run", "fatal", "system")
SIZES = tuple(map(Fraction, ("1/4", "1/2", "7/10", "1", "3/2", "2", "3")))
AGES = tuple(map(Fraction, ("3/100", "3/5", "11/10", "23/10")))
BRIDGE = [[1, 2], [4, 5], [1, 3, 5], [2, 3, 4]]


@dataclass(frozen=True)
class Drawn:
    seed: int
    family: str
    model: ss.Model
    text: str
    scale: Fraction
    """The unit of time: a typical life lasts about this long."""
    ordinary: tuple[str, ...]
    """Rising times at which nothing in the model jumps or has a corner."""
    breaks: tuple[str, ...]
    """Rising positive times at which something may."""

    @property
    def times(self):
        """0, the break points and the ordinary times, rising, as exact text."""
        return tuple(sorted({"0", *self.ordinary, *self.breaks}, key=Fraction))

    def __repr__(self):
        return f"seed {self.seed}: {self.text}"


def seeds(quick, share, offset=None):
    """`quick` seeds, or `share` of SYMSHOCK_STRESS_MODELS if that is set.

    Each calling file gets seeds of its own. Two tests of one file get different ones by giving an `offset`.
    """
    stress = os.environ.get("SYMSHOCK_STRESS_MODELS")
    count = max(quick, round(share * int(stress))) if stress else quick
    caller = Path(inspect.currentframe().f_back.f_code.co_filename).stem
    first = (zlib.crc32(caller.encode()) % 1000 * 10 + (offset or 0)) * 100_000
    return range(first, first + count)


def model(seed, family=None, symbolic=False):
    """Without a `family`, consecutive seeds take the families in turn.

    With `symbolic` it is the same model, with one to three of its numbers as the stored parameters a, b, c.
    """
    family = family or FAMILIES[seed % len(FAMILIES)]
    draw = _Draw(seed)
    call = getattr(draw, family)()
    if symbolic:
        chooser = random.Random(f"parameters {seed}")
        draw = _Draw(seed, chooser.sample(range(draw.numbers), min(draw.numbers, chooser.randint(1, 3))))
        call = getattr(draw, family)()
        call.fields["parameters"] = draw.parameters
    # The prime keeps the ordinary times off every break point, those that the draw does not list included.
    ordinary = tuple(str((age + Fraction(1, 997)) * draw.scale) for age in AGES)
    breaks = tuple(str(time) for time in sorted(draw.breaks) if time > 0)
    return Drawn(seed, family, call.build(), repr(call), draw.scale, ordinary, breaks)


class _Call:
    def __init__(self, name, **fields):
        self.name, self.fields = name, fields

    def build(self):
        fields = dict(self.fields)
        if "components" in fields:
            fields["components"] = [part.build() if isinstance(part, _Call) else part for part in fields["components"]]
        return getattr(ss, self.name)(**fields)

    def __repr__(self):
        return f"ss.{self.name}({', '.join(f'{name}={value!r}' for name, value in self.fields.items())})"


class _Draw:
    def __init__(self, seed, named=()):
        self.random = random.Random(seed)
        self.scale = Fraction(10) ** (0 if self.chance(0.3) else self.random.randint(-6, 6))
        self.mixed_scales = self.chance(0.12)
        self.breaks, self.parameters = set(), {}
        self.numbers, self.named = 0, sorted(named)

    def chance(self, probability):
        return self.random.random() < probability

    def pick(self, *weighted):
        """The result of one of the functions, given as weight, function, weight, function, …"""
        return self.random.choices(weighted[1::2], weighted[::2])[0]()

    def size(self):
        return self.random.choice(SIZES)

    def number(self, value):
        """A positive number as text, or the parameter that stands for it."""
        self.numbers += 1
        if self.numbers - 1 in self.named:
            name = "abc"[len(self.parameters)]
            self.parameters[name] = str(value)
            return name
        return str(value) if Fraction(value).denominator == 1 else f"({value})"

    def about(self, unit=1):
        return self.number(self.size() * unit)

    def unit(self):
        """The time scale of one part of the model."""
        if self.mixed_scales and self.chance(0.4):
            return self.scale * 10 ** self.random.randint(1, 6)
        return self.scale

    def moment(self, unit):
        """A break point."""
        time = self.size() * unit
        if unit == self.scale:
            self.breaks.add(time)
        return time

    # Formulas in t

    def rate(self):
        unit = self.unit()
        u, level = f"(t/({unit}))", self.about(1 / unit)
        return self.pick(
            10, lambda: level,
            3, lambda: f"{level}*({u} + {self.about()})",
            2, lambda: f"{level}*{u}^2",
            2, lambda: f"{level}*exp(-{self.about(1 / unit)}*t)",
            2, lambda: f"{level}/({self.about()} + {u})",
            1, lambda: f"{level}/sqrt({u})",
            3, lambda: f"{level}*(1 + sin({self.about(1 / unit)}*t)/2)",
            1, lambda: f"{level}*(1 + cos(2*pi*{u}))",
            4, lambda: f"Piecewise(({level}, t < {self.number(self.moment(unit))}), ({self.about(1 / unit)}, True))",
            1, lambda: f"Piecewise((0, t <= {self.number(self.moment(unit))}), ({level}, True))",
            1, lambda: f"{level}*min({u}, {self.moment(unit) / unit})",
            0.3, lambda: f"{level}*exp(sin({u}))",
            0.3, lambda: f"{level}*(1 + 100*exp(-10^4*({u} - {self.size()})^2))",
        )  # fmt: skip

    def nonfatal(self):
        unit = self.unit()
        return self.pick(
            6, lambda: "1",
            5, lambda: self.number(self.random.choice([Fraction(1, 2), Fraction(9, 10)])),
            2, lambda: f"exp(-{self.about(1 / unit)}*t)",
            0.5, lambda: f"t/({self.about(unit)} + t)",
            1, lambda: f"Piecewise((1, t < {self.number(self.moment(unit))}), (1/2, True))",
        )  # fmt: skip

    # Laws whose values are of about the size `unit`

    def exponential(self, unit):
        return f"Exponential(rate={self.about(1 / unit)})"

    def gamma(self, unit, whole=False):
        shape = self.random.choice([2, 3]) if whole or self.chance(0.5) else self.about()
        return f"Gamma(shape={shape}, rate={self.about(1 / unit)})"

    def phase_type(self, unit):
        onward, out, last = (self.size() / unit for _ in range(3))
        back = last / 2 if self.chance(0.25) else 0
        rows = f"[[-{onward + out}, {onward}], [{back}, -{self.number(last)}]]"
        return f"PhaseType(initial={self.random.choice(['[1, 0]', '[1/2, 1/2]'])}, generator={rows})"

    def uniform(self, unit, is_time=False):
        low, width = self.size() * unit * self.chance(0.4), 2 * self.size() * unit
        if is_time and unit == self.scale:
            self.breaks |= {low, low + width}
        return f"Uniform(low={low}, high={self.number(low + width)})"

    def pareto(self, unit, is_time=False):
        location = (self.moment(unit) if is_time else self.size() * unit) if self.chance(0.3) else 0
        return f"ParetoII(shape={self.number(self.size() * 2)}, scale={self.about(unit)}, location={location})"

    def discrete(self, unit, is_time=False):
        values = sorted(self.random.sample((0, *SIZES), 3))
        if is_time and unit == self.scale:
            self.breaks |= {value * unit for value in values}
        listed = f"{values[0] * unit}, {values[1] * unit}, {self.number(values[2] * unit)}"
        return f"Discrete(values=[{listed}], probabilities=[1/5, 1/2, 3/10])"

    def other(self, unit, is_time=False):
        return self.pick(
            3, lambda: self.uniform(unit, is_time),
            3, lambda: f"Weibull(shape={self.about()}, scale={self.about(unit)})",
            2, lambda: self.pareto(unit, is_time),
            1, lambda: f"LogNormal(mu=log({self.about(unit)}), sigma={self.number(self.size() / 2)})",
            1, lambda: f"InverseGaussian(mean={self.about(unit)}, shape={self.about(unit)})",
            1, lambda: self.phase_type(unit),
        )  # fmt: skip

    def continuous_life(self):
        unit = self.unit()
        return self.pick(
            7, lambda: self.exponential(unit),
            2, lambda: self.gamma(unit),
            9, lambda: self.other(unit, is_time=True),
            2, lambda: f"FromHazard(rate={self.rate()})",
        )  # fmt: skip

    # The families

    def mixed(self, plain=False):
        fields = {"intensity": self.rate(), "nonfatal": self.nonfatal()}
        if self.chance(0.25):
            fields["baseline"] = self.rate()
        per_time = 1 / self.unit()
        jump = self.pick(
            5, lambda: self.about(per_time),
            4, lambda: self.exponential(per_time),
            1, lambda: self.gamma(per_time),
            1, lambda: self.discrete(per_time),
            0 if plain else 0.4, lambda: self.other(per_time),
        )  # fmt: skip
        if self.chance(0.7 if plain else 0.3):
            return _Call("ChaMi", **fields, hazard_jump=jump)
        return _Call("MixedShock", **fields, **self.damage(jump, per_time, plain))

    def damage(self, jump, per_time, plain):
        unit = Fraction(10) ** (self.random.randint(-6, 6) if self.chance(0.3) else 0)
        threshold = self.random.choice([1, 2, 2, 3, Fraction(33, 10)]) * unit
        fields = {"hazard_jump": jump, "threshold": self.number(threshold)}
        step = self.random.choice([Fraction(1, 2), 1, 1, 2]) * unit
        if not plain and "(rate" in jump and self.chance(0.3):
            shared = f"({unit / per_time})*V"
            fields |= {"hazard_jump": "V", "damage_jump": shared, "random": {"V": jump}}
            if self.chance(0.5):
                fields["damage_jump"] += " + W"
                fields["random"]["W"] = self.exponential(unit)
        else:
            fields["damage_jump"] = self.pick(
                6, lambda: self.number(step),
                2, lambda: self.discrete(unit),
                1, lambda: "0",
                5, lambda: self.exponential(unit),
                2, lambda: self.gamma(unit),
                0 if plain else 1, lambda: self.other(unit),
            )  # fmt: skip
        return fields | {"wear": self.wear(unit, threshold, step, plain)}

    def wear(self, unit, threshold, step, plain):
        speed = self.random.choice([Fraction(1, 2), 1]) * unit / self.scale

        def linear(initial):
            self.breaks |= {(threshold - initial - count * step) / speed for count in range(3)}
            return f"{initial} + {self.number(speed)}*t"

        return self.pick(
            9, lambda: "0",
            4, lambda: linear(0),
            1.5, lambda: linear(self.random.choice([unit / 2, unit, max(threshold - step, 0), threshold])),
            1, lambda: f"{self.about(unit / 2)}*sqrt(t/({self.scale}))",
            1, lambda: f"Piecewise((0, t < {self.number(self.moment(self.scale))}), ({unit}, True))",
            not plain, lambda: f"GammaProcess(shape={self.about(1 / self.scale)}*t, rate={self.about(1 / unit)})",
            0.3 * (not plain),
            lambda: f"InverseGaussianProcess(mean={self.about(speed)}*t, eta={self.about(1 / unit)})",
        )  # fmt: skip

    def gap(self, unit):
        return self.pick(
            6, lambda: self.exponential(unit),
            2, lambda: self.gamma(unit, whole=True),
            2, lambda: self.phase_type(unit),
        )  # fmt: skip

    def run(self, plain=False):
        runs = self.random.choice([[1], [2], [2, 1]] if plain else [[1], [2], [3], [2, 1], [2, 1], [3, 1], [3, 2]])
        if not plain and self.chance(0.08):
            runs = self.random.choice([[4, 2], [3, 2, 1]])
        fields = {"runs": runs, "gap": self.gap(self.scale / 4)}
        if self.chance(0.75):
            weights = [self.random.randint(1, 5) for _ in range(len(runs) + 1)]
            if self.chance(0.15):
                weights[self.random.randrange(len(weights))] = 0
            shares = [Fraction(weight, sum(weights)) for weight in weights]
            last = self.number(shares[-1]) if shares[-1] else "0"
            fields["probabilities"] = [f"{shares[0] + shares[-1]} - {last}", *map(str, shares[1:-1]), last]
        else:
            levels = sorted(self.random.sample(SIZES[:5], len(runs)))
            fields["levels"] = [*map(str, levels[:-1]), self.number(levels[-1])]
            # SymPy can take minutes over a sum over the roots of a polynomial with irrational coefficients.
            is_small = runs[0] <= 2 and fields["gap"].startswith("Exponential")
            fields["magnitude"] = self.pick(
                3, lambda: self.uniform(Fraction(2)),
                2, lambda: self.discrete(Fraction(1)),
                1, lambda: self.exponential(Fraction(2)) if is_small else self.uniform(Fraction(2)),
            )  # fmt: skip
        if len(runs) > 1 and self.chance(0.3):
            fields["counting"] = "within-run"
        if runs[0] > 1:
            fresh, begun = (",".join([first, *"0" * (len(runs) - 1)]) for first in "01")
            # With irrational probabilities as well, the formulas would take minutes.
            if self.chance(0.2) and "Exponential" not in fields.get("magnitude", ""):
                fields["gap_in_state"] = {begun: self.gap(self.scale**2 / self.unit() / 4)}
            if self.chance(0.15):
                fields["start"] = {fresh: "3/4", begun: "1/4"}
        return _Call("RunShock", **fields)

    def structure(self, count):
        if count == 5:
            return {"cuts": BRIDGE}
        if count > 2 and self.chance(0.5):
            return self.random.choice(
                [{"structure": f"2-out-of-{count}"}, {"paths": [[1, other] for other in range(2, count + 1)]}]
            )
        return {"structure": self.random.choice(["series", "parallel", "parallel"])}

    def fatal(self, plain=False):
        count = 2 if plain else self.random.choice([2, 2, 2, 3, 3, 4])
        life = (lambda: self.exponential(self.unit())) if plain or self.chance(0.35) else self.continuous_life
        fields = {"common": life(), "components": [life() for _ in range(count)]}
        if self.chance(0.25):
            fields["scale"] = [self.about() for _ in range(count)]
        if self.chance(0.2):
            fields["shift"] = [self.number(self.moment(self.scale)) if self.chance(0.6) else "0" for _ in range(count)]
        return _Call("FatalShock", **fields, **self.structure(count))

    def system(self):
        return self.pick(7, self.independent, 2, self.loaded_exponentials, 1, self.loaded_pair)

    def independent(self):
        count = self.random.choice([2, 2, 2, 3, 3, 4, 5])
        components = [self.component() if index < 3 else self.exponential(self.unit()) for index in range(count)]
        return _Call("System", components=components, **self.structure(count))

    def component(self):
        return self.pick(
            15, self.continuous_life,
            1.5, lambda: self.number(self.moment(self.scale)),
            1.5, lambda: self.discrete(self.scale, is_time=True),
            1.5, lambda: self.mixed(plain=True),
            0.5, lambda: self.run(plain=True),
            0.5, lambda: self.fatal(plain=True),
        )  # fmt: skip

    def factor(self):
        return self.number(self.random.choice([Fraction(1, 2), 1, Fraction(3, 2), 2, 3]))

    def loaded_exponentials(self):
        count = self.random.choice([2, 3, 3])
        survived = self.random.randint(1, count - 1)
        return _Call(
            "System",
            components=[self.exponential(self.unit()) for _ in range(count)],
            structure=f"{count - survived}-out-of-{count}",
            load_factors=[self.factor() for _ in range(survived)],
        )

    def loaded_pair(self):
        pair = [self.continuous_life(), self.continuous_life()]
        return _Call("System", components=pair, structure="parallel", load_factors=[self.factor()])
