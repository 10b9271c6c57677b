"""The gamma function's relatives on Lanes: Stirling's error, digamma and the incomplete gamma."""

from .elementary import exp, expm1, log, log1p
from .jit import inline, routine
from .lanes import Lanes, any_lane, fma, minimum, polynomial, splat, sqrt, where

TWO_PI = 6.283185307179586
SHIFT = 12  # the asymptotic series are summed at a + SHIFT
LARGEST_SHAPE = 1e8  # the series below takes about 10 sqrt(a) terms

STIRLING_SERIES = (-691 / 360360, 1 / 1188, -1 / 1680, 1 / 1260, -1 / 360, 1 / 12)
DIGAMMA_SERIES = (1 / 12, -691 / 32760, 1 / 132, -1 / 240, 1 / 252, -1 / 120, 1 / 12)
TRIGAMMA_SERIES = (7 / 6, -691 / 2730, 5 / 66, -1 / 30, 1 / 42, -1 / 30, 1 / 6)


@routine
def log_peak(a: Lanes) -> Lanes:
    """ln(a^a exp(-a) / Gamma(a + 1)), without cancellation at large a."""
    small = a < SHIFT
    b, product = where(small, a + SHIFT, a), splat(1.0)
    for k in range(1, SHIFT + 1):
        product *= (a + k) / b
    at_b = -0.5 * log(TWO_PI * b) - polynomial(STIRLING_SERIES, 1.0 / (b * b)) / b
    return where(small, at_b + a * log(a / b) + SHIFT + log(product), at_b)


@routine
def log_minus_digamma(a: Lanes) -> tuple[Lanes, Lanes]:
    """ln a - psi(a), and minus its derivative."""
    small = a < SHIFT
    inverse = 1.0 / where(small, a + SHIFT, a)
    square = inverse * inverse
    value = 0.5 * inverse + square * polynomial(DIGAMMA_SERIES, square)
    slope = 0.5 * square + square * inverse * polynomial(TRIGAMMA_SERIES, square)
    first, second = log(a * inverse), inverse - 1.0 / a
    for k in range(SHIFT):
        term = 1.0 / (a + k)
        first += term
        second = fma(term, term, second)
    return value + where(small, first, 0.0), slope + where(small, second, 0.0)


@inline
def _series(a: Lanes, x: Lanes) -> Lanes:
    """The sum of x^k / ((a + 1) ... (a + k)), with one division for eight terms."""
    square = x * x
    eighth = (square * square) * (square * square)
    total, term, b = splat(1.0), splat(1.0), a
    while any_lane(term > 2.0**-55 * total):
        b += 8.0
        numerator, denominator = splat(1.0), b
        for k in range(1, 8):
            numerator = fma(numerator, x, denominator)
            denominator *= b - k
        scale = where(term > 2.0**-55 * total, term / denominator, 0.0)
        total = fma(scale * x, numerator, total)
        term = scale * eighth
    return total


@routine
def _fraction(a: Lanes, x: Lanes) -> Lanes:
    """Legendre's continued fraction for Gamma(a, x) exp(x) / x^a, for x > a + 1."""
    b = x + 1.0 - a
    before, value = splat(0.0), 1.0 / b  # successive numerators, over the newest denominator
    lower, active, result = value, b > 0.0, value
    k = 0.0
    while any_lane(active):
        upper = splat(1.0)
        for _ in range(4):
            k += 1.0
            partial = k * (a - k)
            b += 2.0
            before, value = value, fma(b, value, partial * before)
            lower, upper = upper, fma(b, upper, partial * lower)
        inverse = 1.0 / upper
        before, value, lower = before * inverse, value * inverse, lower * inverse
        moved = abs(value - result) > 2.0**-49 * value
        result = where(active, value, result)
        active &= moved & (splat(k) < 1e5)
    return result


@inline
def tails(a: Lanes, peak: Lanes, z: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """P, -ln(1 - P), ln D and (in the lower tail) P / D, at x = a exp(z). `peak` is log_peak(a).

    D is x^a exp(-x) / Gamma(a + 1).
    """
    z = minimum(z, 80.0)
    growth = expm1(z)
    x, log_front = a * exp(z), fma(a, z - growth, peak)
    far = x > a + 2.5 * sqrt(a) + 4.0
    series = _series(a, where(far, 0.0, x))
    cdf = minimum(exp(log_front) * series, 1.0)
    hazard = -log1p(-cdf)
    if any_lane(far):
        beyond = -log_front - log(a * _fraction(a, where(far, x, 1e6 * (a + 1.0))))
        cdf, hazard = where(far, 1.0 - exp(-beyond), cdf), where(far, beyond, hazard)
    return cdf, hazard, log_front, series
