"""critical="warp", against plain versions in NumPy."""

import math
import warnings

import numpy as np
import pytest
from scipy import special, stats

import mcgof
from mcgof._util.tiles import Workspace, unpack
from mcgof.engine.cell import Cell
from mcgof.families import find_family
from mcgof.schemes.finding import find_scheme
from mcgof.studies.replicates import OwnFits, replicates_of

quietly = pytest.mark.filterwarnings("ignore:the warp-speed")


def ks(u):
    n = u.shape[1]
    return np.maximum(np.arange(1, n + 1) / n - u, u - np.arange(n) / n).max(axis=1)


def gamma_fit(x):
    gap = np.log(x.mean(axis=1)) - np.log(x).mean(axis=1)
    shape = (3 - gap + np.sqrt((gap - 3) ** 2 + 24 * gap)) / (12 * gap)
    for _ in range(3):
        shape -= (np.log(shape) - special.digamma(shape) - gap) / (1 / shape - special.polygamma(1, shape))
    return shape[:, None], ks(
        special.gammainc(shape[:, None], np.sort(x) * (shape / x.mean(axis=1))[:, None])
    )


@quietly
def test_it_agrees_with_a_plain_version():
    [row] = mcgof.power_study(
        "gamma", "ks", "lognormal(sigma=2)", 20, critical="warp", replicates=40_000
    ).rows
    rng = np.random.default_rng(1)
    shapes, values = gamma_fit(rng.lognormal(sigma=2, size=(40_000, 20)))
    critical = np.quantile(gamma_fit(rng.gamma(shapes, size=(40_000, 20)))[1], 0.95)
    assert row["critical_method"] == "warp"
    assert abs(row["power"] - np.mean(values > critical)) < 4 * math.sqrt(2) * row["stderr"]


@pytest.mark.parametrize("pivotal", [False, True])
@pytest.mark.parametrize(
    ("name", "shape"),
    [
        ("gamma", 0.05),
        ("gamma", 300),
        ("weibull3", 0.7),
        ("weibull", None),
        ("weibull by moments", 2),
        ("gamma by moments", 2),
    ],
)
def test_each_replicate_comes_from_its_own_samples_fit(name, shape, pivotal):
    family = find_family(name.split()[0], fit_by="moments" if " " in name else None)
    cell = Cell(family, (), 12, 1, shape)
    samples, hazard = cell.batch(0, 4, Workspace()), cell.lifetimes(64, 4, Workspace()).exponentials(12)
    drawn = OwnFits("fit", samples=samples, pivotal=pivotal).quantiles(hazard.copy(), np.empty_like(hazard))
    for params, y, h in zip(unpack(samples.params), unpack(drawn), unpack(hazard), strict=True):
        estimate = family.standard.estimate(params.tolist())
        own = family.freeze(estimate._replace(location=0, rate=1) if pivotal else estimate)
        assert family.scale.from_working(y) == pytest.approx(own.ppf(-np.expm1(-h)), rel=1e-7, abs=1e-9)


def test_units_are_withdrawn_as_the_samples_were():
    """The share that fails is checked against the chance that each fit and Kaplan-Meier estimate give it."""
    cell = Cell(find_family("exponential"), (), 15, 1, scheme=find_scheme("random(censored=0.4)"))
    samples = cell.batch(0, 100, Workspace())
    replicates = replicates_of(samples, cell.scheme, cell.lifetimes(1600, 100, Workspace()), False)
    chances = []
    for y, left, rate, again, failed in zip(
        *map(unpack, (samples.y, samples.running, samples.params[:, 1:2], replicates.y, replicates.failed)),
        strict=True,
    ):
        assert np.isin(again[failed == 0], y[left == 1]).all() and (np.diff(again) >= 0).all()
        staying = np.cumprod(1 - left / np.arange(15, 0, -1))
        chances.append(1 + np.diff(staying, prepend=1) @ np.exp(-rate * y))
    assert abs(replicates.failed.mean() - np.mean(chances)) < 4 * 0.5 / math.sqrt(1600 * 15)


@quietly
@pytest.mark.parametrize("censoring", ["type2(censored=0.3)", "type1(censored=0.3)", "random(censored=0.3)"])
def test_censored_samples_keep_their_size_on_any_number_of_workers(censoring):
    design = {"shape": 2, "censoring": censoring, "critical": "warp", "replicates": 6000}
    one, three = (
        mcgof.power_study("gamma", "ad_expected", "null", 40, n_jobs=k, **design).rows for k in (1, 3)
    )
    assert one == three and abs(one[0]["power"] - 0.05) < 4 * one[0]["stderr"]


@quietly
def test_the_standard_error_is_the_spread_between_seeds():
    rows = [
        mcgof.power_study("gamma", "ad", "lognormal", 20, critical="warp", replicates=1000, rng=k).rows[0]
        for k in range(60)
    ]
    spread, stated = np.var([row["power"] for row in rows], ddof=1), np.mean([r["stderr"] ** 2 for r in rows])
    assert stats.chi2.ppf(0.001, 59) < 59 * spread / stated < stats.chi2.ppf(0.999, 59)
    assert stated > 2 * 0.25 * 0.75 / 1000  # far more than the binomial's


def test_it_warns_only_where_the_null_distribution_moves():
    with pytest.warns(mcgof.McgofWarning, match="biased in 1 of 1 cells.*low and a high fitted shape, ks"):
        mcgof.power_study("gamma", "ks", "weibull(shape=0.3)", 10, critical="warp", replicates=60_000)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        [row] = mcgof.power_study("gamma", "ks", "gamma(shape=200)", 20, critical="warp", stderr=0.002).rows
    assert 0.0015 < row["stderr"] <= 0.002


@pytest.mark.parametrize(
    ("design", "message"),
    [
        ({"replicates": 100}, "at least 500 replicates"),
        ({"null_replicates": 1000}, "leave null_replicates out"),
        ({"censoring": "inspection(failed=[0.2, 0.4, 0.6])"}, "complete and right-censored"),
    ],
)
def test_what_it_cannot_do_is_refused(design, message):
    with pytest.raises(mcgof.InputError, match=message):
        mcgof.power_study("gamma", "ad", "lognormal", 20, critical="warp", **design)
