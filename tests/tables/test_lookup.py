"""Lookups in the shipped tables.

References from outside the project are SciPy's `kstwo` and `ksone`, and one point from Barlow and Proschan.
Everything else is compared with mcgof's own simulations, from other seeds than the tables'.
"""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import mcgof
from mcgof.engine.runner import Workers
from mcgof.families import FAMILIES
from mcgof.parsing.settings import load
from mcgof.statistics import STATISTICS
from mcgof.tables.table import read_table
from mcgof.tables.verify import verify
from mcgof_tables import FOLDER

# The Weibull extension has no table, and the others that have a shape have only the EDF statistics.
SHAPES = {"gamma": 1.7, "weibull3": 2.2, "inverse_gaussian": 1.3}
EDF = ["ks_plus", "ks_minus", "ks", "kuiper", "cvm", "watson", "ad"]
FIRST = [*EDF, "ttt", "gini", "lorenz", "lorenz_sup"]


def first_family(statistic):
    return next(name for name in ("exponential", "weibull", "normal") if statistic.applies(FAMILIES[name]))


def is_tabulated(statistic):
    """Whether a lookup answers for it. A statistic need not have tables, but if it does it has them all."""
    try:
        mcgof.quantile(first_family(statistic), statistic.name, 0.5, n=20)
    except mcgof.NotTabulatedError:
        return False
    return True


TABULATED = list(filter(is_tabulated, STATISTICS.values()))
PAIRS = [
    (f.name, s.name)
    for f in FAMILIES.values()
    for s in TABULATED
    if s.applies(f) and f.name != "weibull_extension"
    if (
        s.name in (FIRST if f.name == "gamma" else EDF)
        if f.name in SHAPES
        else s.scope.meant_for in f.standard.traits
    )
]
SMOOTH = [pair for pair in PAIRS if not STATISTICS[pair[1]].null.discrete and pair[1] != "kullback_leibler"]
SHIPPED = sorted(path.stem for path in FOLDER.glob("*.toml"))


@pytest.mark.parametrize("name", SHIPPED)
def test_a_shipped_table_comes_from_its_recipe_and_these_kernels(name):
    table = read_table(FOLDER / f"{name}.h5")
    assert str(table.recipe) == str(load(FOLDER / f"{name}.toml", "recipe")).replace("inf", "'inf'")
    # Three nearly equal times can pass the largest shape that is fitted.
    failed, count = table.arrays["failed_fits"], table.arrays["replicates"]
    may_fail = (table.arrays["n"] == 3) & (table.arrays["shape"] > 0)
    # A support that moves with the shape leaves a rare small sample with no maximum of either kind.
    may_fail |= (name in ("genextreme", "genpareto")) & (table.arrays["n"] < 100)
    assert (failed <= 1e-4 * count * may_fail).all()
    checks = verify(table, 3, 10_000, Workers())
    assert len(checks) >= 3
    assert [check for check in checks if not (check.passed and check.same_bits)] == []


def test_the_shipped_tables_are_small():
    assert sum(path.stat().st_size for path in FOLDER.glob("*.h5")) < 28e6


def test_every_statistic_is_answered_from_its_smallest_n():
    assert len(TABULATED) >= 68, "a statistic has lost its tables"
    missing = []
    for family, name in PAIRS:
        least = max(
            FAMILIES[family].smallest_n, STATISTICS[name].scope.smallest_n, 5 if family == "weibull3" else 3
        )
        largest = (
            300
            if family == "weibull3" or name == "henze_meintanis"
            else 10**6
            if STATISTICS[name].null.limit
            else 1000
        )
        for n in [least, 50, 51, largest] if (family, name) in SMOOTH else [max(least, 5), 30]:
            try:
                assert np.isfinite(mcgof.quantile(family, name, 0.95, n, shape=SHAPES.get(family)))
            except mcgof.NotTabulatedError:
                missing.append((family, name, n))
    assert missing == []


@given(st.sampled_from(SMOOTH), st.integers(8, 300), st.floats(0.3, 1000))
def test_a_null_distribution_is_monotone_and_inverts_itself(pair, n, shape):
    null = mcgof.null_distribution(*pair, n, shape=shape if pair[0] in SHAPES else None)
    p = np.array([1e-9, 1e-5, 0.001, 0.02, 0.0213, 0.5, 0.9, 0.95, 0.9501, 1 - 1e-5, 1 - 1e-8])
    x = null.ppf(p)
    assert (np.diff(x) >= 0).all()
    np.testing.assert_allclose(null.cdf(x[3:9]), p[3:9], rtol=1e-6)
    assert null.isf(0.05) == pytest.approx(x[7], rel=1e-9, abs=1e-12)
    assert null.sf(float(x[7])) == pytest.approx(0.05)


