"""Failure modes, against SciPy's optimiser and an integral over a grid."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

import mcgof

LIVES = np.random.default_rng(5).weibull([[0.8], [3.5]], (2, 40)) * [[500], [300]]
TIMES = np.minimum(LIVES.min(axis=0), 320)
MODE = [None if t == 320 else ("Seal", "Shaft")[k] for t, k in zip(TIMES, LIVES.argmin(axis=0), strict=True)]
FAILED = {name: np.array([mode == name for mode in MODE]) for name in ("Seal", "Shaft")}


@pytest.fixture(scope="module")
def modes():
    return mcgof.fit_modes("weibull", TIMES, MODE)


def twin_fit(failed):
    def score(k):
        return 1 / k + np.log(TIMES[failed]).mean() - np.average(np.log(TIMES), weights=TIMES**k)

    shape = optimize.brentq(score, 0.05, 20)
    return stats.weibull_min(shape, scale=((TIMES**shape).sum() / failed.sum()) ** (1 / shape))


def twin_hazards(failed, age, rng, count=200_000):
    """Draw a mode's cumulative hazard: the shape from its integral over the scale, and then a gamma."""
    shapes, r, x = np.linspace(0.02, 20, 8000), failed.sum(), TIMES / age
    totals = (x ** shapes[:, None]).sum(axis=1)
    heights = (r - 1.5) * np.log(shapes) + shapes * np.log(x[failed]).sum() - r * np.log(totals)
    weights = np.exp(heights - heights.max())
    return rng.gamma(r, size=count) / rng.choice(totals, count, p=weights / weights.sum())


def test_the_estimates_are_those_of_the_product_of_the_modes_reliabilities(modes):
    twins = {name: twin_fit(failed) for name, failed in FAILED.items()}

    def surviving(age):
        return twins["Seal"].sf(age) * twins["Shaft"].sf(age)

    for name, twin in twins.items():
        assert modes.fits[name].params == pytest.approx({"shape": twin.args[0], **twin.kwds}, rel=1e-6)
    assert surviving(modes.life(0.1, replicates=2000).value) == pytest.approx(0.9)
    assert modes.reliability(400, replicates=2000).value == pytest.approx(surviving(400), rel=1e-5)
    mean = integrate.quad(surviving, 0, 2000)[0]
    assert modes.mean_life(replicates=2000).value == pytest.approx(mean, rel=1e-5)


@pytest.mark.parametrize("age", [30, 400])
def test_the_limits_leave_their_share_of_the_integral_beyond_them(modes, age):
    rng, found = np.random.default_rng(1), modes.reliability(age)
    surviving = np.exp(-sum(twin_hazards(failed, age, rng) for failed in FAILED.values()))
    error = np.sqrt(0.025 * 0.975 / 8000)  # the 20,000 weighted draws are worth more than 8,000
    assert [np.mean(surviving < found.low), np.mean(surviving > found.high)] == pytest.approx(
        [0.025, 0.025], abs=4 * error
    )
    assert modes.life(1 - found.low).low == pytest.approx(age, rel=0.01)


def test_exponential_modes_have_the_chi_squared_limits_of_their_pooled_failures():
    found = mcgof.fit_modes("exponential", TIMES, MODE).mean_life(side="lower")
    missed = stats.gamma(sum(mode is not None for mode in MODE)).sf(TIMES.sum() / found.low)
    assert missed == pytest.approx(0.05, abs=4 * np.sqrt(0.05 * 0.95 / 8000))
    assert found.high == np.inf


def test_each_mode_has_its_own_test_or_the_reason_why_not():
    mode = ["Rust" if time == np.sort(TIMES)[9] else name for time, name in zip(TIMES, MODE, strict=True)]
    three = mcgof.fit_modes("weibull", TIMES, mode)
    tests = three.test(replicates=99)
    alone = mcgof.gof_test("weibull", "ad_expected", TIMES, np.equal(mode, "Shaft"), replicates=99)
    assert (tests["Shaft"].statistic, tests["Shaft"].pvalue) == (alone.statistic, alone.pvalue)
    assert "at least 3 failures, not 1" in tests["Rust"]
    with pytest.warns(mcgof.McgofWarning) as caught:
        three.life()
    assert "too few units failed by 'Rust'" in str(caught[0].message)
    stated = mcgof.fit_modes({"Rust": "exponential", "Seal": "weibull", "Shaft": "lognormal"}, TIMES, mode)
    assert stated.fits["Rust"].params == pytest.approx({"scale": TIMES.sum()})
    assert 0 < (life := stated.life(replicates=2000)).low < life.value < life.high


@pytest.mark.parametrize("running", [np.nan, "", " ", pd.NA])
def test_any_missing_value_is_a_unit_still_running(modes, running):
    assert mcgof.fit_modes("weibull", TIMES, pd.Series([mode or running for mode in MODE])) == modes


def test_modes_state_their_assumption_and_pickle(modes):
    assert "independent" in repr(modes)
    assert "independent" in modes._repr_html_()
    assert pickle.loads(pickle.dumps(modes)).life(replicates=2000) == modes.life(replicates=2000)


def test_many_modes_with_few_failures_have_rough_limits():
    with pytest.warns(mcgof.McgofWarning, match="4 modes have fewer than 20 failures"):
        mcgof.fit_modes("weibull", LIVES[0], list("abcd") * 10).reliability(100, replicates=2000)


def test_a_mode_that_reads_as_running_is_queried():
    with pytest.warns(mcgof.McgofWarning, match="'0' is taken as a failure mode"):
        assert list(mcgof.fit_modes("exponential", [1, 2, 3], [1.0, 0.0, 1.0]).fits) == ["1", "0"]


@pytest.mark.parametrize(
    ("family", "times", "mode", "message"),
    [
        ("weibull", [1, 2, 3], ["a", "b"], "3 times but 2 modes"),
        ("weibull", [1, 2, 3], "abc", "one list"),
        ("weibull", [1, 2, 3], [None] * 3, "no unit has failed"),
        ("weibull", [1, 2, 3], ["a", "a", "b"], "for the mode 'b'.*State a shape"),
        ({"a": "weibull"}, [1, 2, 3], ["a", "b", "a"], "a family for each mode"),
        ({"a": "weibull", "b": "normal"}, [1, 2, 3], ["a", "b", "a"], "same support"),
        ("weibull", mcgof.Sample.from_intervals([0, 1], [1, 2]), ["a", "b"], "exact or rounded times"),
        ("weibull", mcgof.Sample.from_intervals([1, 2], [1, 2]), ["a", None], "failed, but has no mode"),
        ("weibull", mcgof.Sample.from_intervals([1, 2], [1, np.inf]), ["a", "b"], "still running"),
    ],
)
def test_bad_input_is_refused_with_its_cause(family, times, mode, message):
    with pytest.raises(mcgof.InputError, match=message):
        mcgof.fit_modes(family, times, mode)


def test_a_family_with_a_scale_and_two_shapes_has_no_path_of_one_shape():
    from mcgof.analysis.limits.shape_path import shape_path
    from mcgof.families import find_family

    assert shape_path(find_family("burr12(loc=0)")) is None
