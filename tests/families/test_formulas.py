"""Families that are formulas: their values beside SciPy's, their derivatives, fits and limit laws."""

import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

import mcgof
from mcgof.families import REGISTERED, find_family
from mcgof.families.catalog import CATALOG
from mcgof.families.parameters import Estimate
from mcgof.statistics import smooth

FITS = Path(__file__).parents[1] / "fixtures" / "fits"
# The real shapes pass through 0, where a plain formula would cancel.
SHAPES = {
    "genextreme": [(-0.4,), (0.0,), (1e-7,), (0.6,)],
    "genpareto": [(-0.4,), (0.0,), (0.004,), (1.5,)],
    "pearson3": [(-1.2,), (0.0,), (0.03,), (0.7,)],
    "gengamma": [(0.5, 2.0), (30.0, -0.6)],
    "burr12": [(3.0, 0.4)],
    "exponweib": [(0.4, 2.5), (6.0, 0.6)],
}


@pytest.mark.parametrize("name", CATALOG)
def test_a_formula_has_scipys_density_and_hazard(name):
    family = find_family(f"scipy.{name}")
    for shapes in SHAPES.get(name, [(0.6,) * len(CATALOG[name].shapes)]):
        theirs, estimate = getattr(stats, name)(*shapes, 3, 2), Estimate(3, 0.5, shapes or None)
        x = theirs.ppf([1e-4, 0.02, 0.3, 0.5, 0.8, 0.999, 1 - 1e-6])
        assert family.log_density(x, estimate) == pytest.approx(theirs.logpdf(x), rel=1e-7, abs=1e-8)
        assert family.hazard(x, estimate) == pytest.approx(-theirs.logsf(x), rel=2e-5)


@pytest.mark.parametrize("name", ["genextreme", "genpareto", "pearson3", "gengamma", "cauchy"])
def test_scores_are_the_slopes_of_scipys_log_density(name):
    standard, theirs = find_family(f"scipy.{name}").standard, getattr(stats, name)
    for shapes in [s for s in SHAPES.get(name, [()]) if name != "pearson3" or abs(s[0]) > 0.1]:
        z, point = theirs.ppf([0.05, 0.4, 0.9], *shapes), np.array([0, 1, *shapes])
        slopes = [
            np.subtract(*(theirs.logpdf(z, *p[2:], p[0], 1 / p[1]) for p in (point + step, point - step)))
            / 2e-6
            for step in 1e-6 * np.eye(len(point))
        ]
        found = standard.formula.scores(z, standard.free, shapes)
        assert np.array(found) == pytest.approx(np.array(slopes), rel=1e-5, abs=1e-6)


# The first eight are from profiles of SciPy's likelihood. Then come the fits of Coles (2001) and of R's
# flexsurv.
@pytest.mark.filterwarnings("ignore::mcgof.McgofWarning")
@pytest.mark.parametrize(
    ("file", "family", "loglik", "params"),
    [
        ("pareto_minimum", "pareto(loc=0, scale=100)", -267.29273, {"b": 2.090877}),
        ("peaks", "genpareto(loc=30)", -190.51908, {"c": -0.088295, "scale": 9.617775}),
        ("gamma_location", "scipy.gamma", -201.00856, {"a": 1.114984, "loc": 10.25273}),
        ("gamma_ties", "scipy.gamma", -466.39703, {"a": 1.361417, "loc": 10.76666}),
        ("pearson3", "pearson3", -437.86171, {"skew": 1.382138, "scale": 427.3796}),
        ("gengamma_edge", "gengamma(loc=0)", -98.40341, {"a": 4.952662, "c": 0.994937}),
        ("gengamma_refused", "gengamma(loc=0)", -315.98262, {"a": 7.061484, "c": 0.432030}),
        ("lognorm_location", "scipy.lognorm", -624.45628, {"s": 2.225503, "loc": 54.87885}),
        ("port_pirie", "genextreme", 4.339058, {"loc": 3.87475, "scale": 0.19804}),
        ("ovarian", "gengamma(loc=0)", -96.94907, {}),
        ("lfp1370", "limited_weibull", -293.03289, {"shape": 0.495976, "fraction": 0.00674445}),
    ],
)
def test_hard_samples_are_fitted_at_their_maxima(file, family, loglik, params):
    fit = mcgof.fit(family, mcgof.read_sample(FITS / f"{file}.csv"))
    assert fit.loglik == pytest.approx(loglik, abs=3e-5)
    assert {name: fit.params[name] for name in params} == pytest.approx(params, rel=1e-4)
    assert not fit.edge


