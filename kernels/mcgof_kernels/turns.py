"""Processes that share a compile cache take turns, so that each kernel is compiled once.

A turn only saves work: without one, two processes write the same entry. This module does not import Numba.
"""

import contextlib
import time
from collections.abc import Callable, Iterator
from pathlib import Path

PATIENCE, POLL = 60.0, 0.02  # seconds. The process that has the turn may have been suspended.

# Each is called with a kernel's name and types, when the cache lacks it and it is about to be compiled.
on_miss: list[Callable[[str], object]] = []
# Each is called when another process has the turn. One that raises ends the wait.
on_wait: list[Callable[[], object]] = []


def report_miss(kernel: str) -> None:
    for listener in tuple(on_miss):
        listener(kernel)


@contextlib.contextmanager
def turn(path: Path) -> Iterator[None]:
    """Hold a lock file while the context lasts. Go on without it if it cannot be had within PATIENCE."""
    from filelock import FileLock, Timeout

    deadline = time.monotonic() + PATIENCE
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError, NotImplementedError):  # the file system has no room, or no locks
            path.parent.mkdir(parents=True, exist_ok=True)
            while time.monotonic() < deadline:
                with contextlib.suppress(Timeout):
                    stack.enter_context(FileLock(path).acquire(POLL, POLL))
                    break
                for listener in on_wait:
                    listener()
        yield
