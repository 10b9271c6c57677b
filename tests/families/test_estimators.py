import math
import warnings

import numpy as np
import pytest
from scipy import special, stats

import mcgof
from mcgof import FitError, InputError, McgofWarning, NotTabulatedError
from mcgof.families import estimators, find_family
from mcgof.tables.table import read_table

X = np.sort(np.random.default_rng(1).gamma(3, 2, 40) + 1.5)
PARETO = "pareto(loc=0, scale=1)"
FAMILIES = [
    "weibull", "weibull3", "exponential", "normal", "lognormal", "logistic", "loglogistic", "gamma",
    "gumbel_l", "gumbel_r", "frechet", "genextreme", "genpareto(loc=0)", PARETO, "pareto(loc=0)",
    "rayleigh(loc=0)",
    "halfnorm(loc=0)", "laplace", "pearson3", "scipy.lognorm", "weibull(shape=2)", "normal(sigma=2)",
    "lognormal(sigma=0.5)", "gamma(scale=2)", "weibull3(threshold=1)", "genextreme(c=0)",
]  # fmt: skip


@pytest.fixture(autouse=True)
def _forget_estimators():
    yield
    estimators.REGISTERED.clear()


def quiet_fit(family, x, fit_by):
    with warnings.catch_warnings(action="ignore", category=McgofWarning):
        return mcgof.fit(family, x, fit_by=fit_by)


def sample_lmoments(x):
    """From their definition, as means over pairs and triples."""
    n, i = len(x), np.arange(len(x))
    second = ((2 * i - n + 1) * x).sum() / (n * (n - 1))
    weights = special.comb(i, 2) - 2 * i * (n - 1 - i) + special.comb(n - 1 - i, 2)
    return x.mean(), second, (weights * x).sum() / (3 * special.comb(n, 3)) / second


@pytest.mark.parametrize("family", [*FAMILIES, "inverse_gaussian", "fatiguelife(loc=0)"])
def test_the_fitted_distribution_has_the_samples_moments(family):
    count = find_family(family).standard.parameters
    found = quiet_fit(family, X, "moments").distribution.stats("mvs")
    assert found[:count] == pytest.approx((X.mean(), X.var(), stats.skew(X))[:count], rel=1e-7)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_fitted_distribution_has_the_samples_lmoments(family):
    t = np.linspace(-4.6, 4.6, 2001)  # a double exponential rule, for the heavy tails
    u, rest = special.expit(math.pi * np.sinh(t)), special.expit(-math.pi * np.sinh(t))
    fitted = quiet_fit(family, X, "lmoments").distribution
    with np.errstate(all="ignore"):
        q = np.nan_to_num(np.where(t < 0, fitted.ppf(u), fitted.isf(rest)), posinf=0, neginf=0)
    weighted = q * u * rest * math.pi * np.cosh(t) * (t[1] - t[0])
    first, second, third = (weighted @ p for p in (u**0, 2 * u - 1, 6 * u * u - 6 * u + 1))
    count = find_family(family).standard.parameters
    assert (first, second, third / second)[:count] == pytest.approx(sample_lmoments(X)[:count], rel=1e-6)


@pytest.mark.parametrize("shape", [0.1, 0.5, 3, 300, 20_000])
def test_the_weibulls_equation_is_solved_over_its_whole_range(shape):
    x = 1e9 * np.random.default_rng(2).weibull(shape, 25)
    share = sample_lmoments(np.sort(x))[1] / x.mean()
    assert mcgof.fit("weibull", x, fit_by="lmoments").params["shape"] == pytest.approx(
        -math.log(2) / math.log1p(-share), rel=1e-7
    )


@pytest.mark.parametrize(
    "family", ["weibull", "weibull3", "genpareto(loc=0)", "scipy.expon", "gamma", PARETO]
)
def test_a_statistic_is_taken_at_the_estimators_fit_even_where_that_rules_out_some_times(family):
    fitted = quiet_fit(family, X, "moments").distribution
    assert mcgof.statistic(family, "cvm", X, fit_by="moments") == pytest.approx(
        stats.cramervonmises(X, fitted.cdf).statistic, rel=1e-8
    )


def test_times_outside_the_fit_are_reported():
    with pytest.warns(McgofWarning, match="impossible under the fit"):
        mcgof.fit("scipy.expon", X, fit_by="moments")
    with pytest.raises(InputError, match="impossible under the fit"):
        mcgof.gof_test("scipy.expon", "ad", X, fit_by="moments")


def plain_ks(u):
    n = u.shape[1]
    return np.maximum(np.arange(1, n + 1) / n - u, u - np.arange(n) / n).max(axis=1)


def pareto_by_moments(rng, b, size):
    x = np.sort(rng.pareto(b, size) + 1)
    return 1 - x ** -(x.mean(axis=1) / (x.mean(axis=1) - 1))[:, None]


