"""Loops that run a plain function of one value and some parameters over a tile: on lanes, or value by value.

Both are called as loop(x, parameters, out). `parameters` holds a tile of one row for each.
"""

from collections.abc import Callable
from typing import Any

from numba.extending import overload

from .. import LANES
from ..simd.jit import kernel
from ..simd.lane_math import number
from ..simd.lanes import Tile, load, store
from .exponential import from_hazards


def _each(tiles: Any, g: int, lane: int | None) -> Any:
    raise NotImplementedError


@overload(_each, strict=False)
def _each_of(tiles: Any, g: Any, lane: Any) -> Any:
    if not len(tiles):
        return lambda tiles, g, lane: ()
    if hasattr(lane, "bitwidth"):
        return lambda tiles, g, lane: (tiles[0][g, 0, lane],) + _each(tiles[1:], g, lane)  # noqa: RUF005
    return lambda tiles, g, lane: (load(tiles[0], g, 0),) + _each(tiles[1:], g, lane)  # noqa: RUF005


def on_lanes(function: Any) -> Callable[..., None]:
    def loop(x: Tile, parameters: Any, out: Tile) -> None:
        for g in range(len(x)):
            values = _each(parameters, g, None)
            for i in range(x.shape[1]):
                store(out, g, i, number(function(load(x, g, i), *values)))

    return loop


def on_numbers(function: Any) -> Callable[..., None]:
    def loop(x: Tile, parameters: Any, out: Tile) -> None:
        for g in range(len(x)):
            for lane in range(LANES):
                values = _each(parameters, g, lane)
                for i in range(x.shape[1]):
                    out[g, i, lane] = function(x[g, i, lane], *values)

    return loop


@kernel
def complete_from(hazard: Tile, groups: int, cdf: Tile, log_cdf: Tile) -> None:
    """Fill F and ln F for the first `groups` from their cumulative hazards. An empty array is skipped."""
    for g in range(groups):
        from_hazards(hazard, g, cdf, log_cdf)
