"""Far tails by splitting (Au and Beck 2001).

The top quarter of a population is kept, and each of those starts a Markov chain that refills it above their
level. The state is the normal variates behind a sample, so any statistic and any family will do.
"""

import math
import os
from collections.abc import Iterable
from concurrent.futures import CancelledError
from dataclasses import dataclass, replace

import numpy as np

from mcgof_kernels import pointwise

from .._util import caps, tails, threads
from .._util.tiles import ONE_GROUP, Workspace, as_row, full, groups_for, lanes, pack, replicates_in, unpack
from ..errors import InputError
from . import backends, pipeline
from .cell import Cell
from .reducers import Tally
from .runner import Job

REPLICATES_A_RUN = 250_000  # a recipe's replicates buy independent runs at this rate,
FEWEST_RUNS, MOST_RUNS = 16, 128  # within these bounds
WALKERS, LENGTH = 3072, 4  # the Markov chains in a run; the states kept from each
TAIL_WEIGHT = 3  # plain replicates that take as long as the move and scoring of a walker
BYTES_A_UNIT = 300_000  # of memory, for the states of the walkers and the tiles that score them
MOVES = 3  # between states that are kept
ACCEPTANCE = 0.3
SPREAD = 0.25 * 2.0 ** (lanes() % 4)  # of the steps, since a tail's several causes need several sizes


@dataclass(frozen=True)
class Splitting:
    """A reducer to quantiles of a cell's one statistic at tail `probabilities`, on one `side` (1 or -1).

    A run counts as a group of replicates.
    """

    side: int
    probabilities: tuple[float, ...]

    def checkpoint_key(self) -> bytes:
        return repr((self, WALKERS, LENGTH, MOVES)).encode()

    def of(self, cell: Cell, start: int, stop: int) -> Tally:
        runs = [
            self._run(replace(cell, seed=cell.seed + (run + 1 << 64)), Workspace())
            for run in range(start // ONE_GROUP, stop // ONE_GROUP)
        ]
        return {"quantiles": self.side * np.array(runs)}

    def merge(self, first: Tally, second: Tally) -> Tally:
        return {"quantiles": np.vstack([first["quantiles"], second["quantiles"]])}

    def _run(self, cell: Cell, space: Workspace) -> np.ndarray:
        from mcgof_kernels.schemes import markov
        from mcgof_kernels.statistics.process import COMPONENTS

        groups, rows = groups_for(WALKERS), cell.rows + (COMPONENTS + 1) * (cell.n == math.inf)
        z, proposed = full(0.0, 2, groups, rows)
        values, level, probability, step, drawn = np.zeros(WALKERS), -math.inf, 1.0, 4.0, 0
        states, scores = np.empty((LENGTH, WALKERS, rows)), np.empty((LENGTH, WALKERS))
        wanted, found = np.array(self.probabilities), np.full(len(self.probabilities), np.nan)
        while probability > wanted.min():
            if threads.cancelled():
                raise CancelledError
            for k in range(LENGTH):
                for _ in range(MOVES if drawn >= WALKERS * LENGTH else 1):
                    steps = np.tile(np.minimum(step * SPREAD, 1), (groups, 1, 1))
                    markov.propose(z, steps, cell.stream, drawn, proposed)
                    new = self.side * pipeline.tile(cell, drawn, groups, space, proposed)[0]
                    taken, drawn = new > level, drawn + WALKERS
                    markov.accept(z, proposed, as_row(1.0 * taken))
                    values = np.where(taken, new, values if level > -math.inf else -math.inf)
                    step = min(4.0, step * float(pointwise.exp(taken.mean() - ACCEPTANCE)))
                states[k], scores[k] = unpack(z), values
            ranked = np.sort(scores, axis=None)[::-1]
            level = float(ranked[WALKERS])
            kept = np.flatnonzero(scores > level)
            following = probability * len(kept) / scores.size
            here = (wanted <= probability) & (wanted >= following)
            found[here] = ranked[
                np.minimum(wanted[here] / probability * scores.size, scores.size - 1).astype(int)
            ]
            if not len(kept):  # the null distribution ends in an atom
                break
            probability, chosen = following, np.resize(kept, WALKERS)
            z, values = pack(states.reshape(-1, rows)[chosen]), scores.ravel()[chosen]
        return found


def _summarise(job: Job, tally: Tally) -> np.ndarray:
    runs = tally["quantiles"]
    with np.errstate(invalid="ignore"):
        return np.array([runs.mean(axis=0), runs.std(axis=0, ddof=1) / math.sqrt(len(runs))])


def _effort(replicates: int, deepest: float) -> tuple[int, float]:
    """Return the number of independent runs, and the samples that each one scores."""
    scorings = WALKERS * LENGTH * MOVES * math.log(deepest) / -math.log(LENGTH)
    return min(max(replicates // REPLICATES_A_RUN, FEWEST_RUNS), MOST_RUNS), scorings


def tail_work(cell: Cell, replicates: int, deepest: float) -> float:
    """Return the observations that it takes to carry a cell's statistics out to a tail probability."""
    if cell.rows > caps.TAIL_UNITS:
        raise InputError(
            f"tail keeps {BYTES_A_UNIT // 1000} kB in memory for each unit, so n = {cell.n} is above its"
            f" limit of {caps.TAIL_UNITS:,}: give tail in an [[also]] section, for the smaller sizes alone"
        )
    sides = sum(len(tails.sides(statistic.tail)) for statistic in cell.statistics)
    return math.prod(_effort(replicates, deepest)) * cell.cost * sides


def check_memory(cells: Iterable[Cell], workers: int) -> None:
    """Refuse far tails that these workers could not hold in this machine's memory, where that is known."""
    rows = max((cell.rows for cell in cells), default=0)
    try:
        memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError, OSError):
        return
    if backends.is_local() and 0 < memory < (needed := BYTES_A_UNIT * rows * workers):
        raise InputError(
            f"tail needs {needed / 1e9:.0f} GB for {rows:,} units on {workers} workers, and this machine has"
            f" {memory / 1e9:.0f} GB: use fewer workers, or a smaller n"
        )


def tail_job(cell: Cell, replicates: int, side: int, probabilities: np.ndarray) -> Job:
    """Return the job whose result is a tail's quantiles, and their errors from the scatter of its runs."""
    runs, scorings = _effort(replicates, min(probabilities))
    return Job(
        cell,
        replicates_in(runs),
        Splitting(side, tuple(probabilities.tolist())),
        _summarise,
        TAIL_WEIGHT * scorings / ONE_GROUP,
    )
