"""Limits from the integrated likelihood, for families with a threshold and for the Weibull extension."""

import math
import tracemalloc
import warnings

import numpy as np
import pytest
import thresholds
from scipy import special, stats

import mcgof
from mcgof.analysis.fitting import bounds_of
from mcgof.analysis.limits.shape_path import has_threshold
from mcgof.families import find_family

pytestmark = pytest.mark.filterwarnings("error::mcgof.McgofWarning")
TIMES = np.sort(50 + 100 * np.random.default_rng(0).weibull(1.6, 25))
FAILED = np.arange(25) % 3 != 1
FAMILIES = "weibull3", "scipy.lognorm", "scipy.gamma", "weibull_extension"


def twin(times, failed, hazard, age):
    """The share of weibull3's integral in which the cumulative hazard at an age is above `hazard`.

    It has one for each leaning. Given the threshold and the shape, scale^-shape has a gamma distribution, so
    a grid of those two is enough.
    """
    inverse = np.linspace(0.002, 4, 500)[:, None]  # of the shape
    gap = np.ptp(times) * np.exp(np.linspace(-25, 8, 500))
    threshold, failures = times[failed].min() - gap, failed.sum()
    with np.errstate(divide="ignore"):
        logs = np.log(np.maximum(times - threshold[:, None], 0))
        reach = np.log(np.maximum(age - threshold, 0)) / inverse
    total = special.logsumexp(logs / inverse[..., None], axis=2)
    height = (1 - failures) * np.log(inverse) + (1 / inverse - 1) * logs[:, failed].sum(1) - failures * total
    looks = np.log(np.diff(np.exp(inverse * np.arange(-4, 2))))
    speed = np.gradient(looks, axis=0).std(axis=1, keepdims=True)
    tail = np.log((np.exp(-inverse) - np.exp(-5 * inverse)) / (np.exp(inverse) - np.exp(-inverse)))
    length = np.maximum(1 + (tail - math.log(2)) / 4, 0)
    weight = np.exp(height - height.max()) * gap * speed
    above = special.gammaincc(failures, hazard * np.exp(np.minimum(total - reach, 700)))
    return [np.average(above, weights=weight * np.exp(lean * length)) for lean in (0, -2.5, 2.5)]


@pytest.mark.parametrize(("failed", "share"), [(np.ones(25, bool), 0.01), (FAILED, 0.1)])
def test_limits_of_weibull3_are_those_of_a_plain_grid(failed, share):
    fit = mcgof.fit("weibull3", TIMES, failed)
    found, hazard = fit.life(share, replicates=50_000), -math.log1p(-share)
    error = math.sqrt(0.025 * 0.975 / bounds_of(fit, 50_000, None).weighted.worth)
    assert found.method == "integrated likelihood"
    assert max(twin(TIMES, failed, hazard, found.low)) == pytest.approx(0.025, abs=4 * error)
    assert min(twin(TIMES, failed, hazard, found.high)) == pytest.approx(0.975, abs=4 * error)


def test_with_no_shape_the_limits_of_a_threshold_are_the_exact_ones():
    fit, n = mcgof.fit("scipy.expon", TIMES), len(TIMES)
    pivots = n * (n - 1) * (TIMES[0] - np.array(fit.bounds()["loc"])) / (TIMES - TIMES[0]).sum()
    error = math.sqrt(0.025 * 0.975 / bounds_of(fit, None, None).weighted.worth)
    assert stats.f.sf(pivots, 2, 2 * n - 2) == pytest.approx([0.025, 0.975], abs=4 * error)


@pytest.mark.parametrize("family", FAMILIES)
def test_limits_do_not_depend_on_the_unit_of_time(family):
    one, other = (mcgof.fit(family, TIMES * unit, FAILED).life(replicates=8000) for unit in (1, 1e-6))
    assert one.method == "integrated likelihood"
    assert [one.low, one.high] == pytest.approx([other.low * 1e6, other.high * 1e6], rel=1e-5)


