"""The Weibull extension, on the logarithm of time.

Its cumulative hazard is k (exp(exp(z) / (1 + k)) - 1) with shape k = lambda alpha, a form that is
regular at the Weibull edge k = inf. The fit works with v = (t / largest)^beta and q = (largest /
alpha)^beta, and profiles lambda out. Both q = 0 and q -> inf give the Weibull, and the profile in q
can have several maxima, so the fit scans all of it.
"""

from typing import Any

from .. import LOCATION, RATE, SHAPE
from ..simd.elementary import INF, NAN, exp, exp_parts, expm1, log, log1p
from ..simd.jit import inline, kernel, routine
from ..simd.lanes import Lanes, Tile, any_lane, fma, load, maximum, minimum, splat, store, where
from .exponential import from_hazards
from .likelihood import density_kernel
from .moments import failure_mean, l_scale

# The scan is in r = ln(1 + q), up to q = 600: beyond that exp(q) nears overflow.
SPACING, POINTS = 0.2, 33
ITERATIONS = 60


@routine
def _profile(y: Tile, g: int, mean: Lanes, largest: Lanes, r: Lanes, s: Lanes, tolerance: float) -> Any:
    """Maximise over s = ln(beta) at fixed r.

    Returns s, ds/dr, the mean log-likelihood with its slope and minus its curvature in r, and the
    mean of (exp(q v) - 1) / q. The likelihood is NaN where s did not converge.
    """
    n, q = y.shape[1], expm1(r)
    drift = value = slope = curvature = level = splat(NAN)
    active = s == s
    for _ in range(ITERATIONS):
        beta = exp(s)
        plain = plain_x = plain_xx = a = a_s = a_ss = a_qs = s1 = s2 = s3 = splat(0.0)
        for i in range(n):
            x = beta * (load(y, g, i) - largest)
            power, p = exp_parts(maximum(-700.0, x))
            v = fma(power, p, power)
            power, p = exp_parts(q * v)
            w, vx = fma(power, p, power) * v, v * x
            plain, plain_x, plain_xx = plain + v, plain_x + vx, fma(vx, x, plain_xx)
            a += fma(power, p, power - 1.0)
            a_s, a_ss, a_qs = fma(w, x, a_s), fma(w * x, fma(q, vx, x), a_ss), fma(w, vx, a_qs)
            s1, s2, s3 = s1 + w, fma(w, v, s2), fma(w * v, v, s3)
        a = where(q > 0.0, a / q, plain)
        a_q = where(q > 1e-5, (s1 - a) / q, 0.5 * s2 - q * s3 / 6.0) / a
        a_qq = where(q > 1e-3, (s2 / a - 2.0 * a_q) / q, s3 / (3.0 * a))
        a_s, a_ss, a_qs, pull = a_s / a, a_ss / a, a_qs / a, beta * (mean - largest)
        gs, gr = 1.0 + pull + q * plain_x / n - a_s, (1.0 + q) * (plain / n - a_q)
        hss = 1.0 - gs + a_ss - a_s * a_s - q * plain_xx / n
        hrs = (1.0 + q) * (a_qs - a_q * a_s - plain_x / n)
        hrr = (1.0 + q) * (1.0 + q) * (a_qq - a_q * a_q) - gr
        step = gs / maximum(hss, 2.0 * abs(gs))
        done = active & (abs(step) < tolerance)
        value = where(done, s + pull + q * plain / n - log(a / n) + 0.5 * gs * step, value)
        drift, slope = where(done, -hrs / hss, drift), where(done, gr - hrs * step, slope)
        curvature, level = (
            where(done, hrr - hrs * hrs / hss, curvature),
            where(done, a / n * (1.0 + a_s * step), level),
        )
        s = where(active, s + step, s)
        active &= ~done
        if not any_lane(active):
            break
    return s, drift, value, slope, curvature, level


