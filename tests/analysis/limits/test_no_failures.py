"""Limits when no unit has failed, or only one."""

import math

import numpy as np
import pytest
from scipy import stats

import mcgof

HOURS = np.array([844, 906, 1624, 1974, 2260, 2292, 2332, 2371, 2373, 2411.0])
NONE = np.zeros(10)


def test_a_known_weibull_shape_has_the_textbook_lower_limits():
    fit = mcgof.fit("weibull(shape=2)", HOURS, NONE)
    scale = math.sqrt((HOURS**2).sum() / -math.log(0.05))
    assert fit.bounds(side="lower") == {"scale": (pytest.approx(scale), math.inf)}
    life, reliability = fit.life(side="lower"), fit.reliability(1000, side="lower")
    assert (life.low, life.high) == (pytest.approx(1199.83, abs=0.005), math.inf)
    assert (reliability.low, reliability.high) == (pytest.approx(math.exp(-((1000 / scale) ** 2))), 1)
    assert fit.mean_life(0.9).low == pytest.approx(scale * math.gamma(1.5))


def test_there_is_no_estimate_and_no_upper_limit():
    fit = mcgof.fit("exponential", HOURS, NONE)
    assert np.isnan([fit.params["scale"], fit.life().value]).all()
    assert all("no estimate" in text for text in (repr(fit), fit._repr_html_(), repr(fit.life())))
    with pytest.raises(mcgof.FitError, match="no fitted distribution"):
        fit.distribution.mean()
    with pytest.warns(mcgof.McgofWarning, match="no upper limit"):
        life = fit.life(side="upper")
    assert (life.low, life.high) == (0, math.inf)


@pytest.mark.parametrize("entry", [None, HOURS / 2])
@pytest.mark.parametrize(
    ("family", "member"),
    [
        ("exponential", lambda scale: stats.expon(scale=scale)),
        ("lognormal(sigma=0.5)", lambda mu: stats.lognorm(0.5, scale=math.exp(mu))),
        ("loglogistic(shape=3)", lambda scale: stats.fisk(3, scale=scale)),
        ("normal(sigma=100)", lambda mu: stats.norm(mu, 100)),
        ("gamma(shape=2)", lambda scale: stats.gamma(2, scale=scale)),
    ],
)
def test_at_the_limit_all_units_survive_with_the_chance_that_it_may_miss(family, member, entry):
    [(low, _)] = mcgof.fit(family, HOURS, NONE, entry=entry).bounds().values()
    entered = 1 if entry is None else member(low).sf(entry).prod()
    assert member(low).sf(HOURS).prod() / entered == pytest.approx(0.025)


@pytest.mark.parametrize("family", ["weibull", "weibull(scale=3000)", "normal(mu=3000)"])
def test_other_families_are_refused_with_the_way_out(family):
    with pytest.raises(mcgof.FitError, match=r"weibull\(shape=2\).*exponential"):
        mcgof.fit(family, HOURS, NONE)


def test_limits_from_one_failure_say_that_they_are_rough():
    with pytest.warns(mcgof.McgofWarning, match="one failure are rough"):
        mean = mcgof.fit("exponential", HOURS, HOURS == 906).mean_life(side="lower")
    # Between the limits that are exact for a test that stops at the failure, and for one that stops at an age
    assert stats.gamma(1).ppf(0.95) < HOURS.sum() / mean.low < stats.gamma(2).ppf(0.95)


def examined(cli, tmp_path, rows, *options):
    (path := tmp_path / "data.csv").write_text("\n".join(rows))
    return cli("test", path, "--json", *options).data["groups"]


def test_the_command_gives_the_limits_and_a_report(cli, tmp_path):
    rows = ["hours,status", *(f"{hours},running" for hours in HOURS)]
    report = tmp_path / "report.html"
    [found] = examined(cli, tmp_path, rows, "--family=weibull(shape=2)", "--side=lower", f"--report={report}")
    assert [(x["value"], round(x["low"], 2)) for x in found["limits"][::2]] == [
        (None, 1199.83),
        (None, 3696.41),
    ]
    assert ">3696<" in report.read_text()
    [plain] = examined(cli, tmp_path, rows)
    assert plain["limits"][-1]["low"] == pytest.approx(HOURS.sum() / -math.log(0.025))
    assert "weibull(shape=2)" in plain["notes"][0]


def test_groups_with_no_failure_or_one_are_answered_but_not_tested(cli, tmp_path):
    rows = [f"{lot},{t},{'failed' if (lot, t) == ('B', 906) else 'running'}" for lot in "AB" for t in HOURS]
    report = f"--report={tmp_path / 'report.html'}"
    groups = examined(
        cli, tmp_path, ["lot,hours,status", *rows], "--group=lot", "--family=exponential", report
    )
    assert [group["families"][0]["params"]["scale"] for group in groups] == [None, pytest.approx(HOURS.sum())]
    assert (
        len(
            examined(
                cli,
                tmp_path,
                ["lot,hours,status", *rows],
                "--group=lot",
                "--family=exponential",
                "--significant=4",
            )
        )
        == 2
    )
    assert all("nothing can be tested" in group["conclusion"] for group in groups)
