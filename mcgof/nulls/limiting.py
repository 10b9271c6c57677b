"""The kinds of limit that a standardised statistic can have. Each carries all that its law needs."""

import math
from collections.abc import Callable

import numpy as np

from .._util.hints import Settings, Shape
from ..families import StandardForm, Trait
from .asymptotic import ChiSquaredNull, Expansion, HalfChiSquaredNull, NormalNull, QuadraticNull
from .base import Null
from .process import Paths
from .scores import score_rule


class Limit:
    closed = True  # whether `law` gives it, with no simulation
    # For a limit that lookups take at any n which no table has: whether it is near enough to test with
    suffices: Callable[..., bool] | None = None

    def holds(self, standard: StandardForm) -> bool:
        return standard.has(Trait.SCORES)

    def law(self, standard: StandardForm, shape: Shape | None, options: Settings) -> Null | None:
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

    def __init__(self, of_paths: Callable[[Paths], np.ndarray], known: Callable[[], Null]) -> None:
        self.of_paths, self.known = of_paths, known

    def law(self, standard: StandardForm, shape: Shape | None, options: Settings) -> Null | None:
        return None if standard.parameters else self.known()


class Quadratic(Process):
    """An integral of the squared process. With nothing estimated it has this `expansion` and `mean`."""

    closed = True

    def __init__(self, of_paths: Callable[[Paths], np.ndarray], expansion: Expansion, mean: float) -> None:
        self.of_paths, self.expansion, self.mean = of_paths, expansion, mean

    def law(self, standard: StandardForm, shape: Shape | None, options: Settings) -> QuadraticNull:
        return QuadraticNull(self.expansion, self.mean, standard, shape)


class NormalLimit(Limit):
    """From the `influence(h, **options)` of a cumulative hazard h.

    It may have a `kink` at one probability.
    """

    def __init__(
        self, influence: Callable[..., np.ndarray], kink: Callable[..., float] = lambda **_: 0.5
    ) -> None:
        self.influence, self.kink = influence, kink

    def law(self, standard: StandardForm, shape: Shape | None, options: Settings) -> NormalNull:
        """Estimation takes from the influence function its projection on the scores."""
        rule = score_rule(standard, shape, np.array([self.kink(**options)]))
        residual = rule.residual(self.influence(rule.hazard, **options))
        return NormalNull(math.sqrt(residual**2 @ rule.weights))


class Squared(Limit):
    """The square of a `score` over its information, with the model's own parameters held at their fit.

    If `halved`, it is 0 wherever the score is negative.
    """

    def __init__(self, score: Callable[[np.ndarray], np.ndarray], halved: bool) -> None:
        self.score, self.halved = score, halved

    def law(self, standard: StandardForm, shape: Shape | None, options: Settings) -> ChiSquaredNull:
        rule = score_rule(standard, shape, np.array([0.5]))
        values = self.score(rule.hazard)
        kept = (rule.residual(values) ** 2 @ rule.weights) / (values**2 @ rule.weights)
        return HalfChiSquaredNull(1, kept) if self.halved else ChiSquaredNull(1, kept)


class ChiSquared(Limit):
    """With `freedom(standard, **options)`. It may hold only when a set number of parameters is
    `estimated`."""

    def __init__(
        self,
        freedom: Callable[..., int],
        suffices: Callable[..., bool] | None = None,
        estimated: int | None = None,
    ) -> None:
        self.freedom, self.suffices, self.estimated = freedom, suffices, estimated

    def holds(self, standard: StandardForm) -> bool:
        return super().holds(standard) and self.estimated in (None, standard.parameters)

    def law(self, standard: StandardForm, shape: Shape | None, options: Settings) -> ChiSquaredNull:
        return ChiSquaredNull(self.freedom(standard, **options))


class Closed(Limit):
    """Any other law, as `make(standard, **options)` gives it for the models that have some traits."""

    def __init__(self, make: Callable[..., Null], needs: Trait = Trait.SCORES) -> None:
        self.make, self.needs = make, needs

    def holds(self, standard: StandardForm) -> bool:
        return standard.has(self.needs)

    def law(self, standard: StandardForm, shape: Shape | None, options: Settings) -> Null:
        return self.make(standard, **options)
