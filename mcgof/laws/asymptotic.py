"""Limit laws in closed form: weighted chi-squares, normals and the chi-squared."""

import math
from collections.abc import Callable

import numpy as np

from ..families import Model
from .base import ComputedLaw, NullDistribution, Values, expit
from .inversion import gamma_sum_odds
from .scores import score_rule

TERMS = 240  # the rest of the series is replaced by its mean: its variance is under 1e-7

# With nothing estimated, a quadratic statistic is sum weights[k] (integral of basis[k] dB)^2.
Expansion = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]  # (k, u) -> basis, weights


class QuadraticLaw(ComputedLaw):
    """The limit of W2, U2 or A2: chi-squares weighted by the eigenvalues of the covariance."""

    def __init__(self, expansion: Expansion, mean: float, model: Model, shape: float | None) -> None:
        rule = score_rule(model, shape, np.arange(1, 256) / 256)
        basis, weights = expansion(np.arange(1.0, TERMS + 1), rule.u)
        estimated = np.sqrt(weights)[:, None] * (basis @ (rule.scores * rule.weights).T)
        self.eigenvalues = np.maximum(np.linalg.eigvalsh(np.diag(weights) - estimated @ estimated.T), 0)
        self._rest = mean - weights.sum()
        self._support = self._rest, 1e6
        self._centre, self._spread = (
            self._rest + self.eigenvalues.sum(),
            float(np.linalg.norm(self.eigenvalues)),
        )

    @property
    def mean(self) -> float:
        return self._centre

    def _odds_inside(self, x: float) -> float:
        odds = gamma_sum_odds(2 * self.eigenvalues, 0.5, x - self._rest)
        if odds is None:
            raise ArithmeticError(f"the limit law could not be inverted at {x}")
        return odds

    def _value(self, odds: Values) -> Values:
        """Many quantiles invert one interpolant of the log-odds, which are smooth in ln x."""
        if np.size(odds) < 10 or np.ptp(odds) < 1:
            return super()._value(odds)
        low, high = (math.log(self._one_value(end) - self._rest) for end in (odds.min(), odds.max()))
        series = np.polynomial.Chebyshev.interpolate(
            np.vectorize(lambda t: self._one_odds(self._rest + math.exp(t))), 80, [low, high]
        )
        if not np.abs(series.coef[-4:]).max() < 1e-10:
            return super()._value(odds)
        grid = np.linspace(low, high, 4096)
        t, slope = np.interp(odds, series(grid), grid), series.deriv()
        for _ in range(2):
            t -= (series(t) - odds) / slope(t)
        return self._rest + np.exp(t)


def _number(value: Values) -> Values:
    return value if np.ndim(value) else float(value)


class NormalLaw(NullDistribution):
    def __init__(self, deviation: float) -> None:
        self.deviation = deviation

    def _odds(self, x: Values) -> Values:
        from scipy.special import log_ndtr

        return _number(log_ndtr(x / self.deviation) - log_ndtr(-x / self.deviation))

    def _value(self, odds: Values) -> Values:
        from scipy.special import ndtri

        return _number(-np.sign(odds) * ndtri(expit(-abs(odds))) * self.deviation)


class ChiSquaredLaw(NullDistribution):
    def __init__(self, freedom: int) -> None:
        self.freedom = freedom

    def _odds(self, x: Values) -> Values:
        from scipy.special import chdtr, chdtrc

        x = np.maximum(x, 0)
        with np.errstate(divide="ignore"):
            return _number(np.log(chdtr(self.freedom, x)) - np.log(chdtrc(self.freedom, x)))

    def _value(self, odds: Values) -> Values:
        from scipy.special import gammainccinv, gammaincinv

        half = self.freedom / 2
        return _number(
            2 * np.where(odds < 0, gammaincinv(half, expit(odds)), gammainccinv(half, expit(-odds)))
        )
