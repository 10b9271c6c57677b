"""The largest extreme value distribution, F = exp(-exp(-z))."""

import numpy as np

from .. import LOCATION, RATE
from ..simd.elementary import exp, expm1, log, log1p
from ..simd.jit import inline, kernel
from ..simd.lanes import Lanes, Tile, load, maximum, minimum, store, where
from . import smallest_extreme
from .likelihood import density_kernel
from .newton import solver
from .regression import regression_kernel


@inline
def _slopes(z: Lanes, d: Lanes, c: Lanes) -> tuple[Lanes, Lanes]:
    w = exp(minimum(maximum(-z, -600.0), 600.0))
    rate = w / expm1(w)
    return d * (w - 1.0) - c * rate, d * w + c * rate * maximum(rate + w - 1.0, 0.0)


_solve = solver(_slopes, np.euler_gamma, 0.6931471805599453)


@kernel
def _fit_censored(y: Tile, failed: Tile, running: Tile, params: Tile) -> None:
    for g in range(len(y)):
        _solve(y, failed, running, g, params)


def fit(y: Tile, failed: Tile, running: Tile, params: Tile) -> None:
    """Fill `params` by mirroring a smallest-extreme fit if complete, and otherwise by Newton's method."""
    if failed is None:
        smallest_extreme.fit(np.negative(y[:, ::-1], order="C"), None, None, params)
        params[:, LOCATION] *= -1
    else:
        _fit_censored(y, failed, running, params)


@kernel
def transform(y: Tile, params: Tile, cdf: Tile, log_cdf: Tile, hazard: Tile) -> None:
    for g in range(len(y)):
        location, rate = load(params, g, LOCATION), load(params, g, RATE)
        for i in range(y.shape[1]):
            z = (load(y, g, i) - location) * rate
            w = exp(-z)
            u = exp(-w)
            upper = where(z > 700.0, z, -log(-expm1(-w)))
            store(hazard, g, i, where(w > 7.0, -log1p(-u), upper))
            if cdf.size:
                store(cdf, g, i, u)
            if log_cdf.size:
                store(log_cdf, g, i, -w)


@inline
def _log_density(z: Lanes, shape: Lanes) -> Lanes:
    return -z - exp(-z)


@inline
def _terms(z: Lanes, d: Lanes, c: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    w = exp(minimum(maximum(-z, -600.0), 300.0))
    survival = -expm1(-w)
    log_survival = where(w > 7.0, log1p(-exp(-w)), log(survival))
    first, second = _slopes(maximum(z, -300.0), d, c)
    return c * log_survival - d * (z + w), first, second


log_density = density_kernel(__name__, _log_density)
regress = regression_kernel(__name__, _terms)
