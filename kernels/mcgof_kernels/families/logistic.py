"""The logistic distribution, F = 1 / (1 + exp(-z))."""

from .. import LOCATION, RATE
from ..simd.elementary import exp_parts, log1p, log_normal
from ..simd.jit import inline, kernel
from ..simd.lanes import Lanes, Tile, fma, load, maximum, store, where
from .likelihood import density_kernel
from .newton import solver
from .regression import regression_kernel


@inline
def _odds(z: Lanes) -> tuple[Lanes, Lanes]:
    """exp(-|z|), and the larger of F and 1 - F."""
    power, p = exp_parts(maximum(-700.0, -abs(z)))
    odds = fma(power, p, power)
    return odds, 1.0 / (1.0 + odds)


@inline
def _slopes(z: Lanes, d: Lanes, c: Lanes) -> tuple[Lanes, Lanes]:
    odds, larger = _odds(z)
    smaller, weight = odds * larger, d + d + c
    return d - weight * where(z > 0.0, larger, smaller), weight * smaller * larger


_solve = solver(_slopes, 0.0, 1.0)


@kernel
def fit(y: Tile, failed: Tile, running: Tile, params: Tile) -> None:
    for g in range(len(y)):
        _solve(y, failed, running, g, params)


@kernel
def transform(y: Tile, params: Tile, cdf: Tile, log_cdf: Tile, hazard: Tile) -> None:
    for g in range(len(y)):
        location, rate = load(params, g, LOCATION), load(params, g, RATE)
        for i in range(y.shape[1]):
            z = (load(y, g, i) - location) * rate
            odds, larger = _odds(z)
            total = 1.0 + odds
            excess = fma(odds - (total - 1.0), larger, log_normal(total))  # ln(1 + odds)
            store(hazard, g, i, maximum(0.0, z) + excess)
            if cdf.size:
                store(cdf, g, i, where(z > 0.0, larger, odds * larger))
            if log_cdf.size:
                store(log_cdf, g, i, -maximum(0.0, -z) - excess)


@inline
def _log_density(z: Lanes, shape: Lanes) -> Lanes:
    return 2.0 * log_normal(_odds(z)[1]) - abs(z)


@inline
def _terms(z: Lanes, d: Lanes, c: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    excess = log1p(_odds(z)[0])
    first, second = _slopes(z, d, c)
    return d * z - (d + d + c) * (maximum(z, 0.0) + excess), first, second


log_density = density_kernel(__name__, _log_density)
regress = regression_kernel(__name__, _terms)
