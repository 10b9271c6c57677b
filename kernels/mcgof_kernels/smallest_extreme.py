"""The smallest extreme value law, F = 1 - exp(-exp(z)): the logarithm of a Weibull time."""

from . import LOCATION, RATE
from .elementary import INF, LN2_HIGH, NAN, exp, exp_parts, log
from .exponential import from_hazards
from .jit import inline, kernel
from .lanes import Lanes, Tile, any_lane, fma, load, load_or, maximum, minimum, splat, sqrt, store, where
from .moments import failure_mean, has_spread, l_scale

# The step has fourth-order convergence, so one this small leaves a relative error near 1e-13.
LAST_STEP = 6e-4
ITERATIONS = 200


@inline
def _power_sums(
    y: Tile, failed: Tile, running: Tile, g: int, mean: Lanes, rate: Lanes, top: Lanes
) -> tuple[Lanes, Lanes, Lanes, Lanes, Lanes]:
    """Sums of z^k exp(z - top) over all units, for k = 0 to 4 and z = rate (y - mean) <= top."""
    s0 = s1 = s2 = s3 = s4 = splat(0.0)
    for i in range(y.shape[1]):
        z = (load(y, g, i) - mean) * rate
        power, p = exp_parts(maximum(z - top, -700.0) if failed is None else -minimum(abs(z - top), 700.0))
        w = fma(power, p, power) * (load_or(failed, g, i, 1.0) + load_or(running, g, i, 0.0))
        square = z * z
        weighted = w * square
        s0 += w
        s1 = fma(w, z, s1)
        s2 += weighted
        s3 = fma(weighted, z, s3)
        s4 = fma(weighted, square, s4)
    return s0, s1, s2, s3, s4


@inline
def _relative_step(m1: Lanes, m2: Lanes, m3: Lanes, m4: Lanes) -> Lanes:
    """Householder's third-order step for K'(t) = 1 / (1 + t), where K has these raw moments."""
    k2 = m2 - m1 * m1
    k3 = m3 - m1 * (3.0 * k2 + m1 * m1)
    k4 = m4 - m1 * (4.0 * k3 + m1 * (6.0 * k2 + m1 * m1)) - 3.0 * k2 * k2
    slope = k2 + 1.0
    newton = (1.0 - m1) / slope
    second, third = (k3 - 2.0) / slope * newton, (k4 + 6.0) / slope * newton * newton
    step = newton * (1.0 + 0.5 * second) / (1.0 + second + third * (1 / 6))
    return where(abs(second) + abs(third) < 0.8, step, newton)


@kernel
def fit(y: Tile, failed: Tile, running: Tile, params: Tile) -> None:
    """Solve the profile score for the rate, inside a bracket. The location then has a closed form."""
    for g in range(len(y)):
        failures, mean, largest = failure_mean(y, failed, running, g)
        low, high = 0.5 / (largest - mean), splat(INF)
        rate = LN2_HIGH / l_scale(y, g, mean) if failed is None else 3.0 * low
        active = has_spread(y, failed, g, largest) & (rate < INF)
        fitted, total, shift = splat(NAN), splat(NAN), splat(NAN)
        for _ in range(ITERATIONS):
            top = (largest - mean) * rate
            s0, s1, s2, s3, s4 = _power_sums(y, failed, running, g, mean, rate, top)
            inverse = 1.0 / s0
            t = _relative_step(s1 * inverse, s2 * inverse, s3 * inverse, s4 * inverse)
            proposal = fma(rate, t, rate)
            done = active & (abs(t) < LAST_STEP)
            series = s0 + t * (s1 + 0.5 * t * (s2 + t * (1 / 3) * (s3 + 0.25 * t * s4)))
            fitted, total, shift = where(done, proposal, fitted), where(done, series, total), where(done, top, shift)
            active &= ~done
            if not any_lane(active):
                break
            low, high = where(t > 0.0, rate, low), where(t > 0.0, high, rate)
            bisected = where(high < INF, sqrt(low) * sqrt(high), 2.0 * low)
            rate = where(active, where((proposal > low) & (proposal < high), proposal, bisected), rate)
        store(params, g, LOCATION, mean + (shift + log(total / failures)) / fitted)
        store(params, g, RATE, fitted)


@kernel
def transform(y: Tile, params: Tile, cdf: Tile, log_cdf: Tile, hazard: Tile) -> None:
    for g in range(len(y)):
        location, rate = load(params, g, LOCATION), load(params, g, RATE)
        for i in range(y.shape[1]):
            store(hazard, g, i, exp((load(y, g, i) - location) * rate))
        from_hazards(hazard, g, cdf, log_cdf)
        if log_cdf.size and any_lane((load(y, g, 0) - location) * rate < -700.0):
            # The hazard underflows, but ln F = z is still finite.
            for i in range(y.shape[1]):
                z = (load(y, g, i) - location) * rate
                store(log_cdf, g, i, where(z < -700.0, z, load(log_cdf, g, i)))
