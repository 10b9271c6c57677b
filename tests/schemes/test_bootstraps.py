"""Each scheme's replicates have the law of a plain simulation of the same experiment.

The plain simulations are the project's own. No value here comes from outside it.
"""

import math

import naive
import numpy as np
import pytest
from scipy import stats

import mcgof
from mcgof import Sample
from mcgof._util.tiles import Workspace
from mcgof.analysis.observing import observe
from mcgof.analysis.testing.bootstrap import bootstrap_cell
from mcgof.engine import pipeline
from mcgof.families import FAMILIES
from mcgof.schemes.finding import Observation, recognise
from mcgof.statistics import STATISTICS

INF, N, PLAIN = math.inf, 60, 600
RNG = np.random.default_rng(4)
ENTRY = {
    "none": np.zeros(N),
    "two": 1.0 * (np.arange(N) % 2),
    "many": RNG.uniform(0, 2, N) * (np.arange(N) % 3 > 0),
}
AGES, VISITS = np.array([1.0, 2, 3.5, 5, 8]), RNG.uniform(2, 7, N)


def lives(law, entry, rng):
    return law.isf(law.sf(entry) * rng.random(N))


def withdrawals(sample, rng):
    """New withdrawal ages, by the delayed-entry reverse Kaplan-Meier estimate. A class empties evenly."""
    stops, leaving = np.unique(sample.lower[~sample.event], return_counts=True)
    a, b, c = sample.lower, sample.upper, stops[:, None]
    with np.errstate(all="ignore"):
        present = np.where(sample.event, np.where(a < b, np.clip((b - c) / (b - a), 0, 1), b > c), a >= c)
    chance = leaving / (present * (sample.entry < c)).sum(axis=1)
    stopped = (rng.random((N, len(stops))) < chance) & (sample.entry[:, None] < stops)
    return np.where(stopped, stops, INF).min(axis=1, initial=INF)


def watched(classify):
    def repeat(sample, x, rng):
        (lower, upper), end = classify(x), withdrawals(sample, rng)
        lower, upper = (
            np.where(x <= end, np.maximum(lower, sample.entry), end),
            np.where(x <= end, upper, INF),
        )
        return Sample.from_intervals(lower, upper, sample.entry)

    return repeat


def in_steps(step):
    return lambda x: (np.floor(x / step) * step, (np.floor(x / step) + 1) * step)


def on_schedule(x):
    edges, place = np.array([0, *AGES, INF]), np.searchsorted(AGES, x)
    return edges[place], edges[place + 1]


def once(sample, x, rng):
    return Sample.from_intervals(
        np.where(x < VISITS, 0, VISITS), np.where(x < VISITS, VISITS, INF), sample.entry
    )


def donors(sample, x, rng):
    a, b, entry = sample.lower, sample.upper, sample.entry
    survival = naive.turnbull(a, b, entry)
    eligible = ((entry <= a[:, None]) / survival(entry)).sum(axis=1)
    with np.errstate(all="ignore"):
        holds = np.where(
            (a < x[:, None]) & (x[:, None] <= b), 1 / ((survival(a) - survival(b)) * eligible), 0
        )
    chance, bounded, ends = (
        holds * (a >= entry[:, None]),
        holds * (b < INF),
        np.unique([0, *a, *b, *entry, INF]),
    )
    lower, upper = (x, x) if (a == b).any() else (ends[np.searchsorted(ends, x) - side] for side in (1, 0))
    if not (a == b).any():
        rest = np.maximum(1 - chance.sum(axis=1), 0) / np.maximum(bounded.sum(axis=1), 1e-300)
        chance = chance + bounded * rest[:, None]
    a = np.where(np.isin(a, entry) & ~np.isin(a, b) & (b < INF) & (rng.random(N) < 0.5), 0, a)
    total = np.cumsum(chance, axis=1)
    taken = total > (rng.random(N) * np.maximum(total[:, -1], 1))[:, None]
    lower, upper = (
        np.where(taken[:, -1], new[taken.argmax(axis=1)], old) for new, old in ((a, lower), (b, upper))
    )
    return Sample.from_intervals(np.maximum(lower, entry), upper, entry)


