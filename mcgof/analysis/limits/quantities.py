"""What can be asked of a fitted distribution: a life, a reliability, the mean, or a parameter."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from mcgof_kernels import LOCATION, RATE

from ..._util.tiles import NOT_WANTED, by_group, full, repeated, unpack
from ...errors import InputError, is_number
from ...families import Estimate, Family
from ...families.parameters import Parameter

Natural = dict[str, np.ndarray]


def hazards(family: Family, y: np.ndarray, params: np.ndarray) -> np.ndarray:
    """Return cumulative hazards at a working value (group, lane) for each replicate, or at a tile of them."""
    tile = np.array(y if y.ndim == 3 else np.broadcast_to(y, params[:, 0].shape)[:, None], float, order="C")
    family.standard.kernels.transform(tile, params, NOT_WANTED, NOT_WANTED, out := np.empty_like(tile))
    return out if y.ndim == 3 else out[:, 0]


def quantiles(family: Family, hazard: np.ndarray, params: np.ndarray) -> np.ndarray:
    """Return the working values (group, row, lane) that have these cumulative hazards, by bisection."""
    high = full(np.arcsinh(family.standard.reach), len(params), len(hazard))
    low = -high

    def working(x: np.ndarray) -> np.ndarray:
        return params[:, None, 0] + np.sinh(x) / params[:, None, 1]

    for _ in range(62):
        under = hazards(family, working(middle := (low + high) / 2), params) < hazard[:, None]
        low, high = np.where(under, middle, low), np.where(under, high, middle)
    return working(high)


class Quantity(ABC):
    """A function u of the parameters, on a scale that covers the whole line.

    `shown(u)` is what the user sees.
    """

    @abstractmethod
    def of(self, family: Family, params: np.ndarray) -> np.ndarray:
        """Return the quantity's u (group, lane) for each replicate's params."""

    def excess(self, family: Family, params: np.ndarray, natural: Natural, u: np.ndarray) -> np.ndarray:
        """Return a smooth measure that is 0 where the parameters give this u, and positive above it."""
        return self.of(family, params) - u

    def deciding(self, family: Family, draws: np.ndarray, levels: list[float]) -> np.ndarray:
        """Return the quantiles of u over some params, at levels that are symmetric about a half."""
        values = self.of(family, draws)[~np.isnan(draws[:, RATE])]
        values = values[~np.isnan(values)]
        return np.quantile(values, levels, method="nearest") if len(values) else np.full(2, np.nan)

    def shown(self, family: Family, u: np.ndarray) -> np.ndarray:
        return family.scale.from_working(u)

    def range(self, family: Family) -> tuple[float, float]:
        """Return the least and the greatest value that could be shown."""
        return family.support


@dataclass(frozen=True)
class Life(Quantity):
    """The age by which a share of the units has `failed`."""

    failed: float

    def of(self, family: Family, params: np.ndarray) -> np.ndarray:
        hazard = np.array([-math.log1p(-self.failed)])
        if family.standard.has_shape or family.standard.estimator.width > 3:
            return quantiles(family, hazard, params)[:, 0]
        [[[z, *_]]] = quantiles(family, hazard, Estimate(0.0, 1.0, math.nan).params)
        return params[:, LOCATION] + z / params[:, RATE]

    def excess(self, family: Family, params: np.ndarray, natural: Natural, u: np.ndarray) -> np.ndarray:
        return math.log(-math.log1p(-self.failed)) - np.log(hazards(family, u, params))


@dataclass(frozen=True)
class Reliability(Quantity):
    """The share of new units that survive to an `age`."""

    age: float

    @classmethod
    def checked(cls, family: Family, age: float) -> "Reliability":
        """Return the reliability at a user's age, which must lie inside the family's support."""
        low, high = family.support
        if not is_number(age) or not low < age < high:
            raise InputError(f"the age must be a number between {low:g} and {high:g}, not {age!r}")
        return cls(float(age))

    def of(self, family: Family, params: np.ndarray) -> np.ndarray:
        return -np.log(hazards(family, family.scale.to_working(np.full(1, self.age)), params))

    def shown(self, family: Family, u: np.ndarray) -> np.ndarray:
        return np.exp(-np.exp(-u))

    def range(self, family: Family) -> tuple[float, float]:
        return 0.0, 1.0


@dataclass(frozen=True, eq=False)
class MeanLife(Quantity):
    """The mean. If a family has no formula, it is a sum over `points`: working values far into both tails."""

    points: np.ndarray

    @classmethod
    def around(cls, family: Family, estimate: Estimate) -> "MeanLife":
        low, middle, high = quantiles(family, np.array([0.2, 0.7, 1.7]), estimate.params)[0, :, 0]
        return cls(middle + (high - low) * np.sinh(np.linspace(-4, 4, 161)))

    def of(self, family: Family, params: np.ndarray) -> np.ndarray:
        if (mean := family.mean(params)) is None:
            y = repeated(self.points, len(params))
            family.standard.kernels.log_density(y, params, density := np.empty_like(y))
            weights = np.nan_to_num(np.exp(density)) * np.gradient(self.points)[:, None]
            terms = np.where(weights > 0, weights * family.scale.from_working(y), 0)
            mean = terms.sum(axis=1) / weights.sum(axis=1)
            mean = np.where(abs(terms[:, -1]) > 1e-4 * abs(terms).sum(axis=1), np.inf, mean)
        return np.log(mean) if family.support[0] >= 0 else np.asarray(mean, float)

    def shown(self, family: Family, u: np.ndarray) -> np.ndarray:
        return np.exp(u) if family.support[0] >= 0 else u


@dataclass(frozen=True)
class Term(Quantity):
    """One parameter of a family, as a quantity that can have confidence limits."""

    parameter: Parameter

    def of(self, family: Family, params: np.ndarray) -> np.ndarray:
        values = [self._one(family, column) for column in unpack(params).tolist()]
        return self.parameter.freed(by_group(values))

    def deciding(self, family: Family, draws: np.ndarray, levels: list[float]) -> np.ndarray:
        if self.parameter.role is None or family.standard.has_shape or family.estimated()[1]:
            return super().deciding(family, draws, levels)
        columns = unpack(draws)
        columns = columns[columns[:, RATE] > 0]
        order = np.argsort(columns[:, self.parameter.role])
        chosen = columns[order[np.rint(np.multiply(levels, len(order) - 1)).astype(int)]]
        return np.sort(self.parameter.freed(np.array([self._one(family, row) for row in chosen.tolist()])))

    def _one(self, family: Family, column: list[float]) -> float:
        if column[RATE] > 0:
            return family.natural(family.standard.estimate(column))[self.parameter.name]
        return math.nan

    def excess(self, family: Family, params: np.ndarray, natural: Natural, u: np.ndarray) -> np.ndarray:
        return self.parameter.freed(natural[self.parameter.name]) - u

    def shown(self, family: Family, u: np.ndarray) -> np.ndarray:
        return self.parameter.at(u)

    def range(self, family: Family) -> tuple[float, float]:
        return self.parameter.low, self.parameter.high


def estimated_terms(family: Family) -> dict[str, Term]:
    """Return each parameter of a family that is not known, as a quantity, by its name."""
    return {term.name: Term(term) for term in family.estimated_terms}
