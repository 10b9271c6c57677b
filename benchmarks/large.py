"""The longest ordinary calls: large files of intervals or entry ages, and limits with four parameters."""

import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from harness import Result, race
from latency import censored_file, command, program

import mcgof

UNITS = 100_000


def _written(path: Path, **columns: np.ndarray) -> str:
    np.savetxt(path, np.column_stack([*columns.values()]), "%.9g", ",", header=",".join(columns), comments="")
    return str(path)


def _inspected_file(path: Path, n: int) -> str:
    """Write units that were each inspected at two ages of their own."""
    rng = np.random.default_rng(1)
    lives, (first, second) = 1000 * rng.weibull(1.5, n), rng.uniform(50, 900, (2, n)).cumsum(axis=0)
    found = [lives < first, lives < second]
    return _written(
        path, lower=np.select(found, [0, first], second), upper=np.select(found, [first, second], np.inf)
    )


def _entered_file(path: Path, n: int) -> str:
    """Write units that each came under watch, and left it, at ages of their own."""
    rng = np.random.default_rng(1)
    entry = rng.uniform(0, 600, n)
    lives = 1000 * ((entry / 1000) ** 1.5 + rng.exponential(size=n)) ** (1 / 1.5)
    limits = entry + rng.uniform(0, 2000, n)
    return _written(path, entry=entry, time=np.minimum(lives, limits), failed=lives <= limits)


def observed_files() -> Iterator[Result]:
    writers = {"intervals of their own": _inspected_file, "entry ages": _entered_file, "": censored_file}
    with tempfile.TemporaryDirectory() as folder:
        files = [write(Path(folder, f"{k}.csv"), UNITS) for k, write in enumerate(writers.values())]
        *ours, plain = race(*(program(command(file, "--jobs", "1")) for file in files), rounds=2)
    for kind, seconds in zip(writers, ours, strict=False):
        yield Result(f"mcgof test, {UNITS:,} units with {kind}", seconds, "a right-censored file", plain)


def threshold_limits() -> Iterator[Result]:
    samples = [10 + 100 * np.random.default_rng(seed).weibull(3, 20) for seed in range(5)]
    for family in "gengamma", "exponweib", "burr12":
        with warnings.catch_warnings(action="ignore"):
            fits = [mcgof.fit(f"scipy.{family}", x) for x in samples]
            fits[0].life(0.1, replicates=50)  # which compiles
            seconds = race(*((lambda _, fit=fit: fit.life(0.1, n_jobs=1), 1) for fit in fits), rounds=1)
        yield Result(f"B10 life of {family} with a free location, 20 units: slowest of five", max(seconds))