def test_a_seed_fixes_the_limits_and_a_life_agrees_with_the_reliability_there():
    fit = mcgof.fit("weibull3", TIMES)
    assert fit.life(rng=1) == fit.life(rng=1) != fit.life(rng=2)
    assert fit.reliability(fit.life(0.1).low).low == pytest.approx(0.9)


def test_narrow_intervals_give_about_the_limits_of_exact_times():
    times = np.round(TIMES, 1)
    fits = mcgof.fit("weibull3", times, FAILED), mcgof.fit("weibull3", times, FAILED, resolution=0.1)
    exact, rounded = (fit.life() for fit in fits)
    assert [rounded.low, rounded.high] == pytest.approx(
        [exact.low, exact.high], abs=0.05 * (exact.high - exact.low)
    )


@pytest.mark.parametrize(("family", "shape"), [("weibull3", 1.5), ("weibull_extension", 0.5)])
def test_lower_limits_seldom_miss(family, shape):
    truth, rng, samples = thresholds.FAMILIES[family][0](shape), np.random.default_rng(3), 100
    missed = [thresholds.missed(family, truth, {"times": truth.rvs(20, rng)}, k) for k in range(samples)]
    assert np.mean(missed, axis=0)[:3].max() < 0.025 + 3.5 * math.sqrt(0.025 * 0.975 / samples)


def test_a_threshold_that_the_data_do_not_set_has_no_lower_limit():
    fit = mcgof.fit("weibull3", 1000 - TIMES)
    found, life = fit.bounds(), fit.life()
    assert fit.edge == "Gumbel"
    assert found["threshold"][0] == -math.inf and found["shape"][1] == math.inf
    assert -math.inf < found["threshold"][1] < life.low < life.value < life.high


def test_the_family_says_whether_it_has_a_threshold():
    names = "weibull3", "scipy.lognorm", "weibull3(shape=2)", "scipy.gamma(a=2)"
    others = "weibull", "normal", "genextreme", "scipy.lognorm(loc=0)", "weibull3(threshold=1)"
    with warnings.catch_warnings(action="ignore"):
        assert [name for name in (*names, *others) if has_threshold(find_family(name))] == list(names)


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda: mcgof.fit("weibull3", TIMES[::3]).life(), "fewer than 12 failures"),
        (lambda: mcgof.fit("weibull3", TIMES, entry=45 * FAILED).life(), "under watch late"),
        (lambda: mcgof.fit("weibull3", np.round(TIMES / 40) * 40, resolution=40).life(), "wide intervals"),
        (lambda: mcgof.fit("weibull3", TIMES).life(replicates=50), "worth only"),
        (lambda: mcgof.fit("weibull_extension", TIMES).bounds(), "parameters are rough"),
        (lambda: mcgof.fit("scipy.lognorm", 1000 - TIMES).life(), "limit edge"),
    ],
)
def test_a_rough_limit_says_why(ask, cause):
    with pytest.warns(mcgof.McgofWarning, match=cause):
        ask()


@pytest.mark.parametrize("family", ["weibull3", "scipy.lognorm"])
def test_tied_first_failures_give_about_the_limits_of_rounded_times(family):
    times = np.round(np.append(TIMES, [TIMES[0]] * 2))
    with pytest.warns(mcgof.McgofWarning, match="tied"):
        found = mcgof.fit(family, times).life(0.5)
    told = mcgof.fit(family, times, resolution=1).life(0.5)
    assert [found.low, found.high] == pytest.approx([told.low, told.high], abs=0.05 * (told.high - told.low))


def test_a_large_sample_has_close_limits_in_little_memory():
    times = 50 + 100 * np.random.default_rng(4).weibull(1.6, 20_000)
    fit = mcgof.fit("weibull3", times)
    tracemalloc.start()
    try:
        found, peak = fit.life(0.5, 0.9), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    error = 0.5 / math.sqrt(len(times)) / fit.distribution.pdf(found.value)  # of the sample's own median
    assert found.low < found.value < found.high < found.low + 2 * 1.645 * error
    assert peak < 100e6
