"""Progressive type II censoring: a set number of survivors is removed at each failure."""

from dataclasses import dataclass

import numpy as np

from .._util import caps
from .._util.hints import Settings
from ..batches.batch import Batch, SampleKind
from ..errors import InputError, whole
from ..parsing import calls
from ..sample import Sample
from .base import Scheme, SchemeKind
from .lifetimes import Lifetimes


@dataclass(frozen=True)
class Progressive(Scheme):
    removals: tuple[int, ...]

    name, title = "progressive", "progressively censored"
    kinds, pivotal = (SampleKind.COUNTED, SampleKind.CENSORED), True

    @property
    def text(self) -> str:
        return calls.spell(self.name, {"removals": self.removals})

    def failures(self, n: int) -> int:
        return len(self.removals)

    def for_units(self, n: int) -> Scheme:
        if (units := len(self.removals) + sum(self.removals)) != n:
            raise InputError(f"these failures and removals add up to n = {units}, not {n}")
        return self

    def draw(self, lifetimes: Lifetimes) -> Batch:
        removals, rows = np.array(self.removals, float)[:, None], len(self.removals)
        at_risk = np.cumsum((removals + 1)[::-1], axis=0)[::-1]
        # The gaps of a complete sample, stretched because fewer units are at risk.
        hazard, stretch = lifetimes.exponentials(rows), (lifetimes.n - np.arange(rows))[:, None] / at_risk
        np.cumsum(np.diff(hazard, axis=1, prepend=0) * stretch, axis=1, out=hazard)
        failed, running = lifetimes.tile("failed", rows), lifetimes.tile("running", rows)
        failed[:], running[:] = 1, removals
        return self._censored(lifetimes, lifetimes.at_hazards(hazard), failed, running)

    def _life_table(self, sample: Sample) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return np.sort(sample.times[sample.event]), np.ones(sample.failures), np.array(self.removals, float)


def _design(given: Settings) -> Scheme:
    if not isinstance(given["removals"], tuple) or not given["removals"]:
        raise InputError("removals must be a list, with the survivors that are removed at each failure")
    return Progressive(tuple(whole("a removal", number, 0, caps.UNITS) for number in given["removals"]))


def _recognise(sample: Sample) -> Scheme | None:
    failed, removed = np.sort(sample.times[sample.event]), sample.times[~sample.event]
    if not np.isin(removed, failed).all():
        return None
    return Progressive(
        tuple(np.bincount(np.searchsorted(failed, removed, "right") - 1, minlength=len(failed)).tolist())
    )


def is_evident(sample: Sample) -> bool:
    """Return whether survivors leave only at failures, several at once, and rounding does not explain it."""
    failed, removed = sample.times[sample.event], sample.times[~sample.event]
    distinct = len(np.unique(failed)) >= 0.8 * len(failed)
    return len(removed) > len(np.unique(removed)) and distinct and bool(np.isin(removed, failed).all())


KIND = SchemeKind(
    Progressive.name,
    Progressive.title,
    (),
    Progressive.kinds,
    ("removals",),
    _design,
    _recognise,
    "every survivor to leave at a failure",
    "removals=[2, 0, 0, 3]",
)
