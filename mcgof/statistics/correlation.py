"""How straight a probability plot is."""

import math
from functools import lru_cache

import numpy as np

from mcgof_kernels import pointwise

from .._util.steady import steadied
from ..families import StandardForm, Trait
from .declaring import statistic
from .facts import UNIT, Standardised
from .views import unit_scores


@lru_cache(16)
def _median_scores(standard: StandardForm, n: int) -> np.ndarray:
    """Return a form's quantiles at the medians of uniform order statistics, centred and of length 1."""
    from scipy.special import betaincinv

    ranks = np.arange(1, n + 1)
    medians = betaincinv(ranks, ranks[::-1], 0.5)
    hazards = np.where(medians < 0.5, -pointwise.log1p(-medians), -pointwise.log(medians[::-1]))
    tile = pointwise.as_tile(hazards)
    return steadied(unit_scores(pointwise.like(standard.quantiles(tile, np.empty_like(tile)), hazards)), 38)


@statistic(
    "Filliben's probability-plot correlation",
    source="Filliben (1975)",
    formula="The correlation of t with the family's quantiles at the medians of the order statistics",
    tail="less",
    on="y",
    given=lambda batch: (_median_scores(batch.family.standard, batch.units),),
    requires=Trait.LOCATION_SCALE,
    smallest_n=3,
    standardised=Standardised("n (T - 1)", lambda n: (1.0, n)),
    mirror="ppcc",
    span=UNIT,
)
def ppcc(y: np.ndarray, scores: np.ndarray) -> float:
    v = (y - y[len(y) // 2]) * (1.0 / (y[-1] - y[0]))  # so that no square overflows or cancels
    return (v @ scores) / math.sqrt(v @ v - v.sum() ** 2 / len(v))
