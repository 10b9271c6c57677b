"""The size of a regression's tests and the misses of its limits, in percent, where failures are few.

python benchmarks/regression_sizes.py [--samples N] [DESIGN ...]

Samples are drawn here in plain NumPy. `term` is tested on a second covariate, which has no effect.
"""

import argparse
import contextlib
import math
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

import mcgof

REPLICATES, SLOPE, SIGMA, USE = 199, -2.0, 0.6, -0.5
STANDARD = {
    "weibull": stats.gumbel_l, "exponential": stats.gumbel_l, "lognormal": stats.norm,
    "loglogistic": stats.logistic, "frechet": stats.gumbel_r,
}  # fmt: skip
Observe = Callable[[np.ndarray, np.ndarray, np.random.Generator], tuple[np.ndarray, np.ndarray]]


def stopped(time: float) -> Observe:
    return lambda t, x, rng: (np.minimum(t, time), np.where(t <= time, t, np.inf))


def first(failures: int) -> Observe:
    def observe(t: np.ndarray, x: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        stop = np.array([np.sort(t[x == level])[failures - 1] for level in x])
        return np.minimum(t, stop), np.where(t <= stop, t, np.inf)

    return observe


def withdrawn(t: np.ndarray, x: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    leaves = rng.uniform(0, 0.8, len(t))
    return np.minimum(t, leaves), np.where(t <= leaves, t, np.inf)


def inspected(*ages: float) -> Observe:
    edges = np.array([0, *ages, np.inf])
    return lambda t, x, rng: (edges[np.searchsorted(edges, t) - 1], edges[np.searchsorted(edges, t)])


def own_visits(t: np.ndarray, x: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    visits = np.cumsum(rng.uniform(0.03, 0.17, (len(t), 6)), axis=1)
    edges, k = np.pad(visits, ((0, 0), (1, 1))), (visits < t[:, None]).sum(axis=1)
    edges[:, -1] = np.inf
    return edges[np.arange(len(t)), k], edges[np.arange(len(t)), k + 1]


def once(t: np.ndarray, x: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    visit = rng.uniform(0.05, 0.8, len(t))
    return np.where(t <= visit, 0, visit), np.where(t <= visit, visit, np.inf)


class Design(NamedTuple):
    family: str
    stresses: np.ndarray
    observe: Observe


def levels(*units: int) -> np.ndarray:
    return np.repeat(np.linspace(0, 1, len(units)), units)


DESIGNS = {
    "two failures a level": Design("weibull", levels(6, 6, 6, 6), first(2)),
    "about two a level, type I": Design("lognormal", levels(40, 12, 6, 4), stopped(0.3)),
    "a level with none": Design("lognormal", levels(30, 60, 20, 14), stopped(0.2)),
    "ten failures in all": Design("weibull", levels(20, 20, 10, 10), stopped(0.1)),
    "exponential": Design("exponential", levels(10, 10, 10, 10), stopped(0.15)),
    "random withdrawals": Design("loglogistic", levels(12, 10, 8), withdrawn),
    "inspected, doubling": Design("lognormal", levels(30, 20, 20, 20), inspected(0.05, 0.1, 0.2, 0.4)),
    "inspected, evenly": Design("weibull", levels(10, 10, 10), inspected(*np.arange(1, 9) / 16)),
    "own stresses, type I": Design("frechet", np.linspace(0, 1, 30), stopped(0.4)),
    "own stresses, withdrawals": Design("weibull", np.linspace(0, 1, 26), withdrawn),
    "own stresses, inspected": Design("weibull", np.linspace(0, 1, 40), inspected(0.05, 0.1, 0.2, 0.4)),
    "own visits": Design("weibull", levels(16, 12, 12), own_visits),
    "inspected once": Design("weibull", levels(30, 30, 30), once),
}
COLUMNS = "ad_expected", "relation", "common_shape", "term", "B10", "slope", "sigma"


def trial(design: Design, rng: np.random.Generator) -> list[float]:
    """Return 1 for each test that rejects and each interval that misses, and NaN for any that is refused."""
    x, standard, sigma = (
        design.stresses,
        STANDARD[design.family],
        SIGMA + 0.4 * (design.family == "exponential"),
    )
    lives = np.exp(SLOPE * x + sigma * standard.ppf(rng.random(len(x))))
    sample, found = (
        mcgof.Sample.from_intervals(*design.observe(lives, x, rng)),
        dict.fromkeys(COLUMNS, math.nan),
    )
    run: dict[str, Any] = {"rng": int(rng.integers(2**31)), "n_jobs": 1}
    with contextlib.suppress(mcgof.InputError):
        model = mcgof.regress(design.family, sample, covariates={"x": x})
        for name in COLUMNS[:3]:
            with contextlib.suppress(mcgof.InputError):
                found[name] = model.test(name, replicates=REPLICATES, **run).pvalue <= 0.05
        life, bounds = model.at(x=USE).life(0.1, replicates=500, **run), model.bounds(replicates=500, **run)
        found["B10"] = not life.low <= math.exp(SLOPE * USE + sigma * standard.ppf(0.1)) <= life.high
        found["slope"] = not bounds["x"][0] <= SLOPE <= bounds["x"][1]
        found["sigma"] = (
            not bounds["sigma"][0] <= sigma <= bounds["sigma"][1] if "sigma" in bounds else math.nan
        )
        idle = np.unique(x, return_inverse=True)[1] % 2
        both = mcgof.regress(design.family, sample, covariates={"x": x, "idle": idle})
        found["term"] = both.test(term="idle", replicates=REPLICATES, **run).pvalue <= 0.05
    return list(found.values())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("designs", nargs="*", default=DESIGNS)
    parser.add_argument("--samples", type=int, default=2000)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    print("design", *COLUMNS, "(with the percentage of samples that had an answer, if under 95)", sep=" | ")
    for name in arguments.designs:
        rng = np.random.default_rng(27)
        outcomes = np.array([trial(DESIGNS[name], rng) for _ in range(arguments.samples)], float)
        rates, shares = 100 * np.nanmean(outcomes, axis=0), 100 * np.isfinite(outcomes).mean(axis=0)
        cells = (
            f"{r:.1f}" + f" ({s:.0f})" * bool(s < 95) if s else "" for r, s in zip(rates, shares, strict=True)
        )
        print(name, *cells, sep=" | ", flush=True)


if __name__ == "__main__":
    main()
