"""Studies of several estimators, and of censoring at absolute ages."""

import math
from pathlib import Path

import numpy as np
import pytest

import mcgof

PARETO, SHIFTED = "pareto(loc=0, scale=1)", "shifted(exponential, by=1)"
FIXTURES = Path(__file__).parents[1] / "fixtures"
pytestmark = pytest.mark.filterwarnings("ignore:the warp-speed")


def shifted(rng, size):
    return 1 + rng.exponential(size=size)


def test_the_powers_of_a_plain_numpy_run():
    """Those had 200,000 samples, and a standard error of 0.002."""
    design = {"fit_by": ["ml", "moments"], "critical": "warp", "replicates": 200_000}
    rows = mcgof.power_study(PARETO, ["ks", "ad"], SHIFTED, 20, **design).rows
    assert [row["fit_by"] for row in rows] == ["ml", "ml", "moments", "moments"]
    for row, power in zip(rows, [0.245, 0.248, 0.377, 0.424], strict=True):
        assert abs(row["power"] - power) < 4 * math.hypot(row["stderr"], 0.002)


def test_estimators_share_their_samples_and_are_paired(tmp_path):
    design = {"family": PARETO, "statistics": ["ks", "ad"], "against": shifted, "n": 20, "replicates": 4000}
    both = mcgof.power_study(**design, fit_by=["ml", "moments"], output=tmp_path / "s.h5", n_jobs=3)
    apart = mcgof.join_studies(mcgof.power_study(**design), mcgof.power_study(**design, fit_by="moments"))
    assert repr(both.rows) == repr(apart.rows) == repr(mcgof.read_study(tmp_path / "s.h5").rows)
    [pair] = [d for d in both.differences if d["statistic"] == d["versus"] == "ks"]
    first, second = both.rows[0], both.rows[2]
    assert (pair["fit_by"], pair["versus_fit_by"]) == ("ml", "moments")
    assert pair["difference"] == first["power"] - second["power"]
    assert pair["stderr"] < 0.8 * math.hypot(first["stderr"], second["stderr"])
    assert both.table(across="fit_by").header[1:] == ["ml: ks", "ml: ad", "moments: ks", "moments: ad"]
    assert [line[0] for line in both.table().rows] == ["ml", "moments"]
    assert both.plot("n").get_legend_handles_labels()[1][1:3] == ["ad (ml)", "ks (moments)"]


def test_a_checkpoint_does_not_serve_another_estimator_and_failures_are_its_own(tmp_path):
    design = {"family": "exponential", "statistics": "ks", "against": "lognormal", "n": 9, "replicates": 800}
    design |= {"null_replicates": 1000, "output": tmp_path / "s.h5", "fit_by": ["ml", "mine"]}
    mcgof.register_estimator("mine", family="exponential")(lambda x: x.mean())
    assert mcgof.power_study(**design).rows[1]["failed_fits"] == 0
    mcgof.register_estimator("mine", family="exponential")(lambda x: x.mean() - 3 * x[0])
    with pytest.warns(mcgof.McgofWarning, match="of the fits failed: power"):
        assert [row["failed_fits"] > 0 for row in mcgof.power_study(**design).rows] == [False, True]


@pytest.mark.parametrize(
    ("design", "message"),
    [
        ({"fit_by": ["ml", "ml"]}, "named twice"),
        ({"fit_by": ["ml", "moment"]}, "moments"),
        ({"fit_by": ["ml", "moments"], "critical": {"ad": 1}}, "only one estimator"),
        ({"fit_by": "moments", "censoring": "type2(failures=9)"}, "complete samples only"),
        ({"censoring": "type1(time=2)", "critical": "exact"}, "depends on the weibull family's own"),
    ],
)
def test_refusals(design, message):
    with pytest.raises(mcgof.InputError, match=message):
        mcgof.power_study("weibull", "ad", "lognormal", 20, **design)


def test_the_sample_size_depends_on_the_estimator(cli):
    words = "sample-size", PARETO, "ad", "--against", SHIFTED, "--replicates", "2000", "--json"
    assert cli(*words, "--fit-by", "moments", "--critical", "warp").data["n"] < cli(*words).data["n"]


def test_censoring_that_no_null_run_can_repeat_is_bootstrapped():
    def censored(rng, size):
        lives = rng.exponential(size=size)
        return np.minimum(lives, 2), lives < 2

    schemes = ["complete", "type1(time=2)"]
    rows = mcgof.power_study("exponential", "ad", "lognormal", 20, censoring=schemes, replicates=32).rows
    assert [row["critical_method"] for row in rows] == ["table", "bootstrap"]
    [row] = mcgof.power_study("exponential", "ad", censored, 40, critical="warp", replicates=4000).rows
    assert abs(row["power"] - 0.05) < 4 * row["stderr"]
    [row] = mcgof.power_study("exponential", "ad", censored, 20, replicates=32).rows
    assert row["critical_method"] == "bootstrap"


def test_a_study_of_format_version_2_still_opens(cli):
    study = mcgof.read_study(FIXTURES / "study_v2.h5")
    assert study.provenance["format_version"] == 2 and study.differences[1]["versus_fit_by"] == "moments"
    again = cli("power", FIXTURES / "study_v2.toml", "--json").data["rows"]
    for old, new in zip(study.rows, again, strict=True):
        assert old["fit_by"] == new["fit_by"] and abs(old["power"] - new["power"]) < 6 * old["stderr"]
