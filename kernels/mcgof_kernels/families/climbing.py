"""Newton's method with exact derivatives, for any number of free coordinates.

A *climb* is a tile. For k coordinates its rows are: the point to try next (k), the best point so far (k), the
step from that to this (k), and then HEIGHT, GAIN, RADIUS and STATE, counted from the end.
"""

import numpy as np

from ..simd.elementary import INF
from ..simd.jit import inline, kernel
from ..simd.lanes import Lanes, Tile, any_lane, load, maximum, minimum, splat, sqrt, store, where
from .likelihood import FLAT, FOUND, LOST, SEARCHING

HEIGHT, GAIN, RADIUS, STATE = range(-4, 0)
LAST_STEP = 1e-4  # the error after it is about its square
LONGEST_STEP = 4.0
SHARPEST = 1e13  # a curvature for each failure that only an end of the support, touching the data, can give
NO_GAIN, FLAT_STEP = 1e-5, 0.1  # a step this long that promises so little is on a plateau


@inline
def _newton_step(sums: Tile, g: int, size: int, work: Tile) -> tuple[Lanes, Lanes]:
    """Leave the step in work[0]. Return the gain that it promises, and 1 where the likelihood is concave.

    The information is factored as L D L', with D in the diagonal of work[1:]. A negative D changes its sign.
    """
    concave, gain = splat(1.0), splat(0.0)
    for i in range(size):
        first = 1 + size + i * (i + 1) // 2
        forward = load(sums, g, 1 + i)
        for j in range(i + 1):
            value = -load(sums, g, first + j)
            for m in range(j):
                value -= load(work, 1 + i, m) * load(work, 1 + j, m) * load(work, 1 + m, m)
            if j < i:
                value = value / load(work, 1 + j, j)
                forward -= value * load(work, 0, j)
            else:
                concave = where(value > 0.0, concave, 0.0)
                value = maximum(abs(value), 1e-13 * abs(load(sums, g, first + i)) + 1e-200)
            store(work, 1 + i, j, value)
        store(work, 0, i, forward)
    for i in range(size - 1, -1, -1):
        step = load(work, 0, i) / load(work, 1 + i, i)
        gain += 0.5 * step * load(work, 0, i)
        for m in range(i + 1, size):
            step -= load(work, 1 + m, i) * load(work, 0, m)
        store(work, 0, i, step)
    return gain, concave


@kernel
def advance(sums: Tile, failures: Tile, has_unit: np.ndarray, climb: Tile, live: np.ndarray) -> int:
    """Move each search on from the point at which `sums` were found, and clear those. Return how many go on.

    A step that goes downhill is shortened. A coordinate that `has_unit` is measured by its own curvature.
    `live` marks the groups in which any search goes on.
    """
    size, last, searching = len(has_unit), climb.shape[1], 0
    work = np.empty((1 + size, size, climb.shape[2]))
    for g in range(len(climb)):
        if not live[g]:
            continue
        state, best = load(climb, g, last + STATE), load(climb, g, last + HEIGHT)
        active, here, radius = state == SEARCHING, load(sums, g, 0), load(climb, g, last + RADIUS)
        gain, concave = _newton_step(sums, g, size, work)
        length = splat(0.0)
        for i in range(size):
            curvature = abs(load(sums, g, size + (i + 1) * (i + 2) // 2)) / load(failures, g, 0)
            length = maximum(abs(load(work, 0, i)) * (sqrt(curvature) if has_unit[i] else splat(1.0)), length)
        taken = active & (here >= best - 1e-12 * (1.0 + abs(best))) & (abs(here + gain) < INF)
        # Beside an end of the support, a short step can still promise much.
        found = taken & (length < LAST_STEP) & (concave > 0.0) & (gain < 1e-7 * load(failures, g, 0))
        flat = taken & (length > FLAT_STEP) & (gain < NO_GAIN)
        radius = where(taken, minimum(minimum(3.0 * radius, LONGEST_STEP), length), 0.25 * radius)
        stuck = active & ~taken & ((radius < 1e-10) | (best == -INF))
        settled = load(climb, g, last + GAIN) < 1e-8  # then only rounding stands in the way
        state = where(found, FOUND, where(flat, FLAT, where(stuck, where(settled, FOUND, LOST), state)))
        if not has_unit[0]:
            sharp = taken & (abs(load(sums, g, 1 + size)) > SHARPEST * load(failures, g, 0))
            state = where(sharp, LOST, state)
        for i in range(size):
            base = where(taken, load(climb, g, i), load(climb, g, size + i))
            newton = where(length > 0.0, load(work, 0, i) * (radius / length), 0.0)
            step = where(taken, newton, where(active, 0.25, 1.0) * load(climb, g, 2 * size + i))
            store(climb, g, i, where(state == SEARCHING, base + step, base))
            store(climb, g, size + i, where(found, base + load(work, 0, i), base))
            store(climb, g, 2 * size + i, step)
        store(climb, g, last + HEIGHT, where(taken, here, best))
        store(
            climb, g, last + GAIN, where(taken, where(concave > 0.0, gain, INF), load(climb, g, last + GAIN))
        )
        store(climb, g, last + RADIUS, where(taken, maximum(radius, 0.0), radius))
        store(climb, g, last + STATE, state)
        for row in range(sums.shape[1]):
            store(sums, g, row, 0.0)
        live[g] = any_lane(state == SEARCHING)
        for lane in range(climb.shape[2]):
            searching += climb[g, last + STATE, lane] == SEARCHING
    return searching
