"""Chandra (1978), Some Contributions to the Methodology for Analyzing Failure Data."""

import math

import numpy as np

from .. import curves, datasets
from ..analysis.testing.gof import gof_test
from ..analysis.testing.scoring import statistic
from ..engine.simulate import simulate
from ..tables.queries import critical_value, quantile
from .comparison import PrintedValue, Reproduction, printed_table, quantile_with_error, share_error

THEIRS = 1000  # the paper's replicates
# The paper works on -ln t, which swaps the one-sided statistics.
NAMES = {
    "D+": "ks_minus",
    "D-": "ks_plus",
    "D": "ks",
    "V": "kuiper",
    "W2": "cvm",
    "U2": "watson",
    "A2": "ad",
    "S": "msf",
}
EDF, QUADRATIC = list(NAMES.values())[:7], ("cvm", "watson", "ad")


def _limit_figures(table: str, replicates: int) -> list[PrintedValue]:
    values = simulate("weibull", EDF, math.inf, grid=119, replicates=replicates, n_jobs=-1)
    (symbols, rows), figures = printed_table(table), []
    for p, *printed in rows:
        for symbol, value in zip(symbols, printed, strict=True):
            name = NAMES[symbol.split()[0]]
            correct = quantile("weibull", name, p, math.inf)
            on_grid, stderr = quantile_with_error(values[name], p, THEIRS)
            if "Stephens" in symbol:
                on_grid, stderr = correct, 0
            figures.append(PrintedValue(f"{symbol} at {p:g}", value, on_grid, correct, stderr))
    return figures


def limit_table(replicates: int) -> Reproduction:
    return Reproduction(
        "Chandra, Table 2.6.1: limit laws of the EDF statistics",
        "As printed: the process on 119 points. Correct: the continuous process. A maximum over 119 points"
        " falls short by about 0.053, so the first four columns are not the limit law.",
        _limit_figures("chandra_2.6.1", replicates),
    )


def stephens_table(replicates: int) -> Reproduction:
    return Reproduction(
        "Chandra, Table 2.7.1: the same points beside Stephens' (1977)",
        "Stephens computed his points numerically, so they are held to their three decimals against the "
        "eigenvalue law. The table has 0.457 for A2 at 0.75, where Table 2.6.1 has 0.454.",
        _limit_figures("chandra_2.7.1", replicates),
    )


def power_table(number: int, replicates: int) -> Reproduction:
    n = 15 + 5 * number
    values = simulate(
        "weibull", list(NAMES.values()), n, against="lognormal(sigma=1)", replicates=replicates, n_jobs=-1
    )
    points = {
        round(1 - p, 3): dict(zip(EDF, row, strict=True)) for p, *row in printed_table("chandra_2.6.1")[1]
    }
    (symbols, rows), factor, figures = printed_table(f"chandra_3.4.{number}"), 1 + 0.2 / math.sqrt(n), []
    for alpha, *printed in rows:
        for symbol, value in zip(symbols, printed, strict=True):
            name = NAMES[symbol]
            stated = correct = float(np.mean(values[name] > critical_value("weibull", name, n, alpha)))
            variant = math.nan
            if name != "msf":
                scaled = values[name] * (1 if name in QUADRATIC else math.sqrt(n))
                stated = float(np.mean(scaled * factor > points[alpha][name]))
                variant = math.nan if name in QUADRATIC else float(np.mean(scaled > points[alpha][name]))
            item, stderr = f"{symbol} at level {alpha:g}", share_error(stated, THEIRS, replicates)
            figures.append(PrintedValue(item, value, stated, correct, stderr, variant=variant))
    return Reproduction(
        f"Chandra, Table 3.4.{number}: power against the lognormal, n = {n}",
        "As printed: Table 2.6.1, with the factor 1 + 0.2/sqrt(n) on all seven statistics, as section 3.2"
        " says. Variant: no factor on the four maxima. Correct: exact-size tests. The paper's rule rejects"
        " too many true Weibull samples, which inflates its power.",
        figures,
    )


def brakes(_: int) -> Reproduction:
    sample, figures = datasets.tractor_brakes(), []
    for (symbol, name), printed in zip(
        NAMES.items(), (0.505, 0.453, 0.505, 0.957, 0.050, 0.049, 0.346), strict=False
    ):
        value = statistic("weibull", name, sample) * (1 if name in QUADRATIC else math.sqrt(sample.n))
        figures.append(
            PrintedValue(
                symbol, printed, value * (1 + 0.2 / math.sqrt(sample.n) if name in QUADRATIC else 1), value
            )
        )
    p = gof_test("weibull", "ad", sample).pvalue
    return Reproduction(
        "Chandra, section 3.5: tractor brakes",
        "The printed W2, U2 and A2 include the factor 1 + 0.2/sqrt(n), and the maxima include sqrt(n). The"
        " last digits of D- and A2 are off by one. The conclusion stands: there is no evidence against the"
        " Weibull.",
        [*figures, PrintedValue("p-value of A2 (about)", 0.5, p, p, digits=1)],
    )


def leukemia(_: int) -> Reproduction:
    sample = datasets.leukemia()
    share = statistic("exponential", "lorenz", sample)
    tests = {name: gof_test("exponential", name, sample) for name in ("ttt", "gini", "dmrl")}
    life = curves.mean_residual_life(sample, [0, 1000, 2000])
    extra = {f"mean residual life at {t:g} days": value for t, value in zip(*life, strict=True)}
    extra |= {name: test.statistic for name, test in tests.items()} | {
        f"p-value of {name}": test.pvalue for name, test in tests.items()
    }
    return Reproduction(
        "Chandra, section 4.7: leukemia survival",
        "The paper reads a decreasing mean residual life from a figure, and gives one rounded number. The"
        " tests give that reading modest support.",
        [
            PrintedValue("share of all lifetime in the shorter half", 0.2, share, share, digits=1),
            *(PrintedValue(item, math.nan, math.nan, float(value)) for item, value in extra.items()),
        ],
    )
