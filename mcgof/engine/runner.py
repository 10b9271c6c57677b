"""Cut cells into blocks, run them on workers, and merge what comes back in order.

A task may hold many small cells. Pilots, quantiles and packing are done by the workers too, so that the
caller does little but hand out work.
"""

import contextlib
import hashlib
import itertools
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from .._util import progress, threads
from .._util.tiles import ONE_GROUP
from .._version import __version__
from ..errors import InputError, whole
from . import pipeline
from .ahead import compiling_cells
from .backends import cores_for, in_order, shares_memory
from .cell import Cell, check_work
from .checkpoints import Checkpoints, packed
from .reducers import PerReplicate, Reducer, Tally
from .version import kernel_version

BLOCK_WORK = 2**27  # observations in a task, about a second, unless the job or the cluster is large
LEAST_SHARE = 2**-6  # of that, down to which tasks shrink as a job ends
MOST_TASKS, LONGEST = 300, 16  # a long job has about so many tasks, each up to so many times longer
SAVE_INTERVAL = 2.0  # seconds between checkpoints within a cell; later, a twentieth of the time so far
MOST_PARTS = 16  # of a cell, that wait to be merged


@dataclass(frozen=True)
class Job:
    """A cell, how many of its replicates to simulate, and the reducer that tallies them.

    A worker makes the result, as `finish(job, tally)`. By default it is the tally itself.
    """

    cell: Cell
    replicates: int
    reducer: Reducer
    finish: Callable[["Job", Tally], Any] | None = None
    weight: float = 1.0  # the samples that each replicate stands for

    @property
    def work(self) -> float:
        """The nominal work of all its replicates, in observations."""
        return self.weight * self.cell.cost * self.replicates

    @property
    def step(self) -> int:
        """The number of replicates that must stay together when the job is cut into blocks."""
        return self.reducer.step if isinstance(self.reducer, PerReplicate) else ONE_GROUP

    def digest(self) -> str:
        """Return the name of this job's checkpoint: a digest of all but its number of replicates."""
        cell = self.cell
        statistics = [(s.label, s.identity) for s in cell.statistics]
        words: list[object] = [_version(), cell.family.name, cell.stream, statistics, cell.precision.name]
        if not cell.is_built_in:
            words += [standard.identity for standard in (cell.family.standard, *cell.truth.standards)]
            words.append(pipeline.fingerprint(pipeline.pilot(cell)))
        return hashlib.sha256(repr(words).encode() + self.reducer.checkpoint_key()).hexdigest()[:32]


@dataclass(frozen=True)
class Workers:
    """How to run: joblib's n_jobs, whether to show progress, and where to keep checkpoints."""

    n_jobs: int | None = None
    progress: bool | None = None
    checkpoints: Checkpoints | None = None

    def __post_init__(self) -> None:
        if self.n_jobs is not None and whole("n_jobs", self.n_jobs, -4096, 4096) == 0:
            raise InputError("n_jobs cannot be 0: give a number of workers, or -1 for all cores")


class Block(NamedTuple):
    """A run of replicates, from `start` to `stop`, of the job with this `number`.

    If it carries `earlier`, the tallies of all the replicates before it, its worker also finishes the job.
    """

    number: int
    start: int
    stop: int
    work: float
    earlier: list[Tally] | None = None


def _version() -> str:
    return f"{__version__} (kernels {kernel_version()})"


def _check_version(version: str) -> None:
    if version != _version():
        raise InputError(
            f"a worker has mcgof {_version()}, but this job needs {version}: install the same everywhere"
        )


def _reduce(job: Job, start: int, stop: int) -> Tally:
    with progress.muted():
        return threads.interruptibly(
            partial(job.reducer.of, job.cell, start, stop), ONE_GROUP * job.cell.cost
        )


def _reduce_here(job: Job, start: int) -> Tally:
    """Return the tally of a job's replicates from `start` on, from this thread, a block at a time."""
    cost = job.weight * job.cell.cost
    if (work := cost * (job.replicates - start)) < BLOCK_WORK:
        return _reduce(job, start, job.replicates)
    blocks = [
        block for task in _cut([(cost, start, job.replicates, job.step)], 1, BLOCK_WORK) for block in task
    ]
    tallies: list[Tally] = []
    with progress.part(work, nominal=True) as part:
        for block in blocks:
            tallies = [reduce(job.reducer.merge, [*tallies, _reduce(job, block.start, block.stop)])]
            part.advance(block.work)
    return tallies[0]


def _work(version: str, blocks: list[tuple[Job, Block]], packing: bool) -> list[tuple[Any, bytes | None]]:
    """Run one task. Return each block's tally or, if it ends its job, the result and the checkpoint."""
    _check_version(version)
    found: list[tuple[Any, bytes | None]] = []
    for job, block in blocks:
        tallies = [_reduce(job, block.start, block.stop)] if block.start < block.stop else []
        if block.earlier is None:
            found.append((tallies[0], None))
        else:
            tally = reduce(job.reducer.merge, block.earlier + tallies)
            result = job.finish(job, tally) if job.finish else tally
            found.append((result, packed(block.stop, tally) if packing else None))
    return found


