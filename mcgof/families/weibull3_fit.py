"""The fit of the Weibull distribution with a threshold.

Its likelihood grows without bound as the threshold nears the first failure. The estimate is the first local
maximum that is met on the way there from the Gumbel limit. With none, a rule for that edge applies.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mcgof_kernels import LOCATION, RATE, pointwise

from .._util.tiles import as_row, empty, pack
from .extreme import SMALLEST_EXTREME
from .fitting.estimator import Counts, Estimator
from .fitting.likelihood import Observations, Problem

# The threshold lies 1 / t ranges of the sample below the first failure. These are the ln t that are scanned.
LADDER = (-7.0, *(0.7 * k for k in range(-2, 36)))
NUDGE = 1e-4


class ThresholdProfile(NamedTuple):
    """The extreme value fit of ln(1 + t d) / t, and the slope in ln t of its likelihood."""

    location: np.ndarray
    rate: np.ndarray
    slope: np.ndarray


class ScaledSamples(NamedTuple):
    """Samples whose times are measured from their `first` failure, in units of their `width`.

    `ahead` is the logarithm of the units at risk for each failure there. `bounded` says that the first
    failure is known only to an interval. `profile(t)` fits with the threshold 1 / t widths below it, and
    skips the t that are NaN.
    """

    first: np.ndarray
    width: np.ndarray
    ahead: np.ndarray
    bounded: np.ndarray
    profile: Callable[[np.ndarray], ThresholdProfile]

    def at(self, log_t: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return at each ln t the profile's slope, the shape, and ln of the failures due by the first."""
        location, rate, slope = self.profile(t := pointwise.exp(log_t))
        known = np.where(np.isnan(t + rate), np.nan, 1.0)
        return known * slope * (1 + 1 / t), known * rate / t, known * (self.ahead - rate * location)


def _exact(y: np.ndarray, failed: np.ndarray | None, running: np.ndarray | None) -> ScaledSamples:
    from mcgof_kernels.families import weibull3

    dead, alive = (
        (np.ones_like(y), np.zeros_like(y)) if failed is None or running is None else (failed, running)
    )
    first = np.where(dead > 0, y, np.inf).min(axis=1, keepdims=True)
    width = np.where(dead + alive > 0, y, -np.inf).max(axis=1, keepdims=True) - first
    d, scratch = np.where(dead + alive > 0, (y - first) / width, 0.0), np.empty((2, *y.shape))
    share = ((dead + alive) * (d >= 0)).sum(axis=1) / (dead * (d == 0)).sum(axis=1)

    def profile(t: np.ndarray) -> ThresholdProfile:
        out, left = empty(len(y), 3), None if running is None else running.copy()
        weibull3.profile(d, failed, left, as_row(t), *scratch, out)
        return ThresholdProfile(*out.transpose(1, 0, 2).reshape(3, -1))

    return ScaledSamples(
        first.ravel(), width.ravel(), pointwise.log(share).ravel(), np.zeros(share.size, bool), profile
    )


def _general(data: Observations) -> ScaledSamples:
    from mcgof_kernels.families.likelihood import NARROW

    lower, upper, count = (
        data.y[:, data.lower],
        data.y[:, data.upper],
        data.count,
    )
    failed = (count > 0) & (upper < np.inf)
    first = np.where(failed, upper, np.inf).min(axis=1, keepdims=True)
    width = data.summary.top.reshape(first.shape) - first
    d, earliest = (data.y - first) / width, failed & (upper == first)
    share = (count * (failed | (lower >= first))).sum(axis=1) / (count * earliest).sum(axis=1)

    def bent(t: np.ndarray) -> np.ndarray:
        t = as_row(np.maximum(t, 1e-100))
        return pointwise.log1p(np.maximum(t * d, -1)) / t

    def profile(t: np.ndarray) -> ThresholdProfile:
        these, params = (
            Observations(y := bent(t), data.lower, data.upper, count),
            empty(len(d), 3),
        )
        SMALLEST_EXTREME.estimator.fit_observations(these, params)
        problem = Problem.of_observations(SMALLEST_EXTREME.kernels, these, np.zeros(len(t)), lambda *_: ())
        up, down = (
            problem.height(params, bent(t * (1 + side)), count, these.summary_tile)
            for side in (NUDGE, -NUDGE)
        )
        narrow = failed & (
            y[:, data.upper] - y[:, data.lower] <= NARROW * these.summary.spread.reshape(first.shape)
        )
        stretched = t.reshape(first.shape) * d[:, data.upper]
        jacobian = np.where(narrow, count * stretched / (1 + stretched), 0).sum(axis=1)
        slope = (up - down)[0] / (2 * NUDGE) - jacobian
        return ThresholdProfile(params[:, LOCATION].ravel(), params[:, RATE].ravel(), slope.ravel())

    bounded = ~(earliest & (lower == upper)).any(axis=1).ravel()
    return ScaledSamples(first.ravel(), width.ravel(), pointwise.log(share).ravel(), bounded, profile)


