import io
import sys
from html.parser import HTMLParser

import numpy as np
import pytest

import mcgof

BRAKES = mcgof.datasets.path("tractor_brakes")


def test_lookup(cli):
    [found] = cli("lookup", "weibull", "ad", "--n", 30, "--alpha", 0.05, "--json").data["results"]
    assert (found["critical_value"], found["method"]) == (mcgof.critical_value("weibull", "ad", 30), "table")
    [found] = cli("lookup", "gamma", "ad", "--n", 30, "--shape", 2, "--value", 0.81, "--json").data["results"]
    assert found["pvalue"] == mcgof.pvalue("gamma", "ad", 0.81, 30, shape=2)
    assert "< 1e-09" in cli("lookup", "weibull", "ad", "--n", 30, "--value", 9).out
    assert "0.7567" in cli("lookup", "weibull", "ad", "--n", "inf").out
    assert (
        len(cli("lookup", "exponential", "gini", "--n", 9, "--json").data["results"][0]["critical_value"])
        == 2
    )


def test_list(cli):
    assert "weibull_extension" in cli("list").out
    assert {"name": "normal", "aliases": ["norm"]} in cli("list", "--json").data["families"]


def test_the_default_examination(cli):
    [group] = cli("test", BRAKES, "--json").data["groups"]
    ranked = [family["family"] for family in group["families"]]
    assert ranked == sorted(ranked, key=lambda name: mcgof.fit(name, mcgof.datasets.tractor_brakes()).aic)
    weibull = group["families"][ranked.index("weibull")]
    assert (
        weibull["tests"][0]["pvalue"]
        == mcgof.gof_test("weibull", "ad", mcgof.datasets.tractor_brakes()).pvalue
    )
    assert group["ageing"]["trend"] == "increasing"
    text = " ".join(cli("test", BRAKES).out.split())
    for words in "107 units, 107 failures", "lognormal", "no proof of fit", "failure rate rises":
        assert words in text


def test_lives_are_given_for_the_families_that_survive(cli):
    [group] = cli(
        "test", BRAKES, "--life", "B1", "--life", "50%", "--at", 1000, "--level", 0.9, "--json"
    ).data["groups"]
    found = {(row["family"], row["quantity"], row["at"]): row for row in group["limits"]}
    assert {family for family, _, _ in found} == {"weibull", "gamma"}
    fit = mcgof.fit("weibull", mcgof.datasets.tractor_brakes())
    for key, wanted in {
        ("life", 0.01): fit.life(0.01, 0.9),
        ("reliability", 1000): fit.reliability(1000, 0.9),
    }.items():
        assert found["weibull", *key].items() >= vars(wanted).items()
    assert ("gamma", "life", 0.5) in found
    assert group["notes"] == []
    assert "which the test rejects" in " ".join(
        cli("test", BRAKES, "--family", "lognormal", "--at", 5).out.split()
    )


def test_answers_far_beyond_the_data_get_a_warning_if_families_disagree(cli, tmp_path):
    (file := tmp_path / "few.csv").write_text(
        "hours,status,count\n"
        + "".join(f"{t},1,1\n" for t in (230, 334, 423, 690, 809, 910))
        + "1000,0,700\n"
    )
    notes = cli("test", file, "--at", 900, "--at", 9000, "--replicates", 99, "--json").data["groups"][0][
        "notes"
    ]
    assert [note.partition(" far beyond")[0] for note in notes if "disagree" in note] == [
        "The B10 life lies", "The reliability at 9,000 lies", "The mean life rests on ages",
    ]  # fmt: skip


def test_standard_input_with_a_zero_and_ties(cli, monkeypatch):
    def run(*options, **keywords):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"days\n0\n1\n1\n2\n2\n2\n5\n9\n14\n")))
        return cli("test", "-", *options, **keywords)

    text = " ".join(run().out.split())
    for words in "row 2 is zero", "cvm is used", "--resolution 1", "Not tested: weibull, lognormal":
        assert words in text
    assert "row 2 is zero" in run("--family", "weibull", status=2).err
    assert all(
        family["tests"]
        for family in run("--resolution", 1, "--replicates", 99, "--json").data["groups"][0]["families"]
    )


