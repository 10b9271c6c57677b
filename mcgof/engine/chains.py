"""Long runs of the statistics that allow it, with no Python between their kernels.

The tiles are then small enough to stay in the nearest caches, and the interpreter's lock is seldom taken.
The kernels are those of any other run, and so are the bits.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import as_strided

from .._util.stages import Chain
from .._util.tiles import ONE_GROUP, Workspace
from .cell import Cell

ROUND = 2**14  # observations in a tile
MOST_ROWS = 4096
PIECE, MOST_GROUPS = 2**24, 2**13  # the observations, and the groups, between returns to Python


def _chain(cell: Cell, space: Workspace) -> tuple[Chain, list[int]] | None:
    """Return a cell's chain of kernels and the rows of its tile that hold the statistics, if it has one."""
    ways = [s.chained for s in cell.statistics if s.chained]
    if len(ways) < len(cell.statistics) or len({way[1:] for way in ways}) != 1 or cell.rows > MOST_ROWS:
        return None
    rows, groups = [way.row for way in ways], 2 * max(1, ROUND // (2 * ONE_GROUP * cell.rows))
    if cell.n == math.inf:
        stages, found = ways[0].of_paths(paths := cell.paths(0, groups, space))
        return Chain([paths.drawing, *stages], found), rows
    samples = cell.family.standard.chaining and cell.scheme.chain(cell.lifetimes(0, groups, space))
    return (ways[0].of_samples(cell.family.standard, samples, rows, space), rows) if samples else None


def pieces(
    cell: Cell, first: int, stop: int, space: Workspace, out: np.ndarray | None
) -> Iterator[np.ndarray]:
    """Yield values (statistic, replicate) from the start of a group, until a sample needs special care.

    There are none if the cell cannot be chained. Pieces lie side by side in `out`, which then gets only whole
    groups, or else each overwrites the last.
    """
    from mcgof_kernels.simd.chain import address, repeat

    if not (found := _chain(cell, space.inner)):
        return
    (chain, rows), groups = found, found[0].tile.shape[1]
    calls = tuple(address(*stage) for stage in chain.stages), tuple(stage.arguments for stage in chain.stages)
    wanted, most = np.array(rows), min(PIECE // (ONE_GROUP * cell.rows), MOST_GROUPS) // groups * groups
    for start in range(first, stop, most * ONE_GROUP):
        if out is None:
            groups = min(most, -((start - stop) // ONE_GROUP))
            piece = space("piece", len(rows), groups).reshape(len(rows), -1)
        else:
            groups = min(most, (stop - start) // ONE_GROUP)
            piece = out[:, start - first :]
        stride = piece.strides[0] // piece.itemsize
        flat = as_strided(piece, [(len(rows) - 1) * stride + groups * ONE_GROUP], [piece.itemsize])
        done = repeat(*calls, start, groups, chain.tile, wanted, flat, stride)
        yield piece[:, : min(done * ONE_GROUP, stop - start)]
        if done < groups:
            return
