import naive
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import mcgof

pytestmark = pytest.mark.filterwarnings("ignore:.*beyond the range")
LIFETIME = {
    "weibull": stats.weibull_min,
    "lognormal": stats.lognorm,
    "loglogistic": stats.fisk,
    "gamma": stats.gamma,
    "exponential": stats.expon,
}
REAL_LINE = {
    "normal": stats.norm,
    "logistic": stats.logistic,
    "gumbel_r": stats.gumbel_r,
    "gumbel_l": stats.gumbel_l,
}


@pytest.mark.parametrize(
    ("times", "event", "shape", "scale"),
    [
        (mcgof.datasets.tractor_brakes().times, None, 1.4855828, 2238.5989),
        ([1, 2, 3, 4, 5] + [6] * 100, [1] * 5 + [0] * 100, 1.215545, 71.83222),
        ([1] * 13 + [10], None, 1.072714, 1.705533),
    ],
)
def test_weibull_reference_fits(times, event, shape, scale):
    """The project's own values, computed apart from mcgof."""
    assert mcgof.fit("weibull", times, event).params == pytest.approx(
        {"shape": shape, "scale": scale}, rel=5e-7
    )


def test_a_parameter_that_float64_cannot_hold_is_reported():
    with pytest.warns(mcgof.McgofWarning, match="scale=inf"):
        mcgof.fit("weibull", [1e-200, 1e-90] + [1] * 10_000, [1, 1] + [0] * 10_000)


def test_the_aarset_fit_is_the_true_maximum():
    """The maximum and both log-likelihoods are the project's own, computed with NumPy and SciPy.

    The lesser fit is printed by Treidi and Seddik-Ameur, "NRR statistic for the extension Weibull
    distribution".
    """
    fitted = mcgof.fit("weibull_extension", mcgof.datasets.aarset())
    assert fitted.params == pytest.approx(
        {"alpha": 13.74665, "beta": 0.587704, "lambda": 0.00875968}, rel=1e-6
    )
    assert fitted.loglik == pytest.approx(-231.646553, abs=1e-6)
    assert mcgof.weibull_extension.logpdf(
        mcgof.datasets.aarset().times, 101.0917, 0.8402, 0.01388
    ).sum() == pytest.approx(-235.9587, abs=1e-4)


def test_an_extension_fit_on_the_edge_says_so_and_is_the_weibull():
    x = np.random.default_rng(1).lognormal(size=80)
    fitted = mcgof.fit("weibull_extension", x)
    assert fitted.on_edge
    assert "Weibull edge" in repr(fitted)
    np.testing.assert_allclose(
        fitted.distribution.cdf(x), mcgof.fit("weibull", x).distribution.cdf(x), rtol=1e-10
    )


@pytest.mark.parametrize("family", LIFETIME | REAL_LINE)
def test_censored_fits_agree_with_scipy_and_are_at_least_as_likely(family):
    sample = mcgof.datasets.melanoma()
    data, law = stats.CensoredData.right_censored(sample.times, ~sample.event), (LIFETIME | REAL_LINE)[family]
    start = {"floc": 0} if family in LIFETIME else {"loc": 100, "scale": 50}
    theirs, ours = law(*law.fit(data, **start)), mcgof.fit(family, data)

    def loglik(law):
        return law.logpdf(sample.times[sample.event]).sum() + law.logsf(sample.times[~sample.event]).sum()

    assert ours.loglik == pytest.approx(loglik(ours.distribution), abs=1e-9)
    assert -1e-9 < ours.loglik - loglik(theirs) < 1e-5
    np.testing.assert_allclose(ours.distribution.ppf([0.3, 0.7]), theirs.ppf([0.3, 0.7]), rtol=1e-3)


def assert_is_a_maximum(family, times, event):
    """No small change of either parameter raises the likelihood, as SciPy computes it."""
    fitted = mcgof.fit(family, times, event)
    distinct, index = np.unique(times, return_inverse=True)
    failed, running = np.bincount(index, event), np.bincount(index, ~event)
    y = np.log(distinct)

    def loglik(location, spread):
        if family == "gamma":
            law, z = stats.loggamma(spread), y - location + np.log(spread)
            return failed @ law.logpdf(z) + running[running > 0] @ law.logsf(z[running > 0])
        law, z = naive.STANDARD[family][0], (y - location) * spread
        return failed @ (law.logpdf(z) + np.log(spread)) + running @ law.logsf(z)

    location, rate, shape, _ = fitted._estimate
    spread, step = (shape, 1e-3 / min(shape, np.sqrt(shape))) if family == "gamma" else (rate, 1e-3 / rate)
    best = loglik(location, spread)
    assert fitted.loglik == pytest.approx(best - failed @ y, rel=1e-8, abs=1e-6)
    for move, factor in (step, 1), (-step, 1), (0, 1.001), (0, 0.999):
        assert loglik(location + move, spread * factor) < best


@given(
    st.sampled_from(["weibull", "lognormal", "loglogistic", "gamma"]),
    st.sampled_from([0.02, 0.3, 1, 8, 100, 1000]),
    st.sampled_from([1e-30, 1, 1e30]),
    st.sampled_from([(5, 4), (40, 20), (40, 39), (100_000, 4)]),
    st.booleans(),
    st.integers(0, 999),
)
def test_censored_fits_reach_a_maximum_at_any_shape_unit_and_censoring(
    family, shape, unit, size, staggered, seed
):
    rng, (n, failures) = np.random.default_rng(seed), size
    times, event = np.sort(rng.weibull(shape, n)) * unit, np.arange(n) < failures
    times[failures:] = rng.choice(times[: failures + 1], n - failures) if staggered else times[failures]
    assert_is_a_maximum(family, times, event)


@given(
    st.sampled_from(["weibull", "loglogistic", "gamma"]),
    st.sampled_from([0.02, 1, 1000]),
    st.sampled_from([2, 3, 50, 3000]),
    st.sampled_from([1e-3, 1, 1e3]),
    st.integers(0, 999),
)
def test_complete_fits_reach_a_maximum_even_with_an_outlier(family, shape, n, outlier, seed):
    times = np.random.default_rng(seed).weibull(shape, n)
    times[0] *= outlier
    if family != "gamma" or np.log(times).std() > 2e-4:
        assert_is_a_maximum(family, times, np.ones(n, bool))


@pytest.mark.parametrize("family", ["weibull", "lognormal", "gamma", "logistic", "gumbel_r"])
@pytest.mark.parametrize(
    ("times", "event"),
    [([13760, 7798, 7928, 12011, 13467], [1, 0, 0, 0, 0]), ([5, 5, 5], None), ([1, 2, 3], [0, 0, 0])],
)
def test_no_maximum_is_said_plainly(family, times, event):
    with pytest.raises(mcgof.FitError, match="no maximum"):
        mcgof.fit(family, times, event)
