"""Names keep their meanings, and say so where those could mislead."""

import numpy as np
import pytest
from scipy import stats

import mcgof

X = np.round(100 * np.random.default_rng(0).weibull(2, 20), 1)
pytestmark = pytest.mark.filterwarnings("error::mcgof.McgofWarning")


@pytest.mark.parametrize(
    ("family", "said", "plainly"),
    [
        ("lognormal(0.5)", r"read as lognormal\(mu=0.5\).*sigma first", "lognormal(mu=0.5)"),
        ("expon(5)", r"read as expon\(scale=5\).*as a location", "exponential(scale=5)"),
        (stats.lognorm, r'loc = 0, which SciPy would fit.*"scipy.lognorm"', "lognormal"),
        (stats.gamma, r'loc = 0, which SciPy would fit.*"scipy.gamma"', "gamma"),
        ("rayleigh", r'location is fitted too.*"rayleigh\(loc=0\)"', "scipy.rayleigh"),
        ("halfnorm", "location is fitted too", "scipy.halfnorm"),
        ("gompertz", "location is fitted too", "scipy.gompertz"),
        (
            "pareto(b=3)",
            "location is fitted too.*alternative of this name has no location",
            "scipy.pareto(b=3)",
        ),
        ("powerlaw(loc=0)", "bounded distribution", "scipy.powerlaw(loc=0)"),
    ],
)
def test_a_trap_keeps_its_meaning_and_warns(family, said, plainly):
    with pytest.warns(mcgof.McgofWarning, match=said):
        fit = mcgof.fit(family, X)
    assert fit.loglik == mcgof.fit(plainly, X).loglik


def test_scipys_uniform_and_the_lognormal_alternative_warn():
    with pytest.warns(mcgof.McgofWarning, match="loc = 0 and scale = 1"):
        assert mcgof.fit(stats.uniform, X / 300).params == {}
    with pytest.warns(mcgof.McgofWarning, match=r"an alternative.*read as lognormal\(sigma=0.5\)"):
        drawn = mcgof.simulate("weibull", "ad", 9, against="lognormal(0.5)", replicates=9)["ad"]
    named = mcgof.simulate("weibull", "ad", 9, against="lognormal(sigma=0.5)", replicates=9)["ad"]
    np.testing.assert_array_equal(drawn, named)


@pytest.mark.parametrize(
    ("name", "same"),
    [
        ("weibull_min(loc=0)", "weibull"),
        ("lognorm(loc=0)", "lognormal"),
        ("gamma(loc=0, shape=2)", "gamma(shape=2)"),
        ("gev", "genextreme"),
        ("gpd(loc=0)", "genpareto(loc=0)"),
        ("lognorm(s=0.5, loc=0)", "scipy.lognorm(s=0.5, loc=0)"),
    ],
)
def test_other_spellings_lead_to_the_family(name, same):
    assert mcgof.fit(name, X) == mcgof.fit(same, X)


def test_a_subclass_that_takes_a_built_in_name_is_still_the_users():
    class Rayleigh(stats.rv_continuous):
        def _pdf(self, x):
            return x * np.exp(-x * x / 2)

        def _cdf(self, x):
            return -np.expm1(-x * x / 2)

    fit = mcgof.fit(Rayleigh(a=0, name="gamma"), X, known_params={"loc": 0})
    assert fit.params == pytest.approx({"loc": 0, "scale": np.sqrt(np.mean(X**2) / 2)})


def test_frosini_has_both_spellings_and_each_serves_the_others_table(tmp_path):
    old, new = (mcgof.gof_test("gumbel_l", name, X) for name in ("frozini", "frosini"))
    assert (old.name, new.name, old.pvalue, old.method) == ("frozini", "frosini", new.pvalue, new.method)
    assert new.replicates == mcgof.gof_test("gumbel_r", "frosini", X).replicates == 0
    recipe = {"family": "weibull", "statistics": "frosini", "n": 20, "replicates": 1000}
    table = mcgof.build_table(recipe, tmp_path / "t.h5")
    assert mcgof.gof_test("weibull", "frozini", X, table=table).method == "table"


@pytest.mark.filterwarnings("ignore::scipy.integrate.IntegrationWarning")
def test_a_family_whose_quantiles_scipy_cannot_find_is_fitted():
    theirs = stats.geninvgauss.logpdf(X, *stats.geninvgauss.fit(X, floc=0)).sum()
    assert mcgof.fit("geninvgauss(loc=0)", X).loglik >= theirs - 1e-3
