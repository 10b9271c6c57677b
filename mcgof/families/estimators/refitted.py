"""A family whose parameters are estimated by some method other than maximum likelihood.

Maximum likelihood moves with the standard form's location and rate, so its null distributions are free of
both. Another estimator need not: the moments of a Weibull time do not follow a power of it. A row of the
params that the estimator does not follow becomes one more shape, and all that allows for shapes then holds.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mcgof_kernels import LOCATION, RATE, SHAPE

from ..._util import tiles
from ..._util.hints import FrozenDistribution, Shape
from ...errors import InputError
from ..base import Fitted, StandardForm, Tables, Trait
from ..family import Family
from ..fitting.estimator import Counts, Estimator
from ..fitting.likelihood import Kernels, Observations
from ..parameters import REAL_LINE, Estimate, Parameter, spread_out
from ..shapes import NamedShapes, as_shape

Natural = dict[str, np.ndarray]  # each estimated parameter's values (group, lane), by its name
OF_THE_LIKELIHOOD = Trait.SCORES | Trait.EXPONENTIAL_HAZARDS  # these give exact and limiting distributions


class Method(ABC):
    """A way to estimate one family's parameters from samples of times."""

    name: str
    identity = ""  # a digest of any user's code
    takes_censored = False

    @property
    @abstractmethod
    def follows(self) -> frozenset[int]:
        """Those of LOCATION and RATE in which its estimates move exactly as the data do."""

    @abstractmethod
    def estimates(self, times: np.ndarray, event: np.ndarray | None) -> Natural:
        """Return the estimates for a tile of sorted times, with NaN where there is none."""

    def probed(self) -> tuple[str, list[float]] | None:
        """Return a digest of a user's code and its estimates on some fixed samples, or None if built in."""
        return None


def free_rows(standard: StandardForm) -> list[int]:
    """Return those of LOCATION and RATE that a standard form estimates."""
    return [row for row in (LOCATION, RATE) if standard.tables.another_member[row] != standard.member[row]]


def is_inside(term: Parameter, values: np.ndarray) -> np.ndarray:
    """Return whether each of some values lies within a parameter's range."""
    return (term.low < values) & (values < term.high)


def params_of(family: Family, natural: Natural) -> np.ndarray:
    """Return the params (group, row, lane) of some estimates. Any outside its range gives a failed fit."""
    inside = np.all([is_inside(term, natural[term.name]) for term in family.estimated_terms], axis=0)
    with np.errstate(all="ignore"):
        rows = np.broadcast_arrays(*family.params_at(natural), inside)[:-1]
    params = np.stack(rows, axis=1).astype(float)
    usable = inside & np.isfinite(params).all(axis=1) & (params[:, RATE] > 0)
    return np.where(usable[:, None], params, np.nan)


@dataclass(frozen=True)
class MethodEstimator(Estimator):
    """Runs a form's method on the times, and lays out its estimates as params."""

    standard: "Refitted"
    has_ratio_limits = False

    @property
    def width(self) -> int:  # type: ignore[override]
        count = self.standard.shapes.count
        return SHAPE + 1 + count * (count > 1)

    def _refusal(self) -> InputError:
        method = self.standard.method
        takes = "complete or right-censored samples" if method.takes_censored else "complete samples only"
        return InputError(
            f"the estimator {method.name} takes {takes}, of exact times with no late entry. Maximum"
            " likelihood, the default, takes any."
        )

    def _estimates(self, y: np.ndarray, failed: Counts, running: Counts) -> Natural:
        method, times = self.standard.method, self.standard.family.scale.from_working(y)
        if failed is None or running is None:
            return method.estimates(times, np.ones_like(y) if method.takes_censored else None)
        if not method.takes_censored or running.min() < 0:
            raise self._refusal()
        from mcgof_kernels.schemes import censoring

        units, event = tiles.empty(2, len(y), int((failed + running)[0, :, 0].sum()))
        censoring.by_unit(times, failed, running, units, event)
        return method.estimates(units, event)

    def fit(self, y: np.ndarray, failed: Counts, running: Counts, params: np.ndarray) -> None:
        found = self.standard.own_params(params_of(self.standard.family, self._estimates(y, failed, running)))
        params[:, : found.shape[1]], params[:, found.shape[1] :] = found, 0

    def fit_observations(self, data: Observations, params: np.ndarray) -> None:
        raise self._refusal()

    def probed(self) -> tuple[str, list[float]] | None:
        return self.standard.method.probed()

    def why_no_fit(self, y: np.ndarray, failed: Counts, running: Counts) -> str:
        counts = (failed, running) if self.standard.method.takes_censored else (None, None)
        family, natural = self.standard.family, self._estimates(y, *counts)
        opening = f"the estimator {self.standard.method.name} gives"
        for term in family.estimated_terms:
            if not np.isnan(value := natural[term.name][0, 0]) and not is_inside(term, value):
                return (
                    f"{opening} {term.name} = {value:g}, outside the parameter space of {family.name}"
                    f" ({term.low:g} to {term.high:g})"
                )
        return f"{opening} no member of the {family.name} family for this sample"


