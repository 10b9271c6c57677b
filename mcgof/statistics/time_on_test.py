"""The total time on test and the Gini index, which are one test on two scales."""

import math
from dataclasses import replace
from typing import NoReturn

import numpy as np

from ..batches.batch import Censored, SampleKind
from ..errors import InputError
from ..families import Trait
from ..nulls.limiting import NormalLimit
from .base import Kernel, Option, Statistic
from .declaring import declare
from .facts import AS_IT_IS, Standardised, root_n
from .weighted import Weighted, censored_spacings


def ttt_weights(k: int, weights: tuple[float, ...] | None = None) -> np.ndarray:
    if weights is None:
        return np.arange(k - 1.0, -1, -1)
    if len(weights) != k:
        raise InputError(f"weights has {len(weights)} values, but needs one for each of the {k} failures")
    return np.array(weights)


def gini_weights(k: int) -> np.ndarray:
    return np.arange(k) / (k - 1)


def _gini_influence(h: np.ndarray) -> np.ndarray:
    return h / 2 + 2 * np.exp(-h) - 1.5


def _given_failures(batch: Censored) -> np.ndarray:
    """Return the Gini index G of k failures as sqrt(12 (k - 1)) (G - 1/2).

    The tests are conditional on k. Where that varies, replicates are compared on this scale, which is free of
    it.
    """
    ranks, failures = censored_spacings(batch, np.arange(float(batch.units)))
    gaps = np.maximum(failures - 1, 1)
    return (ranks - gaps / 2) * np.sqrt(12 / gaps)


def _checked_weights(values: object) -> tuple[float, ...]:
    try:
        weights = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError("weights must be numbers") from None
    if weights.ndim != 1 or not np.isfinite(weights).all() or len(np.unique(weights)) < 2:
        raise InputError("weights must be a list of finite numbers that are not all equal")
    return tuple(weights.tolist())


def _refuse(batch: Censored, weights: object) -> NoReturn:
    raise InputError("weights need a fixed number of failures, so this plan cannot be simulated with them")


def _for_weights(statistic: Statistic) -> Statistic:
    """Adjust `ttt` for weights of the user's own, under which only its exact distribution is known."""
    if not statistic.chosen:
        return replace(TTT, tail=statistic.tail)
    scorers = {**statistic.scorers, SampleKind.CENSORED: Kernel(_refuse, ())}
    return statistic.changed(scorers=scorers, limit=None, standardised=AS_IT_IS)


_TTT, _GINI = Weighted(ttt_weights), Weighted(gini_weights)
TTT = declare(
    Statistic.of(
        name="ttt",
        title="Total time on test",
        source="Barlow and Proschan (1969)",
        formula="sum (n - i) D(i) / sum D(i), or with other `weights`",
        tail="greater",
        meant_for=Trait.CONSTANT_RATE,
        scorers={
            SampleKind.COMPLETE: _TTT.complete,
            SampleKind.COUNTED: _TTT.counted,
            SampleKind.CENSORED: Kernel(lambda batch, weights: -batch.shared(_given_failures), ("hazard",)),
        },
        declared={"weights": Option(None, _checked_weights)},
        standardised=Standardised(
            "(T - (n - 1)/2) / sqrt(n)", lambda n, **_: ((n - 1) / 2, 1 / math.sqrt(n))
        ),
        limit=NormalLimit(lambda h, weights: -_gini_influence(h)),
        exact=_TTT.exact,
        validate=ttt_weights,
        adjust=_for_weights,
    )
)
declare(
    Statistic.of(
        name="gini",
        title="Gini index",
        source="Gail and Gastwirth (1978)",
        formula="1 - ttt / (n - 1)",
        tail="two-sided",
        meant_for=Trait.CONSTANT_RATE,
        scorers={
            SampleKind.COMPLETE: _GINI.complete,
            SampleKind.COUNTED: _GINI.counted,
            SampleKind.CENSORED: Kernel(lambda batch: batch.shared(_given_failures), ("hazard",)),
        },
        standardised=root_n(0.5, "(T - 1/2)"),
        limit=NormalLimit(_gini_influence),
        exact=_GINI.exact,
    )
)
