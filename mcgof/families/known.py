"""A family with some of its parameters known."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from mcgof_kernels import LOCATION, RATE, SHAPE

from .._util.hints import FrozenDistribution, Shape
from ..errors import unknown
from ..parsing import calls
from . import exponential
from .base import Tables, Trait
from .family import Family
from .fitting.estimator import Estimator
from .fitting.likelihood import Kernels
from .formula_form import FormulaForm
from .general import GeneralForm
from .parameters import REAL_LINE, Estimate, Parameter, spread_out
from .specified import hypothesis


def _neutral(term: Parameter) -> float:
    return 0.0 if (term.low, term.high) == REAL_LINE else 1.0


def _as_arrays(known: Mapping[str, float]) -> dict[str, np.ndarray]:
    return {name: np.asarray(value) for name, value in known.items()}


def _gathered(rows: tuple[np.ndarray | float, ...]) -> tuple[float, float, Shape]:
    location, rate, *shapes = map(float, rows)
    return location, rate, tuple(shapes) if len(shapes) > 1 else shapes[0]


class PartlyKnown(GeneralForm):
    """The standard form of a family with some `known` parameters.

    Those left that move only a location or a scale make its location and rate. The rest are its shapes.
    """

    def __init__(self, whole: Family, known: Mapping[str, float]) -> None:
        self.whole, self.known, base = whole, dict(known), whole.standard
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
            whole.to_params(
                *(
                    np.array(given.get(t.name, _neutral(t)) if t.role is not None else 1.0)
                    for t in whole.terms
                )
            )
            for given in ({}, known)
        )
        self.member = float(moved[LOCATION] - plain[LOCATION]), float(plain[RATE] / moved[RATE])
        self.identity, self.cost, self.reach = base.identity, max(base.cost, 5), base.reach
        if not self.terms:
            self.traits = Trait.LOCATION_SCALE | base.traits & Trait.SCORES
        if Trait.WEAKEST_LINK in base.traits and self.free == (LOCATION,):
            self.traits |= Trait.EXPONENTIAL_HAZARDS

    @property
    def tables(self) -> Tables:
        same = exponential.STANDARD if self.has(Trait.EXPONENTIAL_HAZARDS) else None
        return super().tables._replace(same_hazards=same)

    def _inner(self, shapes: list[np.ndarray]) -> tuple[np.ndarray | float, ...]:
        """Return the whole form's location, rate and shapes that give this form's z at these shapes."""
        given = {**self.known, **{term.name: value for term, value in zip(self.terms, shapes, strict=False)}}
        return self.whole.to_params(
            *(np.asarray(given[t.name] if t.role is None else _neutral(t)) for t in self.whole.terms)
        )

    def _standard_rows(self, shape: Shape | None) -> tuple[float, float, Shape]:
        return _gathered(self._inner(list(map(np.array, spread_out(shape)))))

    def whole_params(self, params: np.ndarray) -> np.ndarray:
        location, rate, *shapes = self._inner(list(params[:, SHAPE:].transpose(1, 0, 2)))
        rows = params[:, LOCATION] + location / params[:, RATE], rate * params[:, RATE], *shapes
        return np.stack([np.broadcast_to(row, params[:, 0].shape) for row in rows], axis=1).copy()

    def own_rows(self, natural: Mapping[str, np.ndarray]) -> tuple[np.ndarray | float, ...]:
        """Return its location, rate and shapes, for values of the whole family's other parameters."""
        shapes = [natural[term.name] for term in self.terms]
        whole, inner = self.whole.params_at({**natural, **_as_arrays(self.known)}), self._inner(shapes)
        rate = whole[RATE] / inner[RATE]
        return whole[LOCATION] - inner[LOCATION] / rate, rate, *shapes, *[1.0] * (not shapes)

    def whole_estimate(self, estimate: Estimate) -> Estimate:
        location, rate, shape = self._standard_rows(estimate.shape)
        return Estimate(estimate.location + location / estimate.rate, rate * estimate.rate, shape)

    @property
    def kernels(self) -> Kernels:
        return _Passed(self)

    def times(self, y: np.ndarray) -> np.ndarray:
        return self.whole.scale.from_working(y)

    def _inner_shape(self, shape: Shape) -> Shape | None:
        return shape if self.whole.standard.has_shape else None

    def quantiles(self, hazard: np.ndarray, spare: np.ndarray, shape: Shape | None = None) -> np.ndarray:
        location, rate, inner = self._standard_rows(shape)
        z = self.whole.standard.quantiles(hazard, spare, self._inner_shape(inner))
        return z if (location, rate) == (0, 1) else z / rate + location

    def scores(self, h: np.ndarray, shape: float) -> list[np.ndarray]:
        scores = self.whole.standard.scores(h, *spread_out(self._standard_rows(None)[2]))
        return [scores[row] for row in self.free]


