"""Cut cells into blocks, run the blocks with joblib, and merge them in order."""

import contextlib
import hashlib
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any, TypeVar

import numpy as np

from mcgof_kernels import LANES

from .._version import __version__
from ..errors import InputError, whole
from . import pipeline
from .backends import in_order
from .cell import Cell
from .checkpoints import Checkpoints
from .progress import Progress
from .reducers import Reducer, Tally
from .version import kernel_version

Result = TypeVar("Result")

BLOCK_WORK = 2**23  # observations in a block: about a tenth of a second
WAVE = 32  # cells whose blocks may be waiting at once
SAVE_INTERVAL = 2.0  # seconds between checkpoints within a cell


@dataclass(frozen=True)
class Job:
    """A cell to reduce. `fingerprint` is that of its pilot."""

    cell: Cell
    replicates: int
    reducer: Reducer
    fingerprint: int

    @property
    def digest(self) -> str:
        """What a checkpoint must share with this job: everything but the number of replicates."""
        cell = self.cell
        statistics = [(s.label, s.identity) for s in cell.statistics]
        identities = [model.identity for model in (cell.family.model, cell.truth.model) if model]
        words = _version(), cell.family.name, identities, cell.stream, statistics, self.fingerprint
        return hashlib.sha256(repr(words).encode() + self.reducer.identity()).hexdigest()[:32]


@dataclass(frozen=True)
class Workers:
    """How to run: joblib's n_jobs, whether to show progress, and where to keep checkpoints."""

    n_jobs: int | None = None
    progress: bool | None = None
    checkpoints: Checkpoints | None = None

    def __post_init__(self) -> None:
        if self.n_jobs is not None and whole("n_jobs", self.n_jobs, -4096, 4096) == 0:
            raise InputError("n_jobs cannot be 0: give a number of workers, or -1 for all cores")


def _version() -> str:
    return f"{__version__} (kernels {kernel_version()})"


def _reduce(version: str, cell: Cell, start: int, stop: int, reducer: Reducer | None) -> np.ndarray | Tally:
    if version != _version():
        raise InputError(
            f"a worker has mcgof {_version()}, but this job needs {version}: install the same everywhere"
        )
    if reducer is None:
        return pipeline.values(cell, start, stop)
    return reducer.tally(pipeline.tiles(cell, start, stop))


Span = tuple[Cell, int, int, Reducer | None]


def _blocks(spans: Sequence[Span], workers: Workers, title: str) -> Generator[tuple[int, Any], None, None]:
    """The end and the result of each block of each span, in order."""
    from joblib import effective_n_jobs

    costs = [pipeline.cost(cell) if stop > start else 0 for cell, start, stop, _ in spans]
    total = sum(cost * (stop - start) for cost, (_, start, stop, _) in zip(costs, spans, strict=True))
    cores = max(1, effective_n_jobs(workers.n_jobs))
    # Blocks grow with a cluster, so that their number a second stays within what a scheduler can hand out.
    work = min(BLOCK_WORK * max(1, cores / 8), max(pipeline.TILE, total / (8 * cores)))

    def cuts(part: slice = np.s_[:]) -> Iterator[tuple[Span, float]]:
        for cost, (cell, start, stop, reducer) in zip(costs[part], spans[part], strict=True):
            size = LANES * max(min(8, (stop - start) // (16 * LANES)), 1, int(work / (cost or 1) / LANES))
            for first in range(start, stop, size):
                last = min(first + size, stop)
                yield (cell, first, last, reducer), cost * (last - first)

    if not total:
        return
    wave = max(WAVE, 4 * cores)
    waves = (
        (partial(_reduce, _version(), *block) for block, _ in cuts(slice(first, first + wave)))
        for first in range(0, len(spans), wave)
    )
    progress = Progress(title, total, workers.progress)
    results = in_order(waves, workers.n_jobs)
    try:
        for result, (block, done) in zip(results, cuts(), strict=True):
            progress.advance(done)
            yield block[2], result
    finally:
        progress.close()
        pipeline.release()
        results.close()


def collect(cell: Cell, replicates: int, workers: Workers) -> np.ndarray:
    """Every value (statistic, replicate)."""
    pipeline.values(cell, 0, 1)  # compile here, not once in each worker
    values = np.empty((len(cell.statistics), replicates))
    for stop, block in _blocks([(cell, 0, replicates, None)], workers, "Simulating"):
        values[:, stop - block.shape[1] : stop] = block
    return values


def tally_of(span: tuple[Cell, int, int, Reducer], workers: Workers | None) -> Tally:
    cell, start, stop, reducer = span
    if workers is None:
        return reducer.tally(pipeline.tiles(cell, start, stop))
    return reduce(reducer.merge, (tally for _, tally in _blocks([span], workers, "Simulating")))


def run(
    jobs: Sequence[Job], workers: Workers, title: str, finish: Callable[[Job, Tally], Result]
) -> list[Result]:
    """`finish(job, tally)` for each job. Only one cell's tally is held at a time."""
    store = workers.checkpoints
    saved = [store.load(job.digest)[0] if store else 0 for job in jobs]
    # Replicates cannot be taken out of a tally, so a longer checkpoint is kept but not used.
    starts = [done if done <= job.replicates else 0 for job, done in zip(jobs, saved, strict=True)]
    spans: list[Span] = [
        (job.cell, start, job.replicates, job.reducer) for job, start in zip(jobs, starts, strict=True)
    ]
    results = []
    with contextlib.closing(_blocks(spans, workers, title)) as blocks:
        for job, start, kept in zip(jobs, starts, saved, strict=True):
            results.append(
                finish(job, _complete(job, start, blocks, store if kept <= job.replicates else None))
            )
        next(blocks, None)  # let joblib end by itself, and keep its workers
    return results


def _complete(job: Job, start: int, blocks: Iterator[tuple[int, Tally]], store: Checkpoints | None) -> Tally:
    # The count and its tally change in one assignment, so that Ctrl-C cannot part them.
    state = store.load(job.digest) if store and start else (0, None)
    if state[0] != start:
        raise InputError("a checkpoint changed while the job was running: run it again")
    written, due = start, time.monotonic() + SAVE_INTERVAL
    try:
        while state[0] < job.replicates:
            stop, tally = next(blocks)
            state = stop, tally if state[1] is None else job.reducer.merge(state[1], tally)
            if store and state[1] and time.monotonic() > due:
                store.save(job.digest, state[0], state[1])
                written, due = stop, time.monotonic() + SAVE_INTERVAL
    finally:
        if store and state[1] and state[0] > written:
            store.save(job.digest, state[0], state[1])
    assert state[1] is not None
    return state[1]
