import inspect
from pathlib import Path

import joblib
import numpy as np
import pytest
from scipy import stats

import mcgof
from mcgof.batches.batch import SampleKind
from mcgof.families import FAMILIES
from mcgof.schemes.complete import batch_of
from mcgof.statistics import STATISTICS, formula, user_scorer, zhang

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
    with pytest.raises(ValueError, match=r"statistic whole must be a function .* one number.*TypeError"):
        mcgof.register_statistic("whole")(lambda x: x * 2)
    with pytest.raises(ValueError, match="built-in"):
        mcgof.register_statistic("ad")
    mcgof.register_statistic("far")(lambda x: x[100])
    with pytest.raises(ValueError, match="far failed on a sample of 30"):
        mcgof.statistic("weibull", "far", X)
    with pytest.raises(ValueError, match="does not apply to a randomly censored"):
        mcgof.statistic("weibull", "far", X, np.arange(30) % 2)


def loop_of(name):
    """Which of the two loops runs a statistic that has been used."""
    scorer = STATISTICS[name].scorers[SampleKind.COMPLETE]
    key = (
        getattr(scorer.function, "token", None) or f"{scorer.function.__module__}.{scorer.function.__name__}"
    )
    loops = formula._loops | user_scorer._loops
    [kind] = {loop.__qualname__.partition(".")[0] for k, loop in loops.items() if k[0] == key}
    return kind


def test_every_built_in_formula_runs_on_lanes_and_means_the_same_to_numpy():
    written = [s for s in STATISTICS.values() if isinstance(s.scorers[SampleKind.COMPLETE], formula.Formula)]
    assert len(written) >= 40
    for statistic in written:
        family = next(f for f in FAMILIES.values() if statistic.applies(f))
        scorer = statistic.scorers[SampleKind.COMPLETE]
        tiles, constants = scorer.inputs(batch_of(family, np.sort(X)[None]), statistic.options)
        plain = scorer.function(*(tile[0, :, 0].copy() for tile in tiles), *constants)
        assert mcgof.statistic(family.name, statistic.name, X) == pytest.approx(plain, rel=1e-9)
        assert statistic.null.discrete or loop_of(statistic.name) == "on_lanes", statistic.name


def test_a_function_that_branches_on_its_data_needs_no_other_work():
    def positives(x):
        return np.sum(x[x > 0]) if x[-1] > 0 else 0.0

    mcgof.register_statistic("branching")(positives)
    mcgof.register_statistic("straight")(lambda x: np.maximum(x, 0).sum())
    values = mcgof.simulate("normal", ["branching", "straight"], 9, replicates=100)
    np.testing.assert_allclose(values["branching"], values["straight"], rtol=1e-13)
    assert (loop_of("branching"), loop_of("straight")) == ("on_arrays", "on_lanes")


def tuned(y, a=1, *, kind="sum", weights=(1.0, 2.0), flip=False):
    total = np.sum(np.exp(-a * y)) if kind == "sum" else y[-1] * a
    return (-total if flip else total) * weights[-1]


@pytest.mark.parametrize("compiled", [True, False])
def test_defaults_are_options(compiled, tmp_path):
    mcgof.register_statistic("tuned", compile=compiled)(tuned)
    y = np.sort(X) / X.mean()
    for name, keywords, expected in [
        ("tuned", {}, tuned(y)),
        ("tuned(2)", {}, tuned(y, 2)),
        ("tuned", {"a": 0.5}, tuned(y, 0.5)),
        ("tuned(kind=top, weights=[3, 4], flip=True)", {}, tuned(y, kind="top", weights=(3, 4), flip=True)),
    ]:
        assert mcgof.statistic("exponential", name, X, **keywords) == pytest.approx(expected, rel=1e-12)
    names = ["tuned", "tuned(a=2)", 'tuned(a=2, kind="top")']
    study = mcgof.power_study("exponential", names, "gamma(shape=2)", 9, replicates=100, null_replicates=1000)
    assert [row["statistic"] for row in study.rows] == names
    assert len({row["critical_upper"] for row in study.rows}) == 3
    for bad, cause in ("tuned(b=1)", "unknown parameter"), ("tuned(a='x')", "a must be a finite number"):
        with pytest.raises(mcgof.InputError, match=cause):
            mcgof.statistic("exponential", bad, X)
    recipe = {"family": "exponential", "statistics": names, "n": 9, "replicates": 1000}
    table = mcgof.build_table(recipe, tmp_path / "t.h5")
    value = mcgof.critical_value("exponential", "tuned(a=2.0)", 9, table=table)
    del STATISTICS["tuned"]
    assert mcgof.critical_value("exponential", "tuned", 9, a=2, table=table) == value


