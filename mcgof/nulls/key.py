"""The key that says which null distribution a table's cell holds."""

import math
from typing import NamedTuple

from .._util import caps
from .._util.hints import Shape
from ..errors import InputError, whole


class TableKey(NamedTuple):
    """Which null distribution a table's cell holds.

    `failures` is None for a complete sample, `shape` if none matters, and `grid` for a continuous process.
    """

    n: float
    failures: int | None = None
    shape: Shape | None = None
    grid: int | None = None

    def __str__(self) -> str:
        return ", ".join(
            f"{name} = {value if isinstance(value, tuple) else format(value, '.10g')}"
            for name, value in self._asdict().items()
            if value is not None
        )


def check_size(n: object, grid: object = None) -> tuple[float, int | None]:
    """Return a checked sample size (or math.inf) and grid. Only an infinite size may have a grid."""
    if isinstance(n, float) and n == math.inf:
        return math.inf, None if grid is None else whole("grid", grid, 2, caps.GRID)
    if grid is not None:
        raise InputError("grid belongs to the limit process: give it with n = inf")
    return whole("n", n, 1, 10**15), None
