"""The Weibull distribution with a threshold."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from mcgof_kernels import LOCATION, RATE, SHAPE, pointwise

from .._util.hints import FrozenDistribution, Shape
from .base import Compiled, Fitted, Tables
from .distribution import Distribution
from .extreme import SMALLEST_EXTREME
from .family import Family, ShapeScale
from .fitting.estimator import Estimator
from .parameters import REAL_LINE, Estimate, Parameter, spread_out
from .scales import LINEAR, ShiftedLogScale
from .shapes import Shapes
from .weibull3_fit import ThresholdEstimator


class _Shapes(Shapes):
    def coordinate(self, shape: np.ndarray) -> np.ndarray:
        return 1 / (shape + 1)


class Weibull3(Compiled):
    """The cumulative hazard is z^shape, or exp(z) if the shape is infinite."""

    name, parameters, cost, shapes = "weibull3", 3, 20, _Shapes("its shape", allowed=(0.05, math.inf))

    @property
    def estimator(self) -> Estimator:
        return ThresholdEstimator()

    @property
    def tables(self) -> Tables:
        return Tables("weibull3")

    def quantiles(self, hazard: np.ndarray, spare: np.ndarray, shape: Shape | None = None) -> np.ndarray:
        pointwise.log_in_place(hazard)
        if shape != math.inf:
            hazard /= spread_out(shape)[0]
            pointwise.exp_in_place(hazard)
        return hazard

    def standardised(self, samples: Fitted) -> np.ndarray:
        """Return the logarithms of the hazards, as the Weibull does."""
        return pointwise.log(samples.view("hazard"))

    def standardised_log_density(self, samples: Fitted) -> np.ndarray:
        return samples.view("standardised") - samples.view("hazard")


class Weibull3Family(Family):
    def natural(self, estimate: Estimate) -> dict[str, float]:
        location, scale, [shape] = estimate.location, 1 / estimate.rate, spread_out(estimate.shape)
        if shape == math.inf:
            return {
                "shape": shape,
                "scale": shape,
                "threshold": -shape,
                "gumbel_loc": location,
                "gumbel_scale": scale,
            }
        return {"shape": shape, "scale": scale, "threshold": location}

    def freeze(self, estimate: Estimate) -> FrozenDistribution:
        from scipy import stats

        if estimate.shape == math.inf:
            return stats.gumbel_l(estimate.location, 1 / estimate.rate)
        return stats.weibull_min(estimate.shape, estimate.location, 1 / estimate.rate)

    def overflows(self, estimate: Estimate) -> bool:
        return not 0 < 1 / estimate.rate < math.inf

    @property
    def terms(self) -> tuple[Parameter, ...]:
        return Parameter("shape"), Parameter("scale", role=RATE), Parameter("threshold", *REAL_LINE, LOCATION)

    def to_params(self, *natural: np.ndarray) -> tuple[np.ndarray | float, ...]:
        return natural[2], 1 / natural[1], natural[0]

    def distribution(self, natural: Mapping[str, float]) -> Distribution:
        return replace(super().distribution(natural), support=(natural["threshold"], math.inf))

    def mean(self, params: np.ndarray) -> np.ndarray:
        from scipy.special import gamma

        shape = params[:, SHAPE]
        return (
            params[:, LOCATION]
            + np.where(shape < np.inf, gamma(1 + 1 / shape), -np.euler_gamma) / params[:, RATE]
        )

    def simpler(self, name: str, known: Mapping[str, float]) -> tuple[Family, Mapping[str, float]]:
        if "threshold" not in known:
            return self, known
        rest = dict(known)
        start = rest.pop("threshold")
        return Shifted(name, SMALLEST_EXTREME, "weibull_min", ShiftedLogScale(start), (start, math.inf)), rest


class Shifted(ShapeScale):
    """The Weibull beyond a known threshold."""

    def natural(self, estimate: Estimate) -> dict[str, float]:
        return super().natural(estimate) | {"threshold": self.support[0]}

    def freeze(self, estimate: Estimate) -> FrozenDistribution:
        shape, scale, threshold = self.natural(estimate).values()
        return self._scipy(shape, threshold, scale)

    def mean(self, params: np.ndarray) -> np.ndarray:
        return self.support[0] + SMALLEST_EXTREME.mean_of_exp(params)

    def overflows(self, estimate: Estimate) -> bool:
        return not 0 < self.natural(estimate)["scale"] < math.inf


STANDARD = Weibull3()
WEIBULL3 = Weibull3Family("weibull3", STANDARD, "weibull3", LINEAR, REAL_LINE)
