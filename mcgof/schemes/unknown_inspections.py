"""Intervals whose inspections are not known. The observed intervals stand in for them.

A new lifetime inside an observed interval is reported as that interval, with a chance that makes the interval
as common as it was in the data under Turnbull's estimate. With the rest of the chance it is reported exactly,
if the data have exact times. If not, that goes to the bounded intervals that hold it, or failing those to a
class as wide as the nearest observed ones (gaps.py). A unit that enters late can take only the intervals that
begin after it enters, but for that rest, and those are cut off at its entry. An interval that begins at its
donor's entry, and not at an inspection, is too narrow for a unit that entered earlier, and too wide if
stretched back to that unit's entry: each is done half the time.

This assumes that inspections do not depend on failure. It rests on simulation, not on a theorem.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..alternatives import Distribution
from ..batches.batch import Batch
from ..batches.nonparametric import steps
from ..families import Family
from ..sample import Sample, classes, start_of
from .classes import Classes, IntervalScheme, gap_chances, hazards, of_units, working
from .gaps import Gaps
from .lifetimes import Lifetimes


class _Pool(NamedTuple):
    """The observed classes by their knots, sorted by the lower, and the cohorts by theirs."""

    knots: np.ndarray
    lower: np.ndarray
    reported: np.ndarray  # in place of the lower end
    upper: np.ndarray
    weight: np.ndarray
    entries: np.ndarray
    entered: np.ndarray
    exactly: bool

    def held(self, weight: np.ndarray) -> np.ndarray:
        """Return, for each gap between knots, the summed weight of the classes that hold it."""
        size = len(self.knots)
        total, number = (
            np.cumsum(np.bincount(self.lower, w, size) - np.bincount(self.upper, w, size))[:-1]
            for w in (weight, weight > 0)
        )
        return np.where(number > 0, total, 0.0)

    def over(self, by_gap: np.ndarray) -> np.ndarray:
        """Return, for each class, the sum of some values over its gaps."""
        beyond = np.append(np.cumsum(by_gap[::-1])[::-1], 0)
        return beyond[self.lower] - beyond[self.upper]


@dataclass(frozen=True, eq=False)
class UnknownInspections(IntervalScheme):
    """The scheme of a sample of intervals, when the inspections behind them are not known."""

    sample: Sample
    name, title = "interval", "interval-censored"

    def seen(self, sample: Sample) -> Sample:
        return self.sample

    @cached_property
    def _gaps(self) -> Gaps:
        lower, upper, count = classes(self.sample)
        wide = (count > 0) & (lower < upper)
        knots = np.unique(np.concatenate([lower[wide], upper[wide], lower[count < 0], [np.inf]]))
        if (lower == upper).any():  # a life in a gap is then reported exactly
            return Gaps(knots, np.zeros(len(knots) - 1))
        return Gaps.between(knots, lower[wide], upper[wide], start_of(self.sample))

    @cached_property
    def _pool(self) -> _Pool:
        lower, upper, count = classes(self.sample)
        estimate, wide, ages, entered = (
            steps(lower, upper, count, 1e-6, 2000),
            (count > 0) & (lower < upper),
            lower[count < 0],
            -count[count < 0],
        )
        a, b = lower[wide], upper[wide]
        chance = estimate.beyond(a) - np.where(b < np.inf, estimate.beyond(b), 0.0)
        eligible = np.cumsum(entered / estimate.beyond(ages))[np.searchsorted(ages, a, "right") - 1]
        knots = np.union1d(self._gaps.knots, self._gaps.boundaries()) if self._counted else self._gaps.knots
        first, last, entries = (np.searchsorted(knots, ends) for ends in (a, b, ages))
        opening = np.isin(a, ages[1:]) & ~np.isin(a, b) & (b < np.inf)
        each = np.repeat(np.arange(len(a)), 1 + opening)
        reported = np.where(np.diff(each, prepend=-1), first[each], 0)
        weight, exactly = count[wide] / (chance * eligible * (1 + opening)), bool((lower == upper).any())
        return _Pool(knots, first[each], reported, last[each], weight[each], entries, entered, exactly)

    @cached_property
    def _counted(self) -> bool:
        """Whether counts of classes can be drawn, and more cheaply than units."""
        lower, upper, count = classes(self.sample)
        size = (count < 0).sum() * ((count > 0).sum() + self._gaps.classes)
        return not (lower == upper).any() and size <= 2 * self.sample.n

    def rows(self, n: int, distribution: Distribution, family: Family) -> int:
        each = len(self._gaps.knots) + int(self._gaps.classes)
        return len(self._pool.entries) * each if self._counted else 2 * n

    def _classes(self, h: np.ndarray, entry: int, units: float) -> Classes:
        pool, p = self._pool, gap_chances(h, entry)
        own, bounded = pool.weight * (pool.lower >= entry), pool.weight * (pool.upper < len(pool.knots) - 1)
        direct, holding, gaps = pool.held(own), pool.held(bounded), np.arange(len(p))
        rest = p * np.maximum(1 - direct, 0)
        shared = np.divide(rest, holding, out=np.zeros_like(rest), where=holding > 0)
        chances = own * pool.over(p / np.maximum(direct, 1)) + bounded * pool.over(shared)
        lower, upper = np.append(pool.reported, gaps), np.append(pool.upper, gaps + 1)
        return Classes.cohort(entry, units, lower, upper, np.append(chances, rest * (holding <= 0)))

    def draw(self, lifetimes: Lifetimes) -> Batch:
        from mcgof_kernels.schemes import intervals

        pool = self._pool
        h = hazards(lifetimes.distribution, y := working(lifetimes.family, pool.knots))
        if self._counted:
            cohorts = (self._classes(h, *cohort) for cohort in zip(pool.entries, pool.entered, strict=True))
            return Classes.joined(cohorts).draw(lifetimes, y)
        entry = np.repeat(pool.entries, pool.entered.astype(int))
        hazard, spare = lifetimes.tile("draw", lifetimes.n), lifetimes.tile("spare", lifetimes.n)
        intervals.unit_draws(h[entry], lifetimes.stream, lifetimes.first, hazard, spare)
        gaps, ends = np.searchsorted(h, hazard, "right") - 1, np.empty((2, *hazard.shape), np.int64)
        intervals.donate(
            gaps,
            spare,
            entry,
            pool.lower,
            pool.reported,
            pool.upper,
            pool.weight,
            np.argsort(pool.upper),
            np.searchsorted(pool.lower, entry),
            len(y) - 1,
            pool.exactly,
            ends,
        )
        lower, upper = y[ends]
        if pool.exactly:
            lower, upper = np.where(ends == intervals.EXACT, lifetimes.at_hazards(hazard).y, y[ends])
        elif (bare := (self._gaps.width[gaps] > 0) & (ends[0] == gaps) & (ends[1] == gaps + 1)).any():
            lives = lifetimes.family.scale.from_working(lifetimes.at_hazards(hazard).y[bare])
            lower[bare], upper[bare] = (
                working(lifetimes.family, x) for x in self._gaps.classify(gaps[bare], lives)
            )
        return of_units(lifetimes, lower, upper, 1.0, y[pool.entries], pool.entered)
