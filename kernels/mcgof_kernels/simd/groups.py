"""Walk a tile's groups in pairs, where the registers hold them. The bits are the same either way.

A last group without a partner is paired with itself.
"""

from .jit import has_feature, inline
from .lanes import Group, Tile, by_precision

TOGETHER = 2 if has_feature("avx512f") else 1  # groups in double precision, for a light loop


@inline
def _both(tile: Tile, k: int) -> Group:
    return k, min(k + 1, len(tile) - 1)


@inline
def pairs(tile: Tile) -> range:
    """Return the range of k to give to `pair`, so as to visit every group of a tile."""
    return range(0, len(tile), by_precision(tile, TOGETHER, 2))


@inline
def pair(tile: Tile, k: int) -> Group:
    """Return the group at k, or the pair of groups, that a loop needing few registers should take at once."""
    return by_precision(tile, _both(tile, k) if TOGETHER == 2 else k, _both(tile, k))


@inline
def rows(i: int) -> Group:
    """Return the TOGETHER rows to take at once: row i, or the pair i and i + 2."""
    return (i, i + 2) if TOGETHER == 2 else i


@inline
def passes(tile: Tile) -> range:
    """Return the range of k to give to `abreast`, so as to visit every group of a tile."""
    return range(0, len(tile), by_precision(tile, 1, 2))


@inline
def abreast(tile: Tile, k: int) -> Group:
    """Return what a loop needing many registers takes at k: a group, or in single precision a pair."""
    return by_precision(tile, k, _both(tile, k))
