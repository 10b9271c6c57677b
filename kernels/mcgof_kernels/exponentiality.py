"""Statistics of a complete sample divided by its mean. Each `out` is (1, group, lane)."""

import math

import numpy as np

from .elementary import exp, log
from .jit import inline, kernel
from .lanes import Lanes, Tile, fma, load, maximum, splat, store


@inline
def _total(x: Tile, g: int) -> Lanes:
    total = splat(0.0)
    for i in range(x.shape[1]):
        total += load(x, g, i)
    return total


@kernel
def lorenz_distance(x: Tile, curve: np.ndarray, out: Tile) -> None:
    """The largest distance between the sample's Lorenz curve and `curve`, at i / n."""
    for g in range(len(x)):
        unit, partial, largest = 1.0 / _total(x, g), splat(0.0), splat(0.0)
        for i in range(x.shape[1]):
            partial += load(x, g, i)
            largest = maximum(largest, abs(fma(partial, unit, -curve[i])))
        store(out, 0, g, largest)


@kernel
def cox_oakes(x: Tile, out: Tile) -> None:
    """n + sum (1 - y) ln y."""
    n = x.shape[1]
    for g in range(len(x)):
        unit, total = n / _total(x, g), splat(0.0)
        for i in range(n):
            y = load(x, g, i) * unit
            total += fma(1.0 - y, log(y), 1.0)
        store(out, 0, g, total)


@kernel
def epps_pulley(x: Tile, out: Tile) -> None:
    """sqrt(48 n) (mean exp(-y) - 1/2)."""
    n = x.shape[1]
    for g in range(len(x)):
        unit, total = n / _total(x, g), splat(0.0)
        for i in range(n):
            total += exp(-load(x, g, i) * unit) - 0.5
        store(out, 0, g, total * math.sqrt(48 / n))
