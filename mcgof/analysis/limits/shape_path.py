"""The shapes of a family, laid out by how much they change the look of its distribution."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mcgof_kernels import LOCATION, RATE

from ..._util.tiles import full, pack, unpack
from ...families import Family
from ...families.parameters import Parameter
from .quantities import estimated_terms, hazards

LOG_HAZARDS = np.arange(-19.0, 4.0)  # at which quantiles are tabulated
BODY = (LOG_HAZARDS >= -4) & (LOG_HAZARDS <= 1)  # those from 2% to 93% failed, which give a shape its look
TAILS = -5, -1, 1  # the lower tail lies between the first two, and is measured against the gap to the third
SHORTEST = 4.0  # in logarithms below the longest lower tail: shorter ones count as equally short
SHAPES, STRIDE = 256, 8  # in all, and at a time
REACH = 14.0  # of a shape's free coordinate: a positive one runs from about a millionth to a million
LOPSIDED = 30.0  # the greatest logarithm of the ratio of two gaps between the body's quantiles
REMOTE = 1e-2  # the body's width over its distance from the threshold, below which that is as good as gone


def _shape_terms(family: Family) -> list[Parameter]:
    return [term.parameter for term in estimated_terms(family).values() if term.parameter.role is None]


def _roles(family: Family) -> set[int | None]:
    return {term.parameter.role for term in estimated_terms(family).values()}


def has_threshold(family: Family) -> bool:
    """Return whether a family's location is estimated, and no unit can fail at or before it."""
    if family.scale.logged or LOCATION not in _roles(family):
        return False
    shapes = [float(term.at(np.array(0.1))) for term in _shape_terms(family)] or [1.0]
    return bool(hazards(family, np.zeros(1), pack(np.array([[0.0, 1.0, *shapes]])))[0, 0] == 0)


@dataclass(frozen=True)
class ShapePath:
    """A family's shapes in order, with the `distances` along them and their `quantiles` (shape, hazard).

    Distance is the change in the logarithms of the gaps between quantiles, less their mean, so it depends on
    no location, scale or choice of parameter. It is nearly in proportion to the Weibull's 1 / shape, and
    exactly so to the lognormal's sigma. With a `threshold`, the quantiles are of ln z, and otherwise of z.
    `free` has the coordinates of the parameter `shape`. A family with no shape has one of each.
    """

    threshold: bool
    shape: Parameter
    free: np.ndarray
    distances: np.ndarray
    quantiles: np.ndarray

    def shapes(self, distance: np.ndarray) -> np.ndarray:
        """Return the shapes at some distances."""
        return self.shape.at(np.interp(distance, self.distances, self.free))

    def tangent(self, log_hazard: float, distance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the quantile at one log hazard, and its slope in that, for the shapes at some distances."""
        k = int(np.clip(log_hazard - LOG_HAZARDS[0], 0, len(LOG_HAZARDS) - 2))
        below, above = (np.interp(distance, self.distances, self.quantiles[:, j]) for j in (k, k + 1))
        return below + (log_hazard - LOG_HAZARDS[k]) * (above - below), above - below

    def lower_tail(self, distance: np.ndarray) -> np.ndarray:
        """Return how long the lower tail is at some distances, from 0 for the path's shortest to 1."""
        z = self.quantiles[:, np.isin(LOG_HAZARDS, TAILS)]
        below, above = np.log(np.diff(np.exp(z) if self.threshold else z)).T
        length = np.maximum(below - above, (below - above).max() - SHORTEST)
        return np.interp(distance, self.distances, (length - length.min()) / (np.ptp(length) or 1))

    @property
    def remote_ends(self) -> np.ndarray:
        """The distances of those ends of the path at which the threshold has receded without limit."""
        narrow = np.ptp(self.quantiles[[0, -1]][:, BODY], axis=1) < REMOTE
        return self.distances[[0, -1]][narrow & self.threshold]


def _quantiles(family: Family, shapes: np.ndarray, threshold: bool) -> np.ndarray:
    """Return z (shape, hazard) at the LOG_HAZARDS, or with a threshold ln z, by bisection."""
    params = pack(np.column_stack([np.zeros_like(shapes), np.ones_like(shapes), shapes]))
    high = full(300.0, len(params), len(LOG_HAZARDS))
    low = -high
    for _ in range(48):
        middle = (low + high) / 2
        under = (
            hazards(family, np.exp(middle) if threshold else middle, params) < np.exp(LOG_HAZARDS)[:, None]
        )
        low, high = np.where(under, middle, low), np.where(under, high, middle)
    return unpack(high)[: len(shapes)]


def _outwards(family: Family, shapes: np.ndarray, threshold: bool) -> np.ndarray:
    """Return `_quantiles`, working out from the middle shape. They are NaN once the threshold is remote.

    Such shapes all look alike, and some families are very slow at the extreme ones.
    """
    found, middle = np.full((len(shapes), len(LOG_HAZARDS)), np.nan), len(shapes) // 2
    for way in np.arange(middle, len(shapes)), np.arange(middle)[::-1]:
        for first in range(0, len(way), STRIDE):
            some = way[first : first + STRIDE]
            found[some] = _quantiles(family, shapes[some], threshold)
            if threshold and np.ptp(found[some[-1], BODY]) < REMOTE:
                break
    return found


@lru_cache(64)
def shape_path(family: Family) -> ShapePath | None:
    """Return a family's path, or None unless a location, a rate and at most one shape are estimated."""
    standard, terms, threshold = family.standard, _shape_terms(family), has_threshold(family)
    if standard.shapes.count > 1 or standard.parameters != 2 + standard.has_shape:
        return None
    if threshold and RATE not in _roles(family):
        return None
    # If no one term is the standard form's shape, that form says how far its own can go.
    shape = terms[0] if len(terms) == 1 else Parameter("shape")
    low, high = np.arcsinh(np.log(standard.shapes.reach) if len(terms) > 1 else [-REACH, REACH]).tolist()
    free = np.sinh(np.linspace(low, high, SHAPES)) if terms else np.zeros(1)
    with np.errstate(all="ignore"):
        quantiles = _outwards(family, shape.at(free), threshold)
        gaps = np.log(np.diff(np.exp(quantiles[:, BODY]) if threshold else quantiles[:, BODY]))
        sound = (np.ptp(gaps, axis=1) < LOPSIDED) & (np.diff(quantiles[:, BODY]) > 1e-7).all(axis=1)
    if sound.sum() < min(len(free), 8):
        return None
    looks = gaps[sound] - gaps[sound].mean(axis=1, keepdims=True)
    steps = np.sqrt(np.mean(np.diff(looks, axis=0) ** 2, axis=1))
    return ShapePath(threshold, shape, free[sound], np.append(0, np.cumsum(steps)), quantiles[sound])