def weibull_by_moments(rng, k, size):
    x, shapes = np.sort(rng.weibull(k, size)), np.geomspace(200, 0.05, 20_000)
    variation = np.sqrt(special.gamma(1 + 2 / shapes) / special.gamma(1 + 1 / shapes) ** 2 - 1)
    fitted = np.interp(x.std(axis=1) / x.mean(axis=1), variation, shapes)[:, None]
    return -np.expm1(-((x * special.gamma(1 + 1 / fitted) / x.mean(axis=1)[:, None]) ** fitted))


@pytest.mark.parametrize(
    ("family", "twin", "shape"),
    [(PARETO, pareto_by_moments, 1.2), (PARETO, pareto_by_moments, 8)]
    + [("weibull", weibull_by_moments, k) for k in (0.4, 6)],
)
def test_null_distributions_follow_the_shape_that_the_likelihood_is_free_of(family, twin, shape):
    ours = mcgof.simulate(family, "ks", 15, fit_by="moments", shape=shape, replicates=20_000)["ks"]
    assert stats.ks_2samp(ours, plain_ks(twin(np.random.default_rng(3), shape, (20_000, 15)))).pvalue > 1e-3
    with pytest.raises(InputError, match="give it as shape"):
        mcgof.simulate(family, "ks", 15, fit_by="moments")


def test_a_pvalue_is_simulated_at_the_fit_and_never_read_from_a_likelihood_table():
    x = np.random.default_rng(4).pareto(1.3, 20) + 1
    result = mcgof.gof_test(PARETO, "ks", x, fit_by="moments", replicates=40_000)
    b = x.mean() / (x.mean() - 1)
    plain = np.mean(
        plain_ks(pareto_by_moments(np.random.default_rng(5), b, (40_000, 20))) >= result.statistic
    )
    assert result.fit.params["b"] == pytest.approx(b) and result.fit.fit_by == "moments"
    assert result.pvalue == pytest.approx(plain, abs=4 * math.sqrt(2) * result.pvalue_stderr)
    for statistic in "ad", "gini":
        assert mcgof.gof_test("exponential", statistic, x, fit_by="lmoments").method == "simulated"


def test_estimators_see_the_same_samples():
    both = [
        mcgof.simulate("exponential", "ad", 12, against="gamma(shape=2)", fit_by=name, replicates=200)["ad"]
        for name in ("ml", "moments")
    ]
    assert both[0] == pytest.approx(both[1], rel=1e-10)  # for the exponential they are one estimator


def test_statistics_get_the_same_standardised_sample_whatever_becomes_a_shape():
    mcgof.register_statistic("last_z", compile=False)(lambda z: z[-1])
    shape, scale = mcgof.fit("weibull", X, fit_by="moments").params.values()
    assert mcgof.statistic("weibull", "last_z", X, fit_by="moments") == pytest.approx(
        shape * math.log(X[-1] / scale)
    )


def test_limits_are_the_likelihoods_around_the_estimators_value():
    fit, usual = mcgof.fit("weibull", X, fit_by="moments"), mcgof.fit("weibull", X).life(0.1)
    life = fit.life(0.1)
    assert (life.value, life.low, life.high) == pytest.approx(
        (fit.distribution.ppf(0.1), usual.low, usual.high)
    )
    assert fit.mean_life().value == pytest.approx(X.mean())


@pytest.mark.parametrize(
    ("family", "keywords", "message"),
    [
        ("weibull", {"fit_by": "moment"}, "Did you mean 'moments'"),
        ("weibull", {"fit_by": 3}, "name of an estimator"),
        ("weibull", {"fit_by": "moments", "event": X < 9}, "complete samples only"),
        ("weibull", {"fit_by": "moments", "resolution": 0.5}, "complete samples only"),
        ("weibull", {"fit_by": "lmoments", "entry": 1.0}, "complete samples only"),
        ("cauchy", {"fit_by": "moments"}, "no formula"),
        ("weibull(scale=7)", {"fit_by": "moments"}, "no single solution"),
        ("scipy.pareto(b=0.5)", {"fit_by": "lmoments"}, "infinite"),
        ("lomax(loc=0)", {"fit_by": "moments"}, "estimator moments gives no member"),
        (stats.expon(), {"fit_by": "moments"}, "no parameter to estimate"),
    ],
)
def test_what_an_estimator_cannot_do_is_refused_with_the_reason(family, keywords, message):
    with pytest.raises(InputError, match=message):
        mcgof.fit(family, np.round(2 * X) / 2 if "resolution" in keywords else X, **keywords)


def test_a_users_estimator_gives_what_the_built_in_one_does():
    @mcgof.register_estimator("mine", family=PARETO)
    def mine(x):
        return x.mean() / (x.mean() - 1)

    @mcgof.register_estimator("mine", family="gamma")
    def both(x):
        return x.mean() ** 2 / x.var(), x.var() / x.mean()

    for family in PARETO, "gamma":
        ours, theirs = (
            mcgof.simulate(family, "ad", 10, shape=2, fit_by=name, replicates=500)["ad"]
            for name in ("moments", "mine")
        )
        assert ours == pytest.approx(theirs, rel=1e-6)
    with pytest.raises(InputError, match="registered for gamma and scipy"):
        mcgof.fit("weibull", X, fit_by="mine")


