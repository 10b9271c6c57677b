"""Whether the families with formulas are fitted at their maxima: python benchmarks/family_fits.py [FAMILY
...]

Each sample of 15 to 300 is also searched by Nelder and Mead's method on SciPy's density, from the truth and
from random starts. A fit misses if it falls 0.001 short of a maximum so found at which the slope is 0. Each
is fitted again in another unit of time.
"""

import argparse
import math
import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import optimize, stats

import mcgof

STARTS = 5
# SciPy's name, and the range of each shape
SHAPES: dict[str, tuple[str, list[tuple[float, float]]]] = {
    "genextreme": ("genextreme", [(-0.6, 0.5)]),
    "genpareto(loc=0)": ("genpareto", [(-0.4, 1.2)]),
    "pareto(loc=0, scale=1)": ("pareto", [(0.3, 10)]),
    "lomax(loc=0)": ("lomax", [(0.4, 8)]),
    "rayleigh(loc=0)": ("rayleigh", []),
    "halfnorm(loc=0)": ("halfnorm", []),
    "gompertz(loc=0)": ("gompertz", [(0.003, 3)]),
    "gengamma(loc=0)": ("gengamma", [(0.4, 8), (0.4, 4)]),
    "fatiguelife(loc=0)": ("fatiguelife", [(0.1, 3)]),
    "burr12(loc=0)": ("burr12", [(0.7, 6), (0.3, 5)]),
    "exponweib(loc=0)": ("exponweib", [(0.3, 6), (0.5, 4)]),
    "laplace": ("laplace", []),
    "cauchy": ("cauchy", []),
    "pearson3": ("pearson3", [(-1.7, 1.7)]),
    "scipy.lognorm": ("lognorm", [(0.15, 2.3)]),
    "scipy.gamma": ("gamma", [(1.1, 12)]),
    "limited_weibull": ("", [(0.5, 4), (0.1, 0.9)]),
}


def _limited(x: np.ndarray, running: int) -> Callable[[np.ndarray], float]:
    """The log-likelihood of a limited failure population whose test ended at time 3."""

    def height(p: np.ndarray) -> float:
        shape, fraction, scale = math.exp(p[0]), 1 / (1 + np.exp(-p[1])), np.exp(p[2])
        z = x / scale
        failed = np.log(fraction * shape / scale) + (shape - 1) * np.log(z) - z**shape
        return float(failed.sum() + running * np.log1p(fraction * np.expm1(-((3 / scale) ** shape))))

    return height


def _case(family: str, rng: np.random.Generator) -> tuple[Any, Callable[[np.ndarray], float], np.ndarray]:
    """A function of the unit that gives a sample, its log-likelihood in free coordinates, and their truth."""
    name, ranges = SHAPES[family]
    real, n = any(low < 0 for low, _ in ranges), int(math.exp(rng.uniform(math.log(15), math.log(300))))
    free = [rng.uniform(*(ends if real else np.log(ends))) for ends in ranges]
    shapes = free if real else np.exp(free)
    if not name:
        x = rng.weibull(shapes[0], n)
        x, running = x[x < 3], round(n / shapes[1]) - int((x < 3).sum())
        times, failed = np.append(x, [3.0] * running), np.arange(len(x) + running) < len(x)
        truth = np.array([free[0], math.log(shapes[1] / (1 - shapes[1])), 0])
        return lambda unit: mcgof.Sample(times * unit, failed), _limited(x, running), truth
    theirs, k = getattr(stats, name), len(ranges)
    x = theirs.rvs(*shapes, size=n, random_state=rng)

    def height(p: np.ndarray) -> float:
        values, (log_scale, loc) = p[:k] if real else np.exp(p[:k]), np.append(p[k:], [0, 0])[:2]
        z, (low, high) = (x - loc) * np.exp(-log_scale), theirs._get_support(*values)
        inside = low <= z.min() and z.max() <= high
        return float(theirs._logpdf(z, *values[:, None]).sum() - n * log_scale) if inside else -math.inf

    return (
        lambda unit: mcgof.Sample(x * unit, np.ones(n, bool)),
        height,
        np.array(free + [0.0] * (2 - family.count("="))),
    )


def _interior_maximum(height: Callable[[np.ndarray], float], truth: np.ndarray, rng: Any) -> float:
    best = -math.inf
    for k in range(STARTS):
        start = truth + (k > 0) * 0.7 * rng.standard_normal(len(truth))
        if not math.isfinite(height(start)):
            start = (start + 3 * truth) / 4 - (np.arange(len(truth)) == 2) * 0.2
        if not math.isfinite(height(start)):
            continue
        simplex = start + 0.1 * np.vstack([0 * start, np.eye(len(start))])
        options = {"initial_simplex": simplex, "xatol": 1e-5, "fatol": 1e-7, "maxfev": 600}
        found = optimize.minimize(lambda p: -height(p), start, method="Nelder-Mead", options=options)
        around = [height(found.x + side * step) for step in np.eye(len(start)) for side in (-1e-6, 1e-6)]
        if found.success and abs(found.x).max() < 12 and np.allclose(around, -found.fun, 0, 1e-4):
            best = max(best, -found.fun)
    return best


def check(family: str, samples: int) -> str:
    rng, misses, edges, maxima, unit_matters, slowest = np.random.default_rng(25), [], 0, 0, [], 0.0
    for k in range(samples):
        sample, height, truth = _case(family, rng)
        theirs, found = _interior_maximum(height, truth, rng), []
        for unit in 1, 1 if "scale=" in family else 10.0 ** rng.integers(-6, 7):
            start = time.process_time()
            try:
                fit = mcgof.fit(family, sample(unit))
                found.append(fit.loglik + sample(1).failures * math.log(unit))
            except mcgof.InputError:
                found.append(-math.inf)
            slowest = max(slowest, (time.process_time() - start) * (k > 0))
        maxima, edges = maxima + (theirs > -math.inf), edges + bool(fit.edge)
        misses += [k] * int(found[0] < theirs - 1e-3)
        unit_matters += [k] * (not math.isclose(*found, abs_tol=1e-3))
    return (
        f"{family}: {maxima} of {samples} have a maximum, {edges} are on an edge; missed {misses};"
        f" changed by the unit {unit_matters}; slowest {slowest:.2f} s"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*", default=list(SHAPES))
    parser.add_argument("--samples", type=int, default=500)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    for family in arguments.families:
        print(check(family, arguments.samples), flush=True)
