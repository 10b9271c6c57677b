"""The inverse Gaussian law."""

import numpy as np

from mcgof_kernels import LOCATION, pointwise

from ..errors import InputError, positive
from ..hints import FrozenLaw
from .base import Estimate, Parameter, Trait, exp_or_inf, spread_out
from .family import Family
from .numerical import Numerical

SHAPES = (1e-4, 1e8)  # that can be asked for


class InverseGaussian(Numerical):
    """The logarithm of a time. Its location is the logarithm of the mean, and its shape is lambda / mean."""

    table, cost, traits, shape_reach = "inverse_gaussian", 2, Trait.SCORES, SHAPES

    def scores(self, h: np.ndarray, shape: float) -> list[np.ndarray]:
        tile = pointwise.as_tile(h)
        z = pointwise.like(self.quantiles(tile, np.empty_like(tile), shape), h)
        return [np.expm1(z), np.sinh(z / 2) ** 2]

    def fit(
        self, y: np.ndarray, failed: np.ndarray | None, running: np.ndarray | None, params: np.ndarray
    ) -> None:
        if failed is None:
            self.compiled.fit_complete(y, params)
            params[:, -1] = 0
        else:
            super().fit(y, failed, running, params)

    def mean_of_exp(self, params: np.ndarray) -> np.ndarray:
        return np.exp(params[:, LOCATION])

    def checked_shape(self, shape: object) -> float:
        if not SHAPES[0] <= (value := positive("shape", shape)) <= SHAPES[1]:
            raise InputError(f"shape must lie between {SHAPES[0]:g} and {SHAPES[1]:g}, not {value:g}")
        return value

    def kept_share(self, failures: float) -> float:
        """With all of them, a 5% test of 20 units has a size of 5.7% at a shape of 0.1."""
        return 0.5 if failures < 100 else 1.0


class InverseGaussianFamily(Family):
    def natural(self, estimate: Estimate) -> dict[str, float]:
        mean, [ratio] = exp_or_inf(estimate.location), spread_out(estimate.shape)
        return {"mean": mean, "shape": mean * ratio}

    def freeze(self, estimate: Estimate) -> FrozenLaw:
        mean, shape = self.natural(estimate).values()
        return self._scipy(mean / shape, scale=shape)

    @property
    def terms(self) -> tuple[Parameter, ...]:
        return Parameter("mean"), Parameter("shape")

    def rows(self, *natural: np.ndarray) -> tuple[np.ndarray | float, ...]:
        return pointwise.log(natural[0]), 1.0, natural[1] / natural[0]


MODEL = InverseGaussian("inverse_gaussian", (LOCATION,), (Parameter("its shape over its mean"),))
INVERSE_GAUSSIAN = InverseGaussianFamily("inverse_gaussian", MODEL, "invgauss")
