"""The true size of `gof_test` on samples as they are observed: python benchmarks/sizes.py [WORDS ...]

With words, only the designs whose names hold one of them are run. --power compares `ad` with `ad_expected`.
"""

import argparse
import math
import sys
import warnings
import zlib

import designs as d
import numpy as np
from joblib import Parallel, delayed
from scipy import stats

import mcgof
from mcgof._util.hints import FrozenDistribution
from mcgof.output import rendering

SEED, ALPHA, REPLICATES = 20_261_221, 0.05, 48
LAWS = {
    "weibull": stats.weibull_min(0.7),
    "lognormal": stats.lognorm(1.0),
    "gamma": stats.gamma(0.6),
    "loglogistic": stats.fisk(2.0),
    "exponential": stats.expon(),
}
COARSE, EARLY = (0.55, 0.75, 0.88, 0.95), (0.01, 0.02, 0.035, 0.06)
DESIGNS: dict[str, tuple[d.Design, list[int]]] = {
    "Complete": (d.complete, [20]),
    "Type II, 95% running": (d.type2(0.95), [400]),
    "Progressive, two removed at each failure": (d.progressive(2), [60]),
    "Type I, 25% running": (d.type1(0.25), [30]),
    "Type I, 95% running": (d.type1(0.95), [500]),
    "Random, 30% running": (d.random(0.3), [30]),
    "Random, 60% running": (d.random(0.6), [120]),
    "Random at 20 ages, 95% running": (d.random(0.95, 20), [500, 5000]),
    "Truncated and random": (d.random(0.3, late=0.7), [40]),
    "Rounded, 2% in the first class": (d.rounded(0.02), [20]),
    "Rounded, 55% in the first class": (d.rounded(0.55), [300, 5000]),
    "Rounded up, 55% in the first class": (d.rounded(0.55, "up"), [50]),
    "Rounded down, type I": (d.rounded(0.15, "down", d.type1(0.3)), [1000]),
    "Rounded, type II": (d.rounded(0.04, "nearest", d.type2(0.3), survivors_too=True), [200]),
    "Rounded, random at 20 ages": (d.rounded(0.2, "nearest", d.random(0.4, 20)), [100, 2000]),
    "Rounded up, truncated and random": (d.rounded(0.2, "up", d.random(0.2, late=0.7)), [40]),
    "Two significant digits": (d.significant(2), [500]),
    "Schedule, 55% in the first class": (d.schedule(COARSE), [30, 5000]),
    "Schedule with withdrawals, 95% running": (d.schedule(EARLY, leaving=0.1), [500]),
    "Schedule, truncated": (d.schedule((0.3, *COARSE), late=0.5), [100]),
    "One inspection a unit": (d.once(), [40]),
    "One inspection a unit, at 8 ages": (d.once(8), [1000]),
    "Intervals only: irregular": (d.irregular(), [30]),
    "Intervals only: irregular and truncated": (d.irregular(0.7), [40]),
    "Intervals only: 55% in the first class": (d.schedule(COARSE, told=False), [50, 5000]),
    "Intervals only: truncated, with withdrawals": (d.schedule((0.3, *COARSE), False, 0.1, 0.5), [500]),
    "Intervals only: 12 units known to two digits": (d.significant(2, as_intervals=True), [12]),
    "Intervals only: 12 inspections, 3% failed": (d.periodic(12, 0.03), [300]),
    "Intervals only: 52 inspections, 3% failed": (d.periodic(52, 0.03), [300]),
    "Intervals only: 200 visits of each unit's own": (d.periodic(200, 0.99, own=True), [12]),
    "Intervals only: exact, but 40% below a limit": (d.detection_limit(0.4), [30]),
}


def rejecting(test: mcgof.GofResult) -> float:
    """Return the chance that a test with a continuous p-value would reject where this one is simulated.

    A short bootstrap has few possible p-values, so the one that straddles the level counts in part.
    """
    ranks = test.replicates - test.failed_fits - test.undefined + 1
    sides = 2 if test.alternative == "two-sided" else 1
    return min(max((ALPHA - test.pvalue) * ranks / sides + 1, 0), 1)


def rejections(
    family: str, statistic: str, law: FrozenDistribution, design: d.Design, n: int, samples: int, key: str
) -> np.ndarray:
    """Return the chance of rejection for each sample that can be tested."""
    rng, found = np.random.default_rng([SEED, n, zlib.crc32(key.encode())]), []
    for seed in range(samples):
        try:
            with warnings.catch_warnings(action="ignore", category=mcgof.McgofWarning):
                test = mcgof.gof_test(
                    family, statistic, **design(law, rng, n), replicates=REPLICATES, rng=seed, progress=False
                )
        except mcgof.InputError:
            continue
        found.append(rejecting(test))
    return np.array(found)


def _size(name: str, n: int, family: str, samples: int) -> tuple[str, float]:
    found = rejections(family, "ad_expected", LAWS[family], DESIGNS[name][0], n, samples, name + family)
    size, error, refused = (
        100 * found.mean(),
        100 * found.std() / math.sqrt(len(found)),
        1 - len(found) / samples,
    )
    text = f"{size:.1f}" + f" ({refused:.0%})" * (refused >= 0.005)
    print(f"{name}, n = {n}, {family}: {text} +- {error:.2f}", file=sys.stderr, flush=True)
    return (rendering.Best if abs(round(size, 1) - 5) > (1 if "Intervals only" in name else 0.5) else str)(
        text
    ), error


def sizes(words: list[str], samples: int, jobs: int) -> str:
    cases = [
        (name, n)
        for name, (_, ns) in DESIGNS.items()
        for n in ns
        if not words or any(w in name for w in words)
    ]
    found = Parallel(jobs, batch_size=1)(
        delayed(_size)(*case, family, samples) for case in cases for family in LAWS
    )
    cells = iter(found)
    rows = [[*case, *(next(cells)[0] for _ in LAWS)] for case in cases]
    return (
        rendering.to_markdown(["Design", "n", *LAWS], rows)
        + f"\nLargest standard error: {max(e for _, e in found):.2f}"
    )


def powers(samples: int, jobs: int) -> str:
    laws = {
        "Weibull (size)": stats.weibull_min(1.5),
        "Lognormal": stats.lognorm(1),
        "Log-logistic": stats.fisk(2),
    }
    cases = [(50, 0.3), (50, 0.6), (120, 0.6), (300, 0.9)]
    found = iter(
        Parallel(jobs, batch_size=1)(
            delayed(rejections)("weibull", statistic, law, d.random(share), n, samples, name)
            for n, share in cases
            for name, law in laws.items()
            for statistic in ("ad", "ad_expected")
        )
    )
    rows = [
        [n, f"{share:.0%}", *(" / ".join(f"{100 * next(found).mean():.1f}" for _ in range(2)) for _ in laws)]
        for n, share in cases
    ]
    return rendering.to_markdown(["n", "Running", *laws], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--samples", type=int, default=8000)
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--power", action="store_true")
    given = parser.parse_args()
    print(powers(given.samples, given.jobs) if given.power else sizes(given.words, given.samples, given.jobs))
