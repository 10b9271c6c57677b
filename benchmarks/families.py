"""Families that SciPy has to fit numerically."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from harness import Result, race
from scipy import stats

import mcgof


def _log_density(x: Any, theta: Any) -> Any:
    return 2 * np.log(theta) - np.log1p(theta) + np.log1p(x) - theta * x


def _log_survival(x: Any, theta: Any) -> Any:
    return np.log1p(theta * x / (1 + theta)) - theta * x


def register_lindley() -> None:
    mcgof.register_family(
        "lindley", parameters={"theta": "positive"}, log_density=_log_density, log_survival=_log_survival
    )


class Lindley(stats.rv_continuous):
    """With its own sampler and start, so that SciPy is not slowed by finding quantiles and moments."""

    def _logpdf(self, x: Any, theta: Any) -> Any:
        return _log_density(x, theta)

    def _logsf(self, x: Any, theta: Any) -> Any:
        return _log_survival(x, theta)

    def _cdf(self, x: Any, theta: Any) -> Any:
        return -np.expm1(_log_survival(x, theta))

    def _fitstart(self, data: Any) -> tuple[float, float, float]:
        return 1.5 / np.mean(data), 0, 1

    def _rvs(self, theta: Any, size: Any = None, random_state: Any = None) -> Any:
        return random_state.gamma(1 + (random_state.random(size) > theta / (1 + theta)), 1 / theta)


def numerical() -> Iterator[Result]:
    """Whole tests of one sample of 50."""
    register_lindley()
    lindley = Lindley(a=0, name="lindley")
    cases = [
        ("weibull3", stats.weibull_min(2, 1), {}, 9999),
        ("lindley", lindley(1.5), {"loc": 0, "scale": 1}, 9999),
        ("genextreme", stats.genextreme(-0.1), {}, 1999),
        ("genpareto(loc=0)", stats.genpareto(0.1), {"loc": 0}, 1999),
    ]
    for family, law, known, count in cases:
        x = law.rvs(50, random_state=1)

        def ours(count: int, family: str = family, x: Any = x) -> None:
            mcgof.gof_test(family, "ad", x, replicates=count, progress=False)

        def theirs(count: int, law: Any = law, x: Any = x, known: Any = known) -> None:
            with np.errstate(all="ignore"):
                stats.goodness_of_fit(law.dist, x, known_params=known, n_mc_samples=count, rng=1)

        fast, slow = race((ours, count), (theirs, 60), rounds=3)
        yield Result(f"{family}, ad, n = 50", fast, "goodness_of_fit", slow)
