"""The layout of a tile, which no other module of this package needs to know.

A tile is an array (group, row, lane). Each lane of each group is one replicate, with its values down the
rows. Replicates are numbered along the lanes of one group, and then of the next.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from mcgof_kernels import LANES

from .lazy import lazy

NOT_WANTED = np.empty((0, 0, LANES))  # in place of a tile that a kernel need not fill


class Precision(NamedTuple):
    """The type of a tile, and whether each variate is made from a `short` word of 32 random bits."""

    name: str
    dtype: np.dtype
    short: bool


DOUBLE, SINGLE = Precision("double", np.dtype(float), False), Precision("single", np.dtype(np.float32), True)


def groups_for(replicates: int) -> int:
    """Return the number of groups that it takes to hold some replicates."""
    return -(-replicates // LANES)


def replicates_in(groups: int) -> int:
    """Return the number of replicates in some groups."""
    return groups * LANES


ONE_GROUP = replicates_in(1)  # the fewest replicates that a kernel works on


def empty(*shape: int) -> np.ndarray:
    """Return an array of this shape for each lane, with any contents."""
    return np.empty((*shape, LANES))


def full(value: float, *shape: int) -> np.ndarray:
    """Return an array of this shape for each lane, with one value throughout."""
    return np.full((*shape, LANES), value)


def repeated(values: ArrayLike, groups: int = 1) -> np.ndarray:
    """Return a tile in which every replicate has the same values down its rows."""
    return np.tile(np.asarray(values)[:, None], (groups, 1, LANES))


def by_group(values: ArrayLike) -> np.ndarray:
    """Return one value for each replicate as (group, lane)."""
    return np.reshape(values, (-1, LANES))


def as_row(values: ArrayLike) -> np.ndarray:
    """Return one value for each replicate as a tile of one row."""
    return np.reshape(values, (-1, 1, LANES))


def as_one_group(values: ArrayLike) -> np.ndarray:
    """Return a view of any values that fill whole rows as a tile of one group."""
    return np.reshape(values, (1, -1, LANES))


def pack(rows: np.ndarray) -> np.ndarray:
    """Return values (replicate, row) as a tile. The last group is filled up with the last replicate."""
    spare = -len(rows) % LANES
    padded = np.concatenate([rows, np.repeat(rows[-1:], spare, axis=0)]) if spare else rows
    return np.ascontiguousarray(padded.reshape(-1, LANES, rows.shape[1]).transpose(0, 2, 1), dtype=float)


def unpack(tile: np.ndarray) -> np.ndarray:
    """Return a tile's values as (replicate, row)."""
    return tile.transpose(0, 2, 1).reshape(-1, tile.shape[1])


def padded(numbers: np.ndarray) -> np.ndarray:
    """Return the numbers of some replicates, repeated as far as it takes to fill whole groups."""
    return np.resize(numbers, replicates_in(groups_for(len(numbers))))


def select(tile: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    """Return a tile of the replicates with these numbers."""
    return pack(tile[numbers // LANES, :, numbers % LANES])


def lanes() -> np.ndarray:
    """Return the number of each lane."""
    return np.arange(LANES)


def reordered(tiles: np.ndarray, order: np.ndarray) -> np.ndarray:
    """Return several tiles, stacked on a first axis, with each replicate's rows in the `order` of a tile."""
    groups, rows, _ = order.shape
    places = (order + rows * np.arange(groups)[:, None, None]) * LANES + lanes()
    return tiles.reshape(len(tiles), -1).take(places, axis=1)


class Workspace:
    """Named buffers that live from tile to tile, so that no stage allocates."""

    def __init__(self) -> None:
        self._buffers: dict[str, np.ndarray] = {}
        self._last: dict[str, tuple[tuple[int, ...], DTypeLike, np.ndarray]] = {}

    @lazy
    def inner(self) -> "Workspace":
        """Another workspace, for a second batch that lives beside the first."""
        return Workspace()

    def __call__(self, name: str, *shape: int, dtype: DTypeLike = float) -> np.ndarray:
        """Return the buffer of this name, with this shape for each lane. It may hold anything."""
        if (last := self._last.get(name)) and last[0] == shape and last[1] is dtype:
            return last[2]
        size = math.prod(shape) * LANES
        if name not in self._buffers or len(self._buffers[name]) < size:
            raw = np.empty(size + 7)
            self._buffers[name] = raw[-raw.ctypes.data % 64 // 8 :]  # a load never straddles cache lines
        self._last[name] = shape, dtype, self._buffers[name].view(dtype)[:size].reshape(*shape, LANES)
        return self._last[name][2]
