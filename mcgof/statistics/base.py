"""What a statistic is: its formulas, where it applies, its tail, and what is known of its null law."""

import importlib
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Protocol, TypedDict, TypeVar, Unpack, runtime_checkable

import numpy as np

from .. import calls, limits
from ..batch import Batch, Form, Workspace
from ..errors import InputError, unknown
from ..families import Family, Model, Trait
from ..hints import Settings, Shape
from ..laws.base import NullDistribution
from ..laws.limits import Limit
from ..laws.place import Place
from ..laws.process import Paths
from ..sample import Sample
from ..schemes import COMPLETE, Scheme
from ..stages import Chain
from .formula import Formula

Function = TypeVar("Function", bound=Callable[..., object])

# The modules that declare statistics, the most used first
MODULES = (
    "edf", "time_on_test", "trend", "extreme_value", "correlation", "lorenz", "ageing", "exponentiality",
    "smooth", "zhang", "distances", "entropy", "moments", "normality", "laplace", "embedding", "transforms",
    "residual_life", "spacings", "counts",
)  # fmt: skip


POSITIVE, UNIT = (0.0, math.inf), (0.0, 1.0)  # the commonest spans of a statistic
GROUPS = {
    Trait.NONE: "For any family",
    Trait.LOCATION_SCALE: "For location-scale families, and those whose logarithm is one",
    Trait.EXTREME_VALUE: "For the Weibull, Frechet and Gumbel families",
    Trait.NORMAL: "For the normal and lognormal families",
    Trait.CONSTANT_RATE: "For the exponential and ageing. Most serve any family, through its fitted hazards",
}


class Catalog(Mapping[str, "Statistic"]):
    """The built-in statistics.

    Modules are imported only as far as needed, so that a lookup starts quickly.
    """

    def __init__(self) -> None:
        self.declared: dict[str, Statistic] = {}
        self.former: dict[str, Statistic] = {}  # under names that still work, but are not listed

    def _load(self, until: str | None = None) -> dict[str, "Statistic"]:
        for module in MODULES:
            if until not in self.declared:
                importlib.import_module(f"{__package__}.{module}")
        return self.declared

    def __getitem__(self, name: str) -> "Statistic":
        if found := self.declared.get(name) or self._load(name).get(name):
            return found
        return self.former[name]

    def __iter__(self) -> Iterator[str]:
        return iter(sorted(self._load()))

    def __len__(self) -> int:
        return len(self._load())


BUILT_IN = Catalog()


class Scorer(Protocol):
    """Gives a statistic's values (group, lane) on a batch. `views` are those that it will read."""

    @property
    def views(self) -> tuple[str, ...]: ...

    def __call__(self, batch: Batch, options: Settings) -> np.ndarray: ...


@runtime_checkable
class UserCode(Protocol):
    """The scorer of a registered statistic, of which a table keeps a record."""

    @property
    def digest(self) -> str: ...

    def probed(self, n: int, options: Settings) -> list[float]: ...


class Chained(NamedTuple):
    """The stages that give several statistics together, of which this is the result's `row`."""

    row: int
    of_samples: Callable[[Model, Chain, list[int], Workspace], Chain]
    of_paths: Callable[[Paths], Chain]


class Kernel(NamedTuple):
    """A hand-tuned scorer: `function(batch, **options)`."""

    function: Callable[..., np.ndarray]
    views: tuple[str, ...]
    chained: Chained | None = None

    def __call__(self, batch: Batch, options: Settings) -> np.ndarray:
        return self.function(batch, **options)


class Option(NamedTuple):
    """`check` returns a given value in its one spelling, or raises InputError."""

    default: object
    check: Callable[[object], object]


class Standardised(NamedTuple):
    """The form (T - centre) factor, whose law settles as n grows. `affine(n, **options)` gives those two.

    `shift(model)` is added to the centre.
    """

    text: str
    affine: Callable[..., tuple[float, float]]
    shift: Callable[[Model], float] = lambda _: 0.0


AS_IT_IS = Standardised("T", lambda n, **_: (0.0, 1.0))


def root_n(centre: float, text: str) -> Standardised:
    return Standardised(f"sqrt(n) {text}", lambda n, **_: (centre, math.sqrt(n)))


