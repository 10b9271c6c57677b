"""Turnbull's estimate of survival, which assumes no family. With exact times it is Kaplan and Meier's."""

from typing import NamedTuple

import numpy as np

from ..errors import warn
from ..sample import Sample, classes, has_intervals

MOST_WORK = 2e9  # rounds times points


class SurvivalSteps(NamedTuple):
    """An estimate of survival that falls only in steps, each between an age in `left` and one in `right`.

    `survival` has its value before each step and after the last: the chance of surviving, given survival to
    the first entry.
    """

    left: np.ndarray
    right: np.ndarray
    survival: np.ndarray
    settled: bool

    def beyond(self, t: np.ndarray) -> np.ndarray:
        """Survival past t, counting a step once it is over."""
        return self.survival[np.searchsorted(self.right, t, "right")]


def steps(
    lower: np.ndarray, upper: np.ndarray, count: np.ndarray, tolerance: float, most: int = 10**6
) -> SurvivalSteps:
    """Return Turnbull's estimate for intervals with counts, among which entries have negative counts."""
    from mcgof_kernels import turnbull

    failed = (count > 0) & (upper < np.inf)
    a, b, exact = lower[failed], upper[failed], lower[failed] == upper[failed]
    # A step lies between the opening of an interval, or a withdrawal, and the very next closing or entry.
    opens = np.unique(lower[count > 0])
    inside = np.unique(lower[count < 0])
    inside = inside[np.searchsorted(np.sort(a), inside) > np.searchsorted(np.sort(b), inside, "right")]
    right = np.unique(np.concatenate([b, inside]))
    left = np.where(np.isin(right, a[exact]), right, np.append(-np.inf, opens)[np.searchsorted(opens, right)])
    innermost = (left == right) | (left >= np.append(-np.inf, right[:-1])) | np.isin(right, inside)
    left, right = np.maximum(left, np.append(-np.inf, right[:-1]))[innermost], right[innermost]

    first, beyond = np.searchsorted(right, a, "right") - exact, np.searchsorted(right, b, "right")
    moving = (count != 0) & ~failed
    places = np.searchsorted(right, lower[moving], "right")
    joined = np.cumsum(np.bincount(places, -count[moving], len(right) + 1))[:-1]
    chance, survival = np.empty(len(right)), np.empty(len(right) + 1)
    rounds = min(most, int(MOST_WORK / (len(right) + len(a) + 1)))
    settled = turnbull.iterate(
        first, beyond, count[failed].astype(float), joined, tolerance, rounds, chance, survival
    )
    return SurvivalSteps(left, right, survival, settled)


def turnbull(sample: Sample, tolerance: float = 1e-11) -> SurvivalSteps:
    found = steps(*classes(sample), tolerance)
    if not found.settled:
        warn("Turnbull's estimate was still changing slightly when its iteration was stopped")
    return found


def kaplan_meier_weights(event: np.ndarray) -> np.ndarray:
    """Return the mass that the Kaplan-Meier estimate gives each unit, from a tile that is 1 for a failure."""
    chance = event / np.arange(event.shape[1], 0.0, -1)[:, None]
    chance[:, 1:] *= np.cumprod(1 - chance[:, :-1], axis=1)
    return chance


def time_before(ends: np.ndarray, t: np.ndarray) -> np.ndarray:
    """The sum of min(end, t), for each t."""
    ends = np.sort(ends)
    passed = np.searchsorted(ends, t)
    return np.append(0, np.cumsum(ends))[passed] + (len(ends) - passed) * t


def corners(sample: Sample) -> tuple[np.ndarray, np.ndarray]:
    """Turnbull's estimate as a polygon from age 0 to the largest time, falling evenly within each step."""
    steps = turnbull(sample)
    ages = np.column_stack([np.maximum(steps.left, 0), steps.right]).ravel()
    return np.concatenate([[0], ages, [sample.times.max()]]), np.repeat(zeroed(steps.survival), 2)


def zeroed(survival: np.ndarray) -> np.ndarray:
    return np.where(survival < 1e-8, 0.0, survival)


def areas_under(ages: np.ndarray, survival: np.ndarray) -> np.ndarray:
    return np.append(0, np.cumsum(np.diff(ages) * (survival[1:] + survival[:-1]) / 2))


def stepped_rate(sample: Sample) -> tuple[np.ndarray, np.ndarray]:
    """Failures over time at risk, in a few spans of age with about as many failures each: edges and rates."""
    spans, first, last = min(round(sample.failures**0.4), 20), max(sample.entry.min(), 0), sample.times.max()
    failures = np.sort(sample.times[sample.event])
    inner = failures[np.arange(1, spans) * len(failures) // max(spans, 1)]
    edges = np.unique([first, *inner, last])
    if has_intervals(sample):
        ages, survival = corners(sample)
        alive = np.interp(edges, ages, survival)
        failed, exposure = 1 - alive, np.interp(edges, ages, areas_under(ages, survival))
    else:
        failed = np.append(0, np.searchsorted(failures, edges[1:], "right"))
        exposure = time_before(sample.times, edges) - time_before(sample.entry, edges)
    return edges, np.diff(failed) / np.where(np.diff(exposure) > 0, np.diff(exposure), np.nan)
