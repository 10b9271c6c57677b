"""The twin here maximises SciPy's own densities with SciPy's optimiser."""

import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import mcgof
from mcgof import FitError, InputError, McgofWarning, Sample
from mcgof._util import tiles
from mcgof.analysis.regression.model import hypothesis_of
from mcgof.engine.runner import gather

STANDARD = {
    "weibull": stats.gumbel_l, "lognormal": stats.norm, "loglogistic": stats.logistic,
    "frechet": stats.gumbel_r,
}  # fmt: skip
X = np.repeat([0.0, 0.4, 0.7, 1.0], [14, 12, 8, 6])
AGES = np.array([0, 0.05, 0.1, 0.2, 0.4, 0.8, np.inf])


def lives(family="weibull", x=X, seed=1):
    return np.exp(-2 * x + 0.6 * STANDARD[family].ppf(np.random.default_rng(seed).random(len(x))))


def stopped(t, time=0.6):
    return Sample.from_intervals(np.minimum(t, time), np.where(t <= time, t, np.inf))


def inspected(t):
    return Sample.from_intervals(AGES[np.searchsorted(AGES, t) - 1], AGES[np.searchsorted(AGES, t)])


def mixed(t):
    """Exact times, survivors, and intervals both wide and very narrow."""
    width = np.resize([0, 0.3, 1e-7, 2.0], len(t))
    return Sample.from_intervals(np.clip(t * (1 - width), 0, 0.7), np.where(t < 0.7, t * (1 + width), np.inf))


def plain_loglik(law, sample, location, sigma):
    with np.errstate(all="ignore"):
        low, high = ((np.log(t) - location) / sigma for t in (sample.lower, sample.upper))
        wide = np.where(np.isinf(high), law.logsf(low), np.log(law.cdf(high) - law.cdf(low)))
        narrow = law.logpdf((low + high) / 2) + np.log(high - low)
        exact = law.logpdf(low) - np.log(sigma * sample.times)
    return np.select([low == high, high - low < 1e-4], [exact, narrow], wide).sum()


def plain_fit(law, sample, design, offset=lambda sigma: 0.0):
    """Return the coefficients, sigma and the log-likelihood."""

    def cost(p):
        return -plain_loglik(law, sample, design @ p[:-1] + offset(math.exp(p[-1])), math.exp(p[-1]))

    with np.errstate(invalid="ignore"):
        found = optimize.minimize(cost, np.zeros(design.shape[1] + 1), method="BFGS", jac="3-point", tol=1e-7)
    return found.x[:-1], math.exp(found.x[-1]), -found.fun


def with_intercept(*columns):
    return np.column_stack([np.ones(len(columns[0])), *columns])


@pytest.mark.parametrize("observe", [stopped, inspected, mixed])
@pytest.mark.parametrize("family", STANDARD)
def test_the_fit_is_the_twins(family, observe):
    sample, other = observe(lives(family)), np.cos(np.arange(len(X)))
    model = mcgof.regress(family, sample, covariates={"x": X, "other": other})
    coefficients, sigma, loglik = plain_fit(STANDARD[family], sample, with_intercept(X, other))
    assert [*model.coefficients.values(), model.sigma] == pytest.approx([*coefficients, sigma], abs=2e-5)
    assert model.loglik == pytest.approx(loglik, abs=1e-6)


def test_the_normal_is_least_squares_and_its_limits_are_students():
    y = 1e9 + 3 * X + np.random.default_rng(2).normal(size=len(X))
    model, line = mcgof.regress("normal", y, covariates={"x": X}), stats.linregress(X, y - 1e9)
    assert model.coefficients["x"] == pytest.approx(line.slope, rel=1e-6)
    # The 2.5% point of 40,000 pivots has a standard error of 0.014 of the slope's own.
    expected = line.slope + line.stderr * stats.t.ppf([0.025, 0.975], len(X) - 2)
    assert model.bounds()["x"] == pytest.approx(expected, abs=4 * 0.014 * line.stderr)
    result, levels = model.test(term="x", replicates=40_000), [y[x == X] - 1e9 for x in np.unique(X)]
    assert result.pvalue == pytest.approx(line.pvalue, abs=4 * result.pvalue_stderr)
    within = sum(((own - own.mean()) ** 2).sum() for own in levels)
    ratio = (len(X) * model.sigma**2 - within) / 2 / (within / (len(X) - 4))
    result = model.test("relation", replicates=40_000)
    assert result.pvalue == pytest.approx(stats.f.sf(ratio, 2, len(X) - 4), abs=4 * result.pvalue_stderr)


