"""Statistics built on the likelihood ratio at each point of the empirical distribution function."""

import math
from functools import lru_cache

import numpy as np

from mcgof_kernels import pointwise

from ..families import Trait
from .declaring import first_failures, statistic
from .facts import POSITIVE, Standardised
from .views import by_spacings, ranks

SOURCE, LOGS = "Zhang (2002)", ("log_cdf", "hazard")


@statistic(
    "Zhang's Z_A",
    source=SOURCE,
    formula="sum (H(i) / (i - 1/2) - ln u(i) / (n - i + 1/2))",
    tail="greater",
    on=LOGS,
    takes=by_spacings,
    censored_requires=Trait.CONSTANT_RATE,
    standardised=Standardised("n (T - pi^2/3)", lambda n: (math.pi**2 / 3, n)),
    mirror="zhang_za",
)
def zhang_za(log_u: np.ndarray, h: np.ndarray) -> float:
    n, total = len(h), 0.0
    for i in range(n):
        total += h[i] / (i + 0.5) - log_u[i] / (n - i - 0.5)
    return total


@lru_cache(16)
def _log_odds(n: int) -> np.ndarray:
    return pointwise.log((ranks(n) - 0.75) / (n - ranks(n) + 0.25))


@statistic(
    "Zhang's Z_C",
    source=SOURCE,
    formula="sum (ln u(i) + H(i) - ln((i - 3/4) / (n - i + 1/4)))^2",
    tail="greater",
    on=LOGS,
    given=lambda batch: (_log_odds(batch.units),),
    takes=first_failures,
    mirror="zhang_zc",
    span=POSITIVE,
)
def zhang_zc(log_u: np.ndarray, h: np.ndarray, log_odds: np.ndarray) -> float:
    total = 0.0
    for i in range(len(h)):
        total += (log_u[i] + h[i] - log_odds[i]) ** 2
    return total


@lru_cache(16)
def _log_positions(n: int) -> np.ndarray:
    return pointwise.log((ranks(n) - 0.5) / n)


@statistic(
    "Zhang's Z_K",
    source=SOURCE,
    formula="n max (p ln(p / u(i)) + (1 - p) (ln(1 - p) + H(i))), with p = (i - 1/2)/n",
    tail="greater",
    on=LOGS,
    given=lambda batch: (_log_positions(batch.units),),
    takes=first_failures,
    mirror="zhang_zk",
    span=POSITIVE,
)
def zhang_zk(log_u: np.ndarray, h: np.ndarray, log_p: np.ndarray) -> float:
    n, largest = len(log_p), 0.0
    for i in range(len(h)):
        largest = max((i + 0.5) * (log_p[i] - log_u[i]) + (n - i - 0.5) * (log_p[n - 1 - i] + h[i]), largest)
    return largest
