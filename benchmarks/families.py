"""Families that SciPy has to fit numerically, and those that are fitted from a formula."""

from collections.abc import Callable, Iterable, Iterator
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


FORMULAS = {
    "laplace": stats.laplace(),
    "halfnorm(loc=0)": stats.halfnorm(),
    "own_weibull": stats.weibull_min(2),
    "cauchy": stats.cauchy(),
    "gompertz(loc=0)": stats.gompertz(0.5),
    "genpareto(loc=0)": stats.genpareto(0.1),
    "lomax(loc=0)": stats.lomax(2),
    "fatiguelife(loc=0)": stats.fatiguelife(0.5),
    "genextreme": stats.genextreme(-0.1),
    "burr12(loc=0)": stats.burr12(2, 1),
    "exponweib(loc=0)": stats.exponweib(2, 1),
    "scipy.lognorm": stats.lognorm(0.7),
    "scipy.gamma": stats.gamma(3),
    "pearson3": stats.pearson3(0.8),
    "gengamma(loc=0)": stats.gengamma(2, 1.5),
}


def _testing(family: str, sample: Any, count: int = 199_999) -> tuple[Callable[[int], object], int]:
    def test(count: int) -> object:
        return mcgof.gof_test(family, "ad", sample, replicates=count, n_jobs=1, rng=1, progress=False)

    return test, count


def formulas(names: Iterable[str] = FORMULAS) -> Iterator[Result]:
    """A replicate of `ad` for the quantiles of each family: complete, and with the last third censored."""
    mcgof.register_family(
        "own_weibull",
        parameters={"k": "positive", "s": "positive"},
        log_density=lambda x, k, s: np.log(k / s) + (k - 1) * np.log(x / s) - (x / s) ** k,
        log_survival=lambda x, k, s: -((x / s) ** k),
    )
    u = (np.arange(50) + 0.5) / 50
    weibull = _testing("weibull", stats.weibull_min(2).ppf(u))
    for family in names:
        x, end = FORMULAS[family].ppf(u), FORMULAS[family].ppf(2 / 3)
        cut = mcgof.Sample(np.minimum(x, end), x <= end)
        built_in, whole, censored = race(
            weibull, _testing(family, x), _testing(family, cut, 29_999), rounds=3
        )
        yield Result("built-in Weibull, ad, n = 50", built_in, family, whole)
        yield Result(f"{family}, complete", whole, "a third censored", censored)
