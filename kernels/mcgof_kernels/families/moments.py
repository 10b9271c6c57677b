"""Summaries of a sorted sample that the fits start from, and its standardised values."""

import numpy as np

from .. import LOCATION, RATE
from ..simd.elementary import INF
from ..simd.jit import inline, kernel
from ..simd.lanes import (
    Group,
    Lanes,
    Mask,
    Tile,
    any_lane,
    by_precision,
    fma,
    load,
    load_or,
    maximum,
    minimum,
    splat,
    sqrt,
    store,
    where,
)


@inline
def failure_mean(y: Tile, failed: Tile, running: Tile, g: Group) -> tuple[Lanes, Lanes, Lanes]:
    """The number of failures, their mean, and the largest time of any unit."""
    origin, n = load(y, g, 0), y.shape[1]
    failures, total, largest = splat(0.0), splat(0.0), splat(-INF)
    if failed is None:
        for i in range(n):
            total += load(y, g, i) - origin
        return splat(n), origin + total / n, load(y, g, n - 1)
    for i in range(n):
        value, d = load(y, g, i), load_or(failed, g, i, 1.0)
        failures += d
        total = fma(d, value - origin, total)
        largest = where(d + load_or(running, g, i, 0.0) > 0.0, maximum(value, largest), largest)
    return failures, origin + total / failures, largest


@inline
def has_spread(y: Tile, failed: Tile, g: Group, largest: Lanes) -> Mask:
    """Whether any unit outlasts a failure. If none does, a two-parameter likelihood is unbounded."""
    gap = splat(0.0)
    for i in range(1 if failed is None else y.shape[1]):
        gap = maximum(gap, where(load_or(failed, g, i, 1.0) > 0.0, largest - load(y, g, i), 0.0))
    return gap > 0.0


@inline
def deviation(y: Tile, failed: Tile, running: Tile, g: Group, mean: Lanes, largest: Lanes) -> Lanes:
    """The root mean square distance from the failures' mean, of those and of units that outlast it."""
    unit, units, squares = 1.0 / (largest - mean), splat(0.0), splat(0.0)
    for i in range(y.shape[1]):
        v = (load(y, g, i) - mean) * unit
        count = load_or(failed, g, i, 1.0) + where(v > 0.0, minimum(load_or(running, g, i, 0.0), 3.0), 0.0)
        units, squares = units + count, where(count > 0.0, fma(count * v, v, squares), squares)
    return sqrt(squares / units) / unit


@inline
def l_scale(y: Tile, g: Group, mean: Lanes) -> Lanes:
    """The second L-moment of a complete sample: half the mean distance between two values."""
    n = y.shape[1]
    total, weight = splat(0.0), by_precision(y, 1.0 - n, np.float32(1 - n))
    for i in range(n):
        total = fma(load(y, g, i) - mean, weight, total)
        weight += np.float32(2)
    return total / (n * (n - 1.0))


@kernel
def standardise(y: Tile, params: Tile, z: Tile) -> None:
    """Fill the tile z with (y - location) * rate."""
    for g in range(len(y)):
        location, rate = load(params, g, LOCATION), load(params, g, RATE)
        for i in range(y.shape[1]):
            store(z, g, i, (load(y, g, i) - location) * rate)


@kernel
def any_failed(params: Tile) -> bool:
    """Return whether any replicate could not be fitted, and so has a rate of NaN."""
    failed = False
    for g in range(len(params)):
        failed |= any_lane(load(params, g, RATE) != load(params, g, RATE))
    return failed
