"""The elementary functions over a whole tile."""

from .. import EXP, EXPM1, LOG
from . import elementary
from .jit import kernel
from .lanes import Tile, load, store


@kernel
def apply(which: int, x: Tile) -> None:
    """Overwrite a tile of one group with its exp, expm1, log or log1p, as `which` says."""
    for i in range(x.shape[1]):
        v = load(x, 0, i)
        if which == EXP:
            v = elementary.exp(v)
        elif which == EXPM1:
            v = elementary.expm1(v)
        elif which == LOG:
            v = elementary.log(v)
        else:
            v = elementary.log1p(v)
        store(x, 0, i, v)


@kernel
def affine(x: Tile, scale: float, location: float) -> None:
    for g in range(len(x)):
        for i in range(x.shape[1]):
            store(x, g, i, load(x, g, i) * scale + location)
