"""The lifetimes of one tile of replicates, before a scheme observes them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mcgof_kernels import FIRST, pointwise

from .._util.hints import Stream
from .._util.stages import Chain, Stage, exp_stage
from .._util.tiles import (
    NOT_WANTED,
    ONE_GROUP,
    Workspace,
    pack,
    repeated,
    replicates_in,
)
from ..alternatives import Distribution
from ..errors import InputError
from ..families import Family, Trait, normal
from ..families.scales import LINEAR

CHUNK = 2**15  # values in one call of a sampler from outside. Changing it changes their results.


class Precision(NamedTuple):
    """The type of a tile, and whether each variate is made from a `short` word of 32 random bits."""

    name: str
    dtype: np.dtype
    short: bool


DOUBLE, SINGLE = Precision("double", np.dtype(float), False), Precision("single", np.dtype(np.float32), True)


class DrawnTimes(NamedTuple):
    """Values on the working scale, and as they were recorded if that is known."""

    y: np.ndarray
    recorded: np.ndarray | None = None


def replicates_at_once(distribution: Distribution, n: float) -> int:
    """Return how many replicates a distribution draws together. Tiles start on a multiple of that."""
    return ONE_GROUP * max(1, CHUNK // (ONE_GROUP * int(n))) if distribution.sampler else ONE_GROUP


class Lifetimes(NamedTuple):
    """Samples of n from `distribution`, for the replicates from `first` on.

    A `foreign` distribution is one of times. Any other is already on the family's working scale. `record`
    turns true times into those that are written down.
    """

    family: Family
    distribution: Distribution
    foreign: bool
    n: int
    stream: Stream
    first: int
    groups: int
    space: Workspace
    record: Callable[[np.ndarray], np.ndarray] | None = None
    precision: Precision = DOUBLE
    given: np.ndarray | None = None  # normal variates, a row for each failure, in place of the stream's

    def tile(self, name: str, rows: int) -> np.ndarray:
        return self.space(name, self.groups, rows, dtype=self.precision.dtype)

    def _ordered(self, tile: np.ndarray, logged: bool) -> None:
        from mcgof_kernels.schemes import markov

        if self.given is not None:
            gaps = self.tile("gaps", self.given.shape[1])
            standard = repeated([0.0, 1.0, 1.0], self.groups)
            normal.STANDARD.kernels.transform(self.given, standard, NOT_WANTED, NOT_WANTED, gaps)
            markov.order(gaps, self.n, tile)
            if logged:
                pointwise.log_in_place(tile)
            return
        self._drawing(tile, logged).run(self.first)

    def _drawing(self, tile: np.ndarray, logged: bool) -> Stage:
        from mcgof_kernels.schemes import draw

        kernel = draw.short_exponentials if self.precision.short else draw.exponentials
        return Stage(kernel, (tile, self.n, self.stream, FIRST, logged))

    @property
    def _is_log_hazard(self) -> bool:
        distribution = self.distribution
        return (
            distribution.standard is not None
            and distribution.standard.has(Trait.WEAKEST_LINK)
            and (distribution.location, distribution.scale) == (0, 1)
        )

    def exponentials(self, rows: int) -> np.ndarray:
        """Return a tile of the cumulative hazards at the first `rows` failures of each replicate."""
        self._ordered(hazard := self.tile("draw", rows), False)
        return hazard

    def at_hazards(self, hazard: np.ndarray) -> DrawnTimes:
        """Return the times that have a tile of cumulative hazards, which is overwritten."""
        return self._seen(
            self.distribution.quantiles(hazard, self.space("y", *hazard.shape[:2], dtype=hazard.dtype))
        )

    def smallest(self, rows: int) -> DrawnTimes:
        """Return the times of the first `rows` failures of each replicate."""
        distribution = self.distribution
        if distribution.sampler:
            return self._seen(self._outside(rows))
        if not self._is_log_hazard:
            return self.at_hazards(self.exponentials(rows))
        self._ordered(tile := self.tile("draw", rows), True)
        return self._seen(tile)

    def chain(self) -> Chain | None:
        """Return calls of kernels that draw whole samples, or None if that needs Python."""
        distribution, scale, hazard = self.distribution, self.family.scale, self.tile("draw", self.n)
        as_drawn = not self.foreign or (distribution.logged and scale.logged)
        rest = (
            Chain([], hazard)
            if self._is_log_hazard
            else distribution.quantile_chain(hazard, self.tile("y", self.n))
        )
        if rest is None or not (as_drawn or scale == LINEAR):
            return None
        last = [exp_stage(rest.tile)] if distribution.logged and not as_drawn else []
        return Chain([self._drawing(hazard, self._is_log_hazard), *rest.stages, *last], rest.tile)

    def _seen(self, values: np.ndarray) -> DrawnTimes:
        scale = self.family.scale
        if not self.foreign or (self.distribution.logged and scale.logged):
            if self.record is None:
                return DrawnTimes(values)
            values = scale.from_working(values)
        elif self.distribution.logged:
            pointwise.exp_in_place(values)
        values = self.record(values) if self.record else values
        return DrawnTimes(scale.to_working(values), values)

    def _outside(self, rows: int) -> np.ndarray:
        distribution, family = self.distribution, self.family
        assert distribution.sampler is not None
        size, chunks = (replicates_at_once(distribution, self.n), self.n), []
        for start in range(self.first, self.first + replicates_in(self.groups), size[0]):
            rng = np.random.default_rng([*self.stream, start])
            try:
                values = np.asarray(distribution.sampler(rng, size), dtype=float)
            except Exception as error:
                raise InputError(
                    f"the sampler {distribution.text} failed for size={size}: {error!r}"
                ) from error
            if values.shape != size:
                raise InputError(
                    f"the sampler {distribution.text} returned shape {values.shape} for size={size}"
                )
            chunks.append(np.sort(values))
        samples = np.concatenate(chunks)[: replicates_in(self.groups)]
        lowest, highest, (low, high) = samples[:, 0].min(), samples[:, -1].max(), family.support
        if not np.isfinite([lowest, highest]).all():
            raise InputError(f"the sampler {distribution.text} returned NaN or an infinite value")
        if lowest < low or highest > high or (lowest == 0 and family.scale.logged):
            raise InputError(
                f"the sampler {distribution.text} returned {highest if highest > high else lowest:g}, outside"
                f" the support of the {family.name} family"
            )
        return pack(samples[:, :rows])
