"""Loops that run a plain function of one sample over tiles: on columns of lanes, or on one array at a time.

Both are called as loop(tiles, event, arguments, wanted, out). The function gets a sample from each tile, then
its events unless that tile is None, then the arguments. `out` is (1, group, lane). Where `wanted` (group,
lane) is false, as after a failed fit, a function that may branch on its data is not called.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.extending import overload

from .. import LANES
from ..simd import column_math, columns, lane_math  # noqa: F401 (importing them teaches Numba)
from ..simd.columns import FLAGS, NUMBERS, from_tile
from ..simd.jit import INLINED
from ..simd.lane_math import number
from ..simd.lanes import Tile, store


def _columns(tiles: Any, event: Any, g: int) -> Any:
    raise NotImplementedError


@overload(_columns, strict=False, jit_options=INLINED)
def _columns_of(tiles: Any, event: Any, g: Any) -> Any:
    if len(tiles):
        return lambda tiles, event, g: (from_tile(NUMBERS, tiles[0], g),) + _columns(tiles[1:], event, g)  # noqa: RUF005
    if event == types.none:
        return lambda tiles, event, g: ()
    return lambda tiles, event, g: (from_tile(FLAGS, event, g),)


def _arrays(tiles: Any, event: Any, g: int, lane: int) -> Any:
    raise NotImplementedError


@overload(_arrays, strict=False, jit_options=INLINED)
def _arrays_of(tiles: Any, event: Any, g: Any, lane: Any) -> Any:
    def first_then_rest(tiles: Any, event: Any, g: int, lane: int) -> Any:
        tile = tiles[0]
        sample = np.empty(tile.shape[1])
        for i in range(len(sample)):
            sample[i] = tile[g, i, lane]
        return (sample,) + _arrays(tiles[1:], event, g, lane)  # noqa: RUF005

    if len(tiles):
        return first_then_rest
    if event == types.none:
        return lambda tiles, event, g, lane: ()
    return lambda tiles, event, g, lane: (event[g, :, lane] != 0,)


def on_lanes(function: Any) -> Callable[..., None]:
    def loop(tiles: Any, event: Tile, arguments: Any, wanted: np.ndarray, out: Tile) -> None:
        for g in range(out.shape[1]):
            store(out, 0, g, number(function(*(_columns(tiles, event, g) + arguments))))

    return loop


def on_arrays(function: Any) -> Callable[..., None]:
    def loop(tiles: Any, event: Tile, arguments: Any, wanted: np.ndarray, out: Tile) -> None:
        for g in range(out.shape[1]):
            for lane in range(LANES):
                if wanted[g, lane]:
                    out[0, g, lane] = function(*(_arrays(tiles, event, g, lane) + arguments))

    return loop
