"""Curves that describe ageing and inequality (Chandra 1978, chapter IV).

Each function takes a sample of lifetimes, or a frozen SciPy distribution on the positive half-line.

>>> import mcgof, scipy.stats
>>> print(f"{mcgof.curves.gini(mcgof.datasets.leukemia()).value:.4f}")
0.4260
>>> mcgof.curves.is_convex_ordered(scipy.stats.gamma(2), scipy.stats.expon())  # a rising hazard
True
"""

import math
from collections.abc import Callable
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ._util.hints import Floats, FrozenDistribution, Numbers, ScipyDistribution
from ._util.progress import shown
from .analysis.inputs import as_sample
from .batches.nonparametric import areas_under, corners, time_before, turnbull, zeroed
from .errors import InputError, fraction
from .families import as_frozen, frozen_name
from .nulls.base import expit, numbers
from .sample import Data, Sample, check_lifetimes, has_intervals, is_plain, life_table

__all__ = [
    "Curve", "Gini", "cumulative_lorenz", "cumulative_ttt", "gini", "is_convex_ordered", "is_star_ordered",
    "kaplan_meier", "lorenz", "mean_residual_life", "ttt",
]  # fmt: skip


class Curve(NamedTuple):
    """The points of a curve."""

    x: Floats
    y: Floats


class Gini(NamedTuple):
    """A Gini index, with its standard error and confidence interval."""

    value: float
    stderr: float
    low: float
    high: float


def _of_lifetimes(given: object) -> FrozenDistribution:
    if not (frozen := as_frozen(given)) or not hasattr(frozen, "pdf"):
        raise InputError(
            "a continuous, frozen SciPy distribution is needed here. To test a sample for ageing,"
            " use gof_test with"
            " ttt."
        )
    name = frozen_name(frozen)
    if frozen.support()[0] < 0:
        raise InputError(f"{name} takes negative values, so it is not a distribution of lifetimes")
    return frozen


def _mean(frozen: FrozenDistribution) -> float:
    if not math.isfinite(mean := float(_of_lifetimes(frozen).mean())):
        raise InputError(f"{frozen_name(frozen)} has no finite mean")
    return mean


def _integral(
    function: Callable[[np.ndarray], np.ndarray], start: float | np.ndarray, stop: float | np.ndarray
) -> np.ndarray:
    from scipy.integrate import tanhsinh

    with np.errstate(all="ignore"):
        result = tanhsinh(function, start, stop, atol=1e-13, rtol=1e-11, minlevel=4)
    if not (result.error <= 1e-6 * np.maximum(abs(result.integral), 1e-3)).all():
        raise InputError("this distribution is too irregular to integrate accurately")
    return result.integral


def _sample(data: object, event: object, complete_for: str | None = None) -> Sample:
    sample = as_sample(data, event)
    check_lifetimes(sample)
    if sample.failures < 2:
        raise InputError(f"this curve needs at least two failures, not {sample.failures}")
    if complete_for and not (sample.event.all() and is_plain(sample)):
        raise InputError(
            f"{complete_for} needs a complete sample of exact times: for any other, use the total time on"
            " test"
        )
    return sample


def _proportions(given: object, steps: int) -> np.ndarray:
    p = np.arange(steps + 1) / steps if given is None else np.asarray(numbers("p", given))
    if ((p < 0) | (p > 1)).any():
        raise InputError("p must lie between 0 and 1")
    return p


def _polygon(heights: np.ndarray, given: object) -> Curve:
    """Return the polygon through (0, 0) and (i / k, heights[i - 1]), at its corners or the `given` points."""
    p = _proportions(given, len(heights))
    return Curve(p, np.interp(p, _proportions(None, len(heights)), np.append(0, heights)))


