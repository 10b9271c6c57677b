"""Compile kernels in other processes, ahead of need.

A *rehearsal* is a small call whose only use is the kernels that it leaves in the compile cache. The processes
meet only in that cache, so nothing is lost if a helper fails. They are started afresh, and never import the
user's script.
"""

import contextlib
import gc
import logging
import math
import os
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from mcgof_kernels import turns

from . import pipeline
from .backends import cores_for, is_local
from .cell import Cell

Rehearsal = Callable[[], object]

MOST_HELPERS, EACH = 7, 4  # beside a run: the helpers, and the rehearsals that repay the starting of one
MOST_COST = 1e5  # of a replicate, in a cell that is worth rehearsing
DEFERRALS, PAUSE = 3, 0.1  # how often a rehearsal may give way to another process, and the seconds lost by it
QUIET = {"MCGOF_PROGRESS": "0", "OPENBLAS_NUM_THREADS": "1"}
START = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"

_helped = threading.Lock()  # held while a run has helpers, so that a run within it starts no more


class Outcome(NamedTuple):
    """What came of a rehearsal: the number of kernels that the cache lacked, and any error."""

    number: int
    compiled: int
    error: str | None = None


class _Busy(BaseException):
    """Another process is compiling this kernel. An Exception would be taken for the compiler's refusal."""


def _give_way() -> None:
    raise _Busy


def serve() -> None:
    """Be a helper: run each rehearsal that arrives on standard input, and exit as soon as that closes."""
    replies, given = os.fdopen(os.dup(1), "wb"), queue.SimpleQueue[tuple[bytes, bool]]()
    os.dup2(2, 1)

    def listen() -> None:
        try:
            while True:
                given.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    gc.set_threshold(200_000)
    warnings.simplefilter("ignore")
    logging.disable()
    turns.on_miss.append((missed := list[str]()).append)
    while True:
        (rehearsal, waits), error, busy = given.get(), None, False
        turns.on_wait[:], missed[:] = [] if waits else [_give_way], []
        try:
            pickle.loads(rehearsal)()
        except _Busy:
            busy = True
            time.sleep(PAUSE)
        except Exception as failure:
            error = f"{type(failure).__name__}: {failure}"
        pickle.dump((busy, len(missed), error), replies)
        replies.flush()


def writable_cache() -> Path:
    """Return the folder of the compile cache, or raise OSError if nothing can be written there."""
    from mcgof_kernels.simd.jit import cache_folder

    (folder := cache_folder()).mkdir(parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=folder).close()
    return folder


class Helpers:
    """Processes that work through some rehearsals in order.

    Closing kills them. If this process is killed first, they see their input close.
    """

    def __init__(self, rehearsals: Sequence[Rehearsal]) -> None:
        import cloudpickle

        self._outcomes = queue.SimpleQueue[Outcome | None]()
        self.processes: list[subprocess.Popen[bytes]] = []
        self._threads: list[threading.Thread] = []
        self._environment = os.environ | {"MCGOF_CACHE_DIR": str(writable_cache().parent)} | QUIET
        self._waiting = deque(
            (number, cloudpickle.dumps(rehearsal), 0, 0) for number, rehearsal in enumerate(rehearsals)
        )

    def add(self) -> None:
        """Start one more process, if any rehearsal is waiting."""
        if self._waiting:
            process = subprocess.Popen(
                [sys.executable, "-P", "-c", START, *map(str, sys.path)], env=self._environment,
                stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL,
            )  # fmt: skip
            self.processes.append(process)
            self._threads.append(thread := threading.Thread(target=self._feed, args=[process], daemon=True))
            thread.start()

    def _feed(self, process: "subprocess.Popen[bytes]") -> None:
        assert process.stdin and process.stdout
        with contextlib.suppress(IndexError, OSError), process:  # IndexError: none is waiting
            while True:
                number, rehearsal, deferred, compiled = self._waiting.popleft()
                try:
                    pickle.dump((rehearsal, deferred >= DEFERRALS), process.stdin)
                    process.stdin.flush()
                    busy, missed, error = pickle.load(process.stdout)
                except Exception:  # a reply that is cut short can fail in any way that unpickling can
                    process.kill()
                    self._outcomes.put(None)
                    return
                if busy:
                    self._waiting.append((number, rehearsal, deferred + 1, compiled + missed))
                else:
                    self._outcomes.put(Outcome(number, compiled + missed, error))

    def next_outcome(self) -> Outcome:
        """Wait for a rehearsal to end. Raises BrokenExecutor if a process has died."""
        if (outcome := self._outcomes.get()) is None:
            raise BrokenExecutor
        return outcome

    def close(self) -> None:
        for process in self.processes:
            process.kill()
        for thread in self._threads:
            thread.join()


@contextlib.contextmanager
def compiling_ahead(plan: Callable[[], Sequence[Rehearsal]], n_jobs: int | None) -> Iterator[None]:
    """Have helpers run the rehearsals of a plan while the context lasts, if it turns out to be a first run.

    From the second kernel that the cache lacks, each starts another helper, as far as `n_jobs` allows. So a
    run that compiles nothing does not even make the plan.
    """
    helpers: Helpers | None = None
    misses, room, changing = 0, 0, threading.Lock()

    def help_out(_: str) -> None:
        nonlocal helpers, misses, room
        with changing, contextlib.suppress(Exception):  # the run can always do without them
            if (misses := misses + 1) == 2 and room and (rehearsals := plan()):
                room = min(room, math.ceil(len(rehearsals) / EACH))
                if _helped.acquire(blocking=False):
                    stack.callback(_helped.release)
                    stack.callback((helpers := Helpers(rehearsals)).close)
            if helpers and len(helpers.processes) < room:
                helpers.add()

    with contextlib.ExitStack() as stack:
        if is_local() and not getattr(sys, "frozen", False):
            room = min(cores_for(n_jobs) - 1, MOST_HELPERS)
        turns.on_miss.append(help_out)
        try:
            yield
        finally:
            turns.on_miss.remove(help_out)
            with changing:
                room = 0


def rehearsals_of(cells: Iterable[Cell]) -> list[Rehearsal]:
    """Return a rehearsal for each statistic and distribution in some cells, the last needed first.

    There are none if they are too few to repay a helper. Users' code is left out, since it is never cached.
    """
    found: dict[object, Cell] = {}
    for cell in cells:
        kind = cell.family.standard.name, type(cell.scheme), cell.precision.name, cell.n == math.inf
        drawn = tuple(standard.name for standard in cell.truth.standards)
        for k, statistic in enumerate(cell.statistics):
            if (key := (kind, statistic.name, k or drawn)) not in found and cell.cost < MOST_COST:
                found[key] = replace(cell, statistics=(statistic,))
    parts = [part for part in reversed(found.values()) if part.is_built_in]
    return [partial(pipeline.values, part, 0, 1) for part in parts] if len(parts) >= EACH else []


def compiling_cells(cells: Sequence[Cell], n_jobs: int | None) -> contextlib.AbstractContextManager[None]:
    """Return a context in which helpers compile for some cells, if it turns out to be a first run."""
    return compiling_ahead(partial(rehearsals_of, cells), n_jobs)
