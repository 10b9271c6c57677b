"""Statistics of what a sample is expected to have been, given what was seen and the fitted distribution.

Each is one pass along the fitted cumulative hazards. At each, `failed` units fail and `running` units leave
to fail at some later time; a negative number of those is an entry. None means one failure and no withdrawal.

Units that failed within bounded intervals do so at a rate, per unit of survival since the hazard `origin`,
that changes by `high + low` at each end. Two numbers hold it, so that a narrow interval leaves no trace once
past.
"""

import numpy as np

from ..families.likelihood import hazard_at
from ..simd.elementary import INF, NAN, exp, expm1, log1p
from ..simd.jit import inline, kernel
from ..simd.lanes import (
    Lanes,
    Tile,
    any_lane,
    fma,
    load,
    load_or,
    maximum,
    minimum,
    polynomial,
    splat,
    sqrt,
    store,
    where,
)
from .edf import report

SERIES = (-1 / 10, 1 / 9, -1 / 8, 1 / 7, -1 / 6, 1 / 5, -1 / 4, 1 / 3)


@inline
def _add(high: Lanes, low: Lanes, value: Lanes) -> tuple[Lanes, Lanes]:
    """Knuth's sum of two, which keeps what rounding loses."""
    total = high + value
    part = total - high
    return total, low + ((high - (total - part)) + (value - part))


@kernel
def by_end(
    y: Tile, lower: np.ndarray, upper: np.ndarray, count: Tile, hazard: Tile, out: np.ndarray, origin: Tile
) -> None:
    """Fill `out` (5, group, end, lane) from the likelihood's rows: hazard, failed, running, high and low.

    `origin` (group, 1, lane) gets the least hazard at which units enter.
    """
    ends, failed, running, high, low = out[0], out[1], out[2], out[3], out[4]
    for g in range(len(y)):
        for i in range(y.shape[1]):
            store(ends, g, i, hazard_at(y, hazard, g, i))
            for tile in failed, running, high, low:
                store(tile, g, i, 0.0)
        start = splat(INF)
        for r in range(len(lower)):
            start = where(load(count, g, r) < 0.0, minimum(start, load(ends, g, lower[r])), start)
        store(origin, g, 0, start)
        for r in range(len(lower)):
            i, j, c = lower[r], upper[r], load(count, g, r)
            a, b = load(ends, g, i), load(ends, g, j)
            unbounded = load(y, g, j) == INF
            # An interval too slight or too far out to have a rate counts as a failure at its end.
            wide = (c != 0.0) & ~unbounded & (b - a > 1e-24) & (a - start < 600.0)
            store(running, g, i, load(running, g, i) + where(unbounded, c, 0.0))
            store(failed, g, j, load(failed, g, j) + where(unbounded | wide, 0.0, c))
            if not any_lane(wide):
                continue
            rate = where(wide, c * exp(where(wide, a - start, 0.0)) / -expm1(a - b), 0.0)
            for end, change in (i, rate), (j, -rate):
                total, lost = _add(load(high, g, end), load(low, g, end), change)
                store(high, g, end, total)
                store(low, g, end, lost)


