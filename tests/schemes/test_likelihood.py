"""Fits and statistics of rounded, inspected and truncated samples, against fixed values and plain twins.

The reference from outside the project is SciPy: its distributions, its optimiser and its fits of censored
data. The twins are the project's own, and the fixed values have no recorded source outside it.
"""

import math

import naive
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import mcgof
from mcgof import Sample, datasets

INF = math.inf
MELANOMA = datasets.melanoma()
TWELVE = [0, 0, 1, 2, 2, 3, 4, 4, 5, 6, 7, 9], [2, 3, 4, 3, 5, 6, 5, 8, INF, 9, INF, INF]
GEOMETRIC = Sample.from_intervals([0, 1, 2, 3], [1, 2, 3, INF], count=[100, 90, 81, 729])
LAWS = {
    "weibull": lambda p: stats.weibull_min(np.exp(p[0]), scale=np.exp(p[1])),
    "lognormal": lambda p: stats.lognorm(np.exp(p[0]), scale=np.exp(p[1])),
    "loglogistic": lambda p: stats.fisk(np.exp(p[0]), scale=np.exp(p[1])),
    "gamma": lambda p: stats.gamma(np.exp(p[0]), scale=np.exp(p[1])),
    "exponential": lambda p: stats.expon(scale=np.exp(p[1])),
    "normal": lambda p: stats.norm(p[0], np.exp(p[1])),
    "logistic": lambda p: stats.logistic(p[0], np.exp(p[1])),
    "gumbel_l": lambda p: stats.gumbel_l(p[0], np.exp(p[1])),
    "gumbel_r": lambda p: stats.gumbel_r(p[0], np.exp(p[1])),
}


@pytest.mark.parametrize(
    ("arguments", "options", "expected"),
    [
        ([MELANOMA], {}, (1.210728, 151.251787, -254.430056, 0.804674)),
        ([MELANOMA], {"resolution": 1}, (1.210688, 151.253155, -254.430413, 0.798679)),
        ([Sample.from_intervals(*TWELVE)], {}, (1.540426, 5.882542, -16.818997, 0.023383)),
        (
            [Sample.from_intervals(range(5), [1, 2, 3, 4, INF], count=[20, 14, 8, 3, 5])],
            {"inspections": [1, 2, 3, 4]},
            (1.096622, 1.809975, -70.991727, 0.013464),
        ),
        (
            [[2, 3, 4, 5, 6, 7, 8, 10], [1, 0, 1, 1, 0, 1, 1, 0]],
            {"entry": [0, 0, 1, 2, 0, 4, 3, 6]},
            (1.794991, 6.749972, -13.080277, 0.108878),
        ),
    ],
)
def test_reference_fits_and_statistics(arguments, options, expected):
    result = mcgof.gof_test("weibull", "ad_expected", *arguments, replicates=19, **options)
    found = *result.fit.params.values(), result.fit.loglik, result.statistic
    assert found == pytest.approx(expected, abs=1e-6, rel=2e-8)


def test_reference_values_under_right_censoring():
    expected = {"lognormal": 0.471616, "gamma": 0.836762, "loglogistic": 0.558251, "exponential": 0.943514}
    found = {family: mcgof.statistic(family, "ad_expected", MELANOMA) for family in expected}
    assert found == pytest.approx(expected, abs=1e-6)


def test_on_a_complete_sample_ad_expected_is_ad_and_has_its_table():
    ours, plain = (mcgof.gof_test("gumbel_r", name, datasets.leukemia()) for name in ("ad_expected", "ad"))
    assert (ours.statistic, ours.pvalue, ours.method) == (plain.statistic, plain.pvalue, "table")


def mixed(seed, n=40, truncated=True):
    """Every kind of unit at once."""
    rng = np.random.default_rng(seed)
    entry = np.where(rng.random(n) < 0.5 * truncated, rng.uniform(0, 1.5, n), -INF)
    life = (np.maximum(entry, 0) ** 1.5 + 3**1.5 * rng.exponential(size=n)) ** (1 / 1.5)
    start, kind = np.maximum(entry, 0), np.arange(n) % 4
    lower = np.select([kind == 0, kind == 1], [life, entry], start + (life - start) * rng.uniform(0.5, 1, n))
    return lower, np.select([kind == 0, kind == 3], [life, INF], life * rng.uniform(1, 1.6, n)), entry


