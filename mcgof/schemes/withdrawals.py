"""Type I and random censoring: units leave at times that do not depend on the failures."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mcgof_kernels import pointwise

from ..alternatives import Distribution
from ..batches.batch import Batch
from ..errors import fraction
from ..families import Family
from ..parsing import calls
from ..sample import (
    Sample,
    classes,
    has_intervals,
    start_of,
    unit_ends,
)
from . import ages
from .base import Scheme, SchemeKind
from .lifetimes import DrawnTimes, Lifetimes

FEW_STOPS = 3  # with no more, it is quicker to step from failure to failure
THINNED = 0.25  # the share of units withdrawn early, from which tests on the Kaplan-Meier estimate suffer
CERTAIN = 50.0  # a hazard that no draw exceeds
BUCKETS = 64  # for each stop


@dataclass(frozen=True)
class _Planned(Scheme):
    """A scheme to simulate that leaves the share `censored` running on average, from any distribution."""

    censored: float

    @property
    def text(self) -> str:
        return calls.spell(self.name, {"censored": self.censored})

    def expected_failures(self, n: int) -> float:
        return n * (1 - self.censored)

    def _censor(
        self, lifetimes: Lifetimes, hazard: np.ndarray, failed: np.ndarray, running: np.ndarray
    ) -> None:
        raise NotImplementedError

    def draw(self, lifetimes: Lifetimes) -> Batch:
        hazard = lifetimes.exponentials(lifetimes.n)
        failed, running = lifetimes.tile("failed", lifetimes.n), lifetimes.tile("running", lifetimes.n)
        self._censor(lifetimes, hazard, failed, running)
        return self._censored(lifetimes, lifetimes.at_hazards(hazard), failed, running)


class TypeI(_Planned):
    name, title = ages.AtTime.name, ages.AtTime.title

    def _censor(
        self, lifetimes: Lifetimes, hazard: np.ndarray, failed: np.ndarray, running: np.ndarray
    ) -> None:
        cutoff = -pointwise.log(self.censored)
        np.less(hazard, cutoff, out=failed)
        np.subtract(1, failed, out=running)
        np.minimum(hazard, cutoff, out=hazard)


class Random(_Planned):
    name, title = ages.ByDistribution.name, ages.ByDistribution.title

    def _censor(
        self, lifetimes: Lifetimes, hazard: np.ndarray, failed: np.ndarray, running: np.ndarray
    ) -> None:
        from mcgof_kernels.schemes import censoring

        censoring.proportional(self.censored, lifetimes.stream, lifetimes.first, hazard, failed, running)


class Stops(NamedTuple):
    """The ages at which units are withdrawn. Each one still on test at times[k] leaves with chances[k]."""

    times: np.ndarray
    chances: np.ndarray

    @classmethod
    def of(cls, sample: Sample) -> "Stops":
        """Return the Kaplan-Meier estimate of a sample's withdrawals. At a tie the failures have left.

        A unit is at risk of withdrawal only after its entry. One that failed in an interval leaves evenly
        over it.
        """
        entry = unit_ends(sample)[1]
        watched = entry < sample.times
        times, leaving = np.unique(sample.times[watched & ~sample.event], return_counts=True)
        exposed = np.searchsorted(np.sort(entry[watched]), times) - (np.cumsum(leaving) - leaving)
        exposed = exposed - np.searchsorted(np.sort(sample.times[sample.event]), times, "right").astype(float)
        if has_intervals(sample):
            a, b, count = classes(sample)
            a = np.maximum(a, start_of(sample))
            starts, ends = np.searchsorted(times, a, "right"), np.searchsorted(times, b)
            for j in np.flatnonzero((starts < ends) & np.isfinite(b - a)):
                exposed[starts[j] : ends[j]] -= count[j] * (times[starts[j] : ends[j]] - a[j]) / (b[j] - a[j])
        return cls(times, np.minimum(leaving / exposed, 1.0))

    def hazard(self, times: np.ndarray) -> np.ndarray:
        """Return the cumulative hazard of withdrawal, up to and including these times."""
        each = np.minimum(-pointwise.log1p(-self.chances), CERTAIN)
        return np.append(0, np.cumsum(each))[np.searchsorted(self.times, times, "right")]

    def crowding(self, sample: Sample) -> float:
        """Return the mean chance of withdrawal inside a failure's interval, times sqrt(failures)."""
        lower, upper = unit_ends(sample)[0][sample.event], sample.times[sample.event]
        total = np.append(0, np.cumsum(self.chances))
        inside = (
            total[np.searchsorted(self.times, upper)] - total[np.searchsorted(self.times, lower, "right")]
        )
        return float(np.maximum(inside, 0).sum() / np.sqrt(len(inside)))

    def ending_at(self, time: float) -> "Stops":
        before = self.times < time
        return Stops(np.append(self.times[before], time), np.append(self.chances[before], 1.0))


