"""A family with some of its parameters known."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from mcgof_kernels import LANES, LOCATION, RATE, SHAPE

from .. import calls
from ..errors import unknown
from ..hints import FrozenLaw, Shape
from . import exponential
from .base import REAL_LINE, Estimate, Parameter, Trait, spread_out
from .family import Family
from .likelihood import Kernels
from .numerical import Numerical
from .specified import hypothesis


def _neutral(term: Parameter) -> float:
    return 0.0 if (term.low, term.high) == REAL_LINE else 1.0


def _gathered(rows: tuple[np.ndarray | float, ...]) -> tuple[float, float, Shape]:
    location, rate, *shapes = map(float, rows)
    return location, rate, tuple(shapes) if len(shapes) > 1 else shapes[0]


class Held(Numerical):
    """The parameters that have a role make its location and rate.

    The others are passed on to the whole model.
    """

    def __init__(self, whole: Family, known: Mapping[str, float]) -> None:
        self.whole, self.known, base = whole, dict(known), whole.model
        left = [term for term in whole.terms if term.name not in known]
        shapes = {
            term.name: known[term.name] for term in whole.terms if term.name in known and term.role is None
        }
        super().__init__(
            f"{calls.spell(base.name, shapes)} less"
            f" {[term.role for term in whole.terms if term.name in known]}",
            tuple(sorted(term.role for term in left if term.role is not None)),
            tuple(term for term in left if term.role is None),
        )
        plain, moved = (
            whole.rows(
                *(
                    np.array(given.get(t.name, _neutral(t)) if t.role is not None else 1.0)
                    for t in whole.terms
                )
            )
            for given in ({}, known)
        )
        self.member = float(moved[LOCATION] - plain[LOCATION]), float(plain[RATE] / moved[RATE])
        self.identity, self.cost, self.reach = base.identity, max(base.cost, 5), base.reach
        if not self.shapes:
            self.traits = Trait.LOCATION_SCALE | base.traits & Trait.SCORES
        if Trait.WEAKEST_LINK in base.traits and self.free == (LOCATION,):
            self.traits, self.hazards_as = self.traits | Trait.EXPONENTIAL_HAZARDS, exponential.MODEL

    def _inner(self, shapes: list[np.ndarray]) -> tuple[np.ndarray | float, ...]:
        """The whole model's rows, for this one's z."""
        given = self.known | {term.name: value for term, value in zip(self.shapes, shapes, strict=False)}
        return self.whole.rows(
            *(np.asarray(given[t.name] if t.role is None else _neutral(t)) for t in self.whole.terms)
        )

    def _standard_rows(self, shape: Shape | None) -> tuple[float, float, Shape]:
        return _gathered(self._inner(list(map(np.array, spread_out(shape)))))

    def _whole_params(self, params: np.ndarray) -> np.ndarray:
        location, rate, *shapes = self._inner(list(params[:, SHAPE:].transpose(1, 0, 2)))
        rows = params[:, LOCATION] + location / params[:, RATE], rate * params[:, RATE], *shapes
        return np.stack([np.broadcast_to(row, (len(params), LANES)) for row in rows], axis=1).copy()

    def whole_estimate(self, estimate: Estimate) -> Estimate:
        location, rate, shape = self._standard_rows(estimate.shape)
        return Estimate(estimate.location + location / estimate.rate, rate * estimate.rate, shape)

    @property
    def kernels(self) -> Kernels:
        return _Passed(self)

    def _times(self, y: np.ndarray) -> np.ndarray:
        return self.whole.scale.from_working(y)

    def _inner_shape(self, shape: Shape) -> Shape | None:
        return shape if self.whole.model.has_shape else None

    def quantiles(self, hazard: np.ndarray, spare: np.ndarray, shape: Shape | None = None) -> np.ndarray:
        location, rate, inner = self._standard_rows(shape)
        return self.whole.model.quantiles(hazard, spare, self._inner_shape(inner)) / rate + location

    def scores(self, h: np.ndarray, shape: float) -> list[np.ndarray]:
        scores = self.whole.model.scores(h, *spread_out(self._standard_rows(None)[2]))
        return [scores[row] for row in self.free]


@dataclass(frozen=True)
class _Passed:
    model: Held

    def transform(self, y: np.ndarray, params: np.ndarray, *out: np.ndarray) -> None:
        self.model.whole.model.kernels.transform(y, self.model._whole_params(params), *out)

    def log_density(self, y: np.ndarray, params: np.ndarray, out: np.ndarray) -> None:
        self.model.whole.model.kernels.log_density(y, self.model._whole_params(params), out)


@dataclass(frozen=True)
class HeldFamily(Family):
    model: Held

    def natural(self, estimate: Estimate) -> dict[str, float]:
        return self.model.whole.natural(self.model.whole_estimate(estimate)) | self.model.known

    def freeze(self, estimate: Estimate) -> FrozenLaw:
        return self.model.whole.freeze(self.model.whole_estimate(estimate))

    def estimated(self) -> tuple[Family, Mapping[str, float]]:
        return self.model.whole, self.model.known

    def mean(self, params: np.ndarray) -> np.ndarray | None:
        return self.model.whole.mean(self.model._whole_params(params))

    def overflows(self, estimate: Estimate) -> bool:
        return self.model.whole.overflows(self.model.whole_estimate(estimate))


def holding(family: Family, given: Mapping[str, object]) -> Family:
    """With all of them known, it is a fully specified hypothesis."""
    terms = {term.name: term for term in family.terms}
    for key in given.keys() - terms.keys():
        raise unknown(f"parameter of {family.name}:", key, terms)
    known: Mapping[str, float] = {
        key: term.checked(given[key]) for key, term in terms.items() if key in given
    }
    name = calls.spell(family.name, known)
    if len(known) == len(terms):
        return hypothesis(
            family.freeze(Estimate(*_gathered(family.rows(*map(np.array, known.values()))))), name
        )
    family, known = family.simpler(name, known)
    if not known:
        return replace(family, name=name)
    return HeldFamily(name, Held(family, known), family.scipy_name, family.scale, family.support)
