"""Fully specified laws: the uniform, and any frozen SciPy law."""

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..hints import FrozenLaw
from .base import Estimate, Fitted, Trait
from .exponential import Exponential
from .family import Family
from .frozen import frozen_name
from .likelihood import NOT_WANTED, Rows
from .scales import HazardScale, UniformScale


class Specified(Exponential):
    """Samples arrive as cumulative hazards, and nothing is estimated."""

    name, table, parameters, traits = "specified", "uniform", 0, Trait.EXPONENTIAL_HAZARDS | Trait.SCORES
    another_member = 0.0, 1.0

    def scores(self, h: np.ndarray, shape: float) -> list[np.ndarray]:
        return []

    def fit_rows(self, rows: Rows, params: np.ndarray) -> None:
        self.fit(NOT_WANTED, None, None, params)

    def standardised(self, samples: Fitted) -> np.ndarray:
        return samples.view("cdf")

    def standardised_log_density(self, samples: Fitted) -> np.ndarray:
        return np.zeros_like(samples.y)


class Uniform(Family):
    def mean(self, params: np.ndarray) -> np.ndarray:
        return np.full(params[:, 0].shape, self.freeze(self.model.estimate([0.0, 1.0, 1.0])).mean())

    def natural(self, estimate: Estimate) -> dict[str, float]:
        return {}

    def freeze(self, estimate: Estimate) -> FrozenLaw:
        return self._scipy()

    def log_density(self, x: np.ndarray, estimate: Estimate) -> np.ndarray:
        return np.zeros_like(x)


@dataclass(frozen=True, kw_only=True)
class Hypothesis(Uniform):
    law: FrozenLaw

    def freeze(self, estimate: Estimate) -> FrozenLaw:
        return self.law

    def log_density(self, x: np.ndarray, estimate: Estimate) -> np.ndarray:
        return self.law.logpdf(x)


MODEL = Specified()
UNIFORM = Uniform("uniform", MODEL, "uniform", UniformScale(), (0.0, 1.0))


def hypothesis(law: FrozenLaw, name: str | None = None) -> Family:
    name = name or frozen_name(law)
    if not hasattr(law, "pdf"):
        raise InputError(f"{name} is discrete: these tests need a continuous hypothesis")
    low, high = map(float, law.support())
    return Hypothesis(name, MODEL, law.dist.name, HazardScale(law), (low, high), law=law)
