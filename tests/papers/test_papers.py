"""The four source papers, recomputed.

Values from outside the project are the papers' own: each figure's `printed`, and those marked below. Every
other number is the project's own recomputation, and shows where a paper is right or wrong.
"""

import math
from collections import Counter

import numpy as np
import pytest
from scipy import stats

import mcgof
from mcgof import papers
from mcgof.papers.efficacy import efficacy
from mcgof.papers.hendi import printed_statistic


def figures(name, replicates=20_000):
    return {figure.item: figure for figure in papers.reproduce(name, replicates).figures}


def verdicts(found):
    return Counter(figure.verdict for figure in found.values())


def test_barlow_and_proschan_are_right_in_all_55_entries():
    assert verdicts(figures("barlow-proschan-1")) == {"reproduced": 55}


def test_chandras_limit_table_is_for_the_grid_and_not_the_limit():
    found = figures("chandra-2.6.1")
    assert verdicts(found)["not reproduced"] <= 3  # of 77 figures held to three standard errors
    assert found["V at 0.5"].verdict == "reproduced, but wrong"
    assert found["D at 0.95"].correct - found["D at 0.95"].as_printed == pytest.approx(0.053, abs=0.015)
    assert figures("chandra-2.7.1")["A2 (Stephens) at 0.95"].verdict == "reproduced"


@pytest.mark.parametrize(("n", "sizes"), [(20, (0.079, 0.088)), (107, (0.084, 0.098))])
def test_chandras_rule_rejects_too_often(n, sizes):
    """The points 0.841 and 1.408 are from Chandra's Table 2.6.1. The sizes are the project's own."""
    for name, point, size in zip(("ks", "kuiper"), (0.841, 1.408), sizes, strict=True):
        assert mcgof.pvalue("weibull", name, point / (math.sqrt(n) + 0.2), n) == pytest.approx(
            size, abs=0.0015
        )


def test_chandras_power_tables_and_examples():
    for name in "chandra-3.4.1", "chandra-3.4.3":
        found = figures(name)
        assert all(
            found[f"{symbol} at level 0.05"].verdict != "not reproduced"
            for symbol in ("D+", "D", "V", "W2", "U2", "A2")
        )
    assert all(
        abs(figure.printed - figure.as_printed) < 0.001
        for figure in list(figures("chandra-brakes").values())[:7]
    )
    assert verdicts(figures("chandra-leukemia"))["reproduced"] == 1


def test_efficacies():
    """Hendi et al. print 0.581 and 0.258 in Table 2.1, and 0.645 in Table 2.2. The rest are our own."""
    assert [efficacy("nbua", family) for family in ("weibull", "lfr", "makeham", "gamma")] == pytest.approx(
        [1.162, 0.581, 0.258, 0.713], abs=5e-4
    )
    assert [efficacy("ttt", family) for family in ("weibull", "lfr", "makeham")] == pytest.approx(
        [3**0.5 * math.log(2), 3**0.5 / 2, 12**-0.5]
    )
    assert verdicts(figures("hendi-2.1")) == {"reproduced": 2, "not reproduced": 2}
    assert figures("hendi-2.2")["lfr, against dmrl"].as_printed == pytest.approx(0.645, abs=0.005)


def test_hendis_table_needs_the_double_count():
    """The four points are the project's own. Table 2.3 prints 1.4346, 0.6510, 0.3147 and 0.1341."""
    x = np.random.default_rng(1).exponential(size=12)
    assert printed_statistic(x) == pytest.approx(
        (mcgof.statistic("exponential", "nbua", x) + 3 / 12) * x.mean()
    )
    found = figures("hendi-2.3")
    assert verdicts(found)["reproduced, but wrong"] > 130
    for n, point in (5, 1.43), (10, 0.644), (20, 0.314), (50, 0.1345):
        figure = found[f"n = {n} at 0.95"]
        assert figure.as_printed == pytest.approx(point, abs=4 * figure.stderr)


def test_hendis_examples_and_censored_table_do_not_reproduce():
    blood = figures("hendi-blood-cancer")
    assert (blood["statistic, in days"].as_printed, blood["statistic, in years"].as_printed) == pytest.approx(
        (490.45, 1.34), abs=0.005
    )
    assert blood["statistic, in days"].correct * mcgof.datasets.blood_cancer().times.mean() == pytest.approx(
        395.2581875
    )
    assert figures("hendi-melanoma")["censored"].as_printed == pytest.approx(16.749688)
    assert verdicts(figures("hendi-3.1", 2000))["not reproduced"] > 100


def test_treidis_aarset_example():
    """Treidi and Seddik-Ameur print 8.8, 0.1796 and 3.0008. The values at the true maximum are our own."""
    found, tests = figures("treidi-aarset"), figures("treidi-4")
    assert (found["X2"].as_printed, found["X2"].correct, found["Y2"].correct) == pytest.approx(
        (8.8, 6.0, 14.44214)
    )
    assert found["alpha"].verdict == "not reproduced"
    assert (tests["ks"].as_printed, tests["ad"].as_printed) == pytest.approx((0.1796, 3.0008), abs=1e-4)
    sample = mcgof.datasets.aarset()
    assert np.histogram(mcgof.fit("weibull_extension", sample).distribution.cdf(sample.times), 5, (0, 1))[
        0
    ].tolist() == [13, 7, 6, 9, 15]


def test_treidis_simulations():
    found = figures("treidi-1", 2000)
    assert (
        stats.binomtest(round(2000 * found["share with alpha > 20, n = 30"].correct), 2000, 0.16).pvalue
        > 1e-4
    )
    # A search kept to (largest / alpha)^beta < 5 gives 0.44. Maxima beyond that only add to it.
    error = found["MSE of beta, n = 30"]
    assert error.correct > 0.44 > 50 * error.printed
    assert error.variant == pytest.approx(error.printed, abs=1e-4)
    assert figures("treidi-2", 2000)["accepted at 0.05, n = 500"].correct == pytest.approx(
        0.95, abs=4 * math.sqrt(0.0475 / 2000)
    )


def test_the_command(cli):
    assert [item["name"] for item in cli("reproduce", "barlow", "--json").data] == ["barlow-proschan-1"]
    assert "2 not reproduced" in cli("reproduce", "hendi-2.1").out
    assert "hendi-2.1" in cli("reproduce", "hendy-2.1", status=2).err
