"""The logistic and log-logistic laws."""

import numpy as np

from .base import LocationScale, Model, ShapeScale, Trait, location_scale_scores, log_cdf


class Logistic(Model):
    """F = 1 / (1 + exp(-z))."""

    name, table, traits, cost = "logistic", "logistic", Trait.LOCATION_SCALE | Trait.SCORES, 2

    def scores(self, h: np.ndarray, shape: float) -> list[np.ndarray]:
        return location_scale_scores(self.value(h), 2 * np.exp(-h) - 1)

    def value(self, h: np.ndarray) -> np.ndarray:
        return log_cdf(h) + h


MODEL = Logistic()
LOGISTIC = LocationScale("logistic", MODEL, "logistic")
LOGLOGISTIC = ShapeScale("loglogistic", MODEL, "fisk")