@dataclass(frozen=True, eq=False, kw_only=True)
class Statistic:
    """One statistic. The functions among its fields take its options as keywords."""

    name: str
    title: str
    source: str
    formula: str = ""  # in the notation of docs/statistics.md
    tail: str
    scorers: Mapping[Form, Scorer]
    requires: Trait = Trait.NONE  # of the family's model
    censored_requires: Trait = Trait.NONE  # besides, when the sample is not complete
    meant_for: Trait = Trait.NONE  # if it serves other families too
    smallest_n: int = 2
    largest_n: int = limits.UNITS
    declared: Mapping[str, Option] = field(default_factory=dict)
    chosen: Settings = field(default_factory=dict)  # the options that differ from their defaults
    standardised: Standardised = AS_IT_IS
    limit: Limit | None = None  # of the standardised form
    exact: Callable[..., NullDistribution | None] | None = None  # (model, failures): a law in closed form
    exact_when_withdrawn: bool = (
        True  # whether that law also holds given the failures, under any right censoring
    )
    exact_if_complete: Callable[[Model, int], NullDistribution | None] | None = None
    when_complete: str | None = None  # the statistic that it equals on a complete sample
    mirror: str | None = None  # the statistic that has the same law on negated data
    phase: Callable[..., float] | None = None  # (n): only sizes of one phase lie on one smooth curve
    validate: Callable[..., object] | None = None  # (failures): raises if the options do not suit that many
    adjust: Callable[["Statistic"], "Statistic"] | None = None  # for options that change what is declared
    cost: Callable[[int], float] | None = None  # (rows): the work of a replicate, if far above its fit's
    share_power: float = (
        0.0  # as the share that fails falls, its standardised form shrinks as this power of it
    )
    late_limit: bool = False  # whether tables of format 1 interpolate it as if it had no limit
    any_precision: bool = False  # whether its kernels compile for single precision too
    discrete: bool = False  # whether its null law has atoms
    spellings: tuple[str, ...] = ()  # all its names, if it has had more than one
    span: tuple[float, float] = (-math.inf, math.inf)  # the values that it can take
    least: Callable[[int], float] | None = None  # (n): a higher bound below, for a complete sample
    when_withdrawn: str = ""  # the test to use in its place, if random withdrawals make it conservative
    identity: str = ""  # of a registered function; empty for a built-in one
    pivotal: bool = True  # whether it is known not to depend on the location and scale

    @cached_property
    def options(self) -> Settings:
        return {name: self.chosen.get(name, option.default) for name, option in self.declared.items()}

    @cached_property
    def label(self) -> str:
        return calls.spell(self.name, self.chosen)

    @property
    def full_name(self) -> str:
        """Its title, with any options."""
        return self.title + (f" ({self.label})" if self.chosen else "")

    @property
    def group(self) -> tuple[int, str]:
        """The place and heading under which it is listed."""
        if self.identity:
            return len(GROUPS), "Registered"
        traits = self.meant_for | self.requires
        return max((k, heading) for k, (trait, heading) in enumerate(GROUPS.items()) if trait in traits)

    @property
    def reads_only_probabilities(self) -> bool:
        """Whether it sees a sample only through the fitted probabilities, whatever the family."""
        views = {view for scorer in self.scorers.values() for view in scorer.views}
        return bool(views) and views <= {"cdf", "log_cdf", "hazard", "exposure"}

    def with_options(self, options: Settings) -> "Statistic":
        chosen = dict(self.chosen)
        for name, value in options.items():
            if name not in self.declared:
                raise unknown(f"option of {self.name}:", name, self.declared)
            chosen[name] = self.declared[name].default if value is None else self.declared[name].check(value)
        changed = {
            k: chosen[k]
            for k, option in self.declared.items()
            if chosen.get(k, option.default) != option.default
        }
        if changed == self.chosen:
            return self
        return self.adjust(replace(self, chosen=changed)) if self.adjust else replace(self, chosen=changed)

    def scorer(self, forms: tuple[Form, ...]) -> Scorer:
        """For the first of these forms that it takes."""
        return self.scorers.get(forms[0]) or next(
            self.scorers[form] for form in forms if form in self.scorers
        )

    @property
    def user_code(self) -> UserCode | None:
        """The function that a user registered, if it is loaded."""
        return scorer if isinstance(scorer := self.scorers.get(Form.COMPLETE), UserCode) else None

    @property
    def chained(self) -> Chained | None:
        """It goes with the scorer, so that a statistic which is given another scorer loses it."""
        scorer = self.scorers.get(Form.COMPLETE)
        return scorer.chained if isinstance(scorer, Kernel) else None

    def affine(self, n: float, model: Model) -> tuple[float, float]:
        """The centre and factor of the standardised form. A limit law is already standardised."""
        if n == math.inf:
            return 0.0, 1.0
        centre, factor = self.standardised.affine(int(n), **self.options)
        return centre + self.standardised.shift(model), factor

    def values_at(self, place: Place, model: Model) -> tuple[float, float]:
        """Return bounds on the values whose null law a table holds at this place."""
        if place.n == math.inf:  # the limit is that of the standardised form
            centre, factor = self.affine(1e15, model)
            return (self.span[0] - centre) * factor, (self.span[1] - centre) * factor
        return self.least(int(place.n)) if self.least and not place.failures else self.span[0], self.span[1]

    def caveat(self, scheme: Scheme, sample: Sample) -> str:
        """Return a note if its test is known to reject too seldom in a sample so observed, or else ""."""
        if not self.when_withdrawn or not scheme.thins_out(sample):
            return ""
        return (
            "Units were withdrawn at random, so the noisy end of the Kaplan-Meier estimate rules"
            f" {self.name}. Its test then rejects less often than its level says, and misses much. Use"
            f" {self.when_withdrawn}."
        )

    def phase_of(self, n: float) -> float:
        return self.phase(n, **self.options) if self.phase else 0

    def exact_law(self, model: Model, failures: int) -> NullDistribution | None:
        return self.exact(model, failures, **self.options) if self.exact else None

    def is_as_complete(self, model: Model) -> bool:
        """Whether its law for a set number r of failures is that of a complete sample of r."""
        by_spacings = getattr(self.scorers.get(Form.COUNTED), "as_complete", False)
        return by_spacings and Form.SMALLEST not in self.scorers and Trait.EXPONENTIAL_HAZARDS in model.traits

    def limit_law(self, model: Model, shape: Shape | None) -> NullDistribution | None:
        """The limit law of the standardised form, if it needs no simulation."""
        if self.limit is None or not self.limit.holds(model):
            return None
        negated = Trait.EXTREME_VALUE in self.requires and model.reflects
        return self.limit.law(negated or model, shape, self.options)

    def applies(self, family: Family, forms: tuple[Form, ...] = COMPLETE.forms) -> bool:
        model, form = family.model, next((form for form in forms if form in self.scorers), None)
        if form is Form.COMPLETE:
            return self.requires in model.traits
        return form is not None and self.requires | self.censored_requires in model.traits

    def check(self, family: Family, n: float, scheme: Scheme = COMPLETE, failures: int | None = None) -> None:
        """Refuse a combination that makes no sense, and say what would do. `failures` is for real data."""
        if not self.applies(family, scheme.forms):
            others = ", ".join(s.name for s in BUILT_IN.values() if s.applies(family, scheme.forms))
            raise InputError(
                f"{self.name} does not apply to {scheme.described} of the {family.name} family. "
                f"These do: {others}."
            )
        if n == math.inf:
            if self.limit is None or not self.limit.holds(family.model) or not scheme.has_limit:
                raise InputError(
                    f"no limit law is known for {self.label} in {scheme.described} of the {family.name}"
                    " family:"
                    " give a finite n"
                )
            return
        least, seen = max(self.smallest_n, family.smallest_n), failures or scheme.failures(int(n))
        if (count := n if seen is None else seen) < least:
            what = f"n of at least {least}" if count == n else f"at least {least} failures"
            raise InputError(f"{self.name} for the {family.name} family needs {what}, not {count}")
        if n > self.largest_n:
            raise InputError(f"n = {n:,} is above the limit of {self.largest_n:,} for {self.name}")
        if self.validate and seen:
            self.validate(seen, **self.options)


