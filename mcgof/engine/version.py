"""The version of all the code that a simulated number depends on."""

import hashlib
from functools import cache
from pathlib import Path

from mcgof_kernels import folder_hash, source_hash

FOLDERS = "alternatives", "batches", "engine", "families", "nulls", "schemes", "statistics", "usercode"


@cache
def kernel_version() -> str:
    root = Path(__file__).parents[1]
    hashes = source_hash() + "".join(folder_hash(root / name) for name in FOLDERS)
    return hashlib.sha256(hashes.encode()).hexdigest()[:16]
