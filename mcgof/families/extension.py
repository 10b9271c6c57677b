"""The Weibull extension of Xie, Tang and Goh (2002). `extension_law` has it as a SciPy distribution."""

import math

import numpy as np

from ..errors import positive
from ..hints import FrozenLaw
from .base import Estimate, Family, Fitted, Model, exp_or_inf, location_scale_scores


class Extension(Model):
    """The cumulative hazard is k (exp(exp(z) / (1 + k)) - 1). The shape k is infinite for a plain Weibull."""

    name, parameters, censored, cost = "weibull_extension", 3, False, 25
    shape_meaning, shape_reach = "lambda * alpha", (1e-250, 1e12)

    def scores(self, h: np.ndarray, shape: float) -> list[np.ndarray]:
        c = 1 / min(shape, 1e30)
        x = c * h
        u = np.log1p(x)
        w = u / c
        small = np.minimum(x, 1e-3)
        series = h * h * (1 / 2 - small / 6 + small**2 / 12 - small**3 / 20)
        by_c = w - np.where(x < 1e-3, series, (w + u * h - h) / c)
        return [*location_scale_scores(np.log(w * (1 + c)), 1 + u - w - u * h), by_c * (1 + c)]

    def log_density(self, z: np.ndarray, shape: float) -> np.ndarray:
        if shape == math.inf:
            return z - np.exp(z)
        u = np.exp(z) / (1 + shape)
        return z + u - math.log1p(1 / shape) - shape * np.expm1(u)

    def standardised(self, samples: Fitted) -> np.ndarray:
        return samples.view("hazard")

    def checked_shape(self, shape: object) -> float:
        return math.inf if shape == math.inf else positive("shape", shape)

    def on_edge(self, estimate: Estimate) -> bool:
        return estimate.shape == math.inf


class ExtensionFamily(Family):
    def natural(self, estimate: Estimate) -> dict[str, float]:
        location, rate, shape = estimate
        if self.model.on_edge(estimate):
            limit = 0.0 if rate < 1 else math.inf
            return {"alpha": math.inf, "beta": rate, "lambda": limit, "scale": exp_or_inf(location)}
        log_alpha = location + math.log1p(shape) / rate
        return {
            "alpha": exp_or_inf(log_alpha),
            "beta": rate,
            "lambda": exp_or_inf(math.log(shape) - log_alpha),
        }

    def freeze(self, estimate: Estimate) -> FrozenLaw:
        from .extension_law import from_fit

        return from_fit(*estimate)


MODEL = Extension()
WEIBULL_EXTENSION = ExtensionFamily("weibull_extension", MODEL, "weibull_extension")