def declare(statistic: Statistic) -> Statistic:
    """Add a built-in statistic."""
    BUILT_IN.declared[statistic.name] = statistic
    BUILT_IN.former |= {name: replace(statistic, name=name) for name in statistic.spellings}
    return statistic


class Declaration(TypedDict, total=False):
    """The fields of a Statistic that a plain function may state."""

    formula: str
    requires: Trait
    censored_requires: Trait
    meant_for: Trait
    smallest_n: int
    largest_n: int
    declared: Mapping[str, Option]
    standardised: Standardised
    limit: Limit | None
    exact: Callable[..., NullDistribution | None]
    mirror: str
    phase: Callable[..., float]
    validate: Callable[..., object]
    adjust: Callable[[Statistic], Statistic]
    cost: Callable[[int], float]
    discrete: bool
    spellings: tuple[str, ...]
    span: tuple[float, float]
    late_limit: bool


def complete(scorer: Scorer) -> dict[Form, Scorer]:
    return {Form.COMPLETE: scorer}


def first_failures(scorer: Scorer) -> dict[Form, Scorer]:
    """For a formula that can stop at the last failure of a type II censored sample."""
    return {Form.COMPLETE: scorer, Form.SMALLEST: scorer}


def as_declared(statistic: Statistic) -> Statistic:
    """With its options, but none of the adjustments that earlier ones made."""
    return replace(BUILT_IN[statistic.name], chosen=statistic.chosen)


def statistic(
    title: str,
    *,
    source: str,
    tail: str,
    on: str | tuple[str, ...],
    given: Callable[..., tuple[object, ...]] | None = None,
    tiles: Callable[..., tuple[np.ndarray, ...]] | None = None,
    takes: Callable[[Scorer], dict[Form, Scorer]] = complete,
    **declaration: Unpack[Declaration],
) -> Callable[[Function], Function]:
    """Declare a plain function of one sample as a built-in statistic, under the function's name.

    `on`, `given` and `tiles` are as for a Formula. `takes` extends it to the forms of sample that it can
    score.
    """

    def decorate(function: Function) -> Function:
        scorers = takes(Formula(function, (on,) if isinstance(on, str) else on, given, tiles))
        declare(
            Statistic(
                name=function.__name__, title=title, source=source, tail=tail, scorers=scorers, **declaration
            )
        )
        return function

    return decorate
