"""Hendi, Al-Nachawati and Al-Ruzaiza (1998), on a test for exponentiality against NBUA."""

import math

import numpy as np

from mcgof_kernels.statistics import nbua

from .. import curves, datasets
from .._util import tiles
from ..analysis.testing.gof import gof_test
from ..analysis.testing.scoring import statistic
from ..engine.cell import DEFAULT_SEED, Cell
from ..engine.simulate import simulate
from ..families import FAMILIES
from ..schemes.withdrawals import Random
from .comparison import PrintedValue, Reproduction, printed_table, quantile_with_error
from .efficacy import SCORES, efficacy

THEIRS = 9000  # the paper's replicates
MOST = 50_000  # replicates for each of some fifty sample sizes


def printed_statistic(x: np.ndarray) -> float:
    """Return the paper's statistic (2.7). Both of its indicators hold at a tie, so it counts ties twice."""
    n, (a, b) = len(x), np.ix_(x, x)
    pairs = a * (b >= a) + b * (a >= b)
    single, double = x[:, None, None], a + b
    triples = single * (double >= single) + double * (single >= double)
    return float(3 * pairs.sum() / n**2 - 2 * triples.sum() / n**3)


def efficacies(_: int) -> Reproduction:
    figures = []
    for family, printed, digits in zip(SCORES, (5.28, 0.581, 0.258, 4.423), (2, 3, 3, 3), strict=True):
        value = efficacy("nbua", family)
        figures.append(PrintedValue(family, printed, value, value, digits=digits))
    return Reproduction(
        "Hendi et al., Table 2.1: Pitman efficacies",
        "Two of the four are right. The Makeham law is misprinted there: its survival function is "
        "exp(-x - theta (x + exp(-x) - 1)).",
        figures,
    )


def relative_efficiencies(_: int) -> Reproduction:
    figures = []
    for other, printed in (
        ("dmrl", ("6.278", "0.645", "1.066", "11.73")),
        ("ttt", ("4.4", "0.669", "0.893", "6.11")),
    ):
        for family, text in zip(SCORES, printed, strict=True):
            ratio = efficacy("nbua", family) / efficacy(other, family)
            figures.append(
                PrintedValue(
                    f"{family}, against {other}", float(text), ratio, ratio**2, digits=len(text.split(".")[1])
                )
            )
    return Reproduction(
        "Hendi et al., Table 2.2: efficiency relative to V* (dmrl) and K* (ttt)",
        "As printed: the ratio of efficacies, which is the paper's definition. Correct: its square, Pitman's"
        " ratio of sample sizes. The Weibull and gamma entries inherit the errors of Table 2.1. The others"
        " are within 0.005, but not all to their last digit.",
        figures,
    )


def _percentiles(
    n: int, levels: list[str], printed: list[float], theirs: np.ndarray, ours: np.ndarray, digits: int
) -> list[PrintedValue]:
    figures = []
    for level, value in zip(levels, printed, strict=True):
        again, stderr = quantile_with_error(theirs, float(level), THEIRS)
        figures.append(
            PrintedValue(
                f"n = {n} at {level}", value, again, float(np.quantile(ours, float(level))), stderr, digits
            )
        )
    return figures


def critical_values(replicates: int) -> Reproduction:
    (levels, rows), figures, rng = printed_table("hendi_2.3"), [], np.random.default_rng(DEFAULT_SEED)
    for size, *printed in rows:
        n = int(size)
        values = simulate("exponential", "nbua", n, replicates=min(replicates, MOST), n_jobs=-1)["nbua"]
        # Counting i = j twice adds 3 mean / n. The mean is independent of the scale-free statistic.
        figures += _percentiles(
            n, levels, printed, (values + 3 / n) * rng.gamma(n, 1 / n, len(values)), values, 4
        )
    return Reproduction(
        "Hendi et al., Table 2.3: critical values",
        "As printed: formula (2.7), which counts ties twice and keeps the unit of time, on exponentials of"
        " mean 1. Correct: the scale-free nbua. The printed values hold in no other unit of time.",
        figures,
    )


def censored_critical_values(replicates: int) -> Reproduction:
    (levels, rows), figures = printed_table("hendi_3.1"), []
    groups = tiles.groups_for(min(replicates, MOST))
    for size, *printed in rows:
        cell = Cell(FAMILIES["exponential"], (), int(size), DEFAULT_SEED, scheme=Random(0.5))
        batch = cell.batch(0, groups, tiles.Workspace())
        nbua.censored(batch.y, *batch.counts(), batch.units, tiles.ONE_GROUP, out := batch.results(2))
        figures += _percentiles(int(size), levels, printed, out[0] * out[1], out[0], 3)
    return Reproduction(
        "Hendi et al., Table 3.1: critical values under censoring",
        "The paper states no censoring law. As printed: formula (3.2), with lifetimes and censoring times"
        " both exponential of mean 1. Correct: the scale-free nbua under that censoring. The table does not"
        " reproduce, and no one table can serve, because the null law depends on the censoring.",
        figures,
    )


def blood_cancer(_: int) -> Reproduction:
    sample = datasets.blood_cancer()
    days, test = printed_statistic(sample.times), gof_test("exponential", "nbua", sample, replicates=99_999)
    return Reproduction(
        "Hendi et al., section 2: blood cancer",
        "Formula (2.7) comes near the printed value only in years, although the data are in days. The"
        " conclusion stands: the scale-free test rejects the exponential.",
        [
            PrintedValue("statistic, in days", 1.29, days, test.statistic, digits=2),
            PrintedValue("statistic, in years", 1.29, days / 365.25, test.statistic, digits=2),
            PrintedValue("p-value", math.nan, math.nan, test.pvalue),
        ],
    )


def melanoma(_: int) -> Reproduction:
    sample = datasets.melanoma()
    deaths, test = sample.times[sample.event], gof_test("exponential", "nbua", sample, resolution=1)
    return Reproduction(
        "Hendi et al., section 3: melanoma",
        "The paper lists 42 deaths and 34 censored times, although its text says 46 and 35. As printed:"
        " formulas (2.7) and (3.2), in weeks. Neither value reproduces.",
        [
            PrintedValue(
                "deaths alone",
                1.062,
                printed_statistic(deaths),
                float(statistic("exponential", "nbua", deaths)),
            ),
            PrintedValue(
                "censored",
                -2.525,
                test.statistic * float(curves.mean_residual_life(sample, [0]).y[0]),
                test.statistic,
            ),
            PrintedValue("p-value, censored", math.nan, math.nan, test.pvalue),
        ],
    )
