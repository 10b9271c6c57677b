"""Tests hold their level, and fits their aim, in designs that are harsh on them.

The references are nominal levels, the parameters that were drawn from, and the project's own plain fits.
"""

import math

import designs
import numpy as np
import pytest
import sizes
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import mcgof
from mcgof.schemes.grid import BELOW, FINEST_STEP, Digits

WEIBULL = stats.weibull_min(1.5, scale=100)
COARSE = designs.rounded(0.63, "up", designs.random(0.3, 20))  # a step of 1.3, and withdrawals at 20 ages


@pytest.mark.parametrize(
    ("family", "statistic", "law", "design", "n"),
    [
        ("weibull", "ad_expected", WEIBULL, designs.significant(2, as_intervals=True), 12),
        ("weibull", "ad_expected", WEIBULL, designs.periodic(52, 0.03), 300),
        ("weibull", "ad_expected", WEIBULL, designs.periodic(200, 0.99, own=True), 12),
        ("weibull", "ad_expected", WEIBULL, designs.significant(2), 1000),
        ("loglogistic", "ad_expected", stats.fisk(2), COARSE, 2000),
        ("weibull", "lockhart", WEIBULL, designs.rounded(WEIBULL.cdf(0.5)), 20),
    ],
)
def test_the_size_is_near_five_percent(family, statistic, law, design, n):
    found = sizes.rejections(family, statistic, law, design, n, 2000 if statistic == "lockhart" else 600, "")
    assert found.mean() == pytest.approx(0.05, abs=3.5 * math.sqrt(0.0475 / len(found)))


def joint_fit(sample, step):
    """The log-logistic and a mass of withdrawal at each age, by a general optimiser. With the EDF's twin."""
    times, event = sample["times"], sample["event"]
    ages, withdrawn = np.unique(times[~event], return_counts=True)
    cuts = np.union1d(ages, step * np.arange(round(times.max() / step) + 2))
    classes = np.floor(cuts[:-1] / step + 1e-9).astype(int)
    failed = np.bincount(np.round(times[event] / step).astype(int) - 1, minlength=classes.max() + 1)

    def pieces(free):
        law, mass = stats.fisk(math.exp(free[0]), scale=math.exp(free[1])), np.exp([*free[2:], 0])
        watched = (mass * (np.append(ages, np.inf) >= cuts[1:, None])).sum(axis=1) / mass.sum()
        return law, np.diff(law.cdf(cuts)) * watched, mass[:-1] / mass.sum()

    def cost(free):
        law, chances, mass = pieces(free)
        return -failed @ np.log(np.bincount(classes, chances) + 1e-300) - withdrawn @ np.log(
            law.sf(ages) * mass
        )

    best = optimize.minimize(cost, np.zeros(2 + len(ages)), method="BFGS", options={"gtol": 1e-7}).x
    law, chances, _ = pieces(best)
    shared = failed[classes] * chances / (np.bincount(classes, chances)[classes] + 1e-300)
    u, ends = (np.arange(20_000) + 0.5) / 20_000, law.cdf(cuts)
    expected = np.interp(u, ends, np.append(0, np.cumsum(shared)))
    expected += withdrawn @ np.clip((u - law.cdf(ages)[:, None]) / law.sf(ages)[:, None], 0, 1)
    return np.exp(best[:2]), np.mean((expected - len(times) * u) ** 2 / (u * (1 - u))) / event.sum()


@pytest.mark.parametrize(("n", "ages"), [(150, 20), (2000, 6)])
def test_withdrawals_inside_classes_against_a_joint_fit(n, ages):
    sample = designs.rounded(0.63, "up", designs.random(0.4, ages))(
        stats.fisk(2), np.random.default_rng(n), n
    )
    params, value = joint_fit(sample, sample["resolution"])
    result = mcgof.gof_test("loglogistic", "ad_expected", **sample, replicates=19)
    assert list(result.fit.params.values()) == pytest.approx(params, rel=2e-4)
    assert result.statistic == pytest.approx(value, rel=5e-3)


def test_withdrawals_inside_two_classes_leave_nothing_to_test():
    sample = designs.rounded(0.63, "up", designs.random(0.5, 20))(
        stats.fisk(2), np.random.default_rng(1), 2000
    )
    with pytest.raises(mcgof.InputError, match="too few classes"):
        mcgof.gof_test("loglogistic", "ad_expected", **sample)


@pytest.mark.filterwarnings("error")
def test_withdrawals_inside_classes_leave_no_bias():
    fit = mcgof.fit("loglogistic", **COARSE(stats.fisk(2), np.random.default_rng(1), 200_000))
    for (low, high), truth in zip(fit.bounds(0.999).values(), (2, 1), strict=True):
        assert truth - 0.1 < low < truth < high < truth + 0.1