@dataclass(frozen=True)
class _AsBase:
    """Fitted samples as the base form sees them."""

    samples: Fitted
    params: np.ndarray

    @property
    def y(self) -> np.ndarray:
        return self.samples.y

    def view(self, name: str) -> np.ndarray:
        return self.samples.view(name)

    def tile(self, name: str) -> np.ndarray:
        return self.samples.tile(name)


class Refitted(StandardForm):
    """The standard form of a `family`, fitted by a `method`.

    The rows `as_shapes` come first among its shapes. It keeps the base form's name, and so its random
    streams.
    """

    def __init__(self, family: Family, method: Method) -> None:
        self.family, self.method, self.base = family, method, (base := family.standard)
        self.name, self.identity = base.name, f"{base.identity} {family.name} {method.name} {method.identity}"
        self.parameters, self.cost, self.mean, self.reach = base.parameters, base.cost, base.mean, base.reach
        self.traits, self.shapes, self.member = base.traits & ~OF_THE_LIKELIHOOD, base.shapes, base.member
        # Once the location is a shape, a change of the rate would move it, so the rate is one too.
        free = free_rows(base)
        lost = [row for row in free if row not in method.follows]
        self.as_shapes = free if LOCATION in lost else lost
        if self.as_shapes:
            own = getattr(base.shapes, "terms", (Parameter("shape"),) * base.shapes.count)
            self.shapes = NamedShapes.of((*map(self._as_term, self.as_shapes), *own))
            self.member = 0.0 if LOCATION in lost else base.member[0], 1.0
            self.traits &= ~Trait.WEAKEST_LINK
        self._rate_is_inverse = self._is_inverse()

    def _as_term(self, row: int) -> Parameter:
        if row == LOCATION:
            return Parameter("location", *REAL_LINE)
        return Parameter(next((t.name for t in self.family.estimated_terms if t.role == RATE), "rate"))

    def _is_inverse(self) -> bool:
        """Return whether the parameter that sets the rate is a scale, and so its inverse."""
        if RATE not in self.as_shapes:
            return False
        with np.errstate(all="ignore"):
            natural = self.family.natural(Estimate(0.0, 2.0, as_shape([1.0] * self.base.shapes.count)))
        return natural.get(self._as_term(RATE).name) == 0.5

    def own_params(self, params: np.ndarray) -> np.ndarray:
        """Return the base form's params as this one's."""
        if not self.as_shapes:
            return params
        location, rate = params[:, LOCATION], params[:, RATE]
        moved = {LOCATION: location, RATE: 1 / rate if self._rate_is_inverse else rate}
        shapes = params[:, SHAPE : SHAPE + self.base.shapes.count].transpose(1, 0, 2)
        first = 0 * location if LOCATION in self.as_shapes else location, 0 * rate + 1
        return np.stack([*first, *(moved[row] for row in self.as_shapes), *shapes], axis=1)

    @property
    def by_likelihood(self) -> StandardForm:
        return self.base

    def base_params(self, params: np.ndarray) -> np.ndarray:
        if not self.as_shapes:
            return params
        moved = {row: params[:, SHAPE + k] for k, row in enumerate(self.as_shapes)}
        rate = moved.get(RATE, 1 / self.base.member[1])
        rate = params[:, RATE] * (1 / rate if self._rate_is_inverse else rate)
        location = params[:, LOCATION] + moved.get(LOCATION, 0) / params[:, RATE]
        shapes = params[:, SHAPE + len(moved) :][:, : self.base.shapes.count].transpose(1, 0, 2)
        return np.stack([location, rate, *shapes, *[0 * rate + 1] * (not len(shapes))], axis=1)

    def base_estimate(self, estimate: Estimate) -> Estimate:
        """Return an estimate as the base form has it."""
        location, rate, *shapes = self.base_params(estimate.params)[0, :, 0].tolist()
        return Estimate(location, rate, as_shape(shapes[: self.base.shapes.count]))

    @property
    def kernels(self) -> Kernels:
        return _BaseKernels(self)

    @property
    def estimator(self) -> Estimator:
        return MethodEstimator(self)

    @property
    def tables(self) -> Tables:
        other, free = self.base.tables.another_member, set(free_rows(self.base)) - set(self.as_shapes)
        location, scale = (other[row] if row in free else self.member[row] for row in (LOCATION, RATE))
        return Tables(another_member=(location, scale), alternates=self.base.tables.alternates)

    def quantiles(self, hazard: np.ndarray, spare: np.ndarray, shape: Shape | None = None) -> np.ndarray:
        location, rate, inner, _ = self.base_estimate(Estimate(0.0, 1.0, spread_out(shape)))
        z = self.base.quantiles(hazard, spare, inner if self.base.has_shape else None)
        return z / rate + location if self.as_shapes else z

    def standardised(self, samples: Fitted) -> np.ndarray:
        return self.base.standardised(_AsBase(samples, self.base_params(samples.params)))

    def standardised_log_density(self, samples: Fitted) -> np.ndarray:
        return self.base.standardised_log_density(_AsBase(samples, self.base_params(samples.params)))

    def exposure(self, samples: Fitted) -> np.ndarray:
        return self.base.exposure(samples)

    def value(self, h: np.ndarray) -> np.ndarray:
        return self.base.value(h)

    def oriented(self, y: np.ndarray) -> np.ndarray:
        return self.base.oriented(y)

    @property
    def oriented_form(self) -> StandardForm:
        return self.base.oriented_form


