"""The families that a general search fits, against SciPy's densities and optimisers."""

import math
import pickle

import joblib
import naive
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special, stats

import mcgof
from mcgof import InputError

BRAKES = mcgof.datasets.load("tractor_brakes").times


def lindley():
    mcgof.register_family(
        "lindley",
        parameters={"theta": "positive"},
        log_density=lambda x, theta: 2 * np.log(theta) - np.log1p(theta) + np.log1p(x) - theta * x,
        log_survival=lambda x, theta: np.log1p(theta * x / (1 + theta)) - theta * x,
    )


def my_weibull():
    mcgof.register_family(
        "mine",
        parameters={"shape": "positive", "scale": "positive"},
        log_density=lambda x, scale, shape: (
            math.log(shape / x) + shape * math.log(x / scale) - (x / scale) ** shape
        ),
        log_survival=lambda x, k, s: -((x / s) ** k),
    )


def samples():
    x, up = BRAKES, np.ceil(BRAKES / 400) * 400
    return {
        "complete": mcgof.Sample.from_intervals(x, x),
        "censored": mcgof.Sample.from_intervals(x, np.where(np.arange(107) % 3, x, np.inf)),
        "rounded": mcgof.Sample.from_intervals(up - 400, up),
        "truncated": mcgof.Sample.from_intervals(x, x, entry=np.where(np.arange(107) % 2, x / 2, 0)),
    }


def invgauss(mean, shape):
    return stats.invgauss(mean / shape, scale=shape)


LAWS = {
    "weibull3": (lambda k, s, t: stats.weibull_min(k, t, s), ["shape", "scale", "threshold"]),
    "inverse_gaussian": (invgauss, ["mean", "shape"]),
    "frechet": (lambda k, s: stats.invweibull(k, 0, s), ["shape", "scale"]),
    "weibull(shape=2)": (lambda s: stats.weibull_min(2, 0, s), ["scale"]),
    "weibull(scale=2000)": (lambda k: stats.weibull_min(k, 0, 2000), ["shape"]),
    "lognormal(sigma=1)": (lambda m: stats.lognorm(1, 0, math.exp(m)), ["mu"]),
    "lognormal(mu=7)": (lambda s: stats.lognorm(s, 0, math.exp(7)), ["sigma"]),
    "gamma(shape=2)": (lambda s: stats.gamma(2, 0, s), ["scale"]),
    "gamma(scale=900)": (lambda k: stats.gamma(k, 0, 900), ["shape"]),
    "inverse_gaussian(mean=2000)": (lambda s: invgauss(2000, s), ["shape"]),
    "weibull3(threshold=-50)": (lambda k, s: stats.weibull_min(k, -50, s), ["shape", "scale"]),
    "weibull3(shape=1.5)": (lambda s, t: stats.weibull_min(1.5, t, s), ["scale", "threshold"]),
    "weibull_extension(lambda=0.0005)": (lambda a, b: mcgof.weibull_extension(a, b, 5e-4), ["alpha", "beta"]),
    "genextreme": (stats.genextreme, ["c", "loc", "scale"]),
    "genpareto(loc=0)": (lambda c, s: stats.genpareto(c, 0, s), ["c", "scale"]),
    "t(df=4)": (lambda m, s: stats.t(4, m, s), ["loc", "scale"]),
}


@pytest.mark.parametrize("kind", samples())
@pytest.mark.parametrize("family", LAWS)
def test_the_fit_is_a_maximum_of_scipys_likelihood(family, kind):
    sample, (make, names) = samples()[kind], LAWS[family]
    fit = mcgof.fit(family, sample)
    found = np.array([fit.params[name] for name in names])
    entry = np.where(sample.entry > 0, sample.entry, -np.inf)

    def loglik(values):
        return naive.interval_loglik(make(*values), sample.lower, sample.upper, entry)

    assert fit.loglik == pytest.approx(loglik(found), abs=1e-7) and not fit.on_edge
    for step in np.diag(1e-4 * np.maximum(abs(found), 1)):
        assert max(loglik(found + step), loglik(found - step)) < fit.loglik + 1e-8
    assert fit.distribution.cdf(1000) == pytest.approx(make(*found).cdf(1000))
    assert fit.aic == pytest.approx(2 * len(names) - 2 * fit.loglik)


