"""A fully specified law. Its samples arrive as cumulative hazards, and nothing is estimated."""

from .. import LOCATION, RATE
from ..simd.lanes import Tile
from .exponential import transform

__all__ = ["fit", "transform"]


def fit(y: Tile, failed: Tile, running: Tile, params: Tile) -> None:
    params[:, LOCATION], params[:, RATE] = 0.0, 1.0
