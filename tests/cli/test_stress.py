"""mcgof test with covariates, groups and failure modes gives what the library does."""

from pathlib import Path

import numpy as np
import pytest

import mcgof
from mcgof._util.tiles import Workspace
from mcgof.analysis.limits.bands import band_of
from mcgof.analysis.regression.model import parts_of

OVEN = Path(__file__).parents[2] / "examples" / "oven_test.csv"
QUICK = "--replicates", 199, "--family", "weibull"
ARRHENIUS = "--covariate", "arrhenius(DegreesC)"
HOURS = [310, 455, 520, 690, 810, 905, 1000, 1000]
MODES = ["Seal", "Left", "Seal", "Seal", "Left", "Left", "suspended", ""]


@pytest.fixture
def written(tmp_path):
    def write(text):
        (path := tmp_path / "units.csv").write_text(text)
        return path

    return write


def oven(family="weibull", term="arrhenius(DegreesC)"):
    units = mcgof.read_sample(OVEN, covariate="DegreesC")
    return mcgof.regress(family, units, covariates={term: units.covariates["DegreesC"]})


def with_modes(written, modes):
    return written("Hours,Mode\n" + "".join(f"{t},{mode}\n" for t, mode in zip(HOURS, modes, strict=True)))


def test_the_command_gives_the_librarys_regression(cli):
    asked = "--use", "DegreesC=55", "--use", "degreesc=90", "--life", "B1", "--at", 9000, "--side", "lower"
    data = cli("test", OVEN, *ARRHENIUS, *asked, "--level", 0.9, "--replicates", 199, "--json").data
    found, model = data["regression"], oven()
    names = [each["family"] for each in found["families"]]
    assert names == sorted(["weibull", "lognormal", "loglogistic", "exponential"], key=lambda f: oven(f).aic)
    assert (found["best"], found["families"][0]["coefficients"]) == ("weibull", model.coefficients)
    for name, test in found["families"][0]["tests"].items():
        assert test["pvalue"] == model.test(name, replicates=199).pvalue
    for name in "relation", "common_shape":
        assert found[name]["pvalue"] == model.test(name, replicates=199).pvalue
    term = model.test(term="DegreesC", replicates=199)
    assert found["terms"]["arrhenius(DegreesC)"]["statistic"] == term.statistic
    life, survival = (row for row in found["limits"] if row["use"] == {"DegreesC": 90})
    assert life["low"] == model.at(DegreesC=90).life(0.01, 0.9, side="lower").low
    assert survival["low"] == model.at(DegreesC=90).reliability(9000, 0.9, side="lower").low
    assert [note[:13] for note in found["notes"]] == ["DegreesC = 55"]
    assert data["warnings"] == []


def test_a_covariate_has_no_other_role_and_follows_the_counts(written):
    text = "Life;Batch;Stress (kV/mm);Qty;Age\n10;a;1,5;2;1\n20;none;2,5;1;2\n30;a;2,5;0;3\n40;a;3;1;4\n"
    units = mcgof.read_sample(written(text), covariate=["Batch", 3, "age"])
    assert (units.times.tolist(), units.group, units.warnings) == ([10, 10, 20, 40], None, ())
    assert {name: values.tolist() for name, values in units.covariates.items()} == {
        "Batch": ["a", "a", "none", "a"],
        "Stress (kV/mm)": [1.5, 1.5, 2.5, 3],
        "Age": [1, 1, 2, 4],
    }


@pytest.mark.parametrize("term", ["log(Stress (kV/mm))", "log(2)"])
def test_a_term_takes_a_heading_with_brackets_or_a_number(cli, written, term):
    path = written("Hours,Stress (kV/mm)\n950,1\n1420,1\n210,2\n340,2\n41,4\n66,4\n")
    found = cli("test", path, "--covariate", term, "--use", "Stress (kV/mm)=3", *QUICK, "--json").data
    assert list(found["regression"]["terms"]) == ["log(Stress (kV/mm))"]


@pytest.mark.parametrize(
    ("cell", "words"), [("", "'Volts' is missing in row 3"), ("2O", "'2O' at row 3"), ("-2", "-2 at row 3")]
)
def test_a_bad_stress_is_named_with_its_row(cli, written, cell, words):
    path = written(f"Hours,Volts\n950,1\n210,{cell}\n41,4\n66,4\n")
    assert words in cli("test", path, "--covariate", "log(Volts)", status=2).err


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--table", "mine.h5"], "--table cannot apply"),
        (["--fit-by", "moments"], "--fit-by cannot apply"),
        (["--group", "Count", "--count", "none"], "factor(COLUMN)"),
        (["--mode", "Status"], "--mode cannot go"),
        (["--time", "DegreesC"], "cannot be both"),
        (["--life", "B1"], "give --use"),
        (["--use", "Volts=3"], "unknown covariate 'Volts'"),
        (["--use", "DegreesC=warm"], "takes a number for DegreesC"),
        (["--use", "55"], "as in Volts=5"),
        (["--family", "gamma"], "but not gamma"),
    ],
)
def test_what_cannot_apply_is_refused(cli, options, words):
    assert words in cli("test", OVEN, *ARRHENIUS, *options, status=2).err


