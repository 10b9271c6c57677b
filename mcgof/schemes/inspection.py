"""Units that are inspected: all on one schedule, or each of them once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mcgof_kernels import pointwise

from .._util.hints import Settings
from .._util.tiles import (
    repeated,
)
from ..alternatives import Distribution
from ..batches.batch import Batch
from ..errors import InputError, fraction
from ..families import Family
from ..parsing import calls
from ..sample import (
    Sample,
    as_column,
    failed_from_start,
    has_intervals,
    locate,
    unit_ends,
    with_intervals,
)
from .base import Scheme, SchemeKind
from .classes import Classes, IntervalScheme, hazards, working
from .lifetimes import Lifetimes
from .watched import Classified
from .withdrawals import Stops

NAME, TITLE = "inspection", "inspected"


@dataclass(frozen=True)
class AtQuantiles(IntervalScheme):
    """Inspections at the ages by which these shares of the sampled distribution have `failed`."""

    failed: tuple[float, ...]
    name, title = NAME, TITLE

    @property
    def text(self) -> str:
        return calls.spell(self.name, {"failed": self.failed})

    def expected_failures(self, n: int) -> float:
        return n * self.failed[-1]

    def rows(self, n: int, distribution: Distribution, family: Family) -> int:
        return len(self.failed) + 2

    def check(self, family: Family, distribution: Distribution) -> None:
        super().check(family, distribution)
        if len(self.failed) <= family.standard.parameters:
            raise InputError(
                f"{self.text} leaves too few classes to test the {family.name} family: it needs at least"
                f" {family.standard.parameters + 1} inspections"
            )

    def draw(self, lifetimes: Lifetimes) -> Batch:
        at = -pointwise.log1p(-np.array(self.failed))
        ages = lifetimes.at_hazards(repeated(at)).y[0, :, 0]
        y = np.concatenate([working(lifetimes.family, np.array([-np.inf])), ages, [np.inf]])
        knots = np.arange(len(y))
        classes = Classes.cohort(0, lifetimes.n, knots[:-1], knots[1:], np.diff([0, *self.failed, 1]))
        (batch := classes.draw(lifetimes, y)).schedule = y[1:-1]
        return batch


def _design(given: Settings) -> Scheme:
    shares = given["failed"] if isinstance(given["failed"], tuple) else (given["failed"],)
    failed = tuple(fraction("each share that has failed", share) for share in shares)
    if not failed or (np.diff(failed) <= 0).any():
        raise InputError("the shares that have failed must rise from one inspection to the next")
    return AtQuantiles(failed)


class Schedule(Classified):
    """Every unit is inspected at the same known ages, and can be withdrawn only at those."""

    name, title = NAME, TITLE

    def __init__(self, sample: Sample, inspections: object) -> None:
        self.ages = np.unique(as_column("inspections", inspections))
        if not len(self.ages) or not np.isfinite(self.ages).all():
            raise InputError("inspections must be a list of finite ages")
        lower, entry = unit_ends(sample)
        found = self._on_schedule(sample.times)
        if (bad := ~np.isin(found, self.ages) & (found != entry)).any():
            raise InputError(
                f"the time {found[bad][0]:g} at {locate(sample, bad)} is not one of the inspections"
            )
        before = self.classify(found)[0]
        fitting = failed_from_start(sample) & (before <= sample.entry) | (self._on_schedule(lower) == before)
        if (bad := sample.event & (lower < sample.times) & ~fitting).any():
            raise InputError(
                f"the interval at {locate(sample, bad)} does not run from one of the inspections to the next:"
                " if units had schedules of their own, leave inspections out"
            )
        self.sample = with_intervals(
            sample, np.where(sample.event, before, found), np.where(sample.event, found, np.inf)
        )
        self.stops = Stops.of(self.sample).ending_at(self.ages[-1])

    def _on_schedule(self, times: np.ndarray) -> np.ndarray:
        """Times that differ from an inspection only in their last digits, made equal to it."""
        nearest = self.ages[np.searchsorted((self.ages[1:] + self.ages[:-1]) / 2, times)]
        return np.where(np.isclose(times, nearest, 2e-7, 0), nearest, times)

    def classify(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        place, edges = np.searchsorted(self.ages, times), np.concatenate([[-np.inf], self.ages, [np.inf]])
        return edges[place], edges[place + 1]

    @property
    def boundaries(self) -> np.ndarray:
        return self.ages


@dataclass(frozen=True, eq=False)
class CurrentStatus(IntervalScheme):
    """Each unit is inspected once. Each replicate keeps the ages at which they were."""

    sample: Sample
    name, title = "current_status", "once-inspected"

    @cached_property
    def _cohorts(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The knots; and the entry, inspection and size of each cohort."""
        entry = unit_ends(self.sample)[1]
        knots = np.unique(np.concatenate([entry, self.sample.times, [np.inf]]))
        keys = np.searchsorted(knots, entry) * len(knots) + np.searchsorted(knots, self.sample.times)
        pairs, sizes = np.unique(keys, return_counts=True)
        return knots, pairs // len(knots), pairs % len(knots), sizes

    def rows(self, n: int, distribution: Distribution, family: Family) -> int:
        return 2 * len(self._cohorts[1])

    def draw(self, lifetimes: Lifetimes) -> Batch:
        knots, entry, visit, sizes = self._cohorts
        h, end = (
            hazards(lifetimes.distribution, y := working(lifetimes.family, knots)),
            np.full(len(sizes), len(knots) - 1),
        )
        pairs = (
            (entry, visit),
            (visit, end),
            (1.0 * sizes, 0 * end),
            (-pointwise.expm1(h[entry] - h[visit]), end**0),
        )
        lower, upper, joining, chance = (np.column_stack(pair).ravel() for pair in pairs)
        return Classes(lower, upper, joining, chance, entry).draw(lifetimes, y)


KIND = SchemeKind(
    NAME, TITLE, (), AtQuantiles.kinds, ("failed",), _design, lambda _: None,
    "its ages, given as inspections",
    "failed=[0.2, 0.5, 0.8]",
)  # fmt: skip


def inspected_once(sample: Sample) -> Scheme | None:
    once = has_intervals(sample) and (failed_from_start(sample) == sample.event).all()
    return CurrentStatus(sample) if once else None
