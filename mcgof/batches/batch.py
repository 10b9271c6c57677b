"""A tile of samples, and the views of it that statistics read."""

import enum
import itertools
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeVar, cast

import numpy as np

from mcgof_kernels import RATE

from .._util.lazy import lazy
from .._util.tiles import (
    NOT_WANTED,
    ONE_GROUP,
    Workspace,
    full,
    pack,
    unpack,
)
from ..families import Estimate, Family
from ..families.fitting.estimator import Estimator
from ..families.fitting.likelihood import Observations
from ..sample import Sample

Shared = TypeVar("Shared")


class SampleKind(enum.Enum):
    """What is known of each sample in a batch. A statistic has a formula for each kind that it takes."""

    COMPLETE = "every time"
    SMALLEST = "the same number of smallest times"
    COUNTED = "any right censoring, with the same number of failures"
    CENSORED = "any right censoring"
    INTERVALS = "intervals and entry ages"

    __hash__ = object.__hash__  # Enum's own is slow


class HazardEvents(NamedTuple):
    """Tiles of sorted fitted hazards, and of the units that fail, leave or enter at each.

    mcgof_kernels.statistics.expected describes the fields.
    """

    hazard: np.ndarray
    failed: np.ndarray | None
    running: np.ndarray | None
    high: np.ndarray | None
    low: np.ndarray | None
    origin: np.ndarray | None
    starting: int


class Sharing:
    """A tile of replicates whose statistics can share the results of one kernel, and room for those."""

    space: Workspace
    groups: int

    @lazy
    def _buffers_taken(self) -> Iterator[int]:
        return itertools.count()

    def results(self, count: int) -> np.ndarray:
        """Return a buffer (value, group, lane) with room for `count` values of each replicate."""
        return self.space(f"results {next(self._buffers_taken)}", count, self.groups)

    @lazy
    def _shared(self) -> dict[Hashable, object]:
        return {}

    def shared(self, function: Callable[..., Shared], *arguments: Hashable) -> Shared:
        if (key := (function, *arguments)) not in self._shared:
            self._shared[key] = function(self, *arguments)
        return cast(Shared, self._shared[key])


