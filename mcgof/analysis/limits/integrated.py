"""Confidence limits from the integrated likelihood, for families with a threshold or an ill-defined shape.

The likelihood is weighted evenly in the location, the logarithm of the rate, and the distance along the
family's `ShapePath`. A limit leaves its share of the whole integral beyond it. With no shape to estimate,
such limits are exact for complete and type II samples.

A small sample says little of the shape, so an even weight pulls it away from the ends of its range, and the
limits miss too often there. Each limit is therefore the widest of three: with the even weight, and with
weights that lean towards long and towards short lower tails. The three agree as the sample grows.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from mcgof_kernels import LOCATION

from ..._util.tiles import ONE_GROUP, pack, repeated, replicates_in
from ...families import Family
from ...families.fitting.likelihood import Observations, Problem
from .importance import Proposal, effective, weighted_points
from .quantities import Quantity, Term
from .shape_path import ShapePath

POINTS = 2**16  # densities that are worked out at once
MOST_HAZARD = 20.0  # by the first failure. Without a bound, a truncated sample's integral can be infinite.
# The rise in ln(weight) from the shortest lower tail to the longest. With no threshold, two shapes can fit
# alike and yet part widely in that tail, so it takes more. Both were set by simulation.
LEANING_WITH_THRESHOLD, LEANING_WITHOUT = 2.5, 10.0
NEAR_END = 0.3  # standard deviations of the distance, within which a shape counts as the end of the path


@dataclass(frozen=True)
class WeightedDraws:
    """A tile of `params`, with the share of the integral that each stands for, as `weights` (leaning, draw).

    The `remote` ones cannot be told from the limit of the family in which the threshold is infinitely far.
    """

    params: np.ndarray
    weights: np.ndarray
    remote: np.ndarray

    @property
    def worth(self) -> float:
        """The effective number of draws, under the leaning that has the fewest."""
        return min(map(effective, self.weights))

    def values(self, family: Family, quantity: Quantity) -> np.ndarray:
        """Return a quantity's u at each draw. A parameter's is infinite at those that are remote."""
        values = quantity.of(family, self.params).ravel()[: len(self.remote)]
        if isinstance(quantity, Term) and self.remote.any() and not self.remote.all():
            way = np.median(values[self.remote]) - np.median(values[~self.remote])
            values = np.where(self.remote, math.copysign(math.inf, way), values)
        return values

    def deciding(self, family: Family, quantity: Quantity, shares: Sequence[float]) -> tuple[float, float]:
        """Return the lower and upper limit of a quantity's u: the widest weighted quantiles at two shares."""
        values = self.values(family, quantity)
        if not len(order := np.argsort(values)[: np.count_nonzero(~np.isnan(values))]):
            return math.nan, math.nan
        totals = np.cumsum(self.weights[:, order], axis=1)
        lows, highs = np.transpose(
            [np.searchsorted(total, np.multiply(shares, total[-1])) for total in totals]
        )
        return values[order[lows.min()]], values[order[highs.max()]]


def _untied(data: Observations) -> Observations:
    """Return a sample with any tie among its first exact failures taken as rounding to the least step.

    The density at a threshold can be infinite, and the integral of its square can be so too.
    """
    lower, upper, count = data.y[0, data.lower, 0], data.y[0, data.upper, 0], data.count[0, :, 0]
    ages = np.unique(upper[(count > 0) & (upper < np.inf)])
    tied = (lower == upper) & (upper == ages[0])
    if count[tied].sum() < 2 or data.crowded:
        return data
    step = max(np.diff(ages).min(initial=data.summary.spread[0]), 1e-4 * data.summary.spread[0])
    y, last = np.hstack([data.y, repeated([ages[0] - step / 2, ages[0] + step / 2])]), data.y.shape[1]
    return Observations(y, np.where(tied, last, data.lower), np.where(tied, last + 1, data.upper), data.count)


