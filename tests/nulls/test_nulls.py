"""Exact and limiting null distributions.

References from outside the project are SciPy's `kstwobign`, `irwinhall`, `beta` and `norm`. The points and
variances that are written out here have no outside source on record, and count as the project's own.
"""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import mcgof
from mcgof.nulls.inversion import gamma_sum_odds
from mcgof.nulls.spline import SplineNull, de_boor_tails
from mcgof.statistics.ageing import dmrl_weights
from mcgof.statistics.lorenz import lorenz_weights
from mcgof.statistics.time_on_test import gini_weights

LEVELS = [0.75, 0.9, 0.95, 0.975, 0.99, 0.999]


@pytest.mark.parametrize(
    ("name", "points"),
    [
        ("cvm", [0.07290, 0.10183, 0.12372, 0.14572, 0.17499, 0.24946]),
        ("watson", [0.06963, 0.09694, 0.11756, 0.13825, 0.16572, 0.23537]),
        ("ad", [0.47241, 0.63475, 0.75671, 0.87924, 1.04254, 1.45990]),
    ],
)
def test_weibull_limiting_distributions(name, points):
    """The points are the project's own, computed apart from mcgof with NumPy and SciPy."""
    np.testing.assert_allclose(mcgof.quantile("weibull", name, LEVELS, n=math.inf), points, atol=6e-6)


@pytest.mark.parametrize(
    ("family", "point"),
    [("normal", 0.7516), ("exponential", 1.3206), ("logistic", 0.6652), ("uniform", 2.4924)],
)
def test_limit_points_of_a2(family, point):
    assert mcgof.critical_value(family, "ad", n=math.inf) == pytest.approx(point, abs=5e-5)


def test_watsons_limit_is_kolmogorovs_distribution_in_both_tails():
    x, null = np.array([0.015, 0.05, 0.2, 1, 5]), mcgof.null_distribution("uniform", "watson", math.inf)
    np.testing.assert_allclose(null.sf(x), stats.kstwobign.sf(np.pi * np.sqrt(x)), rtol=2e-5)
    np.testing.assert_allclose(null.cdf(x), stats.kstwobign.cdf(np.pi * np.sqrt(x)), rtol=1e-3)


@pytest.mark.parametrize(
    ("name", "variance"),
    [
        ("gini", 1 / 12),
        ("ttt", 1 / 12),
        ("nbua", 5 / 108),
        ("nbua_u", 5 / 108),
        ("dmrl", 1 / 210),
        ("cox_oakes", math.pi**2 / 6),
        ("epps_pulley", 1),
    ],
)
def test_normal_limits(name, variance):
    assert mcgof.quantile("exponential", name, 0.975, n=math.inf) == pytest.approx(
        stats.norm.ppf(0.975) * math.sqrt(variance)
    )


@given(st.lists(st.integers(-30, 30), min_size=2, max_size=12, unique=True), st.integers(1, 99))
def test_the_recursion_equals_the_alternating_sum_in_exact_arithmetic(knots, percent):
    x = min(knots) + Fraction(percent, 100) * (max(knots) - min(knots))
    exact = sum(
        max(a - x, 0) ** (len(knots) - 1) / Fraction(math.prod(a - b for b in knots if b != a)) for a in knots
    )
    assert de_boor_tails(np.sort(knots).astype(float), float(x)) == pytest.approx(
        (float(1 - exact), float(exact)), rel=1e-11
    )


@pytest.mark.parametrize("k", [2, 13, 400, 401, 3000])
def test_ttt_is_a_sum_of_uniforms(k):
    null, p = mcgof.null_distribution("exponential", "ttt", k), np.array([1e-12, 0.01, 0.4, 0.95])
    assert null.method == "exact"
    np.testing.assert_allclose(stats.irwinhall(k - 1).cdf(null.ppf(p)), p, rtol=1e-8 if k > 2 else 1e-2)


@pytest.mark.parametrize("weights", [gini_weights, lorenz_weights, dmrl_weights])
def test_inversion_equals_the_recursion_for_thousands_of_failures(weights):
    knots = np.sort(weights(3000))
    for x in knots.mean() + knots.std() / math.sqrt(3000) * np.array([-12, -1, 0, 0.3, 5]):
        lower, upper = de_boor_tails(knots, x)
        assert gamma_sum_odds(knots - x, 1.0, 0.0) == pytest.approx(math.log(lower / upper), abs=1e-9)


@pytest.mark.parametrize(("ones", "zeros"), [(1, 2), (3, 40), (1, 900), (500, 700)])
def test_tied_weights_give_a_beta_distribution(ones, zeros):
    beta, p = stats.beta(ones, zeros), np.array([1e-6, 0.3, 0.999])
    np.testing.assert_allclose(
        SplineNull(np.repeat([1.0, 0.0], [ones, zeros])).cdf(beta.ppf(p)), p, rtol=1e-8
    )


def test_many_values_at_once_equal_each_alone():
    null, x = (
        mcgof.null_distribution("exponential", "gini", 30),
        np.random.default_rng(0).uniform(-0.1, 1.1, 20_000),
    )
    np.testing.assert_allclose(null.sf(x)[:60], [null.sf(value) for value in x[:60]], rtol=1e-8)


@pytest.mark.parametrize(
    ("name", "options"),
    [("ttt", {"weights": np.cos(np.arange(15))}), ("gini", {}), ("lorenz", {"p": 0.3}), ("dmrl", {})],
)
def test_exact_distributions_are_those_of_the_simulated_statistics(name, options):
    values = mcgof.simulate("exponential", name, 15, replicates=50_000, rng=1, **options)[name]
    assert stats.kstest(values, mcgof.null_distribution("exponential", name, 15, **options).cdf).pvalue > 1e-4


@pytest.mark.parametrize("name", ["cvm", "watson", "ad"])
def test_many_limit_quantiles_equal_those_found_one_at_a_time(name):
    null = mcgof.null_distribution("weibull", name, n=math.inf)
    p = 1 / (1 + np.exp(np.linspace(-14, 14, 12)))
    expected = [null.ppf(level) for level in p.tolist()]
    np.testing.assert_allclose(null.ppf(p.reshape(3, 4)).ravel(), expected, rtol=1e-9)
