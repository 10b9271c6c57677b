"""The seven statistics of the empirical distribution function.

`out` is (7, group, lane): D+, D-, D, V, W2, U2, A2. A2 is left as NaN when `log_cdf` is empty.
"""

from .elementary import NAN
from .jit import inline, kernel
from .lanes import Lanes, Tile, fma, load, maximum, minimum, splat, store, where


@inline
def report(out: Tile, g: int, plus: Lanes, minus: Lanes, cvm: Lanes, watson: Lanes, ad: Lanes) -> None:
    store(out, 0, g, plus)
    store(out, 1, g, minus)
    store(out, 2, g, maximum(plus, minus))
    store(out, 3, g, plus + minus)
    store(out, 4, g, cvm)
    store(out, 5, g, watson)
    store(out, 6, g, ad)


@kernel
def complete(cdf: Tile, log_cdf: Tile, hazard: Tile, out: Tile) -> None:
    n = cdf.shape[1]
    step = 1.0 / n
    for g in range(len(cdf)):
        lowest, highest, total, squares = splat(1.0), splat(-1.0), splat(0.0), splat(0.0)
        for i in range(n):
            gap = load(cdf, g, i) - (i + 0.5) * step
            lowest, highest = minimum(lowest, gap), maximum(highest, gap)
            total += gap
            squares = fma(gap, gap, squares)
        ad = splat(NAN)
        if log_cdf.size:
            # Each term is centred at its own mean, so that the sum does not cancel at large n.
            ad = splat(0.0)
            for i in range(n):
                t = (i + 0.5) * step
                ad += fma(load(hazard, g, i), 1.0 - t, fma(load(log_cdf, g, i), -t, -0.5))
        cvm = squares + step / 12
        report(out, g, 0.5 * step - lowest, 0.5 * step + highest, cvm, cvm - total * total * step, 2.0 * ad)


@kernel
def censored(cdf: Tile, log_cdf: Tile, hazard: Tile, failed: Tile, running: Tile, units: int, out: Tile) -> None:
    """The Kaplan-Meier estimate against the fitted law, integrated exactly between its steps.

    The range ends at the largest time if a unit is still running there, and at infinity otherwise.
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
                next_log_u, next_h = where(real, load(log_cdf, g, i), log_u), where(real, load(hazard, g, i), h)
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
