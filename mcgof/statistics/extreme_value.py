"""Tests of the Weibull and Gumbel distributions that need no fit.

The first three use the leaps: the spacings of the sample, each over its mean.
"""

import math
from functools import lru_cache

import numpy as np

from mcgof_kernels import pointwise
from mcgof_kernels.pointwise import fma

from ..batches.batch import Batch
from ..families import Trait
from ..nulls.limiting import NormalLimit
from .declaring import first_failures, statistic
from .facts import POSITIVE, UNIT, Standardised, root_n
from .options import between
from .views import EULER, extreme_value_positions, ranks, studentised, unit_scores


@lru_cache(16)
def extreme_value_gaps(n: int, count: int) -> np.ndarray:
    """The first `count` gaps between the expected order statistics of n smallest-extreme values."""
    from mcgof_kernels.statistics import spacings

    ranks = np.arange(1.0, count + 1)
    gaps = pointwise.as_tile(ranks)
    spacings.extreme_value_gaps(gaps, n, gaps)
    return pointwise.like(gaps, ranks)


def _inverse_gaps(batch: Batch) -> tuple[np.ndarray]:
    return (1 / extreme_value_gaps(batch.units, batch.y.shape[1] - 1),)


def _upper_half_influence(h: np.ndarray) -> np.ndarray:
    """Return the influence function of `msf`.

    Leaps with centred weights w have the influence -w, less the integral of w (1/h - 1).
    """
    return -np.sign(h - math.log(2)) / 2 * (1 + np.log(h / math.log(2)) - (h - math.log(2)))


def _even_weights_influence(h: np.ndarray) -> np.ndarray:
    from scipy.special import exp1

    return 2 * exp1(h) + np.log(h) - h - 4 * np.exp(-h)


