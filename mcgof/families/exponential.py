"""The exponential law."""

import numpy as np

from mcgof_kernels import RATE, pointwise

from ..hints import FrozenLaw, Shape
from ..stages import Chain
from .base import Estimate, Model, Parameter, Trait
from .family import Family
from .likelihood import Coordinates, Survey
from .scales import LINEAR


class Exponential(Model):
    """F = 1 - exp(-z), with the location at 0."""

    name, table, parameters = "exponential", "exponential", 1
    another_member = 0.0, 0.5
    traits = Trait.LOCATION_SCALE | Trait.CONSTANT_RATE | Trait.EXPONENTIAL_HAZARDS | Trait.SCORES
    is_linear = any_precision = chains = True

    def scores(self, h: np.ndarray, shape: float) -> list[np.ndarray]:
        return [1 - h]

    def value(self, h: np.ndarray) -> np.ndarray:
        return h

    def log_density(self, z: np.ndarray, shape: Shape) -> np.ndarray:
        return -z

    def pivots(self, failures: int) -> np.ndarray:
        """The total time on test is a gamma variate."""
        from scipy.special import gammaincinv

        totals = gammaincinv(failures, np.linspace(0, 1, 20_001).clip(1e-9, 1 - 1e-9))
        return np.array([0 * totals, failures / totals])

    def search(self, survey: Survey) -> tuple[np.ndarray, Coordinates, np.ndarray]:
        rate = survey.failures / (
            survey.failures * survey.centre + (survey.units - survey.failures) * survey.top
        )
        return 0 * rate, lambda free, which: (0.0, pointwise.exp(free[0]) * rate[which], 1.0), 0 * rate[None]

    def quantiles(self, hazard: np.ndarray, spare: np.ndarray, shape: Shape | None = None) -> np.ndarray:
        return hazard

    def quantile_chain(self, hazard: np.ndarray, spare: np.ndarray, shape: Shape | None) -> Chain:
        return Chain([], hazard)


class ExponentialFamily(Family):
    def natural(self, estimate: Estimate) -> dict[str, float]:
        return {"scale": 1 / estimate.rate}

    def freeze(self, estimate: Estimate) -> FrozenLaw:
        return self._scipy(0.0, 1 / estimate.rate)

    @property
    def terms(self) -> tuple[Parameter, ...]:
        return (Parameter("scale", role=RATE),)

    def rows(self, *natural: np.ndarray) -> tuple[np.ndarray | float, ...]:
        return 0.0, 1 / natural[0], 1.0

    def mean(self, params: np.ndarray) -> np.ndarray:
        return 1 / params[:, RATE]


MODEL = Exponential()
EXPONENTIAL = ExponentialFamily("exponential", MODEL, "expon", LINEAR)
