"""Paths of the limit of the empirical process, with any standard form's parameters estimated."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mcgof_kernels import FIRST

from .._util.hints import Shape, Stream
from .._util.stages import Stage
from .._util.steady import steadied
from .._util.tiles import DOUBLE, Precision, Workspace
from ..batches.batch import Sharing
from ..families import StandardForm
from .scores import score_rule

BITS = 24  # an error of 2^-24 in a coefficient is far below any Monte Carlo error


class PathCoefficients(NamedTuple):
    """The constants with which the kernel turns normal variates into paths of the limit process."""

    slopes: np.ndarray
    remainder: np.ndarray
    gradient: np.ndarray
    weights: np.ndarray


@lru_cache(32)
def coefficients(standard: StandardForm, shape: Shape | None, points: int) -> PathCoefficients:
    """Return the constants of a standard form's limit process, on a grid of `points`."""
    from mcgof_kernels.statistics.process import COMPONENTS

    t = np.arange(1, points + 1) / (points + 1)
    rule = score_rule(standard, shape, t)
    functions = np.zeros((COMPONENTS, len(rule.u)))
    functions[: standard.parameters] = rule.scores
    functions[-1] = -rule.residual(rule.hazard)  # by parts, the integral of path / (1 - u)
    integrals = rule.by_cell(functions)
    slopes = integrals * math.sqrt(points + 1)
    variances, axes = np.linalg.eigh((functions * rule.weights) @ functions.T - slopes.T @ slopes)
    remainder = (axes * np.sqrt(np.where(variances > 1e-13, variances, 0))) @ axes.T
    gradient = np.cumsum(integrals[:-1, :-1], axis=0)
    return PathCoefficients(
        steadied(slopes, BITS + 4), steadied(remainder, BITS), steadied(gradient, BITS), 1 / (t * (1 - t))
    )


@dataclass(eq=False)
class Paths(Sharing):
    """A tile of paths of the limit process, on a grid of `points`.

    If `continuous`, functionals allow for what lies between the points.
    """

    standard: StandardForm
    shape: Shape | None
    points: int
    continuous: bool
    stream: Stream
    first: int
    groups: int
    space: Workspace
    given: np.ndarray | None = None  # the normal variates, in place of those of the stream
    precision: Precision = DOUBLE

    def __post_init__(self) -> None:
        from mcgof_kernels.statistics import process

        dtype, exact = self.precision.dtype, coefficients(self.standard, self.shape, self.points)
        known = self.coefficients = PathCoefficients(*(x.astype(dtype, copy=False) for x in exact))
        self.path = self.space("path", self.groups, self.points, dtype=dtype)
        self.z = self.space("z", self.groups, process.COMPONENTS, dtype=dtype)
        arguments = known.slopes, known.remainder, known.gradient, self.stream, FIRST, self.given
        self.drawing = Stage(
            process.short_paths if self.precision.short else process.paths, (*arguments, self.path, self.z)
        )
        self.drawing.run(self.first)
