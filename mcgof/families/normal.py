"""The normal and lognormal distributions."""

import math

import numpy as np

from mcgof_kernels import LOCATION, RATE

from .._util.hints import FrozenDistribution, Shape
from .._util.stages import Chain
from .base import Compiled, Tables, Trait, location_scale_scores
from .chaining import Chaining
from .family import LocationScale
from .fitting.estimator import Estimator, FailuresFirst
from .parameters import LIFETIMES, Estimate, exp_or_inf
from .quantiles import tabulated_chain, tabulated_quantiles
from .scales import LOG


class _FromCdf(Chaining):
    """Chaining that leaves out the hazard, whose logarithm a statistic can avoid by multiplying 1 - F."""

    def hazard_beside_cdf(self, hazard: np.ndarray) -> np.ndarray:
        return hazard[:0]


def _share_coordinate(share: float) -> float:
    """Return the normal's coordinate for the share that fails. Its lower tail settles as 1 / ln(share)."""
    return 1 / (1 + math.log((1 + math.sqrt(1 - share)) / share) / 2)


class Normal(Compiled):
    name, traits = "normal", Trait.LOCATION_SCALE | Trait.SCORES | Trait.NORMAL
    chaining = _FromCdf(single_precision=True)

    @property
    def estimator(self) -> Estimator:
        return FailuresFirst(self.module)

    @property
    def tables(self) -> Tables:
        return Tables("normal", share_coordinate=_share_coordinate)

    def scores(self, h: np.ndarray, shape: float) -> list[np.ndarray]:
        return location_scale_scores(z := self.value(h), -z)

    def value(self, h: np.ndarray) -> np.ndarray:
        from scipy.special import ndtri_exp

        return -ndtri_exp(-h)

    def log_density(self, z: np.ndarray, shape: Shape) -> np.ndarray:
        return -0.5 * (z * z + math.log(2 * math.pi))

    def mean_of_exp(self, params: np.ndarray) -> np.ndarray:
        return np.exp(params[:, LOCATION] + 0.5 / params[:, RATE] ** 2)

    def quantiles(self, hazard: np.ndarray, spare: np.ndarray, shape: Shape | None = None) -> np.ndarray:
        from mcgof_kernels.schemes import draw

        return tabulated_quantiles(self.curve(None), hazard, spare, draw.normal_quantiles)

    def quantile_chain(self, hazard: np.ndarray, spare: np.ndarray, shape: Shape | None) -> Chain:
        from mcgof_kernels.schemes import draw

        return tabulated_chain(self.curve(None), hazard, spare, draw.normal_quantiles)


class Lognormal(LocationScale):
    alternative_order = "sigma", "mu"
    order_elsewhere = "The family takes mu first, but the alternative and SciPy take sigma first"

    def freeze(self, estimate: Estimate) -> FrozenDistribution:
        return self._scipy(1 / estimate.rate, scale=exp_or_inf(estimate.location))


STANDARD = Normal()
NORMAL = LocationScale("normal", STANDARD, "norm", names=("mu", "sigma"))
LOGNORMAL = Lognormal("lognormal", STANDARD, "lognorm", LOG, LIFETIMES, ("mu", "sigma"))
