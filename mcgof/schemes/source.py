"""The lifetimes of one tile of replicates, before a scheme observes them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mcgof_kernels import LANES, pointwise

from ..alternatives import Law
from ..batch import Workspace, pack
from ..errors import InputError
from ..families import Family
from ..families.base import Stream

CHUNK = 2**15  # values in one call of a sampler from outside. Changing it changes their results.


class Times(NamedTuple):
    """Values on the working scale, and as they were recorded if that is known."""

    y: np.ndarray
    recorded: np.ndarray | None = None


def replicates_at_once(law: Law, n: float) -> int:
    """Tiles start on a multiple of this."""
    return LANES * max(1, CHUNK // (LANES * int(n))) if law.sampler else LANES


@dataclass(frozen=True)
class Source:
    """Samples of n from `law`, for the replicates from `first` on.

    A `foreign` law is one of times. Any other is already on the family's working scale. `record` turns
    true times into those that are written down.
    """

    family: Family
    law: Law
    foreign: bool
    n: int
    stream: Stream
    first: int
    groups: int
    space: Workspace
    record: Callable[[np.ndarray], np.ndarray] | None = None

    def tile(self, name: str, rows: int) -> np.ndarray:
        return self.space(name, self.groups, rows)

    def exponentials(self, rows: int) -> np.ndarray:
        """The cumulative hazards of the first failures."""
        from mcgof_kernels.schemes import draw

        draw.exponentials(hazard := self.tile("draw", rows), self.n, self.stream, self.first, False)
        return hazard

    def at_hazards(self, hazard: np.ndarray) -> Times:
        """The times with these cumulative hazards, which are overwritten."""
        return self._seen(self.law.quantiles(hazard, self.space("y", *hazard.shape[:2])))

    def smallest(self, rows: int) -> Times:
        """The first failures."""
        law = self.law
        if law.sampler:
            return self._seen(self._outside(rows))
        if law.model is None or (law.location, law.scale) != (0, 1):
            return self.at_hazards(self.exponentials(rows))
        tiles = self.tile("draw", rows), self.tile("y", rows)
        return self._seen(law.model.draw(*tiles, self.n, self.stream, self.first, law.shape))

    def _seen(self, values: np.ndarray) -> Times:
        scale = self.family.scale
        if not self.foreign or (self.law.logged and scale.logged):
            if self.record is None:
                return Times(values)
            values = scale.from_working(values)
        elif self.law.logged:
            pointwise.exp_in_place(values)
        values = self.record(values) if self.record else values
        return Times(scale.to_working(values), values)

    def _outside(self, rows: int) -> np.ndarray:
        law, family = self.law, self.family
        assert law.sampler is not None
        size, chunks = (replicates_at_once(law, self.n), self.n), []
        for start in range(self.first, self.first + self.groups * LANES, size[0]):
            rng = np.random.default_rng([*self.stream, start])
            try:
                values = np.asarray(law.sampler(rng, size), dtype=float)
            except Exception as error:
                raise InputError(f"the sampler {law.text} failed for size={size}: {error!r}") from error
            if values.shape != size:
                raise InputError(f"the sampler {law.text} returned shape {values.shape} for size={size}")
            chunks.append(np.sort(values))
        samples = np.concatenate(chunks)[: self.groups * LANES]
        lowest, highest, (low, high) = samples[:, 0].min(), samples[:, -1].max(), family.support
        if not np.isfinite([lowest, highest]).all():
            raise InputError(f"the sampler {law.text} returned NaN or an infinite value")
        if lowest < low or highest > high or (lowest == 0 and family.scale.logged):
            raise InputError(
                f"the sampler {law.text} returned {highest if highest > high else lowest:g}, outside the"
                f" support of the {family.name} family"
            )
        return pack(samples[:, :rows])
