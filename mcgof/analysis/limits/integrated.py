"""Confidence limits from the integrated likelihood, for a family with a location, a rate and at most one shape.

The likelihood is weighted evenly in the location, the logarithm of the rate, and the distance along the
family's `ShapePath`. A limit leaves its share of the whole integral beyond it. With the shape known, such
limits are exact for complete and type II samples. The integral is found by adaptive importance sampling.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..._util.tiles import ONE_GROUP, groups_for, pack, replicates_in, unpack
from ...families import Estimate, Family
from ...families.fitting.likelihood import Observations, Problem
from .quantities import Quantity, Term, hazards
from .shape_path import ShapePath

PILOT, ROUNDS = 512, 30  # the draws in each round that adapts the proposal, and the most such rounds
FREEDOM = 4  # of the proposal, which is Student's so that its tails are heavier than the likelihood's
POINTS = 2**16  # densities that are worked out at once
MOST_HAZARD = 20.0  # by the first failure. Without a bound, a truncated sample's integral can be infinite.
NEAR_END = 0.3  # standard deviations of the distance, within which a shape counts as the end of the path


def effective(weights: np.ndarray) -> float:
    """Return the number of unweighted draws that are worth as much as draws with these weights."""
    return float(weights.sum() ** 2 / (weights @ weights)) if weights.any() else 0.0


@dataclass(frozen=True)
class WeightedDraws:
    """A tile of `params`, with `weights` in proportion to the share of the integral that each stands for.

    The `remote` ones cannot be told from the limit of the family in which the threshold is infinitely far.
    """

    params: np.ndarray
    weights: np.ndarray
    remote: np.ndarray

    def values(self, family: Family, quantity: Quantity) -> np.ndarray:
        """Return a quantity's u at each draw. A parameter's is infinite at those that are remote."""
        values = quantity.of(family, self.params).ravel()[: len(self.weights)]
        if isinstance(quantity, Term) and self.remote.any() and not self.remote.all():
            way = np.median(values[self.remote]) - np.median(values[~self.remote])
            values = np.where(self.remote, math.copysign(math.inf, way), values)
        return values

    def deciding(self, family: Family, quantity: Quantity, levels: Sequence[float]) -> np.ndarray:
        """Return the weighted quantiles of a quantity's u."""
        values = self.values(family, quantity)
        if not len(order := np.argsort(values)[: np.count_nonzero(~np.isnan(values))]):
            return np.full(len(levels), np.nan)
        passed = np.cumsum(self.weights[order])
        return values[order[np.searchsorted(passed, np.multiply(levels, passed[-1]))]]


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
    age, less rough estimates of them. So no draw puts a threshold past a failure, and the unit of time drops out.
    The third, if there is a shape, is its distance along the path.
    """

    def __init__(self, family: Family, path: ShapePath, data: Observations) -> None:
        upper, count = data.y[0, data.upper, 0], np.maximum(data.count[0, :, 0], 0)
        self.family, self.path, self.first = family, path, float(upper[count > 0].min())
        self.span = float(data.summary.top[0]) - self.first
        self.heights = _log_likelihood(family, data, self.first)
        failed = np.array([count[upper == self.first].sum(), count[upper < np.inf].sum()])
        self.log_hazards = np.log(-np.log1p(-failed / (count.sum() + 1)))

    def start(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the centre and the axes of a first proposal, which is wide enough for a small sample."""
        size, reach = self.family.standard.parameters, min(self.path.distances[-1], 3.0)
        middle = self.path.distances[-1] / 2
        if len(ends := self.path.remote_ends):
            middle = ends[0] + math.copysign(reach / 3, middle - ends[0])
        else:
            reach = self.path.distances[-1]
        return np.array([0, 0, middle])[:size], np.diag([1.0, 0.4, reach / 3][:size])

    def at(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the params (draw, row) at some points (draw, coordinate), and the integrand's logarithm."""
        path = self.path
        distance = points[:, 2] if points.shape[1] > 2 else np.zeros(len(points))
        tangents = np.array([path.tangent(level, distance) for level in self.log_hazards])
        z, slopes = tangents[:, 0] + tangents[:, 1] * points.T[:2], tangents[:, 1]
        if path.threshold:
            z = np.exp(z)
            slopes = slopes * z
        rate = (z[1] - z[0]) / self.span
        rows = np.column_stack([-z[0] / rate, rate, path.shapes(distance)])
        # An even weight in the location and in ln(rate) is, in the two z, one of 1 / rate^2.
        log_weight = np.log(slopes).sum(axis=0) - 2 * np.log(rate)
        inside = np.isfinite(log_weight) & (distance >= 0) & (distance <= path.distances[-1])
        inside &= points[:, 0] + self.log_hazards[0] < math.log(MOST_HAZARD)
        heights = np.full(len(points), -np.inf)
        if inside.any():
            heights[inside] = log_weight[inside] + self.heights(rows[inside])
        rows[:, 0] += self.first
        return rows, np.where(np.isfinite(heights), heights, -np.inf)


def _weights(log_weights: np.ndarray, least: float = 0.0) -> np.ndarray:
    """Return weights from their logarithms, flattened as far as it takes to be worth `least` draws."""
    if not (finite := np.isfinite(log_weights)).any():
        return np.zeros(len(log_weights))
    below, power = log_weights - log_weights.max(), 1.0
    while effective(weights := np.exp(power * below)) < min(least, finite.sum() / 2):
        power *= 0.7
    return weights


def weighted_draws(integrand: Integrand, count: int, seed: int) -> WeightedDraws:
    """Return about `count` weighted draws from an integrand, after some rounds that fit the proposal to it."""
    rng, (centre, axes) = np.random.default_rng(seed), integrand.start()

    def propose(size: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        steps = rng.standard_normal((size, len(centre))) / np.sqrt(rng.chisquare(FREEDOM, (size, 1)) / FREEDOM)
        rows, heights = integrand.at(points := centre + steps @ axes.T)
        return points, rows, heights + (FREEDOM + len(centre)) / 2 * np.log1p((steps**2).sum(axis=1) / FREEDOM)

    for _ in range(ROUNDS):
        points, _, log_weights = propose(PILOT)
        if effective(weights := _weights(log_weights, PILOT / 12)) > 2 * len(centre):
            centre = np.average(points, axis=0, weights=weights)
            axes = np.linalg.cholesky(np.cov(points.T, aweights=weights))
        if effective(_weights(log_weights)) > PILOT / 5:
            break
    points, rows, log_weights = propose(replicates_in(groups_for(count)))
    kept = (weights := _weights(log_weights)) > 1e-9
    remote = np.zeros(len(points), bool)
    for end in integrand.path.remote_ends if kept.sum() > 1 else ():
        deviation = math.sqrt(np.cov(points[:, 2], aweights=weights, ddof=0))
        remote |= abs(points[:, 2] - end) < NEAR_END * deviation
    params = pack(rows[kept] if kept.any() else np.full((1, 3), np.nan))
    return WeightedDraws(params, weights[kept], remote[kept])
