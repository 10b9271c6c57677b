"""A family: a standard form, with a way to name its parameters and scale its data."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np

from mcgof_kernels import LOCATION, RATE, pointwise

from .._util.hints import FrozenDistribution, Shape
from ..errors import InputError
from .base import StandardForm
from .distribution import Distribution
from .parameters import LIFETIMES, REAL_LINE, Estimate, Parameter, exp_or_inf, spread_out
from .scales import LINEAR, LOG, Scale
from .shapes import as_shape

LIKELIHOOD = "ml"  # the name of the default estimator
TITLES = {
    "weibull": "Weibull", "weibull3": "three-parameter Weibull", "weibull_extension": "Weibull extension",
    "gumbel_r": "largest extreme value", "gumbel_l": "smallest extreme value", "loglogistic": "log-logistic",
    "inverse_gaussian": "inverse Gaussian", "frechet": "Frechet",
}  # fmt: skip


class UserFormulas(Protocol):
    """The functions with which a user registered a family."""

    def probed(self) -> tuple[str, np.ndarray]:
        """Return a digest of their code, and their values at some fixed points."""


@dataclass(frozen=True)
class Family(ABC):
    """A named set of distributions: a standard form, and the working scale on which times follow it.

    A subclass supplies `natural` and `freeze`, and for parameters that are estimated, `terms` and
    `to_params`. SciPy's name for it serves as an alias.
    """

    name: str
    standard: StandardForm
    scipy_name: str
    scale: Scale = LOG
    support: tuple[float, float] = LIFETIMES

    alternative_order: ClassVar[tuple[str, ...]] = ()  # of its parameters as an alternative, if that differs
    untraced = ""  # why a user's family has no formula, and so is fitted slowly
    order_elsewhere = ""  # how its parameters are ordered in other places, if that is a trap

    @property
    def user_code(self) -> UserFormulas | None:
        """Its functions, if a user registered it."""
        return None

    @property
    def formula_name(self) -> str:
        """The name under which its moments are listed, or "" if its formulas are a user's."""
        return self.scipy_name

    @property
    def fit_by(self) -> str:
        """The name of its estimator."""
        return LIKELIHOOD

    @property
    def is_by_likelihood(self) -> bool:
        return self.fit_by == LIKELIHOOD

    @property
    def by_likelihood(self) -> "Family":
        """The same family, fitted by maximum likelihood."""
        return self

    def likelihood_estimate(self, estimate: Estimate) -> Estimate:
        """Return the same distribution as an estimate of the family `by_likelihood`."""
        return estimate

    def for_regression(self) -> "tuple[Family, float | None]":
        """Return the family whose location a regression moves, and its rate if that is known."""
        return self, None

    @property
    def smallest_n(self) -> int:
        return max(2, self.standard.parameters + 1)

    @abstractmethod
    def natural(self, estimate: Estimate) -> dict[str, float]:
        """Return an estimate's parameters by their textbook names."""

    @abstractmethod
    def freeze(self, estimate: Estimate) -> FrozenDistribution:
        """Return the distribution of times at an estimate, as a frozen SciPy distribution."""

    @property
    def terms(self) -> tuple[Parameter, ...]:
        """The textbook parameters that are estimated, in their order."""
        return ()

    def to_params(self, *natural: np.ndarray) -> tuple[np.ndarray | float, ...]:
        """Return the standard form's location, rate and shapes for these values of the `terms`."""
        raise NotImplementedError

    def distribution(self, natural: Mapping[str, float]) -> Distribution:
        """Return the distribution of times that has these values of the `terms`."""
        location, rate, *shapes = map(float, self.to_params(*(np.array(natural[t.name]) for t in self.terms)))
        given = (natural[term.name] for term in self.terms if term.role == RATE)
        scale = next((value for value in given if 1 / value == rate), 1 / rate)  # with no second rounding
        shape = as_shape(shapes[: self.standard.shapes.count]) if self.standard.has_shape else None
        return Distribution("", self.scale.logged, self.support, self.standard, location, scale, shape)

    def estimated(self) -> "tuple[Family, Mapping[str, float]]":
        """Return the family whose `terms` describe this one, and the values of those that are known."""
        return self, {}

    @property
    def estimated_terms(self) -> tuple[Parameter, ...]:
        """The textbook parameters that are not known, in their order."""
        whole, known = self.estimated()
        return tuple(term for term in whole.terms if term.name not in known)

    def params_at(self, natural: Mapping[str, np.ndarray]) -> tuple[np.ndarray | float, ...]:
        """Return the standard form's location, rate and shapes for these values of the `estimated_terms`."""
        return self.to_params(*(natural[term.name] for term in self.terms))

    def mean(self, params: np.ndarray) -> np.ndarray | None:
        """Return the mean time (group, lane) for each replicate's params, or None with no formula."""
        return self.standard.mean_of_exp(params) if self.scale.logged else None

    @property
    def title(self) -> str:
        """Its name in running text."""
        name, bracket, known = self.name.partition("(")
        return TITLES.get(name, name) + " " * bool(bracket) + bracket + known

    def simpler(self, name: str, known: Mapping[str, float]) -> "tuple[Family, Mapping[str, float]]":
        """Return a family that serves better once these parameters are known, and those left to hold."""
        return self, known

    def _scipy(self, *args: float, **keywords: float) -> FrozenDistribution:
        from scipy import stats

        return getattr(stats, self.scipy_name)(*args, **keywords)

    def overflows(self, estimate: Estimate) -> bool:
        """Whether a natural parameter is beyond the range of float64."""
        sizes = self.natural(estimate).values()
        return not estimate.edge and not all(0 < size < math.inf for size in sizes)

    def log_density(self, x: np.ndarray, estimate: Estimate) -> np.ndarray:
        y = self.scale.to_working(x)
        z = (y - estimate.location) * estimate.rate
        return (
            self.standard.log_density(z, estimate.shape) + math.log(estimate.rate) + self.scale.log_slope(y)
        )

    def hazard(self, x: np.ndarray, estimate: Estimate) -> np.ndarray:
        """Return the cumulative hazard at some times."""
        z = (self.scale.to_working(x) - estimate.location) * estimate.rate
        return self.standard.hazard(z, estimate.shape)

    def null_shape(self, shape: object) -> Shape | None:
        """Return a user's shape for the null distribution, once checked, or None if none is needed."""
        if shape is None and self.standard.has_shape:
            raise InputError(
                f"the {self.name} null distribution depends on {self.standard.shapes.meaning}: give"
                " it as shape"
            )
        if shape is not None and not self.standard.has_shape:
            raise InputError(f"the {self.name} null distribution has no shape parameter: leave shape out")
        return None if shape is None else self.standard.shapes.checked(shape)


