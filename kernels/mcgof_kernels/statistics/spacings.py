"""The spacings of censored samples, and the mean spacings of extreme values."""

import numpy as np

from ..simd.elementary import NAN, exp, expm1, log
from ..simd.jit import kernel
from ..simd.lanes import Tile, fma, gather, load, minimum, splat, sqrt, store, where


@kernel
def time_on_test(x: Tile, failed: Tile, running: Tile, units: int, weights: np.ndarray, out: Tile) -> None:
    """Under any right censoring: out[0] = sum weights[j] Y[j] / sum Y[j], and out[1] = the failures.

    Y[j] is the total time on test between failures j - 1 and j. Further failures take the last weight.
    """
    for g in range(len(x)):
        at_risk = splat(units)
        previous = seen = pending = numerator = denominator = splat(0.0)
        for i in range(x.shape[1]):
            d, leaving = load(failed, g, i), load(failed, g, i) + load(running, g, i)
            time = where(leaving > 0.0, load(x, g, i), previous)
            pending = fma(at_risk, time - previous, pending)
            spent = where(d > 0.0, pending, 0.0)
            numerator = fma(spent, gather(weights, minimum(seen, len(weights) - 1)), numerator)
            denominator += spent
            previous, pending, seen, at_risk = time, pending - spent, seen + d, at_risk - leaving
        store(out, 0, g, where(seen > 1.0, numerator / denominator, NAN))
        store(out, 1, g, seen)


@kernel
def extreme_value_gaps(rank: Tile, n: int, out: Tile) -> None:
    """Fill out[0] with E Z(i + 1) - E Z(i) among n smallest extreme values, for each i in rank[0].

    The gap is E[exp(-Z(i + 1))] / (n - i). The trapezoid rule is exact to rounding here, because the
    integrand is analytic and the step is a quarter of its width.
    """
    for row in range(rank.shape[1]):
        i = load(rank, 0, row)
        centre = log((n + 1.0) / (n - i))
        step = 0.25 * sqrt((i + 1.0) / ((n + 1.0) * (n - i))) / centre
        peak = -expm1(-centre)
        mass = moment = splat(0.0)
        for node in range(-240, 120):
            z = node * step
            h = centre * exp(z)
            density = exp(i * log(-expm1(-h) / peak) - (n - i) * (h - centre) + z)
            mass += density
            moment += density / h
        store(out, 0, row, moment / (mass * (n - i)))
