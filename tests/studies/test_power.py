import csv
import io
import math

import numpy as np
import pytest
from naive import EDF
from scipy import stats

import mcgof
from mcgof.engine import runner

# The project's own powers at the 5% level, from 200,000 replicates simulated apart from mcgof. They are not
# those that Chandra (1978) prints, whose tests reject too often.
LOGNORMAL = {
    20: [0.234, 0.044, 0.161, 0.179, 0.208, 0.202, 0.216, 0.314],
    25: [0.276, 0.058, 0.195, 0.219, 0.259, 0.249, 0.279, 0.382],
    30: [0.317, 0.074, 0.230, 0.260, 0.309, 0.296, 0.337, 0.444],
}


def test_the_reference_power_table():
    study = mcgof.power_study(
        "weibull", [*EDF, "msf"], against=["lognormal(sigma=1)"], n=list(LOGNORMAL), replicates=200_000, rng=1
    )
    for row, expected in zip(study.rows, np.ravel(list(LOGNORMAL.values())), strict=True):
        assert row["power"] == pytest.approx(expected, abs=4 * math.sqrt(2) * row["stderr"] + 5e-4), row
        assert row["low"] < row["power"] < row["high"]


def test_counts_and_paired_differences_are_those_of_the_simulated_values():
    names = ["ad", "ppcc", "tiku_singh"]
    study = mcgof.power_study("weibull", names, "gamma(shape=3)", 25, replicates=5000, rng=2)
    values = mcgof.simulate("weibull", names, 25, against="gamma(shape=3)", replicates=5000, rng=2)
    rejected = {
        name: values[name] > mcgof.critical_value("weibull", name, 25, alternative="greater")
        for name in names[:1]
    }
    rejected |= {name: mcgof.null_distribution("weibull", name, 25).cdf(values[name]) for name in names[1:]}
    rejected = {
        "ad": rejected["ad"],
        "ppcc": rejected["ppcc"] < 0.05,
        "tiku_singh": abs(rejected["tiku_singh"] - 0.5) > 0.475,
    }
    assert [row["power"] for row in study.rows] == [rejected[name].mean() for name in names]
    for pair in study.differences:
        paired = rejected[pair["statistic"]] * 1.0 - rejected[pair["versus"]]
        assert (pair["difference"], pair["stderr"]) == pytest.approx(
            (paired.mean(), paired.std() / math.sqrt(5000)), rel=0.01
        )


def test_the_standard_error_includes_the_critical_values_noise():
    rows = [
        mcgof.power_study(
            "weibull", "ad", "lognormal", 20, replicates=4000, null_replicates=4000, rng=seed, n_jobs=1
        ).rows[0]
        for seed in range(150)
    ]
    spread, stated = np.std([row["power"] for row in rows], ddof=1), np.mean([row["stderr"] for row in rows])
    assert spread == pytest.approx(stated, rel=4 / math.sqrt(2 * 150))
    assert stated > 1.4 * math.sqrt(0.216 * 0.784 / 4000)


@pytest.mark.parametrize(
    ("family", "options"),
    [("lognormal", {}), ("gamma", {"shape": 2}), ("exponential", {}), (stats.gamma(3), {})],
)
def test_the_null_as_an_alternative_gives_the_level_under_every_scheme(family, options):
    schemes = ["complete", "type1(censored=0.3)", "type2(censored=0.3)", "random(censored=0.3)"]
    study = mcgof.power_study(
        family,
        ["ad", "gini"],
        "null",
        25,
        censoring=schemes,
        replicates=10_000,
        null_replicates=10_000,
        **options,
    )
    assert [row["censoring"] for row in study.rows[::2]] == [*schemes[:2], "type2(failures=18)", schemes[3]]
    for row in study.rows:
        assert row["power"] == pytest.approx(0.05, abs=4 * row["stderr"])


def test_the_size_of_an_asymptotic_rule():
    [row] = mcgof.power_study("uniform", "ks", "null", 10, critical="asymptotic").rows
    assert row["critical_method"] == "asymptotic"
    assert row["power"] == pytest.approx(
        stats.kstwo.sf(stats.kstwobign.isf(0.05) / math.sqrt(10), 10), abs=4 * row["stderr"]
    )


def test_every_kind_of_alternative_gives_the_same_power():
    against = [
        "gamma(shape=2)",
        stats.gamma(2),
        lambda rng, size: rng.gamma(2, size=size),
        lambda size, rng: rng.gamma(2, size=size),
        stats.make_distribution(stats.gamma)(a=2),
    ]
    rows = mcgof.power_study("exponential", "ttt", against, 15, replicates=20_000).rows
    assert len({row["against"] for row in rows}) == 5
    for row in rows[1:]:
        assert row["power"] == pytest.approx(rows[0]["power"], abs=4 * math.sqrt(2) * row["stderr"])


