"""Statistics W(a) = sum a(i) Y(i) / sum Y(i), whose distribution under the exponential is exact.

Y(i) is the total time on test between failures i - 1 and i (Barlow and Proschan 1969). Such a statistic is
given by its weights a, as a function of the number of failures and its options.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mcgof_kernels.pointwise import fma

from ..batches.batch import Batch, Censored
from ..families import StandardForm, Trait
from ..nulls.spline import SplineNull
from .base import Kernel
from .formula import Formula

EXACT_LIMIT = 10**7  # failures; the exact distribution takes O(k) memory


def weighted_spacings(h: np.ndarray, a: np.ndarray) -> float:
    n, previous, weighted, total = len(h), 0.0, 0.0, 0.0
    for i in range(n):
        weighted = fma(h[i] - previous, a[i] * (n - i), weighted)
        total = fma(h[i] - previous, n - i, total)
        previous = h[i]
    return weighted / total


def censored_spacings(batch: Censored, a: np.ndarray) -> np.ndarray:
    """Return W(a) for right-censored samples, and the number of failures in each."""
    from mcgof_kernels.statistics import spacings

    spacings.time_on_test(batch.hazard, batch.failed, batch.running, batch.units, a, out := batch.results(2))
    return out


def of_order_statistics(c: np.ndarray) -> np.ndarray:
    """The weights that give sum c(i) x(i) / sum x(i)."""
    return np.cumsum(c[::-1])[::-1] / np.arange(len(c), 0, -1)


@lru_cache(64)
def _remembered(weights: Callable[..., np.ndarray], failures: int, /, **options: Hashable) -> np.ndarray:
    return weights(failures, **options)


@dataclass(frozen=True)
class Weighted:
    """The scorers and the exact null distribution that follow from `weights(failures, **options)`."""

    weights: Callable[..., np.ndarray]

    def _for_units(self, batch: Batch, **options: Hashable) -> tuple[np.ndarray]:
        return (_remembered(self.weights, batch.units, **options),)

    def _for_failures(self, batch: Censored, **options: Hashable) -> np.ndarray:
        return censored_spacings(batch, _remembered(self.weights, batch.failures, **options))[0]

    @property
    def complete(self) -> Formula:
        return Formula(weighted_spacings, ("hazard",), self._for_units)

    @property
    def counted(self) -> Kernel:
        return Kernel(self._for_failures, ("hazard",))

    def exact(self, standard: StandardForm, failures: int, **options: object) -> SplineNull | None:
        known = Trait.EXPONENTIAL_HAZARDS in standard.traits and failures <= EXACT_LIMIT
        return SplineNull(self.weights(failures, **options)) if known else None
