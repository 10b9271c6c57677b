"""The exponential distribution, F = 1 - exp(-z)."""

from .. import LOCATION, RATE
from ..simd.elementary import INF, NAN, exp_parts, log
from ..simd.groups import abreast, passes
from ..simd.jit import inline, kernel
from ..simd.lanes import Group, Lanes, Tile, fma, load, load_or, maximum, splat, store, where
from .likelihood import density_kernel


@inline
def from_hazards(hazard: Tile, g: Group, cdf: Tile, log_cdf: Tile) -> None:
    """Fill F and ln F, where they are wanted, from the cumulative hazards of one group."""
    if cdf.size:
        for i in range(hazard.shape[1]):
            power, p = exp_parts(maximum(-64.0, -load(hazard, g, i)))
            store(cdf, g, i, fma(-power, p, 1.0 - power))
    if log_cdf.size:
        for i in range(hazard.shape[1]):
            store(log_cdf, g, i, log(load(cdf, g, i)))


@kernel
def fit(y: Tile, failed: Tile, running: Tile, params: Tile) -> None:
    """Fill `params` with location 0 and the rate: the number of failures over the total time on test."""
    for k in passes(y):
        g = abreast(y, k)
        failures, total = splat(0.0), splat(0.0)
        for i in range(y.shape[1]):
            d = load_or(failed, g, i, 1.0)
            failures += d
            total = fma(d + load_or(running, g, i, 0.0), load(y, g, i), total)
        rate = failures / total
        store(params, g, LOCATION, 0.0)
        store(params, g, RATE, where((rate > 0.0) & (rate < INF), rate, NAN))


@kernel
def transform(y: Tile, params: Tile, cdf: Tile, log_cdf: Tile, hazard: Tile) -> None:
    for k in passes(y):
        g = abreast(y, k)
        rate = load(params, g, RATE)
        for i in range(y.shape[1]):
            store(hazard, g, i, load(y, g, i) * rate)
        from_hazards(hazard, g, cdf, log_cdf)


@inline
def _log_density(z: Lanes, shape: Lanes) -> Lanes:
    return -z


log_density = density_kernel(__name__, _log_density)
