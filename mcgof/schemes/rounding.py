"""Failure times that were recorded to a step. Each stands for its class."""

from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from .._util.tiles import (
    repeated,
)
from ..alternatives import Distribution
from ..batches.batch import Batch
from ..errors import InputError
from ..families import Family
from ..sample import (
    Sample,
    is_truncated,
    locate,
    start_of,
    unit_ends,
    with_entries_moved,
    with_intervals,
)
from .base import Scheme
from .classes import hazards, of_units, working
from .grid import Grid, exact_failures
from .lifetimes import Lifetimes
from .watched import Classified
from .withdrawals import Stops, life_test

# Beyond the data, classes are counted in runs that lengthen by this factor. They are nearly always empty.
GROWTH = 1.06
MANY_LAST = 10  # failures in a last class, from which it matters whether the test saw all of that class
CROWDED = 1.0  # from this crowding of withdrawals in the classes, the likelihood allows for them
MOST_CLASSES = 5000  # that are counted for the sake of that
UNALLOWED_FOR = (
    "Many units were withdrawn inside the classes of the rounded failures. With late entries, or with so many"
    " classes, the likelihood does not allow for that. The fit is biased, and a test can reject far too"
    " often."
)
ROUNDED_TOO = (
    "The times of the running units lie on the same grid as the failures, and are taken as exact. If they"
    " were rounded too, the fit is biased and a test can reject far too often: give them as they were, if"
    " you can."
)


def widened(sample: Sample, grid: Grid) -> Sample:
    """Return a sample with each exact failure replaced by its class. Other times stand as they are."""
    which, (lower, entry) = exact_failures(sample), unit_ends(sample)
    k = grid.recorded(sample.times)
    upper = np.where(which, grid.start(k + 1), sample.upper)
    if (bad := which & (upper <= np.maximum(grid.snapped(entry), start_of(sample)))).any():
        raise InputError(
            f"the failure at {locate(sample, bad)} cannot have been rounded that way to"
            f" {sample.times[bad][0]:g}: it would have come before the unit was on test"
        )
    entered = with_entries_moved(sample, grid.snapped(entry)) if is_truncated(sample) else sample
    lower = np.where(which, grid.start(k), grid.snapped(lower))
    return with_intervals(entered, np.where(which & (lower < start_of(sample)), -np.inf, lower), upper)


class Midpoints(Scheme):
    """Rounded failures at the middles of their classes, for statistics that need a time for each."""

    exact_spacings = False

    def __init__(self, inner: Scheme, grid: Grid) -> None:
        self.inner, self.grid = inner, grid
        self.name, self.title, self.kinds, self.cost = (
            inner.name,
            inner.title,
            inner.kinds,
            inner.cost,
        )

    @property
    def text(self) -> str:
        return self.inner.text

    def failures(self, n: int) -> int | None:
        return self.inner.failures(n)

    def rows(self, n: int, distribution: Distribution, family: Family) -> int:
        return self.inner.rows(n, distribution, family)

    def _middle(self, family: Family, k: np.ndarray) -> np.ndarray:
        return (
            np.clip(self.grid.start(k), *family.support) + np.clip(self.grid.start(k + 1), *family.support)
        ) / 2

    def thins_out(self, sample: Sample) -> bool:
        return self.inner.thins_out(sample)

    def draw(self, lifetimes: Lifetimes) -> Batch:
        return self.inner.draw(
            lifetimes._replace(record=lambda x: self._middle(lifetimes.family, self.grid.holding(x)))
        )

    def batch(self, family: Family, sample: Sample) -> Batch:
        moved = sample.event | self.inner.pivotal  # then survivors leave at failures, and move with them
        times = np.where(moved, self._middle(family, self.grid.recorded(sample.times)), sample.times)
        return self.inner.batch(family, replace(sample, times=times))


