"""Tests of ageing that count pairs or triples. Their distributions are discrete.

Values that differ only by the rounding of floats are tied, so that the unit of time changes nothing.
"""

import math
from functools import partial

import numpy as np

from ..batches.batch import Batch, SampleKind
from ..families import StandardForm, Trait
from ..nulls.asymptotic import NormalNull
from ..nulls.base import Null
from ..nulls.limiting import Closed, NormalLimit
from ..nulls.stepped import inversions_null
from .base import Kernel, Scorer
from .declaring import statistic
from .facts import UNIT, Standardised, root_n
from .options import between
from .views import OF_HAZARDS, by_spacings

TIE = 1e-14
EXACT_LIMIT = 1000  # failures; the exact distribution of inversions takes O(n^3) time


def _inversions(standard: StandardForm, failures: int) -> Null | None:
    known = Trait.EXPONENTIAL_HAZARDS in standard.traits and failures <= EXACT_LIMIT
    return inversions_null(failures) if known else None


@statistic(
    "Proschan-Pyke V",
    source="Proschan and Pyke (1967)",
    formula="The share of pairs i < j with D(i) > D(j)",
    tail="greater",
    on="exposure",
    takes=by_spacings,
    **OF_HAZARDS,
    standardised=root_n(0.5, "(T - 1/2)"),
    limit=Closed(lambda standard: NormalNull(1 / 3), Trait.EXPONENTIAL_HAZARDS),
    exact=_inversions,
    cost=lambda rows: 5 * rows,
    discrete=True,
    span=UNIT,
)
def proschan_pyke(x: np.ndarray) -> float:
    """Count the pairs of spacings that are out of order, by merge sort."""
    n, slack = len(x), TIE * len(x) * x[-1] / 8
    d, merged, halves, width = np.empty(n), np.empty(n), 0, 1
    for i in range(n):
        d[i] = (n - i) * (x[i] - (x[i - 1] if i else 0.0))
    while width < n:
        for start in range(0, n, 2 * width):
            middle, stop = min(start + width, n), min(start + 2 * width, n)
            i, j = start, middle
            for k in range(start, stop):
                if j == stop or (i < middle and d[i] <= d[j]):
                    merged[k], i = d[i], i + 1
                    continue
                below, above = i, i  # around the earlier spacings that tie with d[j]
                while below > start and d[below - 1] >= d[j] - slack:
                    below -= 1
                while above < middle and d[above] <= d[j] + slack:
                    above += 1
                merged[k], j, halves = d[j], j + 1, halves + 2 * middle - below - above
        d, merged, width = merged, d, 2 * width
    return halves / (n * (n - 1))


@statistic(
    "Deshpande's J",
    source="Deshpande (1983)",
    formula="The share of ordered pairs with y(j) > b y(k)",
    tail="greater",
    on="exposure",
    takes=by_spacings,
    **OF_HAZARDS,
    declared={"b": between("b", 0.44, 0.01, 0.99)},
    standardised=Standardised("sqrt(n) (T - 1/(1 + b))", lambda n, b: (1 / (1 + b), math.sqrt(n))),
    limit=NormalLimit(lambda h, b: np.exp(-b * h) - np.exp(-h / b)),
    discrete=True,
    span=UNIT,
)
def deshpande(x: np.ndarray, b: float) -> float:
    n, beaten, pairs = len(x), 0, 0
    for j in range(n):
        while beaten < n and x[j] > b * (1 + TIE) * x[beaten]:
            beaten += 1
        pairs += beaten - (beaten > j)
    return pairs / (n * (n - 1))


def _count_triples(merging: Scorer, batch: Batch) -> np.ndarray:
    from mcgof_kernels.statistics import nbu

    if batch.units > nbu.SHORT:
        return merging(batch, {})
    nbu.short(batch.exposure, TIE, out := batch.results(1))
    return out[0]


def _on_lanes_if_short(merging: Scorer) -> dict[SampleKind, Scorer]:
    """Return scorers of `nbu` that leave only long samples to its plain function."""
    return by_spacings(Kernel(partial(_count_triples, merging), merging.views))


@statistic(
    "New better than used, Hollander-Proschan J",
    source="Hollander and Proschan (1972)",
    formula="The share of triples of distinct units with y(i) > y(j) + y(k)",
    tail="less",
    on="exposure",
    takes=_on_lanes_if_short,
    **OF_HAZARDS,
    smallest_n=3,
    largest_n=100_000,
    standardised=root_n(0.25, "(T - 1/4)"),
    limit=NormalLimit(lambda h: -h * np.exp(-h)),
    cost=lambda rows: rows * rows / 4,
    discrete=True,
    span=UNIT,
)
def nbu(x: np.ndarray) -> float:
    n, halves = len(x), 0
    for j in range(n):
        below, above = 0, 0  # around the values that tie with x[j] + x[k]
        for k in range(j + 1, n):
            both = x[j] + x[k]
            while below < n and x[below] < both * (1 - TIE):
                below += 1
            if below == n:
                break
            above = max(above, below)
            while above < n and x[above] <= both * (1 + TIE):
                above += 1
            halves += 2 * n - below - above - (j >= below) - (k >= below)
    return halves / (1.0 * n * (n - 1) * (n - 2))
