"""A model, which does the arithmetic of one or more families."""

import enum
import importlib
import math
from types import ModuleType
from typing import NamedTuple, Protocol, cast

import numpy as np

from mcgof_kernels import LANES, LOCATION, RATE, SHAPE, pointwise

from ..errors import InputError, is_number, positive
from ..hints import Shape
from ..stages import Chain, Stage
from .likelihood import NOT_WANTED, Coordinates, Kernels, Rows, Survey, maximise, settle
from .quantiles import tabulated_chain, tabulated_quantiles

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
    SCORES = enum.auto()  # it is regular, and gives its score functions
    NORMAL = enum.auto()
    GAMMA = enum.auto()


class Estimate(NamedTuple):
    """A model's parameters, as its kernels hold them. The shape is NaN if it has none.

    `edge` names the rule that gave them, where the likelihood has no ordinary maximum.
    """

    location: float
    rate: float
    shape: Shape
    edge: str = ""


class Parameter(NamedTuple):
    """A parameter between `low` and `high`.

    It has a `role` if it moves only the LOCATION, or only the RATE.
    """

    name: str
    low: float = 0.0
    high: float = math.inf
    role: int | None = None

    def at(self, free: np.ndarray) -> np.ndarray:
        """Maps the whole line onto its range."""
        if self.high == math.inf:
            return free if self.low == -math.inf else self.low + pointwise.exp(free)
        decay = pointwise.exp(-free)
        return self.high - decay if self.low == -math.inf else self.low + (self.high - self.low) / (1 + decay)

    def freed(self, value: np.ndarray) -> np.ndarray:
        """The inverse of `at`."""
        if (self.low, self.high) == REAL_LINE:
            return value
        above = np.log(value - self.low) if self.low > -math.inf else 0 * value
        return above - np.log(self.high - value) if self.high < math.inf else above

    def checked(self, value: object) -> float:
        if (self.low, self.high) == LIFETIMES:
            return positive(self.name, value)
        if not is_number(value) or not self.low <= value <= self.high or not math.isfinite(value):
            limits = "" if (self.low, self.high) == REAL_LINE else f" from {self.low:g} to {self.high:g}"
            raise InputError(f"{self.name} must be a finite number{limits}, not {value!r}")
        return float(value)


def spread_out(shape: Shape | None) -> tuple[float, ...]:
    """The rows of params that follow the rate."""
    return shape if isinstance(shape, tuple) else (1.0 if shape is None else shape,)


class Fitted(Protocol):
    """A tile of fitted samples."""

    @property
    def y(self) -> np.ndarray: ...
    @property
    def params(self) -> np.ndarray: ...
    def view(self, name: str) -> np.ndarray: ...
    def tile(self, name: str) -> np.ndarray: ...


