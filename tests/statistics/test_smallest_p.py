"""min_p(...): against its parts' own p-values, known points of its null distribution, and its size."""

import math

import numpy as np
import pytest

import mcgof
from mcgof.statistics import REGISTERED, find_statistic

X = np.sort(np.random.default_rng(3).lognormal(1, 0.7, 30))
TYPE_II = np.minimum(X, X[19]), X[19] >= X


def least(family, parts, *data, **told):
    """The test, of those that the parts make alone, that has the smallest p-value."""
    return min((mcgof.gof_test(family, part, *data, **told) for part in parts), key=lambda test: test.pvalue)


@pytest.mark.parametrize(
    ("family", "parts", "data"),
    [
        ("weibull", ["ad", "lockhart", "skew"], (X,)),
        ("weibull", ["ks", "skew"], (X,)),  # the two-sided one is the smaller
        ("weibull", ["ad", "lockhart"], TYPE_II),
        ("exponential", ["proschan_pyke", "ks"], (X,)),
        ("weibull", ["ad", "lr(lognormal)"], (X,)),
        ("logistic", ["neyman(order=7)", "frosini"], (X,)),
    ],
)
def test_its_value_is_the_smallest_of_its_parts_pvalues(family, parts, data):
    best, value = least(family, parts, *data), mcgof.statistic(family, f"min_p({', '.join(parts)})", *data)
    assert value == pytest.approx(best.pvalue, rel=1e-9, abs=5 * best.pvalue_stderr * bool(best.replicates))


AGES = np.random.default_rng(4).uniform(1, 12, 30)


@pytest.mark.parametrize(
    ("data", "told"),
    [
        ((np.minimum(X, AGES), X <= AGES), {}),
        ((np.ceil(X),), {"inspections": np.arange(1.0, 40)}),
        ((np.round(X, 1),), {"resolution": 0.1}),
        ((X,), {"entry": X * AGES / 15}),
    ],
    ids=["random", "inspected", "rounded", "truncated"],
)
def test_it_takes_any_scheme_that_its_parts_take(data, told):
    best = least("weibull", ["ad_expected", "lr(lognormal)"], *data, **told)
    result = mcgof.gof_test("weibull", "min_p(ad_expected, lr(lognormal))", *data, **told, replicates=1999)
    assert result.statistic == pytest.approx(best.pvalue, abs=5 * best.pvalue_stderr)
    slack = 5 * result.pvalue_stderr
    assert result.statistic - slack < result.pvalue < 2 * result.statistic + slack


def test_known_point_size_and_power():
    # These figures are for lockhart in both tails. Standard errors are 0.0003, 0.001 and 0.003, on each side.
    name = "min_p(ad, lockhart(alternative='two-sided'), skew)"
    null = mcgof.simulate("weibull", name, 50, replicates=200_000)["min_p"]
    assert np.quantile(null, 0.05) == pytest.approx(0.0211, abs=0.0012)
    assert (null <= 0.05).mean() == pytest.approx(0.115, abs=0.004)
    values = mcgof.simulate("weibull", name, 50, against="lognormal")["min_p"]
    assert (values <= np.quantile(null, 0.05)).mean() == pytest.approx(0.606, abs=0.012)


@pytest.mark.parametrize(
    ("family", "name", "keywords"),
    [
        ("weibull", "min_p(neyman(order=7), lr(lognormal))", {}),
        ("weibull", "min_p(ad, cvm)", {"censoring": "progressive(removals=[2, 0, 0, 3, 0, 0, 0, 1, 0, 4])"}),
        ("weibull", "min_p(ad_expected, lr(lognormal))", {"censoring": "random(censored=0.3)"}),
        ("exponential", "min_p(proschan_pyke, ks)", {}),
        ("gamma", "min_p(ad, greenwood)", {"shape": 2}),
    ],
)
def test_its_size_in_a_study(family, name, keywords):
    study = mcgof.power_study(
        family, name, "null", n=20, replicates=20_000, null_replicates=50_000, **keywords
    )
    error = math.sqrt(0.05 * 0.95 * (1 / 20_000 + 1 / 50_000))
    assert study.rows[0]["power"] == pytest.approx(0.05, abs=4 * error)


