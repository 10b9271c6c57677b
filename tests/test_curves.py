"""The curves, against identities and against values from outside and inside the project.

From outside: the numbered identities and theorems of Chandra (1978), and SciPy's Kaplan-Meier estimate. The
rest are the project's own: closed forms, small cases, the twins in `naive`, and the melanoma data's mean
life, which was computed apart from mcgof, with NumPy and SciPy.
"""

import naive
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, special, stats

import mcgof
from mcgof import curves, datasets

SAMPLES = st.lists(st.integers(1, 9) | st.floats(0.01, 1000), min_size=2, max_size=30).map(
    lambda x: np.sort(x).astype(float)
)
LAWS = st.builds(
    lambda law, shape, scale: law(shape, scale=scale),
    st.sampled_from([stats.gamma, stats.weibull_min, stats.lognorm]),
    st.floats(0.5, 2),
    st.sampled_from([1e-6, 1, 1e6]),
)
P = np.array([0.05, 0.5, 0.9])


@given(SAMPLES)
def test_the_identities_of_a_sample(x):
    n, lorenz = len(x), curves.lorenz(x).y[1:]
    np.testing.assert_allclose(
        curves.ttt(x).y[1:], lorenz + (n - np.arange(1, n + 1)) * x / x.sum()
    )  # (4.5.6)
    assert curves.cumulative_ttt(x) == pytest.approx(1 - naive.lorenz_tests(x)["gini"])  # (4.5.7)
    assert curves.cumulative_ttt(x) == pytest.approx(2 * curves.cumulative_lorenz(x))
    ages = x[x < x[-1]]
    life, alive = curves.mean_residual_life(x, ages).y, curves.kaplan_meier(x, ages).y
    np.testing.assert_allclose(
        curves.lorenz(x, 1 - alive).y, 1 - alive * (life + ages) / x.mean(), atol=1e-12
    )  # (4.7.1)


@settings(max_examples=15)
@given(LAWS)
def test_the_identities_of_a_law(law):
    x, lorenz = law.ppf(P), curves.lorenz(law, P).y
    np.testing.assert_allclose(curves.ttt(law, P).y, (1 - P) * x / law.mean() + lorenz, atol=1e-8)  # (4.3.1)
    assert curves.cumulative_ttt(law) == pytest.approx(2 * curves.cumulative_lorenz(law), abs=1e-8)  # (4.3.2)
    p = np.sin(np.linspace(0, np.pi / 2, 201)) ** 2
    assert curves.gini(law).value == pytest.approx(
        1 - 2 * integrate.simpson(curves.lorenz(law, p).y, x=p), abs=1e-5
    )  # (4.3.3)
    np.testing.assert_allclose(
        lorenz, 1 - (1 - P) * (curves.mean_residual_life(law, x).y + x) / law.mean(), atol=1e-7
    )  # (4.7.1)


def test_closed_forms():
    np.testing.assert_allclose(curves.ttt(stats.expon(scale=3), P, scaled=False).y, 3 * P)
    np.testing.assert_allclose(curves.mean_residual_life(stats.expon(scale=3), [0, 50]).y, 3)
    np.testing.assert_allclose(curves.lorenz(stats.lognorm(1), P).y, special.ndtr(special.ndtri(P) - 1))
    assert [
        curves.gini(law).value for law in (stats.weibull_min(2), stats.pareto(3), stats.uniform())
    ] == pytest.approx([1 - 2**-0.5, 0.2, 1 / 3])


def test_censored_curves():
    sample = datasets.melanoma()
    theirs = stats.ecdf(stats.CensoredData.right_censored(sample.times, ~sample.event)).sf
    np.testing.assert_allclose(curves.kaplan_meier(sample), [theirs.quantiles, theirs.probabilities])
    spent = naive.time_on_test(sample.times, sample.event)
    np.testing.assert_allclose(curves.ttt(sample).y[1:], np.cumsum(spent) / spent.sum())
    assert curves.mean_residual_life(sample, 0).y == pytest.approx(127.317050)
    assert np.isnan(curves.kaplan_meier([1, 2, 3], 4, event=[1, 1, 0]).y)


def test_the_gini_interval_covers():
    law = stats.gamma(2)
    found = [curves.gini(x) for x in law.rvs((1500, 1000), random_state=1)]
    assert stats.binomtest(sum(g.low < 0.375 < g.high for g in found), 1500, 0.95).pvalue > 1e-4


def test_orderings():
    exponential, rising = stats.expon(), stats.weibull_min(2)
    assert curves.is_convex_ordered(rising, exponential)
    assert curves.is_star_ordered(rising, exponential)
    assert curves.is_star_ordered(exponential, stats.expon(scale=9))
    assert not curves.is_star_ordered(exponential, rising)
    assert not curves.is_convex_ordered(stats.lognorm(1), exponential)
    assert (curves.lorenz(rising, P).y > curves.lorenz(exponential, P).y).all()  # Theorem 4.4.3


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (stats.norm(), "negative"),
        (stats.pareto(1), "finite mean"),
        ([1, -2], "negative"),
        (datasets.melanoma(), "complete"),
    ],
)
def test_bad_input(data, cause):
    with pytest.raises(ValueError, match=cause):
        curves.lorenz(data)


@pytest.mark.parametrize("truncated", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_turnbulls_estimate_against_its_twin(seed, truncated):
    rng = np.random.default_rng(seed)
    entry = rng.integers(0, 4, 50) * (rng.random(50) < 0.5) * truncated
    lower = entry + rng.integers(0, 9, 50).astype(float)
    upper = np.where(rng.random(50) < 0.3, np.inf, lower + rng.integers(0, 4, 50) + (lower == entry))
    t, survival = curves.kaplan_meier(mcgof.Sample.from_intervals(lower, upper, entry))
    known = ~np.isnan(survival)
    assert known.sum() > 5
    np.testing.assert_allclose(
        survival[known], naive.turnbull(lower, upper, 1.0 * entry)(t)[known], atol=2e-4
    )


def test_curves_with_delayed_entry():
    sample = mcgof.Sample.from_intervals([2, 3, 4, 5], [2, np.inf, 4, 5], entry=[0, 0, 2, 3])
    np.testing.assert_allclose(curves.kaplan_meier(sample).y, [1 / 2, 1 / 2, 1 / 4, 0])
    np.testing.assert_allclose(curves.ttt(sample).y, [0, 4 / 9, 8 / 9, 1])
    np.testing.assert_allclose(curves.mean_residual_life(sample, [0, 3]).y, [3.25, 1.5])


def test_curves_of_intervals():
    sample = mcgof.Sample.from_intervals([0, 1, 2], [1, 2, 4], count=[2, 1, 1])
    np.testing.assert_allclose(curves.kaplan_meier(sample, [1, 1.5, 2, 4]).y, [0.5, np.nan, 0.25, 0])
    x, y = curves.ttt(sample, scaled=False)
    np.testing.assert_allclose([x, y], [[0, 0.5, 0.75, 1], [0, 0.75, 1.125, 1.375]], atol=1e-8)
    assert curves.mean_residual_life(sample, 0).y == pytest.approx(1.375)
    with pytest.raises(mcgof.InputError, match="exact times"):
        curves.lorenz(sample)
