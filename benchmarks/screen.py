"""Look for wrong sizes and coverage in designs drawn at random: python benchmarks/screen.py size|coverage

A design has a family, a shape, 3 to 3,000 failures, a scheme and a coarseness. Each gets a few hundred
samples, and one that stands out gets ten times as many, from another seed. "Warned" is the share that got a
warning.
"""

import argparse
import math
import time
import warnings
from collections.abc import Callable
from typing import NamedTuple

import designs as d
import intervals
import numpy as np
import sizes
from joblib import Parallel, delayed
from scipy import stats

import mcgof
from mcgof._util.hints import FrozenDistribution
from mcgof.analysis.fitting import fitted_family
from mcgof.analysis.limits.quantities import Life
from mcgof.output import rendering

SEED = 20_261_224
DISTRIBUTIONS: dict[
    str, tuple[Callable[[float], FrozenDistribution], float, float]
] = {  # with the range of the shape
    "weibull": (stats.weibull_min, 0.4, 8),
    "lognormal": (stats.lognorm, 0.15, 2.5),
    "gamma": (stats.gamma, 0.3, 20),
    "loglogistic": (stats.fisk, 0.8, 8),
    "frechet": (stats.invweibull, 1, 6),
    "exponential": (lambda _: stats.expon(), 0, 0),
}


class Case(NamedTuple):
    """One design. Its distribution is made when needed, since the designs cache what they find of it."""

    family: str
    shape: float
    scheme: str
    design: d.Design
    n: int
    failures: int

    def truth(self) -> FrozenDistribution:
        return DISTRIBUTIONS[self.family][0](self.shape)


def _between(rng: np.random.Generator, low: float, high: float) -> float:
    return float(f"{math.exp(rng.uniform(math.log(low), math.log(high))):.2g}") if high else 0.0


def _schemes(rng: np.random.Generator) -> list[tuple[str, d.Design, float]]:
    """Return each scheme at a random harshness: its name, its design, and about the share that fails."""
    share, most, first = _between(rng, 0.03, 0.9), _between(rng, 0.3, 0.9), _between(rng, 0.01, 0.5)
    visits, group, digits = int(_between(rng, 3, 60)), int(rng.integers(2, 11)), int(rng.integers(1, 3))
    way, ages = str(rng.choice(["nearest", "up", "down"])), int(rng.choice([0, 5, 20]))
    rounded, steps = f"rounded {way}, {first:.0%} in the first class", np.arange(1, visits + 1) / visits
    return [
        ("complete", d.complete, 1),
        (f"type I, {share:.0%} fail", d.type1(1 - share), share),
        (f"type II, {share:.0%} fail", d.type2(1 - share), share),
        (f"random, {share:.0%} fail", d.random(1 - share, ages), share),
        (f"truncated and random, {most:.0%} fail", d.random(1 - most, late=0.7), most),
        (f"groups of {group}, each to its first failure", d.sudden_death(group), 1 / group),
        (rounded, d.rounded(first, way), 1),
        (f"{rounded}; type I, {most:.0%} fail", d.rounded(first, way, d.type1(1 - most)), most),
        (f"{rounded}; type II, {most:.0%} fail", d.rounded(first, way, d.type2(1 - most), True), most),
        (f"{rounded}; random, {most:.0%} fail", d.rounded(first, way, d.random(1 - most, ages)), most),
        (
            f"{rounded}; random, rounded too, {most:.0%} fail",
            d.rounded(first, way, d.random(1 - most), True),
            most,
        ),
        (
            f"rounded up, {first:.0%} in the first class; truncated",
            d.rounded(first, "up", d.random(1 - most, late=0.7)),
            most,
        ),
        (f"{digits} significant digits", d.significant(digits), 1),
        (f"{digits} significant digits; random", d.significant(digits, d.random(1 - most, ages)), most),
        (f"{digits} significant digits, as intervals", d.significant(digits, as_intervals=True), 1),
        (
            f"{visits} inspections, {share:.0%} fail",
            d.schedule(list(share * steps), leaving=0.3 / visits),
            share,
        ),
        (f"{visits} undeclared inspections, {share:.0%} fail", d.periodic(visits, share), share),
        (f"{visits} visits of each unit's own, {most:.0%} fail", d.periodic(visits, most, own=True), most),
        ("one inspection a unit", d.once(ages), 0.5),
        (f"exact, but {first:.0%} below a limit", d.detection_limit(first), 1),
    ]


