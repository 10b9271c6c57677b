"""What every null law offers."""

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias, overload

import numpy as np

from ..errors import InputError
from ..hints import Floats, Numbers

# A float or an array of them: what comes out is like what went in. The public methods say so by overloads.
Values: TypeAlias = Any


def logit(p: Values) -> Values:
    with np.errstate(divide="ignore"):
        return np.log(p) - np.log1p(-p)


def expit(odds: Values) -> Values:
    if isinstance(odds, float):
        return 1 / (1 + math.exp(-odds)) if odds > -700 else math.exp(odds)
    with np.errstate(over="ignore"):
        return 1 / (1 + np.exp(-odds))


def plain(value: Values) -> Values:
    """A float in place of an array with no axes."""
    return value if np.ndim(value) else float(value)


def numbers(name: str, values: object) -> Values:
    """A float or an array of them, with no NaN."""
    if type(values) is not float or values != values:
        try:
            values = np.asarray(values, dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"{name} must be a number or an array of numbers, not {values!r}") from None
        if np.isnan(values).any():
            raise InputError(f"{name} is NaN or missing")
        return values if values.ndim else float(values)
    return values


def log_odds(name: str, given: object) -> Values:
    p = numbers(name, given)
    if isinstance(p, float):
        if 0 < p < 1:
            return math.log(p / (1 - p))
    elif ((p > 0) & (p < 1)).all():
        return logit(p)
    p = np.atleast_1d(p)
    raise InputError(f"{name} must lie strictly between 0 and 1, not {p[(p <= 0) | (p >= 1)][0]:g}")


class NullDistribution:
    """The law of a statistic under the null hypothesis.

    `method` says where it came from: "exact", "table", "interpolated" or "asymptotic". The functions
    take numbers or arrays.
    """

    method = "exact"
    _description = ""
    _doubts: Sequence[str] = ()  # warnings about the table from which it came
    _span = -math.inf, math.inf  # the values that the statistic can take
    _reach = math.inf  # the log-odds beyond which a tail is extrapolated

    # A subclass works in log-odds, ln(cdf / sf), which is precise in both tails.
    def _odds(self, x: Values) -> Values:
        raise NotImplementedError

    def _value(self, odds: Values) -> Values:
        raise NotImplementedError

    def _against(self, x: Values, tail: str) -> Values:
        """The log-odds against a value as far out as x in the rejecting tail, or in the nearer of two."""
        odds = self._odds(x)
        return odds if tail == "greater" else -odds if tail == "less" else abs(odds)

    def _reach_in(self, tail: str) -> float:
        """One tail may have been carried further than the other."""
        return self._reach

    def _is_beyond(self, odds: Values) -> Values:
        return (odds > self._reach_in("greater")) | (-odds > self._reach_in("less"))

    def _lower_critical(self, odds: Values) -> Values:
        """The largest value that has no more than these log-odds below it."""
        return self._value(odds)

    def _stderr(self, odds: Values) -> Values:
        return 0 * abs(odds)

    def _probability_stderr(self, odds: float) -> float:
        """The standard error of the cdf, where it has these log-odds."""
        return 0.0

    @overload
    def cdf(self, x: float) -> float: ...
    @overload
    def cdf(self, x: Numbers) -> Floats: ...
    def cdf(self, x: float | Numbers) -> float | Floats:
        """P(T <= x).

        Parameters
        ----------
        x
            The statistic's value, or several.
        """
        return expit(self._odds(numbers("the statistic's value", x)))

    @overload
    def sf(self, x: float) -> float: ...
    @overload
    def sf(self, x: Numbers) -> Floats: ...
    def sf(self, x: float | Numbers) -> float | Floats:
        """P(T > x).

        Parameters
        ----------
        x
            The statistic's value, or several.
        """
        return expit(-self._odds(numbers("the statistic's value", x)))

    @overload
    def ppf(self, p: float) -> float: ...
    @overload
    def ppf(self, p: Numbers) -> Floats: ...
    def ppf(self, p: float | Numbers) -> float | Floats:
        """The value with probability p below it.

        Parameters
        ----------
        p
            A probability, or several.
        """
        return self._value(log_odds("p", p))

    @overload
    def isf(self, p: float) -> float: ...
    @overload
    def isf(self, p: Numbers) -> Floats: ...
    def isf(self, p: float | Numbers) -> float | Floats:
        """The value with probability p above it.

        Parameters
        ----------
        p
            A probability, or several.
        """
        return self._value(-log_odds("p", p))

    @overload
    def stderr(self, p: float) -> float: ...
    @overload
    def stderr(self, p: Numbers) -> Floats: ...
    def stderr(self, p: float | Numbers) -> float | Floats:
        """The standard error of ppf(p): 0 for a law in closed form, NaN in an extrapolated tail.

        Parameters
        ----------
        p
            A probability, or several.
        """
        return self._stderr(log_odds("p", p))

    def method_at(self, p: float) -> str:
        """`method`, or "extrapolated" where ppf(p) lies beyond what the replicates support.

        Parameters
        ----------
        p
            A probability.
        """
        return self._method_at(float(logit(p)))

    def _method_at(self, odds: float) -> str:
        return "extrapolated" if self._is_beyond(odds) else self.method

    def __repr__(self) -> str:
        return f"<NullDistribution of {self._description}: {self.method}>"