@pytest.mark.parametrize("family", LAWS)
def test_the_statistics_are_those_of_the_fitted_law(family):
    expected = naive.edf(mcgof.fit(family, BRAKES).distribution, np.sort(BRAKES))
    for name in "ks", "cvm", "ad":
        assert mcgof.statistic(family, name, BRAKES) == pytest.approx(expected[name], rel=1e-8)


@pytest.mark.parametrize("ratio", [1e-3, 0.3, 40, 1e5])
def test_the_inverse_gaussian_far_into_its_tails(ratio):
    from mcgof.families.inverse_gaussian import STANDARD

    law = invgauss(1, ratio)
    x = np.concatenate([law.ppf([1e-9, 0.01, 0.5]), law.isf([0.01, 1e-9])])
    assert STANDARD.hazard(np.log(x), ratio) == pytest.approx(-law.logsf(x), rel=1e-7)


def profile(x, gap):
    """The two-parameter fit beyond a threshold, with its likelihood."""
    t = x - x.min() + gap
    logs = np.log(t / t.max())
    k = optimize.brentq(lambda k: 1 / k + logs.mean() - np.average(logs, weights=np.exp(k * logs)), 1e-3, 1e7)
    law = stats.weibull_min(k, 0, t.max() * np.mean(np.exp(k * logs)) ** (1 / k))
    return law.logpdf(t).sum(), law


@pytest.mark.parametrize(("shape", "n"), [(0.6, 12), (1.2, 20), (1.7, 12), (3, 10), (20, 15)])
def test_weibull3_follows_its_stated_rules(shape, n):
    for x in np.random.default_rng(14).weibull(shape, (12, n)) + 5:
        fit, gaps = mcgof.fit("weibull3", x), np.ptp(x) * np.geomspace(500, 1e-5, 150)
        rises = np.diff([profile(x, gap)[0] for gap in gaps]) > 0
        peaks = np.flatnonzero(rises[:-1] & ~rises[1:])
        if len(peaks):
            assert (
                fit.edge is None and gaps[peaks[0] + 2] < x.min() - fit.params["threshold"] < gaps[peaks[0]]
            )
        elif rises[0]:
            assert fit.edge == "threshold" and -n * fit.distribution.logsf(x.min()) == pytest.approx(1)
            assert fit.loglik == pytest.approx(profile(x, x.min() - fit.params["threshold"])[0])
        else:
            assert fit.edge == "Gumbel" and fit.loglik == pytest.approx(mcgof.fit("gumbel_l", x).loglik)
            assert "on the Gumbel edge" in repr(fit) and fit.params["shape"] == math.inf


@pytest.mark.parametrize("shape", [2.5, 5])
def test_weibull3_agrees_with_lockhart_and_stephens(shape):
    """Their points, which scipy.stats.anderson carries, are limits. The tolerance is 4 errors and 3%."""
    from scipy.stats._morestats import _get_As_weibull

    values = mcgof.simulate("weibull3", "ad", 400, shape=shape, replicates=6000, rng=14)["ad"]
    for level, point in zip([0.5, 0.75, 0.85, 0.9, 0.95], _get_As_weibull(1 / shape), strict=False):
        noise = 4 * math.sqrt(level * (1 - level) / 6000)
        assert np.mean(values < 0.97 * point) - noise < level < np.mean(values < 1.03 * point) + noise


@given(st.floats(1e-6, 1e6), st.floats(-100, 100), st.sampled_from(["weibull3", "genextreme", "laplace"]))
def test_a_fit_moves_with_its_data(unit, shift, family):
    x = BRAKES[:25] / 1000
    assert mcgof.statistic(family, "ad", (x + shift) * unit) == pytest.approx(
        mcgof.statistic(family, "ad", x), 1e-5
    )


def test_a_known_weibull_shape_leaves_an_exponential():
    ours, theirs = (
        mcgof.gof_test("weibull(shape=1.6)", "ad", BRAKES),
        mcgof.gof_test("exponential", "ad", BRAKES**1.6),
    )
    assert (ours.statistic, ours.pvalue) == pytest.approx((theirs.statistic, theirs.pvalue), 1e-6)
    assert ours.method == theirs.method and "with shape known" in repr(ours.fit)
    assert mcgof.gof_test("weibull", "ttt", BRAKES, known_params={"shape": 1.6}).method == "exact"


