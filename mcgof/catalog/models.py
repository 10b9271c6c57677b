"""Standard laws. Families that differ only by a logarithm share one, with its kernels and tables."""

import importlib
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Model:
    """A law of z = (y - location) * rate, perhaps with a shape.

    `name` is its module in mcgof_kernels. `scores(h, shape)` spans the score functions, at the point
    whose cumulative hazard is h: the limit laws need nothing more. `cost` is the time for one
    observation beside the Weibull's, which sets the size of a block.
    """

    name: str
    parameters: int
    scores: Callable[[np.ndarray, Any], list[np.ndarray]] = field(compare=False)
    log_density: Callable[[np.ndarray, Any], np.ndarray] = field(compare=False)
    has_shape: bool = False
    censored: bool = True
    cost: float = 1.0

    @property
    def kernels(self) -> Any:
        return importlib.import_module(f"mcgof_kernels.{self.name}")


def _log_cdf(h: np.ndarray) -> np.ndarray:
    return np.where(h < 1, np.log(-np.expm1(-h)), np.log1p(-np.exp(-np.maximum(h, 1))))


def _location_scale(z: np.ndarray, slope: np.ndarray) -> list[np.ndarray]:
    """From the slope of the log density."""
    return [slope, 1 + z * slope]


def _normal_scores(h: np.ndarray, _: Any) -> list[np.ndarray]:
    from scipy.special import ndtri_exp

    z = -ndtri_exp(-h)
    return _location_scale(z, -z)


def _gamma_scores(h: np.ndarray, shape: float) -> list[np.ndarray]:
    from scipy import special

    lower, upper = special.gammaincinv(shape, -np.expm1(-h)), special.gammainccinv(shape, np.exp(-h))
    x = np.where(h < 1, lower, upper)
    underflowed = (_log_cdf(h) + math.lgamma(shape + 1)) / shape
    return [
        x - shape,
        np.where(x > 1e-20, np.log(np.maximum(x, 1e-20)), underflowed) - special.digamma(shape),
    ]


def _gamma_log_density(z: np.ndarray, shape: float) -> np.ndarray:
    return shape * (z - np.expm1(z)) + (shape * (math.log(shape) - 1) - math.lgamma(shape))


def _extension_scores(h: np.ndarray, shape: float) -> list[np.ndarray]:
    c = 1 / min(shape, 1e30)
    x = c * h
    u = np.log1p(x)
    w = u / c
    small = np.minimum(x, 1e-3)
    series = h * h * (1 / 2 - small / 6 + small**2 / 12 - small**3 / 20)
    by_c = w - np.where(x < 1e-3, series, (w + u * h - h) / c)
    return [*_location_scale(np.log(w * (1 + c)), 1 + u - w - u * h), by_c * (1 + c)]


def _extension_log_density(z: np.ndarray, shape: float) -> np.ndarray:
    if shape == math.inf:
        return z - np.exp(z)
    u = np.exp(z) / (1 + shape)
    return z + u - math.log1p(1 / shape) - shape * np.expm1(u)


SMALLEST_EXTREME = Model(
    "smallest_extreme", 2, lambda h, _: _location_scale(np.log(h), 1 - h), lambda z, _: z - np.exp(z)
)
LARGEST_EXTREME = Model(
    "largest_extreme",
    2,
    lambda h, _: _location_scale(-np.log(-_log_cdf(h)), -_log_cdf(h) - 1),
    lambda z, _: -z - np.exp(-z),
    cost=2,
)
EXPONENTIAL = Model("exponential", 1, lambda h, _: [1 - h], lambda z, _: -z)
SPECIFIED = Model("specified", 0, lambda h, _: [], lambda z, _: -z)
NORMAL = Model("normal", 2, _normal_scores, lambda z, _: -0.5 * (z * z + math.log(2 * math.pi)))
LOGISTIC = Model(
    "logistic",
    2,
    lambda h, _: _location_scale(_log_cdf(h) + h, 2 * np.exp(-h) - 1),
    lambda z, _: -abs(z) - 2 * np.log1p(np.exp(-abs(z))),
    cost=2,
)
GAMMA = Model("gamma", 2, _gamma_scores, _gamma_log_density, has_shape=True, cost=3)
WEIBULL_EXTENSION = Model(
    "weibull_extension", 3, _extension_scores, _extension_log_density, has_shape=True, censored=False, cost=25
)
