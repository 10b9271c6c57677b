"""The gamma distribution, on the logarithm of time. Its location is the logarithm of the mean."""

from typing import Any

from .. import LOCATION, RATE, SHAPE
from ..simd.elementary import NAN, exp, expm1, log, log1p
from ..simd.gamma_functions import LARGEST_SHAPE, log_minus_digamma, log_peak, tails
from ..simd.jit import inline, kernel, routine
from ..simd.lanes import Lanes, Mask, Tile, any_lane, fma, load, maximum, minimum, splat, sqrt, store, where
from . import smallest_extreme
from .likelihood import density_kernel
from .moments import failure_mean, has_spread

ITERATIONS = 400
LAST_STEP = 2e-5  # convergence is quadratic
DIFFERENCE = 2.0**-13  # in ln(shape): the survival function has no closed derivative in it


@inline
def _report(params: Tile, g: int, found: Mask, location: Lanes, shape: Lanes) -> None:
    found &= shape < LARGEST_SHAPE
    store(params, g, LOCATION, location)
    store(params, g, RATE, where(found, 1.0, NAN))
    store(params, g, SHAPE, where(found, shape, 1.0))


@kernel
def _fit_complete(y: Tile, params: Tile) -> None:
    """Solve ln a - psi(a) = ln(mean) - mean(ln), by Newton's method in 1 / a."""
    for g in range(len(y)):
        n, mean, largest = failure_mean(y, None, None, g)
        shift = maximum(largest - mean - 600.0, 0.0)
        total = splat(0.0)
        for i in range(y.shape[1]):
            v = load(y, g, i) - mean
            total += expm1(v - shift) - where(shift > 0.0, 0.0, v)
        gap = shift + log1p(total / n)
        shape = (3.0 - gap + sqrt((gap - 3.0) * (gap - 3.0) + 24.0 * gap)) / (12.0 * gap)
        valid = gap > 0.0
        active = valid
        for _ in range(ITERATIONS):
            value, slope = log_minus_digamma(shape)
            step = (gap - value) / (slope * shape)
            shape = where(active, shape / (1.0 + step), shape)
            active &= ~(abs(step) < 1e-7)
            if not any_lane(active):
                break
        _report(params, g, valid & ~active, mean + gap, shape)


@routine
def _hazard_and_rate(a: Lanes, peak: Lanes, z: Lanes) -> tuple[Lanes, Lanes]:
    _, hazard, log_front, _ = tails(a, peak, z)
    return hazard, a * exp(log_front + hazard)


@inline
def _derivatives(y: Tile, failed: Tile, running: Tile, g: int, location: Lanes, a: Lanes) -> Any:
    """The gradient and the negated Hessian in (m, s): the location and ln(shape)."""
    factor = exp(splat(DIFFERENCE))
    above, below = a * factor, a / factor
    peak, peak_above, peak_below = log_peak(a), log_peak(above), log_peak(below)
    value, slope = log_minus_digamma(a)
    gm = gs = hmm = hms = hss = splat(0.0)
    for i in range(y.shape[1]):
        z, d, c = minimum(load(y, g, i) - location, 80.0), load(failed, g, i), load(running, g, i)
        growth = expm1(z)
        score = d * a * (value + z - growth)
        gm = fma(d * a, growth, gm)
        gs += score
        hmm = fma(d * a, growth + 1.0, hmm)
        hms = fma(-d * a, growth, hms)
        hss += d * a * a * slope - score
        if any_lane(c > 0.0):
            hazard, rate = _hazard_and_rate(a, peak, z)
            hazard_above, rate_above = _hazard_and_rate(above, peak_above, z)
            hazard_below, rate_below = _hazard_and_rate(below, peak_below, z)
            gm = fma(c, rate, gm)
            gs = fma(c, (hazard_below - hazard_above) * (0.5 / DIFFERENCE), gs)
            hmm = fma(c * rate, maximum(rate - a * growth, 0.0), hmm)
            hms = fma(c, (rate_below - rate_above) * (0.5 / DIFFERENCE), hms)
            hss = fma(c, (hazard_above - 2.0 * hazard + hazard_below) * DIFFERENCE**-2, hss)
    return gm, gs, hmm, hms, hss


@kernel
def _fit_censored(y: Tile, failed: Tile, running: Tile, params: Tile) -> None:
    """Overwrite `params` with the gamma fit, by Newton's method on the profile likelihood of the shape.

    The likelihood is concave in the location alone, so the shape moves only once the location is
    near its best value. That follows the curved ridge which heavy censoring makes.

    `params` arrives with the extreme value fit. The start is the gamma with its variance and about its mean.
    """
    for g in range(len(y)):
        failures, mean, largest = failure_mean(y, failed, running, g)
        rate = load(params, g, RATE)
        variance = 1.5 / (rate * rate)
        a = minimum((1.0 + sqrt(1.0 + 2.0 * variance)) / (2.0 * variance), 1e7)
        a = maximum(a, 1.0 / sqrt(variance))
        location = load(params, g, LOCATION) - 0.55 / rate + log_minus_digamma(a)[0]
        location = maximum(location, largest - 4.0)
        active = has_spread(y, failed, g, largest)
        found = active & ~active
        for _ in range(ITERATIONS):
            a = where(active | found, a, 1.0)
            gm, gs, hmm, hms, hss = _derivatives(y, failed, running, g, location, a)
            inner, drift = gm / hmm, hms / hmm
            pull, curvature = gs - drift * gm, hss - drift * hms
            ds = pull / maximum(curvature, 2.0 * abs(pull))
            ds = where(gm * inner < 0.02 * failures, ds, 0.0)
            width = maximum(1.0 / a, 1.0 / sqrt(a))
            limit = width + 0.5 * abs(location - mean)
            dm = maximum(minimum(inner - drift * ds, limit), -limit)
            location, a = where(active, location + dm, location), where(active, a * exp(ds), a)
            done = active & (abs(ds) + abs(dm) / limit < LAST_STEP) & (curvature > 0.0)
            found |= done
            active &= ~done & (a < LARGEST_SHAPE) & (a > 1e-6)
            if not any_lane(active):
                break
        _report(params, g, found, location, a)


def fit(y: Tile, failed: Tile, running: Tile, params: Tile) -> None:
    if failed is None:
        _fit_complete(y, params)
    else:
        smallest_extreme.fit(y, failed, running, params)
        _fit_censored(y, failed, running, params)


@kernel
def transform(y: Tile, params: Tile, cdf: Tile, log_cdf: Tile, hazard: Tile) -> None:
    for g in range(len(y)):
        location, a = load(params, g, LOCATION), load(params, g, SHAPE)
        peak = log_peak(a)
        for i in range(y.shape[1]):
            lower, upper, log_front, series = tails(a, peak, load(y, g, i) - location)
            store(hazard, g, i, upper)
            if cdf.size:
                store(cdf, g, i, lower)
            if log_cdf.size:
                store(log_cdf, g, i, where(lower < 1e-300, log_front + log(series), log(lower)))


@inline
def _log_density(z: Lanes, shape: Lanes) -> Lanes:
    return shape * (z - expm1(z))


log_density = density_kernel(__name__, _log_density, inline(lambda shape: log_peak(shape) + log(shape)))
