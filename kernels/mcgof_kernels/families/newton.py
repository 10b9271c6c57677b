"""Maximum likelihood for a location and a scale, for a smooth log-concave density and any right censoring.

With z = a + b v the log-likelihood is concave in (a, b) (Pratt 1981), so a maximum is the maximum. The steps
need a second derivative that is positive almost everywhere. The Laplace's is zero, so it cannot be fitted.
"""

from collections.abc import Callable
from typing import Any

from .. import LOCATION, RATE
from ..simd.elementary import INF, NAN
from ..simd.jit import inline
from ..simd.lanes import Lanes, Tile, any_lane, fma, load, load_or, maximum, splat, store, where
from .moments import deviation, failure_mean, has_spread, l_scale

ITERATIONS = 300
LAST_STEP = 3e-7  # convergence is quadratic


def solver(slopes: Any, standard_mean: float, standard_l_scale: float) -> Callable[..., None]:
    """Return solve(y, failed, running, g, params), which stores the location and rate of group g.

    `slopes(z, d, c)` gives the first derivative, and minus the second, of d ln f(z) + c ln(1 - F(z)).
    """

    @inline
    def derivatives(
        y: Tile, failed: Tile, running: Tile, g: int, mean: Lanes, unit: Lanes, a: Lanes, b: Lanes
    ) -> Any:
        ga = gb = haa = hab = hbb = splat(0.0)
        for i in range(y.shape[1]):
            v = (load(y, g, i) - mean) * unit
            first, second = slopes(fma(b, v, a), load_or(failed, g, i, 1.0), load_or(running, g, i, 0.0))
            ga += first
            gb = fma(first, v, gb)
            haa += second
            hab = fma(second, v, hab)
            hbb = fma(second * v, v, hbb)
        return ga, gb, haa, hab, hbb

    @inline
    def solve(y: Tile, failed: Tile, running: Tile, g: int, params: Tile) -> None:
        failures, mean, largest = failure_mean(y, failed, running, g)
        if failed is None:
            unit, a = standard_l_scale / l_scale(y, g, mean), splat(standard_mean)
        else:
            unit = 1.4 * standard_l_scale / deviation(y, failed, running, g, mean, largest)
            a = splat(standard_mean - 0.6 * standard_l_scale)
        b, da, db, ascent = splat(1.0), splat(0.0), splat(0.0), splat(INF)
        active = has_spread(y, failed, g, largest) & (unit < INF)
        location, rate = splat(NAN), splat(NAN)
        for _ in range(ITERATIONS):
            ga, gb, haa, hab, hbb = derivatives(y, failed, running, g, mean, unit, a + da, b + db)
            pull = failures / (b + db)
            gb += pull
            hbb += pull / (b + db)
            determinant = haa * hbb - hab * hab
            # A step that overshoots the maximum along its line by much is halved and tried again.
            taken = active & (ga * da + gb * db > -0.5 * ascent) & (determinant > 0.0)
            a, b = where(taken, a + da, a), where(taken, b + db, b)
            step_a, step_b = (hbb * ga - hab * gb) / determinant, (haa * gb - hab * ga) / determinant
            done = taken & (abs(step_a) + abs(step_b) / b < LAST_STEP)
            rate = where(done, (b + step_b) * unit, rate)
            location = where(done, mean - (a + step_a) / rate, location)
            active &= ~done
            if not any_lane(active):
                break
            damping = 1.0 / maximum(maximum(-2.0 * step_b / b, abs(step_a) / (2.0 + abs(a))), 1.0)
            da, db = where(taken, damping * step_a, 0.5 * da), where(taken, damping * step_b, 0.5 * db)
            ascent = where(taken, ga * da + gb * db, 0.5 * ascent)
        store(params, g, LOCATION, location)
        store(params, g, RATE, rate)

    return solve
