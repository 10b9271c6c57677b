"""How often one-sided 97.5% limits miss the truth: python benchmarks/thresholds.py [SAMPLES [PART ...]]

A PART is a family, or "designs" for other ways to observe a sample. The limits are those of the integrated
likelihood. To save time they rest on few draws, and the fit, on which they do not depend, is skipped. The
draws' worth is the effective number that 95% of the samples reach.
"""

import math
import sys
import time
from collections.abc import Iterator

import designs
import numpy as np
from scipy import stats

from mcgof._util.hints import FrozenDistribution, Record
from mcgof.analysis.inputs import as_sample
from mcgof.analysis.limits.integrated import Integrand
from mcgof.analysis.limits.quantities import Reliability, estimated_terms
from mcgof.analysis.limits.shape_path import shape_path
from mcgof.analysis.observing import scheme_of
from mcgof.families import find_family
from mcgof.families.extension_scipy import from_fit
from mcgof.schemes.finding import Observation

DRAWS, TAIL, BETA = 2000, 0.025, 0.7
# Each family's distribution by shape; its shapes; and a parameter, with its truth as a free coordinate
FAMILIES = {
    "weibull3": (stats.weibull_min, (0.8, 2.5, 6), "threshold", 0.0),
    "scipy.lognorm": (stats.lognorm, (0.2, 0.8, 1.5), "loc", 0.0),
    "scipy.gamma": (stats.gamma, (1.5, 4, 10), "loc", 0.0),
    "weibull_extension": (lambda shape: from_fit(0, BETA, shape), (0.02, 0.5, 20), "beta", math.log(BETA)),
}


def rounded(truth: FrozenDistribution, rng: np.random.Generator, n: int) -> Record:
    """Return times that are rounded up to a step of a twentieth of the range from 16% to 84% failed."""
    step = float(truth.ppf(0.84) - truth.ppf(0.16)) / 20
    times = np.ceil(truth.rvs(n, random_state=rng) / step) * step
    return {"times": times, "resolution": step, "rounding": "up"}


OTHER_DESIGNS: list[tuple[str, designs.Design, int]] = [
    ("stopped at failure 12 of 60", designs.type2(0.8), 60),
    ("rounded", rounded, 30),
    ("8 inspections", designs.schedule([k / 9 for k in range(1, 9)]), 40),
    ("irregular inspections", designs.irregular(), 40),
    ("half enter late", designs.random(1 / 3, late=0.5), 45),
]


def missed(name: str, truth: FrozenDistribution, seen: Record, seed: int) -> np.ndarray:
    """Return whether the lower, then the upper limits of B1, B10 and a parameter miss; then their worth."""
    family, (_, _, parameter, true_value) = find_family(name), FAMILIES[name]
    sample = as_sample(seen.pop("times"), seen.pop("event", None), seen.pop("entry", None))
    data = scheme_of(sample, Observation(**seen)).batch(family, sample).observations
    path = shape_path(family)
    assert path
    # A life is below its true value just where the reliability at that age is, which needs no search.
    asked = [(Reliability(float(truth.ppf(p))), -math.log(-math.log1p(-p))) for p in (0.01, 0.1)]
    with np.errstate(all="ignore"):
        draws = Integrand(family, path, data).draws(DRAWS, seed)
        limits = [
            (*draws.deciding(family, quantity, [TAIL, 1 - TAIL]), u)
            for quantity, u in [*asked, (estimated_terms(family)[parameter], true_value)]
        ]
    low, high, u = np.transpose(limits)
    return np.array([*~(low <= u), *~(u <= high), draws.worth])


def cases(part: str) -> Iterator[tuple[str, float, str, designs.Design, int]]:
    """Yield each family, shape, name of a design, design and number of units."""
    if part == "designs":
        for name, shape in ("weibull3", 0.8), ("weibull3", 2.5), ("weibull3", 6), ("weibull_extension", 0.5):
            yield from ((name, shape, *design) for design in OTHER_DESIGNS)
        return
    for shape in FAMILIES[part][1]:
        for failures in 12, 30, 100:
            yield part, shape, f"{failures} complete", designs.complete, failures
            yield part, shape, f"{failures} of {failures * 3 // 2}", designs.random(1 / 3), failures * 3 // 2


def main(samples: str = "300", *parts: str) -> None:
    print("Percentages missed: lower limits of B1, B10 and the threshold (or beta); then upper limits.")
    for part in parts or [*FAMILIES, "designs"]:
        rates = []
        for number, (name, shape, title, design, n) in enumerate(cases(part)):
            rng = np.random.default_rng([[*FAMILIES, "designs"].index(part), number])
            truth, began = FAMILIES[name][0](shape), time.process_time()
            found = np.array([missed(name, truth, design(truth, rng, n), k) for k in range(int(samples))])
            rates.append(100 * found[:, :6].mean(axis=0))
            worth = np.quantile(found[:, 6], 0.05)
            print(
                f"{name:18}{shape:<5g}{title:28}", *(f"{rate:5.1f}" for rate in rates[-1]),
                f" draws worth {worth:.0f}, {time.process_time() - began:.0f} s", flush=True,
            )  # fmt: skip
        for title, rate in ("mean", np.mean(rates, axis=0)), ("worst", np.max(rates, axis=0)):
            print(f"{part:23}{title:28}", *(f"{value:5.1f}" for value in rate))
    errors = (100 * math.sqrt(p * (1 - p) / int(samples)) for p in (TAIL, 0.06))
    print("The standard error of one row's rate is {:.1f} at 2.5%, and {:.1f} at 6%.".format(*errors))


if __name__ == "__main__":
    main(*sys.argv[1:])
