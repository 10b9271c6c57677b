"""A tile of samples, and the views of it that statistics read."""

import enum
import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeVar, cast

import numpy as np
from numpy.typing import DTypeLike

from mcgof_kernels import LANES, RATE

from .families import Family
from .families.likelihood import NOT_WANTED, Rows
from .lazy import lazy
from .sample import Sample

Shared = TypeVar("Shared")


class Form(enum.Enum):
    """What is known of each sample in a batch. A statistic has a formula for each form that it takes."""

    COMPLETE = "every time"
    SMALLEST = "the same number of smallest times"
    COUNTED = "any right censoring, with the same number of failures"
    CENSORED = "any right censoring"
    INTERVALS = "intervals and entry ages"

    __hash__ = object.__hash__  # Enum's own is slow


class Events(NamedTuple):
    """What happens at each fitted hazard, as mcgof_kernels.statistics.expected describes it."""

    hazard: np.ndarray
    failed: np.ndarray | None
    running: np.ndarray | None
    high: np.ndarray | None
    low: np.ndarray | None
    origin: np.ndarray | None
    starting: int


class Workspace:
    """Named buffers that live from tile to tile, so that no stage allocates."""

    def __init__(self) -> None:
        self._buffers: dict[str, np.ndarray] = {}
        self._last: dict[str, tuple[tuple[int, ...], DTypeLike, np.ndarray]] = {}

    @lazy
    def inner(self) -> "Workspace":
        """For a second batch that lives beside the first."""
        return Workspace()

    def __call__(self, name: str, *shape: int, dtype: DTypeLike = float) -> np.ndarray:
        if (last := self._last.get(name)) and last[0] == shape and last[1] is dtype:
            return last[2]
        size = math.prod(shape) * LANES
        if name not in self._buffers or len(self._buffers[name]) < size:
            raw = np.empty(size + 7)
            self._buffers[name] = raw[-raw.ctypes.data % 64 // 8 :]  # a load never straddles cache lines
        self._last[name] = shape, dtype, self._buffers[name].view(dtype)[:size].reshape(*shape, LANES)
        return self._last[name][2]


class Sharing:
    """Lets statistics that come from one kernel run it once."""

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
    forms: tuple[Form, ...] = (Form.COMPLETE,)
    recorded: np.ndarray | None = None
    space: Workspace = field(default_factory=Workspace)
    lanes: int = LANES
    expected: frozenset[str] = frozenset()
    _results: int = 0

    def tile(self, name: str) -> np.ndarray:
        return self.space(name, *self.y.shape[:2], dtype=self.y.dtype)

    @lazy
    def in_double(self) -> "Batch":
        """A single-precision batch for the statistics that are not written for that. It has the same fit."""
        wide = replace(self, y=self.y.astype(float), recorded=None, space=self.space.inner)
        vars(wide).update(params=self.params, _filled={k: x.astype(float) for k, x in self._filled.items()})
        return wide

    def results(self, count: int) -> np.ndarray:
        """Room for `count` values of each replicate."""
        self._results += 1
        return self.space(f"results {self._results}", count, len(self.y))

    def _fit(self, params: np.ndarray) -> None:
        self.family.model.fit(self.y, None, None, params)

    def _transform(self, cdf: np.ndarray, log_cdf: np.ndarray, hazard: np.ndarray) -> None:
        model = self.family.model
        if model.fuses:
            vars(self)["params"] = self.space("params", len(self.y), self.family.model.width)
        kernel = model.compiled.fit_transform if model.fuses else model.kernels.transform
        kernel(self.y, self.params, cdf, log_cdf, hazard)

    @lazy
    def params(self) -> np.ndarray:
        """The fit (group, row, lane). The rate is NaN where it failed."""
        self._fit(params := self.space("params", len(self.y), self.family.model.width))
        return params

    @lazy
    def fitted(self) -> np.ndarray:
        return ~np.isnan(self.params[:, RATE])

    @property
    def informative(self) -> np.ndarray:
        """The samples (group, lane) that say more than the fit alone must match."""
        return np.ones((len(self.y), LANES), bool)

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
        return self.family.model.standardised(self)

    @lazy
    def log_density(self) -> np.ndarray:
        """That of the standardised values."""
        return self.family.model.standardised_log_density(self)

    @property
    def exposure(self) -> np.ndarray:
        """In proportion to the hazards: the times themselves where those are, so that ties stay exact."""
        return self.y if self.family.model.is_linear else self.hazard

    @lazy
    def oriented(self) -> np.ndarray:
        return self.family.model.oriented(self.y)

    @lazy
    def spacings(self) -> np.ndarray:
        """The normalised spacings of a complete sample's cumulative hazards."""
        return np.diff(self.hazard, axis=1, prepend=0) * np.arange(self.units, 0.0, -1)[:, None]

    @property
    def events(self) -> Events:
        return Events(self.hazard, None, None, None, None, None, self.units)

    def plotting_positions(self) -> tuple[np.ndarray, np.ndarray]:
        """The middle of each step of the Kaplan-Meier estimate, and which rows have a step."""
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
        return np.zeros((len(self.y), LANES))

    @property
    def likelihood_rows(self) -> Rows:
        return Rows.right_censored(self.y, *self.counts(), 0)

    def sample(self, group: int, lane: int) -> tuple[Sample, np.ndarray | None]:
        """One replicate as a user would hold it, and the ages of any inspections."""
        counts = np.concatenate([tile[group, :, lane] for tile in self.counts()]).astype(int)
        times, failed = np.tile(self.raw[group, :, lane], 2), np.arange(len(counts)) < len(counts) // 2
        return Sample(np.repeat(times, counts), np.repeat(failed, counts)), None

    def by_unit(self, tiles: tuple[np.ndarray, ...]) -> tuple[tuple[np.ndarray, ...], np.ndarray]:
        """Views with a row for each unit, and a tile that is 1 where the unit failed."""
        return tiles, np.ones_like(self.y)


@dataclass(eq=False, kw_only=True)
class Censored(Batch):
    """Right-censored samples. A row has the units that `failed` at its time, and those left `running`."""

    failed: np.ndarray
    running: np.ndarray
    interleaved: bool = False  # whether failures lie at different rows in different lanes

    @property
    def failures(self) -> int:
        """The number in each sample, if the batch has the form COUNTED."""
        return int(self.failed[0, :, 0].sum())

    def _fit(self, params: np.ndarray) -> None:
        from mcgof_kernels.schemes import censoring

        tiles = self.y, self.failed, self.running
        if self.family.model.survival_is_costly and self.interleaved:
            censoring.failures_first(*tiles, moved := self.space("moved", 3, *self.y.shape[:2]))
            tiles = moved[0], moved[1], moved[2]
        self.family.model.fit(*tiles, params)

    def _transform(self, cdf: np.ndarray, log_cdf: np.ndarray, hazard: np.ndarray) -> None:
        self.family.model.kernels.transform(self.y, self.params, cdf, log_cdf, hazard)

    @property
    def events(self) -> Events:
        return Events(self.hazard, self.failed, self.running, None, None, None, self.units)

    def counts(self) -> tuple[np.ndarray, np.ndarray]:
        return self.failed, self.running

    def by_unit(self, tiles: tuple[np.ndarray, ...]) -> tuple[tuple[np.ndarray, ...], np.ndarray]:
        from mcgof_kernels.schemes import censoring

        event, *units = (self.space(f"units {k}", len(self.y), self.units) for k in range(len(tiles) + 1))
        for tile, out in zip(tiles, units, strict=True):
            censoring.by_unit(tile, self.failed, self.running, out, event)
        return tuple(units), event


def pack(rows: np.ndarray) -> np.ndarray:
    """Samples (replicate, row) as a tile. The last group is padded with the last sample."""
    spare = -len(rows) % LANES
    padded = np.concatenate([rows, np.repeat(rows[-1:], spare, axis=0)]) if spare else rows
    return np.ascontiguousarray(padded.reshape(-1, LANES, rows.shape[1]).transpose(0, 2, 1), dtype=float)
