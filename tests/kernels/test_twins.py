"""Every fit and statistic, through the public API, against its plain twin.

The twins are the project's own. SciPy's special functions are the reference from outside for the gamma and
normal hazards. The gaps between extreme value means are the project's own, found by quadrature.
"""

import naive
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

import mcgof
from mcgof.families import gamma, normal
from mcgof.statistics.extreme_value import extreme_value_gaps
from mcgof_kernels.statistics import nbua

FAMILIES = [*naive.STANDARD, "exponential", "gamma", "uniform"]


def draws(family, n, seed=0):
    rng = np.random.default_rng([n, seed])
    samples = [rng.weibull(1.7, n) * 30, rng.lognormal(0, 0.8, n), rng.uniform(1, 2, n)]
    return [x / (1.1 * x.max()) for x in samples] if family == "uniform" else samples


def censor(x, plan, seed=0):
    limit = {"type1": np.quantile(x, 0.6), "type2": np.sort(x)[len(x) // 2]}.get(plan)
    limit = np.random.default_rng(seed).permutation(x) * 1.3 if limit is None else limit
    return np.minimum(x, limit), x <= limit


def check(family, expected, x, event=None, tolerance=1e-10):
    for name, value in expected.items():
        assert mcgof.statistic(family, name, x, event) == pytest.approx(
            value, rel=tolerance, abs=tolerance / 10
        ), name


@pytest.mark.parametrize("n", [3, 10, 51, 400])
@pytest.mark.parametrize("family", FAMILIES)
def test_complete_samples(family, n):
    for x in draws(family, n):
        law, y = naive.fit(family, x)
        check(family, naive.edf(law, y) | naive.lorenz_tests(-law.logsf(y)), x)
        check(family, {"zhang_za": naive.zhang_za(law, y)}, x)
        if family not in ("gamma", "uniform"):
            check(family, {"ppcc": naive.ppcc(law, y)}, x)


@pytest.mark.parametrize("plan", ["type1", "type2", "random"])
@pytest.mark.parametrize("family", FAMILIES)
def test_censored_samples(family, plan):
    for x in draws(family, 24):
        x, event = censor(x, plan)
        law, y = naive.fit(family, x, event)
        spent = naive.time_on_test(-law.logsf(y), event)
        ttt = spent @ np.arange(len(spent))[::-1] / spent.sum()
        expected = naive.censored_edf(law, y, event) | {"ttt": ttt, "gini": 1 - ttt / (len(spent) - 1)}
        # The censored gamma fit differentiates numerically, and so does its twin.
        check(family, expected, x, event, 1e-7 if family == "gamma" else 1e-10)


def test_tied_and_censored_samples():
    x, event = censor(np.ceil(draws("weibull", 60)[0] / 10), "random")
    x = np.ceil(x)
    law, y = naive.fit("weibull", x, event)
    check("weibull", naive.censored_edf(law, y, event), x, event)
    check("exponential", {"nbua": naive.censored_nbua(x, event)}, x, event)


@pytest.mark.parametrize(("n", "m"), [(3, 3), (8, 8), (25, 25), (25, 9), (120, 120)])
def test_spacing_tests(n, m):
    x = np.sort(draws("weibull", n)[0])
    check("weibull", naive.spacing_tests(np.log(x[:m]), n), np.minimum(x, x[m - 1]), np.arange(n) < m)
    check("gumbel_r", naive.spacing_tests(-x, n), x)


def test_gaps_between_extreme_value_means():
    np.testing.assert_allclose(extreme_value_gaps(5, 4), [1.115718, 0.645385, 0.532445, 0.583273], atol=5e-7)
    for n in 2, 60, 20_000:  # the means add to -n gamma, and the smallest is -gamma - ln n
        gaps = extreme_value_gaps(n, n - 1)
        assert gaps @ np.arange(n - 1, 0, -1) == pytest.approx(n * np.log(n), rel=1e-11)


@pytest.mark.parametrize("n", [3, 4, 30])
def test_ageing_tests(n):
    for x in draws("exponential", n):
        check("exponential", naive.ageing_tests(x), x)


TIED_TIMES = st.lists(st.integers(0, 6) | st.floats(1e-9, 1e9), min_size=3, max_size=25).filter(
    lambda x: len(set(x)) > 1
)


@given(TIED_TIMES, st.randoms())
def test_nbua_equals_its_definition_whatever_the_ties_and_scales(times, random):
    x = np.array(times, float)
    delta = naive.nbua_delta(x, np.full(len(x), 1 / len(x)))
    assert nbua.definition(x) == pytest.approx(delta, abs=1e-11 * x.mean())
    assert mcgof.statistic("exponential", "nbua", x) == pytest.approx(delta / x.mean(), abs=1e-11)
    event = np.array([True, True] + [random.random() < 0.6 for _ in times[2:]])
    assert mcgof.statistic("exponential", "nbua", x, event) == pytest.approx(
        naive.censored_nbua(x, event), abs=1e-11
    )


@pytest.mark.parametrize("cells", [2, 5, 9])
@pytest.mark.parametrize(
    "family", ["weibull", "gumbel_r", "lognormal", "logistic", "exponential", "gamma", "weibull_extension"]
)
def test_nikulin_rao_robson(family, cells):
    x = mcgof.datasets.aarset().times if family == "weibull_extension" else draws(family, 60)[0]
    law = mcgof.fit(family, x).distribution
    if family in ("gumbel_r", "logistic"):
        make, theta = (lambda t: law.dist(t[0], np.exp(t[1]))), [law.args[0], np.log(law.args[1])]
    elif family == "exponential":
        make, theta = (lambda t: law.dist(0, np.exp(t[0]))), np.log(law.args[1:])
    elif family == "weibull_extension":
        make, theta = (lambda t: law.dist(*np.exp(t))), np.log(law.args)
    else:
        make, theta = (
            (lambda t: law.dist(np.exp(t[0]), scale=np.exp(t[1]))),
            np.log([law.args[0], law.kwds["scale"]]),
        )
    assert mcgof.statistic(family, "nrr", x, cells=cells) == pytest.approx(
        naive.nrr(make, theta, x, cells), rel=2e-6, abs=1e-9
    )


@pytest.mark.parametrize("shape", [0.002, 0.02, 0.5, 1, 7.3, 12, 150, 1e4])
def test_the_incomplete_gamma_is_accurate_in_both_tails(shape):
    p = 10.0 ** -np.linspace(0.3, 80, 200)
    x = np.concatenate([special.gammaincinv(shape, p), special.gammainccinv(shape, p)])
    x = x[x > 1e-300]
    lower = special.gammainc(shape, x)
    expected = np.where(lower < 0.5, -np.log1p(-np.minimum(lower, 0.5)), -np.log(special.gammaincc(shape, x)))
    np.testing.assert_allclose(gamma.STANDARD.hazard(np.log(x / shape), shape), expected, rtol=1e-10)


def test_the_normal_law_is_accurate_near_and_far():
    z = np.append(np.linspace(-37, 60, 2001), np.linspace(-3.5, 3.5, 2001))
    np.testing.assert_allclose(normal.STANDARD.hazard(z), -special.log_ndtr(-z), rtol=1e-12)


@pytest.mark.filterwarnings("ignore:.*beyond the range")
@pytest.mark.parametrize("n", [5, 30, 100])
def test_the_weibull_extension_fit_is_the_global_maximum(n):
    rng = np.random.default_rng(n)
    laws = (
        mcgof.weibull_extension(0.8, 2.5, 3.5),
        mcgof.weibull_extension(10, 0.5, 0.01),
        stats.lognorm(1),
        stats.uniform(),
    )
    edges = []
    for x in (law.rvs(n, random_state=rng) for law in laws for _ in range(4)):
        fitted = mcgof.fit("weibull_extension", x)
        assert -1e-9 < fitted.loglik - naive.extension_maximum(x) < 1e-4 * n
        assert fitted.distribution.logpdf(x).sum() == pytest.approx(fitted.loglik, abs=1e-8)
        check("weibull_extension", naive.edf(fitted.distribution, x), x, tolerance=1e-9)
        assert fitted.on_edge == (fitted.loglik < mcgof.fit("weibull", x).loglik + 1e-10)
        edges.append(fitted.on_edge)
    assert not all(edges)
