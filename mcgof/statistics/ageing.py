"""Tests of the exponential against classes of ageing distributions."""

import numpy as np

from .._util import caps
from ..batches.batch import Batch, Censored, SampleKind
from ..families import Trait
from ..nulls.limiting import NormalLimit
from .base import Kernel, Scorer, Statistic
from .declaring import declare
from .facts import root_n
from .weighted import Weighted, of_order_statistics


def _nbua(batch: Batch) -> np.ndarray:
    from mcgof_kernels.statistics import nbua

    out = batch.results(2)
    if batch.units <= nbua.SHORT:
        nbua.short(batch.hazard, out)
    else:
        nbua.complete(batch.hazard, batch.lanes, out)
    return out


def _censored_nbua(batch: Censored) -> np.ndarray:
    from mcgof_kernels.statistics import nbua

    nbua.censored(
        batch.hazard, batch.failed, batch.running, batch.units, batch.lanes, out := batch.results(2)
    )
    return out[0]


def _pairs(rows: int) -> float:
    return rows * rows / 12


def _declare_nbua(
    name: str, form: str, scorers: dict[SampleKind, Scorer], smallest_n: int, *, formula: str
) -> None:
    declare(
        Statistic.of(
            name=name,
            formula=formula,
            title=f"New better than used in average, {form} form",
            source="Hendi, Al-Nachawati and Al-Ruzaiza (1998)",
            tail="greater",
            scorers=scorers,
            requires=Trait.CONSTANT_RATE,
            smallest_n=smallest_n,
            largest_n=caps.NBUA_UNITS,
            standardised=root_n(0, "T"),
            limit=NormalLimit(lambda h: 2 * h * np.exp(-h) - 0.5),
            cost=_pairs,
            any_precision=True,
            when_withdrawn="trend",
        )
    )


_declare_nbua(
    "nbua",
    "V",
    {
        SampleKind.COMPLETE: Kernel(lambda batch: batch.shared(_nbua)[0], ("hazard",)),
        SampleKind.CENSORED: Kernel(_censored_nbua, ("hazard",)),
    },
    smallest_n=2,
    formula="3 mean min(y(i), y(j)) - 2 mean min(y(i), y(j) + y(k)), over all indices",
)
_declare_nbua(
    "nbua_u",
    "U",
    {SampleKind.COMPLETE: Kernel(lambda batch: batch.shared(_nbua)[1], ("hazard",))},
    3,
    formula="The same as nbua, over distinct indices",
)


def dmrl_weights(k: int) -> np.ndarray:
    i, n = np.arange(1.0, k + 1), float(k)
    c = i * (i * (4 * i / 3 - 4 * n - 0.5) + 3 * n * n + 1 / 6) - n * n * (n - 1) / 2
    return of_order_statistics(c / (n * n * n))


def _dmrl_influence(h: np.ndarray) -> np.ndarray:
    survival = np.exp(-h)
    return 4 / 9 * survival**3 - survival - h / 6 + 5 / 9


_DMRL = Weighted(dmrl_weights)
declare(
    Statistic.of(
        name="dmrl",
        title="Decreasing mean residual life V*",
        source="Hollander and Proschan (1975)",
        formula="Hollander and Proschan's weighted sum of the order statistics, over the mean",
        tail="greater",
        scorers={SampleKind.COMPLETE: _DMRL.complete},
        requires=Trait.CONSTANT_RATE,
        smallest_n=3,
        standardised=root_n(0, "T"),
        limit=NormalLimit(_dmrl_influence),
        exact=_DMRL.exact,
    )
)
