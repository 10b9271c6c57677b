"""How a sample with covariates was observed, which a replicate repeats with each unit at its own level.

Where levels are repeated, each is a stratum with one of the usual schemes. Otherwise a unit that was
withdrawn keeps its time, and one that failed draws a time beyond its failure from the pooled estimate of
withdrawals.
"""

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mcgof_kernels import pointwise

from .._util.tiles import NOT_WANTED
from ..alternatives import Distribution
from ..batches.batch import SampleKind
from ..batches.levels import AtLevels, rows_of
from ..errors import InputError
from ..families import Family
from ..families.fitting.regression import LevelRows
from ..sample import Sample, failed_from_start, has_intervals, subsample, unit_ends
from .base import Scheme
from .classes import working
from .finding import Observation, recognise
from .inspection import Schedule, inspected_once
from .lifetimes import Lifetimes
from .withdrawals import TYPE1, Stops

MOST_STRATA, FEWEST_UNITS = 256, 3  # and the least mean number of units in one
MOST_INSPECTIONS = 2000


@dataclass(frozen=True, eq=False)
class ByLevel(Scheme):
    """The scheme of a `sample` whose units are sorted by their `level`."""

    sample: Sample
    level: np.ndarray
    name, cost = "levels", 8.0

    @property
    def kinds(self) -> tuple[SampleKind, ...]:  # type: ignore[override]
        if has_intervals(self.sample):
            return (SampleKind.INTERVALS,)
        return (SampleKind.COMPLETE if self.sample.event.all() else SampleKind.CENSORED,)

    def batch(self, family: Family, sample: Sample) -> AtLevels:
        return AtLevels.observed(family, sample, self.level, self.kinds)

    @abstractmethod
    def observe(self, lifetimes: Lifetimes, locations: np.ndarray) -> LevelRows:
        """Observe a tile of new samples, whose levels have the distribution moved to these locations."""

    def draw(self, lifetimes: Lifetimes) -> AtLevels:
        truth = lifetimes.distribution
        assert isinstance(truth, AtLocations)
        rows = self.observe(lifetimes, truth.locations)
        return AtLevels.of(lifetimes.family, rows, lifetimes.n, self.kinds, lifetimes.space)


@dataclass(frozen=True, eq=False, kw_only=True)
class AtLocations(Distribution):
    """A standard form with one scale, and a location for each level."""

    locations: np.ndarray

    __eq__, __hash__ = object.__eq__, object.__hash__


@dataclass(frozen=True, eq=False)
class Strata(ByLevel):
    """Each level has one of the usual `schemes`."""

    schemes: tuple[Scheme, ...]

    @property
    def title(self) -> str:  # type: ignore[override]
        return " or ".join(dict.fromkeys(scheme.title for scheme in self.schemes))

    @property
    def pivotal(self) -> bool:  # type: ignore[override]
        return all(scheme.pivotal for scheme in self.schemes)

    def _each(self, truth: Distribution, locations: np.ndarray) -> list[tuple[Scheme, int, Distribution]]:
        at = (
            Distribution("", standard=truth.standard, location=x, scale=truth.scale)
            for x in locations.tolist()
        )
        return list(zip(self.schemes, np.bincount(self.level).tolist(), at, strict=True))

    def rows(self, n: int, distribution: Distribution, family: Family) -> int:
        assert isinstance(distribution, AtLocations)
        return sum(
            scheme.rows(units, truth, family)
            for scheme, units, truth in self._each(distribution, distribution.locations)
        )

    def observe(self, lifetimes: Lifetimes, locations: np.ndarray) -> LevelRows:
        (first, second, third), wide, parts = lifetimes.stream, has_intervals(self.sample), []
        for j, (scheme, n, truth) in enumerate(self._each(lifetimes.distribution, locations)):
            own = lifetimes._replace(distribution=truth, n=n, stream=(first, second, third ^ j))
            parts.append([tile.copy() for tile in rows_of(scheme.draw(own), wide)])
        y, high, failed, running = (np.concatenate(tiles, axis=1) for tiles in zip(*parts, strict=True))
        return LevelRows(y, high, failed, running, np.cumsum([0, *(part[0].shape[1] for part in parts)]))