class PartlyKnownFormula(PartlyKnown):
    """The same for a family with a formula, which then gives the fit, the scores and any table."""

    def __init__(self, whole: Family, known: Mapping[str, float], base: FormulaForm) -> None:
        super().__init__(whole, known)
        self.base, self.traits = base, base.traits_for(self)

    @property
    def estimator(self) -> Estimator:
        return self.base.estimator_for(self)

    @property
    def tables(self) -> Tables:
        every_shape = self.terms == self.base.terms
        shipped = self.base.shipped.get(self.free) if every_shape else None
        return super().tables._replace(shipped=shipped, alternates=self.base.alternates)

    def scores(self, h: np.ndarray, *shapes: float) -> list[np.ndarray]:
        return self.base.scores_for(self, h, shapes)

    def check_regular(self, shape: Shape | None) -> None:
        self.base.check_regular_for(self, shape)


@dataclass(frozen=True)
class _Passed:
    standard: PartlyKnown

    def transform(self, y: np.ndarray, params: np.ndarray, *out: np.ndarray) -> None:
        self.standard.whole.standard.kernels.transform(y, self.standard.whole_params(params), *out)

    def log_density(self, y: np.ndarray, params: np.ndarray, out: np.ndarray) -> None:
        self.standard.whole.standard.kernels.log_density(y, self.standard.whole_params(params), out)


@dataclass(frozen=True)
class PartlyKnownFamily(Family):
    standard: PartlyKnown

    def natural(self, estimate: Estimate) -> dict[str, float]:
        return {**self.standard.whole.natural(self.standard.whole_estimate(estimate)), **self.standard.known}

    def freeze(self, estimate: Estimate) -> FrozenDistribution:
        return self.standard.whole.freeze(self.standard.whole_estimate(estimate))

    def estimated(self) -> tuple[Family, Mapping[str, float]]:
        return self.standard.whole, self.standard.known

    def params_at(self, natural: Mapping[str, np.ndarray]) -> tuple[np.ndarray | float, ...]:
        return self.standard.own_rows(natural)

    def for_regression(self) -> tuple[Family, float | None]:
        form = self.standard
        return (
            (form.whole, 1 / form.member[1]) if form.free == (LOCATION,) and not form.terms else (self, None)
        )

    def mean(self, params: np.ndarray) -> np.ndarray | None:
        return self.standard.whole.mean(self.standard.whole_params(params))

    def overflows(self, estimate: Estimate) -> bool:
        return self.standard.whole.overflows(self.standard.whole_estimate(estimate))


def holding(family: Family, given: Mapping[str, object]) -> Family:
    """Return a family with some parameters known. With all of them, it is a fully specified hypothesis."""
    terms = {term.name: term for term in family.terms}
    for key in given.keys() - terms.keys():
        raise unknown(f"parameter of {family.name}:", key, terms)
    known: Mapping[str, float] = {
        key: term.checked(given[key]) for key, term in terms.items() if key in given
    }
    name = calls.spell(family.name, known)
    if len(known) == len(terms):
        return hypothesis(
            family.freeze(Estimate(*_gathered(family.to_params(*map(np.array, known.values()))))), name
        )
    family, known = family.simpler(name, known)
    if not known:
        return replace(family, name=name)
    base = family.standard
    part = (
        PartlyKnownFormula(family, known, base)
        if isinstance(base, FormulaForm)
        else PartlyKnown(family, known)
    )
    return PartlyKnownFamily(name, part, family.scipy_name, family.scale, family.support)
