"""A tile of samples on its way through the fit and the transform."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mcgof_kernels import LANES

from ..catalog.families import Family
from ..catalog.statistics import CDF, DATA, HAZARD, LOG_CDF

NOT_WANTED = np.empty((0, 0, LANES))


class Workspace:
    """Named buffers that live from tile to tile, so that no stage allocates."""

    def __init__(self) -> None:
        self._buffers: dict[str, np.ndarray] = {}

    def __call__(self, name: str, *shape: int) -> np.ndarray:
        size = math.prod(shape) * LANES
        if name not in self._buffers or len(self._buffers[name]) < size:
            raw = np.empty(size + 7)
            self._buffers[name] = raw[-raw.ctypes.data % 64 // 8 :]  # a load never straddles cache lines
        return self._buffers[name][:size].reshape(*shape, LANES)


@dataclass
class Batch:
    """Sorted samples `y` of `units` units on the working scale, with their counts if censored.

    `failures` is their number of failures, or None if it varies between replicates. `lanes` is
    how many in each group are wanted, which spares a scalar kernel the padding around one real sample.
    """

    family: Family
    y: np.ndarray
    units: int
    failures: int | None
    failed: np.ndarray | None = None
    running: np.ndarray | None = None
    space: Workspace = field(default_factory=Workspace)
    lanes: int = LANES
    level: int = DATA
    with_ad: bool = False
    params: Any = None
    hazard: Any = None
    cdf: Any = None
    log_cdf: Any = None

    def fit(self, needs: int = DATA) -> None:
        """Fit, and work out as much of the fitted law as `needs` asks."""
        kernels, self.params = self.family.model.kernels, self.space("params", len(self.y), 3)
        if needs >= HAZARD and self.failed is None and hasattr(kernels, "fit_transform"):
            self._apply(kernels.fit_transform, needs)
        else:
            kernels.fit(self.y, self.failed, self.running, self.params)
            self.transform(needs)

    def transform(self, needs: int) -> None:
        if needs > self.level:
            self._apply(self.family.model.kernels.transform, needs)

    def _apply(self, kernel: Any, needs: int) -> None:
        shape = self.y.shape[:2]
        self.level, self.hazard = needs, self.space("hazard", *shape)
        self.cdf = self.space("cdf", *shape) if needs >= CDF else NOT_WANTED
        self.log_cdf = self.space("log_cdf", *shape) if needs >= LOG_CDF else NOT_WANTED
        kernel(self.y, self.params, self.cdf, self.log_cdf, self.hazard)

    def results(self, count: int) -> np.ndarray:
        """Room for `count` values of each replicate."""
        return np.empty((count, len(self.y), LANES))


def pack(rows: np.ndarray) -> np.ndarray:
    """Samples (replicate, row) as a tile. The last group is padded with the last sample."""
    padded = np.concatenate([rows, np.repeat(rows[-1:], -len(rows) % LANES, axis=0)])
    return np.ascontiguousarray(padded.reshape(-1, LANES, rows.shape[1]).transpose(0, 2, 1), dtype=float)
