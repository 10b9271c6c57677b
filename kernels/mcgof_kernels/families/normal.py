"""The normal distribution."""

from .. import LOCATION, RATE
from ..simd.elementary import INF, NAN, exp_parts, log_normal
from ..simd.groups import pair, pairs
from ..simd.jit import inline, kernel, routine
from ..simd.lanes import (
    Lanes,
    Tile,
    all_lanes,
    any_lane,
    by_precision,
    fma,
    load,
    maximum,
    polynomial,
    splat,
    sqrt,
    store,
    where,
)
from .likelihood import density_kernel
from .moments import failure_mean
from .newton import solver
from .regression import regression_kernel

DENSITY_AT_ZERO = 0.3989422804014327

# A Chebyshev fit of (x + 5) exp(x^2 / 2) (1 - Phi(x)) in (x - 5) / (x + 5), for x >= 0
TAIL_SERIES = (
    5.392100173719371e-10, 4.947336669721597e-09, -5.2025032250268085e-09, -5.711796434984854e-08,
    3.6240290289174393e-08, 4.196236622315215e-07, -3.3160315902947177e-07, -2.757305876450245e-06,
    3.978326243548211e-06, 1.6674640405053948e-05, -4.976197383820404e-05, -5.9373446030001774e-05,
    0.0005448988931801902, -0.0007978698884942293, -0.0029933767497392827, 0.02079506686107183,
    -0.06911863870764244, 0.16502036616646917, -0.3135331566712685, 0.4953056159700742,
    -0.665382502890057, 0.7691930497500625,
)  # fmt: skip
# A Chebyshev fit of (Phi(x) - 1/2) / x in x^2 - 9/2, for |x| <= 3
CENTRAL_SERIES = (
    1.132956424401757e-21, -3.9209160567221345e-20, 1.1830923473090726e-18, -3.5968110245644245e-17,
    1.0260696417936401e-15, -2.7182817176003844e-14, 6.669854167103923e-13, -1.5070735257267857e-11,
    3.1143599475768867e-10, -5.840152362361149e-09, 9.84949295081498e-08, -1.4789800087203632e-06,
    1.956162660776015e-05, -0.00022574612433815238, 0.0022702342464044297, -0.020629439978301863,
    0.22771316680397166,
)  # fmt: skip


@inline
def scaled_tail(z: Lanes) -> Lanes:
    """exp(z^2 / 2) (1 - Phi(|z|))."""
    inverse = 1.0 / (abs(z) + 5.0)
    return inverse * polynomial(TAIL_SERIES, fma(inverse, -10.0, 1.0))


@inline
def _bell(z: Lanes) -> Lanes:
    power, p = exp_parts(maximum(by_precision(z, -700.0, -87.0), -0.5 * z * z))
    return fma(power, p, power)


@inline
def _slopes(z: Lanes, d: Lanes, c: Lanes) -> tuple[Lanes, Lanes]:
    if not any_lane(c > 0.0):
        return -d * z, d
    scaled, bell = scaled_tail(z), _bell(z)
    rate = DENSITY_AT_ZERO * where(z > 0.0, 1.0 / scaled, bell / (1.0 - bell * scaled))
    return -d * z - c * rate, d + c * rate * (rate - z)


_solve = solver(_slopes, 0.0, 0.5641895835477563)


@kernel
def fit(y: Tile, failed: Tile, running: Tile, params: Tile) -> None:
    """Fill `params` by maximum likelihood, but divide a complete sample's variance by n - 1 (Stephens)."""
    if failed is not None:
        for k in range(len(y)):
            _solve(y, failed, running, k, params)
        return
    for k in pairs(y):
        g = pair(y, k)
        n, mean, largest = failure_mean(y, None, None, g)
        unit, squares = 1.0 / (largest - load(y, g, 0)), splat(0.0)
        for i in range(y.shape[1]):
            v = (load(y, g, i) - mean) * unit
            squares = fma(v, v, squares)
        store(params, g, LOCATION, mean)
        store(params, g, RATE, where(unit < INF, unit * sqrt((n - 1.0) / squares), NAN))


@routine
def _anywhere(z: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """F, ln F and the cumulative hazard, however far out z lies."""
    scaled = scaled_tail(z)
    smaller = scaled * _bell(z)
    larger = 1.0 - smaller
    log_smaller = fma(-0.5 * z, z, log_normal(scaled))
    log_larger = log_normal(larger) + ((1.0 - larger) - smaller)  # with what rounding took from `larger`
    upper = z > 0.0
    return (
        where(upper, larger, smaller),
        where(upper, log_larger, log_smaller),
        -where(upper, log_smaller, log_larger),
    )


@routine
def _mend_tails(y: Tile, g: int, params: Tile, cdf: Tile, log_cdf: Tile, hazard: Tile) -> None:
    location, rate = load(params, g, LOCATION), load(params, g, RATE)
    for i in range(y.shape[1]):
        z = (load(y, g, i) - location) * rate
        central = abs(z) <= 3.0
        if not all_lanes(central):
            u, log_u, h = _anywhere(z)
            if hazard.size:
                store(hazard, g, i, where(central, load(hazard, g, i), h))
            if cdf.size:
                store(cdf, g, i, where(central, load(cdf, g, i), u))
            if log_cdf.size:
                store(log_cdf, g, i, where(central, load(log_cdf, g, i), log_u))


@kernel
def transform(y: Tile, params: Tile, cdf: Tile, log_cdf: Tile, hazard: Tile) -> None:
    """Fill F, ln F and the cumulative hazard at the fit. Any that is empty is skipped, even `hazard`."""
    for g in range(len(y)):
        location, rate, n = load(params, g, LOCATION), load(params, g, RATE), y.shape[1]
        for i in range(0, n, 2):
            rows = i, min(i + 1, n - 1)
            z = (load(y, g, rows) - location) * rate
            excess = z * polynomial(CENTRAL_SERIES, fma(z, z, -4.5))
            if hazard.size:
                store(hazard, g, rows, 0.5 - excess)
            if cdf.size:
                store(cdf, g, rows, 0.5 + excess)
        for i in range(n if hazard.size else 0):
            store(hazard, g, i, -log_normal(load(hazard, g, i)))
        for i in range(n if log_cdf.size else 0):
            store(log_cdf, g, i, log_normal(load(cdf, g, i)))
        _mend_tails(y, g, params, cdf, log_cdf, hazard)


@inline
def _log_density(z: Lanes, shape: Lanes) -> Lanes:
    return fma(-0.5 * z, z, -0.9189385332046728)


@inline
def _terms(z: Lanes, d: Lanes, c: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    value = d * _log_density(z, z)
    if not any_lane(c > 0.0):
        return value, -d * z, d
    scaled, bell, upper = scaled_tail(z), _bell(z), z > 0.0
    larger = 1.0 - bell * scaled
    rest = where(upper, -0.5 * z * z, (1.0 - larger) - bell * scaled)  # or what rounding took from `larger`
    chance = where(upper, scaled, larger)
    rate = DENSITY_AT_ZERO * where(upper, 1.0, bell) / chance
    return fma(c, log_normal(chance) + rest, value), -d * z - c * rate, d + c * rate * (rate - z)


log_density = density_kernel(__name__, _log_density)
regress = regression_kernel(__name__, _terms)