@pytest.mark.parametrize("truncated", [False, True])
@pytest.mark.parametrize("family", LAWS)
def test_every_family_against_its_twin(family, truncated):
    units = mixed(1, truncated=truncated)
    fitted = mcgof.fit(family, sample := Sample.from_intervals(*units))
    best = optimize.minimize(
        lambda p: -naive.interval_loglik(LAWS[family](p), *units), [0.5, 1], method="Nelder-Mead", tol=1e-9
    )
    assert fitted.loglik == pytest.approx(naive.interval_loglik(fitted.distribution, *units), abs=1e-10)
    assert fitted.loglik == pytest.approx(-best.fun, abs=1e-10)
    for name, value in naive.expected_edf(fitted.distribution, *units).items():
        assert mcgof.statistic(family, name, sample) == pytest.approx(value, rel=1e-9), name
    assert mcgof.statistic(family, "ad", sample) == mcgof.statistic(family, "ad_expected", sample)


def test_a_fully_specified_law_takes_intervals():
    units, law = mixed(2), stats.gamma(2, scale=1.4)
    result = mcgof.gof_test(law, "ad_expected", Sample.from_intervals(*units), replicates=99)
    assert result.statistic == pytest.approx(naive.expected_edf(law, *units)["ad_expected"], rel=1e-9)
    assert result.fit.loglik == pytest.approx(naive.interval_loglik(law, *units))


def test_all_of_scipys_censored_data():
    data = stats.CensoredData([1.2, 2.5, 3.1], left=[0.9, 2], right=[3, 4.5], interval=[[0, 1], [2, 4]])
    assert list(mcgof.fit("normal", data).params.values()) == pytest.approx(stats.norm.fit(data), rel=1e-3)
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    assert mcgof.fit("weibull", data).params == pytest.approx({"shape": shape, "scale": scale}, rel=1e-3)


@pytest.mark.filterwarnings("ignore:.*beyond the range")
@pytest.mark.parametrize("seed", range(4))
def test_the_weibull_extension_takes_any_sample(seed):
    x = np.sort(mcgof.weibull_extension(2, 0.6, 0.3).rvs(60, random_state=seed))
    exact = mcgof.fit("weibull_extension", x)
    narrow = mcgof.fit("weibull_extension", Sample.from_intervals(x * (1 - 1e-7), x))
    assert narrow.loglik - np.log(1e-7 * x).sum() == pytest.approx(exact.loglik, abs=1e-5)
    for lower, upper in (np.floor(x), np.floor(x) + 1), (np.minimum(x, x[45]), np.where(x <= x[45], x, INF)):
        fitted, units = (
            mcgof.fit("weibull_extension", Sample.from_intervals(lower, upper)),
            (lower, upper, 0 * x),
        )
        assert fitted.loglik == pytest.approx(naive.interval_loglik(fitted.distribution, *units), abs=1e-8)
        best = optimize.minimize(
            lambda p, units=units: -naive.interval_loglik(mcgof.weibull_extension(*np.exp(p)), *units),
            np.log([2, 0.6, 0.3]),
            method="Nelder-Mead",
        )
        assert fitted.loglik > -best.fun - 1e-7


