"""Classes for the ages that no observed interval covers.

A sample of narrow intervals leaves wide gaps between them. Inspections went on there too, but found nothing.
So a simulated life in a gap is given a class as wide as the observed intervals on each side of it.
"""

from typing import NamedTuple

import numpy as np

# Past the first and last knots, counted classes are joined in runs that lengthen. They are nearly always
# empty.
RUNS = np.unique(np.ceil(np.cumprod(np.full(72, 1.2)) / 1.2))


class Gaps(NamedTuple):
    """Between each of the `knots` and the next lie classes of one `width`, which is 0 for a single class."""

    knots: np.ndarray
    width: np.ndarray

    @classmethod
    def between(cls, knots: np.ndarray, lower: np.ndarray, upper: np.ndarray, start: float) -> "Gaps":
        """Find the gaps that intervals leave. Their ends are among the knots. Life begins at `start`."""
        first, last, size = np.searchsorted(knots, lower), np.searchsorted(knots, upper), len(knots)
        failed, widths = upper < np.inf, upper - np.maximum(lower, start)
        holding = np.cumsum(
            np.bincount(first[failed], minlength=size) - np.bincount(last[failed], minlength=size)
        )
        bare = holding[:-1] == 0
        bare[-1] &= size - 2 not in first  # units that were still running at the last knot hold what follows
        if not (known := failed & (widths < np.inf)).any():
            return cls(knots, np.zeros(size - 1))
        gaps, sides = np.arange(size - 1), []
        for ends, direction in (last[known], 1), (first[known] - 1, -1):  # the nearest before, then after
            places, which = np.unique(direction * ends, return_inverse=True)
            typical = np.append(np.bincount(which, widths[known]) / np.bincount(which), np.nan)
            sides.append(typical[np.searchsorted(places, direction * gaps, "right") - 1])
        before, after = sides
        width = np.sqrt(np.where(np.isnan(before), after, before)) * np.sqrt(
            np.where(np.isnan(after), before, after)
        )
        with np.errstate(invalid="ignore", divide="ignore"):
            length = np.diff(knots)
            parts = np.round(length / width)
            width = np.where(length < np.inf, length / parts, width)
        return cls(knots, np.where(bare & (parts > 1), width, 0.0))

    @property
    def classes(self) -> float:
        """The number of classes in the gaps of finite length."""
        length = np.diff(self.knots)
        cut = (self.width > 0) & (length < np.inf)
        return float(np.round(length[cut] / self.width[cut]).sum())

    def boundaries(self) -> np.ndarray:
        """Return the limits of all the classes, in no order."""
        found = [np.empty(0)]
        for k in np.flatnonzero(self.width):
            start, end, width = self.knots[k], self.knots[k + 1], self.width[k]
            if start == -np.inf or end == np.inf:
                found.append(end - width * RUNS if start == -np.inf else start + width * RUNS)
            else:
                found.append(start + width * np.arange(1, round((end - start) / width)))
        return np.concatenate(found)

    def classify(self, gaps: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the limits of each time's class, given the number of its gap, whose width is not 0."""
        start, end, width = self.knots[gaps], self.knots[gaps + 1], self.width[gaps]
        origin = np.where(start > -np.inf, start, end)
        lower = np.clip(origin + np.floor((times - origin) / width) * width, start, end - width)
        return lower, np.minimum(lower + width, end)