def _log_likelihood(family: Family, data: Observations, anchor: float) -> Callable[[np.ndarray], np.ndarray]:
    """Return one sample's log-likelihood as a function of params (draw, row), with locations from `anchor`.

    Exact times need only a density and the other rows only hazards, so each kernel sees its own rows alone.
    """
    kernels, count = family.standard.kernels, data.count[0, :, 0]
    exact = (data.y[0, data.lower, 0] == data.y[0, data.upper, 0]) & (count > 0) & (not data.crowded)
    times, rest = data.y[:, data.lower[exact]] - anchor, ~exact & (count != 0)
    if not data.crowded and rest.any():
        ends, places = np.unique([data.lower[rest], data.upper[rest]], return_inverse=True)
        y, counts = (np.ascontiguousarray(tile) for tile in (data.y[:, ends], data.count[:, rest]))
        lower, upper = places.reshape(2, -1)
        data = Observations(y, lower, upper, counts)
    others = Problem.of_observations(kernels, data, np.full(ONE_GROUP, anchor), lambda rows, _: tuple(rows))
    step = max(1, POINTS // max(times.size, 1))

    def densities(params: np.ndarray) -> np.ndarray:
        kernels.log_density(y := np.tile(times, (len(params), 1, 1)), params, out := np.empty_like(y))
        return np.einsum("r,grl->gl", count[exact], out).ravel()

    def heights(rows: np.ndarray) -> np.ndarray:
        params = pack(rows)
        total = np.zeros(replicates_in(len(params)))
        if exact.any():
            total += np.concatenate([densities(params[k : k + step]) for k in range(0, len(params), step)])
        if rest.any():
            total += others.heights(params.transpose(1, 0, 2)).ravel()
        return total[: len(rows)]

    return heights


class Integrand:
    """One sample's weighted likelihood, in coordinates in which it is nearly elliptical.

    The first two are about the logarithms of the cumulative hazard at the first failure and at the greatest
    age, less rough estimates of them. So no draw puts a threshold past a failure, and the unit of time drops
    out. The third, if there is a shape, is its distance along the path.
    """

    def __init__(self, family: Family, path: ShapePath, data: Observations) -> None:
        data = _untied(data) if path.threshold else data
        upper, count = data.y[0, data.upper, 0], np.maximum(data.count[0, :, 0], 0)
        self.family, self.path, self.first = family, path, float(upper[count > 0].min())
        self.span = float(data.summary.top[0]) - self.first
        self.heights = _log_likelihood(family, data, self.first)
        failed = np.array([count[upper == self.first].sum(), count[upper < np.inf].sum()])
        self.log_hazards = np.log(-np.log1p(-failed / (count.sum() + 1)))

    def _start(self) -> Proposal:
        """Return a first proposal, which is wide enough for a small sample."""
        size, length = self.family.standard.parameters, self.path.distances[-1]
        middle, spread = length / 2, length / 3
        for end in self.path.remote_ends[:1]:  # the usual shapes lie near it
            spread = min(spread, 1.0)
            middle = end + math.copysign(spread, length / 2 - end)
        return Proposal(np.array([[0, 0, middle][:size]]), np.diag([1.0, 0.4, spread][:size])[None])

    def _distances(self, points: np.ndarray) -> np.ndarray:
        return points[:, 2] if points.shape[1] > 2 else np.zeros(len(points))

    def _params(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return some points' params (draw, row), with locations from the first failure, and log weights."""
        distance = self._distances(points)
        tangents = np.array([self.path.tangent(level, distance) for level in self.log_hazards])
        z, slopes = tangents[:, 0] + tangents[:, 1] * points.T[:2], tangents[:, 1]
        if self.path.threshold:
            z = np.exp(z)
            slopes = slopes * z
        rate = (z[1] - z[0]) / self.span
        rows = np.column_stack([-z[0] / rate, rate, self.path.shapes(distance)])
        # An even weight in the location and in ln(rate) is, in the two z, one of 1 / rate^2.
        return rows, np.log(slopes).sum(axis=0) - 2 * np.log(rate)

    def _logarithms(self, points: np.ndarray) -> np.ndarray:
        """Return the integrand's logarithm (leaning, draw) at some points (draw, coordinate)."""
        (rows, heights), distance = self._params(points), self._distances(points)
        inside = np.isfinite(heights) & (distance >= 0) & (distance <= self.path.distances[-1])
        inside &= points[:, 0] + self.log_hazards[0] < math.log(MOST_HAZARD)
        if inside.any():
            heights[inside] += self.heights(rows[inside])
        heights[~(inside & np.isfinite(heights))] = -np.inf
        leaning = LEANING_WITH_THRESHOLD if self.path.threshold else LEANING_WITHOUT
        return heights + np.outer([0, -leaning, leaning], self.path.lower_tail(distance))

    def draws(self, count: int, seed: int) -> WeightedDraws:
        """Return those of about `count` draws that have any weight."""
        with np.errstate(all="ignore"):
            points, weights = weighted_points(self._logarithms, self._start(), count, seed)
        if not (kept := weights.max(axis=0) > 1e-12).any():
            return WeightedDraws(pack(np.full((1, 3), np.nan)), np.zeros((1, 1)), np.zeros(1, bool))
        rows, distance, weights = (
            self._params(points[kept])[0],
            self._distances(points[kept]),
            weights[:, kept],
        )
        rows[:, LOCATION] += self.first
        near = NEAR_END * np.sqrt(weights[0] @ (distance - weights[0] @ distance) ** 2)
        remote = (abs(distance[:, None] - self.path.remote_ends) < near).any(axis=1)
        return WeightedDraws(pack(rows), weights, remote)
