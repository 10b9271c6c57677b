"""The NBUA statistic of Hendi, Al-Nachawati and Al-Ruzaiza (1998), in O(n^2) time and O(n) memory.

With v(s) = E min(X, s), Delta = 3 E v(X) - 2 E v(X + X'). For a discrete distribution v is piecewise linear,
so a pair costs one search for its piece, and an index of buckets makes that search a lookup.
"""

from typing import Any

import numpy as np
from numba import uint32, uint64

from ..simd.elementary import NAN
from ..simd.groups import abreast, passes
from ..simd.jit import inline, kernel
from ..simd.lanes import Group, Lanes, Tile, fma, load, minimum, splat, store, where

SHORT = 80  # up to this n, the cubic sum on lanes is quicker
BUCKETS = 8  # for each point
FRACTION = 36  # bits of a fixed-point time below its bucket number


@kernel
def definition(x: np.ndarray) -> float:
    """Delta as it is defined, in O(n^3): the reference, and the benchmark's baseline."""
    n = len(x)
    pairs = triples = 0.0
    for i in range(n):
        for j in range(n):
            pairs += min(x[i], x[j])
            for k in range(n):
                triples += min(x[i], x[j] + x[k])
    return 3 * pairs / n**2 - 2 * triples / n**3


@inline
def _workspace(n: int) -> Any:
    lines = np.empty(2 * n + 4)
    return (
        np.empty(n + 2),
        np.empty(n + 1),
        lines,
        np.empty(n, np.uint64),
        np.empty(BUCKETS * n + 2, np.uint32),
    )


@inline
def _moments(n: int, equal: bool, work: Any) -> tuple[float, float, float, float]:
    """E X, E v(X), E v(X + X') and E v(2 X), for the n sorted points and masses in `work`."""
    x, mass, lines, fixed, index = work
    one, two = uint64(1), uint64(2)
    # On piece r, which has r points below it, v(s) = lines[2r] + lines[2r + 1] s.
    mean, single = 0.0, 0.0
    mass[n] = above = 0.0
    for r in range(n, -1, -1):
        above += mass[r]
        lines[2 * r + 1] = above
    for r in range(n):
        lines[2 * r] = mean
        single += mass[r] * (mean + lines[2 * r + 1] * x[r])
        mean += mass[r] * x[r]
    lines[2 * n] = mean
    top = x[n - 1]
    x[n] = x[n + 1] = np.inf
    scale = BUCKETS * n * 2.0**FRACTION / top
    if not (x[0] >= 0 and 0 < scale < np.inf):
        return NAN, NAN, NAN, NAN

    # index[b] counts the points in earlier buckets. Rounding down keeps it at or below a sum's piece.
    index[: BUCKETS * n + 2] = 0
    for r in range(n):
        fixed[r] = uint64(np.int64(x[r] * scale))
        index[(fixed[r] >> uint64(FRACTION)) + one] = r + 1
    count = uint32(0)
    for b in range(BUCKETS * n + 2):
        count = max(count, index[uint64(b)])
        index[uint64(b)] = count

    double = diagonal = 0.0
    end = uint64(n)  # from here on x[j] + x[k] is past the last point, and v is the mean
    for j in range(uint64(n)):
        xj, fj = x[j], fixed[j]
        while end > j and xj + x[end - one] >= top:
            end -= one
        stop = max(end, j)
        total = last = 0.0
        ceiling = uint64(n)
        k = stop
        while k > j:
            k -= one
            s = xj + x[k]
            r = uint64(index[(fj + fixed[k]) >> uint64(FRACTION)])
            r += uint64(x[r] < s)
            if x[r] < s:
                # A crowded bucket. The pointer only moves down, so a row stays O(n) whatever the data.
                ceiling = min(
                    ceiling,
                    uint64(index[min(((fj + fixed[k]) >> uint64(FRACTION)) + two, uint64(BUCKETS * n + 1))]),
                )
                while x[ceiling - one] >= s:
                    ceiling -= one
                r = ceiling
            last = lines[two * r] + lines[two * r + one] * s
            total += last if equal else mass[k] * last
        own = last if stop > j else mean
        row = (total * mass[0] if equal else total) + lines[two * stop + one] * mean
        double += mass[j] * (2 * row - mass[j] * own)
        diagonal += mass[j] * own
    return mean, single, double, diagonal


