"""Tests of the Weibull and Gumbel laws by their leaps: the spacings of the sample, each over its mean."""

import math
from functools import lru_cache

import numpy as np

from mcgof_kernels import pointwise
from mcgof_kernels.pointwise import fma

from ..batch import Batch, Form
from ..families import Trait
from .base import Standardised, root_n, statistic

FORMS = Form.COMPLETE, Form.SMALLEST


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


@statistic(
    "Mann-Scheuer-Fertig S",
    source="Mann, Scheuer and Fertig (1973)",
    tail="greater",
    on="oriented",
    given=_inverse_gaps,
    forms=FORMS,
    requires=Trait.EXTREME_VALUE,
    censored_requires=Trait.WEAKEST_LINK,
    standardised=Standardised(
        "sqrt(n) (T - (n - 1 - floor(n/2)) / (n - 1))", lambda n: ((n - 1 - n // 2) / (n - 1), math.sqrt(n))
    ),
    mirror="msf",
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
    tail="two-sided",
    on="oriented",
    given=_inverse_gaps,
    forms=FORMS,
    requires=Trait.EXTREME_VALUE,
    censored_requires=Trait.WEAKEST_LINK,
    standardised=root_n(1, "(T - 1)"),
    mirror="tiku_singh",
)
def tiku_singh(t: np.ndarray, inverse_gaps: np.ndarray) -> float:
    """The leaps under weights that fall evenly from 2 to 0, over their plain sum."""
    m, weighted, total = len(t), 0.0, 0.0
    for i in range(1, m):
        total = fma(t[i] - t[i - 1], inverse_gaps[i - 1], total)
        weighted = fma(t[i] - t[i - 1], inverse_gaps[i - 1] * (2 * (m - 1 - i) / (m - 2)), weighted)
    return weighted / total
