"""Long runs of the EDF statistics, with no Python between their kernels.

The tiles are then small enough to stay in the nearest caches, and the interpreter's lock is seldom taken.
The kernels are those of any other run, and so are the bits.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import as_strided

from mcgof_kernels import LANES

from ..batch import Workspace
from ..stages import Chain
from ..statistics import edf
from .cell import Cell

ROUND = 2**14  # observations in a tile
MOST_ROWS = 4096
PIECE, MOST_GROUPS = 2**22, 2**11  # the observations, and the groups, between returns to Python


def _chain(cell: Cell, rows: list[int], groups: int, space: Workspace) -> Chain | None:
    if cell.n == math.inf:
        stages, found = edf.functional_chain(paths := cell.paths(0, groups, space))
        return Chain([paths.drawing, *stages], found)
    samples = cell.family.model.chains and cell.scheme.chain(cell.source(0, groups, space))
    return edf.chained(cell.family.model, samples, rows, space) if samples else None


def pieces(
    cell: Cell, first: int, stop: int, space: Workspace, out: np.ndarray | None
) -> Iterator[np.ndarray]:
    """Values (statistic, replicate) from the start of a group on, until a sample needs special care.

    There are none if the cell cannot be chained. Pieces lie side by side in `out`, which then gets only whole
    groups, or else each overwrites the last.
    """
    from mcgof_kernels.simd.chain import address, repeat

    rows = [s.edf_row for s in cell.statistics if s.edf_row is not None]
    if len(rows) < len(cell.statistics) or cell.rows > MOST_ROWS:
        return
    groups = 2 * max(1, ROUND // (2 * LANES * cell.rows))
    if not (chain := _chain(cell, rows, groups, space.inner)):
        return
    calls = tuple(address(*stage) for stage in chain.stages), tuple(stage.arguments for stage in chain.stages)
    wanted, most = np.array(rows), min(PIECE // (LANES * cell.rows), MOST_GROUPS) // groups * groups
    for start in range(first, stop, most * LANES):
        if out is None:
            groups = min(most, -((start - stop) // LANES))
            piece = space("piece", len(rows), groups).reshape(len(rows), -1)
        else:
            groups = min(most, (stop - start) // LANES)
            piece = out[:, start - first :]
        stride = piece.strides[0] // piece.itemsize
        flat = as_strided(piece, [(len(rows) - 1) * stride + groups * LANES], [piece.itemsize])
        done = repeat(*calls, start, groups, chain.tile, wanted, flat, stride)
        yield piece[:, : min(done * LANES, stop - start)]
        if done < groups:
            return
