"""Calls of kernels, written down so that compiled code can repeat them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mcgof_kernels import EXP, FIRST, LOG

from .tiles import as_one_group


class Stage(NamedTuple):
    """One call of a kernel, with its arguments. The kernel returns True if it cannot serve some replicate."""

    kernel: Callable[..., bool | None]
    arguments: tuple[object, ...]

    def run(self, first: int) -> None:
        self.kernel(*(first if argument is FIRST else argument for argument in self.arguments))


class Chain(NamedTuple):
    """Calls of kernels that compiled code can make one after another, and the tile that they leave filled."""

    stages: list[Stage]
    tile: np.ndarray


def exp_stage(tile: np.ndarray) -> Stage:
    from mcgof_kernels.simd.tiles import apply

    return Stage(apply, (EXP, as_one_group(tile)))


def log_stage(tile: np.ndarray) -> Stage:
    from mcgof_kernels.simd.tiles import apply

    return Stage(apply, (LOG, as_one_group(tile)))
