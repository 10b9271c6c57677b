"""The simultaneous band of a probability plot."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from mcgof_kernels.positions import farthest

from ..._util.tiles import Workspace, full, groups_for, replicates_in
from ...batches.batch import Batch
from ...engine.cell import Cell, check_work
from ...engine.reducers import PerReplicate
from ...engine.runner import Job, Workers, gather
from ..observing import Observed
from ..testing.bootstrap import bootstrap_cell

BINS = 24
POINTS = 2**18  # simulated at once
BLOCKS = 4096  # of a long sample's rows: the band's width hardly changes within one
PILOT = 256  # replicates that set the band's shape; others then set its width


@dataclass(frozen=True)
class Band:
    """A probability plot's band, as half-widths at angles arcsin(sqrt(p)), where noise is nearly even."""

    angles: np.ndarray
    widths: np.ndarray
    least: float  # no point can be plotted nearer than this to 0 or 1

    def limits(self, cdf: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the band's lower and upper plotting positions at some values of the fitted cdf."""
        angle = np.arcsin(np.sqrt(cdf))
        width = np.interp(angle, self.angles, self.widths)
        ends = np.sin(np.clip([angle - width, angle + width], 0, np.pi / 2)) ** 2
        low, high = np.clip(ends, self.least, 1 - self.least)
        return low, high


def _smooth(angles: np.ndarray, widths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return a smooth curve of widths by angle. Any shape gives a true band once its width is set."""
    x = np.log(np.tan(np.clip(angles, 1e-9, np.pi / 2 - 1e-9)))
    if np.ptp(x) < 1e-6:
        return angles, np.maximum(widths, 1e-12)
    fine = np.linspace(-21, 21, 841)
    at_bins, everywhere = (np.tanh((points - x.mean()) / np.ptp(x)) for points in (x, fine))
    line = np.polyfit(at_bins, np.log(np.maximum(widths, widths.max() / 10 + 1e-12)), 1)
    return np.arctan(np.exp(fine)), np.exp(np.polyval(line, everywhere))


def _points(batch: Batch, block: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the fitted angle of each block's farthest point, its gap from the line, and if it exists."""
    cdf, (positions, counted) = batch.cdf, batch.plotting_positions()
    if block > 1:
        found = full(-1.0, 3, len(cdf), -(-cdf.shape[1] // block))
        farthest(cdf, positions, counted, block, found)
        counted, cdf, positions = found[0] >= 0, found[1], found[2]
    real = counted & batch.fitted[:, None]
    angle, plotted = (np.arcsin(np.sqrt(np.where(real, p, 0))) for p in (cdf, positions))
    return angle, abs(plotted - angle), real


def _widest_gaps(
    plotted: Callable[..., Batch], block: int, angles: np.ndarray, widths: np.ndarray, batch: Batch
) -> np.ndarray:
    """Return each replicate's widest gap from its line, in units of `widths`; -1 if it has no points."""
    angle, gap, real = _points(plotted(batch), block)
    return np.where(real.any(axis=1), (gap / np.interp(angle, angles, widths)).max(axis=1), -1)


def _itself(batch: Batch) -> Batch:
    return batch


def simultaneous_band(
    observed: Observed, confidence: float, replicates: int, seed: int, workers: Workers | None = None
) -> Band:
    """Return the band about the refitted line that holds every point of that share of simulated samples."""
    return band_of(bootstrap_cell(observed, (), seed), observed.batch, confidence, replicates, workers)


def band_of(
    cell: Cell, real_batch: Batch, confidence: float, replicates: int, workers: Workers | None,
    plotted: Callable[..., Batch] = _itself,
) -> Band:  # fmt: skip
    """Return the band for the samples of a cell. `plotted` turns a batch of them into what the plot shows."""
    check_work(cell.cost * replicates)
    groups, block = max(1, POINTS // replicates_in(cell.rows)), max(1, cell.rows // BLOCKS)
    pilot = cell.batch(0, min(groups_for(PILOT), 4 * groups) if block == 1 else 1, Workspace())
    angle, gap, real = _points(plotted(pilot), block)
    order = np.argsort(angle[real])
    bins = np.array_split(order, max(1, min(BINS, len(order) // 100)))
    angles = np.array([angle[real][members].mean() for members in bins])
    widths = np.array([np.sqrt(np.mean(gap[real][members] ** 2)) for members in bins])
    angles, widths = _smooth(angles, widths)
    reducer = PerReplicate(
        partial(_widest_gaps, plotted, block, angles, widths), replicates_in(groups), first=PILOT
    )
    [widest] = gather([Job(cell, replicates, reducer)], workers)
    positions, real = plotted(real_batch).plotting_positions()
    least = np.minimum(positions, 1 - positions)[real].min(initial=0.5 / cell.n)
    return Band(angles, widths * np.quantile(widest[widest != -1], confidence), 0.999 * least)
