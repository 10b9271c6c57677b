"""What the schemes that report intervals share: the likelihood's rows, and drawing counts of classes."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from mcgof_kernels import pointwise

from .._util.tiles import (
    repeated,
)
from ..alternatives import Distribution
from ..batches.batch import Batch, SampleKind
from ..batches.intervals import Intervals
from ..families import Family
from ..families.fitting.likelihood import Observations
from ..sample import Sample, classes
from .base import Scheme
from .lifetimes import Lifetimes


def working(family: Family, times: np.ndarray) -> np.ndarray:
    """Return times on a family's working scale, cut off at the ends of its support."""
    return family.scale.to_working(np.clip(times, *family.support))


def hazards(distribution: Distribution, y: np.ndarray) -> np.ndarray:
    """Return a distribution's cumulative hazards at sorted working values, which may be infinite."""
    finite = np.isfinite(y)
    return np.maximum.accumulate(
        np.where(finite, distribution.hazard(np.where(finite, y, 0.0)), np.maximum(y, 0))
    )


def gap_chances(h: np.ndarray, entry: int) -> np.ndarray:
    """Return the chance of failing between each knot and the next, given survival to the knot `entry`.

    A knot is an age at which some class starts or ends, and `h` has the cumulative hazard at each.
    """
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

    def draw(self, lifetimes: Lifetimes, y: np.ndarray, crowded: bool = False) -> Intervals:
        """Draw the count of each class, for a tile of replicates.

        `y` holds the knots on the working scale, and the last is infinite. `crowded` is as for Observations.
        """
        from mcgof_kernels.schemes import intervals

        count = lifetimes.tile("count", len(self.lower) + len(self.entries))
        intervals.class_counts(self.joining, self.chance, lifetimes.stream, lifetimes.first, count)
        count[:, len(self.lower) :] = -self.joining[self.joining > 0, None]
        upper = np.append(self.upper, np.full(len(self.entries), len(y) - 1))
        used = count.any(axis=(0, 2))  # an empty class adds nothing to any sum
        knots, index = np.unique(
            [np.append(self.lower, self.entries)[used], upper[used]], return_inverse=True
        )
        first, second = index.reshape(2, -1)
        rows = Observations(
            repeated(y[knots], lifetimes.groups), first, second, np.ascontiguousarray(count[:, used]), crowded
        )
        return Intervals.of(lifetimes.family, rows, lifetimes.n, lifetimes.space)


def of_units(
    lifetimes: Lifetimes,
    lower: np.ndarray,
    upper: np.ndarray,
    count: np.ndarray | float,
    ages: np.ndarray,
    entered: np.ndarray,
) -> Batch:
    """A batch from tiles of ends on the working scale, and the units that entered at each of some ages."""
    size = lower.shape[1]
    y = np.concatenate([lower, upper, repeated(np.append(ages, np.inf), lifetimes.groups)], axis=1)
    counts = np.concatenate(
        [np.broadcast_to(count, lower.shape), repeated(-entered.astype(float), lifetimes.groups)], 1
    )
    each, entries = np.arange(size), 2 * size + np.arange(len(ages))
    rows = Observations(
        y, np.append(each, entries), np.append(size + each, np.full(len(ages), y.shape[1] - 1)), counts
    )
    return Intervals.of(lifetimes.family, rows, lifetimes.n, lifetimes.space, ordered=False)


class IntervalScheme(Scheme):
    """A scheme whose samples only the general likelihood can describe."""

    kinds, cost, exact_spacings = (SampleKind.INTERVALS,), 30.0, False
    crowded = False  # whether the likelihood allows for withdrawals inside the classes of failures

    def batch(self, family: Family, sample: Sample) -> Batch:
        lower, upper, count = classes(self.seen(sample))
        ends, index = np.unique(np.clip([lower, upper], *family.support), return_inverse=True)
        first, second = index.reshape(2, -1)
        rows = Observations(
            repeated(working(family, ends), 1), first, second, repeated(count, 1), self.crowded
        )
        batch = Intervals.of(family, rows, sample.n)
        batch.lanes, batch.recorded = 1, repeated(ends, 1)
        return batch
