"""Estimates that match a sample's first moments or L-moments, as many as there are parameters.

A time is taken as location + scale * Z, where Z may have one shape. A ratio of the moments that is free of
the other estimates gives that shape, by interpolation in a fine table.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mcgof_kernels import LOCATION, RATE, pointwise

from ..._util.lazy import lazy
from ..._util.steady import steadied
from ...errors import InputError
from ..family import Family
from ..parameters import REAL_LINE
from ..scales import LINEAR
from .moments import FORMULAS, Formulas, Triple
from .refitted import Method, Natural

BITS = 36  # that are kept of each number in a table
LEAST_STEP = 1e-8  # of a table's ratio, in proportion: where it moves less, no shape can be told


def _moments(x: np.ndarray) -> Triple:
    """Return the mean, the standard deviation with divisor n, and the skewness of each sample in a tile."""
    width = (x[:, -1] - x[:, 0])[:, None]  # so that no power overflows
    mean = x.mean(axis=1)
    centred = (x - mean[:, None]) / width
    squares = centred * centred
    deviation = np.sqrt(variance := squares.mean(axis=1))
    return mean, deviation * width[:, 0], (squares * centred).mean(axis=1) / (variance * deviation)


def _lmoments(x: np.ndarray) -> Triple:
    """Return the unbiased first and second L-moments, and the L-skewness, of each sorted sample in a tile."""
    n, below = x.shape[1], np.arange(x.shape[1], dtype=float)[:, None]
    mean, share = x.mean(axis=1), below / max(n - 1, 1)
    centred = x - mean[:, None]
    second = (centred * (2 * share - 1)).mean(axis=1)
    third = (centred * (6 * share * ((below - 1) / max(n - 2, 1) - 1) + 1)).mean(axis=1)
    return mean, second, third / second


MATCHED = {"moments": _moments, "lmoments": _lmoments}


class Roles(NamedTuple):
    """The names that a family gives to the shape, location and scale of its times. "" if it has none."""

    shape: str
    location: str
    scale: str


def _roles(whole: Family) -> Roles:
    if scaled := FORMULAS[whole.formula_name].scaled:
        return Roles(scaled[0], "", scaled[1])
    named = {term.role: term.name for term in whole.terms}
    if whole.scale == LINEAR:
        return Roles(named.get(None, ""), named.get(LOCATION, ""), named.get(RATE, ""))
    return Roles(named.get(RATE) or named[None], "", named.get(LOCATION, ""))


def _steady(values: np.ndarray) -> np.ndarray:
    mantissa, exponent = np.frexp(values)
    return np.ldexp(steadied(mantissa, BITS), exponent)


def _interpolated(table: np.ndarray, ratio: np.ndarray) -> np.ndarray:
    """Return a table's other rows where its first, which rises, has these values. Outside it, return NaN."""
    first = np.clip(np.searchsorted(table[0], ratio) - 2, 0, table.shape[1] - 4)
    near, found = [table[:, first + k] for k in range(4)], 0.0
    for k, node in enumerate(near):
        others = [(ratio - other[0]) / (node[0] - other[0]) for other in near[:k] + near[k + 1 :]]
        found = found + node[1:] * (others[0] * others[1] * others[2])
    return np.where((table[0, 0] <= ratio) & (ratio <= table[0, -1]), found, np.nan)


