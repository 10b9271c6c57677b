"""Critical values that the user gives, or keeps in a table."""

import math
import shutil
from pathlib import Path

import pytest
from scipy import stats

import mcgof

TABLE = Path(__file__).parents[1] / "fixtures" / "table_v1.h5"


def test_given_values_have_their_true_size():
    given = {"ks": {10: {0.1: 0.3, 0.05: 0.4}, 20: {0.1: 0.2, 0.05: 0.25}}}
    for row in mcgof.power_study(
        "uniform", ["cvm", "ks"], "null", [10, 20], [0.05, 0.1], critical=given
    ).rows:
        if row["statistic"] == "ks":
            value = given["ks"][row["n"]][row["alpha"]]
            assert (row["critical_method"], row["critical_upper"]) == ("given", value)
        size = stats.kstwo.sf(value, row["n"]) if row["statistic"] == "ks" else row["alpha"]
        assert abs(row["power"] - size) < 4 * row["stderr"]


@pytest.mark.parametrize(
    ("tail", "value", "bounds"),
    [("two-sided", 1.96, (-1.96, 1.96)), ("two-sided", [-1, 2], (-1, 2)), ("less", -1.5, (-1.5, math.inf))],
)
def test_a_value_goes_in_the_tail_that_rejects(tail, value, bounds):
    mcgof.register_statistic("first", on="raw", compile=False)(lambda x: x.sum() / 2)
    design = {"alternative": tail, "critical": {"Z": value}, "replicates": 2000}
    [row] = mcgof.power_study(stats.norm(), {"Z": "first"}, "null", 4, **design).rows
    assert abs(row["power"] - stats.norm.cdf(bounds[0]) - stats.norm.sf(bounds[1])) < 4 * row["stderr"]
    assert (row["critical_lower"], row["critical_upper"]) == bounds


def test_the_statistics_not_named_are_tested_as_usual():
    usual, mixed = (
        mcgof.power_study("gamma", ["ks", "ad"], "lognormal", 20, replicates=2000, **rule).rows
        for rule in ({}, {"critical": {"ks": 0.2}})
    )
    assert [row["critical_method"] for row in mixed] == ["given", "bootstrap"]
    assert mixed[1]["power"] == usual[1]["power"]


@pytest.mark.parametrize(
    ("critical", "design", "message"),
    [
        ({"ad": 1}, {"alpha": [0.05, 0.1]}, "cannot serve 2 levels"),
        ({"ad": {30: 1}}, {}, "no value of ad for n = 20"),
        ({"ad": {0.1: 1}}, {}, "no value of ad for alpha = 0.05"),
        ({"ad": {"0": {"05": 1}}}, {}, "in quotes"),
        ({"ad": [1, 2]}, {}, "one tail"),
        ({"ad": 1}, {"alternative": "two-sided"}, r"as \[lower, upper\]"),
        ({"ad": math.nan}, {}, "finite number"),
        ({"ks": 1}, {}, "statistic in critical"),
        ({}, {}, "empty"),
        (1.96, {}, "values by statistic"),
        ("warp", {"table": TABLE}, "not both"),
        ("exact", {"table": TABLE, "censoring": "type1(censored=0.3)"}, "complete or type II"),
    ],
)
def test_what_is_unclear_is_refused(critical, design, message):
    with pytest.raises(mcgof.InputError, match=message):
        mcgof.power_study("weibull", "ad", "lognormal", 20, critical=critical, **design)


def test_a_table_serves_the_statistics_that_it_holds(tmp_path, cli):
    shutil.copy(TABLE, tmp_path / "own.h5")
    (study := tmp_path / "study.toml").write_text(
        'family = "weibull"\nstatistics = ["ad", "msf", "cvm"]\nagainst = "lognormal"\nn = 10\n'
        'replicates = 1000\ntable = "own.h5"\ncritical = {msf = {"0.05" = 0.7}}\n'
    )
    rows = cli("power", study, "--json").data["rows"]
    own, shipped = (
        mcgof.critical_value("weibull", "ad", 10, table=TABLE),
        mcgof.critical_value("weibull", "cvm", 10),
    )
    assert [row["critical_upper"] for row in rows] == pytest.approx([own, 0.7, shipped], rel=1e-12)
    for family, statistic, n, message in [
        ("weibull", "ad", 5, "add it to the recipe"),
        ("normal", "ad", 10, "is for the weibull family"),
        ("weibull", "cvm", 10, "no critical value that this study needs"),
    ]:
        with pytest.raises((mcgof.InputError, mcgof.NotTabulatedError), match=message):
            mcgof.power_study(family, statistic, "lognormal", n, table=TABLE)
    with pytest.raises(mcgof.InputError, match="alone are too uncertain"):
        mcgof.power_study("weibull", "ad", "lognormal", 10, table=TABLE, stderr=0.0005)


def test_a_statistics_own_option_wins_over_a_newer_keyword():
    mcgof.register_statistic("own", compile=False)(lambda x, table=1: x[table])
    [row] = mcgof.power_study("normal", "own", "null", 5, table=2, critical={"own": 0}, replicates=32).rows
    assert row["statistic"] == "own(table=2)"


def test_the_sample_size_for_a_given_value(cli):
    found = cli("sample-size", "uniform", "ks", "--against", "null", "--critical", "1e-9", "--json").data
    assert found["power"] == 1


def test_a_checkpoint_does_not_serve_another_shape(tmp_path):
    design = {"critical": {"ks": 0.2}, "replicates": 2000}
    mcgof.power_study("gamma", "ks", "null", 20, shape=50, output=tmp_path / "s.h5", **design)
    again = mcgof.power_study("gamma", "ks", "null", 20, shape=0.1, output=tmp_path / "s.h5", **design)
    assert again.rows == mcgof.power_study("gamma", "ks", "null", 20, shape=0.1, **design).rows
