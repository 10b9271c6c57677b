"""A family's parameters: as users name them, and as kernels hold them."""

import math
from typing import NamedTuple

import numpy as np

from mcgof_kernels import pointwise

from .._util import tiles
from .._util.hints import Shape
from ..errors import InputError, is_number, positive

REAL_LINE, LIFETIMES = (-math.inf, math.inf), (0.0, math.inf)


def spread_out(shape: Shape | None) -> tuple[float, ...]:
    """Return the values of a shape as they follow the rate in params. With no shape, that is one 1."""
    return shape if isinstance(shape, tuple) else (1.0 if shape is None else shape,)


class Estimate(NamedTuple):
    """The location, rate and shape of a standard form. The shape is NaN or None if it has none.

    `edge` names the rule that gave them, where the likelihood has no ordinary maximum.
    """

    location: float
    rate: float
    shape: Shape
    edge: str = ""

    @property
    def params(self) -> np.ndarray:
        """The same values as a tile of one group, which is how kernels take them."""
        return tiles.repeated([self.location, self.rate, *spread_out(self.shape)])


def standard_params(shape: Shape | None) -> np.ndarray:
    """Return params for one group, with a location of 0 and a rate of 1."""
    return Estimate(0.0, 1.0, spread_out(shape)).params


class Parameter(NamedTuple):
    """A named parameter, which lies between `low` and `high`.

    Its `role` is LOCATION or RATE if it moves only that one of the standard form's, and so no null
    distribution.
    """

    name: str
    low: float = 0.0
    high: float = math.inf
    role: int | None = None

    def at(self, free: np.ndarray) -> np.ndarray:
        """Return its values at some free coordinates, which cover the whole line."""
        if self.high == math.inf:
            return free if self.low == -math.inf else self.low + pointwise.exp(free)
        decay = pointwise.exp(-free)
        return self.high - decay if self.low == -math.inf else self.low + (self.high - self.low) / (1 + decay)

    def freed(self, value: np.ndarray) -> np.ndarray:
        """Return the free coordinates of some values: the inverse of `at`."""
        if (self.low, self.high) == REAL_LINE:
            return value
        above = np.log(value - self.low) if self.low > -math.inf else 0 * value
        return above - np.log(self.high - value) if self.high < math.inf else above

    def checked(self, value: object) -> float:
        """Return a user's value for it as a float, or raise InputError if that is out of range."""
        if (self.low, self.high) == LIFETIMES:
            return positive(self.name, value)
        if not is_number(value) or not self.low <= value <= self.high or not math.isfinite(value):
            limits = "" if (self.low, self.high) == REAL_LINE else f" from {self.low:g} to {self.high:g}"
            raise InputError(f"{self.name} must be a finite number{limits}, not {value!r}")
        return float(value)


def exp_or_inf(x: float) -> float:
    """Return exp(x), or infinity where Python would raise OverflowError."""
    return math.exp(x) if x < 709.78 else math.inf
