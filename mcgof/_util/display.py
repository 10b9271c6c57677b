"""Draw progress on standard error: a bar in a terminal, and occasional lines elsewhere."""

import math
import sys
from datetime import timedelta
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import rich.progress

LINE_INTERVAL = 15.0  # seconds


class Display:
    """One call's bar, or its lines."""

    def __init__(self) -> None:
        self.bar: rich.progress.Progress | None = None
        self.due, self.has_estimated = -math.inf, False

    def draw(self, title: str, elapsed: float, share: float, left: float | None) -> None:
        """Show the share done and the seconds left, or only the time so far if `left` is None."""
        words = (
            f"{timedelta(seconds=round(elapsed))} so far"
            if left is None
            else f"{share:.0%}, {timedelta(seconds=math.ceil(left))} remaining"
        )
        if self.bar is not None or sys.stderr.isatty():
            self._draw_bar(title, None if left is None else share, words)
        elif elapsed >= self.due or (left is not None and not self.has_estimated):
            sys.stderr.write(f"{title}: {words}\n")
            sys.stderr.flush()
            self.due, self.has_estimated = elapsed + LINE_INTERVAL, self.has_estimated or left is not None

    def _draw_bar(self, title: str, share: float | None, words: str) -> None:
        if self.bar is None:
            from rich import progress
            from rich.console import Console

            self.bar = progress.Progress(
                "{task.description}", progress.BarColumn(), "{task.fields[words]}",
                console=Console(stderr=True), auto_refresh=False, transient=True, redirect_stdout=False,
            )  # fmt: skip
            self.bar.add_task(title, total=None, words=words)
            self.bar.start()
        [task] = self.bar.tasks
        task.total = None if share is None else 1  # with no total, the bar pulses
        self.bar.update(task.id, description=title, completed=share or 0, words=words, refresh=True)

    def clear(self) -> None:
        """Take any bar off the screen."""
        bar, self.bar = self.bar, None
        if bar is not None:
            bar.stop()