def test_its_pvalue_lies_between_the_smallest_and_bonferronis():
    parts, x = ["neyman(order=7)", "greenwood"], X[:-3]
    best, result = least("gamma", parts, x), mcgof.gof_test("gamma", f"min_p({', '.join(parts)})", x)
    assert result.alternative == "less"
    assert best.pvalue < result.pvalue < 2 * best.pvalue + 5 * result.pvalue_stderr


def test_many_samples_get_the_answers_that_each_would():
    rows = np.random.default_rng(5).weibull(2, (3, 30))
    together = mcgof.gof_test("weibull", "min_p(ad, skew)", rows)
    assert together.pvalue.tolist() == [mcgof.gof_test("weibull", "min_p(ad, skew)", x).pvalue for x in rows]


def test_any_number_of_workers_gives_the_same_bits():
    from mcgof.statistics.smallest_p import _nulls

    def run(n_jobs):
        _nulls.cache_clear()
        return mcgof.simulate("gamma", "min_p(ad, greenwood)", 30, shape=2, replicates=30_000, n_jobs=n_jobs)

    assert np.array_equal(run(1)["min_p"], run(2)["min_p"])


def test_a_users_statistic_can_be_a_part(tmp_path):
    mcgof.register_statistic("my_top", alternative="greater")(lambda z: z[-1])
    try:
        best, value = (
            least("weibull", ["my_top", "ks"], X),
            mcgof.statistic("weibull", "min_p(my_top, ks)", X),
        )
        assert best.name == "my_top" and value == pytest.approx(best.pvalue, abs=5 * best.pvalue_stderr)
        recipe = {"family": "weibull", "statistics": ["min_p(my_top, ks)"], "n": [30], "replicates": 5000}
        mcgof.build_table(recipe, path := tmp_path / "table.h5")
        assert 0.015 < mcgof.critical_value("weibull", "min_p(my_top, ks)", n=30, table=path) < 0.05
        mcgof.register_statistic("my_top", alternative="less")(lambda z: z[-1] + 1)
        with pytest.raises(mcgof.InputError, match="gives other values"):
            mcgof.critical_value("weibull", "min_p(my_top, ks)", n=30, table=path)
        assert mcgof.statistic("weibull", "min_p(my_top, ks)", X) == mcgof.gof_test("weibull", "ks", X).pvalue
    finally:
        del REGISTERED["my_top"]


def test_a_users_table_serves_it(tmp_path):
    name = "min_p(ad, lockhart, skew)"
    recipe = {"family": "weibull", "statistics": [name], "n": [30], "replicates": 50_000}
    mcgof.build_table(recipe, path := tmp_path / "table.h5")
    read, simulated = (mcgof.gof_test("weibull", name, X, table=table) for table in (path, None))
    assert read.pvalue == pytest.approx(simulated.pvalue, abs=5 * simulated.pvalue_stderr)
    assert 0.05 / 3 < mcgof.critical_value("weibull", "min_p(ad,lockhart,skew)", n=30, table=path) < 0.05


def test_its_label_can_be_read_back():
    label = find_statistic("MIN_P(AD,lorenz(0.3,alternative=less),krit(grid=[-2,0.4,9]),lr(norm))").label
    assert 'lorenz(p=0.3, alternative="less")' in label and find_statistic(label).label == label


@pytest.mark.parametrize(
    ("family", "name", "data", "message"),
    [
        ("weibull", "min_p(ad)", (X,), "two statistics or more"),
        ("weibull", "min_p(ad, AD)", (X,), "named twice"),
        ("weibull", "min_p(ad, nothing)", (X,), "unknown statistic"),
        ("weibull", "min_p(ad, min_p(ks, cvm))", (X,), "in one min_p"),
        ("weibull", "min_p(ad, ks(alternative=up))", (X,), "unknown alternative"),
        ("normal", "min_p(ad, lockhart)", (X,), "lockhart does not apply"),
        ("weibull", "min_p(ad, skew)", TYPE_II, "skew does not apply"),
        ("weibull", "min_p(ad, lr(weibull))", (X,), "family itself"),
        ("exponential", "min_p(ad, ks)", (np.append(X, 0),), "ad is inf"),
    ],
)
def test_refusals(family, name, data, message):
    with pytest.raises(mcgof.InputError, match=message):
        mcgof.gof_test(family, name, *data)
