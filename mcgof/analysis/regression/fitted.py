"""A linear model fitted to a real sample, and the engine's jobs that repeat the experiment on it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._util.tiles import replicates_in
from ...batches.levels import AtLevels
from ...engine.cell import Cell
from ...engine.pipeline import TILE
from ...engine.reducers import PerReplicate
from ...engine.runner import Job
from ...errors import FitError
from ...families import Family
from ...families.fitting.regression import LinearFit, LinearModel
from ...schemes.strata import AtLocations, ByLevel
from .terms import Levels, orthonormal


@dataclass(frozen=True, eq=False)
class Experiment:
    """A sample with covariates, which move the location of a `family`. `rate` is any known 1 / sigma."""

    family: Family
    rate: float | None
    scheme: ByLevel

    @cached_property
    def batch(self) -> AtLevels:
        return self.scheme.batch(self.family, self.scheme.sample)

    @cached_property
    def _span(self) -> tuple[float, float]:
        """The middle of the sample's working values, and a rate at which none of them lies far out."""
        rows = self.batch.rows
        ends = np.append(rows.y[0, :, 0], rows.high[:1, :, 0])
        low, high = float(ends[np.isfinite(ends)].min()), float(ends[np.isfinite(ends)].max())
        return (low + high) / 2, self.rate or 4 / (high - low or 1.0)

    def solved(self, basis: np.ndarray) -> "Solved":
        """Fit the model with this basis. Raises FitError if sigma has no estimate."""
        model = LinearModel(self.family.standard, basis, self._span[0], self.rate is None)
        start = np.append(np.zeros(basis.shape[1] or len(basis)), self._span[1])
        # Which intervals count as narrow depends on the start, so the second search is the one to trust.
        first = model.fit(self.batch.rows, start)
        fit = (
            model.fit(self.batch.rows, first.theta)
            if first.settled[0, 0] and self.batch.rows.high.size
            else first
        )
        if not fit.settled[0, 0]:
            raise FitError(
                f"no maximum of the {self.family.name} likelihood exists: there are too few distinct failure"
                " times, or inspections, to estimate sigma beside the coefficients. Use fewer terms, or a"
                " known shape."
            )
        return Solved(self, model, fit)

    def with_terms(self, levels: Levels) -> "tuple[Solved, np.ndarray]":
        """Fit some terms. Returns also the matrix that turns a row of their design into one of the basis."""
        basis, change = orthonormal(levels.matrix(levels.values), levels.units, levels.names)
        return self.solved(basis), change

    def job(
        self, model: LinearModel, theta: np.ndarray, function: Callable[[AtLevels], np.ndarray],
        replicates: int, seed: int,
    ) -> Job:  # fmt: skip
        """Return the job that applies a function to samples from a model at some parameters."""
        standard, locations = self.family.standard, model.locations(theta)
        truth = AtLocations("fit", standard=standard, scale=1 / float(theta[-1]), locations=locations)
        cell = Cell(
            self.family,
            (),
            self.scheme.sample.n,
            seed,
            None,
            self.scheme,
            distribution=truth,
            role="bootstrap",
        )
        step = replicates_in(int(np.clip(TILE // replicates_in(cell.rows), 1, 64)))
        return Job(cell, replicates, PerReplicate(function, step), weight=max(1, len(theta) / 4))  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class Solved:
    """A `model` with its `fit` to an experiment's real sample."""

    experiment: Experiment
    model: LinearModel
    fit: LinearFit

    @property
    def theta(self) -> np.ndarray:
        return self.fit.theta[0, :, 0].copy()

    @property
    def height(self) -> float:
        """The log-likelihood of the working values."""
        return float(self.fit.height[0, 0])

    def job(self, function: Callable[[AtLevels], np.ndarray], replicates: int, seed: int) -> Job:
        """Return the job that applies a function to samples from this fit."""
        return self.experiment.job(self.model, self.theta, function, replicates, seed)

    def theta_in(self, other: LinearModel) -> np.ndarray:
        """Return the same fit as the parameters of a larger model."""
        shifts = self.model.shifts(theta := self.theta)
        if other.basis.size:
            share = np.bincount(self.experiment.scheme.level) / self.experiment.scheme.sample.n
            shifts = np.array([(column * shifts * share).sum() for column in other.basis.T])
        return np.append(shifts, theta[-1])

    @cached_property
    def one_sided_levels(self) -> np.ndarray:
        """For each level, 1 if no unit failed, -1 if all had by their first inspection, and otherwise 0."""
        rows = self.experiment.batch.rows
        failed, running, bounded = (
            rows.by_level(tile)[0, :, 0] > 0
            for tile in (rows.failed, rows.running, rows.failed * (rows.y > -np.inf))
        )
        return 1 * ~failed - (failed & ~bounded & ~running)

    def drift(self, row: np.ndarray) -> float:
        """Return 0 if the location at a row of the basis has an estimate, or else that which it tends to.

        That is infinite, or NaN if the likelihood approaches its supremum whichever way the location goes.
        """
        basis, sides = self.model.basis, self.one_sided_levels
        if not sides.any() or (
            not sides.all() and np.linalg.matrix_rank(basis[sides == 0], 1e-9) == len(row)
        ):
            return 0.0
        from scipy.optimize import linprog

        loose, fixed = -sides[sides != 0, None] * basis[sides != 0], basis[sides == 0]
        rises, falls = (
            -linprog(way * row / abs(row).max(), loose, 0 * loose[:, 0], fixed, 0 * fixed[:, 0], (-1, 1)).fun
            > 1e-6
            for way in (-1, 1)
        )
        return np.nan if rises and falls else np.inf if rises else -np.inf if falls else 0.0
