"""The base classes of null distributions, and the log-odds in which they work."""

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np

from .._util import tails
from ..errors import InputError, warn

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
    """Return a float in place of an array with no axes, and any other array as it is."""
    return value if np.ndim(value) else float(value)


def numbers(name: str, values: object) -> Values:
    """Return a user's argument as a float or an array of floats. Refuse anything else, and NaN."""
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
    """Return the log-odds of a user's probabilities. Refuse any that is not strictly between 0 and 1."""
    p = numbers(name, given)
    if isinstance(p, float):
        if 0 < p < 1:
            return math.log(p / (1 - p))
    elif ((p > 0) & (p < 1)).all():
        return logit(p)
    p = np.atleast_1d(p)
    raise InputError(f"{name} must lie strictly between 0 and 1, not {p[(p <= 0) | (p >= 1)][0]:g}")


class Null:
    """The distribution of a statistic under the null hypothesis.

    `method` says where it came from: "exact", "table", "interpolated", "asymptotic" or "simulated". The
    functions take numbers or arrays.
    """

    method = "exact"
    description = ""
    doubts: Sequence[str] = ()  # warnings about the table from which it came
    span = -math.inf, math.inf  # the values that the statistic can take
    reach = math.inf  # the log-odds beyond which a tail is extrapolated

    def odds(self, x: Values) -> Values:
        """Return ln(cdf / sf) at x. Subclasses work in these log-odds, which are precise in both tails."""
        raise NotImplementedError

    def value_at(self, odds: Values) -> Values:
        """Return the quantile at some log-odds: the inverse of `odds`."""
        raise NotImplementedError

    def against(self, x: Values, tail: str) -> Values:
        """Return the log-odds against a value as far out as x: in the rejecting tail, or the nearer one."""
        odds = self.odds(x)
        return odds if tail == "greater" else -odds if tail == "less" else abs(odds)

    def reach_in(self, tail: str) -> float:
        """Return the log-odds beyond which this tail is extrapolated. The two tails may differ."""
        return self.reach

    def _is_beyond(self, odds: Values) -> Values:
        return (odds > self.reach_in("greater")) | (-odds > self.reach_in("less"))

    def lower_critical(self, odds: Values) -> Values:
        """Return the largest value that has no more than these log-odds below it."""
        return self.value_at(odds)

    def stderr_at(self, odds: Values) -> Values:
        """Return the standard error of the quantile at these log-odds."""
        return 0 * abs(odds)

    def probability_stderr(self, odds: float) -> float:
        """Return the standard error of the cdf, where it has these log-odds."""
        return 0.0

    def cdf(self, x: Values) -> Values:
        return expit(self.odds(numbers("the statistic's value", x)))

    def sf(self, x: Values) -> Values:
        return expit(-self.odds(numbers("the statistic's value", x)))

    def ppf(self, p: Values) -> Values:
        return self.value_at(log_odds("p", p))

    def isf(self, p: Values) -> Values:
        return self.value_at(-log_odds("p", p))

    def stderr(self, p: Values) -> Values:
        return self.stderr_at(log_odds("p", p))

    def method_at_odds(self, odds: float) -> str:
        return "extrapolated" if self._is_beyond(odds) else self.method


def note_extrapolation(null: Null, odds: Values, reach: float) -> None:
    """Warn if any of these log-odds lie beyond the `reach` of a null distribution's table or simulation."""
    if odds > reach if isinstance(odds, float) else (odds > reach).any():
        source, remedy = "table", ""
        if null.method == "simulated":
            source, remedy = "simulation", ", or give simulate a larger number of replicates"
        warn(
            f"a tail probability below {expit(-reach):.0e} is extrapolated beyond the {source} of "
            f"{null.description}: rely on it only as that bound{remedy}"
        )


class WithAtoms(Null):
    """A null distribution in which single values have mass. A p-value counts the observed value's mass."""

    def _odds_below(self, x: Values) -> Values:
        raise NotImplementedError

    def against(self, x: Values, tail: str) -> Values:
        upper, lower, sides = self._odds_below(x), -self.odds(x), tails.sides(tail)
        if len(sides) > 1:
            return plain(np.maximum(np.maximum(upper, lower), 0))
        return plain(upper if tails.UPPER in sides else lower)


def _in_bulk(function: Callable[[float], float], points: np.ndarray) -> np.ndarray:
    """Return a smooth, costly function at sorted points, by Chebyshev interpolation if that meets 1e-10."""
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
    points, positions = np.unique(values, return_inverse=True)
    return _in_bulk(function, points)[positions].reshape(values.shape)


class ComputedNull(Null):
    """A null distribution whose log-odds are computed one value at a time, and inverted by a search.

    A subclass gives `_odds_inside` its `_support`, and a rough `_centre` and `_spread` to start the search.
    """

    _support: tuple[float, float]
    _centre: float
    _spread: float

    def _odds_inside(self, x: float) -> float:
        raise NotImplementedError

    def one_odds(self, x: float) -> float:
        low, high = self._support
        return -math.inf if x <= low else math.inf if x >= high else float(self._odds_inside(x))

    def _one_value(self, odds: float) -> float:
        from scipy.optimize import brentq

        def excess(x: float) -> float:
            return max(-800.0, min(self.one_odds(x), 800.0)) - odds

        inner = self._centre
        step = -math.copysign(self._spread, excess(inner))
        while excess(inner + step) * step < 0:
            inner, step = inner + step, 2 * step
        return float(brentq(excess, inner, inner + step, xtol=1e-14 * self._spread, maxiter=500))

    def odds(self, x: Values) -> Values:
        return _each(self.one_odds, x)

    def value_at(self, odds: Values) -> Values:
        return _each(self._one_value, odds)
