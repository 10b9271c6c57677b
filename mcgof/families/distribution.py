"""A distribution with values for all its parameters, from which samples can be drawn."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from mcgof_kernels import pointwise

from .._util.hints import FrozenDistribution, Shape
from .._util.stages import Chain, Stage
from .base import StandardForm
from .parameters import REAL_LINE, Estimate
from .quantiles import HazardCurve, tabulated_chain, tabulated_quantiles

Sampler = Callable[["np.random.Generator", tuple[int, int]], ArrayLike]


@lru_cache(256)
def _working_ends(support: tuple[float, float], logged: bool) -> tuple[float, float]:
    """Return the least and the greatest y whose x lies in the support, even after rounding."""
    if not logged:
        return support
    low, high = pointwise.log(support).tolist()
    while pointwise.exp(low) < support[0]:
        low += math.ulp(max(abs(low), 1))
    while pointwise.exp(high) > support[1]:
        high -= math.ulp(max(abs(high), 1))
    return low, high


@dataclass(frozen=True)
class Distribution:
    """A distribution of x, or of y = ln x when `logged`. Two with one `text` are the same.

    It is a `standard` at (location, scale, shape), or has a cumulative hazard `function` of y, or is a
    `sampler` from outside, which may have a `frozen` SciPy distribution behind it. A `function` may have an
    `inverse`, and a table that is held to an error `by_probability`: see `HazardCurve`.
    """

    text: str
    logged: bool = False
    support: tuple[float, float] = REAL_LINE
    standard: StandardForm | None = None
    location: float = 0.0
    scale: float = 1.0
    shape: Shape | None = None
    function: Callable[[np.ndarray], np.ndarray] | None = field(default=None, compare=False)
    sampler: Sampler | None = field(default=None, compare=False)
    frozen: FrozenDistribution | None = field(default=None, compare=False)
    anonymous: bool = False  # whether its text may not tell it from others, so that a label takes its place
    inverse: Callable[[np.ndarray], np.ndarray] | None = field(default=None, compare=False)
    by_probability: bool = False
    parts: tuple["Distribution", ...] = ()  # those that it mixes or shifts

    @classmethod
    def fitted(cls, standard: StandardForm, estimate: Estimate) -> "Distribution":
        """Return the distribution of working values at an estimate."""
        shape = estimate.shape if standard.has_shape else None
        return cls("fit", standard=standard, location=estimate.location, scale=1 / estimate.rate, shape=shape)

    @property
    def standards(self) -> list[StandardForm]:
        """The standard forms that it draws from, in its parts too."""
        return [*filter(None, [self.standard]), *(form for part in self.parts for form in part.standards)]

    @property
    def has_quantiles(self) -> bool:
        return self.sampler is None or self.frozen is not None

    @property
    def _curve(self) -> HazardCurve:
        ends = _working_ends(self.support, self.logged) if self.by_probability else None
        return HazardCurve(self.hazard, (), 1e6 if self.logged else 1e150, self, self.inverse, ends)

    def hazard(self, y: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            if self.function:
                return self.function(y)
            assert self.standard is not None
            return self.standard.hazard((y - self.location) / self.scale, self.shape)

    def quantiles(self, hazard: np.ndarray, spare: np.ndarray) -> np.ndarray:
        """Return the values that have a tile of cumulative hazards. That tile or `spare` is overwritten."""
        if self.frozen is not None:
            lower = hazard < 0.5
            spare[lower] = self.frozen.ppf(-np.expm1(-hazard[lower]))
            spare[~lower] = self.frozen.isf(np.exp(-hazard[~lower]))
            return spare
        if self.standard is None:
            return tabulated_quantiles(self._curve, hazard, spare)
        y = self.standard.quantiles(hazard, spare, self.shape)
        if self.scale != 1:
            y *= self.scale
        if self.location:
            y += self.location
        return y

    def quantile_chain(self, hazard: np.ndarray, spare: np.ndarray) -> Chain | None:
        """Return `quantiles` as calls of kernels, or None if it needs Python."""
        from mcgof_kernels.simd.tiles import affine

        if self.sampler:
            return None
        if self.standard is None:
            return tabulated_chain(self._curve, hazard, spare)
        chain = self.standard.quantile_chain(hazard, spare, self.shape)
        if chain and (self.scale, self.location) != (1, 0):
            chain.stages.append(Stage(affine, (chain.tile, float(self.scale), float(self.location))))
        return chain
