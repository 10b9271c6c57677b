"""Type I and random censoring: units leave at times that do not depend on the failures."""

import math
from dataclasses import dataclass

import numpy as np

from mcgof_kernels import pointwise

from .. import calls
from ..alternatives import Law
from ..batch import Batch
from ..errors import fraction
from ..families import Family
from ..sample import Sample, life_table
from .base import Plan, Scheme
from .source import Source, Times


@dataclass(frozen=True)
class _Planned(Scheme):
    """On average the share `censored` is left running, whatever the law."""

    censored: float

    @property
    def text(self) -> str:
        return calls.spell(self.name, {"censored": self.censored})

    def expected_failures(self, n: int) -> float:
        return n * (1 - self.censored)

    def _censor(self, source: Source, hazard: np.ndarray, failed: np.ndarray, running: np.ndarray) -> None:
        raise NotImplementedError

    def draw(self, source: Source) -> Batch:
        hazard = source.exponentials(source.n)
        failed, running = source.tile("failed", source.n), source.tile("running", source.n)
        self._censor(source, hazard, failed, running)
        return self._censored(source, source.at_hazards(hazard), failed, running)


class TypeI(_Planned):
    name, title = "type1", "type I censored"

    def _censor(self, source: Source, hazard: np.ndarray, failed: np.ndarray, running: np.ndarray) -> None:
        cutoff = -pointwise.log(self.censored)
        np.less(hazard, cutoff, out=failed)
        np.subtract(1, failed, out=running)
        np.minimum(hazard, cutoff, out=hazard)


class Random(_Planned):
    name, title = "random", "randomly censored"

    def _censor(self, source: Source, hazard: np.ndarray, failed: np.ndarray, running: np.ndarray) -> None:
        from mcgof_kernels.schemes import censoring

        censoring.proportional(self.censored, source.stream, source.first, hazard, failed, running)


@dataclass(frozen=True, eq=False)
class Withdrawals(Scheme):
    """The censoring of a real sample: each unit still running at stops[k] leaves with chances[k]."""

    name: str
    title: str
    stops: np.ndarray
    chances: np.ndarray

    @classmethod
    def of(cls, sample: Sample, name: str, title: str) -> "Withdrawals":
        """By the Kaplan-Meier estimate of the censoring law. At a tie the failures have already left."""
        times, failed, running = life_table(sample)
        exposed, stops = np.cumsum((failed + running)[::-1])[::-1] - failed, running > 0
        return cls(name, title, times[stops], running[stops] / exposed[stops])

    def rows(self, n: int, law: Law, family: Family) -> int:
        last = family.scale.to_working(self.stops[-1:])
        share = -math.expm1(-law.hazard(last)[0]) if self.chances[-1] == 1 else 1
        return min(n, math.ceil(n * share)) + len(self.stops)

    def draw(self, source: Source) -> Batch:
        from mcgof_kernels.schemes import censoring

        scale, rows = source.family.scale, self.rows(source.n, source.law, source.family)
        working = scale.to_working(self.stops)
        stops, chances = np.append(source.law.hazard(working), math.inf), np.append(self.chances, 1.0)
        used, room = -1, rows + 8 * math.isqrt(rows) + 16
        while used < 0:
            tiles = [source.tile(name, room) for name in ("draw", "failed", "running", "place")]
            used = censoring.scheduled(stops, chances, source.n, source.stream, source.first, *tiles)
            room *= 2
        hazard, failed, running, place = (np.ascontiguousarray(tile[:, :used]) for tile in tiles)
        stopped, index = place >= 0, place.astype(int)
        hazard[stopped] = 1  # any value will do: a stop keeps its own time
        y, recorded = source.at_hazards(hazard)
        if recorded is None:
            return self._censored(source, Times(np.where(stopped, working[index], y)), failed, running)
        censoring.restore_order(recorded := np.where(stopped, self.stops[index], recorded), failed, running)
        return self._censored(source, Times(scale.to_working(recorded), recorded), failed, running)


def _one_late_stop(sample: Sample) -> Scheme | None:
    if (sample.times[~sample.event] < sample.times.max()).any():
        return None
    return Withdrawals.of(sample, TypeI.name, TypeI.title)


TYPE1 = Plan(
    TypeI.name,
    TypeI.title,
    ("typei", "i"),
    TypeI.forms,
    ("censored",),
    lambda given: TypeI(fraction("censored", given["censored"])),
    _one_late_stop,
    "all survivors to leave at one time, after the failures",
)
RANDOM = Plan(
    Random.name,
    Random.title,
    (),
    Random.forms,
    ("censored",),
    lambda given: Random(fraction("censored", given["censored"])),
    lambda sample: Withdrawals.of(sample, Random.name, Random.title),
    "exact times",
)
