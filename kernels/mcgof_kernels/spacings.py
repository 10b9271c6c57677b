"""Statistics that are linear in a sample's spacings. Each `out` is (1, group, lane) unless stated."""

import numpy as np

from .elementary import NAN, exp, expm1, log
from .jit import kernel
from .lanes import Tile, fma, gather, load, minimum, splat, sqrt, store, where


@kernel
def ratio(x: Tile, above: np.ndarray, below: np.ndarray, out: Tile) -> None:
    """sum above[i] s[i] / sum below[i] s[i], where s[0] = x[0] and s[i] = x[i] - x[i - 1]."""
    for g in range(len(x)):
        previous = numerator = denominator = splat(0.0)
        for i in range(len(above)):
            spacing = load(x, g, i) - previous
            previous = load(x, g, i)
            numerator, denominator = fma(spacing, above[i], numerator), fma(spacing, below[i], denominator)
        store(out, 0, g, numerator / denominator)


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
            numerator = fma(spent, gather(weights, minimum(seen, len(weights) - 1), 0), numerator)
            denominator += spent
            previous, pending, seen, at_risk = time, pending - spent, seen + d, at_risk - leaving
        store(out, 0, g, where(seen > 1.0, numerator / denominator, NAN))
        store(out, 1, g, seen)


@kernel
def correlation(y: Tile, scores: np.ndarray, out: Tile) -> None:
    """The correlation of each sample with `scores`, which have mean 0 and length 1."""
    n = y.shape[1]
    for g in range(len(y)):
        middle, unit = load(y, g, n // 2), 1.0 / (load(y, g, n - 1) - load(y, g, 0))
        total = squares = product = splat(0.0)
        for i in range(n):
            v = (load(y, g, i) - middle) * unit
            total += v
            squares, product = fma(v, v, squares), fma(v, scores[i], product)
        store(out, 0, g, product / sqrt(squares - total * total / n))


@kernel
def extreme_value_gaps(rank: Tile, n: int, out: Tile) -> None:
    """E Z(i + 1) - E Z(i) among n smallest-extreme-value variables, for each i in `rank`.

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