@inline
def _forms(n: int, mean: Any, single: Any, double: Any, diagonal: Any) -> Any:
    """The V statistic, and the U statistic, which lacks the terms in which two indices agree."""
    pairs = (n * single - mean) / (n - 1)
    triples = (1.0 * n * n * double - n * diagonal - 2 * (n - 1) * mean) / ((n - 1.0) * (n - 2))
    return (3 * single - 2 * double) / mean, (3 * pairs - 2 * triples) / mean


@kernel
def complete(x: Tile, lanes: int, out: Tile) -> None:
    """Fill out[0] and out[1] with Delta's V and U statistics over the mean, in the first `lanes` only."""
    n = x.shape[1]
    work = _workspace(n)
    work[1][:] = 1 / n
    for g in range(len(x)):
        for lane in range(lanes):
            for i in range(n):
                work[0][i] = x[g, i, lane]
            mean, single, double, diagonal = _moments(n, True, work)
            out[0, g, lane], out[1, g, lane] = _forms(n, mean, single, double, diagonal)


@kernel
def censored(x: Tile, failed: Tile, running: Tile, units: int, lanes: int, out: Tile) -> None:
    """Fill out[0] with Delta over the mean, and out[1] with the mean, of the Kaplan-Meier estimate.

    The estimate's remaining mass is put on the largest time. Only the first `lanes` are scored.
    """
    work = _workspace(x.shape[1] + 1)
    points, mass = work[0], work[1]
    for g in range(len(x)):
        for lane in range(lanes):
            n, at_risk, survival, largest = 0, float(units), 1.0, 0.0
            for i in range(x.shape[1]):
                d, c = failed[g, i, lane], running[g, i, lane]
                if d > 0:
                    points[n], mass[n] = x[g, i, lane], survival * d / at_risk
                    survival *= (at_risk - d) / at_risk
                    n += 1
                if d + c > 0:
                    largest = x[g, i, lane]
                at_risk -= d + c
            points[n], mass[n] = largest, survival
            mean, single, double, _ = _moments(n + 1, False, work)
            out[0, g, lane], out[1, g, lane] = (3 * single - 2 * double) / mean, mean


@inline
def _two_sums(x: Tile, g: Group, k: int, first: int) -> tuple[Lanes, Lanes]:
    """Sum min(x[i], x[j] + x[k]) over i > k, for every fourth j from `first`, and for the j after those.

    Two sums at a time are as many as the registers of AVX2 hold.
    """
    xk, a, b = load(x, g, k), splat(0.0), splat(0.0)
    for j in range(first, k - k % 4, 4):
        sa, sb = xk + load(x, g, j), xk + load(x, g, j + 1)
        for i in range(k + 1, x.shape[1]):
            a, b = a + minimum(load(x, g, i), sa), b + minimum(load(x, g, i), sb)
    return a, b


@kernel
def short(x: Tile, out: Tile) -> None:
    """Fill `out` as `complete` does, by a sum on lanes over triples j <= k < i: quicker while n is small."""
    n = x.shape[1]
    for p in passes(x):
        g = abreast(x, p)
        below = single = double = diagonal = splat(0.0)
        for k in range(n):
            xk = load(x, g, k)
            below, single = below + xk, fma(xk, 2.0 * (n - k) - 1, single)
            own = splat(0.0)
            for i in range(k + 1, n):
                own += minimum(load(x, g, i), xk + xk)
            (a, b), (c, d) = _two_sums(x, g, k, 0), _two_sums(x, g, k, 2)
            for j in range(k - k % 4, k):
                sa = xk + load(x, g, j)
                for i in range(k + 1, n):
                    a += minimum(load(x, g, i), sa)
            double += 2.0 * ((a + b) + (c + d)) + fma(below, 2.0 * k + 1, own)
            diagonal += own + below
        mean, single = where(load(x, g, 0) >= 0.0, below / n, NAN), single / n**2
        v, u = _forms(n, mean, single, double / n**3, diagonal / n**2)
        store(out, 0, g, v)
        store(out, 1, g, u)