def _cut(spans: Sequence[tuple[float, int, int, int]], cores: int, most: float) -> Iterator[list[Block]]:
    """Yield the blocks of each task, for jobs given as (cost of a replicate, start, stop, step).

    Each worker's first task is short, so that the time left is soon known. Tasks shrink again towards the
    end, so that all workers finish together.
    """
    left = sum(cost * (stop - start) for cost, start, stop, _ in spans)
    least = min(max(pipeline.TILE, left / (8 * cores)), most * LEAST_SHARE)
    task: list[Block] = []
    ceilings = itertools.chain([min(most, BLOCK_WORK / 4)] * cores, itertools.repeat(most))
    size = room = min(next(ceilings), max(least, left / (2 * cores + 1)))
    for number, (cost, start, stop, step) in enumerate(spans):
        while start < stop:
            count = stop - start
            if cost * count > 1.5 * size:
                count = min(count, step * max(1, int(size / cost / step)))
            task.append(Block(number, start, start + count, cost * count))
            start, left, room = start + count, left - cost * count, room - cost * count
            if room < 0.4 * size:
                yield task
                task, size = [], min(next(ceilings), max(least, left / (2 * cores + 1)))
                room = size
    if task:
        yield task


def _values(version: str, cell: Cell, start: int, stop: int, out: np.ndarray | None) -> np.ndarray:
    _check_version(version)
    return pipeline.values(cell, start, stop, out)


def collect(cell: Cell, replicates: int, workers: Workers) -> np.ndarray:
    """Simulate a cell, and return every value of its statistics as (statistic, replicate)."""
    check_work(cell.cost * replicates)
    if not (shared := shares_memory(workers.n_jobs)) or not cell.is_built_in:
        pipeline.values(cell, 0, 1)  # compile here, not once in each worker
    values, cost = np.empty((len(cell.statistics), replicates)), pipeline.cost(cell)
    cuts = _cut([(cost, 0, replicates, ONE_GROUP)], cores_for(workers.n_jobs), BLOCK_WORK / 4)
    blocks = [block for task in cuts for block in task]
    tasks = (
        partial(_values, _version(), cell, b.start, b.stop, values[:, b.start : b.stop] if shared else None)
        for b in blocks
    )
    with (
        compiling_cells([cell], workers.n_jobs),
        contextlib.closing(in_order(tasks, workers.n_jobs)) as results,
        _shown("Simulating", cost * replicates, cell.cost * replicates, workers) as advance,
    ):
        for result, block in zip(results, blocks, strict=True):
            if not shared:
                values[:, block.start : block.stop] = result
            advance(block.work)
    return values


@contextlib.contextmanager
def _shown(title: str, total: float, nominal: float, workers: Workers) -> Iterator[Callable[[float], None]]:
    """Yield a function that counts work as done, out of a `total` that stands for `nominal` observations."""

    def advance(work: float) -> None:
        part.advance(work and nominal * work / total)
        if part.later > 1e-9 * nominal:
            progress.refresh()

    try:
        with progress.showing(title, workers.progress), progress.part(nominal, nominal=True) as part:
            yield advance
    finally:
        pipeline.release()


