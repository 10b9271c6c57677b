"""A null distribution given by quantiles."""

import math
from bisect import bisect_left

import numpy as np

from .base import Null, Values, expit, logit, plain

DECADE = math.log(10)


def _between(x: Values, xs: np.ndarray, ys: np.ndarray, listed: tuple[list[float], list[float]]) -> Values:
    """Interpolate linearly, carrying the end pieces onwards and taking the first of tied points."""
    if isinstance(x, float):
        left, right = listed
        i = bisect_left(left, x, 1, len(left) - 1)
        return right[i] + (x - left[i]) / (left[i] - left[i - 1]) * (right[i] - right[i - 1])
    j = np.clip(np.searchsorted(xs, x), 1, len(xs) - 1)
    with np.errstate(over="ignore"):
        return ys[j] + (x - xs[j]) / (xs[j] - xs[j - 1]) * (ys[j] - ys[j - 1])


class TabulatedNull(Null):
    """A null distribution that is linear in the log-odds between given quantiles.

    Beyond them it follows the last decade's slope, as far as the end of the statistic's range.
    """

    def __init__(
        self, probabilities: np.ndarray, quantiles: np.ndarray, stderrs: np.ndarray, method: str
    ) -> None:
        known = np.isfinite(quantiles)
        odds, values = logit(probabilities[known]), np.sort(quantiles[known])
        self.method, self.reach = method, min(-odds[0], odds[-1]) + 1e-6
        self._reaches = {"less": 1e-6 - odds[0], "greater": 1e-6 + odds[-1]}
        self._knots, self._stderrs = odds, stderrs[known]
        low, high = np.interp([odds[0] + DECADE, odds[-1] - DECADE], odds, values)
        least = 1e-12 * max(abs(values[0]), abs(values[-1]), 1e-200)  # a tail may end in an atom
        ends = values[0] - max(low - values[0], least), values[-1] + max(values[-1] - high, least)
        self._values = np.concatenate([ends[:1], values, ends[1:]])
        self._all_odds = np.concatenate([odds[:1] - DECADE, odds, odds[-1:] + DECADE])
        self._forward = self._values.tolist(), self._all_odds.tolist()
        self._backward = self._forward[::-1]

    def reach_in(self, tail: str) -> float:
        return self._reaches.get(tail, self.reach)

    def odds(self, x: Values) -> Values:
        return _between(x, self._values, self._all_odds, self._forward)

    def value_at(self, odds: Values) -> Values:
        value, (low, high) = _between(odds, self._all_odds, self._values, self._backward), self.span
        low, high = min(low, self._forward[0][1]), max(high, self._forward[0][-2])  # the quantiles stand
        if isinstance(value, float):
            return low if value < low else high if value > high else value
        return np.clip(value, low, high)

    def stderr_at(self, odds: Values) -> Values:
        return plain(np.where(self._is_beyond(odds), np.nan, np.interp(odds, self._knots, self._stderrs)))

    def probability_stderr(self, odds: float) -> float:
        if self._is_beyond(odds):
            return math.nan
        slope = (self.value_at(odds + 0.2) - self.value_at(odds - 0.2)) / 0.4
        return self.stderr_at(odds) / slope * expit(odds) * expit(-odds) if slope else math.nan
