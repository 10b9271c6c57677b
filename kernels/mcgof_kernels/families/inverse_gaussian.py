"""The inverse Gaussian distribution, on the logarithm of time.

Its location is the logarithm of the mean, and its shape is lambda over the mean.
"""

from .. import LOCATION, RATE, SHAPE
from ..simd.elementary import INF, NAN, exp, expm1, log, log1p
from ..simd.jit import inline, kernel
from ..simd.lanes import Lanes, Tile, fma, load, maximum, minimum, splat, sqrt, store, where
from .likelihood import density_kernel
from .moments import failure_mean
from .normal import scaled_tail


@inline
def _twice_sinh(z: Lanes) -> tuple[Lanes, Lanes]:
    """2 sinh(|z| / 2), and exp(-|z| / 2)."""
    growth = expm1(minimum(0.5 * abs(z), 300.0))
    decay = 1.0 / (1.0 + growth)
    return fma(growth, decay, growth), decay


@kernel
def fit_complete(y: Tile, params: Tile) -> None:
    for g in range(len(y)):
        n, _, largest = failure_mean(y, None, None, g)
        total = squares = splat(0.0)
        for i in range(y.shape[1]):
            total += exp(load(y, g, i) - largest)
        location = largest + log(total / n)
        for i in range(y.shape[1]):
            gap = _twice_sinh(load(y, g, i) - location)[0]
            squares = fma(gap, gap, squares)
        found = (largest > load(y, g, 0)) & (squares < INF)
        store(params, g, LOCATION, location)
        store(params, g, RATE, where(found, 1.0, NAN))
        store(params, g, SHAPE, where(found, n / squares, 1.0))


@kernel
def transform(y: Tile, params: Tile, cdf: Tile, log_cdf: Tile, hazard: Tile) -> None:
    """Fill F, ln F and the hazard from F = Phi(a) + exp(2 shape) Phi(-b).

    As b^2 - a^2 = 4 shape, the two terms share one exponential.
    """
    for g in range(len(y)):
        location, root = load(params, g, LOCATION), sqrt(load(params, g, SHAPE))
        for i in range(y.shape[1]):
            z = load(y, g, i) - location
            gap, decay = _twice_sinh(z)
            a, upper = root * gap, z > 0.0
            first, second = scaled_tail(a), scaled_tail(fma(2.0 * root, decay, a))
            log_tail = fma(-0.5 * a, a, log(maximum(1e-300, where(upper, first - second, first + second))))
            tail = exp(log_tail)
            log_rest = log1p(-tail)
            store(hazard, g, i, -where(upper, log_tail, log_rest))
            if cdf.size:
                store(cdf, g, i, where(upper, 1.0 - tail, tail))
            if log_cdf.size:
                store(log_cdf, g, i, where(upper, log_rest, log_tail))


@inline
def _log_density(z: Lanes, shape: Lanes) -> Lanes:
    gap = _twice_sinh(z)[0]
    return -0.5 * fma(shape * gap, gap, z)


log_density = density_kernel(
    __name__, _log_density, inline(lambda shape: 0.5 * log(shape) - 0.9189385332046728)
)
