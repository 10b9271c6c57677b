"""The Nikulin-Rao-Robson statistic on equiprobable cells."""

import math

import numpy as np

from ..simd.jit import kernel
from ..simd.lanes import Tile

ORDER, BEFORE = 6, 2  # nodes in an interpolation, and those before the nearest one below


@kernel
def nikulin_rao_robson(cdf: Tile, factors: np.ndarray, position: np.ndarray, out: Tile) -> None:
    """Y2 = |X|^2 + |F' X|^2, where X holds the standardised cell counts.

    `factors` (node, cell, parameter) gives F at evenly spaced shapes, and `position` (group, lane)
    places each fit among them, with three nodes on either side, through which F is interpolated.
    """
    n, cells = cdf.shape[1], factors.shape[1]
    x, lagrange = np.empty(cells), np.empty(ORDER)
    for g in range(len(cdf)):
        for lane in range(cdf.shape[2]):
            x[:] = -n / cells
            for i in range(n):
                u = cdf[g, i, lane]
                x[max(math.ceil(u * cells) - 1, 0) if 0 <= u <= 1 else 0] += 1
            node = int(position[g, lane])
            t = position[g, lane] - node
            for a in range(ORDER):
                lagrange[a] = 1.0
                for b in range(ORDER):
                    if b != a:
                        lagrange[a] *= (t + BEFORE - b) / (a - b)
            total = 0.0
            for j in range(cells):
                total += x[j] * x[j]
            for k in range(factors.shape[2]):
                projection = 0.0
                for offset in range(ORDER):
                    for j in range(cells):
                        projection += lagrange[offset] * factors[node - BEFORE + offset, j, k] * x[j]
                total += projection * projection
            out[0, g, lane] = total * cells / n
