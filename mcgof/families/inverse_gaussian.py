"""The inverse Gaussian distribution."""

import numpy as np

from mcgof_kernels import LOCATION, pointwise

from .._util.hints import FrozenDistribution
from .base import Compiled, Tables, Trait
from .family import Family
from .fitting.estimator import Counts, Estimator
from .fitting.numerical import GeneralEstimator
from .general import GeneralForm
from .parameters import Estimate, Parameter, exp_or_inf, spread_out
from .shapes import NamedShapes, Shapes

SHAPE = Parameter("its shape over its mean")


class _RatioShapes(NamedShapes):
    checked = Shapes.checked


class _Estimator(GeneralEstimator):
    """The general search, except for complete samples, which have a closed form."""

    def fit(self, y: np.ndarray, failed: Counts, running: Counts, params: np.ndarray) -> None:
        if failed is None:
            from mcgof_kernels.families import inverse_gaussian

            inverse_gaussian.fit_complete(y, params)
            params[:, -1] = 0
        else:
            super().fit(y, failed, running, params)

    def kept_share(self, failures: float) -> float:
        """Keep half: with all replicates, a 5% test of 20 units has a size of 5.7% at a shape of 0.1."""
        return 0.5 if failures < 100 else 1.0


class InverseGaussian(Compiled, GeneralForm):
    """The logarithm of a time. Its location is the logarithm of the mean, and its shape is lambda / mean."""

    cost, traits = 2, Trait.SCORES

    def __init__(self) -> None:
        super().__init__("inverse_gaussian", (LOCATION,), (SHAPE,))
        self.shapes = _RatioShapes(SHAPE.name, allowed=(1e-4, 1e8), reach=(1e-4, 1e8), terms=(SHAPE,))

    @property
    def estimator(self) -> Estimator:
        return _Estimator(self)

    @property
    def tables(self) -> Tables:
        return super().tables._replace(shipped="inverse_gaussian")

    def scores(self, h: np.ndarray, shape: float) -> list[np.ndarray]:
        tile = pointwise.as_tile(h)
        z = pointwise.like(self.quantiles(tile, np.empty_like(tile), shape), h)
        return [np.expm1(z), np.sinh(z / 2) ** 2]

    def mean_of_exp(self, params: np.ndarray) -> np.ndarray:
        return np.exp(params[:, LOCATION])


class InverseGaussianFamily(Family):
    def natural(self, estimate: Estimate) -> dict[str, float]:
        mean, [ratio] = exp_or_inf(estimate.location), spread_out(estimate.shape)
        return {"mean": mean, "shape": mean * ratio}

    def freeze(self, estimate: Estimate) -> FrozenDistribution:
        mean, shape = self.natural(estimate).values()
        return self._scipy(mean / shape, scale=shape)

    @property
    def terms(self) -> tuple[Parameter, ...]:
        return Parameter("mean"), Parameter("shape")

    def to_params(self, *natural: np.ndarray) -> tuple[np.ndarray | float, ...]:
        return pointwise.log(natural[0]), 1.0, natural[1] / natural[0]


STANDARD = InverseGaussian()
INVERSE_GAUSSIAN = InverseGaussianFamily("inverse_gaussian", STANDARD, "invgauss")