def _root(function: Callable[[np.ndarray], np.ndarray], bracket: np.ndarray) -> np.ndarray:
    """Return a function's root in each replicate, by the Illinois method.

    The rows of `bracket` are two points, each followed by its value.
    """
    (a, fa, b, fb), found = bracket, np.full(bracket.shape[1], np.nan)
    for _ in range(80):
        guess = (a * fb - b * fa) / (fb - fa)
        done = np.isnan(found) & (abs(guess - b) < 1e-9)
        found, guess = np.where(done, guess, found), np.where(done | ~np.isnan(found), np.nan, guess)
        if np.isnan(guess).all():
            break
        value = function(guess)
        crossed = value * fb < 0
        a, fa, b, fb = np.where(crossed, b, a), np.where(crossed, fb, fa / 2), guess, value
    return np.where(np.isnan(found), b, found)


def _dip(samples: ScaledSamples, slopes: np.ndarray, rising: np.ndarray) -> np.ndarray:
    """A bracket for a maximum so near to a minimum that the scan stepped over both."""
    lowest, each = np.nan_to_num(slopes, nan=np.inf).argmin(axis=0), np.arange(len(rising))
    places = np.clip(lowest + np.array([[-1], [0], [1]]), 0, len(slopes) - 1)
    (a, b, c), (fa, fb, fc) = np.array(LADDER)[places], slopes[places, each]
    bracket, open_ = np.full((4, len(each)), np.nan), rising & (fa > fb) & (fc > fb)
    for _ in range(3):
        left, right = (b - a) * (fc - fb), (c - b) * (fa - fb)
        x = np.where(open_, b + ((c - b) * right - (b - a) * left) / (2 * (left + right)), np.nan)
        if np.isnan(x).all():
            break
        fx = samples.at(x)[0]
        bracket, open_ = np.where(fx < 0, [a, fa, x, fx], bracket), fx >= 0
        points, values = np.where(x < b, [[a, x, b, c], [fa, fx, fb, fc]], [[a, b, x, c], [fa, fb, fx, fc]])
        (a, b, c), (fa, fb, fc) = np.where(
            values[1] < values[2], [points[:3], values[:3]], [points[1:], values[1:]]
        )
    return bracket


def _estimate(samples: ScaledSamples, params: np.ndarray) -> None:
    scan, live = [], np.ones(len(samples.first), bool)
    peak, edge = np.full((2, 4, len(live)), np.nan)
    for k, rung in enumerate(LADDER):
        scan.append(samples.at(np.where(live, rung, np.nan)))
        (before, _, _), (slope, shape, level) = scan[max(k - 1, 0)], scan[k]
        crossed = (before > 0) & (slope <= 0)
        peak = np.where(crossed, [0 * slope + LADDER[k - 1], before, 0 * slope + rung, slope], peak)
        edge[:2] = np.where(level > 0, [0 * level + rung, level], edge[:2])
        live = ~crossed & ((shape > 1) | (samples.bounded & (shape > 0)))  # a maximum needs a shape above 1
        if not live.any():
            break
    slopes = np.array([row[0] for row in scan])
    rising = np.isnan(peak[0]) & (slopes[0] > 0)
    peak = np.where(rising, _dip(samples, slopes, rising), peak)
    gumbel, rising = np.isnan(peak[0]) & (slopes[0] <= 0), rising & np.isnan(peak[0])
    # In a very small sample no threshold may put a whole failure by the first. The rule then tends to the
    # Gumbel.
    gumbel, rising = gumbel | (rising & np.isnan(edge[0])), rising & ~np.isnan(edge[0])
    for step in (0.7, 2, 4, 8, 16, 32, 64, 128, 256):
        if np.isnan(ahead := np.where(rising & np.isnan(edge[2]), edge[0] + step, np.nan)).all():
            break
        level = samples.at(ahead)[2]
        edge = np.vstack(
            [np.where(level > 0, [ahead, level], edge[:2]), np.where(level <= 0, [ahead, level], edge[2:])]
        )
    log_t = _root(lambda x: np.where(rising, *samples.at(x)[::-2]), np.where(rising, edge, peak))
    location, rate, _ = samples.profile(t := np.where(gumbel, 0.0, pointwise.exp(log_t)))
    threshold = np.minimum(samples.first - samples.width / t, np.nextafter(samples.first, -np.inf))
    lost = np.isnan(t + rate)
    values = (
        np.where(gumbel, samples.first + location * samples.width, threshold),
        np.where(lost, np.nan, np.where(gumbel, rate, t * pointwise.exp(-t * location)) / samples.width),
        np.where(lost, 1.0, rate / t),
        rising + 2 * gumbel,
    )
    params[:] = pack(np.transpose(values))


class ThresholdEstimator(Estimator):
    width, edge_names, has_ratio_limits = 4, ("", "threshold", "Gumbel"), False

    def fit(self, y: np.ndarray, failed: Counts, running: Counts, params: np.ndarray) -> None:
        with np.errstate(all="ignore"):
            _estimate(_exact(y, failed, running), params)

    def fit_observations(self, data: Observations, params: np.ndarray) -> None:
        with np.errstate(all="ignore"):
            _estimate(_general(data), params)

    def kept_share(self, failures: float) -> float:
        """Keep 80%: with all replicates, a 5% test of 20 units has a size of 4.0% at a shape of 6."""
        return 0.8 if failures < 100 else 1.0
