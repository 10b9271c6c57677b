"""One progress bar for a whole call, with the time that is left.

A public function opens the call with `@shown`. The code within says what work it expects, with `each`, `part`
and `ahead`, which do nothing outside a call. A timer draws the bar, so it moves while a kernel runs.
"""

import contextlib
import functools
import os
import sys
import threading
import time
from collections.abc import Callable, Collection, Iterator
from contextvars import ContextVar
from types import FrameType
from typing import Any, TypeVar, cast

from .display import Display
from .remaining import Part, seconds_left

Function = TypeVar("Function", bound=Callable[..., Any])
Result = TypeVar("Result")

QUIET_START, TICK = 2.0, 0.2  # seconds
now = time.monotonic


class OpenCall:
    """The progress of one call. With `show` None, it stays silent unless it lasts."""

    def __init__(self, title: str, show: bool | None) -> None:
        self.titles, self.show, self.display = [title], show, Display()
        self.parts: list[Part] = []
        self.pace: float | None = None  # the seconds for an observation, in the last simulation
        self.began = self.ticked = now()
        self.compiling = self.share = self.end = 0.0
        self.lock = threading.RLock()

    def clock(self) -> float:
        """Return the seconds of work so far. They leave out compiling, which says nothing of the rest."""
        return now() - self.began - self.compiling

    def estimate(self) -> None:
        """Revise when the call will end. Where no part shows that, the last estimate stands."""
        if left := seconds_left(self.parts[:], self.pace):
            self.end = self.clock() + left

    def tick(self, is_compiling: bool = False) -> None:
        """Draw the progress, if it is time to."""
        with self.lock:
            last, self.ticked = self.ticked, now()
            self.compiling += is_compiling * (self.ticked - last)
            self.estimate()
            elapsed, left = self.ticked - self.began, max(self.end - max(self.clock(), 0), 0) or None
            if self.show is False or (elapsed < QUIET_START and not (self.show and left)):
                return
            if left:  # the bar never runs backwards, though the time left may grow
                self.share = min(max(self.share, 1 - left / (max(self.clock(), 0) + left)), 0.99)
            try:
                self.display.draw(self.titles[-1] + " (compiling)" * is_compiling, elapsed, self.share, left)
            except (OSError, ValueError, AttributeError):  # standard error is full, closed or None
                self.show = False

    def hide(self) -> None:
        with self.lock, contextlib.suppress(OSError, ValueError):
            self.show = False
            self.display.clear()


def _is_compiling() -> bool:
    """Return whether any thread is in Numba's compiler. A running kernel has no frame of Numba's."""
    frame: FrameType | None
    for frame in sys._current_frames().values():
        while frame is not None:
            if frame.f_globals.get("__name__") == "numba.core.dispatcher":
                return True
            frame = frame.f_back
    return False


class Timer:
    """A thread that lives while calls are open. Only the oldest is drawn, since a screen has one bar."""

    def __init__(self) -> None:
        self.calls: list[OpenCall] = []
        self.lock, self.is_running = threading.Lock(), False

    def watch(self, call: OpenCall) -> None:
        with self.lock, contextlib.suppress(RuntimeError):  # no thread can start, so there is no bar
            self.calls.append(call)
            if not self.is_running:
                threading.Thread(target=self._run, name="mcgof progress", daemon=True).start()
                self.is_running = True

    def forget(self, call: OpenCall) -> None:
        with contextlib.suppress(ValueError):
            self.calls.remove(call)

    def _run(self) -> None:
        while True:
            time.sleep(TICK)
            with self.lock:
                if not (oldest := self.calls[:1]):
                    self.is_running = False
                    return
            oldest[0].tick(_is_compiling())


_timer, _MUTED = Timer(), OpenCall("", False)
_call = ContextVar[OpenCall | None]("call", default=None)


def _start_afresh() -> None:
    """Forget the timer and any call, which a forked process must not share."""
    Timer.__init__(_timer)
    _call.set(_MUTED if _call.get() else None)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_start_afresh)


def _open_call() -> OpenCall | None:
    return None if (call := _call.get()) is _MUTED else call


@contextlib.contextmanager
def muted() -> Iterator[None]:
    """Show and count nothing within. A worker's task is muted, since whoever handed it out counts it."""
    token = _call.set(_MUTED)
    try:
        yield
    finally:
        _call.reset(token)


@contextlib.contextmanager
def showing(title: str, show: bool | None = None) -> Iterator[None]:
    """Open a call with this title. Within another call it is a stage of that, and only changes the title."""
    if (call := _call.get()) is _MUTED:
        yield
    elif call is not None:
        call.titles.append(title)
        try:
            yield
        finally:
            call.titles.pop()
    elif not (os.environ.get("MCGOF_PROGRESS") != "0" if show is None else show):
        with muted():
            yield
    else:
        token = _call.set(call := OpenCall(title, show))
        try:
            _timer.watch(call)
            yield
        finally:
            _timer.forget(call)
            _call.reset(token)
            call.hide()


def shown(title: str) -> Callable[[Function], Function]:
    """Decorate a function so that it is one call with one bar, which obeys any `progress` keyword."""

    def decorate(function: Function) -> Function:
        @functools.wraps(function)
        def call(*arguments: object, **keywords: object) -> object:
            with showing(title, None if (show := keywords.get("progress")) is None else bool(show)):
                return function(*arguments, **keywords)

        return cast(Function, call)

    return decorate


@contextlib.contextmanager
def part(work: float = 0, nominal: bool = False, ahead: float = 0) -> Iterator[Part]:
    """Yield a `Part` of the open call, whose steps will weigh `work` in all."""
    if (call := _open_call()) is None:
        yield Part(now)
        return
    call.parts.append(own := Part(call.clock, work, nominal, ahead))
    try:
        yield own
    finally:
        call.pace = (own.nominal and own.pace) or call.pace
        if own in call.parts:
            del call.parts[call.parts.index(own) :]


def ahead(observations: float) -> contextlib.AbstractContextManager[Part]:
    """Return a context, after which about so many more observations will be simulated."""
    return part(ahead=observations)


@contextlib.contextmanager
def opening(share: float) -> Iterator[None]:
    """Mark the work within as about this share of the time of the step that it opens."""
    with part(1) as steps:
        steps.step(share)
        yield
        steps.step(1 - share)
        if call := _open_call():
            call.estimate()


def each(items: Collection[Result], weight: Callable[[Result], float] = lambda _: 1) -> Iterator[Result]:
    """Yield items, each as a step of the open call."""
    with part(sum(map(weight, items))) as steps:
        for item in items:
            steps.step(weight(item))
            yield item


def refresh() -> None:
    """Draw at once, if progress was asked for and has yet to give a time."""
    if (call := _open_call()) and call.show and not call.share and _timer.calls[:1] == [call]:
        call.tick()


@contextlib.contextmanager
def paused() -> Iterator[None]:
    """Take the bar off the screen while something is printed on standard output."""
    call = _call.get() or _MUTED
    with call.lock:
        with contextlib.suppress(OSError, ValueError):
            call.display.clear()
        yield
