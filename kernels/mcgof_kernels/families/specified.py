"""A fully specified distribution. Its samples arrive as cumulative hazards, and nothing is estimated."""

from .. import LOCATION, RATE
from ..simd.jit import kernel
from ..simd.lanes import Tile, splat, store
from .exponential import transform

__all__ = ["fit", "transform"]


@kernel
def fit(y: Tile, failed: Tile, running: Tile, params: Tile) -> None:
    for g in range(len(params)):
        store(params, g, LOCATION, splat(0.0))
        store(params, g, RATE, splat(1.0))