def _estimated_ttt(sample: Sample, p: object, scaled: bool) -> Curve:
    ages, survival = corners(sample)
    areas, failed = areas_under(np.maximum(ages, sample.entry.min()), survival)[:-1:2], 1 - survival[::2]
    shares, heights = failed / failed[-1], areas / (areas[-1] if scaled else failed[-1])
    at = shares if p is None else _proportions(p, 0)
    return Curve(at, np.interp(at, shares, heights))


@shown("Estimating")
def ttt(
    data: Data | ScipyDistribution,
    p: float | Numbers | None = None,
    *,
    event: Numbers | None = None,
    scaled: bool = True,
) -> Curve:
    """The total time on test transform: the integral of 1 - F up to the p quantile.

    Scaled, it ends at 1; it is the diagonal for the exponential, and concave when the hazard rises.
    A sample's curve, under any right censoring, has a corner at each of its k failures, at p = i / k.
    Unscaled, it is the total time on test there over k. Time before a unit's entry does not count. If
    failures are known only to intervals, it is the transform of Turnbull's estimate, up to the last of them.

    Parameters
    ----------
    data
        A sample, as `gof_test` takes it, or a frozen SciPy distribution.
    p
        Where to evaluate it, between 0 and 1. By default, at a sample's corners or at each hundredth.
    event
        1 for each unit that failed, and 0 for each still running. By default all failed.
    scaled
        Whether to divide by the total, so that the curve ends at 1.
    """
    if frozen := as_frozen(data):
        p, mean, start = _proportions(p, 100), _mean(frozen), frozen.support()[0]
        share = start / mean + _integral(
            lambda u: frozen.sf(u * mean), start / mean, frozen.ppf(np.where(p < 1, p, 0.5)) / mean
        )
        return Curve(p, np.where(p < 1, share, 1.0) * (1 if scaled else mean))
    sample = _sample(data, event)
    if has_intervals(sample):
        return _estimated_ttt(sample, p, scaled)
    failures = np.sort(sample.times[sample.event])
    totals = time_before(sample.times, failures) - time_before(sample.entry, failures)
    if not totals[-1]:
        raise InputError("every failure is at time 0")
    return _polygon(totals / (totals[-1] if scaled else len(totals)), p)


def lorenz(data: Data | ScipyDistribution, p: float | Numbers | None = None) -> Curve:
    """The Lorenz curve: the share of all lifetime that belongs to the shortest-lived fraction p.

    A sample's curve is straight between its corners at i / n.

    Parameters
    ----------
    data
        A sample, as `gof_test` takes it, or a frozen SciPy distribution.
    p
        Where to evaluate it, between 0 and 1. By default, at a sample's corners or at each hundredth.
    """
    if frozen := as_frozen(data):
        p, mean = _proportions(p, 100), _mean(frozen)
        return Curve(
            p, np.where(p < 1, _integral(lambda u: frozen.ppf(u) / mean, 0, np.where(p < 1, p, 0.5)), 1.0)
        )
    totals = np.cumsum(np.sort(_sample(data, None, "the Lorenz curve").times))
    return _polygon(totals / totals[-1], p)


def cumulative_ttt(data: Data | ScipyDistribution, *, event: Numbers | None = None) -> float:
    """The area under the scaled total time on test curve. For a sample, its inner corners' mean height.

    Parameters
    ----------
    data
        A sample, as `gof_test` takes it, or a frozen SciPy distribution.
    event
        1 for each unit that failed, and 0 for each still running. By default all failed.
    """
    if frozen := as_frozen(data):
        mean, (start, stop) = _mean(frozen), frozen.support()
        cuts = np.array([start, *frozen.ppf([0.01, 0.5, 0.99]), stop]) / mean
        return float(cuts[0] + _integral(lambda u: frozen.sf(u * mean) ** 2, cuts[:-1], cuts[1:]).sum())
    curve = ttt(sample := as_sample(data, event))
    return float(np.trapezoid(curve.y, curve.x) if has_intervals(sample) else curve.y[1:-1].mean())


