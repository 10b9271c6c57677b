"""Other distances between the fitted probabilities and their plotting positions."""

import math

import numpy as np

from mcgof_kernels import pointwise

from ..batches.batch import Batch, SampleKind
from ..families import Trait
from .base import Statistic
from .declaring import as_declared, complete, first_failures, statistic
from .facts import POSITIVE, UNIT, root_n
from .views import ESTIMATOR, z_tile


def _units(batch: Batch, **_: object) -> tuple[int]:
    return (batch.units,)


def _logs(batch: Batch, estimator: str) -> tuple[np.ndarray, ...]:
    if estimator == "ml":
        return batch.cdf, batch.log_cdf, batch.hazard
    h = pointwise.exp(*z_tile(batch, estimator))
    return (u := -pointwise.expm1(-h)), pointwise.log(u), h


def _for_estimator(statistic: Statistic) -> Statistic:
    plain = as_declared(statistic)
    if not plain.chosen:
        return plain
    return plain.changed(requires=Trait.EXTREME_VALUE, scorers=complete(plain.scorers[SampleKind.COMPLETE]))


@statistic(
    "Liao-Shimokawa L",
    source="Liao and Shimokawa (1999)",
    formula="sum max(i/n - u(i), u(i) - (i - 1)/n) / sqrt(n u(i) (1 - u(i)))",
    tail="greater",
    on=("cdf", "log_cdf", "hazard"),
    tiles=_logs,
    given=_units,
    takes=first_failures,
    declared=ESTIMATOR,
    adjust=_for_estimator,
    mirror="liao_shimokawa",
    span=POSITIVE,
)
def liao_shimokawa(u: np.ndarray, log_u: np.ndarray, h: np.ndarray, n: int) -> float:
    total = 0.0
    for i in range(len(u)):
        total += (abs(u[i] - (i + 0.5) / n) + 0.5 / n) * math.exp(0.5 * (h[i] - log_u[i]))
    return total / math.sqrt(n)


def _angle(sine: float, cosine: float) -> float:
    """Return an angle in the first quadrant, by halving it thrice. The C library's varies with the CPU."""
    tangent = sine / (1 + cosine)
    for _ in range(2):
        tangent = tangent / (1 + math.sqrt(1 + tangent * tangent))
    series = 0.0
    for k in range(11, -1, -1):
        series = 1 / (2 * k + 1) - tangent * tangent * series
    return 8 * tangent * series


@statistic(
    "Michael's stabilised probability plot",
    source="Michael (1983); Kimber (1985)",
    formula="(2/pi) max abs(asin sqrt(u(i)) - asin sqrt((i - 1/2)/n))",
    tail="greater",
    on=("cdf", "hazard"),
    given=_units,
    takes=first_failures,
    standardised=root_n(0, "T"),
    mirror="michael",
    span=UNIT,
)
def michael(u: np.ndarray, h: np.ndarray, n: int) -> float:
    sine = 0.0  # of the largest difference between the two angles
    for i in range(len(u)):
        p = (i + 0.5) / n
        sine = max(abs(math.sqrt(u[i] * (1 - p)) - math.exp(-0.5 * h[i]) * math.sqrt(p)), sine)
    return 2 / math.pi * _angle(sine, math.sqrt(1 - sine * sine))


@statistic(
    "Frosini B",
    source="Frosini (1987)",
    formula="sum abs(u(i) - (i - 1/2)/n) / sqrt(n)",
    tail="greater",
    on="cdf",
    given=_units,
    takes=first_failures,
    mirror="frosini",
    spellings=("frosini", "frozini"),
    span=POSITIVE,
)
def frosini(u: np.ndarray, n: int) -> float:
    total = 0.0
    for i in range(len(u)):
        total += abs(u[i] - (i + 0.5) / n)
    return total / math.sqrt(n)
