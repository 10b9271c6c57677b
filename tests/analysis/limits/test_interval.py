"""One-sided confidence limits, from Python and from the command line."""

import json
import math

import pytest
from typer.testing import CliRunner

import mcgof
from mcgof.cli import app

BRAKES, MELANOMA = mcgof.datasets.tractor_brakes(), mcgof.datasets.melanoma()


@pytest.mark.parametrize(
    ("family", "sample", "least"),
    [("weibull", BRAKES, 0), ("weibull", MELANOMA, 0), ("weibull3", BRAKES, -math.inf)],
)
def test_one_side_is_an_end_of_the_two_sided_interval_with_twice_the_risk(family, sample, least):
    fit, effort = mcgof.fit(family, sample), {"replicates": 1000}
    for ask, ends in (
        (fit.life, (least, math.inf)),
        (fit.mean_life, (least, math.inf)),
        (lambda **options: fit.reliability(100, **options), (0, 1)),
    ):
        both, lower, upper = (
            ask(level=0.9, **effort),
            ask(side="lower", **effort),
            ask(side="upper", **effort),
        )
        assert [lower.low, upper.high] == pytest.approx([both.low, both.high])
        assert (upper.low, lower.high) == ends
        assert (lower.level, lower.side, both.side) == (0.95, "lower", "both")
    low, high = fit.bounds(0.9, **effort)["shape"]
    assert fit.bounds(side="lower", **effort)["shape"] == pytest.approx((low, math.inf))
    assert fit.bounds(side="upper", **effort)["shape"] == pytest.approx((0, high))


def test_a_one_sided_interval_prints_its_one_limit():
    assert repr(mcgof.Interval(5, 3, math.inf, 0.95, "pivot", "lower")) == "5 (95% lower limit 3; pivot)"
    assert repr(mcgof.Interval(5, 0, 8, 0.9, "pivot", "upper")) == "5 (90% upper limit 8; pivot)"
    assert repr(mcgof.Interval(5, 3, 8, 0.9, "pivot")) == "5 (90% limits 3 to 8; pivot)"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"side": "low"}, "Did you mean 'lower'"),
        ({"side": None}, "unknown side"),
        ({"side": ["lower"]}, "unknown side"),
        ({"side": "lower", "level": 0.05}, "above 0.5"),
    ],
)
def test_a_bad_side_names_the_cause(options, cause):
    with pytest.raises(mcgof.InputError, match=cause):
        mcgof.fit("weibull", BRAKES).life(**options)


def test_the_side_reaches_the_terminal_the_json_and_the_report(tmp_path):
    (data := tmp_path / "brakes.csv").write_text("hours\n" + "\n".join(map(str, BRAKES.times)))
    command, page = (
        ["test", str(data), "--family", "weibull", "--life", "B10", "--side"],
        tmp_path / "out.html",
    )
    text = CliRunner().invoke(app, [*command, "lower", "--report", str(page)]).output
    assert "one-sided 95% lower confidence limits" in text and "upper" not in text
    assert "95% lower limit" in page.read_text()
    [group] = json.loads(CliRunner().invoke(app, [*command, "upper", "--json"]).stdout)["groups"]
    life = mcgof.fit("weibull", BRAKES).life(side="upper")
    assert [group["limits"][0][key] for key in ("side", "low", "high")] == ["upper", 0, life.high]
    assert CliRunner().invoke(app, [*command, "left"]).exit_code != 0
