"""Fully specified distributions: the uniform, and any frozen SciPy distribution."""

from dataclasses import dataclass

import numpy as np

from .._util.hints import FrozenDistribution
from .._util.tiles import NOT_WANTED
from ..errors import InputError
from .base import Fitted, Tables, Trait
from .exponential import Exponential
from .family import Family
from .fitting.estimator import Estimator, KernelEstimator
from .fitting.likelihood import Observations
from .frozen import frozen_name
from .parameters import Estimate
from .scales import HazardScale, UniformScale


class _NothingToFit(KernelEstimator):
    def fit_observations(self, data: Observations, params: np.ndarray) -> None:
        self.fit(NOT_WANTED, None, None, params)


class Specified(Exponential):
    """The standard form of a fully specified distribution. Samples arrive as cumulative hazards."""

    name, parameters, traits = "specified", 0, Trait.EXPONENTIAL_HAZARDS | Trait.SCORES

    @property
    def estimator(self) -> Estimator:
        return _NothingToFit(self.module)

    @property
    def tables(self) -> Tables:
        return Tables("uniform", another_member=(0.0, 1.0))

    def scores(self, h: np.ndarray, shape: float) -> list[np.ndarray]:
        return []

    def standardised(self, samples: Fitted) -> np.ndarray:
        return samples.view("cdf")

    def standardised_log_density(self, samples: Fitted) -> np.ndarray:
        return np.zeros_like(samples.y)


class Uniform(Family):
    def mean(self, params: np.ndarray) -> np.ndarray:
        return np.full(params[:, 0].shape, self.freeze(Estimate(0.0, 1.0, np.nan)).mean())

    def natural(self, estimate: Estimate) -> dict[str, float]:
        return {}

    def freeze(self, estimate: Estimate) -> FrozenDistribution:
        return self._scipy()

    def log_density(self, x: np.ndarray, estimate: Estimate) -> np.ndarray:
        return np.zeros_like(x)


@dataclass(frozen=True, kw_only=True)
class Hypothesis(Uniform):
    law: FrozenDistribution

    def freeze(self, estimate: Estimate) -> FrozenDistribution:
        return self.law

    def log_density(self, x: np.ndarray, estimate: Estimate) -> np.ndarray:
        return self.law.logpdf(x)


STANDARD = Specified()
UNIFORM = Uniform("uniform", STANDARD, "uniform", UniformScale(), (0.0, 1.0))


def hypothesis(law: FrozenDistribution, name: str | None = None) -> Family:
    name = name or frozen_name(law)
    if not hasattr(law, "pdf"):
        raise InputError(f"{name} is discrete: these tests need a continuous hypothesis")
    low, high = map(float, law.support())
    return Hypothesis(name, STANDARD, law.dist.name, HazardScale(law), (low, high), law=law)
