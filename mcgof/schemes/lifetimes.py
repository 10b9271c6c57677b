"""The lifetimes of one tile of replicates, before a scheme observes them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeGuard

import numpy as np
from numpy.typing import ArrayLike

from mcgof_kernels import FIRST, pointwise

from .._util.hints import Stream
from .._util.stages import Chain, Stage, exp_stage
from .._util.tiles import (
    DOUBLE,
    NOT_WANTED,
    ONE_GROUP,
    Precision,
    Workspace,
    as_row,
    pack,
    repeated,
    replicates_in,
)
from ..alternatives import Distribution
from ..errors import InputError
from ..families import Estimate, Family, Trait, normal
from ..families.scales import LINEAR
from ..parsing import calls

CHUNK = 2**15  # values in one call of a sampler from outside. Changing it changes their results.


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

    @property
    def source(self) -> str:
        """The distribution of the times, as a message names it."""
        drawn = self.distribution
        if self.foreign:
            return drawn.text
        member = Estimate(drawn.location, 1 / drawn.scale, np.nan if drawn.shape is None else drawn.shape)
        values = {name: float(f"{value:.6g}") for name, value in self.family.natural(member).items()}
        return calls.spell(self.family.name.partition("(")[0], values) if values else self.family.name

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

    def independent_exponentials(self) -> np.ndarray:
        """Return a tile with an exponential for each unit, in no order and independent of the lives."""
        from mcgof_kernels.schemes import draw

        tile, (first, second, third) = self.tile("independent", self.n), self.stream
        # Each is drawn as a sample of one, from another stream.
        draw.exponentials(as_row(tile), 1, (first ^ 1, second, third), self.first * self.n, False)
        return tile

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
        return pack(np.sort(self.sampled()[0])[:, :rows])

    def sampled(self, with_events: bool = False) -> tuple[np.ndarray, np.ndarray]:
        """Return a sampler's times (replicate, unit), and which of them are failures if it is to say that."""
        name, family, count = self.distribution.text, self.family, replicates_in(self.groups)
        size = replicates_at_once(self.distribution, self.n), self.n
        chunks = [
            _call_sampler(self.distribution, np.random.default_rng([*self.stream, start]), size, with_events)
            for start in range(self.first, self.first + count, size[0])
        ]
        times, event = (np.concatenate(parts)[:count] for parts in zip(*chunks, strict=True))
        lowest, highest, (low, high) = times.min(), times.max(), family.support
        if not np.isfinite([lowest, highest]).all():
            raise InputError(f"the sampler {name} returned NaN or an infinite value")
        if lowest < low or highest > high or (lowest == 0 and family.scale.logged):
            raise InputError(
                f"the sampler {name} returned {highest if highest > high else lowest:g}, outside"
                f" the support of the {family.name} family"
            )
        return times, event


def is_pair(drawn: object) -> TypeGuard[Sequence[ArrayLike]]:
    """Return whether a sampler has returned (times, event). It is never asked for only two samples."""
    return isinstance(drawn, tuple | list) and len(drawn) == 2


def _call_sampler(
    distribution: Distribution, rng: "np.random.Generator", size: tuple[int, int], with_events: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Return the times of one call of a sampler and their events, which are empty unless they are wanted."""
    assert distribution.sampler is not None
    name = distribution.text
    try:
        drawn = distribution.sampler(rng, size)
        parts = [np.asarray(part, dtype=float) for part in (drawn if is_pair(drawn) else [drawn])]
    except Exception as error:
        raise InputError(f"the sampler {name} failed for size={size}: {error!r}") from error
    for part in parts:
        if part.shape != size:
            raise InputError(f"the sampler {name} returned shape {part.shape} for size={size}")
    if is_pair(drawn) != with_events:
        raise InputError(
            f"the sampler {name} returned (times, event). It must then do so every time, and it cannot be"
            " censored again: leave censoring out"
        )
    event = parts[1] if with_events else np.empty(0)
    if (bad := (event != 0) & (event != 1)).any():
        raise InputError(
            f"the sampler {name} returned the event {event[bad][0]:g}: return (times, event), with True or 1"
            " for a failure and False or 0 for a unit still running"
        )
    return parts[0], event == 1
