"""Tests of the normal and lognormal distributions. None needs a fit."""

import math
from functools import lru_cache

import numpy as np

from mcgof_kernels import pointwise
from mcgof_kernels.pointwise import widest

from ..families import Trait
from ..families.normal import STANDARD
from ..nulls.limiting import ChiSquared
from .declaring import first_failures, statistic
from .facts import POSITIVE, UNIT, Standardised
from .options import between
from .views import ranks, studentised, unit_scores

NEAR_ONE = Standardised("n (T - 1)", lambda n: (1.0, n))
TWO_MOMENTS = ChiSquared(lambda standard: 2)
# Royston's corrections to the last two weights, in powers of n^-1/2 from the highest
CORRECTIONS = (
    (-2.706056, 4.434685, -2.071190, -0.147981, 0.221157, 0),
    (-3.582633, 5.682633, -1.752461, -0.293762, 0.042981, 0),
)
SERIES_REACH = 25.0  # of beta |s|: beyond it the series of `bhep` would underflow


@lru_cache(16)
def _blom_scores(n: int) -> np.ndarray:
    hazards = -pointwise.log1p((0.375 - ranks(n // 2)) / (n + 0.25))
    tile = pointwise.as_tile(hazards)
    lower = pointwise.like(STANDARD.quantiles(tile, np.empty_like(tile)), hazards)
    return np.concatenate([lower, np.zeros(n % 2), -lower[::-1]])


@lru_cache(16)
def _royston_weights(n: int) -> np.ndarray:
    a, ends = unit_scores(_blom_scores(n)), 0 if n == 3 else 1 if n <= 5 else 2
    last = np.array([a[-1 - k] + np.polyval(CORRECTIONS[k], 1 / math.sqrt(n)) for k in range(ends)])
    middle = a[ends : n - ends]
    middle = middle * math.sqrt((1 - 2 * math.fsum(last * last)) / math.fsum(middle * middle))
    return np.concatenate([-last, middle, last[::-1]])


@statistic(
    "Shapiro-Wilk W",
    source="Shapiro and Wilk (1965); Royston (1992)",
    formula="The squared correlation of t with Royston's coefficients",
    tail="less",
    on="y",
    given=lambda batch: (_royston_weights(batch.units),),
    requires=Trait.NORMAL,
    smallest_n=3,
    standardised=NEAR_ONE,
    span=UNIT,
)
def shapiro_wilk(t: np.ndarray, weights: np.ndarray) -> float:
    return (studentised(t) @ weights) ** 2 / len(t)


@lru_cache(16)
def _first_scores(n: int, failures: int) -> np.ndarray:
    return unit_scores(_blom_scores(n)[:failures])


@statistic(
    "Shapiro-Francia W'",
    source="Shapiro and Francia (1972)",
    formula="The squared correlation of t with the normal quantiles at (i - 3/8) / (n + 1/4)",
    tail="less",
    on="y",
    given=lambda batch: (_first_scores(batch.units, batch.y.shape[1]),),
    takes=first_failures,
    requires=Trait.NORMAL,
    smallest_n=3,
    standardised=NEAR_ONE,
    span=UNIT,
)
def shapiro_francia(t: np.ndarray, scores: np.ndarray) -> float:
    return (studentised(t) @ scores) ** 2 / len(t)


def _skewness_and_kurtosis(t: np.ndarray) -> tuple[float, float]:
    third, fourth = 0.0, 0.0
    for s in studentised(t):
        third, fourth = third + s * s * s, fourth + (s * s) ** 2
    return third / len(t), fourth / len(t)


@statistic(
    "Jarque-Bera",
    source="Jarque and Bera (1980)",
    formula="n (g3^2 / 6 + (g4 - 3)^2 / 24)",
    tail="greater",
    on="y",
    requires=Trait.NORMAL,
    smallest_n=3,
    limit=TWO_MOMENTS,
    span=POSITIVE,
)
def jarque_bera(t: np.ndarray) -> float:
    third, fourth = _skewness_and_kurtosis(t)
    return len(t) * (third**2 / 6 + (fourth - 3) ** 2 / 24)


@lru_cache(16)
def _transformations(size: int) -> tuple[float, float, float, float]:
    """The constants that make the skewness, and then the kurtosis, nearly normal."""
    n = float(size)
    b = 3 * (n * n + 27 * n - 70) * (n + 1) * (n + 3) / ((n - 2) * (n + 5) * (n + 7) * (n + 9))
    w = math.sqrt(2 * b - 2) - 1
    k = (
        6
        * (n * n - 5 * n + 2)
        / ((n + 7) * (n + 9))
        * math.sqrt(6 * (n + 3) * (n + 5) / (n * (n - 2) * (n - 3)))
    )
    a = 6 + 8 / k * (2 / k + math.sqrt(1 + 4 / (k * k)))
    variance = 24 * n * (n - 2) * (n - 3) / ((n + 1) * (n + 1) * (n + 3) * (n + 5))
    stretch = math.sqrt((n + 1) * (n + 3) * (w - 1) / (12 * (n - 2)))
    return stretch, float(pointwise.log(w)) / 2, a, math.sqrt(2 / ((a - 4) * variance))


@statistic(
    "D'Agostino-Pearson K2",
    source="D'Agostino and Pearson (1973)",
    formula="The sum of the squares of g3 and g4, each first transformed to normality",
    tail="greater",
    on="y",
    given=lambda batch: _transformations(batch.units),
    requires=Trait.NORMAL,
    smallest_n=8,
    limit=TWO_MOMENTS,
    span=POSITIVE,
)
def dagostino_pearson(t: np.ndarray, stretch: float, spread: float, a: float, slope: float) -> float:
    n, (third, fourth) = len(t), _skewness_and_kurtosis(t)
    y = abs(third) * stretch
    cube = (1 - 2 / a) / (1 + slope * (fourth - 3 * (n - 1) / (n + 1)))
    root = np.sign(cube) * math.exp(math.log(abs(cube)) / 3)
    return math.log(y + math.sqrt(y * y + 1)) ** 2 / spread + 4.5 * a * (1 - 2 / (9 * a) - root) ** 2


@statistic(
    "Baringhaus-Henze-Epps-Pulley",
    source="Epps and Pulley (1983)",
    formula=(
        "n times the mean squared gap between the characteristic functions of the standardised t "
        "and of the normal, under a normal weight of deviation `beta`"
    ),
    tail="greater",
    on="y",
    requires=Trait.NORMAL,
    declared={"beta": between("beta", 1.0, 0.1, 100)},
    span=POSITIVE,
)
def bhep(t: np.ndarray, beta: float) -> float:
    """Sum over pairs by a series of squared moments, unless a point lies too far out for that."""
    n, s = len(t), beta * studentised(t)
    reach = max(-s[0], s[-1])
    terms = (reach * reach + 10 * reach + 10) * (reach <= SERIES_REACH)
    moment, pairs = np.exp(-0.5 * s * s), 0.0
    for j in range(int(widest(terms)) + 1):
        total, shrink = 0.0, 1 / math.sqrt(j + 1)
        for i in range(n):
            total += moment[i]
            moment[i] *= s[i] * shrink
        pairs += total * total * (j < terms)
    if widest(reach) > SERIES_REACH:
        direct = 0.0
        for j in range(n):
            direct += 1 + 2 * np.exp(-0.5 * (s[:j] - s[j]) ** 2).sum()
        pairs += direct * (reach > SERIES_REACH)
    spread = 1 + beta * beta
    return (
        pairs / n
        - 2 * np.exp(s * s * (-0.5 / spread)).sum() / math.sqrt(spread)
        + n / math.sqrt(2 * spread - 1)
    )
