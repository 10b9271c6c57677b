"""Draw the limit process of any model, and its functionals."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mcgof_kernels import LANES, process
from mcgof_kernels.process import COMPONENTS

from ..catalog.models import Model
from ..laws.asymptotic import QuadraticLaw
from ..laws.scores import score_rule, steadied
from .batch import Workspace
from .cell import Cell
from .scorers import exponential_lorenz

BITS = 24  # an error of 2^-24 in a coefficient is far below any Monte Carlo error


@dataclass(frozen=True)
class Coefficients:
    slopes: np.ndarray
    remainder: np.ndarray
    gradient: np.ndarray
    weights: np.ndarray


@lru_cache(32)
def coefficients(model: Model, shape: float | None, points: int) -> Coefficients:
    t = np.arange(1, points + 1) / (points + 1)
    rule = score_rule(model, shape, t)
    functions = np.zeros((COMPONENTS, len(rule.u)))
    functions[: model.parameters] = rule.scores
    functions[-1] = -rule.residual(rule.hazard)  # by parts, the integral of path / (1 - u)
    integrals = rule.by_cell(functions)
    slopes = integrals * math.sqrt(points + 1)
    variances, axes = np.linalg.eigh((functions * rule.weights) @ functions.T - slopes.T @ slopes)
    remainder = (axes * np.sqrt(np.where(variances > 1e-13, variances, 0))) @ axes.T
    gradient = np.cumsum(integrals[:-1, :-1], axis=0)
    return Coefficients(
        steadied(slopes, BITS + 4), steadied(remainder, BITS), steadied(gradient, BITS), 1 / (t * (1 - t))
    )


@lru_cache(32)
def _missing_means(model: Model, shape: float | None, points: int) -> np.ndarray:
    """The mean of each integral functional, less the mean of its sum over the grid."""
    known, step = coefficients(model, shape, points), 1 / (points + 1)
    variance = 1 / known.weights - (known.gradient**2).sum(axis=1)
    mean_square = (1 - step * step) / 12 - ((step * known.gradient.sum(axis=0)) ** 2).sum()
    sums = step * variance.sum(), step * variance.sum() - mean_square, step * variance @ known.weights
    means = [QuadraticLaw(name, model, shape)._centre for name in ("cvm", "watson", "ad")]
    return steadied(np.subtract(means, sums), BITS)


class ProcessSampler:
    unit = LANES

    def __init__(self, cell: Cell, space: Workspace) -> None:
        self.cell, self.stream, self.space, self.rows = cell, cell.stream, space, cell.rows
        self.key = cell.family.model, cell.shape, self.rows

    def values(self, first: int, groups: int) -> np.ndarray:
        known, statistics = coefficients(*self.key), self.cell.statistics
        path, z = self.space("path", groups, self.rows), self.space("z", groups, COMPONENTS)
        out = np.empty((8, groups, LANES))
        process.paths(known.slopes, known.remainder, known.gradient, self.stream, first, path, z)
        rows = [s.output if s.scorer == "edf" else 7 for s in statistics]
        if min(rows) < 7:
            process.functionals(path, known.weights, out)
            if self.cell.grid is None:
                process.refine(path, _missing_means(*self.key), self.stream, first, out)
        if 7 in rows:
            process.lorenz_supremum(path, z, exponential_lorenz(self.rows + 1), out[7:])
        return out[rows].reshape(len(rows), -1)
