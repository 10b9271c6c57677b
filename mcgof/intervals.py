"""A tile of samples that are rounded, inspected or truncated."""

from dataclasses import dataclass, replace

import numpy as np

from mcgof_kernels import LANES

from .batch import Batch, Events, Form, Workspace
from .families import Family
from .families.likelihood import Rows
from .lazy import lazy
from .nonparametric import steps
from .sample import Sample


@dataclass(eq=False, kw_only=True)
class Intervals(Batch):
    """The likelihood's `rows`. Here `y` holds their ends, which are sorted only if `ordered`."""

    rows: Rows
    ordered: bool
    schedule: np.ndarray | None = None  # of the inspections that all units share, on the working scale

    @classmethod
    def of(
        cls, family: Family, rows: Rows, units: int, space: Workspace | None = None, ordered: bool = True
    ) -> "Intervals":
        return cls(
            family=family, y=rows.y, units=units, forms=(Form.INTERVALS,), space=space or Workspace(),
            rows=rows,
            ordered=ordered,
        )  # fmt: skip

    def _fit(self, params: np.ndarray) -> None:
        self.family.model.fit_rows(self.rows, params)

    def _transform(self, cdf: np.ndarray, log_cdf: np.ndarray, hazard: np.ndarray) -> None:
        self.family.model.kernels.transform(self.y, self.params, cdf, log_cdf, hazard)

    @property
    def informative(self) -> np.ndarray:
        rows = self.rows
        if rows.crowded:  # the ages of withdrawal inside a class say nothing more of the failures
            failed = (rows.count > 0) & (self.y[:, rows.upper] < np.inf)
            last = np.where(failed, self.y[:, rows.upper], -np.inf).max(axis=1, keepdims=True)
            telling = failed | (rows.count < 0) | (self.y[:, rows.lower] > last)
            rows = replace(rows, count=np.ascontiguousarray(rows.count * telling))
        return (rows.survey.knots > min(self.family.model.parameters, 3)).reshape(-1, LANES)

    @property
    def scorable(self) -> np.ndarray:
        return self.fitted & self.informative

    @property
    def likelihood_rows(self) -> Rows:
        return self.rows

    def sample(self, group: int, lane: int) -> tuple[Sample, np.ndarray | None]:
        """Only for units that all entered new."""
        ends, count = self.raw[group, :, lane], self.rows.count[group, :, lane]
        lower, upper = ends[self.rows.lower[count > 0]], ends[self.rows.upper[count > 0]]
        ages = None if self.schedule is None else self.family.scale.from_working(self.schedule)
        return Sample.from_intervals(lower, upper, count=count[count > 0]), ages

    @lazy
    def _by_piece(self) -> Rows:
        """Rows within each of which a failure follows the fitted law."""
        return self.rows.uncrowded(self.hazard) if self.rows.crowded else self.rows

    @property
    def crowding_gain(self) -> np.ndarray:
        return self.rows.crowding_gain(self.hazard) if self.rows.crowded else super().crowding_gain

    @lazy
    def events(self) -> Events:
        from mcgof_kernels.statistics import expected

        rows, (groups, size, _) = self._by_piece, self.y.shape
        tiles, origin = self.space("by end", 5, groups, size), self.space("origin", groups, 1)
        expected.by_end(rows.y, rows.lower, rows.upper, rows.count, self.hazard, tiles, origin)
        if not self.ordered:
            order = np.argsort(self.y, axis=1, kind="stable")
            places = (order + size * np.arange(groups)[:, None, None]) * LANES + np.arange(LANES)
            tiles = tiles.reshape(5, -1).take(places, axis=1)
        hazard, failed, running, high, low = tiles
        return Events(hazard, failed, running, high, low, origin, 0)

    def plotting_positions(self) -> tuple[np.ndarray, np.ndarray]:
        """Turnbull's estimate at the end of each step, or its middle at an exact time.

        What lies before the first entry is taken from the fit.
        """
        rows, positions, real = self._by_piece, np.zeros_like(self.y), np.zeros(self.y.shape, bool)
        for g, lane in np.argwhere(self.fitted[:, : self.lanes]):
            y, count = self.y[g, :, lane], rows.count[g, :, lane]
            found = steps(y[rows.lower], y[rows.upper], count, 1e-9 if self.lanes == 1 else 1e-4)
            order, entries = np.argsort(y), rows.lower[count < 0]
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
