"""Censored samples on the cumulative-hazard scale."""

from typing import Any

import numpy as np

from .. import LANES
from ..simd.elementary import exp, log, log1p, log_normal
from ..simd.gamma_functions import log_peak
from ..simd.jit import inline, kernel, routine
from ..simd.lanes import (
    Lanes,
    Tile,
    any_lane,
    floor,
    gather,
    load,
    maximum,
    minimum,
    replicates,
    splat,
    sqrt,
    store,
    where,
)
from ..simd.philox import random_bits, uniform

INDICATORS = 2**31  # the positions from which failure indicators are drawn


@routine
def _log_mass(k: Lanes, n: Lanes, p: Lanes) -> Lanes:
    """ln P(Binomial(n, p) = k) for 0 < k < n, in a form that does not cancel at large n."""
    return (
        log_peak(k)
        + log_peak(n - k)
        - log_peak(n)
        + k * log(n * p / k)
        + (n - k) * log((n - n * p) / (n - k))
    )


@inline
def binomial(n: Lanes, chance: Lanes, u: Lanes) -> Lanes:
    """Return a Binomial(n, chance) variate by inverting u, from eight standard deviations below the mean."""
    p = minimum(chance, 1.0 - chance)
    k = maximum(floor(n * p - 8.0 * sqrt(n * p * (1.0 - p))), 0.0)
    log_mass = n * log1p(-p)
    if any_lane(k > 0.0):
        log_mass = where(k > 0.0, _log_mass(k, n, p), log_mass)
    mass, odds = exp(log_mass), p / (1.0 - p)
    active = (u > mass) & (k < n)
    while any_lane(active):
        u -= mass
        mass *= odds * (n - k) / (k + 1.0)
        k += where(active, 1.0, 0.0)
        active &= (u > mass) & (k < n) & ((mass > 1e-17) | (k < n * p))
    return where(chance > 0.5, n - k, k)


@kernel
def scheduled(
    stops: np.ndarray, chances: np.ndarray, entering: np.ndarray, units: int, stream: Any, first: int,
    hazard: Tile, failed: Tile, running: Tile, place: Tile,
) -> int:  # fmt: skip
    """Run a life test in which each unit still alive at stops[k] is withdrawn with chances[k].

    Then entering[k] new units join, which `running` counts as negative. One row is one failure or one stop,
    so the cost follows those and not the number of units. `place` gets k at a stop and -1 at a failure. The
    last stop must withdraw all, and may be infinite. Returns the rows used, or -1 if the tiles have too few.
    """
    used, last_entry = 1, -1
    for j in range(len(entering)):
        last_entry = j if entering[j] else last_entry
    for g in range(len(hazard)):
        at_risk, now, k = splat(units), splat(0.0), splat(0.0)
        where_now = splat(-1.0)
        for i in range(hazard.shape[1]):
            live = (at_risk > 0.0) | (k <= last_entry)
            d = c = splat(0.0)
            if any_lane(live):
                used = max(used, i + 1)
                wait, count = random_bits(stream, replicates(first, g), i)
                arrival, stop = now - log_normal(uniform(wait)) / at_risk, gather(stops, k)
                stopped = live & (arrival >= stop)
                d = where(live & ~stopped, 1.0, 0.0)
                if any_lane(stopped):
                    c = binomial(where(stopped, at_risk, 0.0), gather(chances, k), uniform(count))
                    if last_entry >= 0:
                        c -= where(stopped, gather(entering, k), 0.0)
                now = where(live, minimum(arrival, stop), now)
                where_now = where(stopped, k, where(live, -1.0, where_now))
                k = minimum(k + where(stopped, 1.0, 0.0), len(stops) - 1)
                at_risk -= d + c
            store(hazard, g, i, now)
            store(failed, g, i, d)
            store(running, g, i, c)
            store(place, g, i, where_now)
        if any_lane((at_risk > 0.0) | (k <= last_entry)):
            return -1
    return used


