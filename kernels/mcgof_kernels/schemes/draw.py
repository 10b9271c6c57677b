"""Sorted samples: exponential order statistics, then any distribution's quantile function."""

from typing import Any

import numpy as np

from .. import LANES
from ..simd.elementary import NAN, log, log_normal
from ..simd.groups import pair, pairs
from ..simd.jit import inline, kernel
from ..simd.lanes import (
    Group,
    Lanes,
    Tile,
    all_lanes,
    any_lane,
    floor,
    fma,
    gather_eight,
    load,
    polynomial,
    replicates,
    splat,
    store,
    where,
)
from ..simd.philox import random_bits, random_words, short_uniform, uniform

# A quantile table covers ln(hazard) from START, in pieces of width 1 / DENSITY.
START, DENSITY, PIECES, TERMS, PARTS = -56.0, 16, 976, 8, 8

# A least-squares rational fit of the normal quantile, within 2e-12 for hazards from 1/128 to 6
NORMAL_NUMERATOR = (
    2726893848.308189, 202144806750.1609, 3219372263351.875, 16522215444226.033, 29833506641427.86,
    13416290546838.318, -9875417048928.895, -9514647423043.51, -2582855741749.076, -289606660084.77814,
    -14221479923.073057, -299720165.6756934, -2495233.549912872, -6792.152752637149,
    -3.6851052107548226,
)  # fmt: skip
NORMAL_DENOMINATOR = (
    81551871.95151192, 21350305411.738037, 703348064486.2834, 6835744218493.657, 25630556469321.91,
    41984689667852.43, 32036632480541.21, 11755145448921.535, 2095878801058.128, 180248177711.40756,
    7279592531.343107, 130769253.61340384, 943229.9758138865, 2220.5771056849762, 1.0,
)  # fmt: skip


@inline
def _gap_means(hazard: Tile, units: int) -> np.ndarray:
    """Return minus the mean of each gap between the order statistics of `units` standard exponentials."""
    means = np.empty(hazard.shape[1], hazard.dtype)
    for i in range(len(means)):
        means[i] = -1.0 / (units - i)
    return means


@inline
def _ordered(hazard: Tile, g: Group, means: np.ndarray, logged: bool) -> None:
    """Overwrite one group's uniforms with exponential order statistics, by Renyi's sum and with no sort."""
    total = splat(0.0)
    for i in range(hazard.shape[1]):
        total = fma(log_normal(load(hazard, g, i)), means[i], total)
        store(hazard, g, i, total)
    if logged:
        for i in range(hazard.shape[1]):
            store(hazard, g, i, log_normal(load(hazard, g, i)))


@kernel
def exponentials(hazard: Tile, units: int, stream: Any, first: int, logged: bool) -> None:
    """Fill the tile `hazard` with the smallest of `units` standard exponentials, rising, or their logs."""
    last, means = hazard.shape[1] - 1, _gap_means(hazard, units)
    for k in pairs(hazard):
        g = pair(hazard, k)
        for i in range(0, last + 1, 2):
            even, odd = random_bits(stream, replicates(first, g), i // 2)
            store(hazard, g, min(i + 1, last), uniform(odd))
            store(hazard, g, i, uniform(even))
        _ordered(hazard, g, means, logged)


@kernel
def short_exponentials(hazard: Tile, units: int, stream: Any, first: int, logged: bool) -> None:
    """Fill `hazard` as `exponentials` does, from half as many random bits: enough for single precision."""
    last, means = hazard.shape[1] - 1, _gap_means(hazard, units)
    for k in pairs(hazard):
        g = pair(hazard, k)
        for i in range(0, last + 1, 4):
            a, b, c, d = random_words(stream, replicates(first, g), i // 4)
            store(hazard, g, min(i + 3, last), short_uniform(d))
            store(hazard, g, min(i + 2, last), short_uniform(c))
            store(hazard, g, min(i + 1, last), short_uniform(b))
            store(hazard, g, i, short_uniform(a))
        _ordered(hazard, g, means, logged)


@inline
def _look_up(position: Lanes, table: np.ndarray) -> Lanes:
    """Evaluate a quantile table at `position`, which is DENSITY ln(hazard). It is NaN outside the table.

    `table` holds TERMS coefficients a piece, highest power first, in the offset from the piece's middle.
    """
    whole = floor(position)
    piece = whole - START * DENSITY
    inside = (piece >= 0.0) & (piece < PIECES)
    index, offset = where(inside, piece * TERMS, 0.0), position - whole - 0.5
    a, b, c, d, e, f, g, h = gather_eight(table, index)
    value = fma(fma(fma(a, offset, b), offset, c), offset, d)
    value = fma(fma(fma(fma(value, offset, e), offset, f), offset, g), offset, h)
    return where(inside, value, NAN)


@kernel
def tabulated_quantiles(hazard: Tile, table: np.ndarray, y: Tile) -> bool:
    """Fill the tile y from a piecewise polynomial in ln(hazard), or NaN outside it. Returns if any is NaN."""
    missed = False
    for g in range(len(y)):
        for i in range(y.shape[1]):
            store(y, g, i, log(load(hazard, g, i)) * DENSITY)
        for i in range(y.shape[1]):
            value = _look_up(load(y, g, i), table)
            store(y, g, i, value)
            missed |= any_lane(value != value)
    return missed


@kernel
def finer_quantiles(hazard: Tile, table: np.ndarray, y: Tile) -> bool:
    """Mend the NaNs in y from pieces that have been split. Returns whether any is left.

    Such a piece has NaN for its first coefficient, and then the row of the first of its PARTS.
    """
    missed, values, one = False, y.ravel(), np.empty((1, 1, LANES))
    for first in range(0, len(values), LANES):
        g, row = divmod(first // LANES, y.shape[1])
        if not any_lane(load(y, g, row) != load(y, g, row)):
            continue
        store(one, 0, 0, (log(load(hazard, g, row)) - START) * DENSITY)
        for lane in range(LANES):
            position = one[0, 0, lane]
            if values[first + lane] != values[first + lane] and 0 <= position < PIECES:
                piece = int(position)
                position -= piece
                while table[piece, 0] != table[piece, 0] and table[piece, 1] > 0:
                    part = int(position * PARTS)
                    piece, position = int(table[piece, 1]) + part, position * PARTS - part
                value = 0.0
                for term in range(TERMS):
                    value = value * (position - 0.5) + table[piece, term]
                values[first + lane] = value
            missed |= values[first + lane] != values[first + lane]
    return missed


@kernel
def normal_quantiles(hazard: Tile, table: np.ndarray, y: Tile) -> bool:
    """Fill y as `tabulated_quantiles` does, for the standard normal, using `table` only in its tails."""
    missed = False
    for g in range(len(y)):
        for i in range(y.shape[1]):
            h = load(hazard, g, i)
            store(y, g, i, polynomial(NORMAL_NUMERATOR, h) / polynomial(NORMAL_DENOMINATOR, h))
        for i in range(y.shape[1]):
            h = load(hazard, g, i)
            central = (h >= 1 / 128) & (h <= 6.0)
            if not all_lanes(central):
                value = where(central, load(y, g, i), _look_up(log(h) * DENSITY, table))
                missed |= any_lane(value != value)
                store(y, g, i, value)
    return missed
