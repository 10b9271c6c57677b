"""Fully specified laws: the uniform, and any frozen SciPy law."""

from dataclasses import dataclass
from typing import TypeGuard

import numpy as np

from ..errors import InputError, is_number
from ..hints import FrozenLaw
from .base import Estimate, Family, Fitted, Trait
from .exponential import Exponential
from .likelihood import NOT_WANTED, Rows
from .scales import HazardScale, UniformScale


class Specified(Exponential):
    """Samples arrive as cumulative hazards, and nothing is estimated."""

    name, table, parameters, traits = "specified", "uniform", 0, Trait.EXPONENTIAL_HAZARDS
    another_member = 0.0, 1.0

    def scores(self, h: np.ndarray, shape: float) -> list[np.ndarray]:
        return []

    def fit_rows(self, rows: Rows, params: np.ndarray) -> None:
        self.fit(NOT_WANTED, None, None, params)

    def standardised(self, samples: Fitted) -> np.ndarray:
        return samples.view("cdf")


class Uniform(Family):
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


def is_frozen(law: object) -> TypeGuard[FrozenLaw]:
    return all(hasattr(law, name) for name in ("dist", "args", "kwds", "rvs", "isf"))


def frozen_name(law: FrozenLaw) -> str:
    """A frozen SciPy law as text, after checking that it is one valid law."""
    values = [*law.args, *law.kwds.values()]
    words = [f"{v:.15g}" if is_number(v) else repr(v) for v in values]
    words[len(law.args) :] = (
        f"{key}={word}" for key, word in zip(law.kwds, words[len(law.args) :], strict=True)
    )
    name = f"{law.dist.name}({', '.join(words)})"
    if np.ndim(law.support()[0]) or np.isnan(law.support()).any():
        raise InputError(f"{name} has invalid parameters, or several sets of them")
    return name


def hypothesis(law: FrozenLaw) -> Family:
    name = frozen_name(law)
    if not hasattr(law, "pdf"):
        raise InputError(f"{name} is discrete: these tests need a continuous hypothesis")
    low, high = map(float, law.support())
    return Hypothesis(name, MODEL, law.dist.name, HazardScale(law), (low, high), law=law)