def test_a_pareto_whose_start_would_meet_the_first_failure_is_fitted_by_spacings():
    x = np.sort(mcgof.read_sample(FITS / "pareto_free.csv").times)
    fit = mcgof.fit("scipy.pareto", x)
    assert fit.edge == "spacings"
    assert fit.distribution.support()[0] < x[0]
    assert fit.params["b"] == pytest.approx(0.567091, rel=0.05)  # where the likelihood is highest


@pytest.mark.parametrize(
    ("family", "shape", "point"),
    [
        ("genpareto(loc=0)", 0.5, 0.830),  # Choulakian and Stephens (2001)
        ("genpareto(loc=0)", 0, 0.974),
        ("genpareto(loc=0)", -0.2, 1.074),
        ("laplace", None, 0.983),  # Puig and Stephens (2000)
        ("cauchy", None, 1.225),  # Stephens (1986)
    ],
)
def test_limit_laws_meet_the_published_points(family, shape, point):
    assert mcgof.critical_value(family, "ad", math.inf, shape=shape) == pytest.approx(point, abs=6e-4)


@pytest.mark.parametrize(("n", "point"), [(10, 0.869), (15, 0.991), (50, 0.961)])
def test_the_laplace_table_has_puig_and_stephens_points(n, point):
    assert mcgof.critical_value("laplace", "ad", n) == pytest.approx(point, rel=0.015)  # theirs err by 1%


@pytest.mark.parametrize(
    ("family", "shape"), [("genpareto(loc=0)", -0.6), ("scipy.genpareto", 0.2), ("scipy.gamma", 1.5)]
)
def test_an_irregular_likelihood_has_no_limit_law(family, shape):
    with pytest.raises(mcgof.InputError, match="irregular"):
        mcgof.critical_value(family, "ad", math.inf, shape=shape)


def test_neyman_is_corrected_at_the_fitted_shape():
    x = stats.genextreme(-0.2).rvs(200, random_state=1)
    fit = mcgof.fit("genextreme", x)
    sums = np.polynomial.legendre.legvander(2 * fit.distribution.cdf(x) - 1, 4).sum(axis=0)[1:]
    sums *= np.sqrt([3, 5, 7, 9])
    c, _ = smooth._left_by_polynomials(find_family("genextreme").standard, 4, fit.params["c"])
    expected = sums @ np.linalg.solve(np.eye(4) - c @ c.T, sums) / 200
    assert mcgof.statistic("genextreme", "neyman", x) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(("family", "shape"), [("genextreme", -0.1), ("gengamma(loc=0)", (2, 1.5))])
def test_nrr_and_neyman_have_the_mean_of_their_chi_squared_limit(family, shape):
    run = mcgof.simulate(family, ["nrr", "neyman"], 1000, shape=shape, replicates=1600, rng=3)
    for name in "nrr", "neyman":
        assert run[name].mean() == pytest.approx(4, abs=4 * math.sqrt(8 / 1600))


def _own_weibull(name="own", kind="positive", log=np.log):
    mcgof.register_family(
        name,
        parameters={"k": "positive", "s": kind},
        log_density=lambda x, k, s: log(k / s) + (k - 1) * log(x / s) - (x / s) ** k,
        log_survival=lambda x, k, s: -((x / s) ** k),
    )
    return REGISTERED[name]


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.floats(0.3, 10), st.integers(-8, 8), st.integers(0, 1000))
def test_a_traced_weibull_is_fitted_as_the_built_in_one_is_in_any_unit(shape, power, seed):
    assert not (REGISTERED.get("own") or _own_weibull()).untraced
    x = np.sort(np.random.default_rng(seed).weibull(shape, 25)) * 10.0**power
    for sample in x, mcgof.Sample(x, np.arange(25) % 3 > 0), mcgof.Sample.from_intervals(x / 2, x):
        try:
            theirs = mcgof.fit("weibull", sample)
        except mcgof.InputError:
            continue
        assert mcgof.fit("own", sample).loglik == pytest.approx(theirs.loglik, abs=1e-6)


