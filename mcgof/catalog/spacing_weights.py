"""Statistics of the form W(a) = sum a(i) Y(i) / sum Y(i): the weights a, for k failures.

Y(i) is the total time on test between failures i - 1 and i (Barlow and Proschan 1969).
"""

import math

import numpy as np

from ..errors import InputError


def ttt(k: int, weights: tuple[float, ...] | None = None) -> np.ndarray:
    if weights is None:
        return np.arange(k - 1.0, -1, -1)
    if len(weights) != k:
        raise InputError(f"weights has {len(weights)} values, but needs one for each of the {k} failures")
    return np.array(weights)


def gini(k: int) -> np.ndarray:
    return np.arange(k) / (k - 1)


def _of_order_statistics(c: np.ndarray) -> np.ndarray:
    """The weights that give sum c(i) x(i) / sum x(i)."""
    return np.cumsum(c[::-1])[::-1] / np.arange(len(c), 0, -1)


def lorenz(k: int, p: float = 0.5) -> np.ndarray:
    lowest = math.floor(k * p + 1e-9)  # 100 * 0.29 is just under 29
    if not 0 < lowest < k:
        raise InputError(f"lorenz with p = {p:g} needs n p between 1 and n - 1, and n is {k}")
    return _of_order_statistics(np.arange(k) < lowest)


def dmrl(k: int) -> np.ndarray:
    i, n = np.arange(1.0, k + 1), float(k)
    c = i * (i * (4 * i / 3 - 4 * n - 0.5) + 3 * n * n + 1 / 6) - n * n * (n - 1) / 2
    return _of_order_statistics(c / (n * n * n))
