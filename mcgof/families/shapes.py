"""The parameters on which a family's null distributions depend, and how tables step along them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .._util.hints import Shape
from ..errors import InputError, is_number, positive, unknown
from .parameters import REAL_LINE, Parameter


@dataclass(frozen=True)
class Shapes:
    """One positive shape, which messages call by its `meaning`; or none, if that is None.

    Users may ask for those in the range `allowed`. Outside `reach`, the score functions no longer change.
    """

    meaning: str | None = None
    allowed: tuple[float, float] = (0.0, math.inf)
    reach: tuple[float, float] = (1.0, 1.0)

    @property
    def count(self) -> int:
        return int(self.meaning is not None)

    def checked(self, shape: object) -> Shape:
        """Return a user's shape as a number, or raise InputError. It may be infinite if the range is open."""
        low, high = self.allowed
        value = math.inf if shape == high == math.inf else positive("shape", shape)
        if not low <= value <= high:
            needed = f"lie between {low:g} and {high:g}" if high < math.inf else f"be at least {low:g}"
            raise InputError(f"shape must {needed}, not {value:g}")
        return value

    def coordinate(self, shape: np.ndarray) -> np.ndarray:
        """Return a transform of the shape in which null distributions are smooth, as its skewness is."""
        return (shape + 0.25) ** -0.5

    def rounded(self, shape: float) -> float:
        """Return the nearest of a grid of shapes, between which null distributions can be interpolated."""
        return shape if shape == math.inf else float(f"{2 ** (round(3 * math.log2(shape)) / 3):.3g}")


@dataclass(frozen=True)
class NamedShapes(Shapes):
    """Any number of `terms`, each with a range of its own. Tables and studies step along the first."""

    terms: tuple[Parameter, ...] = ()

    @classmethod
    def of(cls, terms: tuple[Parameter, ...]) -> "NamedShapes":
        return cls(", ".join(term.name for term in terms) or None, terms=terms)

    @property
    def count(self) -> int:
        return len(self.terms)

    def checked(self, shape: object) -> Shape:
        names = [term.name for term in self.terms]
        if isinstance(shape, Mapping):
            for name in shape.keys() - set(names):
                raise unknown("parameter in shape:", name, names)
            shape = [shape[name] for name in names if name in shape]
        single = is_number(shape) or not np.iterable(shape) or isinstance(shape, str)
        if len(values := [shape] if single else list(shape)) != len(names):  # type: ignore[call-overload]
            raise InputError(f"shape must give {', '.join(names)}, as a list or by name")
        return as_shape([term.checked(value) for term, value in zip(self.terms, values, strict=True)])

    def coordinate(self, shape: np.ndarray) -> np.ndarray:
        low, high = self.terms[0].low, self.terms[0].high
        if (low, high) == REAL_LINE:
            return np.arcsinh(4 * shape) / 2
        above, below = (
            np.log(np.nan_to_num(np.maximum(gap, 1e-300), posinf=1)) for gap in (shape - low, high - shape)
        )
        return above - below

    def rounded(self, shape: float) -> float:
        step, [term] = round(8 * float(self.coordinate(np.array(shape)))) / 8, self.terms
        value = math.sinh(2 * step) / 4 if (term.low, term.high) == REAL_LINE else term.at(np.array(step))
        return float(f"{value:.10g}")


def as_shape(values: list[float]) -> Shape:
    """Return several values as a tuple, one as itself, and none as NaN."""
    return tuple(values) if len(values) > 1 else values[0] if values else math.nan
