"""Walk a tile's groups in pairs. A last group without a partner is paired with itself."""

from .jit import inline
from .lanes import Group, Tile, by_precision


@inline
def pair(tile: Tile, k: int) -> Group:
    return k, min(k + 1, len(tile) - 1)


@inline
def passes(tile: Tile) -> range:
    """For `abreast`."""
    return range(0, len(tile), by_precision(tile, 1, 2))


@inline
def abreast(tile: Tile, k: int) -> Group:
    """One group in double precision, and a pair in single, which fills as many registers."""
    return by_precision(tile, k, pair(tile, k))
