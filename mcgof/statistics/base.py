"""What a statistic is: its formulas, where it applies, its tail, and what is known of its distribution."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Protocol, TypeVar, runtime_checkable

import numpy as np

from .._util.hints import Settings, Shape
from .._util.stages import Chain
from .._util.tiles import Workspace
from ..batches.batch import Batch, SampleKind
from ..errors import InputError, unknown
from ..families import Estimate, Family, StandardForm, Trait
from ..nulls.base import Null
from ..nulls.key import TableKey
from ..nulls.process import Paths
from ..parsing import calls
from ..sample import Sample
from ..schemes import COMPLETE, Scheme
from .catalog import Catalog
from .facts import AS_IT_IS as AS_IT_IS
from .facts import NullFacts, Scope, Tabulation

Function = TypeVar("Function", bound=Callable[..., object])

# A NaN with a mark in its spare bits, so that a failed fit can be told from a statistic that is undefined
FAILED_FIT = np.int64(0x7FF8_0000_0000_0F17).view(np.float64)
GROUPS = {
    Trait.NONE: "For any family",
    Trait.LOCATION_SCALE: "For location-scale families, and those whose logarithm is one",
    Trait.EXTREME_VALUE: "For the Weibull, Frechet and Gumbel families",
    Trait.NORMAL: "For the normal and lognormal families",
    Trait.CONSTANT_RATE: "For the exponential and ageing. Most serve any family, through its fitted hazards",
}


BUILT_IN: Catalog["Statistic"] = Catalog()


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
    """How a chain of kernels gives a statistic: as this `row` of the results of some stages.

    `of_samples` makes those stages for finite samples, and `of_paths` for the limit process.
    """

    row: int
    of_samples: Callable[[StandardForm, Chain, list[int], Workspace], Chain]
    of_paths: Callable[[Paths], Chain]


class Kernel(NamedTuple):
    """A hand-tuned scorer: `function(batch, **options)`."""

    function: Callable[..., np.ndarray]
    views: tuple[str, ...]
    chained: Chained | None = None

    def __call__(self, batch: Batch, options: Settings) -> np.ndarray:
        return self.function(batch, **options)


class Option(NamedTuple):
    """An option of a statistic. `check` returns a given value in its one spelling, or raises InputError."""

    default: object
    check: Callable[[object], object]


PARTS: dict[str, Any] = {"scope": Scope, "null": NullFacts, "tabulation": Tabulation}


@dataclass(frozen=True, eq=False, kw_only=True)
class Statistic:
    """A test statistic: how to score it, with its `scope`, its `null` facts and its `tabulation`.

    The functions among its fields, and theirs, take its options as keywords.
    """

    name: str
    title: str
    source: str
    formula: str = ""  # in the notation of docs/statistics.md
    tail: str

    scorers: Mapping[SampleKind, Scorer]
    # (scheme, a real sample's fit or None): its scorer, if that must know how the samples came about
    scorer_under: Callable[[Scheme, Estimate | None], Scorer] | None = None
    cost: Callable[[int], float] | None = None  # (rows): the work of a replicate, if far above its fit's
    any_precision: bool = False  # whether its kernels compile for single precision too
    identity: str = ""  # a digest of a registered function; empty for a built-in one
    code: UserCode | None = None  # users' functions that it runs, if its scorer is not itself one
    pivotal: bool = True  # whether it is known not to depend on the location and scale, for any family
    parts: tuple["Statistic", ...] = ()  # those that it combines, all of which must apply
    arguments: tuple[str, ...] = ()  # the names in its brackets, as in lr(lognormal)

    declared: Mapping[str, Option] = field(default_factory=dict)  # its options
    chosen: Settings = field(default_factory=dict)  # those that differ from their defaults
    adjust: Callable[["Statistic"], "Statistic"] | None = None  # for options that change what is declared

    scope: Scope = field(default_factory=Scope)
    null: NullFacts = field(default_factory=NullFacts)
    tabulation: Tabulation = field(default_factory=Tabulation)

    @classmethod
    def of(cls, *, name: str, title: str, source: str, tail: str, **fields: Any) -> "Statistic":
        """Make a statistic from its own fields and those of its three parts, all as plain keywords."""
        return cls(name=name, title=title, source=source, tail=tail, scorers={}).changed(**fields)

    @classmethod
    def compound(cls, name: str, arguments: Sequence[str], **fields: Any) -> "Statistic":
        """Make a statistic whose label holds other names. Tables know it by that whole label."""
        found = cls.of(name=name, arguments=tuple(arguments), **fields)
        return found.changed(spellings=(found.label,))

    def changed(self, **fields: Any) -> "Statistic":
        """Return a copy with other values for any of its own fields, or for those of its three parts."""
        parts = {
            name: getattr(self, name)._replace(
                **{key: fields.pop(key) for key in part._fields if key in fields}
            )
            for name, part in PARTS.items()
        }
        return replace(self, **parts | fields)

    @cached_property
    def options(self) -> Settings:
        return {name: self.chosen.get(name, option.default) for name, option in self.declared.items()}

    @cached_property
    def label(self) -> str:
        if self.arguments:
            return f"{self.name}({', '.join(self.arguments)})"
        return calls.spell(self.name, self.chosen)

    @property
    def full_name(self) -> str:
        """Its title, with any options."""
        return self.title + (f" ({self.label})" if self.chosen or self.arguments else "")

    @property
    def group(self) -> tuple[int, str]:
        """The place and heading under which it is listed."""
        if self.identity:
            return len(GROUPS), "Registered"
        traits = self.scope.meant_for | self.scope.requires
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

    def scorer(self, kinds: tuple[SampleKind, ...]) -> Scorer:
        """Return the scorer for the first of these kinds of sample that the statistic takes."""
        return self.scorers.get(kinds[0]) or next(
            self.scorers[form] for form in kinds if form in self.scorers
        )

    @property
    def user_code(self) -> UserCode | None:
        """The function that a user registered, if it is loaded."""
        return scorer if isinstance(scorer := self.scorers.get(SampleKind.COMPLETE), UserCode) else self.code

    def under(self, scheme: Scheme, estimate: Estimate | None = None) -> "Statistic":
        """Return it ready for samples that a scheme observes, and for a real sample's fit if one is given."""
        if self.scorer_under is None:
            return self
        scorers = dict.fromkeys(self.scorers, self.scorer_under(scheme, estimate))
        return replace(self, scorers=scorers, scorer_under=None)

    def is_pivotal(self, family: Family) -> bool:
        """Return whether its null distribution is known to be free of this family's location and scale."""
        return self.pivotal or bool(self.null.pivotal_for and self.null.pivotal_for(family))

    def varies_within(self, family: Family) -> bool:
        """Return whether it is taken to change with this family's parameters, so that no one null serves."""
        return self.tabulation.of_one_family and not self.is_pivotal(family)

    def table_objection(self, family: Family, tabulated: Family) -> str:
        """Return why a table built for the `tabulated` family cannot serve it for this one, or else ""."""
        if not self.tabulation.of_one_family:
            return ""
        if tabulated.name != family.name:
            return f"is for the {tabulated.name} family, and {self.label} differs for {family.name}"
        if self.varies_within(family):
            return f"cannot serve {self.label}, which changes with the parameters of the {family.name} family"
        return ""

    @property
    def chained(self) -> Chained | None:
        """How a chain of kernels gives it, if one can. A statistic given another scorer loses this."""
        scorer = self.scorers.get(SampleKind.COMPLETE)
        return scorer.chained if isinstance(scorer, Kernel) else None

    def affine(self, n: float, standard: StandardForm) -> tuple[float, float]:
        """Return the centre and factor that standardise it at n. Its limit is already standardised."""
        if n == math.inf:
            return 0.0, 1.0
        centre, factor = self.null.standardised.affine(int(n), **self.options)
        return centre + self.null.standardised.shift(standard), factor

    def values_at(self, place: TableKey, standard: StandardForm) -> tuple[float, float]:
        """Return bounds on the values whose null distribution a table holds at this place."""
        if place.n == math.inf:  # the limit is that of the standardised form
            centre, factor = self.affine(1e15, standard)
            return (self.null.span[0] - centre) * factor, (self.null.span[1] - centre) * factor
        return self.null.least(int(place.n)) if self.null.least and not place.failures else self.null.span[
            0
        ], self.null.span[1]

    def caveat(self, scheme: Scheme, sample: Sample) -> str:
        """Return a note if its test is known to reject too seldom in a sample so observed, or else ""."""
        if not self.scope.when_withdrawn or not scheme.thins_out(sample):
            return ""
        return (
            "Units were withdrawn at random, so the noisy end of the Kaplan-Meier estimate rules"
            f" {self.name}. Its test then rejects less often than its level says, and misses much. Use"
            f" {self.scope.when_withdrawn}."
        )

    def phase_of(self, n: float) -> float:
        return self.tabulation.phase(n, **self.options) if self.tabulation.phase else 0

    def exact_null(self, standard: StandardForm, failures: int) -> Null | None:
        return self.null.exact(standard, failures, **self.options) if self.null.exact else None

    def is_as_complete(self, standard: StandardForm) -> bool:
        """Return whether its null distribution for r failures is that of a complete sample of r."""
        by_spacings = getattr(self.scorers.get(SampleKind.COUNTED), "as_complete", False)
        return (
            by_spacings
            and SampleKind.SMALLEST not in self.scorers
            and Trait.EXPONENTIAL_HAZARDS in standard.traits
        )

    def limiting_null(self, standard: StandardForm, shape: Shape | None) -> Null | None:
        """Return the limiting distribution of the standardised statistic, if it needs no simulation."""
        if self.null.limit is None or not self.null.limit.holds(standard):
            return None
        standard.check_regular(shape)
        oriented = standard.oriented_form if Trait.EXTREME_VALUE in self.scope.requires else standard
        return self.null.limit.null(oriented, shape, self.options)

    def applies(self, family: Family, kinds: tuple[SampleKind, ...] = COMPLETE.kinds) -> bool:
        if self.parts:
            return all(part.applies(family, kinds) for part in self.parts)
        standard, form = family.standard, next((form for form in kinds if form in self.scorers), None)
        if form is SampleKind.COMPLETE:
            return self.scope.requires in standard.traits
        return form is not None and self.scope.requires | self.scope.censored_requires in standard.traits

    def check(self, family: Family, n: float, scheme: Scheme = COMPLETE, failures: int | None = None) -> None:
        """Refuse a combination that makes no sense, and say what would do. `failures` is for real data."""
        for part in self.parts if n < math.inf else ():
            part.check(family, n, scheme, failures)
        if self.scope.validate_family:
            self.scope.validate_family(family)
        if not self.applies(family, scheme.kinds):
            others = ", ".join(s.name for s in BUILT_IN.values() if s.applies(family, scheme.kinds))
            raise InputError(
                f"{self.name} does not apply to {scheme.described} of the {family.name} family. "
                f"These do: {others}."
            )
        if n == math.inf:
            if self.null.limit is None or not self.null.limit.holds(family.standard) or not scheme.has_limit:
                raise InputError(
                    f"no limiting distribution is known for {self.label} in {scheme.described} of the"
                    f" {family.name} family: give a finite n"
                )
            return
        least, seen = max(self.scope.smallest_n, family.smallest_n), failures or scheme.failures(int(n))
        if (count := n if seen is None else seen) < least:
            what = f"n of at least {least}" if count == n else f"at least {least} failures"
            raise InputError(f"{self.name} for the {family.name} family needs {what}, not {count}")
        if n > self.scope.largest_n:
            raise InputError(f"n = {n:,} is above the limit of {self.scope.largest_n:,} for {self.name}")
        if self.scope.validate and seen:
            self.scope.validate(seen, **self.options)


def score(batch: Batch, statistics: Sequence[Statistic]) -> np.ndarray:
    """Return the statistics (statistic, replicate) of a batch. A sample with no fit gets FAILED_FIT."""
    scorers = [statistic.scorer(batch.kinds) for statistic in statistics]
    batch.expected = frozenset(view for scorer in scorers for view in scorer.views)
    if "hazard" in batch.expected or "cdf" in batch.expected:
        batch.view("hazard")  # before anything asks for the fit alone, which may come with it for nothing
    values, double = batch.results(len(statistics)), batch.y.itemsize == 8
    for k, (scorer, statistic) in enumerate(zip(scorers, statistics, strict=True)):
        values[k] = scorer(batch if double or statistic.any_precision else batch.in_double, statistic.options)
    if not (fitted := batch.scorable).all():
        values[:, ~fitted] = FAILED_FIT
    return values.reshape(len(statistics), -1)
