"""A standard form: the arithmetic that one or more families share."""

import enum
import importlib
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from types import ModuleType
from typing import NamedTuple, Protocol, cast

import numpy as np

from mcgof_kernels import RATE, pointwise

from .._util.hints import Shape
from .._util.stages import Chain
from .._util.tiles import NOT_WANTED
from .chaining import Chaining
from .fitting.estimator import Estimator
from .fitting.likelihood import Kernels
from .parameters import Estimate, standard_params
from .quantiles import HazardCurve, tabulated_chain, tabulated_quantiles
from .shapes import Shapes


class Trait(enum.Flag):
    """What a statistic or a scheme may ask of a standard form."""

    NONE = 0
    LOCATION_SCALE = enum.auto()  # it has a location or a scale, and no shape
    EXTREME_VALUE = enum.auto()  # its `oriented` samples follow the smallest extreme value distribution
    WEAKEST_LINK = (
        enum.auto()
    )  # it is that distribution itself, so z is the logarithm of the cumulative hazard
    CONSTANT_RATE = enum.auto()  # it is the exponential
    EXPONENTIAL_HAZARDS = enum.auto()  # the fitted cumulative hazards are the true ones, up to a factor
    SCORES = enum.auto()  # it is regular, and gives its score functions
    NORMAL = enum.auto()
    GAMMA = enum.auto()


class Fitted(Protocol):
    """A tile of samples `y` with their fitted `params`, as a batch has them."""

    @property
    def y(self) -> np.ndarray: ...
    @property
    def params(self) -> np.ndarray: ...
    def view(self, name: str) -> np.ndarray: ...
    def tile(self, name: str) -> np.ndarray: ...


class Tables(NamedTuple):
    """What tables of a standard form's null distributions need to know of it."""

    shipped: str | None = None  # the stem of the shipped files
    another_member: tuple[float, float] = (0.5, 0.5)  # a location and scale that should change no statistic
    mirrored: "StandardForm | None" = None  # the form of -y, whose tables serve mirrored statistics
    same_hazards: "StandardForm | None" = None  # another whose fitted hazards have the same distribution
    alternates: bool = False  # whether null distributions differ between odd and even sizes
    # A transform of the share that fails under type II censoring, in which null distributions are smooth
    share_coordinate: Callable[[float], float] = lambda share: 1 - math.sqrt(1 - share)


