import re
import runpy
from pathlib import Path

import numpy as np
import pytest

import mcgof
from mcgof import Latex


@pytest.fixture(scope="module")
def study():
    against = [mcgof.sweep("weibull", shape=np.arange(1, 1.5, 0.2)), "halfnormal", "null"]
    return mcgof.power_study(
        "exponential", {Latex("$A^2$"): "ad", "T_1 & <b>": "ttt"}, against, 20, replicates=2000
    )


def test_ranges_and_sweeps_give_clean_names_and_a_numeric_column(study):
    ranged = mcgof.power_study(
        "exponential", "lorenz(p=0.3..0.7:0.2)", "weibull(shape=1..1.4:0.2)", 20, replicates=99
    )
    assert [row["option_value"] for row in ranged.rows] == [0.3, 0.5, 0.7] * 3
    for found in study, ranged:
        assert found.to_pandas()["parameter_value"].dropna().unique().tolist() == [1, 1.2, 1.4]
        assert "weibull(shape=1.2)" in found.to_csv() and "parameter_value" in found.to_csv()
    with pytest.raises(mcgof.InputError, match="range"):
        mcgof.power_study("exponential", "ad", "weibull(shape=2..1:0.2)", 20)


def test_names_from_arithmetic_are_printed_clean():
    name = f"weibull(shape={1.2000000000000002})"
    study = mcgof.power_study("exponential", "ad", [name, "halfnormal"], 20, replicates=99)
    assert study.rows[0]["against"] == name and study.table().rows[0][0] == "weibull(shape=1.2)"


def test_percentages_means_and_ranks(study):
    table = study.table(percent=True, summary=True, labels={"shape": "k"})
    powers = 100 * np.reshape([row["power"] for row in study.rows], (5, 2))
    assert table.header == ["against", "k", "$A^2$", "T_1 & <b>"] and table.note == "n = 20, alpha = 0.05"
    assert table.rows[0] == ["weibull", "1.0", *(f"{p:.1f}" for p in powers[0])]
    assert table.rows[-2:] == [
        ["Mean", None, *(f"{p:.1f}" for p in powers[:4].mean(axis=0))],
        ["Rank", None, 2, 1],
    ]
    turned = study.table(percent=True, summary=True, transpose=True)
    assert [line[1:] for line in turned.rows] == [[line[k] for line in table.rows] for k in (2, 3)]
    assert turned.to_pandas()["Mean"].dtype == float


def test_only_marked_text_is_latex_and_it_survives_the_file(study, tmp_path):
    study.save(tmp_path / "s.h5")
    for found in study, mcgof.read_study(tmp_path / "s.h5"):
        text = found.table(caption="5% tests").to_latex(tmp_path / "t.tex", label="tab:x")
        assert r"$A^2$ & T\_1 \& \textless{}b\textgreater{}" in text and "$A^2$" in found.to_latex()
        assert r"\caption{5\% tests (n = 20, alpha = 0.05)}\label{tab:x}" in text
        assert "&lt;b&gt;" in found._repr_html_()
    (tmp_path / "paper.tex").write_text("My paper")
    with pytest.raises(mcgof.InputError, match="will not replace"):
        study.table().to_latex(tmp_path / "paper.tex")


def test_critical_values_have_even_decimals():
    table = mcgof.critical_table(
        "weibull", ["ad", "tiku_singh", "krit"], [10, 30], [0.05, 0.01], replicates=20_000
    )
    assert table.header == ["statistic", "n", "tail", "0.05", "0.01"] and len(table.rows) == 8
    assert len({len(cell.partition(".")[2]) for line in table.rows for cell in line[3:]}) == 1
    assert float(table.rows[1][3]) == pytest.approx(0.747, abs=0.02) and float(table.rows[-1][3]) > 0
    [[_, found]] = mcgof.critical_table("weibull", "ad", 30, 0.05, digits=4).rows
    assert found == f"{mcgof.critical_value('weibull', 'ad', 30):.4f}"


def test_results_are_tables_in_a_notebook():
    result = mcgof.gof_test("weibull", "ad", mcgof.datasets.load("tractor_brakes"))
    for shown, number in (result, "0.340166"), (result.fit, "1.48558"):
        assert re.search(f"<table>.*<td[^>]*>{number}</td>", shown._repr_html_(), re.DOTALL)


def test_the_command_line_prints_them(cli, tmp_path):
    (path := tmp_path / "s.toml").write_text(
        'family = "exponential"\nstatistics = ["ad", "ks"]\nagainst = "gamma(shape=2..3)"\nn = 10\n'
        "replicates = 100\nlatex = {ad = '$A^2$'}\nlabels = {ks = 'D_n'}"
    )
    out = cli("power", path, "--percent", "--summary", "--caption", "Power", "--format", "latex").out
    assert r"against & shape & $A^2$ & D\_n" in out and "Rank" in out


def test_the_example_of_a_simulation_section(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(Path(__file__).parents[2] / "examples" / "paper.py"))
    power = (tmp_path / "power.tex").read_text()
    assert power.count(r"\\") == 12 and r"\caption" in (tmp_path / "critical.tex").read_text()


@pytest.mark.parametrize(
    ("caption", "written"),
    [("# of units", r"\# of units"), ("- a", r"\- a"), ("1. Power", r"1\. Power"), ("    0.5 mm", "0.5 mm")],
)
def test_a_caption_stays_a_paragraph_in_markdown(caption, written):
    assert mcgof.Tabular(["a"], [[1]], caption).to_markdown().startswith(written + "\n\n")


@pytest.mark.parametrize("label", ["a}\\input{b", "50%", "a\nb", "#1"])
def test_a_latex_label_that_would_not_stay_text_is_refused(label):
    table = mcgof.Tabular(["a"], [[1]], "Power")
    assert r"\label{tab:power_n-20}" in table.to_latex(label="tab:power_n-20")
    with pytest.raises(mcgof.InputError, match="label"):
        table.to_latex(label=label)
