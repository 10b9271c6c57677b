"""The points of a probability plot."""

import math

import numpy as np

from . import LANES
from .simd.jit import kernel
from .simd.lanes import Tile, load, maximum, splat, store


@kernel
def kaplan_meier(failed: Tile, running: Tile, units: float, out: Tile) -> None:
    """Fill the tile `out` with the middle of each row's step in the Kaplan-Meier estimate of the cdf."""
    for g in range(len(failed)):
        at_risk, before = splat(units), splat(1.0)
        for i in range(failed.shape[1]):
            d = load(failed, g, i)
            after = before * (1.0 - d / maximum(at_risk, 1.0))
            store(out, g, i, 1.0 - 0.5 * (before + after))
            at_risk, before = at_risk - d - load(running, g, i), after


@kernel
def farthest(cdf: Tile, positions: Tile, counted: np.ndarray, block: int, out: np.ndarray) -> None:
    """In each block of rows, find the counted point whose cdf and position differ most in arcsin(sqrt(p)).

    `out` (3, group, block, lane) must arrive as -1. It gets the sine of that difference, the cdf and the
    position.
    """
    for g in range(len(cdf)):
        for i in range(cdf.shape[1]):
            k = i // block
            for lane in range(LANES):
                u, p = cdf[g, i, lane], positions[g, i, lane]
                sine = abs(math.sqrt(u * (1.0 - p)) - math.sqrt(p * (1.0 - u)))
                if counted[g, i, lane] & (sine > out[0, g, k, lane]):
                    out[0, g, k, lane], out[1, g, k, lane], out[2, g, k, lane] = sine, u, p
