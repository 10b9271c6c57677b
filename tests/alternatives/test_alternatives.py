"""The named alternatives.

A twin from `scipy.stats` is a reference from outside the project. Those written as formulas are its own.
"""

import csv

import numpy as np
import pytest
from scipy import integrate, stats

import mcgof
from mcgof.alternatives import find_distribution
from mcgof.alternatives.named import ALTERNATIVES
from mcgof.families import REGISTERED, find_family
from mcgof.parsing import sweeps
from mcgof_kernels import pointwise

TWINS = {
    "weibull(shape=1.5, scale=3)": stats.weibull_min(1.5, scale=3).cdf,
    "exponential(scale=2)": stats.expon(scale=2).cdf,
    "gumbel_r(loc=-1, scale=2)": stats.gumbel_r(-1, 2).cdf,
    "gumbel_l": stats.gumbel_l.cdf,
    "normal(mu=3, sigma=2)": stats.norm(3, 2).cdf,
    "lognormal(sigma=0.4, mu=1)": stats.lognorm(0.4, scale=np.e).cdf,
    "logistic": stats.logistic.cdf,
    "loglogistic(shape=3)": stats.fisk(3).cdf,
    "gamma(shape=0.1, scale=4)": stats.gamma(0.1, scale=4).cdf,
    "gamma(1000)": stats.gamma(1000).cdf,
    "weibull_extension(alpha=0.8, beta=2.5, lambda=3.5)": lambda x: (
        -np.expm1(-2.8 * np.expm1((x / 0.8) ** 2.5))
    ),
    "uniform(loc=0, scale=2)": stats.uniform(0, 2).cdf,
    "lfr(theta=2)": lambda x: -np.expm1(-x - x * x),
    "makeham(theta=2)": lambda x: -np.expm1(-x - 2 * (x + np.expm1(-x))),
    "exponentiated_weibull(shape=2, power=0.3)": stats.exponweib(0.3, 2).cdf,
    "inverse_gaussian(mean=2, shape=5)": stats.invgauss(0.4, scale=5).cdf,
    "frechet(shape=2, scale=3)": stats.invweibull(2, scale=3).cdf,
    "weibull3(shape=2, threshold=-0.1)": stats.weibull_min(2, -0.1).cdf,
    "pareto(shape=3)": stats.pareto(3).cdf,
    "halfnormal(scale=2)": stats.halfnorm(scale=2).cdf,
    "dhillon(a=0.5, scale=2)": lambda x: -np.expm1(-(np.log1p(x / 2) ** 1.5)),
    "chen(a=1.5)": lambda x: -np.expm1(-2 * np.expm1(x**1.5)),
    "modified_ev(a=1.5)": stats.gompertz(1 / 1.5).cdf,
    "power(a=2)": stats.powerlaw(0.5).cdf,
    "exp_geometric(p=0.3)": lambda x: -np.expm1(-x) / (1 - 0.3 * np.exp(-x)),
    "exp_logarithmic(p=0.2)": lambda x: 1 - np.log(1 - 0.8 * np.exp(-x)) / np.log(0.2),
    "tilted_pareto(a=3)": stats.lomax(1, 1, 4).cdf,
    "benini(a=0.8)": lambda x: -np.expm1(-np.log(x) - 0.8 * np.log(x) ** 2),
    "lindley(theta=0.5)": lambda x: (stats.expon.cdf(x / 2) + 2 * stats.gamma.cdf(x / 2, 2)) / 3,
    "shifted(exponential, by=1)": stats.expon(1).cdf,
    "shifted(gamma(shape=2), -3)": stats.gamma(2, -3).cdf,
    "shifted(t(df=3), by=2)": stats.t(3, 2).cdf,
    "shifted(pareto(shape=3), by=-1)": stats.lomax(3).cdf,
    "shifted(mixture(exponential, shifted(chi2(df=5), by=2), weights=[0.9]), by=1)": lambda x: (
        0.9 * stats.expon.cdf(x, 1) + 0.1 * stats.chi2.cdf(x, 5, 3)
    ),
    "mixture(t(df=3), normal, weights=[0.1])": lambda x: 0.1 * stats.t.cdf(x, 3) + 0.9 * stats.norm.cdf(x),
    "mixture(normal, exponential, weights=[0])": stats.expon.cdf,
    "mixture(exponential, weibull(shape=9, scale=500), weights=[0.3, 0.7])": lambda x: (
        0.3 * stats.expon.cdf(x) + 0.7 * stats.weibull_min.cdf(x, 9, scale=500)
    ),
    "mixture(normal, lognormal(mu=3))": lambda x: (
        (stats.norm.cdf(x) + stats.lognorm.cdf(x, 1, scale=np.exp(3))) / 2
    ),
}