class Rounded(Classified):
    """Failures that are known to the classes of a grid. `inner` is their scheme apart from that."""

    def __init__(self, sample: Sample, grid: Grid, inner: Scheme, told: bool) -> None:
        """`told` says that the user named the inner scheme, so that it was not merely recognised."""
        self.grid, self.name, self.title, self.end = grid, inner.name, inner.title, np.inf
        self.sample = widened(sample, grid)
        self.fallback = None if is_truncated(sample) else Midpoints(inner, grid)
        self.stops = Stops.of(self.sample)
        # Rounding can put the last failures after a stop that was later than them all.
        lower = unit_ends(self.sample)[0][self.sample.event]
        if inner.ends_at_once or (
            len(self.stops.times) == 1 and not is_truncated(sample) and lower.max() < self.stops.times[0]
        ):
            self._end_together(inner.pivotal, told)
        elif self.stops.crowding(self.sample) > CROWDED:
            self.crowded = not is_truncated(sample) and self._boundaries(MOST_CLASSES) is not None
            self.note = "" if self.crowded else UNALLOWED_FOR
        if self.end == np.inf and self._withdrawals_look_rounded(sample):
            self.note = f"{self.note} {ROUNDED_TOO}".strip()

    def _withdrawals_look_rounded(self, sample: Sample) -> bool:
        """Return whether withdrawals lie on the grid too, and would crowd its classes if so rounded."""
        place = self.grid.position(self.stops.times)
        if not len(place) or (abs(place - np.round(place)) > 1e-4).any():
            return False
        middles = self.grid.at(np.round(place) - self.grid.below + 0.5)
        return self.stops._replace(times=middles).crowding(self.sample) > CROWDED

    def _stops_under(self, lifetimes: Lifetimes) -> Stops:
        return _joint_stops(self, lifetimes.distribution, lifetimes.family) if self.crowded else self.stops

    def _end_together(self, by_failure: bool, told: bool) -> None:
        """All survivors leave at one time. If that lies inside the last class, the class ends there."""
        sample, [self.end] = self.sample, self.stops.times
        lower, upper = unit_ends(sample)[0], sample.upper
        last = sample.event & ((upper >= self.end) if by_failure and told else (upper > self.end))
        if by_failure and not last.any() and (sample.event & (upper == self.end)).sum() >= MANY_LAST:
            self.note = (
                f"The survivors leave at {self.end:g}, where the last class of failures ends. That is taken"
                " as the exact end of the test, which censoring type1 confirms. If it was stopped at a set"
                " failure inside that class, give the censoring as type2, or a test can reject far too often."
            )
        if by_failure and last.sum() > 1:
            # The test may have stopped anywhere in that class. Only its start is sure to have been reached.
            self.note = (
                f"The survivors leave at {self.end:g}, inside the class of the last {last.sum():,} failures,"
                " so the data are used up to the start of that class. If the test was stopped at exactly"
                f" {self.end:g}, give the censoring as type1."
            )
            self.end = lower[last][0]
            lower, upper = np.minimum(lower, self.end), np.where(last, np.inf, upper)
        else:
            upper = np.where(last & (lower < self.end), self.end, upper)
        self.sample, self.stops = (
            with_intervals(sample, lower, upper),
            Stops(np.array([self.end]), np.ones(1)),
        )

    def classify(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        k = self.grid.holding(times)
        return self.grid.start(k), np.minimum(self.grid.start(k + 1), self.end)

    @cached_property
    def boundaries(self) -> np.ndarray | None:
        return self._boundaries(MOST_CLASSES if self.crowded else 16)

    def _boundaries(self, most: int) -> np.ndarray | None:
        """Return the limits of all classes, unless there are over `most`, and more than failures."""
        grid, sample = self.grid, self.sample
        k = np.sort(np.ceil(grid.position(sample.times[sample.event]) + grid.below - 1e-6)) - 1
        first, last = k[len(k) // 1000], k[-1 - len(k) // 1000] + 1
        if last - first > max(len(k), most):
            return None
        runs = np.unique(np.ceil(np.cumprod(np.full(600, GROWTH))))
        zero = grid.holding(np.zeros(1))
        numbers = np.concatenate(
            [first - runs, np.arange(first - 1, last + 2), last + runs, zero + np.append(1, runs)]
        )
        boundaries = grid.start(np.unique(numbers))
        boundaries = boundaries[np.isfinite(boundaries)]
        return np.append(boundaries[boundaries < self.end], self.end) if self.end < np.inf else boundaries

    def rows(self, n: int, distribution: Distribution, family: Family) -> int:
        if is_truncated(self.sample):
            return super().rows(n, distribution, family)
        classes = (
            self.sample.failures * 2 if self.boundaries is None else len(np.unique(self.sample.times)) + 16
        )
        return classes + 2 * len(self.stops.times)

    def _draw_units(self, lifetimes: Lifetimes) -> Batch:
        """With no late entries only the failures need be drawn, however many units there are."""
        if is_truncated(self.sample):
            return super()._draw_units(lifetimes)
        family, stops, room = lifetimes.family, self.stops, self.sample.failures + len(self.stops.times)
        y = working(family, stops.times)
        times, failed, running, place = life_test(
            lifetimes, lifetimes.distribution.hazard(y), stops.chances, 0 * stops.chances, lifetimes.n, room
        )
        lower, upper = (working(family, ends) for ends in self.classify(family.scale.from_working(times.y)))
        lower, upper = (
            np.where(place >= 0, np.append(y, 0)[place], lower),
            np.where(place >= 0, np.inf, upper),
        )
        return of_units(
            lifetimes,
            lower,
            upper,
            failed + running,
            working(family, np.full(1, -np.inf)),
            np.array([lifetimes.n]),
        )


@lru_cache(2)
def _joint_stops(scheme: Rounded, distribution: Distribution, family: Family) -> Stops:
    """Return the Kaplan-Meier estimate of withdrawal, with failures where this distribution expects them."""
    rows = scheme.batch(family, scheme.sample).observations
    ends = rows.y[0, :, 0]
    hazard = repeated(hazards(distribution, ends))
    at_risk = rows.uncrowded(hazard).beyond[0, :, 0]
    times, leaving = np.unique(scheme.sample.times[~scheme.sample.event], return_counts=True)
    chances = np.minimum(leaving / at_risk[np.searchsorted(ends, working(family, times))], 1.0)
    return Stops(scheme.stops.times, chances[np.searchsorted(times, scheme.stops.times)])
