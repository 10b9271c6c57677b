"""Markov chains on the normal variates behind a sample."""

from typing import Any

import numpy as np

from .. import LANES
from ..simd.jit import kernel
from ..simd.lanes import Tile, fma, load, replicates, splat, sqrt, store, where
from ..simd.philox import fill_normals


@kernel
def propose(z: Tile, step: Tile, stream: Any, first: int, out: Tile) -> None:
    """Fill `out` with a move from z that keeps it standard normal. A `step` (group, 1, lane) of 1 redraws."""
    noise = np.empty((1, z.shape[1] + 4, LANES))
    for g in range(len(z)):
        fill_normals(noise, 0, z.shape[1], stream, replicates(first, g))
        size = load(step, g, 0)
        kept = sqrt(1.0 - size * size)
        for i in range(z.shape[1]):
            store(out, g, i, fma(kept, load(z, g, i), size * load(noise, 0, i)))


@kernel
def accept(z: Tile, proposed: Tile, taken: Tile) -> None:
    """Overwrite the tile z with `proposed`, in the lanes where `taken` (group, 1, lane) is positive."""
    for g in range(len(z)):
        chosen = load(taken, g, 0) > 0.0
        for i in range(z.shape[1]):
            store(z, g, i, where(chosen, load(proposed, g, i), load(z, g, i)))


@kernel
def order(gaps: Tile, units: int, out: Tile) -> None:
    """Fill `out` with the smallest order statistics of `units` exponentials, from their normalised gaps."""
    for g in range(len(gaps)):
        total = splat(0.0)
        for i in range(out.shape[1]):
            total = fma(load(gaps, g, i), 1.0 / (units - i), total)
            store(out, g, i, total)