def test_the_exponential_and_a_known_shape_have_closed_forms_for_two_groups():
    sample, group = stopped(lives()), np.where(X > 0.5, "hot", "cold")
    for family, k in ("exponential", 1), ("weibull(shape=2)", 2):
        model = mcgof.regress(family, sample, covariates={"g": group})
        for name in "hot", "cold":
            scale = ((sample.times[group == name] ** k).sum() / sample.event[group == name].sum()) ** (1 / k)
            assert model.at(g=name).params["scale"] == pytest.approx(scale)
        assert (model.sigma, list(model.bounds()), list(model.at(g="hot").bounds())) == (
            1 / k, ["intercept", "g[hot]"], ["scale"],
        )  # fmt: skip


@pytest.mark.parametrize("observe", [stopped, inspected])
def test_the_statistics_are_the_twins(observe):
    x = np.repeat([-1.5, 0.2, 0.5, 0.7, 1.0], [5, 14, 12, 10, 10])
    law, sample = stats.norm, observe(lives("lognormal", x))
    model, used = mcgof.regress("lognormal", sample, covariates={"x": x}), x > 0
    assert not sample.event[~used].any()

    def part(which):
        return Sample.from_intervals(sample.lower[which], sample.upper[which])

    apart = plain_fit(law, part(used), 1.0 * (x[used, None] == np.unique(x[used])))[2]
    own = sum(plain_fit(law, part(x == v), np.ones(((x == v).sum(), 1)))[2] for v in np.unique(x[used]))
    pooled = plain_fit(law, sample, np.ones((len(x), 1)))[2]
    found = [model.test(replicates=16, **asked).statistic for asked in
             ({"statistic": "relation"}, {"statistic": "common_shape"}, {"term": "x"})]  # fmt: skip
    assert found == pytest.approx(
        2 * np.array([apart - model.loglik, own - apart, model.loglik - pooled]), abs=1e-5
    )
    scale = np.exp(with_intercept(x) @ list(model.coefficients.values()))
    residuals = Sample.from_intervals(sample.lower / scale, sample.upper / scale)
    assert model.test(replicates=16).statistic == pytest.approx(
        mcgof.statistic(stats.lognorm(model.sigma), "ad_expected", residuals), rel=1e-7
    )


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(1, 150), st.integers(0, 999))
def test_the_sorting_network_sorts_any_number_of_rows(rows, seed):
    from mcgof_kernels.families.regression import sort_rows

    z = np.random.default_rng(seed).normal(size=tiles.empty(1, rows).shape)
    sort_rows(found := z.copy(), twice := 2 * z, thrice := 3 * z)
    assert (np.array([found, twice, thrice]) == np.multiply.outer([1, 2, 3], np.sort(z, axis=1))).all()


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.floats(-30, 30), st.floats(0.05, 20), st.floats(-1e4, 1e4), st.integers(0, 999))
def test_the_fit_follows_the_units_of_time_and_stress(shift, power, origin, seed):
    t = lives(seed=seed)
    plain = mcgof.regress("weibull", stopped(t), covariates={"x": X})
    moved = stopped(math.exp(shift) * t**power, math.exp(shift) * 0.6**power)
    model = mcgof.regress("weibull", moved, covariates={"x": origin + 3 * X})
    assert (model.coefficients["x"], model.sigma) == pytest.approx(
        (plain.coefficients["x"] * power / 3, plain.sigma * power), rel=1e-6
    )


def withdrawn(t):
    leaves = np.random.default_rng(5).uniform(0.2, 0.9, len(t))
    return Sample.from_intervals(np.minimum(t, leaves), np.where(t <= leaves, t, np.inf))


def failures_by_level(batch):
    return batch.rows.by_level(batch.rows.failed)


@pytest.mark.parametrize("x", [X, np.linspace(0, 1, 40)], ids=["levels", "own"])
@pytest.mark.parametrize(("observe", "last"), [(stopped, 0.6), (inspected, 0.8)])
def test_a_replicate_keeps_each_units_stress_and_stopping_time(x, observe, last):
    model = mcgof.regress("weibull", observe(lives(x=x)), covariates={"x": x})
    [counts] = gather([hypothesis_of(model).null.job(failures_by_level, 8000, 1)], None)
    stresses, units = np.unique(x, return_counts=True)
    chance = np.array([model.at(x=value).distribution.cdf(last) for value in stresses])
    error = np.sqrt(units * chance * (1 - chance) / 8000) + 1 / 8000
    assert (abs(tiles.unpack(counts).mean(axis=0) - units * chance) < 4.5 * error).all()


