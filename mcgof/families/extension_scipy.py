"""The Weibull extension of Xie, Tang and Goh (2002) as a SciPy distribution."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from .._util.hints import Floats, FrozenDistribution


class _Extension(stats.rv_continuous):
    """The cumulative hazard is k (exp(exp(beta ln x + offset)) - 1), and `_parts` gives k, beta, offset."""

    def _parts(self, *shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        raise NotImplementedError

    def _logsf(self, x: np.ndarray, *shapes: np.ndarray) -> np.ndarray:
        k, beta, offset = self._parts(*shapes)
        with np.errstate(over="ignore", divide="ignore"):
            return -k * np.expm1(np.exp(beta * np.log(x) + offset))

    def _log_hazard(self, x: np.ndarray, *shapes: np.ndarray) -> np.ndarray:
        from scipy.special import xlogy

        k, beta, offset = self._parts(*shapes)
        with np.errstate(over="ignore", divide="ignore"):
            return np.log(k * beta) + offset + xlogy(beta - 1, x) + np.exp(beta * np.log(x) + offset)

    def _logpdf(self, x: np.ndarray, *shapes: np.ndarray) -> np.ndarray:
        log_survival = self._logsf(x, *shapes)
        with np.errstate(invalid="ignore"):
            return np.where(np.isinf(log_survival), -np.inf, self._log_hazard(x, *shapes) + log_survival)

    def _pdf(self, x: np.ndarray, *shapes: np.ndarray) -> np.ndarray:
        return np.exp(self._logpdf(x, *shapes))

    def _sf(self, x: np.ndarray, *shapes: np.ndarray) -> np.ndarray:
        return np.exp(self._logsf(x, *shapes))

    def _cdf(self, x: np.ndarray, *shapes: np.ndarray) -> np.ndarray:
        return -np.expm1(self._logsf(x, *shapes))

    def _time(self, cumulative: np.ndarray, *shapes: np.ndarray) -> np.ndarray:
        k, beta, offset = self._parts(*shapes)
        return np.exp((np.log(np.log1p(cumulative / k)) - offset) / beta)

    def _ppf(self, p: np.ndarray, *shapes: np.ndarray) -> np.ndarray:
        return self._time(-np.log1p(-p), *shapes)

    def _isf(self, p: np.ndarray, *shapes: np.ndarray) -> np.ndarray:
        return self._time(-np.log(p), *shapes)


class WeibullExtension(_Extension):
    """The Weibull extension, S(t) = exp(-lam alpha (exp((t / alpha)^beta) - 1)).

    Its hazard rate has a bathtub shape when beta < 1. The shape parameters are alpha, beta and lam.

    >>> from mcgof import weibull_extension
    >>> print(f"{weibull_extension.hazard(0.8, 0.8, 2.5, 3.5):.4f}")
    23.7850
    """

    def _parts(self, *shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        alpha, beta, lam = shapes
        return lam * alpha, beta, -beta * np.log(alpha)

    def hazard(self, t: ArrayLike, alpha: ArrayLike, beta: ArrayLike, lam: ArrayLike) -> Floats:
        """The hazard rate, lam beta (t / alpha)^(beta - 1) exp((t / alpha)^beta)."""
        t, alpha, beta, lam = np.broadcast_arrays(t, alpha, beta, lam)
        with np.errstate(all="ignore"):
            rate = np.where(t < 0, 0.0, np.exp(self._log_hazard(t, alpha, beta, lam)))
        return np.where(self._argcheck(alpha, beta, lam), rate, np.nan)[()]


class _NearEdge(_Extension):
    """The Weibull extension, for fits so near the Weibull that alpha or lambda is beyond float64."""

    def _parts(self, *shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        k, beta, inverse_alpha_to_beta = shapes
        return k, beta, np.log(inverse_alpha_to_beta)


weibull_extension = WeibullExtension(a=0.0, name="weibull_extension", shapes="alpha, beta, lam")
_near_edge = _NearEdge(a=0.0, name="weibull_extension_near_edge", shapes="k, beta, c")


def from_fit(location: float, rate: float, shape: float) -> FrozenDistribution:
    """Return the frozen SciPy distribution for the standard form's location, rate and shape."""
    if shape == math.inf:
        return stats.weibull_min(rate, scale=math.exp(location))
    log_alpha = location + math.log1p(shape) / rate
    if max(abs(log_alpha), abs(math.log(shape) - log_alpha)) < 700:
        return weibull_extension(math.exp(log_alpha), rate, math.exp(math.log(shape) - log_alpha))
    return _near_edge(shape, rate, math.exp(-rate * log_alpha))
