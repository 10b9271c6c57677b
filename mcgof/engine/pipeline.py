"""Draw, observe, fit, transform and score a cell's replicates, one cache-sized tile at a time."""

import hashlib
import math
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError

import numpy as np

from .._util import threads
from .._util.tiles import ONE_GROUP, Workspace, groups_for
from ..batches.batch import Batch
from ..schemes.lifetimes import replicates_at_once
from ..statistics import score
from . import chains
from .cell import Cell

TILE = 2**17  # observations: long enough that Python takes little of the time, yet within the caches
CHAINED = 2**18  # the fewest observations that repay the making of a chain
PILOT = 256  # replicates

OBSERVATION = 1e-8  # seconds: about the time of a Weibull observation, which is the unit of cost

SPACE = "space"  # the key of a thread's workspace between blocks: fresh memory costs page faults


def tile(
    cell: Cell, first: int, groups: int, space: Workspace, given: np.ndarray | None = None
) -> np.ndarray:
    """Return the statistics (statistic, replicate) of one tile, drawn from any `given` normal variates."""
    if cell.n < math.inf:
        statistics = [statistic.under(cell.scheme) for statistic in cell.statistics]
        return score(cell.batch(first, groups, space, given), statistics)
    paths = cell.paths(first, groups, space, given)
    functionals = [s.null.limit.functional() for s in cell.statistics if s.null.limit]
    values = paths.results(len(functionals)).reshape(len(functionals), -1)
    return np.stack([functional(paths).ravel() for functional in functionals if functional], out=values)


def _check_wanted() -> None:
    if threads.cancelled():
        raise CancelledError


def tiles(cell: Cell, start: int, stop: int, out: np.ndarray | None = None) -> Iterator[np.ndarray]:
    """Yield the statistics (statistic, replicate) of replicates start to stop, a piece at a time.

    Each piece overwrites the last. Some may be written straight into `out`, if that is where they are to go.
    """
    space = threads.shelf().pop(SPACE, None) or Workspace()
    unit = replicates_at_once(cell.truth, cell.n)
    size = unit * max(1, TILE // (unit * max(cell.rows, 16)))
    first = start - start % unit
    while first < stop:
        if first >= start and (stop - first) * cell.rows >= CHAINED:
            for piece in chains.pieces(
                cell, first, stop, space, None if out is None else out[:, first - start :]
            ):
                _check_wanted()
                first += piece.shape[1]
                yield piece
        if count := min(size, stop - first):
            _check_wanted()
            yield tile(cell, first, groups_for(count), space)[:, max(start - first, 0) : count]
            first += count
    threads.shelf()[SPACE] = space


def batches(cell: Cell, start: int, stop: int, step: int) -> Iterator[Batch]:
    """Yield the samples of replicates start to stop, `step` at a time. Each batch overwrites the last."""
    space = threads.shelf().pop(SPACE, None) or Workspace()
    for first in range(start, stop, step):
        _check_wanted()
        yield cell.batch(first, groups_for(min(step, stop - first)), space)
    threads.shelf()[SPACE] = space


def release() -> None:
    """Free this thread's workspace."""
    threads.shelf().pop(SPACE, None)


def values(cell: Cell, start: int, stop: int, out: np.ndarray | None = None) -> np.ndarray:
    """Return the statistics (statistic, replicate) of replicates start to stop, in `out` if it is given."""
    out = np.empty((len(cell.statistics), stop - start)) if out is None else out

    def fill() -> None:
        done = 0
        for piece in tiles(cell, start, stop, out):
            out[:, done : done + piece.shape[1]] = piece
            done += piece.shape[1]

    threads.interruptibly(fill, ONE_GROUP * cell.cost)
    return out


def pilot(cell: Cell) -> np.ndarray:
    """Return the statistics of a cell's first replicates. This compiles kernels, and meets bad samplers."""
    return values(cell, 0, PILOT if cell.cost < 1e5 else ONE_GROUP)


def cost(cell: Cell) -> float:
    """Return the work of one replicate, for sizing blocks. A cell that scores with users' code is timed."""
    if cell.is_built_in or not cell.statistics:
        return cell.cost
    count, began = PILOT if cell.cost < 1e3 else ONE_GROUP, time.perf_counter()
    values(cell, 0, count)
    return max(cell.cost, (time.perf_counter() - began) / count / OBSERVATION)


def fingerprint(values: np.ndarray) -> int:
    """Return a hash of 63 bits that changes if any bit of the values does."""
    canonical = np.where(np.isnan(values), np.inf, values).astype("<f8")
    return int.from_bytes(hashlib.sha256(canonical.tobytes()).digest()[:8], "little") >> 1
