"""Large samples are fitted on a grid, and must get the fit of their own likelihood."""

import numpy as np
import pytest
from scipy import optimize, stats

import mcgof
from mcgof._util.tiles import pack
from mcgof.families import find_family
from mcgof.families.fitting import condensing
from mcgof.families.fitting.likelihood import Observations, maximise

N = 9000


def replicates(family, kind, outlier=None):
    """Sixteen samples, each with ends of its own."""
    rng = np.random.default_rng(1)
    entry = rng.uniform(0, 0.6, (16, N)) * (kind != "intervals")
    t = (entry**1.5 + rng.exponential(size=(16, N))) ** (1 / 1.5)
    a = entry + rng.uniform(0.05, 0.9, t.shape)
    b = a + rng.uniform(0.0001, 0.9, t.shape)
    lower, upper = np.select([t < a, t < b], [entry, a], b), np.select([t < a, t < b], [a, b], np.inf)
    exact = (t < b) & (rng.random(t.shape) < {"intervals": 0, "mixed": 0.5, "entries": 1}[kind])
    lower, upper = np.where(exact, t, lower), np.where(exact, t, upper)
    if outlier:
        lower[3, 0] = upper[3, 0] = entry[3, 0] = outlier
    with np.errstate(divide="ignore"):
        y = family.scale.to_working(pack(np.hstack([lower, upper, entry, np.full((16, 1), np.inf)])))
    each = np.arange(N)
    rows = np.append(each, each + 2 * N), np.append(each + N, np.full(N, 3 * N))
    return Observations(y, *rows, pack(np.repeat([[1.0] * N + [-1.0] * N], 16, axis=0)))


def both_fits(family, data):
    arguments = family.standard.kernels, data, *family.standard.estimator.start(data.summary)
    return condensing.maximum(*arguments), maximise(*arguments)[0]


@pytest.mark.parametrize("kind", ["intervals", "entries", "mixed"])
@pytest.mark.parametrize("name", ["weibull", "lognormal", "gamma", "loglogistic", "exponential"])
def test_a_condensed_fit_is_within_a_five_hundredth_of_a_standard_error(name, kind):
    ours, full = both_fits(family := find_family(name), replicates(family, kind))
    assert (ours != full).any(axis=0).all()  # none fell back on the full likelihood
    assert (abs(ours - full).max(axis=1) < 0.002 * full.std(axis=1)).all()


def test_a_replicate_that_the_grid_cannot_resolve_is_fitted_in_full():
    ours, full = both_fits(family := find_family("weibull"), replicates(family, "entries", outlier=1e-150))
    assert np.isfinite(full).all()
    assert np.flatnonzero((ours == full).all(axis=0)).tolist() == [3]


def test_a_large_real_sample_has_the_maximum_of_its_own_likelihood():
    rng = np.random.default_rng(2)
    t, a = rng.weibull(1.5, N), rng.uniform(0.05, 1.5, N)
    lower, upper = np.where(t < a, 0, a), np.where(t < a, a, np.inf)
    lower, upper = np.where(abs(t - a) < 0.3, [0.9 * t, t + 0.1], [lower, upper])

    def loss(p):
        cdf = stats.weibull_min(p[0], scale=p[1]).cdf
        return -np.log(cdf(upper) - cdf(lower)).sum()

    best = optimize.minimize(loss, [1.5, 1], method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-10}).x
    found = mcgof.fit("weibull", mcgof.Sample.from_intervals(lower, upper)).params
    assert [found["shape"], found["scale"]] == pytest.approx(best, rel=2e-7)
