"""What all models share: their parameters, the quantities of a lifetime, sampling and checking."""

from __future__ import annotations

import functools
import inspect
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, ClassVar, Concatenate, ParamSpec, Self, TypeVar

import sympy

from symshock.core.errors import AccuracyError, InputError, NoValueError, suggestion
from symshock.core.parser import to_expr
from symshock.core.records import Check, Checks, Derivation
from symshock.core.symbols import symbol
from symshock.formula import Formula, Quantity
from symshock.formula.points import Given, Values
from symshock.formula.values import with_numbers
from symshock.laws.described import Described
from symshock.laws.sampling import generator, sample_size
from symshock.models.lifetime import derivations, quantities
from symshock.models.lifetime.curves import Curves, FormulaCurves
from symshock.models.parameters import read_parameters, telling_parameters
from symshock.numeric import sign

if TYPE_CHECKING:
    from concurrent.futures import Executor

    import numpy as np

    from symshock.numeric.arrays import Array
    from symshock.verify.simulation import Experiment

_Arguments = ParamSpec("_Arguments")
_Family = TypeVar("_Family", bound="Model")
_SAMPLE_BATCH = 2**16
_ALSO_CALLED = {
    "survival": "reliability",
    "sf": "reliability",
    "density": "pdf",
    "failure_rate": "hazard",
    "mttf": "mean",
    "mrl": "mean_residual_life",
    "median": "quantile",
}
"""Only for the hint in a message."""


def quantity(
    method: Callable[Concatenate[_Family, _Arguments], Formula],
) -> Callable[Concatenate[_Family, _Arguments], Formula]:
    """Make a method one of its model's quantities, by the same name in files and on the command line."""
    names = tuple(inspect.signature(method).parameters)[1:]

    @functools.wraps(method)
    def recorded(model: _Family, /, *positional: _Arguments.args, **named: _Arguments.kwargs) -> Formula:
        if len(positional) > len(names) or named.keys() - names:
            takes = f"only {', '.join(names)}" if names else "no arguments"
            raise InputError(method.__name__, f"takes {takes}; values go to the formula's evaluate(), by name")
        given = {**dict(zip(names, positional, strict=False)), **named}
        arguments = {name: to_expr(value, name) for name, value in given.items() if value is not None}
        for name in arguments:
            model._refuse_clash(name, method.__name__)
        formula = method(model, *positional, **named)
        formula._arguments = arguments
        return formula

    recorded.__dict__["argument_names"] = names
    return recorded


