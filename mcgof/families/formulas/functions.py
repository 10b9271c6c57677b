"""Functions that several families' formulas share, written so that they keep their digits at a limit.

They work on traced numbers only.
"""

import math
from functools import partial
from typing import Any

import numpy as np

from . import expression as e
from .tracing import lifted

HALF_LOG_TWO_PI = 0.5 * math.log(2 * math.pi)
SMALL = 0.02  # below this size, a ratio that would cancel is summed as a series
STIRLING_SERIES = (-691 / 360360, 1 / 1188, -1 / 1680, 1 / 1260, -1 / 360, 1 / 12)

log_normal_survival, log_peak = lifted(e.log_normal_survival), lifted(e.log_peak)
log_gamma_tail = lifted(e.log_gamma_tail)


def _series(coefficients: list[float], t: Any, otherwise: Any) -> Any:
    """Return a power series in t, lowest power first, where t is small."""
    return np.where(abs(t) < SMALL, lifted(partial(e.polynomial, tuple(coefficients[::-1])))(t), otherwise)


def log1p_over(t: Any) -> Any:
    """Return ln(1 + t) / t."""
    return _series([(-1) ** k / (k + 1) for k in range(9)], t, np.log1p(t) / t)


def log1p_rest(t: Any) -> Any:
    """Return (t - ln(1 + t)) / t^2."""
    return _series([(-1) ** k / (k + 2) for k in range(9)], t, (t - np.log1p(t)) / (t * t))


def expm1_rest(t: Any) -> Any:
    """Return (exp(t) - 1 - t) / t^2."""
    return _series([1 / math.factorial(k + 2) for k in range(7)], t, (np.expm1(t) - t) / (t * t))


def log_one_less_exp(log_h: Any) -> Any:
    """Return ln(1 - exp(-h)), given ln h."""
    h = np.exp(log_h)
    return np.where(h > 0.7, np.log1p(-np.exp(-h)), np.where(log_h < -30, log_h, np.log(-np.expm1(-h))))


def log_gamma_peak(q: Any) -> Any:
    """Return the log density at 0 of w = ln(G q^2) / q, where G is a gamma variate of shape 1 / q^2."""
    stirling = q * q * lifted(partial(e.polynomial, STIRLING_SERIES))(q**4)
    return np.where(abs(q) < 0.25, -HALF_LOG_TWO_PI - stirling, log_peak(1 / (q * q)) - 0.5 * np.log(q * q))


def log_gamma_survival(w: Any, q: Any) -> Any:
    """Return the log survival function of that w. Near q = 0 it is a normal's, with a corrected argument."""
    near = abs(q) < SMALL
    root = w * np.sqrt(2 * expm1_rest(q * w)) + q * (1 / 3 - np.maximum(np.minimum(q * w, 1), -1) / 36)
    exact = log_gamma_tail(np.where(near, 1, 1 / (q * q)), q * w, np.where(q < 0, -1, 1))
    return np.where(near, log_normal_survival(root), exact)
