"""Tests of the exponential, on the sample divided by its mean."""

import math

import numpy as np

from mcgof_kernels.pointwise import fma

from ..families import Trait
from ..laws.limits import Normal
from .base import Standardised, statistic


@statistic(
    "Cox-Oakes score",
    source="Cox and Oakes (1984)",
    tail="two-sided",
    on="hazard",
    requires=Trait.CONSTANT_RATE,
    standardised=Standardised("T / sqrt(n)", lambda n: (0.0, 1 / math.sqrt(n))),
    limit=Normal(lambda h: 1 + (1 - h) * np.log(h)),
)
def cox_oakes(h: np.ndarray) -> float:
    total = 0.0
    for y in h * (len(h) / h.sum()):
        total += fma(1 - y, math.log(y), 1.0)
    return total


@statistic(
    "Epps-Pulley",
    source="Epps and Pulley (1986)",
    tail="two-sided",
    on="hazard",
    requires=Trait.CONSTANT_RATE,
    limit=Normal(lambda h: math.sqrt(48) * (np.exp(-h) - 0.5)),
)
def epps_pulley(h: np.ndarray) -> float:
    total = 0.0
    for y in h * (len(h) / h.sum()):
        total += math.exp(-y) - 0.5
    return total * math.sqrt(48 / len(h))
