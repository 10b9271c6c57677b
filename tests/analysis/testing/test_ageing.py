import math

import naive
import numpy as np
import pytest
from scipy import stats

import mcgof
from mcgof import Sample, datasets
from mcgof.analysis import summary
from mcgof.analysis.assessment import assess
from mcgof.analysis.inputs import as_sample
from mcgof.analysis.testing.gof import Request

INF = math.inf
QUICK = {"replicates": 999, "n_jobs": 1}
EARLY = as_sample(np.append(np.arange(5, 100, 10), np.full(490, 1e4)), np.arange(500) < 10)
COUNTS = as_sample(np.repeat(range(8), [225, 164, 68, 23, 13, 3, 2, 2]))


def test_reference_scores():
    """These values have no recorded source outside the project."""
    for sample, expected in (
        (datasets.aarset(), (2.1633, 6.4763)),
        (datasets.tractor_brakes(), (4.7079, -0.2573)),
    ):
        found = [mcgof.statistic("exponential", name, sample) for name in ("trend", "curve")]
        assert found == pytest.approx(expected, abs=5e-5)
    assert [mcgof.statistic("exponential", s, EARLY) for s in ("trend", "curve")] == pytest.approx(
        [-5.4, 6.9], abs=0.05
    )


@pytest.mark.parametrize("seed", range(6))
def test_the_scores_against_their_twin(seed):
    rng = np.random.default_rng(seed)
    entry = rng.integers(0, 4, 50) * (seed % 2)
    times, event = entry + np.ceil(rng.weibull(1.3, 50) * 9), rng.random(50) < (0.6 if seed > 1 else 1)
    for name, value in naive.trend_and_curve(times, event, entry).items():
        assert mcgof.statistic("exponential", name, times, event, entry=entry) == pytest.approx(
            value, abs=1e-12
        )
        narrow = Sample.from_intervals(
            np.where(event, times - 1e-9, times), np.where(event, times, INF), entry
        )
        if not event[times == times.max()].any():  # only an exact last failure is left out
            assert mcgof.statistic("exponential", name, narrow) == pytest.approx(value, abs=1e-6)


def test_the_trend_is_the_standardised_ttt_with_its_exact_distribution():
    brakes = datasets.tractor_brakes()
    trend, ttt = (mcgof.gof_test("exponential", s, brakes, alternative="greater") for s in ("trend", "ttt"))
    assert (trend.method, trend.pvalue) == ("exact", pytest.approx(ttt.pvalue, rel=1e-8))


@pytest.mark.parametrize("family", ["exponential", "weibull", "normal"])
def test_the_limit_distributions_are_those_of_large_samples(family):
    for name, values in mcgof.simulate(family, ["trend", "curve"], 4000, replicates=2000).items():
        deviation = mcgof.quantile(family, name, stats.norm.cdf(1), INF)
        assert values.std() == pytest.approx(deviation, rel=4 / math.sqrt(2 * 2000))


def verdict(sample, **options):
    found = assess(sample, (), (), 0.05, Request(**QUICK, **options))
    return found.ageing.shape, " ".join(summary.conclusion(found))


def test_the_verdicts_on_known_data():
    shape, words = verdict(datasets.aarset())
    assert (shape, "bathtub" in words, "wear-out" in words) == ("bathtub", True, False)
    assert verdict(datasets.tractor_brakes())[0] == "rising"
    shape, words = verdict(EARLY)
    assert (shape, "Up to age 10000, the failure rate falls" in words) == ("falling", True)
    assert verdict(Sample.from_intervals([0, 1, 2, 3], [1, 2, 3, INF], count=[100, 90, 81, 729]))[0] is None


def test_rounding_shows_no_wear_out_that_is_not_there():
    assert verdict(COUNTS, resolution=1)[0] != "rising"
    assert verdict(COUNTS)[0] != "rising"
    up = as_sample(np.ceil(stats.expon(scale=2).ppf((np.arange(2000) + 0.5) / 2000)))
    assert (verdict(up, resolution=1, rounding="up")[0], verdict(up)[0]) == (None, "unsettled")


@pytest.mark.parametrize(
    ("law", "shape"),
    [(stats.weibull_min(0.4), "falling"), (stats.weibull_min(4), "rising"), (stats.fisk(2), "hump")],
)
def test_a_strong_trend_is_no_bathtub_on_any_scheme(law, shape):
    x = law.ppf((np.arange(600) + 0.5) / 600)
    edges = np.array([0, *law.ppf(np.arange(1, 20) / 20), INF])
    assert verdict(as_sample(x))[0] == shape
    assert verdict(Sample.from_intervals(edges[:-1], edges[1:], count=[30] * 20))[0] == shape
    late = law.isf(law.sf(x[12]) * (np.arange(600) + 0.5) / 600)
    found, words = verdict(as_sample(late, entry=x[12]))
    assert (found, f"From age {x[12]:.6g}" in words) == (shape, True)
