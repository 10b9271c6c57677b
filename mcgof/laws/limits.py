"""The kinds of limit that a standardised statistic can have. Each carries all that its law needs."""

import math
from collections.abc import Callable

import numpy as np

from ..families import Model, Trait
from ..hints import Settings, Shape
from .asymptotic import ChiSquaredLaw, Expansion, HalfChiSquaredLaw, NormalLaw, QuadraticLaw
from .base import NullDistribution
from .process import Paths
from .scores import score_rule


class Limit:
    closed = True  # whether `law` gives it, with no simulation
    # For a limit that lookups take at any n which no table has: whether it is near enough to test with
    suffices: Callable[..., bool] | None = None

    def holds(self, model: Model) -> bool:
        return model.has(Trait.SCORES)

    def law(self, model: Model, shape: Shape | None, options: Settings) -> NullDistribution | None:
        return None

    def functional(self) -> Callable[[Paths], np.ndarray] | None:
        """Its values (group, lane) on paths of the limit process, if it is a functional of them."""
        return None


class Process(Limit):
    """A functional of the limit process, whose law has to be simulated."""

    closed = False

    def __init__(self, of_paths: Callable[[Paths], np.ndarray]) -> None:
        self.of_paths = of_paths

    def functional(self) -> Callable[[Paths], np.ndarray]:
        return self.of_paths


class Supremum(Process):
    """With nothing estimated, its law is the one that `known()` gives."""

    def __init__(
        self, of_paths: Callable[[Paths], np.ndarray], known: Callable[[], NullDistribution]
    ) -> None:
        self.of_paths, self.known = of_paths, known

    def law(self, model: Model, shape: Shape | None, options: Settings) -> NullDistribution | None:
        return None if model.parameters else self.known()


class Quadratic(Process):
    """An integral of the squared process. With nothing estimated it has this `expansion` and `mean`."""

    closed = True

    def __init__(self, of_paths: Callable[[Paths], np.ndarray], expansion: Expansion, mean: float) -> None:
        self.of_paths, self.expansion, self.mean = of_paths, expansion, mean

    def law(self, model: Model, shape: Shape | None, options: Settings) -> QuadraticLaw:
        return QuadraticLaw(self.expansion, self.mean, model, shape)


class Normal(Limit):
    """From the `influence(h, **options)` of a cumulative hazard h.

    It may have a `kink` at one probability.
    """

    def __init__(
        self, influence: Callable[..., np.ndarray], kink: Callable[..., float] = lambda **_: 0.5
    ) -> None:
        self.influence, self.kink = influence, kink

    def law(self, model: Model, shape: Shape | None, options: Settings) -> NormalLaw:
        """Estimation takes from the influence function its projection on the scores."""
        rule = score_rule(model, shape, np.array([self.kink(**options)]))
        residual = rule.residual(self.influence(rule.hazard, **options))
        return NormalLaw(math.sqrt(residual**2 @ rule.weights))


class Squared(Limit):
    """The square of a `score` over its information, with the model's own parameters held at their fit.

    If `halved`, it is 0 wherever the score is negative.
    """

    def __init__(self, score: Callable[[np.ndarray], np.ndarray], halved: bool) -> None:
        self.score, self.halved = score, halved

    def law(self, model: Model, shape: Shape | None, options: Settings) -> ChiSquaredLaw:
        rule = score_rule(model, shape, np.array([0.5]))
        values = self.score(rule.hazard)
        kept = (rule.residual(values) ** 2 @ rule.weights) / (values**2 @ rule.weights)
        return HalfChiSquaredLaw(1, kept) if self.halved else ChiSquaredLaw(1, kept)


class ChiSquared(Limit):
    """With `freedom(model, **options)`. It may hold only when a set number of parameters is `estimated`."""

    def __init__(
        self,
        freedom: Callable[..., int],
        suffices: Callable[..., bool] | None = None,
        estimated: int | None = None,
    ) -> None:
        self.freedom, self.suffices, self.estimated = freedom, suffices, estimated

    def holds(self, model: Model) -> bool:
        return super().holds(model) and self.estimated in (None, model.parameters)

    def law(self, model: Model, shape: Shape | None, options: Settings) -> ChiSquaredLaw:
        return ChiSquaredLaw(self.freedom(model, **options))


class Closed(Limit):
    """Any other law, as `make(model, **options)` gives it for the models that have some traits."""

    def __init__(self, make: Callable[..., NullDistribution], needs: Trait = Trait.SCORES) -> None:
        self.make, self.needs = make, needs

    def holds(self, model: Model) -> bool:
        return model.has(self.needs)

    def law(self, model: Model, shape: Shape | None, options: Settings) -> NullDistribution:
        return self.make(model, **options)
