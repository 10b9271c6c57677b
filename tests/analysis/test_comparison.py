"""Whether the data can tell their two best families apart."""

import json

import numpy as np
import pytest

import mcgof
from mcgof.analysis import summary
from mcgof.analysis.assessment import assess
from mcgof.analysis.inputs import as_sample
from mcgof.analysis.testing.request import Request
from mcgof.cli import main

RNG = np.random.default_rng(8)
PAIR = ["weibull", "lognormal"]


def assessed(times, families=PAIR):
    return assess(as_sample(times), families, [], 0.05, Request())


def run(command):
    with pytest.raises(SystemExit, match="0"):
        main(command)


def middles(n):
    return (np.arange(n) + 0.5) / n


@pytest.mark.parametrize(
    ("times", "words"),
    [
        (RNG.lognormal(0, 1, 200), "can tell the lognormal from the Weibull, and favour the lognormal"),
        ([1, 2, 3, 4, 6, 9], "cannot tell the"),
        (RNG.gamma(8, 1, 3000), "speak against both"),
    ],
)
def test_each_verdict(times, words):
    found = assessed(times)
    assert words in " ".join(summary.conclusion(found))
    for direction in found.comparison.directions:
        full = mcgof.gof_test(direction.family.name, f"lr({direction.rival.name})", times, replicates=999)
        assert direction.statistic == full.statistic
        assert direction.rejects(0.05) == (full.pvalue <= 0.05)


def test_a_family_is_never_rejected_for_its_own_special_case():
    found = assessed(-np.log(middles(400)), ["weibull", "exponential"]).comparison
    assert found.directions[1].outcome.p.pvalue < 0.05  # the fitted shape is all but 1
    assert found.rejected == []


def test_one_family_has_nothing_to_be_compared_with():
    assert assessed(middles(20), ["weibull"]).comparison is None


def test_the_command_says_it_in_the_terminal_json_and_report(tmp_path, capsys):
    np.savetxt(path := tmp_path / "times.csv", np.random.default_rng(2).lognormal(0, 1, 200))
    command = [
        "test",
        str(path),
        "--family",
        "weibull",
        "--family",
        "lognormal",
        "--statistic",
        "min_p(ad, ks)",
    ]
    run([*command, "--json", "--report", str(report := tmp_path / "report.html")])
    [group] = json.loads(capsys.readouterr().out)["groups"]
    assert group["concluded_from"] == "min_p(ad, ks)"
    assert group["comparison"]["favoured"] == "lognormal"
    assert [test["rejected"] for test in group["comparison"]["tests"]] == [False, True]
    run(command)
    assert group["comparison"]["conclusion"] in " ".join(capsys.readouterr().out.split())
    assert group["comparison"]["conclusion"].replace("<", "&lt;") in report.read_text()
