"""The first stages of the pipeline: draw, censor and round."""

import math
from dataclasses import replace

import numpy as np

from mcgof_kernels import LANES, draw, pointwise

from ..catalog import models
from ..catalog.alternatives import Law, standard_law
from ..errors import InputError
from . import scales
from .batch import Batch, Workspace, pack
from .cell import Cell
from .quantiles import quantiles

CHUNK = 2**15  # values in one call of a sampler from outside. Changing it changes their results.


class Sampler:
    """Draws the replicates of one cell."""

    def __init__(self, cell: Cell, space: Workspace) -> None:
        self.cell, self.n, self.stream, self.space = cell, int(cell.n), cell.stream, space
        self.law = cell.law or standard_law(cell.family.model, cell.shape)
        self.rows = cell.rows
        # The replicates of one outside call. Tiles start on a multiple of it.
        self.unit = LANES * max(1, CHUNK // (LANES * self.n)) if self.law.sampler else LANES

    def batch(self, first: int, groups: int) -> Batch:
        cell = self.cell
        if not cell.plan.fixed:
            return self._open_ended(first, groups)
        if self.law.sampler:
            y = self._working(self._outside(self.law, first, groups))
        else:
            hazard = self.space("draw", groups, self.rows)
            direct = cell.law is None and self.law.model == models.SMALLEST_EXTREME
            draw.exponentials(hazard, self.n, self.stream, first, direct)
            y = hazard if direct else self._times(hazard)
        batch = Batch(cell.family, y, self.n, self.rows, space=self.space)
        if self.rows == self.n:
            return batch
        failed, running = self.space("failed", groups, self.rows), self.space("running", groups, self.rows)
        failed[:], running[:], running[:, -1] = 1, 0, self.n - self.rows
        return replace(batch, failed=failed, running=running)

    def _times(self, hazard: np.ndarray) -> np.ndarray:
        y = self._working(quantiles(self.law, hazard, self.space("y", *hazard.shape[:2])))
        if self.cell.rounding:
            family = self.cell.family
            y = scales.to_working(
                family, scales.rounded(family, scales.from_working(family, y), self.cell.rounding)
            )
        return y

    def _working(self, values: np.ndarray) -> np.ndarray:
        """An alternative's values on the family's scale. Any other law is already on it."""
        family = self.cell.family
        if (
            self.cell.role != "alternative"
            or not self.cell.law
            or (self.law.logged and family.scale == "log")
        ):
            return values
        if self.law.logged:
            pointwise.exp_in_place(values)
        return scales.to_working(family, values)

    def _outside(self, law: Law, first: int, groups: int) -> np.ndarray:
        assert law.sampler is not None
        size, chunks = (self.unit, self.n), []
        for start in range(first, first + groups * LANES, self.unit):
            rng = np.random.default_rng([*self.stream, start])
            try:
                values = np.asarray(law.sampler(rng, size), dtype=float)
            except Exception as error:
                raise InputError(f"the sampler {law.text} failed for size={size}: {error!r}") from error
            if values.shape != size:
                raise InputError(f"the sampler {law.text} returned shape {values.shape} for size={size}")
            chunks.append(np.sort(values))
        samples = np.concatenate(chunks)[: groups * LANES]
        family, lowest, highest = self.cell.family, samples[:, 0].min(), samples[:, -1].max()
        if not np.isfinite([lowest, highest]).all():
            raise InputError(f"the sampler {law.text} returned NaN or an infinite value")
        if (
            lowest < family.support[0]
            or highest > family.support[1]
            or (lowest == 0 and family.scale == "log")
        ):
            value = highest if highest > family.support[1] else lowest
            raise InputError(
                f"the sampler {law.text} returned {value:g}, outside the support of the {family.name} family"
            )
        return pack(samples[:, : self.rows])

    def _open_ended(self, first: int, groups: int) -> Batch:
        """Type I and random censoring, where the number of failures varies."""
        from mcgof_kernels import censoring

        cell, plan = self.cell, self.cell.plan
        if plan.stops:
            return self._scheduled(first, groups)
        assert plan.censored is not None
        hazard, failed, running = (self.space(name, groups, self.n) for name in ("draw", "failed", "running"))
        draw.exponentials(hazard, self.n, self.stream, first, False)
        if plan.kind == "random":
            censoring.proportional(plan.censored, self.stream, first, hazard, failed, running)
        else:
            cutoff = -pointwise.log(plan.censored)
            np.less(hazard, cutoff, out=failed)
            np.subtract(1, failed, out=running)
            np.minimum(hazard, cutoff, out=hazard)
        return Batch(cell.family, self._times(hazard), self.n, None, failed, running, self.space)

    def _scheduled(self, first: int, groups: int) -> Batch:
        from mcgof_kernels import censoring

        plan = self.cell.plan
        times = np.array(plan.stops)
        stops, chances = np.append(self.law.hazard(times), math.inf), np.append(plan.chances, 1.0)
        used, room = -1, self.rows + 8 * math.isqrt(self.rows) + 16
        while used < 0:
            tiles = [self.space(name, groups, room) for name in ("draw", "failed", "running", "place")]
            used, room = censoring.scheduled(stops, chances, self.n, self.stream, first, *tiles), 2 * room
        hazard, failed, running, place = (np.ascontiguousarray(tile[:, :used]) for tile in tiles)
        stopped = place >= 0
        hazard[stopped] = 1  # any value will do: a stop keeps its own time, unrounded
        y = np.where(stopped, times[place.astype(int)], self._times(hazard))
        if self.cell.rounding:
            censoring.restore_order(y, failed, running)
        return Batch(self.cell.family, y, self.n, None, failed, running, self.space)
