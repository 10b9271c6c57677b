"""The seven statistics of the empirical distribution function.

`out` is (7, group, lane): D+, D-, D, V, W2, U2, A2.
"""

import numpy as np

from ..simd.elementary import NAN, SHORT_TINY, TINY, log_normal, split
from ..simd.groups import pair, pairs
from ..simd.jit import inline, kernel
from ..simd.lanes import Group, Lanes, Tile, by_precision, fma, load, maximum, minimum, splat, store, where

LN2 = 0.6931471805599453
RUN = 4


@inline
def report(out: Tile, g: Group, plus: Lanes, minus: Lanes, cvm: Lanes, watson: Lanes, ad: Lanes) -> None:
    store(out, 0, g, plus)
    store(out, 1, g, minus)
    store(out, 2, g, maximum(plus, minus))
    store(out, 3, g, plus + minus)
    store(out, 4, g, cvm)
    store(out, 5, g, watson)
    store(out, 6, g, ad)


@inline
def _weighted_log_sum(cdf: Tile, g: Group, mirrored: bool) -> Lanes:
    """The sum of (i + 1/2) ln cdf[i], with two logarithms in all. NaN if a product underflows.

    If `mirrored`, 1 - cdf in reverse takes the place of cdf.

    It is ln Q - (ln P) / 2, where P is the product of cdf and Q the product of P's partial products.
    Their exponents are moved aside every RUN rows.
    """
    p, q, p_exponent, q_exponent = splat(1.0), splat(1.0), splat(0.0), splat(0.0)
    least = splat(1.0)
    for stop in range(cdf.shape[1], 0, -RUN):
        rows = min(stop, RUN)
        for i in range(rows):
            p *= 1.0 - load(cdf, g, cdf.shape[1] - stop + i) if mirrored else load(cdf, g, stop - 1 - i)
            q *= p
        least = minimum(least, q)
        p, p_shift = split(p)
        q, q_shift = split(q)
        q_exponent += fma(p_exponent, rows, q_shift)
        p_exponent += p_shift
    total = fma(q_exponent - 0.5 * p_exponent, LN2, log_normal(q) - 0.5 * log_normal(p))
    # A family may cut its cdf off just above the underflow, so the smallest is held well clear of that.
    clear = load(cdf, g, 0) >= by_precision(cdf, 2.0**-500, 2.0**-80)
    return where((least >= 4.0 * by_precision(cdf, TINY, SHORT_TINY)) & clear, total, NAN)


@inline
def _middles(cdf: Tile) -> tuple[np.ndarray, np.ndarray]:
    """Return the middles of the EDF's steps, (i + 1/2) / n, and 1 less each."""
    n = cdf.shape[1]
    lower, upper, step = np.empty(n, cdf.dtype), np.empty(n, cdf.dtype), 1.0 / n
    for i in range(n):
        lower[i], upper[i] = (i + 0.5) * step, 1.0 - (i + 0.5) * step
    return lower, upper


@kernel
def distances(cdf: Tile, out: Tile) -> None:
    """Fill `out` with D+, D-, D, V, W2 and U2 of complete sorted samples, and with NaN for A2."""
    n = cdf.shape[1]
    step, middles = 1.0 / n, _middles(cdf)[0]
    for k in pairs(cdf):
        g = pair(cdf, k)
        lowest, highest, total, squares = splat(1.0), splat(-1.0), splat(0.0), splat(0.0)
        for i in range(n):
            gap = load(cdf, g, i) - middles[i]
            lowest, highest = minimum(lowest, gap), maximum(highest, gap)
            total += gap
            squares = fma(gap, gap, squares)
        cvm = squares + step / 12
        report(out, g, 0.5 * step - lowest, 0.5 * step + highest, cvm, cvm - total * total * step, splat(NAN))


@kernel
def anderson_darling(cdf: Tile, log_cdf: Tile, hazard: Tile, out: Tile) -> None:
    """Fill out[0] with the Anderson-Darling A2 of complete sorted samples.

    It needs no logarithms for an empty `log_cdf` or `hazard`. It is then NaN for a sample that reaches far
    into the lower tail or the upper.
    """
    n, (lower, upper) = cdf.shape[1], _middles(cdf)
    for k in pairs(cdf):
        g = pair(cdf, k)
        # Each term is centred, so that the running sum stays small.
        total = splat(0.0)
        if hazard.size:
            for i in range(n):
                total += fma(load(hazard, g, i), upper[i], -0.25)
        else:
            resolved = load(cdf, g, n - 1) < by_precision(cdf, 1 - 2.0**-20, 1 - 2.0**-16)
            total = where(resolved, -_weighted_log_sum(cdf, g, True) / n - 0.25 * n, NAN)
        if log_cdf.size:
            for i in range(n):
                total -= fma(load(log_cdf, g, i), lower[i], 0.25)
        else:
            total -= _weighted_log_sum(cdf, g, False) / n + 0.25 * n
        store(out, 0, g, 2.0 * total)


@kernel
def censored(
    cdf: Tile, log_cdf: Tile, hazard: Tile, failed: Tile, running: Tile, units: int, out: Tile
) -> None:
    """Fill `out` with the seven statistics of the Kaplan-Meier estimate, integrated exactly between steps.

    The range ends at the largest time if a unit is still running there, and at infinity otherwise.
    A2 is NaN if `log_cdf` is empty.
    """
    for g in range(len(cdf)):
        at_risk, level = splat(units), splat(0.0)
        u = log_u = h = plus = minus = total = squares = ad = splat(0.0)
        for i in range(cdf.shape[1]):
            d, leaving = load(failed, g, i), load(failed, g, i) + load(running, g, i)
            real = leaving > 0.0
            next_u = where(real, load(cdf, g, i), u)
            width, left, right = next_u - u, level - u, level - next_u
            total = fma(0.5 * width, left + right, total)
            squares = fma(width * (1 / 3), left * left + left * right + right * right, squares)
            if log_cdf.size:
                next_log_u, next_h = (
                    where(real, load(log_cdf, g, i), log_u),
                    where(real, load(hazard, g, i), h),
                )
                lower = where(level > 0.0, level * level * (next_log_u - log_u), 0.0)
                ad += lower + (1.0 - level) * (1.0 - level) * (next_h - h) - width
                log_u, h = next_log_u, next_h
            u = next_u
            level = where(d > 0.0, where(d == at_risk, 1.0, level + (1.0 - level) * d / at_risk), level)
            at_risk -= leaving
            plus, minus = maximum(plus, level - u), maximum(minus, -right)
        whole = level == 1.0
        rest = where(whole, 1.0 - u, 0.0)
        total += 0.5 * rest * rest
        squares += rest * rest * rest * (1 / 3)
        ad = units * (ad - where(whole, log_u + rest, 0.0)) if log_cdf.size else splat(NAN)
        report(out, g, plus, minus, units * squares, units * (squares - total * total / (u + rest)), ad)
