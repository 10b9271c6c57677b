"""A standard form's density and survival function as expressions, and the kernels that follow from them."""

import math
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from mcgof_kernels import LOCATION, RATE, pointwise

from ..parameters import Parameter, standard_params
from . import expression as e
from .expression import Expression, Value
from .generating import pointwise_kernel
from .tracing import traced

Support = tuple[float, float] | Callable[..., object]  # its ends, or a function of the shapes that gives them


class Logs(NamedTuple):
    """The log density and the log survival function of a working value."""

    density: Value
    survival: Value


@cache
def _reads_x_in_a_test(value: object) -> bool:
    if not isinstance(value, Expression) or "x" not in value.symbols:
        return False
    return value.op in ("abs", "less") or any(map(_reads_x_in_a_test, value.args))


@dataclass(frozen=True)
class FamilyFormula:
    """ln f and ln S in the symbols x and s0, s1 and so on, which stand for the shapes in `terms`.

    x is the standard value z, or exp(z) if the form is `logged`. It lies between `low` and `high`. `known`
    has the value of each shape that is not estimated, and otherwise None. A formula with `corners` may have a
    maximum at which Newton's method cannot settle.
    """

    density: Value
    survival: Value
    low: Value
    high: Value
    terms: tuple[Parameter, ...]
    logged: bool
    known: tuple[float | None, ...]
    corners: bool

    @classmethod
    def of(
        cls, log_density: Callable[..., object], log_survival: Callable[..., object], support: Support,
        terms: tuple[Parameter, ...], logged: bool = False,
    ) -> "FamilyFormula":  # fmt: skip
        """Trace two functions of x and the shapes. Raises CannotTrace if an expression cannot hold them."""
        shapes = [e.symbol(f"s{k}", term.low >= 0) for k, term in enumerate(terms)]
        low, high = traced(support, *shapes) if callable(support) else map(float, support)
        x = e.symbol("x", logged or e.is_positive(low))
        [density], [survival] = (traced(function, x, *shapes) for function in (log_density, log_survival))
        return cls(
            density, survival, low, high, terms, logged, (None,) * len(terms), _reads_x_in_a_test(density)
        )

    def holding(self, values: Mapping[str, float]) -> "FamilyFormula":
        """Return the formula with any of its shapes that are among these values known."""
        return replace(self, known=tuple(values.get(term.name) for term in self.terms))

    def all_shapes(self, estimated: tuple[float, ...]) -> tuple[float, ...]:
        """Return the values of all its shapes, given those that are not known."""
        given = iter(estimated)
        return tuple(next(given) if value is None else value for value in self.known)

    def at(self, y: Value, rate: Value, offset: Value, shapes: list[Value]) -> Logs:
        """Return its two functions of a working value y, where z = y * rate + offset. A logged rate is 1."""
        z = e.add(y if self.logged else e.multiply(y, rate), offset)
        x = e.multiply(e.exp(y), e.exp(offset)) if self.logged else z
        values = {"x": x, **{f"s{k}": shape for k, shape in enumerate(shapes)}}
        density, survival, low, high = (
            e.substituted(each, values) for each in (self.density, self.survival, self.low, self.high)
        )
        density = e.add(density, z if self.logged else e.log(rate))
        if high != math.inf:
            density = e.where(e.less(high, x), -math.inf, density)
            survival = e.where(e.less(x, high), survival, -math.inf)
        if self.logged and low == 0:
            return Logs(density, e.where(e.less(-math.inf, z), survival, 0.0))
        if low != -math.inf:
            density = e.where(e.less(x, low), -math.inf, density)
        return Logs(density, e.where(e.less(low, x), survival, 0.0))

    @property
    def _rows(self) -> tuple[str, ...]:
        """The symbols for the rows of params."""
        return "location", "rate", *(f"s{k}" for k in range(len(self.terms)))

    @property
    def _of_params(self) -> Logs:
        return _of_params(self)

    def transform(
        self, y: np.ndarray, params: np.ndarray, cdf: np.ndarray, log_cdf: np.ndarray, hazard: np.ndarray
    ) -> None:
        from mcgof_kernels.families.formula import complete_from

        # The absolute value, since a hazard of -0 would turn ratios negative. At y = inf a formula may be
        # NaN.
        survival = self._of_params.survival
        value = e.where(e.less(0.0, survival), 0.0, e.absolute(survival))
        endless = e.less(sys.float_info.max, e.symbol("y0"))
        pointwise_kernel(e.where(endless, math.inf, value), self._rows)(y, params, hazard)
        if cdf.size:
            complete_from(hazard, len(y), cdf, log_cdf)

    def log_density(self, y: np.ndarray, params: np.ndarray, out: np.ndarray) -> None:
        pointwise_kernel(self._of_params.density, self._rows)(y, params, out)

    def scores(self, z: np.ndarray, free: tuple[int, ...], estimated: tuple[float, ...]) -> list[np.ndarray]:
        """Return the slopes of ln f(z) in the location and rate that are `free`, and in the estimated
        shapes."""
        names = [self._rows[row] for row in (LOCATION, RATE) if row in free]
        names += [name for name, value in zip(self._rows[2:], self.known, strict=True) if value is None]
        tile, params, found = pointwise.as_tile(z), standard_params(self.all_shapes(estimated) or None), []
        for name in names:
            slope = e.derivative(self._of_params.density, name)
            pointwise_kernel(slope, self._rows)(tile, params, out := np.empty_like(tile))
            found.append(pointwise.like(out, z))
        return found

    def is_regular(self, free: tuple[int, ...]) -> bool:
        """Return whether no fixed end of its support moves with a location or rate that is `free`."""
        ends = [
            end for end in (self.low, self.high) if not isinstance(end, Expression) and math.isfinite(end)
        ]
        if self.logged:
            return not (free and any(ends))
        return not (ends if LOCATION in free else RATE in free and any(ends))


@cache
def _of_params(formula: FamilyFormula) -> Logs:
    shapes: list[Value] = [e.symbol(f"s{k}", term.low >= 0) for k, term in enumerate(formula.terms)]
    y = e.subtract(e.symbol("y0"), e.symbol("location"))
    return formula.at(y, e.symbol("rate", positive=True), 0.0, shapes)
