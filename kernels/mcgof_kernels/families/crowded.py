"""The likelihood of failures that are known only to classes, when units are withdrawn inside those classes.

A failure that is seen in a class was not withdrawn first. So its chance is the integral over the class of the
density times the chance of still being watched, which is unknown. The best distribution of withdrawal for a
given fit comes class by class. Let d units fail in the class, N outlast it, and w(l) be withdrawn at ages
that have the shares q(l) of its probability before them. The ordinary log-likelihood then gains the least
value of

    -d ln s - sum w(l) ln(1 - s q(l)) - N ln(1 - s),  for s from 0 to 1,

which is measured here from its value when every q is 1. With M = d + N + sum w, the share of units that the
best distribution withdraws at age l is w(l) / (M (1 - s q(l))).

The ends of the rows are sorted. `beyond` holds, for each end, the units last known to work there or later.
"""

import numpy as np

from ..simd.elementary import INF, expm1, log
from ..simd.jit import inline, kernel
from ..simd.lanes import Lanes, Tile, any_lane, load, maximum, minimum, splat, store, where
from .likelihood import hazard_at


@inline
def _share_before(y: Tile, hazard: Tile, g: int, first: int, last: int, end: int) -> Lanes:
    """Return the share of the probability of the class between two ends that lies before another end."""
    start = hazard_at(y, hazard, g, first)
    q = expm1(start - hazard_at(y, hazard, g, end)) / expm1(start - hazard_at(y, hazard, g, last))
    return where(q > 0.0, minimum(q, 1 - 1e-12), 0.0)


@inline
def _withdrawn(beyond: Tile, g: int, end: int) -> Lanes:
    return load(beyond, g, end) - load(beyond, g, end + 1)


@inline
def _best_s(
    y: Tile, hazard: Tile, beyond: Tile, g: int, first: int, last: int, d: Lanes, shares: Tile
) -> Lanes:
    """Return s for one class, and leave its q in shares[0]. Newton's method reaches the root from above."""
    for end in range(first + 1, last):
        store(shares, 0, end, _share_before(y, hazard, g, first, last, end))
    later, units = load(beyond, g, last), d + load(beyond, g, first + 1)
    s = where(d > 0.0, d / (d + later), 0.0)
    for _ in range(60):
        inverse = where(later > 0.0, 1.0 / (1.0 - s), 0.0)
        total, slope = later * inverse, later * inverse * inverse
        for end in range(first + 1, last):
            q = load(shares, 0, end)
            inverse = 1.0 / (1.0 - s * q)
            term = _withdrawn(beyond, g, end) * inverse
            total, slope = total + term, slope + term * inverse * q
        step = (total / units - 1.0) * total / slope
        moving = (step > 1e-13 * s) & (d > 0.0)
        if not any_lane(moving):
            break
        s = where(moving, s - step, s)
    return s


@kernel
def add_gain(
    y: Tile, lower: np.ndarray, upper: np.ndarray, count: Tile, beyond: Tile, hazard: Tile, out: Tile
) -> None:
    """Add to out[0] what the withdrawals inside classes add to the log-likelihood."""
    shares = np.empty((1, y.shape[1], y.shape[2]))
    for g in range(len(y)):
        total = load(out, 0, g)
        for r in range(len(lower)):
            first, last = lower[r], upper[r]
            d = where(load(y, g, last) < INF, load(count, g, r), 0.0)
            if last - first < 2 or not any_lane(d > 0.0):
                continue
            s = _best_s(y, hazard, beyond, g, first, last, d, shares)
            later, others = load(beyond, g, last), load(beyond, g, first + 1)
            gain = -d * log(s * (d + others) / d) - where(later > 0.0, later * log(1.0 - s), 0.0)
            gain += where(others > 0.0, others * log(others / (d + others)), 0.0)
            for end in range(first + 1, last):
                gain -= _withdrawn(beyond, g, end) * log(1.0 - s * load(shares, 0, end))
            total += where(d > 0.0, gain, 0.0)
        store(out, 0, g, total)


@kernel
def spread_failures(
    y: Tile, lower: np.ndarray, upper: np.ndarray, count: Tile, beyond: Tile, hazard: Tile, out: Tile
) -> None:
    """Fill `out` with the failures that are expected between each end and the next, given what was seen."""
    shares = np.empty((1, y.shape[1], y.shape[2]))
    for g in range(len(y)):
        for end in range(out.shape[1]):
            store(out, g, end, 0.0)
        for r in range(len(lower)):
            first, last = lower[r], upper[r]
            d = where(load(y, g, last) < INF, load(count, g, r), 0.0)
            if not any_lane(d > 0.0):
                continue
            s = _best_s(y, hazard, beyond, g, first, last, d, shares)
            units, watched = d + load(beyond, g, first + 1), splat(1.0)
            passed = weight = splat(0.0)
            for end in range(first + 1, last + 1):
                q = load(shares, 0, end) if end < last else splat(1.0)
                piece = maximum(watched * (q - passed), 0.0)
                store(out, g, end - 1, piece)
                passed, weight = q, weight + piece
                if end < last:
                    watched -= _withdrawn(beyond, g, end) / (units * (1.0 - s * q))
            for end in range(first, last):
                store(out, g, end, where(d > 0.0, d * load(out, g, end) / weight, 0.0))