class WithAtoms(NullDistribution):
    """A law in which single values have mass. A p-value counts the value's own."""

    def _odds_below(self, x: Values) -> Values:
        raise NotImplementedError

    def _against(self, x: Values, tail: str) -> Values:
        upper, lower = self._odds_below(x), -self._odds(x)
        odds = (
            upper
            if tail == "greater"
            else lower
            if tail == "less"
            else np.maximum(np.maximum(upper, lower), 0)
        )
        return plain(odds)


def _in_bulk(function: Callable[[float], float], points: np.ndarray) -> np.ndarray:
    """A smooth, costly function at sorted points, by Chebyshev interpolation where that meets 1e-10."""
    if len(points) <= 60:
        return np.array([function(point) for point in points.tolist()])
    with np.errstate(invalid="ignore"):
        if np.isfinite(points[[0, -1]]).all():
            series = np.polynomial.Chebyshev.interpolate(np.vectorize(function), 20, points[[0, -1]])
            if np.abs(series.coef[-4:]).max() < 1e-10:
                return series(points)
    return np.concatenate([_in_bulk(function, half) for half in np.array_split(points, 2)])


def _each(function: Callable[[float], float], values: Values) -> Values:
    if isinstance(values, float):
        return function(values)
    points, places = np.unique(values, return_inverse=True)
    return _in_bulk(function, points)[places].reshape(values.shape)


class ComputedLaw(NullDistribution):
    """A law whose log-odds are computed one value at a time, on a `_support` with a rough `_spread`."""

    _support: tuple[float, float]
    _centre: float
    _spread: float

    def _odds_inside(self, x: float) -> float:
        raise NotImplementedError

    def _one_odds(self, x: float) -> float:
        low, high = self._support
        return -math.inf if x <= low else math.inf if x >= high else float(self._odds_inside(x))

    def _one_value(self, odds: float) -> float:
        from scipy.optimize import brentq

        def excess(x: float) -> float:
            return max(-800.0, min(self._one_odds(x), 800.0)) - odds

        inner = self._centre
        step = -math.copysign(self._spread, excess(inner))
        while excess(inner + step) * step < 0:
            inner, step = inner + step, 2 * step
        return float(brentq(excess, inner, inner + step, xtol=1e-14 * self._spread, maxiter=500))

    def _odds(self, x: Values) -> Values:
        return _each(self._one_odds, x)

    def _value(self, odds: Values) -> Values:
        return _each(self._one_value, odds)