def test_limit_laws_with_a_known_parameter_are_stephens():
    """Cases 1 and 2 of the normal and the extreme value laws, in D'Agostino and Stephens (1986)."""
    for family, point in ("normal(sigma=2)", 1.087), ("normal(mu=3)", 2.308), ("weibull(scale=5)", 2.277):
        assert mcgof.critical_value(family, "ad", math.inf) == pytest.approx(point, abs=0.012)


def test_with_all_known_it_is_a_simple_hypothesis():
    ours = mcgof.gof_test("gamma(shape=2, scale=1000)", "ks", BRAKES)
    assert ours.statistic == pytest.approx(stats.kstest(BRAKES, stats.gamma(2, 0, 1000).cdf).statistic)


@pytest.mark.parametrize(
    ("family", "known", "words"),
    [
        ("weibull(shap=2)", None, "Did you mean 'shape'"),
        ("weibull(shape=-1)", None, "shape must be a positive"),
        ("weibull(shape=2)", {"shape": 2}, "given twice"),
        (stats.genpareto, {"location": 0}, "Did you mean 'loc'"),
        (stats.genpareto, [0], "by name"),
        (stats.poisson, None, "discrete"),
        (stats.erlang, {"loc": 0}, "whole number"),
        (stats.expon(), {"loc": 0}, "unknown parameter"),
        (stats.lomax, {"loc": 100}, "outside the support"),
    ],
)
def test_bad_families_are_named(family, known, words):
    with pytest.raises(InputError, match=words):
        mcgof.fit(family, BRAKES, known_params=known)


def test_scipy_families_are_as_goodness_of_fit_has_them():
    x = stats.genextreme(0.1, 3, 2).rvs(40, random_state=14)
    for law, known in (stats.genextreme, None), (stats.cauchy, {"scale": 2}), (stats.norm, {"loc": 3}):
        theirs = stats.goodness_of_fit(law, x, known_params=known, n_mc_samples=1, rng=1)
        assert mcgof.statistic(law, "ad", x, known_params=known) == pytest.approx(theirs.statistic, 1e-3)
    assert mcgof.fit(stats.weibull_min, BRAKES).family == "weibull"
    assert mcgof.fit(stats.weibull_min, BRAKES, known_params={"loc": 0}).family == "weibull"
    assert mcgof.fit(stats.weibull_min, BRAKES, known_params={}).family == "weibull3"


def test_corners_and_ends_of_the_support():
    assert mcgof.fit(stats.laplace, BRAKES).params["loc"] == pytest.approx(np.median(BRAKES), 1e-5)
    x, fit = np.arange(1.0, 10), mcgof.fit("scipy.uniform", np.arange(1.0, 10))
    assert fit.edge == "spacings" and fit.params == pytest.approx({"loc": 0, "scale": 10}, abs=1e-5)
    fit = mcgof.fit(stats.lomax, x, known_params={"loc": 0})
    assert fit.edge == "limit" and fit.loglik == pytest.approx(mcgof.fit("exponential", x).loglik, abs=1e-3)


def test_newer_scipy_laws_serve_as_frozen_ones():
    new, old = stats.Normal(mu=2000, sigma=1300), stats.norm(2000, 1300)
    assert mcgof.gof_test(new, "ad", BRAKES).pvalue == pytest.approx(mcgof.gof_test(old, "ad", BRAKES).pvalue)
    assert pickle.loads(pickle.dumps(mcgof.fit(new, BRAKES))).distribution.sf(2000) == 0.5
    new, old = stats.exp(stats.Normal()), stats.lognorm(1)
    assert mcgof.curves.gini(new).value == pytest.approx(mcgof.curves.gini(old).value)
    first, second = (
        mcgof.simulate("weibull", "ks", 20, against=law, censoring="random(censored=0.3)", replicates=3000)[
            "ks"
        ]
        for law in (new, old)
    )
    assert stats.ks_2samp(first, second).pvalue > 1e-4


