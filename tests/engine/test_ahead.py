"""Compiling in other processes, and the turns that processes take at one kernel."""

import contextlib
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import BrokenExecutor
from functools import partial

import cloudpickle
import filelock
import pytest

import mcgof
from mcgof.engine import ahead
from mcgof.engine.cell import Cell
from mcgof.families import find_family
from mcgof.statistics import STATISTICS, find_statistics
from mcgof_kernels import turns
from mcgof_kernels.simd import jit


@pytest.fixture
def started(monkeypatch):
    """The processes that are started."""
    processes, start = [], subprocess.Popen

    def recorded(*arguments, **options):
        processes.append(start(*arguments, **options))
        return processes[-1]

    monkeypatch.setattr(subprocess, "Popen", recorded)
    return processes


def first_run(n_jobs, misses=5, rehearsals=40):
    with ahead.compiling_ahead(lambda: [partial(time.sleep, 100)] * rehearsals, n_jobs):
        for _ in range(misses):
            turns.report_miss("a kernel")


@pytest.mark.parametrize(
    ("n_jobs", "misses", "rehearsals", "helpers"),
    [
        (1, 5, 40, 0),
        (None, 5, 40, 0),
        (4, 1, 40, 0),
        (4, 5, 0, 0),
        (4, 2, 40, 1),
        (4, 5, 1, 1),
        (3, 9, 40, 2),
    ],
)
def test_helpers_start_only_as_needed_and_end_with_the_run(started, n_jobs, misses, rehearsals, helpers):
    first_run(n_jobs, misses, rehearsals)
    assert [process.poll() is not None for process in started] == [True] * helpers


def test_a_run_within_a_helped_run_starts_no_more(started):
    with ahead.compiling_ahead(lambda: [partial(time.sleep, 100)], 2):
        first_run(2)
    assert len(started) == 1


def test_ctrl_c_ends_the_helpers(started):
    def interrupted():
        with ahead.compiling_ahead(lambda: [partial(time.sleep, 100)], 2):
            turns.report_miss("one")
            turns.report_miss("another")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert [process.poll() is not None for process in started] == [True]


def test_no_helper_starts_for_a_cache_that_cannot_be_written(started, monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setattr(jit, "cache_folder", lambda: tmp_path / "file" / "cache")
    first_run(2)
    assert started == []


def test_a_helper_reports_errors_gives_way_and_may_die(tmp_path):
    def waiting():
        from mcgof_kernels import turns

        with turns.turn(tmp_path / "lock"):
            turns.report_miss("a kernel")

    rehearsals = [waiting, lambda: print("noise") or 1 / 0, lambda: os._exit(1)]
    with contextlib.closing(ahead.Helpers(rehearsals[:2])) as helpers:
        with filelock.FileLock(tmp_path / "lock"):
            helpers.add()
            assert helpers.next_outcome() == (1, 0, "ZeroDivisionError: division by zero")
        assert helpers.next_outcome() == (0, 1, None)
    with contextlib.closing(ahead.Helpers(rehearsals[2:])) as helpers:
        helpers.add()
        with pytest.raises(BrokenExecutor):
            helpers.next_outcome()


def test_a_turn_that_never_comes_is_done_without(tmp_path, monkeypatch):
    monkeypatch.setattr(turns, "PATIENCE", 0.1)
    monkeypatch.setattr(turns, "on_wait", [partial((waits := []).append, 1)])
    with filelock.FileLock(tmp_path / "lock"), turns.turn(tmp_path / "lock"):
        assert waits


UNGUARDED = """
import time, filelock
from mcgof.engine import ahead
print("the script runs", file=open("runs", "a"), flush=True)
def hold():
    with filelock.FileLock("lock"):
        open("held", "w").close()
        time.sleep(100)
ahead.Helpers([hold]).add()
time.sleep(100)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_a_helper_does_not_run_an_unguarded_script_nor_outlive_it(tmp_path):
    (tmp_path / "script.py").write_text(UNGUARDED)
    with subprocess.Popen([sys.executable, "script.py"], cwd=tmp_path) as script:
        while script.poll() is None and not (tmp_path / "held").exists():
            time.sleep(0.05)
        script.send_signal(signal.SIGKILL)
    assert (tmp_path / "held").exists()
    with filelock.FileLock(tmp_path / "lock", timeout=30):
        assert (tmp_path / "runs").read_text() == "the script runs\n"


def test_each_built_in_statistic_is_rehearsed_once_and_the_last_first():
    mcgof.register_statistic("ahead_of_mine", compile=False)(lambda z: z[0])
    names = ["ad", "gini", "ahead_of_mine", "moran", "skew"]
    cells = [Cell(find_family("weibull"), find_statistics(names), n, 1) for n in (10, 20)]
    rehearsed = [rehearsal.args[0].statistics[0].name for rehearsal in ahead.rehearsals_of(cells)]
    assert rehearsed == ["skew", "moran", "gini", "ad"]
    assert ahead.rehearsals_of([Cell(find_family("weibull"), find_statistics(["ad", "ks"]), 10, 1)]) == []


def test_every_statistic_can_be_sent_to_another_process():
    cell = Cell(find_family("weibull"), find_statistics(STATISTICS), 10, 1)
    sent = cloudpickle.loads(cloudpickle.dumps(ahead.rehearsals_of([cell])))
    assert {rehearsal.args[0].statistics[0].name for rehearsal in sent} == set(STATISTICS)
