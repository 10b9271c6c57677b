"""The terminal and the report put the verdict and the life first, and show only what matters."""

import re
import sys
from pathlib import Path

import numpy as np
import pytest

import mcgof
from mcgof.cli import pictures
from mcgof.output import rendering

EXAMPLES = Path(__file__).parents[2] / "examples"
CAGE, OVEN = EXAMPLES / "bearing_cage.csv", EXAMPLES / "oven_test.csv"
BRAKES = mcgof.datasets.path("tractor_brakes")
TWO = "--family", "weibull", "--family", "lognormal", "--replicates", 99


def rows_of(text):
    """Return the quantity and family of each row of limits."""
    return re.findall(r"^(B\d+ life|reliability at \S+|mean life|shape|scale|mu|sigma) +(\w+) ", text, re.M)


@pytest.fixture
def drawn(monkeypatch):
    """The axes of a report's first picture. The others are not drawn."""
    from matplotlib.figure import Figure

    found = []

    def figure(picture, size=1.0):
        if not found:
            found.append(Figure(layout="constrained").subplots())
            picture[1](ax=found[0])
        return "<img>"

    monkeypatch.setattr(pictures, "figure", figure)
    return found


def curves(ax, dashes):
    return [
        line.get_xydata() for line in ax.lines if line.get_linestyle() == dashes and len(line.get_xdata()) > 3
    ]


def test_a_family_that_agrees_with_the_best_gets_no_rows(cli):
    text = cli("test", BRAKES, "--family", "weibull", "--family", "gamma", "--at", 1000).out
    assert text.index("The Weibull fits best") < text.index("B10 life") < text.index("dAIC")
    quantities = "B10 life", "reliability at 1,000", "mean life", "shape", "scale"
    assert rows_of(text) == [(quantity, "weibull") for quantity in quantities]
    assert "Warning" not in text


def test_a_family_is_shown_only_where_it_disagrees_and_nothing_unasked_is_warned_of(cli):
    text = cli("test", CAGE, *TWO, "--at", 1000).out
    assert [row for row in rows_of(text) if row[1] == "lognormal"] == [("B10 life", "lognormal")]
    assert text.count("Warning") == 1
    assert "mean life" not in text
    [group] = cli("test", CAGE, *TWO, "--at", 1000, "--json").data["groups"]
    assert len(group["limits"]) == 2 * 5
    assert any("mean life" in note for note in group["notes"])


def test_a_lone_limit_that_disagrees_is_shown_though_the_estimates_agree(cli):
    asked = "test", CAGE, *TWO, "--life", "B2"
    assert ("B2 life", "lognormal") not in rows_of(cli(*asked).out)
    assert ("B2 life", "lognormal") in rows_of(cli(*asked, "--side", "upper", "--level", 0.99).out)


def test_nothing_is_wider_than_the_terminal(cli, monkeypatch, tmp_path):
    monkeypatch.setattr(rendering, "line_width", lambda: 80)
    (file := tmp_path / "oven.csv").write_text(
        OVEN.read_text().replace("DegreesC", "Degrees inside " * 4 + "it")
    )
    stress = cli("test", file, "--covariate", 4, "--use", "4=90", *TWO).out
    several = cli("test", CAGE, *TWO, "--statistic", "ad_expected", "--statistic", "ks").out
    assert max(map(len, (stress + several).splitlines())) <= 80


def test_prose_follows_a_narrow_terminal_but_not_in_a_pipe(monkeypatch):
    monkeypatch.setenv("COLUMNS", "72")
    for is_terminal, width in (False, 100), (True, 72):
        monkeypatch.setattr(sys.stdout, "isatty", lambda answer=is_terminal: answer)
        assert rendering.line_width() == width


@pytest.mark.parametrize("side", ["both", "lower"])
def test_the_plots_limits_are_those_of_life(cli, drawn, tmp_path, side):
    cli(
        "test", BRAKES, "--family", "weibull", "--side", side, "--level", 0.9, "--report", tmp_path / "r.html"
    )
    fit, limits = mcgof.fit("weibull", mcgof.datasets.tractor_brakes()), curves(drawn[0], "--")
    assert len(limits) == 1 + (side == "both")
    for share in 0.02, 0.1, 0.37, 0.9:
        life = fit.life(share, 0.9, side=side)
        found = [np.interp(np.log(life.value), curve[:, 1], curve[:, 0]) for curve in limits]
        assert found == pytest.approx([life.low, life.high][: len(limits)], rel=0.01)
    page = (tmp_path / "r.html").read_text()
    order = (
        "is not rejected",
        "B10 life under the Weibull: 492.2",
        "<img",
        "Test of fit",
        "<details>",
        ">Shape<",
    )
    assert sorted(order, key=page.index) == list(order)


def test_groups_share_one_plot_and_one_family(cli, drawn, tmp_path):
    rng = np.random.default_rng(1)
    lives = {"a": rng.weibull(3, 300), "b": rng.lognormal(0, 1, 60)}
    (file := tmp_path / "lots.csv").write_text(
        "hours,lot\n" + "".join(f"{x},{name}\n" for name, own in lives.items() for x in own)
    )
    data = cli("test", file, "--group", "lot", *TWO, "--json", "--report", tmp_path / "r.html").data
    assert [group["families"][0]["family"] for group in data["groups"]] == ["weibull", "lognormal"]
    assert (len(curves(drawn[0], "-")), len(curves(drawn[0], "--"))) == (2, 4)
    opening = (tmp_path / "r.html").read_text().partition("<img")[0]
    for own in lives.values():
        life = mcgof.fit(data["between_groups"]["family"], own).life(0.1)
        assert f"{life.value:.4g} ({life.low:.4g} to {life.high:.4g})" in opening


def test_the_line_at_use_has_the_regressions_limits(cli, drawn, tmp_path):
    asked = "--covariate", "arrhenius(DegreesC)", "--use", "DegreesC=55", "--family", "weibull"
    data = cli("test", OVEN, *asked, "--replicates", 99, "--json", "--report", tmp_path / "r.html").data
    life, height = data["regression"]["limits"][0], np.log(-np.log(0.9))
    found = [np.interp(height, curve[:, 1], curve[:, 0]) for curve in curves(drawn[0], "--")]
    assert found == pytest.approx([life["low"], life["high"]], rel=0.002)
