import math

import naive
import numpy as np
import numpy_baseline
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import mcgof
from mcgof import datasets
from mcgof.analysis.inputs import as_sample
from mcgof.analysis.observing import observe
from mcgof.analysis.testing.bootstrap import bootstrap_cell
from mcgof.engine import pipeline
from mcgof.families import FAMILIES
from mcgof.schemes.finding import SCHEME_KINDS, Observation, recognise
from mcgof.statistics import STATISTICS

pytestmark = pytest.mark.filterwarnings("ignore:.*look rounded")
X = np.random.default_rng(5).weibull(1.5, 40) * 100
ROOT = math.sqrt(107)


@pytest.mark.parametrize(
    ("data", "family", "name", "value"),
    [
        ("tractor_brakes", "weibull", "ks_plus", 0.452497 / ROOT),
        ("tractor_brakes", "weibull", "ks_minus", 0.504627 / ROOT),
        ("tractor_brakes", "weibull", "cvm", 0.0486398),
        ("tractor_brakes", "weibull", "watson", 0.0484565),
        ("tractor_brakes", "weibull", "ad", 0.3401660),
        ("tractor_brakes", "lognormal", "zhang_za", 3.491067745),
        ("leukemia", "lognormal", "zhang_za", 3.659311355),
        ("tractor_brakes", "weibull", "zhang_za", 3.307825621),
        ("leukemia", "exponential", "ttt", 24.107793),
        ("leukemia", "exponential", "gini", 0.4260049),
        ("leukemia", "exponential", "lorenz", 0.1913524),
        ("leukemia", "exponential", "dmrl", 0.01460785),
        ("blood_cancer", "exponential", "nbua", 0.3476325),
        ("blood_cancer", "exponential", "nbua_u", 0.3294857),
        ("melanoma", "exponential", "nbua", 16.749688 / 127.317050),
        ("aarset", "weibull_extension", "nrr", 14.44214),
    ],
)
def test_reference_statistics(data, family, name, value):
    """The project's own values, computed apart from mcgof with NumPy and SciPy.

    The exception is zhang_za, whose three values have no recorded source.
    """
    assert mcgof.statistic(family, name, datasets.load(data)) == pytest.approx(value, rel=1.2e-6)


def test_reference_pvalues():
    """The values are the project's own, and none is from a publication."""
    brakes = mcgof.gof_test("weibull", "ad", datasets.tractor_brakes())
    plain = numpy_baseline.weibull_null(107, 100_000, np.random.default_rng(1))[-1]
    assert stats.binomtest(int((plain > brakes.statistic).sum()), 100_000, brakes.pvalue).pvalue > 1e-4
    assert brakes.pvalue == pytest.approx(0.507, abs=3 * math.sqrt(0.25 / 100_000))  # itself a simulation
    assert mcgof.gof_test("exponential", "ttt", datasets.leukemia()).pvalue == pytest.approx(
        0.0483868, abs=1e-7
    )
    aarset = mcgof.gof_test("weibull_extension", "nrr", datasets.aarset(), cells=5)
    assert stats.chi2(4).sf(aarset.statistic) == pytest.approx(0.0060, abs=5e-5)
    assert aarset.method == "simulated" and aarset.pvalue < 0.01
    assert mcgof.statistic("weibull", "ad", [1] * 13 + [10]) == pytest.approx(4.492338, abs=1e-6)


@pytest.mark.parametrize(
    ("ours", "theirs"), [("ad", "ad"), ("ks", "ks"), ("cvm", "cvm"), ("ppcc", "filliben")]
)
@pytest.mark.parametrize(
    ("family", "law"),
    [
        ("gumbel_l", stats.gumbel_l),
        ("gumbel_r", stats.gumbel_r),
        ("normal", stats.norm),
        ("logistic", stats.logistic),
        ("exponential", stats.expon),
    ],
)
def test_statistics_equal_scipys(family, law, ours, theirs):
    result = stats.goodness_of_fit(
        law,
        X,
        known_params={"loc": 0} if family == "exponential" else None,
        statistic=theirs,
        n_mc_samples=1,
        rng=1,
    )
    assert mcgof.statistic(family, ours, X) == pytest.approx(result.statistic, rel=1e-7)


def test_a_frozen_distribution_is_a_simple_hypothesis():
    law = stats.weibull_min(1.5, scale=100)
    ours, theirs = mcgof.gof_test(law, "ks", X), stats.kstest(X, law.cdf)
    assert ours.statistic == pytest.approx(theirs.statistic)
    assert ours.pvalue == pytest.approx(theirs.pvalue, rel=1e-9)
    assert mcgof.gof_test(law, "gini", X).pvalue == pytest.approx(
        mcgof.gof_test("exponential", "gini", X**1.5).pvalue
    )


