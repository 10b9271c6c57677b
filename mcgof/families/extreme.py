"""The Weibull, Frechet and two Gumbel laws."""

import numpy as np

from mcgof_kernels import LOCATION, RATE, pointwise

from ..hints import Shape
from ..stages import Chain, log_stage
from .base import Model, Trait, location_scale_scores, log_cdf
from .family import LocationScale, ShapeScale


class SmallestExtreme(Model):
    """F = 1 - exp(-exp(z))."""

    name, table, fuses = "smallest_extreme", "weibull", True
    is_log_hazard = any_precision = chains = True
    mean = -np.euler_gamma
    traits = Trait.LOCATION_SCALE | Trait.EXTREME_VALUE | Trait.WEAKEST_LINK | Trait.SCORES

    @property
    def mirrored(self) -> Model:
        return LARGEST_EXTREME

    def scores(self, h: np.ndarray, shape: float) -> list[np.ndarray]:
        return location_scale_scores(np.log(h), 1 - h)

    def value(self, h: np.ndarray) -> np.ndarray:
        return np.log(h)

    def log_density(self, z: np.ndarray, shape: Shape) -> np.ndarray:
        return z - np.exp(z)

    def mean_of_exp(self, params: np.ndarray) -> np.ndarray:
        from scipy.special import gammaln

        return np.exp(params[:, LOCATION] + gammaln(1 + 1 / params[:, RATE]))

    def quantiles(self, hazard: np.ndarray, spare: np.ndarray, shape: Shape | None = None) -> np.ndarray:
        pointwise.log_in_place(hazard)
        return hazard

    def quantile_chain(self, hazard: np.ndarray, spare: np.ndarray, shape: Shape | None) -> Chain:
        return Chain([log_stage(hazard)], hazard)


SMALLEST_EXTREME = SmallestExtreme()


class LargestExtreme(Model):
    """F = exp(-exp(-z))."""

    name, table, reflects, cost = "largest_extreme", "gumbel_r", SMALLEST_EXTREME, 2
    traits = Trait.LOCATION_SCALE | Trait.EXTREME_VALUE | Trait.SCORES
    mean = np.euler_gamma

    def scores(self, h: np.ndarray, shape: float) -> list[np.ndarray]:
        return location_scale_scores(self.value(h), -log_cdf(h) - 1)

    def value(self, h: np.ndarray) -> np.ndarray:
        return -np.log(-log_cdf(h))

    def mean_of_exp(self, params: np.ndarray) -> np.ndarray:
        from scipy.special import gammaln

        return np.exp(params[:, LOCATION] + gammaln(np.maximum(1 - 1 / params[:, RATE], 0)))


LARGEST_EXTREME = LargestExtreme()

WEIBULL = ShapeScale("weibull", SMALLEST_EXTREME, "weibull_min")
FRECHET = ShapeScale("frechet", LARGEST_EXTREME, "invweibull")
GUMBEL_L = LocationScale("gumbel_l", SMALLEST_EXTREME, "gumbel_l")
GUMBEL_R = LocationScale("gumbel_r", LARGEST_EXTREME, "gumbel_r")
