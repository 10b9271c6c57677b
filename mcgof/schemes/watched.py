"""Units that enter late or are withdrawn, whose failures are seen exactly or in known classes."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mcgof_kernels import pointwise

from ..alternatives import Distribution
from ..batches.batch import Batch
from ..batches.intervals import Intervals
from ..families import Family
from ..families.fitting.likelihood import Observations
from ..sample import Sample, unit_ends
from .classes import Classes, IntervalScheme, gap_chances, hazards, of_units, working
from .lifetimes import Lifetimes
from .withdrawals import CERTAIN, Stops, life_test


@dataclass(frozen=True, eq=False)
class Truncated(IntervalScheme):
    """Exact times with late entries. Each replicate keeps the entry ages, and the data's withdrawals."""

    sample: Sample
    name, title = "truncated", "left-truncated"

    @cached_property
    def _knots(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The ages at which something is due, with the chance of withdrawal and the units that enter."""
        stops, (lower, entry) = Stops.of(self.sample), unit_ends(self.sample)
        entry = entry[entry < lower]
        ages = np.union1d(stops.times, entry)
        chances = np.zeros(len(ages))
        chances[np.searchsorted(ages, stops.times)] = stops.chances
        return ages, chances, np.bincount(np.searchsorted(ages, entry), minlength=len(ages)).astype(float)

    def rows(self, n: int, distribution: Distribution, family: Family) -> int:
        return self.sample.failures + len(self._knots[0])

    def draw(self, lifetimes: Lifetimes) -> Batch:
        ages, chances, entering = self._knots
        y, room = (
            working(lifetimes.family, ages),
            self.rows(lifetimes.n, lifetimes.distribution, lifetimes.family),
        )
        times, failed, running, place = life_test(
            lifetimes, hazards(lifetimes.distribution, y), chances, entering, 0, room
        )
        np.copyto(times.y, y.take(place), where=place >= 0)
        rows = Observations.right_censored(times.y, failed, running, 0, lifetimes.space)
        return Intervals.of(lifetimes.family, rows, lifetimes.n, lifetimes.space)


class Classified(IntervalScheme):
    """A scheme that sees failures in classes whose boundaries are known. `sample` has the observed ones."""

    sample: Sample
    stops: Stops

    @abstractmethod
    def classify(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the lower and upper boundary of each time's class."""

    @property
    @abstractmethod
    def boundaries(self) -> np.ndarray | None:
        """The boundaries of all classes, or None if there are too many to be worth counting."""

    def seen(self, sample: Sample) -> Sample:
        return self.sample

    @cached_property
    def _cohorts(self) -> tuple[np.ndarray, np.ndarray]:
        return np.unique(unit_ends(self.sample)[1], return_counts=True)

    @cached_property
    def _knots(self) -> np.ndarray | None:
        """The ages at which any class starts or ends, or None if drawing units is cheaper than counts."""
        ages, boundaries = self._cohorts[0], self.boundaries
        if boundaries is None or (
            len(ages) > 1 and len(ages) * (len(boundaries) + len(self.stops.times)) > 2 * self.sample.n
        ):
            return None
        return np.unique(np.concatenate([[-np.inf, np.inf], boundaries, self.stops.times, ages]))

    def rows(self, n: int, distribution: Distribution, family: Family) -> int:
        return 2 * n if self._knots is None else len(self._cohorts[0]) * len(self._knots)

    def _stops_under(self, lifetimes: Lifetimes) -> Stops:
        """Return how units are withdrawn, which may be estimated together with the failures."""
        return self.stops

    def _classes(
        self, knots: np.ndarray, h: np.ndarray, withdrawal: Stops, age: float, units: int
    ) -> Classes:
        assert self.boundaries is not None
        entry, stops, staying = (
            int(np.searchsorted(knots, age)),
            np.searchsorted(knots, self.stops.times),
            withdrawal.hazard(knots),
        )
        lost = np.maximum(staying - staying[entry], 0)
        present = np.where(lost < CERTAIN - 1, pointwise.exp(-lost), 0.0)
        edges = np.unique([0, *np.searchsorted(knots, self.boundaries), len(knots) - 1])
        failing = np.add.reduceat(gap_chances(h, entry) * present[:-1], edges[:-1])
        alive = pointwise.exp(np.minimum(h[entry] - h[stops], 0))
        leaving = np.where(stops > entry, alive * present[stops - 1] * withdrawal.chances, 0.0)
        upper = np.append(edges[1:], np.full(len(stops), len(knots) - 1))
        return Classes.cohort(entry, units, np.append(edges[:-1], stops), upper, np.append(failing, leaving))

    def draw(self, lifetimes: Lifetimes) -> Batch:
        if (knots := self._knots) is None:
            return self._draw_units(lifetimes)
        h = hazards(lifetimes.distribution, y := working(lifetimes.family, knots))
        withdrawal = self._stops_under(lifetimes)
        cohorts = (
            self._classes(knots, h, withdrawal, *cohort) for cohort in zip(*self._cohorts, strict=True)
        )
        return Classes.joined(cohorts).draw(lifetimes, y, self.crowded)

    def _draw_units(self, lifetimes: Lifetimes) -> Batch:
        from mcgof_kernels.schemes import intervals

        family, entry = lifetimes.family, np.repeat(*self._cohorts)
        hazard, spare = lifetimes.tile("draw", lifetimes.n), lifetimes.tile("spare", lifetimes.n)
        intervals.unit_draws(
            hazards(lifetimes.distribution, working(family, entry)),
            lifetimes.stream,
            lifetimes.first,
            hazard,
            spare,
        )
        lives = family.scale.from_working(lifetimes.at_hazards(hazard).y)
        patience = self.stops.hazard(entry)[:, None] - pointwise.log(spare)
        leaves = np.append(self.stops.times, math.inf)[
            np.searchsorted(self.stops.hazard(self.stops.times), patience)
        ]
        lower, upper = self.classify(lives)
        lower = np.where(lives <= leaves, np.maximum(lower, entry[:, None]), leaves)
        upper = np.where(lives <= leaves, upper, math.inf)
        return of_units(
            lifetimes,
            working(family, lower),
            working(family, upper),
            1.0,
            working(family, self._cohorts[0]),
            self._cohorts[1],
        )
