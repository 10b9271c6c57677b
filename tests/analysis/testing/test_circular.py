import warnings

import numpy as np
import pytest
from scipy import stats

import mcgof

X = np.random.default_rng(5).lognormal(0, 0.6, 60)


@pytest.mark.parametrize("event", [None, X < 2])
@pytest.mark.parametrize("family", ["weibull", "exponential", "lognormal", "normal", "gamma", "loglogistic"])
def test_a_samples_own_fit_is_noticed(family, event):
    law = mcgof.fit(family, X, event).distribution
    with pytest.warns(mcgof.McgofWarning, match=rf"same sample.*gof_test\('{family}'"):
        mcgof.gof_test(law, "ad", X, event, replicates=20)


@pytest.mark.parametrize("kind", [stats.weibull_min, stats.invgauss, stats.rayleigh])
def test_so_is_a_fit_by_scipy(kind):
    with pytest.warns(mcgof.McgofWarning, match="same sample"):
        mcgof.gof_test(kind(*kind.fit(X, floc=0)), "ad", X)


@pytest.mark.parametrize("law", [stats.gamma(3), stats.expon(), stats.norm()])
def test_a_true_distribution_is_seldom_suspected(law):
    with warnings.catch_warnings(record=True, action="always") as caught:
        for x in law.rvs((500, 20), random_state=1):
            mcgof.gof_test(law, "ad", x)
    assert len(caught) <= 5  # a rate of 1 in 500 passes this with probability 0.9994
