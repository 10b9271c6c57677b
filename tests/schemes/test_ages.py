"""Censoring at stated ages, and by a sampling function, beside plain NumPy."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import mcgof
from mcgof._util.tiles import Workspace, unpack
from mcgof.alternatives import find_distribution
from mcgof.engine.cell import Cell
from mcgof.errors import InputError, McgofWarning
from mcgof.families import find_family
from mcgof.schemes.finding import find_scheme
from mcgof.studies.design import read_design

UNIFORM = "random(law=uniform(), censored=0.3)"


def drawn(family, censoring, against, n=20, first=0, groups=250):
    truth, role = (find_distribution(against), "alternative") if against else (None, "null")
    cell = Cell(find_family(family), (), n, 1, None, find_scheme(censoring), None, truth, role)
    batch = cell.batch(first, groups, Workspace())
    assert (batch.failed + batch.running == 1).all()
    return unpack(batch.raw), unpack(batch.failed) == 1


def factor(life, age, share):
    def running(k):
        return integrate.quad(lambda u: life.sf(k * age.ppf(u)), 0, 1)[0]

    return optimize.brentq(lambda k: running(k) - share, 0.01, 100, xtol=1e-6)


def censor(life, age):
    return np.minimum(life, age), life <= age


def field(rng, size):
    return censor(rng.weibull(1.5, size), rng.uniform(0, 3, size))


@pytest.mark.parametrize(
    ("family", "censoring", "against", "life", "age", "share"),
    [
        ("weibull", UNIFORM, "weibull(shape=3, scale=5)", stats.weibull_min(3, 0, 5), stats.uniform(), 0.3),
        ("weibull", UNIFORM, None, stats.expon(), stats.uniform(), 0.3),
        ("exponential", UNIFORM, stats.gamma(2), stats.gamma(2), stats.uniform(), 0.3),
        ("weibull", "random(law=exponential, censored=0.8)", "lognormal", stats.lognorm(1),
         stats.expon(), 0.8),
        ("exponential", "random(law=weibull(shape=2))", None, stats.expon(), stats.weibull_min(2), None),
        ("normal", "random(law=normal(mu=1))", "logistic", stats.logistic(), stats.norm(1), None),
        ("uniform", "random(law=exponential)", None, stats.uniform(), stats.expon(), None),
        ("weibull", "random(law=uniform(scale=3))", lambda rng, size: rng.gamma(2, size=size), stats.gamma(2),
         stats.uniform(0, 3), None),
    ],
)  # fmt: skip
def test_withdrawals_are_as_numpy_draws_them(family, censoring, against, life, age, share):
    times, event = drawn(family, censoring, against)
    rng, k = np.random.default_rng(1), factor(life, age, share) if share else 1
    plain, failed = censor(life.rvs(times.shape, rng), k * age.rvs(times.shape, rng))
    assert (np.diff(times) >= -1e-14).all()
    assert abs(event.mean() - failed.mean()) < 4 * math.sqrt(0.5 / event.size)
    if share:
        assert abs(1 - event.mean() - share) < 4 * math.sqrt(share * (1 - share) / event.size)
    assert stats.ks_2samp(times[event], plain[failed]).pvalue > 1e-4
    assert stats.ks_2samp(times[~event], plain[~failed]).pvalue > 1e-4
    # Units are independent, so the number of failures is binomial.
    assert abs(event.sum(1).var() / (20 * event.var()) - 1) < 4 * math.sqrt(2 / len(event))


@pytest.mark.parametrize("share", [0.01, 0.3, 0.95])
def test_the_factor_gives_the_share_exactly(share):
    scheme = find_scheme(f"random(law=exponential, censored={share})")
    lifetimes = Cell(find_family("weibull"), (), 20, 1, scheme=scheme).lifetimes(0, 1, Workspace())
    assert scheme._factor(lifetimes) == pytest.approx(1 / share - 1, rel=1e-5)


def test_a_replicate_does_not_depend_on_its_tile():
    whole, part = (drawn("weibull", UNIFORM, None, 7, first, groups) for first, groups in [(0, 5), (32, 3)])
    assert all(np.array_equal(a[32:], b) for a, b in zip(whole, part, strict=True))


@pytest.mark.parametrize("family", ["weibull", "exponential", "normal"])
def test_a_test_ends_at_its_time(family):
    times, event = drawn(family, "type1(time=2)", "gamma(shape=2)")
    assert times[~event] == pytest.approx(2) and times[event].max() <= 2
    assert abs(event.mean() - stats.gamma(2).cdf(2)) < 4 * math.sqrt(0.25 / event.size)
    assert stats.kstest(times[event], lambda x: stats.gamma(2).cdf(x) / stats.gamma(2).cdf(2)).pvalue > 1e-4


def test_units_that_leave_before_the_support_do_not_spoil_the_fit():
    values = mcgof.simulate(
        "pareto(loc=0, scale=1)", "ks", 60, against="pareto(shape=2)",
        censoring="random(law=uniform(scale=4))", replicates=500,
    )  # fmt: skip
    assert np.isfinite(values["ks"]).all()


def test_a_power_is_numpys():
    @mcgof.register_statistic("failed_hazard", on="hazard")
    def failed_hazard(h, event):
        return (h * event).sum() / event.sum()

    def plain(shape):
        k = factor(stats.weibull_min(shape), stats.uniform(), 0.3)
        times, event = censor(rng.weibull(shape, size), rng.uniform(0, k, size))
        return (times * event).sum(1) / times.sum(1)

    rng, size = np.random.default_rng(1), (40_000, 40)
    expected = (plain(1.3) > np.quantile(plain(1), 0.95)).mean()
    [row] = mcgof.power_study(
        "exponential",
        "failed_hazard",
        "weibull(shape=1.3)",
        40,
        censoring=UNIFORM,
        replicates=size[0],
        n_jobs=1,
    ).rows
    assert 0.1 < expected < 0.9
    assert abs(row["power"] - expected) < 4 * math.sqrt(3) * row["stderr"]  # NumPy's null run is shorter


@pytest.mark.parametrize(
    ("family", "rescaled", "absolute"),
    [
        *[(name, False, True) for name in ("exponential", "gamma", "inverse_gaussian", "weibull(shape=2)")],
        *[(name, True, True) for name in ("weibull", "normal", "weibull_extension", "rayleigh(loc=1)")],
        *[(name, True, True) for name in ("weibull(scale=2)", "normal(sigma=1)", "pareto(loc=0, scale=1)")],
        ("rayleigh(loc=0)", False, True),
        ("uniform", False, False),
        ("gamma(scale=2)", False, False),
    ],
)
def test_a_scheme_knows_where_its_null_distribution_varies(family, rescaled, absolute):
    found = [find_scheme(text).varies_within(find_family(family)) for text in (UNIFORM, "type1(time=2)")]
    assert found == [rescaled, absolute]


def test_a_null_simulation_names_its_member():
    with pytest.warns(McgofWarning, match=r"come from weibull\(shape=1, scale=1\)"):
        mcgof.simulate("weibull", "ad", 30, censoring="type1(time=2)", replicates=16)


def test_samples_with_no_failure_are_counted():
    with pytest.warns(McgofWarning, match="could not be fitted"):
        values = mcgof.simulate(
            "exponential", "ks", 10, against="exponential", censoring="type1(time=0.1)", replicates=4000
        )
    assert abs(np.isnan(values["ks"]).mean() - math.exp(-1)) < 4 * math.sqrt(0.25 / 4000)


@pytest.mark.parametrize("text", [UNIFORM, "type1(time=2)", "random(law='mixture(exponential, uniform)')"])
def test_a_schemes_text_reads_back(text):
    assert find_scheme(find_scheme(text).text) == find_scheme(text)
    assert find_scheme(text).absolute_ages == (text != UNIFORM)


@pytest.mark.parametrize(
    ("censoring", "against", "message"),
    [
        ("random(law=unifrom())", "gamma", "law of random.*unifrom"),
        ("random(law=3)", "gamma", "must name a distribution"),
        ("random(law=uniform, censored=1)", "gamma", "censored"),
        ("random(law=uniform())", "pareto", r"random\(law=uniform\) leaves no failure.*pareto"),
        ("random(law=exponential(scale=1e-9))", "gamma", "1e-09.*leaves no failure"),
        ("random(law=normal)", "gamma", "50% of the units at negative ages"),
        (
            "random(law=uniform, censored=0.1)",
            "limited_weibull(shape=1, fraction=0.5)",
            "no rescaling of uniform",
        ),
        ("type1(time=0)", "gamma", r"type1\(time=0\) leaves no failure"),
        ("type1(time=soon)", "gamma", "finite number"),
        ("type1(time=2, censored=0.3)", "gamma", "needs one argument"),
        (UNIFORM, lambda rng, size: rng.random(size), "needs the quantiles"),
        ("type2(failures=10)", field, "cannot be censored again"),
        ("type1(time=2)", field, "cannot be censored again"),
        (None, lambda rng, size: (rng.random(size), rng.random(size)), "returned the event 0"),
        (None, lambda rng, size: (rng.random(size), True), r"returned shape \(\)"),
    ],
)
def test_bad_input_is_named(censoring, against, message):
    with pytest.raises(InputError, match=message):
        mcgof.simulate("weibull", "ad", 20, against=against, censoring=censoring, replicates=16)


def test_a_samplers_censored_samples_score_as_real_ones():
    def tied(rng, size):
        times, event = field(rng, size)
        calls.append((np.ceil(times * 20) / 20, event))
        return calls[-1]

    calls = []
    values = mcgof.simulate("weibull", ["ks", "ad"], 30, against=tied, replicates=8, n_jobs=1)
    for name, found in values.items():
        real = [mcgof.statistic("weibull", name, *(part[k] for part in calls[-1])) for k in range(8)]
        assert found == pytest.approx(real, rel=1e-7)


def test_a_study_bootstraps_a_samplers_censored_samples():
    def null(rng, size):
        return censor(rng.exponential(size=size), rng.uniform(0, 1.5, size))

    [row] = mcgof.power_study("exponential", "ks", null, 30, 0.2, replicates=300, n_jobs=1).rows
    assert row["censoring"] == "sampled"
    assert abs(row["power"] - 0.2) < 4 * math.sqrt(0.16 / 300)


def test_no_null_run_stands_for_a_samplers_censoring():
    scheme = Cell(
        find_family("weibull"), (), 20, 1, distribution=find_distribution(field), role="alternative"
    ).scheme
    with pytest.raises(InputError, match="bootstrap"):
        Cell(find_family("weibull"), (), 20, 1, scheme=scheme).batch(0, 1, Workspace())


@pytest.mark.parametrize(
    ("family", "censoring", "bootstraps"),
    [("exponential", UNIFORM, False), ("weibull", UNIFORM, True), ("exponential", "type1(time=2)", True)],
)
def test_a_study_bootstraps_where_the_null_distribution_varies(family, censoring, bootstraps):
    design = read_design(
        {"family": family, "statistics": "ad", "against": "gamma", "n": 20, "censoring": censoring}
    )
    assert design.nests(design.cells[0][1]) == bootstraps
