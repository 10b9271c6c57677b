"""The kinds of limit that a standardised statistic can have. Each carries all that its law needs."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..families import Model
from ..hints import Settings
from .asymptotic import ChiSquaredLaw, Expansion, NormalLaw, QuadraticLaw
from .base import NullDistribution
from .process import Paths
from .scores import score_rule


class Limit:
    closed = True  # whether `law` gives it, with no simulation
    serves_any_n = False  # whether lookups take it for finite samples too

    def law(self, model: Model, shape: float | None, options: Settings) -> NullDistribution | None:
        return None

    def functional(self) -> Callable[[Paths], np.ndarray] | None:
        """Its values (group, lane) on paths of the limit process, if it is a functional of them."""
        return None


@dataclass(frozen=True)
class Process(Limit):
    """A functional of the limit process, whose law has to be simulated."""

    of_paths: Callable[[Paths], np.ndarray]
    closed = False

    def functional(self) -> Callable[[Paths], np.ndarray]:
        return self.of_paths


@dataclass(frozen=True)
class Quadratic(Process):
    """An integral of the squared process. With nothing estimated it has this `expansion` and `mean`."""

    expansion: Expansion
    mean: float
    closed = True

    def law(self, model: Model, shape: float | None, options: Settings) -> QuadraticLaw:
        return QuadraticLaw(self.expansion, self.mean, model, shape)


@dataclass(frozen=True)
class Normal(Limit):
    """From the `influence(h, **options)` of a cumulative hazard h. It may have a `kink` at one
    probability."""

    influence: Callable[..., np.ndarray]
    kink: Callable[..., float] = lambda **_: 0.5

    def law(self, model: Model, shape: float | None, options: Settings) -> NormalLaw:
        """Estimation takes from the influence function its projection on the scores."""
        rule = score_rule(model, shape, np.array([self.kink(**options)]))
        residual = rule.residual(self.influence(rule.hazard, **options))
        return NormalLaw(math.sqrt(residual**2 @ rule.weights))


@dataclass(frozen=True)
class ChiSquared(Limit):
    freedom: Callable[..., int]
    serves_any_n: bool = False

    def law(self, model: Model, shape: float | None, options: Settings) -> ChiSquaredLaw:
        return ChiSquaredLaw(self.freedom(**options))