def censored(step=None):
    def make(x, entry):
        end = entry + np.resize([1.3, 4.6, 20, 20], N)
        times = np.where(x <= end, np.floor(x / step) * step if step else x, end)
        failed, told = x <= end, Observation(resolution=step, rounding="down" if step else None)
        return Sample(times, failed, _entered=np.where(entry > 0, entry, -INF) if entry.any() else None), told

    return make


def scheduled(told):
    def make(x, entry):
        (lower, upper), end = on_schedule(x), np.resize([3.5, 8, 8], N)
        sample = Sample.from_intervals(np.where(x <= end, lower, end), np.where(x <= end, upper, INF), entry)
        return sample, Observation(inspections=AGES if told else None)

    return make


def irregular(exact):
    def make(x, entry):
        rng = np.random.default_rng(1)
        lower, upper = entry + (x - entry) * rng.random(N) ** 0.3, np.where(x < 6, x + rng.random(N), INF)
        known = np.arange(N) < exact
        return Sample.from_intervals(
            np.where(known, x, lower), np.where(known, x, upper), entry
        ), Observation()

    return make


CASES = {
    "truncated": ("many", censored(), watched(lambda x: (x, x))),
    "coarse rounding": ("none", censored(1.0), watched(in_steps(1.0))),
    "fine rounding": ("none", censored(0.05), watched(in_steps(0.05))),
    "rounding, truncated": ("many", censored(1.0), watched(in_steps(1.0))),
    "schedule": ("none", scheduled(True), watched(on_schedule)),
    "schedule, truncated": ("two", scheduled(True), watched(on_schedule)),
    "one inspection": (
        "many",
        lambda x, e: (once(Sample.from_intervals(x, x, e), x, None), Observation()),
        once,
    ),
    "donors": ("none", irregular(0), donors),
    "donors, with exact times": ("none", irregular(20), donors),
    "donors, two entries": ("two", scheduled(False), donors),
    "donors, many entries": ("many", irregular(0), donors),
}


def experiment(case, family="weibull"):
    entry, make, repeat = CASES[case]
    sample, told = make(
        lives(stats.weibull_min(1.4, scale=3.5), ENTRY[entry], np.random.default_rng(0)), ENTRY[entry]
    )
    observed = observe(FAMILIES[family], sample, recognise(sample, told))
    return observed, bootstrap_cell(observed, (STATISTICS["ad_expected"], STATISTICS["trend"]), 1), repeat


@pytest.mark.parametrize("case", CASES)
def test_replicates_are_those_of_a_plain_simulation(case):
    (observed, cell, repeat), rng = experiment(case), np.random.default_rng(2)
    seen = observed.scheme.seen(observed.sample)
    plain = [repeat(seen, lives(observed.fit.distribution, seen.entry, rng), rng) for _ in range(PLAIN)]
    batch = cell.batch(0, 200, Workspace())
    rows = batch.observations
    # The statistic is nearly pivotal, so the counts and the widths are compared as well.
    lower, upper = np.exp(batch.y[:, rows.lower]), np.exp(batch.y[:, rows.upper])
    units, failed = np.maximum(rows.count, 0), np.isfinite(upper)
    for ours, theirs in [
        ((units * failed).sum(axis=1), [s.failures for s in plain]),
        ((units * lower).sum(axis=1), [s.lower.sum() for s in plain]),
        (
            (units * np.where(failed, upper - lower, 0)).sum(axis=1),
            [(s.times - s.lower).sum() for s in plain],
        ),
    ]:
        noise = math.sqrt(np.var(ours) / ours.size + np.var(theirs) / PLAIN)
        assert ours.mean() == pytest.approx(np.mean(theirs), abs=4 * noise + 1e-9)
    theirs = [mcgof.statistic("weibull", "ad_expected", sample) for sample in plain]
    assert stats.ks_2samp(pipeline.values(cell, 0, 3200)[0], theirs, nan_policy="omit").pvalue > 1e-4