class _Run:
    """The state of some jobs as they run. `held` has each unfinished one's count so far, and its tallies."""

    def __init__(self, jobs: Sequence[Job], workers: Workers, starts: list[int]) -> None:
        self.jobs, self.workers, self.store, self.starts = jobs, workers, workers.checkpoints, starts
        self.results: list[Any] = [None] * len(jobs)
        self.held: dict[int, tuple[int, list[Tally]]] = {}
        self.unsaved: set[int] = set()
        self.digests: dict[int, str] = {}
        self.ready: deque[int] = deque()  # jobs that lack only their finish
        self.sent: deque[list[Block]] = deque()
        for number, job in enumerate(jobs if self.store else ()):
            done = self.store.load(digest := job.digest())[0] if self.store else 0
            if done <= job.replicates:  # replicates cannot be taken out, so a longer checkpoint is left alone
                self.digests[number], self.starts[number] = digest, done
        self.resumed = {number for number in self.digests if self.starts[number]}
        self.ready.extend(sorted(k for k in self.resumed if self.starts[k] == jobs[k].replicates))

    def _so_far(self, number: int) -> list[Tally]:
        if number in self.resumed and self.store:
            done, tally = self.store.load(self.digests[number])
            if done != self.starts[number] or tally is None:
                raise InputError("a checkpoint changed while the job was running: run it again")
            self.held[number] = done, [tally]
            self.resumed.remove(number)
        return self.held.get(number, (0, []))[1]

    def _task(self, blocks: list[Block]) -> Callable[[], list[tuple[Any, bytes | None]]]:
        self.sent.append(blocks)
        return partial(_work, _version(), [(self.jobs[b.number], b) for b in blocks], self.store is not None)

    def _finishing(self) -> Iterator[Callable[[], list[tuple[Any, bytes | None]]]]:
        while self.ready:
            numbers = [self.ready.popleft() for _ in range(1 + len(self.ready) // 16)]
            ends = [self.jobs[number].replicates for number in numbers]
            yield self._task(
                [Block(k, end, end, 0, self._so_far(k)) for k, end in zip(numbers, ends, strict=True)]
            )

    def _tasks(self, cuts: Iterator[list[Block]]) -> Iterator[Callable[[], list[tuple[Any, bytes | None]]]]:
        for blocks in cuts:
            yield from self._finishing()
            yield self._task([
                b._replace(earlier=self._so_far(b.number))
                if (b.start, b.stop) == (self.starts[b.number], self.jobs[b.number].replicates) else b
                for b in blocks
            ])  # fmt: skip
        yield from self._finishing()

    def _take(self, block: Block, result: Any, checkpoint: bytes | None) -> None:
        number, job = block.number, self.jobs[block.number]
        if block.earlier is not None:
            if self.store and checkpoint and number in self.digests:
                self.store.save(self.digests[number], checkpoint)
            self.results[number] = result
            self.unsaved.discard(number)
            self.held.pop(number, None)
            return
        parts = [*self._so_far(number), result]
        if len(parts) >= MOST_PARTS:
            parts = [reduce(job.reducer.merge, parts)]
        self.held[number] = block.stop, parts  # in one assignment, so that Ctrl-C cannot part them
        self.unsaved.add(number)
        if block.stop == job.replicates:
            self.ready.append(number)

    def _save(self) -> None:
        if self.store:
            for number in sorted(self.unsaved & self.digests.keys()):
                done, parts = self.held[number]
                self.store.save(
                    self.digests[number], packed(done, reduce(self.jobs[number].reducer.merge, parts))
                )
            self.unsaved.clear()
            self.store.flush()

    def complete(self, title: str) -> list[Any]:
        spans = [
            (job.weight * pipeline.cost(job.cell) if start < stop else 0, start, stop, job.step)
            for job, start in zip(self.jobs, self.starts, strict=True)
            for stop in [job.replicates]
        ]
        total = sum(cost * (stop - start) for cost, start, stop, _ in spans)
        cores = cores_for(self.workers.n_jobs)
        # Tasks grow with a cluster, so that their number a second stays within what a scheduler can hand out.
        most = BLOCK_WORK * max(1, cores / 32, min(total / BLOCK_WORK / MOST_TASKS, LONGEST))
        began = saved = time.monotonic()
        tasks = self._tasks(_cut(spans, cores, most))
        nominal = sum(
            job.work * (1 - k / max(job.replicates, 1)) for job, k in zip(self.jobs, self.starts, strict=True)
        )
        with _shown(title, total, nominal, self.workers) as advance:
            try:
                while True:
                    with contextlib.closing(in_order(tasks, self.workers.n_jobs)) as results:
                        for found in results:
                            for block, result in zip(blocks := self.sent.popleft(), found, strict=True):
                                self._take(block, *result)
                            advance(sum(block.work for block in blocks))
                            if (now := time.monotonic()) > saved + SAVE_INTERVAL * max(1, (now - began) / 40):
                                self._save()
                                saved = now
                    if not self.ready:
                        return self.results
                    tasks = self._finishing()
            finally:
                self._save()


def run(jobs: Sequence[Job], workers: Workers, title: str) -> list[Any]:
    """Run jobs on the workers, resuming from any checkpoints, and return their results in order."""
    if jobs and not shares_memory(workers.n_jobs):
        pipeline.values(jobs[0].cell, 0, 1)  # compile here, not once in each worker
    with compiling_cells([job.cell for job in jobs], workers.n_jobs):
        return _Run(jobs, workers, [0] * len(jobs)).complete(title) if jobs else []


def tally_of(job: Job, start: int, workers: Workers | None) -> Tally:
    """Return the tally of a job's replicates from `start` on. With no workers it runs in this thread.

    It neither reads nor writes checkpoints.
    """
    if workers is None:
        return _reduce_here(job, start)
    return _Run([job], Workers(workers.n_jobs, workers.progress), [start]).complete("Simulating")[0]


def gather(jobs: Sequence[Job], workers: Workers | None) -> list[np.ndarray]:
    """Run jobs whose reducer is a `PerReplicate`, and return each one's values (group, ..., lane) in order.

    They share one work limit and one progress bar. With no workers they run in the calling thread.
    """
    check_work(sum(job.work for job in jobs))
    if workers is None or not jobs:
        return [_reduce_here(job, 0)["values"] for job in progress.each(jobs, lambda job: job.work)]
    if not shares_memory(workers.n_jobs):
        _reduce(jobs[0], 0, 1)  # compile here, not once in each worker
    tallies = _Run(jobs, Workers(workers.n_jobs, workers.progress), [0] * len(jobs)).complete("Simulating")
    return [tally["values"] for tally in tallies]
