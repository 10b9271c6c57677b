"""Hollander and Proschan's count of the triples in which one unit outlives two others together."""

from ..simd.jit import inline, kernel
from ..simd.lanes import Lanes, Tile, all_lanes, any_lane, load, splat, store, where

SHORT = 400  # up to this n, counting on lanes is quicker than a merge for each sample


@inline
def _short_of(value: Lanes, low: Lanes, high: Lanes) -> Lanes:
    """Return the halves by which a value fails to beat a sum: 2 below `low`, and 1 up to `high`."""
    return where(value < low, 2.0, where(value <= high, 1.0, 0.0))


@kernel
def short(x: Tile, tie: float, out: Tile) -> None:
    """Fill out[0] with the share of triples of sorted values in which x[i] > x[j] + x[k]. A tie is a half.

    For each pair, only the values near the sum in some lane are compared with it. Counts are exact, so no
    lane depends on the others.
    """
    n = x.shape[1]
    for g in range(len(x)):
        halves = splat(0.0)
        for k in range(1, n):
            xk, start, stop = load(x, g, k), k + 1, k + 1
            for j in range(k):
                both = xk + load(x, g, j)
                low, high = both * (1 - tie), both * (1 + tie)
                if any_lane(xk >= low):  # x[j] is as good as 0, so earlier values may tie
                    for i in range(k):
                        halves += (2.0 - _short_of(load(x, g, i), low, high)) * (0.0 if i == j else 1.0)
                while start < n and not any_lane(load(x, g, start) >= low):
                    start += 1
                if start == n and all_lanes(xk < low):
                    break
                while stop < n and any_lane(load(x, g, stop) <= high):
                    stop += 1
                lost = splat(0.0)
                for i in range(start, stop):
                    lost += _short_of(load(x, g, i), low, high)
                halves += 2.0 * (n - start) - lost
        store(out, 0, g, halves / (1.0 * n * (n - 1) * (n - 2)))
