"""Maximum likelihood when the location is a linear function of covariates.

A unit's standard value is z = b (y - centre) + basis[level] . a, and theta holds a and then b. For a
log-concave density the log-likelihood is concave in theta, for intervals too (Burridge 1981). Where it has no
maximum, as when a level has no failure, Newton's method stops within LAST_GAIN of its supremum.

The rows from starts[j] to starts[j + 1] belong to level j. At each, `failed` units fail at y and `running`
units leave there. If the tile `high` is not empty, the failures lie between y and it.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from .. import LANES
from ..simd.elementary import INF, NAN, exp, expm1, log
from ..simd.jit import inline, kernel, routine
from ..simd.lanes import Lanes, Tile, any_lane, fma, load, maximum, splat, store, where

ITERATIONS = 250
LAST_GAIN = 1e-7  # convergence is quadratic, so the step that follows leaves nothing that matters
BARRIER = 1e-8  # times ln b, which keeps b positive when no time is exact
RIDGE = 1e-11  # the least curvature in a
NARROW = 1e-3  # in z: the chance of a narrower interval is better found from the density
HEIGHT, SETTLED = range(2)  # the rows of `out`


@inline
def _add(tile: Tile, row: int, value: Lanes) -> None:
    store(tile, 0, row, load(tile, 0, row) + value)


@inline
def _dot(first: Tile, g: int, second: Tile, size: int) -> Lanes:
    total = splat(0.0)
    for i in range(size):
        total = fma(load(first, g, i), load(second, 0, i), total)
    return total


@routine
def _factor(curve: Tile, size: int) -> None:
    """Overwrite the lower triangle of a matrix with L and D, such that it was L D L'."""
    for i in range(size):
        for j in range(i + 1):
            total = load(curve, 0, i * size + j)
            for k in range(j):
                total -= (
                    load(curve, 0, i * size + k) * load(curve, 0, j * size + k) * load(curve, 0, k * size + k)
                )
            least = RIDGE if i < size - 1 else 1e-14 * load(curve, 0, i * size + i)
            store(
                curve,
                0,
                i * size + j,
                total / load(curve, 0, j * size + j) if j < i else maximum(least, total),
            )


@routine
def _solve(curve: Tile, x: Tile, size: int) -> None:
    """Overwrite x with the solution of the equations whose matrix `_factor` left."""
    for i in range(size):
        for k in range(i):
            _add(x, i, -load(curve, 0, i * size + k) * load(x, 0, k))
    for i in range(size - 1, -1, -1):
        store(x, 0, i, load(x, 0, i) / load(curve, 0, i * size + i))
        for k in range(i + 1, size):
            _add(x, i, -load(curve, 0, k * size + i) * load(x, 0, k))


@routine
def _solve_apart(curve: Tile, x: Tile, size: int) -> None:
    """Do the same when each level has its own a. `curve` has the diagonal, and then the row of b."""
    last = size - 1
    pivot = whole = load(curve, 0, size + last)
    for j in range(last):
        ratio = load(curve, 0, size + j) / (load(curve, 0, j) + RIDGE)
        pivot -= ratio * load(curve, 0, size + j)
        _add(x, last, -ratio * load(x, 0, j))
    db = load(x, 0, last) / maximum(1e-14 * whole, pivot)
    store(x, 0, last, db)
    for j in range(last):
        store(x, 0, j, (load(x, 0, j) - load(curve, 0, size + j) * db) / (load(curve, 0, j) + RIDGE))


