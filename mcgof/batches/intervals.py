"""A tile of samples that are rounded, inspected or truncated."""

from dataclasses import dataclass, replace

import numpy as np

from .._util.lazy import lazy
from .._util.tiles import Workspace, by_group, reordered
from ..families import Family
from ..families.fitting.likelihood import Observations
from ..sample import Sample
from .batch import Batch, HazardEvents, SampleKind
from .nonparametric import steps


@dataclass(eq=False, kw_only=True)
class Intervals(Batch):
    """Samples that only the general likelihood describes. `y` has their ends, sorted only if `ordered`."""

    data: Observations
    ordered: bool
    schedule: np.ndarray | None = None  # of the inspections that all units share, on the working scale

    @classmethod
    def of(
        cls,
        family: Family,
        data: Observations,
        units: int,
        space: Workspace | None = None,
        ordered: bool = True,
    ) -> "Intervals":
        return cls(
            family=family,
            y=data.y,
            units=units,
            kinds=(SampleKind.INTERVALS,),
            space=space or Workspace(),
            data=data,
            ordered=ordered,
        )

    def _fit(self, params: np.ndarray) -> None:
        self.estimator.fit_observations(self.data, params)

    def _transform(self, cdf: np.ndarray, log_cdf: np.ndarray, hazard: np.ndarray) -> None:
        self.family.standard.kernels.transform(self.y, self.params, cdf, log_cdf, hazard)

    @property
    def informative(self) -> np.ndarray:
        data = self.data
        if data.crowded:  # the ages of withdrawal inside a class say nothing more of the failures
            failed = (data.count > 0) & (self.y[:, data.upper] < np.inf)
            last = np.where(failed, self.y[:, data.upper], -np.inf).max(axis=1, keepdims=True)
            telling = failed | (data.count < 0) | (self.y[:, data.lower] > last)
            data = replace(data, count=np.ascontiguousarray(data.count * telling))
        return by_group(data.summary.knots > min(self.family.standard.parameters, 3))

    @property
    def scorable(self) -> np.ndarray:
        return self.fitted & self.informative

    @property
    def observations(self) -> Observations:
        return self.data

    def sample(self, group: int, lane: int) -> tuple[Sample, np.ndarray | None]:
        """Return one replicate as a user would hold it, and any inspections. Entry ages are not kept."""
        ends, count = self.raw[group, :, lane], self.data.count[group, :, lane]
        lower, upper = ends[self.data.lower[count > 0]], ends[self.data.upper[count > 0]]
        ages = None if self.schedule is None else self.family.scale.from_working(self.schedule)
        return Sample.from_intervals(lower, upper, count=count[count > 0]), ages

    @lazy
    def _by_piece(self) -> Observations:
        """The data with any crowded class split, so that within each row failures follow the fit."""
        return self.data.uncrowded(self.hazard) if self.data.crowded else self.data

    @property
    def crowding_gain(self) -> np.ndarray:
        return self.data.crowding_gain(self.hazard) if self.data.crowded else super().crowding_gain

    @lazy
    def events(self) -> HazardEvents:
        from mcgof_kernels.statistics import expected

        data, (groups, size, _) = self._by_piece, self.y.shape
        tiles, origin = self.space("by end", 5, groups, size), self.space("origin", groups, 1)
        expected.by_end(
            data.y,
            data.lower,
            data.upper,
            data.count,
            self.hazard,
            tiles,
            origin,
        )
        if not self.ordered:
            tiles = reordered(tiles, np.argsort(self.y, axis=1, kind="stable"))
        hazard, failed, running, high, low = tiles
        return HazardEvents(hazard, failed, running, high, low, origin, 0)

    def plotting_positions(self) -> tuple[np.ndarray, np.ndarray]:
        """Turnbull's estimate at the end of each step, or its middle at an exact time.

        What lies before the first entry is taken from the fit.
        """
        data, positions, real = self._by_piece, np.zeros_like(self.y), np.zeros(self.y.shape, bool)
        for g, lane in np.argwhere(self.fitted[:, : self.lanes]):
            y, count = self.y[g, :, lane], data.count[g, :, lane]
            found = steps(y[data.lower], y[data.upper], count, 1e-9 if self.lanes == 1 else 1e-4)
            order, entries = np.argsort(y), data.lower[count < 0]
            first = entries[y[entries].argmin()]
            start = 1.0 if y[first] == -np.inf else np.exp(-self.hazard[g, first, lane])
            before, after = found.survival[:-1], found.survival[1:]
            level = start * np.where(found.left == found.right, (before + after) / 2, after)
            ends = order[np.searchsorted(y[order], found.right)]
            positions[g, ends, lane], real[g, ends, lane] = (
                1 - level,
                (level > 1e-7) & (before - after > 1e-3 / self.units),
            )
        return positions, real
