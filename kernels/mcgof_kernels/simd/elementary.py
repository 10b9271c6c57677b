"""exp, expm1, log and log1p on Lanes.

Each is within 2 ulp over the whole range of float64, subnormals included, and treats zeros,
infinities and NaN as the C library does. The polynomials are Chebyshev fits on the reduced range.
A lane's result never depends on its neighbours: the rare branches only add special cases. Single precision
has shorter polynomials, and takes those branches in double.
"""

import math

from .jit import inline, routine
from .lanes import (
    Lanes,
    all_lanes,
    by_precision,
    fma,
    from_bits,
    maximum,
    minimum,
    polynomial,
    splat,
    to_bits,
    where,
    widened,
)

INF, NAN = math.inf, math.nan
TINY, SHORT_TINY = 2.0**-1022, 2.0**-126
LN2_HIGH, LN2_LOW, LOG2_E = 0.6931471803691238, 1.9082149292705877e-10, 1.4426950408889634
ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in the low bits
ONE_BITS, SQRT_HALF_BITS, TWO_52_BITS = 0x3FF0000000000000, 0x3FE6A09E667F3BCD, 0x4330000000000000
SHORT_ONE_BITS, SHORT_SQRT_HALF_BITS, TWO_23_BITS = 0x3F800000, 0x3F3504F3, 0x4B000000

# (exp(r) - 1 - r) / r^2 for |r| <= ln(2) / 2
EXP_SERIES = (
    2.0914686968086876e-09, 2.5105217004720745e-08, 2.75572736431103e-07, 2.7557255400206422e-06,
    2.4801587325547743e-05, 0.00019841269874820627, 0.0013888888888883748, 0.008333333333326136,
    0.04166666666666667, 0.1666666666666667, 0.5,
)  # fmt: skip
# (2 atanh(s) / s - 2) / s^2 in s^2, for |s| <= 3 - 2 sqrt(2)
LOG_SERIES = (
    0.14616585424888623, 0.15331710618210773, 0.18182889455674947, 0.22222211130259878,
    0.2857142862600327, 0.39999999999899444, 0.666666666666667,
)  # fmt: skip
SHORT_EXP_SERIES = (0.00139261258, 0.00836312305, 0.0416665561, 0.166665778, 0.5)
SHORT_LOG_SERIES = (0.295799315, 0.3998878, 0.666666865)


@inline
def _format(x: Lanes) -> tuple[int, int, int]:
    """The bits of the fraction, those of 1, and those of the power of 2 whose last place is 1."""
    return by_precision(x, (52, ONE_BITS, TWO_52_BITS), (23, SHORT_ONE_BITS, TWO_23_BITS))


@inline
def raised(x: Lanes) -> Lanes:
    """Return x, or the least value that `exp_parts` can take if x is lower or NaN."""
    return maximum(x, by_precision(x, -700.0, -87.0))


@inline
def _rounded(x: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """k + ROUNDER, k and x - k LN2_HIGH."""
    rounder = by_precision(x, ROUNDER, 1.5 * 2.0**23)
    rounded = fma(x, LOG2_E, rounder)
    return rounded, rounded - rounder, fma(rounded - rounder, -LN2_HIGH, x)


@inline
def _reduce(x: Lanes) -> tuple[Lanes, Lanes]:
    """k + ROUNDER and p, where exp(x) = 2^k (1 + p)."""
    rounded, k, r = _rounded(x)
    if by_precision(x, True, False):
        r = fma(k, -LN2_LOW, r)
    return rounded, fma(r * r, polynomial(by_precision(x, EXP_SERIES, SHORT_EXP_SERIES), r), r)


@inline
def exp_parts(x: Lanes) -> tuple[Lanes, Lanes]:
    """2^k and p, where exp(x) = 2^k (1 + p). Only for |x| < 708 (87 in single precision) or NaN."""
    (rounded, p), (places, one, _) = _reduce(x), _format(x)
    return from_bits((to_bits(rounded) << places) + one), p


@inline
def exp_roughly(x: Lanes) -> Lanes:
    """exp(x) to four digits, for starting values, in the range of `exp_parts`."""
    rounded, _, r = _rounded(x)
    value = fma(fma(fma(r, 0.1656684, 0.5049633), r, 1.0001642), r, 0.9999281)
    return from_bits(to_bits(value) + (to_bits(rounded) << _format(x)[0]))


@inline
def split(x: Lanes) -> tuple[Lanes, Lanes]:
    """m in [1, 2) and k, where x = m 2^k. Only for positive normal x."""
    bits, (places, one, whole) = to_bits(x), _format(x)
    exponent = from_bits((bits >> places) | whole) - by_precision(x, 2.0**52 + 1023, 2.0**23 + 127)
    return from_bits((bits & ((1 << places) - 1)) | one), exponent


@routine
def _exp_anywhere(x: Lanes) -> Lanes:
    rounded, p = _reduce(minimum(710.0, maximum(-746.0, x)))
    half = fma(rounded - ROUNDER, 0.5, ROUNDER)
    first = from_bits((to_bits(half) << 52) + ONE_BITS)
    second = from_bits(((to_bits(rounded) - to_bits(half)) << 52) + ONE_BITS)
    return fma(first, p, first) * second


@inline
def exp(x: Lanes) -> Lanes:
    if not all_lanes(abs(x) < by_precision(x, 708.0, 87.0)):
        return _exp_anywhere(widened(x))
    power, p = exp_parts(x)
    return fma(power, p, power)


@inline
def expm1(x: Lanes) -> Lanes:
    largest = by_precision(x, 707.0, 87.0)
    power, p = exp_parts(minimum(largest, maximum(-64.0, x)))
    result = where(x == 0.0, x, fma(power, p, power - 1.0))
    if all_lanes(x < largest):
        return result
    return where(x < largest, result, _exp_anywhere(widened(x)))


@inline
def log_scaled(x: Lanes, bias: Lanes) -> Lanes:
    """ln(x / 2^bias), for positive normal x only."""
    (places, one, whole), root = _format(x), by_precision(x, SQRT_HALF_BITS, SHORT_SQRT_HALF_BITS)
    shifted = to_bits(x) + (one - root)
    k = from_bits((shifted >> places) | whole) - (bias + by_precision(x, 2.0**52 + 1023, 2.0**23 + 127))
    f = from_bits((shifted & ((1 << places) - 1)) + root) - 1.0
    s = f / (2.0 + f)
    z = s * s
    rest = fma(z, polynomial(by_precision(x, LOG_SERIES, SHORT_LOG_SERIES), z), -f)
    return fma(
        k, LN2_HIGH, f + fma(s, rest, k * LN2_LOW) if by_precision(x, True, False) else fma(s, rest, f)
    )


@inline
def log_normal(x: Lanes) -> Lanes:
    """ln x, where x is known to be positive, finite and not subnormal."""
    return log_scaled(x, splat(0.0))


@routine
def _log_anywhere(x: Lanes) -> Lanes:
    small = x < TINY
    result = log_scaled(where(small, x * 2.0**54, x), where(small, 54.0, 0.0))
    return where(x > 0.0, where(x < INF, result, x), where(x == 0.0, -INF, NAN))


@inline
def log(x: Lanes) -> Lanes:
    if not all_lanes((x >= by_precision(x, TINY, SHORT_TINY)) & (x < INF)):
        return _log_anywhere(widened(x))
    return log_normal(x)


@inline
def log1p(x: Lanes) -> Lanes:
    u = 1.0 + x
    lost = where((u > 0.0) & (u < INF), (x - (u - 1.0)) / u, 0.0)
    return where(u == 1.0, x, log(u) + lost)