@given(st.floats(1e-30, 1e30), st.sampled_from([1, -1]), st.integers(1, 6), st.sampled_from(list(BELOW)))
def test_a_class_of_significant_digits_holds_what_would_be_written_so(size, sign, digits, way):
    grid, x = Digits(FINEST_STEP, 0.0, BELOW[way], digits), np.array([sign * size])
    k = grid.holding(x)
    assert grid.start(k) - 1e-7 * size <= x <= grid.start(k + 1) + 1e-7 * size
    assert grid.at(k) == pytest.approx(float(f"{grid.at(k)[0]:.{digits}g}"), rel=1e-12)
    assert grid.at(k + 1) - grid.at(k) <= 10.01 ** (2 - digits) * size


def test_significant_digits_are_their_classes_and_are_noticed(cli, tmp_path):
    written, classes = (
        designs.significant(2, as_intervals=flag)(WEIBULL, np.random.default_rng(1), 500) for flag in (0, 1)
    )
    assert mcgof.fit("weibull", **written).params == pytest.approx(mcgof.fit("weibull", **classes).params)
    with pytest.warns(mcgof.McgofWarning, match="2 significant digits.*give significant=2"):
        mcgof.gof_test("weibull", "ad", written["times"])
    with pytest.warns(mcgof.McgofWarning, match="give resolution=1, significant=2"):
        mcgof.gof_test("weibull", "ad", whole := np.ceil(written["times"]))
    result = mcgof.gof_test("weibull", "ad", whole, resolution=1, significant=2, replicates=19)
    assert "rounded to 1 and 2 significant digits" in repr(result)
    (path := tmp_path / "t.csv").write_text("hours\n" + "\n".join(map(str, written["times"])))
    command = "test", path, "--family", "weibull", "--statistic", "ad", "--replicates", 19, "--json"
    assert "give --significant 2." in cli(*command).data["groups"][0]["notes"][0]
    assert cli(*command, "--significant", 2).data["groups"][0]["notes"] == []


@pytest.mark.parametrize(
    ("times", "told", "cause"),
    [
        ([12, 123, 40], {}, "123 at index 1 has more than 2 significant digits"),
        ([0, 12, 40], {}, "zero, which has no significant digits"),
        ([10, 15, 40], {"resolution": 5}, "power of ten"),
        ([10, 15, 40], {"inspections": [10, 15, 40]}, "not both"),
    ],
)
def test_significant_digits_that_cannot_be_so_are_refused(times, told, cause):
    with pytest.raises(mcgof.InputError, match=cause):
        mcgof.fit("exponential", times, significant=2, **told)


def test_a_statistics_own_option_wins_over_the_keyword():
    mcgof.register_statistic("mine", on="raw")(lambda x, significant=1: x[-significant])
    assert (
        mcgof.gof_test("weibull", "mine", [1.23, 4.56, 7.89], significant=2, replicates=9).statistic == 4.56
    )


@pytest.mark.parametrize(
    ("name", "better"), [("ks", "ad_expected"), ("cvm", "ad_expected"), ("nbua", "trend")]
)
def test_a_conservative_test_says_so_and_names_a_better_one(name, better, recwarn):
    sample = designs.random(0.5)(stats.expon(), np.random.default_rng(1), 60)
    assert not mcgof.gof_test("exponential", better, **sample, replicates=19).note
    stopped = designs.type1(0.5)(stats.expon(), np.random.default_rng(1), 60)
    assert not mcgof.gof_test("exponential", name, **stopped, replicates=19).note
    assert not recwarn
    with pytest.warns(mcgof.McgofWarning, match=f"less often than its level.*Use {better}"):
        assert f"Use {better}." in repr(mcgof.gof_test("exponential", name, **sample, replicates=19))


def test_three_chance_ties_among_42_failures_bring_no_warning(recwarn):
    mcgof.gof_test("weibull", "ad_expected", mcgof.datasets.melanoma(), replicates=19)
    assert not recwarn


@pytest.mark.parametrize("way", ["nearest", "up", "down"])
def test_withdrawals_that_may_be_rounded_too_bring_a_warning(way):
    sample = designs.rounded(0.3, way, designs.random(0.3), True)(WEIBULL, np.random.default_rng(1), 2000)
    with pytest.warns(mcgof.McgofWarning, match="If they were rounded too"):
        mcgof.fit("weibull", **sample)


def test_a_type_2_test_whose_last_class_was_rounded_up_warns_and_holds_its_level_when_told():
    law, design = stats.lognorm(1.6), designs.rounded(0.13, "up", designs.type2(0.34), survivors_too=True)
    with pytest.warns(mcgof.McgofWarning, match="give the censoring as type2"):
        mcgof.fit("lognormal", **design(law, np.random.default_rng(1), 1800))
    found = sizes.rejections(
        "lognormal", "ad_expected", law, lambda *given: design(*given) | {"censoring": "type2"}, 1800, 600, ""
    )
    assert found.mean() == pytest.approx(0.05, abs=3.5 * math.sqrt(0.0475 / len(found)))
