"""One bar for a whole call, on a clock that the tests turn."""

import io
import signal
import sys
import threading
from types import SimpleNamespace

import numpy as np
import pytest

import mcgof
from mcgof._util import display, progress, threads
from mcgof.engine import pipeline, runner

TIMES = np.random.default_rng(1).weibull(2, (4, 30))
EVENTS = np.random.default_rng(2).random((4, 30)) < 0.8


@pytest.fixture
def watch(monkeypatch):
    """A clock that moves only by `wait`, which then does the timer's work. `drawn` has what was shown."""
    state = SimpleNamespace(time=0.0, drawn=[], calls=[])

    def wait(seconds, is_compiling=False):
        state.time += seconds
        for call in state.calls[-1:]:
            call.tick(is_compiling)

    def draw(self, title, elapsed, share, left):
        state.drawn.append(SimpleNamespace(bar=self, title=title, time=state.time, share=share, left=left))
        real(self, title, elapsed, share, left)

    real, state.wait = display.Display.draw, wait
    monkeypatch.delenv("MCGOF_PROGRESS")
    monkeypatch.setattr(progress, "now", lambda: state.time)
    monkeypatch.setattr(progress._timer, "watch", state.calls.append)
    monkeypatch.setattr(display.Display, "draw", draw)
    return state


@pytest.fixture
def slow(watch, monkeypatch):
    """Makes each simulated observation take a millisecond on that clock."""

    def reduce(job, start, stop):
        watch.wait(1e-3 * job.weight * job.cell.cost * (stop - start))
        return real(job, start, stop)

    real = runner._reduce
    monkeypatch.setattr(runner, "_reduce", reduce)
    monkeypatch.setattr(pipeline, "TILE", 3000)
    return watch


def test_the_time_left_is_that_of_the_whole_call(watch):
    with progress.showing("Job"):
        for _ in progress.each(range(3)):
            for _ in progress.each(range(4)):
                watch.wait(5)
    assert [drawn.left for drawn in watch.drawn] == [None, *range(50, 0, -5), None]


def test_work_ahead_goes_at_the_pace_of_the_present_run(watch):
    with progress.showing("Job"), progress.ahead(300), progress.part(100, nominal=True) as part:
        watch.wait(5)
        part.advance(50)
        watch.wait(1)  # within a block
    assert watch.drawn[-1].left == pytest.approx(4 + 30)


def test_a_slow_start_is_soon_forgotten(watch):
    with progress.showing("Job"), progress.part(100) as part:
        for seconds in 30, 3:
            watch.wait(seconds)
            part.advance(10)
        watch.wait(0)
    assert watch.drawn[-1].left == pytest.approx(24)


def test_compiling_is_shown_but_does_not_set_the_pace(watch):
    with progress.showing("Job"):
        for step in progress.each(range(5)):
            watch.wait(60 * (step == 0), is_compiling=step == 0)
            watch.wait(1)
    assert watch.drawn[0].title == "Job (compiling)"
    assert max(drawn.left or 0 for drawn in watch.drawn) == 4


def test_off_a_terminal_there_are_occasional_lines_and_none_for_a_short_call(watch, capsys):
    for steps in 1, 40:
        with progress.showing("Job"):
            for _ in progress.each(range(steps)):
                watch.wait(1)
    lines = ["Job: 5%, 0:00:38 remaining", "Job: 43%, 0:00:23 remaining", "Job: 80%, 0:00:08 remaining"]
    assert capsys.readouterr() == ("", "\n".join(lines) + "\n")


def test_a_terminal_has_one_bar_that_makes_way_for_output(watch, monkeypatch):
    terminal = type("Terminal", (io.StringIO,), {"isatty": lambda _: True})()
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setenv("TERM", "xterm")
    with progress.showing("Job"):
        watch.wait(3)
        assert "0:00:03 so far" in terminal.getvalue()
        with progress.paused():
            assert sys.stderr is terminal and watch.calls[0].display.bar is None
        for _ in progress.each(range(4)):
            watch.wait(3)
    assert "0:00:06 remaining" in terminal.getvalue()
    assert sys.stderr is terminal


def rows(**shown):
    mcgof.gof_test("weibull", "ad_expected", TIMES, EVENTS, replicates=2000, **shown)


def study(**shown):
    against = ["lognormal", "gamma(2)"]
    mcgof.power_study("weibull", "ad", against, 20, replicates=8000, null_replicates=8000, n_jobs=1, **shown)


def critical(**shown):
    mcgof.critical_table("gamma", "ad", 20, shape=[1, 2, 3], replicates=8000, n_jobs=1, **shown)


@pytest.mark.parametrize("job", [rows, study, critical])
def test_a_call_of_many_runs_has_one_bar_that_foresees_them(job, slow):
    job()
    assert len({drawn.bar for drawn in slow.drawn}) == 1
    shares = [drawn.share for drawn in slow.drawn]
    assert shares == sorted(shares)
    early = next(drawn for drawn in slow.drawn if drawn.left)
    assert early.time < 0.3 * slow.time
    assert early.time + early.left == pytest.approx(slow.time, rel=0.2)


@pytest.mark.parametrize("job", [rows, study, critical])
def test_progress_false_is_silent(job, slow, capsys):
    job(progress=False)
    assert slow.time > 100
    assert capsys.readouterr() == ("", "")


def test_the_command_has_one_bar_and_clean_json(slow, cli, tmp_path):
    lines = (f"{t},{e:d},lot {k // 30}" for k, (t, e) in enumerate(zip(TIMES.flat, EVENTS.flat, strict=True)))
    (path := tmp_path / "lots.csv").write_text("\n".join(["time,event,group", *lines]))
    done = cli("test", path, "--family", "weibull", "--replicates", 999, "--jobs", 1, "--json")
    assert len(done.data["groups"]) == 4
    assert len({drawn.bar for drawn in slow.drawn}) == 1
    assert "remaining" in done.err


def test_the_timer_draws_while_the_caller_is_busy(monkeypatch):
    drawn = threading.Event()
    monkeypatch.setattr(progress, "QUIET_START", 0)
    monkeypatch.setattr(display.Display, "draw", lambda *_: drawn.set())
    with progress.showing("Job", True):
        assert drawn.wait(60)


@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="it sends a POSIX signal")
@pytest.mark.parametrize(("n_jobs", "long"), [(1, 0), (2, threads.LONG)])
def test_ctrl_c_does_not_wait_for_a_kernel(n_jobs, long, monkeypatch):
    released, once, ended = threading.Event(), threading.Lock(), []

    def stuck(*arguments):
        assert threading.current_thread() is not threading.main_thread()
        if once.acquire(blocking=False):
            threading.Timer(0.1, signal.pthread_kill, (threading.main_thread().ident, signal.SIGINT)).start()
        ended.append(released.wait(60))
        return iter(())

    monkeypatch.setattr(threads, "LONG", long)
    monkeypatch.setattr(pipeline, "tiles", stuck)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            mcgof.simulate("weibull", "ad", 50, n_jobs=n_jobs)
        assert not ended
    finally:
        released.set()
        signal.signal(signal.SIGINT, handler)
