"""Compiled stages of the mcgof pipeline. Not a public interface.

A *tile* is a C-ordered array of floats (group, row, lane). Each lane of each group is one replicate,
sorted down its rows. Kernels fill arrays that the caller allocates, and report a replicate that
could not be fitted as NaN.

A censored sample adds two tiles of counts, `failed` and `running`: the units that fail at a row's
time, and those withdrawn there. Rows where both are zero are padding. For a complete sample both
are None.

A statistic's `out` is (statistic, group, lane).

Importing this module or `pointwise` does not import Numba.
"""

import hashlib
from functools import cache
from pathlib import Path

import numpy as np

LANES = 16
# Among the arguments of a chained kernel, this stands for the number of the first replicate.
FIRST = np.uint8(0)

# Rows of `params`. The standardised value is (y - location) * rate.
LOCATION, RATE, SHAPE = 0, 1, 2
# The functions that `simd.tiles.apply` can apply
EXP, EXPM1, LOG, LOG1P = range(4)


class NumbaError(RuntimeError):
    """The installed Numba, or its configuration, cannot compile the kernels. The message gives the remedy."""


def folder_hash(folder: Path) -> str:
    """A digest of every source file in a package."""
    digest = hashlib.sha256()
    for name, path in sorted((path.relative_to(folder).as_posix(), path) for path in folder.rglob("*.py")):
        digest.update(name.encode() + path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


@cache
def source_hash() -> str:
    """The version of the kernels."""
    return folder_hash(Path(__file__).parent)
