"""draw -> censor, round -> fit -> transform -> score, one cache-sized tile at a time."""

import hashlib
import math
import threading
from collections.abc import Iterator

import numpy as np

from mcgof_kernels import LANES

from .batch import Workspace
from .cell import Cell
from .limit_process import ProcessSampler
from .sampling import Sampler
from .scorers import score

TILE = 2**17  # observations: long enough that the time under the GIL is small
PILOT = 256  # replicates

_idle = threading.local()  # each thread's workspace between blocks: fresh memory costs page faults


class _SampleScorer(Sampler):
    def values(self, first: int, groups: int) -> np.ndarray:
        return score(self.batch(first, groups), self.cell.statistics)


def tiles(cell: Cell, start: int, stop: int) -> Iterator[np.ndarray]:
    """The statistics (statistic, replicate) of replicates start to stop, in pieces."""
    space = vars(_idle).pop("space", None) or Workspace()
    source = ProcessSampler(cell, space) if cell.n == math.inf else _SampleScorer(cell, space)
    size = source.unit * max(1, TILE // (source.unit * max(source.rows, 16)))
    for first in range(start - start % source.unit, stop, size):
        count = min(size, stop - first)
        yield source.values(first, -(-count // LANES))[:, max(start - first, 0) : count]
    _idle.space = space


def release() -> None:
    """Free this thread's workspace."""
    vars(_idle).pop("space", None)


def values(cell: Cell, start: int, stop: int, out: np.ndarray | None = None) -> np.ndarray:
    out = np.empty((len(cell.statistics), stop - start)) if out is None else out
    done = 0
    for tile in tiles(cell, start, stop):
        out[:, done : done + tile.shape[1]] = tile
        done += tile.shape[1]
    return out


def pilot(cell: Cell) -> np.ndarray:
    """The first replicates. Running them compiles the kernels, and meets bad samplers early."""
    return values(cell, 0, PILOT if cell.cost < 1e5 else LANES)


def fingerprint(values: np.ndarray) -> int:
    """63 bits that change if any bit of the values does."""
    canonical = np.where(np.isnan(values), np.inf, values).astype("<f8")
    return int.from_bytes(hashlib.sha256(canonical.tobytes()).digest()[:8], "little") >> 1
