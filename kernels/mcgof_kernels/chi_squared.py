"""The Nikulin-Rao-Robson statistic on equiprobable cells."""

import math

import numpy as np

from .jit import kernel
from .lanes import Tile


@kernel
def nikulin_rao_robson(cdf: Tile, factors: np.ndarray, position: np.ndarray, out: Tile) -> None:
    """Y2 = |X|^2 + |F' X|^2, where X holds the standardised cell counts.

    `factors` (node, cell, parameter) gives F at evenly spaced shapes, and `position` (group, lane)
    places each fit among them, with two nodes on either side. F is interpolated by a cubic.
    """
    n, cells = cdf.shape[1], factors.shape[1]
    x = np.empty(cells)
    for g in range(len(cdf)):
        for lane in range(cdf.shape[2]):
            x[:] = -n / cells
            for i in range(n):
                u = cdf[g, i, lane]
                x[max(math.ceil(u * cells) - 1, 0) if 0 <= u <= 1 else 0] += 1
            node = int(position[g, lane])
            t = position[g, lane] - node
            cubic = (
                -t * (t - 1) * (t - 2) / 6,
                (t * t - 1) * (t - 2) / 2,
                -t * (t + 1) * (t - 2) / 2,
                t * (t * t - 1) / 6,
            )
            total = 0.0
            for j in range(cells):
                total += x[j] * x[j]
            for k in range(factors.shape[2]):
                projection = 0.0
                for offset in range(4):
                    for j in range(cells):
                        projection += cubic[offset] * factors[node - 1 + offset, j, k] * x[j]
                total += projection * projection
            out[0, g, lane] = total * cells / n