@pytest.mark.parametrize("family", ["gumbel_l", "gumbel_r", "normal", "logistic"])
@pytest.mark.parametrize("outlier", [-1e6, 1e6])
def test_a2_stays_finite_and_right_far_into_both_tails(family, outlier):
    x = np.append(np.random.default_rng(1).normal(size=3000), outlier)
    law = mcgof.fit(family, x).distribution
    z, i = np.sort(x - law.args[0]) / law.args[1], np.arange(1, 3002)
    with np.errstate(all="ignore"):  # SciPy's Gumbel tails underflow where their logarithm is just -|z|
        lower, upper = (
            np.where(np.isinf(tail), -abs(z), tail) for tail in (law.dist.logcdf(z), law.dist.logsf(z))
        )
    assert mcgof.statistic(family, "ad", x) == pytest.approx(
        -3001 - ((2 * i - 1) * (lower + upper[::-1])).mean(), rel=1e-9
    )


def test_rows_are_scored_as_they_are_alone():
    rows = np.random.default_rng(1).weibull(2, (37, 9))
    np.testing.assert_array_equal(
        mcgof.statistic("weibull", "ad", rows), [mcgof.statistic("weibull", "ad", row) for row in rows]
    )
    rows[20, 3] = -1
    with pytest.raises(ValueError, match=r"sample 20: .* index 3 is negative"):
        mcgof.statistic("weibull", "ad", rows)


CASES = [
    (f, s.name)
    for f in ("weibull", "exponential", "lognormal", "loglogistic", "gamma", "weibull_extension")
    for s in STATISTICS.values()
    if s.applies(FAMILIES[f]) and not s.identity
]


@given(
    st.sampled_from(CASES),
    st.sampled_from([1e-12, 1 / 365.25, 3600, 1e15]),
    st.sampled_from(["complete", "random", "rounded"]),
)
def test_the_unit_of_time_changes_nothing(case, unit, design):
    censored = design == "random" and STATISTICS[case[1]].applies(
        FAMILIES[case[0]], SCHEME_KINDS["random"].kinds
    )
    x, event = (
        np.round(X / 10) * 10 if design == "rounded" else X,
        np.arange(40) % 4 > 0 if censored else None,
    )
    replicates = 199 if case[0] == "weibull_extension" or design != "complete" else None
    first, second = (
        mcgof.gof_test(
            *case, x * u, event, resolution=10 * u if design == "rounded" else None, replicates=replicates
        )
        for u in (1, unit)
    )
    assert (second.statistic, second.pvalue) == pytest.approx((first.statistic, first.pvalue), rel=1e-7)


def test_the_scheme_is_recognised_and_can_be_told():
    x = np.sort(X)

    def plan(limit, **options):
        return mcgof.gof_test(
            "weibull", "ad", np.minimum(x, limit), x <= limit, replicates=99, **options
        ).censoring

    assert [plan(1e9), plan(x[20]), plan(x[20] + 0.01), plan(x[::-1])] == [
        "complete",
        "type2",
        "type1",
        "random",
    ]
    assert [plan(x[20], censoring="type I"), plan(x[20], censoring="random")] == ["type1", "random"]
    with pytest.raises(ValueError, match="not type II censored"):
        plan(x[::-1], censoring="type2")


def test_ttt_is_exact_under_any_censoring_and_with_any_weights():
    sample = datasets.melanoma()
    spent = naive.time_on_test(sample.times, sample.event)
    plain = mcgof.gof_test("exponential", "ttt", sample)
    assert (plain.method, plain.pvalue) == ("exact", pytest.approx(stats.irwinhall(41).sf(plain.statistic)))
    early = mcgof.gof_test("exponential", "ttt", sample, weights=np.arange(42) < 5)
    assert early.pvalue == pytest.approx(stats.beta(5, 37).sf(spent[:5].sum() / spent.sum()))


@pytest.mark.parametrize("name", ["ad", "ppcc", "tiku_singh"])
def test_a_simulated_pvalue_agrees_with_the_table_and_repeats(name):
    table, simulated = (
        mcgof.gof_test("weibull", name, X),
        mcgof.gof_test("weibull", name, X, replicates=19_999),
    )
    assert simulated.pvalue == pytest.approx(table.pvalue, abs=4 * simulated.pvalue_stderr)
    assert simulated.pvalue * 20_000 == pytest.approx(round(simulated.pvalue * 20_000))
    assert simulated.pvalue == mcgof.gof_test("weibull", name, X, replicates=19_999, n_jobs=2).pvalue


def observed_weibull(times, event):
    sample = as_sample(times, event)
    return observe(FAMILIES["weibull"], sample, recognise(sample, Observation()))


def test_the_bootstrap_is_the_plain_one_with_kaplan_meier_censoring():
    rng = np.random.default_rng(2)
    limit = rng.uniform(20, 200, 40)
    x, event = np.minimum(X, limit), limit >= X
    observed = observed_weibull(x, event)
    ours = pipeline.values(bootstrap_cell(observed, (STATISTICS["ad"],), 1), 0, 10_000)[0]
    times, survival = naive.kaplan_meier(x + 1e-9 * ~event, ~event)
    lives = observed.fit.distribution.rvs((1500, 40), random_state=rng)
    limits = rng.choice([*np.round(times, 7), np.inf], lives.shape, p=-np.diff([1, *survival, 0]))
    theirs = mcgof.statistic("weibull", "ad", np.minimum(lives, limits), lives <= limits)
    assert stats.ks_2samp(ours, theirs).pvalue > 1e-4


