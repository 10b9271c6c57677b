import joblib
import numpy as np
import pytest
from scipy import stats

import mcgof
from mcgof.catalog.statistics import STATISTICS

X = np.random.default_rng(0).weibull(2, 30) / 4


def my_ks(u):
    return max((np.arange(1, len(u) + 1) / len(u) - u).max(), (u - np.arange(len(u)) / len(u)).max())


@pytest.mark.parametrize("compiled", [True, False])
def test_a_registered_twin_of_ks_matches_it_everywhere(compiled, tmp_path):
    assert mcgof.register_statistic("my_ks", on="cdf", compile=compiled)(my_ks) is my_ks
    with joblib.parallel_config("loky"):
        values = mcgof.simulate("weibull", ["ks", "my_ks"], 12, replicates=3000, n_jobs=2)
    np.testing.assert_allclose(values["my_ks"], values["ks"], rtol=1e-12)
    ours, theirs = (mcgof.gof_test("gamma", name, X, replicates=999) for name in ("my_ks", "ks"))
    assert ours.pvalue == theirs.pvalue
    study = mcgof.power_study(
        "weibull", ["ks", "my_ks"], "lognormal", 12, replicates=2000, null_replicates=5000
    )
    assert study.differences[0]["difference"] == 0
    table = mcgof.build_table(
        {"family": "weibull", "statistics": ["ks", "my_ks"], "n": 12, "replicates": 5000}, tmp_path / "t.h5"
    )
    del STATISTICS["my_ks"]
    assert mcgof.critical_value("weibull", "my_ks", 12, table=table) == pytest.approx(
        mcgof.critical_value("weibull", "ks", 12, table=table)
    )


def test_the_function_gets_the_standardised_sample():
    mcgof.register_statistic("top")(lambda x: x[-1])
    weibull, gamma = mcgof.fit("weibull", X).params, mcgof.fit("gamma", X).params
    expected = {
        "weibull": weibull["shape"] * np.log(X.max() / weibull["scale"]),
        "normal": stats.zscore(X, ddof=1).max(),
        "exponential": X.max() / X.mean(),
        "gamma": X.max() / gamma["scale"],
        "uniform": X.max(),
        "weibull_extension": -mcgof.fit("weibull_extension", X).distribution.logsf(X.max()),
    }
    assert {family: mcgof.statistic(family, "top", X) for family in expected} == pytest.approx(expected)


def test_a_discrete_statistic_does_not_exceed_its_level():
    mcgof.register_statistic("positives")(lambda x: (x > 0.5).sum())
    [row] = mcgof.power_study(
        "uniform", "positives", "null", 10, replicates=50_000, null_replicates=50_000
    ).rows
    assert row["power"] == pytest.approx(stats.binom.sf(8, 10, 0.5), abs=4 * np.sqrt(0.011 / 50_000))


def test_an_edited_function_never_reuses_the_old_ones_checkpoint(tmp_path):
    recipe = {"family": "normal", "statistics": "top", "n": 10, "replicates": 20_000}
    for limit in 2.84, 2.8:  # the two differ only on rare samples, which a pilot need not meet
        mcgof.register_statistic("top")(capped(limit))
        mcgof.build_table(recipe, tmp_path / "t.h5")
    assert len(list((tmp_path / "t.h5.work").glob("*.npz"))) == 2


def capped(limit):
    return lambda x: min(x[-1], limit)


def test_problems_are_explained():
    with pytest.raises(ValueError, match=r"(?s)cannot compile skew.*compile=False"):
        mcgof.register_statistic("skew")(lambda x: stats.skew(x))
    with pytest.raises(ValueError, match="built-in"):
        mcgof.register_statistic("ad")
    mcgof.register_statistic("far")(lambda x: x[100])
    with pytest.raises(ValueError, match="far failed on a sample of 30"):
        mcgof.statistic("weibull", "far", X)
    with pytest.raises(ValueError, match="does not apply to a randomly censored"):
        mcgof.statistic("weibull", "far", X, np.arange(30) % 2)
