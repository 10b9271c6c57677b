"""The cumulative hazard of one of SciPy's distributions, and its inverse, as a quantile table needs them.

Far in a tail, SciPy's functions may give NaN, raise or turn back. So each tail is first followed outwards
until nothing is left in it, and SciPy is never asked about a point beyond.
"""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from mcgof_kernels.pointwise import exp, expm1, log, log1p

from ..errors import InputError
from ..families.from_scipy import FAILURES
from ..families.quantiles import allowed_error
from .integrated import IntegratedDensity

Function = Callable[[Any], Any]

# SciPy finds the probabilities of these one at a time, which is too slow to make a table from.
INTEGRATED = {"gausshyper", "genhyperbolic", "geninvgauss", "irwinhall", "norminvgauss", "skewnorm"}
# Even the density of these is an integral, or their distribution function is pieced from approximations.
SAMPLED = {"kstwo", "levy_stable", "studentized_range"}
EMPTY, NEGLIGIBLE = 1e-20, 1e-11  # the probability at which a tail ends, and the most that may be cut off
LARGEST, SMALLEST = 1e150, 1e-300  # the sizes of x that can be simulated


class ScipyFunctions(NamedTuple):
    """The functions of a standard distribution, which can be trusted from `low` to `high`."""

    cdf: Function
    sf: Function
    ppf: Function | None
    isf: Function | None
    median: float
    low: float = -math.inf
    high: float = math.inf


@contextmanager
def _quietly() -> Iterator[None]:
    """Silence SciPy's warnings about far tails, where its results are checked instead."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        yield


@dataclass(frozen=True)
class ScipyCurve:
    """A distribution of SciPy's, as a function of y = x, or of y = ln x when `logged`."""

    text: str
    name: str
    shapes: tuple[float, ...]
    loc: float
    scale: float
    logged: bool

    def hazard(self, y: np.ndarray) -> np.ndarray:
        """Return the cumulative hazard at y."""
        found = trusted(self)
        assert found is not None
        with _quietly():
            z = np.asarray(((exp(y) if self.logged else y) - self.loc) / self.scale)
            hazard = np.where(z <= found.low, 0.0, np.inf)
            lower, upper = (found.low < z) & (z <= found.median), (found.median < z) & (z < found.high)
            try:
                if lower.any():
                    hazard[lower] = -log1p(-np.maximum(found.cdf(z[lower]), 0))
                if upper.any():
                    hazard[upper] = -log(np.maximum(found.sf(z[upper]), 0))
            except FAILURES as error:
                raise InputError(f"SciPy failed to find a probability of {self.text}: {error!r}") from error
        if np.isnan(hazard).any():
            raise InputError(f"SciPy gives NaN for a probability of {self.text}: pass it as a frozen one")
        return hazard

    def inverse(self, hazard: np.ndarray) -> np.ndarray:
        """Return the y that have these hazards. They are NaN where SciPy's quantile is missing or wrong."""
        found, z, lower = trusted(self), np.full(hazard.shape, np.nan), hazard < math.log(2)
        if not (found and found.ppf and found.isf):
            return z
        with _quietly():
            try:
                z[lower], z[~lower] = found.ppf(-expm1(-hazard[lower])), found.isf(exp(-hazard[~lower]))
            except FAILURES:
                return z
            x = self.loc + self.scale * z
            y = log(x) if self.logged else x
            close = abs(self.hazard(y) / hazard - 1) <= allowed_error(hazard) / 100
        return np.where(close, y, np.nan)


def _functions(name: str, shapes: tuple[float, ...]) -> ScipyFunctions:
    from scipy import stats

    frozen = getattr(stats, name)(*shapes)
    median = float(frozen.ppf(0.5))
    if name in INTEGRATED:
        fitted = IntegratedDensity(frozen.pdf, median, *frozen.support())
        return ScipyFunctions(fitted.cdf, fitted.sf, None, None, median)
    if "_ppf" not in vars(type(frozen.dist)):  # then SciPy may search for one root at a time
        return ScipyFunctions(frozen.cdf, frozen.sf, None, None, median)
    return ScipyFunctions(frozen.cdf, frozen.sf, frozen.ppf, frozen.isf, median)


def _tail_end(tail: Function, median: float, end: float) -> float | None:
    """Return a point beyond which a tail is negligible, or None if its function fails before that.

    The steps go from the median towards the `end` of the support, and shorten after a failure.
    """
    reached, left, doublings, step = median, 0.5, -8.0, 1.0
    while step > 1e-3:
        ahead = min(doublings + step, 1020)
        if math.isinf(end):
            z = median + math.copysign(2**ahead, end)
        else:
            z = end + (median - end) / (1 + 2**ahead)
        if z == end or doublings == 1020:
            return end
        try:
            beyond = float(tail(np.array([z]))[0])
        except FAILURES:
            beyond = math.nan
        if -NEGLIGIBLE < beyond < EMPTY:
            return z
        if 0 < beyond < left or (left > NEGLIGIBLE and abs(beyond - left) < 1e-3 * NEGLIGIBLE):
            reached, left, doublings, step = z, beyond, ahead, max(step, ahead / 4)
        elif left < NEGLIGIBLE:
            return reached
        else:
            step /= 4
    return None


@lru_cache(256)
def trusted(curve: ScipyCurve) -> ScipyFunctions | None:
    """Return a distribution's functions, or None if they are too slow or too unreliable to tabulate."""
    from scipy import stats

    if curve.name in SAMPLED:
        return None
    start, end = map(float, getattr(stats, curve.name).support(*curve.shapes))
    with _quietly():
        try:
            found = _functions(curve.name, curve.shapes)
            halves = found.cdf(np.array(found.median)), found.sf(np.array(found.median))
            low, high = _tail_end(found.cdf, found.median, start), _tail_end(found.sf, found.median, end)
            if low is None or high is None or not abs(sum(halves) - 1) < 10 * NEGLIGIBLE:
                return None
            least = (SMALLEST if curve.logged else -LARGEST) - curve.loc
            least, most = least / curve.scale, (LARGEST - curve.loc) / curve.scale
            lost = found.cdf(least) if low < least else 0, found.sf(most) if high > most else 0
        except FAILURES:
            return None
    if not sum(lost) < NEGLIGIBLE:
        raise InputError(f"{curve.text} is too extreme to simulate: its values would overflow or underflow")
    return found._replace(low=low, high=high)
