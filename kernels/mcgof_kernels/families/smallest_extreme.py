"""The smallest extreme value distribution, F = 1 - exp(-exp(z)): the logarithm of a Weibull time."""

from typing import Any

from .. import LOCATION, RATE
from ..simd.elementary import INF, LN2_HIGH, NAN, exp, exp_parts, exp_roughly, log, raised
from ..simd.groups import abreast, passes
from ..simd.jit import inline, kernel
from ..simd.lanes import (
    Group,
    Lanes,
    Tile,
    any_lane,
    by_precision,
    fma,
    load,
    load_or,
    maximum,
    minimum,
    polynomial,
    splat,
    sqrt,
    store,
    where,
)
from .exponential import from_hazards
from .likelihood import density_kernel
from .moments import failure_mean, has_spread, l_scale
from .regression import regression_kernel

# A step this small leaves a relative error near 1e-13, or near 1e-7 in single precision.
LAST_STEP, SHORT_LAST_STEP = 6e-4, 4e-3
ITERATIONS = 200
TAYLOR = (1 / 120, 1 / 24, 1 / 6, 1 / 2, 1.0, 1.0)
SHORT_TAYLOR = TAYLOR[2:]


@inline
def _add_powers(sums: Any, w: Lanes, z: Lanes) -> Any:
    """Add w z^k to sums[k], for k = 0 to 4. Single precision does without the last."""
    square = z * z
    weighted = w * square
    return (
        sums[0] + w,
        fma(w, z, sums[1]),
        sums[2] + weighted,
        fma(weighted, z, sums[3]),
        by_precision(w, fma(weighted, square, sums[4]), sums[4]),
    )


@inline
def _relative_step(sums: Any) -> Lanes:
    """Householder's third-order step for K'(t) = 1 / (1 + t), where exp(K) generates the power sums.

    In single precision it is Halley's.
    """
    inverse = 1.0 / sums[0]
    m1, m2, m3, m4 = sums[1] * inverse, sums[2] * inverse, sums[3] * inverse, sums[4] * inverse
    k2 = m2 - m1 * m1
    k3 = m3 - m1 * (3.0 * k2 + m1 * m1)
    k4 = m4 - m1 * (4.0 * k3 + m1 * (6.0 * k2 + m1 * m1)) - 3.0 * k2 * k2
    slope = k2 + 1.0
    newton = (1.0 - m1) / slope
    second, third = (k3 - 2.0) / slope * newton, (k4 + 6.0) / slope * newton * newton
    third = by_precision(third, third, 0.0)
    step = newton * (1.0 + 0.5 * second) / (1.0 + second + third * (1 / 6))
    return where(abs(second) + abs(third) < 0.8, step, newton)


@inline
def _start(y: Tile, g: Group, mean: Lanes, largest: Lanes) -> Lanes:
    """The L-moment estimate of a complete sample's rate, improved by one cheap step."""
    rate = LN2_HIGH / l_scale(y, g, mean)
    top, zero = (largest - mean) * rate, splat(0.0)
    totals = zero, zero, zero, zero, zero
    for i in range(y.shape[1]):
        z = (load(y, g, i) - mean) * rate
        totals = _add_powers(totals, exp_roughly(raised(z - top)), z)
    return rate * maximum(0.25, 1.0 + _relative_step(totals))