def test_a_report_is_self_contained_and_names_stay_text(cli, tmp_path):
    names, rng = ["<script>alert(1)</script>", r"$\oops{$ & co"], np.random.default_rng(1)
    file = tmp_path / "<img src=x>.csv"
    file.write_text(
        "<b>hours,group\n"
        + "".join(f"{x},{name}\n" for name in names for x in rng.weibull(2, 25))
        + "5,alone\n"
    )
    cli("test", file, "--family", "weibull", "--report", tmp_path / "r.html")
    tags, text, parser = [], [], HTMLParser()
    parser.handle_starttag, parser.handle_data = (
        lambda tag, attributes: tags.append((tag, dict(attributes))),
        text.append,
    )
    parser.feed((tmp_path / "r.html").read_text())
    assert not {"script", "link", "a"} & {tag for tag, _ in tags}
    assert [attributes["src"][:15] for tag, attributes in tags if tag == "img"] == ["data:image/png;"] * 7
    for words in (
        *names,
        file.name,
        "<b>hours",
        "Group alone was not tested",
        "Philox",
        "Anderson-Darling",
        "B10",
    ):
        assert words in "".join(text)
    assert "will not replace" in cli("test", file, "--report", file, status=2).err


def test_power_and_sample_size(cli, tmp_path):
    (tmp_path / "s.toml").write_text(
        'family = "weibull"\nstatistics = ["ad"]\nagainst = ["lognormal"]\nn = "10..20:10"\nreplicates = 2000'
    )
    rows = cli(
        "power", tmp_path / "s.toml", "-o", tmp_path / "s.h5", "--json", "--plot", tmp_path / "s.png"
    ).data["rows"]
    assert [row["power"] for row in rows] == [
        row["power"] for row in mcgof.read_study(tmp_path / "s.h5").rows
    ]
    assert (tmp_path / "s.png").read_bytes().startswith(b"\x89PNG")
    assert r"\bottomrule" in cli("power", tmp_path / "s.h5", "--format", "latex").out
    assert (
        cli("sample-size", "exponential", "ttt", "--against", "weibull(shape=2)", "--json").data["power"]
        >= 0.8
    )
    assert "No n up to 20" in cli("sample-size", "weibull", "ad", "--against", "lognormal", "--max-n", 20).out


def test_a_study_file_is_never_evaluated(cli, tmp_path):
    (tmp_path / "s.toml").write_text(
        f'family = "weibull"\nstatistics = "ad"\nn = 9\nagainst = "open(\'{tmp_path}/ran\', \'w\')"'
    )
    assert "unknown alternative 'open'" in cli("power", tmp_path / "s.toml", status=2).err
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["lookup", "weibul", "ad", "--n", 30], "Did you mean 'weibull'"),
        (["lookup", "weibull", "ad", "--n", 30, "--alpha", 5], "between 0 and 1"),
        (["lookup", "weibull", "ad", "--n", 30, "--value", "nan"], "NaN"),
        (["test", "missing.csv"], "No such file"),
        (["test", BRAKES, "--life", 10], "as B10, 10% or 0.1"),
        (["test", BRAKES, "--at", -1], "between 0 and inf"),
        (["test", BRAKES, "--time", "tim"], "Did you mean 'time'"),
        (["test", BRAKES, "--plugin", "missing.py"], "plug-in"),
        (["test", BRAKES, "--family", "weibull", "--statistic", "nbua"], "These do"),
        (["table", "build", BRAKES, "-o", "x.h5"], "not valid TOML"),
        (["table", "show", BRAKES], "not an HDF5 file"),
    ],
)
def test_bad_input_exits_2_with_a_plain_message(cli, arguments, cause):
    assert cause in cli(*arguments, status=2).err
