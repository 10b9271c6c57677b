"""The Weibull distribution with a threshold, which is its location: the cumulative hazard is z^shape.

With an infinite shape it is exp(z), the Gumbel limit.
"""

from .. import LOCATION, RATE, SHAPE
from ..simd.elementary import INF, NAN, exp, log, log1p
from ..simd.jit import inline, kernel
from ..simd.lanes import Lanes, Tile, any_lane, fma, load, load_or, maximum, polynomial, splat, store, where
from .exponential import from_hazards
from .likelihood import density_kernel
from .smallest_extreme import TAYLOR, solve


@kernel
def profile(d: Tile, failed: Tile, running: Tile, t: Tile, y: Tile, weights: Tile, out: Tile) -> None:
    """Fit the smallest extreme value distribution to y = ln(1 + t d) / t, where d is 0 at the first failure.

    That is the Weibull with its threshold at d = -1 / t. `out` gets the location, the rate, and the slope in
    ln t of the profile likelihood. A group whose t are all NaN is skipped. `running` is changed: a unit that
    left before the threshold says nothing, so it is dropped.
    """
    for g in range(len(d)):
        bend = load(t, g, 0)
        if not any_lane(bend >= 0.0):
            store(out, g, RATE, NAN)
            continue
        bend = where(bend > 1e-100, bend, 1e-100)
        inverse = 1.0 / bend
        for i in range(d.shape[1]):
            stretched = bend * load(d, g, i)
            if running is not None:
                store(running, g, i, where(stretched > -1.0, load(running, g, i), 0.0))
                stretched = where(stretched > -1.0, stretched, 0.0)
            store(y, g, i, log1p(stretched) * inverse)
        mean, change, factor = solve(y, failed, running, g, out, weights)
        pull = jacobian = splat(0.0)
        for i in range(d.shape[1]):
            value, count = load(y, g, i), load_or(failed, g, i, 1.0)
            shrunk = where(value == 0.0, 0.0, load(d, g, i) / fma(bend, load(d, g, i), 1.0))
            hazard = load(weights, g, i) * factor * polynomial(TAYLOR, (value - mean) * change)
            pull = fma(count - (count + load_or(running, g, i, 0.0)) * hazard, shrunk - value, pull)
            jacobian = fma(count, shrunk, jacobian)
        store(out, g, SHAPE, load(out, g, RATE) * pull - bend * jacobian)


@inline
def _log_hazard(z: Lanes, shape: Lanes) -> Lanes:
    return where(shape == INF, z, shape * log(where(shape == INF, 1.0, maximum(0.0, z))))


@kernel
def transform(y: Tile, params: Tile, cdf: Tile, log_cdf: Tile, hazard: Tile) -> None:
    for g in range(len(y)):
        location, rate, shape = load(params, g, LOCATION), load(params, g, RATE), load(params, g, SHAPE)
        for i in range(y.shape[1]):
            store(hazard, g, i, exp(_log_hazard((load(y, g, i) - location) * rate, shape)))
        from_hazards(hazard, g, cdf, log_cdf)


@inline
def _log_density(z: Lanes, shape: Lanes) -> Lanes:
    level = _log_hazard(z, shape)
    return where(shape == INF, z, where(z > 0.0, fma(level, -1.0 / shape, level), -INF)) - exp(level)


log_density = density_kernel(
    __name__, _log_density, inline(lambda shape: where(shape == INF, 0.0, log(shape)))
)
