"""What a family is: a model, which does the arithmetic, and a way to name and scale it."""

import enum
import importlib
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from types import ModuleType
from typing import ClassVar, NamedTuple, Protocol

import numpy as np

from mcgof_kernels import LANES, pointwise

from ..errors import InputError, positive
from ..hints import FrozenLaw
from .likelihood import NOT_WANTED, Coordinates, Rows, Survey, maximise, settle
from .quantiles import tabulated_quantiles
from .scales import LINEAR, LOG, Scale

REAL_LINE, LIFETIMES = (-math.inf, math.inf), (0.0, math.inf)

Stream = tuple[int, int, int]


class Trait(enum.Flag):
    """What a statistic may ask of a model."""

    NONE = 0
    LOCATION_SCALE = enum.auto()  # it has a location or a scale, and no shape
    EXTREME_VALUE = enum.auto()  # its `oriented` samples follow the smallest extreme value law
    WEAKEST_LINK = enum.auto()  # they need no reversal, so the first failures stay the smallest values
    CONSTANT_RATE = enum.auto()  # it is the exponential
    EXPONENTIAL_HAZARDS = enum.auto()  # the fitted cumulative hazards are the true ones, up to a factor


class Estimate(NamedTuple):
    """A model's parameters, as its kernels hold them. The shape is NaN if it has none."""

    location: float
    rate: float
    shape: float


class Fitted(Protocol):
    """A tile of fitted samples."""

    @property
    def y(self) -> np.ndarray: ...
    @property
    def params(self) -> np.ndarray: ...
    def view(self, name: str) -> np.ndarray: ...
    def tile(self, name: str) -> np.ndarray: ...


