"""Fit large samples of intervals or late entries on a small grid that has nearly the same likelihood."""

import numpy as np

from ..._util.tiles import empty
from .likelihood import Coordinates, Kernels, Observations, Problem, climb, maximise

MANY_ROWS = 8192  # with units, from which a sample is condensed
NODES = 128
AGREEMENT = 0.03  # over the root of the failures: about that share of a standard error


def condensed(data: Observations, nodes: int, summary_tile: np.ndarray) -> Observations:
    """Return rows between some nodes, whose log-likelihood is nearly that of `data` plus a constant.

    The error falls as the fourth power of the nodes' spacing. Counts are fractions, and may be negative.
    """
    from mcgof_kernels.families.condensing import share_out

    grid = empty(len(data.y), nodes + 2)
    pairs = np.zeros((len(grid), nodes + 2, *grid.shape[1:]))
    share_out(data.y, data.lower, data.upper, data.count, summary_tile, grid, pairs)
    used = pairs.any(axis=(0, 3))
    lower, upper = np.nonzero(np.triu(used | used.T))
    count = pairs[:, lower, upper] + pairs[:, upper, lower] * (lower < upper)[:, None]
    return Observations(grid, lower, upper, np.ascontiguousarray(count))


def maximum(
    kernels: Kernels, data: Observations, anchor: np.ndarray, coordinates: Coordinates, start: np.ndarray
) -> np.ndarray:
    """Return the free coordinates (parameter, replicate) of each likelihood's maximum, or NaN.

    A large replicate keeps its condensed fit if a grid half as fine, which errs 16 times as much, agrees.
    Other replicates are fitted in full, and a real sample always finishes on its own likelihood.
    """
    from mcgof_kernels.families.likelihood import FOUND

    if len(data.lower) < MANY_ROWS or data.crowded:
        return maximise(kernels, data, anchor, coordinates, start)[0]
    fine = condensed(data, NODES, data.summary_tile)
    free, _ = maximise(kernels, fine, anchor, coordinates, start)
    coarse = condensed(fine, NODES // 2, data.summary_tile)
    rough, _ = maximise(kernels, coarse, anchor, coordinates, free)
    # Each replicate decides for itself, so that its fit does not depend on its neighbours in the tile.
    kept = np.count_nonzero(data.count, axis=1).ravel() >= MANY_ROWS
    kept &= abs(free - rough).max(axis=0) * np.sqrt(data.summary.failures) < AGREEMENT
    if (free == free[:, :1]).all():  # a real sample fills every lane
        return maximise(kernels, data, anchor, coordinates, np.where(kept, free, start))[0]
    if len(rest := np.flatnonzero(~kept)):
        problem = Problem.of_observations(kernels, data, anchor, coordinates).only(rest)
        found, _, state = climb(problem, start[:, rest])
        free[:, rest] = np.where(state == FOUND, found, np.nan)
    return free
