"""Sorted samples: exponential order statistics, then any law's quantile function."""

from typing import Any

import numpy as np

from . import LANES
from .elementary import NAN, log, log_normal
from .jit import kernel
from .lanes import Tile, all_lanes, floor, fma, gather, load, splat, store, where
from .philox import random_bits, uniform

# A quantile table covers ln(hazard) from START, in pieces of width 1 / DENSITY.
START, DENSITY, PIECES, TERMS = -56.0, 16, 976, 8


@kernel
def exponentials(hazard: Tile, units: int, stream: Any, first: int, logged: bool) -> None:
    """The smallest order statistics of `units` standard exponentials, or their logarithms.

    Renyi's sum needs no sort.
    """
    rows = hazard.shape[1]
    for g in range(len(hazard)):
        for i in range(0, rows, 2):
            even, odd = random_bits(stream, first + g * LANES, i // 2)
            store(hazard, g, i, uniform(even))
            if i + 1 < rows:
                store(hazard, g, i + 1, uniform(odd))
        total = splat(0.0)
        for i in range(rows):
            total = fma(log_normal(load(hazard, g, i)), -1.0 / (units - i), total)
            store(hazard, g, i, total)
        if logged:
            for i in range(rows):
                store(hazard, g, i, log_normal(load(hazard, g, i)))


@kernel
def tabulated_quantiles(hazard: Tile, table: np.ndarray, y: Tile) -> bool:
    """Evaluate a piecewise polynomial in ln(hazard), with NaN outside it. Returns whether any y is NaN.

    `table` holds TERMS coefficients a piece, highest power first, in the offset from its middle.
    """
    missed = False
    for g in range(len(y)):
        for i in range(y.shape[1]):
            store(y, g, i, log(load(hazard, g, i)) * DENSITY)
        for i in range(y.shape[1]):
            position = load(y, g, i)
            whole = floor(position)
            piece = whole - START * DENSITY
            inside = (piece >= 0.0) & (piece < PIECES)
            index, offset = where(inside, piece * TERMS, 0.0), position - whole - 0.5
            value = gather(table, index, 0)
            for term in range(1, TERMS):
                value = fma(value, offset, gather(table, index, term))
            store(y, g, i, where(inside, value, NAN))
            missed |= not all_lanes(inside & (value == value))
    return missed
