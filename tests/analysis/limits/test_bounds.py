import math
from pathlib import Path

import intervals
import numpy as np
import pytest
from scipy import optimize, stats

import mcgof
from mcgof.analysis.limits import bounds
from mcgof.families import FAMILIES

BRAKES, MELANOMA = mcgof.datasets.tractor_brakes(), mcgof.datasets.melanoma()


def limits(found):
    return [found.low, found.high]


@pytest.mark.parametrize(("n", "r"), [(1, 1), (8, 8), (40, 5)])
def test_the_exponentials_limits_are_the_chi_squared_ones(n, r):
    x = np.sort(np.random.default_rng(1).exponential(300, n))
    x, event = np.minimum(x, x[r - 1]), np.arange(n) < r
    fit, means = mcgof.fit("exponential", x, event), 2 * x.sum() / stats.chi2.ppf([0.95, 0.05], 2 * r)
    assert limits(fit.mean_life(0.9)) == pytest.approx(means, rel=1e-3)
    assert fit.bounds(0.9)["scale"] == pytest.approx(means, rel=1e-3)
    assert limits(fit.life(0.1, 0.9)) == pytest.approx(-math.log(0.9) * means, rel=1e-3)
    assert limits(fit.reliability(50, 0.9)) == pytest.approx(np.exp(-50 / means), rel=1e-3)


def test_the_normals_limits_are_students_and_the_noncentral_t():
    x = np.random.default_rng(2).normal(10, 2, 9)
    fit, unit = mcgof.fit("normal", x), x.std(ddof=1) / 3
    law = stats.nct(8, 3 * stats.norm.ppf(0.1))
    for found, pivot in (fit.mean_life(), stats.t(8)), (fit.life(0.1), law):
        reached = pivot.cdf((np.array(limits(found)) - x.mean()) / unit)
        assert reached == pytest.approx([0.025, 0.975], abs=4 * math.sqrt(0.025 / 100_000))


def test_uncalibrated_limits_are_where_the_profile_likelihood_has_fallen(monkeypatch):
    monkeypatch.setattr(bounds, "LARGE", 10)
    fit, t, failed = mcgof.fit("weibull", MELANOMA), MELANOMA.times, MELANOMA.event

    def fall(shape, life):
        law = stats.weibull_min(shape, scale=life / (-math.log(0.9)) ** (1 / shape))
        return fit.loglik - law.logpdf(t[failed]).sum() - law.logsf(t[~failed]).sum()

    found = fit.life(0.1)
    for life in limits(found):
        least = optimize.minimize_scalar(fall, bounds=(0.2, 5), args=(life,)).fun
        assert math.sqrt(2 * least) == pytest.approx(1.96, rel=0.01)
    monkeypatch.setattr(bounds, "HUGE", 10)
    assert limits(fit.life(0.1)) == pytest.approx(limits(found), rel=0.15)


@pytest.mark.parametrize(("case", "samples"), [(1, 600), (3, 150)])
def test_limits_cover_with_eight_failures(case, samples):
    held = np.array([intervals.covered(case, number) for number in range(samples)], float)
    assert np.nanmean(held[:, :3], axis=0) == pytest.approx(0.95, abs=3.5 * math.sqrt(0.0475 / samples))


@pytest.mark.parametrize(
    "family", [*(f for f in FAMILIES if f != "uniform"), "weibull(shape=2)", "genpareto(loc=0)"]
)
def test_every_family_answers_as_its_fitted_distribution_does(family):
    fit = mcgof.fit(family, BRAKES)
    law, effort = fit.distribution, {"replicates": 64}
    mean = (
        math.inf if family == "frechet" else law.mean()
    )  # its shape is below 1, where SciPy's mean is wrong
    found = fit.life(0.2, **effort), fit.reliability(1500, **effort), fit.mean_life(**effort)
    for interval, value in zip(found, (law.ppf(0.2), law.sf(1500), mean), strict=True):
        assert interval.value == pytest.approx(value, rel=1e-3)
        assert interval.low < value < interval.high or value == interval.high == math.inf
    for name, (low, high) in fit.bounds(**effort).items():
        assert low <= fit.params[name] <= high


@pytest.mark.parametrize(
    "told", [{"resolution": 500, "rounding": "up"}, {"entry": 50}, {"inspections": np.arange(1, 17) * 500}]
)
def test_every_scheme_gives_about_the_limits_of_the_exact_times(told):
    times = BRAKES.times if "entry" in told else np.ceil(BRAKES.times / 500) * 500
    found, exact = (
        mcgof.fit("weibull", times, **told).life(0.5, replicates=512),
        mcgof.fit("weibull", BRAKES).life(0.5),
    )
    assert limits(found) == pytest.approx(limits(exact), rel=0.04)


