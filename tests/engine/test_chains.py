"""Long runs go through compiled chains. They must give the bits of the general path."""

import math

import numpy as np
import pytest
from scipy import stats

import mcgof
from mcgof.analysis.testing.conditioning import scored_by
from mcgof.engine import chains, pipeline
from mcgof.engine.cell import Cell
from mcgof.families import FAMILIES
from mcgof.statistics import find_statistics
from mcgof.statistics.base import Kernel

EDF = ["ks_plus", "ks_minus", "ks", "kuiper", "cvm", "watson", "ad"]


@pytest.fixture
def both(monkeypatch):
    """Runs a function by each path, compares its arrays, and tells how many replicates were chained."""

    def compare(function):
        sizes, pieces = [0], chains.pieces

        def counted(*arguments):
            for piece in pieces(*arguments):
                sizes.append(piece.shape[1])
                yield piece

        with monkeypatch.context() as patch:
            patch.setattr(chains, "pieces", counted)
            patch.setattr(chains, "MOST_GROUPS", 2**9)
            patch.setattr(pipeline, "CHAINED", math.inf)
            general = function()
            patch.setattr(pipeline, "CHAINED", 1)
            np.testing.assert_array_equal(function(), general)
        return sum(sizes)

    return compare


def simulated(family, names, n, replicates=20_003, **options):
    return lambda: list(mcgof.simulate(family, names, n, replicates=replicates, n_jobs=1, **options).values())


@pytest.mark.parametrize("n", [3, 50])
@pytest.mark.parametrize("family", ["weibull", "gumbel_l", "exponential", "lognormal", "logistic", "uniform"])
def test_null_samples(both, family, n):
    assert both(simulated(family, EDF, n)) > 10_000


@pytest.mark.parametrize(
    ("family", "options"),
    [
        ("frechet", {}),
        ("gamma", {"shape": 2}),
        ("weibull", {"known_params": {"shape": 2}}),
        ("normal", {"known_params": {"mu": 1}}),
        ("weibull", {"failures": 6}),
        (stats.norm(1, 2), {}),
        (stats.norm(), {"against": "normal(0.1, 1)"}),
    ],
)
def test_relatives_of_the_chained_models(both, family, options):
    both(simulated(family, EDF, 9, 2000, **options))


@pytest.mark.parametrize("names", [["ad"], ["watson", "ks"]])
@pytest.mark.parametrize("family", ["weibull", "exponential", "normal"])
def test_single_precision_and_some_of_the_statistics(both, family, names):
    assert both(simulated(family, names, 21, precision="single")) > 10_000


@pytest.mark.parametrize("grid", [None, 29])
def test_the_limit_process(both, grid):
    assert both(simulated("weibull", EDF, math.inf, 3001, grid=grid)) > 2000


@pytest.mark.parametrize("family", ["weibull", "exponential", "normal"])
@pytest.mark.parametrize("law", ["gamma(2)", "lognormal", "weibull(1.5)"])
def test_alternatives(both, family, law):
    assert both(simulated(family, EDF, 12, against=law)) > 10_000


@pytest.mark.parametrize(
    ("family", "law", "n"),
    [("normal", "lognormal(1.5)", 40), ("exponential", "weibull(0.08)", 30)],
)
def test_samples_far_into_a_tail_are_left_to_the_general_path(both, family, law, n):
    assert both(simulated(family, EDF, n, against=law)) < 20_000


@pytest.mark.parametrize(("start", "stop"), [(0, 1), (5, 9001), (16, 48), (4099, 20_000)])
def test_any_run_of_replicates(both, start, stop):
    cell = Cell(FAMILIES["weibull"], find_statistics(["ad", "ks"]), 10, 1)
    both(lambda: pipeline.values(cell, start, stop))
    both(lambda: np.hstack([tile.copy() for tile in pipeline.tiles(cell, start, stop)]))


@pytest.mark.parametrize("outlier", [3, 5, 7, 9, 40, 1e6])
@pytest.mark.parametrize("side", [-1, 1])
def test_the_normal_anderson_darling_is_accurate_with_an_outlier(outlier, side):
    """Its tails are summed as products, up to where those would lose digits."""
    x = np.append(stats.norm.ppf((np.arange(2000) + 0.5) / 2000), side * outlier)
    z = (np.sort(x) - x.mean()) / x.std(ddof=1)
    logs = stats.norm.logcdf(z) + stats.norm.logsf(z)[::-1]
    expected = -len(x) - (2 * np.arange(len(x)) + 1) @ logs / len(x)
    assert mcgof.statistic("normal", "ad", x) == pytest.approx(expected, rel=1e-10, abs=1e-10)


def test_a_statistic_with_another_scorer_is_not_chained(both):
    doubled = Kernel(lambda batch: 2 * batch.cdf[:, 0], ("cdf",))
    cell = Cell(FAMILIES["weibull"], (scored_by(find_statistics("ad")[0], doubled),), 10, 1)
    assert both(lambda: pipeline.values(cell, 0, 1000)) == 0
