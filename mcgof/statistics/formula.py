"""Run a plain function of one sample on a batch: on lanes if it compiles for them, else on arrays."""

import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mcgof_kernels import LANES, folder_hash

from ..batch import Batch
from ..hints import Settings

Loop = Callable[..., None]

_loops: dict[tuple[str, ...], Loop] = {}
_compiling = threading.Lock()


@cache
def formulas_hash() -> str:
    """The version of the built-in statistics."""
    return folder_hash(Path(__file__).parent)


def compiled_loop(function: Callable[..., object], identity: str | None, inputs: tuple[object, ...]) -> Loop:
    """The loop that takes these inputs. With an `identity` for the function's code, it is cached on disk."""
    import numba

    from mcgof_kernels.simd import jit
    from mcgof_kernels.statistics import formula

    from ..snapshot import Snapshot

    compiled = Snapshot(function, jit.checked).function
    loop, signature = jit.kernel(formula.on_lanes(compiled), identity), tuple(map(numba.typeof, inputs))
    try:
        loop.compile(signature)
    except Exception:  # Numba refuses in many ways, and the plain loop will name any true fault
        loop = jit.kernel(formula.on_arrays(compiled), identity)
        loop.compile(signature)
    return loop


def run(key: str, make: Callable[[tuple[object, ...]], Loop], inputs: tuple[object, ...]) -> None:
    """Call the loop for `key` and these types of argument, which `make(inputs)` compiles once."""
    arguments = inputs[2]
    assert isinstance(arguments, tuple)
    kinds = key, *(f"{type(a).__name__}{len(a) if isinstance(a, tuple) else ''}" for a in arguments)
    if kinds not in _loops:
        with _compiling:
            if kinds not in _loops:
                _loops[kinds] = make(inputs)
    _loops[kinds](*inputs)


def wanted(batch: Batch) -> np.ndarray:
    """The replicates (group, lane) that are worth a call of their own."""
    return batch.fitted & (np.arange(LANES) < batch.lanes)


class Formula(NamedTuple):
    """A built-in function of `views`, and then of its options.

    `tiles(batch, **options)` can work out other tiles from those views, and `given(batch, **options)` other
    constants.
    """

    function: Callable[..., object]
    views: tuple[str, ...]
    given: Callable[..., tuple[object, ...]] | None = None
    tiles: Callable[..., tuple[np.ndarray, ...]] | None = None

    def inputs(self, batch: Batch, options: Settings) -> tuple[tuple[np.ndarray, ...], tuple[object, ...]]:
        return (
            self.tiles(batch, **options) if self.tiles else tuple(map(batch.view, self.views)),
            self.given(batch, **options) if self.given else tuple(options.values()),
        )

    def __call__(self, batch: Batch, options: Settings) -> np.ndarray:
        name, out = f"{self.function.__module__}.{self.function.__name__}", batch.results(1)
        tiles, constants = self.inputs(batch, options)
        run(
            name,
            lambda inputs: compiled_loop(self.function, name + formulas_hash(), inputs),
            (tiles, None, constants, wanted(batch), out),
        )
        return out[0]