def life_test(
    lifetimes: Lifetimes,
    stops: np.ndarray,
    chances: np.ndarray,
    entering: np.ndarray,
    starting: int,
    rows: int,
) -> tuple[DrawnTimes, np.ndarray, np.ndarray, np.ndarray]:
    """Step through the failures and the `stops`, which are cumulative hazards. That takes about `rows` rows.

    Returns the times, the units that fail and that leave, and each stop's number or -1. A stop's time is not
    set.
    """
    from mcgof_kernels.schemes import censoring

    schedule = np.append(stops, math.inf), np.append(chances, 1.0), np.append(entering, 0.0)
    used, room = -1, rows + 8 * math.isqrt(rows) + 16
    while used < 0:
        tiles = [lifetimes.tile(name, room) for name in ("draw", "failed", "running", "place")]
        used, room = (
            censoring.scheduled(*schedule, starting, lifetimes.stream, lifetimes.first, *tiles),
            2 * room,
        )
    hazard, failed, running, place = (np.ascontiguousarray(tile[:, :used]) for tile in tiles)
    hazard[place >= 0] = 1
    return lifetimes.at_hazards(hazard), failed, running, place.astype(int)


@dataclass(frozen=True, eq=False)
class Withdrawals(Scheme):
    """Right censoring as a real sample had it, which a bootstrap repeats."""

    name: str
    title: str
    stops: Stops
    ends_at_once: bool = False

    def thins_out(self, sample: Sample) -> bool:
        early = ~sample.event & (sample.times < sample.times[sample.event].max())
        return bool(early.mean() >= THINNED)

    def _steps(self, n: int, distribution: Distribution, family: Family) -> int:
        hazards = _stop_hazards(self, distribution, family)
        share = -math.expm1(-hazards[-1]) if self.stops.chances[-1] == 1 else 1
        return min(n, math.ceil(n * share)) + len(hazards)

    def rows(self, n: int, distribution: Distribution, family: Family) -> int:
        steps = self._steps(n, distribution, family)
        return min(n, steps) if len(self.stops.times) > FEW_STOPS else steps

    def _by_unit(self, lifetimes: Lifetimes) -> Batch:
        """A unit's time is the first of two, so it is a draw from the sum of their hazards."""
        from mcgof_kernels.schemes import censoring

        hazard = lifetimes.exponentials(lifetimes.n)
        failed, running = lifetimes.tile("failed", lifetimes.n), lifetimes.tile("running", lifetimes.n)
        pieces = _summed_hazards(self, lifetimes.distribution, lifetimes.family)
        censoring.withdrawn(*pieces, hazard.ravel(), failed.ravel(), running.ravel())
        return self._censored(lifetimes, lifetimes.at_hazards(hazard), failed, running)

    def draw(self, lifetimes: Lifetimes) -> Batch:
        from mcgof_kernels.schemes import censoring

        scale, (times, chances) = lifetimes.family.scale, self.stops
        hazards, rows = (
            _stop_hazards(self, lifetimes.distribution, lifetimes.family),
            self._steps(lifetimes.n, lifetimes.distribution, lifetimes.family),
        )
        ordinary = not lifetimes.record and 1e-20 < hazards[0] <= hazards[-1] < 99
        if ordinary and len(times) > FEW_STOPS and lifetimes.n < 2 * rows:
            return self._by_unit(lifetimes)
        stops = scale.to_working(times)
        (y, recorded), failed, running, place = life_test(
            lifetimes, hazards, chances, 0 * chances, lifetimes.n, rows
        )
        if recorded is None:
            return self._censored(
                lifetimes, DrawnTimes(np.where(place >= 0, stops[place], y)), failed, running
            )
        censoring.restore_order(recorded := np.where(place >= 0, times[place], recorded), failed, running)
        return self._censored(lifetimes, DrawnTimes(scale.to_working(recorded), recorded), failed, running)


@lru_cache(2)
def _stop_hazards(scheme: Withdrawals, distribution: Distribution, family: Family) -> np.ndarray:
    return distribution.hazard(family.scale.to_working(scheme.stops.times))


@lru_cache(2)
def _summed_hazards(
    scheme: Withdrawals, distribution: Distribution, family: Family
) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
    """The edges, offsets, index and scale that the kernel `withdrawn` reads."""
    stops = _stop_hazards(scheme, distribution, family)
    after = np.cumsum(np.minimum(-pointwise.log1p(-scheme.stops.chances), 1e3))
    before = np.append(0, after[:-1])
    edges = np.maximum.accumulate(np.append(np.column_stack([stops + before, stops + after]), np.inf))
    offsets = np.append(np.column_stack([-before, stops]), -after[-1])
    scale = BUCKETS * len(stops) / edges[-3]
    passed = np.minimum(edges * scale + 1.01, 2 * BUCKETS * len(stops)).astype(int)  # by this bucket's start
    return (
        edges,
        offsets,
        np.repeat(np.arange(len(edges), dtype=np.uint32), np.diff(passed, prepend=0)),
        scale,
    )


def _one_late_stop(sample: Sample) -> Scheme | None:
    if (sample.times[~sample.event] < sample.times.max()).any():
        return None
    return Withdrawals(TypeI.name, TypeI.title, Stops.of(sample), ends_at_once=True)


TYPE1 = SchemeKind(
    TypeI.name,
    TypeI.title,
    ("typei", "i"),
    TypeI.kinds,
    ("censored", "time"),
    lambda given: ages.at_time(given) if "time" in given else TypeI(fraction("censored", given["censored"])),
    _one_late_stop,
    "all survivors to leave at one time, after the failures",
)
RANDOM = SchemeKind(
    Random.name,
    Random.title,
    (),
    Random.kinds,
    ("censored", "law"),
    lambda given: (
        ages.by_distribution(given) if "law" in given else Random(fraction("censored", given["censored"]))
    ),
    lambda sample: Withdrawals(Random.name, Random.title, Stops.of(sample)),
    "exact times",
    combine=True,
)
