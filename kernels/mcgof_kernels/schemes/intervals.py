"""Samples whose failures are known only to lie in intervals."""

from typing import Any

import numpy as np

from .. import LANES
from ..simd.elementary import log_normal
from ..simd.jit import kernel
from ..simd.lanes import Tile, any_lane, replicates, splat, store
from ..simd.philox import random_bits, uniform
from .censoring import binomial

EXACT = -1  # in place of an end: the lifetime itself is reported


@kernel
def class_counts(joining: np.ndarray, chances: np.ndarray, stream: Any, first: int, count: Tile) -> None:
    """Fill the tile `count` with the multinomial number of units in each class, one class a row.

    Before row r, joining[r] units join those left. Each of them then falls in that row with chances[r].
    """
    for g in range(len(count)):
        left = splat(0.0)
        for r in range(len(chances)):
            left += joining[r]
            taken = left
            if chances[r] < 1 and any_lane(left > 0.0):
                bits, _ = random_bits(stream, replicates(first, g), r)
                taken = binomial(left, splat(chances[r]), uniform(bits))
            store(count, g, r, taken)
            left -= taken


@kernel
def unit_draws(entered: np.ndarray, stream: Any, first: int, hazard: Tile, spare: Tile) -> None:
    """Fill `hazard` with each unit's hazard at failure, above where it `entered`; `spare` with uniforms."""
    for g in range(len(hazard)):
        for i in range(len(entered)):
            life, other = random_bits(stream, replicates(first, g), i)
            store(hazard, g, i, entered[i] - log_normal(uniform(life)))
            store(spare, g, i, uniform(other))


@kernel
def donate(
    gaps: np.ndarray, chance: Tile, entry: np.ndarray, lower: np.ndarray, reported: np.ndarray,
    upper: np.ndarray,
    weight: np.ndarray,
    infinity: int, exactly: bool, out: np.ndarray,
) -> None:  # fmt: skip
    """Report each lifetime as one of the classes that hold it. All ends are numbers of knots.

    A lifetime lies between the knots gaps and gaps + 1. The classes are sorted by their lower ends. out[0]
    and out[1] get the ends of the report. The scheme UnknownInspections explains the chances.
    """
    for g in range(len(gaps)):
        for i in range(gaps.shape[1]):
            for lane in range(LANES):
                gap, direct, bounded, reach = gaps[g, i, lane], 0.0, 0.0, 0
                while reach < len(lower) and lower[reach] <= gap:
                    held = weight[reach] if upper[reach] > gap else 0.0
                    direct += held if lower[reach] >= entry[i] else 0.0
                    bounded += held if upper[reach] < infinity else 0.0
                    reach += 1
                rest = 0.0 if exactly or bounded == 0 else max(1 - direct, 0.0) / bounded
                left = chance[g, i, lane] * max(direct, 1.0)
                a, b = (EXACT, EXACT) if exactly else (gap, gap + 1)
                for j in range(reach):
                    if upper[j] > gap:
                        left -= weight[j] * ((lower[j] >= entry[i]) + rest * (upper[j] < infinity))
                        if left < 0:
                            a, b = max(reported[j], entry[i]), upper[j]
                            break
                out[0, g, i, lane], out[1, g, i, lane] = a, b
