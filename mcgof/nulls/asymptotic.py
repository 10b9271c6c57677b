"""Null distributions in closed form: weighted sums of chi-squares, and the classical ones."""

import math
from collections.abc import Callable

import numpy as np

from .._util.hints import Shape
from ..families import StandardForm
from .base import ComputedNull, Null, Values, WithAtoms, expit, logit, plain
from .inversion import gamma_sum_odds
from .scores import score_rule

TERMS = 240  # the rest of the series is replaced by its mean: its variance is under 1e-7

# With nothing estimated, a quadratic statistic is sum weights[k] (integral of basis[k] dB)^2.
Expansion = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]  # (k, u) -> basis, weights


class QuadraticNull(ComputedNull):
    """The limit of W2, U2 or A2: chi-squares weighted by the eigenvalues of the covariance."""

    def __init__(
        self, expansion: Expansion, mean: float, standard: StandardForm, shape: Shape | None
    ) -> None:
        rule = score_rule(standard, shape, np.arange(1, 256) / 256)
        basis, weights = expansion(np.arange(1.0, TERMS + 1), rule.u)
        estimated = np.sqrt(weights)[:, None] * (basis @ (rule.scores * rule.weights).T)
        self.eigenvalues = np.maximum(np.linalg.eigvalsh(np.diag(weights) - estimated @ estimated.T), 0)
        self._rest = mean - weights.sum()
        self._support = self._rest, 1e6
        self._centre = self._rest + self.eigenvalues.sum()
        self._spread = float(np.linalg.norm(self.eigenvalues))

    @property
    def mean(self) -> float:
        return self._centre

    def _odds_inside(self, x: float) -> float:
        odds = gamma_sum_odds(2 * self.eigenvalues, 0.5, x - self._rest)
        if odds is None:
            raise ArithmeticError(f"the limiting distribution could not be inverted at {x}")
        return odds

    def value_at(self, odds: Values) -> Values:
        """Return quantiles. For many, invert one interpolant of the log-odds, which are smooth in ln x."""
        if np.size(odds) < 10 or np.ptp(odds) < 1:
            return super().value_at(odds)
        low, high = (math.log(self._one_value(end) - self._rest) for end in (odds.min(), odds.max()))
        series = np.polynomial.Chebyshev.interpolate(
            np.vectorize(lambda t: self.one_odds(self._rest + math.exp(t))), 80, [low, high]
        )
        if not np.abs(series.coef[-4:]).max() < 1e-10:
            return super().value_at(odds)
        grid = np.linspace(low, high, 4096)
        t, slope = np.interp(odds, series(grid), grid), series.deriv()
        for _ in range(2):
            t -= (series(t) - odds) / slope(t)
        return self._rest + np.exp(t)


class NormalNull(Null):
    def __init__(self, deviation: float) -> None:
        self.deviation = deviation

    def odds(self, x: Values) -> Values:
        from scipy.special import log_ndtr

        return plain(log_ndtr(x / self.deviation) - log_ndtr(-x / self.deviation))

    def value_at(self, odds: Values) -> Values:
        from scipy.special import ndtri

        return plain(-np.sign(odds) * ndtri(expit(-abs(odds))) * self.deviation)


def _odds_of(lower: Values, upper: Values) -> Values:
    with np.errstate(divide="ignore"):
        return plain(np.log(lower) - np.log(upper))


class ChiSquaredNull(Null):
    def __init__(self, freedom: int, scale: float = 1.0) -> None:
        self.freedom, self.scale = freedom, scale

    def odds(self, x: Values) -> Values:
        from scipy.special import chdtr, chdtrc

        x = np.maximum(x, 0) / self.scale
        return _odds_of(chdtr(self.freedom, x), chdtrc(self.freedom, x))

    def value_at(self, odds: Values) -> Values:
        from scipy.special import gammainccinv, gammaincinv

        half = self.freedom / 2
        gamma = np.where(odds < 0, gammaincinv(half, expit(odds)), gammainccinv(half, expit(-odds)))
        return plain(2 * self.scale * gamma)


class HalfChiSquaredNull(WithAtoms, ChiSquaredNull):
    """An equal mixture of a chi-squared distribution and an atom at 0."""

    def odds(self, x: Values) -> Values:
        upper = np.where(x < 0, 1, expit(-super().odds(x)) / 2)
        return _odds_of(1 - upper, upper)

    def _odds_below(self, x: Values) -> Values:
        return plain(np.where(x <= 0, -np.inf, self.odds(x)))

    def value_at(self, odds: Values) -> Values:
        return super().value_at(-logit(np.minimum(2 * expit(-odds), 1)))


class FisherNull(Null):
    """The F distribution of the mean of `first` exponentials over that of `second` others."""

    def __init__(self, first: int, second: int) -> None:
        self.first, self.second = first, second

    def odds(self, x: Values) -> Values:
        from scipy.special import fdtr, fdtrc

        freedom = 2 * self.first, 2 * self.second, np.maximum(x, 0)
        return _odds_of(fdtr(*freedom), fdtrc(*freedom))

    def value_at(self, odds: Values) -> Values:
        from scipy.special import betaincinv

        a, b, p = self.first, self.second, expit(-abs(odds))
        lower, upper = betaincinv(a, b, p), betaincinv(b, a, p)
        return plain(b / a * np.where(odds < 0, lower / (1 - lower), (1 - upper) / upper))


class KolmogorovNull(ComputedNull):
    """Kolmogorov's distribution: that of the largest distance of a Brownian bridge from 0."""

    _support, _centre, _spread = (0.03, 20.0), 0.87, 0.26

    def _odds_inside(self, x: float) -> float:
        from scipy.special import kolmogorov

        lower = math.sqrt(2 * math.pi) / x * np.exp(-((np.arange(1, 9, 2) * math.pi / x) ** 2) / 8).sum()
        return _odds_of(lower if x < 1 else 1 - kolmogorov(x), kolmogorov(x))
