"""lr(RIVAL): against SciPy's likelihoods, known points of its null distribution, and its refusals."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

import mcgof
from mcgof.alternatives import Distribution
from mcgof.engine import pipeline
from mcgof.engine.cell import Cell
from mcgof.families import REGISTERED as FAMILIES
from mcgof.families import find_family
from mcgof.statistics import REGISTERED, find_statistic

RNG = np.random.default_rng(1)
X, AGES = np.sort(1 + 5 * RNG.weibull(1.7, 40)), RNG.uniform(2, 12, 40)
OBSERVED = {
    "type II": ((np.minimum(X, X[29]), X[29] >= X), {}),
    "random": ((np.minimum(X, AGES), X <= AGES), {}),
    "rounded": ((np.round(X),), {"resolution": 1}),
    "withdrawn inside classes": ((np.where(X <= AGES, np.round(X), AGES), X <= AGES), {"resolution": 1}),
    "inspected": ((np.ceil(X / 2) * 2,), {"inspections": np.arange(2, 22, 2.0)}),
    "truncated": ((X,), {"entry": X * RNG.uniform(0, 0.8, 40)}),
}
SCIPY = {
    "weibull": (stats.weibull_min, {"floc": 0}),
    "lognormal": (stats.lognorm, {"floc": 0}),
    "normal": (stats.norm, {}),
    "exponential": (stats.expon, {"floc": 0}),
}
NAMES = *SCIPY, "weibull(shape=2, scale=6)"


def scipy_height(name, times, event):
    if name not in SCIPY:
        law = stats.weibull_min(2, scale=6)
    else:
        family, held = SCIPY[name]
        data = times if event.all() else stats.CensoredData.right_censored(times, ~event)

        def closely(function, start, args=(), disp=0):
            return optimize.fmin(function, start, args, xtol=1e-7, ftol=1e-10, disp=0)

        law = family(*family.fit(data, optimizer=closely, **held))
    return law.logpdf(times[event]).sum() + law.logsf(times[~event]).sum()


def test_the_leukemia_data():
    value = mcgof.statistic("weibull", "lr(lognormal)", mcgof.datasets.load("leukemia"))
    assert value == pytest.approx(-15.15053, abs=1e-5)


@pytest.mark.parametrize("data", [(X, X > 0), OBSERVED["random"][0]], ids=["complete", "censored"])
def test_it_is_twice_the_gap_between_scipys_maxima(data):
    heights = {name: scipy_height(name, *data) for name in NAMES}
    for null, rival in itertools.permutations(NAMES, 2):
        expected = 2 * (heights[rival] - heights[null])
        assert mcgof.statistic(null, f"lr({rival})", *data) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("scheme", OBSERVED)
def test_it_agrees_with_the_fits_however_the_sample_was_observed(scheme):
    data, told = OBSERVED[scheme]
    heights = {name: mcgof.fit(name, *data, **told).loglik for name in NAMES}
    for null, rival in itertools.permutations(NAMES, 2):
        expected = 2 * (heights[rival] - heights[null])
        assert mcgof.statistic(null, f"lr({rival})", *data, **told) == pytest.approx(expected, abs=1e-6)
    result = mcgof.gof_test("exponential", "lr(weibull)", *data, **told, replicates=199)
    assert result.pvalue < 0.05 and result.undefined < 5


@pytest.mark.parametrize(
    ("null", "rival", "n", "point", "power"),
    [
        ("weibull", "lognormal", 20, 2.71, 0.43),
        ("lognormal", "weibull", 20, 2.72, 0.46),
        ("weibull", "lognormal", 50, 1.80, 0.825),
        ("lognormal", "weibull", 50, 1.80, 0.835),
    ],
)
def test_known_points_and_powers(null, rival, n, point, power):
    # The points are good to 0.03, and ours have a standard error of 0.02 at most. Powers are rounded.
    critical = np.quantile(mcgof.simulate(null, f"lr({rival})", n, replicates=200_000)["lr"], 0.95)
    drawn = "weibull(shape=2)" if rival == "weibull" else rival
    assert critical == pytest.approx(point, abs=0.03 + 3 * 0.02)
    values = mcgof.simulate(null, f"lr({rival})", n, against=drawn, replicates=50_000)["lr"]
    assert (values > critical).mean() == pytest.approx(power, abs=0.005 + 4 * 0.003)


def test_it_is_called_pivotal_just_where_it_is():
    for null, rival in itertools.permutations([*NAMES, "gumbel_l", "weibull(scale=2)"], 2):
        family, statistic = find_family(null), find_statistic(f"lr({rival})")
        location, scale = family.standard.tables.another_member
        cell = Cell(family, (statistic,), 20, 1)
        moved = Distribution("", standard=family.standard, location=location, scale=scale)
        first, second = (pipeline.values(c, 0, 256) for c in (cell, replace(cell, distribution=moved)))
        if statistic.is_pivotal(family):
            assert first == pytest.approx(second, abs=1e-6), (null, rival)
        elif "(" not in null + rival and np.isfinite(first).any():
            assert first != pytest.approx(second, abs=1e-3), (null, rival)


def test_between_scales_it_is_bootstrapped_at_the_fit():
    result = mcgof.gof_test("weibull", "lr(normal)", X)
    drawn = "weibull(shape={shape}, scale={scale})".format(**result.fit.params)
    values = mcgof.simulate("weibull", "lr(normal)", len(X), against=drawn, replicates=40_000)["lr"]
    assert result.pvalue == pytest.approx((values >= result.statistic).mean(), abs=5 * result.pvalue_stderr)


def test_a_study_bootstraps_it_where_it_is_not_pivotal():
    # The standard Weibull's critical value would reject 18% of these samples.
    study = mcgof.power_study("weibull", "lr(gamma)", "weibull(shape=3)", n=30, replicates=300)
    assert study.rows[0]["power"] == pytest.approx(0.05, abs=4 * math.sqrt(0.05 * 0.95 / 300))
    with pytest.raises(mcgof.InputError, match=r"for lr\(gamma\), the null distribution depends"):
        mcgof.power_study("weibull", "lr(gamma)", "weibull(shape=3)", n=30, critical="exact")


def test_replicates_that_rule_the_rival_out_count_for_the_null():
    result = mcgof.gof_test("normal", "lr(lognormal)", X + 1)
    drawn = "normal(mu={mu}, sigma={sigma})".format(**result.fit.params)
    values = mcgof.simulate("normal", "lr(lognormal)", len(X), against=drawn, replicates=40_000)["lr"]
    assert 0.1 < (values == -math.inf).mean() < 0.9 and result.undefined == 0
    assert result.pvalue == pytest.approx((values >= result.statistic).mean(), abs=5 * result.pvalue_stderr)


def test_a_unit_withdrawn_before_the_rivals_support_costs_it_nothing():
    times, event = np.append(X, -1), np.arange(41) < 40
    expected = 2 * (mcgof.fit("weibull", X).loglik - mcgof.fit("normal", times, event).loglik)
    assert mcgof.statistic("normal", "lr(weibull)", times, event) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("censoring", [None, "random(censored=0.3)"])
def test_any_number_of_workers_gives_the_same_bits(censoring):
    keywords = {"against": "normal(mu=2, sigma=1)", "censoring": censoring, "replicates": 30_000}
    one, two = (mcgof.simulate("normal", "lr(weibull)", 30, n_jobs=k, **keywords)["lr"] for k in (1, 2))
    assert np.isinf(one).any() and np.array_equal(one, two)


@pytest.mark.parametrize(
    ("null", "name", "times", "message"),
    [
        ("weibull", "lr(weibull_min)", X, "family itself"),
        ("weibull", "lr", X, "one rival family"),
        ("weibull", "lr(normal, gamma)", X, "one rival family"),
        ("weibull", "lr(2)", X, "only names"),
        ("weibull", "lr(lognormle)", X, "unknown family"),
        ("normal", "lr(weibull)", X - 3, "support of the rival, weibull"),
        ("exponential", "lr(weibull)", np.append(X, 0), "support of the rival, weibull"),
        ("exponential", "lr(weibull)", X[:2], "at least 3"),
    ],
)
def test_refusals(null, name, times, message):
    with pytest.raises(mcgof.InputError, match=message):
        mcgof.gof_test(null, name, times)


@pytest.mark.parametrize("name", ["lr(lognormal)", "min_p(ad, lr(lognormal))"])
def test_it_needs_a_fit_by_likelihood(name):
    with pytest.raises(mcgof.InputError, match="a fit by moments is not one"):
        mcgof.gof_test("weibull", name, X, fit_by="moments")


def test_a_rival_with_no_maximum_is_named():
    with pytest.raises(mcgof.InputError, match="none was found for weibull"):
        mcgof.gof_test("exponential", "lr(weibull)", [1, 2, 3, 5, 5, 5], [0, 0, 0, 1, 1, 1])


@pytest.mark.parametrize(
    "name", ["LR( weibull_min )", "lr(weibull(shape=2))", "lr('weibull_extension(lambda=1)')", "lr(scipy.t)"]
)
def test_a_label_can_be_read_back(name):
    label = find_statistic(name).label
    assert find_statistic(label).label == label


def test_a_users_family_can_be_the_rival(tmp_path):
    mcgof.register_family(
        "my_rayleigh",
        parameters={"s": "scale"},
        log_density=lambda x, s: np.log(2 * x / s**2) - (x / s) ** 2,
        log_survival=lambda x, s: -((x / s) ** 2),
    )
    try:
        assert find_statistic("lr(my_rayleigh)").identity
        mine, same = (mcgof.gof_test("lognormal", f"lr({r})", X) for r in ("my_rayleigh", "weibull(shape=2)"))
        recipe = {"family": "exponential", "statistics": ["lr(my_rayleigh)"], "n": [40], "replicates": 5000}
        mcgof.build_table(recipe, path := tmp_path / "table.h5")
        assert mcgof.critical_value("exponential", "lr(my_rayleigh)", n=40, table=path) < 0
    finally:
        del FAMILIES["my_rayleigh"]
    assert (mine.statistic, mine.pvalue) == pytest.approx((same.statistic, same.pvalue), abs=1e-6)


@pytest.mark.parametrize("name", ["lr", "min_p"])
def test_a_users_statistic_of_the_same_name_wins(name):
    mcgof.register_statistic(name, on="raw", compile=False)(lambda x, k=0: x[k])
    try:
        assert mcgof.statistic("weibull", f"{name}(2)", X) == X[2]
    finally:
        del REGISTERED[name]


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    recipe = {
        "family": "weibull",
        "statistics": ["lr(lognormal)", "lr(normal)"],
        "n": [20],
        "replicates": 10**5,
    }
    with pytest.warns(mcgof.McgofWarning, match=r"lr\(normal\) changes with the parameters"):
        mcgof.build_table(recipe, path := tmp_path_factory.mktemp("rival") / "table.h5")
    return path


def test_a_users_table_serves_its_own_family(table):
    point = mcgof.critical_value("weibull", "lr(lognormal)", n=20, table=table)
    assert point == pytest.approx(2.71, abs=0.03 + 3 * 0.025)
    read, simulated = (mcgof.gof_test("weibull", "lr(lognormal)", X[::2], table=t) for t in (table, None))
    assert read.method == "table"
    assert read.pvalue == pytest.approx(simulated.pvalue, abs=5 * simulated.pvalue_stderr)


@pytest.mark.parametrize(
    ("null", "name", "message"),
    [
        ("gumbel_l", "lr(normal)", "is for the weibull family"),
        ("gumbel_r", "lr(normal)", "is for the weibull family"),
        ("frechet", "lr(lognormal)", "is for the weibull family"),
        ("weibull", "lr(normal)", "changes with the parameters"),
    ],
)
def test_a_table_serves_no_other_null(table, null, name, message):
    with pytest.raises(mcgof.NotTabulatedError, match=message):
        mcgof.gof_test(null, name, X[::2], table=table)
    with pytest.raises(mcgof.NotTabulatedError, match=message):
        mcgof.critical_value(null, name, n=20, table=table)
