"""Tests of the exponential by its normalised spacings. Each has an exact distribution."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from mcgof_kernels import pointwise

from ..batches.batch import Batch, SampleKind
from ..errors import InputError
from ..families import StandardForm, Trait
from ..nulls.asymptotic import FisherNull
from ..nulls.limiting import NormalLimit
from .base import Statistic
from .declaring import declare
from .facts import AS_IT_IS, Standardised, root_n
from .formula import Formula
from .options import count
from .views import OF_HAZARDS, by_spacings, ranks
from .weighted import Weighted, of_order_statistics

Weights = Callable[[int], np.ndarray]


def _weighted(
    title: str,
    source: str,
    tail: str,
    influence: Callable[[np.ndarray], np.ndarray],
    standardised: Standardised = AS_IT_IS,
    *,
    formula: str,
) -> Callable[[Weights], Weights]:
    """Declare the mean of the spacings under these weights."""

    def decorate(weights: Weights) -> Weights:
        weighted = Weighted(weights)
        declare(
            Statistic.of(
                name=weights.__name__,
                title=title,
                source=source,
                tail=tail,
                **OF_HAZARDS,
                scorers={SampleKind.COMPLETE: weighted.complete, SampleKind.COUNTED: weighted.counted},
                formula=formula,
                standardised=standardised,
                limit=NormalLimit(influence),
                exact=weighted.exact,
            )
        )
        return weights

    return decorate


def _cubic(h: np.ndarray, *coefficients: float) -> np.ndarray:
    return math.sqrt(210) * np.polyval([*coefficients, 0], np.exp(-h))


@_weighted(
    "Jackson's regression",
    "Jackson (1967)",
    "two-sided",
    lambda h: h * (h / 2 - 2),
    root_n(2, "(T - 2)"),
    formula="mean e(i) y(i), where e(i) is the mean of an exponential order statistic",
)
def jackson(n: int) -> np.ndarray:
    return 1 + np.append(0, np.cumsum(1 / ranks(n)[:0:-1]))


@_weighted(
    "Klefsjo's increasing failure rate",
    "Klefsjo (1983)",
    "greater",
    lambda h: _cubic(h, 8 / 3, -4.5, 2),
    formula="sqrt(210/n^7) (n + 1) mean i (n + 1 - i) (n + 1 - 2i) D(i)",
)
def klefsjo_ifr(n: int) -> np.ndarray:
    i = ranks(n)
    return math.sqrt(210 / n**7) * (n + 1) * i * (n + 1 - i) * (n + 1 - 2 * i)


@_weighted(
    "Klefsjo's increasing failure rate average",
    "Klefsjo (1983)",
    "greater",
    lambda h: _cubic(h, 4 / 9, -1.5, 1),
    formula="sqrt(210/n^5) mean (n + 1 - i) (n (n + 2) - i (2n + 2i - 1)) D(i) / 6",
)
def klefsjo_ifra(n: int) -> np.ndarray:
    i = ranks(n)
    return math.sqrt(210 / n**5) * (n + 1 - i) * (n * (n + 2) - i * (2 * n + 2 * i - 1)) / 6


@_weighted(
    "Kochar's increasing failure rate average",
    "Kochar (1985)",
    "greater",
    lambda h: -math.sqrt(108 / 17) * (2 * np.exp(-h) * (2 + h) + h),
    formula="sqrt(108n/17) mean (2p (1 - ln p) - 1) y(i), with p = 1 - i/(n + 1)",
)
def kochar(n: int) -> np.ndarray:
    v = 1 - ranks(n) / (n + 1)
    return of_order_statistics(math.sqrt(108 * n / 17) * (2 * v * (1 - pointwise.steady_log(v)) - 1))


def ratio_of_spacings(h: np.ndarray, chosen: np.ndarray, balance: float) -> float:
    n, previous, inside, outside = len(h), 0.0, 0.0, 0.0
    for i in range(n):
        gap, previous = (n - i) * (h[i] - previous), h[i]
        inside, outside = inside + gap * chosen[i], outside + gap * (1 - chosen[i])
    return balance * inside / outside


@lru_cache(32)
def _ratio_constants(n: int, r: int, ends: int) -> tuple[np.ndarray, float]:
    return 1.0 * ((ranks(n) <= r) | (ranks(n) > n - r * (ends - 1))), n / (ends * r) - 1


def _declare_ratio(
    name: str, title: str, source: str, ends: int, usual: Callable[[int], int], *, formula: str
) -> None:
    """Declare the mean of r spacings at the start, or at both `ends`, over the mean of the rest."""

    def size(n: int, r: int | None) -> int:
        if not 0 < ends * (r := r or usual(n)) < n:
            raise InputError(f"{name} with r = {r} needs more than {ends * r} failures, not {n}")
        return r

    def given(batch: Batch, r: int | None) -> tuple[np.ndarray, float]:
        return _ratio_constants(batch.units, size(batch.units, r), ends)

    def exact(standard: StandardForm, failures: int, r: int | None) -> FisherNull | None:
        inside = ends * size(failures, r)
        return FisherNull(inside, failures - inside) if Trait.EXPONENTIAL_HAZARDS in standard.traits else None

    declare(
        Statistic.of(
            name=name,
            title=title,
            source=source,
            tail="two-sided",
            **OF_HAZARDS,
            scorers=by_spacings(Formula(ratio_of_spacings, ("hazard",), given)),
            smallest_n=ends + 1,
            declared={"r": count("r", None, 1)},
            standardised=root_n(1, "(T - 1)"),
            exact=exact,
            formula=formula,
            validate=size,
        )
    )


_declare_ratio(
    "gnedenko",
    "Gnedenko's F",
    "Gnedenko, Belyayev and Solovyev (1969)",
    1,
    lambda n: n // 2,
    formula="The mean of the first `r` D(i), by default n/2, over that of the rest",
)
_declare_ratio(
    "harris",
    "Harris' F",
    "Harris (1976)",
    2,
    lambda n: (n + 2) // 4,
    formula="The mean of the first and last `r` D(i), by default n/4, over that of the rest",
)
