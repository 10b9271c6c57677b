"""Sums of squared components, corrected for the fit: Nikulin-Rao-Robson's and Neyman's."""

import math

import numpy as np

from ..simd.jit import kernel
from ..simd.lanes import Tile, fma, load, splat, store

ORDER, BEFORE = 6, 2  # nodes in an interpolation, and those before the nearest one below


@kernel
def cell_counts(cdf: Tile, x: Tile) -> None:
    """Fill x (group, cell, lane) with the counts in equiprobable cells, less their mean."""
    n, cells = cdf.shape[1], x.shape[1]
    x[:] = -n / cells
    for g in range(len(cdf)):
        for i in range(n):
            for lane in range(cdf.shape[2]):
                u = cdf[g, i, lane]
                x[g, max(math.ceil(u * cells) - 1, 0) if 0 <= u <= 1 else 0, lane] += 1


@kernel
def legendre_sums(cdf: Tile, x: Tile) -> None:
    """Fill x (group, degree - 1, lane) with the sums of Legendre's orthonormal polynomials at the cdf."""
    x[:] = 0
    for g in range(len(cdf)):
        for i in range(cdf.shape[1]):
            t = fma(load(cdf, g, i), 2.0, -1.0)
            before, value = splat(1.0), t
            for j in range(1, x.shape[1] + 1):
                store(x, g, j - 1, load(x, g, j - 1) + value)
                before, value = value, fma(t * value, (2 * j + 1) / (j + 1), before * (-j / (j + 1)))
        for j in range(x.shape[1]):
            store(x, g, j, load(x, g, j) * math.sqrt(2 * j + 3))


@kernel
def corrected(x: Tile, factors: np.ndarray, position: np.ndarray, out: Tile) -> None:
    """Fill out[0] with |x|^2 + |F' x|^2: the squared components, and their correction for the fit.

    `factors` (node, component, parameter) gives F at evenly spaced shapes, and `position` (group, lane)
    places each fit among them, with three nodes on either side, through which F is interpolated.
    """
    size, lagrange = x.shape[1], np.empty(ORDER)
    for g in range(len(x)):
        for lane in range(x.shape[2]):
            node = int(position[g, lane])
            t = position[g, lane] - node
            for a in range(ORDER):
                lagrange[a] = 1.0 if t or a == BEFORE else 0.0
                for b in range(ORDER if t else 0):
                    if b != a:
                        lagrange[a] *= (t + BEFORE - b) / (a - b)
            total = 0.0
            for j in range(size):
                total += x[g, j, lane] * x[g, j, lane]
            for k in range(factors.shape[2]):
                projection = 0.0
                for offset in range(ORDER):
                    for j in range(size if lagrange[offset] else 0):
                        projection += lagrange[offset] * factors[node - BEFORE + offset, j, k] * x[g, j, lane]
                total += projection * projection
            out[0, g, lane] = total