@pytest.mark.parametrize(
    ("family", "n", "options"),
    [
        ("weibull", 63, {}),
        ("weibull", 2000, {}),
        ("gumbel_r", 9, {}),
        ("gumbel_r", 131, {}),
        ("lognormal", 85, {}),
        ("loglogistic", 14, {}),
        ("exponential", 57, {}),
        ("uniform", 77, {}),
        ("gamma", 61, {"shape": 0.8}),
        ("gamma", 5, {"shape": 0.085}),
        ("weibull", 20, {"failures": 12}),
    ],
)
def test_looked_up_tests_have_their_level(family, n, options):
    names = (
        ["ks", "ad", "msf"]
        if "failures" in options
        else [s for f, s in SMOOTH if f == family and (n <= 100 or s in FIRST)]
    )
    count = min(50_000, 10_000_000 // n)
    for name, values in mcgof.simulate(family, names, n, replicates=count, rng=11, **options).items():
        null = mcgof.null_distribution(family, name, n, **options)
        for level in 0.05, 0.95:
            assert np.mean(values <= null.ppf(level)) == pytest.approx(
                level, abs=4.5 * math.sqrt(0.0475 * (1 / count + 1e-6))
            ), name


@pytest.mark.parametrize("n", [5, 50, 83, 700, 20_000])
def test_a_fully_specified_hypothesis_has_the_exact_distributions_of_kolmogorov_and_smirnov(n):
    p = np.array([0.9, 0.5, 0.05, 1e-4, 1e-12])
    for name, exact in ("ks", stats.kstwo), ("ks_plus", stats.ksone):
        null = mcgof.null_distribution("uniform", name, n)
        assert null.method == "exact"
        np.testing.assert_allclose(exact.sf(null.isf(p), n), p, rtol=1e-4)


def test_the_weibull3_table_follows_the_turn_of_its_distribution():
    # The 95% point of simulate("weibull3", "ks_plus", 30, shape=1.45, replicates=8 * 10**6, rng=1221).
    found = mcgof.pvalue("weibull3", "ks_plus", 0.129720, 30, shape=1.45)
    assert found == pytest.approx(0.05, abs=4 * math.sqrt(0.0475 * (1 / 8e6 + 1 / 4e6)))


@pytest.mark.parametrize(
    ("family", "n", "shape"),
    [("weibull3", 5, 0.38), ("weibull3", 8, 0.38), ("weibull3", 10, 0.38), ("inverse_gaussian", 11, 3500)],
)
def test_a_null_distribution_between_sparse_shapes_has_its_level(family, n, shape):
    count = 50_000
    for name, values in mcgof.simulate(family, EDF, n, shape=shape, replicates=count, rng=11).items():
        size = np.mean(values > mcgof.critical_value(family, name, n, shape=shape))
        assert size == pytest.approx(0.05, abs=4.5 * math.sqrt(0.0475 * (1 / count + 1e-6))), name


@pytest.mark.parametrize("shape", [7.5, 16, 26])
def test_a_null_distribution_that_shrinks_steeply_with_the_shape_has_its_level(shape):
    names, count = ["baringhaus_henze", "mrl_cvm"], 50_000
    for name, values in mcgof.simulate("gamma", names, 9, shape=shape, replicates=count, rng=11).items():
        for level in 0.05, 0.5, 0.95:
            share = np.mean(values <= mcgof.quantile("gamma", name, level, 9, shape=shape))
            assert share == pytest.approx(
                level, abs=4.5 * math.sqrt(level * (1 - level) * (1 / count + 1e-6))
            )


def test_a_null_distribution_says_where_it_came_from():
    def method(*args, **options):
        return mcgof.null_distribution(*args, **options).method

    assert (
        method("weibull", "ad", 30)
        == method("weibull", "ks", math.inf)
        == method("weibull", "ad", math.inf, grid=29)
        == "table"
    )
    assert (
        method("weibull", "ad", 65)
        == method("weibull", "ks", 10**7)
        == method("gamma", "ad", 30, shape=2)
        == "interpolated"
    )
    assert (
        method("weibull", "ad", math.inf)
        == method(stats.gamma(2), "gini", 30)
        == method("exponential", "ttt", 30, failures=9)
        == "exact"
    )
    assert (method("normal", "nrr", 30), method("normal", "nrr", 3000)) == ("table", "asymptotic")


def test_a_far_tail_is_extrapolated_and_says_so():
    null = mcgof.null_distribution("weibull", "ad", 30)
    assert (null.method_at(1 - 2e-9), null.method_at(1 - 1e-10)) == ("table", "extrapolated")
    assert math.isnan(null.stderr(1 - 1e-10))
    with pytest.warns(mcgof.McgofWarning, match="below 1e-09 is extrapolated"):
        near, far = mcgof.pvalue("weibull", "ad", [6, 7], n=30)
    assert 0 < far < near < 1e-9


def test_lookups_broadcast_and_follow_the_tail():
    grid = mcgof.critical_value("weibull", "ad", n=[[10], [200]], alpha=[0.1, 0.05, 0.01])
    assert grid.shape == (2, 3)
    assert grid[1, 2] == pytest.approx(mcgof.critical_value("weibull", "ad", n=200, alpha=0.01))
    assert type(mcgof.critical_value("weibull_min", "ad", n=np.int64(30))) is float
    np.testing.assert_allclose(mcgof.pvalue("weibull", "ad", grid, n=[[10], [200]]), [[0.1, 0.05, 0.01]] * 2)
    pair = mcgof.critical_value("weibull", "tiku_singh", n=20)
    np.testing.assert_allclose(pair, mcgof.quantile("weibull", "tiku_singh", [0.025, 0.975], n=20))
    np.testing.assert_allclose(mcgof.pvalue("weibull", "tiku_singh", pair, n=20), 0.05)
    assert mcgof.critical_value("normal", "ppcc", n=20) == pytest.approx(
        mcgof.quantile("normal", "ppcc", 0.05, n=20)
    )
    assert mcgof.critical_value("gumbel_r", "ks_plus", 10) == mcgof.critical_value("weibull", "ks_minus", 10)
    # Barlow and Proschan (1969), Table 1, print 6.504 as the upper 5% point.
    assert mcgof.critical_value("exponential", "ttt", 11, alternative="less") == pytest.approx(
        10 - 6.504, abs=5e-4
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"alpha": 0}, "between 0 and 1"),
        ({"alpha": [0.05, 5]}, "not 5"),
        ({"alpha": math.nan}, "NaN"),
        ({"n": 2}, "at least 3"),
        ({"n": "ten"}, "whole number"),
        ({"statistic": "add"}, "Did you mean 'ad'"),
        ({"alternative": "upper"}, "unknown alternative"),
        ({"shape": 2}, "no shape"),
        ({"statistic": "kullback_leibler", "n": 5000}, "simulated"),
        ({"family": "gamma", "shape": 2, "failures": 20}, "simulated"),
        ({"family": "gamma", "shape": 0.01}, "simulated"),
        ({"family": "weibull_extension", "shape": 2}, "simulated"),
        ({"statistic": "ppcc", "n": math.inf}, "no limiting distribution"),
        ({"n": math.inf, "grid": 50}, "simulated"),
    ],
)
def test_bad_lookups_name_the_cause(options, cause):
    with pytest.raises(ValueError, match=cause):
        mcgof.critical_value(**{"family": "weibull", "statistic": "ad", "n": 30} | options)


