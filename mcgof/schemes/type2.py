"""Type II censoring: the test stops at a set failure."""

import math
from dataclasses import dataclass

import numpy as np

from .._util.hints import Settings, Shape
from ..alternatives import Distribution
from ..batches.batch import Batch, SampleKind
from ..errors import InputError, fraction, whole
from ..families import Family
from ..nulls.key import TableKey
from ..parsing import calls
from ..sample import Sample
from .base import Scheme, SchemeKind
from .complete import COMPLETE
from .lifetimes import Lifetimes


@dataclass(frozen=True)
class TypeII(Scheme):
    """A test that stops after `wanted` failures, or leaves the share `censored` running."""

    wanted: int | None = None
    censored: float | None = None

    name, title = "type2", "type II censored"
    kinds, pivotal, ends_at_once = (
        (SampleKind.SMALLEST, SampleKind.COUNTED, SampleKind.CENSORED),
        True,
        True,
    )

    @property
    def text(self) -> str:
        return calls.spell(
            self.name, {"failures": self.wanted} if self.censored is None else {"censored": self.censored}
        )

    def failures(self, n: int) -> int:
        return round(n * (1 - self.censored)) if self.censored else self.wanted or 0

    def for_units(self, n: int) -> Scheme:
        if (failures := self.failures(n)) > n:
            raise InputError(f"failures = {failures} is more than the n = {n} units on test")
        return TypeII(failures) if failures < n else COMPLETE

    def table_key(self, n: float, shape: Shape | None) -> TableKey:
        return TableKey(n, self.wanted, shape)

    def check(self, family: Family, distribution: Distribution) -> None:
        """Accept any distribution, since no quantiles are needed."""

    def draw(self, lifetimes: Lifetimes) -> Batch:
        rows = self.failures(lifetimes.n)
        failed, running = lifetimes.tile("failed", rows), lifetimes.tile("running", rows)
        failed[:], running[:], running[:, -1] = 1, 0, lifetimes.n - rows
        return self._censored(lifetimes, lifetimes.smallest(rows), failed, running)

    def _life_table(self, sample: Sample) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """A row for each failure, tied or not, as statistics of spacings need."""
        times = np.sort(sample.times[sample.event])
        return times, np.ones(len(times)), np.append(np.zeros(len(times) - 1), sample.n - len(times))


def _design(given: Settings) -> Scheme:
    if "failures" in given:
        return TypeII(whole("failures", given["failures"], 1))
    return TypeII(censored=fraction("censored", given["censored"]))


def _recognise(sample: Sample) -> Scheme | None:
    last = sample.times[sample.event].max(initial=-math.inf)
    return TypeII(sample.failures) if (sample.times[~sample.event] == last).all() else None


KIND = SchemeKind(
    TypeII.name,
    TypeII.title,
    ("typeii", "ii"),
    TypeII.kinds,
    ("censored", "failures"),
    _design,
    _recognise,
    "all survivors to leave at the last failure",
)
