"""The paths that real data and large studies take, beside the fastest one."""

import importlib.util
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from harness import Result, race
from throughput import EDF, baseline, simulation

import mcgof


def bootstrap(family: str, name: str, *sample: Any, **options: Any) -> Callable[[int], Any]:
    return lambda count: mcgof.gof_test(family, name, *sample, replicates=count, progress=False, **options)


def censored_bootstraps() -> Iterator[Result]:
    rng = np.random.default_rng(1)
    lives, limits = rng.weibull(1.5, 100), 1.6 * rng.weibull(1.5, 100)
    for family in "weibull", "lognormal", "gamma":
        for name in "ad", "ad_expected":
            ours, complete = race(
                (bootstrap(family, name, np.minimum(lives, limits), lives < limits), 40_000),
                (simulation("weibull", "ad", 100), 150_000),
                rounds=4,
            )
            case = f"{family}, {name}, n = 100, a third censored"
            yield Result(case, ours, "a complete Weibull replicate", complete)


def censored_peer() -> Iterator[Result]:
    """Beside SurPyval's bootstrap, where it is installed. Each refit of its gives three statistics."""
    if not importlib.util.find_spec("surpyval"):
        return
    import surpyval
    from surpyval.diagnostics import univariate

    rng = np.random.default_rng(1)
    lives, limits = rng.weibull(1.5, 100), 1.6 * rng.weibull(1.5, 100)
    times, event = np.minimum(lives, limits), lives < limits
    tests = [bootstrap("weibull", name, times, event) for name in ("ad", "ks", "cvm")]
    with warnings.catch_warnings(action="ignore"):
        model = surpyval.Weibull.fit(times, c=(~event).astype(int))
        np.testing.assert_allclose(
            model.params, [tests[0](99).fit.params[name] for name in ("scale", "shape")], rtol=1e-4
        )
        ours, theirs = race(
            (lambda count: [test(count) for test in tests], 9999),
            (lambda count: univariate.bootstrap(model, count, random_state=1), 20),
            rounds=3,
        )
    yield Result("Weibull, ad, ks and cvm, n = 100, a third censored", ours, "SurPyval's bootstrap", theirs)


def rounded() -> Iterator[Result]:
    lives = np.random.default_rng(1).weibull(2, 100_000)
    large, small = race(
        *(
            (bootstrap("weibull", "ad", np.ceil(7 * lives[:n]), resolution=1, rounding="up"), 9999)
            for n in (100_000, 1000)
        ),
        rounds=4,
    )
    yield Result("Rounded test, 100,000 units", 9999 * large, "1,000 units", 9999 * small)


def mixtures() -> Iterator[Result]:
    laws = {
        "overlapping": "mixture(weibull(shape=0.7), weibull(shape=5, scale=2))",
        "far apart": "mixture(exponential, weibull(shape=9, scale=500), weights=[0.3, 0.7])",
    }
    for case, law in laws.items():
        ours, gamma = race(
            *((simulation("weibull", "ad", 50, against=x), 200_000) for x in (law, "gamma(2)"))
        )
        yield Result(f"A mixture as the alternative, {case}", ours, "the gamma", gamma)


def many_rows() -> Iterator[Result]:
    rows = np.random.default_rng(1).weibull(2, (100_000, 30))
    ours, replicate = race(
        (lambda _: mcgof.gof_test("weibull", "ad", rows), len(rows)),
        (simulation("weibull", "ad", 30), 500_000),
    )
    yield Result("gof_test on 100,000 rows of 30, a row", ours, "a replicate", replicate)


def precisions() -> Iterator[Result]:
    single, double, plain = race(
        (simulation("weibull", EDF, 50, precision="single"), 500_000),
        (simulation("weibull", EDF, 50), 500_000),
        (baseline(50), 50_000),
        rounds=12,
    )
    yield Result("Weibull, 7 statistics, n = 50, single precision", single, "NumPy baseline", plain)
    yield Result("Weibull, 7 statistics, n = 50, double precision", double, "NumPy baseline", plain)
    for family in "normal", "exponential":
        single, double = race(
            *((simulation(family, EDF, 50, precision=p), 500_000) for p in ("single", "double"))
        )
        yield Result(f"{family.title()}, 7 statistics, n = 50, single precision", single, "double", double)