def regression_kernel(name: str, terms: Any) -> Callable[..., None]:
    """Return the kernel `regress` of a standard form.

    `terms(z, d, c)` gives d ln f(z) + c ln(1 - F(z)), its first derivative, and minus its second.
    """

    @routine
    def between(low: Lanes, high: Lanes, shift: Lanes, b: Lanes) -> Any:
        """The log of an interval's chance, its slopes in a and b, and its curvatures in aa, ab and bb."""
        opens, one, none = low == -INF, splat(1.0), splat(0.0)
        v, w = where(opens, high, low), high
        z, top = fma(b, v, shift), fma(b, w, shift)
        before = where(opens, 0.0, terms(z, none, one)[0])
        value = before + log(-expm1(terms(top, none, one)[0] - before))
        (f, s, _), (f_top, s_top, _) = terms(z, one, none), terms(top, one, none)
        r, r_top = where(opens, 0.0, exp(f - value)), exp(f_top - value)
        c, c_top, cross = r * (r + s), r_top * (r_top - s_top), -r * r_top
        first, second = (c + cross) * v, (c_top + cross) * w
        curve = first * v + second * w - cross * (w - v) * (w - v)
        return value, r_top - r, r_top * w - r * v, c + c_top + 2.0 * cross, first + second, curve

    @inline
    def level(
        rows: Any, g: int, start: int, stop: int, centre: float, shift: Lanes, b: Lanes, narrow: Lanes
    ) -> Any:
        """The same six sums over one level's rows, and the number of failures that count as exact."""
        y, high, failed, running = rows
        value = ga = gb = haa = hab = hbb = exact = splat(0.0)
        for i in range(start, stop):
            v, d, c = load(y, g, i) - centre, load(failed, g, i), load(running, g, i)
            if high.size:
                w = load(high, g, i) - centre
                wide = (d > 0.0) & (w - v > narrow)
                if any_lane(wide):
                    k = where(wide, d, 0.0)
                    p = between(where(wide, v, -INF), where(wide, w, -shift / b), shift, b)
                    value, ga, gb = fma(k, p[0], value), fma(k, p[1], ga), fma(k, p[2], gb)
                    haa, hab, hbb = fma(k, p[3], haa), fma(k, p[4], hab), fma(k, p[5], hbb)
                    d -= k
                slim = (d > 0.0) & (w > v)
                if any_lane(slim):
                    value, v = fma(d, log(where(slim, w - v, 1.0)), value), where(slim, 0.5 * (v + w), v)
            real = (d + c > 0.0) & (v > -INF)
            v = where(real, v, 0.0)
            height, slope, curve = terms(where(real, fma(b, v, shift), 0.0), d, where(real, c, 0.0))
            value, ga, gb, exact = value + height, ga + slope, fma(slope, v, gb), exact + d
            haa, hab, hbb = haa + curve, fma(curve, v, hab), fma(curve * v, v, hbb)
        return value, ga, gb, haa, hab, hbb, exact

    @inline
    def survey(
        rows: Any, g: int, starts: np.ndarray, basis: np.ndarray, centre: float, narrow: Lanes, free: bool,
        point: Tile, slope: Tile, curve: Tile,
    ) -> Lanes:  # fmt: skip
        """Return the log-likelihood at a point, and fill its slope and its curvature."""
        size, terms_in_a = point.shape[1], basis.shape[1]
        last, edge = size - 1, (size - 1) * size if terms_in_a else size
        b, total, exact = load(point, 0, last), splat(0.0), splat(BARRIER)
        slope[:], curve[:] = 0.0, 0.0
        for j in range(len(starts) - 1):
            shift = splat(0.0) if terms_in_a else load(point, 0, j)
            for k in range(terms_in_a):
                shift = fma(load(point, 0, k), basis[j, k], shift)
            value, ga, gb, haa, hab, hbb, d = level(
                rows, g, starts[j], starts[j + 1], centre, shift, b, narrow
            )
            total, exact = total + value, exact + d
            _add(slope, last, gb)
            _add(curve, edge + last, hbb)
            if not terms_in_a:
                _add(slope, j, ga)
                _add(curve, j, haa)
                _add(curve, edge + j, hab)
            for k in range(terms_in_a):
                _add(slope, k, ga * basis[j, k])
                _add(curve, edge + k, hab * basis[j, k])
                for m in range(k + 1):
                    _add(curve, k * size + m, haa * (basis[j, k] * basis[j, m]))
        _add(slope, last, exact / b)
        _add(curve, edge + last, exact / (b * b) * (1.0 if free else 1e200))
        return fma(exact, log(b), total)

    def regress(
        rows: Any, starts: np.ndarray, basis: np.ndarray, centre: float, free: bool, line: Tile, theta: Tile,
        out: Tile,
    ) -> None:  # fmt: skip
        """Climb from `theta`, and overwrite it. `rows` holds the tiles y, high, failed and running.

        A basis with no columns gives each level an a of its own. Unless it is `free`, b stays as it is. A
        `line` that is not empty has the rows w and then c, and holds the fit to w . theta = c.

        `out` gets the log-likelihood of y, or NaN; and 1 if b settled, not heading for 0 or infinity.
        """
        size, dense = theta.shape[1], basis.shape[1] > 0
        last, work = size - 1, np.empty((5, 1, size, LANES))
        point, slope, step, newton, towards = work[0], work[1], work[2], work[3], work[4]
        curve = np.empty((1, size * (size if dense else 2), LANES))
        for g in range(len(theta)):
            first_b, best, height, settled = load(theta, g, last), splat(-INF), splat(NAN), splat(0.0)
            active = first_b > 0.0
            step[:] = 0.0
            for _ in range(ITERATIONS):
                for i in range(size):
                    store(point, 0, i, load(theta, g, i) + load(step, 0, i))
                value = survey(rows, g, starts, basis, centre, NARROW / first_b, free, point, slope, curve)
                active &= (value > -INF) | (best > -INF)
                taken, gap = (
                    active & (value >= best - 1e-11 * (1.0 + abs(value))) & (value > -INF),
                    splat(0.0),
                )
                newton[:] = slope
                if dense:
                    _factor(curve, size)
                    _solve(curve, newton, size)
                else:
                    _solve_apart(curve, newton, size)
                if line.size:
                    towards[0] = line[g, :size]
                    _solve(curve, towards, size)
                    gap = load(line, g, size) - _dot(line, g, point, size)
                    pull = (gap - _dot(line, g, newton, size)) / _dot(line, g, towards, size)
                    for i in range(size):
                        _add(newton, i, pull * load(towards, 0, i))
                gain, b, db = _dot(slope, 0, newton, size), load(point, 0, last), load(newton, 0, last)
                on_line = abs(gap) < 1e-8
                done = taken & on_line & (gain < LAST_GAIN)
                height = where(done, value + 0.5 * gain, height)
                settled = where(done & (abs(db) < 0.01 * b) & (b > 1e-5 * first_b), 1.0, settled)
                damping = 1.0 / maximum(-2.0 * db / b, 1.0)
                for i in range(size):
                    move = damping * load(newton, 0, i)
                    reached = load(point, 0, i) + where(done, move, 0.0)
                    store(theta, g, i, where(taken, reached, load(theta, g, i)))
                    store(step, 0, i, where(taken, move, 0.3 * load(step, 0, i)))
                # A step onto the line must be allowed to go downhill.
                best = where(taken, where(on_line, value, value - 50.0 - 0.1 * abs(value)), best)
                active &= ~done
                if not any_lane(active):
                    break
            store(out, g, HEIGHT, height)
            store(out, g, SETTLED, settled)

    return kernel(regress, name)