@dataclass(frozen=True)
class _BaseKernels:
    standard: Refitted

    def transform(self, y: np.ndarray, params: np.ndarray, *out: np.ndarray) -> None:
        self.standard.base.kernels.transform(y, self.standard.base_params(params), *out)

    def log_density(self, y: np.ndarray, params: np.ndarray, out: np.ndarray) -> None:
        self.standard.base.kernels.log_density(y, self.standard.base_params(params), out)


@dataclass(frozen=True)
class RefittedFamily(Family):
    """The family `by_likelihood`, with another estimator."""

    standard: Refitted

    @property
    def fit_by(self) -> str:
        return self.standard.method.name

    @property
    def by_likelihood(self) -> Family:
        return self.standard.family

    def likelihood_estimate(self, estimate: Estimate) -> Estimate:
        return self.standard.base_estimate(estimate)

    def natural(self, estimate: Estimate) -> dict[str, float]:
        return self.by_likelihood.natural(self.likelihood_estimate(estimate))

    def freeze(self, estimate: Estimate) -> FrozenDistribution:
        return self.by_likelihood.freeze(self.likelihood_estimate(estimate))

    def overflows(self, estimate: Estimate) -> bool:
        return self.by_likelihood.overflows(self.likelihood_estimate(estimate))

    def estimated(self) -> tuple[Family, Mapping[str, float]]:
        return self.by_likelihood.estimated()

    def null_shape(self, shape: object) -> Shape | None:
        if not self.standard.as_shapes:
            return self.by_likelihood.null_shape(shape)
        if shape is None:
            raise InputError(
                f"when {self.name} is fitted by {self.fit_by}, its null distribution depends on"
                f" {self.standard.shapes.meaning}: give it as shape"
            )
        return self.standard.shapes.checked(shape)


@lru_cache(256)
def refitted(family: Family, method: Method) -> Family:
    """Return a family as a method fits it."""
    standard = Refitted(family, method)
    return RefittedFamily(family.name, standard, family.scipy_name, family.scale, family.support)