def draw_case(number: int) -> Case:
    rng = np.random.default_rng([SEED, number])
    family = str(rng.choice(list(DISTRIBUTIONS), p=[0.3, 0.2, 0.15, 0.15, 0.08, 0.12]))
    shape, failures, schemes = (
        _between(rng, *DISTRIBUTIONS[family][1:]),
        round(_between(rng, 3, 3000)),
        _schemes(rng),
    )
    name, design, share = schemes[number % len(schemes)]
    return Case(family, shape, name, design, math.ceil(failures / share), failures)


def _rejects(case: Case, truth: FrozenDistribution, sample: dict[str, object], seed: int) -> float:
    options = {"replicates": sizes.REPLICATES, "rng": seed, "progress": False}
    return sizes.rejecting(mcgof.gof_test(case.family, "ad_expected", **sample, **options))  # type: ignore[call-overload]


def _misses_b10(case: Case, truth: FrozenDistribution, sample: dict[str, object], seed: int) -> float:
    fit = mcgof.fit(case.family, **sample)  # type: ignore[arg-type]
    b10 = float(fitted_family(fit).scale.to_working(np.array(truth.ppf(0.1))))
    return 1.0 - intervals.holds(intervals.quick_bounds(fit, seed), Life(0.1), b10)


MEASURES = {"size": _rejects, "coverage": _misses_b10}


def measure(kind: str, number: int, samples: int, seconds: float) -> tuple[float, float, float, int]:
    """Return how often a design errs, its standard error, the share warned, and the samples used.

    A slow design stops after some `seconds`, but not before a third of its samples.
    """
    case, rng, found, warned = draw_case(number), np.random.default_rng([SEED, number, samples]), [], 0
    truth, end = case.truth(), time.process_time() + seconds
    for seed in range(samples):
        if 3 * seed > samples and time.process_time() > end:
            break
        with warnings.catch_warnings(record=True, action="always") as caught, np.errstate(all="ignore"):
            try:
                found.append(MEASURES[kind](case, truth, case.design(truth, rng, case.n), seed))
            except mcgof.InputError:
                continue
        warned += any(issubclass(w.category, mcgof.McgofWarning) for w in caught)
    count = max(len(found), 1)
    return sum(found) / count, math.sqrt(0.0475 / count), warned / count, len(found)


def screen(kind: str, number: int, samples: int) -> list[object]:
    rate, error, warned, used = measure(kind, number, samples, 10)
    if repeated := used >= samples / 10 and not 0.04 - 1.3 * error < rate < 0.06 + error:
        rate, error, warned, used = measure(kind, number, 10 * samples, 30)
    case = draw_case(number)
    row = [number, case.family, case.shape, case.failures, case.scheme, used, repeated]
    print(*row, f"{100 * rate:.1f} +- {100 * error:.1f}, warned {warned:.0%}", flush=True)
    return [*row, 100 * rate, 100 * error, f"{warned:.0%}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=list(MEASURES))
    parser.add_argument("numbers", nargs="*", type=int, help="the designs to run; by default 220, or 66")
    parser.add_argument("--samples", type=int, default=300)
    parser.add_argument("--jobs", type=int, default=-1)
    given = parser.parse_args()
    numbers = given.numbers or range(220 if given.kind == "size" else 66)
    rows = Parallel(given.jobs, batch_size=1)(delayed(screen)(given.kind, k, given.samples) for k in numbers)
    header = [
        "Design",
        "Family",
        "Shape",
        "Failures",
        "Scheme",
        "Samples",
        "Repeated",
        "Errs, %",
        "+-",
        "Warned",
    ]
    print(rendering.to_markdown(header, [row for row in rows if row[6]]))


if __name__ == "__main__":
    main()
