"""Tails of a weighted sum of gamma variables, by inverting its transform along a saddlepoint contour."""

import math
from collections.abc import Callable

import numpy as np

TOLERANCE = 1e-11
SERIES_TERMS = 32


def _log_sum(terms: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """Return the function z -> sum ln(1 - z terms). Near 0 a power series spares the logarithms."""
    largest = abs(terms).max()
    series, power = [0.0], np.ones_like(terms)
    for order in range(1, SERIES_TERMS + 1):
        power *= terms / largest
        series.append(-power.sum() / order)

    def evaluate(z: np.ndarray) -> np.ndarray:
        far = abs(z) * largest > 0.3
        values = np.polynomial.polynomial.polyval(np.where(far, 0, z * largest), series)
        indices, at_once = np.flatnonzero(far), max(1, 2**18 // len(terms))
        for start in range(0, len(indices), at_once):
            chosen = indices[start : start + at_once]
            values[chosen] = np.log(1 - np.outer(z[chosen], terms)).sum(axis=1)
        return values

    return evaluate


def _log_upper_tail(weights: np.ndarray, shape: float, x: float) -> float | None:
    from scipy.optimize import brentq

    def slope(s: float) -> float:
        return float(shape * np.sum(weights / (1 - weights * s)) - x - 1 / s)

    # With no positive weight the transform has no pole on the right, and x is negative.
    pole = (1 - 1e-15) / weights.max() if weights.max() > 0 else 2 * (shape * len(weights) + 1) / -x
    saddle = pole
    if slope(pole) > 0:
        saddle = math.exp(
            brentq(
                lambda log_s: slope(min(math.exp(log_s), pole)), math.log(pole) - 200, math.log(pole) + 1e-9
            )
        )
    saddle = min(saddle, pole)
    tilted = weights / (1 - weights * saddle)
    width = 1 / math.sqrt(shape * (tilted @ tilted) + saddle**-2)
    bend = 0.4 * np.sign(x)  # towards where exp(-s x) decays

    log_sum = _log_sum(tilted)

    def integrand(u: np.ndarray) -> np.ndarray:
        offset = width * (bend * (np.cosh(u) - 1) + 1j * np.sinh(u))
        speed = width * (np.cosh(u) - 1j * bend * np.sinh(u))
        return np.exp(-shape * log_sum(offset) - offset * x) * speed / (saddle + offset)

    step, end = 0.25, 3.0
    while abs(integrand(np.array([end]))[0]) > 1e-16 * width / saddle and end < 40:
        end += 0.5
    total = step * (integrand(np.arange(step, end, step)).real.sum() + 0.5 * width / saddle)
    for _ in range(6):
        finer = 0.5 * (total + step * integrand(np.arange(step / 2, end, step)).real.sum())
        if finer > 0 and abs(finer - total) < TOLERANCE * max(1, len(weights) / 1000) * finer:
            return float(-shape * np.log1p(-weights * saddle).sum() - saddle * x + math.log(finer / math.pi))
        total, step = finer, step / 2
    return None


def gamma_sum_odds(weights: np.ndarray, shape: float, x: float) -> float | None:
    """Return the log-odds that sum weights[j] G[j] <= x, for independent gammas of one shape.

    The smaller tail is computed, to a small relative error. None if the integral does not settle.
    """
    side = 1 if x >= shape * weights.sum() else -1
    log_tail = _log_upper_tail(side * weights, shape, side * x)
    return None if log_tail is None else side * (math.log1p(-math.exp(log_tail)) - log_tail)
