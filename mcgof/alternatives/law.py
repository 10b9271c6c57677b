"""A law to draw samples from."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ..families import Estimate, Model
from ..families.base import REAL_LINE
from ..families.quantiles import tabulated_chain, tabulated_quantiles
from ..hints import FrozenLaw, Shape
from ..stages import Chain, Stage

Sampler = Callable[["np.random.Generator", tuple[int, int]], ArrayLike]


@dataclass(frozen=True)
class Law:
    """A law of x, or of y = ln x when `logged`. Two laws with one `text` are the same law.

    It is a `model` at (location, scale, shape), or has a cumulative hazard `function` of y, or is a
    `sampler` from outside, which may have a `frozen` SciPy law behind it.
    """

    text: str
    logged: bool = False
    support: tuple[float, float] = REAL_LINE
    model: Model | None = None
    location: float = 0.0
    scale: float = 1.0
    shape: Shape | None = None
    function: Callable[[np.ndarray], np.ndarray] | None = field(default=None, compare=False)
    sampler: Sampler | None = field(default=None, compare=False)
    frozen: FrozenLaw | None = field(default=None, compare=False)
    anonymous: bool = False  # whether its text may not tell it from others, so that a label takes its place

    @classmethod
    def fitted(cls, model: Model, estimate: Estimate) -> "Law":
        """On the working scale."""
        shape = estimate.shape if model.has_shape else None
        return cls("fit", model=model, location=estimate.location, scale=1 / estimate.rate, shape=shape)

    @property
    def has_quantiles(self) -> bool:
        return self.sampler is None or self.frozen is not None

    @property
    def reach(self) -> float:
        """A bound on |y|."""
        return 1e6 if self.logged else 1e150

    def hazard(self, y: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            if self.function:
                return self.function(y)
            assert self.model is not None
            return self.model.hazard((y - self.location) / self.scale, self.shape)

    def quantiles(self, hazard: np.ndarray, spare: np.ndarray) -> np.ndarray:
        """The values for a tile of cumulative hazards, in that tile or in `spare`."""
        if self.frozen is not None:
            lower = hazard < 0.5
            spare[lower] = self.frozen.ppf(-np.expm1(-hazard[lower]))
            spare[~lower] = self.frozen.isf(np.exp(-hazard[~lower]))
            return spare
        if self.model is None:
            return tabulated_quantiles(self, hazard, spare)
        y = self.model.quantiles(hazard, spare, self.shape)
        if self.scale != 1:
            y *= self.scale
        if self.location:
            y += self.location
        return y

    def quantile_chain(self, hazard: np.ndarray, spare: np.ndarray) -> Chain | None:
        """The same as stages, if kernels do it all."""
        from mcgof_kernels.simd.tiles import affine

        if self.sampler:
            return None
        if self.model is None:
            return tabulated_chain(self, hazard, spare)
        chain = self.model.quantile_chain(hazard, spare, self.shape)
        if chain and (self.scale, self.location) != (1, 0):
            chain.stages.append(Stage(affine, (chain.tile, float(self.scale), float(self.location))))
        return chain
