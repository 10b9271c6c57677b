"""Time for one replicate, through the public API."""

import cProfile
import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import numba
import numpy as np
import numpy_baseline
from harness import Result, race
from scipy import optimize, stats

import mcgof
from mcgof.engine import pipeline
from mcgof_kernels import pointwise
from mcgof_kernels.statistics import nbua

EDF = numpy_baseline.STATISTICS
RNG = np.random.default_rng(1)


def simulation(family: str, names: Any, n: float, **options: Any) -> Callable[[int], Any]:
    return lambda count: mcgof.simulate(family, names, n, replicates=count, progress=False, **options)


def baseline(n: int) -> Callable[[int], Any]:
    return lambda count: numpy_baseline.weibull_null(n, count, RNG)


def scipy_test(law: Any, n: int) -> Callable[[int], Any]:
    x, known = RNG.weibull(2, n), {"loc": 0} if law.a == 0 else None
    return lambda count: stats.goodness_of_fit(law, x, known_params=known, n_mc_samples=count, rng=1)


def weibull() -> Iterator[Result]:
    for n in 20, 50, 200:
        count, case = 20_000_000 // n, f"Weibull, 7 statistics, n = {n}"
        ours, two, plain = race(
            (simulation("weibull", EDF, n), count),
            (simulation("weibull", EDF, n, n_jobs=2), 2 * count),
            (baseline(n), count // 8),
            rounds=12,
        )
        slow, left = race(
            (scipy_test(stats.weibull_min, n), 100), (scipy_test(stats.gumbel_l, n), 400), rounds=2
        )
        yield Result(case, ours, "NumPy baseline", plain)
        yield Result(case, ours, "goodness_of_fit(weibull_min)", slow)
        yield Result(case, ours, "goodness_of_fit(gumbel_l)", left)
        yield Result(f"{case}, two cores", two, "one core", ours)


def observations() -> Iterator[Result]:
    sizes, x = (20, 200, 2000, 100_000), RNG.uniform(0.1, 5, 2**14)

    def yardstick(count: int) -> None:
        out = np.empty_like(x)
        for _ in range(count // len(x)):
            np.exp(x, out), np.log(x, out), np.exp(x, out), np.log(x, out), np.exp(x, out)

    def own_yardstick(count: int) -> None:
        for _ in range(count * 5 // (2 * len(x))):
            pointwise.exp_in_place(x)
            pointwise.log_in_place(x)

    *times, floor, own = race(
        *((simulation("weibull", EDF, n), 32_000_000 // n) for n in sizes),
        (yardstick, 2**22),
        (own_yardstick, 2**22),
        rounds=5,
    )
    for n, seconds in zip(sizes, times, strict=True):
        yield Result(f"Weibull, one observation, n = {n:,}", seconds / n, "five NumPy exp or log", floor)
    yield Result("Weibull, one observation, n = 200", times[1] / 200, "five of its own exp or log", own)


def stages() -> Iterator[Result]:
    """Where the time of a replicate goes, by kernel. A chain would hide them from the profiler."""
    for family, names in ("weibull", EDF), ("normal", "ad"):
        run, count, best = simulation(family, names, 50), 200_000, dict[str, float]()
        for _ in range(7):
            with mock.patch.object(pipeline, "CHAINED", math.inf), cProfile.Profile() as profile:
                run(count)
            for entry in profile.getstats():
                code = entry.code
                if not isinstance(code, str) and "mcgof_kernels" in Path(code.co_filename).parts:
                    key = f"{Path(code.co_filename).stem}.{code.co_name}"
                    best[key] = min(best.get(key, math.inf), entry.inlinetime / count)
        for key, seconds in best.items():
            if seconds > 0.01 * sum(best.values()):
                yield Result(f"{family.title()}, n = 50: {key}", seconds)


def process() -> Iterator[Result]:
    ours, single, theirs = race(
        (simulation("weibull", EDF, math.inf, grid=119), 300_000),
        (simulation("weibull", EDF, math.inf, grid=119, precision="single"), 300_000),
        (lambda count: numpy_baseline.weibull_limit(119, count, RNG), 40_000),
        rounds=12,
    )
    yield Result("Limit process, 119 points", ours, "NumPy baseline", theirs)
    yield Result("Limit process, 119 points, single precision", single, "NumPy baseline", theirs)


def ageing() -> Iterator[Result]:
    def cubic(n: int) -> Callable[[int], Any]:
        x = np.sort(RNG.exponential(size=n))
        return lambda count: [nbua.definition(x) for _ in range(count)]

    for n in 50, 200:
        ways = ("nbua", "double"), ("nbua", "single"), ("nbu", "double")
        runs = ((simulation("exponential", name, n, precision=kind), 10**8 // n**2) for name, kind in ways)
        ours, single, nbu, theirs = race(*runs, (cubic(n), 10**8 // n**3))
        yield Result(f"NBUA, n = {n}", ours, "compiled O(n^3) loop", theirs)
        yield Result(f"NBUA, n = {n}, single precision", single, "compiled O(n^3) loop", theirs)
        yield Result(f"NBU, n = {n}", nbu, "NBUA", ours)


def extension() -> Iterator[Result]:
    samples = mcgof.weibull_extension.rvs(0.8, 2.5, 3.5, size=(8000, 50), random_state=RNG)

    def minus_loglik(logs: np.ndarray, x: np.ndarray) -> float:
        alpha, beta, rate = np.exp(logs)
        u = (x / alpha) ** beta
        return -np.sum(np.log(rate * beta) + (beta - 1) * np.log(x / alpha) + u - rate * alpha * np.expm1(u))

    def minimize(count: int) -> None:
        with np.errstate(all="ignore"):
            for x in samples[:count]:
                optimize.minimize(minus_loglik, np.log([0.8, 2.5, 3.5]), (x,))

    ours, theirs = race(
        (lambda count: mcgof.statistic("weibull_extension", "ks", samples[:count]), 8000),
        (minimize, 60),
        rounds=4,
    )
    yield Result("Weibull-extension fit, n = 50", ours, "optimize.minimize from the truth", theirs)


def families() -> Iterator[Result]:
    laws = {
        "normal": (stats.norm, 10_000),
        "exponential": (stats.expon, 10_000),
        "gamma": (stats.gamma, 1000),
        "logistic": (stats.logistic, 300),
    }
    for family, (law, count) in laws.items():
        ours, theirs = race(
            (simulation(family, "ad", 50, shape=4 if family == "gamma" else None), 150_000),
            (scipy_test(law, 50), count),
            rounds=5,
        )
        yield Result(f"{family.title()}, ad, n = 50", ours, "goodness_of_fit", theirs)


def censored() -> Iterator[Result]:
    lives, limits = RNG.weibull(2, 100), RNG.uniform(0, 2.5, 100)
    times, event = np.minimum(lives, limits), lives <= limits
    data = stats.CensoredData.right_censored(times, ~event)
    ours, theirs = race(
        (lambda _: mcgof.gof_test("weibull", "ad", times, event, replicates=9999), 1),
        (lambda _: [stats.weibull_min.fit(data, floc=0) for _ in range(30)], 1),
        rounds=3,
    )
    yield Result("Randomly censored test, n = 100, 9,999 replicates", ours, "30 censored fits", theirs)


def power() -> Iterator[Result]:
    sizes = 20, 25, 30

    def ours(count: int) -> None:
        mcgof.power_study(
            "weibull",
            [*EDF, "msf"],
            "lognormal(sigma=1)",
            sizes,
            replicates=count // 3,
            n_jobs=1,
            progress=False,
        )

    def plain(count: int) -> None:
        for n in sizes:
            for _ in range(count // 3000):
                numpy_baseline.edf_statistics(
                    numpy_baseline.fitted_hazards(np.sort(RNG.normal(size=(1000, n))))
                )

    def test(x: np.ndarray) -> float:
        shape, _, scale = stats.weibull_min.fit(x, floc=0)
        return float(numpy_baseline.edf_statistics(np.sort(x / scale)[None] ** shape)[-1, 0] < 0.74)

    def scipy_power(count: int) -> None:
        for n in sizes:
            stats.power(test, RNG.lognormal, n, significance=0.05, n_resamples=count // 3, vectorized=False)

    fast, slow, slowest = race((ours, 600_000), (plain, 60_000), (scipy_power, 60))
    yield Result("Lognormal power study, 8 statistics", fast, "NumPy baseline", slow)
    yield Result("Lognormal power study, 8 statistics", fast, "stats.power", slowest)


def registered() -> Iterator[Result]:
    @mcgof.register_statistic("fourth_moment")
    def fourth_moment(x: np.ndarray) -> float:
        total = 0.0
        for value in x:
            total += value**4
        return total / len(x)

    compiled = numba.njit(fourth_moment)

    @numba.njit
    def by_hand(count: int) -> np.ndarray:
        """The cheapest family, and no sort: the hardest loop to match."""
        out, x = np.empty(count), np.empty(50)
        for r in range(count):
            for i in range(50):
                x[i] = np.random.standard_exponential()
            x /= x.mean()
            out[r] = compiled(x)
        return out

    ours, theirs = race((simulation("exponential", "fourth_moment", 50), 300_000), (by_hand, 100_000))
    yield Result("Registered statistic, n = 50", ours, "hand-written Numba loop", theirs)


def lanes() -> Iterator[Result]:
    """A whole simulation, against the statistic alone in a scalar loop over samples that are ready made."""

    @mcgof.register_statistic("gaussian_pairs")
    def gaussian_pairs(y: np.ndarray, beta: float = 1.0) -> float:
        n, total = len(y), 0.0
        for j in range(n):
            for k in range(j):
                gap = beta * (y[j] - y[k])
                total += math.exp(-0.5 * gap * gap)
        return 1 + 2 * total / n

    compiled, samples = (
        numba.njit(error_model="numpy")(gaussian_pairs),
        np.sort(RNG.normal(size=(20_000, 50))),
    )

    @numba.njit
    def by_hand(rows: np.ndarray) -> np.ndarray:
        out = np.empty(len(rows))
        for r in range(len(rows)):
            out[r] = compiled(rows[r], 1.0)
        return out

    ours, theirs = race(
        (simulation("normal", "gaussian_pairs", 50), 60_000), (lambda count: by_hand(samples[:count]), 20_000)
    )
    yield Result("Registered statistic with an exponential a pair, n = 50", ours, "scalar Numba loop", theirs)