@pytest.mark.parametrize("case", CASES)
def test_a_replicate_does_not_depend_on_its_neighbours(case):
    _, cell, _ = experiment(case, "gamma")
    np.testing.assert_array_equal(pipeline.values(cell, 0, 160)[:, 48:64], pipeline.values(cell, 48, 64))


def test_a_rounded_replicate_takes_few_rows_however_many_units():
    x = np.round(np.random.default_rng(1).weibull(1.2, 200_000) * 3)
    sample = Sample(x, np.ones(len(x), bool))
    observed = observe(FAMILIES["weibull"], sample, recognise(sample, Observation(resolution=1)))
    assert bootstrap_cell(observed, (), 1).batch(0, 4, Workspace()).y.shape[1] < 50


@pytest.mark.parametrize(
    ("name", "way"), [("ad", "nearest"), ("ks", "up"), ("ttt", "up"), ("msf", "nearest")]
)
def test_a_coarsely_rounded_test_holds_its_level(name, way):
    x = np.random.default_rng(1).weibull(0.6, (400, 300)) * 3
    rejected = sum(
        mcgof.gof_test("weibull", name, times, resolution=1, rounding=way, replicates=39, rng=i).pvalue
        <= 0.05
        for i, times in enumerate(np.round(x) if way == "nearest" else np.ceil(x))
    )
    assert stats.binomtest(rejected, 400, 0.05).pvalue > 1e-4


def test_a_wrong_family_is_rejected_and_ranked_lower_when_rounded():
    x = np.round(np.random.default_rng(1).weibull(0.6, 3000) * 3)
    right, wrong = (
        mcgof.gof_test(f, "ad", x, resolution=1, replicates=199) for f in ("weibull", "lognormal")
    )
    assert (wrong.pvalue, wrong.fit.aic > right.fit.aic) == (1 / 200, True)


def test_the_plans_match_a_plain_simulation():
    rng, removals, law = np.random.default_rng(1), [2, 0, 0, 3, 1, 0, 4], stats.lognorm(1)
    progressive, inspected, edges = [], [], np.array([0, *law.ppf([0.2, 0.5, 0.7, 0.9]), INF])
    for _ in range(PLAIN):
        alive, times = list(law.rvs(17, random_state=rng)), []
        for number in removals:
            times += [alive.pop(int(np.argmin(alive)))] * (number + 1)
            del alive[:number]
        progressive.append(mcgof.statistic("weibull", "ad_expected", times, np.diff(times, prepend=0) > 0))
        counts = rng.multinomial(200, np.diff(law.cdf(edges)))
        inspected.append(
            mcgof.statistic("weibull", "ad", Sample.from_intervals(edges[:-1], edges[1:], count=counts))
        )
    for plan, n, theirs in (
        (f"progressive(removals={removals})", 17, progressive),
        ("inspection(failed=[0.2, 0.5, 0.7, 0.9])", 200, inspected),
    ):
        [ours] = mcgof.simulate(
            "weibull", "ad_expected", n, against="lognormal", censoring=plan, replicates=4000
        ).values()
        assert stats.ks_2samp(ours, theirs).pvalue > 1e-4
        [row] = mcgof.power_study(
            "weibull",
            "ad_expected",
            "weibull(2)",
            n,
            censoring=plan,
            replicates=10_000,
            null_replicates=20_000,
        ).rows
        assert row["power"] == pytest.approx(0.05, abs=4 * row["stderr"])


@pytest.mark.parametrize(
    ("plan", "cause"),
    [
        ("progressive(removals=[1, 1, 1])", "add up to n = 6, not 20"),
        ("progressive(removals=[1, -1])", "at least 0"),
        ("inspection(failed=[0.5, 0.2, 0.7])", "must rise"),
        ("inspection(failed=[0.2, 0.5])", "at least 3 inspections"),
    ],
)
def test_bad_plans_name_the_cause(plan, cause):
    with pytest.raises(mcgof.InputError, match=cause):
        mcgof.simulate("weibull", "ad", 20, censoring=plan)
