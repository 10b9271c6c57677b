"""A tile of samples whose units are at several levels of some covariates, and their residuals."""

from dataclasses import dataclass

import numpy as np

from mcgof_kernels import RATE

from .._util import tiles
from .._util.tiles import NOT_WANTED, Workspace
from ..families import Family
from ..families.fitting.likelihood import Observations
from ..families.fitting.regression import LevelRows, LinearFit, LinearModel
from ..sample import Sample, has_intervals, unit_ends
from .batch import Batch, Censored, SampleKind
from .intervals import Intervals


@dataclass(eq=False, kw_only=True)
class AtLevels(Batch):
    """Samples with covariates. They are fitted by a `LinearModel`, and scored through their `residuals`."""

    rows: LevelRows

    @classmethod
    def of(
        cls, family: Family, rows: LevelRows, units: int, kinds: tuple[SampleKind, ...], space: Workspace
    ) -> "AtLevels":
        return cls(family=family, y=rows.y, units=units, kinds=kinds, space=space, rows=rows)

    @classmethod
    def observed(
        cls, family: Family, sample: Sample, level: np.ndarray, kinds: tuple[SampleKind, ...]
    ) -> "AtLevels":
        """Return a real sample, with each unit's `level`, as a batch of one. Equal units share a row."""
        low, high = (
            family.scale.to_working(np.clip(x, *family.support)) for x in (unit_ends(sample)[0], sample.upper)
        )
        wide = has_intervals(sample)
        keys = np.array([high if wide else 0 * low, low, level])[:, order := np.lexsort([high, low, level])]
        new = np.append(True, (keys[:, 1:] != keys[:, :-1]).any(axis=0)) | (sample.event.all() and not wide)
        failed, running = (np.bincount(np.cumsum(new) - 1, x[order]) for x in (sample.event, ~sample.event))
        high, low, level = keys[:, new]
        rows = LevelRows(
            tiles.repeated(low), tiles.repeated(high) if wide else NOT_WANTED, tiles.repeated(failed),
            tiles.repeated(running), np.searchsorted(level, np.arange(level[-1] + 2)),
        )  # fmt: skip
        (batch := cls.of(family, rows, sample.n, kinds, Workspace())).lanes = 1
        return batch

    def residuals(self, model: LinearModel, fit: LinearFit) -> Batch:
        """Return all the units' standardised values as one batch, whose fit is the standard distribution."""
        from mcgof_kernels.families.regression import sort_rows

        rows, groups, space = self.rows, self.groups, self.space.inner
        z = model.standardised(rows.y, rows.starts, fit.theta)
        batch: Batch
        if rows.high.size:
            # The last row, with a negative count, has all the units enter at the start.
            top, size = model.standardised(rows.high, rows.starts, fit.theta), z.shape[1]
            ends = np.hstack([z, tiles.full(-np.inf, groups, 1), top, tiles.full(np.inf, groups, 1)])
            count = np.hstack([rows.failed + rows.running, tiles.full(-float(self.units), groups, 1)])
            data = Observations(ends, np.arange(size + 1), np.arange(size + 1, 2 * size + 2), count)
            batch = Intervals.of(self.family, data, self.units, space, ordered=False)
        else:
            sort_rows(z, failed := rows.failed.copy(), running := rows.running.copy())
            batch = Censored(
                family=self.family, y=z, units=self.units, kinds=self.kinds, space=space, failed=failed,
                running=running,
            )  # fmt: skip
        params = tiles.repeated([0.0, 1.0, 1.0], groups)
        params[:, RATE][~fit.settled] = np.nan
        batch.lanes, vars(batch)["params"] = self.lanes, params
        return batch


def rows_of(batch: Batch, wide: bool) -> tuple[np.ndarray, ...]:
    """Return the tiles y, high, failed and running of one level. Unless `wide`, its times are exact."""
    if not wide:
        return batch.y, NOT_WANTED, *batch.counts()
    data = batch.observations
    units = (data.count > 0).any(axis=(0, 2))
    low, high, count = data.y[:, data.lower[units]], data.y[:, data.upper[units]], data.count[:, units]
    return low, high, np.where(high < np.inf, count, 0), np.where(high < np.inf, 0, count)