def test_every_alternative_has_a_twin():
    assert {text.partition("(")[0] for text in TWINS} == {*ALTERNATIVES, "mixture", "shifted"}


@pytest.mark.parametrize("text", TWINS)
def test_quantiles_invert_the_twins_cdf(text):
    law, hazard = find_distribution(text), np.geomspace(1e-5, 12, 4000).reshape(1, -1, 16)
    y = law.quantiles(hazard.copy(), np.empty_like(hazard))
    np.testing.assert_allclose(TWINS[text](np.exp(y) if law.logged else y), -np.expm1(-hazard), rtol=2e-10)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("lognorml(sigma=1)", "Did you mean 'lognormal'"),
        ("gamma(shap=2)", "Did you mean 'shape'"),
        ("gamma(shape=-2)", "positive"),
        ("gamma(shape=1e999)", "extreme|positive"),
        ("gamma(1, 2, 3)", "too many"),
        ("gamma(shape=1+1)", "cannot read"),
        ("gamma(shape=print(1))", "positive"),
        ("open('x', 'w').close()", "cannot read"),
        ("mixture(gamma, weibull, weights=[0.5, 0.6])", "add to 1"),
        ("mixture(gamma)", "two or more"),
        ("mixture(gamma, weibull, weights=[1.5])", "add to 1"),
        ("mixture(gamma, weibull, weights=[-0.5])", "weight must be"),
        ("mixture(gamma, weibull, normal, weights=[0.5])", "needs 3 weights"),
        ("mixture(levy_stable(1.5, 0), normal)", "cannot be mixed"),
        ("shifted(gamma)", "a distance"),
        ("shifted(2, by=1)", "a distribution"),
        ("shifted(gamma, by=1e999)", "by of shifted"),
        ("shifted(weibull(shape=0.005), by=-1)", "too extreme"),
        ("dhillon", "its parameters: a"),
        ("lindley(theta=0)", "positive"),
        ("exp_geometric(p=1)", "p of exp_geometric must lie strictly between"),
        ("skewnrom(a=1)", "Did you mean 'skewnorm'"),
        ("scipy.kstest", "unknown alternative"),
        ("poisson(mu=2)", "discrete"),
        ("t", "its parameters: df"),
        ("t(dof=3)", "Did you mean 'df'"),
        ("t(df=-1)", "df from 0 to inf"),
        ("t(df=x)", "df of t must be a finite number, not x"),
        ("t(df=3, scale=0)", "scale of t"),
        ("t(df=0.02)", "too extreme"),
        ("erlang(a=2.5)", "whole number"),
        ("vonmises(kappa=2)", "circle"),
        ("gamma(a=2)", r'write "scipy.gamma\(a=2\)"'),
    ],
)
def test_bad_alternatives_name_the_cause(text, cause):
    with pytest.raises(mcgof.InputError, match=cause):
        find_distribution(text)


