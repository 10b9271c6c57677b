"""Fit samples whose location is a linear function of covariates.

mcgof_kernels.families.regression describes the rows and the parameters `theta`.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..._util import tiles
from ..base import StandardForm


class LevelRows(NamedTuple):
    """Tiles of the rows of some samples, level after level. `high` is empty if all times are exact."""

    y: np.ndarray
    high: np.ndarray
    failed: np.ndarray
    running: np.ndarray
    starts: np.ndarray

    def by_level(self, tile: np.ndarray) -> np.ndarray:
        """Return a tile's sum over each level's rows."""
        return np.add.reduceat(tile, self.starts[:-1], axis=1)

    def keeping(self, levels: np.ndarray) -> "LevelRows":
        """Return the rows with no units in the levels that a tile (group, level, lane) marks as false."""
        kept = np.repeat(levels, np.diff(self.starts), axis=1)
        return self._replace(failed=self.failed * kept, running=self.running * kept)


class LinearFit(NamedTuple):
    """Each replicate's `theta` (group, row, lane), its log-likelihood, and whether its rate has a maximum."""

    theta: np.ndarray
    height: np.ndarray
    settled: np.ndarray


@dataclass(frozen=True, eq=False)
class LinearModel:
    """A standard form whose z is b (y - centre) + basis[level] . a. The rate b is estimated if it is `free`.

    A basis with no columns gives each level an a of its own.
    """

    standard: StandardForm
    basis: np.ndarray
    centre: float
    free: bool

    @property
    def saturated(self) -> "LinearModel":
        """The model in which each level has a location of its own."""
        return replace(self, basis=np.empty((len(self.basis), 0)))

    def shifts(self, theta: np.ndarray) -> np.ndarray:
        """Return each level's z at the centre, for one vector of parameters."""
        return (self.basis * theta[:-1]).sum(axis=1) if self.basis.size else theta[:-1]

    def locations(self, theta: np.ndarray) -> np.ndarray:
        """Return each level's location on the working scale, for one vector of parameters."""
        return self.centre - self.shifts(theta) / theta[-1]

    def fit(self, rows: LevelRows, start: np.ndarray, line: np.ndarray = tiles.NOT_WANTED) -> LinearFit:
        """Maximise each likelihood, from a vector or a tile of parameters, and perhaps on a `line`."""
        from mcgof_kernels.families.regression import HEIGHT, SETTLED

        kernel, groups = self.standard.regression_kernel, len(rows.y)
        theta, out = (
            tiles.repeated(start, groups) if start.ndim == 1 else start.copy(),
            tiles.empty(groups, 2),
        )
        assert kernel is not None
        kernel(tuple(rows[:4]), rows.starts, self.basis, self.centre, self.free, line, theta, out)
        return LinearFit(theta, out[:, HEIGHT], out[:, SETTLED] > 0)

    def standardised(self, y: np.ndarray, starts: np.ndarray, theta: np.ndarray) -> np.ndarray:
        """Return the z of a tile of working values, for a model whose basis has columns."""
        from mcgof_kernels.families.regression import standardise

        standardise(y, starts, self.basis, self.centre, theta, z := np.empty_like(y))
        return z
