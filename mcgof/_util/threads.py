"""Threads that Ctrl-C need not wait for.

Python acts on Ctrl-C only in its main thread, and only between kernels. So a long kernel runs in another
thread, which is told to stop and then left behind. The standard library's pool would be joined at exit.
"""

import contextlib
import contextvars
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from functools import partial
from queue import SimpleQueue
from typing import Any, TypeVar

Result = TypeVar("Result")
Submit = Callable[[Callable[[], Any]], Future[Any]]

GRACE = 0.2  # seconds for which threads that were told to stop are awaited
LONG = 2e7  # observations, from which work that cannot be cut short is done aside

_thread = threading.local()


def cancelled() -> bool:
    """Return whether the task that this thread is running is no longer wanted."""
    return (stop := getattr(_thread, "stop", None)) is not None and stop.is_set()


def shelf() -> dict[str, Any]:
    """Return this thread's own store, which it shares with any task that it runs `interruptibly`."""
    return vars(_thread).setdefault("shelf", {})


def _with_shelf(lent: dict[str, Any], task: Callable[[], Result]) -> Result:
    _thread.shelf = lent
    return task()


def _serve(queue: SimpleQueue[tuple[Future[Any], Callable[[], Any]] | None], stop: threading.Event) -> None:
    _thread.stop = stop
    for future, task in iter(queue.get, None):
        if not stop.is_set() and future.set_running_or_notify_cancel():
            try:
                future.set_result(task())
            except BaseException as error:
                future.set_exception(error)
        del future, task


@contextlib.contextmanager
def pool(size: int) -> Iterator[Submit]:
    """Yield a function that hands a task to one of up to `size` threads, and returns its future."""
    queue: SimpleQueue[tuple[Future[Any], Callable[[], Any]] | None] = SimpleQueue()
    stop, threads = threading.Event(), list[threading.Thread]()

    def submit(task: Callable[[], Any]) -> Future[Any]:
        queue.put((future := Future[Any](), task))
        if len(threads) < size:
            threads.append(threading.Thread(target=_serve, args=(queue, stop), daemon=True))
            threads[-1].start()
        return future

    try:
        yield submit
    finally:
        stop.set()
        for _ in threads:
            queue.put(None)
        deadline = time.monotonic() + GRACE
        for thread in filter(threading.Thread.is_alive, threads):
            thread.join(max(deadline - time.monotonic(), 0))


def interruptibly(task: Callable[[], Result], observations: float) -> Result:
    """Return a task's result. If one of its kernels may take many `observations`, it runs aside."""
    if observations < LONG or threading.current_thread() is not threading.main_thread():
        return task()
    import numpy as np

    context, errors = contextvars.copy_context(), np.errstate(**np.geterr())
    with pool(1) as submit:
        result: Result = submit(partial(context.run, _with_shelf, shelf(), errors(task))).result()
        return result
