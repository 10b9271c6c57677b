"""Any fitted family as a SciPy distribution, for those that SciPy does not have."""

from typing import Any

import numpy as np
from scipy import stats

from mcgof_kernels import pointwise

from .parameters import Estimate


class AsScipy(stats.rv_continuous):
    """A family at one estimate, with the methods of a SciPy distribution."""

    def __init__(self, family: Any, estimate: Estimate, **keywords: Any) -> None:
        self.family, self.estimate = family, estimate
        super().__init__(**{"a": family.support[0], "b": family.support[1], "name": family.name, **keywords})

    def _updated_ctor_param(self) -> dict[str, Any]:
        return {**super()._updated_ctor_param(), "family": self.family, "estimate": self.estimate}

    def _logpdf(self, x: np.ndarray) -> np.ndarray:
        return self.family.log_density(x, self.estimate)

    def _pdf(self, x: np.ndarray) -> np.ndarray:
        return np.exp(self._logpdf(x))

    def _logsf(self, x: np.ndarray) -> np.ndarray:
        return -self.family.hazard(x, self.estimate)

    def _sf(self, x: np.ndarray) -> np.ndarray:
        return np.exp(self._logsf(x))

    def _cdf(self, x: np.ndarray) -> np.ndarray:
        return -np.expm1(self._logsf(x))

    def _time(self, hazard: np.ndarray) -> np.ndarray:
        tile = pointwise.as_tile(hazard)
        z = pointwise.like(
            self.family.standard.quantiles(tile, np.empty_like(tile), self.estimate.shape), hazard
        )
        return self.family.scale.from_working(self.estimate.location + z / self.estimate.rate)

    def _ppf(self, p: np.ndarray) -> np.ndarray:
        return self._time(-np.log1p(-p))

    def _isf(self, p: np.ndarray) -> np.ndarray:
        return self._time(-np.log(p))
