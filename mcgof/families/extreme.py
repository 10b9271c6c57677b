"""The Weibull, Frechet and two Gumbel distributions."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mcgof_kernels import LOCATION, RATE, pointwise

from .._util.hints import Shape
from .._util.stages import Chain, Stage, log_stage
from .base import Compiled, StandardForm, Tables, Trait, location_scale_scores, log_cdf
from .chaining import Chaining
from .family import LocationScale, ShapeScale
from .fitting.estimator import Estimator, KernelEstimator


class _FusedEstimator(KernelEstimator):
    """The Weibull's estimator, whose last step finds the hazards, so that one kernel does both jobs."""

    def fused_transform(self) -> Callable[..., None]:
        return self.module.fit_transform


class _FusedChaining(Chaining):
    def stages(
        self, kernels: Any, y: np.ndarray, params: np.ndarray, cdf: np.ndarray, hazard: np.ndarray
    ) -> list[Stage]:
        _, check, transform = super().stages(kernels, y, params, cdf, hazard)
        return [Stage(kernels.fit_transform, transform.arguments), check]


class SmallestExtreme(Compiled):
    """F = 1 - exp(-exp(z))."""

    name, mean, chaining = "smallest_extreme", -np.euler_gamma, _FusedChaining(single_precision=True)
    traits = Trait.LOCATION_SCALE | Trait.EXTREME_VALUE | Trait.WEAKEST_LINK | Trait.SCORES

    @property
    def estimator(self) -> Estimator:
        return _FusedEstimator(self.module)

    @property
    def tables(self) -> Tables:
        return Tables("weibull", mirrored=LARGEST_EXTREME)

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


class LargestExtreme(Compiled):
    """F = exp(-exp(-z))."""

    name, cost, mean = "largest_extreme", 2, np.euler_gamma
    traits = Trait.LOCATION_SCALE | Trait.EXTREME_VALUE | Trait.SCORES

    @property
    def estimator(self) -> Estimator:
        return KernelEstimator(self.module)

    @property
    def tables(self) -> Tables:
        return Tables("gumbel_r", mirrored=SMALLEST_EXTREME)

    @property
    def oriented_form(self) -> StandardForm:
        return SMALLEST_EXTREME

    def oriented(self, y: np.ndarray) -> np.ndarray:
        return np.negative(y[:, ::-1], order="C")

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
