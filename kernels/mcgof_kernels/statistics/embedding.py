"""Score, Wald and likelihood-ratio tests of the Weibull within a family that has one more parameter, theta.

Each kernel is called as test(z, form, scratch, out), where z follows the smallest extreme value distribution.
It overwrites the first group of the tile `scratch`, and puts the statistic in out[0].
"""

from collections.abc import Callable
from typing import Any

from ..simd.elementary import NAN, exp, expm1, log, log1p
from ..simd.gamma_functions import log_minus_digamma, log_peak
from ..simd.jit import inline, kernel, routine
from ..simd.lanes import Lanes, Tile, any_lane, load, splat, sqrt, store, where

SCORE, WALD, RATIO = range(3)
LARGEST, ITERATIONS = 1e4, 300

Terms = tuple[Lanes, Lanes, Lanes]  # a term's rise from the Weibull, its slope, and minus its curvature


def _test(name: str, origin: float, prepare: Any, each: Any, common: Any) -> Callable[..., None]:
    """Return the kernel for a unit's log-likelihood each(prepare(z), theta) + common(theta), of one peak."""

    @routine
    def sums(a: Tile, theta: Lanes) -> Terms:
        rise, slope, curve = common(theta)
        rise, slope, curve = rise * a.shape[1], slope * a.shape[1], curve * a.shape[1]
        for i in range(a.shape[1]):
            terms = each(load(a, 0, i), theta)
            rise, slope, curve = rise + terms[0], slope + terms[1], curve + terms[2]
        return rise, slope, curve

    def test(z: Tile, form: int, a: Tile, out: Tile) -> None:
        for g in range(len(z)):
            for i in range(z.shape[1]):
                store(a, 0, i, prepare(load(z, g, i)))
            theta = splat(origin)
            _, first, information = sums(a, theta)
            if form == SCORE:
                store(out, 0, g, first * first / information)
                continue
            low, high = where(first > 0.0, theta, 0.0), where(first > 0.0, LARGEST, theta)
            slope, curve, active = first, information, (high > low) & (first == first)
            for _ in range(ITERATIONS):
                newton = theta + slope / curve
                inside = (curve > 0.0) & (newton >= low) & (newton <= high)
                moved = where(inside, newton, where(low > 0.0, sqrt(low * high), 0.125 * high))
                settled = abs(moved - theta) <= where(inside, 1e-8, 1e-14) * moved
                theta, active = where(active, moved, theta), active & ~settled
                if not any_lane(active):
                    break
                _, slope, curve = sums(a, theta)
                low, high = where(slope > 0.0, theta, low), where(slope > 0.0, high, theta)
            gap = theta - origin
            value = information * gap * gap if form == WALD else 2.0 * sums(a, theta)[0]
            store(out, 0, g, where(active | (first != first), NAN, value))

    return kernel(test, name)


@inline
def _log_theta(theta: Lanes) -> Terms:
    return log(theta), 1.0 / theta, 1.0 / (theta * theta)


@inline
def _linear(a: Lanes, theta: Lanes) -> Terms:
    return (theta - 1.0) * a, a, splat(0.0)


@inline
def _minus_log_gamma(theta: Lanes) -> Terms:
    gap, slope = log_minus_digamma(theta)
    return log_peak(theta) + (1.0 - theta) * log(theta) + theta, gap - log(theta), slope + 1.0 / theta


@inline
def _cdf(z: Lanes) -> Lanes:
    return -expm1(-exp(z))


@inline
def _marshall_olkin(u: Lanes, theta: Lanes) -> Terms:
    share = (1.0 - u) / (u + theta * (1.0 - u))
    return -2.0 * log1p((theta - 1.0) * (1.0 - u)), -2.0 * share, -2.0 * share * share


@inline
def _modified(h: Lanes, theta: Lanes) -> Terms:
    growth, share = expm1(theta * h), h / (1.0 + theta * h)
    pull = h * h * (growth + 1.0)
    return theta * h + log1p(theta * h) - h * growth, h + share - pull, share * share + h * pull


@inline
def _power(a: Lanes, theta: Lanes) -> Terms:
    b = 1.0 / theta
    growth = expm1(a * b)
    slope = a * b * b * growth
    return a * (b - 1.0) - (growth - expm1(a)), slope, b * (2.0 * slope + a * a * b * b * b * (growth + 1.0))


@inline
def _minus_log_theta(theta: Lanes) -> Terms:
    return -log(theta), -1.0 / theta, -1.0 / (theta * theta)


gen_gamma = _test("gen_gamma", 1.0, inline(lambda z: z), _linear, _minus_log_gamma)
exp_weibull = _test(
    "exp_weibull", 1.0, inline(lambda z: where(z < -600.0, z, log(_cdf(z)))), _linear, _log_theta
)
marshall_olkin = _test("marshall_olkin", 1.0, _cdf, _marshall_olkin, _log_theta)
modified_weibull = _test(
    "modified_weibull", 0.0, exp, _modified, inline(lambda theta: (splat(0.0), splat(0.0), splat(0.0)))
)
power_weibull = _test("power_weibull", 1.0, inline(lambda z: log1p(exp(z))), _power, _minus_log_theta)
