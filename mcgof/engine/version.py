"""The version of all the code that a simulated number depends on."""

import hashlib
from functools import cache

from mcgof_kernels import source_hash

from ..statistics.formula import formulas_hash


@cache
def kernel_version() -> str:
    return hashlib.sha256((source_hash() + formulas_hash()).encode()).hexdigest()[:16]