@pytest.mark.filterwarnings("ignore::mcgof.McgofWarning")
@pytest.mark.parametrize(("family", "shape"), [("genextreme", 0.3), ("genpareto(loc=0)", -0.3)])
def test_a_replicate_ends_where_a_real_sample_would(family, shape):
    """Replicates start from the truth, and real samples do not. Small ones often have no maximum."""
    mcgof.register_statistic("value", on="raw", alternative="greater")(lambda x, k=0: x[k])
    names = [f"value(k={k})" for k in range(15)]
    run = mcgof.simulate(family, ["cvm", *names], 15, shape=shape, replicates=64, rng=2)
    again = [mcgof.statistic(family, "cvm", x) for x in np.transpose([run[name] for name in run][1:])]
    assert run["cvm"] == pytest.approx(again, rel=1e-3)


@pytest.mark.filterwarnings("ignore::mcgof.McgofWarning")
@pytest.mark.parametrize(("family", "shape"), [("scipy.gamma", 2), ("genextreme", 0.3)])
def test_a_replicate_that_is_searched_again_does_not_depend_on_its_neighbours(family, shape):
    many, few = (mcgof.simulate(family, "ad", 15, shape=shape, replicates=count)["ad"] for count in (600, 37))
    assert np.array_equal(many[:37], few)
    assert np.isfinite(many).all()


@pytest.mark.filterwarnings("ignore::mcgof.McgofWarning")
def test_a_rounded_sample_is_scored_as_under_the_same_family_of_scipys():
    x = np.ceil(stats.halfnorm(scale=10).rvs(80, random_state=1))
    ours, theirs = (
        mcgof.statistic(family, "ad_expected", x, resolution=1, rounding="up")
        for family in ("halfnorm(loc=0)", "scipy.chi(df=1, loc=0)")
    )
    assert ours == pytest.approx(theirs, rel=1e-5)


def test_a_limit_that_ends_on_the_first_failure_gives_way_to_spacings():
    x = stats.pareto(2).ppf((np.arange(20) + 0.5) / 20)  # the Burr's limit as c grows and d vanishes
    fit = mcgof.fit("burr12(loc=0)", x)
    assert fit.edge == "spacings"
    assert fit.distribution.cdf(x[0]) == pytest.approx(1 / 21, rel=0.3)


def test_a_function_that_cannot_be_traced_says_why_and_gives_the_same_fit():
    family = _own_weibull(log=lambda x: special.boxcox(x, 0))
    assert "boxcox" in family.untraced
    x = mcgof.datasets.leukemia().times
    assert mcgof.fit("own", x).loglik == pytest.approx(mcgof.fit("weibull", x).loglik, abs=1e-6)


def test_a_scale_drops_out_of_the_shape_and_a_false_one_is_refused():
    assert _own_weibull(kind="scale").standard.shapes.count == 1
    with pytest.raises(mcgof.InputError, match="rate is not a scale"):
        mcgof.register_family(
            "wrong",
            parameters={"rate": "scale"},
            log_density=lambda x, rate: np.log(rate) - rate * x,
            log_survival=lambda x, rate: -rate * x,
        )


@pytest.mark.parametrize("running", [[], [9], [8, 9], [0, 9]])
def test_the_laplace_fit_is_at_the_top_of_its_likelihood(running):
    x = np.sort(stats.laplace.rvs(size=10, random_state=4))
    event = ~np.isin(np.arange(10), running)
    fit = mcgof.fit("laplace", x, event)
    loc, scale = np.meshgrid(np.append(x, np.linspace(-2, 2, 200)), np.geomspace(0.3, 4, 400))
    grid = stats.laplace(loc[..., None], scale[..., None])
    best = np.where(event, grid.logpdf(x), grid.logsf(x)).sum(axis=-1).max()
    short = 0.02 if 0 in running else 1e-6  # the general search can stop at a corner
    assert best - short <= fit.loglik < best + 1e-3
    assert 0 in running or fit.params["loc"] == pytest.approx(np.median(x))


@pytest.mark.parametrize(
    ("against", "theirs"),
    [("burr12(c=2, d=3)", stats.burr12(2, 3)), ("scipy.pareto(2.5)", stats.pareto(2.5))],
)
def test_a_formula_serves_as_an_alternative(against, theirs):
    mcgof.register_statistic("least", on="raw", alternative="greater")(lambda x: x[0])
    least = mcgof.simulate("normal", "least", 5, against=against, replicates=4000, rng=1)["least"]
    assert stats.kstest(theirs.sf(least) ** 5, "uniform").pvalue > 1e-4
