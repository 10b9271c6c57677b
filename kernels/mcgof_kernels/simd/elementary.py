"""exp, expm1, log and log1p on Lanes.

Each is within 2 ulp over the whole range of float64, subnormals included, and treats zeros,
infinities and NaN as the C library does. The polynomials are Chebyshev fits on the reduced range.
A lane's result never depends on its neighbours: the rare branches only add special cases.
"""

import math

from .jit import inline, routine
from .lanes import Lanes, all_lanes, fma, from_bits, maximum, minimum, polynomial, splat, to_bits, where

INF, NAN = math.inf, math.nan
TINY = 2.0**-1022
LN2_HIGH, LN2_LOW, LOG2_E = 0.6931471803691238, 1.9082149292705877e-10, 1.4426950408889634
ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in the low bits
ONE_BITS, SQRT_HALF_BITS, TWO_52_BITS = 0x3FF0000000000000, 0x3FE6A09E667F3BCD, 0x4330000000000000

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


@inline
def _reduce(x: Lanes) -> tuple[Lanes, Lanes]:
    """k + ROUNDER and p, where exp(x) = 2^k (1 + p)."""
    rounded = fma(x, LOG2_E, ROUNDER)
    k = rounded - ROUNDER
    r = fma(k, -LN2_LOW, fma(k, -LN2_HIGH, x))
    return rounded, fma(r * r, polynomial(EXP_SERIES, r), r)


@inline
def exp_parts(x: Lanes) -> tuple[Lanes, Lanes]:
    """2^k and p, where exp(x) = 2^k (1 + p). Only for |x| < 708 or NaN."""
    rounded, p = _reduce(x)
    return from_bits((to_bits(rounded) << 52) + ONE_BITS), p


@inline
def exp_roughly(x: Lanes) -> Lanes:
    """exp(x) to four digits, for starting values. Only for |x| < 708."""
    rounded = fma(x, LOG2_E, ROUNDER)
    r = fma(rounded - ROUNDER, -LN2_HIGH, x)
    value = fma(fma(fma(r, 0.1656684, 0.5049633), r, 1.0001642), r, 0.9999281)
    return from_bits(to_bits(value) + (to_bits(rounded) << 52))


@inline
def split(x: Lanes) -> tuple[Lanes, Lanes]:
    """m in [1, 2) and k, where x = m 2^k. Only for positive normal x."""
    bits = to_bits(x)
    return from_bits((bits & (2**52 - 1)) | ONE_BITS), from_bits((bits >> 52) | TWO_52_BITS) - (
        2.0**52 + 1023
    )


@routine
def _exp_anywhere(x: Lanes) -> Lanes:
    rounded, p = _reduce(minimum(710.0, maximum(-746.0, x)))
    half = fma(rounded - ROUNDER, 0.5, ROUNDER)
    first = from_bits((to_bits(half) << 52) + ONE_BITS)
    second = from_bits(((to_bits(rounded) - to_bits(half)) << 52) + ONE_BITS)
    return fma(first, p, first) * second


@inline
def exp(x: Lanes) -> Lanes:
    if not all_lanes(abs(x) < 708.0):
        return _exp_anywhere(x)
    power, p = exp_parts(x)
    return fma(power, p, power)


@inline
def expm1(x: Lanes) -> Lanes:
    power, p = exp_parts(minimum(707.0, maximum(-64.0, x)))
    result = where(x == 0.0, x, fma(power, p, power - 1.0))
    if all_lanes(x < 707.0):
        return result
    return where(x < 707.0, result, _exp_anywhere(x))


@inline
def log_scaled(x: Lanes, bias: Lanes) -> Lanes:
    """ln(x / 2^bias), for positive normal x only."""
    shifted = to_bits(x) + (ONE_BITS - SQRT_HALF_BITS)
    k = from_bits((shifted >> 52) | TWO_52_BITS) - (bias + (2.0**52 + 1023))
    f = from_bits((shifted & (2**52 - 1)) + SQRT_HALF_BITS) - 1.0
    s = f / (2.0 + f)
    z = s * s
    rest = fma(s, fma(z, polynomial(LOG_SERIES, z), -f), k * LN2_LOW)
    return fma(k, LN2_HIGH, f + rest)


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
    if not all_lanes((x >= TINY) & (x < INF)):
        return _log_anywhere(x)
    return log_normal(x)


@inline
def log1p(x: Lanes) -> Lanes:
    u = 1.0 + x
    lost = where((u > 0.0) & (u < INF), (x - (u - 1.0)) / u, 0.0)
    return where(u == 1.0, x, log(u) + lost)