def test_the_report_has_three_pictures_and_keeps_names_as_text(cli, written, tmp_path):
    path = written(OVEN.read_text().replace("DegreesC", "<b>$x^$"))
    out = cli(
        "test", path, "--covariate", "factor(4)", "--use", "4=85", *QUICK, "--report", tmp_path / "r.html"
    ).out
    assert "Not tested: relation needs more levels" in " ".join(out.split())
    page = (tmp_path / "r.html").read_text()
    assert page.count("<img") == 3
    assert "<b>$" not in page
    assert page.index('class="verdict"') < page.index("<img") < page.index("<details>")


def test_the_residuals_band_holds_its_share_of_fresh_samples():
    solved = parts_of(oven())[2]

    def plotted(batch):
        return batch.residuals(solved.model, solved.model.fit(batch.rows, solved.theta))

    band = band_of(solved.job(plotted, 1, 1).cell, solved.experiment.batch, 0.9, 2000, None, plotted)
    fresh = plotted(solved.job(plotted, 1, 2).cell.batch(0, 64, Workspace()))
    (positions, real), (low, high) = fresh.plotting_positions(), band.limits(fresh.cdf)
    inside = ((low <= (p := np.clip(positions, band.least, 1 - band.least))) & (p <= high) | ~real).all(
        axis=1
    )
    assert inside.mean() == pytest.approx(0.9, abs=4 * np.sqrt(0.09 * (1 / inside.size + 1 / 2000)))


def test_groups_are_compared_as_levels_of_a_factor(cli):
    found = cli("test", OVEN, "--group", "DegreesC", *QUICK, "--statistic", "ad", "--json").data[
        "between_groups"
    ]
    model = oven(term="factor(DegreesC)")
    assert found["shape"]["statistic"] == pytest.approx(model.test("common_shape", replicates=19).statistic)
    assert found["scale"]["statistic"] == pytest.approx(model.test(term="DegreesC", replicates=19).statistic)
    assert "they differ in scale" in found["conclusion"]


def test_groups_that_cannot_be_compared_get_the_reason(cli, written):
    path = written("Hours,Status,Batch\n3,F,a\n5,F,a\n8,F,a\n13,F,a\n9,S,b\n9,S,b\n")
    found = cli("test", path, *QUICK, "--statistic", "ad", "--json").data["between_groups"]
    assert "two levels with two failures" in found["shape"]["problem"]
    found = cli("test", path, "--family", "gamma", "--statistic", "ad", "--json").data["between_groups"]
    assert "not gamma" in found["problem"]


@pytest.mark.parametrize("more", [[], ["--event", "Mode"]])
def test_the_command_gives_the_librarys_modes(cli, written, tmp_path, more):
    path, page = with_modes(written, MODES), tmp_path / "r.html"
    found = cli("test", path, "--mode", "Mode", *more, *QUICK, "--at", 500, "--json", "--report", page).data[
        "modes"
    ]
    modes = mcgof.fit_modes("weibull", HOURS, [*MODES[:6], None, None])
    assert {name: own["params"] for name, own in found["families"][0]["modes"].items()} == {
        name: fit.params for name, fit in modes.fits.items()
    }
    for row, interval in zip(found["limits"], [modes.life(0.1), modes.reliability(500)], strict=True):
        assert (row["value"], row["low"], row["high"]) == (interval.value, interval.low, interval.high)
    assert "independent" in found["conclusion"]
    assert page.read_text().count("<img") == 3  # the whole unit, and each mode


def test_modes_that_could_be_misread_are_asked_about(written):
    path = with_modes(written, "ABCABCAS")
    with pytest.raises(mcgof.InputError, match="'C' in row 4 could be a mode"):
        mcgof.read_sample(path, mode="Mode")
    assert mcgof.read_sample(path, mode="Mode", failed=list("ABC")).mode.tolist() == [*"ABCABCA", None]
    with pytest.raises(mcgof.InputError, match="row 3 failed, but has no mode"):
        mcgof.read_sample(written("Hours,Status,Mode\n1,failed,C\n2,failed,\n3,running,\n"), mode="Mode")
    with pytest.warns(mcgof.McgofWarning, match="--mode Mode in place of --group"):
        mcgof.read_sample(with_modes(written, "ABABABAB"), group="Mode")


def test_a_report_with_no_failure_has_limits_and_no_empty_parts(cli, written, tmp_path):
    cli("test", written("Hours,Status\n100,running\n200,running\n"), "--report", tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text()
    assert f"{300 / -np.log(0.025):.4g} to inf" in page
    assert page.count("<img") == 1
    assert not any(words in page for words in ("left out", "The tests", "Checks and curves"))
