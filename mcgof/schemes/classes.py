"""What the schemes that report intervals share: the likelihood's rows, and drawing counts of classes."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from mcgof_kernels import LANES, pointwise

from ..alternatives import Law
from ..batch import Batch, Form
from ..families import Family
from ..families.likelihood import Rows
from ..intervals import Intervals
from ..sample import Sample, classes
from .base import Scheme
from .source import Source


def working(family: Family, times: np.ndarray) -> np.ndarray:
    """Ends on the working scale, cut off at the support."""
    return family.scale.to_working(np.clip(times, *family.support))


def hazards(law: Law, y: np.ndarray) -> np.ndarray:
    """At sorted ends, which may be infinite."""
    finite = np.isfinite(y)
    return np.maximum.accumulate(np.where(finite, law.hazard(np.where(finite, y, 0.0)), np.maximum(y, 0)))


def _across(values: np.ndarray, groups: int) -> np.ndarray:
    """A tile in which every replicate has these values."""
    return np.broadcast_to(values[:, None], (groups, len(values), LANES)).copy()


def gap_chances(h: np.ndarray, entry: int) -> np.ndarray:
    """The chance of failing between each knot and the next, for a unit that has reached the knot `entry`."""
    with np.errstate(invalid="ignore"):
        chances = pointwise.exp(np.minimum(h[entry] - h[:-1], 0)) * -pointwise.expm1(h[:-1] - h[1:])
    return np.where(np.arange(len(chances)) >= entry, np.nan_to_num(chances), 0.0)


@dataclass(frozen=True)
class Classes:
    """Classes between the knots `lower` and `upper`, among which each cohort of units falls at random.

    A cohort's classes follow one another. The first has its size in `joining`, and each takes by its `chance`
    from the units that are left. `entries` are the knots at which the cohorts enter.
    """

    lower: np.ndarray
    upper: np.ndarray
    joining: np.ndarray
    chance: np.ndarray
    entries: np.ndarray

    @classmethod
    def cohort(
        cls, entry: int, units: float, lower: np.ndarray, upper: np.ndarray, probability: np.ndarray
    ) -> "Classes":
        possible = probability > 0
        p, joining = probability[possible], np.zeros(possible.sum())
        joining[0] = units
        chance = p / np.cumsum(p[::-1])[::-1]
        return cls(np.maximum(lower[possible], entry), upper[possible], joining, chance, np.array([entry]))

    @classmethod
    def joined(cls, cohorts: Iterable["Classes"]) -> "Classes":
        return cls(*map(np.concatenate, zip(*(vars(cohort).values() for cohort in cohorts), strict=True)))

    def draw(self, source: Source, y: np.ndarray, crowded: bool = False) -> Intervals:
        """`y` holds the knots on the working scale. The last is infinite. `crowded` is as for Rows."""
        from mcgof_kernels.schemes import intervals

        count = source.tile("count", len(self.lower) + len(self.entries))
        intervals.class_counts(self.joining, self.chance, source.stream, source.first, count)
        count[:, len(self.lower) :] = -self.joining[self.joining > 0, None]
        upper = np.append(self.upper, np.full(len(self.entries), len(y) - 1))
        used = count.any(axis=(0, 2))  # an empty class adds nothing to any sum
        knots, index = np.unique(
            [np.append(self.lower, self.entries)[used], upper[used]], return_inverse=True
        )
        first, second = index.reshape(2, -1)
        rows = Rows(
            _across(y[knots], source.groups), first, second, np.ascontiguousarray(count[:, used]), crowded
        )
        return Intervals.of(source.family, rows, source.n, source.space)


def of_units(
    source: Source,
    lower: np.ndarray,
    upper: np.ndarray,
    count: np.ndarray | float,
    ages: np.ndarray,
    entered: np.ndarray,
) -> Batch:
    """A batch from tiles of ends on the working scale, and the units that entered at each of some ages."""
    size = lower.shape[1]
    y = np.concatenate([lower, upper, _across(np.append(ages, np.inf), source.groups)], axis=1)
    counts = np.concatenate(
        [np.broadcast_to(count, lower.shape), _across(-entered.astype(float), source.groups)], 1
    )
    each, entries = np.arange(size), 2 * size + np.arange(len(ages))
    rows = Rows(
        y, np.append(each, entries), np.append(size + each, np.full(len(ages), y.shape[1] - 1)), counts
    )
    return Intervals.of(source.family, rows, source.n, source.space, ordered=False)


class IntervalScheme(Scheme):
    """A scheme whose samples only the general likelihood can describe."""

    forms, cost, exact_spacings = (Form.INTERVALS,), 30.0, False
    crowded = False  # whether the likelihood allows for withdrawals inside the classes of failures

    def batch(self, family: Family, sample: Sample) -> Batch:
        lower, upper, count = classes(self.seen(sample))
        ends, index = np.unique(np.clip([lower, upper], *family.support), return_inverse=True)
        first, second = index.reshape(2, -1)
        rows = Rows(_across(working(family, ends), 1), first, second, _across(count, 1), self.crowded)
        batch = Intervals.of(family, rows, sample.n)
        batch.lanes, batch.recorded = 1, _across(ends, 1)
        return batch