@dataclass(frozen=True, eq=False)
class UnitByUnit(ByLevel):
    """Each unit has its own withdrawal, and its own inspections unless all share those at some `ages`.

    A unit's own inspections go on, before and after those that it had, at the same spacing.
    """

    ages: np.ndarray | None

    @property
    def title(self) -> str:  # type: ignore[override]
        return recognise(self.sample, Observation()).title

    @property
    def pivotal(self) -> bool:  # type: ignore[override]
        return self.kinds == (SampleKind.COMPLETE,)

    @cached_property
    def _withdrawals(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The ages of withdrawal, its cumulative hazard at each, and that which each unit has passed."""
        stops = Stops.of(self.sample)
        stops = stops if self.ages is None else stops.ending_at(self.ages[-1])
        return (
            np.append(stops.times, math.inf),
            stops.hazard(stops.times),
            stops.hazard(np.nextafter(self.sample.times, -math.inf)),
        )

    @cached_property
    def _spacings(self) -> np.ndarray:
        """Each unit's time between inspections, or 0 if it is watched. Survivors borrow the failures'."""
        own = (self.sample.times - self.sample.lower)[self.sample.event]
        spacings = np.resize(own, self.sample.n)
        spacings[self.sample.event] = own
        return spacings

    def _leaving(self, family: Family, uniforms: np.ndarray) -> np.ndarray:
        """Return the working value at which each unit would be withdrawn."""
        ages, hazards, passed = self._withdrawals
        ages, own = working(family, ages), working(family, self.sample.times)[:, None]
        if len(ages) == 1 or self._one_stop:
            return np.where(self.sample.event[:, None], ages[0], own)
        drawn = ages[np.searchsorted(hazards, passed[:, None] - pointwise.log(uniforms))]
        return np.where(self.sample.event[:, None], drawn, own)

    @cached_property
    def _one_stop(self) -> bool:
        return TYPE1.recognise(self.sample) is not None and self.ages is None

    def _classes(self, family: Family, lives: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the working values of the inspections before and after each life."""
        times = family.scale.from_working(lives)
        if self.ages is not None:
            edges = working(family, np.concatenate([[-math.inf], self.ages, [math.inf]]))
            return edges[place := np.searchsorted(self.ages, times)], edges[place + 1]
        own, spacing = self.sample.times[:, None], self._spacings[:, None]
        upper = own + spacing * np.ceil((times - own) / spacing)
        watched = ~np.isfinite(upper)
        lower = np.where(upper - spacing > 1e-9 * spacing, upper - spacing, upper - spacing - 1e-9 * spacing)
        return np.where(watched, lives, working(family, lower)), np.where(
            watched, lives, working(family, upper)
        )

    def observe(self, lifetimes: Lifetimes, locations: np.ndarray) -> LevelRows:
        from mcgof_kernels.schemes import intervals

        family, hazard, spare = (
            lifetimes.family,
            lifetimes.tile("draw", lifetimes.n),
            lifetimes.tile("spare", lifetimes.n),
        )
        intervals.unit_draws(np.zeros(lifetimes.n), lifetimes.stream, lifetimes.first, hazard, spare)
        lives = lifetimes.at_hazards(hazard).y
        lives += locations[self.level, None]
        low, high = lives, NOT_WANTED
        if inspected_once(self.sample):
            leaves = working(family, self.sample.times)[:, None]
            low, high = -math.inf + 0 * lives, leaves + 0 * lives
        else:
            leaves = self._leaving(family, spare)
            if has_intervals(self.sample):
                low, high = self._classes(family, lives)
        failed = lives <= leaves
        high = np.where(failed, high, math.inf) if high.size else high
        starts = np.searchsorted(self.level, np.arange(len(locations) + 1))
        return LevelRows(np.where(failed, low, leaves), high, 1.0 * failed, 1.0 - failed, starts)


def _schedule(sample: Sample) -> np.ndarray | None:
    """Return ages at which all units could have been inspected, if each interval runs from one to the next.

    They are evenly spaced if the intervals are, and otherwise the ends that were seen.
    """
    lower, upper = sample.lower[sample.event], sample.times[sample.event]
    ages = np.unique(np.append(unit_ends(sample)[0][~failed_from_start(sample)], sample.times))
    step = np.min(upper - lower, initial=math.inf)
    if 0 < step < math.inf and ages[0] > 0 and ages[-1] / step < MOST_INSPECTIONS:
        steps = np.round(ages / step)
        if np.allclose(steps * step, ages, 1e-9, 0) and np.allclose(upper - lower, step, 1e-9, 0):
            ages = np.union1d(ages, np.setdiff1d(np.arange(1, steps[-1]), steps) * step)
    inside = np.searchsorted(ages, upper) - np.searchsorted(ages, lower, "right")
    return None if inside.any() or len(ages) > MOST_INSPECTIONS else ages


def _stratum(own: Sample, whole: Sample, ages: np.ndarray | None, censoring: str | None) -> Scheme | None:
    """Return the scheme of one level's sample, or None if its inspections follow no schedule."""
    if not has_intervals(whole):
        # A level whose units all failed would still have been stopped with the rest.
        stopped = own.event.all() and not whole.event.all() and TYPE1.recognise(whole)
        told = Observation(censoring=censoring if own.failures else None)
        return stopped if stopped and not censoring else recognise(own, told)
    if ages is None:
        return None if (ages := _schedule(own)) is None or inspected_once(whole) else Schedule(own, ages)
    return Schedule(own, ages if own.event.all() else ages[ages <= own.times.max()])


def by_level(sample: Sample, level: np.ndarray, told: Observation) -> ByLevel:
    """Return the scheme of a sample whose units are sorted by level, and are as the likelihood sees them."""
    ages: np.ndarray | None
    if told.inspections is not None:
        ages = np.unique(np.asarray(told.inspections, float))
    else:
        ages = _schedule(sample) if has_intervals(sample) and not told.is_rounded else None
    if (count := level[-1] + 1) <= min(MOST_STRATA, sample.n / FEWEST_UNITS) and not told.is_rounded:
        members = np.split(np.arange(sample.n), np.searchsorted(level, np.arange(1, count)))
        schemes = [_stratum(subsample(sample, units), sample, ages, told.censoring) for units in members]
        if all(schemes):
            return Strata(sample, level, tuple(filter(None, schemes)))
    if told.censoring is not None:
        raise InputError(
            "censoring names the scheme of each level, so it needs repeated levels and exact times"
        )
    return UnitByUnit(sample, level, ages)
