"""Compare a small sample only with the replicates that were fitted like it.

In some families a statistic moves with the fitted shape, and above all with whether the fit is on an edge. A
plain bootstrap then has the wrong size.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mcgof_kernels import SHAPE

from ..._util.hints import Settings
from ...batches.batch import Batch
from ...engine.cell import Cell
from ...engine.reducers import PerReplicate
from ...engine.runner import Job, Workers, gather
from ...schemes.lifetimes import replicates_at_once
from ...statistics import Statistic
from ...statistics.base import Scorer

SURVEY = 512  # replicates that set a window
RARE = 0.1  # an edge that so few of them share is not asked for


def _shape_and_edge(batch: Batch) -> np.ndarray:
    edges = batch.family.standard.estimator.edges(batch.params)
    return np.stack([batch.params[:, SHAPE], edges, batch.fitted], axis=1)


def fitted_shapes(
    cells: Sequence[Cell], replicates: int, workers: Workers | None = None
) -> list[tuple[np.ndarray, np.ndarray]]:
    """Return the fitted shapes and edges of each cell's first replicates, less those that have no fit."""
    jobs = []
    for cell in cells:
        unit = replicates_at_once(cell.truth, cell.n)
        step = unit * max(1, min(replicates, 2**17 // cell.rows) // unit)
        in_whole_steps = replicates + -replicates % step
        jobs.append(Job(replace(cell, statistics=()), in_whole_steps, PerReplicate(_shape_and_edge, step)))
    found = (tile.swapaxes(0, 1) for tile in gather(jobs, workers))
    return [(shapes[fitted > 0], edges[fitted > 0]) for shapes, edges, fitted in found]


@dataclass(frozen=True)
class Window:
    """The fits that are like a sample's: a shape within `radius` of `centre`, and on its `edge` if given."""

    edge: float | None
    centre: float
    radius: float

    def holds(self, batch: Batch) -> np.ndarray:
        standard = batch.family.standard
        near = abs(standard.shapes.coordinate(batch.params[:, SHAPE]) - self.centre) <= self.radius
        return near if self.edge is None else near & (standard.estimator.edges(batch.params) == self.edge)


@dataclass(frozen=True)
class Within:
    """A scorer that gives NaN outside a window. With no statistic, it marks the replicates outside."""

    window: Window
    statistic: Statistic | None
    views = ()

    def __call__(self, batch: Batch, options: Settings) -> np.ndarray:
        if self.statistic is None:
            return ~self.window.holds(batch)
        return np.where(self.window.holds(batch), self.statistic.scorer(batch.kinds)(batch, options), np.nan)


def scored_by(statistic: Statistic, scorer: Scorer) -> Statistic:
    """Return a statistic with another scorer, marked so that no table is taken to serve it."""
    identity = f"{statistic.identity} {type(scorer).__name__}"
    scorers = dict.fromkeys(statistic.scorers, scorer)
    return replace(statistic, scorers=scorers, scorer_under=None, identity=identity)


def window_for(cell: Cell, edge: float, failures: int) -> Window | None:
    """Return the window about the shape at which a cell is drawn, or None if all replicates are kept."""
    standard = cell.family.standard
    if (share := standard.estimator.kept_share(failures)) == 1:
        return None
    [(shapes, edges)] = fitted_shapes([cell], SURVEY)
    centre = float(standard.shapes.coordinate(np.array(cell.shape)))
    common = (edges == edge).sum() >= RARE * SURVEY
    gaps = abs(standard.shapes.coordinate(shapes[edges == edge] if common else shapes) - centre)
    if not len(gaps):
        return None
    return Window(edge if common else None, centre, 1e-9 + float(np.quantile(gaps, share)))


def within(cell: Cell, window: Window | None, marked: bool = False) -> Cell:
    """Return a cell whose statistics are NaN outside a window. If `marked`, one more flags those outside."""
    if window is None:
        return cell
    statistics = [scored_by(s, Within(window, s.under(cell.scheme))) for s in cell.statistics]
    return replace(
        cell, statistics=(*statistics, *[scored_by(cell.statistics[0], Within(window, None))] * marked)
    )
