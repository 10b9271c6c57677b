"""Run tasks on joblib's active back end, in order, with only a few results waiting at a time."""

import contextlib
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import CancelledError
from typing import TYPE_CHECKING, TypeVar

from ..errors import warn

if TYPE_CHECKING:
    from distributed import Client, Future

Result = TypeVar("Result")
Waves = Iterable[Iterable[Callable[[], Result]]]

RECOUNT = 0.5  # seconds between counts of a cluster's workers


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


def _on_cluster(client: "Client", waves: Waves[Result]) -> Generator[Result, None, None]:
    """Not through joblib, which keeps the work to itself if it first sees one worker."""
    pending: deque[Future] = deque()
    window, due = 0, 0.0
    with _lost_cluster(client):
        try:
            for task in (task for wave in waves for task in wave):
                if time.monotonic() > due:
                    if client.status != "running":
                        raise CancelledError
                    window, due = 4 * sum(client.nthreads().values()) + 4, time.monotonic() + RECOUNT
                pending.append(client.submit(task, pure=False))
                while len(pending) >= window:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.release()


def in_order(waves: Waves[Result], n_jobs: int | None) -> Generator[Result, None, None]:
    """joblib keeps producing while its consumer is slow, so each wave starts when the last is used up."""
    from joblib import Parallel, delayed
    from joblib.parallel import get_active_backend

    backend = get_active_backend(prefer="threads")[0]
    if client := getattr(backend, "client", None):
        yield from _on_cluster(client, waves)
        return
    if not backend.supports_return_generator:
        warn(f"joblib's {type(backend).__name__} cannot hand results back as they come, so loky is used")
    parallel = Parallel(
        n_jobs, None if backend.supports_return_generator else "loky", prefer="threads",
        return_as="generator", batch_size=1, max_nbytes=None,
    )  # fmt: skip
    with parallel:
        for wave in waves:
            results = parallel(delayed(task)() for task in wave)
            try:
                for result in results:  # noqa: UP028 (yield from would close it outside the filter)
                    yield result
            finally:
                with warnings.catch_warnings(action="ignore"):  # joblib's, about the cancelled tasks
                    results.close()
