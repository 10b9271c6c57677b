"""The likelihood of samples however they were observed, and the steps that maximise it.

`y` is a tile of ends, which may be infinite. Row r holds count[r] units that failed between the ends lower[r]
and upper[r]: exactly there, if those are equal. Units that entered at an age are a row from there to infinity
with a negative count, which divides the likelihood by their chance of surviving so long.
"""

import math
from collections.abc import Callable

import numpy as np

from .. import LANES, LOCATION, RATE, SHAPE
from ..simd.elementary import INF, expm1, log
from ..simd.jit import inline, kernel
from ..simd.lanes import (
    Lanes,
    Tile,
    all_lanes,
    any_lane,
    fma,
    load,
    maximum,
    minimum,
    splat,
    sqrt,
    store,
    where,
)

# Rows of the tile that `survey` fills
FAILURES, UNITS, CENTRE, SPREAD, TOP, KNOTS, NARROWEST = range(7)
MOST_KNOTS = 4  # more than any built-in standard form has parameters
NARROW = 1e-5  # of the spread: the chance of a narrower interval is better found from the density

# States of a search
SEARCHING, FOUND, LOST, FLAT = range(4)
DIFFERENCE = 2.0**-13
LAST_STEP, LONGEST_STEP = 1e-5, 2.0


def density_kernel(
    name: str, of_z: Callable[..., Lanes], constant: Callable[..., Lanes] | None = None
) -> Callable[..., None]:
    """Return the kernel log_density(y, params, out) for the log density of_z(z, shape) + constant(shape)."""
    offset = constant or inline(lambda shape: 0.0)

    def log_density(y: Tile, params: Tile, out: Tile) -> None:
        for g in range(len(y)):
            location, rate, shape = load(params, g, LOCATION), load(params, g, RATE), load(params, g, SHAPE)
            front = log(rate) + offset(shape)
            for i in range(y.shape[1]):
                store(out, g, i, of_z((load(y, g, i) - location) * rate, shape) + front)

    return kernel(log_density, name)


@inline
def hazard_at(y: Tile, hazard: Tile, g: int, end: int) -> Lanes:
    """Return the cumulative hazard at an end, even an infinite one, where the tile `hazard` may be wrong."""
    value = load(y, g, end)
    return where(value == -INF, 0.0, where(value == INF, INF, load(hazard, g, end)))


@inline
def _keep_least(least: Tile, value: Lanes) -> None:
    """Put a value in its place among the least distinct ones so far, which are in order."""
    if any_lane(value < load(least, 0, MOST_KNOTS - 1)):
        for k in range(MOST_KNOTS):
            held = load(least, 0, k)
            store(least, 0, k, minimum(held, value))
            value = where(value == held, INF, maximum(held, value))


@kernel
def survey(y: Tile, lower: np.ndarray, upper: np.ndarray, count: Tile, out: Tile) -> None:
    """Fill `out` (group, 7, lane) with each sample's size and position, in the rows FAILURES to NARROWEST.

    KNOTS counts the sample's distinct ends beyond the first entry, up to MOST_KNOTS.
    """
    least = np.empty((1, MOST_KNOTS, LANES))
    for g in range(len(y)):
        failures = units = total = squares = splat(0.0)
        first, bottom, top, narrowest = splat(INF), splat(INF), splat(-INF), splat(INF)
        for r in range(len(lower)):
            a, b, c = load(y, g, lower[r]), load(y, g, upper[r]), load(count, g, r)
            failed = (c > 0.0) & (b < INF)
            first, units = where(c < 0.0, minimum(first, a), first), units + maximum(c, 0.0)
            failures += where(failed, c, 0.0)
            total += where(failed, c * where(a > -INF, 0.5 * (a + b), b), 0.0)
            narrowest = where((c != 0.0) & (b < INF), minimum(narrowest, b - a), narrowest)
            for end in a, b:
                seen = (c > 0.0) & (abs(end) < INF)
                bottom, top = where(seen, minimum(bottom, end), bottom), where(seen, maximum(top, end), top)
        centre, reach = total / failures, top - bottom
        least[:] = INF
        for r in range(len(lower)):
            a, b, c = load(y, g, lower[r]), load(y, g, upper[r]), load(count, g, r)
            gap = (where(a > -INF, 0.5 * (a + b), b) - centre) / reach
            squares += where((c > 0.0) & (b < INF), c * gap * gap, 0.0)
            for end in a, b:
                _keep_least(least, where((c > 0.0) & (end > first), end, INF))
        knots = splat(0.0)
        for k in range(MOST_KNOTS):
            knots += where(load(least, 0, k) < INF, 1.0, 0.0)
        spread = reach * maximum(sqrt(squares / failures), 0.125)
        for row, value in enumerate((failures, units, centre, spread, top, knots, narrowest)):
            store(out, g, row, value)


