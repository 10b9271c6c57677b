"""How often 95% confidence limits hold the truth: python benchmarks/intervals.py [SAMPLES [ROW ...]]

Each sample's limits are calibrated on few replicates, which can only make them a little worse.
"""

import math
import sys
import warnings

import designs
import numpy as np
from joblib import Parallel, delayed
from scipy import stats

import mcgof
from mcgof.analysis.fitting import bounds_of
from mcgof.analysis.limits.bounds import Bounds, confidence_limits, critical_root
from mcgof.analysis.limits.interval import Confidence
from mcgof.analysis.limits.quantities import Life, Quantity, Reliability, estimated_terms
from mcgof.engine.runner import gather
from mcgof.output import rendering

DISTRIBUTIONS = {"weibull": stats.weibull_min(1.5), "lognormal": stats.lognorm(0.8), "gamma": stats.gamma(2)}
CASES = [
    ("weibull", "Complete, 8 units", designs.complete, 8),
    ("weibull", "Stopped at the 8th failure of 40", designs.type2(0.8), 40),
    ("weibull", "Stopped at the age B10, 8 failures expected of 80", designs.type1(0.9), 80),
    ("weibull", "Random withdrawals, 8 failures expected of 20", designs.random(0.6), 20),
    ("weibull", "4 inspections, 12 failures expected of 20", designs.schedule([0.1, 0.25, 0.45, 0.6]), 20),
    ("weibull", "Irregular inspections, 10 units", designs.irregular(), 10),
    ("lognormal", "Random withdrawals, 8 failures expected of 20", designs.random(0.6), 20),
    ("gamma", "Complete, 8 units", designs.complete, 8),
    ("weibull", "Stopped at an age, 8 failures expected of 24", designs.type1(2 / 3), 24),
    ("weibull", "5 groups of 10, each stopped at its first failure", designs.sudden_death(10), 50),
    ("weibull", "2 inspections, 8 failures expected of 40", designs.schedule([0.08, 0.2]), 40),
]
REPLICATES = {"pivot": 2000, "calibrated likelihood ratio": 256}


def quick_bounds(fit: mcgof.Fit, seed: int) -> Bounds:
    return bounds_of(fit, REPLICATES.get(bounds_of(fit, None, seed).method), seed)


def holds(bounds: Bounds, quantity: Quantity, truth: float) -> bool:
    """Return whether 95% limits hold the true u. A ratio's limits are sought only if it is close to one."""
    if bounds.method == "calibrated likelihood ratio":
        root = bounds.held(quantity, np.full(16, truth))[0][0]
        if abs(root) < 1.1:
            return True
        job = bounds.calibration(quantity, truth)
        critical, _ = critical_root(gather([job], None)[0] if job else None, math.copysign(1.96, root))
        if abs(gap := abs(critical) - abs(root)) > 0.1:
            return gap > 0
    [found] = confidence_limits({bounds: [quantity]}, Confidence(), None)[0].intervals
    return bool(found.low <= quantity.shown(bounds.family, np.array(truth)) <= found.high)


def covered(case: int, number: int) -> np.ndarray:
    """Return whether our limits, and then normal ones, hold the shape, B10, and a reliability of 70%."""
    family, _, design, n = CASES[case]
    truth = DISTRIBUTIONS[family]
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        try:
            fit = mcgof.fit(family, **design(truth, np.random.default_rng([case, number]), n))
        except mcgof.FitError:
            return np.full(6, np.nan)
        bounds = quick_bounds(fit, number)
        [shape] = [
            term for name, term in estimated_terms(bounds.family).items() if name in ("shape", "sigma")
        ]
        quantities = shape, Life(0.1), Reliability(truth.ppf(0.3))
        truths = np.log([truth.args[0], truth.ppf(0.1), -1 / math.log(0.7)])  # on each quantity's own scale
        pairs = list(zip(quantities, truths, strict=True))
        ours = [holds(bounds, q, u) for q, u in pairs]
        return np.array([*ours, *(abs(bounds.centre(q) - u) <= 1.96 * bounds.deviation(q) for q, u in pairs)])


def _row(case: int, samples: int) -> list[str]:
    found = np.array([covered(case, number) for number in range(samples)], float)
    shares = 100 * np.nanmean(found, axis=0)
    cells = [f"{ours:.1f} ({normal:.1f})" for ours, normal in shares.reshape(2, 3).T]
    return [*CASES[case][:2], *cells, f"{100 * np.isnan(found[:, 0]).mean():.1f}"]


def main(samples: int = 3000, *chosen: int) -> None:
    rows = Parallel(2)(delayed(_row)(case, samples) for case in chosen or range(len(CASES)))
    print(rendering.to_markdown(["Family", "Design", "Shape", "B10", "Reliability", "No fit, %"], rows))
    print(f"The standard error of each is {100 * math.sqrt(0.0475 / samples):.2f}.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