def test_only_what_a_users_estimator_does_not_follow_becomes_a_shape():
    def shapes(function):
        mcgof.register_estimator("mine", "weibull", compile=False)(function)
        return find_family("weibull", fit_by="mine").standard.shapes.meaning

    assert shapes(lambda x: (1.3 / np.log(x).std(), np.exp(np.log(x).mean()))) is None
    assert shapes(lambda x: (x.mean() / x.std(), x.mean())) == "shape"
    assert shapes(lambda x: (1.3 / np.log(x).std(), (x.sum() + 1) / (len(x) + 1))) == "location, shape"


def test_an_estimator_that_follows_nothing_is_simulated_at_the_fit_in_the_datas_own_unit():
    mcgof.register_estimator("shrunk", "exponential")(lambda x: (x.sum() + 30) / (len(x) + 3))
    x = np.random.default_rng(6).exponential(2, 10)
    result = mcgof.gof_test("exponential", "ks", x, fit_by="shrunk", replicates=20_000)
    drawn = np.sort(np.random.default_rng(7).exponential(result.fit.params["scale"], (20_000, 10)))
    plain = np.mean(plain_ks(-np.expm1(-drawn * 13 / (drawn.sum(axis=1)[:, None] + 30))) >= result.statistic)
    assert result.pvalue == pytest.approx(plain, abs=4 * math.sqrt(2) * result.pvalue_stderr)


def test_a_users_estimator_may_take_censored_samples():
    mcgof.register_estimator("total", "exponential")(lambda x, event: x.sum() / event.sum())
    ours, usual = (
        mcgof.simulate(
            "exponential", "cvm", 20, censoring="random(censored=0.3)", fit_by=name, replicates=300
        )
        for name in ("total", "ml")
    )
    assert ours["cvm"] == pytest.approx(usual["cvm"], rel=1e-9)
    assert mcgof.fit("exponential", X, X < 9, fit_by="total").params["scale"] == pytest.approx(
        X.sum() / (X < 9).sum()
    )


def test_an_estimate_outside_the_parameter_space_is_named_and_counted():
    mcgof.register_estimator("odd", "exponential", compile=False)(lambda x: 2 * x[0] + x[1] - x[2])
    with pytest.raises(FitError, match=r"odd gives scale = -5, outside the parameter space"):
        mcgof.fit("exponential", [1, 2, 9], fit_by="odd")
    with pytest.warns(McgofWarning, match="fit"):
        values = mcgof.simulate("exponential", "ks", 3, fit_by="odd", replicates=4000)["ks"]
    share = 1 / (1 + 2 / 3)  # of the last gap above twice the first time
    assert np.isnan(values).mean() == pytest.approx(share, abs=4 * math.sqrt(0.24 / 4000))


@pytest.mark.parametrize(
    ("name", "function", "message"),
    [("ml", np.mean, "the default"), ("a b", np.mean, "letters"), ("one", lambda x: 1.0, "returns 1 number")],
)
def test_a_bad_registration_is_refused(name, function, message):
    with pytest.raises(InputError, match=message):
        mcgof.register_estimator(name, "weibull")(function)


def test_a_statistics_own_option_wins_over_the_keyword():
    mcgof.register_statistic("with_fit_by", compile=False)(lambda x, fit_by="a": len(fit_by))
    assert mcgof.statistic("weibull", "with_fit_by", X, fit_by="four") == 4


def test_a_table_serves_only_its_own_estimator(tmp_path):
    mcgof.register_estimator("mine", "normal", compile=False)(lambda x: (np.median(x), x.std()))
    recipe = {"family": "normal", "statistics": "ks", "n": 40, "replicates": 500}
    paths = {
        k: mcgof.build_table(recipe | {"fit_by": k}, tmp_path / f"{k}.h5") for k in ("ml", "moments", "mine")
    }
    for built, path in paths.items():
        assert read_table(path).fit_by == built
        for asked in paths:
            if asked == built:
                assert mcgof.gof_test("normal", "ks", X, fit_by=asked, table=path).method == "table"
            else:
                with pytest.raises(NotTabulatedError, match="is for"):
                    mcgof.gof_test("normal", "ks", X, fit_by=asked, table=path)
    mcgof.register_estimator("mine", "normal", compile=False)(lambda x: (x.mean(), x.std()))
    with pytest.raises(InputError, match="estimator mine gives other values"):
        mcgof.gof_test("normal", "ks", X, fit_by="mine", table=paths["mine"])
    estimators.REGISTERED.clear()
    with pytest.raises(InputError, match="register it first"):
        mcgof.gof_test("normal", "ks", X, table=paths["mine"])