class Model:
    """A law of z = (y - location) * rate, perhaps with shapes.

    Families that differ only by a logarithm share one, with its kernels and tables.
    """

    name: str  # of its module in mcgof_kernels.families. Models of one name have the same null laws.
    identity = ""  # of any code from outside that it runs
    parameters = 2
    width = 3  # the rows of its params
    traits = Trait.NONE
    table: str | None = None  # the shipped one
    reflects: "Model | None" = None  # the model of -y, if its statistics are defined through that
    hazards_as: "Model | None" = None  # another model whose fitted hazards have the same law
    is_linear = False  # whether the cumulative hazard is in proportion to y
    is_log_hazard = False  # whether z is its logarithm
    any_precision = False  # whether its kernels compile for complete samples in single precision too
    cost = 1.0  # of one observation, beside the Weibull's
    survival_is_costly = False  # whether its fit should skip that in rows of failures, and can take any order
    fuses = False  # whether its kernels have fit_transform, for complete samples
    chains = False  # whether its fit and transform of complete samples are each one kernel
    spares_hazard = False  # whether its transform can leave that out, to save a logarithm
    mean = 0.0  # of z, if there is no shape
    is_regular = True  # whether a likelihood ratio can give its confidence limits
    reach = 1e6  # a bound on |z|
    member = 0.0, 1.0  # the location and scale from which null samples are drawn
    another_member = 0.5, 0.5
    shape_meaning: str | None = None  # what its null laws depend on
    shape_reach = 1.0, 1.0  # past these shapes its scores no longer change

    def _key(self) -> tuple[object, ...]:
        return self.name, self.identity, self.member

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    @property
    def has_shape(self) -> bool:
        return self.shape_meaning is not None

    def has(self, traits: Trait) -> bool:
        return traits in self.traits

    @property
    def shape_count(self) -> int:
        return int(self.has_shape)

    @property
    def mirrored(self) -> "Model | None":
        """The model of -y."""
        return self.reflects

    @property
    def compiled(self) -> ModuleType:
        return importlib.import_module(f"mcgof_kernels.families.{self.name}")

    @property
    def kernels(self) -> Kernels:
        return cast(Kernels, self.compiled)

    def scores(self, h: np.ndarray, shape: float) -> list[np.ndarray]:
        """Functions that span the scores, where the cumulative hazard is h. Limit laws need nothing more.

        Those of the location and the rate come first. Only a model with the trait SCORES has them.
        """
        raise NotImplementedError

    def value(self, h: np.ndarray) -> np.ndarray:
        """The z with these cumulative hazards, if there is no shape."""
        tile = pointwise.as_tile(h)
        return pointwise.like(self.quantiles(tile, np.empty_like(tile)), h)

    def mean_of_exp(self, params: np.ndarray) -> np.ndarray | None:
        """The mean of exp(y), if there is a formula for it."""
        return None

    def pivots(self, failures: int) -> np.ndarray | None:
        """Evenly spaced quantiles of the fitted location and rate of its `member`, if their law is known."""
        return None

    def _standard(self, shape: Shape | None) -> np.ndarray:
        return np.repeat([0.0, 1.0, *spread_out(shape)], LANES).reshape(1, -1, LANES)

    def log_density(self, z: np.ndarray, shape: Shape) -> np.ndarray:
        """The usual models have it in NumPy too, which spares a first run a kernel to compile."""
        tile = pointwise.as_tile(z)
        self.kernels.log_density(tile, self._standard(shape), out := np.empty_like(tile))
        return pointwise.like(out, z)

    def fit(
        self, y: np.ndarray, failed: np.ndarray | None, running: np.ndarray | None, params: np.ndarray
    ) -> None:
        """Fit complete or right-censored samples, which most models can do faster than `fit_rows`."""
        self.compiled.fit(y, failed, running, params)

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

    def estimate(self, params: list[float]) -> Estimate:
        """From one replicate's params."""
        return Estimate(params[LOCATION], params[RATE], params[SHAPE] if self.has_shape else math.nan)

    def edges(self, params: np.ndarray) -> np.ndarray:
        """A number (group, lane) for the edge of each fit.

        It is the last row, where there are more than three.
        """
        return params[:, -1] if self.width > 3 else np.zeros(params[:, 0].shape)

    def kept_share(self, failures: float) -> float:
        """The share of its replicates, nearest in their fitted shape, with which a sample is compared."""
        return 1.0

    def hazard(self, z: np.ndarray, shape: Shape | None = None) -> np.ndarray:
        """The cumulative hazard."""
        tile = pointwise.as_tile(z)
        self.kernels.transform(
            tile, self._standard(shape), NOT_WANTED, NOT_WANTED, hazard := np.empty_like(tile)
        )
        return np.maximum(pointwise.like(hazard, z), 0)

    def quantiles(self, hazard: np.ndarray, spare: np.ndarray, shape: Shape | None = None) -> np.ndarray:
        """The z with a tile of cumulative hazards, in that tile or in `spare`."""
        return tabulated_quantiles(Standard(self, shape), hazard, spare)

    def quantile_chain(self, hazard: np.ndarray, spare: np.ndarray, shape: Shape | None) -> Chain | None:
        """The same as stages, if kernels do it all."""
        if type(self).quantiles is not Model.quantiles:
            return None
        return tabulated_chain(Standard(self, shape), hazard, spare)

    def fit_stages(
        self, y: np.ndarray, params: np.ndarray, cdf: np.ndarray, hazard: np.ndarray
    ) -> list[Stage]:
        """The fit and transform of complete samples, for a model that `chains`."""
        from mcgof_kernels.families.moments import any_failed

        kernels, views = self.compiled, (y, params, cdf, cdf[:0], hazard)
        if self.fuses:
            return [Stage(kernels.fit_transform, views), Stage(any_failed, (params,))]
        return [
            Stage(kernels.fit, (y, None, None, params)),
            Stage(any_failed, (params,)),
            Stage(kernels.transform, views),
        ]

    def standardised(self, samples: Fitted) -> np.ndarray:
        """The samples on a scale that is free of the location and the rate."""
        from mcgof_kernels.families.moments import standardise

        standardise(samples.y, samples.params, z := samples.tile("standardised"))
        return z

    def standardised_log_density(self, samples: Fitted) -> np.ndarray:
        self.kernels.log_density(samples.y, samples.params, density := samples.tile("log_density"))
        return density - pointwise.log(samples.params[:, None, RATE])

    def oriented(self, y: np.ndarray) -> np.ndarray:
        """Sorted samples, mirrored if this model is another's reflection."""
        return np.negative(y[:, ::-1], order="C") if self.reflects else y

    def checked_shape(self, shape: object) -> Shape:
        """A shape for its null law."""
        return positive("shape", shape)

    def shape_coordinate(self, shape: np.ndarray) -> np.ndarray:
        """One in which null laws are smooth. Here skewness falls as it does, at both ends of the range."""
        return (shape + 0.25) ** -0.5

    def share_coordinate(self, share: float) -> float:
        """One in which null laws are smooth, for the share that fails under type II censoring."""
        return 1 - math.sqrt(1 - share)

    def round_shape(self, shape: float) -> float:
        """The nearest of some shapes between which null laws can be interpolated."""
        return shape if shape == math.inf else float(f"{2 ** (round(3 * math.log2(shape)) / 3):.3g}")


class Standard(NamedTuple):
    """The law of a model's z, at one shape."""

    model: Model
    shape: Shape | None

    @property
    def reach(self) -> float:
        return self.model.reach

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
