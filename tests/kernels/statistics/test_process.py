"""The limit process.

From outside the project come Durbin's covariance, Kolmogorov's and Smirnov's distributions, and the variance
of the Lorenz process, which is formula (4.6.1) of Chandra (1978) at t = 0.5. The twins and the
simulated samples are the project's own.
"""

import math

import naive
import numpy as np
import pytest
from scipy import special, stats

import mcgof
from mcgof.families import exponential, extension, extreme
from mcgof.nulls.process import coefficients
from mcgof_kernels import LANES
from mcgof_kernels.statistics import process

STREAM = (5, 6, 7)


def test_paths_and_functionals_equal_their_twins():
    m, known = 30, coefficients(extension.STANDARD, 2.0, 30)
    t = np.arange(1, m + 1) / (m + 1)
    path, z, out = np.empty((1, m, LANES)), np.empty((1, 4, LANES)), np.empty((8, 1, LANES))
    process.paths(known.slopes, known.remainder, known.gradient, STREAM, 32, None, path, z)
    process.functionals(path, known.weights, out)
    process.lorenz_supremum(path, z, curve := t + (1 - t) * np.log1p(-t), out[7:])
    refined = out.copy()
    process.refine(path, np.zeros(3), STREAM, 32, refined)
    for lane in range(LANES):
        steps, rest = np.split(naive.normals(STREAM, 32 + lane, m + 5), [m + 1])
        score = steps @ known.slopes + known.remainder @ rest
        y = (np.cumsum(steps)[:-1] - t * steps.sum()) / math.sqrt(m + 1) - known.gradient @ score[:3]
        np.testing.assert_allclose(path[0, :, lane], y, atol=1e-13)
        plus, minus, cvm = max(y.max(), 0), max(-y.min(), 0), y @ y / (m + 1)
        integral = (np.cumsum(y / (1 - t)) - y / (1 - t) / 2) / (m + 1)
        expected = [
            plus,
            minus,
            max(plus, minus),
            plus + minus,
            cvm,
            cvm - (y.sum() / (m + 1)) ** 2,
            (y * y / t / (1 - t)).sum() / (m + 1),
        ]
        np.testing.assert_allclose(
            out[:, 0, lane], [*expected, abs(integral - curve * score[3]).max()], atol=1e-12
        )
        u = np.array(
            [[naive.uniform(w) for w in naive.words(STREAM, 32 + lane, 2**31 + i)] for i in range(m + 1)]
        )
        a, b = np.append(0, y)[:, None], np.append(y, 0)[:, None]
        extremes = ((a + b) * [1, -1] + np.sqrt((a - b) ** 2 - 2 * np.log(u) / (m + 1))) / 2
        np.testing.assert_allclose(refined[:2, 0, lane], extremes.max(axis=0), atol=1e-12)


def test_the_grid_law_has_durbins_covariance_exactly():
    m, known = 29, coefficients(extreme.SMALLEST_EXTREME, None, 29)
    t = np.arange(1, m + 1) / (m + 1)
    h, c = -np.log1p(-t), 1 - np.euler_gamma
    g = (1 - t) * h * np.array([np.ones(m), np.log(h)])
    expected = (
        np.minimum.outer(t, t)
        - np.outer(t, t)
        - g.T @ np.linalg.solve([[1, c], [c, np.pi**2 / 6 + c * c]], g)
    )
    bridge = (np.tri(m, m + 1) - t[:, None]) / math.sqrt(m + 1)
    factor = np.hstack([bridge - known.gradient @ known.slopes.T[:3], known.gradient @ known.remainder[:3]])
    np.testing.assert_allclose(factor @ factor.T, expected, atol=1e-7)


def test_the_continuous_bridge_has_kolmogorovs_and_smirnovs_laws():
    values = mcgof.simulate("uniform", ["ks", "ks_plus"], math.inf, replicates=100_000, rng=1)
    assert stats.kstest(values["ks"], lambda x: 1 - special.kolmogorov(x)).pvalue > 1e-4
    assert stats.kstest(values["ks_plus"], lambda x: -np.expm1(-2 * x * x)).pvalue > 1e-4


def test_the_lorenz_process_has_the_printed_variance():
    m, groups, known = 255, 4000, coefficients(exponential.STANDARD, None, 255)
    path, z = np.empty((groups, m, LANES)), np.empty((groups, 4, LANES))
    process.paths(known.slopes, known.remainder, known.gradient, STREAM, 0, None, path, z)
    terms = path[:, :128] / (m - np.arange(128))[:, None]
    middle = terms.sum(axis=1) - terms[:, -1] / 2 - (0.5 + 0.5 * math.log(0.5)) * z[:, 3]
    assert middle.var() == pytest.approx(0.033313, rel=4 * math.sqrt(2 / middle.size))
    assert mcgof.null_distribution("exponential", "lorenz", math.inf).ppf(
        special.ndtr(1)
    ) ** 2 == pytest.approx(0.033313, abs=5e-7)


@pytest.mark.parametrize(
    ("family", "shape"), [("normal", None), ("logistic", None), ("gamma", 0.5), ("weibull_extension", 2.8)]
)
def test_each_familys_process_is_the_limit_of_its_samples(family, shape):
    names, n = ["ks", "cvm", "lorenz_sup"], 300 if family == "weibull_extension" else 1000
    limit = mcgof.simulate(family, [*names, "ad", "watson"], math.inf, shape=shape, replicates=40_000, rng=1)
    for name in "cvm", "watson", "ad":
        assert (
            stats.kstest(limit[name], mcgof.null_distribution(family, name, math.inf, shape=shape).cdf).pvalue
            > 1e-4
        )
    finite = mcgof.simulate(family, names, n, shape=shape, replicates=1000, rng=1)
    for name, factor in zip(names, (math.sqrt(n), 1, math.sqrt(n)), strict=True):
        assert stats.ks_2samp(finite[name] * factor, limit[name]).pvalue > 1e-4
