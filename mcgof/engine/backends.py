"""Run tasks on joblib's active back end, in order, with only a few results waiting at a time."""

import contextlib
import itertools
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from .._util import progress, threads
from ..errors import warn

if TYPE_CHECKING:
    from distributed import Client

Result = TypeVar("Result")
Tasks = Iterator[Callable[[], Result]]

RECOUNT = 0.5  # seconds between counts of a cluster's workers
WAVE = 32  # tasks for each worker, whose results may be waiting at once


class ClusterError(ConnectionError):
    """The Dask cluster cannot finish the job."""


@contextlib.contextmanager
def _lost_cluster(client: "Client") -> Generator[None, None, None]:
    from distributed import KilledWorker
    from distributed.comm import CommClosedError

    try:
        yield
    except KilledWorker as error:
        raise ClusterError("one block killed several Dask workers, perhaps for lack of memory") from error
    except Exception as error:
        if client.status == "running" and not isinstance(error, CancelledError | CommClosedError):
            raise
        raise ClusterError("the connection to the Dask scheduler was lost") from error


def _windowed(
    submit: Callable[[Callable[[], Result]], Any], tasks: Tasks[Result], window: Callable[[], int]
) -> Generator[Result, None, None]:
    pending: deque[Any] = deque()
    try:
        for task in tasks:
            pending.append(submit(task))
            while len(pending) >= window():
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            getattr(future, "release", future.cancel)()


def _on_cluster(client: "Client", tasks: Tasks[Result]) -> Generator[Result, None, None]:
    """Yield the results of tasks from Dask itself, since joblib runs them here if it sees one worker."""
    size, due = 0, 0.0

    def window() -> int:
        nonlocal size, due
        if time.monotonic() > due:
            if client.status != "running":
                raise CancelledError
            size, due = 4 * sum(client.nthreads().values()) + 4, time.monotonic() + RECOUNT
        return size

    with _lost_cluster(client):
        yield from _windowed(partial(client.submit, pure=False), tasks, window)


def _muted(task: Callable[[], Result]) -> Result:
    with progress.muted():
        return task()


def _on_threads(cores: int, tasks: Tasks[Result]) -> Generator[Result, None, None]:
    """Yield the results of tasks from a pool of threads. joblib's would be polled, and outlive Ctrl-C."""
    with threads.pool(cores) as submit:
        yield from _windowed(submit, tasks, lambda: 2 * cores + 1)


def _active() -> Any:
    from joblib.parallel import get_active_backend

    return get_active_backend(prefer="threads")[0]


def cores_for(n_jobs: int | None) -> int:
    from joblib import effective_n_jobs

    return max(1, effective_n_jobs(n_jobs))


def is_local() -> bool:
    """Return whether the workers are sure to be on this machine, as those of a Dask cluster are not."""
    return not hasattr(_active(), "client")


def shares_memory(n_jobs: int | None) -> bool:
    """Return whether tasks will run in this process, where they can write into the caller's arrays."""
    return is_local() and (getattr(_active(), "uses_threads", False) or cores_for(n_jobs) == 1)


def in_order(tasks: Tasks[Result], n_jobs: int | None) -> Generator[Result, None, None]:
    """Run tasks on joblib's active back end, and yield their results in order.

    Tasks are taken only as results are used, and always in the calling thread.
    """
    from joblib import Parallel, delayed

    backend, cores = _active(), cores_for(n_jobs)
    if cores > 1 or not is_local():  # whoever hands out the tasks shows their progress
        tasks = (partial(_muted, task) for task in tasks)
    if client := getattr(backend, "client", None):
        yield from _on_cluster(client, tasks)
        return
    if shares_memory(n_jobs):
        yield from (task() for task in tasks) if cores == 1 else _on_threads(cores, tasks)
        return
    if not backend.supports_return_generator:
        warn(f"joblib's {type(backend).__name__} cannot hand results back as they come, so loky is used")
    parallel = Parallel(
        n_jobs, None if backend.supports_return_generator else "loky", return_as="generator", batch_size=1,
        max_nbytes=None,
    )  # fmt: skip
    with parallel:
        # joblib keeps producing while its consumer is slow, so each wave starts when the last is used up.
        while wave := list(itertools.islice(tasks, WAVE * cores)):
            results = parallel(delayed(task)() for task in wave)
            try:
                for result in results:  # noqa: UP028 (yield from would close it outside the filter)
                    yield result
            finally:
                with warnings.catch_warnings(action="ignore"):  # joblib's, about the cancelled tasks
                    results.close()
