"""Studies that were run apart, and tables with groups of columns."""

import pickle

import pytest

import mcgof


def study(
    statistics=("ks", "ad"), against=("lognormal", "gamma(shape=2)"), n=(20, 50), family="weibull", **more
):
    return mcgof.power_study(family, statistics, against, n, **{"replicates": 1000, **more})


def test_parts_join_to_the_whole(tmp_path, cli):
    whole = study()
    study(n=50, output=tmp_path / "a.h5"), study(n=[20, 50], output=tmp_path / "b.h5")
    joined = mcgof.join_studies(tmp_path / "a.h5", study(n=20))
    assert joined.rows == whole.rows and repr(joined) == repr(whole)
    assert sorted(map(repr, joined.differences)) == sorted(map(repr, whole.differences))
    printed = cli("power", tmp_path / "a.h5", "--join", tmp_path / "b.h5", "-o", tmp_path / "c.h5", "--json")
    assert len(printed.data["differences"]) == len(whole.differences)
    assert mcgof.read_study(tmp_path / "c.h5").rows == whole.rows


def test_a_missing_power_is_blank_and_its_statistic_has_no_mean():
    joined = mcgof.join_studies(study("ks", "lognormal", 20), study("ad", n=20, rng=2))
    [_, gamma, mean, rank] = joined.table(summary=True).rows
    assert gamma[:2] == ["gamma(shape=2)", None] and float(gamma[2]) == round(joined.rows[2]["power"], 3)
    assert (mean[1], rank[1:]) == (None, [None, 1])
    assert joined.differences == [] and joined.provenance["seed"] == "1978, 2"
    assert joined.plot("heatmap").images[0].get_array().mask.tolist() == [[False, False], [True, False]]


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        ({}, {"family": "normal"}, "one tests the weibull family, and another the normal"),
        ({}, {"replicates": 2000}, "two have ks against lognormal at n = 20"),
        ({}, {"n": 30, "alternative": "less"}, "the tail of ks is greater in one and less"),
        (
            {"against": {"A": "lognormal"}},
            {"against": {"A": "gamma(shape=2)"}, "n": 9},
            "the alternative A is",
        ),
        ({"statistics": {"T": "ks"}}, {"statistics": {"T": "ad"}}, "T stands for both ks and ad"),
        ({"family": "gamma", "shape": 2}, {"family": "gamma", "shape": 1, "n": 9}, "shape is 2 in one and 1"),
    ],
)
def test_a_conflict_is_refused_with_its_reason(first, second, message):
    with pytest.raises(mcgof.InputError, match=message):
        mcgof.join_studies(study(**first), study(**second))


def test_a_statistic_registered_again_is_another():
    parts = []
    for n, function in (5, lambda x: x[0]), (6, lambda x: x[1]):
        mcgof.register_statistic("own", compile=False)(function)
        parts.append(study("own", n=n, critical={"own": 1}, replicates=16))
    with pytest.raises(mcgof.InputError, match="own was registered with different code"):
        mcgof.join_studies(*parts)


def test_sample_sizes_as_groups_of_columns():
    results = study()
    table = pickle.loads(
        pickle.dumps(results.table(across="n", labels={"n": "<n>", "ad": mcgof.Latex("$A$")}))
    )
    assert [line[1:] for line in table.rows] == [
        [f"{row['power']:.3f}" for row in results.rows[k : k + 4]] for k in (0, 4)
    ]
    assert repr(table).split("\n")[1:3] == [
        "                - <n> = 20 -  - <n> = 50 -",
        "against            ks    $A$     ks    $A$",
    ]
    latex = table.to_latex()
    assert r"& \multicolumn{2}{c}{\textless{}n\textgreater{} = 50} \\" in latex
    assert "\\cmidrule(lr){2-3} \\cmidrule(lr){4-5}\nagainst & ks & $A$ & ks & $A$" in latex
    assert latex.count(r"\textbf") == 4
    assert '<th colspan="2" style="text-align: center">&lt;n&gt; = 20</th>' in table._repr_html_()
    assert r"| \<n\> = 50: ks |" in table.to_markdown()
    assert results.table(across="n", transpose=True).header[1:3] == [
        "n = 20: lognormal", "n = 20: gamma(shape=2)",
    ]  # fmt: skip
    with pytest.raises(mcgof.InputError, match="value of across"):
        results.table(across="size")


def test_a_scheme_that_changes_with_n_heads_its_group():
    table = study("ad", "lognormal", censoring="type2(censored=0.5)").table(across="n")
    assert table.header[1:] == ["n = 20, type2(failures=10): ad", "n = 50, type2(failures=25): ad"]
