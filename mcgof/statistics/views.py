"""Transforms of a sample that several statistics work on."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import TypedDict

import numpy as np

from mcgof_kernels import SHAPE, pointwise

from .._util.hints import Settings
from ..batches.batch import Batch, SampleKind
from ..families import Trait
from ..families.exponential import EXPONENTIAL
from .base import Scorer
from .options import one_of

EULER = float(np.euler_gamma)
ESTIMATOR = {"estimator": one_of("estimator", "ml", "moments", "ls")}


class _Serves(TypedDict):
    meant_for: Trait
    censored_requires: Trait


# A test of the exponential serves any other family through the fitted cumulative hazards.
OF_HAZARDS = _Serves(meant_for=Trait.CONSTANT_RATE, censored_requires=Trait.EXPONENTIAL_HAZARDS)


def unit_mean(h: np.ndarray) -> np.ndarray:
    return h * (len(h) / h.sum())


def studentised(t: np.ndarray) -> np.ndarray:
    """Return a sorted sample moved and scaled to a mean of 0 and a mean square of 1."""
    v = (t - t[len(t) // 2]) * (1.0 / (t[-1] - t[0]))  # so that no square overflows or cancels
    v = v - v.mean()
    return v * (1.0 / math.sqrt((v @ v) / len(v)))


def ranks(n: int) -> np.ndarray:
    return np.arange(1.0, n + 1)


def unit_scores(scores: np.ndarray) -> np.ndarray:
    """Return some scores centred, and scaled to a length of 1."""
    centred = scores - math.fsum(scores) / len(scores)
    return centred / math.sqrt(math.fsum(centred * centred))


@lru_cache(16)
def extreme_value_positions(n: int, offset: float) -> np.ndarray:
    """Return the smallest extreme value quantiles at (i - offset) / (n + 1 - 2 offset)."""
    return pointwise.log(-pointwise.log1p((offset - ranks(n)) / (n + 1 - 2 * offset)))


def extreme_value_z(batch: Batch, estimator: str) -> np.ndarray:
    """The sample as smallest-extreme values, standardised by maximum likelihood, moments or least squares."""
    if estimator == "ml":
        return batch.family.standard.oriented(batch.standardised)
    t, n = batch.oriented, batch.units
    with np.errstate(all="ignore"):
        v = (t - t[:, :1]) / (t[:, -1:] - t[:, :1])
        v -= v.mean(axis=1, keepdims=True)
        if estimator == "moments":
            return v * (math.pi / np.sqrt(6 * (v * v).sum(axis=1, keepdims=True) / (n - 1))) - EULER
        q = extreme_value_positions(n, 0.5)
        centred = q - (mean := math.fsum(q) / n)
        return v * (math.fsum(centred * centred) / (v * centred[:, None]).sum(axis=1, keepdims=True)) + mean


def z_tile(batch: Batch, estimator: str = "ml", **_: object) -> tuple[np.ndarray]:
    return (batch.shared(extreme_value_z, estimator),)


def gamma_tiles(batch: Batch, **_: object) -> tuple[np.ndarray, np.ndarray]:
    """Gamma values of scale 1, and their shape.

    For any other family they are its hazards, over their mean.
    """
    if Trait.GAMMA in batch.family.standard.traits:
        return batch.standardised, batch.params[:, SHAPE, None].copy()
    with np.errstate(all="ignore"):
        return batch.hazard / batch.hazard.mean(axis=1, keepdims=True), np.ones_like(batch.y[:, :1])


def _equivalent(batch: Batch) -> Batch:
    """The complete exponential samples that have the same normalised spacings."""
    leaving = np.add(*batch.counts())
    at_risk, rows = batch.units - np.cumsum(leaving, axis=1) + leaving, batch.y.shape[1]
    gaps = np.diff(batch.exposure, axis=1, prepend=0) * at_risk / ranks(rows)[::-1, None]
    return Batch(family=EXPONENTIAL, y=np.cumsum(gaps, axis=1), units=rows, lanes=batch.lanes)


@dataclass(frozen=True)
class BySpacings:
    """Scores r failures as the complete sample of r with their spacings, which is distributed alike."""

    complete: Scorer
    views, as_complete = ("hazard",), True

    def __call__(self, batch: Batch, options: Settings) -> np.ndarray:
        return self.complete(batch.shared(_equivalent), options)


def by_spacings(scorer: Scorer) -> dict[SampleKind, Scorer]:
    """Return scorers that extend a complete one to type II and progressively censored exponential samples."""
    return {SampleKind.COMPLETE: scorer, SampleKind.COUNTED: BySpacings(scorer)}
