"""Time and memory as jobs grow, and what limits their speed on many cores."""

import contextlib
import ctypes
import sys
import tempfile
import threading
import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from unittest import mock

import growing
import joblib
import numba
import numpy as np
from harness import Result, python, race
from numpy_baseline import STATISTICS

import mcgof
from mcgof.engine import runner
from mcgof.engine.reducers import Tally

MEASURE = """
import re, time, mcgof, numpy as np
mcgof.statistic("weibull", "ad", [1, 2, 4])
start = time.perf_counter()
{}
print(time.perf_counter() - start, re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


def measure(code: str) -> tuple[float, float]:
    """Seconds, and the peak resident megabytes of a new process. Linux only."""
    with tempfile.TemporaryDirectory() as folder:
        seconds, kilobytes = python(MEASURE.format(code), cwd=folder).split()
    return float(seconds), int(kilobytes) * 1024 / 1e6


def growth() -> Iterator[Result]:
    build = "mcgof.build_table(dict(family='weibull', statistics={}, n=20, replicates={}), 't.h5')"
    study = (
        "mcgof.power_study('weibull', {}, [f'gamma({{1 + k / 10}})' for k in range(25)], '5..44',"
        " replicates={}, output='s.h5')"
    )
    jobs = (
        ("Table of 1e8 replicates", build, 10**8),
        ("Study of 1,000 cells, 1e5 replicates each", study, 10**5),
    )
    for case, code, count in jobs:
        large, small = (measure(code.format(STATISTICS, replicates)) for replicates in (count, count // 10))
        yield Result(f"{case}: memory", large[1], "the same job, ten times smaller", small[1], "MB")
    large, small = (
        measure(f"mcgof.statistic('exponential', 'nbua', np.random.default_rng(1).exponential(size={n}))")
        for n in (20_000, 200)
    )
    yield Result("NBUA of 20,000 times", large[1], "200 times", small[1], "MB")


def _cost(job: Callable[[], object]) -> tuple[float, float]:
    """CPU seconds, and the most megabytes that a second run holds at once."""
    began = time.process_time()
    job()
    seconds = time.process_time() - began
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 1e6


def tenfold(only: str = "") -> Iterator[Result]:
    """Each main job at its usual size, beside ten times that. A ratio well above 10 is a fault."""
    for case, (job, size) in growing.JOBS.items():
        if only not in case:
            continue
        with (
            tempfile.TemporaryDirectory() as folder,
            contextlib.chdir(folder),
            warnings.catch_warnings(action="ignore"),
        ):
            (usual := job(size))()  # which compiles
            small, large = _cost(usual), _cost(job(10 * size))
        for ours, theirs, unit in zip(small, large, ("s", "MB"), strict=True):
            yield Result(f"{case} = {size:,}", ours, f"{10 * size:,}", theirs, unit)


def _table(replicates: int, n_jobs: int) -> None:
    recipe = {"family": "weibull", "statistics": STATISTICS, "n": "5..30", "replicates": replicates}
    with tempfile.TemporaryDirectory() as folder:
        mcgof.build_table(recipe, f"{folder}/table.h5", n_jobs=n_jobs, progress=False)


def _study(replicates: int, n_jobs: int) -> None:
    laws = [f"gamma({1 + k / 10})" for k in range(25)]
    mcgof.power_study(
        "weibull", STATISTICS, laws, "5..44", replicates=replicates, n_jobs=n_jobs, progress=False
    )


def _caller_and_all(job: Callable[[int, int], None], replicates: int) -> tuple[float, float]:
    """CPU seconds of the calling thread, and of all threads."""
    caller, everyone = time.thread_time(), time.process_time()
    job(replicates, 2)
    return time.thread_time() - caller, time.process_time() - everyone


def callers_share() -> Iterator[Result]:
    """Its inverse is the most by which any number of cores could speed the job."""
    for case, job, count in (
        ("Table, 26 cells of 3e6", _table, 3 * 10**6),
        ("Study, 1,000 cells of 3e4", _study, 30_000),
    ):
        job(1000, 2)
        caller, everyone = min(_caller_and_all(job, count) for _ in range(3))
        yield Result(f"{case}: the caller", caller, "all the work", everyone)
    two, one = race(*((partial(_study, n_jobs=cores), 30_000) for cores in (2, 1)), rounds=3)
    yield Result("Study, 1,000 cells of 3e4, two cores", 30_000 * two, "one core", 30_000 * one)


def _locked_and_all(job: Callable[[], object]) -> tuple[float, float]:
    """A compiled loop on the other core watches whether any thread holds the lock. Up to Python 3.11."""
    holder = ctypes.CFUNCTYPE(ctypes.c_size_t)(("_PyThreadState_UncheckedGet", ctypes.pythonapi))
    clock = ctypes.CFUNCTYPE(ctypes.c_int64)(("_PyTime_GetPerfCounter", ctypes.pythonapi))

    @numba.njit(nogil=True)
    def watch(state: np.ndarray) -> None:
        last = clock()
        while state[0]:
            held, now = holder() != 0, clock()
            state[1], state[2], last = state[1] + held * (now - last), state[2] + now - last, now

    watch(state := np.zeros(3, np.int64))
    job()
    state[0] = 1
    (watcher := threading.Thread(target=watch, args=(state,))).start()
    job()
    state[0] = 0
    watcher.join()
    return state[1] / 1e9, state[2] / 1e9


def interpreter_lock() -> Iterator[Result]:
    """Whole jobs on one thread. The inverse of the share bounds what threads can gain."""
    jobs: dict[str, Callable[[], object]] = {
        "Table, 26 cells of 3e6": partial(_table, 3 * 10**6, 1),
        "Study, 1,000 cells of 3e4": partial(_study, 30_000, 1),
        "Study, one cell of 1e7": lambda: mcgof.power_study(
            "weibull", STATISTICS, "gamma(2)", 50, replicates=10**7, n_jobs=1, progress=False
        ),
    }
    for case, job in jobs.items() if sys.version_info < (3, 12) else ():
        locked, whole = _locked_and_all(job)
        yield Result(f"{case}: under the interpreter's lock", locked, "all the work", whole)


def cluster() -> Iterator[Result]:
    """The study of 1,000 cells on 64 Dask workers whose blocks sleep for their measured time.

    The workers and the scheduler share the calling process, so all their overhead falls on one core.
    """
    import dask
    import distributed

    seen: list[tuple[float, Tally]] = []
    real = runner._reduce

    def recorded(job: runner.Job, start: int, stop: int) -> Tally:
        seen.append((job.cell.cost * (stop - start), real(job, start, stop)))
        return seen[-1][1]

    def asleep(job: runner.Job, start: int, stop: int) -> Tally:
        time.sleep(per_unit * job.cell.cost * (stop - start))
        return {name: counts * (stop - start) // 30_000 for name, counts in seen[0][1].items()}

    _study(1000, 1)
    with mock.patch.object(runner, "_reduce", recorded):
        [seconds] = race((partial(_study, n_jobs=1), 30_000), rounds=1)
    per_unit = 30_000 * seconds / sum(work for work, _ in seen)
    quiet = {"distributed.worker.profile.enabled": False, "distributed.admin.tick.interval": "1s"}
    with (
        dask.config.set(quiet),
        distributed.LocalCluster(
            n_workers=64,
            threads_per_worker=1,
            processes=False,
            dashboard_address="127.0.0.1:0",
            memory_limit=0,
        ) as workers,
        distributed.Client(workers),
        joblib.parallel_config("dask"),
        mock.patch.object(runner, "_reduce", asleep),
    ):
        began, caller, work = time.perf_counter(), time.thread_time(), 3600
        _study(round(work / seconds), -1)
        case = "Study of a core-hour on 64 workers"
        yield Result(case, time.perf_counter() - began, "one core", work)
        yield Result(f"{case}: the caller", time.thread_time() - caller, "all the work", work)
