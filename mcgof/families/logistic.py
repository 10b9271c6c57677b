"""The logistic and log-logistic laws."""

import numpy as np

from .base import LocationScale, Model, ShapeScale, Trait, location_scale_scores, log_cdf


class Logistic(Model):
    """F = 1 / (1 + exp(-z))."""

    name, table, traits, cost = "logistic", "logistic", Trait.LOCATION_SCALE, 2

    def scores(self, h: np.ndarray, shape: float) -> list[np.ndarray]:
        return location_scale_scores(log_cdf(h) + h, 2 * np.exp(-h) - 1)

    def log_density(self, z: np.ndarray, shape: float) -> np.ndarray:
        return -abs(z) - 2 * np.log1p(np.exp(-abs(z)))


MODEL = Logistic()
LOGISTIC = LocationScale("logistic", MODEL, "logistic")
LOGLOGISTIC = ShapeScale("loglogistic", MODEL, "fisk")