@dataclass(eq=False, kw_only=True)
class Batch(Sharing):
    """Sorted, complete samples `y` of `units` units, on the family's working scale.

    The fit and each view are worked out when first read. `expected` names the views that will be, so that
    one pass can fill several; no value depends on it. `recorded` holds the times, where they are known
    more exactly than `y` can tell. `lanes` is how many in each group are wanted, which spares a scalar
    kernel the padding around one real sample.
    """

    family: Family
    y: np.ndarray
    units: int
    kinds: tuple[SampleKind, ...] = (SampleKind.COMPLETE,)
    recorded: np.ndarray | None = None
    space: Workspace = field(default_factory=Workspace)
    lanes: int = ONE_GROUP
    expected: frozenset[str] = frozenset()
    start: Estimate | None = None  # parameters near those that the fits are likely to find

    def __post_init__(self) -> None:
        self.groups = len(self.y)

    @property
    def estimator(self) -> Estimator:
        found = self.family.standard.estimator
        return found if self.start is None else found.starting_from(self.start)

    def tile(self, name: str) -> np.ndarray:
        return self.space(name, *self.y.shape[:2], dtype=self.y.dtype)

    @lazy
    def in_double(self) -> "Batch":
        """The same samples and fit in double precision, for statistics that are not written for single."""
        wide = replace(self, y=self.y.astype(float), recorded=None, space=self.space.inner)
        vars(wide).update(params=self.params, _filled={k: x.astype(float) for k, x in self._filled.items()})
        return wide

    def _fit(self, params: np.ndarray) -> None:
        self.estimator.fit(self.y, None, None, params)

    def _transform(self, cdf: np.ndarray, log_cdf: np.ndarray, hazard: np.ndarray) -> None:
        standard = self.family.standard
        if fused := standard.estimator.fused_transform():
            vars(self)["params"] = self.space("params", len(self.y), standard.estimator.width)
        (fused or standard.kernels.transform)(self.y, self.params, cdf, log_cdf, hazard)

    @lazy
    def params(self) -> np.ndarray:
        """The fit (group, row, lane). The rate is NaN where it failed."""
        self._fit(params := self.space("params", len(self.y), self.family.standard.estimator.width))
        return params

    @lazy
    def fitted(self) -> np.ndarray:
        return ~np.isnan(self.params[:, RATE])

    @property
    def informative(self) -> np.ndarray:
        """Whether each sample (group, lane) has anything left to test, once it has been fitted."""
        return full(True, len(self.y))

    @property
    def scorable(self) -> np.ndarray:
        return self.fitted

    @lazy
    def _filled(self) -> dict[str, np.ndarray]:
        return {}

    def _at_fit(self, view: str) -> np.ndarray:
        if view not in self._filled:
            wanted = self.expected | {view}
            names = ["hazard", *["cdf"] * bool(wanted & {"cdf", "log_cdf"}), *wanted & {"log_cdf"}]
            tiles = {name: self.tile(name) for name in names}
            self._transform(tiles.get("cdf", NOT_WANTED), tiles.get("log_cdf", NOT_WANTED), tiles["hazard"])
            self._filled.update(tiles)
        return self._filled[view]

    def view(self, name: str) -> np.ndarray:
        return getattr(self, name)

    @property
    def cdf(self) -> np.ndarray:
        return self._at_fit("cdf")

    @property
    def log_cdf(self) -> np.ndarray:
        return self._at_fit("log_cdf")

    @property
    def hazard(self) -> np.ndarray:
        return self._at_fit("hazard")

    @lazy
    def raw(self) -> np.ndarray:
        return self.family.scale.from_working(self.y) if self.recorded is None else self.recorded

    @lazy
    def standardised(self) -> np.ndarray:
        return self.family.standard.standardised(self)

    @lazy
    def log_density(self) -> np.ndarray:
        """The fitted log density of the standardised values."""
        return self.family.standard.standardised_log_density(self)

    @property
    def exposure(self) -> np.ndarray:
        """Values in proportion to the hazards: the times themselves if possible, so that ties stay exact."""
        return self.family.standard.exposure(self)

    @lazy
    def oriented(self) -> np.ndarray:
        return self.family.standard.oriented(self.y)

    @lazy
    def spacings(self) -> np.ndarray:
        """The normalised spacings of a complete sample's cumulative hazards."""
        return np.diff(self.hazard, axis=1, prepend=0) * np.arange(self.units, 0.0, -1)[:, None]

    @lazy
    def parameters(self) -> np.ndarray:
        """The fitted parameters (group, parameter, lane) as `Fit.params` lists them, or NaN with no fit."""
        standard, natural = self.family.standard, self.family.natural
        count = len(natural(standard.estimate([0.0, 1.0, *[1.0] * max(standard.shapes.count, 1)])))
        values, fitted = np.full((self.fitted.size, count), np.nan), self.fitted.ravel()
        if fitted.any():
            # A fit at an edge lists the parameters of the limiting distribution after the family's own.
            estimate, shapes = standard.estimator.estimate, standard.shapes.count
            fits = (estimate(row, shapes) for row in unpack(self.params)[fitted].tolist())
            values[fitted] = [[*natural(fit).values()][:count] for fit in fits]
        return pack(values) if count else self.params[:, :0]

    @property
    def events(self) -> HazardEvents:
        return HazardEvents(self.hazard, None, None, None, None, None, self.units)

    def plotting_positions(self) -> tuple[np.ndarray, np.ndarray]:
        """Return tiles of the middle of each Kaplan-Meier step, and of which rows have one."""
        from mcgof_kernels.positions import kaplan_meier

        failed, running = self.counts()
        kaplan_meier(failed, running, float(self.units), out := self.space("positions", *failed.shape[:2]))
        return out, failed > 0

    def counts(self) -> tuple[np.ndarray, np.ndarray]:
        """The units that fail at each row, and those withdrawn there."""
        return np.ones_like(self.y), np.zeros_like(self.y)

    @property
    def crowding_gain(self) -> np.ndarray:
        """What withdrawals inside the classes of failures add to each log-likelihood (group, lane)."""
        return full(0.0, len(self.y))

    @property
    def observations(self) -> Observations:
        return Observations.right_censored(self.y, *self.counts(), 0)

    def sample(self, group: int, lane: int) -> tuple[Sample, np.ndarray | None]:
        """Return one replicate as a user would hold it, and the ages of any inspections."""
        counts = np.concatenate([tile[group, :, lane] for tile in self.counts()]).astype(int)
        times, failed = np.tile(self.raw[group, :, lane], 2), np.arange(len(counts)) < len(counts) // 2
        return Sample(np.repeat(times, counts), np.repeat(failed, counts)), None

    def by_unit(self, tiles: tuple[np.ndarray, ...]) -> tuple[tuple[np.ndarray, ...], np.ndarray]:
        """Return some views with a row for each unit, and a tile that is 1 where the unit failed."""
        return tiles, np.ones_like(self.y)


@dataclass(eq=False, kw_only=True)
class Censored(Batch):
    """Right-censored samples. A row has the units that `failed` at its time, and those left `running`."""

    failed: np.ndarray
    running: np.ndarray
    interleaved: bool = False  # whether failures lie at different rows in different lanes

    @property
    def failures(self) -> int:
        """The number of failures in each sample, if the batch is of the kind COUNTED."""
        return int(self.failed[0, :, 0].sum())

    def _fit(self, params: np.ndarray) -> None:
        estimator, table = self.estimator, (self.y, self.failed, self.running)
        estimator.fit(*estimator.arranged(table, self.space) if self.interleaved else table, params)

    def _transform(self, cdf: np.ndarray, log_cdf: np.ndarray, hazard: np.ndarray) -> None:
        self.family.standard.kernels.transform(self.y, self.params, cdf, log_cdf, hazard)

    @property
    def events(self) -> HazardEvents:
        return HazardEvents(self.hazard, self.failed, self.running, None, None, None, self.units)

    def counts(self) -> tuple[np.ndarray, np.ndarray]:
        return self.failed, self.running

    def by_unit(self, tiles: tuple[np.ndarray, ...]) -> tuple[tuple[np.ndarray, ...], np.ndarray]:
        from mcgof_kernels.schemes import censoring

        event, *units = (self.space(f"units {k}", len(self.y), self.units) for k in range(len(tiles) + 1))
        for tile, out in zip(tiles, units, strict=True):
            censoring.by_unit(tile, self.failed, self.running, out, event)
        return tuple(units), event
