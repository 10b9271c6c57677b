"""The exponential distribution."""

import numpy as np

from mcgof_kernels import RATE, pointwise

from .._util.hints import FrozenDistribution, Shape
from .._util.stages import Chain
from .base import Compiled, Fitted, Tables, Trait
from .chaining import Chaining
from .extreme import WEIBULL
from .family import Family
from .fitting.estimator import Estimator, KernelEstimator
from .fitting.likelihood import Coordinates, SampleSummary
from .parameters import Estimate, Parameter
from .scales import LINEAR


class ExponentialEstimator(KernelEstimator):
    def pivots(self, failures: int) -> np.ndarray:
        """Return the exact quantiles, from the gamma distribution of the total time on test."""
        from scipy.special import gammaincinv

        totals = gammaincinv(failures, np.linspace(0, 1, 20_001).clip(1e-9, 1 - 1e-9))
        return np.array([0 * totals, failures / totals])

    def start(self, summary: SampleSummary) -> tuple[np.ndarray, Coordinates, np.ndarray]:
        rate = summary.failures / (
            summary.failures * summary.centre + (summary.units - summary.failures) * summary.top
        )
        return 0 * rate, lambda free, which: (0.0, pointwise.exp(free[0]) * rate[which], 1.0), 0 * rate[None]


class Exponential(Compiled):
    """F = 1 - exp(-z), with the location at 0."""

    name, parameters, chaining = "exponential", 1, Chaining(single_precision=True)
    traits = Trait.LOCATION_SCALE | Trait.CONSTANT_RATE | Trait.EXPONENTIAL_HAZARDS | Trait.SCORES

    @property
    def estimator(self) -> Estimator:
        return ExponentialEstimator(self.module)

    @property
    def tables(self) -> Tables:
        return Tables("exponential", another_member=(0.0, 0.5))

    def scores(self, h: np.ndarray, shape: float) -> list[np.ndarray]:
        return [1 - h]

    def value(self, h: np.ndarray) -> np.ndarray:
        return h

    def log_density(self, z: np.ndarray, shape: Shape) -> np.ndarray:
        return -z

    def exposure(self, samples: Fitted) -> np.ndarray:
        return samples.y

    def quantiles(self, hazard: np.ndarray, spare: np.ndarray, shape: Shape | None = None) -> np.ndarray:
        return hazard

    def quantile_chain(self, hazard: np.ndarray, spare: np.ndarray, shape: Shape | None) -> Chain:
        return Chain([], hazard)


class ExponentialFamily(Family):
    def natural(self, estimate: Estimate) -> dict[str, float]:
        return {"scale": 1 / estimate.rate}

    def freeze(self, estimate: Estimate) -> FrozenDistribution:
        return self._scipy(0.0, 1 / estimate.rate)

    @property
    def terms(self) -> tuple[Parameter, ...]:
        return (Parameter("scale", role=RATE),)

    def to_params(self, *natural: np.ndarray) -> tuple[np.ndarray | float, ...]:
        return 0.0, 1 / natural[0], 1.0

    def for_regression(self) -> tuple[Family, float]:
        return WEIBULL, 1.0

    def mean(self, params: np.ndarray) -> np.ndarray:
        return 1 / params[:, RATE]


STANDARD = Exponential()
EXPONENTIAL = ExponentialFamily("exponential", STANDARD, "expon", LINEAR)
