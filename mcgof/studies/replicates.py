"""Draw one bootstrap replicate for each sample of a batch, from that sample's own fit."""

from dataclasses import dataclass, field

import numpy as np

from mcgof_kernels import LOCATION, RATE, pointwise

from .._util import tiles
from ..alternatives import Distribution
from ..batches.batch import Batch, Censored
from ..families import StandardForm
from ..schemes import Scheme
from ..schemes.lifetimes import Lifetimes

CLOSE = 1e-5  # a relative miss in the hazard, which one more step of Newton's method squares
NEWTON_STEPS, MOST_STEPS = 12, 400  # after the first so many, every other step halves the bracket
CERTAIN = 100.0  # a hazard that no draw exceeds


def inverted(standard: StandardForm, params: np.ndarray, wanted: np.ndarray, start: np.ndarray) -> np.ndarray:
    """Return the values that have a tile of cumulative hazards, where each replicate has its own params.

    It is Newton's method on the logarithm of the hazard, from `start` and within a bracket. Each row of a
    group stops by itself, so no value depends on what else is in the tile.
    """
    out, log_wanted = tiles.as_row(start).copy(), tiles.as_row(pointwise.log(wanted))
    rows, y = np.arange(len(out)), out.copy()
    low, high = np.full(y.shape, -np.inf), np.full(y.shape, np.inf)
    params = np.repeat(params, wanted.shape[1], axis=0)
    for step in range(MOST_STEPS):
        hazard, log_density = np.empty_like(y), np.empty_like(y)
        standard.kernels.transform(y, params, tiles.NOT_WANTED, tiles.NOT_WANTED, hazard)
        standard.kernels.log_density(y, params, log_density)
        miss = pointwise.log(np.maximum(hazard, 0)) - log_wanted
        moved = y - miss * hazard * pointwise.exp(-log_density - hazard)
        low, high = np.where(miss < 0, y, low), np.where(miss < 0, high, y)
        done, stride = (abs(miss) < CLOSE) & np.isfinite(moved), 2 + 2 * abs(y)
        left, right = np.maximum(low, y - stride), np.minimum(high, y + stride)
        is_safe = (left < moved) & (moved < right) & (step < NEWTON_STEPS or step % 2 == 0)
        moved = np.where(done | is_safe, moved, 0.5 * (left + right))
        done |= (moved == low) | (moved == high) | np.isnan(y)
        out[rows] = y = moved
        if not (going := ~done.all(axis=(1, 2))).all():
            rows, y, low, high, log_wanted, params, done = (
                x[going] for x in (rows, y, low, high, log_wanted, params, done)
            )
        if not len(rows):
            break
    out[rows] = np.where(~done & (high == np.inf), np.inf, y)  # units that never fail
    return out.reshape(wanted.shape)


@dataclass(frozen=True)
class OwnFits(Distribution):
    """A distribution of working values for each replicate of a batch: that of its own fit.

    If the statistics are `pivotal`, only the fitted shapes are kept, as in the bootstrap of one sample.
    """

    samples: Batch | None = field(default=None, compare=False)
    pivotal: bool = False

    def quantiles(self, hazard: np.ndarray, spare: np.ndarray) -> np.ndarray:
        assert self.samples is not None
        samples, standard = self.samples, self.samples.family.standard
        own = samples.params.astype(float)
        params = own.copy()
        if self.pivotal:
            params[:, LOCATION], params[:, RATE] = standard.member[0], 1 / standard.member[1]
        with np.errstate(all="ignore"):
            # Another estimator's shapes may be no more than a location and a rate.
            own, params, standard = *map(standard.base_params, (own, params)), standard.by_likelihood
            location, rate = params[:, None, LOCATION], params[:, None, RATE]
            if standard.has_shape:  # the sample's own values are near its replicate's
                z = (samples.y - own[:, None, LOCATION]) * own[:, None, RATE]
                start = np.where(
                    samples.fitted[:, None], location + np.where(np.isfinite(z), z, 0) / rate, np.nan
                )
                found = np.maximum.accumulate(inverted(standard, params, hazard, start), axis=1)
            else:
                found = standard.quantiles(hazard, spare)
                found /= rate
                found += location
        # A sample with no fit stands in for its own replicate, which is never scored.
        return found if samples.fitted.all() else np.where(samples.fitted[:, None], found, samples.y)


def _withdrawal_ages(samples: Batch, exponentials: np.ndarray) -> np.ndarray:
    """Return an age of withdrawal (replicate, unit) from each sample's Kaplan-Meier estimate of those.

    It is the age at which their cumulative hazard passes one of the `exponentials`, or else infinite.
    """
    ages, failed, running = map(tiles.unpack, (samples.y, *samples.counts()))
    exposed = samples.units - np.cumsum(failed + running, axis=1) + running
    steps = np.minimum(-pointwise.log1p(-running / np.maximum(exposed, 1)), CERTAIN)
    hazard = np.column_stack([np.minimum(np.cumsum(steps, axis=1), CERTAIN), np.full(len(ages), CERTAIN)])
    # One search serves all samples, each in a range of whole numbers of its own.
    offsets = np.arange(len(ages))[:, None] << 44
    passed, drawn = ((x * 2.0**36).astype(np.int64) + offsets for x in (hazard, exponentials))
    return np.column_stack([ages, np.full(len(ages), np.inf)]).ravel()[
        np.searchsorted(passed.ravel(), drawn, "right")
    ]


def can_repeat(scheme: Scheme) -> bool:
    """Return whether `replicates_of` can repeat a scheme: one under which failure times are seen exactly."""
    return scheme.exact_spacings


def replicates_of(samples: Batch, scheme: Scheme, lifetimes: Lifetimes, pivotal: bool) -> Batch:
    """Return a replicate of each sample, with the random numbers of `lifetimes`.

    A scheme that counts failures is repeated. Under any other, units are withdrawn as the sample's were.
    """
    lifetimes = lifetimes._replace(distribution=OwnFits("fit", samples=samples, pivotal=pivotal))
    if scheme.pivotal:
        return scheme.draw(lifetimes)
    n = lifetimes.n
    lives = tiles.unpack(lifetimes.smallest(n).y)
    limits = _withdrawal_ages(samples, tiles.unpack(lifetimes.independent_exponentials()))
    times = np.minimum(lives, limits)
    order = np.argsort(times, axis=1, kind="stable")
    y, failed = (tiles.pack(np.take_along_axis(x, order, 1)) for x in (times, lives < limits))
    return Censored(
        family=samples.family, y=y, units=n, kinds=samples.kinds, space=lifetimes.space, failed=failed,
        running=1 - failed, interleaved=True,
    )  # fmt: skip