def test_type_ii_levels_are_repeated_and_have_pivots():
    t = lives()
    stop = np.array([np.sort(t[level == X])[2] for level in X])
    model = mcgof.regress("weibull", np.minimum(t, stop), t <= stop, covariates={"x": X})
    [counts] = gather([hypothesis_of(model).null.job(failures_by_level, 64, 1)], None)
    assert (counts == 3).all() and model.at(x=0.5).life().method == "pivot"


@pytest.mark.parametrize("x", [X, np.linspace(0, 1, 40)], ids=["levels", "own"])
def test_tests_and_limits_hold_their_level_under_withdrawals(x):
    rng, outcomes, count = np.random.default_rng(7), [], 200
    for seed in range(count):
        t, leaves = lives(x=x, seed=100 + seed), rng.uniform(0, 0.9, len(x))
        model = mcgof.regress("weibull", np.minimum(t, leaves), t <= leaves, covariates={"x": x})
        life = model.at(x=0.0).life(0.1, 0.8, replicates=96, n_jobs=1)
        truth = math.exp(0.6 * stats.gumbel_l.ppf(0.1))
        outcomes.append([model.test(replicates=49, rng=seed).pvalue <= 0.2, not life.low < truth < life.high])
    assert np.mean(outcomes, axis=0) == pytest.approx(0.2, abs=3.3 * math.sqrt(0.16 / count))


def test_a_large_samples_limits_are_where_the_twins_likelihood_ratio_crosses():
    count, sample = np.full(len(X), 100), stopped(lives())
    model = mcgof.regress("weibull", sample, covariates={"x": X}, count=count)
    fit, law = model.at(x=0.1), stats.gumbel_l

    def drop(location, z):
        held = plain_fit(law, sample, (X - 0.1)[:, None], lambda sigma: location - z(sigma))[2]
        return 2 * (model.loglik - 100 * held)

    life, mean, reliability = fit.life(0.1), fit.mean_life(), fit.reliability(0.3)
    drops = [drop(math.log(end), lambda s: s * law.ppf(0.1)) for end in (life.low, life.high)]
    drops += [drop(math.log(end), lambda s: math.lgamma(1 + s)) for end in (mean.low, mean.high)]
    drops += [drop(math.log(0.3), lambda s, r=r: s * law.isf(r)) for r in (reliability.low, reliability.high)]
    assert life.method == "likelihood ratio" and drops == pytest.approx(
        [stats.chi2.ppf(0.95, 1)] * 6, abs=2e-3
    )


def test_results_are_the_same_for_any_workers_and_after_pickling():
    model = mcgof.regress("weibull", withdrawn(lives()), covariates={"x": X})
    again = pickle.loads(pickle.dumps(model))
    assert model.test("relation", n_jobs=1).pvalue == again.test("relation", n_jobs=2).pvalue
    assert model.bounds(n_jobs=1) == again.bounds(n_jobs=2)


def test_terms_are_as_documented():
    t, temp = lives(), 20 + 100 * X
    pairs = {"arrhenius(T)": 11604.518 / (temp + 273.15), "log(T)": np.log(temp), "inverse(T)": 1 / temp}
    for term, values in pairs.items():
        named, plain = (mcgof.regress("weibull", t, covariates=c) for c in ({term: temp}, {"v": values}))
        assert named.coefficients[term] == pytest.approx(plain.coefficients["v"])
        assert named.at(T=temp[20]).params == pytest.approx(plain.at(v=values[20]).params)
    model = mcgof.regress("weibull", t, covariates={"factor(T (C))": temp})
    assert list(model.coefficients) == ["intercept", "T (C)[60]", "T (C)[90]", "T (C)[120]"]
    assert model.test(term="T (C)", replicates=99).pvalue == 0.01


def test_twenty_terms_are_fitted():
    stresses = np.random.default_rng(3).normal(size=(200, 20))
    y = stresses.sum(axis=1) + np.random.default_rng(4).normal(size=200)
    model = mcgof.regress("normal", y, covariates={f"x{k}": own for k, own in enumerate(stresses.T)})
    expected = np.linalg.lstsq(with_intercept(*stresses.T), y, rcond=None)[0]
    assert list(model.coefficients.values()) == pytest.approx(expected, abs=1e-8)