def test_raw_times_are_as_recorded_and_are_simulated_from_the_fit():
    mcgof.register_statistic("largest", on="raw")(lambda x: x[-1])
    assert mcgof.statistic("weibull", "largest", X) == X.max()
    result = mcgof.gof_test("weibull", "largest", X)
    expected = 1 - result.fit.distribution.cdf(X.max()) ** len(X)
    assert result.pvalue == pytest.approx(expected, abs=4 * result.pvalue_stderr)
    with pytest.warns(mcgof.McgofWarning, match="changes with the parameters"):
        mcgof.power_study("weibull", "largest", "null", 10, replicates=100, null_replicates=1000)


@pytest.mark.filterwarnings("error")
def test_a_raw_statistic_that_is_free_of_the_scale_brings_no_warning():
    mcgof.register_statistic("cv", on="raw")(lambda x: x.std() / x.mean())
    [row] = mcgof.power_study("exponential", "cv", "exponential(scale=7)", 10, replicates=20_000).rows
    assert row["power"] == pytest.approx(0.05, abs=4 * row["stderr"])


def scored(h, u, event):
    return np.sum(event * u * np.arange(len(h))) - np.sum(h * ~event)


@pytest.mark.parametrize("compiled", [True, False])
def test_an_event_argument_admits_censored_samples(compiled):
    mcgof.register_statistic("scored", on=["hazard", "cdf"], compile=compiled)(scored)
    x = np.ceil(X * 20)
    for event in np.arange(30) % 3 > 0, np.ones(30, bool):
        law, order = mcgof.fit("weibull", x, event).distribution, np.lexsort([~event, x])
        expected = scored(-law.logsf(x[order]), law.cdf(x[order]), event[order])
        assert mcgof.statistic("weibull", "scored", x, event) == pytest.approx(expected, rel=1e-10)
    mcgof.register_statistic("failures", on="raw", compile=compiled)(lambda x, event: event.sum())
    assert set(mcgof.simulate("weibull", "failures", 10, failures=4, replicates=20)["failures"]) == {4}
    counts = mcgof.simulate("exponential", "failures", 40, censoring="random(0.3)", replicates=2000)[
        "failures"
    ]
    assert counts.mean() == pytest.approx(28, abs=4 * np.sqrt(40 * 0.21 / 2000))


def test_each_view_is_right_whatever_else_is_read():
    law = mcgof.fit("weibull", X).distribution
    h = -law.logsf(np.sort(X))
    for view, expected in (
        ("log_cdf", law.logcdf(np.sort(X))),
        ("spacings", np.diff(h, prepend=0) * range(30, 0, -1)),
    ):
        mcgof.register_statistic(view, on=view, compile=False)(lambda v: v[3])
        assert mcgof.statistic("weibull", view, X) == pytest.approx(expected[3], rel=1e-10)
    alone, together = (
        mcgof.simulate("weibull", names, 9, replicates=50) for names in ("ad", ["msf", "log_cdf", "ad"])
    )
    np.testing.assert_array_equal(alone["ad"], together["ad"])


def test_a_name_that_became_built_in_later_can_still_be_registered(tmp_path):
    mcgof.register_statistic("zhang_za", alternative="less", compile=False)(lambda x: x[0])
    assert mcgof.statistic("exponential", "zhang_za", X) == pytest.approx(X.min() / X.mean())
    recipe = {"family": "exponential", "statistics": "zhang_za", "n": 9, "replicates": 1000}
    table = mcgof.build_table(recipe, tmp_path / "t.h5")
    lower = mcgof.quantile("exponential", "zhang_za", 0.05, 9, table=table)
    del STATISTICS["zhang_za"]
    assert mcgof.critical_value("exponential", "zhang_za", 9, table=table) == pytest.approx(lower)


def test_the_manual_shows_the_real_code_of_its_built_in_example():
    assert inspect.getsource(zhang.zhang_za) in (Path(__file__).parents[2] / "docs/extending.md").read_text()
