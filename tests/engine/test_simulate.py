import math
import platform

import joblib
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from naive import EDF
from scipy import stats

import mcgof
from mcgof.engine import pipeline, runner
from mcgof.engine.reducers import Histograms
from mcgof_kernels.simd import groups

# 95% points, with their replicates and their decimals. They are the project's own, computed apart from mcgof
# with NumPy and SciPy, and are not from a published table.
REFERENCE = [
    ("weibull", EDF, 10, None, [0.2428, 0.2396, 0.2606, 0.4370, 0.1201, 0.1138, 0.7261], 4e6, 4),
    ("weibull", EDF, 20, None, [0.1764, 0.1745, 0.1896, 0.3191, 0.1219, 0.1156, 0.7412], 4e6, 4),
    ("weibull", EDF, 50, None, [0.1140, 0.1130, 0.1227, 0.2070, 0.1231, 0.1169, 0.7511], 4e6, 4),
    ("weibull", EDF, math.inf, 119, [0.776, 0.776, 0.842, 1.410, 0.1237, 0.1176, 0.749], 2e6, 3),
    ("weibull", EDF, math.inf, None, [0.829, 0.829, 0.895, 1.516, 0.12372, 0.11756, 0.75671], 2e6, 3),
    ("weibull", ["msf"], 20, None, [0.645], 2e5, 3),
    ("weibull", ["msf"], 25, None, [0.652], 2e5, 3),
    ("exponential", ["nbua"], 10, None, [0.230], 2e5, 3),
    ("exponential", ["nbua"], 20, None, [0.134], 2e5, 3),
    ("exponential", ["nbua"], 50, None, [0.071], 2e5, 3),
]


@pytest.mark.parametrize(("family", "names", "n", "grid", "points", "theirs", "digits"), REFERENCE)
def test_simulation_and_shipped_tables_give_the_reference_points(
    family, names, n, grid, points, theirs, digits
):
    values = mcgof.simulate(family, names, n, grid=grid, replicates=200_000, rng=1)
    for name, point in zip(names, points, strict=True):
        null = mcgof.null_distribution(family, name, n, grid=grid)
        unit = (null.ppf(0.955) - null.ppf(0.945)) / 0.01 * math.sqrt(0.05 * 0.95)
        for found, ours in (np.quantile(values[name], 0.95), 2e5), (null.ppf(0.95), 1e7):
            assert found == pytest.approx(
                point, abs=4 * unit * math.sqrt(1 / ours + 1 / theirs) + 0.5 * 10**-digits
            ), name


@pytest.mark.parametrize(("n", "points"), [(10, [0.185, 0.327]), (20, [0.107, 0.191]), (50, [0.056, 0.100])])
def test_nbua_reference_points_at_other_levels(n, points):
    """The project's own values, computed apart from mcgof with NumPy and SciPy."""
    null, p = mcgof.null_distribution("exponential", "nbua", n), np.array([0.9, 0.99])
    assert (abs(null.ppf(p) - points) < 4 * null.stderr(p) * math.sqrt(1e7 / 2e5) + 5e-4).all()


JOBS = {
    "null": {},
    "limit": {"n": math.inf},
    "named": {"against": "gamma(shape=2)", "censoring": "random(censored=0.2)"},
    "scipy": {"against": stats.lognorm(1), "failures": 20},
    "function": {"against": lambda rng, size: rng.gamma(2, size=size)},
}


@pytest.mark.parametrize("job", JOBS)
def test_one_seed_gives_the_same_bits_however_the_work_is_cut(job, monkeypatch):
    def run(names=("ks", "ad"), **options):
        return mcgof.simulate(
            "weibull", names, **{"n": 31, "replicates": 5003, "rng": 7} | JOBS[job] | options
        )["ad"]

    expected = run()
    assert len(np.unique(expected)) == len(expected)
    assert not np.isin(run(rng=8), expected).any()
    np.testing.assert_array_equal(run(replicates=1001), expected[:1001])
    np.testing.assert_array_equal(run(names=["ad"]), expected)
    monkeypatch.setattr(runner, "BLOCK_WORK", 9000)
    monkeypatch.setattr(pipeline, "TILE", 3000)
    np.testing.assert_array_equal(run(n_jobs=3), expected)
    with joblib.parallel_config("loky"):
        np.testing.assert_array_equal(run(n_jobs=2), expected)


EVERY_KERNEL = """
import hashlib, math, mcgof
digest = hashlib.sha256()
for family, names, options in [
    ("weibull", ["ad", "kuiper", "watson", "msf", "ppcc", "gini", "lorenz_sup"], {}),
    ("weibull", ["ad", "ks"], {"n": math.inf}),
    ("lognormal", ["ad"], {"against": "gamma(shape=2)"}),
    ("logistic", ["ad"], {"censoring": "random(censored=0.2)"}),
    ("exponential", ["nbua", "cox_oakes"], {}),
]:
    for values in mcgof.simulate(family, names, **{"n": 20, "replicates": 500} | options).values():
        digest.update(values.tobytes())
print(digest.hexdigest())
"""


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="names x86 processors")
def test_a_cpu_without_avx_or_fma_gives_the_same_bits(python):
    """It also takes groups in pairs if this one does not, and singly if it does."""
    plain = {
        "NUMBA_CPU_NAME": "x86-64",
        "NUMBA_CPU_FEATURES": "",
        "NPY_DISABLE_CPU_FEATURES": "X86_V3 X86_V4",
        "OPENBLAS_CORETYPE": "Nehalem",
    }
    otherwise = f"from mcgof_kernels.simd import groups; groups.TOGETHER = {3 - groups.TOGETHER}"
    assert python(otherwise + EVERY_KERNEL, **plain).stdout == python(EVERY_KERNEL).stdout