def cumulative_lorenz(data: Data | ScipyDistribution) -> float:
    """The area under the Lorenz curve. For a sample, the mean height of its inner corners.

    Parameters
    ----------
    data
        A sample, as `gof_test` takes it, or a frozen SciPy distribution.
    """
    if frozen := as_frozen(data):
        mean = _mean(frozen)
        return float(_integral(lambda u: u * frozen.isf(u) / mean, 0, 1))
    return float(lorenz(data).y[1:-1].mean())


def gini(data: Data | ScipyDistribution, *, confidence: float = 0.95) -> Gini:
    """The Gini index, with a sample's large-sample standard error and interval (Chandra's Theorem 4.6.2).

    The interval is cut to [0, 1]. A distribution's index has no error.

    Parameters
    ----------
    data
        A sample, as `gof_test` takes it, or a frozen SciPy distribution.
    confidence
        The level of the interval.
    """
    z = NormalDist().inv_cdf((1 + fraction("confidence", confidence)) / 2)
    if frozen := as_frozen(data):
        value = 1 - cumulative_ttt(frozen)
        return Gini(value, 0.0, value, value)
    x = np.sort(_sample(data, None, "the Gini index").times)
    area, n = cumulative_ttt(x), len(x)
    # The theorem's double integral at the empirical distribution is the variance of this function.
    influence = np.cumsum((2 * np.arange(n, 0, -1) / n - area) * np.diff(x / x.mean(), prepend=0))
    value, stderr = 1 - area, float(influence.std() / math.sqrt(n))
    return Gini(value, stderr, max(value - z * stderr, 0.0), min(value + z * stderr, 1.0))


@shown("Estimating")
def kaplan_meier(
    data: Data | ScipyDistribution, t: float | Numbers | None = None, *, event: Numbers | None = None
) -> Curve:
    """The Kaplan-Meier curve: the share that survives beyond t, by default at each distinct time.

    At a tie, failures come first. It is NaN after the largest time, if a unit was still running then. With
    entry ages it is survival given the first of them. With intervals it is Turnbull's estimate, which is NaN
    inside those where it falls.

    Parameters
    ----------
    data
        A sample, as `gof_test` takes it, or a frozen SciPy distribution.
    t
        The ages at which to evaluate it.
    event
        1 for each unit that failed, and 0 for each still running. By default all failed.
    """
    if frozen := as_frozen(data):
        t = frozen.ppf(np.arange(1, 100) / 100) if t is None else np.asarray(numbers("t", t))
        return Curve(t, frozen.sf(t))
    if not is_plain(sample := as_sample(data, event)):
        steps, last = turnbull(sample), sample.times.max()
        t = np.unique(sample.times) if t is None else np.asarray(numbers("t", t))
        place, levels = np.searchsorted(steps.right, t, "right"), zeroed(steps.survival)
        falling = (t > np.append(steps.left, np.inf)[place]) & (np.append(-np.diff(levels), 0)[place] > 1e-8)
        return Curve(t, np.where(falling | ((t > last) & (levels[-1] > 0)), np.nan, levels[place]))
    times, failed, running = life_table(sample)
    survival = np.cumprod(1 - failed / np.cumsum((failed + running)[::-1])[::-1])
    t = times if t is None else np.asarray(numbers("t", t))
    return Curve(
        t,
        np.where(
            (t > times[-1]) & (survival[-1] > 0),
            np.nan,
            np.append(1, survival)[np.searchsorted(times, t, "right")],
        ),
    )


