"""The limit of the empirical process with estimated parameters, in O(m) a path.

On the grid t = j / (m + 1) a path is B(t) - g(t)' Z. B is a Brownian bridge. Z integrates the
orthonormal scores against it: a regression on the increments, plus an independent remainder.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import LANES
from ..simd.elementary import log_normal
from ..simd.groups import abreast, pair, pairs, passes
from ..simd.jit import kernel
from ..simd.lanes import Tile, fma, load, maximum, minimum, replicates, splat, sqrt, store
from ..simd.philox import fill_normals, fill_short_normals, random_bits, uniform
from .edf import report

COMPONENTS = 4  # up to three scores, and the integral that the Lorenz process needs
EXTREMES = 2**31  # the positions from which extremes between grid points are drawn


def _paths_kernel(fill: Any, name: str) -> Callable[..., None]:
    """Return the kernel `paths` that draws its normal variates with `fill`."""

    def paths(
        slopes: np.ndarray,
        remainder: np.ndarray,
        gradient: np.ndarray,
        stream: Any,
        first: int,
        given: Tile,
        path: Tile,
        z: Tile,
    ) -> None:
        """Fill path (group, m, lane), and the last component of z (group, COMPONENTS, lane).

        `slopes` (m + 1, COMPONENTS) regresses Z on the standard normal increments, `remainder` is a
        square root of the covariance that is left, and `gradient` (m, 3) is g(t). The normal variates are
        drawn, unless they are `given`.
        """
        m = path.shape[1]
        noise = np.empty((2, m + COMPONENTS + 8, LANES), path.dtype)
        step = 1.0 / (m + 1)
        root, grid = math.sqrt(step), np.empty(m, path.dtype)
        for i in range(m):
            grid[i] = (i + 1) * step
        used = False, False, slopes[:, 2].any(), slopes[:, 3].any()
        own = abreast(noise, 0)
        for p in passes(path):
            g = abreast(path, p)
            if given is None:
                fill(noise, own, m + 1 + COMPONENTS, stream, replicates(first, g))
            else:
                for i in range(m + 1 + COMPONENTS):
                    store(noise, own, i, load(given, g, i))
            for k in range(COMPONENTS):
                total = splat(0.0)
                for i in range(COMPONENTS):
                    total = fma(load(noise, own, m + 1 + i), remainder[k, i], total)
                if k > 1 and used[k]:
                    for i in range(m + 1):
                        total = fma(load(noise, own, i), slopes[i, k], total)
                store(z, g, k, total)
            end, z0, z1 = splat(0.0), load(z, g, 0), load(z, g, 1)
            for i in range(m + 1):
                value = load(noise, own, i)
                end, z0, z1 = (
                    fma(value, root, end),
                    fma(value, slopes[i, 0], z0),
                    fma(value, slopes[i, 1], z1),
                )
                store(noise, own, i, end)
            z2 = load(z, g, 2)
            for i in range(m):
                value = fma(-z2, gradient[i, 2], fma(-end, grid[i], load(noise, own, i)))
                store(path, g, i, fma(-z0, gradient[i, 0], fma(-z1, gradient[i, 1], value)))

    return kernel(paths, name)


paths, short_paths = _paths_kernel(fill_normals, "whole"), _paths_kernel(fill_short_normals, "short")


@kernel
def functionals(path: Tile, weights: np.ndarray, out: Tile) -> None:
    """Fill `out` with the seven EDF statistics of each path on its grid. `weights` is 1 / (t (1 - t))."""
    step = 1.0 / (path.shape[1] + 1)
    for k in pairs(path):
        g = pair(path, k)
        lowest = highest = total = squares = ad = splat(0.0)
        for i in range(path.shape[1]):
            value = load(path, g, i)
            lowest, highest = minimum(lowest, value), maximum(highest, value)
            total += value
            squares, ad = fma(value, value, squares), fma(value * value, weights[i], ad)
        cvm = step * squares
        report(out, g, highest, 0.0 - lowest, cvm, cvm - step * step * total * total, step * ad)


@kernel
def refine(path: Tile, missing: np.ndarray, stream: Any, first: int, out: Tile) -> None:
    """Turn the grid functionals in `out` into those of the continuous process.

    Between grid points the path is a Brownian bridge, whose extremes are drawn exactly. The sums gain
    `missing`: the mean of each integral less the mean of its sum.
    """
    m = path.shape[1]
    for g in range(len(path)):
        left = plus = minus = splat(0.0)
        for i in range(m + 1):
            right = load(path, g, i) if i < m else splat(0.0)
            up, down = random_bits(stream, replicates(first, g), EXTREMES + i)
            rise = (right - left) * (right - left)
            plus = maximum(plus, sqrt(fma(log_normal(uniform(up)), -2.0 / (m + 1), rise)) + (left + right))
            minus = maximum(
                minus, sqrt(fma(log_normal(uniform(down)), -2.0 / (m + 1), rise)) - (left + right)
            )
            left = right
        cvm, watson, ad = load(out, 4, g), load(out, 5, g), load(out, 6, g)
        report(out, g, 0.5 * plus, 0.5 * minus, cvm + missing[0], watson + missing[1], ad + missing[2])


@kernel
def lorenz_supremum(path: Tile, z: Tile, curve: np.ndarray, out: Tile) -> None:
    """Fill out[0] with the supremum of |Lorenz process| of the fitted cumulative hazards.

    That process is L(t) T less the integral of path / (1 - u) up to t. L is `curve`, the exponential
    Lorenz curve on the grid, and T, the last component of z, is the whole integral.
    """
    m = path.shape[1]
    for g in range(len(path)):
        whole, partial, largest = load(z, g, COMPONENTS - 1), splat(0.0), splat(0.0)
        for i in range(m):
            term = load(path, g, i) * (1.0 / (m - i))
            largest = maximum(largest, abs(fma(whole, -curve[i], fma(term, 0.5, partial))))
            partial += term
        store(out, 0, g, largest)