def drawn_at(text, hazard):
    found, tile = find_distribution(text), np.resize(hazard, (1, -(-np.size(hazard) // 16), 16))
    y = found.quantiles(tile, np.empty_like(tile)).ravel()[: np.size(hazard)]
    return pointwise.exp(y) if found.logged else y


@pytest.mark.parametrize(
    ("text", "quantile"),
    [
        ("dhillon(a=1)", 3.56048),
        ("chen(a=1.5)", 0.837231),
        ("modified_ev(a=1.5)", 1.49378),
        ("power(a=2)", 0.81),
        ("exp_geometric(p=0.5)", 1.70475),
        ("exp_logarithmic(p=0.2)", 1.68295),
        ("tilted_pareto(a=3)", 37),
        ("benini(a=0.8)", 3.26415),
        ("lindley(theta=0.5)", 7.01639),
    ],
)
def test_the_ninth_decile_is_as_stated(text, quantile):
    assert drawn_at(text, np.log(10)) == pytest.approx(quantile, rel=4e-6)


@pytest.mark.parametrize(
    ("family", "against", "powers"),
    [
        ("exponential", "dhillon(a=1)", (0.203, 0.211)),
        ("exponential", "chen(a=1.5)", (0.671, 0.761)),
        ("rayleigh(loc=0)", "gamma(shape=2)", (0.327, 0.430)),
        ("pareto(loc=0, scale=1)", "shifted(exponential, by=1)", (0.245, 0.248)),
    ],
)
def test_powers_are_those_of_a_plain_numpy_run(family, against, powers):
    """That run's standard error is 0.002, and this one's about the same."""
    study = mcgof.power_study(family, ["ks", "ad"], against, n=20, replicates=100_000, progress=False)
    assert [row["power"] for row in study.rows] == pytest.approx(powers, abs=3.5 * np.hypot(0.002, 0.002))


SCIPYS = {
    "t(df=3)": stats.t(3),
    "t(df=0.3)": stats.t(0.3),
    "scipy.stats.norm(loc=-5, scale=1e-3)": stats.norm(-5, 1e-3),
    "scipy.weibull_min(c=0.5, loc=3)": stats.weibull_min(0.5, 3),
    "chi2(df=0.2)": stats.chi2(0.2),
    "beta(a=2, b=5)": stats.beta(2, 5),
    "beta(2, 0.1)": stats.beta(2, 0.1),
    "arcsine(loc=-1, scale=2)": stats.arcsine(-1, 2),
    "triang(c=0.3)": stats.triang(0.3),
    "dweibull(c=0.5)": stats.dweibull(0.5),
    "truncnorm(a=8, b=1e999)": stats.truncnorm(8, np.inf),
    "exponnorm(K=1.5)": stats.exponnorm(1.5),
    "skewnorm(a=3)": stats.skewnorm(3),
    "geninvgauss(p=-0.5, b=2)": stats.invgauss(0.5, scale=2),
    "shifted(gamma(shape=0.1), by=7)": stats.gamma(0.1, 7),
}


@pytest.mark.parametrize("text", SCIPYS)
def test_tables_hold_in_far_tails_and_at_poles(text):
    """Each value is right as a probability, to within its own rounding, and stays in the support."""
    hazard, twin = np.append(np.geomspace(1e-11, 25, 400), np.linspace(0.01, 6, 2000)), SCIPYS[text]
    x, lower = drawn_at(text, hazard), hazard < 0.7
    tail = np.where(lower, -np.expm1(-hazard), np.exp(-hazard))
    near = [np.where(lower, twin.cdf(z), twin.sf(z)) for z in (x - 2e-14 * abs(x), x + 2e-14 * abs(x))]
    error = np.maximum(np.minimum(*near) - tail, tail - np.maximum(*near))
    assert (error < np.minimum(2e-10, 2e-3 * tail)).all()
    assert twin.support()[0] <= x.min() and x.max() <= twin.support()[1]


@pytest.mark.parametrize(
    "text", ["levy_stable(alpha=1.5, beta=0)", "gausshyper(a=0.5, b=0.3, c=1, z=0.5)"], ids=["listed", "pole"]
)
def test_scipy_draws_what_cannot_be_tabulated(text):
    found = find_distribution(text)
    drawn = found.sampler(np.random.default_rng(1), (1, 2))
    assert (drawn == found.frozen.rvs((1, 2), random_state=np.random.default_rng(1))).all()


def test_a_named_distribution_has_the_power_of_the_frozen_one():
    against = {"named": "t(df=5)", "frozen": stats.t(5)}
    named, frozen = mcgof.power_study("normal", "ad", against, n=20, replicates=50_000, progress=False).rows
    assert abs(named["power"] - frozen["power"]) < 4 * np.hypot(named["stderr"], frozen["stderr"])


def test_built_in_names_win_over_scipys_and_a_users_over_both(monkeypatch):
    assert find_distribution("invgauss").text == "inverse_gaussian"
    assert drawn_at("scipy.invgauss(mu=2)", 1.0) == pytest.approx(stats.invgauss(2).isf(np.exp(-1)))
    for name in "t", "lindley", "shifted":
        monkeypatch.setitem(REGISTERED, name, find_family("lomax"))
        assert drawn_at(f"{name}(c=2)", 1.0) == pytest.approx(np.expm1(0.5))
    assert drawn_at("scipy.t(df=2)", 1.0) == pytest.approx(stats.t(2).isf(np.exp(-1)))


@pytest.mark.parametrize(
    ("names", "rest", "parameter"),
    [
        (
            ["mixture(t(df=3), normal, weights=[0.1..0.2:0.1])"],
            "mixture(t(df=3), normal, weights=[weight])",
            "weight",
        ),
        (
            ["mixture(t(3), normal, weights=[0.1, 0.9])", "mixture(t(3), normal, weights=[0.2, 0.8])"],
            "mixture(t(3), normal, weights=[weight])",
            "weight",
        ),
        (mcgof.sweep("mixture(normal, normal(mu=m))", m=[0.1, 0.2]), "mixture(normal, normal(mu=mu))", "mu"),
        (mcgof.sweep("shifted(exponential)", by=[0.1, 0.2]), "shifted(exponential)", "by"),
        (["shifted(chen(a=0.1..0.2:0.1), by=1)"], "shifted(chen(a=a), by=1)", "a"),
        (mcgof.sweep("scipy.skewnorm", a=[0.1, 0.2]), "scipy.skewnorm", "a"),
    ],
)
def test_a_sweep_reaches_inside_a_name(names, rest, parameter):
    labels = sweeps.expanded([*names, "mixture(gamma, weibull)", "shifted(gamma, by=2)"])
    assert list(sweeps.points(labels).values()) == [(rest, parameter, 0.1), (rest, parameter, 0.2)]
    assert len({find_distribution(label) for label in labels}) == 4


def test_a_study_file_sweeps_a_weight_from_no_contamination(tmp_path, cli):
    (path := tmp_path / "study.toml").write_text(
        'family = "normal"\nstatistics = ["ad"]\nn = 20\nreplicates = 20000\n'
        'against = ["mixture(normal(sigma=4), normal, weights=[0..0.2:0.1])"]'
    )
    rows = list(csv.DictReader(cli("power", str(path), "--format", "csv").out.splitlines()))
    none, some, more = (float(row["power"]) for row in rows)
    assert abs(none - 0.05) < 4 * float(rows[0]["stderr"]) and none < some < more


def test_the_list_shows_how_to_write_them(cli):
    assert {"dhillon(a, scale=1)", "shifted(LAW, by)"} <= set(map(str.strip, cli("list").out.splitlines()))


def test_the_weibull_extension_is_a_consistent_scipy_law():
    law, t = mcgof.weibull_extension(13.7, 0.59, 0.0088), np.array([0.1, 5, 60, 200])
    np.testing.assert_allclose(law.sf(t), np.exp(-0.0088 * 13.7 * np.expm1((t / 13.7) ** 0.59)))
    np.testing.assert_allclose([integrate.quad(law.pdf, 0, end)[0] for end in t], law.cdf(t), rtol=1e-7)
    np.testing.assert_allclose(law.isf(law.sf(t)), t)
    np.testing.assert_allclose(law.ppf(law.cdf(t)), t)
    hazard = mcgof.weibull_extension.hazard(t, *law.args)
    np.testing.assert_allclose(hazard, law.pdf(t) / law.sf(t))
    assert hazard[0] > hazard[1] < hazard[2]
