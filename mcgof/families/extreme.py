"""The Weibull, Frechet and two Gumbel laws."""

import numpy as np

from mcgof_kernels import pointwise

from ..hints import Shape
from .base import LocationScale, Model, ShapeScale, Stream, Trait, location_scale_scores, log_cdf


class SmallestExtreme(Model):
    """F = 1 - exp(-exp(z))."""

    name, table, fuses = "smallest_extreme", "weibull", True
    traits = Trait.LOCATION_SCALE | Trait.EXTREME_VALUE | Trait.WEAKEST_LINK | Trait.SCORES

    @property
    def mirrored(self) -> Model:
        return LARGEST_EXTREME

    def scores(self, h: np.ndarray, shape: float) -> list[np.ndarray]:
        return location_scale_scores(np.log(h), 1 - h)

    def value(self, h: np.ndarray) -> np.ndarray:
        return np.log(h)

    def quantiles(self, hazard: np.ndarray, spare: np.ndarray, shape: Shape | None = None) -> np.ndarray:
        pointwise.log_in_place(hazard)
        return hazard

    def draw(
        self, tile: np.ndarray, spare: np.ndarray, n: int, stream: Stream, first: int, shape: Shape | None
    ) -> np.ndarray:
        from mcgof_kernels.schemes import draw

        draw.exponentials(tile, n, stream, first, True)
        return tile


SMALLEST_EXTREME = SmallestExtreme()


class LargestExtreme(Model):
    """F = exp(-exp(-z))."""

    name, table, reflects, cost = "largest_extreme", "gumbel_r", SMALLEST_EXTREME, 2
    traits = Trait.LOCATION_SCALE | Trait.EXTREME_VALUE | Trait.SCORES

    def scores(self, h: np.ndarray, shape: float) -> list[np.ndarray]:
        return location_scale_scores(self.value(h), -log_cdf(h) - 1)

    def value(self, h: np.ndarray) -> np.ndarray:
        return -np.log(-log_cdf(h))


LARGEST_EXTREME = LargestExtreme()

WEIBULL = ShapeScale("weibull", SMALLEST_EXTREME, "weibull_min")
FRECHET = ShapeScale("frechet", LARGEST_EXTREME, "invweibull")
GUMBEL_L = LocationScale("gumbel_l", SMALLEST_EXTREME, "gumbel_l")
GUMBEL_R = LocationScale("gumbel_r", LARGEST_EXTREME, "gumbel_r")
