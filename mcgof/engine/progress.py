"""Progress and time remaining, on standard error."""

import contextlib
import sys
import time
from datetime import timedelta
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import rich.progress

QUIET_START, LINE_INTERVAL = 2.0, 15.0  # seconds


class Progress:
    """A bar in a terminal, and occasional lines elsewhere. With `show` None, short jobs stay silent."""

    def __init__(self, title: str, total: float, show: bool | None) -> None:
        self.title, self.total, self.done, self.show = title, total, 0.0, show
        self.began = time.monotonic()
        self.due = self.began + (0 if show else QUIET_START)
        self.bar: rich.progress.Progress | None = None

    def advance(self, work: float) -> None:
        now = time.monotonic()
        if not self.done and self.show is None:  # the first block may have waited for the compiler
            self.due = now + QUIET_START / 2
        self.done += work
        if self.show is False or now < self.due or not 0 < self.done < self.total * (1 - 1e-9):
            return
        try:
            self._draw(now)
        except (OSError, ValueError, AttributeError):  # standard error is full, closed or None
            self.show = False

    def _draw(self, now: float) -> None:
        left = (
            f"{timedelta(seconds=round(max(self.total / self.done - 1, 0) * (now - self.began)))} remaining"
        )
        if not sys.stderr.isatty():
            print(f"{self.title}: {self.done / self.total:.0%}, {left}", file=sys.stderr, flush=True)
            self.due = now + LINE_INTERVAL
            return
        if self.bar is None:
            from rich import progress
            from rich.console import Console

            columns = (
                "{task.description}",
                progress.BarColumn(),
                progress.TaskProgressColumn(),
                "{task.fields[left]}",
            )
            self.bar = progress.Progress(
                *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
            )
            self.bar.add_task(self.title, total=self.total, left=left)
            self.bar.start()
        self.bar.update(self.bar.task_ids[0], completed=self.done, left=left)

    def close(self) -> None:
        if self.bar is not None:
            with contextlib.suppress(OSError, ValueError):
                self.bar.stop()