@kernel
def withdrawn(
    edges: np.ndarray,
    offsets: np.ndarray,
    index: np.ndarray,
    scale: float,
    values: np.ndarray,
    dead: np.ndarray,
    alive: np.ndarray,
) -> None:
    """Overwrite sorted exponentials with the hazards seen under withdrawal, and fill `dead` and `alive`.

    The flat array `values` arrives on the summed hazards of failure and withdrawal. The `edges` cut that
    scale into pieces, the last infinite. In an even piece a unit fails, at the sum plus the piece's offset;
    in an odd one it leaves, at the offset. `index[int(sum * scale)]` is at or before its piece.
    """
    last = len(index) - 1.0
    for i in range(len(values)):
        total = values[i]
        piece = np.uint64(index[np.uint64(np.int64(min(total * scale, last)))])
        while edges[piece] <= total:
            piece += np.uint64(1)
        leaves = float(np.int64(piece & np.uint64(1)))
        values[i], dead[i], alive[i] = offsets[piece] + (1 - leaves) * total, 1 - leaves, leaves


@kernel
def failures_first(y: Tile, failed: Tile, running: Tile, out: np.ndarray) -> None:
    """Copy the tiles into `out` (3, group, row, lane), with rows of running units last and in reverse.

    Rows of failures alone are much cheaper to fit, but only where every lane has one.
    """
    rows = y.shape[1]
    front = np.empty(LANES, np.uint64)
    for g in range(len(y)):
        front[:] = 0
        for start in range(0, rows, 256):  # which stay in the cache while each lane passes over them
            for lane in range(LANES):
                ahead = front[lane]
                for i in range(start, min(start + 256, rows)):
                    c = running[g, i, lane]
                    moved = np.uint64(c > 0)
                    to = np.uint64(rows - 1 - i) + ahead if moved else ahead
                    out[0, g, to, lane], out[1, g, to, lane] = y[g, i, lane], failed[g, i, lane]
                    out[2, g, to, lane] = c
                    ahead += np.uint64(1) - moved
                front[lane] = ahead


@kernel
def proportional(share: float, stream: Any, first: int, hazard: Tile, failed: Tile, running: Tile) -> None:
    """Censor sorted exponentials by independent times of proportional hazard (Koziol and Green 1976).

    The smaller of the two times is again exponential, and independent of which one it was. Rescales the tile
    `hazard` in place, and fills `failed` and `running`.
    """
    for g in range(len(hazard)):
        for i in range(hazard.shape[1]):
            bits, _ = random_bits(stream, replicates(first, g), INDICATORS + i)
            c = where(uniform(bits) < share, 1.0, 0.0)
            store(hazard, g, i, load(hazard, g, i) * (1.0 - share))
            store(failed, g, i, 1.0 - c)
            store(running, g, i, c)


@kernel
def restore_order(y: Tile, failed: Tile, running: Tile) -> None:
    """Sort in place three tiles that rounding has left nearly sorted. At a tie, failures come first."""
    for g in range(len(y)):
        for lane in range(y.shape[2]):
            for i in range(1, y.shape[1]):
                time, d, c = y[g, i, lane], failed[g, i, lane], running[g, i, lane]
                j = i
                while j and (
                    y[g, j - 1, lane] > time or (y[g, j - 1, lane] == time and failed[g, j - 1, lane] < d)
                ):
                    y[g, j, lane], failed[g, j, lane] = y[g, j - 1, lane], failed[g, j - 1, lane]
                    running[g, j, lane] = running[g, j - 1, lane]
                    j -= 1
                y[g, j, lane], failed[g, j, lane], running[g, j, lane] = time, d, c


@kernel
def by_unit(values: Tile, failed: Tile, running: Tile, out: Tile, event: Tile) -> None:
    """Fill `out` with each row's value once for each unit, failures first, and mark failures in `event`."""
    for g in range(len(values)):
        for lane in range(LANES):
            unit = 0
            for i in range(values.shape[1]):
                for k in range(int(failed[g, i, lane] + running[g, i, lane])):
                    out[g, unit, lane], event[g, unit, lane] = values[g, i, lane], k < failed[g, i, lane]
                    unit += 1