def test_rounding_breaks_a_test_unless_its_resolution_is_given():
    samples = np.round(10 * np.random.default_rng(1).weibull(2, (400, 200)))
    for name, rate in ("ad", 0.55), ("ks", 0.82):
        ignored = mcgof.statistic("weibull", name, np.maximum(samples, 0.25)) > mcgof.critical_value(
            "weibull", name, 200
        )
        assert ignored.mean() == pytest.approx(rate, abs=4 * math.sqrt(rate * (1 - rate) / 400) + 0.005)
    rejected = sum(
        mcgof.gof_test("weibull", "ad", x, resolution=1, replicates=99, rng=i).pvalue <= 0.05
        for i, x in enumerate(samples)
    )
    assert stats.binomtest(rejected, 400, 0.05).pvalue > 1e-4


def test_only_many_ties_bring_a_warning(recwarn):
    mcgof.gof_test("weibull", "ad", datasets.blood_cancer())
    assert not recwarn
    with pytest.warns(mcgof.McgofWarning, match="resolution=5"):
        mcgof.gof_test("weibull", "ad", np.ceil(X / 5) * 5)


def test_a_zero_is_accepted_where_it_can_be():
    x = np.append(np.ceil(X), 0)
    assert mcgof.fit("exponential", x).params["scale"] == pytest.approx(x.mean())
    assert 0 < mcgof.gof_test("exponential", "cvm", x).pvalue < 1
    assert 0 < mcgof.gof_test("weibull", "ad", x, resolution=1, replicates=99).pvalue < 1
    for family in "weibull", "exponential":
        with pytest.raises(ValueError, match=r"index 40 is zero.*resolution"):
            mcgof.gof_test(family, "ad", x)


def test_a_few_failures_among_many_units_take_few_rows():
    times, event = (
        np.append([30, 45, 70, 80, 95], np.repeat([20, 50, 100], [30_000, 40_000, 29_995])),
        np.arange(100_000) < 5,
    )
    assert bootstrap_cell(observed_weibull(times, event), (), 1).rows < 50
    result = mcgof.gof_test("weibull", "ad", times, event)
    assert stats.binomtest(result.failed_fits, result.replicates, math.exp(-5)).pvalue > 1e-4


def test_every_container_gives_the_same_answer():
    event = np.arange(40) % 3 > 0
    kinds = (
        (X.tolist(), event.tolist()),
        (pd.Series(X), pd.Series(event.astype(int))),
        (stats.CensoredData.right_censored(X, ~event),),
        (pd.DataFrame({"Status": event, "Hours": X}),),
    )
    assert {mcgof.statistic("weibull", "ad", *form) for form in kinds} == {
        mcgof.statistic("weibull", "ad", X, event)
    }


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"times": [1, 2, math.nan, 4]}, "index 2 is NaN"),
        ({"times": [1, 2, math.inf]}, "infinite"),
        ({"times": pd.Series([1, None, 3], dtype="Int64")}, "index 1 is NaN"),
        ({"times": np.ma.masked_equal([1, 2, 3, 4], 2)}, "index 1 is NaN"),
        ({"times": [1, -2, 3]}, "negative"),
        ({"times": [2, 2, 2, 2]}, "constant"),
        ({"family": "exponential", "times": [2, 2, 2]}, "constant"),
        ({"times": [1, 2]}, "at least 3"),
        ({"times": [1, 2, 3, 4], "event": [1, 1, 0, 0]}, "at least 3 failures"),
        ({"times": [13760, 7798, 7928, 12011], "event": [1, 0, 0, 0]}, "no maximum"),
        ({"times": []}, "0 times"),
        ({"times": ["a", "b"]}, "numbers"),
        ({"times": [[[1, 2, 3]] * 2]}, "shape"),
        ({"event": [1, 0]}, "40 times but 2 events"),
        ({"event": [2] * 40}, "index 0 .*is 2"),
        ({"resolution": 1}, "not a multiple"),
        ({"resolution": 0}, "positive"),
        ({"family": "uniform"}, "outside the support"),
        ({"family": stats.poisson(3)}, "discrete"),
        ({"statistic": "msf", "event": np.arange(40) % 2}, "These do: .*ad"),
        ({"family": "exponential", "statistic": "ttt", "weights": [1, 2]}, "one for each of the 40"),
        (
            {"family": "exponential", "statistic": "nbua", "times": np.arange(1.0, 100_002)},
            "limit of 100,000",
        ),
    ],
)
def test_bad_samples_name_the_cause(options, cause):
    with pytest.raises(mcgof.InputError, match=cause):
        mcgof.gof_test(**{"family": "weibull", "statistic": "ad", "times": X} | options)