@inline
def _order_pair(z: Tile, failed: Tile, running: Tile, g: int, i: int, j: int) -> None:
    swap = load(z, g, j) < load(z, g, i)
    for tile in z, failed, running:
        first, second = load(tile, g, i), load(tile, g, j)
        store(tile, g, i, where(swap, second, first))
        store(tile, g, j, where(swap, first, second))


@kernel
def standardise(y: Tile, starts: np.ndarray, basis: np.ndarray, centre: float, theta: Tile, z: Tile) -> None:
    """Fill `z` with each row's standard value at the fit."""
    for g in range(len(y)):
        b = load(theta, g, basis.shape[1])
        for j in range(len(starts) - 1):
            shift = splat(0.0)
            for k in range(basis.shape[1]):
                shift = fma(load(theta, g, k), basis[j, k], shift)
            for i in range(starts[j], starts[j + 1]):
                store(z, g, i, fma(b, load(y, g, i) - centre, shift))


@kernel
def sort_rows(z: Tile, failed: Tile, running: Tile) -> None:
    """Sort three tiles in place by z, with Batcher's merge exchange, whose comparisons suit every lane."""
    rows, top = z.shape[1], 1
    while 2 * top < rows:
        top *= 2
    for g in range(len(z)):
        p = top
        while p:
            q, r, d = top, 0, p
            while True:
                for first in range(r, rows - d, 2 * p):
                    for i in range(first, min(first + p, rows - d)):
                        _order_pair(z, failed, running, g, i, i + d)
                if q == p:
                    break
                d, q, r = q - p, q // 2, p
            p //= 2