@given(
    st.sampled_from(["weibull", "lognormal", "loglogistic", "gamma"]),
    st.sampled_from([0.1, 0.5, 3, 80]),
    st.sampled_from([1e-20, 1, 1e20]),
    st.sampled_from([(30, 25), (300, 30), (100_000, 12)]),
    st.sampled_from([1e-12, 1e-6, 0.3]),
    st.integers(0, 999),
)
def test_a_maximum_is_reached_at_any_shape_unit_width_and_censoring(family, shape, unit, size, width, seed):
    (n, failures), rng = size, np.random.default_rng(seed)
    x = np.sort(rng.weibull(shape, n))[: failures + 1] * unit
    upper, counts = np.append(x[:-1] * np.exp(width / shape), INF), [1] * failures + [n - failures]
    fitted = mcgof.fit(family, Sample.from_intervals(x, upper, count=counts))
    if width < 0.1:
        plain = mcgof.fit(family, np.repeat(x, counts), np.arange(n) < failures)
        assert fitted._estimate[1:3] == pytest.approx(plain._estimate[1:3], rel=1e-4, nan_ok=True)
    elif np.isfinite(list(fitted.params.values())).all():
        law = fitted.distribution

        def loglik(shape, scale):
            moved = law.dist(shape, scale=scale)
            return naive.interval_loglik(moved, x[:-1], upper[:-1], 0 * x[1:]) + counts[-1] * moved.logsf(
                x[-1]
            )

        for a, b in (1.001, 1), (0.999, 1), (1, 1.001), (1, 0.999):
            assert loglik(law.args[0] * a, law.kwds["scale"] * b) < loglik(law.args[0], law.kwds["scale"])


def test_narrow_intervals_and_far_tails_lose_no_digits():
    x = np.append(np.random.default_rng(1).exponential(size=400), 150.0)  # a fitted hazard above 100
    plain = mcgof.statistic("exponential", "ad", x)
    assert mcgof.statistic("exponential", "ad", Sample.from_intervals(x * (1 - 1e-13), x)) == pytest.approx(
        plain, rel=1e-7
    )
    # The exponential has no memory, so a common entry age changes nothing.
    assert mcgof.statistic("exponential", "trend", x + 900, entry=900) == pytest.approx(
        mcgof.statistic("exponential", "trend", x)
    )


@pytest.mark.parametrize(("way", "below"), [("nearest", 0.5), ("up", 1), ("down", 0)])
def test_rounding_is_an_interval(way, below):
    x = np.floor(np.random.default_rng(3).weibull(0.8, 90) * 4 + below) * 0.1
    sample = Sample.from_intervals(np.maximum(x - 0.1 * below, 0), x + 0.1 * (1 - below))
    for times in x, x.astype(np.float32):
        result = mcgof.gof_test("gamma", "ks", times, resolution=0.1, rounding=way, replicates=19)
        assert result.fit.params == pytest.approx(mcgof.fit("gamma", sample).params, rel=1e-7)
        assert result.statistic == pytest.approx(mcgof.statistic("gamma", "ks", sample), rel=1e-7)


def test_a_stop_inside_a_class_ends_it():
    times, event = np.repeat([1, 2, 3, 3.2], [20, 15, 8, 30]), np.arange(73) < 43
    cut = Sample.from_intervals([0.5, 1.5, 2.5, 3.2], [1.5, 2.5, 3.2, INF], count=[20, 15, 8, 30])
    assert mcgof.fit("weibull", times, event, resolution=1).loglik == pytest.approx(
        mcgof.fit("weibull", cut).loglik
    )
    with pytest.warns(mcgof.McgofWarning, match="up to the start of that class"):
        unsure = mcgof.fit("weibull", np.minimum(times, 3), event, resolution=1)
    safe = Sample.from_intervals([0.5, 1.5, 2.5], [1.5, 2.5, INF], count=[20, 15, 38])
    assert unsure.loglik == pytest.approx(mcgof.fit("weibull", safe).loglik)


def test_a_constant_share_failing_each_month_is_no_ageing():
    kinds = (
        (GEOMETRIC, None, {}),
        (GEOMETRIC.times, GEOMETRIC.event, {"resolution": 1, "rounding": "up"}),
    )
    for times, event, options in (
        *kinds,
        (GEOMETRIC.times, GEOMETRIC.event, {"inspections": [1, 2, 3]}),
    ):
        assert mcgof.fit("weibull", times, event, **options).params == pytest.approx(
            {"shape": 1, "scale": 9.49122}, rel=1e-6
        )
        assert mcgof.statistic("exponential", "trend", times, event, **options) == pytest.approx(0, abs=1e-7)