@inline
def _next(
    hazard: Tile, failed: Tile, running: Tile, high: Tile, low: Tile, g: int, i: int, h: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """The hazard at end i, and its counts. An end where nothing happens stays at the hazard h before it."""
    d, c, value = load_or(failed, g, i, 1.0), load_or(running, g, i, 0.0), load(hazard, g, i)
    real = (d != 0.0) | (c != 0.0) | (load_or(high, g, i, 0.0) != 0.0) | (load_or(low, g, i, 0.0) != 0.0)
    return where(real, maximum(h, minimum(1e300, value)), h), d, c


@inline
def _within(rate: Lanes, origin: Lanes, h: Lanes, q: Lanes) -> Lanes:
    """The failures from bounded intervals in a piece that starts at h, and takes the share q of survival."""
    return rate * exp(maximum(minimum(origin - h, 0.0), -700.0)) * q


@inline
def _weighted_square(z: Lanes, rise: Lanes, x: Lanes, logged: Lanes) -> Lanes:
    """The integral of (z + t rise)^2 x / (1 + t x) over t from 0 to 1. `logged` is ln(1 + x)."""
    small = x < 0.02
    first = where(x < INF, 1.0 - logged / x, 1.0)
    second = where(small, x * polynomial(SERIES, x), 0.5 - first / x)
    first = where(small, x * (0.5 - second), first)
    return where(z == 0.0, 0.0, z * z * logged) + rise * fma(2.0 * z, first, rise * second)


@kernel
def edf(
    hazard: Tile,
    failed: Tile,
    running: Tile,
    high: Tile,
    low: Tile,
    origin: Tile,
    starting: int,
    units: int,
    out: Tile,
) -> None:
    """Fill `out` with the seven statistics of the expected EDF. `starting` units precede the first end."""
    for g in range(len(hazard)):
        # z is the expected failures less the fitted ones. `unseen` units add to it as the fit does.
        h = z = rate = lost = failures = plus = minus = total = squares = ad = splat(0.0)
        unseen, start = splat(-starting), load_or(origin, g, 0, 0.0)
        for i in range(hazard.shape[1] + 1):
            last = i == hazard.shape[1]
            following, d, c = splat(INF), splat(0.0), splat(0.0)
            if not last:
                following, d, c = _next(hazard, failed, running, high, low, g, i, h)
            step, u = following - h, -expm1(-h)
            q = -expm1(-step)
            width, rise = (1.0 - u) * q, unseen * q
            if high is not None and not last:
                within = _within(rate + lost, start, h, q)
                rise, failures = rise + within, failures + within
                rate, lost = _add(rate, lost + load(low, g, i), load(high, g, i))
            rise = -z if last else rise
            end, x = z + rise, where(q > 0.0, width / u, 0.0)
            ad += _weighted_square(z, rise, x, log1p(minimum(x, 1e300)) + where(x < INF, 0.0, INF))
            ad += _weighted_square(end, -rise, q / (1.0 - q), step)
            total, squares = (
                fma(width, 0.5 * (z + end), total),
                fma(width, z * end + rise * rise * (1 / 3), squares),
            )
            h, z, unseen, failures = following, end + d, unseen - unseen * q + c, failures + d
            plus, minus = maximum(plus, maximum(z, end)), maximum(minus, -end)
        unit = where(failures > 0.5, 1.0 / failures, NAN)
        root = sqrt(unit / units)
        report(out, g, plus * root, minus * root, squares * unit, (squares - total * total) * unit, ad * unit)


@inline
def _legendre(count: Lanes, a: Lanes, b: Lanes) -> tuple[Lanes, Lanes]:
    """The sums of U - 1/2 and of 6 U^2 - 6 U + 1, for `count` values spread evenly from a to b."""
    return count * 0.5 * (a + b - 1.0), count * (2.0 * (a * a + a * b + b * b) - 3.0 * (a + b) + 1.0)


@kernel
def exposure(
    hazard: Tile, failed: Tile, running: Tile, high: Tile, low: Tile, origin: Tile, starting: int,
    begin: float, finish: float, out: Tile,
) -> None:  # fmt: skip
    """Fill out[0] and out[1] with the trend and the curvature of the failures along the time on test.

    Only failures between the shares `begin` and `finish` of the total time on test count.
    """
    spent = np.empty(
        (2, hazard.shape[1], hazard.shape[2])
    )  # by each end: time on test, and failures before it
    for g in range(len(hazard)):
        h = rate = lost = total = final = splat(0.0)
        at_risk, start = splat(starting), load_or(origin, g, 0, 0.0)
        for i in range(hazard.shape[1]):
            following, d, c = _next(hazard, failed, running, high, low, g, i, h)
            step, within = following - h, splat(0.0)
            if high is not None:
                q = -expm1(-step)
                within = _within(rate + lost, start, h, q)
                life = where(step < 1e-4, step * (0.5 - step * (1 / 12)), 1.0 - step * (1.0 - q) / q)
                at_risk, total = at_risk - within, fma(within, life, total)
                rate, lost = _add(rate, lost + load(low, g, i), load(high, g, i))
            total = fma(where(at_risk > 1e-9, at_risk, 0.0), step, total)
            final = where(d > 0.0, 1.0, where(step > 0.0, 0.0, final))
            h, at_risk = following, at_risk - d - c
            store(spent, 0, i, total)
            store(spent, 1, i, within)
        # A failure that ends the test lies at 1 whatever the rate, so it is left out.
        count = -final if finish == 1 else splat(0.0)
        trend, curve = 0.5 * count, count
        before = splat(-begin / (finish - begin))
        for i in range(hazard.shape[1]):
            u = (load(spent, 0, i) / total - begin) / (finish - begin)
            d = where(((u > 0.0) | (splat(begin) == 0.0)) & (u <= 1.0), load_or(failed, g, i, 1.0), 0.0)
            first, second = _legendre(d, u, u)
            count, trend, curve = count + d, trend + first, curve + second
            if high is not None:
                a, b = maximum(before, 0.0), minimum(u, 1.0)
                d = where(b > a, load(spent, 1, i) * (b - a) / (u - before), 0.0)
                first, second = _legendre(d, a, b)
                count, trend, curve, before = count + d, trend + first, curve + second, u
        root = where(count > 1e-6, 1.0 / sqrt(count), NAN)
        store(out, 0, g, trend * root * 12**0.5)
        store(out, 1, g, curve * root * 5**0.5)
