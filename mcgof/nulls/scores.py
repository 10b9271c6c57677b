"""Integrals of a standard form's score functions over (0, 1), from which limiting distributions are made."""

from typing import NamedTuple

import numpy as np

from .._util.hints import Shape
from ..families import StandardForm
from ..families.parameters import spread_out

NODES = 12  # of Gauss-Legendre, in each panel
HALVINGS = 60  # of the panels at each end, where the scores are unbounded


class QuadratureRule(NamedTuple):
    """Nodes `u` in (0, 1), their `weights`, and a standard form's orthonormal `scores` (parameter, node)."""

    u: np.ndarray
    hazard: np.ndarray
    weights: np.ndarray
    cell: np.ndarray
    scores: np.ndarray

    def by_cell(self, functions: np.ndarray) -> np.ndarray:
        """Return the integrals (cell, function) of functions (function, node) over each cell."""
        starts = np.flatnonzero(np.diff(self.cell, prepend=-1))
        return np.add.reduceat(functions * self.weights, starts, axis=1).T

    def residual(self, function: np.ndarray) -> np.ndarray:
        """Return what is left of a function after its mean and its projection on the scores."""
        return function - function @ self.weights - (self.scores @ (function * self.weights)) @ self.scores


def score_rule(standard: StandardForm, shape: Shape | None, edges: np.ndarray) -> QuadratureRule:
    """Return a quadrature rule whose panels respect `edges`, the points in (0, 1) that bound its cells."""
    x, w = np.polynomial.legendre.leggauss(NODES)
    halves = []
    # Each half is laid out from its own end, so that 1 - u keeps its precision.
    for inner in (edges[edges < 0.5], 1 - edges[edges > 0.5]):
        points = np.unique([*inner, *np.arange(1, 33) / 64, *0.5 ** np.arange(1, HALVINGS)])
        middle, radius = (points[1:] + points[:-1])[:, None] / 2, np.diff(points)[:, None] / 2
        halves.append(((middle + radius * x).ravel(), (radius * w).ravel()))
    (lower, lower_weights), (upper, upper_weights) = halves
    u = np.concatenate([lower, 1 - upper[::-1]])
    hazard = np.concatenate([-np.log1p(-lower), -np.log(upper[::-1])])
    weights = np.concatenate([lower_weights, upper_weights[::-1]])
    scores: list[np.ndarray] = []
    for score in standard.scores(hazard, *spread_out(shape)):
        for _ in range(2):  # Gram-Schmidt twice: the scores can be nearly collinear
            for earlier in (np.ones_like(u), *scores):
                score = score - earlier * np.sum(earlier * score * weights)
            score = score / np.sqrt(np.sum(score * score * weights))
        scores.append(score)
    return QuadratureRule(
        u, hazard, weights, np.searchsorted(edges, u), np.reshape(scores, (len(scores), len(u)))
    )
