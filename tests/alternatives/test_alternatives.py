"""The named alternatives.

A twin from `scipy.stats` is a reference from outside the project. Those written as formulas are its own.
"""

import numpy as np
import pytest
from scipy import integrate, stats

import mcgof
from mcgof.alternatives import find_distribution
from mcgof.alternatives.named import ALTERNATIVES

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
    "mixture(exponential, weibull(shape=9, scale=500), weights=[0.3, 0.7])": lambda x: (
        0.3 * stats.expon.cdf(x) + 0.7 * stats.weibull_min.cdf(x, 9, scale=500)
    ),
    "mixture(normal, lognormal(mu=3))": lambda x: (
        (stats.norm.cdf(x) + stats.lognorm.cdf(x, 1, scale=np.exp(3))) / 2
    ),
}


def test_every_alternative_has_a_twin():
    assert {text.partition("(")[0] for text in TWINS} == {*ALTERNATIVES, "mixture"}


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
    ],
)
def test_bad_alternatives_name_the_cause(text, cause):
    with pytest.raises(mcgof.InputError, match=cause):
        find_distribution(text)


def test_the_weibull_extension_is_a_consistent_scipy_law():
    law, t = mcgof.weibull_extension(13.7, 0.59, 0.0088), np.array([0.1, 5, 60, 200])
    np.testing.assert_allclose(law.sf(t), np.exp(-0.0088 * 13.7 * np.expm1((t / 13.7) ** 0.59)))
    np.testing.assert_allclose([integrate.quad(law.pdf, 0, end)[0] for end in t], law.cdf(t), rtol=1e-7)
    np.testing.assert_allclose(law.isf(law.sf(t)), t)
    np.testing.assert_allclose(law.ppf(law.cdf(t)), t)
    hazard = mcgof.weibull_extension.hazard(t, *law.args)
    np.testing.assert_allclose(hazard, law.pdf(t) / law.sf(t))
    assert hazard[0] > hazard[1] < hazard[2]