@statistic(
    "Mann-Scheuer-Fertig S",
    source="Mann, Scheuer and Fertig (1973)",
    formula="The share of sum l(i) that comes from i > floor(n/2)",
    tail="greater",
    on="oriented",
    given=_inverse_gaps,
    takes=first_failures,
    requires=Trait.EXTREME_VALUE,
    censored_requires=Trait.WEAKEST_LINK,
    standardised=Standardised(
        "sqrt(n) (T - (n - 1 - floor(n/2)) / (n - 1))", lambda n: ((n - 1 - n // 2) / (n - 1), math.sqrt(n))
    ),
    limit=NormalLimit(_upper_half_influence),
    late_limit=True,
    mirror="msf",
    span=UNIT,
)
def msf(t: np.ndarray, inverse_gaps: np.ndarray) -> float:
    """The share of the leaps' sum that lies in their upper half."""
    m, upper, total = len(t), 0.0, 0.0
    for i in range(1, m):
        total = fma(t[i] - t[i - 1], inverse_gaps[i - 1], total)
        if i > m // 2:
            upper = fma(t[i] - t[i - 1], inverse_gaps[i - 1], upper)
    return upper / total


@statistic(
    "Tiku-Singh Z",
    source="Tiku and Singh (1981)",
    formula="2 sum (n - 1 - i) l(i) / ((n - 2) sum l(i))",
    tail="two-sided",
    on="oriented",
    given=_inverse_gaps,
    takes=first_failures,
    requires=Trait.EXTREME_VALUE,
    censored_requires=Trait.WEAKEST_LINK,
    standardised=root_n(1, "(T - 1)"),
    limit=NormalLimit(_even_weights_influence),
    late_limit=True,
    mirror="tiku_singh",
    span=(0.0, 2.0),
)
def tiku_singh(t: np.ndarray, inverse_gaps: np.ndarray) -> float:
    """The leaps under weights that fall evenly from 2 to 0, over their plain sum."""
    m, weighted, total = len(t), 0.0, 0.0
    for i in range(1, m):
        total = fma(t[i] - t[i - 1], inverse_gaps[i - 1], total)
        weighted = fma(t[i] - t[i - 1], inverse_gaps[i - 1] * (2 * (m - 1 - i) / (m - 2)), weighted)
    return weighted / total


@statistic(
    "Lockhart-O'Reilly-Stephens A2 of the leaps",
    source="Lockhart, O'Reilly and Stephens (1986)",
    formula="The formula of ad, on the n - 2 partial sums of l(i) over their total",
    tail="greater",
    on="oriented",
    given=_inverse_gaps,
    takes=first_failures,
    requires=Trait.EXTREME_VALUE,
    censored_requires=Trait.WEAKEST_LINK,
    smallest_n=3,
    mirror="lockhart",
    span=POSITIVE,
)
def lockhart(t: np.ndarray, inverse_gaps: np.ndarray) -> float:
    """Anderson and Darling's formula on the leaps' partial sums. Each tail is summed from its own end."""
    leaps, m = np.diff(t) * inverse_gaps, len(t) - 2
    unit, below, above, total = 1.0 / leaps.sum(), 0.0, 0.0, 0.0
    for i in range(m):
        below, above = below + leaps[i], above + leaps[m - i]
        total += (2 * i + 1) * math.log(below * unit * (above * unit))
    return -m - total / m


@lru_cache(16)
def _scale_weights(n: int) -> np.ndarray:
    """Return the weights of D'Agostino's linear estimate of the scale, which add to 0."""
    w = -pointwise.log1p(-ranks(n - 1) / (n + 1))
    weights = (w * (EULER + pointwise.log(w)) - 1) * (6 / (math.pi * math.pi * n))
    return np.append(weights, -math.fsum(weights))


def _scale_influence(h: np.ndarray) -> np.ndarray:
    return 6 / math.pi**2 * ((EULER - 1) * h + (h - 1) * np.log(h))


def _ratio_influence(h: np.ndarray) -> np.ndarray:
    from scipy.special import exp1

    return _scale_influence(h) - (np.log(h) + 2 * exp1(h)) / math.log(2)


@statistic(
    "Ozturk-Korukoglu ratio of scales",
    source="Ozturk and Korukoglu (1988)",
    formula="b n (n - 1) ln 2 / sum (2i - n - 1) t(i)",
    tail="two-sided",
    on="oriented",
    given=lambda batch: (_scale_weights(batch.units),),
    requires=Trait.EXTREME_VALUE,
    standardised=root_n(1, "(T - 1)"),
    limit=NormalLimit(_ratio_influence),
    mirror="ozturk_korukoglu",
    span=POSITIVE,
)
def ozturk_korukoglu(t: np.ndarray, weights: np.ndarray) -> float:
    n, linear, gini = len(t), 0.0, 0.0
    for i in range(n):
        linear = fma(t[i] - t[n // 2], weights[i], linear)
        gini = fma(t[i] - t[n // 2], 2 * i + 1 - n, gini)
    return linear / gini * (0.6931471805599453 * n * (n - 1))


@statistic(
    "Shapiro-Brain W",
    source="Shapiro and Brain (1987)",
    formula="b^2 / mean (t - mean t)^2",
    tail="two-sided",
    on="oriented",
    given=lambda batch: (_scale_weights(batch.units),),
    requires=Trait.EXTREME_VALUE,
    standardised=root_n(6 / math.pi**2, "(T - 6/pi^2)"),
    limit=NormalLimit(
        lambda h: 6 / math.pi**2 * (2 * _scale_influence(h) - 6 * ((np.log(h) + EULER) / math.pi) ** 2)
    ),
    mirror="shapiro_brain",
    span=POSITIVE,
)
def shapiro_brain(t: np.ndarray, weights: np.ndarray) -> float:
    return (studentised(t) @ weights) ** 2


@lru_cache(16)
def _plotting_scores(n: int, failures: int, offset: float) -> np.ndarray:
    return unit_scores(extreme_value_positions(n, offset)[:failures])


@statistic(
    "Smith-Bain correlation",
    source="Smith and Bain (1976)",
    formula=("n (1 - r^2), where r correlates t with ln(-ln(1 - (i - `offset`) / (n + 1 - 2 `offset`)))"),
    tail="greater",
    on="oriented",
    given=lambda batch, offset: (_plotting_scores(batch.units, batch.y.shape[1], offset),),
    takes=first_failures,
    requires=Trait.EXTREME_VALUE,
    censored_requires=Trait.WEAKEST_LINK,
    smallest_n=3,
    declared={"offset": between("offset", 0.0, 0, 0.99)},
    mirror="smith_bain",
    span=POSITIVE,
)
def smith_bain(t: np.ndarray, scores: np.ndarray) -> float:
    return len(t) - (studentised(t) @ scores) ** 2
