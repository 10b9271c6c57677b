"""Tests of the exponential by its integrated survival function, and by its constant mean residual life."""

import math

import numpy as np

from ..families import Trait, specified
from ..nulls.asymptotic import KolmogorovNull
from ..nulls.limiting import Closed
from .base import Statistic
from .declaring import as_declared, statistic
from .edf import CVM_LIMIT
from .facts import POSITIVE
from .transforms import DECAY
from .views import OF_HAZARDS, by_spacings, gamma_tiles, unit_mean

SOURCE = "Baringhaus and Henze (2000)"


@statistic(
    "Klar's integrated survival function",
    source="Klar (2001)",
    formula="n a^3 times the integral of (mean max(y - s, 0) - exp(-s))^2 exp(-a s)",
    tail="greater",
    on="hazard",
    takes=by_spacings,
    **OF_HAZARDS,
    declared=DECAY,
    span=POSITIVE,
)
def klar(h: np.ndarray, a: float) -> float:
    n, y = len(h), unit_mean(h)
    excess, singles, pairs = 0.0, 0.0, 0.0  # `excess` is the sum of the larger values' distances above y[i]
    for i in range(n - 1, -1, -1):
        excess += (n - 1 - i) * (y[min(i + 1, n - 1)] - y[i])
        fall = math.expm1(-a * y[i])  # with the 1 taken out, a small `a` cancels less
        singles += math.exp(-(1 + a) * y[i])
        pairs += a * excess * (fall + 1) - (2 * (n - i) - 1) * fall
    constant = -2 * n * a * a * (a + 4) / ((2 + a) * (1 + a) ** 2) - 4 * n * a / ((2 + a) * (1 + a) ** 2)
    return constant - 2 * a**3 * singles / (1 + a) ** 2 + 2 * pairs / n


@statistic(
    "Mean residual life, Kolmogorov-Smirnov form",
    source=SOURCE,
    formula="sqrt(n) max abs M(s)",
    tail="greater",
    on="hazard",
    takes=by_spacings,
    **OF_HAZARDS,
    limit=Closed(lambda standard: KolmogorovNull(), Trait.EXPONENTIAL_HAZARDS),
    span=POSITIVE,
)
def mrl_ks(h: np.ndarray) -> float:
    n, y, below, largest = len(h), unit_mean(h), 0.0, 0.0
    for i in range(n):
        before = below + (n - i) * y[i] - i
        largest = max(before, 1 - before, largest)
        below += y[i]
    return largest / math.sqrt(n)


def _damped_moments(x: float) -> tuple[float, float, float]:
    """The integrals of t^k exp(-x t) from 0 to 1, for k = 0, 1 and 2."""
    decay, small, series = math.exp(-x), min(x, 1.0), 0.0
    for j in range(19, 3, -1):
        series = (1 + series) * small * (1 / j)
    far = max(x, 1.0)
    second = (x < 1) * decay * (1 + series) / 3 + (x >= 1) * (2 - decay * (far * (far + 2) + 2)) / far**3
    first = (x * second + decay) / 2
    return x * first + decay, first, second


def _for_decay(statistic: Statistic) -> Statistic:
    plain = as_declared(statistic)
    return plain.changed(limit=None) if plain.chosen else plain


@statistic(
    "Mean residual life, Cramer-von Mises form",
    source=f"{SOURCE}; Betsch and Ebner (2019)",
    formula="n times the integral of M(s)^2 exp(-a s)",
    tail="greater",
    on="hazard",
    tiles=gamma_tiles,
    takes=by_spacings,
    **OF_HAZARDS,
    declared=DECAY,
    limit=Closed(lambda standard, a: CVM_LIMIT.null(specified.STANDARD, None, {}), Trait.EXPONENTIAL_HAZARDS),
    adjust=_for_decay,
    span=POSITIVE,
)
def mrl_cvm(y: np.ndarray, shape: np.ndarray, a: float) -> float:
    """Each straight piece is integrated from its own start, since near 0 a gamma's slope can be huge."""
    n, slopes = len(y), np.cumsum((1 - (shape[0] - 1) / np.maximum(y, 1e-300))[::-1])[::-1]
    start, level, total = 0.0, 0.0, 0.0
    for i in range(n):
        width = y[i] - start
        height, rise = level + slopes[i] * start, slopes[i] * width
        flat, first, second = _damped_moments(a * width)
        total += (
            math.exp(-a * start)
            * width
            * (height * (height * flat + 2 * rise * first) + rise * rise * second)
        )
        start, level = y[i], level + y[i] - shape[0]
    return total / n
