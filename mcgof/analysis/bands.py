"""The simultaneous band of a probability plot."""

from dataclasses import dataclass

import numpy as np

from mcgof_kernels import LANES

from ..batch import Workspace
from .bootstrap import bootstrap_cell
from .fitting import Observed

BINS = 24
PILOT = 256  # replicates that set the band's shape; others then set its width


@dataclass(frozen=True)
class Band:
    """Half-widths at some angles. On the scale of the angle arcsin(sqrt(p)), noise is nearly even."""

    angles: np.ndarray
    widths: np.ndarray

    def limits(self, cdf: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        angle = np.arcsin(np.sqrt(cdf))
        width = np.interp(angle, self.angles, self.widths)
        return np.sin(np.maximum(angle - width, 0)) ** 2, np.sin(np.minimum(angle + width, np.pi / 2)) ** 2


def simultaneous_band(observed: Observed, confidence: float, replicates: int, seed: int) -> Band:
    """The band around the refitted line that holds every point of that share of simulated samples."""
    cell, space = bootstrap_cell(observed, (), seed), Workspace()

    def simulate(first: int, groups: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        batch = cell.batch(first, groups, space)
        cdf = batch.cdf
        positions, real = batch.plotting_positions()
        real &= batch.fitted[:, None]
        angle = np.arcsin(np.sqrt(np.where(real, cdf, 0)))
        return angle, np.where(real, abs(np.arcsin(np.sqrt(np.where(real, positions, 0))) - angle), 0), real

    step = max(1, 2**18 // (LANES * cell.rows))
    angle, gap, real = simulate(0, min(PILOT // LANES, 4 * step))
    order = np.argsort(angle[real])
    bins = np.array_split(order, max(1, min(BINS, len(order) // 100)))
    angles = np.array([angle[real][members].mean() for members in bins])
    widths = np.array([np.sqrt(np.mean(gap[real][members] ** 2)) for members in bins])
    worst = []
    for first in range(0, replicates, step * LANES):
        angle, gap, real = simulate(PILOT + first, min(step, -(-(replicates - first) // LANES)))
        worst.append((gap / np.interp(angle, angles, widths)).max(axis=1)[real.any(axis=1)])
    return Band(angles, widths * np.quantile(np.concatenate(worst), confidence))