@dataclass(frozen=True)
class Model(ABC):
    """A law of z = (y - location) * rate, perhaps with a shape.

    Families that differ only by a logarithm share one, with its kernels and tables.
    """

    name: ClassVar[str]  # of its module in mcgof_kernels.families
    parameters: ClassVar[int] = 2
    traits: ClassVar[Trait] = Trait.NONE
    table: ClassVar[str | None] = None  # the shipped one
    reflects: ClassVar["Model | None"] = None  # the model of -y
    cost: ClassVar[float] = 1.0  # of one observation, beside the Weibull's
    fuses: ClassVar[bool] = False  # whether its kernels have fit_transform, for complete samples
    another_member: ClassVar[tuple[float, float]] = (0.5, 0.5)  # a location and scale besides 0 and 1
    shape_meaning: ClassVar[str | None] = None  # what its null laws depend on
    shape_reach: ClassVar[tuple[float, float]] = (1.0, 1.0)  # past these shapes its scores no longer change

    @property
    def has_shape(self) -> bool:
        return self.shape_meaning is not None

    @property
    def kernels(self) -> ModuleType:
        return importlib.import_module(f"mcgof_kernels.families.{self.name}")

    @abstractmethod
    def scores(self, h: np.ndarray, shape: float) -> list[np.ndarray]:
        """Functions that span the scores, where the cumulative hazard is h. Limit laws need nothing more."""

    @abstractmethod
    def log_density(self, z: np.ndarray, shape: float) -> np.ndarray: ...

    def fit(
        self, y: np.ndarray, failed: np.ndarray | None, running: np.ndarray | None, params: np.ndarray
    ) -> None:
        """Fit complete or right-censored samples, which most models can do faster than `fit_rows`."""
        self.kernels.fit(y, failed, running, params)

    def search(self, survey: Survey) -> tuple[np.ndarray, Coordinates, np.ndarray]:
        """How `maximise` should look for a fit: the anchor, the coordinates and the start.

        Here they are z at the middle of the failures, and the logarithm of the rate.
        """

        def coordinates(free: np.ndarray, which: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
            rate = pointwise.exp(free[1]) / survey.spread[which]
            return -free[0] / rate, rate, 1.0

        level = 0.6 * pointwise.log(survey.failures / survey.units)
        return survey.centre, coordinates, np.array([level, 0 * survey.spread])

    def fit_rows(self, rows: Rows, params: np.ndarray) -> None:
        """Fit samples however they were observed."""
        with np.errstate(all="ignore"):
            anchor, coordinates, start = self.search(rows.survey)
        settle(params, anchor, coordinates, maximise(self.kernels, rows, anchor, coordinates, start)[0])

    def hazard(self, z: np.ndarray, shape: float | None = None) -> np.ndarray:
        """The cumulative hazard."""
        tile = pointwise.as_tile(z)
        params, hazard = np.repeat([0.0, 1.0, shape or 1.0], LANES).reshape(1, 3, LANES), np.empty_like(tile)
        self.kernels.transform(tile, params, NOT_WANTED, NOT_WANTED, hazard)
        return np.maximum(pointwise.like(hazard, z), 0)

    def quantiles(self, hazard: np.ndarray, spare: np.ndarray, shape: float | None = None) -> np.ndarray:
        """The z with a tile of cumulative hazards, in that tile or in `spare`."""
        return tabulated_quantiles(Standard(self, shape), hazard, spare)

    def draw(
        self, tile: np.ndarray, spare: np.ndarray, n: int, stream: Stream, first: int, shape: float | None
    ) -> np.ndarray:
        """The smallest of n values of z, as many as the tiles have rows."""
        from mcgof_kernels.schemes import draw

        draw.exponentials(tile, n, stream, first, False)
        return self.quantiles(tile, spare, shape)

    def standardised(self, samples: Fitted) -> np.ndarray:
        """The samples on a scale that is free of the location and the rate."""
        from mcgof_kernels.families.moments import standardise

        standardise(samples.y, samples.params, z := samples.tile("standardised"))
        return z

    def oriented(self, y: np.ndarray) -> np.ndarray:
        """Sorted samples, mirrored if this model is another's reflection."""
        return np.negative(y[:, ::-1], order="C") if self.reflects else y

    def checked_shape(self, shape: object) -> float:
        """A shape for its null law."""
        return positive("shape", shape)

    def on_edge(self, estimate: Estimate) -> bool:
        """Whether the fit is a simpler law at the edge of the parameters' range."""
        return False


@dataclass(frozen=True)
class Standard:
    """The law of a model's z, at one shape."""

    model: Model
    shape: float | None
    reach = 1e6

    def hazard(self, y: np.ndarray) -> np.ndarray:
        return self.model.hazard(y, self.shape)


def location_scale_scores(z: np.ndarray, slope: np.ndarray) -> list[np.ndarray]:
    """From the slope of the log density."""
    return [slope, 1 + z * slope]


def log_cdf(h: np.ndarray) -> np.ndarray:
    """ln F, from the cumulative hazard."""
    return np.where(h < 1, np.log(-np.expm1(-h)), np.log1p(-np.exp(-np.maximum(h, 1))))


def exp_or_inf(x: float) -> float:
    return math.exp(x) if x < 709.78 else math.inf


@dataclass(frozen=True)
class Family(ABC):
    """A model, and the working scale on which data follow it. SciPy's name for it serves as an alias."""

    name: str
    model: Model
    scipy_name: str
    scale: Scale = LOG
    support: tuple[float, float] = LIFETIMES

    @property
    def smallest_n(self) -> int:
        return max(2, self.model.parameters + 1)

    @abstractmethod
    def natural(self, estimate: Estimate) -> dict[str, float]:
        """The parameters by their textbook names."""

    @abstractmethod
    def freeze(self, estimate: Estimate) -> FrozenLaw: ...

    def _scipy(self, *args: float, **keywords: float) -> FrozenLaw:
        from scipy import stats

        return getattr(stats, self.scipy_name)(*args, **keywords)

    def overflows(self, estimate: Estimate) -> bool:
        """Whether a natural parameter is beyond the range of float64."""
        sizes = self.natural(estimate).values()
        return not self.model.on_edge(estimate) and not all(0 < size < math.inf for size in sizes)

    def log_density(self, x: np.ndarray, estimate: Estimate) -> np.ndarray:
        y = self.scale.to_working(x)
        z = (y - estimate.location) * estimate.rate
        return self.model.log_density(z, estimate.shape) + math.log(estimate.rate) - y * self.scale.logged

    def hazard(self, x: np.ndarray, estimate: Estimate) -> np.ndarray:
        """The cumulative hazard."""
        z = (self.scale.to_working(x) - estimate.location) * estimate.rate
        return self.model.hazard(z, estimate.shape)

    def null_shape(self, shape: object) -> float | None:
        """Check the shape on which the null law depends."""
        if shape is None and self.model.has_shape:
            raise InputError(
                f"the {self.name} null law depends on {self.model.shape_meaning}: give it as shape"
            )
        if shape is not None and not self.model.has_shape:
            raise InputError(f"the {self.name} null law has no shape parameter: leave shape out")
        return None if shape is None else self.model.checked_shape(shape)


@dataclass(frozen=True)
class LocationScale(Family):
    """A model on the whole line, with the `names` of its two parameters."""

    scale: Scale = LINEAR
    support: tuple[float, float] = REAL_LINE
    names: tuple[str, str] = ("loc", "scale")

    def natural(self, estimate: Estimate) -> dict[str, float]:
        return dict(zip(self.names, (estimate.location, 1 / estimate.rate), strict=True))

    def freeze(self, estimate: Estimate) -> FrozenLaw:
        return self._scipy(estimate.location, 1 / estimate.rate)

    def overflows(self, estimate: Estimate) -> bool:
        return not 0 < 1 / estimate.rate < math.inf


class ShapeScale(Family):
    """Lifetimes whose logarithm follows a location-scale model."""

    def natural(self, estimate: Estimate) -> dict[str, float]:
        return {"shape": estimate.rate, "scale": exp_or_inf(estimate.location)}

    def freeze(self, estimate: Estimate) -> FrozenLaw:
        return self._scipy(estimate.rate, scale=exp_or_inf(estimate.location))