class StandardForm(ABC):
    """The distribution of z = (y - location) * rate, perhaps with shapes.

    Families that differ only by a logarithm share one, with its kernels and its tables. A subclass supplies a
    `name`, `kernels` for its hazard and density, and an `estimator`. It may also describe its `shapes`, its
    `tables` and its `chaining`, and override any function for which it has a formula.
    """

    name: str  # forms of one name have the same null distributions. It keys the random streams.
    identity = ""  # a digest of any code from outside that it runs
    parameters = 2  # that are estimated
    traits = Trait.NONE
    cost = 1.0  # of one observation, beside the Weibull's
    mean = 0.0  # of z, if there is no shape
    reach = 1e6  # a bound on |z|
    member = 0.0, 1.0  # the location and scale from which null samples are drawn
    shapes = Shapes()
    chaining: Chaining | None = None  # how compiled code fits it with no Python between kernels, if it can

    @property
    @abstractmethod
    def kernels(self) -> Kernels:
        """The functions that give its hazard and density on tiles."""

    @property
    @abstractmethod
    def estimator(self) -> Estimator:
        """Its fit by maximum likelihood."""

    @property
    def tables(self) -> Tables:
        return Tables()

    @property
    def regression_kernel(self) -> Callable[..., None] | None:
        """The kernel that fits it with covariates, or None if it has none."""
        return None

    def _key(self) -> tuple[object, ...]:
        return self.name, self.identity, self.member

    def __eq__(self, other: object) -> bool:
        return isinstance(other, StandardForm) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    @property
    def has_shape(self) -> bool:
        return self.shapes.meaning is not None

    def has(self, traits: Trait) -> bool:
        return traits in self.traits

    @property
    def by_likelihood(self) -> "StandardForm":
        """The same form, fitted by maximum likelihood."""
        return self

    def base_params(self, params: np.ndarray) -> np.ndarray:
        """Return its params as those of the form `by_likelihood`."""
        return params

    def estimate(self, params: list[float]) -> Estimate:
        """Return one replicate's params, which may lack the row for its edge, as an estimate."""
        return self.estimator.estimate(params, self.shapes.count)

    def log_density(self, z: np.ndarray, shape: Shape) -> np.ndarray:
        """Return ln f(z). The usual forms have it in NumPy too, which spares a first run one kernel."""
        tile = pointwise.as_tile(z)
        self.kernels.log_density(tile, standard_params(shape), out := np.empty_like(tile))
        return pointwise.like(out, z)

    def hazard(self, z: np.ndarray, shape: Shape | None = None) -> np.ndarray:
        """Return the cumulative hazard, -ln(1 - F(z))."""
        tile = pointwise.as_tile(z)
        self.kernels.transform(
            tile, standard_params(shape), NOT_WANTED, NOT_WANTED, out := np.empty_like(tile)
        )
        return np.maximum(pointwise.like(out, z), 0)

    def curve(self, shape: Shape | None) -> HazardCurve:
        """Return its cumulative hazard at one shape, in the form from which quantiles are found."""
        return HazardCurve(self.hazard, (shape,), self.reach, self)

    def quantiles(self, hazard: np.ndarray, spare: np.ndarray, shape: Shape | None = None) -> np.ndarray:
        """Return the z that have a tile of cumulative hazards. Either that tile or `spare` is overwritten."""
        return tabulated_quantiles(self.curve(shape), hazard, spare)

    def quantile_chain(self, hazard: np.ndarray, spare: np.ndarray, shape: Shape | None) -> Chain | None:
        """Return `quantiles` as calls of kernels, or None if it needs Python."""
        if type(self).quantiles is not StandardForm.quantiles:
            return None
        return tabulated_chain(self.curve(shape), hazard, spare)

    def value(self, h: np.ndarray) -> np.ndarray:
        """Return the z that have an array of cumulative hazards, for a form with no shape."""
        tile = pointwise.as_tile(h)
        return pointwise.like(self.quantiles(tile, np.empty_like(tile)), h)

    def scores(self, h: np.ndarray, shape: float) -> list[np.ndarray]:
        """Return functions that span the scores, at the cumulative hazards h. It must have the trait SCORES.

        Those of the location and the rate come first. Limiting null distributions need nothing more.
        """
        raise NotImplementedError

    def check_regular(self, shape: Shape | None) -> None:
        """Raise InputError if its statistics have no limiting distribution of the usual kind at this
        shape."""
        return

    def mean_of_exp(self, params: np.ndarray) -> np.ndarray | None:
        """Return the mean of exp(y) for each replicate's params, or None if there is no formula for it."""
        return None

    def standardised(self, samples: Fitted) -> np.ndarray:
        """Return fitted samples on a scale that is free of the location and the rate."""
        from mcgof_kernels.families.moments import standardise

        standardise(samples.y, samples.params, z := samples.tile("standardised"))
        return z

    def standardised_log_density(self, samples: Fitted) -> np.ndarray:
        """Return the fitted log density of the `standardised` values."""
        self.kernels.log_density(samples.y, samples.params, density := samples.tile("log_density"))
        return density - pointwise.log(samples.params[:, None, RATE])

    def exposure(self, samples: Fitted) -> np.ndarray:
        """Return values in proportion to the fitted cumulative hazards."""
        return samples.view("hazard")

    def oriented(self, y: np.ndarray) -> np.ndarray:
        """Return sorted samples as the `oriented_form` sees them."""
        return y

    @property
    def oriented_form(self) -> "StandardForm":
        """The form on which statistics of extreme values are defined: itself, or its mirror image."""
        return self


class Compiled(StandardForm):
    """A standard form whose kernels are the module of its name in mcgof_kernels.families."""

    @property
    def module(self) -> ModuleType:
        return importlib.import_module(f"mcgof_kernels.families.{self.name}")

    @property
    def kernels(self) -> Kernels:
        return cast(Kernels, self.module)

    @property
    def regression_kernel(self) -> Callable[..., None] | None:
        return getattr(self.module, "regress", None)


def location_scale_scores(z: np.ndarray, slope: np.ndarray) -> list[np.ndarray]:
    """Return the scores of the location and the rate, given the slope of the log density at z."""
    return [slope, 1 + z * slope]


def log_cdf(h: np.ndarray) -> np.ndarray:
    """Return ln F, given the cumulative hazard."""
    return np.where(h < 1, np.log(-np.expm1(-h)), np.log1p(-np.exp(-np.maximum(h, 1))))
