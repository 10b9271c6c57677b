"""The elementary functions over a whole tile."""

from . import elementary
from .jit import kernel
from .lanes import Tile, load, store


@kernel
def apply(which: int, x: Tile) -> None:
    """exp, expm1, log or log1p, in place, on a tile of one group."""
    for i in range(x.shape[1]):
        v = load(x, 0, i)
        if which == 0:
            v = elementary.exp(v)
        elif which == 1:
            v = elementary.expm1(v)
        elif which == 2:
            v = elementary.log(v)
        else:
            v = elementary.log1p(v)
        store(x, 0, i, v)