@inline
def _climb(y: Tile, g: int, mean: Lanes, largest: Lanes, low: Lanes, r: Lanes, s: Lanes) -> Any:
    """The maximum of the profile between low and low + SPACING, from (r, s): value, r, s and level."""
    high, active = low + SPACING, s == s
    value = level = splat(NAN)
    for _ in range(ITERATIONS):
        new_s, drift, new_value, slope, curvature, new_level = _profile(
            y, g, mean, largest, r, where(active, s, NAN), 1e-7
        )
        s, value, level = (
            where(active, new_s, s),
            where(active, new_value, value),
            where(active, new_level, level),
        )
        low, high = where(slope > 0.0, r, low), where(slope > 0.0, high, r)
        proposal = r + slope / curvature
        active &= (abs(proposal - r) > 1e-10 * (1.0 + exp(2.0 * r))) & (high - low > 1e-10)
        if not any_lane(active):
            break
        proposal = where((proposal > low) & (proposal < high), proposal, 0.5 * (low + high))
        r, s = where(active, proposal, r), where(active, s + drift * (proposal - r), s)
    return value, r, s, level


@kernel
def fit(y: Tile, failed: Tile, running: Tile, params: Tile) -> None:
    """Fill `params` for complete samples only, with the best of the maxima that the scan brackets."""
    for g in range(len(y)):
        _, mean, largest = failure_mean(y, None, None, g)
        start = log(0.7 / l_scale(y, g, mean))
        s, drift, best, slope, _, best_level = _profile(
            y, g, mean, largest, splat(0.0), where(start < INF, start, NAN), 1e-7
        )
        best_r, best_s, sound = splat(0.0), s, best == best
        # Brackets wait here, so that the lanes climb together.
        low = guess_r = guess_s = splat(NAN)
        for point in range(1, POINTS + 1):
            r, last = point * SPACING, point == POINTS
            before, previous_s = slope, s
            if not last:
                tolerance = 1e-7 if point == POINTS - 1 else 2e-4
                s, drift, value, slope, _, level = _profile(
                    y, g, mean, largest, splat(r), s + drift * SPACING, tolerance
                )
                sound &= value == value
                if point == POINTS - 1:
                    better = value > best
                    best, best_r = where(better, value, best), where(better, r, best_r)
                    best_s, best_level = where(better, s, best_s), where(better, level, best_level)
            turns = (before > 0.0) & (slope <= 0.0)
            if last or any_lane(turns & (guess_s == guess_s)):
                top, top_r, top_s, top_level = _climb(y, g, mean, largest, low, guess_r, guess_s)
                better = top > best
                best, best_r = where(better, top, best), where(better, top_r, best_r)
                best_s, best_level = where(better, top_s, best_s), where(better, top_level, best_level)
                guess_s = splat(NAN)
            share = before / (before - slope)
            low, guess_r = (
                where(turns, r - SPACING, low),
                where(turns, r - SPACING + share * SPACING, guess_r),
            )
            guess_s = where(turns, previous_s + share * (s - previous_s), guess_s)
        q, beta = expm1(best_r), exp(best_s)
        store(params, g, LOCATION, largest - log(q + 1.0 / best_level) / beta)
        store(params, g, RATE, where(sound, beta, NAN))
        store(params, g, SHAPE, 1.0 / (q * best_level))


@kernel
def transform(y: Tile, params: Tile, cdf: Tile, log_cdf: Tile, hazard: Tile) -> None:
    for g in range(len(y)):
        location, rate, shape = load(params, g, LOCATION), load(params, g, RATE), load(params, g, SHAPE)
        shrink = 1.0 / (1.0 + minimum(shape, 1e300))
        for i in range(y.shape[1]):
            w = exp((load(y, g, i) - location) * rate)
            store(hazard, g, i, where(shape < INF, shape * expm1(w * shrink), w))
        from_hazards(hazard, g, cdf, log_cdf)


@inline
def _log_density(z: Lanes, shape: Lanes) -> Lanes:
    k = minimum(shape, 1e100)
    u = exp(z) / (1.0 + k)
    return z + u - k * expm1(u)


log_density = density_kernel(__name__, _log_density, inline(lambda shape: -log1p(1.0 / shape)))