def test_null_and_alternative_streams_differ_but_obey_one_distribution():
    null, other = (
        mcgof.simulate("weibull", "ad", 20, replicates=50_000, against=null)["ad"]
        for null in (None, "weibull(shape=3)")
    )
    assert abs(np.corrcoef(null, other)[0, 1]) < 4 / math.sqrt(50_000)
    assert stats.ks_2samp(null, other).pvalue > 1e-4


@pytest.mark.parametrize("plan", ["type1(censored=0.4)", "type2(censored=0.4)", "random(censored=0.4)"])
def test_censoring_plans_agree_with_censoring_by_hand(plan):
    rng = np.random.default_rng(1)
    x = rng.weibull(2, (800, 25))
    limit = {
        "type1": np.sqrt(-np.log(0.4)),
        "type2": np.sort(x)[:, 14:15],
        "rando": rng.weibull(2, x.shape) * np.sqrt(1.5),
    }[plan[:5]]
    by_hand = mcgof.statistic("weibull", "ad", np.minimum(x, limit), x <= limit)
    for null in None, stats.weibull_min(2):
        assert (
            stats.ks_2samp(
                by_hand,
                mcgof.simulate("weibull", "ad", 25, censoring=plan, against=null, replicates=5000)["ad"],
            ).pvalue
            > 1e-4
        )


def test_failed_fits_are_kept_as_nan_and_counted():
    with pytest.warns(mcgof.McgofWarning, match="could not be fitted"):
        values = mcgof.simulate("weibull", "ks", 5, censoring="type1(censored=0.7)", replicates=20_000)["ks"]
    assert stats.binomtest(int(np.isnan(values).sum()), 20_000, 0.7**5).pvalue > 1e-4


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"family": "wiebull"}, "Did you mean 'weibull'"),
        ({"statistics": ["kuper"]}, "Did you mean 'kuiper'"),
        ({"statistics": ["ad", "ad"]}, "twice"),
        ({"statistics": "nbua"}, "These do: ad"),
        ({"statistics": "ppcc", "failures": 5}, "does not apply to a type II"),
        ({"n": 2}, "at least 3"),
        ({"n": 10.5}, "whole number"),
        ({"n": 10**8}, "limit"),
        ({"grid": 119}, "n = inf"),
        ({"failures": 30}, "more than"),
        ({"replicates": 0}, "at least 1"),
        ({"replicates": 10**10}, "build_table"),
        ({"rng": -1}, "seed"),
        ({"n_jobs": 0}, "n_jobs"),
        ({"cels": 4}, "unknown option"),
        ({"family": "gamma"}, "shape"),
    ],
)
def test_bad_requests_name_the_cause(options, cause):
    with pytest.raises(ValueError, match=cause):
        mcgof.simulate(**{"family": "weibull", "statistics": "ad", "n": 20} | options)


@given(
    st.integers(0, 2**32), st.sampled_from([1e-9, 1, 1e9]), st.sampled_from([0, 100]), st.integers(1, 19_999)
)
def test_histograms_merge_exactly_and_give_the_sample_quantiles(seed, scale, shift, cut):
    values = (np.random.default_rng(seed).standard_t(3, (1, 20_000)) + shift) * scale
    reducer = Histograms.around(values[:, :256])
    whole, merged = (
        reducer.tally([values]),
        reducer.merge(reducer.tally([values[:, cut:]]), reducer.tally([values[:, :cut]])),
    )
    p = np.array([0.001, 0.05, 0.5, 0.99])
    np.testing.assert_array_equal(reducer.quantiles(whole, 0, p), reducer.quantiles(merged, 0, p))
    found, bin_width = (
        reducer.quantiles(whole, 0, p)[0],
        1e-3 * (abs(np.quantile(values, p) - np.median(values)) + 2 * scale),
    )
    assert (np.quantile(values, p - 1e-4) - bin_width <= found).all()
    assert (found <= np.quantile(values, p + 1e-4) + bin_width).all()
    assert whole["counts"].sum() == values.size


def test_histogram_standard_errors_are_the_theoretical_ones():
    values, p = np.random.default_rng(1).normal(size=(1, 10**6)), np.array([0.01, 0.5, 0.95])
    reducer = Histograms.around(values[:, :256])
    expected = np.sqrt(p * (1 - p) / 1e6) / stats.norm.pdf(stats.norm.ppf(p))
    # The density is estimated from about 8 sqrt(N p (1 - p)) values: 800 at the fewest.
    np.testing.assert_allclose(
        reducer.quantiles(reducer.tally([values]), 0, p)[1], expected, rtol=4 / math.sqrt(800)
    )
