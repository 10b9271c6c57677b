"""The Lorenz curve of the fitted cumulative hazards, against the exponential distribution's."""

import math
from functools import lru_cache

import numpy as np

from mcgof_kernels import pointwise
from mcgof_kernels.pointwise import fma

from ..batches.batch import SampleKind
from ..errors import InputError, fraction
from ..families import Trait
from ..nulls.limiting import NormalLimit, Process
from ..nulls.process import Paths
from .base import Option, Statistic
from .declaring import declare, statistic
from .facts import UNIT, Standardised, root_n
from .weighted import Weighted, of_order_statistics


def lorenz_weights(k: int, p: float = 0.5) -> np.ndarray:
    lowest = math.floor(k * p + 1e-9)  # 100 * 0.29 is just under 29
    if not 0 < lowest < k:
        raise InputError(f"lorenz with p = {p:g} needs n p between 1 and n - 1, and n is {k}")
    return of_order_statistics(np.arange(k) < lowest)


def _influence(h: np.ndarray, p: float) -> np.ndarray:
    q = -math.log1p(-p)
    return np.minimum(h - q, 0) + p * q - (p - (1 - p) * q) * h


_LORENZ = Weighted(lorenz_weights)
declare(
    Statistic.of(
        name="lorenz",
        span=UNIT,
        title="Lorenz curve at p",
        source="Gail and Gastwirth (1978)",
        formula="The share of sum H that comes from its floor(n p) smallest terms",
        tail="two-sided",
        meant_for=Trait.CONSTANT_RATE,
        scorers={SampleKind.COMPLETE: _LORENZ.complete},
        declared={"p": Option(0.5, lambda value: fraction("p", value))},
        standardised=Standardised(
            "sqrt(n) (T - its mean under the exponential)",
            lambda n, p: (float(lorenz_weights(n, p).mean()), math.sqrt(n)),
        ),
        limit=NormalLimit(_influence, kink=lambda p: p),
        exact=_LORENZ.exact,
        phase=lambda n, p: round(n * p * 1e6) % 10**6,
        validate=lorenz_weights,
    )
)


@lru_cache(16)
def _exponential_curve(n: int) -> np.ndarray:
    """Return the exponential distribution's Lorenz curve at 1/n, 2/n, ..., 1."""
    t = np.arange(1, n) / n
    return np.append(t + (1 - t) * pointwise.log1p(-t), 1.0)


def _supremum(paths: Paths) -> np.ndarray:
    from mcgof_kernels.statistics import process

    process.lorenz_supremum(
        paths.path, paths.z, _exponential_curve(paths.points + 1), out := paths.results(1)
    )
    return out[0]


@statistic(
    "Largest distance between Lorenz curves",
    source="Chandra (1978)",
    formula="The largest distance of the Lorenz curve of H from the exponential's",
    tail="greater",
    meant_for=Trait.CONSTANT_RATE,
    on="hazard",
    given=lambda batch: (_exponential_curve(batch.units),),
    standardised=root_n(0, "T"),
    limit=Process(_supremum),
    span=UNIT,
)
def lorenz_sup(h: np.ndarray, curve: np.ndarray) -> float:
    unit, partial, largest = 1.0 / h.sum(), 0.0, 0.0
    for i in range(len(h)):
        partial += h[i]
        largest = max(abs(fma(partial, unit, -curve[i])), largest)
    return largest