@pytest.mark.parametrize(
    "family", ["weibull", "lognormal", "loglogistic", "gamma", "normal", "weibull_extension"]
)
@pytest.mark.parametrize(
    ("lower", "upper", "count"),
    [
        ([1, 2], [2, 3], [30, 50]),  # two neighbouring classes
        ([-INF, 5], [5, INF], [3000, 50]),  # one inspection
        ([-INF, -INF], [2, 5], [3, 5]),  # all found failed
        ([-INF, 1, -INF, 4], [1, INF, 4, INF], [8, 2, 2, 8]),  # fewer have failed at the later age
    ],
)
def test_a_likelihood_with_no_maximum_is_refused(family, lower, upper, count):
    with pytest.raises(mcgof.FitError, match="no maximum"):
        mcgof.fit(family, Sample.from_intervals(lower, upper, count=count))


def test_classes_that_any_fit_can_match_are_not_tested():
    sample = Sample.from_intervals([0, 1, 2], [1, 2, INF], count=[30, 20, 10])
    assert mcgof.fit("weibull", sample).distribution.cdf([1, 2]) == pytest.approx([1 / 2, 5 / 6])
    with pytest.raises(mcgof.InputError, match="too few classes"):
        mcgof.gof_test("weibull", "ad", sample)
    assert 0 < mcgof.gof_test("exponential", "ad", sample, replicates=99).pvalue <= 1


def test_a_sample_has_one_interval_a_unit():
    sample = Sample.from_intervals([0, 2, 3, 9], [2, 2, INF, 9], entry=[1, 0, 0, 0], count=[2, 1, 1, 0])
    assert [x.tolist() for x in (sample.lower, sample.upper, sample.entry, sample.event)] == [
        [1, 1, 2, 3], [2, 2, 2, INF], [1, 1, 0, 0], [True, True, True, False],
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([2, 1], [1, 3]), "index 0 has its lower end above"),
        (([1, 1], [2, math.nan]), "upper at index 1 is NaN"),
        (([1, 1], [2]), "upper must be one list of 2"),
        (([1, INF], [2, INF]), "index 1 has no finite end"),
        (([1, 1], [2, 2], [0, 1.5]), "index 1 enters at 1.5"),
        (([1, 1], [2, 2], None, [1, 0.5]), "not a whole number"),
        (([1, 1], [2, 2], None, [1, 1e30]), "between 1 and 2,000,000"),
        (([-1, 1, 2], [2, 2, 5]), "lower end -1 at index 0 is negative"),
    ],
)
def test_bad_intervals_name_the_cause(arguments, cause):
    with pytest.raises(mcgof.InputError, match=cause):
        mcgof.fit("weibull", Sample.from_intervals(*arguments))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"rounding": "up"}, "give their resolution too"),
        ({"resolution": 1, "rounding": "upp"}, "Did you mean 'up'"),
        (
            {"times": [0, 1, 2, 5], "resolution": 1, "rounding": "up"},
            "index 0 cannot have been rounded that way",
        ),
        ({"inspections": [1, 2, 4]}, "time 8 at index 3 is not one of the inspections"),
        ({"inspections": [1, 2, 4, 8], "resolution": 1}, "not both"),
        (
            {"times": Sample.from_intervals(*TWELVE), "inspections": range(1, 10)},
            "from one of the inspections to the next",
        ),
        ({"times": GEOMETRIC, "statistic": "ttt"}, "These do: .*ad_expected.*trend"),
        ({"times": GEOMETRIC, "resolution": 1}, "leave resolution out"),
        ({"times": GEOMETRIC, "censoring": "type1"}, "leave it out"),
        ({"entry": [0, 2, 0, 0]}, "index 1 enters at 2"),
    ],
)
def test_bad_options_name_the_cause(options, cause):
    with pytest.raises(mcgof.InputError, match=cause):
        mcgof.gof_test(**{"family": "weibull", "statistic": "ad", "times": [1, 2, 4, 8]} | options)
