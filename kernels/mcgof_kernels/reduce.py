"""Integer summaries of simulated values. They add exactly, in any order."""

from typing import Any

import numpy as np

from .simd.jit import inline, kernel

# A histogram's bins follow the float64 grid of 1 + |t|: 2^BITS bins an octave, on each side of 0.
BITS, OCTAVES = 11, 40
HALF = OCTAVES << BITS


@inline
def _bin(t: float) -> Any:
    magnitude: Any = min((np.float64(1.0 + abs(t)).view(np.int64) >> (52 - BITS)) - (1023 << BITS), HALF - 1)
    return np.uint64(HALF + (magnitude ^ -np.int64(t < 0)))


@kernel
def bin_ends(values: np.ndarray, centre: float, unit: float, lows: np.ndarray, highs: np.ndarray) -> None:
    """Update `lows` and `highs`, the least and the greatest value in each bin of `histograms`."""
    for value in values:
        if value == value:
            j = _bin((value - centre) * unit)
            lows[j], highs[j] = min(lows[j], value), max(highs[j], value)


@kernel
def histograms(
    values: np.ndarray, centres: np.ndarray, units: np.ndarray, counts: np.ndarray, extremes: np.ndarray,
    failed: np.ndarray,
) -> None:  # fmt: skip
    """For each statistic, add t = (values - centre) * unit to counts (2 HALF), and widen extremes (2).

    The outermost bins take everything beyond them. NaNs are counted in `failed`.
    """
    for s in range(len(values)):
        centre, unit, lowest, highest = centres[s], units[s], extremes[s, 0], extremes[s, 1]
        for r in range(values.shape[1]):
            value = values[s, r]
            if value != value:
                failed[s] += 1
                continue
            lowest, highest = min(lowest, value), max(highest, value)
            counts[s, _bin((value - centre) * unit)] += 1
        extremes[s, 0], extremes[s, 1] = lowest, highest


@kernel
def rejections(
    values: np.ndarray, bounds: np.ndarray, alone: np.ndarray, together: np.ndarray, failed: np.ndarray
) -> None:
    """Count the values (statistic, replicate) that fall outside bounds (level, variant, statistic, 2).

    Adds to alone (level, variant, statistic), and for variant 0 adds the joint rejections of each
    pair to together (level, statistic, statistic). NaN is never outside, and is counted in `failed`.
    """
    statistics, replicates = values.shape
    rejected = np.empty((statistics, replicates), np.uint8)
    for s in range(statistics):
        row, count = values[s], 0
        for r in range(replicates):
            count += row[r] != row[r]
        failed[s] += count
    for level in range(len(bounds)):
        for variant in range(bounds.shape[1] - 1, -1, -1):
            for s in range(statistics):
                low, high = bounds[level, variant, s, 0], bounds[level, variant, s, 1]
                row, flags, count = values[s], rejected[s], 0
                for r in range(replicates):
                    outside = (row[r] < low) | (row[r] > high)
                    flags[r] = outside
                    count += outside
                alone[level, variant, s] += count
        for s in range(statistics):
            for other in range(s):
                first, second, count = rejected[s], rejected[other], 0
                for r in range(replicates):
                    count += first[r] & second[r]
                together[level, s, other] += count
