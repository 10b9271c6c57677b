"""critical="bootstrap" gives the power of gof_test itself."""

import math

import numpy as np
import pytest

import mcgof


def agrees(row, pvalues):
    share = np.mean(np.array(pvalues) <= 0.05)
    return abs(row["power"] - share) < 4 * math.hypot(
        row["stderr"], math.sqrt(share * (1 - share) / len(pvalues))
    )


def test_it_is_the_default_for_a_family_with_a_shape():
    [row] = mcgof.power_study("gamma", "ad", "lognormal(sigma=1)", 20).rows
    assert row["critical_method"] == "bootstrap" and math.isnan(row["critical_upper"])
    samples = np.random.default_rng(14).lognormal(size=(3000, 20))
    assert agrees(row, [mcgof.gof_test("gamma", "ad", x).pvalue for x in samples])
    with pytest.raises(mcgof.InputError, match="give it as shape"):
        mcgof.power_study("gamma", "ad", "null", 20)


def test_with_fixed_null_distributions_it_is_the_exact_rule():
    first, second = (
        mcgof.power_study("weibull", "ad", "lognormal", 20, replicates=2000, critical=rule).rows
        for rule in ("exact", "bootstrap")
    )
    assert first == second


@pytest.mark.filterwarnings("ignore::mcgof.McgofWarning")
def test_under_random_censoring_each_sample_has_its_own_bootstrap():
    design = {"censoring": "random(censored=0.5)", "critical": "bootstrap", "replicates": 600}
    [row] = mcgof.power_study("exponential", "ad", "weibull(shape=1.8)", 40, **design).rows
    lives, limits = np.random.default_rng(14).weibull(1.8, (2, 600, 40))
    tests = zip(np.minimum(lives, limits), lives < limits, strict=True)
    assert agrees(
        row,
        [mcgof.gof_test("exponential", "ad", *t, replicates=399, rng=k).pvalue for k, t in enumerate(tests)],
    )
    assert (
        mcgof.power_study("exponential", "ad", "weibull(shape=1.8)", 40, n_jobs=1, **design).rows[0]["power"]
        == row["power"]
    )


def test_inspected_samples_keep_their_size():
    scheme = "inspection(failed=[0.2, 0.4, 0.6, 0.8])"
    rows = mcgof.power_study(
        "exponential",
        ["ad", "trend"],
        "null",
        60,
        0.2,
        censoring=scheme,
        critical="bootstrap",
        replicates=400,
    ).rows
    assert [abs(row["power"] - 0.2) < 4 * 0.02 for row in rows] == [True, True]


@pytest.mark.parametrize(("family", "shape"), [("weibull3", 6), ("inverse_gaussian", 0.1)])
def test_sizes_where_a_plain_bootstrap_misses(family, shape):
    """Those are 4.0% and 5.7%."""
    [row] = mcgof.power_study(
        family, "ad", "null", 20, shape=shape, critical="bootstrap", replicates=50_000
    ).rows
    assert abs(row["power"] - 0.05) < 0.001 + 4 * row["stderr"] < 0.0065


def test_a_plug_ins_null_run_is_in_step_with_its_study():
    calls = []
    mcgof.register_statistic("counted", compile=False)(lambda x, note=calls.append: note(1) or x[-1])
    mcgof.power_study("normal", ["counted", "shapiro_wilk"], "logistic", 10, replicates=3000, n_jobs=1)
    assert 12_000 <= len(calls) < 15_000