@inline
def solve(
    y: Tile, failed: Tile, running: Tile, g: Group, params: Tile, weights: Tile
) -> tuple[Lanes, Lanes, Lanes]:
    """Solve the profile score for the rate, inside a bracket. The location then has a closed form.

    Returns the mean, d and c, such that the fitted hazards are c exp(d (y - mean)) times the last
    pass's exponentials. Those are left in `weights`, unless it is None.
    """
    failures, mean, largest = failure_mean(y, failed, running, g)
    low, high, zero = 0.5 / (largest - mean), splat(INF), splat(0.0)
    rate = _start(y, g, mean, largest) if failed is None else 3.0 * low
    active = has_spread(y, failed, g, largest) & (rate < INF)
    change = total = splat(NAN)
    for _ in range(ITERATIONS):
        top, s = (largest - mean) * rate, (zero, zero, zero, zero, zero)
        for i in range(y.shape[1]):
            z = (load(y, g, i) - mean) * rate
            # Only padding can lie above the top.
            power, p = exp_parts(raised(z - top) if failed is None else -minimum(abs(z - top), 700.0))
            w = fma(power, p, power)
            if weights is not None:
                store(weights, g, i, w)
            s = _add_powers(s, w * (load_or(failed, g, i, 1.0) + load_or(running, g, i, 0.0)), z)
        t = _relative_step(s)
        done = active & (abs(t) < by_precision(y, LAST_STEP, SHORT_LAST_STEP))
        series = s[0] + t * (s[1] + 0.5 * t * (s[2] + t * (1 / 3) * (s[3] + 0.25 * t * s[4])))
        change, total = where(done, rate * t, change), where(done, series, total)
        active &= ~done
        if not any_lane(active):
            break
        low, high = where(t > 0.0, rate, low), where(t > 0.0, high, rate)
        proposal, bisected = fma(rate, t, rate), where(high < INF, sqrt(low) * sqrt(high), 2.0 * low)
        rate = where(active, where((proposal > low) & (proposal < high), proposal, bisected), rate)
    store(params, g, LOCATION, mean + ((largest - mean) * rate + log(total / failures)) / (rate + change))
    store(params, g, RATE, rate + change)
    return mean, change, failures / total


@kernel
def fit(y: Tile, failed: Tile, running: Tile, params: Tile) -> None:
    for k in passes(y):
        g = abreast(y, k)
        solve(y, failed, running, g, params, None)


@inline
def _mend_underflow(y: Tile, g: Group, params: Tile, log_cdf: Tile) -> None:
    """Where the hazard underflows, ln F = z is still finite."""
    if log_cdf.size:
        location, rate = load(params, g, LOCATION), load(params, g, RATE)
        for i in range(y.shape[1]):
            z = (load(y, g, i) - location) * rate
            store(log_cdf, g, i, where(z < by_precision(y, -600.0, -60.0), z, load(log_cdf, g, i)))


@kernel
def fit_transform(y: Tile, params: Tile, cdf: Tile, log_cdf: Tile, hazard: Tile) -> None:
    """Do `fit` and `transform` at once for complete samples, reusing the fit's last exponentials."""
    for k in passes(y):
        g = abreast(y, k)
        mean, change, factor = solve(y, None, None, g, params, hazard)
        for i in range(y.shape[1]):
            correction = polynomial(by_precision(y, TAYLOR, SHORT_TAYLOR), (load(y, g, i) - mean) * change)
            store(hazard, g, i, load(hazard, g, i) * factor * correction)
        from_hazards(hazard, g, cdf, log_cdf)
        _mend_underflow(y, g, params, log_cdf)


@kernel
def transform(y: Tile, params: Tile, cdf: Tile, log_cdf: Tile, hazard: Tile) -> None:
    for k in passes(y):
        g = abreast(y, k)
        location, rate = load(params, g, LOCATION), load(params, g, RATE)
        for i in range(y.shape[1]):
            store(hazard, g, i, exp((load(y, g, i) - location) * rate))
        from_hazards(hazard, g, cdf, log_cdf)
        _mend_underflow(y, g, params, log_cdf)


@inline
def _log_density(z: Lanes, shape: Lanes) -> Lanes:
    return z - exp(z)


@inline
def _terms(z: Lanes, d: Lanes, c: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    spent = (d + c) * exp(minimum(z, 300.0))
    return d * z - spent, d - spent, spent


log_density = density_kernel(__name__, _log_density)
regress = regression_kernel(__name__, _terms)