@dataclass(frozen=True)
class Matching(Method):
    """The estimator of this `name` in MATCHED, for one family."""

    family: Family
    name: str

    @classmethod
    def of(cls, family: Family, name: str) -> "Matching":
        """Return it, or raise InputError if the family's equations are not one that can be solved."""
        (whole, known), made = family.estimated(), cls(family, name)
        formulas = FORMULAS.get(whole.formula_name)
        if formulas is None or getattr(formulas, name) is None:
            raise made._refusal("mcgof has no formula for them")
        if formulas.scaled and known:
            raise made._refusal("it has no formula with a parameter known")
        if made._roles.shape in made._free:
            _ = made._table
        elif made._roles.shape and not made._shapes.min() <= known[made._roles.shape] <= made._shapes.max():
            raise made._refusal("at that shape they are infinite, or too extreme")
        return made

    def _refusal(self, reason: str) -> InputError:
        return InputError(
            f"{self.family.name} cannot be fitted by {self.name}: {reason}. register_estimator adds an"
            " estimator of your own."
        )

    @property
    def follows(self) -> frozenset[int]:
        return frozenset([LOCATION, RATE] if self.family.scale == LINEAR else [LOCATION])

    @lazy
    def _roles(self) -> Roles:
        return _roles(self.family.estimated()[0])

    @lazy
    def _free(self) -> list[str]:
        return [term.name for term in self.family.estimated_terms]

    @property
    def _formulas(self) -> Formulas:
        return FORMULAS[self.family.estimated()[0].formula_name]

    @property
    def _standard(self) -> Callable[[np.ndarray], Triple]:
        return getattr(self._formulas, self.name)

    @property
    def _scale_is_logarithm(self) -> bool:
        """Whether the family names the logarithm of its scale, as the lognormal's mu is."""
        terms = self.family.estimated()[0].terms
        return any(t.name == self._roles.scale and (t.low, t.high) == REAL_LINE for t in terms)

    @lazy
    def _held(self) -> tuple[float | None, float | None]:
        """The location and the scale of the times, with None for one that is estimated."""
        (whole, known), (_, location, scale) = self.family.estimated(), self._roles
        start, unit = whole.scale.frame
        if scale in known:
            unit = float(pointwise.exp(known[scale])) if self._scale_is_logarithm else known[scale]
        return known.get(location) if location else start, None if scale in self._free else unit

    def _ratio(self, triple: Triple, location: float | None, scale: float | None) -> np.ndarray:
        """Return the function of some moments that depends on the shape alone."""
        mean, spread, skewness = triple
        if location is None:
            return skewness if scale is None else spread / scale
        return spread / (mean - location) if scale is None else (mean - location) / scale

    @lazy
    def _shapes(self) -> np.ndarray:
        """A grid of the shapes at which the moments that are matched exist."""
        assert self._formulas.shapes is not None
        return _steady(self._formulas.shapes(len(self._free) if self.name == "moments" else 1))

    @lazy
    def _table(self) -> np.ndarray:
        """Rows of the ratio, in rising order, and of the shape, mean and spread that go with it."""
        (location, scale), shapes = self._held, self._shapes
        with np.errstate(all="ignore"):
            triple = self._standard(shapes)
            ratio = self._ratio(triple, None if location is None else 0.0, scale and 1.0)
            table = _steady(np.array(np.broadcast_arrays(ratio, shapes, *triple[:2])))
            table = table[:, np.isfinite(table[:3]).all(axis=0)]
            steps = np.diff(table[0]) / np.maximum(abs(table[0, 1:]), 1e-300)
        clear = np.flatnonzero(abs(steps) > LEAST_STEP)
        if len(clear) < 100 or len(set(np.sign(steps[clear]))) > 1:
            raise self._refusal("with those parameters known, its equation has no single solution")
        return table[:, clear][:, :: 1 if steps[clear[0]] > 0 else -1]

    @lazy
    def _at_known_shape(self) -> list[np.ndarray]:
        """The mean and the spread. Some formulas are 0 / 0 at a shape of 0, so they are taken beside it."""
        shape = np.array([self.family.estimated()[1].get(self._roles.shape) or 1e-8])
        return [_steady(np.ravel(x)) if self._roles.shape else x for x in self._standard(shape)[:2]]

    def estimates(self, times: np.ndarray, event: np.ndarray | None) -> Natural:
        (location, scale), roles, found = self._held, self._roles, {}
        with np.errstate(all="ignore"):
            if (from_mean := self._formulas.from_mean) and self._free == [roles.shape]:
                return {roles.shape: from_mean((times.mean(axis=1) - location) / scale)}
            mean, spread, _ = own = MATCHED[self.name](times)
            if roles.shape in self._free:
                found[roles.shape], centre, width = _interpolated(
                    self._table, self._ratio(own, location, scale)
                )
            else:
                centre, width = self._at_known_shape
            if scale is None and location is not None and np.any(centre):
                scale = (mean - location) / centre
            elif scale is None:
                about_location = location is not None and self.name == "moments"
                scale = (np.sqrt(spread**2 + (mean - location) ** 2) if about_location else spread) / width
            found[roles.location] = mean - scale * centre
            found[roles.scale] = pointwise.log(scale) if self._scale_is_logarithm else scale
            if self._formulas.scaled:
                found[roles.shape] = found[roles.shape] * scale
        return {name: found[name] for name in self._free}