class Model(Described):
    """A lifetime, defined by its fields. Models are immutable.

    `parameters` gives values to the symbols in the fields: values and checks use them, derivations do not.
    """

    kind: ClassVar[str]
    """The model's name in a file."""
    _argument_word = "field"
    _simulation_name: ClassVar[str] = "histories"

    def __init__(self, fields: Mapping[str, Any], parameters: Given | None) -> None:
        super().__init__(fields)
        self._parameters = read_parameters(self, parameters)
        self._valid_until = sympy.S.Zero
        self._derivations: dict[object, Derivation] = {}

    @property
    def parameters(self) -> Mapping[str, sympy.Expr]:
        """The stored values of parameters, by name."""
        return MappingProxyType(self._parameters)

    @quantity
    def reliability(self) -> Formula:
        """R(t), the chance of working at t."""
        return Formula(self, quantities.RELIABILITY)

    @quantity
    def cdf(self) -> Formula:
        """1 - R(t), with full relative accuracy where it is tiny."""
        return Formula(self, quantities.CDF)

    @quantity
    def pdf(self) -> Formula:
        """-R'(t)."""
        return Formula(self, quantities.PDF)

    @quantity
    def hazard(self) -> Formula:
        """The failure rate -R'(t)/R(t)."""
        return Formula(self, quantities.HAZARD)

    @quantity
    def cumulative_hazard(self) -> Formula:
        """-log R(t)."""
        return Formula(self, quantities.CUMULATIVE_HAZARD)

    @quantity
    def mean_residual_life(self) -> Formula:
        """The mean time left to a system that works at t."""
        return Formula(self, quantities.MEAN_RESIDUAL_LIFE)

    @quantity
    def mean(self) -> Formula:
        """The mean lifetime, which may be infinite."""
        return Formula(self, quantities.MEAN)

    @quantity
    def variance(self) -> Formula:
        """The variance of the lifetime; infinite when the second moment is."""
        return Formula(self, quantities.VARIANCE)

    @quantity
    def moment(self, k: object = None) -> Formula:
        """The mean of the lifetime's k-th power, for k > 0. Without `k`, it is a variable of the formula."""
        return Formula(self, quantities.moment(k))

    @quantity
    def quantile(self) -> Formula:
        """The first time at which the cdf reaches p; infinite if it never does."""
        return Formula(self, quantities.QUANTILE)

    def sample(self, size: int, at: Given | None = None, /, *, seed: int | None = None, **named: object) -> Array:
        """Lifetimes simulated from the definition. One that never ends is infinite."""
        import numpy as np

        model, random, count = self._numeric(at, named), generator(seed), sample_size(size)
        lifetimes = np.empty(count)
        for start in range(0, count, _SAMPLE_BATCH):
            lifetimes[start : start + _SAMPLE_BATCH] = model._sampled(random, min(_SAMPLE_BATCH, count - start))
        return lifetimes

    def _sampled(self, random: np.random.Generator, size: int) -> Array:
        """Lifetimes for a user, where `_lifetimes` gives those for a check."""
        return self._lifetimes(random, size, float("inf"))

    def check(
        self,
        at: Given | None = None,
        /,
        *,
        samples: int | None = None,
        seed: int = 0,
        method: str | None = None,
        executor: Executor | None = None,
        **named: object,
    ) -> list[Check]:
        """Test the model's formulas against simulation. Values that are left out are chosen, and reported."""
        return Checks(self._checks(at, samples=samples, seed=seed, method=method, executor=executor, **named))

    def _checks(
        self,
        at: Given | None = None,
        /,
        *,
        samples: int | None = None,
        seed: int = 0,
        method: str | None = None,
        executor: Executor | None = None,
        **named: object,
    ) -> Iterator[Check]:
        """Those of `check`, each as soon as it is made. Bad input is refused by the call itself."""
        from symshock.formula.checking import Settings
        from symshock.models.checking import model_checks

        return model_checks(self, at, named, Settings(samples, seed, executor, method))

    def to_scipy(self, at: Given | None = None, /, **named: object) -> Any:
        """The lifetime as a frozen `scipy.stats` distribution."""
        from symshock.models.scipy_bridge import distribution

        return distribution(self._numeric(at, named))

    # What a family must supply. Only `_derive_…` and `_validate` see a model that still has symbols.

    @abstractmethod
    def _derive_reliability(self) -> Derivation: ...

    @abstractmethod
    def _lifetimes(self, random: np.random.Generator, size: int, horizon: float) -> Array:
        """Lifetimes drawn from the definition. One that passes `horizon` may be given as any greater number."""

    # What a family may improve on.

    def _make_curves(self) -> Sequence[Curves]:
        """The numeric routes to the lifetime's quantities, the best first."""
        return [FormulaCurves(self._derived(quantities.RELIABILITY).expr)]

    def _validate(self, horizon: sympy.Expr) -> None:
        """Refuse a formula in t that is out of its range somewhere up to `horizon`. Symbols leave a check open."""

    def _history_cost(self, horizon: float) -> float:
        """About how many random draws one lifetime takes."""
        return 1.0

    def _simulation_bias(self, horizon: float) -> float:
        """About the most by which tables in `_lifetimes` move the chance of an event."""
        return 0.0

    def _reliability_experiments(self, time: sympy.Expr) -> list[Experiment]:
        from symshock.models.lifetime.experiments import survival

        return [survival(self, time)]

    def _own_formulas_to_check(self) -> Iterator[Formula]:
        """What `check` tests besides the quantities of every lifetime."""
        return iter(())

    def _default_quantities(self) -> tuple[str, ...]:
        """What `derive` shows when it is not told."""
        return "reliability", "hazard"

    _derive_cdf = derivations.cdf
    _derive_pdf = derivations.pdf
    _derive_hazard = derivations.hazard
    _derive_cumulative_hazard = derivations.cumulative_hazard
    _derive_mean_residual_life = derivations.mean_residual_life
    _derive_moment = derivations.moment
    _derive_variance = derivations.variance
    _derive_quantile = derivations.quantile

    # What the rest of the package calls.

    @functools.cached_property
    def _curves(self) -> Sequence[Curves]:
        return self._make_curves()

    @property
    def _best_curves(self) -> Curves:
        return next(curves for curves in self._curves if curves.automatic and not curves.unsound)

    def _derived(self, quantity: Quantity) -> Derivation:
        key = quantity.name, quantity.notation, quantity.variables
        if key not in self._derivations:
            self._derivations[key] = quantity.derive(self)
        return self._derivations[key]

    def _require_valid(self, horizon: sympy.Expr) -> None:
        if self._valid_until is not sympy.oo and sign(horizon - self._valid_until) > 0:
            try:
                # Looking ahead spares a table of rising times a new search for each.
                self._validate(2 * horizon)
                self._valid_until = 2 * horizon
            except (InputError, AccuracyError):
                self._validate(horizon)
                self._valid_until = horizon

    def _numeric(self, at: Given | None, named: Given) -> Self:
        """The model with a number for every parameter, valid at all times."""
        from symshock.formula.points import parameter_value, single

        given = single(at, named, sorted(each.name for each in self.symbols))
        values = self._parameters | {name: parameter_value(value, name) for name, value in given.items()}
        model: Any = with_numbers(self, values)
        model._require_numbers()
        model._require_valid(sympy.oo)
        numeric: Self = model
        return numeric

    def _telling_parameters(self, given: Values) -> Values:
        return telling_parameters(self, given)

    def _telling_times(self) -> list[sympy.Expr]:
        """An early, a middle and a late time in the life."""
        from symshock.models.lifetime.experiments import telling_times

        return telling_times(self)

    def _refuse_clash(self, name: str, quantity_name: str) -> None:
        if symbol(name) in self.symbols:
            raise InputError(name, f"is both a parameter of the model and a variable of {quantity_name}; rename it")

    @classmethod
    def _quantities(cls) -> dict[str, tuple[str, ...]]:
        """The names of the quantities, each with those of its arguments."""
        members = {name: member for family in reversed(cls.__mro__) for name, member in vars(family).items()}
        return {name: member.argument_names for name, member in members.items() if hasattr(member, "argument_names")}

    def _formula(self, name: str, arguments: Mapping[str, object] | None = None) -> Formula:
        """The quantity of that name."""
        known, given = self._quantities(), dict(arguments or {})
        if name not in known:
            hint = suggestion(_ALSO_CALLED.get(name, name[:60]), known)
            raise InputError("quantity", f"a {self.kind} model has no {name[:60]!r}; {hint}")
        method: Callable[..., Formula] = getattr(self, name)
        for argument in given.keys() - known[name]:
            raise InputError(argument, f"is not an argument of {name}")
        for argument, declared in inspect.signature(method).parameters.items():
            if argument not in given and declared.default is inspect.Parameter.empty:
                raise NoValueError(argument, f"has no value, and {name} needs one")
        return method(**given)

    def _variables_of(self, name: str) -> tuple[str, ...]:
        """Those of the quantity of that name; none if it needs arguments or does not apply to this model."""
        try:
            return self._formula(name).variables
        except InputError:
            return ()

    def _describe(self) -> dict[str, Any]:
        """The model as its file would give it, in strings."""
        stored = {"parameters": self._parameters} if self._parameters else {}
        described: dict[str, Any] = _in_strings({"model": self.kind, **self.fields, **stored})
        return described

    @functools.cached_property
    def _key(self) -> tuple[object, ...]:
        return *super()._key, tuple(sorted(self._parameters.items()))

    def __reduce__(self) -> tuple[Callable[..., Self], tuple[()]]:
        return functools.partial(type(self), **self.fields, parameters=self._parameters), ()

    def __repr__(self) -> str:
        fields = {name: value for name, value in self._describe().items() if name != "model"}
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in fields.items())})"

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> dict[str, str]:
        from symshock.render import notebook

        return notebook.bundle(notebook.ModelSummary(self.kind, self._describe()))


def require_model(value: object, field: str) -> Model:
    if not isinstance(value, Model):
        raise InputError(field, f"must be a model, not a {type(value).__name__}")
    return value


def _in_strings(value: object) -> Any:
    from symshock.render import text

    if isinstance(value, Mapping):
        return {str(key): _in_strings(each) for key, each in value.items() if each is not None and each != {}}
    if isinstance(value, list | tuple):
        return [_in_strings(each) for each in value]
    if isinstance(value, Model):
        return value._describe()
    return text.expression(value) if isinstance(value, sympy.Basic) else str(value)
