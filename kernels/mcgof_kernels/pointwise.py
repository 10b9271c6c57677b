"""The elementary functions on ordinary arrays.

NumPy's own round differently from one CPU to the next, so every constant that reaches a simulation
is computed with these.
"""

from typing import Any

import numpy as np

from . import LANES, elementary
from .jit import kernel
from .lanes import Tile, load, store


@kernel
def _apply(which: int, x: Tile) -> None:
    for i in range(x.shape[1]):
        v = load(x, 0, i)
        if which == 0:
            v = elementary.exp(v)
        elif which == 1:
            v = elementary.expm1(v)
        elif which == 2:
            v = elementary.log(v)
        else:
            v = elementary.log1p(v)
        store(x, 0, i, v)


def as_tile(values: Any) -> Tile:
    """Any array as a new tile of one group, padded with repeats."""
    flat = np.asarray(values, dtype=float).ravel()
    return np.resize(flat, (1, -(-flat.size // LANES), LANES))


def like(tile: Tile, values: Any) -> np.ndarray:
    """Undo `as_tile(values)`."""
    return tile.ravel()[: np.size(values)].reshape(np.shape(values))


def _map(which: int, values: Any) -> np.ndarray:
    tile = as_tile(values)
    _apply(which, tile)
    return like(tile, values)


def exp(values: Any) -> np.ndarray:
    return _map(0, values)


def expm1(values: Any) -> np.ndarray:
    return _map(1, values)


def log(values: Any) -> np.ndarray:
    return _map(2, values)


def log1p(values: Any) -> np.ndarray:
    return _map(3, values)


def exp_in_place(tile: Tile) -> None:
    _apply(0, tile.reshape(1, -1, LANES))


def log_in_place(tile: Tile) -> None:
    _apply(2, tile.reshape(1, -1, LANES))
