"""The logistic and log-logistic distributions."""

import numpy as np

from mcgof_kernels import LOCATION, RATE

from .._util.hints import Shape
from .base import Compiled, Tables, Trait, location_scale_scores, log_cdf
from .chaining import Chaining
from .family import LocationScale, ShapeScale
from .fitting.estimator import Estimator, KernelEstimator


class Logistic(Compiled):
    """F = 1 / (1 + exp(-z))."""

    name, traits, cost, chaining = "logistic", Trait.LOCATION_SCALE | Trait.SCORES, 2, Chaining()

    @property
    def estimator(self) -> Estimator:
        return KernelEstimator(self.module)

    @property
    def tables(self) -> Tables:
        return Tables("logistic")

    def scores(self, h: np.ndarray, shape: float) -> list[np.ndarray]:
        return location_scale_scores(self.value(h), 2 * np.exp(-h) - 1)

    def value(self, h: np.ndarray) -> np.ndarray:
        return log_cdf(h) + h

    def mean_of_exp(self, params: np.ndarray) -> np.ndarray:
        return np.where(
            params[:, RATE] > 1, np.exp(params[:, LOCATION]) / np.sinc(1 / params[:, RATE]), np.inf
        )

    def log_density(self, z: np.ndarray, shape: Shape) -> np.ndarray:
        return -abs(z) - 2 * np.log1p(np.exp(-abs(z)))


STANDARD = Logistic()
LOGISTIC = LocationScale("logistic", STANDARD, "logistic")
LOGLOGISTIC = ShapeScale("loglogistic", STANDARD, "fisk")