def test_a_target_standard_error_is_met_without_waste(tmp_path):
    def study(**options):
        return mcgof.power_study("weibull", "ad", ["lognormal", "null"], 15, stderr=0.002, **options).rows

    rows = study(output=tmp_path / "s.h5")
    assert all(0.0015 < row["stderr"] <= 0.002 for row in rows)
    assert rows == study(output=tmp_path / "s.h5") == study()


def test_a_target_finer_than_the_table_allows_lengthens_the_null_run():
    [row] = mcgof.power_study("normal", "kullback_leibler", "null", 5, stderr=0.00015).rows
    assert (row["stderr"] <= 0.00015, row["critical_method"]) == (True, "simulated")


def test_failed_fits_are_counted():
    with pytest.warns(mcgof.McgofWarning, match="failed"):
        [row] = mcgof.power_study(
            "weibull",
            "ks",
            "lognormal",
            5,
            censoring="type1(censored=0.6)",
            replicates=5000,
            null_replicates=5000,
        ).rows
    assert stats.binomtest(row["failed_fits"], 5000, 0.6**5).pvalue > 1e-4


def test_results_come_back_whole_and_users_text_stays_text(tmp_path):
    label = r"=A1 & 50% |x| \input{f} <b>"
    study = mcgof.power_study(
        "weibull",
        ["ks_plus", "msf"],
        {label: "lognormal"},
        [20, 30],
        replicates=5000,
        output=tmp_path / "s.h5",
    )
    saved = mcgof.read_study(tmp_path / "s.h5")
    assert (saved.rows, saved.differences) == (study.rows, study.differences)
    assert saved.to_pandas()["power"].tolist() == [row["power"] for row in study.rows]
    first = next(csv.DictReader(io.StringIO(study.to_csv(tmp_path / "s.csv"))))
    assert (first["against"], float(first["power"])) == ("'" + label, study.rows[0]["power"])
    assert (tmp_path / "s.csv").read_text() == study.to_csv()
    latex, best = study.to_latex(), f"{study.rows[1]['power']:.3f}"
    for piece in (
        r"\toprule",
        r"ks\_plus",
        r"\& 50\%",
        r"\textbackslash{}input\{f\}",
        rf"\textbf{{{best}}} \\",
    ):
        assert piece in latex
    assert r"\|x\| \\input{f} \<b\>" in study.to_markdown()
    assert study.to_markdown().count("**") == 4


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"against": ["lognormal", "normal"]}, "outside the support"),
        ({"against": stats.norm()}, "outside the support"),
        ({"against": stats.gamma(-1)}, "invalid parameters"),
        ({"against": stats.gamma}, "its parameters"),
        ({"against": ["gamma", lambda rng, size: np.full(size, np.nan)]}, "NaN"),
        ({"against": lambda rng, size: rng.random(3)}, "returned shape"),
        ({"against": lambda n: n}, r"\(rng, size\)"),
        ({"against": lambda rng, size: rng.normal(size=size)}, "outside the support"),
        ({"alpha": 1}, "between 0 and 1"),
        ({"alpha": 1e-13}, "too extreme"),
        ({"n": [20, 2]}, "at least 3"),
        ({"replicates": 10, "stderr": 0.1}, "not both"),
        ({"n": "3..60000", "against": ["gamma", "lfr"]}, "limit"),
        ({"n": 10**6, "replicates": 10**10}, "limit"),
        ({"censoring": "type1"}, "needs one argument"),
        ({"statistics": "ppcc", "critical": "asymptotic"}, "no limiting distribution"),
    ],
)
def test_a_bad_study_is_refused_before_any_block_is_run(options, cause, monkeypatch):
    monkeypatch.setattr(runner, "_cut", None)
    with pytest.raises(mcgof.InputError, match=cause):
        mcgof.power_study(
            **{"family": "weibull", "statistics": "ad", "against": "lognormal", "n": 20} | options
        )


def test_sample_size_is_the_first_n_to_reach_the_power():
    found = mcgof.sample_size("weibull", "ad", against="lognormal(sigma=1)", power=0.3, replicates=40_000)
    below, at = mcgof.power_study(
        "weibull", "ad", "lognormal(sigma=1)", [found.n - 1, found.n], replicates=40_000
    ).rows
    assert below["power"] < 0.3 <= at["power"] == found.power
    assert 25 < found.n < 30


def test_sample_size_says_when_none_does():
    with pytest.warns(mcgof.McgofWarning, match="No n up to 200"):
        found = mcgof.sample_size("weibull", "ad", against="weibull(shape=2)", max_n=200)
    assert (found.n, found.power) == (None, pytest.approx(0.05, abs=4 * found.stderr))