@kernel
def loglik(
    y: Tile, lower: np.ndarray, upper: np.ndarray, count: Tile, surveyed: Tile, hazard: Tile, density: Tile,
    out: Tile,
) -> None:  # fmt: skip
    """Fill out[0] with the log-likelihood, up to a constant. `density` is read only for narrow intervals."""
    for g in range(len(y)):
        total, width = splat(0.0), NARROW * load(surveyed, g, SPREAD)
        for r in range(len(lower)):
            c = load(count, g, r)
            if not any_lane(c != 0.0):
                continue
            a, b = load(y, g, lower[r]), load(y, g, upper[r])
            before, narrow = hazard_at(y, hazard, g, lower[r]), (b - a <= width) & (c != 0.0)
            term = -before
            if not all_lanes(narrow | (b == INF) | (c == 0.0)):
                within = -expm1(before - hazard_at(y, hazard, g, upper[r]))
                term += log(where(narrow | (c == 0.0), 1.0, within))
            if any_lane(narrow):
                term = where(narrow, 0.5 * (load(density, g, lower[r]) + load(density, g, upper[r])), term)
            total = where(c != 0.0, fma(c, term, total), total)
        store(out, 0, g, total)


def stencil(parameters: int) -> np.ndarray:
    """The offsets (point, parameter) at which `advance` needs the likelihood."""
    axes = np.eye(parameters)
    pairs = [axes[i] + axes[j] for i in range(parameters) for j in range(i)]
    return DIFFERENCE * np.array([0 * axes[0], *(side * way for way in (*axes, *pairs) for side in (1, -1))])


@inline
def _diagonalise(matrix: np.ndarray, axes: np.ndarray) -> None:
    """Jacobi's rotations. The eigenvalues are left on the diagonal, and the eigenvectors in columns."""
    size = len(matrix)
    for i in range(size):
        for j in range(size):
            axes[i, j] = i == j
    for _ in range(1 if size < 3 else 8):
        for p in range(size):
            for q in range(p):
                if matrix[p, q] == 0:
                    continue
                ratio = (matrix[q, q] - matrix[p, p]) / (2 * matrix[p, q])
                tangent = (1.0 if ratio >= 0 else -1.0) / (abs(ratio) + math.sqrt(ratio * ratio + 1))
                c = 1 / math.sqrt(tangent * tangent + 1)
                s = tangent * c
                for k in range(size):
                    matrix[k, p], matrix[k, q] = (
                        c * matrix[k, p] - s * matrix[k, q],
                        s * matrix[k, p] + c * matrix[k, q],
                    )
                    axes[k, p], axes[k, q] = c * axes[k, p] - s * axes[k, q], s * axes[k, p] + c * axes[k, q]
                for k in range(size):
                    matrix[p, k], matrix[q, k] = (
                        c * matrix[p, k] - s * matrix[q, k],
                        s * matrix[p, k] + c * matrix[q, k],
                    )


@kernel
def advance(
    values: np.ndarray, free: np.ndarray, step: np.ndarray, best: np.ndarray, state: np.ndarray
) -> None:
    """Make one move of Newton's method, updating `free`, `step`, `best` and `state` in place.

    `values` (point, replicate) is the likelihood on the stencil around `free`. That and the `step` that
    reached it are (parameter, replicate), and `best` is the highest value so far. A step that goes downhill
    is shortened. Where the likelihood levels off with no curvature, the state is FLAT: the supremum lies at a
    limit of the family.
    """
    size = len(free)
    slope, curve, axes = np.empty(size), np.empty((size, size)), np.empty((size, size))
    for r in range(len(state)):
        if state[r] != SEARCHING:
            continue
        here, total = values[0, r], 0.0
        for point in range(len(values)):
            total += values[point, r]
        if not (abs(total) < INF and here >= best[r] - 1e-11 * (1 + abs(here))):
            longest = 0.0
            for i in range(size):
                free[i, r] -= 0.7 * step[i, r]
                step[i, r] *= 0.3
                longest = max(longest, abs(step[i, r]))
            state[r] = SEARCHING if longest > 1e-9 else LOST
            continue
        point = 1 + 2 * size
        for i in range(size):
            slope[i] = (values[1 + 2 * i, r] - values[2 + 2 * i, r]) / (2 * DIFFERENCE)
            curve[i, i] = ((here - values[1 + 2 * i, r]) + (here - values[2 + 2 * i, r])) / DIFFERENCE**2
            for j in range(i):
                both = ((here - values[point, r]) + (here - values[point + 1, r])) / DIFFERENCE**2
                curve[i, j] = curve[j, i] = 0.5 * (both - curve[i, i] - curve[j, j])
                point += 2
        _diagonalise(curve, axes)
        flat, least, gain, longest = 1e-4 + 1e-6 * abs(here), INF, 0.0, 0.0
        for i in range(size):
            step[i, r] = 0.0
        for k in range(size):
            along = 0.0
            for i in range(size):
                along += axes[i, k] * slope[i]
            move = along / max(abs(curve[k, k]), 0.1 * flat)
            least, gain = min(least, curve[k, k]), gain + 0.5 * move * along
            for i in range(size):
                step[i, r] += move * axes[i, k]
        for i in range(size):
            longest = max(longest, abs(step[i, r]))
        for i in range(size):
            step[i, r] *= min(1.0, LONGEST_STEP / longest)
            free[i, r] += step[i, r]
        best[r] = here
        if least < flat:
            state[r] = FLAT if gain < 0.1 * flat else SEARCHING
        elif longest < LAST_STEP:
            state[r], best[r] = FOUND, here + gain
