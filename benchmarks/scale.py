"""Memory as jobs grow, and what limits their speed on many cores."""

import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from unittest import mock

import joblib
from harness import Result, python, race
from numpy_baseline import STATISTICS

import mcgof
from mcgof.batch import Workspace
from mcgof.engine import pipeline, runner
from mcgof.engine.cell import Cell
from mcgof.engine.reducers import NullLaws, Tally
from mcgof.families import FAMILIES
from mcgof.statistics import find_statistics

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


def interpreter_lock() -> Iterator[Result]:
    """A tile of 16 replicates runs all the Python of a full one, so its time bounds that under the lock."""
    cell, space = Cell(FAMILIES["weibull"], find_statistics(STATISTICS), 50, 1), Workspace()
    histograms, groups = NullLaws().placed(cell)[0], pipeline.TILE // (16 * 50)

    def tiles(groups: int) -> Callable[[int], object]:
        return lambda count: histograms.tally(pipeline.tile(cell, 0, groups, space) for _ in range(count))

    least, full = race((tiles(1), 5000), (tiles(groups), 200))
    yield Result(
        "Python's part of a tile, n = 50", least - (full - least) / (groups - 1), "the whole tile", full
    )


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
        began, caller, work = time.perf_counter(), time.thread_time(), 1800
        _study(round(work / seconds), -1)
        case = "Study of half a core-hour on 64 workers"
        yield Result(case, time.perf_counter() - began, "one core", work)
        yield Result(f"{case}: the caller", time.thread_time() - caller, "all the work", work)
