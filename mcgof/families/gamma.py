"""The gamma law."""

import math

import numpy as np

from mcgof_kernels import LOCATION, SHAPE, pointwise

from ..errors import InputError, positive
from ..hints import FrozenLaw, Shape
from .base import Estimate, Fitted, Model, Parameter, Trait, exp_or_inf, log_cdf, spread_out
from .family import Family
from .likelihood import Coordinates, Survey

SHAPES = (1e-3, 1e6)  # that can be simulated


class Gamma(Model):
    """The logarithm of a gamma time. Its location is the logarithm of the mean, and its rate is 1."""

    name, table, cost = "gamma", "gamma", 3
    shape_meaning, shape_reach = "its shape", (1e-4, 1e8)
    survival_is_costly = True
    another_member, traits = (0.5, 1.0), Trait.SCORES | Trait.GAMMA

    def scores(self, h: np.ndarray, shape: float) -> list[np.ndarray]:
        from scipy import special

        lower, upper = special.gammaincinv(shape, -np.expm1(-h)), special.gammainccinv(shape, np.exp(-h))
        x = np.where(h < 1, lower, upper)
        underflowed = (log_cdf(h) + math.lgamma(shape + 1)) / shape
        log_x = np.where(x > 1e-20, np.log(np.maximum(x, 1e-20)), underflowed)
        return [x - shape, log_x - special.digamma(shape)]

    def log_density(self, z: np.ndarray, shape: Shape) -> np.ndarray:
        [k] = spread_out(shape)
        return k * (z - np.expm1(z)) + (k * (math.log(k) - 1) - math.lgamma(k))

    def search(self, survey: Survey) -> tuple[np.ndarray, Coordinates, np.ndarray]:
        """The location is measured in the law's own widths, which straightens the ridge that censoring
        makes."""
        variance = survey.spread**2
        first = np.minimum((1 + np.sqrt(1 + 4 * variance)) / (2 * variance), 1e7)

        def coordinates(free: np.ndarray, which: np.ndarray) -> tuple[np.ndarray, float, np.ndarray]:
            shape = first[which] * pointwise.exp(free[1])
            shape = np.where(shape < self.shape_reach[1], shape, np.nan)
            return -free[0] * np.sqrt(1 + shape) / shape, 1.0, shape

        level = 0.6 * pointwise.log(survey.failures / survey.units) - 0.5 / np.sqrt(1 + first)
        level = np.minimum(level, (2 + survey.centre - survey.top) / survey.spread)
        return survey.centre, coordinates, np.array([level, 0 * level])

    def standardised(self, samples: Fitted) -> np.ndarray:
        params = samples.params[:, None]
        return pointwise.exp(samples.y - params[:, :, LOCATION]) * params[:, :, SHAPE]

    def standardised_log_density(self, samples: Fitted) -> np.ndarray:
        return super().standardised_log_density(samples) - pointwise.log(samples.view("standardised"))

    def mean_of_exp(self, params: np.ndarray) -> np.ndarray:
        return np.exp(params[:, LOCATION])

    def checked_shape(self, shape: object) -> float:
        if not SHAPES[0] <= (value := positive("shape", shape)) <= SHAPES[1]:
            raise InputError(f"shape must lie between {SHAPES[0]:g} and {SHAPES[1]:g}, not {value:g}")
        return value


class GammaFamily(Family):
    def natural(self, estimate: Estimate) -> dict[str, float]:
        [shape] = spread_out(estimate.shape)
        return {"shape": shape, "scale": exp_or_inf(estimate.location) / shape}

    def freeze(self, estimate: Estimate) -> FrozenLaw:
        shape, scale = self.natural(estimate).values()
        return self._scipy(shape, scale=scale)

    @property
    def terms(self) -> tuple[Parameter, ...]:
        return Parameter("shape"), Parameter("scale", role=LOCATION)

    def rows(self, *natural: np.ndarray) -> tuple[np.ndarray | float, ...]:
        shape, scale = natural
        return pointwise.log(shape * scale), 1.0, np.where(shape < self.model.shape_reach[1], shape, np.nan)


MODEL = Gamma()
GAMMA = GammaFamily("gamma", MODEL, "gamma")
