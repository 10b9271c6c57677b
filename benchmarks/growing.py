"""The main jobs, each as a function of one of its sizes. It makes the input, and returns the job to time."""

import contextlib
import io
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import mcgof
from mcgof.cli import main

Job = Callable[[], object]
QUIET: dict[str, Any] = {"n_jobs": 1, "progress": False}


def lives(*shape: int) -> np.ndarray:
    return 100 * np.random.default_rng(1).weibull(1.5, shape)


def censored(*shape: int) -> tuple[np.ndarray, np.ndarray]:
    limits = 160 * np.random.default_rng(2).weibull(1.5, shape)
    return np.minimum(lives(*shape), limits), lives(*shape) < limits


def lorenz(count: int) -> list[str]:
    return [f"lorenz(p={0.25 + 0.5 * k / count:.4f})" for k in range(count)]


def simulate(n: int = 50, replicates: int = 100_000, statistics: int = 0) -> Job:
    return partial(mcgof.simulate, "weibull", lorenz(statistics) or "ad", n, replicates=replicates, **QUIET)


def table(n: int = 10, cells: int = 1, replicates: int = 20_000, statistics: int = 0) -> Job:
    sizes, names = [n + k for k in range(cells)], lorenz(statistics) or ["ad"]
    recipe = {"family": "exponential", "statistics": names, "n": sizes, "replicates": replicates}
    return lambda: mcgof.build_table(recipe, f"{tempfile.mkdtemp(dir='.')}/table.h5", **QUIET)


def study(n: int = 20, cells: int = 4, replicates: int = 10_000, statistics: int = 0) -> Job:
    against, names = [f"weibull({1 + k / 1000})" for k in range(cells)], lorenz(statistics) or ["ad", "ks"]
    effort: dict[str, Any] = {"replicates": replicates, "null_replicates": 20_000 if statistics else None}
    return partial(mcgof.power_study, "exponential", names, against, n, **effort, **QUIET)


def sample_size(n: int = 40, replicates: int = 10_000) -> Job:
    against = f"weibull({1 + 2.8 / n**0.5})"  # which takes about n units to detect
    return partial(mcgof.sample_size, "exponential", "ad", against, replicates=replicates, **QUIET)


def test(*sample: np.ndarray, family: str = "weibull", replicates: int | None = 999) -> Job:
    return partial(mcgof.gof_test, family, "ad", *sample, replicates=replicates, **QUIET)


def limits(family: str, n: int) -> Job:
    sample = censored(n)
    return lambda: mcgof.fit(family, *sample).life(replicates=999, **QUIET)


def regress(n: int = 200, levels: int = 4, term: str = "x") -> Job:
    sample, x = censored(n), np.arange(n) % levels

    def job() -> object:
        model = mcgof.regress("weibull", *sample, covariates={term: x})
        return model.test(replicates=199, **QUIET), model.at(x=1).life(replicates=199, **QUIET)

    return job


def modes(n: int = 500, count: int = 2) -> Job:
    times, mode = lives(n), [f"mode {k % count}" for k in range(n)]
    return lambda: mcgof.fit_modes("weibull", times, mode).life(replicates=2000, **QUIET)


def data_file(n: int, groups: int = 1) -> str:
    rows = (f"{t:.6f},{e:d},lot {k % groups}\n" for k, (t, e) in enumerate(zip(*censored(n), strict=True)))
    (path := Path(f"{n}-{groups}.csv")).write_text("time,event,group\n" + "".join(rows))
    return str(path)


def report(n: int, groups: int = 1) -> Job:
    options = ["--family", "weibull", "--replicates", "999", "--jobs", "1", "--report", "r.html", "--force"]
    arguments = ["test", data_file(n * groups, groups), *options]

    def job() -> None:
        with contextlib.redirect_stdout(io.StringIO()):
            try:
                main(arguments)
            except SystemExit as stop:
                assert not stop.code

    return job


JOBS: dict[str, tuple[Callable[[int], Job], int]] = {
    "simulate, n": (lambda k: simulate(n=k), 50),
    "simulate, replicates": (lambda k: simulate(replicates=k), 100_000),
    "simulate, statistics": (lambda k: simulate(statistics=k), 5),
    "Table, n": (lambda k: table(n=k), 100),
    "Table, replicates": (lambda k: table(replicates=k), 1_000_000),
    "Table, cells": (lambda k: table(cells=k), 20),
    "Table, statistics": (lambda k: table(statistics=k), 5),
    "Study, n": (lambda k: study(n=k), 50),
    "Study, replicates": (lambda k: study(replicates=k), 100_000),
    "Study, cells": (lambda k: study(cells=k), 100),
    "Study, statistics": (lambda k: study(statistics=k), 10),
    "sample_size, n": (lambda k: sample_size(n=k), 40),
    "sample_size, replicates": (lambda k: sample_size(replicates=k), 100_000),
    "gof_test, complete, n": (lambda k: test(lives(k)), 2000),
    "gof_test, censored, n": (lambda k: test(*censored(k)), 2000),
    "gof_test, censored, replicates": (lambda k: test(*censored(100), replicates=k), 9999),
    "gof_test, complete, rows": (lambda k: test(lives(k, 30), replicates=None), 20_000),
    "gof_test, censored, rows": (lambda k: test(*censored(k, 30)), 20),
    "Weibull fit and limits, n": (partial(limits, "weibull"), 1000),
    "Gamma fit and limits, n": (partial(limits, "gamma"), 200),
    "regress, n": (lambda k: regress(n=k), 1000),
    "regress, levels of a covariate": (lambda k: regress(2000, k), 20),
    "regress, levels of a factor": (lambda k: regress(1000, k, "factor(x)"), 4),
    "fit_modes, n": (lambda k: modes(n=k), 500),
    "fit_modes, modes": (lambda k: modes(count=k), 2),
    "read_sample, rows": (lambda k: partial(mcgof.read_sample, data_file(k)), 20_000),
    "Report, n": (report, 500),
    "Report, groups": (lambda k: report(50, k), 2),
}
