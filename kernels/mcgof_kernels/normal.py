"""The normal law."""

from . import LOCATION, RATE
from .elementary import INF, NAN, exp_parts, log_normal
from .jit import inline, kernel
from .lanes import Lanes, Tile, any_lane, fma, load, maximum, polynomial, splat, sqrt, store, where
from .moments import failure_mean
from .newton import solver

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


@inline
def _scaled_tail(z: Lanes) -> Lanes:
    """exp(z^2 / 2) (1 - Phi(|z|))."""
    inverse = 1.0 / (abs(z) + 5.0)
    return inverse * polynomial(TAIL_SERIES, fma(inverse, -10.0, 1.0))


@inline
def _bell(z: Lanes) -> Lanes:
    power, p = exp_parts(maximum(-700.0, -0.5 * z * z))
    return fma(power, p, power)


@inline
def _slopes(z: Lanes, d: Lanes, c: Lanes) -> tuple[Lanes, Lanes]:
    if not any_lane(c > 0.0):
        return -d * z, d
    scaled, bell = _scaled_tail(z), _bell(z)
    rate = DENSITY_AT_ZERO * where(z > 0.0, 1.0 / scaled, bell / (1.0 - bell * scaled))
    return -d * z - c * rate, d + c * rate * (rate - z)


_solve = solver(_slopes, 0.0, 0.5641895835477563)


@kernel
def fit(y: Tile, failed: Tile, running: Tile, params: Tile) -> None:
    """Maximum likelihood when censored. A complete sample divides by n - 1, as Stephens does."""
    for g in range(len(y)):
        if failed is None:
            n, mean, largest = failure_mean(y, None, None, g)
            unit, squares = 1.0 / (largest - load(y, g, 0)), splat(0.0)
            for i in range(y.shape[1]):
                v = (load(y, g, i) - mean) * unit
                squares = fma(v, v, squares)
            store(params, g, LOCATION, mean)
            store(params, g, RATE, where(unit < INF, unit * sqrt((n - 1.0) / squares), NAN))
        else:
            _solve(y, failed, running, g, params)


@kernel
def transform(y: Tile, params: Tile, cdf: Tile, log_cdf: Tile, hazard: Tile) -> None:
    for g in range(len(y)):
        location, rate = load(params, g, LOCATION), load(params, g, RATE)
        for i in range(y.shape[1]):
            store(hazard, g, i, _scaled_tail((load(y, g, i) - location) * rate))
        for i in range(y.shape[1]):
            z, scaled = (load(y, g, i) - location) * rate, load(hazard, g, i)
            smaller = scaled * _bell(z)
            larger = 1.0 - smaller
            # What each tail's logarithm lacks: the bell's exponent, and what rounding took from `larger`.
            log_smaller, log_larger = -0.5 * z * z, (1.0 - larger) - smaller
            upper = z > 0.0
            store(
                hazard,
                g,
                i,
                -log_normal(where(upper, scaled, larger)) - where(upper, log_smaller, log_larger),
            )
            if cdf.size:
                store(cdf, g, i, where(upper, larger, smaller))
            if log_cdf.size:
                store(
                    log_cdf,
                    g,
                    i,
                    log_normal(where(upper, larger, scaled)) + where(upper, log_larger, log_smaller),
                )
