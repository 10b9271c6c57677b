"""The distributions of the Kolmogorov-Smirnov distances from a fully specified hypothesis."""

import math

import numpy as np

from .asymptotic import KolmogorovNull
from .base import ComputedNull, expit

MATRIX_N = 1000  # above it, an expansion that is within 1e-5 serves the body of the two-sided distribution
SUMMED_N = 100_000  # above it, an expansion serves the one-sided distribution too


def _log_odds(below: float, above: float) -> float:
    return math.log(max(below, 1e-320)) - math.log(max(above, 1e-320))


def _one_side(n: float, d: float) -> float:
    from scipy.special import smirnov

    if n == math.inf:
        return math.exp(-2 * d * d)
    return float(smirnov(int(n), d)) if n <= SUMMED_N else math.exp(-((6 * n * d + 1) ** 2) / (18 * n))


def _within(n: int, d: float) -> float:
    """Return P(D < d), from the power of Durbin's matrix (Marsaglia, Tsang and Wang 2003)."""
    from scipy.special import rgamma

    k = math.ceil(n * d)
    h, steps = k - n * d, np.arange(2 * k - 1)
    matrix, edge = rgamma(steps[:, None] - steps + 2.0), h ** (steps + 1.0) * rgamma(steps + 2.0)
    matrix[:, 0] -= edge
    matrix[-1] -= edge[::-1]
    matrix[-1, 0] += max(2 * h - 1, 0) ** len(steps) * rgamma(len(steps) + 1)
    power = np.linalg.matrix_power(matrix / math.e, n)
    return float(power[k - 1, k - 1]) * math.exp(math.lgamma(n + 1) + n - n * math.log(n))


class SmirnovNull(ComputedNull):
    """The null distribution of the one-sided distance D+ or D-. With an infinite n, of sqrt(n) times it."""

    def __init__(self, n: float) -> None:
        unit = 1 if n == math.inf else n**-0.5
        self.n, self._support = n, (0.0, 20.0 if n == math.inf else 1.0)
        self._centre, self._spread = 0.5 * unit, 0.3 * unit

    def _odds_inside(self, x: float) -> float:
        above = _one_side(self.n, x)
        return _log_odds(1 - above, above)


class TwoSidedNull(ComputedNull):
    """The null distribution of the Kolmogorov-Smirnov distance D.

    Far out, both sides are seldom crossed at once, so its tail is twice that of D+.
    """

    def __init__(self, n: int) -> None:
        self.n, self._support, self._centre, self._spread = n, (0.5 / n, 1.0), 0.75 * n**-0.5, 0.26 * n**-0.5

    def _odds_inside(self, x: float) -> float:
        n, root = self.n, math.sqrt(self.n)
        if x >= 0.5 or n * x * x > 3.5:
            return _log_odds(1 - (above := 2 * _one_side(n, x)), above)
        if n <= MATRIX_N:
            return _log_odds(below := _within(n, x), 1 - below)
        shifted = root * x + 1 / (6 * root) + (root * x - 1) / (4 * n)  # Vrbik (2018)
        odds = KolmogorovNull().one_odds(shifted)
        if shifted < 1:
            return odds
        above = expit(-odds) + 2 * (_one_side(n, x) - math.exp(-2 * shifted * shifted))
        return _log_odds(1 - above, above)
