"""Life against stress: the cost of a replicate and of the command, and memory as the units grow."""

import importlib.util
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from harness import Result, race
from latency import censored_file, command, program
from scale import measure

import mcgof

STOP = 0.4  # which leaves about half of the units running
LARGE = """
x = np.random.default_rng(1).random({n}); t = np.exp(-2 * x) * np.random.default_rng(2).weibull(2, {n})
model = mcgof.regress("weibull", np.minimum(t, 0.3), t <= 0.3, covariates={{"x": x}})
model.test(replicates=15, n_jobs=1), model.at(x=0.5).life()
"""


def _lifelines_loop(times: np.ndarray, event: np.ndarray, x: np.ndarray, count: int) -> None:
    """Draw and refit, with no statistic, which favours the peer."""
    import lifelines
    import pandas as pd

    def fitted(t: np.ndarray) -> "lifelines.WeibullAFTFitter":
        data = pd.DataFrame({"t": np.minimum(t, STOP), "event": t < STOP, "x": x})
        return lifelines.WeibullAFTFitter().fit(data, "t", "event")

    slope, intercept, log_shape = fitted(np.where(event, times, np.inf)).params_
    rng = np.random.default_rng(1)
    for _ in range(count - 1):
        fitted(np.exp(intercept + slope * x) * rng.weibull(np.exp(log_shape), len(x)))


def _replicate(case: str, x: np.ndarray, family: str) -> Iterator[Result]:
    lives = np.exp(-1.5 * x) * np.random.default_rng(1).weibull(2, len(x))
    times, event = np.minimum(lives, STOP), lives <= STOP
    model = mcgof.regress(family, times, event, covariates={"x": x})
    ours, plain = race(
        (lambda count: model.test(replicates=count, n_jobs=1), 50_000),
        (
            lambda count: mcgof.gof_test(family, "ad_expected", times, event, replicates=count, n_jobs=1),
            50_000,
        ),
    )
    yield Result(f"Regression replicate, {family}, {case}", ours, "the same sample with no covariate", plain)
    if family == "weibull" and importlib.util.find_spec("lifelines"):
        with warnings.catch_warnings(action="ignore"):
            [theirs] = race((lambda count: _lifelines_loop(times, event, x, count), 10), rounds=2)
        yield Result(f"Regression replicate, {family}, {case}", ours, "a loop over lifelines", theirs)


def _accelerated_file(path: Path) -> str:
    """Write a test at four temperatures that stops at 5,000 hours, with no failure at the lowest."""
    rng, rows = np.random.default_rng(1), []
    for temperature, units in (10, 30), (40, 100), (60, 20), (80, 15):
        lives = np.exp(-13.5 + 7300 / (temperature + 273.15) + rng.normal(size=units))
        rows += [f"{t:.0f},Failed,1,{temperature}\n" for t in np.sort(lives[lives < 5000])]
        rows += [f"5000,Censored,{left},{temperature}\n" for left in [(lives >= 5000).sum()] if left]
    path.write_text("Hours,Status,Count,DegreesC\n" + "".join(rows))
    return str(path)


def regression() -> Iterator[Result]:
    for family in "weibull", "lognormal":
        yield from _replicate("four levels", np.repeat(np.linspace(0, 1, 4), 25), family)
        yield from _replicate("100 stresses", np.linspace(0, 1, 100), family)
    with tempfile.TemporaryDirectory() as folder:
        options = "--covariate", "arrhenius(DegreesC)", "--use", "DegreesC=10"
        stressed, plain = _accelerated_file(Path(folder, "a.csv")), censored_file(Path(folder, "b.csv"), 165)
        ours, theirs = race(program(command(stressed, *options)), program(command(plain)), rounds=3)
    yield Result("mcgof test --covariate, 165 units", ours, "a censored file with no covariate", theirs)
    large, small = (measure(LARGE.format(n=n)) for n in (10**6, 10**5))
    yield Result("Regression of 1e6 units: memory", large[1], "1e5 units", small[1], "MB")
    yield Result("Regression of 1e6 units", large[0], "1e5 units", small[0])
