"""The Weibull law with a threshold.

Its likelihood grows without bound as the threshold nears the first failure. The estimate is the first local
maximum that is met on the way there from the Gumbel limit. With none, a rule for that edge applies.
"""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from mcgof_kernels import LANES, LOCATION, RATE, SHAPE, pointwise

from ..errors import InputError, positive
from ..hints import FrozenLaw, Shape
from .base import REAL_LINE, Estimate, Fitted, Model, Parameter, spread_out
from .extreme import SMALLEST_EXTREME
from .family import Family, ShapeScale
from .likelihood import Problem, Rows
from .scales import LINEAR, ShiftedLogScale

EDGES = "", "threshold", "Gumbel"
# The threshold lies 1 / t ranges of the sample below the first failure. These are the ln t that are scanned.
LADDER = (-7.0, *(0.7 * k for k in range(-2, 36)))
SMALLEST_SHAPE = 0.05  # that can be asked for
NUDGE = 1e-4


class Profile(NamedTuple):
    """The extreme value fit of ln(1 + t d) / t, and the slope in ln t of its likelihood."""

    location: np.ndarray
    rate: np.ndarray
    slope: np.ndarray


class Samples(NamedTuple):
    """Times are d = (x - `first`) / `width`.

    `ahead` is the logarithm of the units at risk for each failure there.
    `bounded` says that the first failure is known only to an interval. `profile(t)` skips the t that are NaN.
    """

    first: np.ndarray
    width: np.ndarray
    ahead: np.ndarray
    bounded: np.ndarray
    profile: Callable[[np.ndarray], Profile]

    def at(self, log_t: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The slope, evened out over t; the shape; and ln of the failures expected by the first."""
        location, rate, slope = self.profile(t := pointwise.exp(log_t))
        known = np.where(np.isnan(t + rate), np.nan, 1.0)
        return known * slope * (1 + 1 / t), known * rate / t, known * (self.ahead - rate * location)


def _exact(y: np.ndarray, failed: np.ndarray | None, running: np.ndarray | None) -> Samples:
    from mcgof_kernels.families import weibull3

    dead, alive = (
        (np.ones_like(y), np.zeros_like(y)) if failed is None or running is None else (failed, running)
    )
    first = np.where(dead > 0, y, np.inf).min(axis=1, keepdims=True)
    width = np.where(dead + alive > 0, y, -np.inf).max(axis=1, keepdims=True) - first
    d, scratch = np.where(dead + alive > 0, (y - first) / width, 0.0), np.empty((2, *y.shape))
    share = ((dead + alive) * (d >= 0)).sum(axis=1) / (dead * (d == 0)).sum(axis=1)

    def profile(t: np.ndarray) -> Profile:
        out, left = np.empty((len(y), 3, LANES)), None if running is None else running.copy()
        weibull3.profile(d, failed, left, t.reshape(-1, 1, LANES), *scratch, out)
        return Profile(*out.transpose(1, 0, 2).reshape(3, -1))

    return Samples(
        first.ravel(), width.ravel(), pointwise.log(share).ravel(), np.zeros(share.size, bool), profile
    )


def _general(rows: Rows) -> Samples:
    from mcgof_kernels.families.likelihood import NARROW

    lower, upper, count = rows.y[:, rows.lower], rows.y[:, rows.upper], rows.count
    failed = (count > 0) & (upper < np.inf)
    first = np.where(failed, upper, np.inf).min(axis=1, keepdims=True)
    width = rows.survey.top.reshape(first.shape) - first
    d, earliest = (rows.y - first) / width, failed & (upper == first)
    share = (count * (failed | (lower >= first))).sum(axis=1) / (count * earliest).sum(axis=1)

    def bent(t: np.ndarray) -> np.ndarray:
        t = np.maximum(t, 1e-100).reshape(-1, 1, LANES)
        return pointwise.log1p(np.maximum(t * d, -1)) / t

    def profile(t: np.ndarray) -> Profile:
        these, params = Rows(y := bent(t), rows.lower, rows.upper, count), np.empty((len(d), 3, LANES))
        SMALLEST_EXTREME.fit_rows(these, params)
        problem = Problem.of_rows(SMALLEST_EXTREME.kernels, these, np.zeros(len(t)), lambda *_: ())
        up, down = (
            problem.height(params, bent(t * (1 + side)), count, these.surveyed) for side in (NUDGE, -NUDGE)
        )
        narrow = failed & (
            y[:, rows.upper] - y[:, rows.lower] <= NARROW * these.survey.spread.reshape(first.shape)
        )
        stretched = t.reshape(first.shape) * d[:, rows.upper]
        jacobian = np.where(narrow, count * stretched / (1 + stretched), 0).sum(axis=1)
        slope = (up - down)[0] / (2 * NUDGE) - jacobian
        return Profile(params[:, LOCATION].ravel(), params[:, RATE].ravel(), slope.ravel())

    bounded = ~(earliest & (lower == upper)).any(axis=1).ravel()
    return Samples(first.ravel(), width.ravel(), pointwise.log(share).ravel(), bounded, profile)


def _root(function: Callable[[np.ndarray], np.ndarray], bracket: np.ndarray) -> np.ndarray:
    """By the Illinois method. The rows of `bracket` are two points, each followed by its value."""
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


def _dip(samples: Samples, slopes: np.ndarray, rising: np.ndarray) -> np.ndarray:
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


def _estimate(samples: Samples, params: np.ndarray) -> None:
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
    params[:] = np.reshape(values, (4, -1, LANES)).transpose(1, 0, 2)


class Weibull3(Model):
    """The cumulative hazard is z^shape, or exp(z) if the shape is infinite.

    The last row of params is the edge.
    """

    name, table, parameters, width, cost, shape_meaning = "weibull3", "weibull3", 3, 4, 20, "its shape"
    is_regular = False

    def fit(
        self, y: np.ndarray, failed: np.ndarray | None, running: np.ndarray | None, params: np.ndarray
    ) -> None:
        with np.errstate(all="ignore"):
            _estimate(_exact(y, failed, running), params)

    def fit_rows(self, rows: Rows, params: np.ndarray) -> None:
        with np.errstate(all="ignore"):
            _estimate(_general(rows), params)

    def estimate(self, params: list[float]) -> Estimate:
        return super().estimate(params)._replace(edge=EDGES[int(params[-1])])

    def quantiles(self, hazard: np.ndarray, spare: np.ndarray, shape: Shape | None = None) -> np.ndarray:
        pointwise.log_in_place(hazard)
        if shape != math.inf:
            hazard /= spread_out(shape)[0]
            pointwise.exp_in_place(hazard)
        return hazard

    def standardised(self, samples: Fitted) -> np.ndarray:
        """As for the Weibull, of the time beyond the threshold."""
        return pointwise.log(samples.view("hazard"))

    def standardised_log_density(self, samples: Fitted) -> np.ndarray:
        return samples.view("standardised") - samples.view("hazard")

    def checked_shape(self, shape: object) -> float:
        if shape != math.inf and positive("shape", shape) < SMALLEST_SHAPE:
            raise InputError(f"shape must be at least {SMALLEST_SHAPE}, not {shape}")
        return math.inf if shape == math.inf else positive("shape", shape)

    def kept_share(self, failures: float) -> float:
        """With all of them, a 5% test of 20 units has a size of 4.0% at a shape of 6."""
        return 0.8 if failures < 100 else 1.0

    def shape_coordinate(self, shape: np.ndarray) -> np.ndarray:
        return 1 / (shape + 1)


class Weibull3Family(Family):
    def natural(self, estimate: Estimate) -> dict[str, float]:
        location, scale, [shape] = estimate.location, 1 / estimate.rate, spread_out(estimate.shape)
        if shape == math.inf:
            return {
                "shape": shape,
                "scale": shape,
                "threshold": -shape,
                "gumbel_loc": location,
                "gumbel_scale": scale,
            }
        return {"shape": shape, "scale": scale, "threshold": location}

    def freeze(self, estimate: Estimate) -> FrozenLaw:
        from scipy import stats

        if estimate.shape == math.inf:
            return stats.gumbel_l(estimate.location, 1 / estimate.rate)
        return stats.weibull_min(estimate.shape, estimate.location, 1 / estimate.rate)

    def overflows(self, estimate: Estimate) -> bool:
        return not 0 < 1 / estimate.rate < math.inf

    @property
    def terms(self) -> tuple[Parameter, ...]:
        return Parameter("shape"), Parameter("scale", role=RATE), Parameter("threshold", *REAL_LINE, LOCATION)

    def rows(self, *natural: np.ndarray) -> tuple[np.ndarray | float, ...]:
        return natural[2], 1 / natural[1], natural[0]

    def mean(self, params: np.ndarray) -> np.ndarray:
        from scipy.special import gamma

        shape = params[:, SHAPE]
        return (
            params[:, LOCATION]
            + np.where(shape < np.inf, gamma(1 + 1 / shape), -np.euler_gamma) / params[:, RATE]
        )

    def simpler(self, name: str, known: Mapping[str, float]) -> tuple[Family, Mapping[str, float]]:
        if "threshold" not in known:
            return self, known
        rest = dict(known)
        start = rest.pop("threshold")
        return Shifted(name, SMALLEST_EXTREME, "weibull_min", ShiftedLogScale(start), (start, math.inf)), rest


class Shifted(ShapeScale):
    """The Weibull beyond a known threshold."""

    def natural(self, estimate: Estimate) -> dict[str, float]:
        return super().natural(estimate) | {"threshold": self.support[0]}

    def freeze(self, estimate: Estimate) -> FrozenLaw:
        shape, scale, threshold = self.natural(estimate).values()
        return self._scipy(shape, threshold, scale)

    def mean(self, params: np.ndarray) -> np.ndarray:
        return self.support[0] + SMALLEST_EXTREME.mean_of_exp(params)

    def overflows(self, estimate: Estimate) -> bool:
        return not 0 < self.natural(estimate)["scale"] < math.inf


MODEL = Weibull3()
WEIBULL3 = Weibull3Family("weibull3", MODEL, "weibull3", LINEAR, REAL_LINE)
