"""The names that a kernel generated from a family's formula can use, with the special functions among
them."""

import math

from ..simd.elementary import INF, NAN, exp, expm1, log, log1p
from ..simd.gamma_functions import log_minus_digamma, tails
from ..simd.gamma_functions import log_peak as _log_peak
from ..simd.jit import inline, routine
from ..simd.lanes import Lanes, any_lane, fma, load, minimum, polynomial, splat, sqrt, store, where
from .normal import scaled_tail

__all__ = [
    "INF", "NAN", "any_lane", "arctan", "exp", "expm1", "its_slope", "load", "log", "log1p", "log_gamma_tail",
    "log_less_digamma", "log_normal_survival", "log_peak", "polynomial", "splat", "sqrt", "store", "where",
]  # fmt: skip

LARGEST_SHAPE = 1e7  # of an incomplete gamma function, whose series takes about 10 sqrt(a) terms
ARCTAN_SERIES = tuple((-1) ** k / (2 * k + 1) for k in range(10, -1, -1))


@inline
def log_peak(a: Lanes) -> Lanes:
    return where(a > 0.0, _log_peak(a), NAN)


@inline
def log_less_digamma(a: Lanes) -> Lanes:
    """Return ln a - psi(a)."""
    return log_minus_digamma(a)[0]


@inline
def its_slope(a: Lanes) -> Lanes:
    """Return the derivative of ln a - psi(a)."""
    return -log_minus_digamma(a)[1]


@routine
def arctan(x: Lanes) -> Lanes:
    """Return the arctangent, by a series once the angle has been reduced to at most pi / 16."""
    large = abs(x) > 1.0
    t = where(large, 1.0 / abs(x), abs(x))
    for _ in range(2):
        t = t / (1.0 + sqrt(fma(t, t, 1.0)))
    angle = 4.0 * t * polynomial(ARCTAN_SERIES, t * t)
    angle = where(large, 0.5 * math.pi - angle, angle)
    return where(x < 0.0, -angle, angle)


@routine
def log_normal_survival(z: Lanes) -> Lanes:
    """Return ln(1 - Phi(z)), however far out z lies."""
    scaled, exponent = scaled_tail(z), -0.5 * z * z
    if not any_lane(z < 0.0):
        return exponent + log(scaled)
    return where(z < 0.0, log1p(-scaled * exp(-minimum(700.0, -exponent))), exponent + log(scaled))


@routine
def log_gamma_tail(shape: Lanes, peak: Lanes, t: Lanes, side: Lanes) -> Lanes:
    """Return ln of the gamma's upper tail (side 1) or lower (-1) at x = shape exp(t). `peak` is log_peak."""
    a, t = splat(0.0) + shape, splat(0.0) + t
    valid = (a > 0.0) & (a < LARGEST_SHAPE) & (t == t)
    cdf, hazard, log_front, series = tails(
        where(valid, a, 1.0), where(valid, peak, -1.0), where(valid, t, 0.0)
    )
    found = -hazard
    if any_lane(splat(0.0) + side < 0.0):
        lower = where(cdf < 0.5, log_front + log(series), log1p(-exp(-hazard)))
        found = where(splat(0.0) + side < 0.0, lower, found)
    return where(valid, found, NAN)
