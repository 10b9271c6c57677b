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


@inline
def _weights(place: float, nodes: int) -> tuple[int, tuple[float, float, float, float]]:
    """The first of four ends around a place, which counts from the first node, and Lagrange's weights."""
    if abs(place) == INF:
        return (0, (1.0, 0.0, 0.0, 0.0)) if place < 0 else (nodes - 2, (0.0, 0.0, 0.0, 1.0))
    k = min(max(int(place), 1), nodes - 3)
    t = place - k
    inner, outer = t * (t - 1) * (1 / 6), (t + 1) * (t - 2) * 0.5
    return k, (inner * (2 - t), outer * (t - 1), -outer * t, inner * (t + 1))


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
    nodes, places = grid.shape[1] - 2, np.empty((1, 2, LANES))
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
            if not any_lane(load(count, g, r) != 0.0):
                continue
            store(places, 0, 0, (_asinh((load(y, g, lower[r]) - centre) * rate) - bottom) * density)
            store(places, 0, 1, (_asinh((load(y, g, upper[r]) - centre) * rate) - bottom) * density)
            for lane in range(LANES):
                c, a, b = count[g, r, lane], places[0, 0, lane], places[0, 1, lane]
                if c == 0:
                    continue
                i, first = _weights(a, nodes)
                if a == b or b == INF:
                    for k in range(4):
                        out[g, i + k, nodes + 1 if b == INF else i + k, lane] += c * first[k]
                    continue
                j, second = _weights(b, nodes)
                for k in range(4 if a > -INF else 1):
                    for m in range(4):
                        out[g, i + k, j + m, lane] += c * first[k] * second[m]