@dataclass(frozen=True)
class LocationScale(Family):
    """A family with a location and a scale, which have these `names`."""

    scale: Scale = LINEAR
    support: tuple[float, float] = REAL_LINE
    names: tuple[str, str] = ("loc", "scale")

    def natural(self, estimate: Estimate) -> dict[str, float]:
        return dict(zip(self.names, (estimate.location, 1 / estimate.rate), strict=True))

    def freeze(self, estimate: Estimate) -> FrozenDistribution:
        return self._scipy(estimate.location, 1 / estimate.rate)

    @property
    def terms(self) -> tuple[Parameter, ...]:
        return Parameter(self.names[0], *REAL_LINE, LOCATION), Parameter(self.names[1], role=RATE)

    def to_params(self, *natural: np.ndarray) -> tuple[np.ndarray | float, ...]:
        return natural[0], 1 / natural[1], 1.0

    def mean(self, params: np.ndarray) -> np.ndarray | None:
        if self.scale.logged:
            return super().mean(params)
        return params[:, LOCATION] + self.standard.mean / params[:, RATE]

    def overflows(self, estimate: Estimate) -> bool:
        return not 0 < 1 / estimate.rate < math.inf


class ShapeScale(Family):
    """A family of lifetimes with a shape and a scale, whose logarithms have a location and a scale."""

    def natural(self, estimate: Estimate) -> dict[str, float]:
        return {"shape": estimate.rate, "scale": exp_or_inf(estimate.location)}

    def freeze(self, estimate: Estimate) -> FrozenDistribution:
        return self._scipy(estimate.rate, scale=exp_or_inf(estimate.location))

    @property
    def terms(self) -> tuple[Parameter, ...]:
        return Parameter("shape", role=RATE), Parameter("scale", role=LOCATION)

    def to_params(self, *natural: np.ndarray) -> tuple[np.ndarray | float, ...]:
        return pointwise.log(natural[1]), natural[0], 1.0


@dataclass(frozen=True)
class ByRoles(Family):
    """A family whose `declared` parameters each are its location, its scale, or a shape of its standard form.

    On a logged working scale, it is the scale that has the role LOCATION.
    """

    declared: tuple[Parameter, ...] = ()

    @property
    def terms(self) -> tuple[Parameter, ...]:
        return self.declared

    def to_params(self, *natural: np.ndarray) -> tuple[np.ndarray | float, ...]:
        by_role = {term.role: value for term, value in zip(self.terms, natural, strict=True)}
        shapes = [value for term, value in zip(self.terms, natural, strict=True) if term.role is None]
        location = self.scale.to_working(by_role[LOCATION]) if LOCATION in by_role else 0.0
        return location, 1 / by_role.get(RATE, 1.0), *shapes, *[1.0] * (not shapes)

    def natural(self, estimate: Estimate) -> dict[str, float]:
        location = exp_or_inf(estimate.location) if self.scale.logged else estimate.location
        by_role, shapes = {LOCATION: location, RATE: 1 / estimate.rate}, iter(spread_out(estimate.shape))
        return {t.name: next(shapes) if t.role is None else by_role[t.role] for t in self.terms}

    def freeze(self, estimate: Estimate) -> FrozenDistribution:
        from .as_scipy import AsScipy

        return AsScipy(self, estimate)()

    def overflows(self, estimate: Estimate) -> bool:
        return not all(
            0 < self.natural(estimate)[t.name] < math.inf
            for t in self.terms
            if t.role is not None and t.low == 0
        )