def test_a_known_distribution_has_no_doubt_and_a_lone_failure_has_much():
    known = mcgof.fit(stats.expon(scale=2000), BRAKES)
    assert [known.mean_life().value, *limits(known.mean_life())] == pytest.approx([2000] * 3)
    assert limits(known.life(0.5)) == pytest.approx([2000 * math.log(2)] * 2)
    lone = mcgof.fit("exponential", [0.5] + [1] * 99, [1] + [0] * 99)
    with pytest.warns(mcgof.McgofWarning, match="rough"):
        found = lone.mean_life()
    assert found.low < 99.5 / 4.3 and found.high > 99.5 / 0.058  # the plain likelihood ratio's


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda fit: fit.life(10), "between 0 and 1"),
        (lambda fit: fit.life(0.1, 95), "level"),
        (lambda fit: fit.reliability(-1), "age"),
        (lambda fit: fit.bounds(replicates=3), "replicates"),
    ],
)
def test_bad_questions_name_the_cause(ask, cause):
    with pytest.raises(ValueError, match=cause):
        ask(mcgof.fit("weibull", BRAKES))


def test_the_bearing_cages_have_their_published_b10():
    """The data are Abernethy and others' (1983), as grouped by Meeker and Escobar."""
    sample = mcgof.read_sample(Path(__file__).parents[3] / "examples" / "bearing_cage.csv")
    assert mcgof.fit("weibull", sample).life(0.1, replicates=64).value == pytest.approx(3903, abs=0.5)


@pytest.mark.filterwarnings("ignore:up to")
@pytest.mark.parametrize("failures", [2, 3, 12])
def test_trying_near_values_first_moves_no_limit(failures, monkeypatch):
    times = np.r_[np.arange(1.0, failures + 1), 1.5, np.full(30, failures + 1.0)]
    found = []
    for near in 1, bounds.NEAR, 16:
        monkeypatch.setattr(bounds, "NEAR", near)
        fit = mcgof.fit("weibull", times, np.arange(len(times)) < failures)
        found.append([limits(fit.life(share, replicates=100)) for share in (0.01, 0.9)])
    assert found[0] == found[1] == found[2]


@pytest.mark.parametrize(
    ("family", "x", "half"),
    [
        ("exponential", [*range(1, 21), 1e6], 0.25),
        ("weibull", [257, 364, 642], 0.5),
        ("gamma", BRAKES.times[::9], 0.5),
    ],
)
def test_limits_of_narrow_intervals_are_those_of_exact_times(family, x, half):
    exact, x = mcgof.fit(family, x).life(), np.array(x)
    narrow = mcgof.fit(family, mcgof.Sample.from_intervals(x - half, x + half)).life()
    rounded = mcgof.fit(family, x, resolution=2 * half).life()
    for found in narrow, rounded:
        assert found.method == exact.method
        assert limits(found) == pytest.approx(limits(exact), rel=1e-3 if exact.method == "pivot" else 0.1)


def test_groups_that_each_stop_at_their_first_failure_have_a_pivot():
    times, event = np.repeat([120, 340, 410, 655, 980], 10), np.arange(50) % 10 == 0
    assert (
        mcgof.fit("weibull", times, event).life()
        == mcgof.fit("weibull", times, event, censoring="progressive").life()
    )
    assert mcgof.fit("weibull", times, event).life().method == "pivot"
    assert mcgof.fit("weibull", times, event, censoring="random").life(replicates=50).method != "pivot"


def test_a_fit_on_an_edge_and_percentile_limits_warn():
    x = np.round(100 * np.random.default_rng(0).weibull(2, 20), 1)
    with pytest.warns(mcgof.McgofWarning) as caught:
        life = mcgof.fit("gengamma(loc=0)", x, np.arange(20) % 5 > 0).life(replicates=50)
    said = " ".join(str(w.message) for w in caught)
    assert "edge of the family" in said
    assert ("NaN" in said) == math.isnan(life.low + life.high)
    with pytest.warns(mcgof.McgofWarning, match="percentile limits are rough"):
        mcgof.fit("frechet", BRAKES.times, np.arange(BRAKES.n) % 5 > 0).mean_life(replicates=50)


def test_a_ratio_that_a_threshold_cuts_short_gives_way_to_percentile_limits():
    fit = mcgof.fit("scipy.burr12", 10 + 100 * np.random.default_rng(1).weibull(3, 20))
    assert not fit.edge
    with pytest.warns(mcgof.McgofWarning, match="percentile limits are rough"):
        life = fit.life(0.1, replicates=200)
    assert life.method == "percentile"
    assert 20 < life.low < 10 + 100 * (-math.log(0.9)) ** (1 / 3) < life.high < 100
