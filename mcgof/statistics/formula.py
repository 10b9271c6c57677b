"""Run a plain function of one sample on a batch: on lanes if it compiles for them, else on arrays."""

import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mcgof_kernels import folder_hash

from .._util.hints import Settings
from .._util.tiles import (
    lanes,
)
from ..batches.batch import Batch

Loop = Callable[..., None]

_loops: dict[tuple[str, ...], Loop] = {}
_compiling = threading.Lock()


@cache
def formulas_hash() -> str:
    """Return a digest of the built-in statistics' source, which keys their compiled code."""
    return folder_hash(Path(__file__).parent)


def sample_loops() -> list[Callable[[Any], Loop]]:
    """Return the loops that can run a function of one sample over a tile, the faster first."""
    from mcgof_kernels.statistics import formula

    return [formula.on_lanes, formula.on_arrays]


def argument_kinds(arguments: tuple[object, ...]) -> list[str]:
    """Name the types of some arguments closely enough to tell when a loop must be compiled again."""
    return [f"{type(a).__name__}{len(a) if isinstance(a, tuple) else ''}" for a in arguments]


def wanted(batch: Batch) -> np.ndarray:
    """Return which replicates (group, lane) to score one by one: those that were fitted, and not padding."""
    return batch.fitted & (lanes() < batch.lanes)


class Formula(NamedTuple):
    """A scorer that compiles a plain built-in `function` of some `views`, and then of its options.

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
        inputs, key = (tiles, None, constants, wanted(batch), out), (name, *argument_kinds(constants))
        if key not in _loops:
            from ..usercode.function import compile_loop

            with _compiling:
                if key not in _loops:
                    _loops[key] = compile_loop(self.function, sample_loops(), inputs, name + formulas_hash())
        _loops[key](*inputs)
        return out[0]
