"""The likelihood of many rows, as a weighted sum over a small grid of ends.

Each row's term is a smooth function of its two ends, once the logarithm of its width is taken off, and that
is the same for all parameters. So the term is a cubic interpolation of the terms at neighbouring nodes, and
the row's count can be shared out among those by the interpolation's weights, of which some are negative.
"""

import numpy as np

from .. import LANES
from ..simd.elementary import INF, exp, log
from ..simd.jit import inline, kernel
from ..simd.lanes import Lanes, Tile, any_lane, load, maximum, minimum, splat, sqrt, store, where
from .likelihood import CENTRE, SPREAD

WHOLE = 1.5 * 2.0**52  # adding it rounds to a whole number


@inline
def _weights(place: Lanes, nodes: int, factor: Lanes, out: Tile, g: int) -> None:
    """Store Lagrange's four weights at a place that counts from the first node, and the first one's end."""
    below, above = place == -INF, place == INF
    place = where(abs(place) < INF, place, 1.0)
    k = minimum(maximum((place - 0.5 + WHOLE) - WHOLE, 1.0), nodes - 3.0)
    t = where(below, -1.0, where(above, 2.0, place - k))
    inner, outer = t * (t - 1.0) / 6.0, (t + 1.0) * (t - 2.0) * 0.5
    for row, weight in enumerate((inner * (2.0 - t), outer * (t - 1.0), -outer * t, inner * (t + 1.0))):
        store(out, g, row, factor * weight)
    store(out, g, 4, where(below, 0.0, where(above, nodes - 2.0, k)))


@inline
def _span(y: Tile, lower: np.ndarray, upper: np.ndarray, count: Tile, g: int) -> tuple[Lanes, Lanes]:
    """The least and the greatest finite end of the rows that have units."""
    bottom, top = splat(INF), splat(-INF)
    for r in range(len(lower)):
        for end in load(y, g, lower[r]), load(y, g, upper[r]):
            seen = (load(count, g, r) != 0.0) & (abs(end) < INF)
            bottom, top = where(seen, minimum(bottom, end), bottom), where(seen, maximum(top, end), top)
    return where(top > bottom, bottom, 0.0), where(top > bottom, top, 1.0)


@inline
def _asinh(x: Lanes) -> Lanes:
    size = where(abs(x) < INF, log(abs(x) + sqrt(1.0 + x * x)), INF)
    return where(x < 0.0, -size, size)


@kernel
def share_out(
    y: Tile, lower: np.ndarray, upper: np.ndarray, count: Tile, surveyed: Tile, grid: Tile, out: np.ndarray
) -> None:
    """Fill the tile `grid` with -inf, nodes across each sample, and inf; and add the counts to `out`.

    That is (group, lower end, upper end, lane). A narrow interval also adds to ends in the reverse order.
    The nodes are even in asinh, so that they lie closest at the centre that `surveyed` gives.
    """
    nodes, w = grid.shape[1] - 2, np.empty((2, 5, LANES))
    for g in range(len(y)):
        least, most = _span(y, lower, upper, count, g)
        centre, scale = load(surveyed, g, CENTRE), 0.5 * load(surveyed, g, SPREAD)
        known = (abs(centre) < INF) & (scale > 0.0) & (scale < INF)  # not so with no failure
        centre, rate = where(known, centre, least), 1.0 / where(known, scale, most - least)
        bottom = _asinh((least - centre) * rate)
        step = (_asinh((most - centre) * rate) - bottom) / (nodes - 1.0)
        density = 1.0 / step
        for k in range(nodes):
            grown = exp(bottom + step * float(k))
            store(grid, g, k + 1, maximum(centre + 0.5 * (grown - 1.0 / grown) / rate, least))
        store(grid, g, 0, -INF)
        store(grid, g, nodes + 1, INF)
        for r in range(len(lower)):
            a, b, c = load(y, g, lower[r]), load(y, g, upper[r]), load(count, g, r)
            if not any_lane(c != 0.0):
                continue
            _weights((_asinh((a - centre) * rate) - bottom) * density, nodes, c, w, 0)
            if any_lane((a < b) & (b < INF)):
                _weights((_asinh((b - centre) * rate) - bottom) * density, nodes, splat(1.0), w, 1)
            for lane in range(LANES):
                low, high, i = y[g, lower[r], lane], y[g, upper[r], lane], int(w[0, 4, lane])
                if not low < high < INF:
                    for k in range(4):
                        end = np.uint64(i + k)
                        out[g, end, np.uint64(nodes + 1) if high == INF else end, lane] += w[0, k, lane]
                elif count[g, r, lane]:
                    j = int(w[1, 4, lane])
                    for k in range(4 if low > -INF else 1):
                        for m in range(4):
                            out[g, np.uint64(i + k), np.uint64(j + m), lane] += w[0, k, lane] * w[1, m, lane]