def test_a_lookup_imports_neither_numba_nor_scipy_stats(python):
    code = """
import math, sys, mcgof, mcgof.cli
for family, name, n in ("weibull", "ad", 77), ("normal", "ad", math.inf), ("exponential", "gini", 900):
    mcgof.critical_value(family, name, n=n)
try:
    mcgof.cli.main(["lookup", "weibull", "ad", "--n", "30"])
except SystemExit:
    print([name for name in ("numba", "scipy.stats") if name in sys.modules])
"""
    assert python(code).stdout.splitlines()[-1] == "[]"


@pytest.mark.filterwarnings("ignore:a tail probability")
def test_an_extrapolated_quantile_is_a_value_that_the_statistic_can_take():
    assert mcgof.quantile("weibull", "ks", 1e-300, n=10) == 1 / 20
    assert mcgof.critical_value("weibull", "ks", 10, alpha=[1e-300]).tolist() == [1]
    assert mcgof.quantile("weibull", "ks", 1e-300, n=math.inf) == 0
    for statistic in TABULATED:
        family = first_family(statistic)
        low, high = mcgof.quantile(family, statistic.name, [1e-300, 1 - 1e-16], n=20)
        values = mcgof.simulate(family, statistic.name, 20, replicates=2000)[statistic.name]
        assert statistic.null.span[0] - 1e-15 <= low and high <= statistic.null.span[1], statistic.name
        assert statistic.null.span[0] <= values.min() and values.max() <= statistic.null.span[1], (
            statistic.name
        )


def test_a_tail_that_would_exhaust_memory_or_time_is_refused_at_once(tmp_path):
    recipe = {"family": "weibull", "statistics": "ad", "replicates": 1000, "tail": 1e-14}
    for sizes, cause in (100_000, "kB in memory for each unit"), ("10000..20000", "above the limit of 1e"):
        with pytest.raises(mcgof.InputError, match=cause):
            mcgof.build_table(recipe | {"n": sizes}, tmp_path / "t.h5")
