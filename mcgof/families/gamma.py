"""The gamma distribution."""

import math
from collections.abc import Mapping

import numpy as np

from mcgof_kernels import LOCATION, SHAPE, pointwise

from .._util.hints import FrozenDistribution, Shape
from ..errors import InputError
from .base import Compiled, Fitted, Tables, Trait, log_cdf
from .distribution import Distribution
from .family import Family
from .fitting.estimator import Estimator, FailuresFirst
from .fitting.likelihood import Coordinates, SampleSummary
from .parameters import Estimate, Parameter, exp_or_inf, spread_out
from .shapes import Shapes

SHAPES = Shapes("its shape", allowed=(1e-3, 1e6), reach=(1e-4, 1e8))


class GammaEstimator(FailuresFirst):
    def start(self, summary: SampleSummary) -> tuple[np.ndarray, Coordinates, np.ndarray]:
        """The location is measured in the distribution's own widths, which straightens a censored ridge."""
        variance = summary.spread**2
        first = np.minimum((1 + np.sqrt(1 + 4 * variance)) / (2 * variance), 1e7)

        def coordinates(free: np.ndarray, which: np.ndarray) -> tuple[np.ndarray, float, np.ndarray]:
            shape = first[which] * pointwise.exp(free[1])
            shape = np.where(shape < SHAPES.reach[1], shape, np.nan)
            return -free[0] * np.sqrt(1 + shape) / shape, 1.0, shape

        level = 0.6 * pointwise.log(summary.failures / summary.units) - 0.5 / np.sqrt(1 + first)
        level = np.minimum(level, (2 + summary.centre - summary.top) / summary.spread)
        return summary.centre, coordinates, np.array([level, 0 * level])


class Gamma(Compiled):
    """The logarithm of a gamma time. Its location is the logarithm of the mean, and its rate is 1."""

    name, cost, shapes, traits = "gamma", 3, SHAPES, Trait.SCORES | Trait.GAMMA

    @property
    def estimator(self) -> Estimator:
        return GammaEstimator(self.module)

    @property
    def tables(self) -> Tables:
        return Tables("gamma", another_member=(0.5, 1.0))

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

    def standardised(self, samples: Fitted) -> np.ndarray:
        params = samples.params[:, None]
        return pointwise.exp(samples.y - params[:, :, LOCATION]) * params[:, :, SHAPE]

    def standardised_log_density(self, samples: Fitted) -> np.ndarray:
        return super().standardised_log_density(samples) - pointwise.log(samples.view("standardised"))

    def mean_of_exp(self, params: np.ndarray) -> np.ndarray:
        return np.exp(params[:, LOCATION])


class GammaFamily(Family):
    def natural(self, estimate: Estimate) -> dict[str, float]:
        [shape] = spread_out(estimate.shape)
        return {"shape": shape, "scale": exp_or_inf(estimate.location) / shape}

    def freeze(self, estimate: Estimate) -> FrozenDistribution:
        shape, scale = self.natural(estimate).values()
        return self._scipy(shape, scale=scale)

    @property
    def terms(self) -> tuple[Parameter, ...]:
        return Parameter("shape"), Parameter("scale", role=LOCATION)

    def distribution(self, natural: Mapping[str, float]) -> Distribution:
        (low, high), shape = SHAPES.allowed, natural["shape"]
        if not low <= shape <= high:
            raise InputError(
                f"the shape of a gamma alternative must lie between {low:g} and {high:g}, not {shape:g}"
            )
        return super().distribution(natural)

    def to_params(self, *natural: np.ndarray) -> tuple[np.ndarray | float, ...]:
        shape, scale = natural
        mean = pointwise.log(shape) + pointwise.log(scale)
        return mean, 1.0, np.where(shape < SHAPES.reach[1], shape, np.nan)


STANDARD = Gamma()
GAMMA = GammaFamily("gamma", STANDARD, "gamma")
