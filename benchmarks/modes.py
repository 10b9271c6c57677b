"""How often a whole unit's 95% limits miss the truth: python benchmarks/modes.py [SAMPLES [ROW ...]]

Each sample's limits rest on few draws, which can only make them a little worse. A sample is left out if a
mode has no failure, or no fit. Each cell has the coverage, and the misses of the lower and the upper limit.
"""

import sys

import numpy as np
from scipy import integrate, optimize, stats

import mcgof
from mcgof._util.hints import FrozenDistribution
from mcgof.analysis.limits.interval import Confidence
from mcgof.analysis.limits.quantities import Life, Reliability
from mcgof.analysis.modes import unit_limits
from mcgof.output import rendering


def weibull(shape: float, scale: float) -> FrozenDistribution:
    return stats.weibull_min(shape, scale=scale)


# The family, a title, the modes, the units, and the share that has failed when the test stops
CASES = [
    ("weibull", "Early failures and wear-out", [weibull(0.7, 450), weibull(4, 340)], 30, 0.75),
    ("weibull", "One dominant mode", [weibull(2, 1), weibull(1, 9)], 25, 1),
    ("weibull", "A rare wear-out mode", [weibull(1, 1), weibull(3, 2.2)], 30, 0.8),
    ("weibull", "Heavy censoring", [weibull(1, 10), weibull(3, 2)], 100, 0.1),
    ("weibull", "Four modes", [weibull(0.8, 4), weibull(1, 3), weibull(2, 2), weibull(3, 2)], 16, 1),
    ("weibull", "Six like modes", [weibull(1.5, 1)] * 6, 40, 0.6),
    ("lognormal", "Two modes", [stats.lognorm(1.5), stats.lognorm(0.4)], 15, 0.8),
    ("weibull(shape=2)", "Heavy censoring", [weibull(2, 1), weibull(2, 2)], 100, 0.1),
]
DRAWS = 1024


def row(case: int, samples: int) -> list[object]:
    family, title, modes, n, stopped = CASES[case]

    def surviving(age: float) -> float:
        return float(np.prod([mode.sf(age) for mode in modes]))

    def life(failed: float) -> float:
        return optimize.brentq(lambda age: surviving(age) - 1 + failed, 0, 1e5) if failed < 1 else np.inf

    questions = [Life(0.1), Reliability(life(0.5)), None]
    truths, stop = [life(0.1), 0.5, integrate.quad(surviving, 0, life(1 - 1e-9))[0]], life(stopped)
    rng, misses, counts = np.random.default_rng(case), [], []
    for seed in range(samples):
        lives = np.array([mode.rvs(n, random_state=rng) for mode in modes])
        labels = np.where(lives.min(axis=0) < stop, lives.argmin(axis=0), np.nan)
        try:
            fitted = mcgof.fit_modes(family, np.minimum(lives.min(axis=0), stop), labels + 1)
        except mcgof.FitError:
            continue
        if len(fitted.fits) == len(modes):
            found = unit_limits(fitted, questions, Confidence(), DRAWS, seed).intervals
            misses.append([[x.low > truth, x.high < truth] for x, truth in zip(found, truths, strict=True)])
            counts.append([fitted.fits[str(k + 1)].failures for k in range(len(modes))])
    failures = ", ".join(f"{count:.1f}" for count in np.mean(counts, axis=0))
    cells = [f"{100 - low - high:.1f} ({low:.1f}, {high:.1f})" for low, high in 100 * np.mean(misses, axis=0)]
    return [family, f"{title}, {n} units", failures, len(misses), *cells]


if __name__ == "__main__":
    samples, *chosen = map(int, sys.argv[1:] or ["1000"])
    header = ["family", "design", "mean failures", "samples", "B10", "reliability of 50%", "mean life"]
    print(rendering.to_markdown(header, [row(case, samples) for case in chosen or range(len(CASES))]))
