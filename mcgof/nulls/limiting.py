"""The kinds of limiting distribution that a standardised statistic can have as n grows."""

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
    """How a statistic's limiting null distribution is found, for any standard form."""

    closed = True  # whether `null` gives it, with no simulation
    # For a limit that lookups take at any n which no table has: whether it is near enough to test with
    suffices: Callable[..., bool] | None = None

    def holds(self, standard: StandardForm) -> bool:
        """Return whether the statistic has this limit under a standard form."""
        return standard.has(Trait.SCORES)

    def null(self, standard: StandardForm, shape: Shape | None, options: Settings) -> Null | None:
        """Return the limiting distribution, or None if it has to be simulated."""
        return None

    def functional(self) -> Callable[[Paths], np.ndarray] | None:
        """Return the function from paths of the limit process to values (group, lane), or None."""
        return None


class Process(Limit):
    """The limit of a functional of the empirical process, which has to be simulated."""

    closed = False

    def __init__(self, of_paths: Callable[[Paths], np.ndarray]) -> None:
        self.of_paths = of_paths

    def functional(self) -> Callable[[Paths], np.ndarray]:
        return self.of_paths


class Supremum(Process):
    """The limit of a supremum of the empirical process. With nothing estimated, `known()` returns it."""

    def __init__(self, of_paths: Callable[[Paths], np.ndarray], known: Callable[[], Null]) -> None:
        self.of_paths, self.known = of_paths, known

    def null(self, standard: StandardForm, shape: Shape | None, options: Settings) -> Null | None:
        return None if standard.parameters else self.known()


class Quadratic(Process):
    """The limit of an integral of the squared empirical process.

    With nothing estimated it has this `expansion` and `mean`.
    """

    closed = True

    def __init__(self, of_paths: Callable[[Paths], np.ndarray], expansion: Expansion, mean: float) -> None:
        self.of_paths, self.expansion, self.mean = of_paths, expansion, mean

    def null(self, standard: StandardForm, shape: Shape | None, options: Settings) -> QuadraticNull:
        return QuadraticNull(self.expansion, self.mean, standard, shape)


class NormalLimit(Limit):
    """A normal limit, whose variance comes from the statistic's influence function.

    `influence(h, **options)` takes the cumulative hazard h. It may have a `kink` at one probability.
    """

    def __init__(
        self, influence: Callable[..., np.ndarray], kink: Callable[..., float] = lambda **_: 0.5
    ) -> None:
        self.influence, self.kink = influence, kink

    def null(self, standard: StandardForm, shape: Shape | None, options: Settings) -> NormalNull:
        """Return the normal limit. Estimation takes from the influence its projection on the scores."""
        rule = score_rule(standard, shape, np.array([self.kink(**options)]))
        residual = rule.residual(self.influence(rule.hazard, **options))
        return NormalNull(math.sqrt(residual**2 @ rule.weights))


class Squared(Limit):
    """The limit of a squared `score` over its information, with the family's parameters held at their fit.

    If `halved`, it is 0 wherever the score is negative.
    """

    def __init__(self, score: Callable[[np.ndarray], np.ndarray], halved: bool) -> None:
        self.score, self.halved = score, halved

    def null(self, standard: StandardForm, shape: Shape | None, options: Settings) -> ChiSquaredNull:
        rule = score_rule(standard, shape, np.array([0.5]))
        values = self.score(rule.hazard)
        kept = (rule.residual(values) ** 2 @ rule.weights) / (values**2 @ rule.weights)
        return HalfChiSquaredNull(1, kept) if self.halved else ChiSquaredNull(1, kept)


class ChiSquared(Limit):
    """A chi-squared limit with `freedom(standard, **options)` degrees of freedom.

    If `estimated` is given, it holds only when that many parameters are estimated.
    """

    def __init__(
        self,
        freedom: Callable[..., int],
        suffices: Callable[..., bool] | None = None,
        estimated: int | None = None,
    ) -> None:
        self.freedom, self.suffices, self.estimated = freedom, suffices, estimated

    def holds(self, standard: StandardForm) -> bool:
        return super().holds(standard) and self.estimated in (None, standard.parameters)

    def null(self, standard: StandardForm, shape: Shape | None, options: Settings) -> ChiSquaredNull:
        return ChiSquaredNull(self.freedom(standard, **options))


class Closed(Limit):
    """Any other limit in closed form, as `make(standard, **options)` returns it.

    It holds for the standard forms that have the traits it `needs`.
    """

    def __init__(self, make: Callable[..., Null], needs: Trait = Trait.SCORES) -> None:
        self.make, self.needs = make, needs

    def holds(self, standard: StandardForm) -> bool:
        return standard.has(self.needs)

    def null(self, standard: StandardForm, shape: Shape | None, options: Settings) -> Null:
        return self.make(standard, **options)