def test_a_registered_lindley_has_its_closed_form_and_its_law():
    lindley()
    for x in BRAKES, BRAKES * 1e-7:
        m = x.mean()
        theta = (1 - m + math.sqrt((m - 1) ** 2 + 8 * m)) / (2 * m)
        assert mcgof.fit("lindley", x).params["theta"] == pytest.approx(theta, 1e-7)
    law = pickle.loads(pickle.dumps(mcgof.fit("lindley", BRAKES / 1000))).distribution
    theta, p = law.dist.estimate.shape, np.array([1e-6, 0.5, 0.999])
    quantiles = -1 - (1 + special.lambertw((1 + theta) * (p - 1) * np.exp(-1 - theta), -1).real) / theta
    assert law.ppf(p) == pytest.approx(quantiles, 1e-6)
    mcgof.register_statistic("average", on="raw")(lambda x: x.mean())
    means = mcgof.simulate("exponential", "average", 10, against="lindley(theta=2)", replicates=10_000)[
        "average"
    ]
    assert abs(means.mean() - 2 / 3) < 4 * means.std() / 100


@pytest.mark.parametrize("kind", samples())
def test_a_registered_weibull_is_the_weibull_under_every_scheme(kind):
    my_weibull()
    ours, theirs = (
        mcgof.gof_test(name, "ad_expected", samples()[kind], replicates=999) for name in ("mine", "weibull")
    )
    assert ours.fit.params == pytest.approx(theirs.fit.params, 1e-6)
    assert ours.statistic == pytest.approx(theirs.statistic, 1e-5)
    assert abs(ours.pvalue - theirs.pvalue) < 4 * math.hypot(ours.pvalue_stderr, theirs.pvalue_stderr)


def test_functions_that_branch_or_need_scipy_and_real_parameters():
    def log_survival(x, m, s):
        if x < m:
            return math.log1p(-0.5 * math.exp((x - m) / s))
        return math.log(0.5) - (x - m) / s

    both = {"m": "real", "s": "positive"}
    mcgof.register_family(
        "tent", parameters=both, log_density=stats.laplace.logpdf, log_survival=log_survival
    )
    x = BRAKES * 1e3 - 5e6
    assert list(mcgof.fit("tent", x).params.values()) == pytest.approx(stats.laplace.fit(x), 1e-5)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"name": "weibull"}, "built-in"),
        ({"parameters": {"a": "postive"}}, "Did you mean 'positive'"),
        ({"log_density": lambda x, a: np.log(2 * a) - a * x}, "density is 2 times"),
        ({"log_survival": lambda x, a: a * x}, "does not fall"),
        ({"log_survival": lambda x: -x}, r"must take \(x, a\)"),
        ({"support": (1, 0)}, "lowest and the highest"),
    ],
)
def test_a_faulty_family_is_refused(change, words):
    good = {
        "name": "e",
        "parameters": {"a": "positive"},
        "log_density": lambda x, a: np.log(a) - a * x,
        "log_survival": lambda x, a: -a * x,
    }
    with pytest.raises(InputError, match=words):
        mcgof.register_family(**good | change)


@pytest.mark.parametrize(("family", "shape"), [("lindley", 2), ("weibull3", 2), ("genpareto(loc=0)", 0.1)])
def test_bits_do_not_depend_on_the_workers_or_the_neighbours(family, shape):
    lindley()
    alone = mcgof.simulate(family, "ad", 15, shape=shape, replicates=400)["ad"]
    assert np.array_equal(mcgof.simulate(family, "ad", 15, shape=shape, replicates=21)["ad"], alone[:21])
    with joblib.parallel_config("loky" if family == "lindley" else "threading"):
        assert np.array_equal(
            mcgof.simulate(family, "ad", 15, shape=shape, replicates=400, n_jobs=2)["ad"], alone
        )


def test_the_command_line_takes_them(cli, tmp_path):
    (data := tmp_path / "x.csv").write_text("\n".join(map(str, BRAKES)))
    out = cli(
        "test", data, "--family", "genpareto", "--known-params", "loc=0", "--replicates", 99, "--json"
    ).data
    assert out["groups"][0]["families"][0]["params"]["c"] == pytest.approx(-0.276555, 1e-5)
    listed = cli("list", "--family", "lognormal").out
    assert "shapiro_wilk" in listed and "lockhart" not in listed
    known = cli("lookup", "weibull", "ad", "--n", 20, "--known-params", "shape=3", "--json").data
    assert known["results"] == cli("lookup", "exponential", "ad", "--n", 20, "--json").data["results"]


@pytest.mark.parametrize(("n", "shape"), [(4, 1.0), (5, 2.0), (8, 0.5)])
def test_the_three_parameter_weibull_fits_the_smallest_samples(n, shape):
    assert np.isfinite(mcgof.simulate("weibull3", "ad", n, shape=shape, replicates=2000)["ad"]).all()
