"""Adaptive importance sampling: weighted points that stand for some densities in a few dimensions."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._util import progress

PILOT, ROUNDS = 768, 30  # the points in each round that adapts the proposal, and the most such rounds
SLICES = 5  # of the last coordinate, each with a part of the proposal, so that it can follow a bend or a gap
FREEDOM = 4  # of Student's distribution, whose tails are heavier than a likelihood's


def effective(weights: np.ndarray) -> float:
    """Return the number of unweighted points that are worth as much as points with these weights."""
    return float(weights.sum() ** 2 / (weights @ weights)) if weights.sum() > 0 else 0.0


class Proposal(NamedTuple):
    """An even mixture of Student's distributions, with `centres` (part, coordinate) and triangular `axes`."""

    centres: np.ndarray
    axes: np.ndarray

    def draw(self, rng: np.random.Generator, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Return at least `count` points (point, coordinate), and their log density up to a constant."""
        (parts, size), centres = self.centres.shape, self.centres[:, None]
        each = parts, -(-count // parts)
        steps = rng.standard_normal((*each, size)) / np.sqrt(rng.chisquare(FREEDOM, (*each, 1)) / FREEDOM)
        points = (centres + steps @ self.axes.swapaxes(1, 2)).reshape(-1, size)
        squares = (((points - centres) @ np.linalg.inv(self.axes).swapaxes(1, 2)) ** 2).sum(axis=2)
        densities = (1 + squares / FREEDOM) ** (-(FREEDOM + size) / 2) / np.linalg.det(self.axes)[:, None]
        return points, np.log(densities.sum(axis=0))

    @classmethod
    def fitted(cls, points: np.ndarray, weights: np.ndarray) -> "Proposal":
        """Return a proposal with one part for all of some weighted points, and one for each slice of them."""
        order = np.argsort(points[:, -1])
        points, passed = points[order], np.append(0, np.cumsum(weights[order])) / weights.sum()
        cuts = [(0.0, 1.0), *((k / SLICES, (k + 1) / SLICES) for k in range(SLICES))]
        shares = [np.diff(np.clip(passed, *cut)) for cut in cuts]
        spreads = np.array([np.atleast_2d(np.cov(points.T, aweights=share, ddof=0)) for share in shares])
        centres = np.array([np.average(points, axis=0, weights=share) for share in shares])
        return cls(centres, np.linalg.cholesky(spreads + 0.03 * spreads[0]))


def _flattened(log_weights: np.ndarray, least: float) -> np.ndarray:
    """Return weights from their logarithms, flattened as far as it takes to be worth `least` points."""
    below, power = log_weights - log_weights.max(), 1.0
    while effective(weights := np.exp(power * below)) < min(least, np.isfinite(below).sum() / 2):
        power *= 0.7
    return weights


def weighted_points(
    log_densities: Callable[[np.ndarray], np.ndarray], start: Proposal, count: int, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return at least `count` points (point, coordinate), and their shares (density, point) of each density.

    `log_densities` gives the logarithms (density, point) up to a constant each, and -inf where they are 0.
    The shares are NaN if it is -inf at every point.
    """
    rng, proposal, settled = np.random.default_rng(seed), start, 0

    def draw(size: int) -> tuple[np.ndarray, np.ndarray]:
        points, proposed = proposal.draw(rng, size)
        ratios = log_densities(points) - proposed
        return points, ratios - np.logaddexp.reduce(ratios, axis=1, keepdims=True)

    for _ in range(ROUNDS):
        with progress.opening(PILOT / (PILOT * (2 - settled) + count)):
            points, log_shares = draw(PILOT)
        together = np.logaddexp.reduce(log_shares)
        if effective(weights := _flattened(together, PILOT / 8)) > 2 * SLICES:
            proposal = Proposal.fitted(points, weights)
        if (settled := settled + (effective(np.exp(together)) > PILOT / 8)) == 2:
            break
    points, log_shares = draw(count)
    return points, np.exp(log_shares)