def test_conditions_outside_those_tested_are_named():
    model = mcgof.regress("weibull", lives(), covariates={"x": X, "v": X + np.resize([0, 0.1], len(X))})
    with pytest.warns(McgofWarning, match=r"x = -1 \(tested from 0 to 1\) lies outside"):
        model.at(x=-1, v=0.5)
    with pytest.warns(McgofWarning, match="the combination x = 0, v = 1 lies outside"):
        model.at(x=0, v=1)


def test_a_level_with_no_failure_has_no_estimate_and_a_one_sided_limit():
    maker = np.repeat(["A", "B", "C"], [20, 10, 10])
    t = np.where(maker == "B", 9.0, lives())
    with pytest.warns(
        McgofWarning, match=r"no unit failed at maker = B, so there is no estimate of maker\[B\]"
    ):
        model = mcgof.regress("weibull", stopped(t), covariates={"maker": maker})
    rest = mcgof.regress("weibull", stopped(t[maker != "B"]), covariates={"maker": maker[maker != "B"]})
    assert model.params == pytest.approx(rest.params | {"maker[B]": math.inf}, rel=1e-6)
    with pytest.warns(McgofWarning, match="no unit failed"):
        life = model.at(maker="B").life()
    assert (life.value, life.high) == (math.inf, math.inf) and 0.1 < life.low < 0.6
    assert math.isfinite(model.bounds()["maker[B]"][0])


@pytest.mark.parametrize(
    ("covariates", "message"),
    [
        ({"x": X, "twice": 2 * X + 1}, "twice is collinear with intercept and x"),
        ({"x": np.ones(40)}, "x is the same for every unit"),
        ({"volts": np.where(np.arange(40) == 3, np.nan, X)}, "volts is missing at index 3"),
        ({"maker": ["A", None, *"B" * 38]}, "maker is missing at index 1"),
        ({"log(volts)": X - 0.5}, "needs a positive number, but volts is -0.5 at index 0"),
        ({"arrhenius(temp)": X - 300}, "above absolute zero"),
        ({"volts": [1, "n/a", *X[2:]]}, "needs numbers, but volts is 'n/a' at index 1"),
        ({"x": X[1:]}, "x needs one value for each of the 40 times"),
        ({"sigma": X}, "distinct names"),
        ({f"x{k}": X for k in range(21)}, "1 to 20 terms"),
    ],
)
def test_bad_covariates_are_named(covariates, message):
    with pytest.raises(InputError, match=message):
        mcgof.regress("weibull", lives(), covariates=covariates)


def test_what_cannot_be_asked_is_refused_with_the_reason():
    own = mcgof.regress("weibull", lives(), covariates={"x": np.arange(40)})
    groups = mcgof.regress("exponential", lives(), covariates={"maker": np.where(X > 0, "A", "B")})
    for call, message in [
        (lambda: own.test("relation"), "needs repeated levels"),
        (lambda: own.test("common_shape"), "two levels with two failures"),
        (lambda: own.test("lr(lognormal)"), "not a statistic of the fitted hazards"),
        (lambda: own.test(term="y"), "unknown term 'y'"),
        (lambda: own.at(), "need a value for x"),
        (lambda: groups.test("relation"), "more levels than coefficients"),
        (lambda: groups.test("common_shape"), "shape is known"),
        (lambda: groups.at(maker="C"), "unknown level of maker: 'C'"),
        (lambda: mcgof.regress("gamma", lives(), covariates={"x": X}), "but not gamma"),
    ]:
        with pytest.raises(InputError, match=message):
            call()
    with pytest.raises(FitError, match="too few distinct failure"):
        mcgof.regress("weibull", [1, 2], covariates={"x": [0, 1]})


def test_one_failure_gives_limits_about_as_wide_as_the_exact_ones():
    model = mcgof.regress("exponential", [100, 50, 300], [0, 1, 0], covariates={"v": [1, 2, 3]})
    mean = model.at(v=2).mean_life()
    assert mean.high > 5 * mean.value and mean.low < mean.value / 3  # for one level: 39.5 and 0.18 times


def test_rounding_that_was_not_declared_is_noticed_and_can_be():
    rounded = np.ceil(8 * lives())
    with pytest.warns(McgofWarning, match="resolution"):
        mcgof.regress("weibull", rounded, covariates={"x": X}).test(replicates=16)
    model = mcgof.regress("weibull", rounded, covariates={"x": X}, resolution=1, rounding="up")
    sigma = plain_fit(stats.gumbel_l, Sample.from_intervals(rounded - 1, rounded), with_intercept(X))[1]
    assert model.sigma == pytest.approx(sigma, abs=2e-5) and model.test(replicates=16).resolution == 1
