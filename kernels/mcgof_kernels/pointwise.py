"""The elementary functions on ordinary arrays.

NumPy's own round differently from one CPU to the next, so every constant that reaches a simulation
is computed with these.
"""

from collections.abc import Callable
from functools import cache
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from . import EXP, EXPM1, LANES, LOG, LOG1P

Real = TypeVar("Real", float, np.ndarray)


@cache
def _kernel() -> Callable[[int, np.ndarray], None]:
    from .simd.tiles import apply

    return apply


def as_tile(values: ArrayLike) -> np.ndarray:
    """Any array as a new tile of one group, padded with its last value."""
    flat = np.asarray(values, dtype=float).ravel()
    tile = np.empty(-(-flat.size // LANES) * LANES)
    tile[: flat.size], tile[flat.size :] = flat, flat[-1:]
    return tile.reshape(1, -1, LANES)


def like(tile: np.ndarray, values: ArrayLike) -> np.ndarray:
    """Return the values of a tile made by `as_tile(values)`, without padding and in the shape of `values`."""
    return tile.ravel()[: np.size(values)].reshape(np.shape(values))


def _map(which: int, values: ArrayLike) -> np.ndarray:
    tile = as_tile(values)
    _kernel()(which, tile)
    return like(tile, values)


def exp(values: ArrayLike) -> np.ndarray:
    return _map(EXP, values)


def expm1(values: ArrayLike) -> np.ndarray:
    return _map(EXPM1, values)


def log(values: ArrayLike) -> np.ndarray:
    return _map(LOG, values)


def log1p(values: ArrayLike) -> np.ndarray:
    return _map(LOG1P, values)


def exp_in_place(tile: np.ndarray) -> None:
    _kernel()(EXP, tile.reshape(1, -1, LANES))


def log_in_place(tile: np.ndarray) -> None:
    _kernel()(LOG, tile.reshape(1, -1, LANES))


def fma(a: Real, b: Real | float, c: Real | float) -> Real:
    """a b + c. Compiled for lanes, it rounds only once."""
    return a * b + c


def widest(value: float) -> float:
    """Return a number unchanged. Compiled for lanes, return the largest of them and 0, to bound a loop."""
    return value


def steady_log(values: np.ndarray) -> np.ndarray:
    """ln x for positive x, by arithmetic alone: for constants that a lookup needs too, without Numba."""
    mantissa, exponent = np.frexp(values)
    low = mantissa < 0.7
    s = (mantissa * (1 + low) - 1) / (mantissa * (1 + low) + 1)
    return (exponent - low) * 0.6931471805599453 + s * np.polyval(2 / np.arange(25, 0, -2), s * s)
