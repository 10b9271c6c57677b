"""The exact distribution of W(a) = sum a(i) Y(i) / sum Y(i), for independent exponentials Y."""

import numpy as np

from .base import ComputedNull
from .inversion import gamma_sum_odds

RECURSION_LIMIT = 400  # weights; above it the inversion's O(k) beats the recursion's O(k^2)


def de_boor_tails(knots: np.ndarray, x: float) -> tuple[float, float]:
    """Return P(W <= x) and P(W > x), where W has the B-spline density on the sorted knots.

    Every step of de Boor's recursion is a convex combination, so nothing cancels.
    """
    below, above = x - knots[knots < x], knots[knots > x][::-1] - x
    # tails[:, i] is for the first i knots below x, and the `diagonal - i` first knots above it.
    tails = np.zeros((2, len(below) + 1))
    tails[0, 1:], tails[1, 0] = 1, 1
    for diagonal in range(2, len(below) + len(above) + 1):
        first, last = max(1, diagonal - len(above)), min(len(below), diagonal - 1)
        left, right = below[first - 1 : last], above[diagonal - last - 1 : diagonal - first][::-1]
        tails[:, first : last + 1] = (
            left * tails[:, first : last + 1] + right * tails[:, first - 1 : last]
        ) / (left + right)
    return tails[0, -1], tails[1, -1]


class SplineNull(ComputedNull):
    """The distribution of sum weights[i] Y[i] / sum Y[i], for independent exponentials Y."""

    def __init__(self, weights: np.ndarray) -> None:
        self._knots = np.sort(weights)
        self._support = self._knots[0], self._knots[-1]
        self._centre, self._spread = float(weights.mean()), float(weights.std() / np.sqrt(len(weights) + 1))

    def _odds_inside(self, x: float) -> float:
        if (
            len(self._knots) > RECURSION_LIMIT
            and (odds := gamma_sum_odds(self._knots - x, 1.0, 0.0)) is not None
        ):
            return odds
        with np.errstate(divide="ignore"):
            lower, upper = np.log(de_boor_tails(self._knots, x))
        return lower - upper
