"""An estimator: a way from samples to the parameters of a standard form."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from types import ModuleType
from typing import cast

import numpy as np

from mcgof_kernels import LOCATION, RATE, SHAPE, pointwise

from ..._util.tiles import Workspace
from ..parameters import Estimate
from .condensing import maximum
from .likelihood import Coordinates, Kernels, Observations, SampleSummary, settle

Counts = np.ndarray | None  # a tile of the units that fail, or are withdrawn, at each row; None if complete
LifeTable = tuple[np.ndarray, np.ndarray, np.ndarray]  # tiles of times, and of those two counts


class Estimator(ABC):
    """Fills `params` (group, row, lane) with each replicate's location, rate and shapes.

    The rate is NaN where the fit fails. With more than three rows, the last is the number of the fit's edge.
    """

    width = 3  # the rows of params
    edge_names: tuple[str, ...] = ("",)  # by their numbers
    has_ratio_limits = True  # whether a likelihood ratio can give confidence limits
    takes_start = False  # whether `starting_from` makes it faster

    def starting_from(self, start: Estimate) -> "Estimator":
        """Return the same estimator for samples whose parameters are likely to be near these."""
        return self

    @abstractmethod
    def fit(self, y: np.ndarray, failed: Counts, running: Counts, params: np.ndarray) -> None:
        """Fit sorted samples that are complete or right-censored."""

    @abstractmethod
    def fit_observations(self, data: Observations, params: np.ndarray) -> None:
        """Fit samples however they were observed."""

    def arranged(self, table: LifeTable, space: Workspace) -> LifeTable:
        """Return censored samples with their rows in the order that `fit` takes fastest."""
        return table

    def fused_transform(self) -> Callable[..., None] | None:
        """Return a kernel that fits complete samples as it transforms them, if that is quicker."""
        return None

    def edges(self, params: np.ndarray) -> np.ndarray:
        """Return the number (group, lane) of each fit's edge, which is 0 for an ordinary maximum."""
        return params[:, -1] if self.width > 3 else np.zeros(params[:, 0].shape)

    def estimate(self, params: list[float], shapes: int) -> Estimate:
        """Return one replicate's params as an estimate, for a form with this number of shapes."""
        values = tuple(params[SHAPE : SHAPE + shapes]) or (math.nan,)
        edge = self.edge_names[int(params[-1])] if len(params) == self.width > 3 else ""
        return Estimate(params[LOCATION], params[RATE], values if shapes > 1 else values[0], edge)

    def why_no_fit(self, y: np.ndarray, failed: Counts, running: Counts) -> str:
        """Say why a tile's first sample has no fit, or return "" if its likelihood has no maximum."""
        return ""

    def probed(self) -> tuple[str, list[float]] | None:
        """Return a digest of a user's estimator and its values on some fixed samples, or None if built in."""
        return None

    def pivots(self, failures: int) -> np.ndarray | None:
        """Return quantiles of the fitted location and rate when the truth is 0 and 1, or None if unknown."""
        return None

    def kept_share(self, failures: float) -> float:
        """Return the share of replicates, nearest in their fitted shape, with which a sample is compared."""
        return 1.0


@dataclass(frozen=True)
class KernelEstimator(Estimator):
    """The `module` has a kernel `fit` for exact times. Newton's method from `start` serves the rest."""

    module: ModuleType

    def fit(self, y: np.ndarray, failed: Counts, running: Counts, params: np.ndarray) -> None:
        self.module.fit(y, failed, running, params)

    def start(self, summary: SampleSummary) -> tuple[np.ndarray, Coordinates, np.ndarray]:
        """Return where `maximise` should look: the anchor, the coordinates, and the point to start from.

        Here the coordinates are z at the middle of the failures, and the logarithm of the rate.
        """

        def coordinates(free: np.ndarray, which: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
            rate = pointwise.exp(free[1]) / summary.spread[which]
            return -free[0] / rate, rate, 1.0

        level = 0.6 * pointwise.log(summary.failures / summary.units)
        return summary.centre, coordinates, np.array([level, 0 * summary.spread])

    def fit_observations(self, data: Observations, params: np.ndarray) -> None:
        with np.errstate(all="ignore"):
            anchor, coordinates, start = self.start(data.summary)
        free = maximum(cast(Kernels, self.module), data, anchor, coordinates, start)
        settle(params, anchor, coordinates, free)


def failures_first(table: LifeTable, space: Workspace) -> LifeTable:
    """Return censored samples with their failures in the first rows, so that lanes agree on each row's
    kind."""
    from mcgof_kernels.schemes import censoring

    censoring.failures_first(*table, moved := space("moved", 3, *table[0].shape[:2]))
    return moved[0], moved[1], moved[2]


class FailuresFirst(KernelEstimator):
    """For a form whose survival function is costly: its kernel skips that in rows where every lane fails."""

    def arranged(self, table: LifeTable, space: Workspace) -> LifeTable:
        return failures_first(table, space)
