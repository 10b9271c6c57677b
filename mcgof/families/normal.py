"""The normal and lognormal laws."""

import math

import numpy as np

from mcgof_kernels import LOCATION, RATE

from ..hints import FrozenLaw, Shape
from ..stages import Chain
from .base import LIFETIMES, Estimate, Model, Standard, Trait, exp_or_inf, location_scale_scores
from .family import LocationScale
from .quantiles import tabulated_chain, tabulated_quantiles
from .scales import LOG


class Normal(Model):
    name, table, traits = "normal", "normal", Trait.LOCATION_SCALE | Trait.SCORES | Trait.NORMAL
    any_precision = survival_is_costly = chains = spares_hazard = True

    def scores(self, h: np.ndarray, shape: float) -> list[np.ndarray]:
        return location_scale_scores(z := self.value(h), -z)

    def value(self, h: np.ndarray) -> np.ndarray:
        from scipy.special import ndtri_exp

        return -ndtri_exp(-h)

    def log_density(self, z: np.ndarray, shape: Shape) -> np.ndarray:
        return -0.5 * (z * z + math.log(2 * math.pi))

    def share_coordinate(self, share: float) -> float:
        """Its lower tail nears the extreme value law's only as 1 / ln(share)."""
        return 1 / (1 + math.log((1 + math.sqrt(1 - share)) / share) / 2)

    def mean_of_exp(self, params: np.ndarray) -> np.ndarray:
        return np.exp(params[:, LOCATION] + 0.5 / params[:, RATE] ** 2)

    def quantiles(self, hazard: np.ndarray, spare: np.ndarray, shape: Shape | None = None) -> np.ndarray:
        from mcgof_kernels.schemes import draw

        return tabulated_quantiles(Standard(self, None), hazard, spare, draw.normal_quantiles)

    def quantile_chain(self, hazard: np.ndarray, spare: np.ndarray, shape: Shape | None) -> Chain:
        from mcgof_kernels.schemes import draw

        return tabulated_chain(Standard(self, None), hazard, spare, draw.normal_quantiles)


class Lognormal(LocationScale):
    order_elsewhere = "The family takes mu first, but the alternative and SciPy take sigma first"

    def freeze(self, estimate: Estimate) -> FrozenLaw:
        return self._scipy(1 / estimate.rate, scale=exp_or_inf(estimate.location))


MODEL = Normal()
NORMAL = LocationScale("normal", MODEL, "norm", names=("mu", "sigma"))
LOGNORMAL = Lognormal("lognormal", MODEL, "lognorm", LOG, LIFETIMES, ("mu", "sigma"))
