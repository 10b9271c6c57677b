"""Turnbull's estimate of survival, which assumes no family. With exact times it is Kaplan and Meier's."""

from typing import NamedTuple

import numpy as np

from .errors import warn
from .sample import Sample, classes

MOST_WORK = 2e9  # rounds times points


class Steps(NamedTuple):
    """The estimate falls only between `left` and `right`, where it is `survival` before and after each step.

    It is the chance of surviving, given survival to the first entry.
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
) -> Steps:
    """From the likelihood's rows, in which entries have negative counts."""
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
    return Steps(left, right, survival, settled)


def turnbull(sample: Sample, tolerance: float = 1e-11) -> Steps:
    found = steps(*classes(sample), tolerance)
    if not found.settled:
        warn("Turnbull's estimate was still changing slightly when its iteration was stopped")
    return found
