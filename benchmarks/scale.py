"""Memory and time as jobs grow, and the cost of a task on each back end."""

import tempfile
from collections.abc import Iterator

import joblib
from harness import Result, python, race
from numpy_baseline import STATISTICS

import mcgof
from mcgof.engine import runner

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
        yield Result(case, large[0], "a tenth of the replicates", small[0])
        yield Result(case, large[1], "a tenth of the replicates", small[1], "MB")
    large, small = (
        measure(f"mcgof.statistic('exponential', 'nbua', np.random.default_rng(1).exponential(size={n}))")
        for n in (20_000, 200)
    )
    yield Result("NBUA of 20,000 times", large[1], "200 times", small[1], "MB")


def tasks() -> Iterator[Result]:
    """Blocks of next to no work, so that the time is all overhead."""
    import distributed

    def study(count: int) -> None:
        mcgof.power_study(
            "weibull", STATISTICS, "lognormal", 5, replicates=128 * count, n_jobs=2, progress=False
        )

    usual, runner.BLOCK_WORK = runner.BLOCK_WORK, 1
    try:
        with (
            distributed.LocalCluster(
                n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
            ) as cluster,
            distributed.Client(cluster),
        ):
            for backend in "threading", "loky", "dask":
                with joblib.parallel_config(backend):
                    [seconds] = race((study, 300), rounds=3)
                yield Result(f"One empty block on {backend}", seconds)
    finally:
        runner.BLOCK_WORK = usual