@shown("Estimating")
def mean_residual_life(
    data: Data | ScipyDistribution, t: float | Numbers | None = None, *, event: Numbers | None = None
) -> Curve:
    """The mean life that remains to the survivors at age t. NaN where there are none.

    A censored sample uses the Kaplan-Meier or Turnbull estimate, counting life up to the largest time only.

    Parameters
    ----------
    data
        A sample, as `gof_test` takes it, or a frozen SciPy distribution.
    t
        The ages at which to evaluate it.
    event
        1 for each unit that failed, and 0 for each still running. By default all failed.
    """
    ages = None if t is None else np.asarray(numbers("t", t))
    if ages is not None and (ages < 0).any():
        raise InputError("an age t cannot be negative")
    if frozen := as_frozen(data):
        return _exact_residual_life(frozen, frozen.ppf(np.arange(100) / 100) if ages is None else ages)
    if not is_plain(sample := _sample(data, event)):
        return _estimated_residual_life(sample, ages)
    times, survival = kaplan_meier(sample)
    ages = np.unique(np.append(0, times[:-1])) if ages is None else ages
    beyond = np.append(np.cumsum((survival[:-1] * np.diff(times))[::-1])[::-1], 0)
    following = np.minimum(np.searchsorted(times, ages, "right"), len(times) - 1)
    rest = times[following] - ages + beyond[following] / np.append(1, survival)[following]
    return Curve(ages, np.where(ages < times[-1], rest, np.nan))


def _estimated_residual_life(sample: Sample, t: np.ndarray | None) -> Curve:
    (ages, survival), first = corners(sample), sample.entry.min()
    t = np.unique(np.maximum(ages[:-1], first)[ages[:-1] < ages[-1]]) if t is None else t
    following = np.minimum(np.searchsorted(ages, t, "right"), len(ages) - 1)
    alive, areas = np.interp(t, ages, survival), areas_under(ages, survival)
    beyond = areas[-1] - areas[following] + (ages[following] - t) * (alive + survival[following]) / 2
    known = (t >= first) & (t < ages[-1]) & (alive > 0)
    return Curve(t, np.where(known, beyond / np.where(known, alive, 1), np.nan))


def _exact_residual_life(frozen: FrozenDistribution, t: np.ndarray) -> Curve:
    mean, (start, stop), alive = _mean(frozen), frozen.support(), frozen.sf(t) > 0
    ages = np.where(alive, np.maximum(t, start), start)

    def rest(age: float) -> np.ndarray:
        return _integral(
            lambda u: np.exp(frozen.logsf(u * mean) - frozen.logsf(age)), age / mean, stop / mean
        )

    return Curve(t, np.where(alive, mean * np.vectorize(rest)(ages) + ages - t, np.nan))


def _rises(
    first: ScipyDistribution,
    second: ScipyDistribution,
    log_ratio: Callable[[np.ndarray, np.ndarray], np.ndarray],
) -> bool:
    """Whether a function of two distributions' quantiles never falls, at 2,001 levels, 1e-6 to 1 - 1e-6."""
    p = expit(np.linspace(-13.8, 13.8, 2001))
    with np.errstate(all="ignore"):
        values = log_ratio(_of_lifetimes(first).ppf(p), _of_lifetimes(second).ppf(p))
    values = values[np.isfinite(values)]
    return bool((values >= np.maximum.accumulate(values) - 1e-8).all())


def is_star_ordered(first: ScipyDistribution, second: ScipyDistribution) -> bool:
    """Whether distribution F precedes G in the star order: G^-1(F(x)) / x never falls, on a grid.

    With G exponential, this says that F has an increasing failure rate on average (IFRA).

    Parameters
    ----------
    first, second
        F and G, as frozen SciPy distributions of lifetimes.
    """
    return _rises(first, second, lambda x, y: np.log(y / x))


def is_convex_ordered(first: ScipyDistribution, second: ScipyDistribution) -> bool:
    """Whether distribution F precedes G in the convex order: G^-1(F(x)) is convex, on a grid.

    With G exponential, this says that F has an increasing failure rate (IFR).

    Parameters
    ----------
    first, second
        F and G, as frozen SciPy distributions of lifetimes.
    """
    return _rises(
        first, second, lambda x, y: _of_lifetimes(first).logpdf(x) - _of_lifetimes(second).logpdf(y)
    )
